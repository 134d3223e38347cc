//! What the user gives a fit.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::law::Law;
use super::local::{Local, Salt};
use super::row::{Scale, Scope, Treatment};
use super::table::Parameter::{self, *};
use crate::calibration::Conversion;
use crate::curve::Ramp;
use crate::curve::lock_in::Output;
use crate::error::Result;
use crate::model::oscillation::Shaking;
use crate::model::{Lever, ROOM_TEMPERATURE, WallKind};
use crate::numerics::statistics::median;
use crate::optimise::{Prior, Variable};
use crate::refuse;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Joint,
    /// The paper's, corrected.
    Attard,
    /// The conventional analysis, with the average contact slope.
    Linear,
}

/// An uncertainty that enters the interval, and not the value.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct UncertainInput {
    pub parameter: Parameter,
    /// Its name in the budget.
    pub source: String,
    /// A standard uncertainty; a fraction of the value if the parameter's scale is logarithmic.
    pub uncertainty: f64,
    /// A factor on it for each material of a study, if they differ.
    #[serde(default)]
    pub shares: Vec<f64>,
}

impl UncertainInput {
    /// In the coordinate of its parameter, which has this `value`.
    pub fn deviation(&self, value: f64) -> f64 {
        match self.parameter.row().scale {
            Scale::Log => self.uncertainty,
            scale => self.uncertainty / scale.slope(value),
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub method: Method,
    pub radius: f64,
    pub length: f64,
    pub tilt: f64,
    /// The probe's value. It is only compared with the fitted one.
    pub k_eff: Option<f64>,
    pub conversion: Conversion,
    pub held: BTreeMap<Parameter, f64>,
    /// Values with their standard uncertainties, on which the data may improve.
    pub measured: BTreeMap<Parameter, (f64, f64)>,
    pub free: Vec<Parameter>,
    /// What the curves may not call for.
    pub forbidden: Vec<Parameter>,
    pub uncertain_inputs: Vec<UncertainInput>,
    #[serde(default)]
    pub study: Option<Design>,
    /// Whether these are of one surface of a study, which is fitted by itself.
    #[serde(skip)]
    pub from_study: bool,
    /// The free branches are left out nearer than this to the wall.
    #[serde(default)]
    pub min_separation: f64,
    #[serde(default = "room_temperature")]
    pub temperature: f64,
    /// For each condition, in place of that.
    #[serde(default)]
    pub temperatures: Vec<f64>,
    /// For each condition.
    #[serde(default)]
    pub salts: Vec<Option<Salt>>,
    /// Whether the liquid is water or a solution in it, in which an exponential force is a double layer.
    pub aqueous: bool,
    /// Whether a double layer has its drag although this is an oil, or is a plain exponential in water.
    #[serde(skip)]
    pub other_layer: bool,
    /// Whether the curves' slip lengths may scatter by no more than is usual.
    #[serde(skip)]
    pub even_slip: bool,
    #[serde(default)]
    pub local: Vec<Local>,
    #[serde(default)]
    pub wall: WallKind,
    /// The surfaces of a study that have a layer.
    #[serde(skip)]
    pub walls: BTreeMap<usize, WallKind>,
    /// Of a tabulated wall.
    #[serde(skip)]
    pub law: Option<Law>,
}

fn room_temperature() -> f64 {
    ROOM_TEMPERATURE
}

/// How a study compares its surfaces.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Design {
    /// The probe's material. Without it, the one that slips least.
    pub reference: Option<usize>,
    /// The number that stands for each condition, if they are numbers.
    pub positions: Vec<f64>,
}

impl Settings {
    /// For the joint method, with nothing known.
    pub fn plain(radius: f64, length: f64, tilt: f64) -> Self {
        Self {
            method: Method::Joint,
            radius,
            length,
            tilt,
            k_eff: None,
            conversion: Conversion::Nonlinear,
            held: BTreeMap::new(),
            measured: BTreeMap::new(),
            free: Vec::new(),
            forbidden: Vec::new(),
            uncertain_inputs: Vec::new(),
            study: None,
            from_study: false,
            min_separation: 0.0,
            temperature: room_temperature(),
            temperatures: Vec::new(),
            salts: Vec::new(),
            aqueous: false,
            other_layer: false,
            even_slip: false,
            local: Vec::new(),
            wall: WallKind::Slip,
            walls: BTreeMap::new(),
            law: None,
        }
    }

