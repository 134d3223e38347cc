//! Vinogradova's factor v(h), by which slip lowers Taylor's drainage force (Appendix C).

/// An immobile layer raises the force by at most about one over this.
const LEVELLING: f64 = 0.05;

/// The factor for one pair of slip lengths.
///
/// The paper's form for unlike surfaces cancels at large h and is 0/0 at b₁ = 0. Partial fractions
/// turn it into a weighted mean of two terms like that of like surfaces, with positive weights:
/// v = w₊ f(C₊/h) + w₋ f(C₋/h).
#[derive(Debug, Clone, Copy)]
pub struct SlipFactor {
    long: f64,
    short: f64,
    short_weight: f64,
    /// How far the slip lengths lie below zero, together.
    deficit: f64,
}

impl SlipFactor {
    pub fn new(slip: [f64; 2]) -> Self {
        let [first, second] = slip.map(|length| length.max(0.0));
        let deficit = first + second - (slip[0] + slip[1]);
        if first == second {
            return Self { long: 6.0 * first, short: 0.0, short_weight: 0.0, deficit };
        }
        let larger = first.max(second);
        let ratio = first.min(second) / larger;
        let root = (1.0 - ratio + ratio * ratio).sqrt();
        let long = 2.0 * (1.0 + ratio + root);
        let short = 12.0 * ratio / long;
        let short_weight = (1.0 + ratio - short) / (4.0 * root);
        Self { long: long * larger, short: short * larger, short_weight, deficit }
    }

    /// v(h), for any h ≥ 0.
    pub fn at(&self, separation: f64) -> f64 {
        // Keeps C/h finite, so that h = 0 gives the limit.
        let floor = (self.long * 1e-100).max(f64::MIN_POSITIVE);
        self.with_slope(1.0 / separation.max(floor)).0
    }

    /// v and h·dv/dh, from 1/h.
    #[inline(always)]
    pub fn with_slope(&self, inverse_separation: f64) -> (f64, f64) {
        let (value, slope) = self.of_slip(inverse_separation);
        if self.deficit == 0.0 {
            return (value, slope);
        }
        // Below zero the formula has a pole. An immobile layer narrows the gap, to 1/(h − d); this
        // is the same to second order in d/h, and stays finite at contact.
        let x = self.deficit * inverse_separation;
        let levelling = 1.0 / (1.0 + x * x * LEVELLING);
        let (extra, growth) = (x * (1.0 + x) * levelling, x * (1.0 + 2.0 * x) * levelling);
        (
            value * (1.0 + extra),
            slope * (1.0 + extra) - value * (growth - 2.0 * extra * (1.0 - levelling)),
        )
    }

    #[inline(always)]
    fn of_slip(&self, inverse_separation: f64) -> (f64, f64) {
        let long = term(self.long * inverse_separation);
        if self.short_weight == 0.0 {
            return long;
        }
        let short = term(self.short * inverse_separation);
        let mix = |long: f64, short: f64| long + self.short_weight * (short - long);
        (mix(long.0, short.0), mix(long.1, short.1))
    }
}

/// f(x) = 2[(1 + x) ln(1 + x) − x]/x², and −x f′(x).
#[inline(always)]
fn term(x: f64) -> (f64, f64) {
    if x < 0.02 {
        // The closed form cancels here; its series is 2 Σ (−x)ⁿ/((n + 1)(n + 2)).
        let (mut value, mut slope) = (0.0, 0.0);
        for n in [6.0, 5.0, 4.0, 3.0, 2.0, 1.0, 0.0] {
            let coefficient = 2.0 / ((n + 1.0) * (n + 2.0));
            value = coefficient - x * value;
            slope = -n * coefficient - x * slope;
        }
        return (value, slope);
    }
    let logarithm = (1.0 + x).ln();
    let scale = 2.0 / (x * x);
    (scale * ((1.0 + x) * logarithm - x), scale * ((2.0 + x) * logarithm - 2.0 * x))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slope_is_the_derivative_on_both_sides_of_the_series() {
        for pair in [[3.0, 3.0], [0.0, 5.0], [3.0, 12.0], [-0.01, -0.01], [3.0, -0.02]] {
            let factor = SlipFactor::new(pair);
            for h in [0.3, 10.0, 800.0, 1e3, 1e4] {
                let difference = (factor.at(h * 1.0001) - factor.at(h * 0.9999)) / 2e-4;
                assert!((factor.with_slope(1.0 / h).1 - difference).abs() < 1e-8);
            }
        }
    }
}
