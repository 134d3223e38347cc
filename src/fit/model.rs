//! Every parameter's value, as one curve sees them.

use std::ops::{Index, IndexMut};

use super::Settings;
use super::law::{LAW_TERMS, Tangent};
use super::table::{Parameter, Term};
use crate::instrument::{FittedResponse, Microscope};
use crate::model::electrolyte::implied_conductivity;
use crate::model::oscillation::Oscillation;
use crate::model::{DoubleLayer, Drag, Electrolyte, Forces, Hydrodynamics, System, Wall, WallKind};

/// The most terms of the bumps along a contact line, and of an optical pattern.
pub const BUMP_TERMS: usize = 16;
pub const PATTERN_TERMS: usize = 120;

/// The coefficients of effects that only the joint fit has.
#[derive(Debug, Clone, Copy)]
pub(super) struct Profiles {
    pub pattern: [f64; PATTERN_TERMS],
    pub spot_pattern: [f64; PATTERN_TERMS],
    pub fundamental: f64,
    pub bumps: [f64; BUMP_TERMS],
    pub shared_bumps: [f64; BUMP_TERMS],
    pub shared_friction: [f64; BUMP_TERMS],
    pub drainage_error: [f64; 7],
    pub yielding: f64,
    pub other_adhesion: f64,
}

impl Profiles {
    const NONE: Self = Self {
        pattern: [0.0; PATTERN_TERMS],
        spot_pattern: [0.0; PATTERN_TERMS],
        fundamental: 0.0,
        bumps: [0.0; BUMP_TERMS],
        shared_bumps: [0.0; BUMP_TERMS],
        shared_friction: [0.0; BUMP_TERMS],
        drainage_error: [0.0; 7],
        yielding: 0.0,
        other_adhesion: 0.0,
    };
}

#[derive(Debug, Clone, Copy)]
pub struct Model {
    /// Read it through [`Model::system`].
    pub(super) physics: System,
    pub microscope: Microscope<FittedResponse>,
    pub oscillation: Oscillation,
    /// The friction of a sphere that slides to and fro with the oscillation, and of one that sticks.
    pub(super) shaken_friction: f64,
    pub(super) held_friction: f64,
    pub(super) viscosity_factor: f64,
    /// What this curve adds to the series' slip length.
    pub(super) own_slip: f64,
    /// What it adds to ln(1/k_eff), and its spot to the logarithm of the viscosity.
    pub(super) own_compliance: f64,
    pub(super) spot_viscosity: f64,
    pub(super) profiles: Profiles,
    pub(super) law_factors: [f64; LAW_TERMS],
    law: Tangent,
    /// The place of the parameters that only follow from others.
    pub(super) derived: f64,
    like_surfaces: bool,
}

impl Model {
    /// With each parameter as the user gave it, or else neutral.
    pub fn new(settings: &Settings, viscosity: f64) -> Self {
        let forces = Forces {
            wall: Wall { kind: settings.wall, ..Wall::default() },
            electrolyte: Electrolyte { temperature: settings.temperature, ..Default::default() },
            viscosity,
            slip: [0.0; 2],
            shear_exponent: 0.0,
            hamaker: 0.0,
            adhesion: 0.0,
            static_force: Default::default(),
            double_layer: DoubleLayer::default(),
            hydration: 0.0,
            hydrophobic: [0.0; 2],
            gap: 0.0,
            hydrodynamics: Hydrodynamics::Brenner,
        };
        let lever = settings.lever();
        let mut model = Self {
            physics: System {
                lever,
                forces,
                friction: 0.0,
                friction_distance: 0.0,
                wall_drag: Default::default(),
                drag: Drag::Variable,
                zero: 0.0,
            },
            microscope: Microscope::default(),
            oscillation: Oscillation::default(),
            shaken_friction: 0.0,
            held_friction: 0.0,
            viscosity_factor: 1.0,
            own_slip: 0.0,
            own_compliance: 0.0,
            spot_viscosity: 0.0,
            profiles: Profiles::NONE,
            law_factors: [1.0; LAW_TERMS],
            law: Tangent::default(),
            derived: 0.0,
            like_surfaces: settings.has_like_surfaces(),
        };
        for &parameter in Parameter::ALL {
            model.terms_mut(parameter).fill(settings.usual(parameter));
        }
        model.tabulated(settings)
    }

