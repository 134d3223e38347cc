"""The slip length against the shear rate."""

import math

import numpy as np
from matplotlib.axes import Axes

from .._plumbing.checks import Array
from .._presenting.series_text import interval_text, value_text
from .._results.series import FitRecord
from ..errors import DataError
from . import _colours, _style
from ._colours import Colours, Palette
from ._style import NANO

_POINTS = 100
_MOST_BARRED = 40
# The shear rate, in 1/s, that defines the exponent.
_ONSET = 1e4
_EXPONENT = "shear_exponent"


def slip_against_shear_rate(
    result: FitRecord, ax: Axes | None = None, *, colors: Colours = None
) -> Axes:
    """The slip length over the shear rates that the curves reached, with its 95 % band.

    Unless ``shear_exponent`` was freed or known, the line is flat by assumption. Each curve's own
    slip length is then drawn across its range of shear rates, where a dependence would show.
    """
    reached, palette = rates(_style.checked(result)), _colours.palette(colors)
    if reached is None:
        raise DataError("this result holds no shear rates; refit() gives them")
    rate = np.geomspace(*reached, _POINTS)
    value, low, high = (line / NANO for line in band(result, rate))
    ax = _style.axes(ax)
    if result._models(_EXPONENT):
        known = result._is_given(_EXPONENT)
        exponent = (value_text if known else interval_text)(result, _EXPONENT)
        label = "Shear law"
        title = f"Exponent: {exponent}{', given' if known else ' (95 %)'}".replace(
            "-", "\N{MINUS SIGN}"
        )
    else:
        label, title = "Assumed constant", "The shear exponent was not fitted"
        _own_slip_lengths(ax, result, palette)
    ax.plot(rate, value, label=label, **palette.fit)
    ax.fill_between(rate, low, high, label="95 % band", **palette.band)
    ax.set_xscale("log")
    ax.set_xlabel("Shear rate (1/s)")
    ax.set_ylabel("Slip length (nm)")
    _style.title(ax, title)
    _style.legend(ax)
    return ax


def _own_slip_lengths(ax: Axes, result: FitRecord, palette: Palette) -> None:
    rows = [
        (c.min_shear_rate, c.max_shear_rate, c.slip_length / NANO, c.slip_length_error / NANO)
        for c in result.curves
        if c.used and c.min_shear_rate > 0 and math.isfinite(c.slip_length)
    ]
    least, most, value, error = np.reshape(rows, (-1, 4)).T
    middle, label = np.sqrt(least * most), "Curve, over its rates"
    if len(rows) > _MOST_BARRED:
        ax.plot(middle, value, label="Curve, at mid-range", **palette.approach)
    elif rows:
        bars = np.nan_to_num(error, posinf=0), np.abs([middle - least, most - middle])
        ax.errorbar(middle, value, *bars, elinewidth=0.7, label=label, **palette.used)


def rates(result: FitRecord) -> tuple[float, float] | None:
    """The least and the greatest of the curves that were used, if the result has them."""
    known = [c for c in result.curves if c.used and 0 < c.min_shear_rate < math.inf]
    if not known:
        return None
    return min(c.min_shear_rate for c in known), max(c.max_shear_rate for c in known)


def band(result: FitRecord, rate: Array) -> tuple[Array, Array, Array]:
    """The slip length at each shear rate, and the ends of its 95 % interval."""
    slip, (low, high), reach = result.slip_length, result.interval(), np.log1p(rate / _ONSET)
    exponent, least, most = 0.0, 0.0, 0.0
    if result._models(_EXPONENT):
        exponent, (least, most) = result.value(_EXPONENT), result.interval(_EXPONENT)
    growth = np.exp(exponent * reach)
    if least == most or low == 0 or _EXPONENT in result.undetermined:
        # A covariance says little at a bound, so take the furthest that both intervals allow.
        return slip * growth, low * np.exp(least * reach), high * np.exp(most * reach)
    shared = result._covariances["slip_length"][_EXPONENT]
    correlation = shared / (result.uncertainty() * result.uncertainty(_EXPONENT) or math.inf)
    by_exponent = slip * reach * (most - least) / 2

    def widened(half_width: float) -> Array:
        square = half_width**2 + by_exponent**2 + 2 * correlation * half_width * by_exponent
        return np.asarray(np.sqrt(np.maximum(square, 0)))

    below, above = np.maximum(slip - widened(slip - low), 0), slip + widened(high - slip)
    return slip * growth, below * growth, above * growth
