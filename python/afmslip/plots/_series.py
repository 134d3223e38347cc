"""What each curve of a series gave, against its speed or its time."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from .._results.curve_result import CurveResult
from .._results.series import FitRecord
from .._results.speeds import by_speed, mean_slip, nominal_speeds
from ..errors import DataError
from . import _colours, _style
from ._colours import Colours
from ._estimates import draw_series_value
from ._style import MICRO, NANO

_TIME_UNITS = (("h", 3600.0), ("min", 60.0), ("s", 1.0))
# A curve that was left out may lie so far off that showing it would flatten the rest.
_FARTHEST = 3


def contact_and_adhesion(
    result: FitRecord, ax: Axes | None = None, *, colors: Colours = None
) -> Axes:
    """The deflection at first contact and at the deepest pull against speed, with the models'."""
    curves = sorted(_analysed(result), key=lambda curve: curve.speed)
    used = [curve for curve in curves if curve.used]
    left_out = [curve for curve in curves if not curve.used]
    palette = _colours.palette(colors)
    ax = _style.axes(ax)

    def draw(chosen: list[CurveResult], name: str, label: str | None, style: _style.Style) -> None:
        sign = -1 if name.endswith("adhesion") else 1
        values = [sign * getattr(curve, name) / NANO for curve in chosen]
        if np.isfinite(values).any():
            ax.plot([curve.speed / MICRO for curve in chosen], values, label=label, **style)

    large: _style.Style = {"markersize": 6.5, "markeredgewidth": 1.2}
    draw(used, "first_contact", "First contact", palette.approach | large)
    unmodelled = result._has_finding("other_adhesion")
    pull = "Adhesion\n(not van der Waals)" if unmodelled else "Adhesion\n(deepest pull)"
    draw(used, "adhesion", pull, palette.retraction | large)
    others = (
        (used, "model_", _style.slip_label(result), palette.fit | {"marker": "_"}),
        (used, "stick_", "No slip (stick)", palette.stick | {"marker": "+"}),
        (left_out, "", "Left out", _style.LEFT_OUT),
    )
    for chosen, prefix, label, style in others:
        draw(chosen, f"{prefix}first_contact", label, style)
        if not (prefix and unmodelled):
            draw(chosen, f"{prefix}adhesion", None, style)
    ax.axhline(0, **_style.GUIDE)
    speed_axis(ax, curves)
    ax.set_ylabel("Deflection (nm)")
    _style.title(ax, "Deflection at first contact and adhesion")
    _style.legend(ax)
    return ax


def slip_against_speed(
    result: FitRecord, ax: Axes | None = None, *, colors: Colours = None
) -> Axes:
    """Each curve's own slip length and its standard error, against the piezo's speed.

    Repeats stand at their nominal speed, with their mean.
    """
    curves = _analysed(result)
    nominal = nominal_speeds(curves)
    ax = _own_slip_lengths(result, ax, colors, curves, lambda curve: nominal[curve] / MICRO)
    means = [
        (nominal[group[0]] / MICRO, *np.divide(mean_slip(group), NANO))
        for group in by_speed(curve for curve in curves if curve.used).values()
        if len(group) > 1
    ]
    if means:
        speeds, values, errors = np.array(means).T
        style: _style.Style = _style.USED | {"color": "black", "marker": "D", "zorder": 5}
        ax.errorbar(speeds, values, errors, label="Mean of repeats", **style)
    speed_axis(ax, curves)
    _style.legend(ax)
    return ax


def slip_against_time(result: FitRecord, ax: Axes | None = None, *, colors: Colours = None) -> Axes:
    """Each curve's own slip length against the time at which it was taken.

    Unless every curve has a time, and they differ, the order of the series stands in for it.
    """
    curves = _analysed(result)
    times = {curve: curve.acquired for curve in curves if curve.acquired is not None}
    if len(times) < len(curves) or len(set(times.values())) < 2:
        places = {curve: index for index, curve in enumerate(result.curves)}
        ax = _own_slip_lengths(result, ax, colors, curves, places.__getitem__)
        ax.set_xlim(-0.5, len(result.curves) - 0.5)
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        ax.set_xlabel("Place in the series (times not known)")
        _style.legend(ax)
        return ax
    first, last = min(times.values()), max(times.values())
    unit, size = next((u for u in _TIME_UNITS if last - first >= 3 * u[1]), _TIME_UNITS[-1])
    ax = _own_slip_lengths(result, ax, colors, curves, lambda curve: (times[curve] - first) / size)
    ax.set_xlabel(f"Time since the first curve ({unit})")
    _style.legend(ax)
    return ax


def _analysed(result: FitRecord) -> list[CurveResult]:
    curves = [c for c in _style.checked(result).curves if math.isfinite(c.slip_length)]
    if not curves:
        raise DataError("no curve gave a slip length of its own; see the flags in to_dataframe()")
    return curves


def speed_axis(ax: Axes, curves: Sequence[CurveResult]) -> None:
    ax.set_xlim(0, 1.06 * max(curve.speed for curve in curves) / MICRO)
    ax.set_xlabel("Piezo speed (µm/s)")


def _own_slip_lengths(
    result: FitRecord,
    ax: Axes | None,
    colors: Colours,
    curves: Sequence[CurveResult],
    position: Callable[[CurveResult], float],
) -> Axes:
    palette = _colours.palette(colors)
    ax = _style.axes(ax)
    draw_series_value(ax, result, palette)
    known = [*result.interval(), *(curve.slip_length for curve in curves if curve.used)]
    low, high = min(known), max(known)
    room = _FARTHEST * (high - low)
    far = [curve for curve in curves if not low - room <= curve.slip_length <= high + room]
    groups = (
        ("Curve ± standard error", palette.used, [c for c in curves if c.used and not c.flags]),
        (
            "Flagged but fitted",
            _style.USED | {"color": _style.PURPLE, "marker": "s"},
            [c for c in curves if c.used and c.flags],
        ),
        ("Left out", _style.LEFT_OUT, [c for c in curves if not c.used and c not in far]),
    )
    for label, style, group in groups:
        if group:
            values = [curve.slip_length / NANO for curve in group]
            errors = np.nan_to_num([curve.slip_length_noise / NANO for curve in group], posinf=0)
            ax.errorbar(list(map(position, group)), values, errors, label=label, **style)
    ax.margins(y=0.12)
    for label, marker, edge, group in (
        ("Left out, above the scale", "^", 0.96, [c for c in far if c.slip_length > high]),
        ("Left out, below the scale", "v", 0.04, [c for c in far if c.slip_length < low]),
    ):
        if group:
            places = list(map(position, group))
            style = {**_style.LEFT_OUT, "marker": marker, "transform": ax.get_xaxis_transform()}
            ax.plot(places, [edge] * len(group), label=label, **style)
            ax.update_datalim([(place, 0) for place in places], updatey=False)
            ax.autoscale_view(scaley=False)
    return ax
