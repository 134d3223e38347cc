//! A ramp's samples on one clock, checked, without wild ones, and cut at the true turn.

use super::{Branch, EXTEND, Ramp, spikes};
use crate::error::Result;
use crate::numerics::statistics::{MAD_TO_DEVIATION, median};
use crate::refuse;

/// A ramp of 64 samples a branch may have lost some.
const FEWEST_SAMPLES: usize = 48;
/// The turn is moved only if the piezo goes deeper elsewhere by this many times its noise.
const CLEARLY_DEEPER: f64 = 6.0;

pub struct Tidy {
    /// From the first sample.
    time: Vec<f64>,
    piezo: Vec<f64>,
    voltage: Vec<f64>,
    /// The index of the retraction's first sample.
    turn: usize,
    /// How many wild samples were dropped.
    pub dropped: usize,
}

impl Tidy {
    /// A known `lag` of the deflection is taken out, by delaying the piezo as much.
    pub fn new(ramp: &Ramp, lag: f64) -> Result<Self> {
        check_lengths(ramp)?;
        let origin = ramp[EXTEND].time[0];
        let mut tidy = Self {
            time: ramp.iter().flat_map(|branch| branch.time).map(|time| time - origin).collect(),
            piezo: ramp.map(|branch| branch.piezo).concat(),
            voltage: ramp.map(|branch| branch.voltage).concat(),
            turn: ramp[EXTEND].time.len(),
            dropped: 0,
        };
        tidy.check_values()?;
        tidy.drop_wild();
        if lag != 0.0 {
            tidy.delay_piezo(lag);
        }
        if tidy.has_retraction() {
            tidy.find_turn();
        }
        Ok(tidy)
    }

    pub fn branches(&self) -> Ramp<'_> {
        [0..self.turn, self.turn..self.time.len()].map(|range| Branch {
            time: &self.time[range.clone()],
            piezo: &self.piezo[range.clone()],
            voltage: &self.voltage[range],
        })
    }

    pub fn has_retraction(&self) -> bool {
        self.turn < self.time.len()
    }

    fn check_values(&self) -> Result<()> {
        let finite =
            |values: &[f64]| values.iter().fold(true, |all, value| all & (value.abs() < 1e30));
        if !(finite(&self.time) && finite(&self.piezo) && finite(&self.voltage)) {
            refuse!("the curve holds NaN or infinite values; remove those samples");
        }
        let rises = |branch: &Branch| branch.time.windows(2).all(|pair| pair[0] < pair[1]);
        let goes_back = self.has_retraction() && self.time[self.turn] < self.time[self.turn - 1];
        if !self.branches().iter().all(rises) || goes_back {
            refuse!("the time does not rise from the first sample to the last; give them in order");
        }
        Ok(())
    }

    fn drop_wild(&mut self) {
        let mut wild = Vec::new();
        for (branch, first) in self.branches().iter().zip([0, self.turn]) {
            let found = [branch.piezo, branch.voltage]
                .map(|values| [spikes::find(branch.time, values), spikes::held(values)].concat())
                .concat();
            // So many are not spikes but the signal itself.
            if found.len() < branch.time.len() / 10 {
                wild.extend(found.into_iter().map(|index| first + index));
            }
        }
        wild.sort_unstable();
        wild.dedup();
        self.dropped = wild.len();
        self.turn -= wild.partition_point(|&index| index < self.turn);
        for values in [&mut self.time, &mut self.piezo, &mut self.voltage]
            .into_iter()
            .filter(|_| self.dropped > 0)
        {
            let (mut indices, mut wild) = (0.., wild.iter().copied().peekable());
            values.retain(|_| indices.next().and_then(|index| wild.next_if_eq(&index)).is_none());
        }
    }

    fn delay_piezo(&mut self, lag: f64) {
        let (time, piezo) = (&self.time, &self.piezo);
        let earlier = |now: &f64| {
            let after = time.partition_point(|&t| t < now - lag).clamp(1, time.len() - 1);
            let share = (now - lag - time[after - 1]) / (time[after] - time[after - 1]);
            // Before the first sample and after the last, the piezo is at rest.
            piezo[after - 1] + share.clamp(0.0, 1.0) * (piezo[after] - piezo[after - 1])
        };
        self.piezo = time.iter().map(earlier).collect();
    }

    /// A file's boundary is where the drive turned, and the piezo may follow some samples later.
    fn find_turn(&mut self) {
        let piezo = &self.piezo;
        let near = self.turn - self.turn / 4..self.turn + (piezo.len() - self.turn) / 4;
        let kinks = piezo[near.clone()]
            .windows(3)
            .step_by(near.len() / 200 + 1)
            .map(|z| (z[0] - 2.0 * z[1] + z[2]).abs());
        let noise = MAD_TO_DEVIATION * median(kinks) / 6f64.sqrt();
        let Some(deepest) = near.min_by(|&a, &b| piezo[a].total_cmp(&piezo[b])) else { return };
        // Each branch against its own end, so that a shift between them moves nothing.
        let boundary = if deepest < self.turn { self.turn - 1 } else { self.turn };
        let rises = self.time[self.turn] > self.time[self.turn - 1];
        if rises && piezo[boundary] - piezo[deepest] > CLEARLY_DEEPER * noise {
            self.turn = deepest + 1;
        }
    }
}

fn check_lengths(ramp: &Ramp) -> Result<()> {
    for (branch, name) in ramp.iter().zip(["approach", "retraction"]) {
        let count = branch.time.len();
        if ramp[EXTEND].time.is_empty() {
            refuse!("the curve has one branch only; its approach is needed too");
        }
        if branch.piezo.len() != count || branch.voltage.len() != count {
            refuse!("the {name}'s time, piezo and voltage differ in length");
        }
        if (1..FEWEST_SAMPLES).contains(&count) {
            refuse!(
                "too few samples: the {name} has {count}, and at least {FEWEST_SAMPLES} are \
                 needed; record a few thousand on each branch"
            );
        }
    }
    Ok(())
}
