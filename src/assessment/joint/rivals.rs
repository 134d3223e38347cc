//! Other explanations than plain slip, and the one comparison of models: each is fitted afresh, and
//! all are judged by the fit's own objective in the same frames.

use serde::Serialize;

use super::effects;
use crate::error::{Result, tolerate};
use crate::fit::Settings;
use crate::fit::joint::{Linearised, Outlined, Precision, Series};
use crate::fit::row::Section;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::model::{WallKind, static_force};

/// A difference in score below which the odds are under 20 to 1.
pub const CLEAR: f64 = 6.0;
/// No open-loop piezo is better than this. A narrower loop stands in for other things.
pub const NARROWEST_LOOP: f64 = 0.01;
/// These many curves name a cause as well as thousands do.
const MOST_CURVES: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Rival {
    /// One slip length, and nothing else.
    None,
    DoubleLayer,
    StaticForce,
    Gap,
    ShearExponent,
    Hysteresis,
    PorousLayer,
    Film,
    /// A slip length for each curve.
    Patches,
    /// What was given as known is left to the curves.
    NothingKnown,
}

impl Rival {
    /// Those that add to the model.
    pub const CAUSES: [Self; 5] =
        [Self::DoubleLayer, Self::StaticForce, Self::Gap, Self::ShearExponent, Self::Hysteresis];

    /// Those that take the place of the substrate's slip, under a probe that slips only if it is known to.
    pub const LAYERS: [Self; 2] = [Self::PorousLayer, Self::Film];

    pub fn is_layer(self) -> bool {
        Self::LAYERS.contains(&self)
    }

    pub fn parameters(self) -> &'static [Parameter] {
        match self {
            Self::None | Self::NothingKnown | Self::Patches => &[],
            Self::DoubleLayer => &[LayerForce, DebyeLength],
            Self::StaticForce => &[StaticForce],
            Self::Gap => &[Gap],
            Self::ShearExponent => &[ShearExponent],
            Self::Hysteresis => &[Hysteresis],
            Self::PorousLayer => &[LayerThickness, PenetrationLength],
            Self::Film => &[FilmThickness, RelativeViscosity],
        }
    }

    /// The columns that show at a minimum whether it is worth fitting. Those of a force are four
    /// exponentials, of 128 to 2 nm.
    pub fn probes(self) -> Vec<Term> {
        match self {
            Self::DoubleLayer | Self::StaticForce => {
                [1, 3, 5, 7].map(|it| StaticForce.term(it)).into()
            }
            _ => self.parameters().iter().map(|&it| it.into()).collect(),
        }
    }

    /// Whether it adds anything to `series`.
    pub fn is_open(self, series: &Series) -> bool {
        if self.is_layer() {
            return !series.settings.gives(Slip);
        }
        let taken = |it: &Parameter| series.fits(*it) || series.settings.gives(*it);
        !self.parameters().iter().any(taken)
            && match self {
                Self::Patches => series.fits(OwnSlip),
                Self::Hysteresis => series
                    .members
                    .iter()
                    .all(|it| it.facts.piezo_measured.is_none() && it.shows_drag()),
                Self::DoubleLayer => !series.fits(StaticForce),
                Self::NothingKnown => testable(&series.settings).next().is_some(),
                _ => true,
            }
    }

    fn settings(self, plain: &Settings) -> Settings {
        let mut settings = plain.clone();
        settings.free.extend(self.parameters());
        settings.wall = match self {
            Self::PorousLayer => WallKind::Porous,
            Self::Film => WallKind::Film,
            _ => plain.wall,
        };
        settings.free.retain(|&it| it != Slip || !self.is_layer());
        settings
            .uncertain_inputs
            .retain(|uncertain| !self.parameters().contains(&uncertain.parameter));
        for parameter in testable(plain).filter(|_| self == Self::NothingKnown) {
            settings.held.remove(&parameter);
            settings.measured.remove(&parameter);
            settings.free.push(parameter);
        }
        settings
    }

    /// Schwarz's: ln N for each parameter that the objective does not integrate out. A force of any
    /// shape pays for its terms there, and here for their variance and the double layer under it.
    /// A film mimics a gap beside slip almost exactly, so a layer pays for both its parameters, and a
    /// tie goes to the gap.
    pub fn penalty(self, series: &Series) -> f64 {
        let count = match self {
            Self::None => 0.0,
            Self::DoubleLayer | Self::PorousLayer | Self::Film => 2.0,
            Self::StaticForce => 3.0,
            _ => 1.0,
        };
        count * (series.rows() as f64).ln()
    }
}

