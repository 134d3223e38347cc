//! What a joint fit found in the instrument, and dealt with.

use std::collections::BTreeMap;

use crate::assessment::estimate::Estimate;
use crate::assessment::findings::Finding;
use crate::assessment::outcome::Faults;
use crate::fit::joint::Series;
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, *};
use crate::numerics::statistics::{mean, median};

/// Standard uncertainties from zero at which a delay is worth a note.
const NOTEWORTHY: f64 = 4.0;
/// Many curves show faults that nobody needs to hear of: under this share of one sample's noise, or
/// for the gain under this much.
const FAINTEST: f64 = 0.25;
const FAINTEST_GAIN: f64 = 5e-4;

pub fn measure(series: &Series) -> Faults {
    let models: Vec<_> = (0..series.members.len()).map(|curve| series.model(curve)).collect();
    let typical = |size: &dyn Fn(&Model) -> f64| median(models.iter().map(size));
    let gain = mean(models.iter().map(|model| model[Gain]));
    let scatter = models.iter().map(|model| (model[Gain] / gain - 1.0).powi(2)).sum::<f64>();
    let tones = series.free.iter().filter(|term| term.parameter == HumFrequencies);
    let tone = |index: usize| {
        let amplitude = |model: &Model| {
            model[HumAmplitudes.term(2 * index)].hypot(model[HumAmplitudes.term(2 * index + 1)])
        };
        [models[0][HumFrequencies.term(index)], typical(&amplitude)]
    };
    Faults {
        noise: median(
            series
                .members
                .iter()
                .map(|member| (member.white_variance() * member.curve.merged).sqrt()),
        ),
        random_walk: median(series.weights.iter().map(|weights| weights.noise.walk.sqrt())),
        gain_scatter: (scatter / (models.len() as f64 - 1.0).max(1.0)).sqrt(),
        bow: typical(&|model| model.microscope.optics.bow.sag()),
        hum: tones.map(|term| tone(term.index)).collect(),
        contact_misfit: series.contact_misfit,
        fitted: Parameter::ALL.iter().copied().filter(|&it| series.fits(it)).collect(),
    }
}

pub fn notes(
    series: &Series,
    faults: &Faults,
    estimates: &BTreeMap<Parameter, Estimate>,
) -> Vec<Finding> {
    let model = series.model(0);
    let clear = |parameter: Parameter| {
        let estimate = estimates.get(&parameter).filter(|_| series.fits(parameter))?;
        (estimate.value.abs() > NOTEWORTHY * estimate.uncertainty()).then_some(estimate.value)
    };
    let Faults { random_walk, gain_scatter, bow, contact_misfit, .. } = *faults;
    let faintest = FAINTEST * faults.noise;
    let fringes = &model.microscope.optics.fringes;
    let notes = [
        clear(Lag).map(|lag| Finding::Delay { lag }),
        clear(BranchShift).map(|shift| Finding::BranchShift { shift }),
        (gain_scatter > FAINTEST_GAIN).then_some(Finding::UnevenGain { scatter: gain_scatter }),
        (bow.abs() > faintest).then_some(Finding::Bow { size: bow }),
        series
            .fits(FringeWavenumber)
            .then(|| Finding::Fringes { amplitude: fringes.amplitude(), period: fringes.period() }),
        (random_walk > faintest).then_some(Finding::SlowNoise { rate: random_walk }),
        (series.fits(Hamaker) && !series.uses_adhesion).then_some(Finding::OtherAdhesion),
        (contact_misfit > 0.0).then_some(Finding::ContactMisfit { size: contact_misfit }),
    ];
    let hum =
        faults.hum.iter().map(|&[frequency, amplitude]| Finding::Hum { frequency, amplitude });
    notes.into_iter().flatten().chain(hum).collect()
}
