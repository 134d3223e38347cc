//! The substrate: bare and slipping, under a rigid layer, or with a drainage law given as a table.

use serde::{Deserialize, Serialize};

use super::NANOMETRE;
use super::drainage::{DrainageFactor, FactorTable, KNOTS, grid};
use super::slip::SlipFactor;
use crate::error::{Error, Result};
use crate::refuse;

/// Tables run from well inside contact to a third of a millimetre.
const NEAREST: f64 = 0.05 * NANOMETRE;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum WallKind {
    #[default]
    Slip,
    Porous,
    Film,
    Tabulated,
}

impl WallKind {
    pub fn is_bare(self) -> bool {
        self == Self::Slip
    }

    pub fn is_layer(self) -> bool {
        matches!(self, Self::Porous | Self::Film)
    }
}

/// Only the part that `kind` names is used. With a layer, gaps count from its top.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Wall {
    pub kind: WallKind,
    pub porous: PorousLayer,
    pub film: Film,
    pub law: TabulatedLaw,
}

impl Wall {
    pub fn is_bare(&self) -> bool {
        self.kind.is_bare()
    }

    /// The slip lengths of the probe and the substrate as they are seen from far away, given their
    /// own. A layer adds to the substrate's, and a table to both.
    pub fn distant_slip(&self, [probe, substrate]: [f64; 2]) -> [f64; 2] {
        match self.kind {
            WallKind::Slip => [probe, substrate],
            WallKind::Porous => [probe, substrate + self.porous.response().slip],
            WallKind::Film => [probe, substrate + self.film.response().slip],
            WallKind::Tabulated => [probe, substrate].map(|it| it + 0.5 * self.law.shift()),
        }
    }

    /// Slip beyond that of a layer or a table stretches its law, as more slip does Vinogradova's. So
    /// a fit can ask of any wall whether one curve slips more than the others.
    pub fn factor(&self, slip: [f64; 2]) -> DrainageFactor {
        let (table, beyond) = match self.kind {
            WallKind::Slip => return DrainageFactor::Slip(SlipFactor::new(slip)),
            WallKind::Porous => (self.porous.response().table(slip[0]), slip[1]),
            WallKind::Film => (self.film.response().table(slip[0]), slip[1]),
            WallKind::Tabulated => {
                (FactorTable::from_values(NEAREST, &self.law.factors), slip[0] + slip[1])
            }
        };
        let shift = self.distant_slip(slip).iter().sum::<f64>() - beyond;
        let share = beyond / shift.abs().max(NANOMETRE).copysign(shift);
        DrainageFactor::Table(table.stretched(share.asinh().exp()))
    }
}

/// How a layer answers the shear rate s at its top and the drive G = −∇p/η. Its top moves at
/// `slip`·s + `coupling`·G, and by reciprocity it carries the flux `coupling`·s + `flux`·G.
struct LayerResponse {
    slip: f64,
    coupling: f64,
    flux: f64,
}

impl LayerResponse {
    fn table(self, probe_slip: f64) -> FactorTable {
        let (Self { slip, coupling, flux }, probe) = (self, probe_slip.max(0.0));
        let conductance = |gap: f64| {
            // Poiseuille's parabola between the layer and the probe, for G = 1.
            let shear = (gap * (0.5 * gap + probe) - coupling) / (gap + slip + probe);
            let above = gap * (slip * shear + coupling + gap * (0.5 * shear - gap / 6.0));
            12.0 * (above + coupling * shear + flux) / gap.powi(3)
        };
        FactorTable::from_conductance(NEAREST, grid(NEAREST).map(conductance))
    }
}

/// A brush or a gel, in which the flow obeys Brinkman's equation.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PorousLayer {
    pub thickness: f64,
    pub penetration_length: f64,
}

impl Default for PorousLayer {
    fn default() -> Self {
        Self { thickness: 30.0 * NANOMETRE, penetration_length: 5.0 * NANOMETRE }
    }
}

impl PorousLayer {
    fn response(&self) -> LayerResponse {
        let length = self.penetration_length;
        let depth = self.thickness / length;
        let (tanh, square) = (depth.tanh(), depth * depth);
        // x − tanh x cancels in a thin layer.
        let series = depth * square * (1.0 / 3.0 - square * (2.0 / 15.0 - square * 17.0 / 315.0));
        LayerResponse {
            slip: length * tanh,
            coupling: length * length * tanh * (0.5 * depth).tanh(),
            flux: length.powi(3) * if depth < 0.02 { series } else { depth - tanh },
        }
    }
}

/// A lubricant or a depleted layer.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Film {
    pub thickness: f64,
    /// The film's over the liquid's.
    pub relative_viscosity: f64,
}

impl Default for Film {
    fn default() -> Self {
        Self { thickness: 5.0 * NANOMETRE, relative_viscosity: 0.5 }
    }
}

impl Film {
    fn response(&self) -> LayerResponse {
        let (slip, thickness) = (self.thickness / self.relative_viscosity, self.thickness);
        LayerResponse {
            slip,
            coupling: slip * thickness / 2.0,
            flux: slip * thickness.powi(2) / 3.0,
        }
    }
}

