//! What a joint fit found in the instrument and dealt with.

use std::f64::consts::TAU;

use crate::fit::joint::misfit::departure;
use crate::fit::joint::noise::{Source, WALK};
use crate::fit::joint::site::Site;
use crate::fit::joint::variances::Kind;
use crate::fit::joint::{Linearised, profiles};
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, *};
use crate::instrument::Fringes;
use crate::numerics::LinearFit;
use crate::numerics::statistics::{mean, median};
use crate::results::finding::Finding;
use crate::results::outcome::{Faults, Fringe, Outcome};

/// A source of noise is there if the curves measure this many independent values of it.
const MEASURED: f64 = 8.0;
/// Many curves show effects that nobody needs to hear of: under this share of one sample's noise.
const FAINTEST: f64 = 0.25;

pub fn measure(fit: &Linearised) -> Faults {
    let series = &fit.series;
    let models: Vec<_> = series.curves().map(|curve| series.model(curve)).collect();
    let typical = |size: &dyn Fn(usize) -> f64| median(series.curves().map(size));
    let if_shown =
        |parameter: Parameter, size: f64| if fit.reports(parameter) { size } else { 0.0 };
    let gain = mean(models.iter().map(|model| model[Gain]));
    let scatter = models.iter().map(|model| (model[Gain] / gain - 1.0).powi(2)).sum::<f64>();
    let tones = series
        .free()
        .iter()
        .filter(|it| it.parameter == HumFrequencies && fit.shows(HumAmplitudes.term(2 * it.index)));
    let tone = |index: usize| {
        let amplitude = |it: usize| {
            models[it][HumAmplitudes.term(2 * index)]
                .hypot(models[it][HumAmplitudes.term(2 * index + 1)])
        };
        [models[0][HumFrequencies.term(index)], typical(&amplitude)]
    };
    let noise = |curve: usize| {
        let own = &series.members()[curve].curve;
        own.noise.voltage * own.merged.sqrt() / models[curve].microscope.hum.volts_per_metre
    };
    let walk = |curve: usize| {
        let size = series.size(Kind::Noise(Source::Walk), curve);
        if size.freedom > MEASURED { WALK * size.factor.sqrt() } else { 0.0 }
    };
    let bumpy = [Bumps, SharedBumps, Yielding].into_iter().any(|it| fit.reports(it));
    Faults {
        noise: typical(&noise),
        random_walk: typical(&walk),
        gain_scatter: if_shown(Gain, (scatter / (models.len() as f64 - 1.0).max(1.0)).sqrt()),
        bow: if_shown(Bow, typical(&|curve| models[curve].microscope.optics.bow.sag())),
        hum: tones.map(|term| tone(term.index)).collect(),
        contact_misfit: if bumpy { typical(&|curve| departure(series, curve)) } else { 0.0 },
        fitted: Parameter::ALL.iter().copied().filter(|&it| fit.reports(it)).collect(),
    }
}

/// The sine that comes nearest to the optical pattern.
pub fn fringe(model: &Model) -> Option<Fringe> {
    const POINTS: usize = 200;
    const OVERSAMPLING: usize = 64;
    let span = profiles::pattern_span(model).min(
        2.0 * model.microscope.optics.bow.frame.0 + 2.0 * model.microscope.detector.response.scale,
    );
    let site = |it: usize| Site {
        separation: span * (it as f64 + 0.5) / POINTS as f64,
        ..Site::default()
    };
    let sites: Vec<_> = (0..POINTS).map(site).collect();
    let pattern = profiles::values(FringeAmplitudes, model, &sites);
    let sine = |multiple: f64| {
        let wavenumber = multiple * model[FringeWavenumber];
        let waves =
            sites.iter().map(|site| (wavenumber * (site.separation + model[Gap])).sin_cos());
        let rows = waves.zip(&pattern).map(|(wave, &value)| (<[f64; 2]>::from(wave), value, 1.0));
        let amplitudes = rows.clone().collect::<LinearFit<2>>().solve().unwrap_or_default();
        let explained = rows
            .map(|(wave, value, _)| value * (amplitudes[0] * wave[0] + amplitudes[1] * wave[1]));
        (Fringes { amplitudes, wavenumber }, explained.sum::<f64>())
    };
    let best = |multiples: &mut dyn Iterator<Item = f64>| {
        multiples.map(sine).max_by(|a, b| a.1.total_cmp(&b.1))
    };
    let lines = profiles::lines(model)
        .enumerate()
        .filter(|it| model[FringeAmplitudes.term(2 * it.0)] != 0.0);
    let near = best(&mut lines.map(|it| it.1 as f64))?.0.wavenumber / model[FringeWavenumber];
    let mut finely =
        (1..OVERSAMPLING).map(|it| near + 1.2 * (it as f64 / OVERSAMPLING as f64 - 0.5));
    best(&mut finely).filter(|it| it.0.wavenumber > TAU / span).map(|it| Fringe::of(&it.0))
}

pub fn notes(fit: &Linearised, faults: &Faults, outcome: &Outcome) -> Vec<Finding> {
    let clear = |parameter: Parameter| {
        let estimate = outcome.estimates.get(&parameter).filter(|_| fit.shows(parameter.into()))?;
        (estimate.value.abs() > 3.0 * estimate.uncertainty()).then_some(estimate.value)
    };
    let Faults { random_walk, gain_scatter, bow, contact_misfit, .. } = *faults;
    let faintest = FAINTEST * faults.noise;
    // A pull that falls short, as behind a filter, is no adhesion.
    let sticks = |curve: usize| {
        fit.reports(OtherAdhesion) && fit.series.model(curve)[OtherAdhesion] > 0.0
            || fit.series.frames()[curve].doubts_pull()
    };
    let notes = [
        clear(Lag).map(|lag| Finding::Delay { lag }),
        clear(BranchShift).map(|shift| Finding::BranchShift { shift }),
        (gain_scatter * profiles::REFERENCE_LOAD > faults.noise)
            .then_some(Finding::UnevenGain { scatter: gain_scatter }),
        (bow.abs() > faintest).then_some(Finding::Bow { size: bow }),
        outcome
            .fringe
            .map(|Fringe { amplitude, period, .. }| Finding::Fringes { amplitude, period }),
        (random_walk > faintest).then_some(Finding::SlowNoise { rate: random_walk }),
        fit.series.curves().any(sticks).then_some(Finding::OtherAdhesion),
        (contact_misfit > faintest).then_some(Finding::ContactMisfit { size: contact_misfit }),
    ];
    let hum =
        faults.hum.iter().map(|&[frequency, amplitude]| Finding::Hum { frequency, amplitude });
    notes.into_iter().flatten().chain(hum).collect()
}
