"""The slip length across the surface."""

import math

import numpy as np
from matplotlib.axes import Axes

from .._plumbing import checks
from .._results.curve_result import CurveResult
from .._results.series import FitRecord
from ..errors import DataError
from . import _colours, _style
from ._colours import Colours
from ._style import MICRO, NANO

Position = tuple[float, float]

# The scale spans at least so many standard errors each way, or noise would look like a pattern.
_NARROWEST = 3
# In points: the marks of a square grid then just fit a figure of a column's width.
_GRID_WIDTH = 100
_LARGEST_MARK = 12


def slip_map(result: FitRecord, ax: Axes | None = None, *, colors: Colours = None) -> Axes:
    """Each spot's slip length, for curves with ``metadata["position"]``, as (x, y) in m.

    A spot's value is the mean of its used curves' own. A spot with none is crossed out.
    """
    found, palette = spots(_style.checked(result)), _colours.palette(colors)
    good = {
        spot: own
        for spot, curves in found.items()
        if (own := [c for c in curves if c.used and math.isfinite(c.slip_length)])
    }
    if not good:
        raise DataError('no fitted curve has a position; set metadata["position"] to (x, y) in m')
    values = np.array([np.mean([c.slip_length for c in own]) for own in good.values()]) / NANO
    errors = [math.hypot(*(c.slip_length_error for c in own)) / len(own) for own in good.values()]
    error = float(np.median(np.nan_to_num(errors, posinf=0))) / NANO
    middle = float(np.median(values))
    low = min(values.min(), middle - _NARROWEST * error)
    high = max(values.max(), middle + _NARROWEST * error)

    ax = _style.axes(ax)
    size = min(_GRID_WIDTH / math.sqrt(len(found)), _LARGEST_MARK)
    x, y = np.transpose(list(good)) / MICRO
    marks = ax.scatter(
        x, y, size**2, values, marker="s", cmap=palette.scale, vmin=low, vmax=high, linewidths=0
    )
    ax.figure.colorbar(marks, ax=ax, label="Slip length (nm)")
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.1)
    ax.set_xlabel("x (µm)")
    ax.set_ylabel("y (µm)")
    heading = f"A spot's standard error is about {error:.2g} nm"
    if unplaced := len(result.curves) - sum(map(len, found.values())):
        heading += f"; no position for {unplaced} of {len(result.curves)} curves"
    _style.title(ax, heading)
    if bad := [spot for spot in found if spot not in good]:
        look: _style.Style = _style.LEFT_OUT | {"markersize": min(size, 7)}
        ax.plot(*np.transpose(bad) / MICRO, label="Left out", **look)
        _style.legend(ax)
    return ax


def spots(result: FitRecord) -> dict[Position, list[CurveResult]]:
    """The curves at each position. Those within a nanometre of each other share one."""
    found: dict[Position, list[CurveResult]] = {}
    for curve in result.curves:
        given = curve._metadata.get("position")
        try:
            x, y = checks.array("position", given).round(9).tolist()
            found.setdefault((float(x), float(y)), []).append(curve)
        except (ValueError, TypeError):
            continue
    return found
