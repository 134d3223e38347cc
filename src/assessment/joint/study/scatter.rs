//! How much the spots of a surface really differ.

use crate::numerics::statistics::{mean, weighted_mean};

/// With fewer degrees of freedom Student's factor is 12.7 or has no value, and the other surfaces
/// lend one.
const ENOUGH_FREEDOM: f64 = 2.0;
/// They do not lend it to a surface whose own variance is this many times theirs. It is patchier.
const UNLIKE: f64 = 9.0;

/// A variance between spots.
#[derive(Debug, Clone, Copy)]
pub struct Scatter {
    pub variance: f64,
    pub freedom: f64,
}

impl Scatter {
    pub fn of(slips: &[f64]) -> Self {
        let (middle, freedom) = (mean(slips.iter().copied()), slips.len() as f64 - 1.0);
        let squares: f64 = slips.iter().map(|slip| (slip - middle).powi(2)).sum();
        Self { variance: squares / freedom.max(1.0), freedom }
    }

    /// Surfaces can be patchy to very different degrees, so each keeps its own scatter if it has
    /// three spots. Pooling those too would narrow an interval by a sixth, and make that of the
    /// patchiest surface hold only nine times in ten.
    pub fn helped_by(self, others: &[Self]) -> Self {
        let freedom: f64 = others.iter().map(|other| other.freedom).sum();
        let pooled = weighted_mean(others.iter().map(|other| (other.variance, other.freedom)));
        if self.freedom == 0.0 {
            Self { variance: pooled, freedom: freedom.min(ENOUGH_FREEDOM) }
        } else if self.freedom < ENOUGH_FREEDOM && self.variance < UNLIKE * pooled {
            let variance = self.variance.max(self.variance.midpoint(pooled));
            Self { variance, freedom: ENOUGH_FREEDOM }
        } else {
            self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_surface_with_few_spots_borrows() {
        let others = [Scatter::of(&[1.0, 3.0, 5.0]), Scatter::of(&[7.0])];
        let found = |slips: &[f64]| {
            let Scatter { variance, freedom } = Scatter::of(slips).helped_by(&others);
            (variance, freedom)
        };
        assert_eq!(found(&[0.0, 1.0, 2.0]), (1.0, 2.0));
        assert_eq!(found(&[0.0, 2.0]), (3.0, 2.0));
        assert_eq!(found(&[0.0, 20.0]), (200.0, 1.0));
        assert_eq!(found(&[0.0]), (4.0, 2.0));
    }
}
