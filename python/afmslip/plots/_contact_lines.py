"""How far apart a curve's two contact lines lie, which shows a delay between the channels."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from numpy.polynomial.polynomial import polyvander
from numpy.typing import NDArray

from ..curve_result import CurveResult
from ..errors import DataError
from ..result import FitResult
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


def contact_lines_against_speed(
    result: FitResult, ax: Axes | None = None, *, colors: Colours = None
) -> Axes:
    """How much further out each curve's contact line lies on retraction than on approach.

    It is measured on the raw curve and continued to no load, so that friction drops out. A delay
    between the channels makes it grow with speed, and a shift between the branches does not.
    """
    distances = {curve: distance(curve) for curve in _style.checked(result).curves}
    curves, palette = (
        [c for c, d in distances.items() if math.isfinite(d)],
        _colours.palette(colors),
    )
    if not curves:
        raise DataError("no curve has enough of both contact lines; press further into the wall")
    ax = _style.axes(ax)
    for used, label, style in (
        (True, "Measured", palette.used),
        (False, "Left out", _style.DOUBTFUL),
    ):
        if group := [curve for curve in curves if curve.used == used]:
            speeds = [curve.speed / MICRO for curve in group]
            ax.plot(speeds, [distances[curve] / NANO for curve in group], label=label, **style)
    speed_axis(ax, curves)
    if "lag" in result.parameters:
        lag, label = result.value("lag"), f"Fitted delay, {result.value('lag') / MICRO:.0f} µs"
        shift = result.value("branch_shift") if "branch_shift" in result.parameters else 0.0
        label += f",\nand shift, {shift / NANO:.1f} nm" * bool(shift)
        label += ",\nwithout the piezo's loop" * ("hysteresis" in result.parameters)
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


def distance(curve: CurveResult) -> float:
    """Along the piezo, from the approach's contact line to the retraction's; NaN if not found."""
    if curve.curve is None or curve.regions is None:
        return math.nan
    pairs = list(zip((curve.curve.extend, curve.curve.retract), curve.regions, strict=True))
    pressed = [np.array([b.voltage, b.piezo])[:, within(b, r.contact)] for b, r in pairs]
    baselines = [b.voltage[within(b, r.baseline)] for b, r in pairs]
    if min(len(v) for v in (*baselines, pressed[0][0], pressed[1][0])) < _FEWEST_SAMPLES:
        return math.nan
    # The lever's drag moves the two baselines equally, and in opposite directions.
    at_rest = np.mean([np.median(baseline) for baseline in baselines])
    top = min(voltage.max() for voltage, _ in pressed) - at_rest
    low = max(_MIDDLE[0] * top, *(voltage.min() - at_rest for voltage, _ in pressed))
    high = low + (top - low) * (_MIDDLE[1] - _MIDDLE[0]) / (1 - _MIDDLE[0])
    parts = [p[:, (p[0] - at_rest >= low) & (p[0] - at_rest <= high)] for p in pressed]
    if top <= 0 or min(part.shape[1] for part in parts) < _FEWEST_SAMPLES:
        return math.nan
    voltage, piezo = np.hstack(parts)
    side = np.repeat([-0.5, 0.5], [part.shape[1] for part in parts])
    signal = (voltage - at_rest) / top
    detector = polyvander(signal, _DETECTOR_DEGREE)

    def fitted(load: NDArray[np.float64]) -> NDArray[np.float64]:
        design = np.column_stack([side, side * load, detector])
        return np.asarray(np.linalg.lstsq(design, piezo - piezo.mean(), rcond=None)[0], float)

    # Friction goes as the load, which is the travel in contact and not quite the voltage.
    travel = detector[:, 1:] @ fitted(signal)[3:]
    return float(fitted(travel / np.abs(travel).max())[0])
