//! A curve as the joint fit takes it, and what the series as a whole says of its outline.

use std::ops::{Deref, DerefMut};

use super::driven::circle::Driven;
use super::motion::LatestMotion;
use crate::curve::{Bin, Curve, EXTEND, NO_CONTACT, Outline, RETRACT};
use crate::error::Result;
use crate::fit::member::{Member, Prepared};
use crate::fit::{Input, Settings};
use crate::model::NANOMETRE;
use crate::numerics::statistics::median;

/// An approach that steepens by less than this has been stopped by the wall.
const STRAIGHT: f64 = 1.5;
/// One that ends with a smaller share of the contact's slope came nowhere near the wall.
const LEAST_SLOPE: f64 = 0.1;
/// Friction, hysteresis and the detector's curvature keep slopes in contact within this factor.
const ALIKE: f64 = 1.25;
/// A ramp that starts nearer to the wall has no baseline.
const SHORTEST_FREE_TRAVEL: f64 = 240.0 * NANOMETRE;
/// A processed table has no contact region if its separation stays above this.
const UNTOUCHED: f64 = NANOMETRE;

/// How far a retraction must leave its contact line to have lifted: a length, and a share of its depth.
const LIFTED: (f64, f64) = (5.0 * NANOMETRE, 0.02);

pub struct Outlined<'a> {
    member: Member<'a>,
    pub outline: Outline,
    pub driven: Option<Driven>,
    pub(super) motion: LatestMotion,
}

impl<'a> Deref for Outlined<'a> {
    type Target = Member<'a>;

    fn deref(&self) -> &Member<'a> {
        &self.member
    }
}

impl DerefMut for Outlined<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.member
    }
}

impl<'a> Prepared<'a> for Outlined<'a> {
    fn new(index: usize, input: &'a Input, _: &Settings) -> Result<Self> {
        let (curve, outline) = Curve::outlined(&input.ramp, input.facts.shaking.is_some())?;
        let driven = Driven::of(input, &curve, &outline)?;
        let member = Member::new(index, &input.facts, curve);
        Ok(Self { member, outline, driven, motion: LatestMotion::default() })
    }

    fn refusals(members: &[&Self]) -> Vec<Option<String>> {
        let contact = contact_sensitivity(members);
        let refusal = |member: &&Self| {
            let (outline, bins) = (member.outline, &member.curve.bins);
            let Some(sensitivity) = contact.filter(|it| *it > LEAST_SLOPE * outline.sensitivity)
            else {
                let cause = "no contact: the approach is still steepening when it ends";
                return (!member.is_on_trust()).then(|| format!("{cause}; {NO_CONTACT}"));
            };
            let wall = if outline.sensitivity < ALIKE * sensitivity {
                outline.wall
            } else {
                bins.all[bins.turn - 1].piezo + outline.rise * sensitivity
            };
            let free = bins.all[0].piezo - wall;
            (free < SHORTEST_FREE_TRAVEL).then(|| {
                format!(
                    "no baseline: there are only {:.0} nm of travel out of contact; start the ramp \
                     at least 0.3 µm from the wall, and a few µm if you can",
                    free.max(0.0) / NANOMETRE
                )
            })
        };
        members.iter().map(refusal).collect()
    }

    fn contact_height(&self) -> Option<f64> {
        let (Outline { rise, sensitivity, .. }, curve) = (self.outline, &self.curve);
        // The retraction of a sphere that has not touched is far steeper than its approach.
        let pressed = self.outline.is_deep() && curve.has_retraction();
        (pressed && self.contact_travel(rise) * ALIKE > sensitivity).then_some(rise)
    }

    fn contact_travel(&self, rise: f64) -> f64 {
        let [high, low] = [0.85, 0.15].map(|share| self.outline.level + share * rise);
        (self.piezo_at(RETRACT, low) - self.piezo_at(RETRACT, high)) / (high - low)
    }
}

impl Outlined<'_> {
    /// Whether it is a processed table without a contact region, from which to calibrate it afresh.
    pub fn is_on_trust(&self) -> bool {
        let Some(sensitivity) = self.facts.sensitivity.filter(|_| self.facts.processed) else {
            return false;
        };
        self.curve.bins.all.iter().all(|bin| bin.piezo + bin.voltage * sensitivity > UNTOUCHED)
    }

    /// Where a branch first falls to `voltage`, seen from the turn.
    pub fn piezo_at(&self, branch: usize, voltage: f64) -> f64 {
        let bins = &self.curve.bins;
        let mut outwards: Vec<&Bin> = bins.all[bins.of_branch(branch)].iter().collect();
        if branch == EXTEND {
            outwards.reverse();
        }
        let crossing =
            outwards.windows(2).find(|it| it[0].voltage > voltage && it[1].voltage <= voltage);
        crossing.map_or(outwards[0].piezo, |pair| {
            let share = (pair[0].voltage - voltage) / (pair[0].voltage - pair[1].voltage);
            pair[0].piezo + share * (pair[1].piezo - pair[0].piezo)
        })
    }

    /// Whether the sphere has clearly left the wall before the lever stops pushing. Then no adhesion
    /// holds it, and there is no pull-off.
    pub fn lifts_gently(&self) -> bool {
        let (Outline { level, rise, .. }, bins) = (self.outline, &self.curve.bins);
        // A deflection that leads the piezo has already fallen when the retraction begins.
        let heights = bins.all[bins.of_branch(RETRACT)].iter().map(|it| it.voltage - level);
        let rise = heights.fold(0.0, f64::max).min(rise);
        let at = |share: f64| self.piezo_at(RETRACT, level + share * rise);
        let allowed = LIFTED.0 + LIFTED.1 * self.outline.depth();
        rise > 0.0 && at(0.0) - at(0.5) > (at(0.5) - at(0.75)) * 2.0 + allowed
    }

    /// How far the lever follows the piezo beyond the wall before the pull is deepest.
    pub fn pull(&self, wall: f64) -> f64 {
        self.curve.path.at(self.curve.dip.time).0 - wall
    }
}

/// The curves that the wall has stopped, which calibrate the detector for the others.
pub fn pressed<'m, 'a>(members: &[&'m Outlined<'a>]) -> Vec<&'m Outlined<'a>> {
    let straight = || members.iter().copied().filter(|it| it.outline.steepening < STRAIGHT);
    let usual = median(straight().map(|it| it.outline.sensitivity));
    straight().filter(|it| it.outline.sensitivity < ALIKE * usual).collect()
}

fn contact_sensitivity(members: &[&Outlined]) -> Option<f64> {
    let pressed = pressed(members);
    (!pressed.is_empty()).then(|| median(pressed.iter().map(|it| it.outline.sensitivity)))
}
