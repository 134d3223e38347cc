//! How the piezo's true path differs from its recorded one.

use std::f64::consts::LN_10;

use crate::model::Path;
use crate::model::path::Cubic;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Drive {
    /// What the recording adds to the retraction's position.
    pub branch_shift: f64,
    /// The widest opening of an open-loop piezo's parabolic loop, over its travel.
    pub hysteresis: f64,
    /// The next two powers of that loop.
    pub loop_shape: [f64; 2],
    /// The same shift, of one curve alone.
    pub own_shift: f64,
    /// The share of each move that follows it in each decade of time.
    pub creep: f64,
    /// What the piezo lacked of its first recorded speed before the record, over the ramp's speed.
    pub start_speed: f64,
    /// The speed at which the wall moves towards the sphere. It counts from the turn.
    pub wall_drift: f64,
    /// What one curve adds to that.
    pub own_drift: f64,
}

/// Creep counts from this time after a move. Any other would only rescale the piezo.
const CREEP_TIME: f64 = 0.1;
/// The shares of a branch's time at which a creeping path is cut, since it bends most at first.
const CREEP_KNOTS: [f64; 4] = [0.02, 0.06, 0.18, 0.5];

impl Drive {
    /// How far the piezo trails at the share `done` of a branch, and the slope of that, as shares
    /// of the travel. The loop is closed at both ends.
    fn trailing(&self, done: f64) -> (f64, f64) {
        let (x, [cubic, quartic]) = (2.0 * done - 1.0, self.loop_shape);
        let shape = self.hysteresis + x * (cubic + x * quartic);
        let arch = 0.5 * (1.0 - x * x);
        (arch * shape, 2.0 * (arch * (cubic + 2.0 * x * quartic) - x * shape))
    }

    /// How far the piezo has crept at `time`, and how fast, after these changes of its velocity.
    fn crept(&self, time: f64, changes: &[(f64, f64)], soonest: f64) -> (f64, f64) {
        let integral = |since: f64| since * ((since / CREEP_TIME).ln() - 1.0);
        let past = changes.iter().filter(|change| change.0 <= time && self.creep != 0.0);
        past.fold((0.0, 0.0), |(position, velocity), &(when, change)| {
            let (since, size) = (time - when + soonest, self.creep * change / LN_10);
            (
                position + size * (integral(since) - integral(soonest)),
                velocity + size * (since / CREEP_TIME).ln(),
            )
        })
    }

    pub fn true_path(&self, recorded: &Path) -> Path {
        let mut path = recorded.clone();
        if (Self { start_speed: 0.0, wall_drift: 0.0, own_drift: 0.0, ..*self }) != Self::default()
        {
            path.pieces = self.moved_pieces(recorded);
        }
        let drift = self.wall_drift + self.own_drift;
        for piece in path.pieces.iter_mut().filter(|_| drift != 0.0) {
            piece.coefficients[0] -= drift * (piece.start - recorded.turn);
            piece.coefficients[1] -= drift;
        }
        if self.start_speed != 0.0 {
            // A run starts in steady motion along its first piece, which here has no length.
            let (start, (position, velocity)) = (path.start(), path.at(path.start()));
            path.pieces
                .insert(0, Cubic::line(start, position, velocity + self.start_speed * path.speed));
        }
        path
    }

    fn moved_pieces(&self, recorded: &Path) -> Vec<Cubic> {
        let (begin, turn, finish) = (recorded.start(), recorded.turn, recorded.end);
        // A measured path has a straight bridge between its branches.
        let leave = recorded.corners.first().map_or(turn, |&corner| corner);
        let mut pieces = recorded.pieces.clone();
        for (from, to) in [(begin, leave), (turn, finish)]
            .into_iter()
            .filter(|it| self.creep != 0.0 && it.1 > it.0)
        {
            for knot in CREEP_KNOTS.map(|share| from + share * (to - from)) {
                let index = pieces.partition_point(|piece| piece.start < knot);
                if pieces.get(index).is_none_or(|next| next.start > knot) {
                    pieces.insert(index, pieces[index - 1].restarted(knot));
                }
            }
        }
        let back = pieces.partition_point(|piece| piece.start < turn);
        let inwards = (recorded.at(begin).0, recorded.at(leave).0, 0.0);
        let outwards = pieces.get(back).map_or(inwards, |piece| {
            (piece.coefficients[0], recorded.at(finish).0, self.branch_shift + self.own_shift)
        });
        let speed = |(from, to, _): (f64, f64, f64), time: f64| {
            if time > 0.0 { (to - from) / time } else { 0.0 }
        };
        let speed_in = speed(inwards, leave - begin);
        let changes =
            [(begin, speed_in), (leave, -speed_in), (turn, speed(outwards, finish - turn))];
        let moved_piece = |(index, piece): (usize, &Cubic)| {
            let moved = |time: f64, (from, to, shift): (f64, f64, f64)| {
                let (position, velocity) = piece.at(time);
                let (behind, slope) = self.trailing((position - from) / (to - from));
                let past = if index < back { &changes[..1] } else { &changes[..] };
                let (crept, creeping) = self.crept(time, past, 0.01 * (leave - begin));
                (
                    position - behind * (to - from) - shift + crept,
                    velocity * (1.0 - slope) + creeping,
                )
            };
            let (start, end) =
                (piece.start, pieces.get(index + 1).map_or(finish, |next| next.start));
            let first = moved(start, if index < back { inwards } else { outwards });
            if index < back && end > leave {
                let (behind, _) = self.crept(end, &changes, 0.01 * (leave - begin));
                Cubic::line(
                    start,
                    first.0,
                    (outwards.0 - outwards.2 + behind - first.0) / (end - start),
                )
            } else {
                let last = moved(end, if end <= leave { inwards } else { outwards });
                Cubic::between((start, first), (end, last))
            }
        };
        pieces.iter().enumerate().map(moved_piece).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_loop_is_as_wide_as_it_says_and_trails_the_drive() {
        let recorded = Path::rounded_ramp(4e-6, 1e-6, 50e-6, 0.02);
        let path = Drive { hysteresis: 0.05, ..Drive::default() }.true_path(&recorded);
        let [inwards, outwards] = [0.5, 1.5].map(|share| path.at(share * path.turn).0);
        assert!((inwards - outwards - 0.05 * 5e-6).abs() < 1e-12);
        assert!((path.at(path.turn).0 + 1e-6).abs() < 1e-12);
    }
}
