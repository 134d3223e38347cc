//! What is known of only some of the curves: of one surface, or of the salt in one condition.

use std::ops::RangeInclusive;

use serde::Deserialize;

use super::model::Model;
use super::table::Parameter::{self, *};
use super::{Groups, Method, Settings, UncertainInput};
use crate::optimise::Prior;

/// The share by which a Debye length may differ from that of the salt as it was weighed out.
pub const DEBYE_SPREAD: f64 = 0.1;
/// The theory of the electroviscous drag leaves out slip's part in the streaming current, unequal
/// mobilities, charge regulation and diffusio-osmosis. This is its standard uncertainty.
const DRAG_THEORY: f64 = 0.3;
/// Water's viscosities from boiling to freezing. No oil is so thin.
const WATERY: RangeInclusive<f64> = 0.25e-3..=2e-3;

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
    /// In place of that which the fitted Debye length implies.
    pub conductivity: Option<f64>,
}

impl Settings {
    /// With a prior on each salt's Debye length, and in water a line in the budget for the drag.
    pub(super) fn in_liquid(mut self, viscosity: f64) -> Self {
        self.aqueous |= WATERY.contains(&viscosity) || self.salts.iter().any(Option::is_some);
        let is_open = !self.gives(DebyeLength);
        for (group, salt) in self.salts.iter().enumerate().filter(|_| is_open) {
            let Some(Salt { debye_length: value, .. }) = *salt else { continue };
            let uncertainty = DEBYE_SPREAD * value;
            self.local.push(Local { parameter: DebyeLength, group, value, uncertainty });
        }
        if self.method == Method::Joint && self.known(ElectroviscousShare).is_none() {
            self.uncertain_inputs.push(UncertainInput {
                parameter: ElectroviscousShare,
                source: "electroviscous drag".into(),
                uncertainty: DRAG_THEORY,
                shares: Vec::new(),
            });
        }
        self
    }

    /// The Debye length of the salt that was given for these `groups`.
    pub fn salt_length(&self, groups: Groups) -> Option<f64> {
        Some((*self.salts.get(groups.condition)?)?.debye_length)
    }

    /// For some curves that are fitted by themselves, whose `groups` are then all the first.
    pub fn of_groups(&self, groups: Groups) -> Self {
        let its =
            self.local.iter().filter(|it| groups.of(it.parameter.row().scope) == Some(it.group));
        Self {
            local: its.map(|&it| Local { group: 0, ..it }).collect(),
            temperatures: self.temperatures.get(groups.condition).copied().into_iter().collect(),
            salts: self.salts.get(groups.condition).copied().into_iter().collect(),
            walls: self.walls.get(&groups.surface).map(|&it| (0, it)).into_iter().collect(),
            ..self.clone()
        }
    }

    pub(super) fn locals(&self, parameter: Parameter) -> impl Iterator<Item = &Local> {
        self.local.iter().filter(move |it| it.parameter == parameter)
    }

    /// Whether the user gave a value of `parameter`, for all curves or for some.
    pub fn gives(&self, parameter: Parameter) -> bool {
        self.known(parameter).is_some() || self.locals(parameter).next().is_some()
    }

    /// `model` with what is known of these `groups`.
    pub fn localised(&self, mut model: Model, groups: Groups) -> Model {
        for local in &self.local {
            if groups.of(local.parameter.row().scope) == Some(local.group) {
                model[local.parameter] = local.value;
            }
        }
        if let Some(&wall) = self.walls.get(&groups.surface) {
            model.physics.forces.wall.kind = wall;
        }
        if let Some(&temperature) = self.temperatures.get(groups.condition) {
            model.physics.forces.electrolyte.temperature = temperature;
        }
        if let Some(Some(salt)) = self.salts.get(groups.condition) {
            model.physics.forces.electrolyte.conductivity = salt.conductivity.unwrap_or(0.0);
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
