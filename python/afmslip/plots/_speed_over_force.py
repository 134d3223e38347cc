"""The gap's closing speed and the force: their ratio is the same at every speed."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .._plumbing.checks import Array
from .._results.curve_result import CurveResult, Trace
from .._results.series import FitRecord
from ..errors import DataError
from . import _choosing, _colours, _style, _view
from ._choosing import Keys
from ._colours import Colours, Palette
from ._style import MICRO, NANO

_NEIGHBOURS = 4
# Nearer than this, attraction and roughness take over from drainage.
NEAREST = 2 * NANO
_UNIT = MICRO / NANO
_ASYMPTOTE: _style.Style = {
    "color": _style.GREEN,
    "linestyle": ":",
    "marker": "D",
    "markersize": 4,
    "markevery": [0],
}


def speed_over_force(
    result: FitRecord,
    ax: Axes | None = None,
    *,
    curve: Keys = None,
    max_separation: float | None = None,
    colors: Colours = None,
) -> Axes:
    """The gap's closing speed over the force against separation, on the approach.

    The fitted static force is taken out, as in `force_over_speed`. The straight part, continued,
    meets zero at minus the sum of both surfaces' slip lengths. The line that is drawn comes from
    the fit; it is not a fit to these points.
    """
    curves, palette = _choosing.several(result, curve), _colours.palette(colors)
    probe_slip = result.probe_slip
    total = result.slip_length + (result.slip_length if probe_slip is None else probe_slip)
    reach = _view.reach(curves, max_separation)
    if max_separation is None:
        reach = max(0.6 * reach, 6 * total)
    ax, measured = _draw(result, ax, curves, reach, palette, power=1)

    ends = np.array([-total, reach])
    drainage = 6 * math.pi * _fastest(curves).viscosity * result.probe.radius**2
    line = (ends + total) / drainage / _UNIT
    if "slip_length" not in result.undetermined:
        label = "Asymptote; zero at −(b₁ + b₂),\nthe sum over both surfaces"
        label += ";\nwithout electroviscous drag" * result._drags
        ax.plot(ends / NANO, line, label=label, **_ASYMPTOTE)
    ax.axvline(0, **_style.GUIDE)
    ax.axhline(0, **_style.GUIDE)
    top = 1.15 * max(line[1], float(np.percentile(measured, 90)))
    ax.set_xlim((-total - 0.05 * reach) / NANO, reach / NANO)
    ax.set_ylim(-0.04 * top, top)
    force = "\n(force − static force)" if _is_drainage_alone(curves) else " force"
    ax.set_ylabel(f"Closing speed /{force}\n(µm/s per nN)")
    _style.legend(ax)
    return ax


def force_over_speed(
    result: FitRecord,
    ax: Axes | None = None,
    *,
    curve: Keys = "all",
    max_separation: float | None = None,
    colors: Colours = None,
) -> Axes:
    """The force over the gap's closing speed on the approach, on logarithmic axes.

    The fitted static force, with any double layer and van der Waals, is taken out. What is left is
    drainage, which puts every speed on one line. The piezo's speed would not, as the lever yields.
    A result that an earlier version saved keeps its static force in, until it is refitted.
    """
    curves, palette = _choosing.several(result, curve), _colours.palette(colors)
    reach = _view.reach(curves, max_separation, further=True, with_release=False)
    ax, measured = _draw(result, ax, curves, reach, palette, power=-1)
    frame_drainage(ax, measured, reach, curves)
    return ax


def frame_drainage(ax: Axes, measured: Array, reach: float, curves: Sequence[CurveResult]) -> None:
    """The axes and the legend of force over speed."""
    _style.logarithmic(ax, "xy")
    ax.set_xlim(min(NEAREST, reach / 2) / NANO, reach / NANO)
    low, high = np.percentile(measured, [5, 99])
    ax.set_ylim(low / 2, 2 * high)
    force = "(Force − static force)\n" if _is_drainage_alone(curves) else "Force "
    ax.set_ylabel(f"{force}/ closing speed\n(nN per µm/s)")
    _style.legend(ax)


def _is_drainage_alone(curves: Sequence[CurveResult]) -> bool:
    return all(_choosing.trace_of(it).static_force is not None for it in curves)


def _static_force(trace: Trace, gap: Array) -> Array:
    """The model's at each ``gap``, from its approach."""
    if trace.static_force is None:
        return np.zeros_like(gap)
    separation, force = (
        it[~trace.retracting] for it in (trace.model_separation, trace.static_force)
    )
    order = np.argsort(separation)
    return np.asarray(np.interp(gap, separation[order], force[order]), float)