/// The known values that the curves could fix by themselves.
pub fn testable(settings: &Settings) -> impl Iterator<Item = Parameter> {
    let known = settings.held.keys().chain(settings.measured.keys()).copied();
    known.filter(|&it| it.row().section != Section::Hidden && it != ProbeSlip)
}

/// At most a dozen of `members`, spread over their speeds, by which they are sorted.
pub fn sample<'m, 'a>(members: &[&'m Outlined<'a>]) -> Vec<&'m Outlined<'a>> {
    let count = members.len().min(MOST_CURVES);
    (0..count).map(|it| members[it * (members.len() - 1) / (count - 1).max(1)]).collect()
}

pub struct Entrant<'a> {
    pub rival: Rival,
    pub series: Series<'a>,
    /// In −2 ln L over the first entrant.
    pub gain: f64,
    pub penalty: f64,
}

impl Entrant<'_> {
    pub fn score(&self) -> f64 {
        self.gain - self.penalty
    }

    pub fn is_no_open_loop(&self) -> bool {
        self.rival == Rival::Hysteresis && self.series.model(0)[Hysteresis] < NARROWEST_LOOP
    }
}

/// `first` and each of `rivals` that can be fitted to its curves.
pub fn contest<'a>(
    mut first: Series<'a>,
    rivals: &[Rival],
    field: Field,
) -> Result<Vec<Entrant<'a>>> {
    // A rival must not win by what the first fit had yet to gain.
    tolerate(first.polish())?;
    joined(
        vec![Entrant { rival: Rival::None, series: first, gain: 0.0, penalty: 0.0 }],
        rivals,
        field,
    )
}

/// Which rivals are fitted to the end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Field {
    All,
    /// Only those that a rough fit gives a chance of winning.
    Promising,
}

/// A layer is slow to fit, and shows first as a gap. So unless it has entered, it joins only a
/// contest in which a gap has won much of what there was to win.
pub fn with_layers(entrants: Vec<Entrant>) -> Result<Vec<Entrant>> {
    let best = entrants.iter().map(Entrant::score).fold(0.0, f64::max);
    let hinted = |it: &Entrant| it.rival == Rival::Gap && it.score() > CLEAR.max(0.5 * best);
    let entered = entrants.iter().any(|it| it.rival.is_layer());
    if !entered && entrants.iter().any(hinted) && Rival::Film.is_open(&entrants[0].series) {
        return joined(entrants, &Rival::LAYERS, Field::All);
    }
    Ok(entrants)
}

