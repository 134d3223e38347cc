//! The joint model of one curve's raw voltage.

use std::sync::Arc;

use nalgebra::DVector;

use super::driven::reading::{Modelled, parts};
use super::frame::Frame;
use super::motion::Motion;
use super::profiles::{self, PROFILES};
use super::{Outlined, adhesion};
use crate::error::Result;
use crate::fit::model::Model;
use crate::fit::table::Parameter::Gap;
use crate::instrument::Record;
use crate::model::forces::ForceLaw;
use crate::model::{CONTACT_SEPARATION, System};

/// The share of a repulsion by which the load at which it lifts the sphere may be wrong.
const LIFTING: f64 = 0.3;

/// A curve's model at some values, with a record of each bin.
pub struct Signal<'a> {
    pub member: &'a Outlined<'a>,
    pub model: Model,
    pub system: System,
    pub motion: Arc<Motion>,
    /// In the middle of each bin, and without the profiles.
    pub record: Record,
    /// What the profiles add to the deflection, and what taking a bin's mean does.
    added: Vec<f64>,
    pub lock_in: Modelled,
}

impl<'a> Signal<'a> {
    pub fn new(member: &'a Outlined<'a>, model: Model, frame: &Frame) -> Result<Self> {
        let (system, curve) = (model.system(), &member.curve);
        let tolerance =
            if model.is_driven() { frame.tolerance.for_oscillation() } else { frame.tolerance };
        let motion = member.motion.of((system, model.microscope.drive, tolerance), &curve.path)?;
        let record = model.microscope.record(&motion.trajectory, model[Gap], &member.places);
        let bend = |bin| curve.bins.bend(bin, |it| record.motion[it][0]);
        let mut added: Vec<_> = (0..curve.bins.all.len()).map(bend).collect();
        for values in PROFILES.map(|parameter| profiles::values(parameter, &model, &frame.sites)) {
            added.iter_mut().zip(values).for_each(|(added, value)| *added += value);
        }
        let lock_in = Modelled::new(&model, &motion.trajectory, &frame.lock_in);
        Ok(Self { member, model, system, motion, record, added, lock_in })
    }

    /// After a jump into contact, a filter that rings would carry it through the wall.
    pub fn separation(&self, bin: usize) -> f64 {
        self.record.motion[bin][1].max(0.1 * CONTACT_SEPARATION)
    }

    /// The separation below which the sphere is surely on the wall: the solids bear twice the load at
    /// which they part, and more if a repulsion would lift it.
    pub fn firm_contact(&self, law: &ForceLaw) -> f64 {
        let parting = law.contact(CONTACT_SEPARATION).value;
        let repulsion = law.at_rest(CONTACT_SEPARATION).value.max(0.0);
        CONTACT_SEPARATION * (2.0 + LIFTING * repulsion / parting).powf(-1.0 / 8.0)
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

    /// Measured less modelled, as deflections: for each of the frame's readings.
    pub fn residuals(&self, frame: &Frame) -> DVector<f64> {
        let bins = &self.member.curve.bins.all;
        let rows = frame.rows.iter().map(|&(bin, per_volt)| {
            let modelled = self.record.voltage[bin] + self.gain(bin) * self.added[bin];
            per_volt * (bins[bin].voltage - modelled)
        });
        let pull =
            frame.pull_off.map(|it| it.angle - adhesion::modelled(&self.model, self.motion.dip.1));
        let lock_in = self.lock_in.residuals(&self.model);
        DVector::from_iterator(frame.readings.len(), rows.chain(parts(&lock_in)).chain(pull))
    }
}
