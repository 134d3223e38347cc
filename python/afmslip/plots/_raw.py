"""The raw signal of one curve, and the calibration of its detector."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..analysis import Regions, analyze
from ..curve import Branch, Curve
from ..result import FitResult
from . import _style
from ._style import MICRO, NANO

_MOST_POINTS = 40

_LINES: tuple[tuple[str, _style.Style], ...] = (
    ("Approach", {"color": _style.BLUE, "linestyle": "-"}),
    ("Retraction", {"color": _style.ORANGE, "linestyle": "--"}),
)
_REGIONS: dict[str, tuple[str, _style.Style]] = {
    "steady": ("Steady speed", {"facecolor": "0.88", "edgecolor": "0.6"}),
    "baseline": ("Baseline", {"facecolor": _style.SKY, "edgecolor": "0.2", "hatch": "////"}),
    "contact": ("Contact", {"facecolor": "0.15", "edgecolor": "0.15"}),
}
_CALIBRATIONS: dict[str, tuple[str, _style.Style]] = {
    "nonlinear": ("Non-linear", _style.SLIP),
    "tangent": ("Tangent at first contact", {"color": _style.GREEN, "linestyle": "-."}),
    "average": ("Average slope", _style.STICK),
}


def raw(
    source: FitResult | Curve, ax: Axes | None = None, *, curve: str | int | None = None
) -> Axes:
    """The voltage against the piezo position, with the regions that the fit chose in a strip below.

    A bare `Curve`, or one in which the fit found no regions, is drawn without them.
    """
    if isinstance(source, Curve):
        ramp, regions, heading = source, None, _style.short_name(source.name)
    else:
        chosen = _style.checked(source).curve(curve)
        if chosen.curve is None:
            raise _style.unanalysed(chosen)
        ramp, regions, heading = chosen.curve, chosen.regions, _style.curve_title(chosen)
    ax = _style.axes(ax)
    branches = (ramp.extend, ramp.retract)
    for branch, (label, style) in zip(branches, _LINES, strict=True):
        ax.plot(branch.piezo / MICRO, branch.voltage, label=label, linewidth=1.1, **style)
    ax.set_xlabel("Piezo position (µm)")
    ax.set_ylabel(f"Detector signal ({_signal_unit(ramp)})", parse_math=False)
    _style.title(ax, heading)
    handles = ax.get_legend_handles_labels()[0]
    if regions is not None:
        strip = _style.strip_below(ax)
        _regions(strip, branches, regions)
        handles += strip.get_legend_handles_labels()[0][: len(_REGIONS)]
    _style.legend(ax, handles=handles, loc="upper right")
    return ax


def _signal_unit(curve: Curve) -> str:
    return str(curve.metadata.get("voltage_unit", "V"))


def _within(branch: Branch, period: tuple[float, float]) -> NDArray[np.bool_]:
    return (branch.time >= period[0]) & (branch.time <= period[1])


def _regions(
    strip: Axes, branches: tuple[Branch, Branch], regions: tuple[Regions, Regions]
) -> None:
    for row, branch, found in zip((1, -1), branches, regions, strict=True):
        for name, (label, style) in _REGIONS.items():
            ends = np.interp(getattr(found, name), branch.time, branch.piezo) / MICRO
            bar = strip.barh(row, np.ptp(ends), 1.3, ends.min(), linewidth=0.5, **style)
            bar.set_label(label)
    strip.use_sticky_edges = False
    strip.set_yticks([1, -1], [label for label, _ in _LINES])
    strip.set_ylim(-2, 2)


def calibration(
    result: FitResult, ax: Axes | None = None, *, curve: str | int | None = None
) -> Axes:
    """A curve's contact line on retraction, with the non-linear and the two linear calibrations.

    The strip below shows how far the measured travel lies from each.
    """
    chosen = _style.checked(result).curve(curve)
    if chosen.curve is None:
        raise _style.unanalysed(chosen)
    known = (chosen.curve, result.probe, chosen.viscosity)
    friction = result.settings.held.get("friction")
    analysed = {
        name: analyze(*known, friction=friction, calibration=name).retract for name in _CALIBRATIONS
    }
    branch, found = chosen.curve.retract, analysed["nonlinear"]
    contact = _within(branch, found.regions.contact)
    # Means of neighbouring samples keep the piezo's noise from hiding the differences.
    groups = min(_MOST_POINTS, max(int(contact.sum()) // 5, 1))
    voltage, piezo = (
        np.array([part.mean() for part in np.array_split(values[contact], groups)])
        for values in (branch.voltage, branch.piezo)
    )
    at_rest = float(np.median(branch.voltage[_within(branch, found.regions.baseline)]))
    origin = found.contact_line(at_rest)
    voltages = np.linspace(min(at_rest, voltage.min()), voltage.max(), 200)

    ax = _style.axes(ax)
    points: _style.Style = _style.APPROACH | {"markersize": 5}
    ax.plot(voltage, (origin - piezo) / NANO, label="Measured in contact", **points)
    ax.set_xlabel(f"Detector signal ({_signal_unit(chosen.curve)})", parse_math=False)
    ax.set_ylabel("Piezo travel in contact (nm)")
    strip = _style.strip_below(ax)
    for name, (label, style) in _CALIBRATIONS.items():
        line = analysed[name].contact_line
        ax.plot(voltages, (origin - line(voltages)) / NANO, label=label, **style)
        strip.plot(voltage, (line(voltage) - piezo) / NANO, **style)
    strip.set_ylabel("Residual\n(nm)")
    _style.title(ax, _style.curve_title(chosen))
    _style.legend(ax, loc="upper left")
    return ax
