//! How the piezo's true path differs from its recorded one.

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
}

impl Drive {
    /// How far the piezo trails at the share `done` of a branch, and the slope of that, as shares
    /// of the travel. The loop is closed at both ends.
    fn trailing(&self, done: f64) -> (f64, f64) {
        let (x, [cubic, quartic]) = (2.0 * done - 1.0, self.loop_shape);
        let shape = self.hysteresis + x * (cubic + x * quartic);
        let arch = 0.5 * (1.0 - x * x);
        (arch * shape, 2.0 * (arch * (cubic + 2.0 * x * quartic) - x * shape))
    }

    pub fn true_path(&self, recorded: &Path) -> Path {
        let mut path = recorded.clone();
        if *self == Self::default() {
            return path;
        }
        // A measured path has a straight bridge between its branches.
        let leave = recorded.corners.first().map_or(recorded.turn, |&corner| corner);
        let ends =
            |piece: usize| recorded.pieces.get(piece + 1).map_or(recorded.end, |next| next.start);
        let back = recorded.pieces.partition_point(|piece| piece.start < recorded.turn);
        let inwards = (recorded.at(recorded.start()).0, recorded.at(leave).0, 0.0);
        let outwards =
            (recorded.pieces[back].coefficients[0], recorded.at(recorded.end).0, self.branch_shift);
        for (index, piece) in path.pieces.iter_mut().enumerate() {
            let moved = |time: f64, (from, to, shift): (f64, f64, f64)| {
                let (position, velocity) = piece.at(time);
                let (behind, slope) = self.trailing((position - from) / (to - from));
                (position - behind * (to - from) - shift, velocity * (1.0 - slope))
            };
            let (start, end) = (piece.start, ends(index));
            let first = moved(start, if index < back { inwards } else { outwards });
            let last = moved(end, if end <= leave { inwards } else { outwards });
            *piece = if index < back && end > leave {
                Cubic::line(start, first.0, (last.0 - first.0) / (end - start))
            } else {
                Cubic::between((start, first), (end, last))
            };
        }
        path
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
