//! The sizes of the noise and of each curve's own effects, by restricted maximum likelihood.
//!
//! Each is a factor on a usual variance. A step is Fisher's scoring, with the average information of
//! Gilmour, Thompson and Cullis. What the curves do not show shrinks until it no longer matters.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::Series;
use super::noise::{DISCREPANCY, Source};
use super::profiles::BAND;
use super::source::{FITTED_SOURCES, OF_THE_MEAN};
use crate::error::Result;
use crate::fit::Groups;
use crate::fit::member::each;
use crate::fit::row::Scope;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::model::NANOMETRE;
use crate::numerics::square_root;
use crate::numerics::state_space::{SOURCES, Sizes};
use crate::numerics::statistics::{mean, weighted_mean};
use crate::optimise::{Cluster, Equations, Proposal, Unknowns, Variable, bounded_solve};

/// The deviation of the logarithm of each factor, before any data. Its square root, a size, may well
/// be ten times or a tenth of the usual one.
const SPREAD: f64 = 5.0;
/// That of the effects that can stand in for a force. With more, a model could lack one at next to no cost.
const NARROW_SPREAD: f64 = 2.0;
/// Beside a double layer in water, a force of any shape is likeliest to have this share of its usual variance.
const FAINT_FORCE: f64 = 1e-3;
/// How like the others one curve's noise is taken to be: the degrees of freedom of a Student process.
const LIKENESS: f64 = 6.0;
/// The curves lie on patches if the variance of their slip lengths is this many times the usual.
const PATCHY: f64 = 4.0;
/// So many terms of a static force share a variance. A force of short range then leaves the far field alone.
const ALIKE_RANGES: usize = 2;
/// The most that one step changes the logarithm of a variance.
const REACH: f64 = 4.0;
/// The same against its own slope, when it only gives way to another.
const AGAINST: f64 = 0.7;
/// An effect that the curves cannot see is allowed up to this many times its usual variance.
const LARGEST_UNSEEN: f64 = 4.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Noise(Source),
    /// The terms of a parameter, or one band or tone of them.
    Effect(Parameter, usize),
}

impl Kind {
    /// Without a limit near the wall, a wrong model would give up the very part that shows slip.
    pub(super) fn largest_factor(self) -> f64 {
        let largest_over_usual: f64 = match self {
            Self::Noise(Source::Vibration) => 10.0,
            Self::Noise(Source::Discrepancy | Source::LockInDiscrepancy) => NANOMETRE / DISCREPANCY,
            Self::Effect(DrainageError, _) => 500.0,
            // That is 1 nm. Taller ones would trade against the detector's curve, by nanometres.
            Self::Effect(SharedBumps, _) => 33.0,
            _ => f64::INFINITY,
        };
        largest_over_usual.powi(2)
    }
}

/// With the alignment or the surface to which it belongs.
pub type Key = (Kind, usize);

#[derive(Debug, Clone, Copy)]
pub struct Size {
    pub factor: f64,
    /// How many independent values of it the curves measure.
    pub freedom: f64,
    /// How many times its part of an estimate's variance would grow, were it one standard error larger.
    pub allowance: f64,
    /// The logarithm of the ratio by which the next step may change it, with the sign of the last.
    reach: f64,
}

impl Size {
    fn of(factor: f64) -> Self {
        Self { factor, freedom: 0.0, allowance: 1.0, reach: REACH }
    }

    /// The least and the most that the next step may make of it.
    pub(super) fn within_reach(self, factor: f64) -> f64 {
        factor.clamp(self.factor / self.reach.abs().exp(), self.factor * self.reach.abs().exp())
    }

