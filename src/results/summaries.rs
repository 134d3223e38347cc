//! Intervals that follow from a result's own values, for its tables and figures.

use super::estimate::{Estimate, LEVEL, Range};
use crate::model::forces::SHEAR_ONSET;
use crate::numerics::statistics::{Measured, mean};

/// Of some curves' own values. Its error comes from their scatter, or from their noise if that is more.
pub fn mean_of(curves: &[Measured]) -> Measured {
    let (value, count) = (mean(curves.iter().map(|it| it.value)), curves.len() as f64);
    let noise = curves.iter().map(|it| it.error).fold(0.0, f64::hypot) / count;
    let squares: f64 = curves.iter().map(|it| (it.value - value).powi(2)).sum();
    let scatter = (squares / (count * (count - 1.0).max(1.0))).sqrt();
    Measured { value, error: if scatter > noise { scatter } else { noise } }
}

/// The same with the errors that the curves share, which do not average down. `wholes` are their errors
/// with those.
pub fn whole_mean_of(curves: &[Measured], wholes: &[f64]) -> Measured {
    let Measured { value, error } = mean_of(curves);
    let shared = mean(curves.iter().zip(wholes).map(|(own, it)| it * it - own.error * own.error));
    Measured { value, error: error.hypot(shared.max(0.0).sqrt()) }
}

/// A parameter of the user's drainage law, which is fitted as a positive `factor` on its `start`.
pub fn of_factor(factor: Estimate, start: f64) -> Estimate {
    let size = Estimate { bounds: [None; 2], ..factor }.times(start.abs());
    if start > 0.0 {
        return size;
    }
    let (low, high) = size.interval(LEVEL);
    let (bounds, ends) = ([None, Some(0.0)], Some([-high, -low]));
    Estimate { value: -size.value, range: Range::Real, bounds, ends, ..size }
}

/// The slip length at a shear `rate`, and the ends of its interval, under a law whose `exponent` has this
/// `covariance` with it.
pub fn slip_at(slip: &Estimate, exponent: &Estimate, covariance: f64, rate: f64) -> [f64; 3] {
    let ((low, high), (least, most)) = (slip.interval(LEVEL), exponent.interval(LEVEL));
    let reach = (rate / SHEAR_ONSET).ln_1p();
    let [growth, slowest, fastest] = [exponent.value, least, most].map(|it| (it * reach).exp());
    let product = slip.uncertainty() * exponent.uncertainty();
    if product == 0.0 || low == 0.0 || !exponent.determined {
        // A covariance says little at a bound, so take the furthest that both intervals allow.
        return [slip.value * growth, low * slowest, high * fastest];
    }
    let by_exponent = slip.value * reach * (most - least) / 2.0;
    let widened = |arm: f64| {
        let shared = 2.0 * covariance / product * arm * by_exponent;
        (arm * arm + by_exponent * by_exponent + shared).max(0.0).sqrt()
    };
    let (below, above) = (widened(slip.value - low), widened(high - slip.value));
    [slip.value, (slip.value - below).max(0.0), slip.value + above].map(|it| it * growth)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::estimate::Part;

    #[test]
    fn what_curves_share_does_not_average_down() {
        let curves = [Measured { value: 1.0, error: 6.0 }; 4];
        assert!((whole_mean_of(&curves, &[52.0_f64.sqrt(); 4]).error - 5.0).abs() < 1e-12);
    }

    #[test]
    fn a_mean_has_the_larger_of_its_two_errors() {
        for (error, expected) in [(0.1, 1.0), (4.0, 8.0_f64.sqrt())] {
            let found = mean_of(&[1.0, 3.0].map(|value| Measured { value, error }));
            assert!((found.value - 2.0).abs() + (found.error - expected).abs() < 1e-12);
        }
    }

    #[test]
    fn a_laws_parameter_has_the_ends_of_its_factor_with_either_sign() {
        let factor = Estimate::of_logarithm(2.0, vec![Part::new("noise", 0.1)]);
        let factor = Estimate { ends: Some([1.0, 5.0]), ..factor };
        assert_eq!(of_factor(factor.clone(), 3.0).interval(LEVEL), (3.0, 15.0));
        assert_eq!(of_factor(factor, -3.0).interval(LEVEL), (-15.0, -3.0));
    }
}
