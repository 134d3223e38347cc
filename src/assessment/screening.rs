//! Decides which curves stay in the shared fit, by comparing each with the others.

use super::trends;
use crate::curve::{Fault, Flag};
use crate::fit::Choice;
use crate::fit::member::{Member, Prepared};
use crate::fit::residuals::Misfit;
use crate::model::NANOMETRE;
use crate::numerics::statistics::{MAD_TO_DEVIATION, Measured, median};

/// Flagging and refitting settle in two rounds unless the series is hopeless.
pub const ROUNDS: usize = 4;

/// A curve's χ² is unlike the others' from this many times theirs.
const MISFITS_MORE: f64 = 2.0;
/// The share by which the curves' own spring constants may differ.
pub const LEVER_CONSTANCY: f64 = 0.015;

/// Flags the curves whose contact slope is far from the others'. They cannot share a detector, and
/// would spoil the shared fit so much that it could no longer tell which curve is at fault.
pub fn compare_contacts<'a, M: Prepared<'a>>(members: &mut [M], alignment: usize) {
    const FURTHEST: f64 = 1.1;
    let aligned = |it: &M| it.curve.flags.is_empty() && it.facts.groups.alignment == alignment;
    let sound: Vec<_> =
        members.iter().filter(|it| aligned(it) && it.facts.choice != Choice::Exclude).collect();
    let travel = contact_travel(&sound);
    let travels: Vec<_> = sound.into_iter().filter_map(&travel).collect();
    if travels.len() < 3 {
        return;
    }
    let usual = median(travels);
    for member in members.iter_mut().filter(|member| aligned(member)) {
        let ratio = travel(member).map_or(1.0, |travel| travel / usual);
        let (fault, cause) = if ratio > 1.0 {
            (Fault::SoftContact, "soft contact")
        } else {
            (Fault::Outlier, "an outlier")
        };
        if !(1.0 / FURTHEST..FURTHEST).contains(&ratio) {
            let reason = format!(
                "{cause}, or another alignment: its contact takes {ratio:.2} times the others' travel"
            );
            member.curve.flags.push(Flag::new(fault, reason));
        }
    }
}

/// The piezo's travel for each volt in contact. It is over the same rise of voltage for all of
/// `members`, so that the detector's curvature counts alike.
pub fn contact_travel<'a, M: Prepared<'a>>(
    members: &[&M],
) -> impl Fn(&M) -> Option<f64> + use<'a, M> {
    let heights = || members.iter().filter_map(|member| member.contact_height());
    let rise = heights().fold(f64::MAX, f64::min).max(0.5 * median(heights()));
    move |member| Some(member.contact_travel(rise.min(member.contact_height()?)))
}

/// What a model leaves unexplained in one curve near the wall.
#[derive(Debug, Clone, Copy)]
pub struct Unexplained {
    /// As a root-mean-square deflection.
    pub size: f64,
    /// Whether it is more than noise could give.
    pub clear: bool,
    /// The variance of the residuals over that of a sound curve's.
    pub ratio: f64,
}

impl From<Misfit> for Unexplained {
    fn from(misfit: Misfit) -> Self {
        Self { size: misfit.size(), clear: misfit.exceeds(0.0), ratio: misfit.ratio() }
    }
}

/// What one curve says when its own slip length and spring constant are free.
#[derive(Debug, Clone, Copy)]
pub struct Evidence {
    pub slip_length: Measured,
    /// What the values that the curves share add to that error. It moves them all alike.
    pub shared_error: f64,
    pub k_eff: Measured,
    pub misfit: Unexplained,
    /// The gap left at contact, if one fits far better than slip does.
    pub gap: Option<f64>,
}

impl Evidence {
    /// Of a curve that no model fits.
    pub const UNKNOWN: Self = {
        let unknown = Measured { value: f64::NAN, error: f64::NAN };
        let misfit = Unexplained { size: 0.0, clear: false, ratio: 0.0 };
        Self { slip_length: unknown, shared_error: 0.0, k_eff: unknown, misfit, gap: None }
    };
}

/// What a method cannot be expected to resolve.
#[derive(Debug, Clone, Copy)]
pub struct Tolerated {
    pub slip_difference: f64,
    pub misfit: f64,
}

pub struct Verdict {
    pub used: bool,
    pub flags: Vec<Flag>,
}

