//! The joint model of one curve's raw voltage, and its derivatives.

use nalgebra::DMatrix;

use super::weights::{Row, Weights};
use crate::error::Result;
use crate::fit::member::Member;
use crate::fit::model::Model;
use crate::fit::residuals::Residual;
use crate::fit::table::{Parameter::Gap, Term};
use crate::instrument::{Record, Stage};
use crate::model::integrator::{Tolerance, integrate};
use crate::model::{Path, System, Trajectory};

/// A curve's model at some values, with a record of each bin.
pub struct Signal<'a> {
    pub member: &'a Member<'a>,
    pub model: Model,
    pub system: System,
    /// The piezo's true path.
    pub path: Path,
    pub trajectory: Trajectory,
    pub record: Record,
    /// The time and the angle of its deepest pull.
    pub dip: (f64, f64),
}

impl<'a> Signal<'a> {
    pub fn new(member: &'a Member<'a>, model: Model) -> Result<Self> {
        let (system, curve) = (model.system(), &member.curve);
        let path = model.microscope.drive.true_path(&curve.path);
        let trajectory = integrate(&system, &path, Tolerance::FIT)?;
        let time = trajectory.lowest(path.turn, 0.0);
        let dip = (time, trajectory.angle_at(time));
        let record = model.microscope.record(&trajectory, model[Gap], &member.places);
        Ok(Self { member, model, system, path, trajectory, record, dip })
    }

    pub fn separation(&self, bin: usize) -> f64 {
        self.record.motion[bin][1]
    }

    /// Volts per unit of deflection, where the detector sees `seen`.
    fn gain_at(&self, seen: f64) -> f64 {
        // A polynomial can turn over outside the range that fixed it.
        let least = 0.2 / self.member.calibration.contact.sensitivity;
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
        self.record.motion[bin][0] + seen - self.record.seen[bin]
    }

    /// The same for a time and a voltage.
    pub fn angle_at(&self, (time, voltage): (f64, f64)) -> f64 {
        let times = &self.member.curve.bins.times;
        self.angle(times.partition_point(|&bin| bin < time).min(times.len() - 1), voltage)
    }

    /// Measured less modelled, as a deflection, weighted by its samples alone.
    pub fn residual(&self, bin: usize) -> Residual {
        let measured = &self.member.curve.bins.all[bin];
        let value = (measured.voltage - self.record.voltage[bin]) / self.gain(bin);
        Residual { bin, separation: self.separation(bin), value, weight: measured.count }
    }

    pub fn residuals(&self, bins: &[usize]) -> Vec<Residual> {
        bins.iter().map(|&bin| self.residual(bin)).collect()
    }

    /// The voltages and the deepest pull with `term` nudged, from the first stage that it changes.
    fn nudged(&self, term: Term) -> (Vec<f64>, f64) {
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
        (record.voltage, moved.map_or(self.dip.1, |moved| moved.angle_at(self.dip.0)))
    }

    /// How the deepest pull changes with the coordinate of `term`.
    pub fn dip_slope(&self, term: Term) -> f64 {
        (self.nudged(term).1 - self.dip.1) / term.parameter.row().nudge()
    }

    /// A row for each bin that is fitted, and a last one for the adhesion: the derivatives by
    /// the coordinates of `terms` and then the residual, all whitened.
    pub fn jacobian(&self, weights: &Weights, terms: &[Term]) -> DMatrix<f64> {
        let rows = &weights.rows;
        let (dip_angle, dip_scale) = weights.adhesion.unwrap_or_default();
        let mut columns = Vec::with_capacity((rows.len() + 1) * (terms.len() + 1));
        let mut add = |voltage: &[f64], dip: f64, factor: f64| {
            let change = |row: &Row| {
                factor * row.per_volt * (voltage[row.bin] - self.record.voltage[row.bin])
            };
            columns.extend(weights.whiten(change));
            columns.push(factor * dip_scale * (dip - self.dip.1));
        };
        for &term in terms {
            let (voltage, dip) = self.nudged(term);
            add(&voltage, dip, term.parameter.row().nudge().recip());
        }
        add(&self.member.curve.bins.voltages(), dip_angle, 1.0);
        DMatrix::from_vec(rows.len() + 1, terms.len() + 1, columns)
    }
}
