//! The table of parameters. The fits, their derivatives, the checks of `known` and `free`, the
//! summary and the command all follow from it.

use serde::{Deserialize, Serialize};

use super::model::{Model, Terms};
use super::row::Phase::{Last, Retraction, Rough, Wall, Whole};
use super::row::Scale::{Knee, Log, Sinh, Square};
use super::row::Scope::{Alignment, Condition, Curve, Spot, Surface};
use super::row::Treatment::{Derived, Given, Held, Sought};
use super::row::{Row, Scale, Scope, Section, Treatment, Unit};
use crate::instrument::Stage;
use crate::model::NANOMETRE as NM;

/// Each entry is `Variant "name" in field.of.the.model { what differs from a plain row }`.
macro_rules! table {
    ($($variant:ident $name:literal in $($field:ident).+ $([$index:literal])? { $($row:tt)* })*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        pub enum Parameter {
            $(#[serde(rename = $name)] $variant,)*
        }

        impl Parameter {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub fn row(self) -> &'static Row {
                match self {
                    $(Self::$variant => &Row { $($row)* },)*
                }
            }
        }

        impl Model {
            pub fn terms(&self, parameter: Parameter) -> &[f64] {
                match parameter {
                    $(Parameter::$variant => self.$($field).+ $([$index])?.slice(),)*
                }
            }

            pub fn terms_mut(&mut self, parameter: Parameter) -> &mut [f64] {
                match parameter {
                    $(Parameter::$variant => self.$($field).+ $([$index])?.slice_mut(),)*
                }
            }
        }
    };
}

/// One number of a parameter. Most have one; a polynomial has one for each power.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    pub parameter: Parameter,
    pub index: usize,
}

impl From<Parameter> for Term {
    fn from(parameter: Parameter) -> Self {
        parameter.term(0)
    }
}

impl Parameter {
    pub fn term(self, index: usize) -> Term {
        Term { parameter: self, index }
    }

    /// Whether each curve has its own.
    pub fn is_own(self) -> bool {
        self.row().scope == Curve
    }
}

const NUMBER: Unit = Unit { si: "", shown: "", size: 1.0 };
const NANOMETRES: Unit = Unit { si: "m", shown: "nm", size: NM };
const MICROMETRES: Unit = Unit { si: "m", shown: "µm", size: 1e-6 };
const NANONEWTONS: Unit = Unit { si: "N", shown: "nN", size: 1e-9 };

const MICROSECONDS: Unit = Unit { si: "s", shown: "µs", size: 1e-6 };
const MILLISECONDS: Unit = Unit { si: "s", shown: "ms", size: 1e-3 };
const NANOMETRES_A_SECOND: Unit = Unit { si: "m/s", shown: "nm/s", size: NM };
const PER_CENT: Unit = Unit { si: "", shown: "%", size: 0.01 };

const PHYSICS: Row = Row {
    label: "",
    meaning: "",
    unit: NUMBER,
    scope: Scope::Series,
    treatment: Treatment::Fitted,
    section: Section::Physics,
    neutral: 0.0,
    bounds: (f64::NEG_INFINITY, f64::INFINITY),
    floor: f64::NEG_INFINITY,
    natural_bounds: false,
    prior: None,
    shrinks: false,
    scale: Scale::Linear,
    reach: f64::MAX,
    determined_within: (0.5, 0.0),
    stage: Stage::Motion,
    phase: Whole,
};
/// Drainage depends on these lengths linearly while they are small beside the gaps that are fitted,
/// and logarithmically beyond.
const SLIP: Row = Row {
    unit: NANOMETRES,
    bounds: (0.0, 1e-5),
    scale: Knee(10.0 * NM),
    reach: 0.7,
    determined_within: (0.5, 5.0 * NM),
    phase: Rough,
    ..PHYSICS
};
/// Of a layer on the substrate. The prior only keeps a fit from wandering.
const LAYER: Row = Row {
    scope: Surface,
    unit: NANOMETRES,
    treatment: Held,
    neutral: 10.0 * NM,
    bounds: (1e-12, 1e-5),
    prior: Some((10.0 * NM, 3.0)),
    scale: Log,
    reach: 0.7,
    phase: Rough,
    ..PHYSICS
};
/// Of a double layer's shape near the wall, which is fitted with its force in water.
const SHAPE: Row = Row {
    scope: Surface,
    treatment: Held,
    bounds: (0.0, 1.0),
    natural_bounds: true,
    reach: 0.25,
    determined_within: (0.5, 0.25),
    phase: Wall,
    ..PHYSICS
};
const INPUT: Row = Row { treatment: Given, section: Section::Hidden, ..PHYSICS };
const OPTICS: Row =
    Row { scope: Alignment, section: Section::Hidden, stage: Stage::Optics, ..PHYSICS };
