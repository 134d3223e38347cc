//! The spots and the surfaces of the curves that were fitted.

use std::collections::BTreeMap;

use nalgebra::DVector;

use crate::error::Result;
use crate::fit::joint::Series;
use crate::fit::{Groups, Settings};
use crate::numerics::places_of;
use crate::numerics::statistics::mean;
use crate::refuse;

/// Here a spot is known by its place among those that have a curve in the fit.
pub struct Spots {
    /// The places in the series of each spot's curves.
    pub curves: Vec<Vec<usize>>,
    pub of_surface: BTreeMap<usize, Vec<usize>>,
    groups: Vec<Groups>,
}

impl Spots {
    pub fn of(series: &Series) -> Self {
        let spots = places_of(series.layout().groups.iter().map(|it| (it.surface, it.spot)));
        let of_surface = places_of(spots.keys().map(|it| it.0));
        let groups = spots.values().map(|curves| series.groups(curves[0])).collect();
        Self { curves: spots.into_values().collect(), of_surface, groups }
    }

    pub fn groups_of(&self, surface: usize) -> Groups {
        self.groups[self.of_surface[&surface][0]]
    }

    /// The spots in each condition.
    pub fn by_condition(&self) -> Vec<Vec<usize>> {
        places_of(self.groups.iter().map(|it| it.condition)).into_values().collect()
    }

    /// For each material, the weights that give its mean over its conditions.
    pub fn materials(&self) -> BTreeMap<usize, DVector<f64>> {
        let mut sums = BTreeMap::new();
        for (&surface, spots) in &self.of_surface {
            let zeros = DVector::zeros(self.curves.len());
            *sums.entry(self.groups_of(surface).material).or_insert(zeros) += self.weights(spots);
        }
        sums.into_iter().map(|(material, sum)| (material, &sum / sum.sum())).collect()
    }

    /// The weights that give the slope of the straight line through the surfaces of `material`, against
    /// the `positions` of their conditions.
    pub fn slope(&self, material: usize, positions: &[f64]) -> Option<DVector<f64>> {
        let own = self.of_surface.values().filter(|it| self.groups[it[0]].material == material);
        let placed = own.map(|it| Some((*positions.get(self.groups[it[0]].condition)?, it)));
        let placed: Vec<_> = placed.collect::<Option<_>>()?;
        let middle = mean(placed.iter().map(|it| it.0));
        let squares: f64 = placed.iter().map(|it| (it.0 - middle).powi(2)).sum();
        let parts = placed.iter().map(|it| self.weights(it.1) * (it.0 - middle) / squares);
        (placed.len() > 1).then(|| parts.sum())
    }

    /// The weights that give the slip length of `material` where these `spots` of one condition
    /// are, or its mean if it was not measured there.
    pub fn probe_weights(&self, material: usize, spots: &[usize]) -> DVector<f64> {
        let own: Vec<_> =
            spots.iter().copied().filter(|&it| self.groups[it].material == material).collect();
        if own.is_empty() { self.materials()[&material].clone() } else { self.weights(&own) }
    }

    pub fn curves_of(&self, surface: usize) -> Vec<usize> {
        let mut curves: Vec<_> =
            self.of_surface[&surface].iter().flat_map(|&it| self.curves[it].clone()).collect();
        curves.sort_unstable();
        curves
    }

    pub fn slips(&self, series: &Series) -> DVector<f64> {
        self.curves
            .iter()
            .map(|curves| series.model(curves[0]).slip_length())
            .collect::<Vec<_>>()
            .into()
    }

    /// The weights that give the mean of `spots`. Spots count alike, as samples of their surface.
    pub fn weights(&self, spots: &[usize]) -> DVector<f64> {
        let weight = |spot: usize, _| f64::from(spots.contains(&spot)) / spots.len() as f64;
        DVector::from_fn(self.curves.len(), weight)
    }

    /// The probe's material.
    pub fn reference(&self, settings: &Settings, slips: &DVector<f64>) -> Result<usize> {
        let materials = self.materials();
        let slip = |material: &usize| materials[material].dot(slips);
        let least = || materials.keys().copied().min_by(|a, b| slip(a).total_cmp(&slip(b)));
        match settings.study.as_ref().and_then(|design| design.reference).or_else(least) {
            Some(material) if materials.contains_key(&material) => Ok(material),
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
