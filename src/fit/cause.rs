//! The table of what may be added to plain slip. A model is the user's settings and a set of these.

use serde::Serialize;

use super::table::Parameter::{self, *};
use super::table::Term;
use crate::model::WallKind;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    /// In water it has its shape, its drag and a force of any shape for the rest.
    DoubleLayer,
    StaticForce,
    Hysteresis,
    /// In water, a plain exponential in its place, without drag unless the salt is given. In an oil,
    /// the drag too.
    OtherLayer,
    /// A Debye length that is not that of the given salt.
    OtherSalt,
    Gap,
    ShearExponent,
    PorousLayer,
    Film,
    /// All the slip is the wall's, where the surfaces were taken to be alike.
    OneSided,
    /// What was given as known is left to the curves.
    NothingKnown,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It leaves the slip length's meaning as it is, and may be adopted beside any other.
    Nuisance,
    /// It changes what the slip length means. A model has at most one.
    Explanation,
    /// It overrules the user, and so is never adopted. The others must beat it.
    Check,
}

struct Row {
    role: Role,
    /// What it frees, in place of the wall's slip if it has a `wall`.
    parameters: &'static [Parameter],
    wall: Option<WallKind>,
    /// How many parameters Schwarz's criterion charges it for.
    charged: f64,
}

const NUISANCE: Row = Row { role: Role::Nuisance, parameters: &[], wall: None, charged: 1.0 };
const EXPLANATION: Row = Row { role: Role::Explanation, ..NUISANCE };
/// A film mimics a gap beside slip almost exactly. So a layer pays for both its parameters, although
/// it saves the slip length, and a tie goes to the gap.
const LAYER: Row = Row { charged: 2.0, ..EXPLANATION };

impl Cause {
    pub const ALL: [Self; 11] = [
        Self::DoubleLayer,
        Self::StaticForce,
        Self::Hysteresis,
        Self::OtherLayer,
        Self::OtherSalt,
        Self::Gap,
        Self::ShearExponent,
        Self::PorousLayer,
        Self::Film,
        Self::OneSided,
        Self::NothingKnown,
    ];

    fn row(self) -> Row {
        match self {
            Self::DoubleLayer => {
                Row { parameters: &[LayerForce, DebyeLength], charged: 2.0, ..NUISANCE }
            }
            // The objective already charges it for its terms. This is for their sizes.
            Self::StaticForce => Row { parameters: &[StaticForce], charged: 2.0, ..NUISANCE },
            Self::Hysteresis => Row { parameters: &[Hysteresis], ..NUISANCE },
            // It denies both the shape and the drag.
            Self::OtherLayer => Row { charged: 2.0, ..NUISANCE },
            Self::OtherSalt => NUISANCE,
            Self::Gap => Row { parameters: &[Gap], ..EXPLANATION },
            Self::ShearExponent => Row { parameters: &[ShearExponent], ..EXPLANATION },
            Self::PorousLayer => Row {
                parameters: &[LayerThickness, PenetrationLength],
                wall: Some(WallKind::Porous),
                ..LAYER
            },
            Self::Film => Row {
                parameters: &[FilmThickness, RelativeViscosity],
                wall: Some(WallKind::Film),
                ..LAYER
            },
            Self::OneSided => Row { role: Role::Check, charged: 0.0, ..NUISANCE },
            Self::NothingKnown => Row { role: Role::Check, ..NUISANCE },
        }
    }

    pub fn role(self) -> Role {
        self.row().role
    }

    pub fn parameters(self) -> &'static [Parameter] {
        self.row().parameters
    }

    pub fn wall(self) -> Option<WallKind> {
        self.row().wall
    }

    pub fn charged(self) -> f64 {
        self.row().charged
    }

    pub fn is_force(self) -> bool {
        matches!(self, Self::DoubleLayer | Self::StaticForce)
    }

    /// The columns that show at a minimum whether it is worth fitting. Those of a force are four
    /// exponentials, of 128 to 2 nm. A layer shows first as a gap.
    pub fn probes(self) -> Vec<Term> {
        match self {
            _ if self.is_force() => [1, 3, 5, 7].map(|it| StaticForce.term(it)).into(),
            _ if self.wall().is_some() => Vec::new(),
            Self::OtherLayer => vec![ElectroviscousShare.into()],
            _ => self.parameters().iter().map(|&it| it.into()).collect(),
        }
    }
}
