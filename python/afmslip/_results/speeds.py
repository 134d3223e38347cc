"""A series by its speeds: the repeats at each, and a few curves that stand for all."""

import statistics
from collections.abc import Iterable, Sequence

import numpy as np

from .. import _core
from .curve_result import CurveResult
from .series import FitRecord

# A piezo repeats its speed to a few per cent, and nobody steps a series as finely as this.
_SAME_WITHIN = 1.06


def by_speed(curves: Iterable[CurveResult]) -> dict[float, list[CurveResult]]:
    """The curves at each nominal speed, which is their median, the slowest first."""
    groups: list[list[CurveResult]] = []
    for curve in sorted((it for it in curves if it.speed > 0), key=lambda it: it.speed):
        if not groups or curve.speed > _SAME_WITHIN * groups[-1][0].speed:
            groups.append([])
        groups[-1].append(curve)
    return {statistics.median(it.speed for it in group): group for group in groups}


def mean_slip(curves: Sequence[CurveResult], *, whole: bool = False) -> tuple[float, float]:
    """With its standard error: from their scatter, or from their noise if that is more.

    The ``whole`` error also has what they share.
    """
    values = [(it.slip_length, it.slip_length_noise) for it in curves]
    return _core.mean_with_error(values, [it.slip_length_error for it in curves] if whole else None)


def nominal_speeds(curves: Iterable[CurveResult]) -> dict[CurveResult, float]:
    """For each curve that has a speed."""
    return {curve: speed for speed, group in by_speed(curves).items() for curve in group}


def spread(count: int, most: int) -> list[int]:
    """At most so many of ``count`` positions, evenly spaced from the first to the last."""
    return [round(place) for place in np.linspace(0, count - 1, min(count, most))]


def across_speeds(result: FitRecord, most: int) -> list[int]:
    """The positions of at most so many used curves, evenly through their order of speed."""
    curves = result.curves
    used = sorted((i for i, c in enumerate(curves) if c.used), key=lambda i: curves[i].speed)
    return [used[place] for place in spread(len(used), most)]
