//! The fit of one peak, with the range and the spurious lines that follow from it.

use std::ops::Range;

use nalgebra::DVector;

use super::bands::{Band, Bins};
use super::likelihood::{AREA, Mode, Model, QUALITY, RESONANCE, Whittle};
use super::peaks::MEDIAN_BINS;
use super::scatter;
use super::setup::Setup;
use crate::error::Result;
use crate::numerics::statistics::{chi_square_quantile, mean, weighted_mean};
use crate::optimise::{Precision, Problem, minimise};
use crate::refuse;

/// The range runs between these multiples of the resonance: above most of the 1/f noise, and well
/// below the second mode.
const RANGE: (f64, f64) = (1.0 / 6.0, 2.0);
/// It reaches at most so many of the peak's widths to each side, which hold 99 % of its area.
const WIDTHS: f64 = 32.0;
/// Each round chooses the range, the lines and the scatter afresh, and then descends.
const ROUNDS: usize = 3;
const PRECISION: Precision = Precision { enough: 1e-3, most_iterations: 60 };
/// The fit to the running median is only a start, and weighs its points as if of so many averages.
const START_AVERAGES: f64 = 10.0;
const BY_CHANCE: f64 = 1e-3;
/// Where fewer bins than this hold a peak's width, its area depends on the window, which is not known.
const RESOLVED: f64 = 1.5;
const FEWEST_BANDS: usize = 12;
/// With a lower quality there is no peak, but only a slope such as a filter gives.
const LEAST_QUALITY: f64 = 0.8;
/// Nor is there one whose area is less sure than this share.
const MOST_ERROR: f64 = 0.3;

pub struct Fit {
    pub mode: Mode,
    /// The standard errors of its three numbers, as shares.
    pub errors: Mode,
    pub converged: bool,
    pub range: Range<usize>,
    pub lines: Vec<Range<usize>>,
    pub bin_width: f64,
    pub averages: f64,
    /// The share of the mode's area that lies in the bins that were fitted.
    pub seen: f64,
    /// The relative size of the residuals over that area, beyond noise.
    pub misfit: f64,
    /// Whether chance would hardly leave such residuals.
    pub misfits: bool,
    /// Rows of frequency, the fitted density, and the detector's part of it.
    pub curve: Vec<[f64; 3]>,
}

impl Fit {
    pub fn new(bins: &Bins, despiked: &Bins, start: Mode, setup: &Setup) -> Result<Self> {
        let bin_width = bins.width_at(start.resonance);
        let limits = |mode: Mode| {
            let (centre, reach) = (mode.resonance, WIDTHS * mode.width().max(2.0 * bin_width));
            let own =
                ((centre - reach).max(RANGE.0 * centre), (centre + reach).min(RANGE.1 * centre));
            setup.frequency_range.unwrap_or(own)
        };
        let first = despiked.bands(despiked.within(limits(start)), start.resonance, start.width());
        if first.is_empty() {
            refuse!("the spectrum does not reach this peak");
        }
        let model = Model::new(setup, first.iter().map(|it| it.density).fold(f64::MAX, f64::min));
        let mut point = Model::start(start);
        let mut problem = Whittle::new(&model, &first, START_AVERAGES, bin_width);
        minimise(&mut problem, &mut point, PRECISION, 0.0)?;

        let mut round = Round::default();
        for index in 0..ROUNDS {
            let range = bins.within(limits(Mode::at(&point)));
            round = Round::new(bins, range, &model, &point, index == 0)?;
            let mut problem = Whittle::new(&model, &round.bands, round.averages, bin_width);
            round.converged = minimise(&mut problem, &mut point, PRECISION, 0.0)?.converged;
        }
        let mut problem = Whittle::new(&model, &round.bands, round.averages, bin_width);
        let equations = problem.linearise(&point, 0.0)?.0;
        let misfits =
            equations.chi_square > chi_square_quantile(BY_CHANCE, round.bands.len() as f64);
        let Some(linear) = equations.eliminated().and_then(|it| it.1.solve(|_| true)) else {
            refuse!("the spectrum does not fix this peak");
        };
        let [mean_square, resonance, quality] =
            [AREA, RESONANCE, QUALITY].map(|it| linear.error(it));
        let (seen, misfit) = round.seen_and_misfit(&model, &point);
        let (mode, Round { range, lines, averages, converged, .. }) = (Mode::at(&point), round);
        let whole = bins.bands(range.clone(), mode.resonance, mode.width());
        let nodes = whole.iter().flat_map(|it| it.nodes);
        let densities = model.densities(&point, &whole).into_iter().flatten();
        let curve = nodes.zip(densities).map(|(f, it)| [f, it, model.noise(&point, f)]).collect();
        let errors = Mode { mean_square, resonance, quality };
        Ok(Self {
            mode,
            errors,
            converged,
            range,
            lines,
            bin_width,
            averages,
            seen,
            misfit,
            misfits,
            curve,
        })
    }

