"""How far apart a curve's two contact lines lie, which shows a delay between the channels."""

import math

import numpy as np
from matplotlib.axes import Axes
from numpy.polynomial.polynomial import polyvander
from numpy.typing import NDArray

from .._plumbing.digits import significant
from .._results.curve_result import CurveResult
from .._results.series import FitRecord
from .._results.speeds import spread
from ..errors import DataError
from . import _colours, _style
from ._colours import Colours
from ._raw import within
from ._series import speed_axis
from ._style import MICRO, NANO

_DETECTOR_DEGREE = 3
_FEWEST_SAMPLES = 8
# A sound instrument leaves some tenths of a nanometre, which must not look like a trend.
_NARROWEST_NM = 2
# Friction builds up after contact and reverses after the turn, so both ends are left out.
_MIDDLE = (0.15, 0.7)
# More points than this only hide each other.
_MOST_CURVES = 200
_UNKNOWN = (math.nan, math.nan)


def contact_lines_against_speed(
    result: FitRecord, ax: Axes | None = None, *, colors: Colours = None
) -> Axes:
    """How much further out each curve's contact line lies on retraction than on approach.

    It is measured on the raw curve and continued to no load, so that steady friction drops out. A
    delay between the channels makes it grow with speed, and a shift between the branches does not.
    The joint fit's whole model is measured in the same way. Of a long series, 200 curves are shown.
    """
    every = _style.checked(result).curves
    found = {every[place]: distances(every[place]) for place in spread(len(every), _MOST_CURVES)}
    curves = sorted((c for c in found if math.isfinite(found[c][0])), key=lambda c: c.speed)
    palette = _colours.palette(colors)
    if not result._has_retractions:
        raise DataError("approaches alone have one contact line each; keep the retractions too")
    if not curves:
        raise DataError("no curve has enough of both contact lines; press further into the wall")
    ax = _style.axes(ax)
    used, left_out = ([curve for curve in curves if curve.used == it] for it in (True, False))
    whole = palette.fit | {"linestyle": "none", "marker": "+", "markersize": 8}
    for group, column, label, style in (
        (used, 0, "Measured", palette.used),
        (used if result.faults else [], 1, "Whole model", whole),
        (left_out, 0, "Left out", _style.LEFT_OUT),
    ):
        if group:
            speeds = [curve.speed / MICRO for curve in group]
            ax.plot(speeds, [found[curve][column] / NANO for curve in group], label=label, **style)
    speed_axis(ax, curves)
    if "lag" in result.parameters:
        lag = result.value("lag")
        shift = result.value("branch_shift") if "branch_shift" in result.parameters else 0.0
        label = f"Delay of {round(lag / MICRO)} µs"
        label += f"\nand shift of {significant(shift / NANO, 2)} nm" if shift else " alone"
        ends = np.array(ax.get_xlim())
        line = (2 * ends * MICRO * lag + shift) / NANO
        ax.plot(ends, line, label=label.replace("-", "\N{MINUS SIGN}"), **palette.fit)
    ax.axhline(0, **_style.GUIDE)
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, -_NARROWEST_NM), max(high, _NARROWEST_NM))
    ax.set_ylabel("Retraction −\napproach (nm)")
    _style.title(ax, "Between the contact lines, at no load")
    _style.legend(ax)
    return ax


def distances(curve: CurveResult) -> tuple[float, float]:
    """Along the piezo, from the approach's contact line to the retraction's; NaN if not found.

    The first is measured, and the second is the model's.
    """
    if curve.curve is None or curve.regions is None or curve.trace is None:
        return _UNKNOWN
    pairs = list(zip((curve.curve.extend, curve.curve.retract), curve.regions, strict=True))
    pressed = [np.array([b.voltage, b.piezo, b.time])[:, within(b, r.contact)] for b, r in pairs]
    baselines = [b.voltage[within(b, r.baseline)] for b, r in pairs]
    if min(len(v) for v in (*baselines, pressed[0][0], pressed[1][0])) < _FEWEST_SAMPLES:
        return _UNKNOWN
    # The lever's drag moves the two baselines equally, and in opposite directions.
    at_rest = np.mean([np.median(baseline) for baseline in baselines])
    top = min(voltage.max() for voltage, *_ in pressed) - at_rest
    touch = max(0.0, *(voltage.min() - at_rest for voltage, *_ in pressed))
    low, high = (touch + share * (top - touch) for share in _MIDDLE)
    parts = [p[:, (p[0] - at_rest >= low) & (p[0] - at_rest <= high)] for p in pressed]
    if top <= 0 or min(part.shape[1] for part in parts) < _FEWEST_SAMPLES:
        return _UNKNOWN
    voltage, piezo, time = np.hstack(parts)
    # In contact, a nanometre of deflection is one of travel.
    residual = np.interp(time - curve.curve.extend.time[0], curve.trace.time, curve.trace.residual)
    lines = np.column_stack([piezo, piezo - residual]) - piezo.mean()
    side = np.repeat([-0.5, 0.5], [part.shape[1] for part in parts])
    signal = (voltage - at_rest) / top
    detector = polyvander(signal, _DETECTOR_DEGREE)

    def fitted(load: NDArray[np.float64]) -> NDArray[np.float64]:
        design = np.column_stack([side, side * load, detector])
        return np.asarray(np.linalg.lstsq(design, lines, rcond=None)[0], float)

    # Friction goes as the load, which is the travel in contact and not quite the voltage.
    travel = detector[:, 1:] @ fitted(signal)[3:, 0]
    measured, modelled = fitted(travel / np.abs(travel).max())[0]
    return float(measured), float(modelled)
