//! The spring constant from the thermal noise of the lever's first mode.
//!
//! `peaks` says where that mode may be, `fit` fits each by the `likelihood`, and `stiffness` turns
//! the area of one into a spring constant.

mod bands;
mod fit;
mod likelihood;
mod outcome;
mod peaks;
mod scatter;
mod setup;
mod stiffness;

pub use outcome::Outcome;
pub use setup::Setup;

use crate::error::{Result, tolerate};
use crate::refuse;
use bands::Bins;
use fit::Fit;
use likelihood::Mode;
use outcome::Finding;
use stiffness::{DAMPING_TOLERANCE, Stiffness};

const FEWEST_BINS: usize = 32;
const MOST_TRIALS: usize = 24;
/// The largest peak is given up only if its area and its width disagree by this factor. A wrong
/// sensitivity gives less, and must not hand the choice to the second mode.
const NO_LEVER: f64 = 30.0;
/// Where the first mode is too damped to have a peak, the second has about these multiples of its
/// three numbers.
const SECOND_MODE: Mode = Mode { mean_square: 0.2, resonance: 9.0, quality: 3.0 };

/// `frequency` must rise. Bins without a positive frequency and density are passed over.
pub fn fit_spectrum(frequency: &[f64], density: &[f64], setup: &Setup) -> Result<Outcome> {
    let bins = Bins::new(frequency, density);
    let count = setup.frequency_range.map_or(bins.len(), |range| bins.within(range).len());
    if count < FEWEST_BINS {
        let remedy = setup.frequency_range.map_or("record for longer", |_| "widen it, in Hz");
        refuse!(
            "the {} is too short: it has {count} points with a density above zero, and a fit needs \
             {FEWEST_BINS}; {remedy}",
            setup.frequency_range.map_or("record", |_| "frequency range")
        );
    }
    let despiked = peaks::despiked(&bins);
    let mut fits = fits_of_peaks(&bins, &despiked, setup)?;
    fits.sort_by(|a, b| b.mode.mean_square.total_cmp(&a.mode.mean_square));
    // The first mode has the largest area, unless the room or the electronics add a larger one.
    let is_a_lever = |(place, fit): (usize, &Fit)| {
        let tolerance = if place == 0 { NO_LEVER } else { DAMPING_TOLERANCE };
        fit.is_resolved()
            && Stiffness::of(fit, setup).is_none_or(|it| it.disagreement() < tolerance)
    };
    let place = fits.iter().enumerate().position(is_a_lever).unwrap_or(0);
    let Some(fit) = fits.get(place) else {
        refuse!(
            "no resonance peak stands out of the noise{}, unless it is narrower than a bin; check \
             that the laser is on the lever, that the spectrum reaches past its resonance, that the \
             fluid is not too viscous, and that the record is not too short",
            setup
                .frequency_range
                .map_or("", |_| " in that frequency range, which must hold most of it")
        );
    };
    if !fit.is_resolved() {
        refuse!(
            "the peak at {:.0} Hz is too narrow for bins of {:.2} Hz, so its area cannot be \
             measured. The record is too short, or its resolution too coarse; record for longer, \
             with finer bins. If it is a spurious line, give a frequency_range around the resonance",
            fit.mode.resonance,
            fit.bin_width
        );
    }
    if setup.frequency_range.is_none() && is_second_mode(fit, &bins, &despiked, setup)? {
        refuse!(
            "the first mode has no peak, since the fluid damps it too much, and the peak at {:.0} \
             Hz is the second; record the spectrum in air or in water",
            fit.mode.resonance
        );
    }
    // Once the damping has vouched for a peak, a narrow one beside it is only a spurious line.
    let rival = fits[..place].iter().find(|it| it.is_resolved() || setup.sensitivity.is_none());
    let mut outcome = Outcome::of(fit, &bins, setup);
    outcome.findings.extend(rival.map(|it| Finding::OtherPeak { frequency: it.mode.resonance }));
    Ok(outcome)
}

/// Whether a larger mode lies below this one, without a peak of its own.
fn is_second_mode(fit: &Fit, bins: &Bins, despiked: &Bins, setup: &Setup) -> Result<bool> {
    let start = Mode {
        mean_square: fit.mode.mean_square / SECOND_MODE.mean_square,
        resonance: fit.mode.resonance / SECOND_MODE.resonance,
        quality: fit.mode.quality / SECOND_MODE.quality,
    };
    let disagreement = |it: &Fit| Stiffness::of(it, setup).map_or(1.0, |it| it.disagreement());
    let is_first = |it: Fit| {
        it.is_a_mode()
            && it.mode.resonance < 0.5 * fit.mode.resonance
            && it.mode.mean_square > fit.mode.mean_square
            && disagreement(&it) <= disagreement(fit)
    };
    Ok(start.quality < 1.0
        && tolerate(Fit::new(bins, despiked, start, setup))?.is_some_and(is_first))
}

fn fits_of_peaks(bins: &Bins, despiked: &Bins, setup: &Setup) -> Result<Vec<Fit>> {
    let is_wanted = |it: &Mode| {
        setup.frequency_range.is_none_or(|(low, high)| (low..=high).contains(&it.resonance))
    };
    let (mut fits, mut tried) = (Vec::<Fit>::new(), Vec::<Mode>::new());
    for start in peaks::find(despiked, scatter::rough(&bins.density)).filter(is_wanted) {
        let apart = |it: &Mode| (it.resonance - start.resonance).abs();
        let is_alike = |it: &Mode| {
            2.0 * apart(it) < it.width().min(start.width())
                && (it.quality / start.quality).ln().abs() < 1.0
        };
        if fits.iter().any(|it| apart(&it.mode) < it.mode.width()) || tried.iter().any(is_alike) {
            continue;
        }
        fits.extend(tolerate(Fit::new(bins, despiked, start, setup))?.filter(Fit::is_a_peak));
        tried.push(start);
        if tried.len() == MOST_TRIALS {
            break;
        }
    }
    Ok(fits)
}
