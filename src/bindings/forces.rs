//! Bindings of the forces of a fit, and of their text.

use numpy::{IntoPyArray, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;

use super::fitting::{Given, input};
use crate::error::Error;
use crate::forces::{csv, unbinning};

fn slices<'a>(arrays: &'a [PyReadonlyArray1<'_, f64>]) -> PyResult<Vec<&'a [f64]>> {
    arrays.iter().map(|array| Ok(array.as_slice()?)).collect()
}

/// `trace` holds the fields of [`unbinning::Means`], in order.
#[pyfunction]
fn unbin<'py>(
    py: Python<'py>,
    curve: Given<'py>,
    trace: Vec<PyReadonlyArray1<'py, f64>>,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (input, columns) = (input(&curve)?, slices(&trace)?);
    let means = match columns[..] {
        [time, piezo, retracting, fitted, separation, deflection, model_deflection]
            if columns.iter().all(|column| column.len() == time.len()) =>
        {
            unbinning::Means {
                time,
                piezo,
                retracting,
                fitted,
                separation,
                deflection,
                model_deflection,
            }
        }
        _ => return Err(Error::Data("a trace needs seven columns of one length".into()).into()),
    };
    Ok(py.detach(|| unbinning::unbin(&input.ramp, &means))?.into_pyarray(py))
}

#[pyfunction]
#[pyo3(signature = (start, columns, fitted))]
fn force_rows(
    py: Python<'_>,
    start: &[u8],
    columns: Vec<PyReadonlyArray1<'_, f64>>,
    fitted: Option<PyReadonlyArray1<'_, bool>>,
) -> PyResult<Vec<u8>> {
    let columns = slices(&columns)?;
    let fitted = fitted.as_ref().map(|fitted| fitted.as_slice()).transpose()?;
    Ok(py.detach(|| csv::rows(start, &columns, fitted)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(unbin, module)?)?;
    module.add_function(wrap_pyfunction!(force_rows, module)?)
}
