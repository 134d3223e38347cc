//! The one error type of the crate.

/// Why a piece of work gave no answer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The data or the arguments were refused. The text names the cause and the remedy.
    #[error("{0}")]
    Data(String),
    /// The caller asked for the work to stop.
    #[error("interrupted")]
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Error>;

/// `None` for work that the data refused. An interruption still stops the caller.
pub fn tolerate<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Data(_)) => Ok(None),
        other => other.map(Some),
    }
}

/// Returns an [`Error::Data`] with a formatted message.
#[macro_export]
macro_rules! refuse {
    ($($message:tt)+) => {
        return Err($crate::error::Error::Data(format!($($message)+)))
    };
}
