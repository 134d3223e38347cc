//! What the microscope does to the lever's motion, as a chain of stages. The joint fit and
//! synthetic curves go through the same chain.

mod detector;
mod optics;

pub use detector::{DETECTOR_TERMS, Detector, FittedResponse, GivenResponse, Response};
pub use optics::{Fringes, Optics};

use crate::model::Trajectory;

/// The links of the chain, in order. A change to one leaves those before it as they were.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// The lever itself.
    Motion,
    Optics,
    Detector,
}

/// Where a signal is recorded: at single samples, or as means over bins.
#[derive(Debug, Clone, Default)]
pub struct Places {
    pub time: Vec<f64>,
    pub piezo: Vec<f64>,
    /// The piezo's travel across each.
    pub width: Vec<f64>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Microscope<R> {
    pub optics: Optics,
    pub detector: Detector<R>,
}

/// A signal after each stage, at each of its places.
#[derive(Debug, Clone, Default)]
pub struct Record {
    /// The angle, as θ/α(0), and the separation.
    pub motion: Vec<[f64; 2]>,
    /// What reaches the detector, as a deflection.
    pub seen: Vec<f64>,
    pub voltage: Vec<f64>,
}

impl<R: Response> Microscope<R> {
    /// `gap` is the liquid that is left at contact.
    pub fn record(&self, trajectory: &Trajectory, gap: f64, places: &Places) -> Record {
        self.record_from(Stage::Motion, &Record::default(), trajectory, gap, places)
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
        if stage <= Stage::Motion {
            new.motion = trajectory.angle_and_separation(&places.time);
            motion = &new.motion;
        }
        let mut seen = &earlier.seen;
        if stage <= Stage::Optics {
            new.seen = self.optics.see(motion, gap, places);
            seen = &new.seen;
        }
        new.voltage = seen.iter().map(|&seen| self.detector.voltage(seen)).collect();
        new
    }
}