    /// After a step to `factor`. Of its `freedom` values, the curves measure this `share` of each.
    pub(super) fn moved(self, factor: f64, freedom: f64, share: f64) -> Self {
        let change = (factor / self.factor).ln();
        // One that turns back has overshot.
        let reach = if change * self.reach < 0.0 && self.freedom > 0.0 {
            0.5 * change.abs().max(0.5 * self.reach.abs())
        } else {
            (1.5 * self.reach.abs()).min(REACH)
        };
        // One that rests on a bound explains nothing, and is a single value.
        let share = if share > 0.0 { share } else { freedom }.min(1.0);
        let error = (2.0 / (freedom * share)).sqrt().min((LARGEST_UNSEEN / factor).max(1.0));
        let allowance = 1.0 + error / (1.0 + error * share);
        Self { factor, freedom, allowance, reach: reach.max(0.05).copysign(change) }
    }
}

#[derive(Debug, Clone)]
pub struct Variances {
    sizes: BTreeMap<Key, Size>,
    /// For each curve, a further factor on each source of noise.
    own: Vec<[f64; FITTED_SOURCES]>,
    /// Whether only the sources that vary between curves are fitted.
    pub(super) held: bool,
}

impl Variances {
    pub fn new(curves: usize) -> Self {
        Self { sizes: BTreeMap::new(), own: vec![[1.0; FITTED_SOURCES]; curves], held: false }
    }

    /// For one curve by itself, which belongs to `groups` and may be one of these.
    pub(super) fn held_for(&self, groups: Groups, curve: Option<usize>) -> Self {
        let its = self.sizes.iter().filter(|(key, _)| key.1 == group(key.0, groups));
        Self {
            sizes: its.map(|(key, &size)| ((key.0, 0), size)).collect(),
            own: vec![curve.map_or([1.0; FITTED_SOURCES], |curve| self.own[curve])],
            held: true,
        }
    }

    /// After the model has changed, each may have far to go again.
    pub(super) fn unsettle(&mut self) {
        self.sizes.values_mut().for_each(|size| size.reach = REACH.copysign(size.reach));
    }

    /// Takes the sizes of the effects of `parameters` from `other`.
    pub(super) fn take_from(&mut self, other: &Self, parameters: &[Parameter]) {
        let is_of = |key: &Key| matches!(key.0, Kind::Effect(it, _) if parameters.contains(&it));
        self.sizes.retain(|key, _| !is_of(key));
        self.sizes.extend(other.sizes.iter().filter(|it| is_of(it.0)));
    }

    pub(super) fn set(&mut self, key: Key, size: Size) {
        self.sizes.insert(key, size);
    }

    pub(super) fn get(&self, key: Key) -> Size {
        self.sizes.get(&key).copied().unwrap_or(Size::of(1.0))
    }
}

/// Coefficients that each curve has for itself share a variance over their surface.
fn group(kind: Kind, groups: Groups) -> usize {
    match kind {
        Kind::Effect(parameter, _) => match parameter.row().scope {
            Scope::Series | Scope::Spot => 0,
            Scope::Alignment => groups.alignment,
            Scope::Condition => groups.condition,
            Scope::Surface | Scope::Curve => groups.surface,
        },
        Kind::Noise(_) => 2 * groups.surface + usize::from(groups.driven),
    }
}

/// What the residuals say of some variances, per unit of their relative change.
struct Scores {
    /// The χ² that each explains, and what it would explain if it had the right size.
    explained: DVector<f64>,
    expected: DVector<f64>,
    information: DMatrix<f64>,
    /// Of each one's estimate with the shared unknowns, which take some of that information.
    coupling: DMatrix<f64>,
}

impl Scores {
    fn zeros(variances: usize, shared: usize) -> Self {
        Self {
            explained: DVector::zeros(variances),
            expected: DVector::zeros(variances),
            information: DMatrix::zeros(variances, variances),
            coupling: DMatrix::zeros(shared, variances),
        }
    }

    /// A prior is one more reading, whose noise is this variance. `row` is its unknown's coupling.
    fn add_prior(
        &mut self,
        index: usize,
        row: usize,
        variable: Variable,
        value: f64,
        variance: f64,
    ) {
        let Some(prior) = variable.prior else { return };
        let residual = (prior.mean - value) / prior.deviation;
        self.explained[index] += residual * residual;
        self.expected[index] += 1.0 - variance / prior.deviation.powi(2);
        self.information[(index, index)] += residual * residual;
        self.coupling[(row, index)] += residual / prior.deviation;
    }
}

