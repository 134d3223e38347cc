//! Synthetic raw curves: the model's angle as an imperfect microscope would record it.

use ndarray::Array2;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};
use serde::Deserialize;

use crate::error::Result;
use crate::instrument::{Detector, Fringes, GivenResponse, Microscope, Optics, Places};
use crate::model::integrator::{Tolerance, integrate};
use crate::model::{Path, System};

/// Lengths are deflections, as the detector sees them.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Instrument {
    pub detector: GivenResponse,
    pub offset: f64,
    /// Per second.
    pub drift: f64,
    /// Per metre of the piezo.
    pub virtual_deflection: f64,
    pub fringe_amplitude: f64,
    pub fringe_period: f64,
    pub fringe_phase: f64,
    /// In volts, and its correlation from one sample to the next.
    pub noise: f64,
    pub noise_correlation: f64,
    pub piezo_noise: f64,
    /// The largest voltage of either sign that can be recorded.
    pub voltage_limit: Option<f64>,
}

impl Instrument {
    fn microscope(&self) -> Microscope<GivenResponse> {
        Microscope {
            drive: Default::default(),
            filter: Default::default(),
            hum: Default::default(),
            optics: Optics {
                bow: Default::default(),
                origin: (0.0, 0.0),
                offset: self.offset,
                drift: self.drift,
                virtual_deflection: self.virtual_deflection,
                fringes: Fringes::new(self.fringe_amplitude, self.fringe_period, self.fringe_phase),
            },
            detector: Detector { response: self.detector.clone(), gain: 1.0 },
        }
    }
}

/// Rows of time, piezo and voltage, with `samples` on each branch.
pub fn record(
    system: &System,
    path: &Path,
    instrument: &Instrument,
    samples: usize,
    seed: u64,
) -> Result<Array2<f64>> {
    system.lever.check(system.friction)?;
    let interval = path.end / (2 * samples - 1) as f64;
    let time: Vec<f64> = (0..2 * samples).map(|index| index as f64 * interval).collect();
    let piezo = time.iter().map(|&time| path.at(time).0).collect();
    let places =
        Places { duration: vec![0.0; time.len()], width: vec![0.0; time.len()], time, piezo };
    let trajectory = integrate(system, path, Tolerance::FINE)?;
    let clean = instrument.microscope().record(&trajectory, system.forces.gap, &places).voltage;

    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    let mut normal = || -> f64 { StandardNormal.sample(&mut generator) };
    let memory = instrument.noise_correlation;
    let limit = instrument.voltage_limit.unwrap_or(f64::MAX);
    let mut noise = normal();
    let mut table = Array2::zeros((3, clean.len()));
    for (index, voltage) in clean.into_iter().enumerate() {
        noise = memory * noise + (1.0 - memory * memory).sqrt() * normal();
        table[(0, index)] = places.time[index];
        table[(1, index)] = places.piezo[index] + instrument.piezo_noise * normal();
        table[(2, index)] = (voltage + instrument.noise * noise).clamp(-limit, limit);
    }
    Ok(table)
}
