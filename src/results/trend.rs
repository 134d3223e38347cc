//! The outcome of a test of whether the slip length depends on something.

use serde::Serialize;

use crate::model::NANOMETRE;

/// A trend is significant if it is this unlikely by chance, and large enough to matter. With three
/// tests, one sound series in a hundred then has one.
pub const SIGNIFICANCE: f64 = 0.0035;
pub const SMALLEST: f64 = 0.2 * NANOMETRE;
/// A p-value below this is a weak sign, which more curves would settle.
pub const WEAK: f64 = 0.05;

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Trend {
    pub against: &'static str,
    /// How much it changes from one end of the range to the other.
    pub change: f64,
    pub uncertainty: f64,
    pub p_value: f64,
    pub significant: bool,
    pub verdict: Verdict,
    /// Whether the curves cannot tell speed from time.
    #[serde(skip)]
    pub confounded: bool,
    /// Whether it was sought within groups of curves, which then differ for another reason.
    #[serde(skip)]
    pub within_groups: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Verdict {
    #[serde(rename = "not tested")]
    NotTested,
    #[serde(rename = "significant")]
    Significant,
    #[serde(rename = "real, but too small to matter")]
    Negligible,
    #[serde(rename = "weak sign")]
    Weak,
    #[serde(rename = "none found")]
    NoneFound,
}

impl Verdict {
    /// A saved test keeps what the version that made it called `significant`.
    pub fn of(change: f64, p_value: f64, significant: bool) -> Self {
        if p_value.is_nan() {
            Self::NotTested
        } else if significant {
            Self::Significant
        } else if p_value < SIGNIFICANCE && change.abs() <= SMALLEST {
            Self::Negligible
        } else if p_value < WEAK {
            Self::Weak
        } else {
            Self::NoneFound
        }
    }
}

impl Trend {
    pub fn new(against: &'static str, change: f64, uncertainty: f64, p_value: f64) -> Self {
        let (verdict, [significant, confounded, within_groups]) = (Verdict::NotTested, [false; 3]);
        Self {
            against,
            change,
            uncertainty,
            p_value,
            significant,
            verdict,
            confounded,
            within_groups,
        }
        .at_level(SIGNIFICANCE)
    }

    /// Judged with a p-value below `level` as significant.
    pub fn at_level(self, level: f64) -> Self {
        let significant = self.p_value < level && self.change.abs() > SMALLEST;
        Self { significant, verdict: Verdict::of(self.change, self.p_value, significant), ..self }
    }
}
