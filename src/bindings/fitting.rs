//! Bindings of the analysis and the fits.

use std::collections::BTreeMap;

use numpy::{IntoPyArray, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;
use pythonize::{depythonize, pythonize};
use serde::Serialize;

use super::waiting;
use crate::assessment::{self, THRESHOLDS, one_curve};
use crate::curve::Branch;
use crate::curve::lock_in::Output;
use crate::fit::law::{LAW_TERMS, Law};
use crate::fit::model::Model;
use crate::fit::row::Row;
use crate::fit::table::Parameter;
use crate::fit::{Input, Settings};
use crate::numerics::statistics::Measured;
use crate::results::outcome::TRACE_COLUMNS;
use crate::results::summaries;
use crate::results::{estimate::Estimate, trend};

type Object<'py> = Bound<'py, PyAny>;
type Tables<'py> = Vec<Bound<'py, PyArray2<f64>>>;

/// Time, piezo and voltage of the approach and then of the retraction, any lock-in's amplitude and
/// phase of each, and the curve's facts.
pub type Given<'py> = (Vec<PyReadonlyArray1<'py, f64>>, Object<'py>);

pub fn input<'a>((arrays, facts): &'a Given<'_>) -> PyResult<Input<'a>> {
    let array = |index: usize| arrays.get(index).map_or(Ok(&[][..]), |array| array.as_slice());
    let branch = |first: usize| -> PyResult<_> {
        Ok(Branch { time: array(first)?, piezo: array(first + 1)?, voltage: array(first + 2)? })
    };
    let output = |first: usize| -> PyResult<_> {
        Ok(Output { amplitude: array(first)?, phase: array(first + 1)? })
    };
    let (ramp, lock_in) = ([branch(0)?, branch(3)?], [output(6)?, output(8)?]);
    Ok(Input { ramp, lock_in, facts: depythonize(facts)? })
}

#[pyfunction]
fn analyze<'py>(
    py: Python<'py>,
    curve: Given<'py>,
    settings: Object<'py>,
    progress: Py<PyAny>,
) -> PyResult<(Object<'py>, Object<'py>, Tables<'py>)> {
    let (input, settings): (_, Settings) = (input(&curve)?, depythonize(&settings)?);
    let (analysis, caveats) =
        waiting::run(py, 1, &progress, |watch| one_curve::analyse(&input, &settings, watch))?;
    let (summary, caveats) = (pythonize(py, &analysis)?, pythonize(py, &caveats)?);
    Ok((summary, caveats, analysis.branches.map(|table| table.into_pyarray(py)).into()))
}

/// `law` is the number of a drainage law's parameters, and what tabulates it for factors on them.
#[pyfunction]
#[pyo3(signature = (curves, settings, threads, progress, law=None))]
fn fit<'py>(
    py: Python<'py>,
    curves: Vec<Given<'py>>,
    settings: Object<'py>,
    threads: usize,
    progress: Py<PyAny>,
    law: Option<(usize, Py<PyAny>)>,
) -> PyResult<(Object<'py>, Tables<'py>)> {
    let inputs = curves.iter().map(input).collect::<PyResult<Vec<_>>>()?;
    let law = law.map(|(parameters, function)| {
        Law::new(parameters, move |factors| {
            Python::attach(|py| depythonize(&function.bind(py).call1((factors,)).ok()?).ok())
        })
    });
    let settings = Settings { law, ..depythonize(&settings)? };
    let outcome =
        waiting::run(py, threads, &progress, |watch| assessment::fit(&inputs, &settings, watch))?;
    let summary = pythonize(py, &outcome)?;
    Ok((summary, outcome.curves.into_iter().map(|curve| curve.trace.into_pyarray(py)).collect()))
}

#[pyfunction]
fn rivals<'py>(
    py: Python<'py>,
    curves: Vec<Given<'py>>,
    settings: Object<'py>,
    threads: usize,
    progress: Py<PyAny>,
) -> PyResult<Object<'py>> {
    let inputs = curves.iter().map(input).collect::<PyResult<Vec<_>>>()?;
    let settings: Settings = depythonize(&settings)?;
    let work = |watch: &_| assessment::rivals(&inputs, &settings, watch);
    Ok(pythonize(py, &waiting::run(py, threads, &progress, work)?)?)
}

