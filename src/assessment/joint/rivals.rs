//! Other explanations than plain slip, each fitted afresh and judged with the same weights.

use std::collections::BTreeMap;

use serde::Serialize;

use super::budget::Budget;
use super::estimates::{probes, profiled};
use super::linearised::Linearised;
use crate::assessment::estimate::Estimate;
use crate::error::{Result, tolerate};
use crate::fit::Settings;
use crate::fit::joint::Series;
use crate::fit::joint::cost::Cost;
use crate::fit::member::Member;
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::row::Section;
use crate::fit::table::Parameter::{self, *};
use crate::optimise::resolution;
use crate::watch::Watch;

/// Of the static force's eight terms, drainage curves fix about this many.
const STATIC_FREEDOM: f64 = 5.0;
/// Besides the forces, only the best of the rough fits are taken to the end.
const FINALISTS: usize = 2;
/// A poor rough fit must at least have this share of the cost, if it is ever to explain the misfit.
const PROMISING: f64 = 0.8;
/// A force of shorter range trades with the place of the wall, so that its shape matters.
const STEEP: f64 = 3.0 * NEAREST_FITTED;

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
    /// A slip length for each curve.
    Patches,
    /// What was given as known is left to the curves.
    NothingKnown,
}

impl Rival {
    pub const ALL: [Self; 7] = [
        Self::None,
        Self::DoubleLayer,
        Self::StaticForce,
        Self::Gap,
        Self::ShearExponent,
        Self::Hysteresis,
        Self::Patches,
    ];

    pub fn parameters(self) -> &'static [Parameter] {
        match self {
            Self::None | Self::NothingKnown => &[],
            Self::DoubleLayer => &[LayerForce, DebyeLength],
            Self::StaticForce => &[StaticForce],
            Self::Gap => &[Gap],
            Self::ShearExponent => &[ShearExponent],
            Self::Hysteresis => &[Hysteresis],
            Self::Patches => &[OwnSlip],
        }
    }

    /// Whether it adds anything to a fit of these curves.
    pub fn is_open(self, members: &[&Member], settings: &Settings) -> bool {
        let taken = |parameter: &Parameter| {
            settings.fits(*parameter) || settings.known(*parameter).is_some()
        };
        !self.parameters().iter().any(taken)
            && match self {
                Self::Patches => members.len() > 1 && settings.fits(Slip),
                Self::Hysteresis => {
                    !members.iter().any(|member| member.facts.piezo_measured.is_some())
                }
                Self::DoubleLayer => !settings.fits(StaticForce),
                Self::NothingKnown => testable(settings).next().is_some(),
                _ => true,
            }
    }

    pub fn settings(self, plain: &Settings) -> Settings {
        let mut settings = plain.clone();
        settings.free.extend(self.parameters());
        settings.doubts.retain(|doubt| !self.parameters().contains(&doubt.parameter));
        if self == Self::NothingKnown {
            for parameter in testable(plain) {
                settings.held.remove(&parameter);
                settings.measured.remove(&parameter);
                settings.free.push(parameter);
            }
        }
        if self != Self::Patches {
            settings.held.insert(OwnSlip, 0.0);
        }
        settings
    }

    fn freedom(self, curves: usize) -> f64 {
        match self {
            Self::StaticForce => STATIC_FREEDOM,
            Self::Patches => curves as f64 - 1.0,
            Self::NothingKnown => 1.0,
            // Its width, and two terms of its shape.
            Self::Hysteresis => 3.0,
            _ => self.parameters().len() as f64,
        }
    }
}

/// The known values that the curves could fix by themselves.
pub fn testable(settings: &Settings) -> impl Iterator<Item = Parameter> {
    let known = settings.held.keys().chain(settings.measured.keys()).copied();
    known.filter(|&it| it.row().section != Section::Hidden)
}

pub struct Entrant<'a> {
    pub rival: Rival,
    pub series: Series<'a>,
    /// The χ² gained over the first entrant, less Schwarz's penalty of ln N for each parameter.
    pub score: f64,
    pub penalty: f64,
}

impl<'a> Entrant<'a> {
    pub fn new(rival: Rival, series: Series<'a>) -> Self {
        Self { rival, series, score: 0.0, penalty: 0.0 }
    }
}

/// Fits each rival with its settings. Those that cannot be fitted are left out.
pub fn fit<'a>(
    members: &[&'a Member<'a>],
    rivals: &'a [(Rival, Settings)],
    watch: &'a Watch,
) -> Result<Vec<Entrant<'a>>> {
    let fit = |(rival, settings): &'a (Rival, Settings)| {
        tolerate(Series::fit(members, settings, watch).map(|it| Entrant::new(*rival, it)))
    };
    rivals.iter().filter_map(|rival| fit(rival).transpose()).collect()
}

