//! The derivatives of a curve's signal. Each is worked out from the first stage that its term changes.

use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet};

use nalgebra::DMatrix;

use super::adhesion;
use super::driven::reading::parts;
use super::frame::Frame;
use super::profiles::{self, PROFILES};
use super::signal::Signal;
use crate::fit::model::Model;
use crate::fit::table::Parameter::*;
use crate::fit::table::Term;
use crate::instrument::Stage;
use crate::model::Trajectory;
use crate::model::oscillation::Phasor;

/// So many changes of the motion go through the filter together.
const BATCH: usize = 4;

/// Of each bin's voltage, of a lock-in's rows, and of the angle and the separation at the deepest pull.
struct Change {
    voltages: Vec<f64>,
    lock_in: Vec<Phasor>,
    pull: f64,
    parted: f64,
}

impl Signal<'_> {
    /// A column for each of the frame's readings: the derivatives by `terms`, and the residual.
    pub fn jacobian(&self, frame: &Frame, terms: &[Term]) -> DMatrix<f64> {
        let mut jacobian = DMatrix::zeros(terms.len() + 1, frame.readings.len());
        let nudged = || terms.iter().enumerate().filter(|it| !PROFILES.contains(&it.1.parameter));
        let changes = self.changes(nudged().map(|it| self.acts_as(*it.1).0).collect());
        for (row, (term, factor)) in nudged().map(|(row, &term)| (row, self.acts_as(term))) {
            let (change, scale) = (&changes[&term], factor / term.parameter.row().nudge());
            let rows = frame.rows.iter().map(|&(bin, per_volt)| per_volt * change.voltages[bin]);
            let values = rows.chain(parts(&change.lock_in)).chain([change.pull]);
            jacobian.row_mut(row).iter_mut().zip(values).for_each(|(to, it)| *to = scale * it);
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
            for (index, [real, imaginary]) in frame.lock_in_readings().enumerate() {
                self.lock_in.slopes(parameter, &self.model, index, |term, slope| {
                    if let Some(row) = rows[term] {
                        jacobian[(row, real)] += slope.re;
                        jacobian[(row, imaginary)] += slope.im;
                    }
                });
            }
        }
        jacobian.set_row(terms.len(), &self.residuals(frame).transpose());
        jacobian
    }

    /// The change of the deepest pull with the logarithm of the Hamaker constant.
    pub fn pull_slope(&self) -> f64 {
        self.changes([Hamaker.into()].into())[&Hamaker.into()].pull / Hamaker.row().nudge()
    }

    /// What a curve or a spot adds to a parameter has that parameter's derivative, times a factor.
    fn acts_as(&self, term: Term) -> (Term, f64) {
        match term.parameter {
            OwnSlip => (Slip.into(), self.model.slope(Slip).recip()),
            OwnCompliance => (Stiffness.into(), -1.0),
            SpotViscosity => (Viscosity.into(), 1.0),
            _ => (term, 1.0),
        }
    }

    fn nudged(&self, term: Term) -> Model {
        self.model.moved(term, term.parameter.row().nudge())
    }

    fn changes(&self, mut terms: BTreeSet<Term>) -> BTreeMap<Term, Change> {
        let moves = |term: &Term| term.parameter.row().stage <= Stage::Motion;
        terms.extend(terms.iter().any(moves).then_some(Term::from(Zero)));
        let (moving, later): (Vec<_>, Vec<_>) = terms.into_iter().partition(moves);
        let (lowest, lets_go) = self.motion.trajectory.lowest_step(self.motion.path.turn, 0.0);
        let changes = moving.chunks(BATCH).flat_map(|batch| self.of_motion(batch, lowest));
        let later = later.into_iter().map(|term| (term, self.of_instrument(term)));
        let mut changes: BTreeMap<_, _> =
            moving.iter().copied().zip(changes).chain(later).collect();
        // A nudge mostly changes when the sphere lets go, and moving the wall changes nothing else.
        // So much of that is taken out as leaves the separation as it was.
        let delay = changes.get(&Zero.into()).filter(|it| lets_go && it.parted != 0.0);
        let per_separation = delay.map_or(0.0, |it| it.pull / it.parted);
        changes.values_mut().for_each(|it| it.pull -= per_separation * it.parted);
        changes
    }

    /// Of up to a batch of `terms` that move the lever, which pulls most at the step `lowest`.
    fn of_motion(&self, terms: &[Term], lowest: usize) -> Vec<Change> {
        let (curve, motion) = (&self.member.curve, &self.motion);
        let moved = |&term: &Term| {
            let model = self.nudged(term);
            let path = (term.parameter.row().stage == Stage::Drive)
                .then(|| model.microscope.drive.true_path(&curve.path));
            motion.trajectory.nudged(&model.system(), path.as_ref())
        };
        let moved: Vec<_> = terms.iter().map(moved).collect();
        let turned = |step: usize| -> [f64; BATCH] {
            let turn = |it: &Trajectory| it.after(step)[0] - motion.trajectory.after(step)[0];
            from_fn(|n| moved.get(n).map_or(0.0, turn))
        };
        let turns =
            self.model.microscope.filter.pass(&motion.trajectory, &curve.bins.times, turned);
        let change = |(n, moved): (usize, &Trajectory)| {
            let [pull, parted] =
                from_fn(|it| moved.after(lowest)[it] - motion.trajectory.after(lowest)[it]);
            let lock_in = match self.model.is_driven() {
                true => self.lock_in.change(Stage::Motion, &self.nudged(terms[n]), moved),
                false => Vec::new(),
            };
            Change { voltages: self.voltages(|bin| turns[bin][n]), lock_in, pull, parted }
        };
        moved.iter().enumerate().map(change).collect()
    }

    fn of_instrument(&self, term: Term) -> Change {
        let (model, stage, here) = (self.nudged(term), term.parameter.row().stage, &self.record);
        let (trajectory, places) = (&self.motion.trajectory, &self.member.places);
        let record = model.microscope.record_from(stage, here, trajectory, model[Gap], places);
        let voltages = if stage == Stage::Filter {
            self.voltages(|bin| record.motion[bin][0] - here.motion[bin][0])
        } else {
            record.voltage.iter().zip(&here.voltage).map(|(new, old)| new - old).collect()
        };
        let pull = adhesion::modelled(&model, 0.0) - adhesion::modelled(&self.model, 0.0);
        Change {
            voltages,
            lock_in: self.lock_in.change(stage, &model, trajectory),
            pull,
            parted: 0.0,
        }
    }

    /// The change of each bin's mean voltage, when the angle in its middle changes by `turn`.
    fn voltages(&self, turn: impl Fn(usize) -> f64) -> Vec<f64> {
        let (bins, detector) = (&self.member.curve.bins, &self.model.microscope.detector);
        let change = |(bin, &seen): (usize, &f64)| {
            detector.gain * detector.response.slope(seen) * (turn(bin) + bins.bend(bin, &turn))
        };
        self.record.seen.iter().enumerate().map(change).collect()
    }
}
