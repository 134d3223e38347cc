"""From curves and the arguments of `fit` to a record."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from typing import Any

import msgspec

from .. import _core, walls
from .._inputs import liquid_and_wall, per_curve
from .._inputs import series as _series
from .._inputs.design import Design, numbered
from .._inputs.known import with_k_eff
from .._inputs.viscosity import viscosity_at
from .._plumbing import checks
from .._plumbing.progress import progress_bar
from ..errors import DataError
from ..probe import Probe
from ..settings import Settings, for_core
from . import wording
from .changes import changed_fit
from .outcome import TRACE_COLUMNS, Estimate, Outcome, checked, has_shape
from .series import FitRecord

_OF_THE_LIQUID = {"temperature", "liquid", "mass_fraction"}


def fitted(
    curves: Sequence[_series.Given],
    design: Design | None = None,
    *,
    probe: Probe,
    viscosity: Any,
    alignment: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    temperature_given: bool = True,
    **options: Any,
) -> FitRecord:
    """It takes the arguments of `fit`. With a ``design`` the record is part of a study."""
    temperature_given &= options.get("temperature") is not None
    if design and (any(design.salt) or "double_layer_force" in design.known):
        options["double_layer"] = True
    options["known"] = with_k_eff(options.get("known"), probe)
    viscosity, kelvins = _liquid(curves, viscosity, **options)
    options["temperature"] = statistics.mean(kelvins)
    if design and design.salt and options.get("conductivity") is not None:
        options["salt"] = options.get("salt") or _only_salt(design)
    settings = _settings(curves, alignment=per_curve.alignments(alignment, curves), **options)
    if design:
        _check_study(settings, design)
    viscosities = per_curve.numbers("viscosity", viscosity, curves)
    moved = {
        "viscosity": per_curve.moved_by_read("viscosity", viscosity, viscosities, curves),
        "alignment": per_curve.moved_by_read("alignment", alignment, settings.alignment, curves),
    }
    inputs = core_inputs(curves, viscosities, settings, design)
    asked = for_core(settings, probe, design=design)
    law = liquid_and_wall.law_for_core(settings.wall)
    with progress_bar("Fitting", progress) as report, walls.watched(law, report) as callbacks:
        found, traces = _core.fit(inputs, asked, checks.threads(threads), *callbacks)
    record = FitRecord(
        _given=tuple(curves),
        probe=probe,
        viscosity=tuple(viscosities),
        settings=settings,
        version=_core.__version__,
        _outcome=_outcome(found, [curve.name for curve in curves], design),
        _traces=traces,
    )
    findings = [
        wording.finding("order", argument=it, cause=why) for it, why in moved.items() if why
    ]
    record = record._with_outcome(temperature_given=temperature_given)
    return record._with_findings(findings + wording.of_temperatures(kelvins))


def _liquid(
    curves: Sequence[_series.Given],
    viscosity: Any,
    temperature: Any = None,
    liquid: Any = None,
    mass_fraction: float | None = None,
    **_: Any,
) -> tuple[Any, list[float]]:
    """The viscosity as `fit` takes it, and the temperatures, of which the model has the mean."""
    if temperature is None:
        if viscosity is None:
            raise DataError("the liquid is not known; give its viscosity, or its temperature")
        return viscosity, [Settings.temperature]
    kelvins = per_curve.numbers("temperature", temperature, curves)
    if viscosity is None:
        liquid = "water" if liquid is None else liquid
        viscosity = viscosity_at(temperature, liquid, mass_fraction=mass_fraction)
    return viscosity, kelvins


def arguments(earlier: FitRecord, changes: dict[str, Any]) -> dict[str, Any]:
    """Those of an ``earlier`` fit, with some changed."""
    given = {"probe": earlier.probe, "viscosity": earlier.viscosity, **vars(earlier.settings)}
    if changes.keys() & _OF_THE_LIQUID and "viscosity" not in changes:
        named = changes.keys() & _OF_THE_LIQUID - {"temperature"}
        given["viscosity"] = None if named or _follows_temperature(earlier) else earlier.viscosity
    if "liquid" in changes:
        given["mass_fraction"] = None
    # The settings hold the default temperature as they hold any other.
    told = {"temperature_given": earlier._outcome.temperature_given or "temperature" in changes}
    return changed_fit(given, changes, earlier._given) | told


def _follows_temperature(record: FitRecord) -> bool:
    """Whether its viscosity is that of its liquid at its temperature."""
    told = {name: getattr(record.settings, name) for name in _OF_THE_LIQUID}
    try:
        return {*record.viscosity} == {_liquid(record._given, None, **told)[0]}
    except DataError:
        return False


def one_sided(earlier: FitRecord) -> Estimate:
    """The wall's slip length if the sphere does not slip. Its own model is chosen afresh."""
    known = {name: it for name, it in earlier.settings.known.items() if name != "slip_length"}
    return refitted(earlier, probe_slip=0.0, known=known)._estimate("slip_length")


