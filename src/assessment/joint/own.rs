//! One curve by itself: its own slip length and spring constant, with the instrument as the series
//! found it, and whether it lies on a particle.

use crate::assessment::screening::{Evidence, LEVER_CONSTANCY, Unexplained};
use crate::error::{Result, tolerate};
use crate::fit::Settings;
use crate::fit::cause::Cause;
use crate::fit::joint::misfit::{discrepancy, is_soft};
use crate::fit::joint::{Linearised, Own, Precision, Series};
use crate::fit::member::singular;
use crate::fit::table::Parameter::*;
use crate::model::NANOMETRE;
use crate::optimise::Prior;
use crate::selection::choice::SMALLEST_PARTICLE;
use crate::selection::contest::{CLEAR, Candidate, Causes, judge};

/// Curves whose slip lengths differ by less are alike.
pub const SLIP_DIFFERENCE: f64 = NANOMETRE;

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
    let Some(Own { mut slip_length, k_eff, shared_error }) = fit.own_values(curve) else {
        return singular(series.members()[curve]);
    };
    let size = discrepancy(series, curve);
    let ratio = 1.0 + (size / (0.2 * NANOMETRE)).powi(2);
    let misfit = Unexplained { size, clear: true, ratio };
    // Far from the wall, a gap looks like half as much slip on each surface.
    let stands_out =
        slip_length.value - usual > (0.5 * SMALLEST_PARTICLE).max(2.0 * slip_length.error);
    let mut gap = None;
    if stands_out
        && misfits
        && !is_soft(series, &[curve])
        && series.settings().allows(Cause::Gap)
        && series.settings().study.is_none()
    {
        gap = tolerate(particle_afresh(series, curve))?.flatten();
    }
    if stands_out && gap.is_none() {
        let alone = series.alone(series.members()[curve], curve);
        gap = tolerate(particle(alone, slip_length.value, usual))?.flatten();
    }
    // So far it was only what the curve adds to the slip of any layer.
    let model = series.model(curve);
    slip_length.value += model.slip_length() - model[Slip];
    Ok(Evidence { slip_length, shared_error, k_eff, misfit, gap })
}

/// A curve `alone` with a slip length of its own, from `slip`. Its lever is that of the other curves.
pub fn slipping<'a>(mut alone: Series<'a>, slip: f64) -> Series<'a> {
    let mean = alone.model(0)[Stiffness].ln();
    alone.set_free([Slip, Stiffness]);
    alone.set(Slip, slip.max(0.0));
    alone.set(OwnSlip, 0.0);
    alone.set_prior(Slip, None);
    alone.set_prior(Stiffness, Some(Prior { mean, deviation: 0.5 * LEVER_CONSTANCY }));
    alone
}

/// The gap left at contact, if one fits clearly better than slip does.
fn particle(alone: Series, slip: f64, usual: f64) -> Result<Option<f64>> {
    let (given, slipping) = (alone.model(0)[Gap], slipping(alone, slip));
    let mut early = slipping.clone();
    early.set_free([Gap]);
    // A gap that is known for the surface is no limit on one under this curve.
    early.set_prior(Gap, None);
    early.set(Slip, usual.max(0.0));
    // Near the wall, slip counts only as its logarithm.
    let (scale, sides) = (Slip.row().scale, early.settings().slipping_sides());
    let excess = scale.coordinate(slip.max(0.0)) - scale.coordinate(usual.max(0.0));
    early.set(Gap, given + 0.7 * sides * excess * scale.slope(usual.max(0.0)));
    // Around a particle the wall slips as it does under the other curves.
    let deviation = SLIP_DIFFERENCE / scale.slope(usual.max(0.0));
    early.set_prior(Slip, Some(Prior { mean: scale.coordinate(usual.max(0.0)), deviation }));
    fit_alone(&mut early)?;
    Ok(clear_gap(slipping, early)?.map(|gap| gap - given).filter(|&gap| gap > SMALLEST_PARTICLE))
}

/// The same from `curve` alone, since particles under most curves pull all the shared terms with them.
fn particle_afresh(series: &Series, curve: usize) -> Result<Option<f64>> {
    let fit = |settings: &Settings| {
        Series::fit(&series.members()[curve..=curve], settings, series.watch())
    };
    let gap = clear_gap(fit(series.settings())?, fit(&series.settings().with([Cause::Gap]))?)?;
    Ok(gap.filter(|&gap| gap > SMALLEST_PARTICLE))
}

/// That of the `early` fit, if it clearly beats the `slipping` one.
fn clear_gap<'a>(slipping: Series<'a>, early: Series<'a>) -> Result<Option<f64>> {
    let mut early = [Candidate::of([Cause::Gap].into(), early)];
    judge(&Candidate::of(Causes::new(), slipping), &mut early)?;
    Ok((early[0].score > CLEAR).then(|| early[0].series.model(0)[Gap]))
}
