//! The rough fit from which a study starts.

use super::spots::Spots;
use crate::error::{Result, tolerate};
use crate::fit::Settings;
use crate::fit::joint::{Outlined, Series, singular};
use crate::fit::table::Parameter::{self, *};
use crate::numerics::statistics::median;
use crate::watch::Watch;

pub fn rough<'a>(
    members: &[&'a Outlined<'a>],
    settings: &Settings,
    watch: &'a Watch,
) -> Result<Series<'a>> {
    let mut series = Series::new(members, settings, watch)?;
    if series.fits(LayerForce) && start_from_each_surface(&mut series)? {
        series.frame_roughly()?;
        series.rough_out()?;
        return Ok(series);
    }
    series.rough_minima()?.into_iter().next().map_or_else(|| singular(members[0]), |it| Ok(it.1))
}

/// A double layer has several minima, and each surface has its own best one. So each is first fitted
/// by itself. Returns whether any could be.
fn start_from_each_surface(series: &mut Series) -> Result<bool> {
    let (spots, settings) =
        (Spots::of(series), Settings { study: None, ..(*series.settings).clone() });
    let mut found = Vec::new();
    for curves in spots.of_surface.keys().map(|&surface| spots.curves_of(surface)) {
        let members: Vec<_> = curves.iter().map(|&it| series.members[it]).collect();
        if let Some(alone) = tolerate(Series::fit(&members, &settings, series.watch))? {
            found.extend(curves.into_iter().zip(alone.curves().map(|it| alone.model(it))));
        }
    }
    // Alone, each surface shared its slip equally with the probe.
    let probe = found.iter().map(|it| it.1[Slip]).fold(f64::MAX, f64::min);
    let shared = [Stiffness, DragLength].map(|it| (it, median(found.iter().map(|own| own.1[it]))));
    for (curve, model) in &found {
        let mut values: Vec<(Parameter, f64)> =
            [Slip, LayerForce, DebyeLength, Hamaker, Friction, Zero]
                .map(|it| (it, model[it]))
                .into();
        values.extend(shared);
        values.retain(|it| series.fits(it.0));
        if settings.ties_the_probe() {
            values.extend([(ProbeSlip, probe), (Slip, 2.0 * model[Slip] - probe)]);
        }
        for (parameter, value) in values {
            series.set_in(parameter, *curve, settings.bounded(parameter, value));
        }
    }
    Ok(!found.is_empty())
}
