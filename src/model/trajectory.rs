//! An integrated ramp, which can be read at any time.

use std::array::from_fn;
use std::sync::Arc;

use super::step::{Dynamics, MAX_ORDER, State, Step};
use super::{Path, System};
use crate::numerics::vectorised;

pub struct Trajectory {
    pub(super) steps: Arc<Vec<Step>>,
    pub(super) states: Vec<State>,
}

/// The polynomial that a step's formula assumed, in Newton's form, for `N` quantities at once.
pub(super) struct Piece<const N: usize> {
    nodes: [f64; MAX_ORDER + 1],
    differences: [[f64; N]; MAX_ORDER + 1],
}

impl<const N: usize> Piece<N> {
    #[inline(always)]
    pub fn at(&self, time: f64) -> [f64; N] {
        let mut value = self.differences[MAX_ORDER];
        for level in (0..MAX_ORDER).rev() {
            let since = time - self.nodes[level];
            value = from_fn(|n| self.differences[level][n] + since * value[n]);
        }
        value
    }

    /// Writes one of the quantities at each of `times`. On its own, this loop is vectorised.
    #[inline(always)]
    pub fn fill(&self, quantity: usize, times: &[f64], values: &mut [f64]) {
        let single =
            Piece { nodes: self.nodes, differences: self.differences.map(|row| [row[quantity]]) };
        values.iter_mut().zip(times).for_each(|(value, &time)| *value = single.at(time)[0]);
    }
}

impl Trajectory {
    #[inline(always)]
    fn piece<const N: usize>(&self, index: usize, pick: &impl Fn(usize) -> [f64; N]) -> Piece<N> {
        // Nearly every step has the highest order, for which the loops can then be unrolled.
        match self.steps[index].order {
            MAX_ORDER => self.piece_of_order(MAX_ORDER, index, pick),
            order => self.piece_of_order(order, index, pick),
        }
    }

    #[inline(always)]
    fn piece_of_order<const N: usize>(
        &self,
        order: usize,
        index: usize,
        pick: &impl Fn(usize) -> [f64; N],
    ) -> Piece<N> {
        let mut piece =
            Piece { nodes: [0.0; MAX_ORDER + 1], differences: [[0.0; N]; MAX_ORDER + 1] };
        let Piece { nodes, differences } = &mut piece;
        for back in 0..=order {
            nodes[back] = self.steps[index - back].time;
            differences[back] = pick(index - back);
        }
        for level in 1..=order {
            for j in (level..=order).rev() {
                let inverse = 1.0 / (nodes[j] - nodes[j - level]);
                differences[j] = from_fn(|n| (differences[j][n] - differences[j - 1][n]) * inverse);
            }
        }
        piece
    }

    /// Hands `visit` each step's polynomial, with the range of the rising `times` that it covers.
    #[inline]
    pub(super) fn cover<const N: usize>(
        &self,
        times: &[f64],
        pick: impl Fn(&State) -> [f64; N],
        visit: impl FnMut(&Piece<N>, std::ops::Range<usize>),
    ) {
        self.cover_steps(times, |index| pick(&self.states[index]), visit);
    }

    /// The same for any quantities that are known at each step.
    #[inline]
    fn cover_steps<const N: usize>(
        &self,
        times: &[f64],
        pick: impl Fn(usize) -> [f64; N],
        mut visit: impl FnMut(&Piece<N>, std::ops::Range<usize>),
    ) {
        let mut from = 0;
        for (index, step) in self.steps.iter().enumerate() {
            // Strides first, because a step in the far field can cover thousands of times.
            let mut count = 0;
            for stride in [16, 1] {
                while times.get(from + count + stride - 1).is_some_and(|&time| time <= step.time) {
                    count += stride;
                }
            }
            if count > 0 {
                visit(&self.piece(index, &pick), from..from + count);
                from += count;
            }
        }
        // A deflection that leads the piezo is read after the end, where a polynomial would run wild.
        let last = self.steps.len() - 1;
        visit(&self.piece_of_order(last.min(1), last, &pick), from..times.len());
    }

    pub(super) fn read<const N: usize>(
        &self,
        times: &[f64],
        pick: impl Fn(&State) -> [f64; N],
    ) -> Vec<[f64; N]> {
        let mut values = Vec::with_capacity(times.len());
        self.cover(times, pick, |piece, run| {
            values.extend(times[run].iter().map(|&time| piece.at(time)));
        });
        values
    }

    /// The angle, as θ/α(0), and the separation at each of the rising `times`.
    pub fn angle_and_separation(&self, times: &[f64]) -> Vec<[f64; 2]> {
        self.read(times, |state| [state.angle, state.separation])
    }

