//! The findings that any method can have, and which of them are only symptoms of another.

use super::remedies;
use crate::curve::Fault;
use crate::fit::member::Member;
use crate::fit::table::Parameter::{self, *};
use crate::fit::{Method, Settings};
use crate::results::finding::Finding;
use crate::results::outcome::Outcome;
use crate::results::trend::Trend;

impl Finding {
    /// Of the warnings that one fault can raise together, a lower rank is nearer to its cause.
    fn rank(&self) -> Option<u8> {
        Some(match self {
            // The salt was set aside, and so is the cause of nothing.
            Self::Contradicted { parameter: ImpliedSalt, .. } => return None,
            Self::Contradicted { .. } | Self::TwoMinima { .. } | Self::UnmodelledDelay { .. } => 0,
            Self::Alignments { .. } => 0,
            Self::ProbeSlip { .. } => 1,
            Self::OneSided { .. } => 2,
            Self::StiffnessVaries { .. } | Self::UnmodelledFringes { .. } => 3,
            Self::Trend { against, within_groups, .. } if *against != "window" => {
                4 + u8::from(*within_groups)
            }
            Self::Groups { .. } => 5,
            Self::Misfit { .. } | Self::AtBound { .. } => 6,
            Self::BelowStick { .. } | Self::Stiffening { .. } => 7,
            Self::Trend { .. } | Self::UnevenSlip { .. } => 8,
            _ => return None,
        })
    }

    /// One fault gives one warning: of those that it can raise, the nearest to its cause.
    pub fn without_symptoms(outcome: &mut Outcome, put_back: bool) {
        let flags = || outcome.curves.iter().filter(|curve| curve.used).flat_map(|it| &it.flags);
        // Flags that only say that a fit is poor name no cause, unless the user has overruled them.
        let of_the_fit =
            |fault: Fault| fault == Fault::Residuals || !put_back && fault == Fault::Particle;
        let of_flags = match flags().all(|flag| of_the_fit(flag.fault)) {
            true if flags().any(|it| it.fault == Fault::Residuals) => 7,
            true => 3,
            false => 1,
        };
        let rank = |finding: &Self| match finding {
            Self::FlaggedButFitted { .. } => Some(of_flags),
            other => other.rank(),
        };
        let nearest = |findings: &[Self]| findings.iter().filter_map(rank).min().unwrap_or(u8::MAX);
        let keep = |findings: &mut Vec<Self>, cause: u8| {
            findings.retain(|it| rank(it).is_none_or(|rank| rank <= cause))
        };
        let cause = nearest(&outcome.findings);
        keep(&mut outcome.findings, cause);
        for surface in outcome.study.iter_mut().flat_map(|it| &mut it.surfaces) {
            let own = nearest(&surface.findings);
            keep(&mut surface.findings, cause.min(own));
        }
    }

    /// Of those that are significant. Speed and time share one if the curves cannot tell them apart.
    pub fn of_trends(trends: &[Trend]) -> Vec<Self> {
        let (confounded, clear): (Vec<&Trend>, Vec<_>) =
            trends.iter().filter(|it| it.significant).partition(|it| it.confounded);
        let either = confounded.first().map(|&&it| Trend { against: "speed or time", ..it });
        let named = |Trend { against, change, uncertainty, within_groups, .. }| Self::Trend {
            against,
            change,
            uncertainty,
            within_groups,
        };
        either.into_iter().chain(clear.into_iter().copied()).map(named).collect()
    }

    /// Those that any method can have. `outcome.curves` is in the order given.
    pub fn of_series(outcome: &Outcome, used: &[&Member], settings: &Settings) -> Vec<Self> {
        let flagged = |used: bool| {
            let curves = outcome.curves.iter().enumerate();
            curves.filter(move |(_, it)| it.used == used && !it.flags.is_empty()).map(|it| it.0)
        };
        let copies = used.windows(2).filter(|pair| pair[0].canonical_order(pair[1]).is_eq());
        let open_loop = used.iter().filter(|member| member.facts.is_open_loop());
        let trends = Self::of_trends(&outcome.trends);
        [
            (settings.method == Method::Linear).then_some(Self::LinearMethod),
            undetermined(outcome, used, settings),
            any(copies.map(|pair| pair[1].index)).map(|curves| Self::Copies { curves }),
            any(flagged(true)).map(|curves| Self::FlaggedButFitted { curves }),
            any(flagged(false)).map(|curves| Self::LeftOut { curves }),
            any(open_loop.map(|member| member.index)).map(|curves| Self::OpenLoop {
                curves,
                modelled: settings.method == Method::Joint,
            }),
            any(used.iter().filter(|member| member.curve.spikes > 0).map(|member| member.index))
                .map(|curves| Self::Spikes {
                    count: used.iter().map(|member| member.curve.spikes).sum(),
                    curves,
                }),
        ]
        .into_iter()
        .flatten()
        .chain(trends)
        .collect()
    }
}

fn any(curves: impl Iterator<Item = usize>) -> Option<Vec<usize>> {
    let mut curves: Vec<_> = curves.collect();
    curves.sort_unstable();
    (!curves.is_empty()).then_some(curves)
}

/// The drag length alone needs no warning: the slip length's interval allows for it.
fn undetermined(outcome: &Outcome, used: &[&Member], settings: &Settings) -> Option<Finding> {
    let open =
        |parameter: &Parameter| outcome.estimates.get(parameter).is_some_and(|it| !it.determined);
    let parameters: Vec<_> = [Slip, Stiffness, DragLength].into_iter().filter(open).collect();
    let first = parameters.first().filter(|&&it| it != DragLength)?;
    let source = outcome.estimates.get(first)?.largest_source()?.into();
    let remedies = remedies::of(outcome, used, settings);
    Some(Finding::Undetermined { parameters, source, remedies })
}