    pub fn is_resolved(&self) -> bool {
        self.mode.width() * self.seen > RESOLVED * self.bin_width
    }

    pub fn is_a_peak(&self) -> bool {
        self.mode.quality > LEAST_QUALITY && self.is_a_mode()
    }

    pub fn is_a_mode(&self) -> bool {
        let covered = self.curve[0][0]..self.curve[self.curve.len() - 1][0];
        let is_sure = self.errors.mean_square < MOST_ERROR || !self.is_resolved();
        is_sure && covered.contains(&self.mode.resonance)
    }
}

/// The data of one descent.
#[derive(Default)]
struct Round {
    range: Range<usize>,
    lines: Vec<Range<usize>>,
    bands: Vec<Band>,
    averages: f64,
    converged: bool,
}

impl Round {
    fn new(
        bins: &Bins,
        range: Range<usize>,
        model: &Model,
        point: &DVector<f64>,
        is_first: bool,
    ) -> Result<Self> {
        let mode = Mode::at(point);
        let whole = bins.bands(range.clone(), mode.resonance, mode.width());
        let mut ratios = Vec::with_capacity(range.len());
        for (band, values) in whole.iter().zip(model.densities(point, &whole)) {
            let ratio = |bin: usize| bins.density[bin] / band.between(values, bins.frequency[bin]);
            ratios.extend(band.bins.clone().map(ratio));
        }
        let in_range = |it: Range<usize>| range.start + it.start..range.start + it.end;
        let mut lines: Vec<_> = scatter::lines(&ratios).into_iter().map(in_range).collect();
        // The running median has cut off the top of a narrow peak, which would now pass for a line.
        let cut = 0.5 * MEDIAN_BINS as f64 * bins.width_at(mode.resonance);
        if is_first && mode.width() < 2.0 * cut {
            let top = bins.within((mode.resonance - cut, mode.resonance + cut));
            lines.retain(|it| it.end <= top.start || top.end <= it.start);
        }
        let starts = [range.start].into_iter().chain(lines.iter().map(|it| it.end));
        let ends = lines.iter().map(|it| it.start).chain([range.end]);
        let (mut bands, mut kept) = (Vec::new(), Vec::with_capacity(range.len()));
        for (start, end) in starts.zip(ends) {
            bands.extend(bins.bands(start..end, mode.resonance, mode.width()));
            kept.extend_from_slice(&ratios[start - range.start..end - range.start]);
        }
        if bands.len() < FEWEST_BANDS {
            refuse!("too little of the spectrum lies round this peak");
        }
        Ok(Self { range, lines, bands, averages: scatter::averages(&kept), converged: false })
    }

    fn seen_and_misfit(&self, model: &Model, point: &DVector<f64>) -> (f64, f64) {
        let of_band = |(band, values): (&Band, [f64; 2])| {
            let (density, noise) =
                (mean(values), mean(band.nodes.map(|it| model.noise(point, it))));
            let variance = 1.0 / (self.averages * band.bins.len() as f64);
            ((band.density / density - 1.0).powi(2) - variance, (density - noise) * band.width)
        };
        let excesses: Vec<_> =
            self.bands.iter().zip(model.densities(point, &self.bands)).map(of_band).collect();
        let area: f64 = excesses.iter().map(|it| it.1).sum();
        (area / Mode::at(point).mean_square, weighted_mean(excesses).max(0.0).sqrt())
    }
}