    /// Quantities that `pick` gives at each step, after a filter: y + `first`·ẏ + `second`·ÿ = x. It
    /// is integrated by the steps' own formulae.
    pub fn low_passed<const N: usize>(
        &self,
        (first, second): (f64, f64),
        times: &[f64],
        pick: impl Fn(usize) -> [f64; N],
    ) -> Vec<[f64; N]> {
        vectorised(
            #[inline(always)]
            || {
                let mut filtered = Vec::with_capacity(self.steps.len());
                // The latest values and their rates. A step's weights beyond its order are zero.
                let mut latest = [[[0.0; N]; 2]; MAX_ORDER];
                for (index, step) in self.steps.iter().enumerate() {
                    let inertia = first + second * step.lead;
                    let (input, share) = (pick(index), 1.0 / (1.0 + inertia * step.lead));
                    // The oldest first, so that the sum need not wait for the last step.
                    let [value, rate]: [[f64; N]; 2] = from_fn(|kind| {
                        let term =
                            |n: usize, back: usize| step.weights[back] * latest[back][kind][n];
                        from_fn(|n| (0..MAX_ORDER).rev().fold(0.0, |sum, back| sum + term(n, back)))
                    });
                    let output =
                        from_fn(|n| share * (input[n] - inertia * value[n] - second * rate[n]));
                    latest.copy_within(..MAX_ORDER - 1, 1);
                    latest[0] = [output, from_fn(|n| step.lead * output[n] + value[n])];
                    filtered.push(output);
                }
                let mut values = Vec::with_capacity(times.len());
                self.cover_steps(
                    times,
                    |index| filtered[index],
                    |piece, run| values.extend(times[run].iter().map(|&time| piece.at(time))),
                );
                values
            },
        )
    }

    /// The angle and the separation after the step with this `index`.
    #[inline]
    pub fn after(&self, index: usize) -> [f64; 2] {
        [self.states[index].angle, self.states[index].separation]
    }

    /// After each step.
    pub fn separations(&self) -> Vec<f64> {
        self.states.iter().map(|state| state.separation).collect()
    }

    pub fn angle_at(&self, time: f64) -> f64 {
        let index = self.steps.partition_point(|step| step.time < time).min(self.steps.len() - 1);
        self.piece(index, &|step| [self.states[step].angle]).at(time)[0]
    }

    /// The motion of a system, and perhaps a path, that differ from the integrated ones by next to
    /// nothing.
    ///
    /// It takes the same steps, each with the last round of Newton's method. The difference of the two is
    /// therefore linear even through a jump, and free of the noise of step control: it gives derivatives.
    pub fn nudged(&self, system: &System, path: Option<&Path>) -> Self {
        vectorised(
            #[inline(always)]
            || {
                let dynamics = Dynamics::new(system);
                let mut states = Vec::with_capacity(self.steps.len());
                for step in self.steps.iter() {
                    let driven = path
                        .map(|path| path.at(step.time))
                        .map(|(piezo, velocity)| Step { piezo, velocity, ..*step });
                    let equation = dynamics.equation(driven.as_ref().unwrap_or(step), &states);
                    states.push(
                        equation
                            .state(&equation.newton(step.tangent.guess, Some(step.tangent.rate))),
                    );
                }
                Self { steps: self.steps.clone(), states }
            },
        )
    }

    /// When the separation first falls to `level`.
    pub fn first_reaches(&self, level: f64) -> Option<f64> {
        self.first_when(|_, separation| separation <= level)
    }

    /// When the angle and the separation first meet a `condition`.
    pub fn first_when(&self, condition: impl Fn(f64, f64) -> bool) -> Option<f64> {
        let pick = |step: usize| self.after(step);
        let holds = |[angle, separation]: [f64; 2]| condition(angle, separation);
        let index = (0..self.states.len()).position(|step| holds(pick(step)))?;
        let piece = self.piece(index, &pick);
        let (before, after) = (self.steps[index.max(1) - 1].time, self.steps[index].time);
        Some(bisect(before, after, |time| holds(piece.at(time))))
    }

    /// The step after `from` at which the angle plus `per_velocity`·ż_p is least, and whether there
    /// are others on both sides of it.
    pub fn lowest_step(&self, from: f64, per_velocity: f64) -> (usize, bool) {
        let last = self.steps.len() - 1;
        let first = self.steps.partition_point(|step| step.time <= from).min(last);
        let value = |i: usize| self.states[i].angle + per_velocity * self.steps[i].velocity;
        let index = (first..=last).min_by(|&a, &b| value(a).total_cmp(&value(b))).unwrap_or(first);
        (index, first < index && index < last)
    }

    /// The time after `from` at which the angle plus `per_velocity`·ż_p is least.
    pub fn lowest(&self, from: f64, per_velocity: f64) -> f64 {
        let (index, is_inside) = self.lowest_step(from, per_velocity);
        if !is_inside {
            return self.steps[index].time;
        }
        // The next step's polynomial covers both sides of the lowest state.
        let piece = self.piece(index + 1, &|step| [self.states[step].angle]);
        let (before, after) = (&self.steps[index - 1], &self.steps[index + 1]);
        let acceleration = (after.velocity - before.velocity) / (after.time - before.time);
        let half = 1e-3 * (after.time - before.time);
        bisect(before.time, after.time, |time| {
            piece.at(time + half)[0] - piece.at(time - half)[0]
                + 2.0 * half * per_velocity * acceleration
                > 0.0
        })
    }
}

/// The time between `before` and `after` from which `passed` holds.
fn bisect(mut before: f64, mut after: f64, passed: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..24 {
        let middle = 0.5 * (before + after);
        if passed(middle) { after = middle } else { before = middle }
    }
    after
}
