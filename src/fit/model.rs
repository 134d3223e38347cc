//! Every parameter's value, as one curve sees them.

use std::ops::{Index, IndexMut};

use super::Settings;
use super::table::{Parameter, Term};
use crate::instrument::{FittedResponse, Microscope};
use crate::model::{DoubleLayer, Drag, Forces, Hydrodynamics, System};

#[derive(Debug, Clone, Copy)]
pub struct Model {
    /// Read it through [`Model::system`].
    pub(super) physics: System,
    pub microscope: Microscope<FittedResponse>,
    pub(super) viscosity_factor: f64,
    /// What this curve adds to the series' slip length.
    pub(super) own_slip: f64,
    like_surfaces: bool,
}

impl Model {
    /// With each parameter as the user gave it, or else neutral.
    pub fn new(settings: &Settings, viscosity: f64) -> Self {
        let forces = Forces {
            wall: Default::default(),
            electrolyte: Default::default(),
            viscosity,
            slip: [0.0; 2],
            shear_exponent: 0.0,
            hamaker: 0.0,
            adhesion: 0.0,
            static_force: Default::default(),
            double_layer: DoubleLayer::NONE,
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
            viscosity_factor: 1.0,
            own_slip: 0.0,
            like_surfaces: settings.has_like_surfaces(),
        };
        for &parameter in Parameter::ALL {
            model
                .terms_mut(parameter)
                .fill(settings.known(parameter).unwrap_or(parameter.row().neutral));
        }
        model
    }

    pub fn system(&self) -> System {
        let mut system = self.physics;
        system.forces.viscosity *= self.viscosity_factor;
        system.forces.slip[1] += self.own_slip;
        if self.like_surfaces {
            system.forces.slip[0] = system.forces.slip[1];
        }
        system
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
