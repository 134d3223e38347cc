//! Bindings of the analysis and the fits.

use numpy::{IntoPyArray, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;
use pythonize::{depythonize, pythonize};

use super::waiting;
use crate::assessment::outcome::TRACE_COLUMNS;
use crate::assessment::{self, estimate::Estimate};
use crate::curve::Branch;
use crate::fit::table::Parameter;
use crate::fit::{Input, Settings, analysis};

type Object<'py> = Bound<'py, PyAny>;
type Tables<'py> = Vec<Bound<'py, PyArray2<f64>>>;

/// Time, piezo and voltage of the approach and then of the retraction, and the curve's facts.
type Given<'py> = (Vec<PyReadonlyArray1<'py, f64>>, Object<'py>);

fn input<'a>((arrays, facts): &'a Given<'_>) -> PyResult<Input<'a>> {
    let array = |index: usize| arrays.get(index).map_or(Ok(&[][..]), |array| array.as_slice());
    let branch = |first: usize| -> PyResult<_> {
        Ok(Branch { time: array(first)?, piezo: array(first + 1)?, voltage: array(first + 2)? })
    };
    Ok(Input { ramp: [branch(0)?, branch(3)?], facts: depythonize(facts)? })
}

#[pyfunction]
fn analyze<'py>(
    py: Python<'py>,
    curve: Given<'py>,
    settings: Object<'py>,
) -> PyResult<(Object<'py>, Tables<'py>)> {
    let (input, settings): (_, Settings) = (input(&curve)?, depythonize(&settings)?);
    let analysis = py.detach(|| analysis::analyse(&input, &settings))?;
    Ok((pythonize(py, &analysis)?, analysis.branches.map(|table| table.into_pyarray(py)).into()))
}

#[pyfunction]
fn fit<'py>(
    py: Python<'py>,
    curves: Vec<Given<'py>>,
    settings: Object<'py>,
    threads: usize,
    progress: Py<PyAny>,
) -> PyResult<(Object<'py>, Tables<'py>)> {
    let inputs = curves.iter().map(input).collect::<PyResult<Vec<_>>>()?;
    let settings: Settings = depythonize(&settings)?;
    let outcome =
        waiting::run(py, threads, &progress, |watch| assessment::fit(&inputs, &settings, watch))?;
    let summary = pythonize(py, &outcome)?;
    Ok((summary, outcome.curves.into_iter().map(|curve| curve.trace.into_pyarray(py)).collect()))
}

#[pyfunction]
fn interval(estimate: Object<'_>, level: f64) -> PyResult<(f64, f64)> {
    Ok(depythonize::<Estimate>(&estimate)?.interval(level))
}

#[pyfunction]
fn parameter_rows(py: Python<'_>) -> PyResult<Object<'_>> {
    let rows: Vec<_> =
        Parameter::ALL.iter().map(|parameter| (parameter, parameter.row())).collect();
    Ok(pythonize(py, &rows)?)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("TRACE_COLUMNS", TRACE_COLUMNS)?;
    module.add_function(wrap_pyfunction!(analyze, module)?)?;
    module.add_function(wrap_pyfunction!(parameter_rows, module)?)?;
    module.add_function(wrap_pyfunction!(fit, module)?)?;
    module.add_function(wrap_pyfunction!(interval, module)?)
}