fn joined<'a>(
    mut entrants: Vec<Entrant<'a>>,
    rivals: &[Rival],
    field: Field,
) -> Result<Vec<Entrant<'a>>> {
    let first = entrants[0].series.clone();
    let far_off = is_far_off(&first, &first.curves().collect::<Vec<_>>());
    let mut rough = Vec::new();
    for &rival in rivals.iter().filter(|&&it| {
        it.is_layer() || far_off && !matches!(it, Rival::StaticForce | Rival::Patches)
    }) {
        let started = Series::new(&first.members, &rival.settings(&first.settings), first.watch);
        rough
            .push((rival, tolerate(started.and_then(|it| it.rough_minima()))?.unwrap_or_default()));
    }
    let least = rough.iter().filter_map(|it| Some(it.1.first()?.0)).fold(f64::MAX, f64::min);
    let afresh = !rough.is_empty();
    for &rival in rivals {
        let layered = entrants
            .iter()
            .find(|it| rival == Rival::StaticForce && it.rival == Rival::DoubleLayer);
        let fitted = match rough.iter_mut().find(|it| it.0 == rival) {
            Some((_, fits)) => {
                // What the curves say without the known values is wanted whether or not it wins.
                let is_wanted = field == Field::All || rival == Rival::NothingKnown;
                fits.retain(|fit| is_wanted || fit.0 <= first.promising(least));
                Series::best_of(std::mem::take(fits))
            }
            // A force of any shape adds to the best double layer.
            None if rival == Rival::StaticForce
                && layered.is_none()
                && rivals.contains(&Rival::DoubleLayer) =>
            {
                continue;
            }
            None => continued(layered.map_or(&first, |it| &it.series), rival),
        };
        entrants.extend(tolerate(fitted)?.map(|series| {
            let patches = rival != Rival::Patches && series.is_patchy() && !first.variances.patchy;
            let penalty =
                rival.penalty(&first) + f64::from(patches) * Rival::Patches.penalty(&first);
            Entrant { rival, series, gain: 0.0, penalty }
        }));
    }
    let own = entrants.iter().flat_map(|it| it.rival.parameters()).filter(|&&it| it != StaticForce);
    // A layer has no slip length to integrate out.
    let slip = rivals.iter().any(|it| it.is_layer()).then_some(Slip);
    let profiled: Vec<_> = own.copied().chain(slip).chain(testable(&first.settings)).collect();

    // A wrong model misplaces the bins that count. So the frames are those of the first that has no
    // misfit, and a clear winner's have the last word.
    let sound = entrants.iter().position(|it| effects::misfit_of_all(&it.series).is_none());
    let referee = sound.filter(|_| afresh).unwrap_or(0);
    judge(&mut entrants, referee, &profiled)?;
    let best =
        (0..entrants.len()).max_by(|&a, &b| entrants[a].score().total_cmp(&entrants[b].score()));
    if let Some(best) = best.filter(|&it| afresh && it != referee && entrants[it].score() > CLEAR) {
        judge(&mut entrants, best, &profiled)?;
    }
    Ok(entrants)
}

/// Whether the noise terms have taken up so much that the fit is no guide to a better one.
pub fn is_far_off(series: &Series, curves: &[usize]) -> bool {
    effects::misfit(series, curves).is_some() || series.is_patchy()
}

/// The minimum of `rival` that is nearest to `first`'s. A double layer starts with the range that has
/// the best score.
fn continued<'a>(first: &Series<'a>, rival: Rival) -> Result<Series<'a>> {
    let mut series = first.with_settings(rival.settings(&first.settings));
    if rival == Rival::DoubleLayer {
        let scores = Linearised::new(first.clone(), rival.probes())?.scores(&rival.probes(), 0);
        let best =
            rival.probes().into_iter().zip(scores).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        series.set(
            DebyeLength,
            best.map_or(DebyeLength.row().neutral, |it| static_force::decay(it.0.index)),
        );
    }
    series.descend(Precision::FINAL)?;
    Ok(series)
}

fn judge<'a>(entrants: &mut [Entrant<'a>], referee: usize, profiled: &[Parameter]) -> Result<()> {
    let referee = entrants[referee].series.clone();
    let framed = |series: &Series<'a>| {
        if series.shares_frames_with(&referee) {
            Ok(series.clone())
        } else {
            series.framed_as(&referee)
        }
    };
    let Some(plain) = tolerate(framed(&entrants[0].series))? else { return Ok(()) };
    let Some(first) = tolerate(plain.objective(profiled))? else { return Ok(()) };
    let gain = |series: &Series| Ok(first - series.objective(profiled)?);
    for entrant in &mut entrants[1..] {
        let found = tolerate(framed(&entrant.series).and_then(|it| gain(&it)))?;
        entrant.gain = found.unwrap_or(-2.0 * CLEAR);
        // A rival that holds plain slip within it, and yet does worse, has lost its way.
        if entrant.gain <= -CLEAR && !entrant.rival.is_layer() {
            let again = continued(&plain, entrant.rival).and_then(|it| Ok((gain(&it)?, it)));
            if let Some(again) = tolerate(again)?.filter(|it| it.0 > entrant.gain) {
                (entrant.gain, entrant.series) = again;
            }
        }
    }
    Ok(())
}
