//! The joint model of one curve's raw voltage, and its derivatives.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::frame::{Frame, Site};
use super::profiles::{self, PROFILES};
use super::{Outlined, adhesion};
use crate::error::Result;
use crate::fit::model::Model;
use crate::fit::row::Scale;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::instrument::{Record, Stage};
use crate::model::integrator::{Tolerance, integrate};
use crate::model::{Path, System, Trajectory};

/// A curve's model at some values, with a record of each bin.
pub struct Signal<'a> {
    pub member: &'a Outlined<'a>,
    pub model: Model,
    pub system: System,
    /// The piezo's true path.
    pub path: Path,
    pub trajectory: Trajectory,
    /// In the middle of each bin, and without the profiles.
    pub record: Record,
    /// What the profiles add to the deflection, and what taking a bin's mean does.
    added: Vec<f64>,
    /// The time and the angle of its deepest pull.
    pub dip: (f64, f64),
}

impl<'a> Signal<'a> {
    /// `sites` are where the profiles lie, and may be empty before there are any.
    pub fn new(member: &'a Outlined<'a>, model: Model, sites: &[Site]) -> Result<Self> {
        let (system, curve) = (model.system(), &member.curve);
        let path = model.microscope.drive.true_path(&curve.path);
        let trajectory = integrate(&system, &path, Tolerance::FIT)?;
        let time = trajectory.lowest(path.turn, 0.0);
        let dip = (time, trajectory.angle_at(time));
        let record = model.microscope.record(&trajectory, model[Gap], &member.places);
        let added = Vec::new();
        let mut signal = Self { member, model, system, path, trajectory, record, added, dip };
        signal.added = (0..curve.bins.all.len()).map(|bin| signal.bend(bin)).collect();
        for values in PROFILES.map(|parameter| profiles::values(parameter, &model, sites)) {
            signal.added.iter_mut().zip(values).for_each(|(added, value)| *added += value);
        }
        Ok(signal)
    }

    pub fn separation(&self, bin: usize) -> f64 {
        self.record.motion[bin][1]
    }

    /// The mean angle over a bin, less that in its middle.
    pub fn bend(&self, bin: usize) -> f64 {
        let bins = &self.member.curve.bins;
        let branch = bins.of_branch(bins.branch_of(bin));
        if bin == branch.start || bin + 1 == branch.end {
            return 0.0;
        }
        let (time, angle) = (&bins.times, |bin: usize| self.record.motion[bin][0]);
        let slope = |from: usize| (angle(from + 1) - angle(from)) / (time[from + 1] - time[from]);
        let spread = bins.all[bin].duration.powi(2) * (1.0 - bins.all[bin].count.powi(-2)) / 12.0;
        spread * (slope(bin) - slope(bin - 1)) / (time[bin + 1] - time[bin - 1])
    }

    /// Volts per unit of deflection, where the detector sees `seen`.
    pub fn gain_at(&self, seen: f64) -> f64 {
        // A polynomial can turn over outside the range that fixed it.
        let least = 0.2 * self.model.microscope.hum.volts_per_metre;
        let detector = &self.model.microscope.detector;
        (detector.gain * detector.response.slope(seen)).max(least)
    }

    pub fn gain(&self, bin: usize) -> f64 {
        self.gain_at(self.record.seen[bin])
    }

    /// The lever's angle that `voltage` stands for in `bin`.
    pub fn angle(&self, bin: usize, voltage: f64) -> f64 {
        let detector = &self.model.microscope.detector;
        // Far outside the range that fixed it, the polynomial gives way to its tangent.
        let half = detector.response.scale;
        let speed = self.member.curve.bins.all[bin].velocity.abs();
        let lowest = 2.0 * self.system.drag_deflection() * speed - 0.8 * half;
        let mut seen = self.record.seen[bin];
        for _ in 0..4 {
            let inside = seen.max(lowest).min(2.4 * half);
            seen = inside
                + (voltage - self.record.hum(bin) - detector.voltage(inside))
                    / self.gain_at(inside);
        }
        self.record.motion[bin][0] + seen - self.record.seen[bin] - self.added[bin]
    }

    /// The same for a time and a voltage.
    pub fn angle_at(&self, (time, voltage): (f64, f64)) -> f64 {
        let times = &self.member.curve.bins.times;
        self.angle(times.partition_point(|&bin| bin < time).min(times.len() - 1), voltage)
    }

    /// The separation that the measured voltage stands for.
    pub fn measured_separation(&self, bin: usize) -> f64 {
        let [angle, separation] = self.record.motion[bin];
        separation + self.angle(bin, self.member.curve.bins.all[bin].voltage) - angle
    }

    /// Measured less modelled, as deflections: for each of the frame's rows, and then the pull-off.
    pub fn residuals(&self, frame: &Frame) -> DVector<f64> {
        let bins = &self.member.curve.bins.all;
        let rows = frame.rows.iter().map(|&(bin, per_volt)| {
            let modelled = self.record.voltage[bin] + self.gain(bin) * self.added[bin];
            per_volt * (bins[bin].voltage - modelled)
        });
        let pull = frame.pull_off.map(|angle| angle - adhesion::modelled(&self.model, self.dip.1));
        DVector::from_iterator(frame.readings.len(), rows.chain(pull))
    }

