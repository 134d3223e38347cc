//! What the raw curves show before any fit: a repulsion, and the loop of a piezo that was not
//! measured. A fit without either would spend its time far from any minimum.

use super::outlined::Outlined;
use crate::curve::{Bin, EXTEND, RETRACT};
use crate::model::NANOMETRE;
use crate::numerics::LinearFit;
use crate::numerics::statistics::median;

/// The deflections at which an approach is read: above any baseline's wander, and below those at
/// which the contact's slope must be known well.
const LEVELS: [f64; 8] = [3.0, 4.5, 7.0, 10.0, 15.0, 23.0, 35.0, 52.0];
/// A deflection is read to this share, and to this length.
const READ_TO: (f64, f64) = (0.15, 0.7 * NANOMETRE);
/// The shifts of Taylor's law that stand for slip and for a misplaced wall, in nanometres.
const SHIFTS: [f64; 8] = [0.0, 2.0, 5.0, 10.0, 20.0, 50.0, 200.0, 1000.0];
/// A repulsion is seen if it takes this share of χ² away, and this much.
const EXPLAINED: (f64, f64) = (0.6, 25.0);

/// An exponential repulsion beside Taylor's drainage.
#[derive(Debug, Clone, Copy)]
pub struct Repulsion {
    /// The deflection that it gives at the wall.
    pub deflection: f64,
    pub range: f64,
    /// Λ/η, where the drainage's deflection is Λ × (closing speed)/h. Slow ramps do not show it.
    pub drainage: Option<f64>,
}

/// One stretch of an approach, between two of the levels.
pub struct Stretch {
    separation: f64,
    deflection: f64,
    /// The viscosity times the speed at which the gap closes. A driven curve is too slow for any.
    flow: Option<f64>,
}

/// Of a curve whose unbent lever would touch at the piezo position `wall`. `voltage` is the
/// detector's at each deflection above the baseline.
pub fn stretches(member: &Outlined, wall: f64, voltage: impl Fn(f64) -> f64) -> Vec<Stretch> {
    let approach = &member.curve.bins.all[..member.curve.bins.turn];
    let crossing = |deflection: f64| {
        let level = voltage(deflection);
        let read = |bin: &Bin| member.outline.undrifted(bin, &member.curve);
        let rises = |it: &&[Bin]| read(&it[1]) > level && read(&it[2]) > level;
        let [before, after, _] = approach.windows(3).find(rises)? else { return None };
        let share = ((level - read(before)) / (read(after) - read(before))).clamp(0.0, 1.0);
        let piezo = before.piezo + share * (after.piezo - before.piezo);
        Some([
            before.time + share * (after.time - before.time),
            piezo + deflection - wall,
            deflection,
        ])
    };
    let crossings: Vec<_> = LEVELS.iter().filter_map(|it| crossing(it * NANOMETRE)).collect();
    let stretch = |pair: &[[f64; 3]]| {
        let ([began, far, low], [ended, near, high]) = (pair[0], pair[1]);
        (near > NANOMETRE && far > near && ended > began).then(|| Stretch {
            separation: (far - near) / (far / near).ln(),
            deflection: (low * high).sqrt(),
            flow: (member.driven.is_none())
                .then(|| member.facts.viscosity * (far - near) / (ended - began)),
        })
    };
    crossings.windows(2).filter_map(stretch).collect()
}

/// The repulsion that fits these `stretches` best, if they clearly need one.
pub fn repulsion(stretches: &[Stretch]) -> Option<Repulsion> {
    let flows = stretches.iter().any(|it| it.flow.is_some());
    let fit = |shift: f64, range: f64, terms: usize| {
        let rows = stretches.iter().map(move |it| {
            let drained = it.flow.unwrap_or(0.0) / (it.separation + shift * NANOMETRE);
            let shapes = [drained, (-it.separation / range).exp()];
            (shapes, it.deflection, (READ_TO.0 * it.deflection + READ_TO.1).powi(-2))
        });
        // Without any flow, one more row holds the drainage at zero.
        let held = (!flows).then_some(([1.0, 0.0], 0.0, 1.0));
        let ([drainage, deflection], _) =
            rows.clone().chain(held).collect::<LinearFit<2>>().solve_first(terms)?;
        let miss = |([a, b], seen, weight): ([f64; 2], f64, f64)| {
            weight * (seen - drainage * a - deflection * b).powi(2)
        };
        let found = Repulsion { deflection, range, drainage: flows.then_some(drainage) };
        ((drainage > 0.0 || !flows) && deflection >= 0.0)
            .then(|| (rows.map(miss).sum::<f64>(), found))
    };
    let least = |a: &(f64, Repulsion), b: &(f64, Repulsion)| a.0.total_cmp(&b.0);
    let (without, _) = SHIFTS.iter().filter_map(|&it| fit(it, NANOMETRE, 1)).min_by(least)?;
    let ranges = (0..32).map(|step| NANOMETRE * 1.2f64.powi(step));
    let with = ranges.flat_map(|range| SHIFTS[..5].iter().filter_map(move |&it| fit(it, range, 2)));
    let (with, found) = with.min_by(least)?;
    (without - with > (EXPLAINED.0 * without).max(EXPLAINED.1)).then_some(found)
}

/// The width of a parabolic loop, over the travel, that parts the two contact lines as they are.
/// Friction parts them in proportion to the load, and so not where they meet the baseline.
pub fn loop_width(members: &[&Outlined]) -> Option<f64> {
    let of_curve = |member: &&Outlined| {
        let (outline, bins) = (member.outline, &member.curve.bins);
        let (turn, travel) =
            (bins.all[bins.turn - 1].piezo, bins.all[0].piezo - bins.all[bins.turn - 1].piezo);
        let opening = |share: f64| {
            let [inwards, outwards] = [EXTEND, RETRACT]
                .map(|it| member.piezo_at(it, outline.level + share * outline.rise));
            outwards - inwards
        };
        let done = (outline.wall - turn) / travel;
        (2.0 * opening(0.35) - opening(0.7)) / (4.0 * done * (1.0 - done) * travel)
    };
    // A delay parts them too, and least in the slowest curves, which come first.
    let whole = members.iter().filter(|it| it.shows_drag() && it.outline.is_deep());
    whole.clone().next().map(|_| median(whole.take(3).map(of_curve)))
}
