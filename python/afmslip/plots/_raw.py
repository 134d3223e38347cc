"""The raw signal."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .._inputs import series
from .._plumbing import checks
from .._results.curve_result import CurveResult, Regions, unfitted
from .._results.series import FitRecord
from ..curve import Branch, Curve
from ..errors import DataError
from . import _choosing, _colours, _lettering, _style
from ._choosing import Keys
from ._colours import Colours
from ._style import MICRO

_ZOOMS = checks.LIMITS["max_separation"]
_REGIONS: dict[str, tuple[str, _style.Style]] = {
    "steady": ("Steady speed", {"facecolor": "0.88", "edgecolor": "0.6"}),
    "baseline": ("Baseline", {"facecolor": _style.SKY, "edgecolor": "0.2", "hatch": "////"}),
    "contact": ("Contact", {"facecolor": "0.15", "edgecolor": "0.15"}),
}


def raw(
    source: FitRecord | Curve | Iterable[Curve],
    ax: Axes | None = None,
    *,
    curve: Keys = None,
    zoom: bool | float = False,
    colors: Colours = None,
) -> Axes:
    """The voltage against the piezo position, with the regions that the fit chose in a strip below.

    A bare `Curve`, several curves, or one in which the fit found no regions, have no strip.

    Args:
        source: A result, or one or more curves that have not been fitted.
        curve: By default a result's fastest curve, or all of a list.
        zoom: True shows the contact, and as much travel before it. A length in m shows that much
            on either side of where contact begins.
    """
    palette, regions = _colours.palette(colors), None
    zoom = bool(zoom) if isinstance(zoom, bool | np.bool_) else checks.number("zoom", zoom, _ZOOMS)
    looks = [[(palette.approach["color"], "Approach"), (palette.retraction["color"], "Retraction")]]
    chosen = _chosen(source, curve)
    for each in chosen:
        if each.curve is None:
            raise _style.unanalysed(each)
    ramps, heading = [each.curve for each in chosen if each.curve], _choosing.heading(chosen)
    if len(units := {*map(signal_unit, ramps)}) > 1:
        raise DataError(
            f"the curves' signals are in {' and '.join(sorted(units))}; plot each unit by itself"
        )
    if len(chosen) == 1:
        regions = chosen[0].regions
    else:
        shown = _choosing.marked(chosen, palette)
        looks = [[(s.style["color"], s.label or ""), (s.style["color"], "")] for s in shown]
        heading += "; retraction dashed" * any(ramp.retract for ramp in ramps)
    ax = _style.axes(ax)
    for ramp, look in zip(ramps, looks, strict=True):
        for branch, (colour, label), dashes in zip(
            (ramp.extend, ramp.retract), look, ("-", "--"), strict=True
        ):
            if not branch:
                continue
            x = branch.piezo / MICRO
            ax.plot(x, branch.voltage, color=colour, label=label, linestyle=dashes, linewidth=1.1)
    ax.set_xlabel("Piezo position (µm)")
    _lettering.label(ax, "y", f"Signal ({signal_unit(ramps[0])})")
    _style.title(ax, heading)
    handles = ax.get_legend_handles_labels()[0]
    if regions is not None:
        strip = _style.strip_below(ax)
        _regions(strip, (ramps[0].extend, ramps[0].retract), regions)
        handles += strip.get_legend_handles_labels()[0][: len(_REGIONS)]
    if zoom:
        _zoom(ax, ramps, None if zoom is True else zoom)
    _style.legend(ax, handles)
    return ax


def _chosen(source: FitRecord | Curve | Iterable[Curve], keys: Keys) -> list[CurveResult]:
    if isinstance(source, FitRecord):
        return _choosing.several(source, keys)
    curves = checks.items(source)
    if not curves or not all(isinstance(it, Curve) for it in curves):
        raise DataError(
            "this plot takes the curves of afmslip.read or the result of afmslip.fit, not "
            f"{checks.brief(source)}"
        )
    is_all = isinstance(keys, str) and keys == "all" and all(it.name != keys for it in curves)
    if keys is not None and not is_all:
        curves = [curves[place] for place in series.positions("curve", keys, curves)]
    if not curves:
        raise DataError('no curve is named; give names or positions, or "all"')
    return [*map(unfitted, curves)]


def _zoom(ax: Axes, ramps: Sequence[Curve], reach: float | None) -> None:
    walls = [_wall(ramp) for ramp in ramps]
    turn = min(ramp.extend.piezo.min() for ramp in ramps)
    reach = reach or 1.05 * (max(walls) - turn)
    left, right = min(walls) - reach, max(walls) + reach
    branches = [branch for ramp in ramps for branch in (ramp.extend, ramp.retract)]
    seen = np.concatenate([b.voltage[(b.piezo >= left) & (b.piezo <= right)] for b in branches])
    if seen.size and (height := np.ptp(seen)) > 0 and right > left:
        ax.set_xlim(left / MICRO, right / MICRO)
        ax.set_ylim(seen.min() - 0.05 * height, seen.max() + 0.05 * height)


def _wall(ramp: Curve) -> float:
    """Where the signal is first back at its level far away, which needs no fit."""
    if not ramp.retract:
        # Drainage keeps an approach above that level, so its contact line is drawn out to it.
        piezo, rise = ramp.extend.piezo, ramp.extend.voltage - np.median(ramp.extend.voltage)
        half_way = piezo[np.argmax(rise >= rise.max() / 2)]
        return float(2 * half_way - piezo[np.argmax(rise)])
    retraction = ramp.retract
    far = np.median(retraction.voltage[len(retraction) * 3 // 4 :])
    return float(retraction.piezo[np.argmax(retraction.voltage <= far)])


def signal_unit(curve: Curve) -> str:
    return str(curve.metadata.get("voltage_unit", "V"))


def within(branch: Branch, period: tuple[float, float]) -> NDArray[np.bool_]:
    return (branch.time >= period[0]) & (branch.time <= period[1])


def _regions(
    strip: Axes, branches: tuple[Branch, Branch], regions: tuple[Regions, Regions]
) -> None:
    for row, branch, found in zip((1, -1), branches, regions, strict=True):
        for name, (label, style) in _REGIONS.items() if branch else ():
            ends = np.interp(getattr(found, name), branch.time, branch.piezo) / MICRO
            bar = strip.barh(row, np.ptp(ends), 1.3, ends.min(), linewidth=0.5, **style)
            bar.set_label(label)
    strip.use_sticky_edges = False
    strip.set_yticks([1, -1], ["In", "Out"])
    strip.set_ylim(-2, 2)
