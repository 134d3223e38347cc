//! Bindings of thermal spectra: their readers and their fit.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pythonize::{depythonize, pythonize};

use super::reading::{Column, cells};
use super::waiting;
use crate::formats::{self, Spectrum, SpectrumOptions};
use crate::thermal::{self, Setup};

type Array<'py> = PyReadonlyArray1<'py, f64>;
type Object<'py> = Bound<'py, PyAny>;
type Parts<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<f64>>, Object<'py>);

fn parts(
    py: Python<'_>,
    Spectrum { frequency, density, metadata }: Spectrum,
) -> PyResult<Parts<'_>> {
    Ok((frequency.into_pyarray(py), density.into_pyarray(py), pythonize(py, &metadata)?))
}

#[pyfunction]
fn read_spectrum<'py>(py: Python<'py>, data: &[u8], options: &Object<'py>) -> PyResult<Parts<'py>> {
    let options: SpectrumOptions = depythonize(options)?;
    parts(py, py.detach(|| formats::read_spectrum(data, &options))?)
}

#[pyfunction]
fn read_spectrum_frame<'py>(
    py: Python<'py>,
    columns: Vec<Column<'py>>,
    options: &Object<'py>,
) -> PyResult<Parts<'py>> {
    let options: SpectrumOptions = depythonize(options)?;
    let columns = columns.into_iter().map(cells).collect();
    parts(py, py.detach(|| formats::read_spectrum_frame(columns, &options))?)
}

#[pyfunction]
fn spectrum_of_samples<'py>(
    py: Python<'py>,
    voltage: Array<'py>,
    rate: f64,
) -> PyResult<Parts<'py>> {
    let voltage = voltage.as_slice()?;
    parts(py, py.detach(|| Spectrum::of_samples(voltage, rate, "V"))?)
}

#[pyfunction]
fn named_medium(name: &str, temperature: f64) -> PyResult<(f64, f64)> {
    Ok(Setup::named_medium(name, temperature)?)
}

#[pyfunction]
fn fit_spectrum<'py>(
    py: Python<'py>,
    frequency: Array<'py>,
    density: Array<'py>,
    setup: &Object<'py>,
) -> PyResult<Object<'py>> {
    let (frequency, density) = (frequency.as_slice()?, density.as_slice()?);
    let setup: Setup = depythonize(setup)?;
    let outcome =
        waiting::run(py, 1, &py.None(), |_| thermal::fit_spectrum(frequency, density, &setup))?;
    Ok(pythonize(py, &outcome)?)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(read_spectrum, module)?)?;
    module.add_function(wrap_pyfunction!(read_spectrum_frame, module)?)?;
    module.add_function(wrap_pyfunction!(spectrum_of_samples, module)?)?;
    module.add_function(wrap_pyfunction!(named_medium, module)?)?;
    module.add_function(wrap_pyfunction!(fit_spectrum, module)?)
}
