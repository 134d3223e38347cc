//! Viscosity from temperature.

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
