//! One measured ramp, made ready for analysis: its path smoothed, its regions found, its
//! samples binned.

mod bins;
mod contact;
pub mod flag;
pub mod lock_in;
mod outline;
mod regions;
mod samples;
pub mod smoothing;
mod spikes;
mod tidying;

pub use bins::{Bin, Bins};
pub use contact::{NO_CONTACT, dip};
pub use flag::{Fault, Flag};
pub use outline::Outline;
pub use regions::{BranchRegions, Found, Regions, Span, steady};
pub use samples::Samples;

use crate::error::Result;
use crate::model::Path;
use crate::numerics::statistics::mean;
use crate::refuse;
pub use tidying::Tidy;

/// Indices of the two branches, wherever there is one of something for each.
pub const EXTEND: usize = 0;
pub const RETRACT: usize = 1;

/// One branch as recorded. The piezo falls, and the voltage rises, into the wall.
#[derive(Debug, Clone, Copy)]
pub struct Branch<'a> {
    pub time: &'a [f64],
    pub piezo: &'a [f64],
    pub voltage: &'a [f64],
}

pub type Ramp<'a> = [Branch<'a>; 2];

/// The scatter of one sample, after samples closer than a nanometre have been merged.
#[derive(Debug, Clone, Copy)]
pub struct Noise {
    pub voltage: f64,
    pub piezo: f64,
}

/// The lowest voltage of the retraction, where the adhesion is read.
#[derive(Debug, Clone, Copy)]
pub struct Dip {
    pub time: f64,
    pub voltage: f64,
    /// How much deeper it may have gone between two samples, in metres.
    pub missed: f64,
}

/// A ramp reduced to what the fits need. Its times count from its first sample.
#[derive(Debug, Clone)]
pub struct Curve {
    pub path: Path,
    pub regions: Regions,
    pub bins: Bins,
    pub noise: Noise,
    /// The time and voltage at which the approach meets the contact line.
    pub touch: (f64, f64),
    pub dip: Dip,
    pub flags: Vec<Flag>,
    /// How many recorded samples were merged into one.
    pub merged: f64,
    /// How many wild samples were dropped.
    pub spikes: usize,
}

impl Curve {
    /// A known `lag` of the deflection is taken out.
    pub fn new(ramp: &Ramp, lag: f64) -> Result<Self> {
        Self::of(&Tidy::new(ramp, lag)?, regions::find)
    }

    /// With another rule for its regions than that of a drainage curve.
    pub fn found_by(ramp: &Ramp, find: fn(&[Samples; 2]) -> Result<Found>) -> Result<Self> {
        Self::of(&Tidy::new(ramp, 0.0)?, find)
    }

    /// For the joint fit, which needs no more of one curve than its outline. A `slow` ramp's
    /// baseline drifts far, and has no drag that could be taken for that.
    pub fn outlined(ramp: &Ramp, slow: bool) -> Result<(Self, Outline)> {
        let tidy = Tidy::new(ramp, 0.0)?;
        let (samples, path, piezo_noise) = followed(&tidy)?;
        let (found, outline) =
            if slow { outline::find_drifting(&samples) } else { outline::find(&samples) }?;
        let dip = path.at(found.dip.time).0;
        let bins = Bins::new(&samples, &path, |branch, from| {
            (outline.bin_width(&samples, branch, from, dip), usize::MAX)
        });
        Ok((Self::assembled(&tidy, &samples, (path, piezo_noise), found, bins), outline))
    }

    pub fn has_retraction(&self) -> bool {
        self.bins.turn < self.bins.all.len()
    }

    fn of(tidy: &Tidy, find: fn(&[Samples; 2]) -> Result<Found>) -> Result<Self> {
        if !tidy.has_retraction() {
            refuse!(
                "the curve has one branch only, and this method needs its retraction too; use the \
                 joint method"
            );
        }
        let (samples, path, piezo_noise) = followed(tidy)?;
        let found = find(&samples)?;
        let events = [found.touch.0, found.dip.time];
        let bins = Bins::of_regions(&samples, &path, &found.regions, events);
        Ok(Self::assembled(tidy, &samples, (path, piezo_noise), found, bins))
    }

    fn assembled(
        tidy: &Tidy,
        samples: &[Samples; 2],
        (path, piezo_noise): (Path, f64),
        found: Found,
        bins: Bins,
    ) -> Self {
        let recorded = samples.iter().filter(|branch| branch.len() > 0);
        Self {
            bins,
            noise: Noise { voltage: found.noise, piezo: piezo_noise },
            merged: mean(recorded.map(|branch| branch.merged as f64)),
            spikes: tidy.dropped,
            regions: found.regions,
            touch: found.touch,
            dip: found.dip,
            flags: found.flags,
            path,
        }
    }
}

/// The samples along the piezo's smoothed path, that path, and the noise of its readings.
fn followed(tidy: &Tidy) -> Result<([Samples; 2], Path, f64)> {
    let mut samples = tidy.branches().each_ref().map(Samples::merge);
    let (path, noise) =
        smoothing::smooth(samples.each_ref().map(|branch| (&branch.time[..], &branch.piezo[..])))?;
    samples.iter_mut().for_each(|branch| branch.follow(&path));
    Ok((samples, path, noise))
}