/// The same for only those that a rough fit gives a chance against the `standing` one's cost.
pub fn finalists<'a>(
    members: &[&'a Member<'a>],
    rivals: &'a [(Rival, Settings)],
    standing: Cost,
    watch: &'a Watch,
) -> Result<Vec<Entrant<'a>>> {
    let mut rough = Vec::new();
    for (rival, settings) in rivals {
        let series =
            Series::rough(members, settings, watch).and_then(|series| Ok((series.cost()?, series)));
        rough.extend(tolerate(series)?.map(|(cost, series)| (*rival, cost, series)));
    }
    let costs: Vec<_> = rough.iter().map(|it| it.1).collect();
    let mut entrants: Vec<Entrant> = Vec::new();
    for (rival, cost, series) in rough {
        let better = costs.iter().filter(|other| other.trusted() < cost.trusted()).count();
        let hopeless = costs.iter().any(|other| cost.is_hopeless_beside(other))
            || !cost.is_fair() && cost.trusted() > PROMISING * standing.trusted();
        let stays = match rival {
            Rival::None | Rival::Patches => true,
            Rival::DoubleLayer | Rival::NothingKnown => !hopeless,
            // A rough fit holds it at nothing. It is needed only if a simpler force will not do.
            Rival::StaticForce => match entrants.iter().find(|it| it.rival == Rival::DoubleLayer) {
                Some(Entrant { series: layer, .. }) => {
                    layer.model(0)[DebyeLength] < STEEP
                        || layer.contact_misfit > 0.0
                        || layer.misfit()?.excess() > 0.0
                }
                None => !hopeless,
            },
            _ => !hopeless && better < FINALISTS,
        };
        if stays {
            entrants.extend(tolerate(series.finish())?.map(|series| Entrant::new(rival, series)));
        }
    }
    Ok(entrants)
}

/// The slip length that an entrant gives, and the values of the parameters that it adds.
pub fn estimates(entrant: &Entrant) -> Result<(Estimate, BTreeMap<Parameter, Estimate>)> {
    let fit = Linearised::new(&entrant.series, probes(&entrant.series))?;
    let budget = Budget::new(&fit);
    let mut found = BTreeMap::new();
    let shown = entrant.rival.parameters().iter().filter(|it| it.row().section != Section::Hidden);
    for &parameter in shown.chain(&[Slip]) {
        let estimate = profiled(&budget, parameter, None)?;
        found.extend(estimate.map(|estimate| (parameter, estimate.judged(parameter))));
    }
    let held = || Estimate::of(Slip, entrant.series.model(0)[Slip], Vec::new());
    Ok((found.remove(&Slip).unwrap_or_else(held), found))
}

/// Scores `entrants` against the first. A poor fit takes its misfit for noise, so all get the
/// weights of the one that leaves the least.
pub fn score(entrants: &mut [Entrant]) -> Result<()> {
    let costs =
        entrants.iter().map(|it| it.series.likelihood_cost()).collect::<Result<Vec<_>>>()?;
    let Some(best) = (0..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b])) else {
        return Ok(());
    };
    let judge = &entrants[best].series;
    let judged = entrants.iter().map(|entrant| entrant.series.judged_by(judge));
    let mut chi_squares = judged.collect::<Result<Vec<_>>>()?;
    // A rival that made no use of its gap has only found a better fit of the first one's kind.
    if let Some(unused) =
        entrants.iter().position(|it| it.rival == Rival::Gap && it.series.model(0)[Gap] == 0.0)
    {
        chi_squares[0] = chi_squares[0].min(chi_squares[unused]);
    }
    // Each holds the first within it. Far from the best fit, one that seems worse has only stalled.
    let (first, least) =
        (chi_squares[0], chi_squares.iter().fold(f64::MAX, |least, &it| least.min(it)));
    for chi_square in chi_squares.iter_mut().filter(|it| **it - first < first - least) {
        *chi_square = chi_square.min(first);
    }
    let (rows, curves) = (judge.rows() as f64, judge.members.len());
    let scale = resolution(least, rows);
    for (entrant, chi_square) in entrants.iter_mut().zip(chi_squares) {
        entrant.penalty = rows.ln() * entrant.rival.freedom(curves);
        entrant.score = -chi_square.min(1e12) / scale - entrant.penalty;
    }
    let first = entrants[0].score;
    entrants.iter_mut().for_each(|entrant| entrant.score -= first);
    Ok(())
}
