"""The slip length against the shear rate."""

import math

import numpy as np
from matplotlib.axes import Axes

from .. import _core
from .._plumbing.checks import Array
from .._presenting.series_text import interval_text, value_text
from .._results.outcome import Estimate, Part, as_plain
from .._results.series import FitRecord
from ..errors import DataError
from . import _colours, _style
from ._colours import Colours, Palette
from ._style import NANO

_POINTS = 100
_MOST_BARRED = 40
_EXPONENT = "shear_exponent"


def slip_against_shear_rate(
    result: FitRecord, ax: Axes | None = None, *, colors: Colours = None
) -> Axes:
    """The slip length over the shear rates that the curves reached, with its 95 % band.

    Each curve's own slip length is drawn across its range of shear rates, where a dependence would
    show. Without a shear law the line is flat by assumption. With one, a point is what that law
    makes of the curve's own slip length in the middle of its range.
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
    if rows and result._models(_EXPONENT):
        growth = _growth(result.value(_EXPONENT), middle)
        value, error = value * growth, error * growth
    if len(rows) > _MOST_BARRED:
        ax.plot(middle, value, label="Curve, at mid-range", **palette.approach)
    elif rows:
        bars = np.nan_to_num(error, posinf=0), np.abs([middle - least, most - middle])
        ax.errorbar(middle, value, *bars, elinewidth=0.7, label=label, **palette.used)


def _growth(exponent: float, rate: Array) -> Array:
    """The slip length at each shear rate over that at rest."""
    rows = _core.slip_at_rates(
        as_plain(_exact(NANO)), as_plain(_exact(exponent)), 0.0, rate.tolist()
    )
    return np.array([slip / NANO for slip, *_ in rows])


def _exact(value: float) -> Estimate:
    return Estimate(value, "real", [Part("given", 0.0, 1.0)], True)


def rates(result: FitRecord) -> tuple[float, float] | None:
    """The least and the greatest of the curves that were used, if the result has them."""
    known = [c for c in result.curves if c.used and 0 < c.min_shear_rate < math.inf]
    if not known:
        return None
    return min(c.min_shear_rate for c in known), max(c.max_shear_rate for c in known)


def band(result: FitRecord, rate: Array) -> tuple[Array, Array, Array]:
    """The slip length at each shear rate, and the ends of its 95 % interval."""
    exponent, shared = _exact(0.0), 0.0
    if result._models(_EXPONENT):
        exponent = result._estimate(_EXPONENT)
        shared = result._covariances.get("slip_length", {}).get(_EXPONENT, 0.0)
    at_rest = as_plain(result._estimate("slip_length"))
    rows = _core.slip_at_rates(at_rest, as_plain(exponent), shared, rate.tolist())
    slip, low, high = np.transpose(rows)
    return slip, low, high
