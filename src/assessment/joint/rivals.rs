//! Richer models, which are fitted to name what a joint fit has missed.

use crate::assessment::Fitted;
use crate::assessment::findings::Finding;
use crate::error::{Error, Result};
use crate::fit::joint::weights::Stage;
use crate::fit::joint::{FINELY, Series};
use crate::fit::member::Member;
use crate::fit::model::Model;
use crate::fit::residuals::Misfit;
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;

/// The score, in standard errors, above which a rival is worth fitting.
const HINT: f64 = 4.0;

pub struct Rival {
    pub finding: Finding,
    pub model: Model,
    /// The χ² that it explains.
    pub gain: f64,
}

/// The rival that fits best, if any fits clearly better. `score` tests a parameter that is not in
/// the fit.
pub fn best(
    series: &Series,
    misfit: Misfit,
    score: impl Fn(Parameter) -> f64,
) -> Result<Option<Rival>> {
    let mut rivals = Vec::new();
    if !series.fits(LayerForce) && (misfit.excess() > 0.0 || score(LayerForce).abs() > HINT) {
        // From one start, the fit can settle on a force of the wrong range and sign.
        for debye_length in [10.0 * NANOMETRE, 60.0 * NANOMETRE] {
            let mut start = series.clone();
            start.set(DebyeLength, debye_length);
            rivals.push(fit(start, &[LayerForce, DebyeLength], misfit, |model| {
                Finding::DoubleLayer {
                    force: model[LayerForce],
                    debye_length: model[DebyeLength],
                    slip_length: model[Slip],
                }
            }));
        }
    }
    if score(Gap) > HINT {
        rivals.push(fit(series.clone(), &[Gap], misfit, |model| Finding::EarlyContact {
            gap: model[Gap],
            slip_length: model[Slip],
        }));
    }
    if rivals.iter().any(|rival| matches!(rival, Err(Error::Interrupted))) {
        return Err(Error::Interrupted);
    }
    // A rival that cannot be fitted is no rival.
    Ok(rivals.into_iter().flatten().flatten().max_by(|a, b| a.gain.total_cmp(&b.gain)))
}

fn fit(
    mut rival: Series,
    extra: &[Parameter],
    misfit: Misfit,
    describe: impl Fn(&Model) -> Finding,
) -> Result<Option<Rival>> {
    let slip_length = rival.model(0)[Slip];
    rival.release(extra);
    let poor = misfit.exceeds(Series::TOLERATED.misfit);
    let gain = if poor {
        // The weights came from a poor fit, so the rival gets its own.
        rival.settle()?;
        let residuals = rival.weigh(Stage::Settled)?;
        let of_curve =
            |(member, residuals): (&&Member, &Vec<_>)| Misfit::of(&member.curve, residuals);
        misfit.excess()
            - rival.members.iter().zip(&residuals).map(of_curve).sum::<Misfit>().excess()
    } else {
        rival.minimise(&[], FINELY)?.gain
    };
    let model = rival.model(0);
    let matters = poor || (model[Slip] - slip_length).abs() > 0.05 * NANOMETRE;
    let explains = gain > 25.0 && gain > 0.7 * misfit.excess();
    Ok((matters && explains).then(|| Rival { finding: describe(&model), model, gain }))
}
