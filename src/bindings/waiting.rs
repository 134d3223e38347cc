//! Runs long work on a thread pool while Python stays responsive.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::error::Result;
use crate::watch::Watch;

const PATIENCE: Duration = Duration::from_millis(50);

/// Calls `progress(done, total)` as `work` runs without the GIL, and stops it at Ctrl-C.
/// `threads = 0` means one for each core, and `progress` may be `None`.
pub fn run<T: Send>(
    py: Python<'_>,
    threads: usize,
    progress: &Py<PyAny>,
    work: impl FnOnce(&Watch) -> Result<T> + Send,
) -> PyResult<T> {
    let watch = Watch::default();
    py.detach(|| {
        // A pool for each call, because a global one would hang in a forked process.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| PyOSError::new_err(error.to_string()))?;
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            let watch = &watch;
            scope.spawn(move |_| drop(sender.send(work(watch))));
            loop {
                match receiver.recv_timeout(PATIENCE) {
                    Ok(result) => return Ok(result?),
                    // The scope passes the worker's panic on as it ends.
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyOSError::new_err("a worker stopped"));
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                }
                let report = |py: Python<'_>| {
                    py.check_signals()?;
                    if progress.is_none(py) {
                        return Ok(());
                    }
                    progress.call1(py, watch.progress()).map(drop)
                };
                Python::attach(report).inspect_err(|_| watch.cancel())?;
            }
        })
    })
}
