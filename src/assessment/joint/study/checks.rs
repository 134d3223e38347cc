//! The tests of a series, made for one surface of a study.

use nalgebra::DMatrix;

use super::spots::Spots;
use crate::assessment::findings::Finding;
use crate::assessment::joint::linearised::Linearised;
use crate::assessment::outcome::{Trend, WINDOW_STARTS, Window};
use crate::assessment::screening::Evidence;
use crate::assessment::{Fitted, trends};
use crate::fit::joint::Series;
use crate::fit::table::Parameter::Slip;
use crate::numerics::statistics::mean;

/// For each of `sums`, which weigh the columns to give `slips`, its value in each window.
pub fn windows(fit: &Linearised, sums: &DMatrix<f64>, slips: &[f64]) -> Vec<Vec<Window>> {
    let inflation = fit.misfit().ratio().max(1.0);
    let mut windows = vec![Vec::new(); slips.len()];
    for (index, start) in WINDOW_STARTS.into_iter().enumerate() {
        let Some(linear) = fit.window(index) else { continue };
        let (steps, variances) =
            (sums * linear.step(), Linearised::variances(sums, &linear.covariance));
        for (sum, windows) in windows.iter_mut().enumerate() {
            let uncertainty = (inflation * variances[sum].max(0.0)).sqrt();
            windows.push(Window { start, slip_length: slips[sum] + steps[sum], uncertainty });
        }
    }
    windows
}

/// Within the spots of `surface`, which may differ from each other for good reasons.
pub fn trends(
    fit: &Linearised,
    spots: &Spots,
    surface: usize,
    own: &[&Evidence],
    windows: &[Window],
) -> Vec<Trend> {
    let series = fit.series;
    let curves: Vec<_> =
        spots.of_surface[&surface].iter().flat_map(|&spot| spots.curves[spot].clone()).collect();
    let about_its_spot = |&curve: &usize| {
        let mut evidence = *own[curve];
        evidence.slip_length.value -= series.model(curve)[Slip];
        evidence
    };
    let own: Vec<_> = curves.iter().map(about_its_spot).collect();
    let members: Vec<_> = curves.iter().map(|&curve| series.members[curve]).collect();
    let slope = mean(curves.iter().map(|&curve| series.model(curve).slope(Slip)));
    let together = |positions: &[f64]| {
        let mut all = vec![0.0; series.members.len()];
        curves.iter().zip(positions).for_each(|(&curve, &position)| all[curve] = position);
        Some(fit.trend(|curve| all[curve])?.times(slope))
    };
    let mut trends = trends::of(&members, &own.iter().collect::<Vec<_>>(), windows, together);
    // A sound study must not have a trend more often than a sound series has.
    let chance = trends::CHANCE / spots.of_surface.len() as f64;
    trends.iter_mut().for_each(|trend| trend.significant &= trend.p_value < chance);
    trends
}

/// Says so for each spot of `surface` whose curves are not of one slip length.
pub fn groups(series: &Series, spots: &Spots, surface: usize, own: &[&Evidence]) -> Vec<Finding> {
    let of_spot = |&spot: &usize| {
        let (members, own): (Vec<_>, Vec<_>) =
            spots.curves[spot].iter().map(|&curve| (series.members[curve], own[curve])).unzip();
        trends::groups(&members, &own, Series::TOLERATED.slip_difference)
    };
    // A study of one spot is tested as a series is.
    spots.of_surface[&surface]
        .iter()
        .filter(|_| spots.curves.len() > 1)
        .filter_map(of_spot)
        .collect()
}
