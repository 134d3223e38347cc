//! The spots and the surfaces of the curves that were fitted.

use std::collections::BTreeMap;

use nalgebra::DVector;

use crate::error::Result;
use crate::fit::Settings;
use crate::fit::joint::Series;
use crate::fit::table::Parameter::Slip;
use crate::numerics::statistics::mean;
use crate::refuse;

/// Here a spot is known by its place among those that have a curve in the fit.
pub struct Spots {
    /// The places in the series of each spot's curves.
    pub curves: Vec<Vec<usize>>,
    pub of_surface: BTreeMap<usize, Vec<usize>>,
}

impl Spots {
    pub fn of(series: &Series) -> Self {
        let mut spots: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (curve, groups) in series.layout.groups.iter().enumerate() {
            spots.entry((groups.surface, groups.spot)).or_default().push(curve);
        }
        let mut of_surface: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (spot, &(surface, _)) in spots.keys().enumerate() {
            of_surface.entry(surface).or_default().push(spot);
        }
        Self { curves: spots.into_values().collect(), of_surface }
    }

    pub fn curves_of(&self, surface: usize) -> Vec<usize> {
        let mut curves: Vec<_> =
            self.of_surface[&surface].iter().flat_map(|&it| self.curves[it].clone()).collect();
        curves.sort_unstable();
        curves
    }

    pub fn slips(&self, series: &Series) -> DVector<f64> {
        self.curves.iter().map(|curves| series.model(curves[0])[Slip]).collect::<Vec<_>>().into()
    }

    /// The weights that give the mean of `spots`. Spots count alike, as samples of their surface.
    pub fn weights(&self, spots: &[usize]) -> DVector<f64> {
        let weight = |spot: usize, _| f64::from(spots.contains(&spot)) / spots.len() as f64;
        DVector::from_fn(self.curves.len(), weight)
    }

    pub fn reference(&self, settings: &Settings, slips: &DVector<f64>) -> Result<usize> {
        let slip = |surface: &usize| mean_of(&self.of_surface[surface], slips);
        let least = || self.of_surface.keys().copied().min_by(|a, b| slip(a).total_cmp(&slip(b)));
        match settings.study.and_then(|design| design.reference).or_else(least) {
            Some(surface) if self.of_surface.contains_key(&surface) => Ok(surface),
            _ => refuse!(
                "every curve of the reference surface is faulty or excluded; fit those curves by \
                 themselves to see why, or choose another reference"
            ),
        }
    }
}

pub fn mean_of(spots: &[usize], slips: &DVector<f64>) -> f64 {
    mean(spots.iter().map(|&spot| slips[spot]))
}
