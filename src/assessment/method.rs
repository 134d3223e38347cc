//! What the screening asks of a method.

use super::screening::{Evidence, Tolerated};
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::member::Prepared;
use crate::results::outcome::{CurveOutcome, Outcome};
use crate::watch::Watch;

/// One method's fit of some curves.
pub trait Fitted<'a>: Sized + Sync {
    type Curve: Prepared<'a> + 'a;

    const TOLERATED: Tolerated;

    fn new(members: &[&'a Self::Curve], settings: &'a Settings, watch: &'a Watch) -> Result<Self>;

    /// What a curve says by itself, and its picture beside the shared model. `place` is its place
    /// among those that were fitted.
    fn examine(
        &self,
        member: &'a Self::Curve,
        place: Option<usize>,
    ) -> Result<(Evidence, CurveOutcome)>;

    /// All but the curves. `own` is of those that were fitted.
    fn assess(&self, own: &[&Evidence]) -> Result<Outcome>;
}
