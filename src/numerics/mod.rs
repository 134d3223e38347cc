//! Small fitting and statistical tools that know nothing of the physics.

mod linear;
pub mod periodogram;
mod polynomial;
pub mod state_space;
pub mod statistics;

use std::collections::BTreeMap;

pub use linear::{LinearFit, invert, log_determinant, square_root};
pub use polynomial::Polynomial;

/// The places at which each of `labels` stands.
pub fn places_of<K: Ord>(labels: impl IntoIterator<Item = K>) -> BTreeMap<K, Vec<usize>> {
    let mut places: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (place, label) in labels.into_iter().enumerate() {
        places.entry(label).or_default().push(place);
    }
    places
}

/// Runs `work` with wider vectors, if the processor has them. Each operation rounds as it would
/// without them. Only what is inlined gains, so mark the closure `#[inline(always)]`.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
pub fn vectorised<R, W: FnOnce() -> R>(work: W) -> R {
    work()
}
