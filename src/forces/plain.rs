//! Appendix B for a curve that does not measure its own spring constant.

use super::regions;
use super::wall::STRAIGHT_TRAVEL;
use crate::calibration::{Calibration, Conversion, Line};
use crate::curve::{Curve, EXTEND, Fault, Flag, RETRACT, Ramp};
use crate::error::Result;
use crate::model::lever::Geometry;

/// How far a cubic, and a parabola, may be carried below the contact, in spans of its voltage.
const CUBIC_REACH: f64 = 0.25;
const PARABOLA_REACH: f64 = 1.0;
/// Smooth solids slide with less. A larger µ comes from hysteresis or a soft sample, or from a sharp
/// tip, which twists the lever so little that any difference of the slopes needs one.
const LARGEST_FRICTION: f64 = 0.6;
/// Slopes that differ by more than this leave the deflection in doubt by half as much.
const SLOPES_AGREE: f64 = 0.1;

pub fn calibrate(
    ramp: &Ramp,
    geometry: &Geometry,
    asked: Conversion,
    friction: Option<f64>,
) -> Result<(Curve, Calibration)> {
    let mut curve = Curve::found_by(ramp, regions::find)?;
    let conversion = if asked.is_linear() { asked } else { affordable(&curve) };
    let voltages = curve.bins.voltages();
    let with = |friction| Calibration::new(&curve, &voltages, geometry, conversion, friction);
    let mut calibration = with(friction)?;
    let found = calibration.contact.friction;
    let implausible = friction.is_none() && found > LARGEST_FRICTION;
    // A contact too short for its curvature cannot show friction either.
    if implausible || friction.is_none() && conversion.is_linear() && conversion != asked {
        calibration = with(Some(0.0))?;
    }
    let difference = (geometry.sliding_gain(-found) / geometry.sliding_gain(found) - 1.0).abs();
    if implausible && difference > SLOPES_AGREE {
        let reason = format!(
            "soft contact, or hysteresis: its slopes in and out differ by {:.0} %, which friction \
             does not explain",
            100.0 * difference
        );
        curve.flags.push(Flag::new(Fault::SoftContact, reason));
    }
    Ok((curve, calibration))
}

/// The most flexible contact line that this contact fixes wherever it is needed.
fn affordable(curve: &Curve) -> Conversion {
    let bins = &curve.bins.all;
    let contact = &bins[curve.bins.within(curve.regions[RETRACT].contact)];
    let (Some(top), Some(end)) = (contact.first(), contact.last()) else {
        return Conversion::Average;
    };
    let lowest = bins.iter().map(|bin| bin.voltage).fold(end.voltage, f64::min);
    let (reach, travel) =
        ((end.voltage - lowest) / (top.voltage - end.voltage), end.piezo - top.piezo);
    if reach < CUBIC_REACH && travel > 2.0 * STRAIGHT_TRAVEL {
        Conversion::Nonlinear
    } else if reach < PARABOLA_REACH && travel > STRAIGHT_TRAVEL {
        Conversion::Quadratic
    } else {
        Conversion::Average
    }
}

/// Puts the approach's zero on its own contact. The paper reads both zeros from the retraction's
/// line, which a delay or hysteresis shifts by nanometres.
pub fn with_own_zero(curve: &Curve, mut calibration: Calibration) -> Calibration {
    let (line, source) = calibration.contact.reference(EXTEND);
    let contact = &curve.bins.all[curve.bins.within(curve.regions[EXTEND].contact)];
    // At equal voltage the detector cancels, and friction leaves a straight line.
    let beside = contact.iter().map(|bin| (line.at(bin.voltage), bin.piezo, bin.count));
    if let Some(own) = Line::fit(beside, 2).filter(|_| source != EXTEND) {
        calibration.zero[EXTEND] = -own.at(-calibration.zero[EXTEND]);
    }
    calibration
}
