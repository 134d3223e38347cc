//! What is known of only some of the curves: of one surface, or of the salt in one condition.

use serde::Deserialize;

use super::model::Model;
use super::table::Parameter::{self, *};
use super::{Groups, Settings, UncertainInput};
use crate::model::DoubleLayer;
use crate::optimise::Prior;

/// The share by which a Debye length may differ from that of the salt as it was weighed out.
const DEBYE_SPREAD: f64 = 0.1;
/// The theory of the electroviscous drag leaves out slip's part in the streaming current, unequal
/// mobilities, charge regulation and diffusio-osmosis. This is its standard uncertainty.
const DRAG_THEORY: f64 = 0.3;
/// Of mica, glass and most coatings in water, to within a factor of two.
const USUAL_POTENTIAL: f64 = 0.05;

/// The value of a parameter in one `group` of its scope. It is held if it has no uncertainty.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Local {
    pub parameter: Parameter,
    pub group: usize,
    pub value: f64,
    pub uncertainty: f64,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Salt {
    pub debye_length: f64,
    pub conductivity: f64,
}

impl Settings {
    /// With a prior on each salt's Debye length, and a line in the budget for its drag.
    pub(super) fn salted(mut self) -> Self {
        let is_open = !self.gives(DebyeLength);
        for (group, salt) in self.salts.iter().enumerate().filter(|_| is_open) {
            let Some(Salt { debye_length: value, .. }) = *salt else { continue };
            let uncertainty = DEBYE_SPREAD * value;
            if self.salts.len() == 1 {
                self.measured.insert(DebyeLength, (value, uncertainty));
            } else {
                self.local.push(Local { parameter: DebyeLength, group, value, uncertainty });
            }
        }
        if self.salts.iter().any(Option::is_some) {
            self.uncertain_inputs.push(UncertainInput {
                parameter: ElectroviscousShare,
                source: "electroviscous drag".into(),
                uncertainty: DRAG_THEORY,
                shares: Vec::new(),
            });
        }
        self
    }

    pub(super) fn locals(&self, parameter: Parameter) -> impl Iterator<Item = &Local> {
        self.local.iter().filter(move |it| it.parameter == parameter)
    }

    /// Whether the user gave a value of `parameter`, for all curves or for some.
    pub fn gives(&self, parameter: Parameter) -> bool {
        self.known(parameter).is_some() || self.locals(parameter).next().is_some()
    }

    /// The force at contact that the salt of these `groups` makes likely.
    pub fn usual_layer_force(&self, groups: Groups) -> Option<f64> {
        let length = (*self.salts.get(groups.condition)?)?.debye_length;
        Some(
            DoubleLayer::of_potential(USUAL_POTENTIAL, length, self.radius, self.temperature).force,
        )
    }

    /// `model` with what is known of these `groups`.
    pub fn localised(&self, mut model: Model, groups: Groups) -> Model {
        for local in &self.local {
            if groups.of(local.parameter.row().scope) == Some(local.group) {
                model[local.parameter] = local.value;
            }
        }
        if let Some(Some(salt)) = self.salts.get(groups.condition) {
            model.physics.forces.electrolyte.conductivity = salt.conductivity;
        }
        model
    }
}

impl Local {
    /// A value that is held while other groups' are fitted has a prior far narrower than any data.
    pub(super) fn prior(&self) -> Prior {
        let row = self.parameter.row();
        let deviation = (self.uncertainty / row.scale.slope(self.value)).max(row.nudge());
        Prior { mean: row.scale.coordinate(self.value), deviation }
    }
}
