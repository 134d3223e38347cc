//! The paper's fit, and the conventional one, which differs only in its calibration.

pub mod calibrated;
pub mod comparison;
pub mod solver;

use super::Settings;
use super::table::Parameter;
use comparison::FITTED;

pub fn free_parameters(settings: &Settings) -> Vec<Parameter> {
    FITTED.into_iter().filter(|&parameter| settings.fits(parameter)).collect()
}
