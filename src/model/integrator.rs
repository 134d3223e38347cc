//! The lever's motion along a piezo path, by backward differences with steps chosen by error.
//!
//! Contact is stiff, and these formulae damp a stiff decay completely in one step. The steps
//! do not depend on the samples asked for; those are interpolated afterwards.

use super::step::{Dynamics, MAX_ORDER, State, Step};
use super::{CONTACT_SEPARATION, Path, System, Trajectory};
use crate::error::Result;
use crate::refuse;

/// The error allowed in one step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tolerance {
    /// On the angle and the separation, in metres.
    pub length: f64,
    /// On the separation as a fraction of itself, which decides near contact.
    pub relative: f64,
    /// The same on retraction. The sphere creeps over the van der Waals minimum before it jumps,
    /// and the jump magnifies any error in that creep.
    pub leaving: f64,
    /// The most that one step should change the separation, as a share of it.
    pub stride: Option<f64>,
}

impl Tolerance {
    /// Keeps a whole ramp within a few thousandths of a nanometre.
    pub const FINE: Self = Self { length: 3e-13, relative: 1e-5, leaving: 2e-7, stride: None };
    /// For fits, which leave out the jumps where errors grow.
    pub const FIT: Self = Self { length: 3e-13, relative: 3e-4, leaving: 5e-5, stride: None };
    /// For a fit that is still far from its minimum.
    pub const ROUGH: Self = Self { length: 6e-12, relative: 3e-3, leaving: 5e-4, stride: None };

    /// A slow ramp hardly bends the lever, but its steps must still follow an oscillation's amplitude.
    pub fn for_oscillation(self) -> Self {
        Self { stride: Some(0.12), ..self }
    }
}

impl Default for Tolerance {
    fn default() -> Self {
        Self::ROUGH
    }
}

const USUAL_STEPS: usize = 600;
/// For each order, how fast the steps may grow: about half as fast as the formula is stable for. Near
/// that limit what a jump excites dies away too slowly. Step control hides it in the values, but it
/// would swamp their derivatives. Slow growth also lets the same steps follow a filter's transient.
const MOST_GROWTH: [f64; MAX_ORDER + 1] = [1.0, 3.0, 2.0, 1.4, 1.15, 1.07];
/// The forecast's error over the formula's own, when the steps are about even.
const EVEN_STEPS: f64 = 16.0;
const MAX_ATTEMPTS: usize = 400_000;
const NEWTON_TOLERANCE: f64 = 1e-4;

pub fn integrate(system: &System, path: &Path, tolerance: Tolerance) -> Result<Trajectory> {
    let mut run = Run {
        dynamics: Dynamics::new(system),
        path,
        tolerance,
        steps: Vec::with_capacity(USUAL_STEPS),
        states: Vec::with_capacity(USUAL_STEPS),
        attempts: 0,
    };
    run.start()?;
    for &corner in path.corners.iter().chain([&path.end]) {
        run.advance_to(corner)?;
    }
    Ok(Trajectory { steps: run.steps.into(), states: run.states })
}

struct Run<'a> {
    dynamics: Dynamics,
    path: &'a Path,
    tolerance: Tolerance,
    steps: Vec<Step>,
    states: Vec<State>,
    attempts: usize,
}

