"""The model's lever: its shape during a ramp, and what its variable drag changes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import simulation
from .._plumbing import checks
from .._results.series import FitRecord
from ..errors import DataError
from ..probe import Probe
from . import _choosing, _colours, _style
from ._colours import Colours
from ._style import MICRO, NANO

_SAMPLES = 4000
_TOUCHING = NANO
_OPTIONS = (
    *("viscosity", "speed", "start", "depth", "slip_length", "hamaker", "friction"),
    *("hydrodynamics", "double_layer"),
)


def lever_shape(
    like: FitRecord | Probe,
    ax: Axes | None = None,
    *,
    curve: str | int | None = None,
    colors: Colours = None,
    **options: Any,
) -> Axes:
    """The simulated lever's bending far from the wall, at first contact and at the deepest pull.

    Args:
        like: A result, one of whose ramps is simulated with the fitted values. Or a `Probe` with
            its spring constant and drag length; then give ``viscosity`` and ``speed``.
        options: Arguments of `simulate` for the ramp and the forces, which override a result's.
    """
    ramp, palette = _ramp(like, curve, options), _colours.palette(colors)
    run = _simulated(ramp)
    touching = np.flatnonzero(run.separation < _TOUCHING)
    event, nearest = ("first contact", touching[0]) if touching.size else ("the turn", _SAMPLES)
    deepest = _SAMPLES + np.argmin(run.apparent_deflection[_SAMPLES:])
    inward, outward = palette.approach["color"], palette.retraction["color"]
    moments: list[tuple[str, Any, _style.Style]] = [
        ("Far away, approaching", 0, {"color": inward, "linestyle": ":"}),
        (f"At {event}", nearest, {"color": inward, "linestyle": "-"}),
        ("At the deepest pull", deepest, {"color": outward, "linestyle": "--"}),
        ("Far away, retracting", -1, {"color": outward, "linestyle": "-."}),
    ]
    times = [run.time[index] for _, index, _ in moments]
    positions, shapes = simulation.lever_shape(**ramp, times=times)
    ax = _style.axes(ax)
    for (label, _, style), shape in zip(moments, shapes, strict=True):
        ax.plot(positions / MICRO, shape / NANO, label=label, **style)
    ax.axhline(0, **_style.GUIDE)
    ax.set_xlim(0, positions[-1] / MICRO)
    ax.set_xlabel("Distance from the base (µm)")
    ax.set_ylabel("Bending away\nfrom the wall (nm)")
    _style.title(ax, _heading(like, ramp))
    _style.legend(ax)
    return ax


def drag(
    like: FitRecord | Probe,
    ax: Axes | None = None,
    *,
    curve: str | int | None = None,
    colors: Colours = None,
    **options: Any,
) -> Axes:
    """A simulated ramp, as the microscope would report it, with variable and with constant drag.

    It takes the arguments of `lever_shape`. The strip below is the difference at equal piezo
    position.
    """
    ramp, palette = _ramp(like, curve, options), _colours.palette(colors)
    variable, constant = (_simulated(ramp, drag=kind) for kind in ("variable", "constant"))
    ax = _style.axes(ax)
    lines = ((variable, "Variable drag", palette.fit), (constant, "Constant drag", palette.stick))
    for run, label, style in lines:
        x, y = run.apparent_separation / NANO, run.apparent_deflection / NANO
        ax.plot(x, y, label=label, **style)
    free = variable.separation > _TOUCHING
    peak = max(float(np.max(variable.apparent_deflection[free], initial=NANO)), NANO)
    pull = max(variable.adhesion, constant.adhesion, 0.0)
    nearest = float(variable.apparent_separation.min())
    reach = 2.5 * max(peak, pull, 10 * NANO)
    ax.set_xlim((nearest - 0.05 * reach) / NANO, (nearest + reach) / NANO)
    ax.set_ylim(-(1.1 * pull + 0.05 * peak) / NANO, 1.3 * peak / NANO)
    ax.axhline(0, **_style.GUIDE)
    ax.set_xlabel("Apparent separation (nm)")
    ax.set_ylabel("Apparent\ndeflection (nm)")
    _style.title(ax, _heading(like, ramp))

    strip = _style.strip_below(ax)
    difference = variable.apparent_deflection - constant.apparent_deflection
    seen = free & (variable.apparent_separation < nearest + reach)
    x, y = variable.apparent_separation / NANO, np.where(seen, difference / NANO, np.nan)
    strip.plot(x[:_SAMPLES], y[:_SAMPLES], color=palette.approach["color"], label="Difference, in")
    strip.plot(
        x[_SAMPLES:],
        y[_SAMPLES:],
        color=palette.retraction["color"],
        linestyle="--",
        label="Difference, out",
    )
    strip.set_ylabel("Difference\n(nm)", size="small")
    _style.legend(ax, [*ax.get_legend_handles_labels()[0], *strip.lines[-2:]])
    return ax


def _simulated(ramp: dict[str, Any], **changes: Any) -> simulation.Simulation:
    return simulation.simulate(**ramp | changes, samples=_SAMPLES)


def _heading(like: FitRecord | Probe, ramp: dict[str, Any]) -> str:
    text = f"Simulated: {ramp['probe'].k_eff:.3g} N/m lever at {ramp['speed'] / MICRO:.3g} µm/s"
    is_assumed = isinstance(like, FitRecord) and "drag_length" in like.undetermined
    return text + "; drag assumed" * is_assumed


def _ramp(
    like: FitRecord | Probe, key: str | int | None, options: dict[str, Any]
) -> dict[str, Any]:
    """The arguments of `simulate`."""
    for name in options:
        checks.choice("an option of this plot", name, _OPTIONS)
    if not isinstance(like, FitRecord):
        if not {"viscosity", "speed"} <= options.keys():
            raise DataError("give a result, or a Probe with viscosity= and speed=")
        return {"probe": like} | options
    if "k_eff" in like.undetermined:
        raise DataError(
            "the curves leave k_eff undetermined, so there is no lever to simulate; give a Probe "
            "in place of the result"
        )
    curve = _choosing.one(like, key)
    trace = _choosing.trace_of(curve)
    return {
        "probe": like._fitted_probe(),
        "viscosity": curve.viscosity,
        "speed": curve.speed,
        "start": float(trace.piezo.max()) - curve.wall,
        "depth": curve.wall - float(trace.piezo.min()),
        **like._salt_and_wall(),
        "hamaker": like.hamaker,
        "friction": max(like.friction, 0.0),
        "double_layer": like.double_layer,
    } | options
