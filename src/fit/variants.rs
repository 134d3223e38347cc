//! The settings of a model that has more than the user asked for.

use std::collections::BTreeMap;

use super::cause::{Cause, Role};
use super::local::Local;
use super::row::Section;
use super::settings::{Groups, Settings};
use super::table::Parameter::{self, *};

impl Settings {
    /// Whether `cause` would add anything to these, and is not forbidden.
    pub fn allows(&self, cause: Cause) -> bool {
        let taken =
            |it: &Parameter| self.fits(*it) || self.gives(*it) || self.forbidden.contains(it);
        match cause {
            // A known Debye length is no reason to leave the force out.
            Cause::DoubleLayer => !taken(&LayerForce),
            Cause::StaticForce => !taken(&StaticForce) && !self.allows(Cause::DoubleLayer),
            Cause::OtherLayer => {
                let differs = self.aqueous || !taken(&ElectroviscousShare);
                self.has_double_layer() && !self.other_layer && differs
            }
            Cause::OtherSalt => self.locals(DebyeLength).next().is_some(),
            Cause::OneSided => self.has_like_surfaces() && self.fits(Slip),
            Cause::NothingKnown => self.testable().next().is_some(),
            _ if cause.wall().is_some() => self.wall.is_bare() && !self.gives(Slip),
            _ => !cause.parameters().iter().any(taken),
        }
    }

    pub fn with(&self, causes: impl IntoIterator<Item = Cause>) -> Self {
        let mut settings = self.clone();
        for cause in causes {
            settings.free.extend(cause.parameters());
            match cause {
                Cause::OtherLayer => settings.other_layer = true,
                Cause::OtherSalt => settings.local.retain(|it| it.parameter != DebyeLength),
                Cause::OneSided => drop(settings.held.insert(ProbeSlip, 0.0)),
                Cause::NothingKnown => {
                    for parameter in self.testable() {
                        settings.held.remove(&parameter);
                        settings.measured.remove(&parameter);
                        settings.free.push(parameter);
                    }
                }
                _ => {}
            }
            if let Some(wall) = cause.wall() {
                settings.wall = wall;
                settings.free.retain(|&it| it != Slip);
            }
        }
        settings
    }

    /// Whether a model keeps `cause` when it loses `other`.
    pub fn stands_without(&self, cause: Cause, other: Cause) -> bool {
        cause != Cause::OtherLayer || other != Cause::DoubleLayer
    }

    /// For a study of curves in these `groups`, in which a surface `has` some causes. A force or a
    /// loop that one surface has is fitted on all, and an explanation only where it was chosen.
    pub fn by_surface(&self, groups: &[Groups], has: impl Fn(usize, Cause) -> bool) -> Self {
        let surfaces: BTreeMap<_, _> = groups.iter().map(|it| (it.surface, it.condition)).collect();
        let mut settings = self.clone();
        for cause in Cause::ALL {
            let (with, without): (Vec<_>, Vec<_>) =
                surfaces.keys().partition(|&&it| has(it, cause));
            let is_charged = |it: &usize| self.has_double_layer() || has(*it, Cause::DoubleLayer);
            match (cause, cause.wall()) {
                _ if with.is_empty() => {}
                (Cause::OtherLayer, _) => settings.other_layer = !without.iter().any(is_charged),
                (Cause::OtherSalt, _) => settings.local.retain(|it| {
                    it.parameter != DebyeLength || with.iter().all(|own| surfaces[own] != it.group)
                }),
                (_, Some(wall)) => {
                    settings.free.extend(cause.parameters());
                    settings.walls.extend(with.into_iter().map(|it| (it, wall)));
                }
                _ if cause.role() == Role::Explanation => {
                    settings.free.extend(cause.parameters());
                    for (&parameter, &group) in cause
                        .parameters()
                        .iter()
                        .flat_map(|it| without.iter().map(move |own| (it, own)))
                    {
                        let value = parameter.row().neutral;
                        settings.local.push(Local { parameter, group, value, uncertainty: 0.0 });
                    }
                }
                _ => settings.free.extend(cause.parameters()),
            }
        }
        settings
    }

    /// The known values that the curves could fix by themselves.
    pub fn testable(&self) -> impl Iterator<Item = Parameter> {
        let known = self.held.keys().chain(self.measured.keys()).copied();
        known.filter(|&it| it.row().section != Section::Hidden && it != ProbeSlip)
    }
}
