"""Which curves a plot shows, and how it tells several apart."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .._plumbing import checks
from .._plumbing.prose import counted, printable
from .._results.curve_result import CurveResult, Trace
from .._results.series import FitRecord
from .._results.speeds import by_speed, spread
from ..errors import DataError
from . import _style
from ._colours import Palette
from ._style import MICRO, Style

Key = str | int | None
Keys = Key | Iterable[str | int]

MOST_NAMED = 8
MARKERS = "osD^v<>p"


class Shown(NamedTuple):
    """A curve with the label and the style of its points."""

    curve: CurveResult
    label: str | None
    style: Style


def several(result: FitRecord, keys: Keys) -> list[CurveResult]:
    """Those named, in the order given; for ``"all"`` those that were used, slowest first."""
    curves = _style.checked(result).curves
    if isinstance(keys, str) and keys == "all" and all(c.name != keys for c in curves):
        return sorted((curve for curve in curves if curve.used), key=lambda curve: curve.speed)
    chosen = list(dict.fromkeys(result.curve(key) for key in checks.items(keys)))
    if not chosen:
        raise DataError('no curve is named; give names or positions, or "all"')
    return chosen


def one(result: FitRecord, key: Keys) -> CurveResult:
    first, *others = several(result, key)
    if others:
        raise DataError(f"this plot shows one curve, not {len(others) + 1}; call it for each")
    return first


def trace_of(curve: CurveResult) -> Trace:
    if curve.trace is None:
        raise _style.unanalysed(curve)
    return curve.trace


def marked(curves: Sequence[CurveResult], palette: Palette) -> list[Shown]:
    """A lone curve is the approach. Several go by speed; among many, repeats share one style."""
    if len(curves) == 1:
        return [Shown(curves[0], "Approach", palette.approach)]
    speeds = by_speed(curves)
    if len(curves) > MOST_NAMED and all(curve.used and curve.speed > 0 for curve in curves):
        groups = list(speeds.values())
        names = [
            f"{it / MICRO:.3g} µm/s" + f" (×{len(speeds[it])})" * (len(speeds[it]) > 1)
            for it in speeds
        ]
    else:
        groups, names = [[curve] for curve in curves], list(map(speed_text, curves))
        if not speeds:
            names = [_style.short_name(it.name, 16) for it in curves]
        elif len(speeds) < len(curves) <= MOST_NAMED:
            names = [f"{speed_text(it)}, {_style.short_name(it.name, 16)}" for it in curves]
    named, shown = spread(len(groups), MOST_NAMED), {}
    for index, (group, colour) in enumerate(zip(groups, palette.series(len(groups)), strict=True)):
        marker = MARKERS[index % len(MARKERS)]
        style = _style.APPROACH | {"color": colour, "marker": marker, "markersize": 3}
        label = printable(names[index]) + ", left out" * (not group[0].used)
        for curve in group:
            shown[curve] = Shown(
                curve, label if index in named and curve is group[0] else None, style
            )
    return [shown[curve] for curve in curves]


def speed_text(curve: CurveResult) -> str:
    return f"{curve.speed / MICRO:.3g} µm/s" if curve.speed > 0 else "Speed unknown"


def heading(curves: Sequence[CurveResult]) -> str:
    if len(curves) == 1:
        return _style.curve_title(curves[0])
    synthetic = any(c._metadata.get("synthetic") for c in curves)
    return counted(len(curves), "synthetic curve" if synthetic else "curve")
