//! A fit's trace, carried back to every sample.
//!
//! The trace already holds all that the fit knows of the instrument. A sample adds only how far its
//! voltage lies from its neighbours', so the mean over each bin is the trace's own value.

use std::ops::Range;

use ndarray::Array2;

use super::membership::Members;
use crate::curve::{EXTEND, Ramp};
use crate::error::Result;
use crate::model::NANOMETRE;
use crate::numerics::statistics::mean;
use crate::numerics::{LinearFit, Polynomial};
use crate::refuse;

/// The model's sphere is on the wall within this separation.
const ON_THE_WALL: f64 = NANOMETRE;
/// A cubic through fewer samples would take most of their noise with it.
const FEWEST_FOR_A_BEND: usize = 8;

/// The columns of a trace that are needed, in order of time.
pub struct Means<'a> {
    pub time: &'a [f64],
    pub piezo: &'a [f64],
    pub retracting: &'a [f64],
    pub fitted: &'a [f64],
    pub separation: &'a [f64],
    pub deflection: &'a [f64],
    pub model_deflection: &'a [f64],
}

/// Rows of time, separation, deflection, the model's deflection, and 1 where it was fitted.
pub fn unbin(ramp: &Ramp, means: &Means) -> Result<Array2<f64>> {
    let count = means.time.len();
    let turn = means.retracting.partition_point(|&retracting| retracting == 0.0);
    let origin = ramp[EXTEND].time.first().copied().unwrap_or_default();
    let times: Vec<f64> = ramp.iter().flat_map(|b| b.time).map(|time| time - origin).collect();
    let voltages: Vec<f64> = ramp.iter().flat_map(|b| b.voltage).copied().collect();
    if turn < 2 || count == turn + 1 || times.len() < count || voltages.len() != times.len() {
        refuse!("its trace does not belong to its samples; fit the curves again");
    }
    let members = Members::find(ramp, &times, means.time, turn);
    let bins = Bins { times: &times, means: means.time, members: &members, turn };

    let detector = response(&bins.average(&voltages), means, &members.runs);
    let converted: Vec<f64> = voltages.iter().map(|&voltage| detector.at(voltage)).collect();
    let deflection = bins.matched(&converted, means.deflection);
    let mut separation = bins.matched(&deflection, means.separation);
    let mut fitted = vec![0.0; times.len()];
    let mut model = bins.matched(&fitted, means.model_deflection);
    // Where the piezo turns it is not straight within a bin. The wall holds the sphere there, so
    // a bend in the deflection is the piezo's: the model shares it, and the separation does not.
    let between_means = bins.matched(&fitted, means.separation);
    for bin in
        pressed_at_the_turn(means, turn).filter(|&bin| members.of(bin).len() >= FEWEST_FOR_A_BEND)
    {
        let own = members.of(bin);
        let points = own.iter().map(|&i| (times[i], separation[i] - between_means[i], 1.0));
        let bend = Polynomial::<4>::fit(points, 4).unwrap_or_default();
        for &index in own {
            separation[index] -= bend.at(times[index]);
            model[index] += bend.at(times[index]);
        }
    }
    for (bin, &flag) in means.fitted.iter().enumerate() {
        members.of(bin).iter().for_each(|&index| fitted[index] = flag);
    }
    let rows = [&times, &separation, &deflection, &model, &fitted];
    Ok(Array2::from_shape_fn((rows.len(), times.len()), |(row, index)| rows[row][index]))
}

/// The bins on both sides of the turn that are in contact, and that the fit left out.
fn pressed_at_the_turn(means: &Means, turn: usize) -> impl Iterator<Item = usize> {
    let is_pressed = |&bin: &usize| {
        let residual = means.deflection[bin] - means.model_deflection[bin];
        means.fitted[bin] == 0.0 && means.separation[bin] - residual < ON_THE_WALL
    };
    (0..turn).rev().take_while(is_pressed).chain((turn..means.time.len()).take_while(is_pressed))
}

/// Deflection against voltage, up to a constant. Only its slope matters, and only within a bin.
fn response(voltages: &[f64], means: &Means, runs: &[Range<usize>]) -> Polynomial<4> {
    let held = || (0..runs.len()).filter(|&bin| !runs[bin].is_empty());
    let pairs = held().map(|bin| (voltages[bin], means.deflection[bin], 1.0));
    let alone = Polynomial::<4>::fit(pairs, 4).unwrap_or_default();
    // Drag, drift and virtual deflection move the voltage and not the deflection.
    let row = |bin: usize| {
        let [one, x, square, cube] = alone.powers(voltages[bin]);
        let (side, piezo) = (means.retracting[bin], means.piezo[bin] - means.piezo[0]);
        ([one, x, square, cube, piezo, side, side * piezo], means.deflection[bin], 1.0)
    };
    // An approach alone has no second side.
    let terms = if means.retracting.last() == Some(&0.0) { 5 } else { 7 };
    match held().map(row).collect::<LinearFit<7>>().solve_first(terms).map(|fit| fit.0) {
        Some([a, b, c, d, ..]) => Polynomial { coefficients: [a, b, c, d], ..alone },
        None => alone,
    }
}

struct Bins<'a> {
    times: &'a [f64],
    means: &'a [f64],
    members: &'a Members,
    turn: usize,
}

impl Bins<'_> {
    fn mean(&self, bin: usize, values: &[f64]) -> f64 {
        mean(self.members.of(bin).iter().map(|&index| values[index]))
    }

    fn average(&self, values: &[f64]) -> Vec<f64> {
        (0..self.means.len()).map(|bin| self.mean(bin, values)).collect()
    }

    /// `values` plus the slowly changing amount that makes their mean in each bin its `target`.
    fn matched(&self, values: &[f64], targets: &[f64]) -> Vec<f64> {
        let lack: Vec<f64> = targets.iter().zip(self.average(values)).map(|(a, b)| a - b).collect();
        let mut matched = values.to_vec();
        let mut start = 0;
        for branch in [0..self.turn, self.turn..self.means.len()] {
            let held: Vec<usize> = branch.filter(|&bin| !self.members.of(bin).is_empty()).collect();
            for (place, &bin) in held.iter().enumerate() {
                let before = held[place.saturating_sub(1)];
                let after = held[(place + 1).min(held.len() - 1)];
                let span = self.means[after] - self.means[before];
                let slope = if span > 0.0 { (lack[after] - lack[before]) / span } else { 0.0 };
                let middle = self.mean(bin, self.times);
                // Samples that are in no bin continue the one before them.
                let end = self.members.first_after(bin).unwrap_or(values.len());
                for (value, time) in matched[start..end].iter_mut().zip(&self.times[start..end]) {
                    *value += lack[bin] + slope * (time - middle);
                }
                start = end;
            }
        }
        matched
    }
}
