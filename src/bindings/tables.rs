//! The binding that splits a sample sheet into cells.

use pyo3::prelude::*;

use crate::formats::words;

#[pyfunction]
fn split_table(py: Python<'_>, data: &[u8], delimiter: u8) -> PyResult<Vec<(usize, Vec<String>)>> {
    Ok(py.detach(|| words::split(data, delimiter))?)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("DELIMITERS", words::DELIMITERS)?;
    module.add_function(wrap_pyfunction!(split_table, module)?)
}
