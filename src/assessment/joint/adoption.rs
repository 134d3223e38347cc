//! What a result says of the model that its curves have chosen.

use crate::assessment::trends;
use crate::fit::cause::Cause;
use crate::fit::joint::{Linearised, doubts, misfit};
use crate::fit::table::Parameter::*;
use crate::model::electrolyte::salt_of;
use crate::results::finding::Finding;
use crate::selection::choice::Choice;
use crate::selection::hints;

/// What was adopted on the surface of these `curves`, and the findings of its model.
pub fn of(
    fit: &Linearised,
    curves: &[usize],
    choice: Option<&Choice>,
) -> (Vec<Cause>, Vec<Finding>) {
    let (series, model) = (&fit.series, fit.series.model(curves[0]));
    let mut causes = choice.map(|it| it.best.causes.clone()).unwrap_or_default();
    if !series.settings().free.contains(&StaticForce) && hints::shows_static_force(fit, curves[0]) {
        causes.insert(Cause::StaticForce);
    }
    let plain = choice.map_or(f64::NAN, Choice::unexplained_slip);
    let salt = |length: f64| salt_of(length, model.temperature());
    let named = |cause: &Cause| {
        Some(match cause {
            Cause::DoubleLayer => {
                Finding::DoubleLayer { force: model[LayerForce], debye_length: model[DebyeLength] }
            }
            Cause::StaticForce => Finding::StaticForce,
            Cause::Hysteresis => Finding::Hysteresis { width: model[Hysteresis] },
            Cause::OtherSalt => Finding::Contradicted {
                parameter: ImpliedSalt,
                given: salt(series.settings().salt_length(series.groups(curves[0]))?),
                found: salt(model[DebyeLength]),
            },
            Cause::Gap => Finding::EarlyContact { gap: model[Gap], plain },
            Cause::ShearExponent => {
                let members: Vec<_> = curves.iter().map(|&it| &**series.members()[it]).collect();
                let in_order = trends::is_in_order(&members);
                Finding::ShearDependent { exponent: model[ShearExponent], in_order, plain }
            }
            Cause::PorousLayer => Finding::PorousLayer {
                thickness: model[LayerThickness],
                penetration_length: model[PenetrationLength],
                plain,
            },
            Cause::Film => Finding::Film {
                thickness: model[FilmThickness],
                relative_viscosity: model[RelativeViscosity],
                plain,
            },
            Cause::OtherLayer | Cause::OneSided | Cause::NothingKnown => return None,
        })
    };
    let mut findings: Vec<_> = causes.iter().filter_map(named).collect();
    findings.extend(choice.and_then(|it| it.objection.clone()));
    findings.extend(misfit::of(series, curves).map(|size| Finding::Misfit { size }));
    let unreached = doubts::unreached_wall(series, curves[0]);
    findings.extend(unreached.map(|distance| Finding::WallNotReached { distance }));
    (causes.into_iter().filter(|it| !it.parameters().is_empty()).collect(), findings)
}
