"""Holds descriptions and outcomes to the schema, and to the rules that tie their parts together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from .. import _core
from .._arguments.design import Design
from ..errors import DataError
from ..settings import DOUBLE_LAYER, Settings
from . import schema
from .migrations import MIGRATIONS
from .shapes import Mismatch, OutOfRange


def outcome_of_fit(outcome: dict[str, Any]) -> dict[str, Any]:
    """The extension's outcome in its saved form, so that a change in Rust cannot pass unseen."""
    try:
        if tuple(_core.TRACE_COLUMNS) != schema.TRACE_COLUMNS:
            raise Mismatch("the trace has other columns")
        checked: dict[str, Any] = schema.OUTCOME.conform(outcome, "outcome", schema.FORMAT_VERSION)
    except OutOfRange as error:
        raise DataError(
            f"the fit ran away ({error}); check the probe, the viscosity and the curves' units"
        ) from None
    except Mismatch as error:
        raise RuntimeError(f"the extension does not match the saved format: {error}") from None
    return checked


def description(found: Any) -> dict[str, Any]:
    """A description of any version as a checked one of today's. It raises `Mismatch`."""
    if not isinstance(found, dict):
        raise Mismatch("its description is not a mapping")
    version = schema.WHOLE.conform(found.get("format_version"), "format_version", 0)
    if version < 1:
        raise Mismatch(f"there is no format version {version}")
    if version > schema.FORMAT_VERSION:
        raise DataError(
            f"has format version {version}, and this afmslip reads up to "
            f"{schema.FORMAT_VERSION}; upgrade afmslip"
        )
    for step in range(version, schema.FORMAT_VERSION):
        if step in MIGRATIONS:
            MIGRATIONS[step](found)
    checked: dict[str, Any] = schema.DESCRIPTION.conform(found, "result", version)
    for holds, rule in _rules(checked):
        if not holds:
            raise Mismatch(f"it breaks the rule that {rule}")
    return checked


def trace(shape: Sequence[int], found: dict[str, Any]) -> None:
    """Check the shape of a curve's trace against the outcome ``found`` for it."""
    if found["fit"] and not (shape[0] > 1 and tuple(shape[1:]) == (len(schema.TRACE_COLUMNS),)):
        raise Mismatch("a fitted curve has no trace")


def _rules(whole: dict[str, Any]) -> Iterator[tuple[bool, str]]:
    """Each rule may rely on those before it."""
    given, settings, outcome = whole["curves"], whole["settings"], whole["outcome"]
    curves, estimates = outcome["curves"], outcome["estimates"]
    yield len(given) == len(curves) == len(whole["viscosity"]), "each list has every curve"
    yield (
        settings["alignment"] is None or len(settings["alignment"]) == len(given),
        "each curve has an alignment",
    )
    chosen = settings["include"] + settings["exclude"]
    yield all(0 <= index < len(given) for index in chosen), "include and exclude name curves"
    named = [index for finding in outcome["findings"] for index in finding["curves"]]
    yield all(0 <= index < len(given) for index in named), "findings name curves"
    yield len(set(chosen)) == len(chosen), "a curve is included or excluded only once"
    yield any(curve["used"] for curve in curves), "some curve is used"
    yield not any(curves[i]["used"] for i in settings["exclude"]), "no excluded curve is used"
    for entry, curve in zip(given, curves, strict=True):
        yield bool(curve["fit"] or not curve["used"]), "a used curve has a fit"
        yield bool(entry.get("speed") or not curve["fit"]), "a fitted curve has samples and a speed"

    asked = Settings(**settings)
    joint, layer = asked.method == "joint", asked.has_double_layer
    yield joint == bool(outcome["detector"]), "the joint method, and no other, fits a detector"
    yield not joint or outcome["detector"]["scale"] != 0, "the detector has a range"
    yield joint or not layer, "only the joint method fits a double layer"
    needed = [*schema.ALWAYS_ESTIMATED, *(name for name in DOUBLE_LAYER if name in asked.all_free)]
    yield all(name in estimates for name in needed), f"{', '.join(needed)} are estimated"
    if outcome["covariance"]:
        names, matrix = outcome["covariance"]["names"], outcome["covariance"]["matrix"]
        yield len(set(names) & set(estimates)) == len(names), "the covariance is of estimates"
        yield all(len(row) == len(names) for row in (matrix, *matrix)), "the covariance is square"
    yield from _ranges(estimates)
    yield bool(whole["design"]) == bool(outcome["study"]), "a study, and nothing else, has a design"
    if whole["design"]:
        yield joint and bool(outcome["faults"]), "a study is fitted by the joint method"
        yield from _rules_of_a_study(Design(**whole["design"]), outcome["study"], curves)


def _ranges(estimates: dict[str, Any]) -> Iterator[tuple[bool, str]]:
    for name, estimate in estimates.items():
        value, kind = estimate["value"], estimate["range"]
        within = {"real": True, "not_negative": value >= 0, "positive": value > 0}[kind]
        yield within, f"{name} is within its range"


def _rules_of_a_study(
    design: Design, study: dict[str, Any], curves: list[dict[str, Any]]
) -> Iterator[tuple[bool, str]]:
    yield len(design.surface) == len(design.spot) == len(curves), "each curve has a spot"
    names, order = {*design.surface}, design.order
    yield names <= {*order} and len({*order}) == len(order), "the order has each surface once"
    yield design.reference in {*names, None}, "the reference is a surface"
    for group, numbers in design.groups().items():
        fitted = {number for number, curve in zip(numbers, curves, strict=True) if curve["used"]}
        found = [each[group] for each in study[f"{group}s"]]
        yield found == sorted(fitted), f"each {group} that was fitted has an outcome"
    yield (
        any(s["surface"] == study["reference"] for s in study["surfaces"]),
        "the reference is fitted",
    )
    for place, surface in enumerate(study["surfaces"]):
        yield "slip_length" in surface["estimates"], "each surface has a slip length"
        yield len(surface["differences"]) == place, "each pair of surfaces has a difference"
        named = [index for finding in surface["findings"] for index in finding["curves"]]
        yield all(0 <= index < len(curves) for index in named), "findings name curves"
        yield from _ranges(surface["estimates"])
