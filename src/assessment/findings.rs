//! What a user must be told, as codes and values. The Python package puts them into words.

use serde::Serialize;

use super::outcome::Outcome;
use crate::fit::member::Member;
use crate::fit::table::Parameter::{self, *};
use crate::fit::{Method, Settings};

/// `curves` count in the order given.
#[derive(Debug, Clone, Serialize)]
#[serde(tag = "code", rename_all = "snake_case")]
pub enum Finding {
    LinearMethod,
    /// `source` is the largest in the first parameter's budget.
    Undetermined {
        parameters: Vec<Parameter>,
        source: String,
    },
    NotConverged,
    /// The curves' own spring constants differ by this share.
    StiffnessVaries {
        spread: f64,
    },
    /// A double layer fits better, and would give this slip length.
    DoubleLayer {
        force: f64,
        debye_length: f64,
        slip_length: f64,
    },
    /// A gap left at contact fits better, and would give this slip length.
    EarlyContact {
        gap: f64,
        slip_length: f64,
    },
    /// The root mean square of the residuals that noise does not explain.
    Misfit {
        size: f64,
    },
    /// The data ask for this slip length, well below zero.
    BelowStick {
        slip_length: f64,
    },
    UnmodelledFringes {
        amplitude: f64,
        period: f64,
    },
    /// Each repeats another.
    Copies {
        curves: Vec<usize>,
    },
    /// The contact line is this many times steeper under load than at none.
    Stiffening {
        ratio: f64,
    },
    FlaggedButFitted {
        curves: Vec<usize>,
    },
    UnusualStiffness {
        fitted: f64,
    },
    StiffnessDisagrees {
        fitted: f64,
        given: f64,
    },
    /// `if_k0` is the k_eff that the stored value would stand for.
    StoredStiffnessDisagrees {
        fitted: f64,
        stored: f64,
        if_k0: f64,
    },
    /// As a share of the lever's length.
    UnusualDragLength {
        share: f64,
    },
    /// The contact's slope over the stored sensitivity.
    CompliantContact {
        ratio: f64,
    },
    Trend {
        against: &'static str,
        change: f64,
        uncertainty: f64,
    },
    LeftOut {
        curves: Vec<usize>,
    },
    OpenLoop {
        curves: Vec<usize>,
    },
}

impl Finding {
    /// Those that any method can have. `outcome.curves` is in the order given.
    pub fn of_series(outcome: &Outcome, used: &[&Member], settings: &Settings) -> Vec<Self> {
        let flagged = |used: bool| {
            let curves = outcome.curves.iter().enumerate();
            curves.filter(move |(_, it)| it.used == used && !it.flags.is_empty()).map(|it| it.0)
        };
        let copies = used.windows(2).filter(|pair| pair[0].canonical_order(pair[1]).is_eq());
        let open_loop = used.iter().filter(|member| member.facts.open_loop);
        let trends =
            outcome.trends.iter().filter(|trend| trend.significant).map(|trend| Self::Trend {
                against: trend.against,
                change: trend.change,
                uncertainty: trend.uncertainty,
            });
        [
            (settings.method == Method::Linear).then_some(Self::LinearMethod),
            undetermined(outcome),
            any(copies.map(|pair| pair[1].index)).map(|curves| Self::Copies { curves }),
            any(flagged(true)).map(|curves| Self::FlaggedButFitted { curves }),
            any(flagged(false)).map(|curves| Self::LeftOut { curves }),
            any(open_loop.map(|member| member.index)).map(|curves| Self::OpenLoop { curves }),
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

fn undetermined(outcome: &Outcome) -> Option<Finding> {
    let open =
        |parameter: &Parameter| outcome.estimates.get(parameter).is_some_and(|it| !it.determined);
    let parameters: Vec<_> = [Slip, Stiffness, DragLength].into_iter().filter(open).collect();
    let budget = &outcome.estimates.get(parameters.first()?)?.budget;
    let largest = budget.iter().max_by(|a, b| a.uncertainty.total_cmp(&b.uncertainty))?;
    Some(Finding::Undetermined { parameters, source: largest.source.clone() })
}