def _fastest(curves: Sequence[CurveResult]) -> CurveResult:
    return max(curves, key=lambda curve: curve.speed)


def mobilities(
    curve: CurveResult, k_eff: float, viscosity: float, reach: float, prefix: str = ""
) -> tuple[Array, Array]:
    """The approach's gaps in nm, and speed over drainage force in µm/s per nN at ``viscosity``."""
    trace = _choosing.trace_of(curve)
    gap, bent = (getattr(trace, prefix + name) for name in ("separation", "deflection"))
    free = np.logical_and.accumulate(~trace.retracting & (gap > NEAREST))
    gap = gap[free]
    force = (k_eff * bent[free] - _static_force(trace, gap)) * viscosity / curve.viscosity
    speed = -_slope(trace.time[free], gap)
    shown = (force > 0) & (speed > 0) & (gap <= 1.2 * reach)
    return gap[shown] / NANO, speed[shown] / force[shown] / _UNIT


def _draw(
    result: FitRecord,
    ax: Axes | None,
    curves: Sequence[CurveResult],
    reach: float,
    palette: Palette,
    power: int,
) -> tuple[Axes, Array]:
    """A ``power`` of speed over force, with the fastest curve's models. Also returns the values."""
    fastest = _fastest(curves)

    def ratio(curve: CurveResult, prefix: str = "") -> tuple[Array, Array]:
        gap, mobility = mobilities(curve, result.k_eff, fastest.viscosity, reach, prefix)
        return gap, mobility**power

    measured = [ratio(curve) for curve in curves]
    values = np.concatenate([y for _, y in measured])
    if len(values) < 2:
        raise DataError(
            f"{fastest.name} has too few samples with a repulsion within {reach / NANO:.0f} nm of "
            "the wall; choose a faster curve, or a larger max_separation"
        )
    ax = _style.axes(ax)
    for points, (_, label, style) in zip(measured, _choosing.marked(curves, palette), strict=True):
        ax.plot(*points, label=label, **style)
    ax.plot(*ratio(fastest, "model_"), label=_style.slip_label(result), **palette.fit)
    ax.plot(*ratio(fastest, "stick_"), label="No slip (stick)", **palette.stick)
    ax.set_xlabel("Separation (nm)")
    heading = _choosing.heading(curves)
    if len({curve.viscosity for curve in curves}) > 1:
        heading += f", scaled to {fastest.viscosity * 1e3:.3g} mPa s"
    _style.title(ax, heading)
    return ax, values


def _slope(time: Array, values: Array) -> Array:
    """The derivative of a parabola through each point's neighbours, which tames the noise."""
    count, width = len(time), 2 * _NEIGHBOURS + 1
    if count < width:
        return np.full(count, np.nan)
    near = np.clip(np.arange(count) - _NEIGHBOURS, 0, count - width)[:, None] + np.arange(width)
    duration = np.ptp(time[near], axis=1)
    powers = ((time[near] - time[:, None]) / duration[:, None])[..., None] ** np.arange(3)
    slopes: Array = (np.linalg.pinv(powers)[:, 1] * values[near]).sum(axis=1) / duration
    return slopes
