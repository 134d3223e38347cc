"""The slip length across the surface."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from numpy.typing import NDArray

from .._plumbing import checks
from .._presenting import pixels
from .._results.curve_result import CurveResult
from .._results.series import FitRecord
from .._results.study import Named, StudyRecord
from ..errors import DataError
from . import _colours, _style
from ._colours import Colours
from ._style import MICRO, NANO

# The scale spans at least so many standard errors each way, or noise would look like a pattern.
_NARROWEST = 3
# In points: the marks of a square grid then just fit a figure of a column's width.
_GRID_WIDTH = 100
_LARGEST_MARK = 12
# Positions make an image if they fill this share of the grid of their rows and columns.
_FILLED = 0.6


def slip_map(
    result: FitRecord | StudyRecord,
    ax: Axes | None = None,
    *,
    error: bool = False,
    surface: str | None = None,
    condition: Named = None,
    colors: Colours = None,
) -> Axes:
    """The slip length at each position, for curves with ``metadata["position"]``, as (x, y) in m.

    It shows the table of `FitResult.pixels`. A position without a used curve is crossed out.

    Args:
        error: Whether to show the standard error instead.
        surface, condition: Which of a study's; by default the one with most positions.
    """
    name, curves = _chosen(result, surface, condition)
    rows, palette = pixels.checked(pixels.of_curves(curves)), _colours.palette(colors)
    x, y, slips, errors = np.transpose(
        [[row[key] for key in ("x", "y", "slip_length", "slip_length_error")] for row in rows]
    ) / [[MICRO], [MICRO], [NANO], [NANO]]
    good = np.isfinite(slips)
    usual, middle = float(np.median(np.nan_to_num(errors[good]))), float(np.median(slips[good]))
    if checks.truth("error", error):
        values, limits = errors, {"vmin": 0.0}
    else:
        low, high = middle - _NARROWEST * usual, middle + _NARROWEST * usual
        values = slips
        limits = {"vmin": min(np.nanmin(slips), low), "vmax": max(np.nanmax(slips), high)}

    ax = _style.axes(ax)
    size = min(_GRID_WIDTH / math.sqrt(len(rows)), _LARGEST_MARK)
    drawn = _draw(ax, x, y, values, size, limits | {"cmap": palette.scale})
    ax.set_aspect("equal", adjustable="datalim")
    label = "Standard error (nm)" if error else "Slip length (nm)"
    # Beside the axes themselves, the bar is as high as the image.
    ax.figure.colorbar(drawn, cax=ax.inset_axes((1.04, 0, 0.05, 1)), label=label)
    ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
    ax.set_xlabel("x (µm)")
    ax.set_ylabel("y (µm)")
    ends = dict.fromkeys(f"{end(errors[good]):.2g}" for end in (np.min, np.max))
    heading = f"{name}: standard" if name else "Standard"
    heading += f" errors of {' to '.join(ends)} nm"
    if unplaced := len(curves) - sum(map(len, pixels.by_position(curves).values())):
        heading += f"; no position for {unplaced} of {len(curves)} curves"
    _style.title(ax, heading)
    if not good.all():
        look: _style.Style = _style.LEFT_OUT | {"markersize": min(size, 7)}
        ax.plot(x[~good], y[~good], label="Left out", **look)
        _style.legend(ax)
    return ax


def _chosen(
    result: FitRecord | StudyRecord, surface: str | None, condition: Named
) -> tuple[str, Sequence[CurveResult]]:
    """The curves to draw, with the name that a study has for them."""
    if not isinstance(result, StudyRecord):
        if surface is not None or condition is not None:
            raise DataError("surface and condition are for a study; leave them out")
        return "", _style.checked(result).curves
    found = {
        cell: curves
        for cell, curves in pixels.curves_by_cell(result).items()
        if (surface is None or cell.surface == result._fitted("surface", surface))
        and (condition is None or cell.condition == result._condition(condition))
    }
    if not found:
        raise DataError("that surface has no curve in that condition; see to_dataframe()")
    cell = max(found, key=lambda it: len(pixels.by_position(found[it])))
    return _style.short_name(result._name(cell)), found[cell]


def _draw(
    ax: Axes,
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    values: NDArray[np.float64],
    size: float,
    style: _style.Style,
) -> ScalarMappable:
    """As an image if the positions lie on a grid, and otherwise as squares of this ``size``."""
    (xs, column), (ys, row) = (np.unique(it, return_inverse=True) for it in (x, y))
    if min(len(xs), len(ys)) > 1 and len(values) >= _FILLED * len(xs) * len(ys):
        image = np.full((len(ys), len(xs)), np.nan)
        image[row, column] = values
        return ax.pcolormesh(xs, ys, image, shading="nearest", **style)
    ax.margins(0.1)
    good = np.isfinite(values)
    return ax.scatter(x[good], y[good], size**2, values[good], marker="s", linewidths=0, **style)
