//! A curve of a series, as every method has it.

use std::cmp::Ordering;
use std::ops::DerefMut;

use rayon::prelude::*;

use super::settings::{Choice, Facts, Input, Settings};
use crate::curve::{Curve, EXTEND};
use crate::error::Result;
use crate::instrument::Places;
use crate::model::NANOMETRE;
use crate::refuse;
use crate::watch::Watch;

/// Where the search for the slip length begins.
pub const FIRST_SLIP: f64 = 4.0 * NANOMETRE;
/// So many curves already fix a slip length as finely as the model knows it.
pub const ENOUGH_CURVES: f64 = 12.0;

/// The factor on the evidence that an effect needs. What the model lacks in every curve adds up in a
/// long series, and would otherwise pass any test.
pub fn burden_of_proof(curves: usize) -> f64 {
    (curves as f64 / ENOUGH_CURVES).max(1.0)
}

pub struct Member<'a> {
    /// Its place among the curves as given.
    pub index: usize,
    pub facts: &'a Facts,
    pub curve: Curve,
    /// Its bins, as the instrument takes them.
    pub places: Places,
}

/// A member with what one method needs to know of it.
pub trait Prepared<'a>: DerefMut<Target = Member<'a>> + Sized + Send + Sync {
    fn new(index: usize, input: &'a Input, settings: &Settings) -> Result<Self>;

    /// For each curve of one alignment, why it cannot be fitted, if only the others show that.
    fn refusals(members: &[&Self]) -> Vec<Option<String>> {
        vec![None; members.len()]
    }

    /// How far its voltage rises in contact, if that is enough to compare its slope with others'.
    fn contact_height(&self) -> Option<f64>;

    /// The piezo's travel for each volt, over this `rise` of the contact line.
    fn contact_travel(&self, rise: f64) -> f64;
}

impl<'a> Member<'a> {
    pub fn new(index: usize, facts: &'a Facts, curve: Curve) -> Self {
        let bins = &curve.bins.all;
        let places = Places {
            time: curve.bins.times.clone(),
            piezo: bins.iter().map(|bin| bin.piezo).collect(),
            duration: bins.iter().map(|bin| bin.duration).collect(),
            width: bins.iter().map(|bin| bin.width).collect(),
        };
        Self { index, facts, curve, places }
    }

    pub fn canonical_order(&self, other: &Self) -> Ordering {
        let key = |member: &Self| {
            let content = member.curve.bins.all.iter().map(|bin| bin.voltage).sum();
            let numbers = [member.speed(), content, member.facts.viscosity];
            (numbers.map(f64::to_bits), member.facts.choice as u8)
        };
        key(self).cmp(&key(other))
    }

    /// The speed of the approach, in its baseline.
    pub fn speed(&self) -> f64 {
        let span = self.curve.regions[EXTEND].baseline;
        (self.curve.path.at(span.0).0 - self.curve.path.at(span.1).0) / (span.1 - span.0)
    }

    /// The lever's drag shows as the distance between two baselines.
    pub fn shows_drag(&self) -> bool {
        self.curve.has_retraction() && !self.facts.processed
    }
}

/// Runs `work` on every item in parallel, and keeps their order.
pub fn each<T: Sync, R: Send>(
    items: &[T],
    watch: &Watch,
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    items.par_iter().with_max_len(1).map(|item| watch.tick().and_then(|()| work(item))).collect()
}

/// Which members may enter the shared fit before any has been fitted: the sound ones and those put
/// back, or, failing any, the flagged ones.
pub fn eligible(members: &[&Member]) -> Vec<bool> {
    let sound = |member: &&Member| match member.facts.choice {
        Choice::Auto => member.curve.flags.is_empty(),
        choice => choice == Choice::Include,
    };
    let none_sound = !members.iter().any(sound);
    let fallback = |member: &&Member| none_sound && member.facts.choice != Choice::Exclude;
    members.iter().map(|member| sound(member) || fallback(member)).collect()
}

pub fn no_drainage<T>(name: &str, curves: usize) -> Result<T> {
    let others = if curves > 1 { " and the other curves" } else { "" };
    refuse!(
        "{name}{others}: no drainage force shows above the noise, so neither the spring constant \
         nor the slip length can be measured; use a sphere in a liquid, a faster ramp or a softer \
         lever"
    )
}

pub fn singular<T>(member: &Member) -> Result<T> {
    refuse!(
        "{}: too little of the curve follows a drainage model to fit it; check that it is one",
        member.facts.name
    )
}
