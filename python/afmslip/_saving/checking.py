"""Holds descriptions and outcomes to the schema, and to the rules that tie their parts together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from .. import _core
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
    for name, estimate in estimates.items():
        value, kind = estimate["value"], estimate["range"]
        within = {"real": True, "not_negative": value >= 0, "positive": value > 0}[kind]
        yield within, f"{name} is within its range"