def refitted(earlier: FitRecord, /, **changes: Any) -> FitRecord:
    return fitted(earlier._given, **arguments(earlier, changes))


def _outcome(found: dict[str, Any], names: list[str], design: Design | None) -> Outcome:
    implied = (it["viscosity"] for it in found["findings"] if it["code"] == "implied_viscosity")
    found["implied_viscosity"] = next(implied, None)
    surfaces = design.surfaces if design else ()
    for part in [found, *(found["study"]["surfaces"] if found["study"] else ())]:
        part["findings"] = wording.worded(part["findings"], found, names, surfaces)
    if tuple(_core.TRACE_COLUMNS) != TRACE_COLUMNS:
        raise RuntimeError("the extension's traces have other columns than the saved format's")
    try:
        return checked(found, Outcome)
    except msgspec.ValidationError as error:
        if not has_shape(found, Outcome):
            raise RuntimeError(f"the extension does not match the records: {error}") from None
        raise DataError(
            f"the fit ran away ({error}); check the probe, the viscosity and the curves' units"
        ) from None


def _settings(
    series: Sequence[_series.Given], include: Any = (), exclude: Any = (), **options: Any
) -> Settings:
    settings = Settings(
        include=_series.positions("include", include, series),
        exclude=_series.positions("exclude", exclude, series),
        **options,
    )
    for index in sorted(set(settings.include) & set(settings.exclude)):
        raise DataError(f"{series[index].name} is in both include and exclude; choose one")
    return settings


def core_inputs(
    series: Sequence[_series.Given],
    viscosities: Sequence[float],
    settings: Settings,
    design: Design | None = None,
) -> list[_core._Given]:
    """The curves in the form that the extension takes."""
    choices = dict.fromkeys(settings.include, "include")
    choices |= dict.fromkeys(settings.exclude, "exclude")
    groups = design.groups() if design else {}
    if settings.alignment:
        groups["alignment"] = numbered(settings.alignment)
    inputs = []
    for index, curve in enumerate(series):
        arrays, facts = _series.for_core(curve, viscosities[index], choices.get(index, "auto"))
        inputs.append((arrays, facts | {"groups": {k: v[index] for k, v in groups.items()}}))
    return inputs


def _only_salt(design: Design) -> float | None:
    first, *others = sorted({*design.salt})
    if others:
        raise DataError(
            f"one conductivity cannot serve salts of {first:g} and {others[-1]:g} mM; leave it "
            "out, so that each conducts as NaCl does, or make a sheet for each salt"
        )
    return first or None


def _check_study(settings: Settings, design: Design) -> None:
    if settings.method != "joint":
        raise DataError(
            f"a study needs the joint method, since {settings.method} fits one slip length and "
            "gives no covariance between surfaces; leave method out, or fit each surface by itself"
        )
    if settings.salt and {*design.salt} - {settings.salt}:
        raise DataError("the sheet has a column of salts; leave it or salt out")
    if settings.wall is not None:
        raise DataError("a study compares plain slip; leave wall out, and give it to fit_spot")
    if "slip_length" in settings.known:
        raise DataError(
            "a study measures each surface's slip length, so it cannot be known; for the probe's "
            "give probe_slip"
        )
