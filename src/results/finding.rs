//! What a user must be told, as codes and values. The Python package puts them into words.

use serde::Serialize;

use crate::fit::table::Parameter;

/// Standard errors by which the curves must differ from a known value to contradict it.
pub const CONTRADICTION: f64 = 3.0;

/// `curves` count in the order given.
#[derive(Debug, Clone, Serialize)]
#[serde(tag = "code", rename_all = "snake_case")]
pub enum Finding {
    LinearMethod,
    /// `source` is the largest in the first parameter's budget.
    Undetermined {
        parameters: Vec<Parameter>,
        source: String,
        remedies: Vec<Remedy>,
    },
    NotConverged,
    /// The curves alone would give `found`.
    Contradicted {
        parameter: Parameter,
        given: f64,
        found: f64,
    },
    AtBound {
        parameter: Parameter,
        value: f64,
    },
    /// The slip length and the spring constant of each.
    TwoMinima {
        first: [f64; 2],
        second: [f64; 2],
    },
    /// The curves fit better if only the wall slips, by this much.
    OneSided {
        slip_length: f64,
    },
    /// No ramp is sure to have got through a repulsion, and the wall may be this much further.
    WallNotReached {
        distance: f64,
    },
    /// This and the next three were adopted. Without it, the slip length would be `plain`.
    ShearDependent {
        exponent: f64,
        /// Whether the speeds were taken in order.
        in_order: bool,
        plain: f64,
    },
    EarlyContact {
        gap: f64,
        plain: f64,
    },
    PorousLayer {
        thickness: f64,
        penetration_length: f64,
        plain: f64,
    },
    Film {
        thickness: f64,
        relative_viscosity: f64,
        plain: f64,
    },
    /// Each group's slip length and curves. `curves` are those outside the largest.
    Groups {
        groups: Vec<(f64, Vec<usize>)>,
        curves: Vec<usize>,
    },
    /// The least and the most of the curves' own slip lengths, which form no groups.
    UnevenSlip {
        low: f64,
        high: f64,
    },
    /// The curves of each of two alignments, and the ratio of their contact slopes. `curves` are
    /// the fewer.
    Alignments {
        groups: [Vec<usize>; 2],
        ratio: f64,
        curves: Vec<usize>,
    },
    /// A `surface` of a study would slip below zero, so the probe slips less than the `reference`.
    ProbeSlip {
        surface: usize,
        reference: usize,
    },
    /// The driven `curves` of a spot slip more than its ramps by this `difference`.
    MethodsDisagree {
        difference: f64,
        uncertainty: f64,
        curves: Vec<usize>,
    },
    /// The highest `frequency` of a drive is near the lever's `resonance`.
    Inertia {
        frequency: f64,
        resonance: f64,
    },
    UnmodelledDelay {
        lag: f64,
    },
    /// The curves' own spring constants differ by this share.
    StiffnessVaries {
        spread: f64,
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
        #[serde(skip)]
        within_groups: bool,
    },
    LeftOut {
        curves: Vec<usize>,
    },
    /// Whether its hysteresis is in the model.
    OpenLoop {
        curves: Vec<usize>,
        modelled: bool,
    },
    /// A processed table has no contact region, so its calibration and its zero were not checked.
    TakenOnTrust,
    // The rest were dealt with.
    DoubleLayer {
        force: f64,
        debye_length: f64,
    },
    StaticForce,
    Hysteresis {
        width: f64,
    },
    /// What the curves give with the known spring constant, and its interval.
    ImpliedViscosity {
        stated: f64,
        viscosity: f64,
        low: f64,
        high: f64,
    },
    /// The curves alone give the spring constant `found`, which is so many standard `errors` from
    /// the known one.
    StiffnessCompared {
        given: f64,
        found: f64,
        uncertainty: f64,
        errors: f64,
        verdict: &'static str,
    },
    Delay {
        lag: f64,
    },
    BranchShift {
        shift: f64,
    },
    UnevenGain {
        scatter: f64,
    },
    Bow {
        size: f64,
    },
    Fringes {
        amplitude: f64,
        period: f64,
    },
    Hum {
        frequency: f64,
        amplitude: f64,
    },
    /// Per root second.
    SlowNoise {
        rate: f64,
    },
    Spikes {
        count: usize,
        curves: Vec<usize>,
    },
    OtherAdhesion,
    MethodsAgree {
        difference: f64,
        uncertainty: f64,
        curves: Vec<usize>,
    },
    ContactMisfit {
        size: f64,
    },
}

impl Finding {
    /// Whether it tells of a nuisance that is in the model.
    pub fn is_dealt_with(&self) -> bool {
        matches!(self, Self::DoubleLayer { .. } | Self::StaticForce | Self::Hysteresis { .. })
    }
}

/// A change to the next measurement, the most useful first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Remedy {
    StrongerDrainage,
    PressFurther,
    StartFurther,
    MoreSpeeds,
    KeepRetraction,
    RawCurves,
}
