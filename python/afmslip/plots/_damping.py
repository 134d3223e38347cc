"""The damping that an oscillating drive measures."""

import numpy as np
from matplotlib.axes import Axes

from .._plumbing import checks
from .._plumbing.prose import printable
from .._presenting.impedance import check_measured
from .._results.curve_result import CurveResult
from .._results.outcome import Impedance
from .._results.series import FitRecord
from ..errors import DataError
from . import _choosing, _colours, _style
from ._choosing import MARKERS, MOST_NAMED, Keys
from ._colours import Colours
from ._style import MICRO, NANO

_REACH = 150 * NANO
# µm/s per nN, as in the plots of ramps.
_UNIT = MICRO / NANO


def damping(
    result: FitRecord,
    ax: Axes | None = None,
    *,
    curve: Keys = "all",
    max_separation: float | None = None,
    colors: Colours = None,
) -> Axes:
    """One over the gap's damping against separation, from curves with an oscillating drive.

    Without slip it is a straight line through zero. Slip moves the straight part to the left by
    the sum of both surfaces' slip lengths. Open markers are of the retraction.
    """
    check_measured(_style.checked(result))
    reach, palette = checks.optional("max_separation", max_separation), _colours.palette(colors)
    curves = [it for it in _choosing.several(result, curve) if _points(it)]
    if not curves:
        raise DataError("none of these curves has an oscillating drive; choose one that has")
    total = result.slip_length + (
        result.slip_length if result.probe_slip is None else result.probe_slip
    )
    nearest = min(point.separation for it in curves for point in _points(it))
    reach = reach or max(_REACH, 3 * nearest, min(4 * total, 3 * _REACH))
    if nearest > reach:
        raise DataError(f"no point is nearer than {nearest / NANO:.3g} nm; raise max_separation")
    viscosity = curves[0].viscosity

    def columns(of: list[CurveResult], name: str, retracting: bool | None = None) -> np.ndarray:
        """Separations in nm, and inverse damping at the first curve's viscosity."""
        rows = [
            (point.separation / NANO, getattr(point, name) * viscosity / it.viscosity)
            for it in of
            for point in _points(it)
            if point.separation <= 1.2 * reach and retracting in (None, point.retracting)
        ]
        inverse = [(gap, 1 / (value * _UNIT)) for gap, value in sorted(rows) if value > 0]
        return np.array(inverse).reshape(-1, 2).T

    ax, named = _style.axes(ax), set[str]()
    frequencies = sorted({_frequency(it) for it in curves})
    colours = palette.series(len(frequencies))
    for it in sorted(curves, key=_frequency):
        place = frequencies.index(_frequency(it))
        label = f"{frequencies[place]:.4g} Hz" + ", left out" * (not it.used)
        style = {
            "color": colours[place],
            "marker": MARKERS[place % len(MARKERS)],
            "markersize": 3.5,
        }
        style |= {"linestyle": "none", "markeredgewidth": 0.8}
        is_new = label not in named and len(named) < MOST_NAMED
        ax.plot(
            *columns([it], "damping", False), label=printable(label) if is_new else None, **style
        )
        ax.plot(*columns([it], "damping", True), markerfacecolor="none", **style)
        named.add(label)
    # Each curve's model has its own small share of the slip, so one curve gives the line.
    fullest = min(curves, key=lambda it: (not it.used, min(p.separation for p in _points(it))))
    model, stick = (columns([fullest], name) for name in ("model_damping", "stick_damping"))
    ax.plot(*model, label=_style.slip_label(result), **palette.fit)
    ax.plot(*np.c_[[0, 0], stick], label="No slip (stick)", **palette.stick)
    ax.set_xlim(0, reach / NANO)
    ax.set_ylim(0, 1.1 * max(columns(curves, "model_damping")[1]))
    ax.set_xlabel("Separation (nm)")
    ax.set_ylabel("1 / damping (µm/s per nN)")
    heading = _choosing.heading(curves)
    if len({it.viscosity for it in curves}) > 1:
        heading += f", scaled to {viscosity * 1e3:.3g} mPa s"
    _style.title(ax, heading)
    _style.legend(ax)
    return ax


def _points(curve: CurveResult) -> list[Impedance]:
    return curve.oscillation.impedance if curve.oscillation else []


def _frequency(curve: CurveResult) -> float:
    return (curve.curve and curve.curve.frequency) or 0.0
