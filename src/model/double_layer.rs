//! The static force of a double layer: an exponential far from the wall, and nearer in the shape
//! that the walls' potentials and their regulation give it.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::drainage::FactorTable;
use super::electrolyte::{HIGHEST_POTENTIAL, permittivity, thermal_voltage};
use super::regulation::{THINNEST, Walls};
use super::sloped::Sloped;

/// In k_B T/e. Below this the shape no longer depends on the potential.
const WEAKEST_POTENTIAL: f64 = 0.01;
/// In Debye lengths. Further out the force is below any rounding error of the others.
const REACH: f64 = 40.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DoubleLayer {
    /// Far away the force is `force` · exp(−h / `debye_length`).
    pub force: f64,
    pub debye_length: f64,
    /// From 0 for that exponential down to contact, to 1 for the force of Poisson and Boltzmann.
    pub shaping: f64,
    pub regulation: f64,
    /// The smaller of the two walls' potentials over the larger.
    pub potential_ratio: f64,
}

impl Default for DoubleLayer {
    fn default() -> Self {
        Self {
            force: 0.0,
            debye_length: 10e-9,
            shaping: 0.0,
            regulation: 0.5,
            potential_ratio: 1.0,
        }
    }
}

/// Where a double layer is: on a sphere, with its charged planes a `gap` apart at contact.
#[derive(Debug, Clone, Copy)]
pub struct Setting {
    pub radius: f64,
    pub gap: f64,
    pub temperature: f64,
}

impl DoubleLayer {
    /// Between like walls at this `potential`, as it is where their ions overlap weakly.
    pub fn of_potential(potential: f64, debye_length: f64, setting: Setting) -> Self {
        let saturation = (0.25 * potential / thermal_voltage(setting.temperature)).tanh().powi(2);
        let unit = Self { force: 1.0, debye_length, ..Self::default() };
        Self { force: saturation / unit.saturation(setting), ..unit }
    }

    /// tanh(eψ₁/4k_B T) tanh(eψ₂/4k_B T): the far force over 128πR c N_A k_B T λ, with the
    /// concentration c that λ implies.
    pub fn saturation(&self, Setting { radius, gap, temperature }: Setting) -> f64 {
        let most = 64.0 * PI * radius * permittivity(temperature) / self.debye_length
            * thermal_voltage(temperature).powi(2);
        self.force * (gap / self.debye_length).exp() / most
    }

    /// The walls' potentials in k_B T/e, the larger first. They are zero for an attraction.
    fn potentials(&self, saturation: f64) -> [f64; 2] {
        let (ratio, most) = (self.potential_ratio, 0.25 * HIGHEST_POTENTIAL);
        let target = saturation.min(most.tanh() * (ratio * most).tanh());
        if target <= 0.0 {
            return [0.0; 2];
        }
        // Newton's method, on a logarithm that is concave, from below.
        let mut quarter = (target / ratio).sqrt();
        for _ in 0..20 {
            let [own, other] = [quarter, ratio * quarter].map(f64::tanh);
            let slope = 1.0 / own - own + ratio * (1.0 / other - other);
            let step = (target / (own * other)).ln() / slope;
            quarter += step;
            if step.abs() < 1e-9 * quarter {
                break;
            }
        }
        [4.0 * quarter, 4.0 * ratio * quarter]
    }

    /// The geometric mean of the walls' potentials, in volts, for a force of this `saturation`.
    pub fn potential_at(&self, saturation: f64, temperature: f64) -> f64 {
        let [larger, smaller] = self.potentials(saturation);
        (larger * smaller).sqrt() * thermal_voltage(temperature)
    }

    pub fn potential(&self, setting: Setting) -> f64 {
        self.potential_at(self.saturation(setting), setting.temperature)
    }

    pub fn law(&self, setting: Setting) -> LayerLaw {
        let shape = (self.shaping != 0.0 && self.force != 0.0).then(|| {
            let larger = self.potentials(self.saturation(setting))[0].max(WEAKEST_POTENTIAL);
            let potentials = [larger, self.potential_ratio * larger];
            Walls { potentials, regulation: self.regulation }.shape().scaled(self.shaping)
        });
        LayerLaw { force: self.force, rate: self.debye_length.recip(), gap: setting.gap, shape }
    }
}

/// A [`DoubleLayer`], ready to be evaluated.
#[derive(Debug, Clone, Copy)]
pub struct LayerLaw {
    force: f64,
    rate: f64,
    gap: f64,
    shape: Option<FactorTable>,
}

impl LayerLaw {
    #[inline(always)]
    pub fn at(&self, separation: f64) -> Sloped {
        if self.force == 0.0 || separation * self.rate > REACH {
            return Sloped { value: 0.0, slope: 0.0 };
        }
        let far = self.force * (-separation * self.rate).exp();
        let film = (separation + self.gap) * self.rate;
        let (shape, slope) = match &self.shape {
            None => (1.0, 0.0),
            Some(table) if film < THINNEST => (table.with_slope(THINNEST.recip()).0, 0.0),
            Some(table) => table.with_slope(film.recip()),
        };
        Sloped { value: far * shape, slope: far * self.rate * (slope / film - shape) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::NANOMETRE as NM;
    use crate::model::electrolyte::debye_length;

    const SETTING: Setting = Setting { radius: 10e-6, gap: 0.0, temperature: 298.15 };

    #[test]
    fn a_double_layer_gives_back_its_potential() {
        let (length, setting) = (debye_length(1.0, 298.15), Setting { radius: 15e-6, ..SETTING });
        assert!((length / NM - 9.61).abs() < 0.01);
        let layer = DoubleLayer::of_potential(0.05, length, setting);
        // 128πR c RT λ tanh²(50/102.77).
        assert!((layer.force / 29.3e-9 - 1.0).abs() < 0.002, "{}", layer.force);
        assert!((layer.potential(setting) - 0.05).abs() < 1e-12);
        for (force, potential) in [(-1e-9, 0.0), (1.0, 0.2055)] {
            let found = DoubleLayer { force, ..layer }.potential(setting);
            assert!((found - potential).abs() < 1e-4);
        }
    }

    /// In nN at 1, 5, 10 and 30 nm, from another solver that is good to about 1 %.
    #[test]
    fn the_force_agrees_with_an_independent_solution() {
        for (smaller, regulation, forces) in [
            (0.05, 0.0, [11.5, 8.44, 5.47, 0.807]),
            (0.05, 0.5, [18.8, 11.0, 6.26, 0.821]),
            (0.05, 1.0, [33.5, 13.9, 7.07, 0.834]),
            (0.015, 0.0, [-20.5, -0.31, 1.01, 0.254]),
            (0.015, 0.8, [13.0, 5.62, 2.75, 0.282]),
        ] {
            let [larger, other] =
                [0.05, smaller].map(|it| DoubleLayer::of_potential(it, 9.61 * NM, SETTING));
            let (force, potential_ratio) = ((larger.force * other.force).sqrt(), smaller / 0.05);
            let layer = DoubleLayer { force, shaping: 1.0, regulation, potential_ratio, ..larger };
            assert!((layer.potential(SETTING) / (0.05 * smaller).sqrt() - 1.0).abs() < 1e-9);
            for (gap, force) in [1.0, 5.0, 10.0, 30.0].into_iter().zip(forces) {
                let found = 1e9 * layer.law(SETTING).at(gap * NM).value;
                let allowed = 0.015 * f64::abs(force) + 0.05 * f64::from(force < 0.0);
                assert!((found - force).abs() < allowed, "{found}, not {force} at {gap} nm");
            }
        }
    }
}
