//! The path that the piezo is told to take, and how creep moves it off that path.

use serde::Deserialize;

use crate::error::Result;
use crate::model::integrator::{Tolerance, integrate};
use crate::model::oscillation::Shaking;
use crate::model::path::Cubic;
use crate::model::{Path, System};
use crate::refuse;

/// Relaxations a decade apart, which together go as log₁₀(t / 0.1 s) + 2 after a step.
const CREEP_TIMES: [f64; 5] = [0.0056, 0.056, 0.56, 5.6, 56.0];
const CREPT_WHEN_CALIBRATED: f64 = 2.0;
const CREEP_PIECES: f64 = 400.0;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ramp {
    pub start: f64,
    pub depth: f64,
    /// A deflection at which the piezo turns, in place of that depth.
    pub trigger: Option<f64>,
    pub speed: f64,
    pub retract_speed: f64,
    pub pause: f64,
    /// The share of a branch's time that the piezo takes to speed up, and to slow down.
    pub rounding: f64,
    /// Whether the lever is at rest at the start, even if the piezo sets off at full speed.
    pub from_rest: bool,
    pub shaking: Option<Shaking>,
}

impl Ramp {
    /// The path, and the time at which its approach ends.
    pub(super) fn path(&self, system: &System) -> Result<(Path, f64)> {
        let depth = self.trigger.map_or(Ok(self.depth), |it| self.depth_at(it, system))?;
        let [mut path, back] = [self.speed, self.retract_speed]
            .map(|speed| Path::rounded_ramp(self.start, depth, speed, self.rounding));
        let (stop, branch) = (path.turn, path.pieces.len() / 2);
        path.pieces.truncate(branch);
        if self.pause > 0.0 {
            path.pieces.push(Cubic::line(stop, -depth, 0.0));
            path.turn += self.pause;
            path.corners = vec![stop, path.turn];
        }
        let delay = path.turn - back.turn;
        let later = |piece: &Cubic| Cubic { start: piece.start + delay, ..*piece };
        path.pieces.extend(back.pieces[branch..].iter().map(later));
        path.pieces[branch + usize::from(self.pause > 0.0)].start = path.turn;
        (path.end, path.speed) = (back.end + delay, self.speed.min(self.retract_speed));
        Ok((path, stop))
    }

    fn depth_at(&self, trigger: f64, system: &System) -> Result<f64> {
        // Friction can make the angle show a third of the true deflection.
        let path = Path::ramp(self.start, 4.0 * trigger, self.speed);
        let motion = integrate(system, &path, Tolerance::FINE)?;
        match motion.first_when(|angle, _| angle >= trigger) {
            Some(time) if time > 0.0 => Ok(-path.at(time).0),
            Some(_) => refuse!(
                "at {:.3e} m/s the lever is bent by more than the trigger of {trigger:.3e} m from \
                 the start; raise the trigger, or lower the speed",
                self.speed
            ),
            None => refuse!("the lever never reaches the trigger; lower the friction"),
        }
    }
}

/// With a time at rest before it, in which the lever has no drag.
pub(super) fn from_rest(mut path: Path) -> Path {
    let start = path.start();
    path.pieces.insert(0, Cubic::line(start - 0.01 * path.turn, path.at(start).0, 0.0));
    path.corners.insert(0, start);
    path
}

/// A deflection that leads the piezo's channel shows the lever `lead` beyond the ramp's end.
pub(super) fn prolonged(mut path: Path, lead: f64) -> Path {
    if lead > 0.0 {
        let (position, velocity) = path.at(path.end);
        path.pieces.push(Cubic::line(path.end, position, velocity));
        path.end += lead;
    }
    path
}

/// After a step, an open-loop piezo moves on by the share `creep` in each decade of time.
pub(super) fn crept(path: Path, creep: f64) -> Path {
    if creep == 0.0 {
        return path;
    }
    let origin = path.at(path.start()).0;
    // How far each relaxation has followed the move from the origin.
    let moved = |(position, velocity): (f64, f64), followed: &[f64; CREEP_TIMES.len()]| {
        let rates =
            followed.iter().zip(CREEP_TIMES).map(|(f, time)| (position - origin - f) / time);
        let ahead = followed.iter().sum::<f64>() - CREPT_WHEN_CALIBRATED * (position - origin);
        let faster = rates.sum::<f64>() - CREPT_WHEN_CALIBRATED * velocity;
        (position + creep * ahead, velocity + creep * faster)
    };
    let (mut followed, mut pieces) = ([0.0; CREEP_TIMES.len()], Vec::new());
    for (index, piece) in path.pieces.iter().enumerate() {
        let span = path.pieces.get(index + 1).map_or(path.end, |next| next.start) - piece.start;
        let parts = (CREEP_PIECES * span / path.end).ceil();
        for part in 0..parts as usize {
            let [start, end] = [part, part + 1].map(|n| piece.start + span * n as f64 / parts);
            let (from, to) = (piece.at(start), piece.at(end));
            let first = moved(from, &followed);
            for (followed, time) in followed.iter_mut().zip(CREEP_TIMES) {
                let lag = time * (to.0 - from.0) / (end - start);
                let settled = -(-(end - start) / time).exp_m1();
                *followed += to.0 - from.0 + settled * (from.0 - origin - lag - *followed);
            }
            pieces.push(Cubic::between((start, first), (end, moved(to, &followed))));
        }
    }
    Path { pieces, ..path }
}
