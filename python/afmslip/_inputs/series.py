"""Whatever a user hands to a fit, as a list of curves."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._plumbing import checks
from .._plumbing.names import as_name
from ..curve import Curve, split_dataframe
from ..errors import DataError


@dataclass(frozen=True)
class Unusable:
    """A dataframe that is not a curve. It keeps its place in the series, and its reason."""

    name: str
    reason: str


Given = Curve | Unusable


def gather(data: Any) -> list[Given]:
    if isinstance(data, str | bytes | os.PathLike):
        raise DataError("this takes curves, not a path; pass afmslip.read(path)")
    single = isinstance(data, Curve | Mapping) or hasattr(data, "columns")
    items = [data] if single else checks.items(data)
    series: list[Given] = []
    for item in items:
        if isinstance(item, Curve | Unusable):
            series.append(item)
        elif hasattr(item, "columns"):
            parts = split_dataframe(item)
            for name, rows in parts:
                # Every dataframe without a name of its own has the same default one.
                anonymous = name == "curve" and len(items) > 1
                series.append(_from_dataframe(f"curve-{len(series)}" if anonymous else name, rows))
        else:
            raise DataError(f"expected a Curve or a dataframe, not a {type(item).__name__}")
    if not series:
        raise DataError("there are no curves; give at least one")
    return series


def _from_dataframe(name: str, rows: Any) -> Given:
    try:
        return replace(Curve.from_dataframe(rows), name=name)
    except DataError as error:
        return Unusable(name, str(error))


def positions(argument: str, chosen: Any, series: Sequence[Given]) -> tuple[int, ...]:
    """Where the curves that are ``chosen``, by name or by position, stand in ``series``."""
    found: set[int] = set()
    for key in checks.items(chosen):
        if isinstance(key, Integral) and not isinstance(key, bool):
            matches = [int(key) % len(series)] if -len(series) <= int(key) < len(series) else []
        else:
            matches = [i for i, c in enumerate(series) if isinstance(key, str) and c.name == key]
        if not matches:
            names = ", ".join(curve.name for curve in series[:4]) + ", …" * (len(series) > 4)
            shown = repr(key) if isinstance(key, str) else checks.brief(key)
            raise DataError(f"{argument} names {shown}, which is none of the curves ({names})")
        found.update(matches)
    return tuple(sorted(found))


def for_core(
    curve: Given, viscosity: float, choice: str = "auto", *, timed: bool = True
) -> tuple[list[NDArray[np.float64]], dict[str, Any]]:
    """A curve's arrays and facts, in the form that the extension takes."""
    # A file name that is not UTF-8 arrives with surrogates, which Rust cannot hold.
    name = str(curve.name).encode(errors="replace").decode()
    facts: dict[str, Any] = {"name": name, "viscosity": viscosity, "choice": choice}
    if isinstance(curve, Unusable):
        return [], facts | {"refusal": curve.reason.encode(errors="replace").decode()}
    if timed and curve.speed is None:
        reason = "the file gives neither time nor speed; read it with speed= (--speed)"
        notes = checks.items(curve.metadata.get("notes", []))
        reason += "".join(f". {as_name(note)}" for note in notes if "unused columns" in str(note))
        return [], facts | {"refusal": reason}
    for key in ("spring_constant", "sensitivity"):
        value = curve.metadata.get(key)
        if isinstance(value, Real) and 0 < float(value) < math.inf:
            facts[key] = float(value)
    facts["acquired"] = acquired(curve)
    measured = curve.metadata.get("piezo_measured")
    facts["piezo_measured"] = bool(measured) if isinstance(measured, Real | np.bool_) else None
    facts["processed"] = curve.metadata.get("processed") is True
    branches = (curve.extend, curve.retract)
    arrays = [array for b in branches for array in (b.time, b.piezo, b.voltage)]
    if curve._drive:
        facts["shaking"] = curve._drive
        arrays += [array for b in branches for array in b._arrays[3:]]
    return arrays, facts


def acquired(curve: Curve) -> float | None:
    """When the curve was taken, in seconds since 1970, if its metadata say."""
    moment = curve.metadata.get("acquired")
    if isinstance(moment, Real):
        return float(moment) if math.isfinite(moment) else None
    try:
        when = datetime.fromisoformat(str(moment).replace("Z", "+00:00"))
    except ValueError:
        return None
    return when.replace(tzinfo=when.tzinfo or timezone.utc).timestamp()
