//! The nuisances that show before any whole fit. A fit without them would spend its time far from
//! any minimum.

use super::contest::{Candidate, Causes};
use crate::error::{Result, tolerate};
use crate::fit::Settings;
use crate::fit::cause::Cause;
use crate::fit::joint::{Outlined, Series, start};
use crate::fit::table::Parameter::StaticForce;
use crate::watch::Watch;

pub struct FirstSight<'a> {
    /// Those that the raw curves show, or that their rough fit clearly lacks.
    pub causes: Causes,
    /// One of them that is only suspected, and so must beat the model without it.
    pub suspected: Option<Cause>,
    /// The rough fits with just those causes, if they were made.
    rough: Option<Vec<(f64, Series<'a>)>>,
}

impl<'a> FirstSight<'a> {
    pub fn of(members: &[&'a Outlined<'a>], asked: &Settings, watch: &'a Watch) -> Result<Self> {
        let mut causes = Causes::new();
        if asked.allows(Cause::Hysteresis) && start::shows_loop(members) {
            causes.insert(Cause::Hysteresis);
        }
        let force =
            [Cause::DoubleLayer, Cause::StaticForce].into_iter().find(|&it| asked.allows(it));
        let Some(force) = force else { return Self::beside_force(members, asked, causes) };
        let series =
            |causes: &Causes| Series::new(members, &asked.with(causes.iter().copied()), watch);
        // A force of any shape would stand in for the wall, so it always starts beside a double layer.
        let bare = if asked.fits(StaticForce) { None } else { tolerate(series(&causes))? };
        let bare = bare.filter(|it| !(asked.aqueous && it.lacks_pull()));
        let bare = bare.map(|it| tolerate(it.rough_minima())).transpose()?.flatten();
        let with_force = causes.iter().copied().chain([force]).collect();
        let Some(bare) = bare else { return Self::beside_force(members, asked, with_force) };
        let forced = Self::beside_force(members, asked, with_force)?;
        let start = || series(&forced.causes);
        if bare[0].1.lacks_force(bare[0].0)?
            && let Some(rough) = tolerate(start().and_then(|it| it.rough_minima()))?
            && bare[0].1.is_beaten_by(rough[0].0)?
        {
            return Ok(Self { rough: Some(rough), ..forced });
        }
        let hides_wall = || tolerate(start().and_then(|it| it.finds_wall_behind(&bare[0])));
        if asked.aqueous && force == Cause::DoubleLayer && hides_wall()? == Some(true) {
            return Ok(Self { suspected: Some(force), ..forced });
        }
        Ok(Self { causes, suspected: None, rough: Some(bare) })
    }

    /// With these `causes`, and without the given salt if a force is of quite another range.
    fn beside_force(members: &[&Outlined], asked: &Settings, mut causes: Causes) -> Result<Self> {
        if asked.allows(Cause::OtherSalt) && start::shows_other_salt(members, asked)? {
            causes.insert(Cause::OtherSalt);
        }
        Ok(Self { causes, suspected: None, rough: None })
    }

    /// The fit with its causes, from the same arguments.
    pub fn fitted(
        self,
        members: &[&'a Outlined<'a>],
        asked: &Settings,
        watch: &'a Watch,
    ) -> Result<Candidate<'a>> {
        match self.rough {
            Some(rough) => Ok(Candidate::of(self.causes, Series::best_of(rough)?)),
            None => Candidate::fit(members, asked, self.causes, watch),
        }
    }
}
