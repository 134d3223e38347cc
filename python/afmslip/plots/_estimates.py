"""How far the slip length can be trusted: by window, by source of error and by method."""

from __future__ import annotations

from matplotlib.axes import Axes

from .._results.digits import counted, rounded
from .._results.summary import interval_text, value_text
from ..errors import DataError
from ..parameters import ROWS
from ..result import FitResult
from ..settings import DOUBLE_LAYER, METHODS
from . import _style
from ._style import NANO

_METHOD_MARKS = {
    "joint": ("Joint", _style.BLUE, "o"),
    "attard": ("Attard 2013", _style.GREEN, "s"),
    "linear": ("Linear", _style.VERMILION, "^"),
}


def draw_series_value(ax: Axes, result: FitResult) -> None:
    """The series' slip length and its interval, behind other estimates of it."""
    low, high = (end / NANO for end in result.interval())
    ax.axhspan(low, high, color=_style.SKY, alpha=0.22, linewidth=0, label="95 % interval")
    ax.axhline(result.slip_length / NANO, label=_style.slip_label(result), **_style.SLIP)
    ax.set_ylabel("Slip length (nm)")


def windows(result: FitResult, ax: Axes | None = None) -> Axes:
    """The slip length against the smallest separation fitted. Real slip does not depend on it."""
    table = _style.checked(result).windows().astype(float).dropna() / NANO
    if table.empty:
        raise DataError("the fit found no slip length in any window; take curves with more samples")
    ax = _style.axes(ax)
    draw_series_value(ax, result)
    starts, values, errors = table.to_numpy().T
    ax.errorbar(starts, values, errors, label="Window ± standard error", **_style.USED)
    ax.set_xscale("log")
    ax.set_xticks(starts, [f"{start:.3g}" for start in starts])
    ax.set_xticks([], minor=True)
    ax.set_xlabel("Smallest separation fitted (nm)")
    _style.make_room_for_legend(ax)
    _style.legend(ax)
    return ax


def budget(result: FitResult, ax: Axes | None = None, *, name: str = "slip_length") -> Axes:
    """The standard uncertainty from each source of error, and their total, for a parameter."""
    table = _style.checked(result).budget(name).sort_values("uncertainty", ascending=False)
    label, unit, size = ROWS[name].label, ROWS[name].shown, ROWS[name].size
    parts, total = (table["uncertainty"] / size).tolist(), result.uncertainty(name) / size
    ax = _style.axes(ax)
    ax.barh(0, total, 0.7, facecolor="0.85", edgecolor="0.2", hatch="////", linewidth=0.6)
    ax.barh(range(1, len(parts) + 1), parts, 0.7, color=_style.BLUE)
    for row, part in enumerate([total, *parts]):
        offset: _style.Style = {"xytext": (4, 0), "textcoords": "offset points"}
        ax.annotate(rounded(part, total / 10), (part, row), va="center", size="small", **offset)
    sources = [source.replace("_", " ").capitalize() for source in table["source"]]
    ax.set_yticks(range(len(parts) + 1), ["Total, in quadrature", *sources])
    ax.set_ylim(len(parts) + 0.6, -0.6)
    ax.set_xlim(0, 1.15 * total or 1)
    ax.set_xlabel("Standard uncertainty" + (f" ({unit})" if unit else ""))
    _style.title(ax, label)
    return ax


def methods(result: FitResult, ax: Axes | None = None, *, threads: int | None = None) -> Axes:
    """The slip length and its 95 % interval by each method. It fits the curves by the other two."""
    _style.checked(result)
    fits: dict[str, FitResult | None] = {}
    for method in METHODS:
        try:
            same = method == result.method
            fits[method] = result if same else result.refit(method=method, threads=threads)
        except DataError:
            fits[method] = None
    ax = _style.axes(ax)
    for row, (method, found) in enumerate(fits.items()):
        _, colour, marker = _METHOD_MARKS[method]
        if found is not None:
            value, (low, high) = found.slip_length / NANO, (e / NANO for e in found.interval())
            bar = [[max(value - low, 0)], [max(high - value, 0)]]
            ax.errorbar(value, row, xerr=bar, color=colour, marker=marker, capsize=4)
        note: _style.Style = {"size": "small", "va": "center", "backgroundcolor": "white"}
        ax.text(0.07, row + 0.3, _note(result, found), transform=ax.get_yaxis_transform(), **note)
    # An interval that says nothing may run off the edge, or it would flatten the others.
    tight = [f for f in fits.values() if f and "slip_length" not in f.undetermined]
    if tight:
        furthest = max(5 * f.upper_limit() for f in tight)
        right = max(furthest, *(1.2 * f.slip_length for f in fits.values() if f)) / NANO
        right = min(right, ax.get_xlim()[1])
        ax.set_xlim(-0.05 * right, right)
    ax.axvline(0, **_style.GUIDE)
    ax.set_yticks(range(len(fits)), [_METHOD_MARKS[method][0] for method in fits])
    ax.set_ylim(len(fits) - 0.35, -0.4)
    ax.set_xlabel("Slip length, with its 95 % interval (nm)")
    return ax


def _note(result: FitResult, found: FitResult | None) -> str:
    if found is None:
        return "This method could not fit these curves"
    parts = [
        f"{value_text(found)} ({interval_text(found)})",
        counted(sum(curve.used for curve in found.curves), "curve"),
    ]
    if found.warnings:
        parts.append(counted(len(found.warnings), "warning"))
    if result.double_layer and not found.double_layer:
        parts.append("no double layer")
    before, after = ({*fit.settings.known, *fit.settings.free} for fit in (result, found))
    if dropped := sorted(before - after - set(DOUBLE_LAYER)):
        parts.append(f"default {', '.join(dropped)}")
    return ", ".join(parts)
