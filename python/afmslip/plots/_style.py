"""What the plots share: colours, marks, units, axes and the legend."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter
from matplotlib.transforms import Bbox

from .._plumbing.prose import printable
from .._presenting.series_text import value_text
from .._results.curve_result import CurveResult
from .._results.series import FitRecord
from ..errors import DataError
from ._legend_rows import set_in_rows
from ._lettering import literal

NANO = 1e-9
MICRO = 1e-6

# Okabe and Ito's palette. Whatever differs in colour also differs in marker or in dashes.
BLUE = "#0072B2"
SKY = "#56B4E9"
GREEN = "#009E73"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
BLACK = "#000000"
GREY = "#767676"

Style = dict[str, Any]

_POINTS: Style = {"linestyle": "none", "markersize": 3.5, "markeredgewidth": 0.8}
APPROACH: Style = _POINTS | {"color": BLUE, "marker": "o", "markerfacecolor": "none"}
RETRACTION: Style = _POINTS | {"color": ORANGE, "marker": "v", "markerfacecolor": "none"}
USED: Style = _POINTS | {"color": BLUE, "marker": "o", "markersize": 5}
LEFT_OUT: Style = _POINTS | {"color": VERMILION, "marker": "X", "markersize": 7}
SLIP: Style = {"color": BLACK, "linestyle": "-", "linewidth": 1.1}
STICK: Style = {"color": VERMILION, "linestyle": "--", "linewidth": 1.3}
GUIDE: Style = {"color": GREY, "linewidth": 0.6, "zorder": 0.5}

FIGURE_SIZE = (6.4, 4.4)
_LONGEST_NAME = 40
# What a line of a title holds in a journal's column.
_TITLE_LETTERS = 42
_STRIP_SHARE = 0.26

# A legend may also stand above the y axis's labels, which take this many inches.
_Y_LABELS = 0.5
_WIDEST_SHARE = 0.775
_LARGEST_SHARE = 0.6
_LOOK: dict[str, Any] = {
    **{"loc": "lower right", "bbox_to_anchor": (1, 1), "frameon": False, "borderaxespad": 0},
    **{"borderpad": 0.35, "handlelength": 1.4, "handletextpad": 0.3},
}
_SPACER = "legend-spacer"


def axes(ax: Axes | None) -> Axes:
    """The user's axes, or those of a new figure."""
    if ax is not None:
        if not isinstance(ax, Axes):
            raise DataError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
        return ax
    # Only here is pyplot needed, so that drawing on given axes works without a display.
    import matplotlib.pyplot as plt

    new: Axes = plt.figure(figsize=FIGURE_SIZE, layout="constrained").add_subplot()
    return new


def strip_below(ax: Axes) -> Axes:
    """Low axes that share the x axis of ``ax`` and are cut from its room, once."""
    name = f"strip-{id(ax)}"
    for other in ax.figure.axes:
        if other.get_gid() == name:
            return other
    strip = _cut_from(ax)
    strip.set_gid(name)
    strip.set_xlabel(ax.get_xlabel(), fontfamily=ax.xaxis.label.get_fontfamily())
    strip.axhline(0, **GUIDE)
    ax.xaxis.label.set_visible(False)
    ax.tick_params(labelbottom=False)
    ax.figure.sca(ax)
    return strip


def _cut_from(ax: Axes) -> Axes:
    # Before matplotlib 3.7, only subplots have this method.
    if hasattr(ax, "get_subplotspec") and (cell := ax.get_subplotspec()) is not None:
        rows = cell.subgridspec(2, 1, height_ratios=[1 - _STRIP_SHARE, _STRIP_SHARE], hspace=0.04)
        ax.set_subplotspec(rows[0])
        strip: Axes = ax.figure.add_subplot(rows[1], sharex=ax)
        return strip
    left, bottom, width, height = ax.get_position().bounds
    cut = height * _STRIP_SHARE
    ax.set_position((left, bottom + cut, width, height - cut))
    return ax.figure.add_axes((left, bottom, width, 0.9 * cut), sharex=ax)


def title(ax: Axes, text: str) -> None:
    """A title that may hold the user's own text, which is never read as markup."""
    shown, style = literal(ax, printable(text))
    ax.set_title(textwrap.fill(shown, _TITLE_LETTERS), loc="left", fontsize="small", pad=3, **style)


