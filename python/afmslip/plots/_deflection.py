"""Deflection or force against separation."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from .._arguments import checks
from .._results.digits import counted
from .._results.summary import interval_text
from ..curve_result import CurveResult, Trace
from ..result import FitResult
from . import _style
from ._style import NANO

_SEPARATIONS = checks.Limits(1e-10, 1e-2, "m", "lengths are in metres, so 200 nm is 200e-9")
_NARROWEST = 40 * NANO
# The view ends where the drainage has fallen to this share of its peak.
_TAIL = 0.18


def deflection(
    result: FitResult,
    ax: Axes | None = None,
    *,
    curve: str | int | None = None,
    force: bool = False,
    residuals: bool = True,
    max_separation: float | None = None,
) -> Axes:
    """Deflection against separation, in and out, with the fitted model and that without slip.

    Args:
        curve: By name or position; by default the fastest that was used.
        force: Whether to show the force, k_eff × deflection.
        residuals: Whether to attach a strip of measured less fitted values below.
        max_separation: The end of the view in m; by default where the drainage has died down.
    """
    force, residuals = checks.truth("force", force), checks.truth("residuals", residuals)
    chosen, trace = _style.traced(result, curve)
    reach = view_reach(chosen, trace, max_separation)
    ax = _style.axes(ax)
    quantity, unit = ("Force", "nN") if force else ("Deflection", "nm")
    scale = (result.k_eff if force else 1.0) / NANO

    branches = (
        (~trace.retracting, "Approach", _style.APPROACH),
        (trace.retracting, "Retraction", _style.RETRACTION),
    )
    for branch, label, style in branches:
        x, y = trace.separation[branch] / NANO, trace.deflection[branch] * scale
        ax.plot(x, y, label=label, **style)
    models = (
        (trace.model_separation, trace.model_deflection, _fit_label(result), _style.SLIP),
        (trace.stick_separation, trace.stick_deflection, "No slip (stick)", _style.STICK),
    )
    for x, y, label, style in models:
        ax.plot(x / NANO, y * scale, label=label, **style)
    ax.axhline(0, **_style.GUIDE)

    low, high = _deflection_range(chosen, trace, reach)
    free = (trace.deflection <= high) & (trace.separation <= reach)
    left = np.min(trace.separation[free], initial=0.0) - 0.03 * reach
    ax.set_xlim(max(left, -reach) / NANO, reach / NANO)
    ax.set_ylim(low * scale, high * scale)
    ax.set_xlabel("Separation (nm)")
    ax.set_ylabel(f"{quantity} ({unit})")
    _style.title(ax, _style.curve_title(chosen))
    _style.legend(ax, loc="best")
    if residuals:
        _residuals(_style.strip_below(ax), trace, reach, scale, unit)
    return ax


def _fit_label(result: FitResult) -> str:
    """This figure travels without the summary, so it carries the doubts itself."""
    doubts = f"; {counted(len(result.warnings), 'warning')}" if result.warnings else ""
    return f"{_style.slip_label(result)}\n(95 %: {interval_text(result)}{doubts})"


def view_reach(curve: CurveResult, trace: Trace, given: float | None) -> float:
    """The largest separation worth showing."""
    if given is not None:
        return checks.number("max_separation", given, _SEPARATIONS)
    strong = ~trace.retracting & (trace.stick_deflection > _TAIL * _peak(curve, trace))
    drainage = np.max(trace.stick_separation[strong], initial=0.0)
    # A soft lever lets go far from the wall. Show that too, unless it would crowd out the drainage.
    release = 1.5 * max(
        np.nanmax([curve.adhesion, 0.0]), trace.separation[trace.deflection.argmin()]
    )
    reach = min(np.clip(release, drainage, 4 * drainage), trace.separation.max())
    return float(max(reach, _NARROWEST))


def _peak(curve: CurveResult, trace: Trace) -> float:
    """The largest deflection on the way in, before contact."""
    free = ~trace.retracting & (trace.stick_separation > NANO)
    contacts = [curve.first_contact, curve.model_first_contact, curve.stick_first_contact]
    return float(np.nanmax([np.max(trace.stick_deflection[free], initial=NANO), *contacts]))


def _deflection_range(curve: CurveResult, trace: Trace, reach: float) -> tuple[float, float]:
    """From the deepest pull to a little way into contact."""
    lines = (trace.deflection, trace.model_deflection, trace.stick_deflection)
    low = min(float(np.min(line[trace.separation <= reach], initial=0.0)) for line in lines)
    high = _peak(curve, trace)
    return low - 0.06 * (high - low), high + 0.2 * (high - low)


def _residuals(strip: Axes, trace: Trace, reach: float, scale: float, unit: str) -> None:
    x, y = trace.separation / NANO, trace.residual * scale
    for branch, style in (
        (~trace.retracting, _style.APPROACH),
        (trace.retracting, _style.RETRACTION),
    ):
        fitted, ignored = branch & trace.fitted, branch & ~trace.fitted
        for points, colour in ((ignored, "0.7"), (fitted, style["color"])):
            small: _style.Style = {**style, "color": colour, "markersize": 2.5}
            strip.plot(x[points], y[points], **small)
    seen = trace.separation <= reach
    fitted, largest = (np.max(np.abs(y[at]), initial=0.0) for at in (seen & trace.fitted, seen))
    # The pull-off follows no model, and must not flatten the points that were fitted.
    limit = 1.2 * max(min(largest, 3 * fitted or largest), 1e-3 * NANO * scale)
    strip.set_ylim(-limit, limit)
    strip.set_ylabel(f"Residual\n({unit})")
