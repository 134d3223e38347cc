//! One curve by itself: its own slip length and spring constant, with the instrument as the series
//! found it.

use crate::assessment::outcome::Measured;
use crate::assessment::screening::{Evidence, LEVER_CONSTANCY};
use crate::error::{Result, tolerate};
use crate::fit::joint::coverage::Coverage;
use crate::fit::joint::series::singular;
use crate::fit::joint::{FINELY, Series};
use crate::fit::layout::own_first;
use crate::fit::model::Model;
use crate::fit::residuals::Misfit;
use crate::fit::table::Parameter::*;
use crate::model::NANOMETRE;
use crate::optimise::{Prior, gram};

/// Smaller gaps at contact are roughness.
const SMALLEST_PARTICLE: f64 = 2.5 * NANOMETRE;
/// One linear step serves a curve that would gain less χ² than this by itself.
const LINEAR_GAIN: f64 = 10.0;
/// The score at which a gap is worth fitting, and the χ² by which it must then beat slip.
const GAP_HINT: f64 = 3.0;
const GAP_GAIN: f64 = 20.0;

/// `curve` is a series of one. It is `unfitted` if it was not part of the shared fit.
pub fn examine(curve: &Series, unfitted: bool) -> Result<Evidence> {
    let model = curve.model(0);
    let model = model.with(Slip, (model[Slip] + model[OwnSlip]).max(0.0)).with(OwnSlip, 0.0);
    let mut own = curve.alone(curve.members[0], model, &[Slip, Stiffness]);
    own.free.retain(|term| term.parameter != OwnSlip);
    own.weights.clone_from(&curve.weights);
    if unfitted {
        own.rough_out(Coverage::Rough)?;
        own.weigh(false)?;
    }
    let mut step = LinearStep::at(&own)?;
    for _ in 0..2 {
        if step.gain < LINEAR_GAIN {
            break;
        }
        own.minimise(&[], FINELY)?;
        own.weigh(false)?;
        step = LinearStep::at(&own)?;
    }
    let stands_out = own.model(0)[Slip] - curve.model(0)[Slip] > 0.5 * SMALLEST_PARTICLE;
    let suspect = step.gap_score > GAP_HINT || stands_out || step.evidence.misfit.excess() > 0.0;
    let gap = if suspect { tolerate(particle(own, &curve.model(0)))?.flatten() } else { None };
    Ok(Evidence { gap, ..step.evidence })
}

/// The gap left at contact, if one fits far better than slip does. `usual` is the series' model.
fn particle(mut slipping: Series, usual: &Model) -> Result<Option<f64>> {
    let model = slipping.model(0);
    if model[FringeWavenumber] != 0.0 {
        // A particle moves the fringes, which are too faint to be left to say by how much.
        slipping.release(&[FringeAmplitudes]);
    }
    // With any spring constant, slip could imitate a gap. But the lever is that of the other curves.
    let place = slipping.layout.place(Stiffness.into(), 0);
    slipping.layout.variables[place].prior =
        Some(Prior { mean: usual[Stiffness].ln(), deviation: 0.5 * LEVER_CONSTANCY });
    let mut early = slipping.clone();
    early.release(&[Gap]);
    // Far from the wall, a gap looks like half as much slip on each surface.
    let slip = usual[Slip].min(0.5 * model[Slip]);
    early.set(Slip, slip);
    early.set(Gap, model[Gap] + 1.4 * (model[Slip] - slip));
    early.rough_out(Coverage::Rough)?;
    early.weigh(false)?;
    let with_gap = early.minimise(&[], FINELY)?.chi_square;
    let gain = slipping.with_weights_of(&early).minimise(&[], FINELY)?.chi_square - with_gap;
    let gap = early.model(0)[Gap] - model[Gap];
    let explains = gain > GAP_GAIN && gain > early.misfit()?.excess();
    Ok((explains && gap > SMALLEST_PARTICLE).then_some(gap))
}

/// What the linearised model says at a curve's values.
struct LinearStep {
    evidence: Evidence,
    /// The χ² that freeing the slip length and the spring constant would gain.
    gain: f64,
    gap_score: f64,
}

impl LinearStep {
    fn at(own: &Series) -> Result<Self> {
        // The shared columns, in the table's order.
        const SLIP: usize = 0;
        const STIFFNESS: usize = 1;
        const GAP: usize = 2;
        let (signal, weights) = (own.signal(0)?, own.weights[0].without_adhesion());
        let terms = own_first(own.free.iter().copied().chain([Gap.into()]));
        let unknowns = own.layout.unknowns(&terms);
        let block =
            unknowns.eliminate(0, &gram(&signal.jacobian(&weights, &terms)), &own.point, 0.0);
        let normal = block.map(|block| unknowns.normal([&block.reduced], &own.point));
        let solve = |free: &[usize]| normal.as_ref()?.solve(|column| free.contains(&column));
        let (Some(linear), Some(stuck)) = (solve(&[SLIP, STIFFNESS]), solve(&[STIFFNESS])) else {
            return singular(signal.member);
        };
        let (step, model) = (linear.step(), signal.model);
        let misfit = Misfit::of(&signal.member.curve, &weights.surprises(&signal));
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