/// The force over Taylor's, for both surfaces together.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>", into = "Vec<f64>")]
pub struct TabulatedLaw {
    /// At each of [`Self::gaps`].
    pub factors: [f64; KNOTS],
}

impl TabulatedLaw {
    pub fn gaps() -> [f64; KNOTS] {
        grid(NEAREST)
    }

    /// s in f = h/(h + s), far away. It is extrapolated from 13 and 36 µm, since further out the
    /// rounding errors of a closed form can be as large as 1 − f.
    fn shift(&self) -> f64 {
        let gaps = Self::gaps();
        let [(near, inner), (far, outer)] =
            [50, 54].map(|knot| (gaps[knot], gaps[knot] * (1.0 / self.factors[knot] - 1.0)));
        (far * outer - near * inner) / (far - near)
    }
}

impl Default for TabulatedLaw {
    fn default() -> Self {
        Self { factors: [1.0; KNOTS] }
    }
}

impl TryFrom<Vec<f64>> for TabulatedLaw {
    type Error = Error;

    fn try_from(factors: Vec<f64>) -> Result<Self> {
        let Ok(factors) = <[f64; KNOTS]>::try_from(factors) else {
            refuse!("a drainage law must give one factor for each of the {KNOTS} gaps it is given");
        };
        let is_unsound = |&(_, factor): &(f64, f64)| !(factor > 0.0 && factor.is_finite());
        if let Some((gap, factor)) = Self::gaps().into_iter().zip(factors).find(is_unsound) {
            refuse!(
                "the drainage law gives {factor} at a gap of {gap:.2e} m; it must give the force \
                 over Taylor's, which is positive and finite at every gap"
            );
        }
        let furthest = factors[KNOTS - 1];
        if (furthest - 1.0).abs() > 0.1 {
            refuse!(
                "the drainage law gives {furthest:.3e} far from the wall; it must give the force \
                 over Taylor's, which tends to 1 there, for gaps in metres"
            );
        }
        Ok(Self { factors })
    }
}

impl From<TabulatedLaw> for Vec<f64> {
    fn from(law: TabulatedLaw) -> Self {
        law.factors.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::NANOMETRE as NM;

    fn porous(thickness: f64, penetration: f64) -> Wall {
        let porous =
            PorousLayer { thickness: thickness * NM, penetration_length: penetration * NM };
        Wall { kind: WallKind::Porous, porous, ..Wall::default() }
    }

    fn film(thickness: f64, relative_viscosity: f64) -> Wall {
        let film = Film { thickness: thickness * NM, relative_viscosity };
        Wall { kind: WallKind::Film, film, ..Wall::default() }
    }

    fn factor(wall: &Wall, probe_slip: f64, gap: f64) -> f64 {
        wall.factor([probe_slip * NM, 0.0]).with_slope(1.0 / (gap * NM)).0
    }

    #[test]
    fn layers_agree_with_finite_volumes_across_the_gap() {
        let solved = [
            (porous(5.0, 1.0), [0.3684, 0.8998, 0.99]),
            (film(1.0, 0.1), [0.2469, 0.6137, 0.9155]),
        ];
        for (wall, values) in solved {
            for (gap, value) in [1.0, 10.0, 100.0].into_iter().zip(values) {
                assert!((factor(&wall, 0.0, gap) - value).abs() < 2e-4, "{wall:?} at {gap}");
            }
        }
    }

    #[test]
    fn a_thin_runny_film_is_slip_whether_or_not_the_probe_slips() {
        for (probe, gap) in [(0.0, 2.0), (5.0, 2.0), (5.0, 40.0)] {
            let exact = SlipFactor::new([probe, 10.0]).at(gap);
            assert!((factor(&film(1e-5, 1e-6), probe, gap) - exact).abs() < 1e-4);
        }
    }

    #[test]
    fn a_layer_that_is_all_liquid_only_widens_the_gap() {
        for wall in [film(8.0, 1.0), porous(8.0, 1e7)] {
            let exact = 3.0 / 11.0 * SlipFactor::new([4.0, 0.0]).at(11.0);
            assert!((factor(&wall, 4.0, 3.0) - exact).abs() < 1e-4);
        }
    }

    #[test]
    fn the_distant_slip_is_the_shift_of_taylors_force() {
        let slipping = TabulatedLaw::gaps().map(|gap| SlipFactor::new([40.0 * NM; 2]).at(gap));
        let law = TabulatedLaw { factors: slipping };
        let tabulated = Wall { kind: WallKind::Tabulated, law, ..Wall::default() };
        for (wall, whole) in
            [(porous(30.0, 10.0), 9.9505), (film(20.0, 0.4), 50.0), (tabulated, 80.0)]
        {
            let [probe, substrate] = wall.distant_slip([0.0; 2]);
            assert!(((probe + substrate) / NM - whole).abs() < 0.01);
            assert!((1e5 * (1.0 / factor(&wall, 0.0, 1e5) - 1.0) / whole - 1.0).abs() < 0.003);
        }
    }

    #[test]
    fn a_table_that_is_no_factor_is_refused() {
        for factors in [vec![1.0; 3], vec![f64::NAN; KNOTS], vec![-1.0; KNOTS], vec![0.5; KNOTS]] {
            assert!(TabulatedLaw::try_from(factors).is_err());
        }
    }
}
