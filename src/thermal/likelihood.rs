//! One mode in a fluid, above the detector's noise, and Whittle's likelihood of it.
//!
//! By the fluctuation–dissipation theorem the mode's one-sided density is
//! −(2A/πf) Im 1/(1 − ω² m(ω)/k), and its area is A. The fluid gives only the way in which the
//! complex mass m changes with frequency: the sizes of its two parts follow from the peak.

use std::f64::consts::{PI, TAU};

use nalgebra::{DMatrix, DVector};

use super::bands::Band;
use super::setup::Setup;
use crate::error::Result;
use crate::model::fluid_mass::{Fluid, Mass};
use crate::model::lever::AtEnd;
use crate::model::resonance::FirstMode;
use crate::optimise::{Columns, Equations, Prior, Problem, Unknowns, Variable};

// The unknowns. The first four are logarithms.
pub const AREA: usize = 0;
pub const RESONANCE: usize = 1;
pub const QUALITY: usize = 2;
/// A factor on the viscosity, which stands for all that makes the flow unlike that round a free blade.
const FLOW: usize = 3;
const FLOOR: usize = 4;
const ONE_OVER_F: usize = 5;
const UNKNOWNS: usize = 6;

/// The prior's deviation for [`FLOW`], where the width is known.
const FLOW_DEVIATION: f64 = 1.0;
const LEAST_QUALITY: f64 = 0.3;
/// As a share of each unknown's reach.
const NUDGE: f64 = 1e-6;

/// At the `resonance` inertia and stiffness balance, and `quality` is either force over the drag.
#[derive(Debug, Clone, Copy)]
pub struct Mode {
    pub mean_square: f64,
    pub resonance: f64,
    pub quality: f64,
}

impl Mode {
    pub fn at(point: &DVector<f64>) -> Self {
        let [mean_square, resonance, quality] =
            [AREA, RESONANCE, QUALITY].map(|it| point[it].exp());
        Self { mean_square, resonance, quality }
    }

    /// At half its height.
    pub fn width(&self) -> f64 {
        self.resonance / self.quality
    }
}

pub struct Model<'a> {
    setup: &'a Setup,
    end: AtEnd,
    /// The density in whose units the detector's noise is fitted.
    level: f64,
}

impl<'a> Model<'a> {
    pub fn new(setup: &'a Setup, level: f64) -> Self {
        Self { setup, level, end: FirstMode::new(AtEnd { shift: 0.0, turn: 0.0 }).end }
    }

    pub fn start(mode: Mode) -> DVector<f64> {
        let logarithms = [mode.mean_square, mode.resonance, mode.quality].map(f64::ln);
        DVector::from_iterator(UNKNOWNS, logarithms.into_iter().chain([0.0, 0.5, 0.0]))
    }

    fn fluid_mass(&self, point: &DVector<f64>, frequency: f64) -> Mass {
        let fluid = self.setup.fluid();
        let fluid = Fluid { viscosity: fluid.viscosity * point[FLOW].exp(), ..fluid };
        self.setup.fluid_mass(fluid, self.end, TAU * frequency)
    }

    fn fluid_masses(&self, point: &DVector<f64>, bands: &[Band]) -> Vec<[Mass; 2]> {
        bands.iter().map(|band| band.nodes.map(|it| self.fluid_mass(point, it))).collect()
    }

    /// The detector's density.
    pub fn noise(&self, point: &DVector<f64>, frequency: f64) -> f64 {
        self.level * (point[FLOOR] + point[ONE_OVER_F] * point[RESONANCE].exp() / frequency)
    }

    /// The whole density at each band's nodes.
    pub fn densities(&self, point: &DVector<f64>, bands: &[Band]) -> Vec<[f64; 2]> {
        self.with_masses(point, bands, &self.fluid_masses(point, bands))
    }

