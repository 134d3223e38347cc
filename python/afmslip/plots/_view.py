"""The part of the separation and of the deflection that is worth showing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._plumbing import checks
from .._results.curve_result import CurveResult
from ._choosing import trace_of
from ._style import NANO

_NARROWEST = 40 * NANO
# The view ends where the drainage has fallen to this share of its peak.
_TAIL = 0.18
# A logarithmic axis starts where the surfaces all but touch, and has room for more of the tail.
_TOUCHING = NANO
_FURTHER = 3


class View(NamedTuple):
    left: float
    right: float
    low: float
    high: float


def logarithmic(log: bool | str) -> str:
    """The names of the axes that are."""
    if isinstance(log, str):
        return checks.choice("log", log, ("x", "y", "xy"))
    return "x" * checks.truth("log", log)


def of(
    curves: Sequence[CurveResult], directions: Sequence[bool], given: float | None, log: str
) -> View:
    """For the branches whose ``retracting`` is among ``directions``."""
    right = reach(curves, given, further="x" in log, with_release=True in directions)
    traces, high = [trace_of(curve) for curve in curves], max(map(_peak, curves))
    left, low, faintest = 0.0, 0.0, high / 2
    for trace in traces:
        seen = np.isin(trace.retracting, directions) & (trace.separation <= right)
        left = np.min(trace.separation[seen & (trace.deflection <= high)], initial=left)
        for line in (trace.deflection, trace.model_deflection, trace.stick_deflection):
            low = np.min(line[seen], initial=low)
        tail = trace.model_deflection[seen][:1]
        faintest = np.min(tail[tail > 0], initial=faintest)
    left = min(_TOUCHING, right / 10) if "x" in log else max(left - 0.03 * right, -right)
    if "y" in log:
        return View(left, right, 0.7 * faintest, 1.4 * high)
    return View(left, right, low - 0.06 * (high - low), high + 0.15 * (high - low))


def reach(
    curves: Sequence[CurveResult],
    given: float | None,
    *,
    further: bool = False,
    with_release: bool = True,
) -> float:
    """The largest separation."""
    if given is not None:
        return checks.number("max_separation", given)
    ends = [_NARROWEST]
    for curve in curves:
        trace = trace_of(curve)
        strong = ~trace.retracting & (trace.stick_deflection > _TAIL * _peak(curve))
        end = np.max(trace.stick_separation[strong], initial=0.0)
        if with_release:
            # A soft lever lets go far out. Show that too, unless it would crowd out the drainage.
            deepest = trace.separation[trace.deflection.argmin()]
            end = np.clip(1.5 * np.nanmax([curve.adhesion, 0.0, deepest]), end, 4 * end)
        ends.append(min(end * (_FURTHER if further else 1), trace.separation.max()))
    return float(max(ends))


def _peak(curve: CurveResult) -> float:
    """The largest deflection on the way in, before contact."""
    trace = trace_of(curve)
    free = ~trace.retracting & (trace.stick_separation > _TOUCHING)
    contacts = [curve.first_contact, curve.model_first_contact, curve.stick_first_contact]
    return float(np.nanmax([np.max(trace.stick_deflection[free], initial=NANO), *contacts]))
