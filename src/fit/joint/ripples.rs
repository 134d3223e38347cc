//! Puts fringes and hum into a fit when its residuals show them, and takes out those that the final
//! fit does not bear out.

use nalgebra::{DVector, Vector2};

use super::Series;
use super::simplify::Equations;
use crate::fit::residuals::Residual;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::fit::{fringes, hum};
use crate::instrument::TONES;
use crate::numerics::statistics::median;

/// Fringes under this share of one sample's noise cannot move a slip length, and their period drifts.
const FAINTEST: f64 = 0.1;

fn amplitudes_of(tone: usize) -> [Term; 2] {
    [0, 1].map(|part| HumAmplitudes.term(2 * tone + part))
}

impl Series<'_> {
    /// Adds fringes or a tone of hum, whichever explains more of `residuals`, if they show either.
    pub(super) fn add_ripple(&mut self, residuals: &[Vec<Residual>]) -> bool {
        let curves = self.members.iter().copied().zip(residuals.iter().map(Vec::as_slice));
        let faintest = FAINTEST * median(self.members.iter().map(|it| it.white_variance())).sqrt();
        let fringes = (!self.fits(FringeWavenumber)).then(|| fringes::detect(curves)).flatten();
        let fringes = fringes.filter(|found| found.0.amplitude() > faintest);
        let tones = self.free.iter().filter(|term| term.parameter == HumFrequencies).count();
        let noises: Vec<_> = self.weights.iter().map(|weights| weights.noise).collect();
        let model = self.model(0);
        let known = &model.terms(HumFrequencies)[..tones];
        let tone = (tones < TONES)
            .then(|| hum::detect(&self.members, residuals, &noises, known))
            .flatten();
        // Of one curve's ripple, fringes explain half as much if it is hum, and hum if it is fringes.
        let tone = tone.filter(|tone| fringes.is_none_or(|(_, power)| tone.power > 1.2 * power));
        if let Some(tone) = tone {
            let terms = amplitudes_of(tones);
            for (curve, residuals) in residuals.iter().enumerate() {
                let amplitudes = hum::amplitudes(self.members[curve], residuals, tone.frequency);
                for (term, amplitude) in terms.into_iter().zip(amplitudes) {
                    self.point[self.layout.place(term, curve)] = amplitude;
                }
            }
            self.set(HumFrequencies.term(tones), tone.frequency);
            self.release_terms(terms.into_iter().chain([HumFrequencies.term(tones)]));
        } else if let Some((found, _)) = fringes {
            for (index, amplitude) in found.amplitudes.into_iter().enumerate() {
                self.set(FringeAmplitudes.term(index), amplitude);
            }
            self.set(FringeWavenumber, found.wavenumber);
            self.release(&[FringeAmplitudes, FringeWavenumber]);
        } else {
            return false;
        }
        true
    }

    /// Two fits of the same curves may not have noticed the same faint ripples.
    pub(super) fn take_ripples_of(&mut self, other: &Self) {
        const RIPPLES: [Parameter; 5] =
            [FringeAmplitudes, FringeWavenumber, HumFrequencies, HumAmplitudes, FineBow];
        for place in 0..self.point.len() {
            if RIPPLES.contains(&self.layout.parameter_at(place)) {
                self.point[place] = other.point[place];
            }
        }
        self.free.retain(|term| !RIPPLES.contains(&term.parameter));
        self.release_terms(other.free.iter().copied().filter(|it| RIPPLES.contains(&it.parameter)));
    }

    /// The terms of the ripples that were only the misfit of an early fit.
    pub(super) fn false_ripples(&self, (blocks, normal): &Equations) -> Vec<Term> {
        let mut terms = Vec::new();
        for tone in 0..TONES {
            let pair = amplitudes_of(tone);
            let Some(column) = self.free.iter().position(|&term| term == pair[0]) else { continue };
            let power = |curve: usize| {
                let found = Vector2::from(pair.map(|it| self.point[self.layout.place(it, curve)]));
                let covariance = blocks[curve].covariance.fixed_view::<2, 2>(column, column);
                Some(0.5 * found.dot(&(covariance.into_owned().try_inverse()? * found)))
            };
            let total: f64 = (0..blocks.len()).filter_map(power).sum();
            if total < hum::power_needed(blocks.len() as f64) {
                terms.extend(pair.into_iter().chain([HumFrequencies.term(tone)]));
            }
        }
        if let Some(linear) = normal.solve(|_| true).filter(|_| self.fits(FringeWavenumber)) {
            let unknowns = self.layout.unknowns(&self.free);
            let columns = unknowns.columns_of(|place| self.layout.holds(FringeAmplitudes, place));
            let found =
                DVector::from_fn(unknowns.shared.len(), |it, _| self.point[unknowns.shared[it]]);
            if 0.5 * linear.wald(&columns, &found) < fringes::THRESHOLD {
                terms.extend(self.layout.terms(FringeAmplitudes).chain([FringeWavenumber.into()]));
            }
        }
        terms
    }
}
