//! Bindings of the file readers.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pythonize::{depythonize, pythonize};

use crate::error::Error;
use crate::formats::{self, Branch, Cells, Curve, Entry, Labels, Options};

/// How often a long read takes the GIL, to report progress and to look for Ctrl-C.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

type Array<'py> = Bound<'py, PyArray1<f64>>;
/// Time, piezo and voltage, and any lock-in's amplitude and phase.
type Arrays<'py> = Vec<Array<'py>>;
type Parts<'py> = (Arrays<'py>, Arrays<'py>, Option<f64>, Bound<'py, PyAny>);
type Entries<'py> = (Vec<(Option<String>, Parts<'py>)>, Vec<(Option<String>, String)>);

fn parts(py: Python<'_>, curve: Curve) -> PyResult<Parts<'_>> {
    let arrays = |Branch { time, piezo, voltage, lock_in }| {
        let columns = [time, piezo, voltage].into_iter().chain(lock_in.into_iter().flatten());
        columns.map(|it| it.into_pyarray(py)).collect()
    };
    Ok((arrays(curve.extend), arrays(curve.retract), curve.speed, pythonize(py, &curve.metadata)?))
}

#[pyfunction]
fn read_curves<'py>(
    py: Python<'py>,
    data: &[u8],
    options: &Bound<'py, PyAny>,
    report: Py<PyAny>,
) -> PyResult<Entries<'py>> {
    let options: Options = depythonize(options)?;
    let raised = OnceLock::new();
    let entries = py.detach(|| {
        let last = std::cell::Cell::new(None::<Instant>);
        formats::read(data, &options, &|done, total| {
            if last.get().is_some_and(|last| last.elapsed() < REPORT_INTERVAL) {
                return Ok(());
            }
            last.set(Some(Instant::now()));
            let reported = Python::attach(|py| {
                py.check_signals().and_then(|()| report.call1(py, (done, total)).map(drop))
            });
            reported.map_err(|error| {
                raised.get_or_init(|| error);
                Error::Interrupted
            })
        })
    });
    sorted(py, entries.map_err(|error| raised.into_inner().unwrap_or_else(|| error.into()))?)
}

/// The curves that were read, and the causes for those that were not.
fn sorted(py: Python<'_>, entries: Vec<Entry>) -> PyResult<Entries<'_>> {
    let (mut curves, mut failures) = (Vec::new(), Vec::new());
    for entry in entries {
        py.check_signals()?;
        match entry.curve {
            Ok(curve) => curves.push((entry.label, parts(py, curve)?)),
            Err(error) => failures.push((entry.label, error.to_string())),
        }
    }
    Ok((curves, failures))
}

#[pyfunction]
fn read_waves<'py>(
    py: Python<'py>,
    waves: Vec<(String, PyBackedBytes)>,
    options: &Bound<'py, PyAny>,
) -> PyResult<Entries<'py>> {
    let options: Options = depythonize(options)?;
    let waves: Vec<_> = waves.iter().map(|(name, data)| (name.as_str(), &data[..])).collect();
    sorted(py, py.detach(|| formats::read_waves(&waves, &options))?)
}

/// A column's numbers, or why it has none.
#[derive(FromPyObject)]
pub enum Numbers<'py> {
    Values(PyReadonlyArray1<'py, f64>),
    Refused(String),
}

pub type Column<'py> = (String, Numbers<'py>, Option<(PyReadonlyArray1<'py, u32>, Vec<String>)>);

pub fn cells((name, numbers, labels): Column) -> (String, Cells) {
    let numbers = match numbers {
        Numbers::Values(values) => Ok(values.as_array().to_vec()),
        Numbers::Refused(cause) => Err(Error::Data(cause)),
    };
    let labels = labels.map(|(rows, names)| Labels { rows: rows.as_array().to_vec(), names });
    (name, Cells { numbers, labels })
}

#[pyfunction]
fn read_frame<'py>(
    py: Python<'py>,
    columns: Vec<Column<'py>>,
    options: &Bound<'py, PyAny>,
) -> PyResult<Entries<'py>> {
    let options: Options = depythonize(options)?;
    let columns = columns.into_iter().map(cells).collect();
    sorted(py, py.detach(|| formats::read_frame(columns, &options))?)
}

#[pyfunction]
fn column_roles(names: Vec<String>) -> Vec<Option<&'static str>> {
    formats::column_roles(&names)
}

#[pyfunction]
fn steady_speed(time: PyReadonlyArray1<f64>, piezo: PyReadonlyArray1<f64>) -> f64 {
    let (time, piezo) = (time.as_array().to_vec(), piezo.as_array().to_vec());
    if time.len() == piezo.len() && !time.is_empty() {
        formats::steady_speed(&time, &piezo)
    } else {
        0.0
    }
}

#[pyfunction]
fn is_single_wave(opening: &[u8]) -> bool {
    formats::is_single_wave(opening)
}

#[pyfunction]
fn find_columns(names: Vec<String>, wanted: &str) -> Vec<usize> {
    formats::find_columns(&names, wanted)
}

#[pyfunction]
fn check_read_options(options: &Bound<'_, PyAny>) -> PyResult<()> {
    Ok(depythonize::<Options>(options)?.check()?)
}

#[pyfunction]
fn check_file_size(size: u64) -> PyResult<()> {
    Ok(formats::limits::check_file_size(size)?)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(read_curves, module)?)?;
    module.add_function(wrap_pyfunction!(steady_speed, module)?)?;
    module.add_function(wrap_pyfunction!(read_waves, module)?)?;
    module.add_function(wrap_pyfunction!(read_frame, module)?)?;
    module.add_function(wrap_pyfunction!(column_roles, module)?)?;
    module.add_function(wrap_pyfunction!(is_single_wave, module)?)?;
    module.add_function(wrap_pyfunction!(find_columns, module)?)?;
    module.add_function(wrap_pyfunction!(check_read_options, module)?)?;
    module.add_function(wrap_pyfunction!(check_file_size, module)?)
}
