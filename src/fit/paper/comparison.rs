//! One curve beside its model, both sent through Appendix B and compared at equal piezo position.

use std::ops::Range;

use nalgebra::DMatrix;

use super::calibrated::Calibrated;
use crate::calibration::stiffness::{far_bins, with_far_force};
use crate::calibration::{Calibration, Conversion};
use crate::curve::{Bin, EXTEND, RETRACT};
use crate::error::Result;
use crate::fit::model::Model;
use crate::fit::pull_off::first_relaxed;
use crate::fit::residuals::{NEAREST_FITTED, Residual, long_run_variance};
use crate::fit::table::Parameter::{self, *};
use crate::instrument::Fringes;
use crate::model::forces::ForceLaw;
use crate::model::{NANOMETRE, System, Trajectory};
use crate::refuse;

/// The three things that the paper fits, each to its own part of the data: the slip length to the
/// approach near the wall, the spring constant far from it, and the Hamaker constant to the adhesion.
pub const FITTED: [Parameter; 3] = [Slip, Stiffness, Hamaker];

/// About how well this method gives the slip length, which the adhesion of a fast ramp depends on
/// far more than on the Hamaker constant.
const SLIP_UNCERTAINTY: f64 = 0.5 * NANOMETRE;

/// A signal after Appendix B.
pub struct Analysed {
    pub calibration: Calibration,
    /// For each bin, then at the deepest pull.
    pub deflection: Vec<f64>,
}

impl Analysed {
    fn new(member: &Calibrated, calibration: Calibration, signal: &[f64], dip: (f64, f64)) -> Self {
        let mut deflection = calibration.deflections(&member.curve, signal);
        deflection.push(calibration.deflection_at(&member.curve, RETRACT, dip));
        Self { calibration, deflection }
    }

    fn zero(&self) -> f64 {
        self.calibration.zero[EXTEND]
    }
}

pub struct Comparison<'a> {
    pub member: &'a Calibrated<'a>,
    pub model: Model,
    pub system: System,
    pub trajectory: Trajectory,
    pub measured: Analysed,
    pub modelled: Analysed,
    /// The approach near the wall, then both branches far from it.
    pub near: Vec<Residual>,
    pub far: Vec<Residual>,
}

/// A curve's part of the estimating equations: a row for each of [`FITTED`], and a column for each
/// parameter asked for and then the residual.
pub struct Equations {
    pub matrix: DMatrix<f64>,
    /// The change of zero that keeps the model's zero of separation on the data's, for each column.
    pub zero: Vec<f64>,
    /// The slip length's derivative in each near bin.
    pub slip_slopes: Vec<f64>,
}

impl<'a> Comparison<'a> {
    pub fn new(member: &'a Calibrated<'a>, model: Model) -> Result<Self> {
        let curve = &member.curve;
        let system = model.system();
        let law = ForceLaw::new(&system.forces, system.lever.radius);
        let calibration =
            with_far_force(curve, &member.calibration, &law, 1.0 / system.lever.k_eff)?;
        let measured = Analysed::new(
            member,
            calibration,
            &curve.bins.voltages(),
            (curve.dip.time, curve.dip.voltage),
        );
        let trajectory = member.integrate(&system)?;
        let modelled = analyse(member, &calibration, &system, &trajectory, &trajectory)?;

        let motion = trajectory.angle_and_separation(&curve.bins.times);
        let residuals = |range: Range<usize>| {
            range.map(|bin| Residual {
                bin,
                separation: motion[bin][1],
                value: measured.deflection[bin] - modelled.deflection[bin],
                weight: curve.bins.all[bin].count,
            })
        };
        // The member's own calibration decides what is far, so that the windows do not move.
        let [inwards, outwards] = far_bins(curve, &member.calibration);
        let gap = |index: usize| {
            let (bin, calibration) = (&curve.bins.all[index], &member.calibration);
            let deflection = calibration.apparent_deflection(RETRACT, bin.piezo, bin.voltage);
            motion[index][1].min(bin.piezo + deflection + calibration.zero[RETRACT])
        };
        // The baseline is always fitted, or the drag length would be lost.
        let baseline = curve.bins.within(curve.regions[RETRACT].baseline).start;
        let adhesion = member.rough_adhesion();
        let relaxed = first_relaxed(curve, &system, (adhesion, adhesion), baseline, gap);
        let outwards = outwards.start.max(relaxed)..outwards.end;
        let is_free =
            |r: &Residual| r.separation > NEAREST_FITTED && curve.bins.times[r.bin] < curve.touch.0;
        let mut near: Vec<_> =
            residuals(inwards.end..curve.bins.turn).take_while(is_free).collect();
        let mut far: Vec<_> = residuals(inwards).chain(residuals(outwards)).collect();
        if member.min_separation > 0.0 {
            near.retain(|it| it.separation > member.min_separation);
            far.retain(|it| it.separation > member.min_separation);
            if near.is_empty() {
                refuse!(
                    "{}: min_separation leaves none of the approach near the wall, from which this \
                     method takes the slip length; lower it, or use the joint method",
                    member.facts.name
                );
            }
        }
        let variance = long_run_variance(curve, &far, member.white_variance());
        near.iter_mut().chain(&mut far).for_each(|residual| residual.weight /= variance);
        Ok(Self { member, model, system, trajectory, measured, modelled, near, far })
    }

    /// The model without slip, on the same zero.
    pub fn stick(&self) -> Result<(System, Trajectory, Analysed)> {
        let mut system = self.system;
        system.forces.slip = [0.0; 2];
        let trajectory = self.member.integrate(&system)?;
        let analysed =
            analyse(self.member, &self.measured.calibration, &system, &trajectory, &trajectory)?;
        Ok((system, trajectory, analysed))
    }

