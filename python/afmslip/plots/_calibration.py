"""The calibration of one curve's detector."""

from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes

from .._results.analysis import AnalysedBranch, analysed
from .._results.curve_result import CurveResult
from .._results.series import FitRecord
from .._results.speeds import across_speeds
from ..curve import Curve
from ..errors import DataError
from . import _choosing, _colours, _lettering, _style
from ._colours import Colours
from ._raw import signal_unit, within
from ._style import NANO

_MOST_POINTS = 40
_CALIBRATIONS = ("nonlinear", "tangent", "average")


def calibration(
    result: FitRecord,
    ax: Axes | None = None,
    *,
    curve: str | int | None = None,
    colors: Colours = None,
) -> Axes:
    """A curve's contact line on retraction, with the non-linear and the two linear calibrations.

    The strip below shows how far the measured travel lies from each. An approach alone shows
    its own line. By default the curve is the fastest that presses far enough to calibrate itself.
    """
    palette = _colours.palette(colors)
    chosen, ramp, found_by = _calibrated(result, curve)
    calibrations = {
        "nonlinear": ("Non-linear", palette.fit),
        "tangent": ("Tangent at first contact", {"color": _style.GREEN, "linestyle": "-."}),
        "average": ("Average slope", palette.stick),
    }
    branch, found = ramp.retract or ramp.extend, found_by["nonlinear"]
    contact = within(branch, found.regions.contact)
    # Means of neighbouring samples keep the piezo's noise from hiding the differences.
    groups = min(_MOST_POINTS, max(int(contact.sum()) // 5, 1))
    voltage, piezo = (
        np.array([part.mean() for part in np.array_split(values[contact], groups)])
        for values in (branch.voltage, branch.piezo)
    )
    at_rest = float(np.median(branch.voltage[within(branch, found.regions.baseline)]))
    origin = found.contact_line(at_rest)
    voltages = np.linspace(min(at_rest, voltage.min()), voltage.max(), 200)

    ax = _style.axes(ax)
    points: _style.Style = palette.approach | {"markersize": 5}
    ax.plot(voltage, (origin - piezo) / NANO, label="Measured", **points)
    _lettering.label(ax, "x", f"Detector signal ({signal_unit(ramp)})")
    ax.set_ylabel("Travel in\ncontact (nm)")
    strip = _style.strip_below(ax)
    for name, (label, style) in calibrations.items():
        line = found_by[name].contact_line
        ax.plot(voltages, (origin - line(voltages)) / NANO, label=label, **style)
        strip.plot(voltage, (line(voltage) - piezo) / NANO, **style)
    strip.set_ylabel("Residual\n(nm)", size="small")
    _style.title(ax, _style.curve_title(chosen))
    _style.legend(ax)
    return ax


def _calibrated(
    result: FitRecord, key: str | int | None
) -> tuple[CurveResult, Curve, dict[str, AnalysedBranch]]:
    tried = across_speeds(_style.checked(result), _choosing.MOST_NAMED) if key is None else [key]
    *others, last = (_choosing.one(result, each) for each in reversed(tried))
    for chosen in others:
        with suppress(DataError):
            return _each_way(result, chosen)
    return _each_way(result, last)


def _each_way(
    result: FitRecord, chosen: CurveResult
) -> tuple[CurveResult, Curve, dict[str, AnalysedBranch]]:
    if (ramp := chosen.curve) is None:
        raise _style.unanalysed(chosen)
    friction = result.settings.held.get("friction") if ramp.retract else None
    known = (ramp, result._fitted_probe(), chosen.viscosity, friction)
    found = {name: analysed(*known, name, "attard") for name in _CALIBRATIONS}
    return chosen, ramp, {k: it.retract if ramp.retract else it.extend for k, it in found.items()}
