"""Deflection or force against separation."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .._plumbing import checks
from .._plumbing.prose import counted
from .._records.fit import FitRecord
from .._text.series import interval_text
from ..curve_result import Trace
from ..errors import DataError
from . import _choosing, _colours, _residuals, _style, _view
from ._choosing import Keys
from ._colours import Colours
from ._style import NANO

_BRANCHES = {"both": (False, True), "approach": (False,), "retraction": (True,)}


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

    # The model's own pull-off would be taken for a poor fit, where it was never meant to match.
    no_pull_off = True in directions and result._has_finding("other_adhesion")

    def modelled(trace: Trace) -> NDArray[np.bool_]:
        return trace.fitted | ~(trace.retracting & no_pull_off)

    groups: list[_residuals.Group] = []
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
            y = np.where(modelled(trace)[points], y, np.nan)
            ax.plot(x / NANO, y * scale, label=label, **style | thinner)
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
        handles += _residuals.draw(_style.strip_below(ax), groups, view, scale, unit)
    # Beside two short entries, the fit's tall one has a column to itself.
    _style.legend(ax, handles + (models[::-1] if len(handles) == 1 else models))
    return ax


def _fit_label(result: FitRecord) -> str:
    """This figure travels without the summary, so it says how many warnings there are."""
    warned = f";\n{counted(len(result.warnings), 'warning')}" if result.warnings else ""
    if result._outcome.study:
        return f"Joint fit of each spot{warned}"
    return f"{_style.slip_label(result)}\n(95 %: {interval_text(result)}{warned})"
