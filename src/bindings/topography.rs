//! The binding of the gap at contact.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::waiting;
use crate::model::topography::{self, Sphere};

#[pyfunction]
fn contact_gap(
    py: Python<'_>,
    wall: PyReadonlyArray2<f64>,
    probe: Option<PyReadonlyArray2<f64>>,
    pixel: [f64; 2],
    radius: f64,
    threads: usize,
    progress: Py<PyAny>,
) -> PyResult<(f64, f64)> {
    let (wall, probe) = (wall.as_array(), probe.as_ref().map(|probe| probe.as_array()));
    let gap = waiting::run(py, threads, &progress, |watch| {
        topography::contact_gap(wall, probe, Sphere { radius, pixel }, watch)
    })?;
    Ok((gap.mean, gap.spread))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(contact_gap, module)?)
}
