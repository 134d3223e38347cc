//! The way from the starting values to the minimum.

use super::adhesion::Adhesion;
use super::weights::{Stage, Weights, weights};
use super::{Series, start};
use crate::error::Result;
use crate::fit::member::Member;
use crate::fit::residuals::Residual;
use crate::fit::table::Parameter::*;
use crate::fit::{Settings, fringes};
use crate::numerics::statistics::mean;
use crate::watch::Watch;

/// The gains in χ² at which a rough fit and a final one stop.
pub const ROUGHLY: f64 = 50.0;
pub const FINELY: f64 = 1.0;
/// How often the weights may be renewed.
const RENEWALS: usize = 6;

impl<'a> Series<'a> {
    /// The result depends on `members` alone, and not on how they came to be chosen.
    pub fn fit(
        members: &[&'a Member<'a>],
        settings: &'a Settings,
        watch: &'a Watch,
    ) -> Result<Self> {
        let (models, free) = (start::models(members, settings)?, start::free(members, settings));
        let mut series = Self::new(members, models, free, settings, watch);
        series.settle()?;
        Ok(series)
    }

    /// Fits, with weights and fringes that the residuals of a rougher fit give.
    pub fn settle(&mut self) -> Result<()> {
        self.rough_out()?;
        for renewal in 0..RENEWALS {
            let residuals = self.weigh(Stage::Settled)?;
            if self.add_fringes(&residuals) {
                self.rough_out()?;
                continue;
            }
            // The first weights know nothing of the adhesion's scatter. After that, a large gain
            // means that they came from a poor fit.
            let descent = self.minimise(&[], FINELY)?;
            if renewal > 0 && descent.gain < 0.05 * descent.chi_square {
                break;
            }
        }
        Ok(())
    }

    /// A first fit, without the Hamaker constant: it would only take up the other parameters' errors.
    pub fn rough_out(&mut self) -> Result<()> {
        self.weigh(Stage::Rough)?;
        self.minimise(&[Hamaker], ROUGHLY).map(drop)
    }

    /// Whether `residuals` show fringes that were not yet in the model.
    fn add_fringes(&mut self, residuals: &[Vec<Residual>]) -> bool {
        if self.fits(FringeWavenumber) {
            return false;
        }
        let curves = self.members.iter().copied().zip(residuals.iter().map(Vec::as_slice));
        let Some(found) = fringes::detect(curves) else { return false };
        for (index, amplitude) in found.amplitudes.into_iter().enumerate() {
            self.set(FringeAmplitudes.term(index), amplitude);
        }
        self.set(FringeWavenumber, found.wavenumber);
        self.release(&[FringeAmplitudes, FringeWavenumber]);
        true
    }

    /// Renews the weights at the current values, and returns each curve's residuals.
    pub fn weigh(&mut self, stage: Stage) -> Result<Vec<Vec<Residual>>> {
        let fit_adhesion = stage == Stage::Settled && self.fits(Hamaker);
        let weighed = self.each(|curve| {
            let signal = self.signal(curve)?;
            let weights = weights(&signal, stage, fit_adhesion);
            Ok((signal.residuals(&weights), weights, Adhesion::measure(&signal)))
        })?;
        let shares = weighed.iter().map(|(_, _, it)| (it.residual / it.scale).powi(2));
        // Capped, or a poor adhesion would excuse itself and leave the Hamaker constant adrift.
        let scatter = mean(shares).sqrt().min(0.2);
        let keep = |(kept, (residuals, bins, adhesion)): (&mut Weights, (_, Weights, Adhesion))| {
            let target = (adhesion.angle, 1.0 / adhesion.deviation(scatter));
            *kept = Weights { adhesion: fit_adhesion.then_some(target), ..bins };
            residuals
        };
        Ok(self.weights.iter_mut().zip(weighed).map(keep).collect())
    }
}
