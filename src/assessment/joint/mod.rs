//! How far a joint fit can be trusted.

mod budget;
mod linearised;
mod own;
mod picture;
mod rivals;

use super::Fitted;
use super::outcome::{CurveOutcome, Fringe, Outcome};
use super::screening::{Evidence, Tolerated};
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::joint::{Series, start};
use crate::fit::member::Member;
use crate::fit::table::Parameter::FringeWavenumber;
use crate::model::NANOMETRE;
use crate::watch::Watch;

impl<'a> Fitted<'a> for Series<'a> {
    const TOLERATED: Tolerated = Tolerated { slip_difference: NANOMETRE, misfit: 0.08 * NANOMETRE };

    fn new(members: &[&'a Member<'a>], settings: &'a Settings, watch: &'a Watch) -> Result<Self> {
        Self::fit(members, settings, watch)
    }

    fn examine(
        &self,
        member: &'a Member<'a>,
        place: Option<usize>,
    ) -> Result<(Evidence, CurveOutcome)> {
        let Some(place) = place else {
            // A curve that was left out still needs its own zero, offset and drift to be drawn.
            let mut alone = self.alone(member, start::adapted(self.model(0), member), &[]);
            let evidence = own::examine(&alone, true)?;
            alone.rough_out()?;
            return Ok((evidence, picture::of(&alone, &evidence)?));
        };
        let mut alone = self.alone(member, self.model(place), &[]);
        alone.weights[0].clone_from(&self.weights[place]);
        let evidence = own::examine(&alone, false)?;
        Ok((evidence, picture::of(&alone, &evidence)?))
    }

    fn assess(&self, own: &[&Evidence]) -> Result<Outcome> {
        let model = self.model(0);
        let mut outcome = Outcome {
            fringe: self
                .fits(FringeWavenumber)
                .then(|| Fringe::of(&model.microscope.optics.fringes)),
            detector: Some(model.microscope.detector.response),
            ..Outcome::of(&model)
        };
        budget::assess(self, own, &mut outcome)?;
        Ok(outcome)
    }
}