impl Series<'_> {
    /// The variance that sets the width of `term`'s prior, if the curves set it.
    pub fn key(&self, term: Term, curve: usize) -> Option<Key> {
        let kind = match term.parameter {
            parameter if !parameter.row().shrinks => return None,
            // The user has said how large it may be.
            BranchShift | WallDrag | FilterTime if self.settings.fits(term.parameter) => {
                return None;
            }
            FringeAmplitudes | SpotFringes => Kind::Effect(term.parameter, term.index / BAND),
            StaticForce => Kind::Effect(StaticForce, term.index / ALIKE_RANGES),
            HumAmplitudes => Kind::Effect(HumAmplitudes, term.index / 2),
            parameter => Kind::Effect(parameter, 0),
        };
        Some((kind, group(kind, self.groups(curve))))
    }

    /// Gives the prior of `term`, as `curve` has it, this `variance` to begin with.
    pub(super) fn start_variance(&mut self, term: Term, curve: usize, variance: f64) {
        if let (Some(key), Some((_, usual))) = (self.key(term, curve), term.parameter.row().prior) {
            let factor = (variance / (usual * usual)).max(1.0);
            self.variances.sizes.insert(key, Size::of(factor));
        }
    }

    /// As `curve` has it.
    pub fn size(&self, kind: Kind, curve: usize) -> Size {
        let size = self.variances.get((kind, group(kind, self.groups(curve))));
        let own = match kind {
            Kind::Noise(source) => self.variances.own[curve][source as usize],
            Kind::Effect(..) => 1.0,
        };
        Size { factor: own * size.factor, ..size }
    }

    /// Whether the slip lengths on the surface of `curve` scatter by more than is usual.
    pub fn slips_scatter(&self, curve: usize) -> bool {
        self.size(Kind::Effect(OwnSlip, 0), curve).factor > 1.01 * PATCHY
    }

    /// Whether they do so on any surface, and by more than their errors.
    pub fn is_patchy(&self) -> bool {
        self.curves().any(|curve| {
            let (size, surface) =
                (self.size(Kind::Effect(OwnSlip, 0), curve), self.groups(curve).surface);
            let on_it = || self.layout.groups.iter().filter(|it| it.surface == surface).count();
            self.slips_scatter(curve) && size.freedom > 0.6 * (on_it() - 1) as f64
        })
    }

    /// Those whose sizes `curve` shows.
    fn sources(&self, curve: usize) -> &'static [Source] {
        let is_driven = self.members[curve].driven.is_some();
        &Source::FITTED[..if is_driven { FITTED_SOURCES } else { OF_THE_MEAN }]
    }

    pub(super) fn noise_sizes(&self, curve: usize) -> Sizes {
        let mut sizes = [[1.0; SOURCES]; 2];
        for &it in self.sources(curve) {
            sizes[it.channel()][it.process()] = self.size(Kind::Noise(it), curve).factor;
        }
        sizes
    }

    pub(super) fn scale_priors(&self, terms: &[Term], variables: &mut [Variable]) {
        for (&term, curve) in terms.iter().flat_map(|term| self.curves().map(move |it| (term, it)))
        {
            let place = self.layout.place(term, curve);
            if let (Some(key), Some(mut prior)) =
                (self.key(term, curve), self.layout.variables[place].prior)
            {
                prior.deviation *= self.variances.get(key).factor.sqrt();
                variables[place].prior = Some(prior);
            }
        }
    }

    /// −2 ln of the prior of a `factor` on the variance of this `kind`, up to a constant.
    pub(super) fn prior_cost(&self, kind: Kind, factor: f64) -> f64 {
        let (likeliest, spread) = match kind {
            Kind::Effect(DrainageError | Yielding, _) => (1.0, NARROW_SPREAD),
            Kind::Effect(StaticForce, _) if !self.settings.free.contains(&StaticForce) => {
                (FAINT_FORCE, SPREAD)
            }
            _ => (1.0, SPREAD),
        };
        ((factor / likeliest).ln() / spread).powi(2)
    }

    /// −2 ln of the prior of the variances, up to a constant.
    pub(super) fn variance_prior(&self) -> f64 {
        let shared = self.variances.sizes.iter().map(|(key, it)| self.prior_cost(key.0, it.factor));
        let own =
            self.variances.own.iter().flatten().map(|it| LIKENESS * (1.0 / it + it.ln() - 1.0));
        shared.chain(own).sum()
    }

    /// Moves the variances by one step, for the residuals that `newton` would leave. Returns the gain.
    pub(super) fn step_variances(
        &mut self,
        terms: &[Term],
        equations: &Equations,
        newton: &Proposal,
    ) -> Result<f64> {
        // Where the equations are singular there is nothing to learn of the noise.
        let Some(linear) = newton.normal.solve(|_| true) else { return Ok(0.0) };
        // These variances all belong to a surface, and so each cluster has its own.
        let scored = |cluster: &Cluster| {
            let covariance = linear.covariance.select(&cluster.columns);
            let Some(root) = square_root(&covariance) else { return Ok(None) };
            let of_curve =
                |&it: &usize| Ok(self.scores(it, terms, equations, newton, (cluster, &root)));
            let curves = each(&cluster.blocks, self.watch, of_curve)?;
            Ok(curves.into_iter().collect::<Option<Vec<_>>>().map(|it| (it, covariance)))
        };
        let clusters = &equations.unknowns.partition.clusters;
        let scored: Vec<_> = clusters.par_iter().map(scored).collect::<Result<_>>()?;
        let step = |(cluster, scored): (&Cluster, Option<(Vec<_>, _)>)| {
            scored.map_or(0.0, |it| self.step_cluster(cluster, &equations.unknowns, &it.0, &it.1))
        };
        Ok(clusters.iter().zip(scored).map(step).sum())
    }

    /// From the scores of its `curves`, and the `covariance` of its columns.
    fn step_cluster(
        &mut self,
        cluster: &Cluster,
        unknowns: &Unknowns,
        curves: &[(Vec<Key>, Scores)],
        covariance: &DMatrix<f64>,
    ) -> f64 {
        let keys: BTreeSet<Key> = curves.iter().flat_map(|it| &it.0).copied().collect();
        let keys = Vec::from_iter(keys);
        let index = |key: &Key| keys.partition_point(|other| other < key);

        let mut all = Scores::zeros(keys.len(), cluster.columns.len());
        for ((its_keys, scores), &curve) in curves.iter().zip(&cluster.blocks) {
            let places: Vec<_> = its_keys.iter().map(index).collect();
            let rows = cluster.places(&unknowns.blocks[curve].shared);
            for (j, &place) in places.iter().enumerate() {
                all.explained[place] += scores.explained[j];
                all.expected[place] += scores.expected[j];
                places.iter().enumerate().for_each(|(i, &other)| {
                    all.information[(other, place)] += scores.information[(i, j)]
                });
                rows.iter()
                    .enumerate()
                    .for_each(|(i, &row)| all.coupling[(row, place)] += scores.coupling[(i, j)]);
            }
        }
        all.information -= all.coupling.transpose() * (covariance * &all.coupling);

        let (mut gain, mut slope) = (0.0, &all.explained - &all.expected);
        for (place, &key) in keys.iter().enumerate() {
            if let (Kind::Noise(source), _) = key
                && source.varies()
            {
                let its = cluster.blocks.iter().zip(curves);
                let its = its.filter(|(_, it)| it.0.get(source as usize) == Some(&key));
                let its = its.map(|(&curve, (_, it))| {
                    (curve, it.explained[source as usize], it.expected[source as usize].max(0.0))
                });
                let (gained, taken) = self.step_own(key, source as usize, its.collect());
                (gain, slope[place]) = (gain + gained, slope[place] - taken);
            }
        }
        gain + self.step_shared(&keys, all, slope)
    }

    /// Moves the factors of single curves against each other. Each is given with the χ² that its `source`
    /// explains and should explain. Returns the gain, and the χ² that the factors have taken up.
    fn step_own(&mut self, key: Key, source: usize, curves: Vec<(usize, f64, f64)>) -> (f64, f64) {
        let own = &mut self.variances.own;
        let wanted = |&(curve, explained, expected): &(usize, f64, f64)| {
            (
                ((explained + LIKENESS / own[curve][source]) / (expected + LIKENESS)).ln(),
                expected + LIKENESS,
            )
        };
        let steps: Vec<_> = curves.iter().map(wanted).collect();
        let common = weighted_mean(steps.iter().copied());
        let (mut gain, mut taken) = (0.0, 0.0);
        for (&(curve, explained, _), (step, freedom)) in curves.iter().zip(steps) {
            own[curve][source] *= (step - common).exp();
            gain += 0.5 * freedom * (step - common).powi(2);
            taken -= explained * (common - step).exp_m1();
        }
        // What all have in common belongs to the shared factor.
        let level = mean(curves.iter().map(|it| own[it.0][source].recip()));
        curves.iter().for_each(|it| own[it.0][source] *= level);
        let size = self.variances.get(key);
        self.variances.sizes.insert(key, Size { factor: size.factor / level, ..size });
        (gain, taken)
    }

    fn step_shared(&mut self, keys: &[Key], mut scores: Scores, mut slope: DVector<f64>) -> f64 {
        let measured = |j: usize| {
            (scores.expected[j].max(1e-9), scores.information[(j, j)] / scores.explained[j])
        };
        let measured: Vec<_> = (0..keys.len()).map(measured).collect();
        let mut limits = Vec::new();
        for (j, &key) in keys.iter().enumerate() {
            let factor = self.variances.get(key).factor;
            // The prior counts as readings too, which pull the factor towards one.
            let pull = -2.0 * factor.ln() / SPREAD.powi(2);
            slope[j] += pull;
            scores.explained[j] += pull.max(0.0);
            scores.expected[j] = scores.expected[j].max(0.0) - pull.min(0.0);
            scores.information[(j, j)] += pull.max(0.0);
            let reach = self.variances.get(key).reach.abs();
            let [down, up] = [-1.0, 1.0].map(|way: f64| {
                (way * if way * slope[j] > 0.0 { reach } else { reach.min(AGAINST) }).exp_m1()
            });
            let most = match key.0 {
                Kind::Effect(OwnSlip, _) if self.settings.even_slip => PATCHY,
                kind => kind.largest_factor(),
            };
            let varies = matches!(key.0, Kind::Noise(source) if source.varies());
            let moves = f64::from(varies || !self.variances.held);
            limits.push((moves * down, moves * (most / factor - 1.0).clamp(0.0, up)));
        }
        // The average information is too small where a variance is too large, and the other way round.
        let floor = 2.0 / SPREAD.powi(2);
        let scale = scores
            .expected
            .zip_map(&scores.explained, |due, seen| ((due + floor) / (seen + floor)).sqrt());
        let mut information =
            scores.information.map_with_location(|i, j, it| it * scale[i] * scale[j]);
        information.set_diagonal(&information.diagonal().map(|it| it.max(0.0) + floor));
        let Some(step) = bounded_solve(&information, &slope, &limits) else { return 0.0 };
        for (j, &key) in keys.iter().enumerate() {
            let (last, (freedom, share)) = (self.variances.get(key), measured[j]);
            self.variances.set(key, last.moved(last.factor * (1.0 + step[j]), freedom, share));
        }
        step.dot(&(slope - 0.5 * information * &step)).abs()
    }

    /// Of one curve's noise and of its own terms. `root` is the square root of its cluster's covariance.
    fn scores(
        &self,
        curve: usize,
        terms: &[Term],
        equations: &Equations,
        newton: &Proposal,
        (cluster, root): (&Cluster, &DMatrix<f64>),
    ) -> Option<(Vec<Key>, Scores)> {
        let (jacobian, block, unknowns) =
            (&equations.jacobians[curve], &newton.blocks[curve], &equations.unknowns);
        let columns = &unknowns.blocks[curve];
        let (own, shared) = (columns.own.len(), columns.shared.len());
        // Independent directions of the unknowns' joint error, and last the residual after the step.
        let of_shared = root.select_rows(&cluster.places(&columns.shared));
        let width = own + root.ncols() + 1;
        let mut errors = DMatrix::zeros(own + shared + 1, width);
        errors.view_mut((0, 0), (own, own)).copy_from(&square_root(&block.covariance)?);
        errors
            .view_mut((0, own), (own, root.ncols()))
            .copy_from(&(-block.answers.columns(0, shared) * &of_shared));
        errors.view_mut((own, own), of_shared.shape()).copy_from(&of_shared);
        let places =
            columns.own.iter().copied().chain(columns.shared.iter().map(|&it| unknowns.shared[it]));
        places.enumerate().for_each(|(row, it)| {
            errors[(row, width - 1)] = equations.point[it] - newton.point[it]
        });
        errors[(own + shared, width - 1)] = 1.0;

        let of_noise =
            |source: Source| (Kind::Noise(source), group(Kind::Noise(source), self.groups(curve)));
        let mut keys: Vec<_> = self.sources(curve).iter().copied().map(of_noise).collect();
        let own_keys: Vec<_> = terms[..own].iter().map(|&term| self.key(term, curve)).collect();
        keys.extend(BTreeSet::from_iter(own_keys.iter().flatten()));
        let mut scores = Scores::zeros(keys.len(), own + shared);

        let (kalman, sizes, readings) =
            (self.kalman(curve), self.noise_sizes(curve), &self.frames[curve].readings);
        let (expected, mut derivatives) = (kalman.expected(), vec![[0.0; SOURCES]; readings.len()]);
        kalman.smooth((errors.transpose() * jacobian).as_slice(), width, |row, process, values| {
            let channel = readings[row].channel;
            if let Some(source) = Source::fitted(channel, process).map(|it| it as usize) {
                let (size, values) = (
                    sizes[channel][process] * readings[row].links[process].renewal,
                    nalgebra::DVectorView::from(values),
                );
                let square = values[width - 1].powi(2);
                derivatives[row][process] = values[width - 1];
                scores.explained[source] += size * square;
                scores.expected[source] +=
                    size * (expected[row][process] + square - values.dot(&values));
            }
        });
        let (sources, found) = (self.sources(curve), kalman.parts(&derivatives));
        let part = |source: usize, row: usize| match sources[source] {
            it if it.channel() == readings[row].channel => found[row][it.process()],
            _ => 0.0,
        };
        let (count, mut parts) =
            (sources.len(), DMatrix::from_fn(sources.len(), readings.len(), part));
        kalman.whiten(parts.as_mut_slice(), count);
        scores
            .information
            .view_mut((0, 0), (count, count))
            .copy_from(&(&parts * parts.transpose()));
        scores
            .coupling
            .columns_mut(0, count)
            .copy_from(&(jacobian.rows(0, own + shared) * parts.transpose()));
        for (row, key) in own_keys.iter().enumerate() {
            if let Some(index) = key.and_then(|key| keys.iter().position(|&it| it == key)) {
                let (place, variance) =
                    (columns.own[row], errors.view((row, 0), (1, width - 1)).norm_squared());
                scores.add_prior(
                    index,
                    row,
                    unknowns.variables[place],
                    newton.point[place],
                    variance,
                );
            }
        }
        let of_own = scores.coupling.rows(0, own);
        scores.information -= of_own.transpose() * (&block.covariance * of_own);
        scores.coupling = block.reduce(&scores.coupling);
        Some((keys, scores))
    }
}
