"""The gap's closing speed over the force, whose intercept shows the slip."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..errors import DataError
from ..result import FitResult
from . import _style
from ._deflection import view_reach
from ._style import MICRO, NANO

Array = NDArray[np.float64]

_NEIGHBOURS = 4
# Nearer than this, attraction and roughness take over from drainage.
_NEAREST = 2 * NANO
_UNIT = MICRO / NANO
_ASYMPTOTE: _style.Style = {
    "color": _style.GREEN,
    "linestyle": ":",
    "marker": "D",
    "markevery": [0],
}


def speed_over_force(
    result: FitResult,
    ax: Axes | None = None,
    *,
    curve: str | int | None = None,
    max_separation: float | None = None,
) -> Axes:
    """The gap's closing speed over the force against separation, on the approach.

    The straight part, continued, meets zero at minus the sum of both surfaces' slip lengths. The
    line that is drawn comes from the fit; it is not a fit to these points.
    """
    chosen, trace = _style.traced(result, curve)
    probe_slip = result.probe_slip
    total = result.slip_length + (result.slip_length if probe_slip is None else probe_slip)
    reach = view_reach(chosen, trace, max_separation)
    if max_separation is None:
        reach = max(0.6 * reach, 6 * total)

    def ratio(separation: Array, deflection: Array) -> tuple[Array, Array]:
        free = np.logical_and.accumulate(~trace.retracting & (separation > _NEAREST))
        gap, force = separation[free], result.k_eff * deflection[free]
        speed = -_slope(trace.time[free], gap)
        shown = (force > 0) & np.isfinite(speed) & (gap <= 1.2 * reach)
        return gap[shown] / NANO, speed[shown] / force[shown] / _UNIT

    measured = ratio(trace.separation, trace.deflection)
    if len(measured[0]) < 2:
        raise DataError(
            f"{chosen.name} has too few samples with a repulsion within {reach / NANO:.0f} nm of "
            "the wall; choose a faster curve, or a larger max_separation"
        )
    ax = _style.axes(ax)
    ax.plot(*measured, label="Approach", **_style.APPROACH)
    model = ratio(trace.model_separation, trace.model_deflection)
    ax.plot(*model, label=_style.slip_label(result), **_style.SLIP)
    stick = ratio(trace.stick_separation, trace.stick_deflection)
    ax.plot(*stick, label="No slip (stick)", **_style.STICK)

    ends = np.array([-total, reach])
    line = (ends + total) / (6 * math.pi * chosen.viscosity * result.probe.radius**2) / _UNIT
    if "slip_length" not in result.undetermined:
        label = "Asymptote" + (", without the double layer" if result.double_layer else "")
        ax.plot(ends / NANO, line, label=label, **_ASYMPTOTE)
    note = "The intercept is −(b₁ + b₂),\nthe sum over both surfaces"
    ax.text(0.98, 0.07, note, transform=ax.transAxes, ha="right", va="bottom", size="small")
    ax.axvline(0, **_style.GUIDE)
    ax.axhline(0, **_style.GUIDE)
    top = 1.15 * max(line[1], float(np.percentile(measured[1], 90)))
    ax.set_xlim((-total - 0.05 * reach) / NANO, reach / NANO)
    ax.set_ylim(-0.04 * top, top)
    ax.set_xlabel("Separation (nm)")
    ax.set_ylabel("Closing speed / force (µm/s per nN)")
    _style.title(ax, _style.curve_title(chosen))
    _style.legend(ax, loc="upper left")
    return ax


def _slope(time: Array, values: Array) -> Array:
    """The derivative of a parabola through each point's neighbours, which tames the noise."""
    slopes = np.full(len(time), np.nan)
    if len(time) <= 2 * _NEIGHBOURS:
        return slopes
    for index, moment in enumerate(time):
        first = min(max(index - _NEIGHBOURS, 0), len(time) - 2 * _NEIGHBOURS - 1)
        near = slice(first, first + 2 * _NEIGHBOURS + 1)
        duration = np.ptp(time[near])
        powers = np.vander((time[near] - moment) / duration, 3)
        slopes[index] = np.linalg.lstsq(powers, values[near], rcond=None)[0][1] / duration
    return slopes
