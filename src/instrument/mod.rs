//! What the microscope does to the lever's motion, as a chain of stages. The joint fit and
//! synthetic curves go through the same chain.

mod detector;
mod drive;
mod filter;
mod hum;
mod levelling;
mod lock_in;
mod optics;

pub use detector::{DETECTOR_TERMS, Detector, FittedResponse, GivenResponse, Response};
pub use drive::Drive;
pub use filter::Filter;
pub use hum::{Hum, TONES};
pub use levelling::Levelling;
pub use lock_in::LockIn;
pub use optics::{Bow, Fringes, Optics, mean_of_wave};

use crate::model::Trajectory;

/// The links of the chain, in order. A change to one leaves those before it as they were.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Drive,
    /// The lever itself.
    Motion,
    Filter,
    Optics,
    /// With any levelling. Both come from the side, so that nothing before them changes them either.
    Hum,
    Detector,
    /// The lever's answer to an oscillating drive, the lock-in's filter, and its gain and pickup. They
    /// leave the mean deflection as it is.
    Oscillation,
    LockIn,
    Readout,
}

/// Where a signal is recorded: at single samples, or as means over bins.
#[derive(Debug, Clone, Default)]
pub struct Places {
    pub time: Vec<f64>,
    pub piezo: Vec<f64>,
    /// The piezo's travel across each.
    pub width: Vec<f64>,
    pub duration: Vec<f64>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Microscope<R> {
    pub drive: Drive,
    pub filter: Filter,
    pub optics: Optics,
    pub hum: Hum,
    pub levelling: Levelling,
    pub detector: Detector<R>,
    pub lock_in: LockIn,
}

/// A signal after each stage, at each of its places.
#[derive(Debug, Clone, Default)]
pub struct Record {
    /// The angle, as θ/α(0), and the separation.
    pub motion: Vec<[f64; 2]>,
    /// What reaches the detector, as a deflection.
    pub seen: Vec<f64>,
    hum: Vec<f64>,
    pub voltage: Vec<f64>,
}

impl Record {
    pub fn hum(&self, place: usize) -> f64 {
        self.hum[place]
    }
}

impl<R: Response> Microscope<R> {
    /// Of a `trajectory` along the drive's true path. `gap` is the liquid that is left at contact.
    pub fn record(&self, trajectory: &Trajectory, gap: f64, places: &Places) -> Record {
        self.record_from(Stage::Drive, &Record::default(), trajectory, gap, places)
    }

    /// The same from `stage` on. What comes before is read from `earlier`, and is left empty.
    pub fn record_from(
        &self,
        stage: Stage,
        earlier: &Record,
        trajectory: &Trajectory,
        gap: f64,
        places: &Places,
    ) -> Record {
        let mut new = Record::default();
        let mut motion = &earlier.motion;
        if stage <= Stage::Filter {
            new.motion = self.filter.read(trajectory, &places.time);
            motion = &new.motion;
        }
        let mut seen = &earlier.seen;
        if stage <= Stage::Optics {
            new.seen = self.optics.see(motion, gap, places);
            seen = &new.seen;
        }
        let mut hum = &earlier.hum;
        if stage == Stage::Hum || hum.is_empty() {
            new.hum = self.hum.voltages(self.optics.origin.0, places);
            for (place, voltage) in new.hum.iter_mut().enumerate() {
                let line = self.levelling.at(self.optics.origin, places, place);
                *voltage += self.hum.volts_per_metre * line;
            }
            hum = &new.hum;
        }
        new.voltage =
            seen.iter().zip(hum).map(|(&seen, hum)| self.detector.voltage(seen) + hum).collect();
        new
    }
}
