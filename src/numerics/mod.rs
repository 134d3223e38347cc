//! Small fitting and statistical tools that know nothing of the physics.

mod linear;
mod polynomial;
pub mod state_space;
pub mod statistics;

pub use linear::{LinearFit, invert, log_determinant, square_root};
pub use polynomial::Polynomial;
