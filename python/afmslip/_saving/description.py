"""What ``afmslip.json`` holds beside the outcome, and the rules that tie its parts together."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

from msgspec import UNSET, Meta, UnsetType

from .._inputs.design import Design
from .._inputs.known import KNOWABLE
from .._inputs.liquid_and_wall import NAMES, law_parameters
from .._inputs.series import Unusable
from .._results.outcome import (
    ALWAYS_ESTIMATED,
    TRACE_WIDTHS,
    Comparison,
    CurveOutcome,
    Estimate,
    Outcome,
    Positive,
    Record,
    Word,
)
from .._results.series import FitRecord
from ..settings import DOUBLE_LAYER

FORMAT_VERSION = 4


class SavedCurve(Record, frozen=True):
    """It has a ``reason`` why it is no curve, or else a speed and metadata."""

    # Version 0.1.0 took any name and any metadata, and saved them as they were.
    name: Any
    speed: Positive | UnsetType | None = UNSET
    metadata: Any = UNSET
    reason: str | UnsetType = UNSET
    frequency: Positive | None = None
    drive_amplitude: Positive | None = None


class Description(Record, frozen=True):
    """``probe`` and ``settings`` are the arguments of those classes, which check them."""

    format_version: int
    package_version: Word
    probe: dict[str, Any]
    viscosity: list[float]
    settings: dict[str, Any]
    curves: Annotated[list[SavedCurve], Meta(min_length=1)]
    outcome: Outcome
    design: Design | None = None


def check_rules(record: FitRecord, design: Design | None) -> None:
    for holds, rule in _rules(record, design):
        if not holds:
            raise ValueError(f"it breaks the rule that {rule}")


def _rules(record: FitRecord, design: Design | None) -> Iterator[tuple[bool, str]]:
    """Each rule may rely on those before it."""
    given, settings, outcome = record._given, record._model, record._outcome
    curves, estimates = outcome.curves, outcome.estimates
    yield len(given) == len(curves) == len(record.viscosity), "each list has every curve"
    yield (
        settings.alignment is None or len(settings.alignment) == len(given),
        "each curve has an alignment",
    )
    chosen = settings.include + settings.exclude
    yield all(0 <= index < len(given) for index in chosen), "include and exclude name curves"
    named = [index for finding in outcome.findings for index in finding.curves]
    yield all(0 <= index < len(given) for index in named), "findings name curves"
    yield len(set(chosen)) == len(chosen), "a curve is included or excluded only once"
    yield any(curve.used for curve in curves), "some curve is used"
    yield not any(curves[i].used for i in settings.exclude), "no excluded curve is used"
    for entry, curve, trace in zip(given, curves, record._traces, strict=True):
        yield bool(curve.fit or not curve.used), "a used curve has a fit"
        if curve.fit:
            yield (
                not isinstance(entry, Unusable) and bool(entry.speed),
                "a fitted curve has a speed",
            )
            is_table = trace.ndim == 2 and trace.shape[1] in TRACE_WIDTHS
            yield is_table and len(trace) > 1, "a fit has a trace"

    joint, layer = settings.method == "joint", settings.has_double_layer
    yield joint == bool(outcome.detector), "the joint method, and no other, fits a detector"
    yield not outcome.detector or outcome.detector.scale != 0, "the detector has a range"
    yield joint or not layer, "only the joint method fits a double layer"
    needed = [*ALWAYS_ESTIMATED, *(name for name in DOUBLE_LAYER if name in settings.all_free)]
    needed += NAMES.get(type(settings.wall), ())
    yield len(outcome.law) == len(law_parameters(settings.wall)), "a law's parameters are fitted"
    yield all(it.value > 0 for it in outcome.law), "a law's parameters keep their signs"
    yield all(name in estimates for name in needed), f"{', '.join(needed)} are estimated"
    if outcome.covariance:
        names, matrix = outcome.covariance.names, outcome.covariance.matrix
        yield len(set(names) & set(estimates)) == len(names), "the covariance is of estimates"
        yield {len(matrix), *map(len, matrix)} == {len(names)}, "the covariance is square"
    yield from _ranges(estimates)
    yield bool(design) == bool(outcome.study), "a study, and nothing else, has a design"
    if design and outcome.study:
        yield joint and bool(outcome.faults), "a study is fitted by the joint method"
        yield from _rules_of_a_study(design, outcome.study, curves)


def _ranges(estimates: dict[str, Estimate]) -> Iterator[tuple[bool, str]]:
    for name, estimate in estimates.items():
        value, kind = estimate.value, estimate.range
        within = {"real": True, "not_negative": value >= 0, "positive": value > 0}[kind]
        yield within, f"{name} is within its range"


def _rules_of_a_study(
    design: Design, study: Comparison, curves: list[CurveOutcome]
) -> Iterator[tuple[bool, str]]:
    yield len(design.surface) == len(design.spot) == len(curves), "each curve has a spot"
    counts = {len(design.condition), len(design.salt), len(design.temperature)}
    yield counts <= {0, len(curves)}, "each curve has a condition"
    yield all(0 <= salt < math.inf for salt in design.salt), "each salt is a concentration"
    yield all(0 < it < math.inf for it in design.temperature), "each temperature is in kelvin"
    yield bool(design.temperature) or not design.by_temperature, "conditions have temperatures"
    yield all(name in KNOWABLE for name in design.known), "what is known is a parameter"
    names, order = {*design.surface}, design.order
    yield names <= {*order} and len({*order}) == len(order), "the order has each surface once"
    yield design.reference in {*names, None}, "the reference is a surface"
    fitted = {
        group: sorted({number for number, curve in zip(numbers, curves, strict=True) if curve.used})
        for group, numbers in design.groups().items()
    }
    for group in ("surface", "spot"):
        found = [getattr(each, group) for each in getattr(study, f"{group}s")]
        yield found == fitted[group], f"each {group} that was fitted has an outcome"
    yield study.reference in fitted["material"], "the reference is fitted"
    means = [(mean.material, len(mean.differences)) for mean in study.means]
    due = [(it, place) for place, it in enumerate(fitted["material"])]
    yield means == due * (len(fitted["condition"]) > 1), "a surface has a mean over its conditions"
    for place, surface in enumerate(study.surfaces):
        yield "slip_length" in surface.estimates, "each surface has a slip length"
        yield len(surface.differences) == place, "each pair of surfaces has a difference"
        named = [index for finding in surface.findings for index in finding.curves]
        yield all(0 <= index < len(curves) for index in named), "findings name curves"
        yield from _ranges(surface.estimates)