def logarithmic(ax: Axes, names: str) -> None:
    """Make the axes of these ``names`` logarithmic, with plain numbers at their ticks."""
    for name in names:
        ax.set(**{f"{name}scale": "log"})
        axis = getattr(ax, f"{name}axis")
        axis.set_major_locator(_Decades())
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


class _Decades(LogLocator):
    """Ticks at 2 and 5 too, where the powers of ten alone would be fewer than two."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        few = 0 < vmax < 100 * vmin
        return LogLocator(subs=(1, 2, 5) if few else (1,), numticks=12).tick_values(vmin, vmax)


def short_name(name: str, longest: int = _LONGEST_NAME) -> str:
    half = longest // 2
    return name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}"


def curve_title(curve: CurveResult) -> str:
    parts = [short_name(curve.name)]
    if curve.speed > 0:
        parts.append(f"{curve.speed / MICRO:.3g} µm/s")
    if not curve.used:
        parts.append("left out of the fit")
    elif curve.flags:
        parts.append("flagged")
    if curve._metadata.get("synthetic") and "synthetic" not in curve.name:
        parts.append("synthetic")
    return ", ".join(parts)


def slip_label(result: FitRecord) -> str:
    """The model's name in a legend, which claims no more than the summary does."""
    symbol = "each surface's b" if result.probe_slip is None else "substrate's b"
    text = value_text(result)
    value = f"{symbol} {'= ' if text[0].isdigit() else ''}{text}"
    return f"{result.method.capitalize()} fit, {value}"


def checked(result: FitRecord) -> FitRecord:
    if not isinstance(result, FitRecord):
        raise DataError(f"this plot takes the result of afmslip.fit, not a {type(result).__name__}")
    return result


def unanalysed(curve: CurveResult) -> DataError:
    why = "; ".join(curve.flags) or "the model could not be matched to it"
    return DataError(f"{curve.name} could not be analysed ({why}); choose another curve")


def legend(ax: Axes, handles: Sequence[Artist] | None = None) -> None:
    """Call it last. Its rows follow the figure's width, even if that is changed later."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    made = ax.legend(handles=handles, fontsize="small", **_LOOK)
    for text in made.get_texts():
        shown, style = literal(ax, text.get_text())
        text.set(text=shown, **style)
    set_in_rows(made, _Room(ax, min(ax.bbox.width / ax.figure.bbox.width, _WIDEST_SHARE)))
    if not any(child.get_gid() == _SPACER for child in ax.child_axes):
        # Matplotlib lifts a title clear of inset axes, but not of a legend.
        spacer = ax.inset_axes((0, 0, 1, 1), gid=_SPACER, in_layout=False, navigate=False)
        spacer.set_axis_off()
        spacer.set_axes_locator(_OverLegend(ax))
        _lower_top(ax, made.get_window_extent().height)


@dataclass(frozen=True)
class _Room:
    """The width for a legend in points, from the ``share`` of the figure's that its axes have."""

    ax: Axes
    share: float

    def __call__(self) -> float:
        return 72 * (self.share * self.ax.figure.bbox.width / self.ax.figure.dpi + _Y_LABELS)


@dataclass(frozen=True)
class _OverLegend:
    """Places inset axes where the legend of ``ax`` is at the moment of drawing."""

    ax: Axes

    def __call__(self, inset: Artist, renderer: Any) -> Bbox:
        shown = self.ax.get_legend()
        box = (shown if shown and shown.get_visible() else self.ax).get_window_extent(renderer)
        return box.transformed(self.ax.figure.transSubfigure.inverted())


def _lower_top(ax: Axes, pixels: float) -> None:
    """Where no layout engine makes room for the legend, take it from the axes."""
    if ax.figure.figure.get_layout_engine() is not None:
        return
    share = min(pixels / ax.bbox.height, _LARGEST_SHARE)
    # A cell of a grid outlasts a later tight_layout, which would undo a position.
    if hasattr(ax, "get_subplotspec") and (cell := ax.get_subplotspec()) is not None:
        ax.set_subplotspec(cell.subgridspec(2, 1, height_ratios=[share, 1 - share], hspace=0)[1])
    else:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom, width, height * (1 - share)))