/// Judges each curve against the others of its surface.
pub fn judge(
    members: &[&Member],
    eligible: &[bool],
    evidence: &[Evidence],
    tolerated: Tolerated,
) -> Vec<Verdict> {
    let surface = |curve: usize| members[curve].facts.groups.surface;
    let mut curves: Vec<_> = (0..members.len()).collect();
    curves.sort_by_key(|&curve| surface(curve));
    let mut verdicts = Vec::new();
    for alike in curves.chunk_by(|&one, &other| surface(one) == surface(other)) {
        let (members, (eligible, evidence)): (Vec<_>, (Vec<_>, Vec<_>)) =
            alike.iter().map(|&it| (members[it], (eligible[it], evidence[it]))).unzip();
        verdicts.extend(alike.iter().zip(judge_alike(&members, &eligible, &evidence, tolerated)));
    }
    verdicts.sort_by_key(|verdict| verdict.0);
    verdicts.into_iter().map(|verdict| verdict.1).collect()
}

/// A curve is left out for a fault only if the others are free of it. A fault that all share is
/// flagged too, but there is nothing better to fit, and the series gets a warning instead.
fn judge_alike(
    members: &[&Member],
    eligible: &[bool],
    evidence: &[Evidence],
    tolerated: Tolerated,
) -> Vec<Verdict> {
    let candidates = || evidence.iter().zip(eligible).filter(|pair| *pair.1).map(|pair| pair.0);
    let curves: Vec<_> = chosen(members, eligible).into_iter().copied().zip(candidates()).collect();
    let trend = trends::follow_speed(&curves);
    let any_clean = candidates().any(|own| own.gap.is_none());
    let peers: Vec<_> = candidates().filter(|own| !any_clean || own.gap.is_none()).collect();
    let usual = median(peers.iter().map(|own| own.slip_length.value));
    let usual_error = median(peers.iter().map(|own| own.slip_length.error));
    let spread =
        MAD_TO_DEVIATION * median(peers.iter().map(|own| (own.slip_length.value - usual).abs()));
    let usual_lever = median(peers.iter().map(|own| own.k_eff.value));
    let usual_misfit = median(peers.iter().map(|own| own.misfit.ratio));

    // Beside curves that the model does not fit either, one that differs is no outlier.
    let usual_size = median(peers.iter().map(|own| own.misfit.size));
    let (sound_peers, peers_fit) =
        (usual_size < 0.5 * tolerated.misfit, usual_size < tolerated.misfit);

    let verdict = |((member, &eligible), own): ((&&Member, &bool), &Evidence)| {
        let difference = own.slip_length.value - usual;
        let beyond_error = difference.abs()
            > tolerated.slip_difference.max(5.0 * own.slip_length.error.hypot(usual_error));
        let outlier = sound_peers
            && beyond_error
            && !trend
            && peers.len() >= 3
            && difference.abs() > 6.0 * spread;
        let other_lever = (own.k_eff.value - usual_lever).abs()
            > (LEVER_CONSTANCY * usual_lever).max(4.0 * own.k_eff.error);
        let [own_nm, usual_nm] = [own.slip_length.value, usual].map(|slip| slip / NANOMETRE);
        let compared =
            format!("its slip length is {own_nm:.1} nm, and the others' {usual_nm:.1} nm");

        let (flag, stands_out) = if let Some(gap) = own.gap.filter(|_| !trend) {
            let reason =
                format!("a particle in the gap: contact comes {:.0} nm early", gap / NANOMETRE);
            (Some(Flag::new(Fault::Particle, reason)), any_clean && beyond_error)
        } else if outlier
            && (own.misfit.ratio > MISFITS_MORE * usual_misfit.max(1.0) || other_lever)
        {
            // A patch has another slip length too, but the same lever fits it as well as the rest.
            (
                Some(Flag::new(
                    Fault::Outlier,
                    format!("an outlier that slip does not explain: {compared}"),
                )),
                true,
            )
        } else if own.misfit.clear && own.misfit.size > tolerated.misfit {
            let size = own.misfit.size / NANOMETRE;
            let reason = format!("residuals of {size:.2} nm that the model does not explain");
            let stands_out = peers_fit && own.misfit.size > MISFITS_MORE * usual_size;
            (Some(Flag::new(Fault::Residuals, reason)), stands_out)
        } else {
            (None, false)
        };
        let mut flags = member.curve.flags.clone();
        // A fault of the contact already explains whatever the fit then finds.
        flags.extend(flag.filter(|_| member.curve.flags.is_empty()));
        Verdict { used: eligible && (!stands_out || member.facts.choice == Choice::Include), flags }
    };
    let mut verdicts: Vec<_> = members.iter().zip(eligible).zip(evidence).map(verdict).collect();
    if !verdicts.iter().any(|verdict| verdict.used) {
        verdicts.iter_mut().zip(eligible).for_each(|(verdict, &eligible)| verdict.used = eligible);
    }
    verdicts
}

/// The items whose curves are `used`.
pub fn chosen<'a, T>(items: &'a [T], used: &[bool]) -> Vec<&'a T> {
    items.iter().zip(used).filter(|pair| *pair.1).map(|pair| pair.0).collect()
}
