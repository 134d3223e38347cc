//! The table of parameters. The fits, their derivatives, the checks of `known` and `free`, the
//! summary and the command all follow from it.

use serde::{Deserialize, Serialize};

use super::model::{Model, Terms};
use super::row::Scale::{Knee, Log};
use super::row::Scope::{Alignment, Curve, Spot, Surface};
use super::row::Treatment::{Given, Held, Sought};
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
}

const NUMBER: Unit = Unit { si: "", shown: "", size: 1.0 };
const NANOMETRES: Unit = Unit { si: "m", shown: "nm", size: NM };
const MICROMETRES: Unit = Unit { si: "m", shown: "µm", size: 1e-6 };
const NANONEWTONS: Unit = Unit { si: "N", shown: "nN", size: 1e-9 };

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
    prior: None,
    scale: Scale::Linear,
    reach: f64::MAX,
    determined_within: (0.5, 0.0),
    stage: Stage::Motion,
};
/// Drainage depends on these lengths linearly while they are small beside the gaps that are fitted,
/// and logarithmically beyond.
const SLIP: Row = Row {
    unit: NANOMETRES,
    bounds: (0.0, 2e-6),
    scale: Knee(10.0 * NM),
    reach: 0.7,
    determined_within: (0.5, 5.0 * NM),
    ..PHYSICS
};
const INPUT: Row = Row { treatment: Given, section: Section::Hidden, ..PHYSICS };
const OPTICS: Row =
    Row { scope: Alignment, section: Section::Hidden, stage: Stage::Optics, ..PHYSICS };

table! {
    Slip "slip_length" in physics.forces.slip[1] {
        label: "Slip length",
        meaning: "Of each of two like surfaces, or of the substrate if the probe's is known",
        scope: Spot, ..SLIP
    }
    Stiffness "k_eff" in physics.lever.k_eff {
        label: "Spring constant k_eff",
        meaning: "Vertical force over vertical deflection of the contact point",
        unit: Unit { si: "N/m", shown: "N/m", size: 1.0 },
        neutral: 1.0, bounds: (1e-5, 1e6), scale: Log, reach: 0.7, ..PHYSICS
    }
    DragLength "drag_length" in physics.lever.drag_length {
        label: "Drag length",
        meaning: "The lever's drag at the wall is 6π × viscosity × drag length × speed",
        unit: MICROMETRES, neutral: 1e-4, bounds: (1e-7, 0.1), ..PHYSICS
    }
    LayerForce "double_layer_force" in physics.forces.double_layer.force {
        label: "Double-layer force",
        meaning: "The exponential force at contact; positive if it repels",
        unit: NANONEWTONS, scope: Surface, treatment: Held, ..PHYSICS
    }
    DebyeLength "debye_length" in physics.forces.double_layer.debye_length {
        label: "Debye length",
        meaning: "The distance over which the double layer's force falls by e",
        unit: NANOMETRES, treatment: Held, neutral: 10.0 * NM, bounds: (NM, 1e-6),
        prior: Some((10.0 * NM, 2.0)), scale: Log, reach: 0.7, ..PHYSICS
    }
    Friction "friction" in physics.friction {
        label: "Friction coefficient",
        meaning: "Between the sphere and the wall, while it slides",
        scope: Surface, bounds: (-0.3, 2.0), floor: 0.0, prior: Some((0.0, 1.0)), reach: 0.5,
        determined_within: (0.5, 0.1), ..PHYSICS
    }
    Hamaker "hamaker" in physics.forces.hamaker {
        label: "Hamaker constant",
        meaning: "Of the van der Waals force and its wall",
        unit: Unit { si: "J", shown: "zJ", size: 1e-21 },
        scope: Surface, neutral: 1e-20, bounds: (2e-23, 1e-18), prior: Some((1e-20, 2.5)),
        // It is of use even within a factor of three.
        scale: Log, reach: 1.2, determined_within: (1.1, 0.0), ..PHYSICS
    }
    Gap "gap" in physics.forces.gap {
        label: "Gap at contact",
        meaning: "The liquid left between the surfaces' mean planes at contact",
        scope: Surface, treatment: Held, ..SLIP
    }
    ProbeSlip "probe_slip" in physics.forces.slip[0] {
        label: "Slip length of the probe",
        meaning: "The same as the substrate's, unless it is known or freed",
        treatment: Held, ..SLIP
    }
    Radius "radius" in physics.lever.radius {
        label: "Radius", meaning: "Of the sphere", unit: MICROMETRES, scale: Log, ..INPUT
    }
    Tilt "tilt" in physics.lever.tilt {
        label: "Tilt", meaning: "Of the lever",
        unit: Unit { si: "rad", shown: "rad", size: 1.0 }, ..INPUT
    }
    Viscosity "viscosity" in viscosity_factor {
        label: "Viscosity", meaning: "A factor on every curve's viscosity",
        neutral: 1.0, scale: Log, ..INPUT
    }
    Zero "zero" in physics.zero {
        label: "Zero of separation",
        meaning: "The piezo position at which the unbent lever touches the wall",
        unit: NANOMETRES, scope: Curve, section: Section::Hidden, reach: 200.0 * NM, ..PHYSICS
    }
    Offset "offset" in microscope.optics.offset {
        label: "Offset", meaning: "Of the baseline", unit: NANOMETRES, scope: Curve, ..OPTICS
    }
    Drift "drift" in microscope.optics.drift {
        label: "Drift", meaning: "Of the baseline, in time",
        unit: Unit { si: "m/s", shown: "nm/s", size: NM }, scope: Curve, ..OPTICS
    }
    VirtualDeflection "virtual_deflection" in microscope.optics.virtual_deflection {
        label: "Virtual deflection", meaning: "The baseline's slope against the piezo",
        unit: Unit { si: "", shown: "nm/µm", size: 1e-3 }, ..OPTICS
    }
    FringeAmplitudes "fringe_amplitudes" in microscope.optics.fringes.amplitudes {
        label: "Fringes", meaning: "The sine and the cosine of optical fringes",
        unit: NANOMETRES, treatment: Sought, ..OPTICS
    }
    FringeWavenumber "fringe_wavenumber" in microscope.optics.fringes.wavenumber {
        label: "Fringes' wavenumber", meaning: "2π over the fringes' period",
        unit: Unit { si: "1/m", shown: "1/µm", size: 1e6 },
        scope: Scope::Series, treatment: Sought, ..OPTICS
    }
    Detector "detector" in microscope.detector.response.coefficients {
        label: "Detector", meaning: "Volts as a polynomial in the deflection",
        unit: Unit { si: "V", shown: "V", size: 1.0 }, stage: Stage::Detector, ..OPTICS
    }
}
