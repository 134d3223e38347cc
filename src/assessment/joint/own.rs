//! One curve by itself: its own slip length and spring constant, with the instrument as the series
//! found it, and whether it lies on a particle.

use super::effects::{TOLERATED, departure, discrepancy};
use super::rivals::{CLEAR, Field, Rival, contest};
use crate::assessment::screening::{Evidence, LEVER_CONSTANCY, Unexplained};
use crate::error::{Result, tolerate};
use crate::fit::joint::{Linearised, Precision, Series, singular};
use crate::fit::table::Parameter::*;
use crate::model::NANOMETRE;
use crate::optimise::Prior;

/// Curves whose slip lengths differ by less are alike.
pub const SLIP_DIFFERENCE: f64 = NANOMETRE;
/// Smaller gaps at contact are roughness.
const SMALLEST_PARTICLE: f64 = 2.5 * NANOMETRE;

/// Fits a series of one, whose shared terms are held.
pub fn fit_alone(alone: &mut Series) -> Result<()> {
    alone.frame_roughly()?;
    alone.rough_out()?;
    alone.reframe()?;
    alone.descend(Precision::FINAL).map(drop)
}

/// Of `curve` in `fit`, which as a whole `misfits` or not. `usual` is the slip length of those on
/// its spot that slip least.
pub fn examine(fit: &Linearised, curve: usize, usual: f64, misfits: bool) -> Result<Evidence> {
    let series = &fit.series;
    let Some([mut slip_length, k_eff]) = fit.own_values(curve) else {
        return singular(series.members[curve]);
    };
    let size = discrepancy(series, curve);
    let ratio = 1.0 + (size / (0.2 * NANOMETRE)).powi(2);
    let in_contact = departure(series, curve) > TOLERATED.1;
    let misfit = Unexplained { size, clear: true, ratio, in_contact };
    // Far from the wall, a gap looks like half as much slip on each surface.
    let stands_out =
        slip_length.value - usual > (0.5 * SMALLEST_PARTICLE).max(2.0 * slip_length.error);
    let mut gap = None;
    if stands_out && misfits && Rival::Gap.is_open(series) && series.settings.study.is_none() {
        gap = tolerate(particle_afresh(series, curve))?.flatten();
    }
    if stands_out && gap.is_none() {
        let alone = series.alone(series.members[curve], curve);
        gap = tolerate(particle(alone, slip_length.value, usual))?.flatten();
    }
    // So far it was only what the curve adds to the slip of any layer.
    let model = series.model(curve);
    slip_length.value += model.slip_length() - model[Slip];
    Ok(Evidence { slip_length, k_eff, misfit, gap })
}

/// A curve `alone` with a slip length of its own, from `slip`. Its lever is that of the other curves.
pub fn slipping<'a>(mut alone: Series<'a>, slip: f64) -> Series<'a> {
    let mean = alone.model(0)[Stiffness].ln();
    alone.set_free([Slip, Stiffness]);
    alone.set(Slip, slip.max(0.0));
    alone.set(OwnSlip, 0.0);
    alone.variable(Slip, 0).prior = None;
    alone.variable(Stiffness, 0).prior = Some(Prior { mean, deviation: 0.5 * LEVER_CONSTANCY });
    alone
}

/// The gap left at contact, if one fits clearly better than slip does.
fn particle(alone: Series, slip: f64, usual: f64) -> Result<Option<f64>> {
    let (given, slipping) = (alone.model(0)[Gap], slipping(alone, slip));
    let mut early = slipping.clone();
    early.set_free([Gap]);
    early.set(Slip, usual.max(0.0));
    early.set(Gap, given + 1.4 * (slip - usual));
    fit_alone(&mut early)?;
    let gain = slipping.framed_as(&early)?.objective(&[Gap])? - early.objective(&[Gap])?;
    let gap = early.model(0)[Gap] - given;
    Ok((gain - Rival::Gap.penalty(&early) > CLEAR && gap > SMALLEST_PARTICLE).then_some(gap))
}

/// The same from `curve` alone, since particles under most curves pull all the shared terms with them.
fn particle_afresh(series: &Series, curve: usize) -> Result<Option<f64>> {
    let slipping = Series::fit(&series.members[curve..=curve], &series.settings, series.watch)?;
    let early = contest(slipping, &[Rival::Gap], Field::All)?.pop().filter(|it| it.score() > CLEAR);
    Ok(early.map(|it| it.series.model(0)[Gap]).filter(|&gap| gap > SMALLEST_PARTICLE))
}
