//! Starts a few curves that slip far more than the rest at their own slip lengths. From the usual
//! start their noise would grow to cover the difference, and the patches would be erased.

use super::{Precision, Series};
use crate::error::Result;
use crate::fit::row::Phase;
use crate::fit::table::Parameter::OwnSlip;
use crate::model::NANOMETRE;
use crate::numerics::places_of;
use crate::numerics::statistics::{MAD_TO_DEVIATION, Measured, mean, median};

/// A curve stands out by this many deviations of the others' slip lengths, and by this much.
pub const STANDS_OUT: (f64, f64) = (6.0, 2.0 * NANOMETRE);
/// A prior of this width leaves each curve's slip length to that curve.
const ANY_SLIP: f64 = 30.0 * NANOMETRE;

impl Series<'_> {
    /// From a rough fit to one that has the patches, on each surface that shows any.
    pub(super) fn start_patches(&mut self) -> Result<()> {
        if !self.fits(OwnSlip) || self.settings.even_slip {
            return Ok(());
        }
        let Some(own) = self.own_slips()? else { return Ok(()) };
        let mut surfaces = places_of(self.layout.groups.iter().map(|it| it.surface));
        surfaces.retain(|_, curves| has_patch(&Vec::from_iter(curves.iter().map(|&it| own[it]))));
        if surfaces.is_empty() {
            return Ok(());
        }
        for curves in surfaces.values() {
            self.start_variance(OwnSlip.into(), curves[0], ANY_SLIP.powi(2));
        }
        self.descend_holding(&self.waiting(Phase::Rough), Precision::LOOSE)?;
        for curves in surfaces.values() {
            let variance = mean(curves.iter().map(|&it| self.model(it)[OwnSlip].powi(2)));
            self.start_variance(OwnSlip.into(), curves[0], variance);
        }
        Ok(())
    }

    /// What each curve would add to the slip length after one step, if nothing held it back.
    fn own_slips(&self) -> Result<Option<Vec<Measured>>> {
        let (mut freed, terms) = (self.clone(), self.free_but(&self.waiting(Phase::Rough)));
        self.curves().for_each(|it| freed.start_variance(OwnSlip.into(), it, ANY_SLIP.powi(2)));
        let row = terms.iter().position(|it| it.parameter == OwnSlip);
        Ok(freed.equations(&terms)?.newton().zip(row).map(|(step, row)| {
            let own = |curve: usize| Measured {
                value: step.point[self.layout.place(OwnSlip.into(), curve)],
                error: step.blocks[curve].covariance[(row, row)].sqrt(),
            };
            self.curves().map(own).collect()
        }))
    }
}

/// The errors of a rough fit are far too large, so the scatter of the curves sets their scale.
fn has_patch(own: &[Measured]) -> bool {
    let usual = median(own.iter().map(|it| it.value));
    let errors = |it: &Measured| (it.value - usual).abs() / it.error;
    let limit = (STANDS_OUT.0 * MAD_TO_DEVIATION * median(own.iter().map(errors))).max(1.0);
    own.iter().any(|it| errors(it) > limit && (it.value - usual).abs() > STANDS_OUT.1)
}
