//! The objective: −2 ln of the marginal likelihood, in Laplace's approximation.
//!
//!   rᵀV⁻¹r + ln det V + Σ [(β − β₀)²/σ² + ln σ²] + ln det(JᵀV⁻¹J + 1/σ²) + the variances' own prior
//!
//! The parameters β move down its χ² terms, and the variances in V and σ down the whole of it.

use nalgebra::{DMatrix, DVector};

use super::Series;
use super::signal::Signal;
use crate::error::Result;
use crate::fit::member::{ENOUGH_CURVES, singular};
use crate::fit::table::Parameter::{self, LayerForce};
use crate::fit::table::Term;
use crate::numerics::log_determinant;
use crate::numerics::state_space::Kalman;
use crate::optimise::{self, Descent, Equations, Precision, Problem, Proposal, Unknowns};

/// The linear model is trusted with no more than this of what is left to gain.
const FORETOLD: f64 = 2.0;
/// The χ² for each reading above which the noise is still far too small.
const UNSIZED: f64 = 5.0;
/// Steps of the variances for each step of the parameters.
const MOST_SIZINGS: usize = 4;
/// A wall behind a repulsion leaves a long valley with a rough floor, which is followed no further.
const ALONG_THE_WALL: Precision = Precision { enough: 1.5, most_iterations: 6 };

impl Precision {
    /// For rough fits: near enough to a minimum to compare it with others.
    pub const LOOSE: Self = Self { enough: 4.0, most_iterations: 15 };
    /// For a rough fit in a flat valley, such as that of a wall behind a repulsion.
    pub const FINE: Self = Self { enough: 1.0, most_iterations: 15 };
    /// Enough to take out the largest errors of a start, and to size the noise.
    pub const ONE_STEP: Self = Self { enough: 60.0, most_iterations: 1 };
    /// The linear model foretells a gain of this size well enough.
    pub const PROFILE: Self = Self { enough: 3.0, most_iterations: 12 };
    /// With new frames for each step. One that gains less leaves them much as they were.
    pub const ROUND: Self = Self { enough: 6.0, most_iterations: 1 };
    pub const FINAL: Self = Self { enough: 0.2, most_iterations: 20 };

    pub fn is_met_by(self, descent: Descent, series: &Series) -> bool {
        descent.last_gain < self.enough * series.coarseness()
    }

    /// The same, and with as little left to gain. A damped step may gain little, and yet leave much.
    pub fn is_exhausted_by(self, descent: Descent, series: &Series) -> bool {
        descent.last_gain.max(descent.left) < self.enough * series.coarseness()
    }
}