/// A deflection of which the curves may show any amount, or none.
const EFFECT: Row = Row { unit: NANOMETRES, treatment: Sought, shrinks: true, ..OPTICS };
/// What each curve with an oscillating drive has for itself.
const DRIVEN: Row = Row { scope: Curve, shrinks: false, phase: Rough, ..EFFECT };
const INSTRUMENT: Row = Row { section: Section::Instrument, ..PHYSICS };

table! {
    Slip "slip_length" in physics.forces.slip[1] {
        label: "Slip length",
        meaning: "The liquid's speed, continued into the wall, reaches zero at this depth. It is \
            that of each of two like surfaces, or of the substrate if the probe's is known.",
        scope: Spot, ..SLIP
    }
    Stiffness "k_eff" in physics.lever.k_eff {
        label: "Spring constant k_eff",
        meaning: "The effective spring constant is the vertical force over the vertical deflection \
            of the contact point.",
        unit: Unit { si: "N/m", shown: "N/m", size: 1.0 },
        neutral: 1.0, bounds: (1e-5, 1e6), scale: Log, reach: 0.7, phase: Rough, ..PHYSICS
    }
    DragLength "drag_length" in physics.lever.drag_length {
        label: "Drag length",
        meaning: "The lever's own drag at the wall is 6π × viscosity × drag length × speed.",
        unit: MICROMETRES, neutral: 1e-4, bounds: (1e-7, 0.1),
        scale: Log, reach: 0.7, phase: Rough, ..PHYSICS
    }
    LayerForce "double_layer_force" in physics.forces.double_layer.force {
        label: "Double-layer force",
        meaning: "Far from the wall the double layer's force is an exponential, and this is its \
            value when continued to contact. It is positive if it repels.",
        // It trades against the place of the wall, along a line that is straight in its logarithm.
        unit: NANONEWTONS, scope: Surface, treatment: Held, scale: Sinh(5e-9), reach: 1.0,
        phase: Rough, ..PHYSICS
    }
    DebyeLength "debye_length" in physics.forces.double_layer.debye_length {
        label: "Debye length",
        meaning: "The double layer's force falls by a factor of e over this distance.",
        unit: NANOMETRES, scope: Condition, treatment: Held, neutral: 10.0 * NM, bounds: (2e-10, 1e-5),
        prior: Some((10.0 * NM, 2.0)), scale: Log, reach: 0.7, phase: Rough, ..PHYSICS
    }
    Regulation "regulation" in physics.forces.double_layer.regulation {
        label: "Charge regulation",
        meaning: "It runs from 0, for walls that keep their potential as they approach, to 1, for \
            walls that keep their charge.",
        neutral: 0.55, prior: Some((0.55, 0.25)), ..SHAPE
    }
    PotentialRatio "potential_ratio" in physics.forces.double_layer.potential_ratio {
        label: "Ratio of the potentials",
        meaning: "This is the smaller of the two walls' potentials over the larger.",
        neutral: 0.75, bounds: (0.05, 1.0), prior: Some((0.75, 0.3)), ..SHAPE
    }
    LayerShaping "layer_shaping" in physics.forces.double_layer.shaping {
        label: "Shape of the double layer",
        meaning: "It runs from 0, for a double layer that is an exponential down to contact, to 1, \
            for the Poisson–Boltzmann force.",
        neutral: 1.0, prior: Some((1.0, 0.7)), reach: 0.5, section: Section::Hidden,
        phase: Whole, ..SHAPE
    }
    Hydration "hydration_force" in physics.forces.hydration {
        label: "Hydration force",
        meaning: "The water that clings to the surfaces repels with this force at contact. The \
            force decays over 0.5 nm.",
        unit: NANONEWTONS, bounds: (0.0, 1e-5), prior: Some((0.0, 10e-9)), reach: 10e-9,
        section: Section::Hidden, ..SHAPE
    }
    HydrophobicForce "hydrophobic_force" in physics.forces.hydrophobic[0] {
        label: "Hydrophobic attraction",
        meaning: "A wall that water does not wet attracts with this force at contact.",
        unit: NANONEWTONS, bounds: (0.0, 1e-5), prior: Some((0.0, 3.0)), scale: Sinh(5e-9),
        reach: 0.7, section: Section::Hidden, phase: Rough, ..SHAPE
    }
    HydrophobicRange "hydrophobic_range" in physics.forces.hydrophobic[1] {
        label: "Range of that attraction",
        meaning: "The hydrophobic attraction falls by a factor of e over this distance.",
        neutral: 4.0 * NM, bounds: (NM, 100.0 * NM), prior: Some((4.0 * NM, 0.8)), reach: 0.4,
        section: Section::Hidden, ..LAYER
    }
    ImpliedSalt "implied_salt" in derived {
        label: "Implied salt",
        meaning: "A 1:1 salt of this concentration has the fitted Debye length.",
        unit: Unit { si: "mol/m³", shown: "mM", size: 1.0 }, scope: Condition, treatment: Derived,
        neutral: 1.0, bounds: (1e-7, 1e4), scale: Log, determined_within: (1.0, 0.0), ..PHYSICS
    }
    SurfacePotential "surface_potential" in derived {
        label: "Surface potential",
        meaning: "This is the size of the walls' potential, from the double layer's force. For \
            unlike walls it is the geometric mean.",
        unit: Unit { si: "V", shown: "mV", size: 1e-3 }, scope: Surface, treatment: Derived,
        bounds: (0.0, 1.0), determined_within: (0.5, 0.01), ..PHYSICS
    }
    ElectroviscousShare "electroviscous_share" in physics.forces.electrolyte.share {
        label: "Electroviscous drag",
        meaning: "The drag of the double layer's ions is this factor times what its theory \
            gives.",
        neutral: 1.0, bounds: (0.0, 10.0), ..INPUT
    }
    LayerThickness "layer_thickness" in physics.forces.wall.porous.thickness {
        label: "Layer thickness",
        meaning: "A porous layer on the substrate is this thick.",
        neutral: 30.0 * NM, ..LAYER
    }
    PenetrationLength "penetration_length" in physics.forces.wall.porous.penetration_length {
        label: "Penetration length",
        meaning: "Flow reaches this far into a porous layer. It is the square root of the layer's \
            permeability.",
        ..LAYER
    }
    FilmThickness "film_thickness" in physics.forces.wall.film.thickness {
        label: "Film thickness",
        meaning: "A film of another viscosity on the substrate is this thick.",
        neutral: 5.0 * NM, ..LAYER
    }
    RelativeViscosity "relative_viscosity" in physics.forces.wall.film.relative_viscosity {
        label: "Relative viscosity",
        meaning: "This is the viscosity of a film on the substrate over that of the liquid.",
        unit: NUMBER, neutral: 0.3, bounds: (1e-4, 1e4), prior: Some((0.3, 3.0)), ..LAYER
    }
    LawFactors "law_factors" in law_factors {
        label: "Parameters of a drainage law",
        meaning: "Each parameter of your own drainage law is fitted as a factor on its starting \
            value.",
        unit: NUMBER, neutral: 1.0, bounds: (1e-6, 1e6), prior: Some((1.0, 5.0)),
        scope: Scope::Series, treatment: Sought, section: Section::Hidden, ..LAYER
    }
    Friction "friction" in physics.friction {
        label: "Friction coefficient",
        meaning: "While the sphere slides on the wall, the friction is this coefficient times the \
            load.",
        scope: Surface, bounds: (-0.3, 2.0), floor: 0.0, prior: Some((0.0, 0.25)), reach: 0.2,
        determined_within: (0.5, 0.1), phase: Retraction, ..PHYSICS
    }
    Hamaker "hamaker" in physics.forces.hamaker {
        label: "Hamaker constant",
        meaning: "The Hamaker constant sets the strength of the van der Waals force, and of the \
            repulsion at contact.",
        unit: Unit { si: "J", shown: "zJ", size: 1e-21 },
        scope: Surface, neutral: 5e-21, bounds: (2e-23, 1e-18), prior: Some((5e-21, 1.5)),
        // It is of use even within a factor of three.
        scale: Log, reach: 1.2, determined_within: (1.1, 0.0), phase: Wall, ..PHYSICS
    }
    Gap "gap" in physics.forces.gap {
        label: "Gap at contact",
        meaning: "This much liquid is left between the surfaces' mean planes when they touch.",
        scope: Surface, treatment: Held, ..SLIP
    }
    ProbeSlip "probe_slip" in physics.forces.slip[0] {
        label: "Slip length of the probe",
        meaning: "The sphere's slip length is the same as the substrate's, unless it is known or \
            freed.",
        scope: Condition, treatment: Held, ..SLIP
    }
    ShearExponent "shear_exponent" in physics.forces.shear_exponent {
        label: "Shear exponent",
        meaning: "At a shear rate γ the slip length is b (1 + γ / 10⁴ s⁻¹)ⁿ, and this is the \
            exponent n.",
        // Beyond one, the force would fall as the speed rises.
        scope: Surface, treatment: Held, bounds: (-0.9, 0.9), prior: Some((0.0, 1.0)), reach: 0.2,
        determined_within: (0.5, 0.15), phase: Rough, ..PHYSICS
    }
    StaticForce "static_force" in physics.forces.static_force {
        label: "Static force",
        meaning: "A static force of any shape is a sum of eight exponentials, which decay over 256 \
            to 2 nm. These are the works that they do.",
        unit: Unit { si: "J", shown: "aJ", size: 1e-18 },
        prior: Some((0.0, 1e-17)), shrinks: true, scope: Surface, treatment: Held, section: Section::Hidden,
        phase: Last, ..PHYSICS
    }
    Lag "lag" in microscope.filter.lag {
        label: "Delay of the deflection",
        meaning: "The deflection's channel trails the piezo's by this time, which is negative if \
            it leads.",
        unit: MICROSECONDS, bounds: (-0.02, 0.02), prior: Some((0.0, 2e-3)), reach: 1e-3,
        determined_within: (0.5, 50e-6), stage: Stage::Filter, phase: Retraction, ..INSTRUMENT
    }
    FilterTime "filter_time" in microscope.filter.time {
        label: "Smoothing of the deflection",
        meaning: "A low-pass filter smooths the deflection with this time constant.",
        unit: MICROSECONDS, neutral: 10e-6, bounds: (10e-6, 5e-3),
        // Smoothing goes as the square of the time, and that of a quicker filter never shows.
        prior: Some((10e-6, 0.3)), shrinks: true,
        scale: Square(100e-6), reach: 10.0, determined_within: (0.5, 50e-6), treatment: Sought,
        stage: Stage::Filter, phase: Rough, ..INSTRUMENT
    }
    FilterShape "filter_shape" in microscope.filter.shape {
        label: "Shape of that filter",
        meaning: "It runs from 0, for a low-pass filter with one pole, to 0.5, for a Butterworth \
            filter with two.",
        neutral: 0.15, bounds: (0.0, 0.5), prior: Some((0.15, 0.15)), reach: 0.15, treatment: Sought,
        section: Section::Hidden, stage: Stage::Filter, phase: Rough, ..PHYSICS
    }
    BranchShift "branch_shift" in microscope.drive.branch_shift {
        label: "Shift between the branches",
        meaning: "The recording adds this to the piezo's position on retraction, at every speed.",
        unit: NANOMETRES, prior: Some((0.0, 3.0 * NM)), shrinks: true, determined_within: (0.5, 2.0 * NM),
        treatment: Sought, stage: Stage::Drive, ..INSTRUMENT
    }
    Hysteresis "hysteresis" in microscope.drive.hysteresis {
        label: "Hysteresis of the piezo",
        meaning: "This is the widest opening of an open-loop piezo's loop, as a share of its \
            travel. It is fitted if the piezo was not measured.",
        unit: PER_CENT, bounds: (0.0, 0.3), prior: Some((0.0, 0.1)), reach: 0.03,
        determined_within: (0.5, 0.01), treatment: Held, stage: Stage::Drive,
        phase: Rough, ..INSTRUMENT
    }
    LoopShape "loop_shape" in microscope.drive.loop_shape {
        label: "Shape of that loop",
        meaning: "These are the coefficients of the third and fourth powers in the shape of the \
            piezo's loop.",
        unit: PER_CENT, prior: Some((0.0, 0.01)), reach: 0.02, treatment: Sought,
        section: Section::Hidden, stage: Stage::Drive, phase: Rough, ..PHYSICS
    }
    Creep "creep" in microscope.drive.creep {
        label: "Creep of the piezo",
        meaning: "After each move, the piezo creeps on by this share of it in each decade of \
            time.",
        unit: PER_CENT, prior: Some((0.0, 3e-4)), reach: 0.02, scope: Scope::Series,
        stage: Stage::Drive, phase: Rough, ..EFFECT
    }
    StartSpeed "start_speed" in microscope.drive.start_speed {
        label: "Speed before the ramp",
        meaning: "Just before the record began, the piezo was slower than at its first sample by \
            this share of the ramp's speed.",
        unit: NUMBER, prior: Some((0.0, 1.0)), shrinks: false, scope: Curve, stage: Stage::Drive,
        phase: Rough, ..EFFECT
    }
    OwnShift "own_shift" in microscope.drive.own_shift {
        label: "A curve's own shift",
        meaning: "In a table of force against separation, the two branches' zeros lie this far \
            apart.",
        prior: Some((0.0, 10.0 * NM)), scope: Curve, stage: Stage::Drive, phase: Rough, ..EFFECT
    }
    FrictionDistance "friction_distance" in physics.friction_distance {
        label: "Travel for friction to reverse",
        meaning: "After the piezo turns, friction relaxes towards its full value over this \
            travel.",
        unit: NANOMETRES, scope: Surface, bounds: (0.0, 1e-6), prior: Some((30.0 * NM, 0.7)),
        scale: Knee(30.0 * NM), reach: 0.5, determined_within: (0.5, 20.0 * NM), treatment: Sought,
        phase: Retraction, ..INSTRUMENT
    }
    WallDrag "wall_drag" in physics.wall_drag.share {
        label: "The wall's share of the lever's drag",
        meaning: "This share w of the lever's drag is due to the wall. At a separation h, the drag \
            is multiplied by 1 − w h/(h + 2R).",
        bounds: (0.0, 1.0), prior: Some((0.0, 0.3)), shrinks: true, determined_within: (0.5, 0.2),
        treatment: Sought, ..INSTRUMENT
    }
    WallDragRange "wall_drag_range" in physics.wall_drag.range {
        label: "Range of that drag",
        meaning: "The wall's share of the lever's drag halves at this separation, in radii of the \
            sphere. Only a long ramp measures it.",
        // The lever is a diameter above the wall, and any shorter range would pass for drainage.
        neutral: 2.0, bounds: (2.0, 20.0), prior: Some((2.0, 0.5)), scale: Log, reach: 0.5,
        treatment: Sought, section: Section::Hidden, ..PHYSICS
    }
    Radius "radius" in physics.lever.radius {
        label: "Radius",
        meaning: "This is the radius of the sphere.",
        unit: MICROMETRES, bounds: (1e-9, 1.0),
        scale: Log, phase: Rough, ..INPUT
    }
    Tilt "tilt" in physics.lever.tilt {
        label: "Tilt",
        meaning: "This is the angle between the lever and the substrate.",
        unit: Unit { si: "rad", shown: "rad", size: 1.0 }, ..INPUT
    }
    Viscosity "viscosity" in viscosity_factor {
        label: "Viscosity",
        meaning: "Every curve's viscosity is multiplied by this factor.",
        neutral: 1.0, bounds: (0.01, 100.0), scale: Log, phase: Rough, ..INPUT
    }
    Zero "zero" in physics.zero {
        label: "Zero of separation",
        meaning: "The unbent lever touches the wall at this position of the piezo.",
        unit: NANOMETRES, scope: Curve, section: Section::Hidden, reach: 200.0 * NM,
        phase: Rough, ..PHYSICS
    }
    OwnSlip "own_slip" in own_slip {
        label: "A curve's own slip",
        meaning: "One curve's slip length exceeds that of the series by this much.",
        prior: Some((0.0, 0.2 * NM)), reach: 50.0 * NM, scope: Curve, stage: Stage::Motion,
        phase: Rough, ..EFFECT
    }
    OwnCompliance "own_compliance" in own_compliance {
        label: "A curve's own compliance",
        meaning: "One curve's lever seems softer than k_eff by this share, as an error in its \
            viscosity would make it.",
        unit: PER_CENT, prior: Some((0.0, 5e-4)), reach: 0.2, scope: Curve, stage: Stage::Motion, ..EFFECT
    }
    SpotViscosity "spot_viscosity" in spot_viscosity {
        label: "A spot's own viscosity",
        meaning: "The viscosity at one spot of a study is in error by this share.",
        unit: PER_CENT, prior: Some((0.0, 0.01)), reach: 0.2, scope: Spot, stage: Stage::Motion, ..EFFECT
    }
    OtherAdhesion "other_adhesion" in profiles.other_adhesion {
        label: "Other adhesion",
        meaning: "An adhesion that is not van der Waals adds this deflection to each pull-off.",
        prior: Some((0.0, 0.5 * NM)), scope: Surface, stage: Stage::Detector, ..EFFECT
    }
    Bumps "bumps" in profiles.bumps {
        label: "Bumps",
        meaning: "The sphere rides over bumps of these heights as it slides in contact, in one \
            curve alone.",
        prior: Some((0.0, 0.05 * NM)), scope: Curve, ..EFFECT
    }
    SharedBumps "shared_bumps" in profiles.shared_bumps {
        label: "Bumps of a spot",
        meaning: "The sphere rides over bumps of these heights in every curve on one spot.",
        prior: Some((0.0, 0.03 * NM)), scope: Spot, ..EFFECT
    }
    SharedFriction "shared_friction" in profiles.shared_friction {
        label: "Friction along a spot's track",
        meaning: "Friction that varies along the sphere's track on one spot adds this much to a \
            deflection of 500 nm.",
        prior: Some((0.0, 0.2 * NM)), scope: Spot, ..EFFECT
    }
    DrainageError "drainage_error" in profiles.drainage_error {
        label: "Error of the drainage law",
        meaning: "The deflection departs from the drainage law by these shares, at gaps from 3 nm \
            to 7 µm.",
        unit: PER_CENT, prior: Some((0.0, 1e-4)), scope: Surface, phase: Last, ..EFFECT
    }
    Yielding "yielding" in profiles.yielding {
        label: "Yielding of the contact",
        meaning: "The contact is indented by this much when the deflection is 500 nm.",
        bounds: (0.0, 1e-6), prior: Some((0.0, 0.3 * NM)), scope: Surface, ..EFFECT
    }
    Levelling "levelling" in microscope.levelling.lines {
        label: "Lines off a table",
        meaning: "These straight lines were taken off the branches of a table of force against \
            separation, to level them.",
        prior: Some((0.0, 1e-6)), shrinks: false, scope: Curve, stage: Stage::Hum,
        phase: Rough, ..EFFECT
    }
    Offset "offset" in microscope.optics.offset {
        label: "Offset",
        meaning: "The baseline lies at this deflection when there is no force.",
        unit: NANOMETRES, scope: Curve,
        phase: Rough, ..OPTICS
    }
    Drift "drift" in microscope.optics.drift {
        label: "Drift",
        meaning: "The baseline drifts in time at this rate.",
        unit: NANOMETRES_A_SECOND, scope: Curve, phase: Rough, ..OPTICS
    }
    VirtualDeflection "virtual_deflection" in microscope.optics.virtual_deflection {
        label: "Virtual deflection",
        meaning: "The optics give the baseline this slope against the piezo's position.",
        unit: Unit { si: "", shown: "nm/µm", size: 1e-3 }, determined_within: (0.5, 1e-3),
        // On an approach alone, nothing else parts it from drift.
        prior: Some((0.0, 0.03)),
        section: Section::Instrument, phase: Rough, ..OPTICS
    }
    Bow "bow" in microscope.optics.bow.amplitudes {
        label: "Bow",
        meaning: "These are the coefficients of the second to sixth powers of the piezo's position \
            in the baseline.",
        prior: Some((0.0, 0.2 * NM)), phase: Rough, ..EFFECT
    }
    FineBow "fine_bow" in microscope.optics.bow.fine {
        label: "Finer shape of that bow",
        meaning: "These are the coefficients of the seventh to tenth powers of the piezo's \
            position in the baseline.",
        prior: Some((0.0, 0.01 * NM)), ..EFFECT
    }
    FringeAmplitudes "fringe_amplitudes" in profiles.pattern {
        label: "Fringes",
        meaning: "Optical fringes add sines and cosines of the gap to the signal, with these \
            amplitudes.",
        prior: Some((0.0, 0.03 * NM)), ..EFFECT
    }
    SpotFringes "spot_fringes" in profiles.spot_pattern {
        label: "Fringes of a spot",
        meaning: "One spot of a study adds these amplitudes to those of the optical fringes.",
        prior: Some((0.0, 0.03 * NM)), scope: Spot, ..EFFECT
    }
    FringeWavenumber "fringe_wavenumber" in profiles.fundamental {
        label: "Fringes' wavenumber",
        meaning: "The optical fringes' wavenumbers are multiples of this one.",
        unit: Unit { si: "1/m", shown: "1/µm", size: 1e6 },
        treatment: Sought, ..OPTICS
    }
    HumFrequencies "hum_frequencies" in microscope.hum.frequencies {
        label: "Hum",
        meaning: "The signal hums with up to three tones, at these frequencies.",
        unit: Unit { si: "Hz", shown: "Hz", size: 1.0 }, reach: 0.5,
        scope: Scope::Series, treatment: Sought, stage: Stage::Hum, ..OPTICS
    }
    HumAmplitudes "hum_amplitudes" in microscope.hum.amplitudes {
        label: "Hum's amplitudes",
        meaning: "Each tone of the hum has a sine and a cosine, with these amplitudes.",
        prior: Some((0.0, 0.1 * NM)), scope: Curve, stage: Stage::Hum, ..EFFECT
    }
    Gain "gain" in microscope.detector.gain {
        label: "Gain",
        meaning: "One curve's voltage is multiplied by this factor.",
        unit: NUMBER, neutral: 1.0, bounds: (0.5, 2.0), prior: Some((1.0, 1e-3)),
        scope: Curve, stage: Stage::Detector, phase: Rough, ..EFFECT
    }
    Detector "detector" in microscope.detector.response.coefficients {
        label: "Detector",
        meaning: "The detector's voltage is a polynomial in the deflection, with these \
            coefficients.",
        unit: Unit { si: "V", shown: "V", size: 1.0 }, shrinks: true, stage: Stage::Detector,
        phase: Rough, ..OPTICS
    }
    DriveResponse "drive_response" in microscope.lock_in.drive {
        label: "The drive as the lock-in reads it",
        meaning: "These are the piezo's true amplitude times the cosine and the sine of the phase's zero.",
        prior: Some((0.0, 1e-5)), stage: Stage::Readout, ..DRIVEN
    }
    Pickup "pickup" in microscope.lock_in.pickup {
        label: "Pickup",
        meaning: "The lock-in would read these two quadratures even without the lever.",
        prior: Some((0.0, 0.1 * NM)), shrinks: true, stage: Stage::Readout, ..DRIVEN
    }
    LockInDelay "lock_in_delay" in microscope.lock_in.delay {
        label: "Delay of the lock-in",
        meaning: "The lock-in's reading trails the piezo's channel by this time.",
        // The noise's memory mostly gives it well, but readings filtered both ways in time have none.
        unit: MILLISECONDS, prior: Some((0.0, 1.0)), shrinks: true, scope: Scope::Series,
        stage: Stage::LockIn, ..DRIVEN
    }
    OwnDelay "own_delay" in microscope.lock_in.own_delay {
        label: "A curve's own delay of the lock-in",
        meaning: "A curve's frequency, or another time constant, adds this to the lock-in's delay.",
        unit: MILLISECONDS, prior: Some((0.0, 1e-3)), shrinks: true, stage: Stage::LockIn, ..DRIVEN
    }
    LockInSmoothing "lock_in_smoothing" in microscope.lock_in.smoothing {
        label: "Smoothing of the lock-in",
        meaning: "This is the standard deviation of the time that the lock-in's filter looks back.",
        unit: MILLISECONDS, neutral: 1e-3, bounds: (1e-5, 100.0), prior: Some((1e-3, 1.0)),
        scale: Square(10e-3), stage: Stage::LockIn,
        phase: Whole, ..DRIVEN
    }
    LockInShape "lock_in_shape" in microscope.lock_in.shape {
        label: "Shape of the lock-in's filter",
        meaning: "It runs from 0 for a filter of one pole to 0.3 for one of many.",
        unit: NUMBER, neutral: 0.25, bounds: (0.0, 0.33), prior: Some((0.25, 0.05)), reach: 0.05,
        scope: Scope::Series, stage: Stage::LockIn, phase: Whole, ..DRIVEN
    }
    GainSlope "gain_slope" in microscope.lock_in.gain_slope {
        label: "Slope of the gain before the lock-in",
        meaning: "The gain has this slope against the frequency, on logarithmic axes.",
        unit: NUMBER, prior: Some((0.0, 1.0)), scope: Scope::Series, stage: Stage::LockIn,
        phase: Whole, ..DRIVEN
    }
    Swing "swing" in oscillation.swing {
        label: "Swing of the gap",
        meaning: "This factor multiplies the square of the drive's amplitude, where that raises the damping.",
        unit: NUMBER, neutral: 1.0, prior: Some((1.0, 1.0)), stage: Stage::Oscillation, ..DRIVEN
    }
    OwnDrag "own_drag" in oscillation.own_drag {
        label: "The lever's drag in an oscillation",
        meaning: "A curve's frequency adds this to the logarithm of the drag length.",
        unit: PER_CENT, prior: Some((0.0, 0.1)), shrinks: true, reach: 0.5,
        stage: Stage::Oscillation, phase: Whole, ..DRIVEN
    }
    Inertia "inertia" in oscillation.inertia {
        label: "Inertia of the lever",
        meaning: "This is one over the square of the frequency of the lever's resonance.",
        unit: Unit { si: "s²", shown: "ms²", size: 1e-6 }, bounds: (0.0, 1e-3),
        prior: Some((0.0, 3e-8)), shrinks: true, scope: Scope::Series, stage: Stage::Oscillation,
        ..DRIVEN
    }
    WallDrift "wall_drift" in microscope.drive.wall_drift {
        label: "Drift of the wall",
        meaning: "The wall drifts towards the sphere at this speed during a slow ramp.",
        // It passes for a delay of the lock-in, and so must not shrink away unseen.
        unit: NANOMETRES_A_SECOND, prior: Some((0.0, 0.4 * NM)), scope: Spot, stage: Stage::Drive,
        ..DRIVEN
    }
    OwnDrift "own_drift" in microscope.drive.own_drift {
        label: "A curve's own drift of the wall",
        meaning: "A curve adds this to the drift of the wall on its spot.",
        unit: NANOMETRES_A_SECOND, prior: Some((0.0, 0.2 * NM)), shrinks: true, stage: Stage::Drive,
        ..DRIVEN
    }
    OwnLag "own_lag" in microscope.filter.own_lag {
        label: "Delay of the mean deflection",
        meaning: "A mean over the drive's cycles delays the deflection by this further time.",
        unit: MILLISECONDS, prior: Some((0.0, 1e-7)), stage: Stage::Filter, ..DRIVEN
    }
    ShakenFriction "shaken_friction" in shaken_friction {
        label: "Friction under an oscillation",
        meaning: "A sphere that slides to and fro has this friction, of which little is left in the mean.",
        unit: NUMBER, neutral: 0.15, bounds: (-0.3, 2.0), prior: Some((0.15, 0.2)), reach: 0.3,
        scope: Surface, stage: Stage::Motion, phase: Retraction, ..DRIVEN
    }
    HeldFriction "held_friction" in held_friction {
        label: "Friction that an oscillation leaves",
        meaning: "This much friction is left in the mean if the sphere sticks within a cycle.",
        unit: NUMBER, bounds: (0.0, 1.0), prior: Some((0.0, 0.02)), shrinks: true, reach: 0.1,
        scope: Surface, stage: Stage::Motion, phase: Retraction, ..DRIVEN
    }
}