    /// The lever's geometry, with a unit spring constant and no drag.
    pub fn lever(&self) -> Lever {
        Lever {
            radius: self.radius,
            length: self.length,
            tilt: self.tilt,
            k_eff: 1.0,
            drag_length: 0.0,
        }
    }

    /// The value that the user gave, whether it is held or not.
    pub fn known(&self, parameter: Parameter) -> Option<f64> {
        match parameter {
            Radius => Some(self.radius),
            Tilt => Some(self.tilt),
            // Any other wall has its slip from its own parameters.
            Slip if !self.wall.is_bare() => Some(0.0),
            _ => (self.held.get(&parameter).copied())
                .or_else(|| self.measured.get(&parameter).map(|given| given.0)),
        }
    }

    /// Where a fit starts `parameter`, or holds it.
    pub fn usual(&self, parameter: Parameter) -> f64 {
        self.known(parameter).unwrap_or(match parameter {
            ElectroviscousShare => {
                f64::from(self.aqueous != (self.other_layer && self.doubts_drag()))
            }
            LayerShaping => f64::from(self.fits(LayerShaping)),
            _ => parameter.row().neutral,
        })
    }

    pub fn has_double_layer(&self) -> bool {
        self.fits(LayerForce) || self.known(LayerForce).is_some_and(|it| it != 0.0)
    }

    /// Whether the other form of a double layer differs in its drag too. A salt that is given has one.
    pub fn doubts_drag(&self) -> bool {
        !self.gives(ElectroviscousShare) && self.salts.iter().all(Option::is_none)
    }

    /// Whether the double layer is that of Poisson and Boltzmann.
    pub fn has_shaped_layer(&self) -> bool {
        self.aqueous && !self.other_layer && self.has_double_layer()
    }

    /// Whether `parameter` is fitted from the start.
    pub fn fits(&self, parameter: Parameter) -> bool {
        let asked = self.free.contains(&parameter) || self.measured.contains_key(&parameter);
        let asked = asked || self.locals(parameter).any(|it| it.uncertainty > 0.0);
        let usual = match parameter {
            LayerThickness | PenetrationLength => self.wall == WallKind::Porous,
            FilmThickness | RelativeViscosity => self.wall == WallKind::Film,
            Regulation | PotentialRatio | LayerShaping => self.has_shaped_layer(),
            StaticForce => self.has_shaped_layer() && !self.forbidden.contains(&StaticForce),
            Hydration => self.has_shaped_layer() && self.fits(StaticForce),
            _ => parameter.row().treatment == Treatment::Fitted && !self.gives(parameter),
        };
        !self.held.contains_key(&parameter) && (asked || usual)
    }

    /// Whether the probe's slip length is taken from a surface's.
    pub fn ties_the_probe(&self) -> bool {
        self.known(ProbeSlip).is_none() && !self.fits(ProbeSlip) && !self.wall.is_layer()
    }

    pub fn has_like_surfaces(&self) -> bool {
        self.ties_the_probe() && self.study.is_none()
    }

    /// Whether other surfaces have the same spring constant, which one of them must then not change by much.
    pub fn shares_lever(&self) -> bool {
        self.study.is_some() || self.from_study
    }

    /// How many surfaces have the slip length that is fitted.
    pub fn slipping_sides(&self) -> f64 {
        if self.has_like_surfaces() { 2.0 } else { 1.0 }
    }