impl<'a> Series<'a> {
    pub fn kalman(&self, curve: usize) -> Kalman<'_> {
        Kalman::new(&self.frames[curve].readings, self.noise_sizes(curve))
    }

    /// The unknowns when `terms` vary, with the priors as wide as the curves have made them.
    pub fn unknowns(&self, terms: &[Term]) -> Unknowns {
        let mut unknowns = self.layout.unknowns(terms);
        self.scale_priors(terms, &mut unknowns.variables);
        unknowns
    }

    pub fn equations(&self, terms: &[Term]) -> Result<Equations> {
        self.weighted(terms, &self.jacobians(&self.point, terms)?, &self.point)
    }

    fn signal_at(&self, point: &DVector<f64>, curve: usize) -> Result<Signal<'a>> {
        Signal::new(self.members[curve], self.model_at(point, curve), &self.frames[curve])
    }

    fn jacobians(&self, point: &DVector<f64>, terms: &[Term]) -> Result<Vec<DMatrix<f64>>> {
        self.each(|curve| Ok(self.signal_at(point, curve)?.jacobian(&self.frames[curve], terms)))
    }

    /// With the noise and the priors at their present sizes.
    fn weighted(
        &self,
        terms: &[Term],
        jacobians: &[DMatrix<f64>],
        point: &DVector<f64>,
    ) -> Result<Equations> {
        let whitened = self.each(|curve| {
            let mut jacobian = jacobians[curve].clone();
            self.kalman(curve).whiten(jacobian.as_mut_slice(), terms.len() + 1);
            if jacobian.sum().is_finite() { Ok(jacobian) } else { singular(self.members[curve]) }
        })?;
        Ok(Equations::new(self.unknowns(terms), whitened, point))
    }

    /// Takes one step with all the variances, for the residuals that a step with this `damping` would
    /// leave. Returns its gain.
    fn size_variances(&mut self, terms: &[Term], mut here: Equations, damping: f64) -> Result<f64> {
        let mut adapted = 0.0;
        // Until the noise has about its size, every effect would seem to be there.
        if here.chi_square < UNSIZED * self.rows() as f64 && !self.variances.held {
            adapted = self.size_shared_effects(terms, &here).unwrap_or(0.0);
            here = here.with_priors(self.unknowns(terms));
        }
        let Some(mut newton) = here.newton() else { return Ok(adapted) };
        if let Some(damped) = (damping > 0.0).then(|| here.propose(damping)).flatten() {
            newton.point = damped.point;
        }
        Ok(adapted + self.step_variances(terms, &here, &newton)?)
    }

    /// The objective at the minimum that was reached. `profiled` parameters count at their best values,
    /// and the others are integrated out. Only fits with the same frames can be compared by it.
    pub fn objective(&self, profiled: &[Parameter]) -> Result<f64> {
        let equations = self.equations(&self.free)?;
        let unknowns = &equations.unknowns;
        let integrated = |place: &usize| !profiled.contains(&self.layout.parameter_at(*place));
        let total = equations.newton().and_then(|Proposal { blocks, normal, gain, .. }| {
            let columns = unknowns.columns_of(|place| integrated(&place));
            let shared = DMatrix::from_fn(columns.len(), columns.len(), |i, j| {
                normal.curvature.at(columns[i], columns[j])
            });
            let own = blocks.iter().map(|block| log_determinant(&block.covariance));
            let places = unknowns.blocks.iter().flat_map(|it| &it.own).chain(&unknowns.shared);
            let priors =
                places.filter(|it| integrated(it)).filter_map(|&it| unknowns.variables[it].prior);
            Some(
                equations.chi_square - gain.min(FORETOLD)
                    + self.curves().map(|curve| self.kalman(curve).log_determinant()).sum::<f64>()
                    + priors.map(|prior| 2.0 * prior.deviation.ln()).sum::<f64>()
                    + log_determinant(&shared)?
                    - own.sum::<Option<f64>>()?
                    + self.variance_prior(),
            )
        });
        total.map_or_else(|| singular(self.members[0]), Ok)
    }

    /// Moves all that is free, and the variances, to the minimum.
    pub fn descend(&mut self, mut precision: Precision) -> Result<Descent> {
        if self.fits(LayerForce) {
            precision.enough = precision.enough.max(ALONG_THE_WALL.enough);
            precision.most_iterations =
                precision.most_iterations.min(ALONG_THE_WALL.most_iterations);
        }
        self.run(self.free.clone(), true, precision, 0.0)
    }

    /// One step of all but the `held` parameters, trusting the linear model only as far as the `last`
    /// descent came to.
    pub(super) fn descend_after(&mut self, last: Descent, held: &[Parameter]) -> Result<Descent> {
        self.run(self.free_but(held), true, Precision::ROUND, last.damping)
    }

    /// The same with the variances as they are, and with `held` parameters too.
    pub fn descend_holding(&mut self, held: &[Parameter], precision: Precision) -> Result<Descent> {
        self.run(self.free_but(held), false, precision, 0.0)
    }

    /// One step that sizes the noise, and leaves the `held` parameters.
    pub(super) fn first_look(&mut self, held: &[Parameter]) -> Result<Descent> {
        self.run(self.free_but(held), true, Precision::ONE_STEP, 0.0)
    }

    pub(super) fn free_but(&self, held: &[Parameter]) -> Vec<Term> {
        self.free.iter().copied().filter(|term| !held.contains(&term.parameter)).collect()
    }

    fn run(
        &mut self,
        terms: Vec<Term>,
        reweighs: bool,
        precision: Precision,
        damping: f64,
    ) -> Result<Descent> {
        self.expect_usual_potential();
        let (mut point, enough) = (self.point.clone(), precision.enough * self.coarseness());
        let mut problem = Varying { series: self, terms, sized_within: reweighs.then_some(enough) };
        let descent = optimise::minimise(
            &mut problem,
            &mut point,
            Precision { enough, ..precision },
            damping,
        )?;
        (self.point, self.converged) = (point, descent.converged);
        if descent.chi_square.is_finite() { Ok(descent) } else { singular(self.members[0]) }
    }

    /// The factor on the gain at which a descent ends. A long series would otherwise chase differences
    /// far below what the model itself is good for.
    fn coarseness(&self) -> f64 {
        (self.members.len() as f64 / ENOUGH_CURVES).max(1.0)
    }
}

struct Varying<'s, 'a> {
    series: &'s mut Series<'a>,
    terms: Vec<Term>,
    /// The gain that is enough for the variances, if they move too.
    sized_within: Option<f64>,
}

impl Problem for Varying<'_, '_> {
    /// Derivatives are dear, so the variances settle on the linear model before any step is taken.
    fn linearise(&mut self, point: &DVector<f64>, damping: f64) -> Result<(Equations, f64)> {
        let (series, terms) = (&mut *self.series, &self.terms);
        let jacobians = series.jacobians(point, terms)?;
        let (mut here, mut gain) = (series.weighted(terms, &jacobians, point)?, 0.0);
        let Some(enough) = self.sized_within else { return Ok((here, gain)) };
        for _ in 0..MOST_SIZINGS {
            gain = series.size_variances(terms, here, damping)?;
            here = series.weighted(terms, &jacobians, point)?;
            if gain < enough {
                break;
            }
        }
        Ok((here, gain))
    }

    fn residuals(&self, point: &DVector<f64>) -> Result<Vec<DVector<f64>>> {
        let series = &*self.series;
        series.each(|curve| {
            let mut residuals = series.signal_at(point, curve)?.residuals(&series.frames[curve]);
            series.kalman(curve).whiten(residuals.as_mut_slice(), 1);
            Ok(residuals)
        })
    }
}
