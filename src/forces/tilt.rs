//! A steep baseline, taken out of the voltage. Appendix B corrects a tilt only to first order.

use crate::calibration::{ContactLine, Line};
use crate::curve::{Branch, EXTEND, RETRACT, Ramp};

/// As shares of the contact slope. Below the first, the second order is 0.1 nm in 4 µm of travel.
/// Above the second, what looks like a baseline is more likely part of the contact.
const GENTLE: f64 = 0.005;
const STEEPEST: f64 = 0.3;

/// A false voltage in proportion to the piezo's distance from the turn.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tilt {
    pub volts_per_metre: f64,
    turn: f64,
}

impl Tilt {
    /// The slope that both baselines share, if it is steep. Drainage and drift slope them opposite
    /// ways, and are left alone.
    pub fn of(ramp: &Ramp) -> Option<Self> {
        let (approach, retraction) = (&ramp[EXTEND], &ramp[RETRACT]);
        let inwards = far_line(points(approach))?;
        let outwards = far_line(points(retraction).rev())?;
        let (a, b) = (inwards.slope(0.0), outwards.slope(0.0));
        let shared = if a.abs() < b.abs() { a } else { b };

        let height = |(piezo, voltage): (f64, f64)| voltage - inwards.at(piezo);
        let turn = points(approach).next_back()?;
        let halfway = points(approach).rfind(|&point| height(point) < 0.5 * height(turn))?;
        let contact = 0.5 * height(turn) / (halfway.0 - turn.0);
        (a * b > 0.0 && (GENTLE * contact..STEEPEST * contact).contains(&shared.abs()))
            .then_some(Self { volts_per_metre: shared, turn: turn.0 })
    }

    fn at(&self, piezo: f64) -> f64 {
        self.volts_per_metre * (piezo - self.turn)
    }

    pub fn levelled(&self, branch: &Branch) -> Vec<f64> {
        points(branch).map(|(piezo, voltage)| voltage - self.at(piezo)).collect()
    }

    /// A contact line of the levelled voltage, as one of the recorded voltage.
    pub fn restored(&self, line: ContactLine) -> ContactLine {
        if self.volts_per_metre == 0.0 {
            return line;
        }
        let point = |step: i32| {
            let voltage = line.centre + line.scale * f64::from(step) / 8.0;
            (voltage + self.at(line.at(voltage)), line.at(voltage), 1.0)
        };
        let terms = line.coefficients.iter().rposition(|&c| c != 0.0).map_or(2, |last| last + 1);
        ContactLine::fit((-8..=8).map(point), terms).unwrap_or(line)
    }
}

fn points(
    branch: &Branch,
) -> impl DoubleEndedIterator<Item = (f64, f64)> + ExactSizeIterator + Clone {
    branch.piezo.iter().copied().zip(branch.voltage.iter().copied())
}

/// Through the outer quarter of a branch, but for the end where the piezo gathers speed.
fn far_line(from_far: impl ExactSizeIterator<Item = (f64, f64)> + Clone) -> Option<Line> {
    let count = from_far.len();
    Line::fit(from_far.take(count / 4).skip(count / 20).map(|(z, v)| (z, v, 1.0)), 2)
}
