//! Looks far from the wall for what is too rare, or has too many forms, to be fitted from the start:
//! bands of an optical pattern, tones of hum, and steps of the baseline. Each is a score test.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use nalgebra::{Complex, DMatrix, DVector};

use super::Series;
use super::noise::Source;
use super::profiles::{self, BAND, UNEVEN_TRACK};
use super::variances::Kind;
use crate::error::Result;
use crate::fit::member::burden_of_proof;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::instrument::TONES;
use crate::numerics::statistics::{chi_square_quantile, mean, median};
use crate::optimise::Prior;

/// The p-value of each of the hundreds of tests, so that noise passes one in few series of a hundred.
const SIGNIFICANCE: f64 = 2e-6;
/// In Hz: both mains frequencies, their first two overtones, and most pumps and fans.
const HUM: (f64, f64) = (30.0, 200.0);
const MOST_FREQUENCIES: f64 = 600.0;

/// What one curve shows.
struct Sighting {
    step: Option<(usize, f64)>,
    /// For each term of the pattern, its product with the residuals and with itself.
    pattern: DMatrix<f64>,
    /// At each frequency. For pure noise it is χ² with two degrees of freedom.
    powers: Vec<f64>,
}

impl Series<'_> {
    /// Adds what the residuals show, and says whether there was any. Steps can be told only once the
    /// fit `is_near` its minimum.
    pub(super) fn survey(&mut self, is_near: bool) -> Result<bool> {
        let longest = self.members.iter().map(|it| it.curve.path.end).fold(0.0, f64::max);
        let count = (3.0 * (HUM.1 - HUM.0) * longest).clamp(60.0, MOST_FREQUENCIES) as usize;
        let spacing = (HUM.1 - HUM.0) / count as f64;
        let sightings = self.each(|curve| self.sight(curve, spacing, count))?;
        // Spots have patterns of their own only where the one that they share leaves something.
        let mut bands = self.bands(&sightings, FringeAmplitudes);
        if bands.is_empty() && self.curves().any(|it| self.groups(it).spot != self.groups(0).spot) {
            bands = self.bands(&sightings, SpotFringes);
        }
        let tone = self.tone(&sightings, spacing);
        // In one curve, fringes look like hum and hum like fringes.
        let strongest = bands.iter().map(|band| band.1).fold(0.0, f64::max);
        let tone = tone.filter(|tone| tone.1 > strongest);
        if let Some((frequency, _)) = tone {
            let index = self.free.iter().filter(|it| it.parameter == HumFrequencies).count();
            self.set(HumFrequencies.term(index), frequency);
            self.variable(HumFrequencies.term(index), 0).prior =
                Some(Prior { mean: frequency, deviation: 3.0 * spacing });
            self.set_free([
                HumFrequencies.term(index),
                HumAmplitudes.term(2 * index),
                HumAmplitudes.term(2 * index + 1),
            ]);
        } else {
            let all =
                self.curves().map(|it| profiles::count(FringeAmplitudes, &self.model(it))).max();
            for &(first, _) in &bands {
                // Fringes that fade, or that change their period, spread into the bands beside them.
                let terms =
                    first.index.saturating_sub(BAND)..all.unwrap_or(0).min(first.index + 2 * BAND);
                self.set_free(terms.map(|index| first.parameter.term(index)));
            }
        }
        let mut found = tone.is_some() || !bands.is_empty();
        for (curve, sighting) in sightings.into_iter().enumerate() {
            if let Some((bin, square)) = sighting.step.filter(|_| is_near) {
                self.add_step(curve, bin, square);
                found = true;
            }
        }
        Ok(found)
    }

    /// Once the contact lines are rougher than usual, all the forms of that get their chance.
    pub(super) fn free_uneven_track(&mut self) -> bool {
        let is_rough = |curve: usize| {
            let kinds = [Source::UnevenFriction, Source::Reversal].map(Kind::Noise).into_iter();
            kinds.chain([Kind::Effect(Bumps, 0)]).any(|kind| self.size(kind, curve).factor > 1.0)
        };
        if self.fits(SharedBumps) || !self.curves().any(is_rough) {
            return false;
        }
        // Only the way back parts uneven friction from bumps.
        for &parameter in &UNEVEN_TRACK[..if self.retracts() { 2 } else { 1 }] {
            let count = self.curves().map(|it| profiles::count(parameter, &self.model(it))).max();
            self.set_free((0..count.unwrap_or(0)).map(|index| parameter.term(index)));
        }
        true
    }

    fn sight(&self, curve: usize, spacing: f64, count: usize) -> Result<Sighting> {
        let (signal, frame, kalman) =
            (self.signal(curve)?, &self.frames[curve], self.kalman(curve));
        let is_far = |row: usize| frame.is_far(row);
        let terms: Vec<_> = (0..profiles::count(FringeAmplitudes, &signal.model))
            .map(|it| FringeAmplitudes.term(it))
            .collect();
        let mut jacobian = signal.jacobian(frame, &terms);
        kalman.whiten(jacobian.as_mut_slice(), terms.len() + 1);
        let mut residuals = jacobian.row(terms.len()).transpose();
        // The noise may not have its size yet, and what shows must stand out from the rest.
        let squares = residuals.iter().enumerate().filter(|it| is_far(it.0)).map(|it| it.1 * it.1);
        residuals /= mean(squares).max(1.0).sqrt();
        let mut pattern = DMatrix::zeros(terms.len(), 2);
        for row in (0..residuals.len()).filter(|&row| is_far(row)) {
            let shapes = jacobian.view((0, row), (terms.len(), 1));
            pattern.column_mut(0).zip_apply(&shapes, |sum, it| *sum += it * residuals[row]);
            pattern.column_mut(1).zip_apply(&shapes, |sum, it| *sum += it * it);
        }

        let (expected, walk) = (kalman.expected(), Source::Walk as usize);
        let mut scores = DVector::zeros(residuals.len());
        kalman.smooth(residuals.as_slice(), 1, |row, source, values| {
            if source == walk && row > 0 && is_far(row) && is_far(row - 1) {
                scores[row] = values[0].powi(2) / expected[row][walk];
            }
        });
        let (row, best) = scores.argmax();
        let step = (best > chi_square_quantile(SIGNIFICANCE, 1.0))
            .then(|| (frame.rows[row].0, best / expected[row][walk]));

        let bins = &signal.member.curve.bins.all;
        let far = || {
            (0..frame.rows.len())
                .filter(|&row| is_far(row))
                .map(|row| (&bins[frame.rows[row].0], residuals[row]))
        };
        let wave = |frequency: f64, time: f64| Complex::from_polar(1.0, TAU * frequency * time);
        let mut waves: Vec<_> = far()
            .map(|(bin, it)| {
                (wave(HUM.0, bin.time) * it * bin.count.sqrt(), wave(spacing, bin.time))
            })
            .collect();
        let weight = far().map(|it| it.0.count).sum::<f64>();
        // Bins that last over half a period would show a tone at a false frequency.
        let highest = 0.6 / median(far().map(|it| it.0.duration));
        let power = |_| {
            let sum: Complex<f64> = waves.iter().map(|it| it.0).sum();
            waves.iter_mut().for_each(|(wave, turn)| *wave *= *turn);
            2.0 * sum.norm_sqr() / weight.max(1.0)
        };
        let resolved = (((highest - HUM.0) / spacing) as usize).min(count);
        Ok(Sighting { step, pattern, powers: (0..resolved).map(power).collect() })
    }

    /// The new bands of `pattern` that show, each by its first term and with its χ².
    fn bands(&self, sightings: &[Sighting], pattern: Parameter) -> Vec<(Term, f64)> {
        let mut sums: BTreeMap<_, DMatrix<f64>> = BTreeMap::new();
        for (curve, sighting) in sightings.iter().enumerate() {
            let groups = self.groups(curve);
            let empty = || DMatrix::zeros(sighting.pattern.nrows(), 2);
            *sums
                .entry((groups.alignment, groups.of(pattern.row().scope)))
                .or_insert_with(empty) += &sighting.pattern;
        }
        let mut bands: BTreeMap<Term, (f64, f64)> = BTreeMap::new();
        for (index, sums) in
            sums.values().flat_map(|it| it.row_iter().enumerate()).filter(|it| it.1[1] > 0.0)
        {
            let (chi_square, freedom) =
                bands.entry(pattern.term(index - index % BAND)).or_default();
            (*chi_square, *freedom) = (*chi_square + sums[0] * sums[0] / sums[1], *freedom + 1.0);
        }
        let shows = |(first, (chi_square, freedom)): (Term, (f64, f64))| {
            let needed = (chi_square_quantile(SIGNIFICANCE, freedom) - freedom)
                * burden_of_proof(self.members.len());
            (chi_square - freedom > needed && !self.free.contains(&first))
                .then_some((first, chi_square))
        };
        bands.into_iter().filter_map(shows).collect()
    }

    /// The frequency of the clearest new tone, and the χ² that it explains beyond chance.
    fn tone(&self, sightings: &[Sighting], spacing: f64) -> Option<(f64, f64)> {
        let tones = self.free.iter().filter(|it| it.parameter == HumFrequencies).count();
        let (model, count) = (self.model(0), sightings.iter().map(|it| it.powers.len()).max()?);
        let frequency = |index: usize| HUM.0 + spacing * index as f64;
        let powers =
            |index: usize| sightings.iter().filter_map(move |it| it.powers.get(index).copied());
        // What is a tone in one curve only may count for no more than a few others.
        let excess = |index: usize| {
            let most = 10.0 * median(powers(index));
            powers(index).map(|power| power.min(most) - 2.0).sum::<f64>()
        };
        let is_new = |&index: &usize| {
            model.terms(HumFrequencies)[..tones]
                .iter()
                .all(|it| (frequency(index) - it).abs() > 5.0)
        };
        let excesses = (0..count).filter(is_new).map(|index| (index, excess(index)));
        let (peak, excess) = excesses.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let freedom = 2.0 * powers(peak).count() as f64;
        let needed = (chi_square_quantile(SIGNIFICANCE, freedom) - freedom)
            * burden_of_proof(self.members.len());
        (tones < TONES && excess > needed).then_some((frequency(peak), excess))
    }
}
