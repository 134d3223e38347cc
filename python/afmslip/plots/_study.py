"""The surfaces of a study, side by side."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._arguments import series
from .._plumbing import checks
from .._plumbing.prose import printable
from .._records.study import StudyRecord
from .._tables import study as tables
from .._text.series import synthetic_text
from ..errors import DataError
from . import _colours, _lettering, _style
from ._colours import Colours
from ._deflection import deflection
from ._style import NANO

_LONGEST_NAME = 20
# In rows: the spots stand in a band below their surface's mean.
_SPOT_BAND = (0.17, 0.33)


def surfaces(
    study: StudyRecord, ax: Axes | None = None, *, difference: bool = False, colors: Colours = None
) -> Axes:
    """Each surface's slip length with its 95 % interval, and below it each of its spots.

    Args:
        difference: Whether to show the differences from the reference, in which the errors that
            the surfaces share cancel.
    """
    if not isinstance(study, StudyRecord):
        raise DataError(f"this plot takes a study from afmslip.compare, not {checks.brief(study)}")
    against = study.reference if checks.truth("difference", difference) else None
    palette, spots = _colours.palette(colors), tables.spots(study)
    names = study._measured
    own = {n: np.array([s["slip_length"] for s in spots if s["surface"] == n]) for n in names}
    zero = np.nanmean(own[against]) if against else 0.0
    colours = [_style.BLUE] * len(names) if palette.data is None else palette.series(len(names))

    ax = _style.axes(ax)
    ax.axvline(0, **_style.GUIDE)
    for row, (name, colour) in enumerate(zip(names, colours, strict=True)):
        value, (low, high) = study.value(name, against), study.interval(name, against)
        bar = np.array([[value - low], [high - value]]) / NANO
        style: _style.Style = palette.used | {"color": colour}
        mean = ax.errorbar(value / NANO, row, xerr=bar, capsize=3, **style)
        rows = row + np.linspace(*_SPOT_BAND, len(own[name]) + 2)[1:-1]
        style = palette.approach | {"color": colour}
        (points,) = ax.plot((own[name] - zero) / NANO, rows, **style)
    mean.set_label("Surface, 95 % interval")
    points.set_label("Spots")
    labels = [printable(_style.short_name(name, _LONGEST_NAME)) for name in names]
    shown, style = _lettering.literal(ax, "\n".join(labels))
    ax.set_yticks(range(len(names)), shown.split("\n"), **style)
    ax.set_ylim(len(names) - 0.35, -0.45)
    text = f"Slip length less that of {labels[0]} (nm)" if against else "Slip length (nm)"
    _lettering.label(ax, "x", text)
    if synthetic := synthetic_text(study._fit):
        _style.title(ax, synthetic)
    _style.legend(ax, [mean, points])  # type: ignore[list-item]
    return ax


def one_curve(study: StudyRecord, curve: str | int, ax: Axes | None, **options: Any) -> Axes:
    """Beside its spot's model."""
    checks.keywords(deflection, options, but=("result",))
    for position in series.positions("curve", curve, study._fit._given):
        return deflection(study._around(position), ax, curve=position, **options)
    raise DataError("no curve is named; give one's name or position")
