//! What a curve's likelihood takes from the model besides its values: which bins count, where on the
//! wall they lie, and the shape of their noise. It is fixed while a fit climbs, and fits that are
//! compared share it.

use std::sync::Arc;

use super::adhesion::Adhesion;
use super::driven::rows::{Mean, Row};
use super::noise::Source;
use super::signal::Signal;
use super::site::Site;
use super::{coverage, driven, noise};
use crate::curve::RETRACT;
use crate::fit::table::Parameter::Zero;
use crate::model::NANOMETRE;
use crate::model::forces::ForceLaw;
use crate::model::integrator::Tolerance;
use crate::numerics::state_space::{Link, Reading};

/// What a rough fit forgives in each bin. It is white: to correlated noise a misplaced jump or onset of
/// friction costs the same however far off it is, and nothing leads to its place.
const ROUGH_NOISE: f64 = 2.0 * NANOMETRE;
/// The sphere rides on the wall fully within the first of these separations, and not beyond the second.
const RIDING: (f64, f64) = (NANOMETRE, 3.0 * NANOMETRE);
/// Nearer than this, what the model lacks would pass for fringes, hum or a step.
const FAR: f64 = 150.0 * NANOMETRE;
/// A pull whose error has grown this many times is of another adhesion than van der Waals's.
const DOUBTED: f64 = 25.0;
/// Either channel may have a filter this slow without showing it.
const UNSEEN_FILTER: f64 = 50e-6;

#[derive(Debug, Clone, Default)]
pub struct Frame {
    /// Of the integrator.
    pub tolerance: Tolerance,
    /// The time over which the channels' filters are taken to smooth.
    filter_reach: Option<f64>,
    /// For every bin.
    pub sites: Vec<Site>,
    /// Each fitted bin, with its deflection per volt.
    pub rows: Vec<(usize, f64)>,
    /// The fitted bins of a lock-in.
    pub lock_in: Arc<[Row]>,
    /// The deepest pull, if that is fitted.
    pub pull_off: Option<Adhesion>,
    /// For the rows, the lock-in's real parts, its imaginary ones, and last that pull.
    pub readings: Vec<Reading>,
    /// The steps of the baseline: each one's bin, and the square of its height over the usual walk's.
    pub steps: Vec<(usize, f64)>,
}

impl Frame {
    pub fn rough(signal: &Signal) -> Self {
        let (curve, per_volt) =
            (&signal.member.curve, signal.model.microscope.hum.volts_per_metre.recip());
        let rows: Vec<_> = coverage::rough(signal).into_iter().map(|bin| (bin, per_volt)).collect();
        let reading = |row: usize| {
            let white =
                (per_volt * curve.noise.voltage).powi(2) / curve.bins.all[rows[row].0].count;
            Reading { floor: white + ROUGH_NOISE.powi(2), ..Reading::default() }
        };
        let mut readings: Vec<_> = (0..rows.len()).map(reading).collect();
        let lock_in = lock_in_rows(signal, &rows, 0.0);
        if let Some(it) = &signal.member.driven {
            readings.extend(driven::noise::rough(it, &signal.model, &lock_in));
        }
        Self { readings, rows, lock_in, ..Self::default() }
    }

    /// The one after the `last`. `nearest` is the least separation that is fitted, and the deepest pull
    /// is a reading only if the fit `pulls`.
    pub fn new(signal: &Signal, last: &Self, nearest: f64, pulls: bool) -> Self {
        // The noise at the turn and the filter that is fitted there would otherwise chase each other.
        let filter = &signal.model.microscope.filter;
        let unseen = signal.member.driven.as_ref().map_or(UNSEEN_FILTER, |it| 0.3 * it.period());
        let reach = filter.delay().hypot(filter.time.max(unseen));
        let filter_reach = last.filter_reach.map_or(reach, |last| last.midpoint(reach));
        let bins = &signal.member.curve.bins;
        let site = |bin: usize| {
            let separation = signal.separation(bin);
            Site {
                separation,
                deflection: signal.record.motion[bin][0]
                    - signal.system.drag_deflection() * bins.all[bin].velocity,
                height: bins.all[bin].piezo - signal.model[Zero],
                width: bins.all[bin].width,
                contact: ((RIDING.1 - separation) / (RIDING.1 - RIDING.0)).clamp(0.0, 1.0),
                retracting: bins.branch_of(bin) == RETRACT,
            }
        };
        let sites: Vec<_> = (0..bins.all.len()).map(site).collect();
        let adhesion = Adhesion::measure(signal);
        let law = ForceLaw::new(&signal.system.forces, signal.system.lever.radius);
        let wall = (&law, signal.firm_contact(&law));
        let fitted = coverage::settled(signal, wall, adhesion, nearest);
        let mut readings = noise::readings(signal, wall, filter_reach, &sites, &fitted);
        let rows: Vec<_> = fitted.into_iter().map(|bin| (bin, signal.gain(bin).recip())).collect();
        let lock_in = lock_in_rows(signal, &rows, nearest);
        if let Some(it) = &signal.member.driven {
            readings.extend(driven::noise::readings(it, &signal.model, &lock_in));
        }

        // A pull-off that is fitted bin by bin would count twice.
        let dip = bins.times.partition_point(|&time| time < signal.member.curve.dip.time);
        let skipped = rows.binary_search_by_key(&dip, |row| row.0).is_err();
        let pull_off = adhesion.filter(|it| it.lets_go && skipped && pulls);
        readings.extend(
            pull_off.map(|it| Reading { floor: it.deviation.powi(2), ..Reading::default() }),
        );
        let (tolerance, filter_reach) = (Tolerance::FIT, Some(filter_reach));
        Self {
            tolerance,
            filter_reach,
            sites,
            rows,
            lock_in,
            pull_off,
            readings,
            steps: Vec::new(),
        }
    }

