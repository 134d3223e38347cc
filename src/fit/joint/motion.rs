//! The lever's motion in one curve. Integrating it is dear, so each curve keeps its latest.

use std::sync::{Arc, Mutex, PoisonError};

use crate::error::Result;
use crate::instrument::Drive;
use crate::model::integrator::{Tolerance, integrate};
use crate::model::{Path, System, Trajectory};

pub struct Motion {
    of: (System, Drive, Tolerance),
    /// The piezo's true path.
    pub path: Path,
    pub trajectory: Trajectory,
    /// The time and the angle of its deepest pull.
    pub dip: (f64, f64),
}

#[derive(Default)]
pub struct LatestMotion(Mutex<Option<Arc<Motion>>>);

impl LatestMotion {
    /// Along the `recorded` path, which must be the same in every call.
    pub fn of(&self, of: (System, Drive, Tolerance), recorded: &Path) -> Result<Arc<Motion>> {
        let mut latest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(motion) = latest.take().filter(|it| it.of == of) {
            return Ok(latest.insert(motion).clone());
        }
        let path = of.1.true_path(recorded);
        let trajectory = integrate(&of.0, &path, of.2)?;
        let time = trajectory.lowest(path.turn, 0.0);
        let dip = (time, trajectory.angle_at(time));
        Ok(latest.insert(Arc::new(Motion { of, path, trajectory, dip })).clone())
    }
}