impl Run<'_> {
    fn time(&self) -> f64 {
        self.steps[self.steps.len() - 1].time
    }

    fn drive(&self, time: f64) -> Step {
        let (piezo, velocity) = self.path.at(time);
        let reversal = -velocity / (0.1 * self.path.speed);
        let sliding = if reversal.abs() > 8.0 { reversal.signum() } else { reversal.tanh() };
        Step { time, piezo, velocity, sliding, ..Step::default() }
    }

    #[inline(always)]
    fn solve(&self, step: &mut Step, mut guess: f64, rounds: usize) -> Option<State> {
        let equation = self.dynamics.equation(step, &self.states);
        // Slip that grows with shear makes the force S-shaped, on which Newton's method can cycle.
        let (mut low, mut high) = (0.0, f64::INFINITY);
        for _ in 0..rounds {
            let trial = equation.newton(guess, None);
            if trial.slope <= 0.0 {
                return None;
            }
            let change = (trial.separation - guess).abs();
            if change < NEWTON_TOLERANCE * guess && change < equation.straight_within(guess) {
                let state = equation.state(&trial);
                step.tangent = trial.tangent;
                return Some(state);
            }
            *(if trial.separation > guess { &mut low } else { &mut high }) = guess;
            let next = trial.separation.max(0.7 * guess).min(2.0 * guess);
            let overshoots = (next - guess).abs() > 0.7 * (high - low) && low > 0.0;
            guess = if overshoots { low.midpoint(high) } else { next };
        }
        None
    }

    /// The first state: steady motion at the path's first velocity.
    fn start(&mut self) -> Result<()> {
        let mut step = self.drive(self.path.start());
        let guess = self.dynamics.equation(&step, &[]).rest().max(CONTACT_SEPARATION);
        step.forecast = guess;
        let Some(state) = self.solve(&mut step, guess, 100) else {
            refuse!("the ramp starts too near the wall to be in steady motion; start further out");
        };
        self.steps.push(step);
        self.states.push(state);
        Ok(())
    }

    fn longest_stride(&self) -> f64 {
        match (self.tolerance.stride, &self.steps[..], &self.states[..]) {
            (Some(share), [.., began, ended], [.., from, to]) => {
                let moved = (to.separation - from.separation).abs();
                share * to.separation / moved * (ended.time - began.time)
            }
            _ => f64::INFINITY,
        }
    }

    /// Integrates over a stretch in which the piezo's velocity is continuous.
    fn advance_to(&mut self, end: f64) -> Result<()> {
        // Shorter steps than this would be lost in the rounding of the time.
        let shortest = 64.0 * f64::EPSILON * end.abs().max(self.path.start().abs());
        let mut length = (10.0 * self.tolerance.length / self.path.speed).max(shortest);
        // States since the corner. The corner's own does not count: the force may jump there.
        let mut known = 0;
        let mut order = 1;
        while self.time() < end {
            self.attempts += 1;
            let now = self.time();
            // Stay short of the next piece but one, so that no feature of the path is skipped.
            let horizon = self.path.pieces.get(self.path.piece_index(now) + 2);
            length = length.min(horizon.map_or(f64::INFINITY, |piece| piece.start - now));
            length = length.min(self.longest_stride()).max(shortest);
            let time = if now + 1.1 * length >= end { end } else { now + length };
            length = time - now;

            let last_resort = length < 2.0 * shortest;
            // Nearly every step has the highest order, for which the loops can then be unrolled.
            let attempt = match order {
                MAX_ORDER => self.attempt(time, MAX_ORDER, true),
                _ => self.attempt(time, order, known > order),
            };
            match attempt {
                Some((step, state, error)) if error <= 1.0 || last_resort => {
                    self.steps.push(step);
                    self.states.push(state);
                    known += 1;
                    let growth = resize(error);
                    length *= growth.min(MOST_GROWTH[order]);
                    // A low order lasts for as long as it lets the steps grow faster.
                    if order < MAX_ORDER && known > order + 1 && growth < MOST_GROWTH[order] {
                        order += 1;
                    }
                }
                Some((_, _, error)) => length *= resize(error).clamp(0.2, 0.8),
                None if last_resort => self.attempts = MAX_ATTEMPTS,
                None => length *= 0.3,
            }
            if self.attempts >= MAX_ATTEMPTS {
                refuse!(
                    "the lever's motion could not be followed past t = {now:.4e} s; check the \
                     units of the speed, the viscosity, the spring constant and the forces"
                );
            }
        }
        Ok(())
    }

    /// One step to `time`, with its error as a multiple of the tolerance.
    #[inline(always)]
    fn attempt(&self, time: f64, order: usize, predict: bool) -> Option<(Step, State, f64)> {
        let latest = self.steps.len() - 1;
        let mut step = Step { order, ..self.drive(time) };
        let points = order + usize::from(predict);
        let mut ago = [0.0; MAX_ORDER + 1];
        for (back, ago) in ago[..points].iter_mut().enumerate() {
            *ago = time - self.steps[latest - back].time;
        }
        // Lagrange's weights for extrapolating the earlier states give both formulae.
        let (mut separation, mut angle) = (0.0, 0.0);
        for j in 0..points {
            let (mut above, mut below) = (1.0, 1.0);
            for m in 0..points {
                if m != j {
                    above *= ago[m];
                    below *= ago[m] - ago[j];
                }
            }
            let weight = above / below;
            separation += weight * self.states[latest - j].separation;
            angle += weight * self.states[latest - j].angle;
            if j < order {
                let inverse = 1.0 / ago[j];
                let without_oldest = if predict { inverse - 1.0 / ago[order] } else { inverse };
                step.lead += inverse;
                step.weights[j] = -weight * without_oldest;
            }
        }
        let previous = self.states[latest].separation;
        let guess = separation.max(0.5 * previous);
        step.forecast = guess;
        let state = self.solve(&mut step, guess, if predict { 8 } else { 60 })?;
        if !predict {
            return Some((step, state, 0.0));
        }
        let Tolerance { length, relative, leaving, .. } = self.tolerance;
        let relative = if step.velocity > 0.0 { leaving } else { relative };
        let allowed = length.min(relative * state.separation);
        let missed = ((state.separation - separation).abs() / allowed)
            .max((state.angle - angle).abs() / length);
        // A short step after long ones may hold a kink, which its polynomial misses by as much.
        Some((step, state, missed / (step.lead * ago[order]).min(EVEN_STEPS)))
    }
}

