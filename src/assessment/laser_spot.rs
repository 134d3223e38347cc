//! The model reads the lever's angle at its end. A laser that falls short of the end sees less of the
//! moment that friction exerts, so friction comes out too small, and nothing in the curves says by how much.

use crate::fit::table::Parameter::Friction;
use crate::model::lever::NEAREST_TO_THE_BASE;
use crate::results::estimate::{Estimate, LEVEL, Part};

/// How much more a moment turns the lever at `spot` than it bends its end, each beside a force there.
fn leverage(spot: f64) -> f64 {
    1.0 / (1.0 - 0.5 * spot) - 1.5
}

/// A fitted `friction` with an interval that holds wherever the spot is.
pub fn allowed_for(mut friction: Estimate) -> Estimate {
    let (low, high) = friction.interval(LEVEL);
    let most = leverage(1.0) / leverage(NEAREST_TO_THE_BASE);
    friction.budget.push(Part::new("laser spot", 0.5 * (most - 1.0) * friction.value));
    Estimate { ends: Some([low, most * high]), ..friction }.judged(Friction)
}
