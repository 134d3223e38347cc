//! The noise of a lock-in's readings. Their real and their imaginary parts have the same, each by itself.

use super::circle::Driven;
use super::rows::Row;
use crate::fit::joint::source::{DISCREPANCY, NEAR, Source};
use crate::fit::model::Model;
use crate::model::forces::ForceLaw;
use crate::model::{BOLTZMANN, NANOMETRE};
use crate::numerics::state_space::{Link, Reading};

/// What a rough fit forgives: a share of the drive, and a shift of the gap.
const ROUGH: (f64, f64) = (0.02, 2.0 * NANOMETRE);
/// The usual sizes of the electronics' and the vibration's part, as shares of the measured noise.
const ELECTRONIC: f64 = 0.5;
const VIBRATION: f64 = 0.3;
/// The share of the drive that the model resolves.
const RESOLUTION: f64 = 2e-4;

fn of_both_parts(readings: impl Iterator<Item = Reading>) -> Vec<Reading> {
    readings.collect::<Vec<_>>().repeat(2)
}

/// Between neighbouring means of a first-order process, each over so many of its `times`.
fn correlation(times: f64) -> f64 {
    let lost = -(-times).exp_m1();
    0.5 * lost * lost / (times - lost)
}

pub fn rough(driven: &Driven, model: &Model, rows: &[Row]) -> Vec<Reading> {
    let noise = driven.readings.noise / model.microscope.lock_in.volts_per_metre;
    let reading = |row: &Row| {
        let share = ROUGH.0.hypot(ROUGH.1 * row.per_separation.norm());
        let floor = noise.hypot(share * model.oscillation.amplitude).powi(2);
        Reading { floor, channel: 1, ..Reading::default() }
    };
    of_both_parts(rows.iter().map(reading))
}

pub fn readings(driven: &Driven, model: &Model, rows: &[Row]) -> Vec<Reading> {
    let (system, measured) = (model.system(), &driven.readings);
    let (law, k_eff) = (ForceLaw::new(&system.forces, system.lever.radius), system.lever.k_eff);
    let (amplitude, memory) = (model.microscope.lock_in.drive().norm(), measured.memory);
    let thermal = 4.0 * BOLTZMANN * system.forces.electrolyte.temperature / k_eff.powi(2);
    // Densities are the variance of a long mean, times its duration.
    let far = (measured.noise / model.microscope.lock_in.volts_per_metre).powi(2)
        * measured.interval.max(2.0 * memory);
    let reading = |(index, row): (usize, &Row)| {
        let (earlier, separation) = (&rows[index.max(1) - 1], row.site.separation);
        let link =
            |kept: f64, size: f64| Link::stationary(if index == 0 { 0.0 } else { kept }, size);
        let alike = correlation((row.bin.time - earlier.bin.time).max(row.bin.duration) / memory);
        let filtered = |density: f64| {
            let (duration, own) = (row.bin.duration, correlation(row.bin.duration / memory));
            link(alike, (density / duration * (1.0 - own) / (1.0 + own)).sqrt())
        };
        let drag = law.resistance(separation).value
            + system.lever.drag_coefficient(system.forces.viscosity);
        let closed = (separation / earlier.site.separation).ln().abs();
        let shifted =
            DISCREPANCY * amplitude * row.per_separation.norm() / (1.0 + separation / NEAR);
        let mut reading =
            Reading { floor: (RESOLUTION * amplitude).powi(2), channel: 1, ..Reading::default() };
        for (source, link) in [
            (Source::LockInElectronics, filtered(ELECTRONIC.powi(2) * far)),
            (Source::LockInBrownian, filtered(thermal * drag * row.answer.gap.norm_sqr())),
            (
                Source::LockInVibration,
                filtered(VIBRATION.powi(2) * far * row.answer.angle.norm_sqr()),
            ),
            (Source::LockInDiscrepancy, link((-closed).exp(), shifted)),
        ] {
            reading.links[source.process()] = link;
        }
        reading
    };
    of_both_parts(rows.iter().enumerate().map(reading))
}
