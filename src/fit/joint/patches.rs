//! Gives each curve a slip length of its own if they clearly differ. Otherwise the terms that they
//! share would bend to make up for it, and every curve would look faulty.

use super::simplify::{Equations, evidence_needed};
use super::{FINELY, Series};
use crate::error::{Result, tolerate};
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::table::Parameter::{Hamaker, OwnSlip, Slip};
use crate::model::NANOMETRE;
use crate::numerics::statistics::mean;
use crate::optimise::Prior;

/// A smaller standard deviation is left to the budget's disagreement between curves.
const SMALLEST_SCATTER: f64 = 0.25 * NANOMETRE;
/// How many times the usual evidence it takes. The curves' errors are only as good as their model.
const CAUTION: f64 = 3.0;

impl Series<'_> {
    /// Whether the curves would gain clearly by slip lengths of their own.
    pub(super) fn slips_differ(&self, (blocks, _): &Equations) -> bool {
        let one_spot = self.members.iter().all(|member| member.facts.groups.spot == 0);
        if !self.fits(Slip)
            || self.fits(OwnSlip)
            || self.settings.held.contains_key(&OwnSlip)
            || blocks.len() < 2
            || !one_spot
        {
            return false;
        }
        // It is the first of the shared columns. Each pair is a weight and a wish.
        let pulls = || {
            blocks.iter().map(|block| {
                (
                    block.reduced[(0, 0)],
                    block.reduced[(0, block.reduced.ncols() - 1)] / block.reduced[(0, 0)],
                )
            })
        };
        let weight: f64 = pulls().map(|pull| pull.0).sum();
        let usual = pulls().map(|(weight, wish)| weight * wish).sum::<f64>() / weight;
        let chi_square: f64 = pulls().map(|(weight, wish)| weight * (wish - usual).powi(2)).sum();
        let scatter = self.model(0).slope(Slip) * (chi_square / weight).sqrt();
        chi_square > CAUTION * evidence_needed(blocks.len() as f64 - 1.0)
            && scatter > 0.5 * SMALLEST_SCATTER
    }

    pub(super) fn part_slips(&mut self) {
        self.release(&[OwnSlip]);
        self.drop_adhesion();
        self.bound_own_slips();
    }

    /// A curve's slip length may go below zero, but not so far that the liquid's gap closes.
    fn bound_own_slips(&mut self) {
        let low = -self.model(0)[Slip] - NEAREST_FITTED;
        self.own_places().into_iter().for_each(|place| self.layout.variables[place].low = low);
    }

    fn own_places(&self) -> Vec<usize> {
        (0..self.members.len()).map(|curve| self.layout.place(OwnSlip.into(), curve)).collect()
    }

    /// Makes the series' slip length the mean of the curves'.
    pub(super) fn centre_slips(&mut self) {
        let (places, before) = (self.own_places(), self.model(0)[Slip]);
        let after = self
            .settings
            .bounded(Slip, before + mean(places.iter().map(|&place| self.point[place])));
        self.set(Slip, after);
        places.into_iter().for_each(|place| self.point[place] -= after - before);
        self.bound_own_slips();
    }

    /// Gives the mean the error of a sample with the curves' scatter, or goes back to one slip
    /// length if that is too small to matter.
    pub(super) fn judge_scatter(&mut self) -> Result<()> {
        let places = self.own_places();
        let squares: f64 = places.iter().map(|&place| self.point[place].powi(2)).sum();
        let scatter = (squares / (places.len() as f64 - 1.0).max(1.0)).sqrt();
        let mut together = self.clone();
        together.free.retain(|term| term.parameter != OwnSlip);
        together.set(OwnSlip, 0.0);
        // A poor first fit can have made them look different.
        let needed = CAUTION * evidence_needed(places.len() as f64 - 1.0);
        let mut alike = || -> Result<bool> {
            let descent = tolerate(together.minimise(&[], 5.0 * FINELY))?;
            Ok(descent.is_some_and(|it| it.chi_square < self.chi_square + needed))
        };
        if !self.settings.fits(OwnSlip) && (scatter < SMALLEST_SCATTER || alike()?) {
            *self = together;
            self.uses_adhesion = self.fits(Hamaker);
            return self.renew(false);
        }
        let prior = Prior { mean: 0.0, deviation: scatter.max(SMALLEST_SCATTER) };
        places.iter().for_each(|&place| self.layout.variables[place].prior = Some(prior));
        Ok(())
    }
}