/// The factor on the step's length that should bring `error` a little under one.
fn resize(error: f64) -> f64 {
    // An eighth root is cheap, and changes the length gently enough for the high orders.
    let factor = (0.3 / error).sqrt().sqrt().sqrt();
    // Step control is chaotic. With few factors to choose from, a trifle leaves all steps as they were.
    (32.0 * factor).round() / 32.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::forces::ForceLaw;
    use crate::model::{DoubleLayer, Drag, Forces, Hydrodynamics, Lever, WallKind};

    fn silica(friction: f64) -> System {
        System {
            lever: Lever {
                radius: 10.11e-6,
                length: 110e-6,
                tilt: -0.192,
                k_eff: 1.69,
                drag_length: 85e-6,
            },
            forces: Forces {
                viscosity: 0.052,
                slip: [3e-9; 2],
                shear_exponent: 0.0,
                adhesion: 0.0,
                static_force: Default::default(),
                hamaker: 1.3e-21,
                double_layer: DoubleLayer::default(),
                hydration: 0.0,
                hydrophobic: [0.0; 2],
                gap: 0.0,
                hydrodynamics: Hydrodynamics::Brenner,
                wall: Default::default(),
                electrolyte: Default::default(),
            },
            friction,
            drag: Drag::Variable,
            friction_distance: 0.0,
            wall_drag: Default::default(),
            zero: 0.0,
        }
    }

    #[test]
    fn a_ramp_takes_hundreds_of_steps_not_thousands() {
        for (friction, most) in [(0.0, 900), (0.3, 1400)] {
            let path = Path::ramp(5e-6, 500e-9, 50e-6);
            let steps = integrate(&silica(friction), &path, Tolerance::FINE).unwrap().steps.len();
            assert!(steps < most, "{steps} steps at µ = {friction}");
        }
    }

    #[test]
    fn after_its_end_a_motion_goes_on_along_its_tangent() {
        let ramp = Path::ramp(5e-6, 500e-9, 50e-6);
        let (whole, path) = (ramp.clone(), Path { end: 0.99 * ramp.turn, corners: vec![], ..ramp });
        let [cut, whole] = [&path, &whole].map(|it| {
            let run = integrate(&silica(0.0), it, Tolerance::FINE).unwrap();
            run.angle_and_separation(&[0.999 * path.turn])[0][0]
        });
        assert!((cut - whole).abs() < 0.1e-9, "{cut} against {whole}");
    }

    #[test]
    fn the_resistance_of_a_charged_porous_wall_has_its_own_slope() {
        let mut forces = silica(0.0).forces;
        forces.wall.kind = WallKind::Porous;
        forces.electrolyte.conductivity = 1e-4;
        forces.double_layer.force = 20e-9;
        forces.shear_exponent = 0.2;
        let law = ForceLaw::new(&forces, 10e-6);
        for gap in [0.4e-9, 3e-9, 40e-9] {
            let [below, here, above] =
                [0.9999, 1.0, 1.0001].map(|share| law.resistance_at(share * gap, 1e-6).0);
            assert!(((above.value - below.value) / (2e-4 * gap * here.slope) - 1.0).abs() < 1e-3);
        }
    }

    #[test]
    fn a_nudge_gives_the_derivative_of_two_whole_runs() {
        let path = Path::rounded_ramp(5e-6, 500e-9, 50e-6, 0.03);
        let times = [0.05, 0.09, 0.1, 0.11, 0.13];
        let slipping = |slip: f64| {
            let system = silica(0.2);
            System { forces: Forces { slip: [slip; 2], ..system.forces }, ..system }
        };
        let run = |slip: f64| integrate(&slipping(slip), &path, Tolerance::FINE).unwrap();
        let [base, nudged, above, below] =
            [run(3e-9), run(3e-9).nudged(&slipping(3.00001e-9), None), run(3.1e-9), run(2.9e-9)]
                .map(|trajectory| trajectory.angle_and_separation(&times));
        for i in 0..times.len() {
            let (fine, coarse) =
                ((nudged[i][0] - base[i][0]) / 1e-14, (above[i][0] - below[i][0]) / 2e-10);
            assert!((fine - coarse).abs() < 0.01 + 0.01 * coarse.abs(), "{fine} against {coarse}");
        }
    }
}
