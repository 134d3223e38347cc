//! The tests of a series, made for one surface of a study.

use nalgebra::DMatrix;

use crate::assessment::joint::own::SLIP_DIFFERENCE;
use crate::assessment::screening::Evidence;
use crate::assessment::{groups, trends};
use crate::fit::joint::{Linearised, Series};
use crate::results::finding::Finding;
use crate::results::trend::{SIGNIFICANCE, Trend};
use crate::results::window::Window;
use crate::selection::study::Spots;

/// Within the spots of `surface`, which may differ from each other for good reasons.
pub fn trends(
    fit: &Linearised,
    spots: &Spots,
    surface: usize,
    own: &[&Evidence],
    windows: &[Window],
) -> Vec<Trend> {
    let (series, curves) = (&fit.series, spots.curves_of(surface));
    let own: Vec<_> = curves.iter().map(|&curve| own[curve]).collect();
    let members: Vec<_> = curves.iter().map(|&curve| &**series.members()[curve]).collect();
    let together = |positions: &DMatrix<f64>| fit.trends(&curves, positions);
    let trends = trends::of(&members, &own, windows, SLIP_DIFFERENCE, together);
    // A sound study must not have a trend more often than a sound series has.
    let level = SIGNIFICANCE / spots.of_surface.len() as f64;
    trends.into_iter().map(|it| it.at_level(level)).collect()
}

/// Says so for each spot of `surface` whose curves are not of one slip length.
pub fn groups(series: &Series, spots: &Spots, surface: usize, own: &[&Evidence]) -> Vec<Finding> {
    let of_spot = |&spot: &usize| {
        let (members, own): (Vec<_>, Vec<_>) = spots.curves[spot]
            .iter()
            .map(|&curve| (&**series.members()[curve], own[curve]))
            .unzip();
        groups::finding(&members, &own, SLIP_DIFFERENCE)
    };
    // A study of one spot is tested as a series is.
    spots.of_surface[&surface]
        .iter()
        .filter(|_| spots.curves.len() > 1)
        .filter_map(of_spot)
        .collect()
}
