//! A force of any smooth shape that does not depend on speed, as a sum of exponentials.

use super::NANOMETRE;
use super::sloped::Sloped;

pub const TERMS: usize = 8;

/// Each term decays twice as fast as the one before, down to 2 nm. A steeper force would not reach
/// the gaps that are fitted, and could not be told from a move of the wall.
const LONGEST_DECAY: f64 = 256.0 * NANOMETRE;

pub fn decay(term: usize) -> f64 {
    LONGEST_DECAY / 2f64.powi(term as i32)
}

/// The force whose terms each do this much work from contact outwards.
#[inline]
pub fn at(energies: &[f64; TERMS], separation: f64) -> Sloped {
    let mut force = Sloped { value: 0.0, slope: 0.0 };
    let (mut rate, mut decay) = (1.0 / LONGEST_DECAY, (-separation / LONGEST_DECAY).exp());
    for energy in energies {
        force.value += energy * rate * decay;
        force.slope -= energy * rate * rate * decay;
        (rate, decay) = (2.0 * rate, if decay > 1e-30 { decay * decay } else { 0.0 });
    }
    force
}