    /// With as much noise in each reading as either frame allows, so that it favours neither model.
    pub fn forgiving(&self, other: &Self) -> Self {
        let mut frame = self.clone();
        for (row, reading) in frame.readings.iter_mut().enumerate() {
            let theirs = self.counterpart(row, other);
            let lacking = Reading { floor: FAR * FAR, ..*reading };
            let theirs = theirs.map_or(lacking, |it| other.readings[it]);
            reading.floor = reading.floor.max(theirs.floor);
            for (own, theirs) in reading.links.iter_mut().zip(theirs.links) {
                let wider = if theirs.loading > own.loading { theirs } else { *own };
                *own = Link { jump: own.jump.max(theirs.jump), ..wider };
            }
        }
        frame
    }

    /// The reading of `other` that is of the same measurement as this `reading`.
    fn counterpart(&self, reading: usize, other: &Self) -> Option<usize> {
        if let Some(own) = self.rows.get(reading) {
            return other.rows.binary_search_by_key(&own.0, |it| it.0).ok();
        }
        let (place, count) = (reading - self.rows.len(), self.lock_in.len());
        if place >= 2 * count {
            return other.pull_off.map(|_| other.readings.len() - 1);
        }
        let index = other.lock_in_index(&self.lock_in[place % count])?;
        other.lock_in_readings().nth(index).map(|parts| parts[place / count])
    }

    fn lock_in_index(&self, row: &Row) -> Option<usize> {
        self.lock_in.binary_search_by(|it| it.bin.time.total_cmp(&row.bin.time)).ok()
    }

    /// For each of the lock-in's rows, the readings of its two parts.
    pub fn lock_in_readings(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let (first, count) = (self.rows.len(), self.lock_in.len());
        (first..first + count).map(move |real| [real, real + count])
    }

    pub fn sited_as(self, other: &Self) -> Self {
        let sited = |own: &Row| other.lock_in_index(own).map_or(*own, |it| other.lock_in[it]);
        Self {
            sites: other.sites.clone(),
            lock_in: self.lock_in.iter().map(sited).collect(),
            ..self
        }
    }

    /// Adds to the variance of the pull.
    pub fn doubt_pull(&mut self, variance: f64) {
        let first = self.rows.len() + 2 * self.lock_in.len();
        self.readings[first..].iter_mut().for_each(|it| it.floor += variance);
    }

    /// Whether that has left the pull next to no weight.
    pub fn doubts_pull(&self) -> bool {
        let reading = self.pull_off.zip(self.readings.last());
        reading.is_some_and(|(pull, reading)| reading.floor > (DOUBTED * pull.deviation).powi(2))
    }

    /// A step within a bin is seen on both sides of it.
    pub fn add_step(&mut self, bin: usize, square: f64) {
        let row = self.rows.partition_point(|row| row.0 < bin);
        for row in (row.max(1) - 1..self.rows.len()).take(3) {
            self.readings[row].links[Source::Walk as usize].jump += square;
        }
        self.steps.push((bin, square));
    }

    /// Where steps cannot be seen, the baseline wanders as much as they move it elsewhere: by the
    /// variance `rate` in a second.
    pub fn allow_for_steps(&mut self, rate: f64) {
        for row in 1..self.rows.len() {
            if !(self.is_far(row - 1) && self.is_far(row)) {
                let walk = &mut self.readings[row].links[Source::Walk as usize];
                walk.jump += rate * walk.renewal;
            }
        }
    }

    pub fn is_far(&self, row: usize) -> bool {
        self.rows.get(row).is_some_and(|it| self.sites[it.0].separation > FAR)
    }

    pub fn fitted(&self) -> impl Iterator<Item = &Site> {
        self.rows.iter().map(|row| &self.sites[row.0])
    }

    /// Of each reading but the pull.
    pub fn separations(&self) -> impl Iterator<Item = f64> {
        let lock_in = self.lock_in.iter().map(|row| &row.site);
        self.fitted().chain(lock_in.clone()).chain(lock_in).map(|site| site.separation)
    }
}

/// Beside the `fitted` bins of the mean deflection. A plain ramp has none.
fn lock_in_rows(signal: &Signal, fitted: &[(usize, f64)], nearest: f64) -> Arc<[Row]> {
    let Signal { member, motion, record, model, .. } = signal;
    let mean = Mean { bins: &member.curve.bins, motion, record, fitted };
    member.driven.iter().flat_map(|it| driven::rows::of(it, model, &mean, nearest)).collect()
}
