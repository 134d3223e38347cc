//! The sizes of the effects that curves share. Each is set to its best value in turn, as in the fast
//! marginal likelihood of Tipping and Faul. That needs only the normal equations, and no start can trap it.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::Series;
use super::variances::Key;
use crate::fit::table::Term;
use crate::optimise::{Cluster, Equations, Prior, Variable};

/// The logarithm of a factor is sought this far either way, and then ever more finely.
const SEARCHES: [(f64, f64); 4] = [(20.0, 1.0), (1.0, 0.2), (0.2, 0.02), (0.02, 0.002)];

/// What the data alone say of one independent combination of an effect's terms, in units of its prior.
struct Evidence {
    precision: f64,
    /// The estimate times that.
    weighted: f64,
    bounds: (f64, f64),
}

impl Evidence {
    /// Its part of the objective, if the prior's variance were `ratio` times as large.
    fn cost(&self, ratio: f64) -> f64 {
        let widened = 1.0 + ratio * self.precision;
        let value = (self.weighted * ratio / widened).clamp(self.bounds.0, self.bounds.1);
        widened.ln() + value * (value * widened / ratio - 2.0 * self.weighted)
    }
}

/// The shared unknowns of one cluster, as the effects' sizes change one after another.
struct Posterior {
    values: DVector<f64>,
    covariance: DMatrix<f64>,
}

/// An effect's terms in one cluster, along their independent combinations and in units of their priors.
struct Axes {
    /// Their estimates, and the shares of their priors' variance that are left.
    away: DVector<f64>,
    left: DVector<f64>,
    /// Their covariance with the cluster's unknowns.
    coupling: DMatrix<f64>,
}

impl Posterior {
    fn axes(&self, places: &[usize], priors: &[Prior]) -> Option<Axes> {
        let scaled = self
            .covariance
            .select_columns(places)
            .map_with_location(|_, j, it| it / priors[j].deviation);
        let own = scaled.select_rows(places).map_with_location(|i, _, it| it / priors[i].deviation);
        let axes = own.try_symmetric_eigen(f64::EPSILON, 100 * places.len())?;
        let away = DVector::from_fn(places.len(), |i, _| {
            (self.values[places[i]] - priors[i].mean) / priors[i].deviation
        });
        Some(Axes {
            away: axes.eigenvectors.tr_mul(&away),
            left: axes.eigenvalues.map(|it| it.clamp(1e-12, 1.0)),
            coupling: scaled * axes.eigenvectors,
        })
    }

    /// By Woodbury's formula, for a prior whose variance has become `ratio` times as large.
    fn widen(&mut self, axes: &Axes, ratio: f64) {
        let weights = axes.left.map(|left| (1.0 - ratio) / (ratio * (1.0 - left) + left));
        let weighted = &axes.coupling * DMatrix::from_diagonal(&weights);
        self.values -= &weighted * &axes.away;
        self.covariance.gemm(-1.0, &weighted, &axes.coupling.transpose(), 1.0);
    }
}

impl Series<'_> {
    /// Returns what that gains. Where the equations are singular there is nothing to learn.
    pub(super) fn size_shared_effects(&mut self, terms: &[Term], here: &Equations) -> Option<f64> {
        let (unknowns, (_, normal)) = (&here.unknowns, here.eliminated()?);
        let mut effects: BTreeMap<Key, BTreeMap<usize, _>> = BTreeMap::new();
        for (curve, block) in unknowns.blocks.iter().enumerate() {
            for (&term, &column) in terms[block.own.len()..].iter().zip(&block.shared) {
                let prior = unknowns.variables[unknowns.shared[column]].prior;
                if let Some((key, prior)) = self.key(term, curve).zip(prior) {
                    effects.entry(key).or_default().insert(column, prior);
                }
            }
        }
        let room = |&place: &usize| {
            let (Variable { low, high, .. }, value) =
                (unknowns.variables[place], here.point[place]);
            ((low - value).min(0.0), (high - value).max(0.0))
        };
        let mut room: Vec<_> = unknowns.shared.iter().map(room).collect();
        // The bounds of an effect of one term count in its evidence.
        effects
            .values()
            .filter(|it| it.len() == 1)
            .flat_map(BTreeMap::keys)
            .for_each(|&it| room[it] = (f64::MIN, f64::MAX));
        let values =
            normal.step_within(&room, |_, _| 0.0)? + here.point.select_rows(&unknowns.shared);
        let (covariance, clusters) =
            (normal.solve(|_| true)?.covariance, &unknowns.partition.clusters);
        // A cluster does not learn of the others' changes until the next step, which keeps the cost linear.
        let posterior = |it: &Cluster| Posterior {
            values: values.select_rows(&it.columns),
            covariance: covariance.select(&it.columns),
        };
        let (mut posteriors, mut gain) =
            (clusters.par_iter().map(posterior).collect::<Vec<_>>(), 0.0);
        for (key, priors) in effects {
            let columns = Vec::from_iter(priors.keys().copied());
            let mut parts = Vec::new();
            for (cluster, posterior) in clusters.iter().zip(&mut posteriors) {
                let places = cluster.places(&columns);
                let priors: Vec<_> =
                    places.iter().map(|&it| priors[&cluster.columns[it]]).collect();
                if !places.is_empty() {
                    parts.push((posterior.axes(&places, &priors)?, posterior));
                }
            }
            let (first, prior) =
                (unknowns.variables[unknowns.shared[columns[0]]], priors[&columns[0]]);
            // Bounds on one of several terms would not lie along the axes.
            let bounds = if columns.len() == 1 {
                [first.low, first.high]
            } else {
                [f64::NEG_INFINITY, f64::INFINITY]
            };
            let bounds = bounds.map(|it| (it - prior.mean) / prior.deviation).into();
            let evidence = |(away, left): (&f64, &f64)| Evidence {
                precision: 1.0 / left - 1.0,
                weighted: away / left,
                bounds,
            };
            // Every cluster sees all the terms in the border.
            let counted = if unknowns.partition.is_in_border(columns[0]) { 1 } else { parts.len() };
            let axes = parts[..counted].iter().flat_map(|it| it.0.away.iter().zip(&it.0.left));
            let evidence: Vec<_> = axes.map(evidence).collect();

            let size = self.variances.get(key);
            let factor = size.factor;
            let cost = |tried: f64| {
                evidence.iter().map(|it| it.cost(tried / factor)).sum::<f64>()
                    + self.prior_cost(key.0, tried)
            };
            let best = size.within_reach(least(cost)).min(key.0.largest_factor());
            gain += (cost(factor) - cost(best)).max(0.0);
            let ratio = best / factor;
            let measured = || evidence.iter().map(|it| 1.0 - 1.0 / (1.0 + ratio * it.precision));
            let freedom: f64 = measured().sum();
            let share = measured().map(|it| it * it).sum::<f64>() / freedom;
            self.variances.set(key, size.moved(best, freedom, share));
            parts.into_iter().for_each(|(axes, posterior)| posterior.widen(&axes, ratio));
        }
        Some(gain)
    }
}

/// The factor with the least `cost`, which may have more than one minimum.
fn least(cost: impl Fn(f64) -> f64) -> f64 {
    let refined = |middle: f64, (range, step): (f64, f64)| {
        let tried = (0..=(2.0 * range / step).round() as i32)
            .map(|it| middle - range + step * f64::from(it));
        tried
            .map(|it| (cost(it.exp()), it))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(middle, |it| it.1)
    };
    SEARCHES.into_iter().fold(0.0, refined).exp()
}
