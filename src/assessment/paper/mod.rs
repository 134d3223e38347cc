//! How far the paper's fit, or the conventional one, can be trusted.

mod budget;

use super::method::Fitted;
use super::screening::{Evidence, Tolerated};
use super::{calibrations, trends};
use crate::curve::{Bin, RETRACT};
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::member::Member;
use crate::fit::paper::calibrated::{Calibrated, first_model};
use crate::fit::paper::comparison::{Analysed, Comparison, FITTED};
use crate::fit::paper::free_parameters;
use crate::fit::paper::solver::{Solution, Summed, solve, window_error};
use crate::fit::residuals::{Misfit, correlation_for, long_run_variance};
use crate::fit::table::Parameter::*;
use crate::model::NANOMETRE;
use crate::model::simulation::Landmarks;
use crate::numerics::statistics::{Measured, mean, median, weighted_median};
use crate::results::finding::Finding;
use crate::results::outcome::{CurveFit, CurveOutcome, Outcome, RampSummary, shear_rates, trace};
use crate::watch::Watch;

/// The paper's cubic leaves residuals of up to a nanometre in a series, and a slow curve's own
/// calibration can be several nanometres out.
pub const SERIES_MISFIT: f64 = NANOMETRE;

pub struct Paper<'a> {
    solution: Solution<'a>,
    settings: &'a Settings,
    watch: &'a Watch,
}

impl<'a> Fitted<'a> for Paper<'a> {
    type Curve = Calibrated<'a>;

    const TOLERATED: Tolerated =
        Tolerated { slip_difference: 6.0 * NANOMETRE, misfit: 2.5 * NANOMETRE };

    fn new(
        members: &[&'a Calibrated<'a>],
        settings: &'a Settings,
        watch: &'a Watch,
    ) -> Result<Self> {
        let start = first_model(members, settings)?;
        let solution = solve(members, &start, &free_parameters(settings), settings, watch)?;
        Ok(Self { solution, settings, watch })
    }

    /// Its own slip length is at the series' spring constant.
    fn examine(
        &self,
        member: &'a Calibrated<'a>,
        _: Option<usize>,
    ) -> Result<(Evidence, CurveOutcome)> {
        let (model, settings, watch) =
            (&self.solution.comparisons[0].model, self.settings, self.watch);
        let own = solve(&[member], model, &[Slip], settings, watch)?.comparisons.remove(0);
        let summed = Summed { matrix: own.equations(&FITTED, Vec::new())?.matrix };
        // Errors are those at the series' values, against which the curve is to be tested.
        let shared = solve(&[member], model, &[], settings, watch)?.comparisons.remove(0);
        let information = shared.equations(&FITTED, Vec::new())?.matrix;
        let error = |row: usize| window_error(information[(row, row)], 1.0);
        let k_eff = model[Stiffness] * summed.step(&[Stiffness])[1].clamp(-1.0, 1.0).exp();
        let slip_length = own.model[Slip] + own.model.slope(Slip) * summed.step(&[Slip])[0];
        let evidence = Evidence {
            slip_length: Measured { value: slip_length, error: model.slope(Slip) * error(0) },
            k_eff: Measured { value: k_eff, error: k_eff * error(1) },
            misfit: Misfit::of(&member.curve, &own.near).into(),
            shared_error: 0.0,
            gap: None,
        };
        Ok((evidence, picture(&shared, &evidence)?))
    }

    fn assess(&self, own: &[&Evidence]) -> Result<Outcome> {
        let comparisons = &self.solution.comparisons;
        let mut outcome = Outcome {
            virtual_deflection: mean(
                comparisons.iter().map(|c| c.member.baseline.virtual_deflection),
            ),
            ..Outcome::of(&comparisons[0].model)
        };
        budget::assess(&self.solution, self.settings, self.watch, &mut outcome)?;
        let members: Vec<&Member> = comparisons.iter().map(|it| &**it.member).collect();
        outcome.trends =
            trends::of(&members, own, &outcome.windows, Self::TOLERATED.slip_difference, |_| None);
        outcome.findings.extend(delay(comparisons));
        let steepening = |it: &Comparison| {
            let line = &it.member.calibration.contact.lines[RETRACT];
            calibrations::steepening(|share| -1.0 / line.slope(line.centre + share * line.scale))
        };
        outcome
            .findings
            .extend(calibrations::stiffening(median(comparisons.iter().map(steepening))));
        Ok(outcome)
    }
}

/// Says so if the contact lines lie further apart than the model's, by enough to matter.
fn delay(comparisons: &[Comparison]) -> Option<Finding> {
    let opening = |c: &Comparison| {
        c.measured.calibration.contact.opening() - c.modelled.calibration.contact.opening()
    };
    let of_curve =
        |c: &Comparison| (opening(c) / c.member.both_speeds(), c.member.both_speeds().powi(2));
    let lag = weighted_median(comparisons.iter().map(of_curve));
    let fastest = comparisons.iter().map(|c| c.member.both_speeds()).fold(0.0, f64::max);
    // The conventional calibration does not know of friction, which parts the lines too.
    let curved = !comparisons[0].measured.calibration.contact.conversion.is_linear();
    let agreed =
        comparisons.iter().filter(|c| opening(c) * lag > 0.0).count() > comparisons.len() / 2;
    let least = if curved { SERIES_MISFIT } else { 2.0 * SERIES_MISFIT };
    (agreed && (lag * fastest).abs() > least).then_some(Finding::UnmodelledDelay { lag })
}

fn picture(comparison: &Comparison, evidence: &Evidence) -> Result<CurveOutcome> {
    let (member, curve) = (comparison.member, &comparison.member.curve);
    let (stick, stick_trajectory, stuck) = comparison.stick()?;
    let line = |analysed: &Analysed| -> Vec<[f64; 2]> {
        let point = |(i, (bin, &deflection)): (usize, (&Bin, &f64))| {
            [
                bin.piezo + deflection + analysed.calibration.zero[curve.bins.branch_of(i)],
                deflection,
            ]
        };
        curve.bins.all.iter().zip(&analysed.deflection).enumerate().map(point).collect()
    };
    let mut fitted = vec![false; curve.bins.all.len()];
    comparison.near.iter().chain(&comparison.far).for_each(|residual| fitted[residual.bin] = true);
    let calibration = &comparison.measured.calibration;
    let (white, motion) =
        (member.white_variance(), comparison.trajectory.angle_and_separation(&curve.bins.times));
    let fit = CurveFit {
        oscillation: None,
        slip_length: evidence.slip_length,
        shared_error: evidence.shared_error,
        k_eff: evidence.k_eff,
        measured: Landmarks {
            first_contact: Some(calibration.first_contact(curve)),
            adhesion: calibration.adhesion(curve),
        },
        modelled: Landmarks::of(&comparison.system, &curve.path, &comparison.trajectory),
        stick: Landmarks::of(&stick, &curve.path, &stick_trajectory),
        misfit: evidence.misfit.size,
        shear_rates: shear_rates(member, &fitted, &comparison.system, |bin| motion[bin][1]),
        drift: member.baseline.drift,
        noise_correlation: correlation_for(
            long_run_variance(curve, &comparison.far, white) / white,
        ),
        ramp: RampSummary::new(
            member,
            curve.regions,
            member.calibration.contact.sensitivity,
            member.wall(),
        ),
    };
    let trace = trace(
        member,
        &fitted,
        [&line(&comparison.measured), &line(&comparison.modelled), &line(&stuck)],
        &comparison.system,
        |bin| motion[bin][1],
    );
    Ok(CurveOutcome { fit: Some(fit), trace, ..CurveOutcome::default() })
}
