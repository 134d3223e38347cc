//! Smooth effects of unknown shape. Each is a sum of fixed shapes, whose coefficients have one
//! variance that the curves set.

use std::f64::consts::TAU;
use std::ops::Range;

use nalgebra::Complex;

use super::site::Site;
use crate::fit::model::{BUMP_TERMS, Model, PATTERN_TERMS};
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::model::NANOMETRE;

pub const PROFILES: [Parameter; 7] =
    [FringeAmplitudes, SpotFringes, Bumps, SharedBumps, SharedFriction, Yielding, DrainageError];
/// Those that are fitted only on a track that proves uneven.
pub const UNEVEN_TRACK: [Parameter; 2] = [SharedBumps, SharedFriction];

/// The periods of the optical pattern. Half the wavelength of any laser, in any liquid and at any
/// tilt, lies between these. Anything longer is the baseline's bow.
const PERIODS: Range<f64> = 130.0 * NANOMETRE..1700.0 * NANOMETRE;
/// It is followed at least and at most this far from the wall. Its series repeats over a longer range, so that the two
/// ends need not meet.
const PATTERN_SPANS: (f64, f64) = (1.5e-6, 6e-6);
const PADDING: f64 = 1.3;
/// Neighbouring lines share a variance: the sines and cosines of three.
pub const BAND: usize = 6;
/// With no more bands than this, the far field is too short to say which are there.
const FEW_BANDS: usize = 5;

/// The finest spacing of the bumps along the piezo's travel.
const BUMP_SPACING: f64 = 45.0 * NANOMETRE;
/// That of the drainage law's error, in the logarithm of the gap.
const GAP_SPACING: f64 = 1.3;
/// The deflection at which the yielding of the contact is quoted.
pub const REFERENCE_LOAD: f64 = 500.0 * NANOMETRE;

/// The lowest wavenumber of the pattern's series, for ramps that start `span` from the wall.
pub fn fundamental(span: f64) -> f64 {
    TAU / (PADDING * span.clamp(PATTERN_SPANS.0, PATTERN_SPANS.1))
}

pub fn pattern_span(model: &Model) -> f64 {
    TAU / (PADDING * model[FringeWavenumber])
}

/// The multiples of that wavenumber which the pattern has.
pub fn lines(model: &Model) -> Range<usize> {
    let multiple = |period: f64| (TAU / period / model[FringeWavenumber]).ceil() as usize;
    let first = multiple(PERIODS.end);
    first..multiple(PERIODS.start).clamp(first, first + PATTERN_TERMS / 2)
}

/// The terms of the pattern that are fitted without having been seen.
pub fn unseen_pattern(model: &Model) -> impl Iterator<Item = Term> + use<> {
    let all = count(FringeAmplitudes, model);
    (0..if all <= FEW_BANDS * BAND { all } else { 0 }).map(|index| FringeAmplitudes.term(index))
}

/// How many terms of `parameter` these curves have use for.
pub fn count(parameter: Parameter, model: &Model) -> usize {
    let bumps = (2.0 * model.microscope.detector.response.scale / bump_spacing(model)) as usize + 2;
    match parameter {
        FringeAmplitudes | SpotFringes => 2 * lines(model).len(),
        SharedFriction => bumps,
        Bumps | SharedBumps => bumps + 1,
        _ => model.terms(parameter).len(),
    }
}

fn bump_spacing(model: &Model) -> f64 {
    let depth = 2.0 * model.microscope.detector.response.scale;
    BUMP_SPACING.max(depth / (BUMP_TERMS as f64 - 2.5))
}

/// Hands `visit` each term of `parameter` that reaches `site`, with its deflection there per unit.
#[inline]
pub fn shapes(parameter: Parameter, model: &Model, site: &Site, mut visit: impl FnMut(usize, f64)) {
    match parameter {
        FringeAmplitudes | SpotFringes => pattern(model, site, visit),
        // Hertz's law.
        Yielding if site.contact > 0.0 => {
            visit(0, -site.contact * (site.load() / REFERENCE_LOAD).powf(2.0 / 3.0));
        }
        Bumps | SharedBumps | SharedFriction if site.contact > 0.0 => {
            // The sphere may touch down on a bump, which moves the whole contact line.
            let first = usize::from(matches!(parameter, Bumps | SharedBumps));
            let offset = site.contact * if parameter == Bumps { 1.0 } else { 0.5 };
            (0..first).for_each(|index| visit(index, offset));
            let way = if site.retracting { -1.0 } else { 1.0 };
            let size =
                site.contact * if first == 1 { 1.0 } else { way * site.load() / REFERENCE_LOAD };
            let knots = count(parameter, model) - first;
            humps(site.load() / bump_spacing(model), knots, |knot, it| {
                visit(first + knot, size * it)
            });
        }
        DrainageError if site.contact < 1.0 => {
            let (place, size) = (
                (site.separation / NEAREST_FITTED).ln() / GAP_SPACING,
                (1.0 - site.contact) * site.deflection,
            );
            humps(place, count(parameter, model), |knot, it| visit(knot, size * it));
        }
        _ => {}
    }
}

/// Smooth humps about the whole numbers below `knots`, whose squares add up to about one.
#[inline]
fn humps(place: f64, knots: usize, mut visit: impl FnMut(usize, f64)) {
    const REACH: f64 = 2.0;
    for knot in (place - REACH).ceil() as usize..knots.min((place + REACH).ceil() as usize) {
        visit(knot, 0.85 * (1.0 - ((place - knot as f64) / REACH).powi(2)).powi(3));
    }
}

#[inline]
fn pattern(model: &Model, site: &Site, mut visit: impl FnMut(usize, f64)) {
    // It counts from contact, so that a gap is judged by the drainage and not by the pattern's phase.
    let (gap, lines) = (site.separation, lines(model));
    let fading = ((PADDING - gap / pattern_span(model)) / (PADDING - 1.0)).min(1.0);
    if fading <= 0.0 {
        return;
    }
    // A bin's mean is smeared over its width. Near the wall the gap changes far less than the piezo.
    let half_width = (0.5 * model[FringeWavenumber] * site.width.min(gap)).max(1e-6);
    let turns = [model[FringeWavenumber] * gap, half_width].map(|it| Complex::from_polar(1.0, it));
    let [mut wave, mut smearing] = turns.map(|turn| turn.powu(lines.start as u32));
    for (index, line) in lines.enumerate() {
        let size = fading * smearing.im / (line as f64 * half_width);
        visit(2 * index, size * wave.im);
        visit(2 * index + 1, size * wave.re);
        (wave, smearing) = (wave * turns[0], smearing * turns[1]);
    }
}

/// What `parameter` adds to the deflection at each of `sites`.
pub fn values(parameter: Parameter, model: &Model, sites: &[Site]) -> Vec<f64> {
    let coefficients = model.terms(parameter);
    if coefficients.iter().all(|&it| it == 0.0) {
        return vec![0.0; sites.len()];
    }
    let value = |site: &Site| {
        let mut sum = 0.0;
        shapes(parameter, model, site, |index, shape| sum += coefficients[index] * shape);
        sum
    };
    sites.iter().map(value).collect()
}
