//! A curve's random numbers.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

/// Each has a stream of its own, so that adding one fault leaves the others as they were. A new
/// source goes last, or seeds would no longer give the curves that they did.
#[derive(Debug, Clone, Copy)]
pub enum Source {
    Noise,
    Gain,
    Hum,
    Walk,
    Spikes,
    Dropouts,
    Heat,
    Vibration,
    Bumps,
    Grip,
    Swell,
    Steps,
    LockIn,
}

#[derive(Debug, Clone, Copy)]
pub struct Randomness {
    pub seed: u64,
}

impl Randomness {
    pub fn of(self, source: Source) -> ChaCha8Rng {
        let mut generator = ChaCha8Rng::seed_from_u64(self.seed);
        generator.set_stream(source as u64);
        generator
    }
}

pub fn normal(generator: &mut ChaCha8Rng) -> f64 {
    StandardNormal.sample(generator)
}
