//! One curve by itself: its own slip length and spring constant, with the instrument as the series
//! found it.

use crate::assessment::outcome::Measured;
use crate::assessment::screening::Evidence;
use crate::error::Result;
use crate::fit::joint::series::singular;
use crate::fit::joint::weights::{Stage, weights};
use crate::fit::joint::{FINELY, Series};
use crate::fit::layout::own_first;
use crate::fit::residuals::Misfit;
use crate::fit::table::Parameter::*;
use crate::model::NANOMETRE;
use crate::optimise::gram;

/// Smaller gaps at contact are roughness.
const SMALLEST_PARTICLE: f64 = 2.5 * NANOMETRE;

/// `curve` is a series of one. It is `unfitted` if it has only starting values of its own.
pub fn examine(curve: &Series, unfitted: bool) -> Result<Evidence> {
    let mut own = curve.alone(curve.members[0], curve.model(0), &[Slip, Stiffness]);
    if unfitted {
        own.rough_out()?;
    }
    let mut step = LinearStep::at(&mut own)?;
    // One linear step serves a curve that agrees with the series.
    for _ in 0..2 {
        if step.gain < 10.0 {
            break;
        }
        own.minimise(&[], FINELY)?;
        step = LinearStep::at(&mut own)?;
    }
    let mut evidence = step.evidence;
    if step.gap_score > 4.0 {
        own.release(&[Gap]);
        let gain = own.minimise(&[], FINELY)?.gain;
        let gap = own.model(0)[Gap];
        let explains = gain > 25.0 && gain > 0.5 * evidence.misfit.excess();
        evidence.gap = (explains && gap > SMALLEST_PARTICLE).then_some(gap);
    }
    Ok(evidence)
}

/// What the linearised model says at a curve's values.
struct LinearStep {
    evidence: Evidence,
    /// The χ² that freeing the slip length and the spring constant would gain.
    gain: f64,
    gap_score: f64,
}

impl LinearStep {
    fn at(own: &mut Series) -> Result<Self> {
        // The shared columns, in the table's order.
        const SLIP: usize = 0;
        const STIFFNESS: usize = 1;
        const GAP: usize = 2;
        let signal = own.signal(0)?;
        own.weights[0] = weights(&signal, Stage::Settled, false);
        let terms = own_first(own.free.iter().copied().chain([Gap.into()]));
        let unknowns = own.layout.unknowns(&terms);
        let block = unknowns.eliminate(
            0,
            &gram(&signal.jacobian(&own.weights[0], &terms)),
            &own.point,
            0.0,
        );
        let normal = block.map(|block| unknowns.normal([&block.reduced], &own.point));
        let solve = |free: &[usize]| normal.as_ref()?.solve(|column| free.contains(&column));
        let (Some(linear), Some(stuck)) = (solve(&[SLIP, STIFFNESS]), solve(&[STIFFNESS])) else {
            return singular(signal.member);
        };
        let (step, model) = (linear.step(), signal.model);
        let misfit = Misfit::of(&signal.member.curve, &signal.residuals(&own.weights[0]));
        let error = |column: usize| linear.error(column) * misfit.ratio().max(1.0).sqrt();
        let k_eff = model[Stiffness] * step[STIFFNESS].clamp(-1.0, 1.0).exp();
        // At b = 0 a wish to go lower is no reason to iterate.
        let at_bound = model[Slip] == 0.0 && step[SLIP] < 0.0;
        let slope = model.slope(Slip);
        Ok(Self {
            evidence: Evidence {
                slip_length: Measured {
                    value: model[Slip] + slope * step[SLIP],
                    error: slope * error(SLIP),
                },
                k_eff: Measured { value: k_eff, error: k_eff * error(STIFFNESS) },
                misfit,
                gap: None,
            },
            gain: if at_bound { stuck.gain() } else { linear.gain() },
            gap_score: linear.score(GAP),
        })
    }
}
