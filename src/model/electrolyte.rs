//! A 1:1 salt in water: its Debye length, and the electroviscous drag between like walls.
//!
//! Flow through a charged gap carries charge, and the field that stops the current slows the flow.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::drainage::{FactorTable, NODES, grid};
use super::{BOLTZMANN, ROOM_TEMPERATURE, poisson_boltzmann, viscosity};
use crate::error::Result;

const ELEMENTARY_CHARGE: f64 = 1.602_176_634e-19;
const AVOGADRO: f64 = 6.022_140_76e23;
const VACUUM_PERMITTIVITY: f64 = 8.854_187_818_8e-12;
/// Of dilute NaCl at 25 °C, in S m²/mol.
const MOLAR_CONDUCTIVITY: f64 = 0.0124;
/// The viscosity at which that holds.
const ROOM_WATER: f64 = 0.89e-3;

/// In k_B T/e; about 200 mV. The force of a double layer hardly grows beyond it.
pub const HIGHEST_POTENTIAL: f64 = 8.0;
/// The thinnest film of the drag's table, in Debye lengths.
const THINNEST: f64 = 1e-3;
/// How many potentials the drag is worked out for, once; a polynomial in ζ² joins them.
const POTENTIALS: usize = 16;

/// Water's, which falls from 87.9 ε₀ at 0 °C to 55.6 ε₀ at 100 °C.
pub fn permittivity(temperature: f64) -> f64 {
    78.4 * VACUUM_PERMITTIVITY * (-0.00458 * (temperature - ROOM_TEMPERATURE)).exp()
}

pub fn thermal_voltage(temperature: f64) -> f64 {
    BOLTZMANN * temperature / ELEMENTARY_CHARGE
}

/// `salt` is in mol/m³.
pub fn debye_length(salt: f64, temperature: f64) -> f64 {
    let charge_density = 2.0 * salt * AVOGADRO * ELEMENTARY_CHARGE;
    (permittivity(temperature) * thermal_voltage(temperature) / charge_density).sqrt()
}

/// The ions' mobility goes inversely with water's viscosity (Walden's rule).
pub fn sodium_chloride_conductivity(salt: f64, temperature: f64) -> Result<f64> {
    let length = debye_length(salt, temperature);
    Ok(implied_conductivity(length, viscosity::of_water(temperature)?, temperature))
}

/// The concentration in mol/m³ that has this Debye `length`.
pub fn salt_of(length: f64, temperature: f64) -> f64 {
    (debye_length(1.0, temperature) / length).powi(2)
}

/// Of the NaCl that has this Debye `length`, in a solution of any `viscosity` by the same rule.
pub fn implied_conductivity(length: f64, viscosity: f64, temperature: f64) -> f64 {
    MOLAR_CONDUCTIVITY * salt_of(length, temperature) * ROOM_WATER / viscosity
}

/// What the electroviscous drag needs besides the double layer, which gives it λ and ζ.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Electrolyte {
    /// Of the bulk, in S/m. Zero leaves the drag out.
    pub conductivity: f64,
    pub temperature: f64,
    /// A factor on the drag, by which to ask how much a result owes to this approximate theory.
    pub share: f64,
}

impl Default for Electrolyte {
    fn default() -> Self {
        Self { conductivity: 0.0, temperature: ROOM_TEMPERATURE, share: 1.0 }
    }
}

impl Electrolyte {
    pub fn is_absent(&self) -> bool {
        self.conductivity == 0.0
    }

    /// The factor by which the drainage force grows, from M = H³ (1 − L₁₂²/L₁₁L₂₂).
    pub fn drag(&self, debye_length: f64, potential: f64, viscosity: f64) -> FactorTable {
        let voltage = thermal_voltage(self.temperature);
        let squared = (potential / voltage).abs().min(HIGHEST_POTENTIAL).powi(2);
        let mut couplings = [[0.0; 2]; NODES];
        for (index, (node, solved)) in COUPLINGS.iter().enumerate() {
            let others = COUPLINGS.iter().enumerate().filter(|(other, _)| *other != index);
            let lagrange: f64 = others.map(|(_, (at, _))| (squared - at) / (node - at)).product();
            for (sum, value) in couplings.as_flattened_mut().iter_mut().zip(solved.as_flattened()) {
                *sum += lagrange * value;
            }
        }
        // The current that electro-osmosis carries, over that of conduction.
        let convected = squared * (permittivity(self.temperature) * voltage / debye_length).powi(2)
            / (viscosity * self.conductivity);
        let conductance = couplings
            .map(|[streaming, osmotic]| 1.0 - convected * streaming / (1.0 + convected * osmotic));
        FactorTable::from_conductance(THINNEST * debye_length, conductance).scaled(self.share)
    }
}

/// For each film, L₁₂²/L₁₁ and the electro-osmotic part of L₂₂, over ζ² times the part that is
/// conduction.
type Couplings = [[f64; 2]; NODES];

/// At Chebyshev's values of ζ².
static COUPLINGS: LazyLock<[(f64, Couplings); POTENTIALS]> = LazyLock::new(|| {
    from_fn(|index| {
        let potential =
            HIGHEST_POTENTIAL * (0.5 * PI * (index as f64 + 0.5) / POTENTIALS as f64).sin();
        let couplings = grid(THINNEST).map(|thickness| {
            let film = poisson_boltzmann::solve(thickness, potential);
            [12.0 * film.drop.powi(2) / thickness.powi(3), film.field]
                .map(|term| term / (film.ions * potential * potential))
        });
        (potential * potential, couplings)
    })
});

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::NANOMETRE as NM;

    fn factor(salt: f64, potential: f64, gap: f64) -> f64 {
        let conductivity = sodium_chloride_conductivity(salt, 298.15).unwrap();
        let electrolyte = Electrolyte { conductivity, ..Electrolyte::default() };
        electrolyte.drag(debye_length(salt, 298.15), potential, 0.89e-3).with_slope(1.0 / gap).0
    }

    #[test]
    fn the_drag_agrees_with_finite_volumes_across_the_gap() {
        for (salt, values) in [
            (0.1, [1.046, 1.104, 1.109, 1.031]),
            (1.0, [1.095, 1.100, 1.043, 1.005]),
            (10.0, [1.109, 1.031, 1.007, 1.001]),
        ] {
            for (gap, value) in [5.0, 20.0, 50.0, 200.0].into_iter().zip(values) {
                let found = factor(salt, 0.05, gap * NM);
                assert!((found - value).abs() < 0.001, "{found} in {salt} mM at {gap} nm");
            }
        }
    }

    #[test]
    fn the_drag_is_smooth_in_the_potential() {
        for potential in [0.002, 0.03, 0.06, 0.15] {
            let slope = |step: f64| {
                let at = |sign: f64| factor(1.0, potential * (1.0 + sign * step), 12.0 * NM);
                (at(1.0) - at(-1.0)) / step
            };
            assert!((slope(1e-6) / slope(1e-3) - 1.0).abs() < 1e-4);
        }
    }
}
