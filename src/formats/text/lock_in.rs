//! A lock-in's two columns: its amplitude and its phase, or its two quadratures.

use super::heading::Heading;
use super::naming::{listing, pointed_at};
use super::role::{Role, lists};
use crate::error::Result;
use crate::formats::options::Options;
use crate::formats::ramp::Phase;
use crate::formats::units::{Dimension, Unit, scale};
use crate::refuse;

/// Each role's names, in small letters without spaces. An earlier line is preferred.
const NAMES: [(Role, &str); 8] = [
    (Role::Amplitude, "amplitude amp ampl amplitude1 amp1 lockinamplitude deflectionamplitude"),
    (Role::Amplitude, "magnitude r lockinr"),
    (Role::Phase, "phase phase1 lockinphase phaseshift phaseangle"),
    (Role::Phase, "theta θ phi φ lockintheta"),
    (Role::InPhase, "inphase inphasecomponent lockinx real"),
    (Role::InPhase, "x i re"),
    (Role::Quadrature, "quadrature quadraturecomponent outofphase lockiny imaginary imag"),
    (Role::Quadrature, "y q im"),
];
const DEGREES: [&str; 3] = ["degrees", "degree", "deg"];
const RADIANS: [&str; 3] = ["radians", "radian", "rad"];

#[derive(Debug, Clone, Copy)]
pub struct Outputs {
    pub columns: [usize; 2],
    /// Whether they are the amplitude and the phase.
    polar: bool,
}

/// The name in `heading` without the unit of an angle, and whether that is the radian.
fn without_angle(heading: &Heading) -> (&str, bool) {
    let stripped =
        |units: [&str; 3]| units.into_iter().find_map(|it| heading.name.strip_suffix(it));
    let radians = stripped(RADIANS);
    let name = radians.or(stripped(DEGREES));
    (name.map_or(&heading.name, |it| it.strip_suffix("in").unwrap_or(it)), radians.is_some())
}

fn rank(heading: &Heading, role: Role) -> Option<usize> {
    let name = if role == Role::Phase { without_angle(heading).0 } else { &heading.name };
    // Asylum puts the name and the number of the curve before that of the channel.
    let of_wave = name.rsplit_once(|c: char| c.is_ascii_digit()).map(|it| it.1);
    let is_among = |names: &str| {
        lists(names, name) || of_wave.is_some_and(|it| it.len() > 2 && lists(names, it))
    };
    NAMES.iter().position(|&(its, names)| its == role && is_among(names))
}

impl Outputs {
    /// Those of one run of samples or of one `branch`, if the user has asked for a lock-in.
    pub fn find(
        headings: &[Heading],
        branch: Option<Phase>,
        options: &Options,
    ) -> Result<Option<Self>> {
        if !options.lock_in {
            return Ok(None);
        }
        let column = |role: Role| -> Result<Option<usize>> {
            let ranked =
                |it: usize| rank(&headings[it], role).filter(|_| headings[it].branch == branch);
            let best = (0..headings.len()).filter_map(ranked).min();
            let found = match role.wanted(options) {
                Some(wanted) => pointed_at(headings, wanted, role, branch)?,
                None => {
                    (0..headings.len()).filter(|&it| best.is_some() && ranked(it) == best).collect()
                }
            };
            if let [first, second, ..] = found[..] {
                refuse!(
                    "columns {} ({:?}) and {} ({:?}) could both be the {option}; name one, or give \
                     its number, with {option}=",
                    first + 1,
                    headings[first].text,
                    second + 1,
                    headings[second].text,
                    option = role.word()
                );
            }
            Ok(found.first().copied())
        };
        let forms =
            [([Role::Amplitude, Role::Phase], true), ([Role::InPhase, Role::Quadrature], false)];
        let is_named = |roles: &[Role; 2]| roles.iter().any(|it| it.wanted(options).is_some());
        let named = forms.iter().filter(|it| is_named(&it.0)).count();
        if named > 1 {
            refuse!("name the lock-in's amplitude and phase, or its two quadratures, but not both");
        }
        for (roles, polar) in forms.into_iter().filter(|it| named == 0 || is_named(&it.0)) {
            if let Some((first, second)) = column(roles[0])?.zip(column(roles[1])?) {
                if first == second {
                    refuse!("one column is named for both of the lock-in's; {}", listing(headings));
                }
                return Ok(Some(Self { columns: [first, second], polar }));
            }
        }
        refuse!(
            "no columns were recognised as a lock-in's ({}); name them with amplitude= and phase= \
             or with in_phase= and quadrature=, or give this file no frequency",
            listing(headings)
        )
    }

    /// Their `values` as an amplitude and a phase in degrees. The deflection is in `unit`, and
    /// was multiplied by `to_volts`.
    pub fn converted(
        self,
        headings: &[Heading],
        mut values: [Vec<f64>; 2],
        unit: Unit,
        to_volts: f64,
    ) -> Result<[Vec<f64>; 2]> {
        for (index, (values, column)) in values.iter_mut().zip(self.columns).enumerate() {
            let heading = &headings[column];
            let factor = match heading.unit {
                None if self.polar && index == 1 => {
                    if without_angle(heading).1 {
                        1f64.to_degrees()
                    } else {
                        1.0
                    }
                }
                Some(_) if self.polar && index == 1 => refuse!(
                    "the column {:?} is not in degrees or radians; convert it, or name another column",
                    heading.text
                ),
                // "Amp" at the end of a heading is short for the amplitude.
                None | Some(Unit { dimension: Dimension::Current, factor: 1.0 }) => to_volts,
                Some(own) if own.dimension == unit.dimension => to_volts * own.factor / unit.factor,
                Some(_) => refuse!(
                    "the column {:?} is in another kind of unit than the deflection; convert one of them",
                    heading.text
                ),
            };
            scale(values, factor);
        }
        if !self.polar {
            let [first, second] = &mut values;
            for (x, y) in first.iter_mut().zip(second) {
                (*x, *y) = (x.hypot(*y), y.atan2(*x).to_degrees());
            }
        }
        Ok(values)
    }
}
