//! The shape in which a lever with a sphere at its end resonates, from the bare beam's modes.

use std::array::from_fn;

use super::beam::{Modes, SHAPES};
use super::lever::AtEnd;

/// The higher modes are stiff, so each round gains more than a digit.
const ROUNDS: usize = 8;

/// It holds a unit of the bare beam's first mode. Stiffnesses are in units of k₀.
pub struct FirstMode {
    /// That of the sphere's inertia on the end.
    load: AtEnd,
    /// How far each bare mode moves beyond its static answer to that load.
    beyond: Modes,
    pub end: AtEnd,
    pub stiffness: f64,
    /// The sphere's share of the inertia. Above 1 it is too heavy for this resonance.
    pub sphere_share: f64,
}

impl FirstMode {
    /// `inertia` is ω²/k₀ times the sphere's mass, and times its moment of inertia over L₀². The
    /// beam has whatever mass then makes ω its resonance.
    pub fn new(inertia: AtEnd) -> Self {
        (0..ROUNDS)
            .fold(Self::moving(inertia, SHAPES[0].end), |it, _| Self::moving(inertia, it.end))
    }

    fn moving(inertia: AtEnd, end: AtEnd) -> Self {
        let (shift, turn) = (inertia.shift * end.shift, inertia.turn * end.turn);
        let sphere_share = SHAPES[0].compliance() * AtEnd { shift, turn }.work(SHAPES[0].end);
        let load =
            AtEnd { shift: shift / sphere_share.max(1.0), turn: turn / sphere_share.max(1.0) };
        let of_beam = (1.0 - sphere_share).max(0.0) / SHAPES[0].compliance();
        let mut end = load.bending();
        let mut stiffness = load.work(end);
        let beyond = from_fn(|n| {
            let (mode, compliance) = (&SHAPES[n], SHAPES[n].compliance());
            let bent = compliance * load.work(mode.end);
            let whole = if n == 0 { 1.0 } else { bent / (1.0 - of_beam * compliance) };
            end.shift += (whole - bent) * mode.end.shift;
            end.turn += (whole - bent) * mode.end.turn;
            stiffness += (whole * whole - bent * bent) / compliance;
            whole - bent
        });
        Self { load, beyond, end, stiffness, sphere_share }
    }

    /// β: the share of k_B T/k_eff that this mode adds to the mean square of the apparent
    /// deflection. That is read from the slope at `spot`, as calibrated with a static `load`.
    pub fn thermal_share(&self, load: AtEnd, spot: f64) -> f64 {
        let modes = SHAPES.iter().zip(self.beyond).map(|(mode, size)| size * mode.slope(spot));
        let slope = self.load.slope(spot) + modes.sum::<f64>();
        (slope / load.slope(spot)).powi(2) * load.work(load.bending()) / self.stiffness
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A beam with a point mass at its end has a closed form. These are the ratio of the masses, the
    /// root of its equation, and β.
    #[test]
    fn a_mass_at_the_end_gives_the_shares_of_the_closed_form() {
        let exact = [(0.0, 1.875_f64, 0.8174), (0.1, 1.722_742, 0.8747), (1.0, 1.247_917, 0.9681)];
        for (ratio, root, share) in exact {
            let mode = FirstMode::new(AtEnd { shift: ratio * root.powi(4) / 3.0, turn: 0.0 });
            let found = mode.thermal_share(AtEnd { shift: 1.0, turn: 0.0 }, 1.0);
            assert!((found - share).abs() < 2e-4, "{ratio}: {found}");
        }
    }
}