    fn with_masses(
        &self,
        point: &DVector<f64>,
        bands: &[Band],
        masses: &[[Mass; 2]],
    ) -> Vec<[f64; 2]> {
        let mode = Mode::at(point);
        let at_resonance = self.fluid_mass(point, mode.resonance);
        let density = |frequency: f64, fluid: Mass| {
            let mass = 1.0 - (fluid - at_resonance.re) / (mode.quality * at_resonance.im);
            let response = (1.0 - (frequency / mode.resonance).powi(2) * mass).inv();
            self.noise(point, frequency) - 2.0 * mode.mean_square / (PI * frequency) * response.im
        };
        let pairs = bands.iter().zip(masses);
        pairs.map(|(band, masses)| [0, 1].map(|it| density(band.nodes[it], masses[it]))).collect()
    }
}

pub struct Whittle<'a> {
    model: &'a Model<'a>,
    bands: &'a [Band],
    averages: f64,
    least_width: f64,
}

impl<'a> Whittle<'a> {
    /// Each bin is worth so many `averages`.
    pub fn new(model: &'a Model, bands: &'a [Band], averages: f64, bin_width: f64) -> Self {
        // A narrower peak could hide between the nodes of a bin.
        Self { model, bands, averages, least_width: 0.5 * bin_width }
    }

    /// Their squares sum to −2 log likelihood, up to a constant.
    fn deviances(&self, point: &DVector<f64>, masses: &[[Mass; 2]]) -> DVector<f64> {
        let deviance = |(band, model): (&Band, [f64; 2])| {
            let excess = 2.0 * band.density / (model[0] + model[1]) - 1.0;
            let shape = self.averages * band.bins.len() as f64;
            (2.0 * shape * (excess - excess.ln_1p()).abs()).sqrt().copysign(excess)
        };
        let models = self.model.with_masses(point, self.bands, masses);
        DVector::from_iterator(self.bands.len(), self.bands.iter().zip(models).map(deviance))
    }

    fn unknowns(&self, point: &DVector<f64>) -> Unknowns {
        let mode = Mode::at(point);
        let mut variables = vec![Variable { reach: 1.0, ..Variable::FREE }; UNKNOWNS];
        variables[RESONANCE].reach = mode.quality.recip().min(0.3);
        variables[QUALITY].low = LEAST_QUALITY.ln();
        variables[QUALITY].high = (mode.resonance / self.least_width).ln().max(0.0);
        // The flow depends on the viscosity over the square of the width.
        let deviation = FLOW_DEVIATION.hypot(2.0 * self.model.setup.width.1);
        variables[FLOW].prior = Some(Prior { mean: 0.0, deviation });
        [FLOOR, ONE_OVER_F].into_iter().for_each(|it| variables[it].low = 0.0);
        let shared: Vec<_> = (0..UNKNOWNS).collect();
        let blocks = vec![Columns { own: vec![], shared: shared.clone() }];
        Unknowns::new(variables, shared, blocks, [0])
    }
}

impl Problem for Whittle<'_> {
    fn linearise(&mut self, point: &DVector<f64>, _: f64) -> Result<(Equations, f64)> {
        let (unknowns, masses) = (self.unknowns(point), self.model.fluid_masses(point, self.bands));
        let here = self.deviances(point, &masses);
        let column = |place: usize| {
            let (mut moved, nudge) = (point.clone(), NUDGE * unknowns.variables[place].reach);
            moved[place] += nudge;
            let own = (place == FLOW).then(|| self.model.fluid_masses(&moved, self.bands));
            (&here - self.deviances(&moved, own.as_ref().unwrap_or(&masses))) / nudge
        };
        let columns: Vec<_> = (0..UNKNOWNS).map(column).chain([here.clone()]).collect();
        let jacobian = DMatrix::from_columns(&columns).transpose();
        Ok((Equations::new(unknowns, vec![jacobian], point), 0.0))
    }

    fn residuals(&self, point: &DVector<f64>) -> Result<Vec<DVector<f64>>> {
        Ok(vec![self.deviances(point, &self.model.fluid_masses(point, self.bands))])
    }
}
