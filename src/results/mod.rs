//! The types that results are made of. The code that fills them is in [`crate::assessment`].

pub mod estimate;
pub mod finding;
pub mod oscillation;
pub mod outcome;
pub mod study;
pub mod summaries;
pub mod trend;
pub mod window;
