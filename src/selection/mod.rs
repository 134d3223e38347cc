//! Lets the curves choose their model, before anything is screened or assessed.
//!
//! [`choice`] is the search, [`hints`] says which models are worth fitting, and [`contest`] is the
//! one comparison of those that were.

pub mod choice;
pub mod contest;
mod first_sight;
pub mod hints;
mod known;
pub mod study;
