//! Tells from the signal alone which way is into the surface.

use super::stats::{bounds, level, mean, noise, span};
use super::strays::without_strays;
use super::{Branches, Origin};
use crate::formats::limits::FEWEST_SAMPLES;

/// Shares of a branch's range at which the signal's first move away from the turn is judged.
const LEVELS: [f64; 4] = [0.05, 0.1, 0.2, 0.4];
/// Noise does not reach this many of its standard deviations.
const NOISE_MULTIPLE: f64 = 8.0;
/// A peak's width at 90 % of its height, over that at 50 %, is 0.2 for a cusp and 0.39 for a
/// Gaussian. Above this it is blunt.
const BLUNT: f64 = 0.3;

/// Whether the signal falls as the probe is pushed in.
///
/// Contact is the last thing before the turn and the first after it. So, walking away from the
/// turn along either branch, the force first falls, however deep the adhesion further on and
/// wherever the baseline lies. Several levels vote, because friction can spoil the lowest, and
/// fringes or drift the highest.
pub fn is_inverted([extend, retract]: &Branches, origin: Origin) -> bool {
    let mut moves = first_moves(&extend.voltage, |step| extend.len() - 1 - step);
    let rise = net_rise(&extend.voltage);
    // A lever that has not touched relaxes as the piezo slows, and no retraction outvotes that.
    let has_risen = |sign: f64| retract.is_empty() && sign * rise > 0.5 * span(&extend.voltage);
    if !retract.is_empty() {
        moves.extend(first_moves(&retract.voltage, |step| step));
    }
    let rises = moves.iter().filter(|first| first.rises).count();
    match origin {
        Origin::Rebuilt => false,
        _ if has_risen(1.0) || folds_back(&extend.voltage) => false,
        Origin::Table if has_risen(-1.0) => true,
        Origin::Table if 2 * rises == moves.len() && retract.is_empty() => {
            rise < -NOISE_MULTIPLE * noise(&extend.voltage)
        }
        // Without contact the branches disagree. Then drag tells, since it opposes the motion.
        Origin::Table if 2 * rises == moves.len() => {
            let width = extend.len().min(retract.len()) / 2;
            let drag =
                mean(&extend.voltage[extend.len() - width..]) - mean(&retract.voltage[..width]);
            drag < -noise(&extend.voltage)
        }
        Origin::Table => 2 * rises > moves.len(),
        // The maker's sign stands against anything but a plain contact.
        Origin::Instrument => {
            moves.len() >= LEVELS.len()
                && moves.iter().all(|first| first.rises)
                && moves.iter().any(|first| first.steep)
        }
    }
}

/// Whether the approach ends on the far side of a blunt peak, as it does when the laser's spot is
/// pushed off the detector. The jump into an inverted contact makes a cusp instead.
fn folds_back(approach: &[f64]) -> bool {
    let (baseline, peak) = (level_at(approach, 1), bounds(approach).1);
    let height = peak - baseline;
    let (top, middle) = (baseline + 0.9 * height, baseline + 0.5 * height);
    let width = |level: f64| approach.iter().filter(|&&it| it > level).count();
    (baseline - height..top).contains(&level_at(approach, 10))
        && width(top) >= FEWEST_SAMPLES
        && width(top) as f64 > BLUNT * width(middle) as f64
        && height > NOISE_MULTIPLE * noise(approach)
}

/// The signal at so many tenths of the way through a branch.
fn level_at(signal: &[f64], tenths: usize) -> f64 {
    let row = (signal.len() - 3) * tenths / 10;
    level([signal[row], signal[row + 1], signal[row + 2]])
}

fn net_rise(signal: &[f64]) -> f64 {
    level_at(signal, 10) - level_at(signal, 0)
}

/// Whether a lone branch is an approach. A lever that starts from rest bends as fast as it does in
/// contact, but only an approach goes on to bend the same way, ever faster, at its end.
pub fn ends_at_the_surface(signal: &[f64]) -> bool {
    let signal = &without_strays(signal)[..];
    if signal.len() < FEWEST_SAMPLES {
        return false;
    }
    let at = |tenths| net_rise(signal).signum() * level_at(signal, tenths);
    let (middle, late) = (at(6) - at(4), at(9).max(at(10)) - at(8));
    let least = (LEVELS[0] * span(signal)).max(NOISE_MULTIPLE * noise(signal));
    contact_end(signal) == Some(End::Last) || late > middle.max(0.0) + least
}

struct Move {
    rises: bool,
    /// Whether it is well above the slope of a tilted baseline.
    steep: bool,
}

fn first_moves(signal: &[f64], row: impl Fn(usize) -> usize) -> Vec<Move> {
    let at = |step: usize| level([0, 1, 2].map(|offset| signal[row(step + offset)]));
    let (range, floor, start) = (span(signal), NOISE_MULTIPLE * noise(signal), at(0));
    let mut steps = (1..signal.len() - 2).peekable();
    let mut moves = Vec::new();
    for share in LEVELS {
        let threshold = (share * range).max(floor);
        while steps.next_if(|&step| (at(step) - start).abs() <= threshold).is_some() {}
        if let Some(&step) = steps.peek() {
            let steep = share > 0.15 && (step as f64) < 0.6 * share * signal.len() as f64;
            moves.push(Move { rises: at(step) > start, steep });
        }
    }
    if moves.is_empty() && range > floor {
        // A spike set the range, so only the noise is left to judge by.
        let step = (1..signal.len() - 2).find(|&step| (at(step) - start).abs() > floor);
        moves.extend(step.map(|step| Move { rises: at(step) > start, steep: false }));
    }
    moves
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    First,
    Last,
}

/// The end of a branch at which the signal changes much more than at the other, if there is one.
pub fn contact_end(signal: &[f64]) -> Option<End> {
    let signal = &without_strays(signal)[..];
    let least = (0.05 * span(signal)).max(12.0 * noise(signal));
    // Wider windows get past a detector that is saturated at the deepest point.
    [10, 4, 2].into_iter().find_map(|parts| {
        let width = signal.len() / parts;
        let (first, last) = (span(&signal[..width]), span(&signal[signal.len() - width..]));
        let clear = first.max(last) > least.max(3.0 * first.min(last));
        clear.then_some(if first > last { End::First } else { End::Last })
    })
}
