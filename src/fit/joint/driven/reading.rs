//! The model of a lock-in's fitted readings, and its changes.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::rows::Row;
use crate::fit::joint::profiles;
use crate::fit::joint::site::Site;
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, DrainageError, FringeAmplitudes, SpotFringes};
use crate::instrument::Stage;
use crate::model::oscillation::{Answer, DrivenLever, Phasor};
use crate::model::{NANOMETRE, Trajectory};

/// The slope of an optical pattern is taken over this far each way.
const REACH: f64 = NANOMETRE;
/// The most that a nudge is taken to change the separation, as a share of it.
const NUDGED: f64 = 0.01;

/// Of a curve's rows, after each stage. All are empty for a plain ramp.
#[derive(Default)]
pub struct Modelled {
    pub rows: Arc<[Row]>,
    /// After each step of the mean motion, and as each row's mean behind the filter.
    answers: Vec<Answer>,
    separations: Vec<f64>,
    filtered: Vec<Answer>,
    /// The slope of the optical pattern against the gap, and the share by which the damping is off.
    profiles: Vec<[f64; 2]>,
    /// As deflections.
    values: Vec<Phasor>,
}

impl Modelled {
    pub fn new(model: &Model, trajectory: &Trajectory, rows: &Arc<[Row]>) -> Self {
        let mut new = Self { rows: rows.clone(), ..Self::default() };
        if rows.is_empty() {
            return new;
        }
        let summed = |parameter: Parameter, row: &Row| {
            let (coefficients, mut sum) = (model.terms(parameter), 0.0);
            if coefficients.iter().any(|&it| it != 0.0) {
                shapes(parameter, model, row, |index, shape| sum += coefficients[index] * shape);
            }
            sum
        };
        let profiles = |row: &Row| {
            [summed(FringeAmplitudes, row) + summed(SpotFringes, row), summed(DrainageError, row)]
        };
        new.profiles = rows.iter().map(profiles).collect();
        new.separations = trajectory.separations();
        new.answers = new.answers(model, trajectory);
        new.filtered = new.filter(model, trajectory, &new.answers);
        new.values = new.read(model, &new.filtered);
        new
    }

    fn answers(&self, model: &Model, trajectory: &Trajectory) -> Vec<Answer> {
        // Within a jump a nudge moves the gap far, even through the wall. No row is so soon after one.
        let separation = |step: usize| {
            let here = self.separations[step];
            trajectory.after(step)[1].max((1.0 - NUDGED) * here).min((1.0 + NUDGED) * here)
        };
        DrivenLever::new(&model.system(), model.oscillation).along(trajectory, separation)
    }

    fn filter(&self, model: &Model, trajectory: &Trajectory, answers: &[Answer]) -> Vec<Answer> {
        let times: Vec<_> = self.rows.iter().flat_map(|row| row.bin.nodes()).collect();
        let nodes = model.microscope.lock_in.filtered(trajectory, answers, &times);
        let turn = model.microscope.lock_in.gain_slope / (TAU * model.oscillation.frequency);
        let mean = |(row, it): (&Row, &[Answer])| {
            let angles = [it[0].angle, it[1].angle, it[2].angle];
            let turned = Phasor::new(0.0, -turn) * row.bin.rate(angles);
            Answer { angle: row.bin.mean(angles) + turned, gap: it[1].gap }
        };
        self.rows.iter().zip(nodes.chunks(3)).map(mean).collect()
    }

    fn read(&self, model: &Model, filtered: &[Answer]) -> Vec<Phasor> {
        let optics = &model.microscope.optics;
        let value = |((row, answer), &[pattern, error]): ((&Row, &Answer), &[f64; 2])| {
            let baseline = optics.baseline_slope(row.piezo);
            let seen = answer.angle + error * row.per_damping + pattern * answer.gap + baseline;
            model.microscope.lock_in.read(relative_gain(model, row) * seen)
        };
        self.rows.iter().zip(filtered).zip(&self.profiles).map(value).collect()
    }

    /// The change of each row for a `model` that differs from `stage` on, and has this `trajectory`.
    pub fn change(&self, stage: Stage, model: &Model, trajectory: &Trajectory) -> Vec<Phasor> {
        let filtered = match stage {
            _ if self.rows.is_empty() => return Vec::new(),
            Stage::Drive | Stage::Motion | Stage::Oscillation => {
                &self.filter(model, trajectory, &self.answers(model, trajectory))
            }
            Stage::LockIn => &self.filter(model, trajectory, &self.answers),
            _ => &self.filtered,
        };
        self.read(model, filtered).iter().zip(&self.values).map(|(new, old)| new - old).collect()
    }

    /// Hands `visit` each term of a profile that reaches the row with this `index`, with its change
    /// there. It may do so more than once, with parts of that change.
    pub fn slopes(
        &self,
        parameter: Parameter,
        model: &Model,
        index: usize,
        mut visit: impl FnMut(usize, Phasor),
    ) {
        let row = &self.rows[index];
        let through = match parameter {
            FringeAmplitudes | SpotFringes => self.filtered[index].gap,
            DrainageError => row.per_damping,
            _ => return,
        };
        let scale = model.microscope.lock_in.drive() * relative_gain(model, row) * through;
        shapes(parameter, model, row, |term, shape| visit(term, scale * shape));
    }

    /// Measured less modelled, as deflections.
    pub fn residuals(&self, model: &Model) -> Vec<Phasor> {
        let volts = model.microscope.lock_in.volts_per_metre;
        self.rows.iter().zip(&self.values).map(|(row, it)| row.bin.voltage / volts - it).collect()
    }

    /// The gap's impedance in each row: the model's, moved by all that the reading departs from it.
    pub fn measured_impedances(&self, model: &Model) -> Vec<Phasor> {
        let lever = DrivenLever::new(&model.system(), model.oscillation);
        let measured = |((row, residual), [_, error]): ((&Row, Phasor), &[f64; 2])| {
            let (separation, drive) = (row.site.separation, model.microscope.lock_in.drive());
            let departure =
                residual / (drive * relative_gain(model, row)) + error * row.per_damping;
            let steady = lever.answer(separation, lever.impedance(separation));
            lever.impedance_for(separation, steady.angle + departure)
        };
        self.rows.iter().zip(self.residuals(model)).zip(&self.profiles).map(measured).collect()
    }
}

/// In the order of a frame's readings: all the real parts, and then all the imaginary ones.
pub fn parts(values: &[Phasor]) -> impl Iterator<Item = f64> {
    values.iter().map(|it| it.re).chain(values.iter().map(|it| it.im))
}

/// The detector's slope in `row`, over that which turns volts into deflections.
fn relative_gain(model: &Model, row: &Row) -> f64 {
    model.microscope.detector.response.slope(row.seen) / model.microscope.hum.volts_per_metre
}

/// As [`profiles::shapes`], but for an optical pattern its slope against the gap.
fn shapes(parameter: Parameter, model: &Model, row: &Row, mut visit: impl FnMut(usize, f64)) {
    if parameter == DrainageError {
        return profiles::shapes(parameter, model, &row.site, visit);
    }
    for step in [-REACH, REACH] {
        let site = Site { separation: row.site.separation + step, ..row.site };
        profiles::shapes(parameter, model, &site, |index, shape| visit(index, 0.5 * shape / step));
    }
}
