//! Viscosity from temperature.

use std::ops::RangeInclusive;

use crate::error::Result;
use crate::refuse;

/// How far beyond its reference points a table is trusted, in kelvin.
const EXTRAPOLATION: f64 = 2.0;

/// Liquid water at 0.1 MPa, by the correlation of Pátek et al., J. Phys. Chem. Ref. Data 38, 21
/// (2009).
pub fn of_water(temperature: f64) -> Result<f64> {
    if !(273.15..=373.15).contains(&temperature) {
        refuse!(
            "water is liquid from 0 to 100 °C, not at {:.2} °C ({temperature:.2} K); check the \
             temperature, or give the viscosity itself",
            temperature - 273.15
        );
    }
    let terms = [(280.68, -1.9), (511.45, -7.7), (61.131, -19.6), (0.459_03, -40.0)];
    Ok(1e-6 * terms.iter().map(|(a, n)| a * (temperature / 300.0).powf(*n)).sum::<f64>())
}

/// Air, by Sutherland's law.
pub fn of_air(temperature: f64) -> f64 {
    1.458e-6 * temperature.powf(1.5) / (temperature + 110.4)
}

/// The temperature in °C, if it and the mass fraction lie where a solution's formula holds.
fn celsius_within(
    solute: &str,
    (temperature, degrees): (f64, RangeInclusive<f64>),
    (mass_fraction, most): (f64, f64),
) -> Result<f64> {
    let celsius = temperature - 273.15;
    if !degrees.contains(&celsius) {
        refuse!(
            "the viscosity of {solute} solutions is known from {} to {} °C, not at {celsius:.2} °C \
             ({temperature:.2} K); check the temperature, or give the viscosity itself",
            degrees.start(),
            degrees.end()
        );
    }
    if !(0.0..=most).contains(&mass_fraction) {
        refuse!(
            "the viscosity of {solute} solutions is known for mass fractions from 0 to {most}, not \
             {mass_fraction}; give a fraction and not a percentage, or the viscosity itself"
        );
    }
    Ok(celsius)
}

/// Glycerol in water, by the formula of Cheng, Ind. Eng. Chem. Res. 47, 3285 (2008).
pub fn of_glycerol(temperature: f64, mass_fraction: f64) -> Result<f64> {
    let t = celsius_within("glycerol", (temperature, 0.0..=100.0), (mass_fraction, 1.0))?;
    let water = 1.790e-3 * (-(1230.0 + t) * t / (36100.0 + 360.0 * t)).exp();
    let glycerol = 12.1 * ((t - 1233.0) * t / (9900.0 + 70.0 * t)).exp();
    let (w, a) = (mass_fraction, 0.705 - 0.0017 * t);
    let b = (4.9 + 0.036 * t) * a.powf(2.5);
    let watery = 1.0 - w + a * b * w * (1.0 - w) / (a * w + b * (1.0 - w));
    Ok(glycerol * (water / glycerol).powf(watery))
}

/// Sucrose in water, by the formula that is attributed to Génotelle (1978).
pub fn of_sucrose(temperature: f64, mass_fraction: f64) -> Result<f64> {
    let t = celsius_within("sucrose", (temperature, 10.0..=60.0), (mass_fraction, 0.7))?;
    let (sugar, water) = (mass_fraction / 342.297, (1.0 - mass_fraction) / 18.015);
    let moles = sugar / (sugar + water);
    let cooling = (1.1 + 43.1 * moles.powf(1.25)) * (30.0 - t) / (91.0 + t);
    Ok(1e-3 * 10f64.powf(22.46 * moles - 0.114 + cooling))
}

/// Between `(temperature, viscosity)` points, taking ln η as linear in 1/T (Andrade's law).
pub fn from_points(temperature: f64, points: &[(f64, f64)]) -> Result<f64> {
    let mut points = points.to_vec();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    if points.len() < 2 || points.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        refuse!("a viscosity table needs two or more points, each at a temperature of its own");
    }
    let (coldest, warmest) = (points[0].0, points[points.len() - 1].0);
    if !(coldest - EXTRAPOLATION..=warmest + EXTRAPOLATION).contains(&temperature) {
        refuse!(
            "{temperature} K is outside the viscosity table, which runs from {coldest} to \
             {warmest} K; add a point nearer to it"
        );
    }
    let upper = points.partition_point(|point| point.0 < temperature).clamp(1, points.len() - 1);
    let ((cold, thick), (warm, thin)) = (points[upper - 1], points[upper]);
    let share = (1.0 / temperature - 1.0 / cold) / (1.0 / warm - 1.0 / cold);
    Ok(thick * (thin / thick).powf(share))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solutions_have_their_measured_viscosities_at_20_celsius() {
        let glycerol = [(0.2, 1.76), (0.6, 10.8), (0.8, 60.1), (1.0, 1410.0)]
            .map(|(fraction, measured)| (of_glycerol(293.15, fraction), measured));
        let sucrose = [(0.2, 1.945), (0.4, 6.162), (0.6, 58.49), (0.7, 481.6)]
            .map(|(fraction, measured)| (of_sucrose(293.15, fraction), measured));
        for (found, measured) in glycerol.into_iter().chain(sucrose) {
            assert!((1e3 * found.unwrap() / measured - 1.0).abs() < 0.035, "{measured}");
        }
    }

    #[test]
    fn each_formula_keeps_to_its_range() {
        assert!(of_glycerol(273.15, 0.0).is_ok() && of_glycerol(373.15, 1.0).is_ok());
        assert!(of_sucrose(283.15, 0.0).is_ok() && of_sucrose(333.15, 0.7).is_ok());
        assert!(of_glycerol(20.0, 0.5).is_err() && of_glycerol(293.15, 80.0).is_err());
        assert!(of_sucrose(278.15, 0.5).is_err() && of_sucrose(293.15, 0.75).is_err());
        assert!(of_sucrose(293.15, f64::NAN).is_err());
    }
}
