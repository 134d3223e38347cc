"""How far the slip length can be trusted: by window, by source of error and by method."""

from textwrap import fill

from matplotlib.axes import Axes

from .._plumbing import checks
from .._plumbing.digits import part_of, source_label
from .._plumbing.prose import counted
from .._presenting import series_tables as tables
from .._presenting.series_text import interval_text, value_text
from .._results.fitting import refitted
from .._results.series import FitRecord
from .._results.speeds import across_speeds
from ..errors import DataError
from ..settings import DOUBLE_LAYER, METHODS
from . import _colours, _style
from ._colours import Colours, Palette
from ._style import NANO

_LABEL_LETTERS = 16
# With more rows, labels of two lines would touch in a journal's column.
_MOST_WRAPPED = 9
_METHOD_MARKS = {
    "joint": ("Joint", _style.BLUE, "o"),
    "attard": ("Attard\n2013", _style.GREEN, "s"),
    "linear": ("Linear", _style.VERMILION, "^"),
}


def draw_series_value(ax: Axes, result: FitRecord, palette: Palette) -> None:
    """The series' slip length and its interval, behind other estimates of it."""
    low, high = (end / NANO for end in result.interval())
    ax.axhspan(low, high, label="95 % interval", **palette.band)
    ax.axhline(result.slip_length / NANO, label=_style.slip_label(result), **palette.fit)
    ax.set_ylabel("Slip length (nm)")


def windows(result: FitRecord, ax: Axes | None = None, *, colors: Colours = None) -> Axes:
    """The slip length against the smallest separation fitted. Real slip does not depend on it."""
    table = tables.windows(_style.checked(result)).astype(float).dropna() / NANO
    if table.empty:
        raise DataError("the fit found no slip length in any window; take curves with more samples")
    palette = _colours.palette(colors)
    ax = _style.axes(ax)
    draw_series_value(ax, result, palette)
    starts, values, errors = table.to_numpy().T
    ax.errorbar(starts, values, errors, label="Window ± standard error", **palette.used)
    ax.set_xscale("log")
    ax.set_xticks(starts, [f"{start:.3g}" for start in starts])
    ax.set_xticks([], minor=True)
    ax.set_xlabel("Smallest separation fitted (nm)")
    _style.legend(ax)
    return ax


def budget(
    result: FitRecord, ax: Axes | None = None, *, name: str = "slip_length", colors: Colours = None
) -> Axes:
    """The standard uncertainty from each source of error, and their total, for a parameter."""
    table = tables.budget(_style.checked(result), name).sort_values("uncertainty", ascending=False)
    quantity = result._row(name)
    label, unit, size = quantity.label, quantity.shown, quantity.size
    parts, total = (table["uncertainty"] / size).tolist(), result.uncertainty(name) / size
    colour = _colours.palette(colors).used["color"]
    ax = _style.axes(ax)
    ax.barh(0, total, 0.7, facecolor="0.85", edgecolor="0.2", hatch="////", linewidth=0.6)
    ax.barh(range(1, len(parts) + 1), parts, 0.7, color=colour)
    for row, part in enumerate([total, *parts]):
        offset: _style.Style = {"xytext": (4, 0), "textcoords": "offset points"}
        ax.annotate(part_of(part, total), (part, row), va="center", size="small", **offset)
    sources = [source_label(source) for source in table["source"]]
    if len(sources) <= _MOST_WRAPPED:
        sources = [fill(source, _LABEL_LETTERS) for source in sources]
    ax.set_yticks(range(len(parts) + 1), ["Total", *sources], size="small", linespacing=0.85)
    ax.set_ylim(len(parts) + 0.6, -0.6)
    ax.set_xlim(0, 1.4 * total or 1)
    ax.set_xlabel("Standard uncertainty" + (f" ({unit})" if unit else ""), loc="right")
    _style.title(ax, label.removesuffix(f" {name}"))
    return ax


def methods(
    result: FitRecord,
    ax: Axes | None = None,
    *,
    threads: int | None = None,
    max_curves: int | None = None,
    colors: Colours = None,
) -> Axes:
    """The slip length and its 95 % interval by each method. It fits the curves by the other two.

    Args:
        max_curves: If more were used, all three methods fit so many, spread over the speeds.
    """
    used, palette = len(_style.checked(result)._used), _colours.palette(colors)
    most = used if max_curves is None else checks.count("max_curves", max_curves, 1, 10**9)
    sample = across_speeds(result, most) if most < used else None
    fits = {method: _fitted(result, method, sample, threads) for method in METHODS}
    colours = [mark[1] for mark in _METHOD_MARKS.values()]
    if palette.data is not None:
        colours = palette.series(len(fits))
    ax = _style.axes(ax)
    for row, (method, found) in enumerate(fits.items()):
        colour, marker = colours[row], _METHOD_MARKS[method][2]
        if found is not None:
            value, (low, high) = found.slip_length / NANO, (e / NANO for e in found.interval())
            bar = [[max(value - low, 0)], [max(high - value, 0)]]
            ax.errorbar(value, row, xerr=bar, color=colour, marker=marker, capsize=4)
        note: _style.Style = {"size": "small", "va": "top", "linespacing": 1.1}
        ax.text(0.07, row + 0.15, _note(result, found), transform=ax.get_yaxis_transform(), **note)
    # An interval that says nothing may run off the edge, or it would flatten the others.
    tight = [f for f in fits.values() if f and "slip_length" not in f.undetermined]
    if furthest := max((5 * f.upper_limit() for f in tight), default=0):
        right = max(furthest, *(1.2 * f.slip_length for f in fits.values() if f)) / NANO
        right = min(right, ax.get_xlim()[1])
        ax.set_xlim(-0.05 * right, right)
    ax.axvline(0, **_style.GUIDE)
    ax.set_yticks(range(len(fits)), [_METHOD_MARKS[method][0] for method in fits])
    ax.set_ylim(len(fits) - 0.15, -0.25)
    ax.set_xlabel("Slip length, 95 % interval (nm)")
    if sample:
        _style.title(ax, f"A sample of {len(sample)} of the {used:,} curves used")
    return ax


def _fitted(
    result: FitRecord, method: str, sample: list[int] | None, threads: int | None
) -> FitRecord | None:
    if method == result.method and sample is None:
        return result
    threads = checks.threads(threads) or None
    try:
        return refitted(result._some(sample) if sample else result, method=method, threads=threads)
    except DataError:
        return None


def _note(result: FitRecord, found: FitRecord | None) -> str:
    if found is None:
        return "Could not fit these curves"
    parts = [counted(len(found._used), "curve")]
    if found.warnings:
        parts.append(counted(len(found.warnings), "warning"))
    if result.double_layer and not found.double_layer:
        parts.append("no double layer")
    if result.wall and not found.wall:
        parts.append("plain slip")
    before, after = ({*fit.settings.known, *fit.settings.free} for fit in (result, found))
    if dropped := sorted(before - after - set(DOUBLE_LAYER)):
        parts.append(f"default {', '.join(dropped)}")
    return f"{value_text(found)} ({interval_text(found)})\n{', '.join(parts)}"
