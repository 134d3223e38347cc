//! Small fitting and statistical tools that know nothing of the physics.

mod linear;
pub mod periodogram;
mod polynomial;
pub mod state_space;
pub mod statistics;

pub use linear::{LinearFit, invert, log_determinant, square_root};
pub use polynomial::Polynomial;

/// Runs `work` with wider vectors, if the processor has them. Each operation rounds as it would
/// without them. Only what is inlined gains, so mark the closure `#[inline(always)]`.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
pub fn vectorised<R, W: FnOnce() -> R>(work: W) -> R {
    work()
}
