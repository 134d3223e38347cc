"""Deflection or force against separation, with a strip of residuals below."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator
from numpy.typing import NDArray

from .._plumbing import checks
from .._plumbing.prose import counted
from .._presenting.series_text import interval_text
from .._results.curve_result import Trace
from .._results.series import FitRecord
from ..errors import DataError
from . import _choosing, _colours, _style, _view
from ._choosing import Keys
from ._colours import Colours
from ._style import NANO, Style
from ._view import View

_BRANCHES = {"both": (False, True), "approach": (False,), "retraction": (True,)}

# Some points of a trace, and how they are drawn.
Group = tuple[Trace, NDArray[np.bool_], Style]
_NOT_FITTED = "0.65"
_UNMATCHED: Style = {"linestyle": ":", "zorder": 1.9}
_SHADE = "logarithmic"
_SMALLEST = 1e-3 * NANO
# The most by which points that were not fitted may flatten those that were, on a linear scale.
_MOST_FLATTENING = 3


def deflection(
    result: FitRecord,
    ax: Axes | None = None,
    *,
    curve: Keys = None,
    force: bool = False,
    residuals: bool = True,
    max_separation: float | None = None,
    branch: str | None = None,
    log: bool | str = False,
    colors: Colours = None,
) -> Axes:
    """Deflection against separation, with the fitted model and that without slip.

    Args:
        curve: A name or a position, a list of them, or ``"all"`` that were used; by default the
            fastest that was used.
        force: Whether to show the force, k_eff × deflection.
        residuals: Whether to attach a strip of measured less fitted values below.
        max_separation: The end of the view in m; by default where the drainage has died down.
        branch: ``"approach"``, ``"retraction"`` or ``"both"``. By default both, and on a
            logarithmic axis the approach.
        log: The axes that are logarithmic: ``"x"`` (or True), ``"y"`` or ``"xy"``.
        colors: One, a list or a colour map for the data; or a dict of ``"data"``, ``"fit"`` and
            ``"stick"``.
    """
    force, residuals = checks.truth("force", force), checks.truth("residuals", residuals)
    log, palette = _view.logarithmic(log), _colours.palette(colors)
    branch = ("approach" if log else "both") if branch is None else branch
    directions = _BRANCHES[checks.choice("branch", branch, list(_BRANCHES))]
    if "y" in log and branch != "approach":
        raise DataError('the retraction pulls, which a logarithmic axis cannot show; use log="x"')
    curves = _choosing.several(result, curve)
    if not any(_choosing.trace_of(each).retracting.any() for each in curves):
        if branch == "retraction":
            raise DataError('there is no retraction to show; use branch="approach"')
        directions = _BRANCHES["approach"]
    view = _view.of(curves, directions, max_separation, log)
    ax = _style.axes(ax)
    quantity, unit = ("Force", "nN") if force else ("Deflection", "nm")
    scale = (result.k_eff if force else 1.0) / NANO

    # The model's own pull-off was never meant to match, so it must not be taken for a poor fit.
    no_pull_off = True in directions and result._has_finding("other_adhesion")

    def modelled(trace: Trace) -> NDArray[np.bool_]:
        return trace.fitted | ~(trace.retracting & no_pull_off)

    groups: list[Group] = []
    for each, label, style in _choosing.marked(curves, palette):
        trace = _choosing.trace_of(each)
        for retracting in directions:
            if retracting and len(curves) == 1:
                label, style = "Retraction", palette.retraction
            points = trace.retracting == retracting
            x, y = trace.separation[points] / NANO, trace.deflection[points] * scale
            ax.plot(x, y, label=label, **style)
            groups.append((trace, points & modelled(trace), style))
            label = None
    handles = ax.get_legend_handles_labels()[0]
    fastest = max(curves, key=lambda each: each.speed)
    # More than one dashed line would be lost among the other curves' points.
    stick = "No slip (stick)" if len(curves) == 1 else f"No slip, {_choosing.speed_text(fastest)}"
    for name, label, style, group in (
        ("model", _fit_label(result), palette.fit, curves),
        ("stick", stick, palette.stick, [fastest]),
    ):
        for trace in map(_choosing.trace_of, group):
            points = np.isin(trace.retracting, directions)
            x, y = (getattr(trace, f"{name}_{of}")[points] for of in ("separation", "deflection"))
            thinner: _style.Style = {"linewidth": 0.7} if len(group) > 1 else {}
            meant = modelled(trace)[points]
            ax.plot(x / NANO, np.where(meant, y, np.nan) * scale, label=label, **style | thinner)
            if name == "model" and not meant.all():
                own = "Model with van der Waals pull-off" if label else None
                ax.plot(x / NANO, y * scale, label=own, **style | thinner | _UNMATCHED)
            label = None
    models = ax.get_legend_handles_labels()[0][len(handles) :]
    ax.axhline(0, **_style.GUIDE)

    _style.logarithmic(ax, log)
    ax.set_xlim(view.left / NANO, view.right / NANO)
    ax.set_ylim(view.low * scale, view.high * scale)
    ax.set_xlabel("Separation (nm)")
    ax.set_ylabel(f"{quantity} ({unit})")
    _style.title(ax, _choosing.heading(curves) + "; pull-off not van der Waals" * no_pull_off)
    if residuals:
        handles += _draw_residuals(_style.strip_below(ax), groups, view, scale, unit)
    # The fit's long entry comes last, where it can have a row to itself.
    _style.legend(ax, handles + models[::-1])
    return ax


def _fit_label(result: FitRecord) -> str:
    """This figure travels without the summary, so it says how many warnings there are."""
    warned = f"; {counted(len(result.warnings), 'warning')}" if result.warnings else ""
    if result._outcome.study:
        return f"Joint fit of each spot{warned}"
    return f"{_style.slip_label(result)} (95 %: {interval_text(result)}{warned})"


def _draw_residuals(
    strip: Axes, groups: Sequence[Group], view: View, scale: float, unit: str
) -> list[Artist]:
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
    for earlier in [it for it in strip.patches if it.get_gid() == _SHADE]:
        earlier.remove()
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
    """Linear up to about ``inner`` and logarithmic beyond, where it is shaded."""
    inner, top = _round_up(inner / 2), _round_up(top)
    strip.set_yscale("symlog", linthresh=inner, linscale=0.45 * np.log10(top / inner))
    limit = top * (top / inner) ** 0.25
    strip.set_ylim(-limit, limit)
    strip.yaxis.set_major_locator(FixedLocator([-top, -inner, inner, top]))
    strip.yaxis.set_major_formatter(FuncFormatter(_signed))
    strip.yaxis.set_minor_locator(NullLocator())
    for sign in (-1, 1):
        strip.axhspan(sign * inner, sign * limit, color="0.93", linewidth=0, zorder=0, gid=_SHADE)
    strip.tick_params(axis="y", labelsize="x-small")


def _signed(value: float, _position: int | None) -> str:
    return f"{value:g}".replace("-", "\N{MINUS SIGN}")


def _round_up(value: float) -> float:
    decade = 10 ** np.floor(np.log10(value))
    return float(next(step for step in (1, 2, 5, 10) if step * decade >= value) * decade)
