//! "Contact Fit" and "Compliance Slope": the detector's response, from pressing on the wall.

use serde::{Deserialize, Serialize};

use crate::curve::{Curve, EXTEND, RETRACT};
use crate::error::Result;
use crate::model::lever::Geometry;
use crate::numerics::Polynomial;
use crate::refuse;

/// z_pc(V).
pub type ContactLine = Polynomial<6>;

/// How a voltage becomes a deflection.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Conversion {
    /// The paper's polynomial. It finds four terms enough, and warns against more.
    Nonlinear,
    /// Six terms, which only serve to show how much the four miss.
    #[serde(skip)]
    Finer,
    /// Three terms, which bear being carried well beyond the contact.
    #[serde(skip_deserializing)]
    Quadratic,
    /// One slope: the tangent at first contact.
    Tangent,
    /// One slope: the average in contact.
    Average,
}

impl Conversion {
    pub fn is_linear(self) -> bool {
        matches!(self, Self::Tangent | Self::Average)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct ContactLines {
    pub conversion: Conversion,
    pub lines: [ContactLine; 2],
    pub friction: f64,
    /// α^ext/α and α^ret/α.
    pub gain: [f64; 2],
    /// The mean contact slope on retraction, in m/V.
    pub sensitivity: f64,
}

impl ContactLines {
    pub fn new(
        curve: &Curve,
        signal: &[f64],
        geometry: &Geometry,
        conversion: Conversion,
        friction: Option<f64>,
    ) -> Result<Self> {
        let bins = &curve.bins.all;
        let ranges = curve.regions.map(|regions| curve.bins.within(regions.contact));
        let fit = |branch: usize, most_terms: usize| {
            let range = ranges[branch].clone();
            // Few samples cannot carry a cubic to the edge of their range, where it is needed.
            let samples: f64 = bins[range.clone()].iter().map(|bin| bin.count).sum();
            let terms = (2 + samples as usize / 40).min(most_terms);
            let line =
                ContactLine::fit(range.map(|i| (signal[i], bins[i].piezo, bins[i].count)), terms);
            match line.filter(|line| line.slope(line.centre) < 0.0) {
                Some(line) => Ok(line),
                None => {
                    refuse!("no contact: the voltage does not rise steadily as the piezo presses")
                }
            }
        };
        let terms = match conversion {
            Conversion::Finer => 6,
            Conversion::Quadratic => 3,
            _ => 4,
        };
        let curved = [fit(EXTEND, terms)?, fit(RETRACT, terms)?];
        let straight = [fit(EXTEND, 2)?, fit(RETRACT, 2)?];
        let lines = match conversion {
            Conversion::Nonlinear | Conversion::Finer | Conversion::Quadratic => curved,
            Conversion::Average => straight,
            Conversion::Tangent => {
                let touch = signal[ranges[EXTEND].start];
                curved.map(|line| ContactLine::line(touch, line.at(touch), line.slope(touch)))
            }
        };
        let friction = friction.unwrap_or_else(|| {
            // Over the same voltages the detector cancels, and the slopes are as α^ext to α^ret.
            let points = ranges[EXTEND]
                .clone()
                .map(|i| (bins[i].piezo, curved[RETRACT].at(signal[i]), bins[i].count));
            let ratio = Polynomial::<2>::fit(points, 2).map_or(1.0, |line| line.slope(0.0));
            geometry.friction_from_slopes(ratio).max(0.0)
        });
        // The conventional analysis knows nothing of friction.
        let counted = if conversion.is_linear() { 0.0 } else { friction };
        let gain = [counted, -counted].map(|friction| geometry.sliding_gain(friction));
        Ok(Self { conversion, lines, friction, gain, sensitivity: -straight[RETRACT].slope(0.0) })
    }

    /// The line that converts `branch` out of contact, and the branch that it comes from. The paper
    /// takes the retraction's for both, because it alone reaches down to the baseline.
    pub fn reference(&self, branch: usize) -> (&ContactLine, usize) {
        let source = if self.conversion.is_linear() { branch } else { RETRACT };
        (&self.lines[source], source)
    }

    /// How much further out the retraction's line lies than the approach's, in the middle of the
    /// approach's contact.
    pub fn opening(&self) -> f64 {
        let [inwards, outwards] = &self.lines;
        outwards.at(inwards.centre) - inwards.at(inwards.centre)
    }

    /// 1/λ(V): deflection per volt out of contact.
    pub fn deflection_per_volt(&self, branch: usize, voltage: f64) -> f64 {
        let (line, source) = self.reference(branch);
        -self.gain[source] * line.slope(voltage)
    }
}
