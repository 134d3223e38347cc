//! The Python extension module. It converts values and releases the GIL, and nothing else.

mod errors;
mod fitting;
mod forces;
mod model;
mod reading;
mod tables;
mod thermal;
mod topography;
mod waiting;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    model::register(module)?;
    fitting::register(module)?;
    forces::register(module)?;
    tables::register(module)?;
    thermal::register(module)?;
    topography::register(module)?;
    reading::register(module)
}