    /// The change of each bin's voltage, and last of the pull, per unit of `term`'s coordinate. It is
    /// worked out from the first stage that the term changes.
    fn derivative(&self, term: Term) -> Vec<f64> {
        let row = term.parameter.row();
        let model = self.model.moved(term, row.nudge());
        let path = (row.stage == Stage::Drive)
            .then(|| model.microscope.drive.true_path(&self.member.curve.path));
        let moved = (row.stage <= Stage::Motion)
            .then(|| self.trajectory.nudged(&model.system(), path.as_ref()));
        let trajectory = moved.as_ref().unwrap_or(&self.trajectory);
        let places = &self.member.places;
        let record =
            model.microscope.record_from(row.stage, &self.record, trajectory, model[Gap], places);
        let voltages = record.voltage.iter().zip(&self.record.voltage).map(|(new, old)| new - old);
        let dip = moved.map_or(self.dip.1, |moved| moved.angle_at(self.dip.0));
        let pull = adhesion::modelled(&model, dip) - adhesion::modelled(&self.model, self.dip.1);
        voltages.chain([pull]).map(|change| change / row.nudge()).collect()
    }

    pub fn pull_slope(&self, parameter: Parameter) -> f64 {
        self.derivative(parameter.into()).last().copied().unwrap_or_default()
    }

    /// A column for each of the frame's readings: the derivatives by `terms`, and the residual.
    pub fn jacobian(&self, frame: &Frame, terms: &[Term], slopes: &mut Slopes) -> DMatrix<f64> {
        let mut jacobian = DMatrix::zeros(terms.len() + 1, frame.readings.len());
        slopes.keep_if_near(&self.model);
        // Columns that nearly cancel must all come from one point.
        let earlier = OnceCell::new();
        let (member, taken_at) =
            (self.member, slopes.taken_at.filter(|_| !slopes.known.is_empty()));
        let origin = || {
            earlier
                .get_or_init(|| taken_at.and_then(|it| Signal::new(member, it, &[]).ok()))
                .as_ref()
                .unwrap_or(self)
        };
        for (row, &term) in
            terms.iter().enumerate().filter(|it| !PROFILES.contains(&it.1.parameter))
        {
            // What a curve or a spot adds to a parameter has that parameter's derivative.
            let (term, factor) = match term.parameter {
                OwnSlip => {
                    (Slip.into(), taken_at.as_ref().unwrap_or(&self.model).slope(Slip).recip())
                }
                OwnCompliance => (Stiffness.into(), -1.0),
                SpotViscosity => (Viscosity.into(), 1.0),
                _ => (term, 1.0),
            };
            let fresh;
            let derivative = if term.parameter.row().stage <= Stage::Filter {
                slopes.known.entry(term).or_insert_with(|| origin().derivative(term))
            } else {
                fresh = self.derivative(term);
                &fresh
            };
            let rows = frame.rows.iter().map(|&(bin, per_volt)| per_volt * derivative[bin]);
            let values = rows.chain(derivative.last().copied());
            jacobian.row_mut(row).iter_mut().zip(values).for_each(|(to, it)| *to = factor * it);
        }
        for parameter in PROFILES.into_iter().filter(|it| terms.iter().any(|t| t.parameter == *it))
        {
            let row_of = |index| terms.iter().position(|&it| it == parameter.term(index));
            let rows: Vec<_> = (0..self.model.terms(parameter).len()).map(row_of).collect();
            for (mut column, &(bin, per_volt)) in jacobian.column_iter_mut().zip(&frame.rows) {
                let scale = per_volt * self.gain(bin);
                profiles::shapes(parameter, &self.model, &frame.sites[bin], |index, shape| {
                    rows[index].into_iter().for_each(|row| column[row] = scale * shape);
                });
            }
        }
        jacobian.set_row(terms.len(), &self.residuals(frame).transpose());
        jacobian
    }
}

/// The derivatives that need the lever's motion again, which are most of an iteration's cost. They
/// serve for as long as the model stays near where they were taken.
#[derive(Debug, Clone, Default)]
pub struct Slopes {
    taken_at: Option<Model>,
    known: BTreeMap<Term, Vec<f64>>,
}

impl Slopes {
    /// The share of one iteration's reach by which a coordinate may have moved.
    const NEAR: f64 = 0.15;

    fn keep_if_near(&mut self, model: &Model) {
        let is_near = |then: &Model| {
            self.known.keys().chain([&OwnSlip.into()]).all(|&term| {
                let row = term.parameter.row();
                // Its column is nearly the same whatever its value, or is too faint to matter.
                if matches!(term.parameter, FilterShape | FilterTime)
                    && model[FilterTime].max(then[FilterTime]) < 100e-6
                {
                    return true;
                }
                let change = row.scale.coordinate(model[term]) - row.scale.coordinate(then[term]);
                // A linear coordinate may have a long reach, and then its unit is the better measure.
                let far = if row.scale == Scale::Linear {
                    row.unit.size * if row.unit.si == "s" { 100.0 } else { 10.0 }
                } else {
                    1.0
                };
                change.abs() <= Self::NEAR * row.reach.min(far)
            })
        };
        if self.known.is_empty() || !self.taken_at.as_ref().is_some_and(is_near) {
            *self = Self { taken_at: Some(*model), known: BTreeMap::new() };
        }
    }
}
