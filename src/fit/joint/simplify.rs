//! Takes out of a finished fit the faults of an instrument that its curves do not show. Each would
//! only add noise to the slip length; what they could still do to it stays in the budget.

use nalgebra::DVector;

use super::Series;
use super::search::FINELY;
use crate::error::{Result, tolerate};
use crate::fit::table::Parameter::{self, *};
use crate::numerics::statistics::weighted_mean;
use crate::optimise::{Eliminated, Normal};

/// What is sought in every series, in groups that stay or go together.
pub const USUAL_FAULTS: [&[Parameter]; 8] = [
    &[Gain],
    &[Bow],
    &[FineBow],
    &[BranchShift],
    &[FrictionDistance],
    &[FilterTime, FilterShape],
    &[WallDragRange],
    &[WallDrag],
];

/// Each curve's block, and their sum.
pub(super) type Equations = (Vec<Eliminated>, Normal);

/// The χ² that `count` terms must explain to stay. Chance gives it in under one series in a hundred.
pub(super) fn evidence_needed(count: f64) -> f64 {
    count + 2.4 * (2.0 * count).sqrt() + 3.0
}

impl Series<'_> {
    pub(super) fn simplify(&mut self, equations: &Equations) -> Result<()> {
        let (blocks, normal) = equations;
        let unknowns = self.layout.unknowns(&self.free);
        let mut dormant: Vec<Parameter> = Vec::new();
        let mut change = DVector::zeros(unknowns.shared.len());
        let mut held = vec![false; unknowns.shared.len()];
        let sought =
            |parameter: &Parameter| self.fits(*parameter) && !self.settings.fits(*parameter);
        if sought(&Gain) && !self.gains_differ(blocks) {
            dormant.push(Gain);
        }
        let neutral = |column: usize| {
            let place = unknowns.shared[column];
            let row = self.layout.parameter_at(place).row();
            row.scale.coordinate(row.neutral) - self.point[place]
        };
        // The group that is missed least goes first, since two may stand in for each other.
        while let Some(linear) = normal.solve(|column| !held[column]) {
            let groups = USUAL_FAULTS[1..]
                .iter()
                .filter(|group| sought(&group[0]) && !dormant.contains(&group[0]));
            let tested = groups.map(|&group| {
                let columns = unknowns.columns_of(|place| self.layout.holds(group[0], place));
                let away = DVector::from_fn(change.len(), |column, _| {
                    if columns.contains(&column) { neutral(column) - change[column] } else { 0.0 }
                });
                (
                    linear.wald(&columns, &away)
                        / (evidence_needed(columns.len() as f64) * self.coarseness()),
                    group,
                    columns,
                    away,
                )
            });
            let Some((_, group, columns, away)) =
                tested.filter(|it| it.0 < 1.0).min_by(|a, b| a.0.total_cmp(&b.0))
            else {
                break;
            };
            change += linear.pulled(&columns, &away);
            columns.iter().for_each(|&column| held[column] = true);
            dormant.extend(group.iter().filter(|it| sought(it)));
        }
        let ripples = self.false_ripples(equations);
        if dormant.is_empty() && ripples.is_empty() {
            return Ok(());
        }
        // The rest make up for what goes, as the linear model says, which saves an iteration.
        let mut simpler = self.clone();
        simpler.point = unknowns.within_bounds(
            &self.point + unknowns.spread(&change, blocks.iter().map(|it| &it.answers)),
        );
        simpler.put_to_sleep(&dormant);
        ripples.iter().for_each(|&term| simpler.set(term, 0.0));
        simpler.free.retain(|term| !ripples.contains(term));
        let descent = tolerate(simpler.minimise(&[], FINELY))?;
        // Where the linear model was wrong about that, they stay.
        let allowed = 2.0
            * self.coarseness()
            * evidence_needed((simpler.dormant.len() + ripples.len() * self.members.len()) as f64)
            * (self.chi_square / self.rows() as f64).max(1.0);
        if descent.is_some_and(|it| it.converged && it.chi_square < self.chi_square + allowed) {
            simpler.converged = self.converged;
            *self = simpler;
        }
        Ok(())
    }

    pub(super) fn put_to_sleep(&mut self, parameters: &[Parameter]) {
        for &parameter in parameters {
            self.layout.terms(parameter).for_each(|term| self.set(term, parameter.row().neutral));
        }
        let (sleeping, free): (Vec<_>, _) =
            self.free.iter().partition(|term| parameters.contains(&term.parameter));
        self.dormant.extend(sleeping);
        self.free = free;
    }

    /// With every fault free again.
    pub fn awake(mut self) -> Self {
        let dormant = std::mem::take(&mut self.dormant);
        self.release_terms(dormant);
        self
    }

    /// Whether the curves' gains scatter by more than their errors.
    fn gains_differ(&self, blocks: &[Eliminated]) -> bool {
        let column = self.free.iter().position(|term| term.parameter == Gain).unwrap_or(0);
        let gains = || {
            blocks.iter().enumerate().map(|(curve, block)| {
                (self.model(curve)[Gain], block.covariance[(column, column)].recip())
            })
        };
        let usual = weighted_mean(gains());
        let chi_square: f64 = gains().map(|(gain, weight)| weight * (gain - usual).powi(2)).sum();
        chi_square > evidence_needed(blocks.len() as f64 - 1.0)
    }
}