    /// The change of the model's deflections, with that of its zero of separation last.
    fn derivative(&self, parameter: Parameter) -> Result<Vec<f64>> {
        let nudge = parameter.row().nudge();
        let system = self.model.moved(parameter.into(), nudge).system();
        let nudged = self.trajectory.nudged(&system, None);
        let analysed =
            analyse(self.member, &self.measured.calibration, &system, &nudged, &self.trajectory)?;
        Ok(difference(&analysed, &self.modelled).into_iter().map(|change| change / nudge).collect())
    }

    /// What two more terms in the contact fit would change in the data.
    pub fn with_finer_detector(&self) -> Result<Vec<f64>> {
        self.reanalysed(&self.member.curve.bins.voltages(), Conversion::Finer)
    }

    /// What taking out these fringes would change in the data.
    pub fn without_fringes(&self, fringe: &Fringes) -> Result<Vec<f64>> {
        let (bins, contact) = (&self.member.curve.bins, &self.measured.calibration.contact);
        let motion = self.trajectory.angle_and_separation(&bins.times);
        let cleaned = |(bin, [_, separation]): (&Bin, [f64; 2])| {
            bin.voltage
                - fringe.at(separation, 0.0) / contact.deflection_per_volt(RETRACT, bin.voltage)
        };
        self.reanalysed(
            &bins.all.iter().zip(motion).map(cleaned).collect::<Vec<_>>(),
            contact.conversion,
        )
    }

    /// What a further `delay` of the deflection would change in the data.
    pub fn delayed(&self, delay: f64) -> Result<Vec<f64>> {
        let bins = &self.member.curve.bins.all;
        let earlier = |index: usize| {
            let (before, after) = (&bins[index.max(1) - 1], &bins[(index + 1).min(bins.len() - 1)]);
            bins[index].voltage
                - delay * (after.voltage - before.voltage) / (after.time - before.time)
        };
        self.reanalysed(
            &(0..bins.len()).map(earlier).collect::<Vec<_>>(),
            self.measured.calibration.contact.conversion,
        )
    }

    fn reanalysed(&self, voltages: &[f64], conversion: Conversion) -> Result<Vec<f64>> {
        let (curve, like) = (&self.member.curve, &self.measured.calibration);
        let (geometry, friction) = (self.system.lever.geometry(), Some(like.contact.friction));
        let calibration = Calibration::new(curve, voltages, &geometry, conversion, friction)?;
        let dip = (curve.dip.time, curve.dip.voltage);
        let analysed =
            Analysed::new(self.member, calibration.with_drainage(like.drainage), voltages, dip);
        Ok(difference(&analysed, &self.measured))
    }

    /// The columns are those of `parameters`, which starts with [`FITTED`], then `changes` to the
    /// data, then the residual.
    pub fn equations(&self, parameters: &[Parameter], changes: Vec<Vec<f64>>) -> Result<Equations> {
        let mut columns: Vec<_> =
            parameters.iter().map(|&p| self.derivative(p)).collect::<Result<_>>()?;
        columns.extend(changes);
        columns.push(difference(&self.measured, &self.modelled));

        // Both must get their zero of separation by the same rule, so the model's zero follows.
        let by_zero = self.derivative(Zero)?;
        let last = by_zero.len() - 1;
        let zero: Vec<f64> = columns.iter().map(|column| column[last] / by_zero[last]).collect();
        for (column, shift) in columns.iter_mut().zip(&zero) {
            column.iter_mut().zip(&by_zero).for_each(|(value, by_zero)| *value -= shift * by_zero);
        }

        let dip = last - 1;
        let deviation = (SLIP_UNCERTAINTY / self.model.slope(Slip) * columns[0][dip])
            .hypot(0.02 * self.measured.deflection[dip]);
        let deviation = deviation.hypot(self.member.curve.dip.missed).hypot(0.3 * NANOMETRE);
        let adhesion =
            [Residual { bin: dip, separation: 0.0, value: 0.0, weight: deviation.powi(-2) }];
        let windows = [&self.near[..], &self.far[..], &adhesion[..]];
        let matrix = DMatrix::from_fn(FITTED.len(), columns.len(), |row, column| {
            windows[row]
                .iter()
                .map(|r| r.weight * columns[row][r.bin] * columns[column][r.bin])
                .sum()
        });
        let slip_slopes = self.near.iter().map(|residual| columns[0][residual.bin]).collect();
        Ok(Equations { matrix, zero, slip_slopes })
    }
}

fn difference(left: &Analysed, right: &Analysed) -> Vec<f64> {
    let deflections =
        left.deflection.iter().zip(&right.deflection).map(|(left, right)| left - right);
    deflections.chain([left.zero() - right.zero()]).collect()
}

/// The model's angle through the same analysis as the data. Its deepest pull is read at the time
/// of that of `timing`.
fn analyse(
    member: &Calibrated,
    like: &Calibration,
    system: &System,
    trajectory: &Trajectory,
    timing: &Trajectory,
) -> Result<Analysed> {
    let curve = &member.curve;
    let angles: Vec<f64> =
        trajectory.angle_and_separation(&curve.bins.times).iter().map(|m| m[0]).collect();
    let geometry = system.lever.geometry();
    let calibration = Calibration::new(
        curve,
        &angles,
        &geometry,
        like.contact.conversion,
        Some(system.friction),
    )?;
    let time = timing.lowest(curve.regions[RETRACT].contact.0, 0.0);
    let dip = (time, trajectory.angle_at(time));
    Ok(Analysed::new(member, calibration.with_drainage(like.drainage), &angles, dip))
}