    /// The bounds and the prior of a parameter's coordinate.
    pub fn variable(&self, parameter: Parameter) -> Variable {
        let (mut variable, scale) = (parameter.row().variable(), parameter.row().scale);
        if let Some(&(value, uncertainty)) = self.measured.get(&parameter) {
            let deviation = uncertainty / scale.slope(value);
            variable.prior = Some(Prior { mean: scale.coordinate(value), deviation });
        } else if self.held.contains_key(&parameter) {
            variable.prior = None;
        }
        if parameter == Friction {
            variable.high = self.lever().geometry().friction_limit();
            variable.low *= variable.high.min(1.0);
        }
        variable
    }

    pub fn bounded(&self, parameter: Parameter, value: f64) -> f64 {
        let (Variable { low, high, .. }, scale) = (self.variable(parameter), parameter.row().scale);
        value.max(scale.value(low)).min(scale.value(high))
    }

    /// `value` within the bounds of `parameter`, or what the user gave for it.
    pub fn first_value(&self, parameter: Parameter, value: f64) -> f64 {
        self.known(parameter).unwrap_or(self.bounded(parameter, value))
    }

    /// As a fit of these `inputs` takes them.
    pub fn for_curves(&self, inputs: &[Input]) -> Self {
        let mut settings =
            self.clone().in_liquid(median(inputs.iter().map(|it| it.facts.viscosity)));
        // The curves fix the spring constant and the drag length only as well as the viscosity and
        // the radius are known. To be weighed against a measurement, these must be fitted too.
        if self.method == Method::Joint
            && [Stiffness, DragLength].iter().any(|&it| self.known(it).is_some())
        {
            let scales = |uncertain: &mut UncertainInput| {
                matches!(uncertain.parameter, Radius | Viscosity) && uncertain.uncertainty > 0.0
            };
            for UncertainInput { parameter, uncertainty, .. } in
                settings.uncertain_inputs.extract_if(.., scales)
            {
                let value = self.known(parameter).unwrap_or(parameter.row().neutral);
                settings.measured.insert(parameter, (value, uncertainty * value));
            }
        }
        settings
    }

    pub fn check(&self) -> Result<()> {
        if self.fits(LayerForce) && self.method != Method::Joint {
            refuse!("only the joint method models a double layer; use it, or fit none");
        }
        self.lever().check(self.known(Friction).unwrap_or(0.0))
    }
}

/// Whether a curve enters the shared fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Choice {
    /// Unless it is flagged.
    #[default]
    Auto,
    Include,
    Exclude,
}

/// The groups to which a curve belongs, each counted from zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Groups {
    pub alignment: usize,
    /// One material in one condition.
    pub surface: usize,
    pub spot: usize,
    pub material: usize,
    pub condition: usize,
    /// Curves with an oscillating drive are slow, and share no size of their noise with ramps.
    #[serde(skip)]
    pub driven: bool,
}

impl Groups {
    /// `None` for what each curve has for itself.
    pub fn of(&self, scope: Scope) -> Option<usize> {
        match scope {
            Scope::Series => Some(0),
            Scope::Alignment => Some(self.alignment),
            Scope::Condition => Some(self.condition),
            Scope::Surface => Some(self.surface),
            Scope::Spot => Some(self.spot),
            Scope::Curve => None,
        }
    }
}

/// What is known of a curve besides its samples.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Facts {
    pub name: String,
    pub viscosity: f64,
    pub choice: Choice,
    pub groups: Groups,
    /// Seconds on any clock.
    pub acquired: Option<f64>,
    /// As stored in the file: the spring constant may be k₀ or k_eff.
    pub spring_constant: Option<f64>,
    pub sensitivity: Option<f64>,
    /// Whether the piezo's channel is a sensor and not its drive, if the file says.
    pub piezo_measured: Option<bool>,
    /// Whether it was rebuilt from a table of forces, which has lost a line off each baseline.
    pub processed: bool,
    pub shaking: Option<Shaking>,
    /// Why it could not even be read as a curve.
    pub refusal: Option<String>,
}

impl Facts {
    pub fn is_open_loop(&self) -> bool {
        self.piezo_measured == Some(false)
    }
}

pub struct Input<'a> {
    pub ramp: Ramp<'a>,
    /// On each branch. It is empty without an oscillating drive.
    pub lock_in: [Output<'a>; 2],
    pub facts: Facts,
}
