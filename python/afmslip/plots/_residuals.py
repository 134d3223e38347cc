"""The strip of residuals under a plot against separation."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator
from numpy.typing import NDArray

from ..curve_result import Trace
from ._style import NANO, Style
from ._view import View

# Some points of a trace, and how they are drawn.
Group = tuple[Trace, NDArray[np.bool_], Style]

_NOT_FITTED = "0.65"
_SMALLEST = 1e-3 * NANO
# The most by which points that were not fitted may flatten those that were, on a linear scale.
_MOST_FLATTENING = 3


def draw(strip: Axes, groups: Sequence[Group], view: View, scale: float, unit: str) -> list[Artist]:
    """Every residual within the view is on the strip. Returns what the legend must explain."""
    largest = {True: _SMALLEST * scale, False: 0.0}
    for trace, points, style in groups:
        x, y = trace.separation, trace.residual * scale
        seen = points & (x >= view.left) & (x <= view.right)
        for fitted, colour in ((False, _NOT_FITTED), (True, style["color"])):
            at = seen & (trace.fitted == fitted)
            look: Style = style | {"color": colour, "markersize": 2.5, "zorder": 2 + fitted}
            strip.plot(x[at] / NANO, y[at], **look)
            largest[fitted] = np.max(np.abs(y[at]), initial=largest[fitted])
    top = max(largest.values())
    if top > _MOST_FLATTENING * largest[True] > _MOST_FLATTENING * _SMALLEST * scale:
        _compress(strip, largest[True], top)
    else:
        strip.set_yscale("linear")
        strip.set_ylim(-1.25 * top, 1.25 * top)
        strip.tick_params(axis="y", labelsize="x-small")
    strip.set_ylabel(f"Residual\n({unit})", size="small")
    grey: Style = groups[0][2] | {"color": _NOT_FITTED, "marker": "o", "markersize": 2.5}
    return [Line2D([], [], label="Not fitted", **grey)] if largest[False] else []


def _compress(strip: Axes, inner: float, top: float) -> None:
    """Linear up to about ``inner`` and logarithmic beyond, with four ticks evenly spaced."""
    inner, top = _round_up(inner / 2), _round_up(top)
    strip.set_yscale("symlog", linthresh=inner, linscale=0.45 * np.log10(top / inner))
    limit = top * (top / inner) ** 0.25
    strip.set_ylim(-limit, limit)
    strip.yaxis.set_major_locator(FixedLocator([-top, -inner, inner, top]))
    strip.yaxis.set_major_formatter(FuncFormatter(_signed))
    strip.yaxis.set_minor_locator(NullLocator())
    strip.tick_params(axis="y", labelsize="x-small")


def _signed(value: float, _position: int | None) -> str:
    return f"{value:g}".replace("-", "\N{MINUS SIGN}")


def _round_up(value: float) -> float:
    decade = 10 ** np.floor(np.log10(value))
    return float(next(step for step in (1, 2, 5, 10) if step * decade >= value) * decade)