#[pyfunction]
fn interval(estimate: Object<'_>, level: f64) -> PyResult<(f64, f64)> {
    Ok(depythonize::<Estimate>(&estimate)?.interval(level))
}

/// Of pairs of a value and its noise. With `wholes`, the values' whole errors, it has what they share too.
#[pyfunction]
#[pyo3(signature = (values, wholes=None))]
fn mean_with_error(values: Vec<(f64, f64)>, wholes: Option<Vec<f64>>) -> (f64, f64) {
    let values: Vec<_> =
        values.into_iter().map(|(value, error)| Measured { value, error }).collect();
    let mean = match wholes {
        Some(wholes) => summaries::whole_mean_of(&values, &wholes),
        None => summaries::mean_of(&values),
    };
    (mean.value, mean.error)
}

#[pyfunction]
fn estimate_of_factor<'py>(factor: Object<'py>, start: f64) -> PyResult<Object<'py>> {
    Ok(pythonize(factor.py(), &summaries::of_factor(depythonize(&factor)?, start))?)
}

#[pyfunction]
fn slip_at_rates(
    slip: Object<'_>,
    exponent: Object<'_>,
    covariance: f64,
    rates: Vec<f64>,
) -> PyResult<Vec<[f64; 3]>> {
    let (slip, exponent) = (depythonize(&slip)?, depythonize(&exponent)?);
    Ok(rates.into_iter().map(|it| summaries::slip_at(&slip, &exponent, covariance, it)).collect())
}

#[pyfunction]
fn trend_verdict(
    py: Python<'_>,
    change: f64,
    p_value: f64,
    significant: bool,
) -> PyResult<Object<'_>> {
    Ok(pythonize(py, &trend::Verdict::of(change, p_value, significant))?)
}

#[derive(Serialize)]
struct CountedRow {
    #[serde(flatten)]
    row: Row,
    terms: usize,
}

#[pyfunction]
fn parameter_rows(py: Python<'_>) -> PyResult<Object<'_>> {
    // Any model has the same terms.
    let model = Model::new(&Settings::plain(1.0, 1.0, 0.0), 1.0);
    let counted = |&parameter: &Parameter| {
        (parameter, CountedRow { row: *parameter.row(), terms: model.terms(parameter).len() })
    };
    Ok(pythonize(py, &Parameter::ALL.iter().map(counted).collect::<Vec<_>>())?)
}

/// Those of a fit with these `settings`, whose lever may move the table's.
#[pyfunction]
fn parameter_bounds(name: Object<'_>, settings: Object<'_>) -> PyResult<(f64, f64)> {
    let parameter: Parameter = depythonize(&name)?;
    let variable = depythonize::<Settings>(&settings)?.variable(parameter);
    let scale = parameter.row().scale;
    Ok((scale.value(variable.low), scale.value(variable.high)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("LAW_TERMS", LAW_TERMS)?;
    module.add("TRACE_COLUMNS", TRACE_COLUMNS)?;
    module.add("THRESHOLDS", BTreeMap::from(THRESHOLDS))?;
    module.add_function(wrap_pyfunction!(trend_verdict, module)?)?;
    module.add_function(wrap_pyfunction!(mean_with_error, module)?)?;
    module.add_function(wrap_pyfunction!(estimate_of_factor, module)?)?;
    module.add_function(wrap_pyfunction!(slip_at_rates, module)?)?;
    module.add_function(wrap_pyfunction!(analyze, module)?)?;
    module.add_function(wrap_pyfunction!(parameter_rows, module)?)?;
    module.add_function(wrap_pyfunction!(parameter_bounds, module)?)?;
    module.add_function(wrap_pyfunction!(rivals, module)?)?;
    module.add_function(wrap_pyfunction!(fit, module)?)?;
    module.add_function(wrap_pyfunction!(interval, module)?)
}