    /// With a user's law tabulated at its parameters. Where it has no meaning they go back to where
    /// it last had, so that a step to there gains nothing.
    pub fn tabulated(mut self, settings: &Settings) -> Self {
        if let Some(law) = &settings.law {
            self.law = law.tangent(self.law_factors).unwrap_or(self.law);
            self.law_factors = self.law.at;
        }
        self
    }

    /// The substrate's, as it is seen from far away, without what one curve adds.
    pub fn slip_length(&self) -> f64 {
        self.wall().distant_slip(self.physics.forces.slip)[1]
    }

    pub fn temperature(&self) -> f64 {
        self.physics.forces.electrolyte.temperature
    }

    fn wall(&self) -> Wall {
        let wall = self.physics.forces.wall;
        match wall.kind {
            WallKind::Tabulated => Wall { law: self.law.table(&self.law_factors), ..wall },
            _ => wall,
        }
    }

    pub fn system(&self) -> System {
        let mut system = self.physics;
        system.forces.wall = self.wall();
        system.forces.viscosity *= self.viscosity_factor * self.spot_viscosity.exp();
        system.forces.electrolyte = electrolyte(&system.forces);
        system.lever.k_eff /= self.own_compliance.exp();
        system.forces.slip[1] += self.own_slip;
        if self.is_driven() {
            let shaken = self.oscillation.share_of_friction * self.shaken_friction;
            system.friction =
                (shaken + self.held_friction).min(system.lever.geometry().friction_limit());
        }
        if self.like_surfaces {
            system.forces.slip[0] = system.forces.slip[1];
        }
        system
    }

    pub fn is_driven(&self) -> bool {
        self.oscillation.frequency > 0.0
    }

    /// With the kind of wall and of probe that other `settings` have.
    pub fn under(mut self, settings: &Settings) -> Self {
        self.physics.forces.wall.kind = settings.wall;
        Self { like_surfaces: settings.has_like_surfaces(), ..self }
    }

    pub fn for_liquid(mut self, viscosity: f64) -> Self {
        self.physics.forces.viscosity = viscosity;
        self
    }

    pub fn with(mut self, parameter: Parameter, value: f64) -> Self {
        self[parameter] = value;
        self
    }

    /// With the coordinate of `term` changed by `change`.
    pub fn moved(mut self, term: Term, change: f64) -> Self {
        let scale = term.parameter.row().scale;
        self[term] = scale.value(scale.coordinate(self[term]) + change);
        self
    }

    /// The change of `parameter` per unit of its coordinate.
    pub fn slope(&self, parameter: Parameter) -> f64 {
        parameter.row().scale.slope(self[parameter])
    }
}

/// With the conductivity that the Debye length implies, unless one was given; or none without a drag.
fn electrolyte(&Forces { electrolyte, double_layer, viscosity, .. }: &Forces) -> Electrolyte {
    let conductivity = if double_layer.force <= 0.0 || electrolyte.share == 0.0 {
        0.0
    } else if electrolyte.is_absent() {
        implied_conductivity(double_layer.debye_length, viscosity, electrolyte.temperature)
    } else {
        electrolyte.conductivity
    };
    Electrolyte { conductivity, ..electrolyte }
}

impl<T: Into<Term>> Index<T> for Model {
    type Output = f64;

    fn index(&self, term: T) -> &f64 {
        let Term { parameter, index } = term.into();
        &self.terms(parameter)[index]
    }
}

impl<T: Into<Term>> IndexMut<T> for Model {
    fn index_mut(&mut self, term: T) -> &mut f64 {
        let Term { parameter, index } = term.into();
        &mut self.terms_mut(parameter)[index]
    }
}

/// A number or an array of them, as a slice.
pub(super) trait Terms {
    fn slice(&self) -> &[f64];
    fn slice_mut(&mut self) -> &mut [f64];
}

impl Terms for f64 {
    fn slice(&self) -> &[f64] {
        std::slice::from_ref(self)
    }

    fn slice_mut(&mut self) -> &mut [f64] {
        std::slice::from_mut(self)
    }
}

impl<const N: usize> Terms for [f64; N] {
    fn slice(&self) -> &[f64] {
        self
    }

    fn slice_mut(&mut self) -> &mut [f64] {
        self
    }
}
