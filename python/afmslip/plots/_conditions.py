"""A study's slip lengths against a condition that is a number."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from .._plumbing import checks
from .._plumbing.prose import printable
from .._presenting import study_tables as tables
from .._presenting.series_text import synthetic_text
from .._presenting.study_text import slope_text
from .._results.study import StudyRecord
from ..errors import DataError
from . import _colours, _lettering, _style
from ._choosing import MARKERS
from ._colours import Colours
from ._study import checked, surfaces
from ._style import NANO

_LONGEST_NAME = 20
# Salts are drawn on a logarithmic axis if they span more than this factor.
_WIDE_RANGE = 30


def main_plot(study: StudyRecord) -> Callable[..., Axes]:
    """Two salts or labels are seen better side by side than at the ends of an axis."""
    axis = study._design.axis
    is_series = axis and (study._design.by_temperature or len(axis.values) > 2)
    return conditions if is_series and study._slopes else surfaces


def conditions(
    study: StudyRecord, ax: Axes | None = None, *, difference: bool = False, colors: Colours = None
) -> Axes:
    """Each surface's slip length and its 95 % interval against the temperature, salt or label.

    The small marks are its spots, and the line has the slope of `Study.slopes`.

    Args:
        difference: Whether to show the differences from the reference, without spots or lines.
    """
    axis, difference = checked(study)._design.axis, checks.truth("difference", difference)
    if not axis:
        raise DataError("the conditions are not numbers, or there is only one; use plots.surfaces")
    places = dict(zip(study._design.conditions, axis.values, strict=True))
    names = [it for it in study._measured if not (difference and it == study.reference)]
    palette, spots = _colours.palette(colors), tables.spot_slips(study)

    ax = _style.axes(ax)
    ax.axhline(0, **_style.GUIDE)
    for index, (name, colour) in enumerate(zip(names, palette.series(len(names)), strict=True)):
        found = {
            places[cell.condition]: estimate
            for cell, own in study._cells.items()
            if cell.surface == name
            and (
                estimate := study._difference(cell) if difference else own.estimates["slip_length"]
            )
        }
        x, y = np.array([*found]), np.array([it.value for it in found.values()]) / NANO
        ends = np.reshape([it.interval() for it in found.values()], (-1, 2)).T / NANO
        style: _style.Style = {"color": colour, "marker": MARKERS[index % len(MARKERS)]}
        label = printable(_style.short_name(name, _LONGEST_NAME))
        if name in study._slopes and not difference:
            label += f": {slope_text(study, name)}".replace("-", "\N{MINUS SIGN}")
            along = np.linspace(x.min(), x.max(), 100)
            line = y.mean() + study._slopes[name].value / NANO * (along - x.mean())
            ax.plot(along, line, color=colour, linewidth=1)
        ax.errorbar(x, y, np.abs(ends - y), capsize=3, label=label, **palette.used | style)
        own = [
            (places[cell.condition], slip.value / NANO)
            for (cell, _), slip in spots.items()
            if slip and cell.surface == name and not difference
        ]
        ax.plot(*np.reshape(own, (-1, 2)).T, **palette.approach | style)
    if axis.name == "salt" and 0 < _WIDE_RANGE * min(axis.values) < max(axis.values):
        _style.logarithmic(ax, "x")
    unit = axis.unit.replace("mol/m³", "mM")
    name = axis.name.capitalize() if axis.name.islower() else axis.name
    _lettering.label(ax, "x", printable(name + f" ({unit})" * bool(unit)))
    less = f" less that of\n{printable(_style.short_name(study.reference, _LONGEST_NAME))}"
    _lettering.label(ax, "y", f"Slip length{less * difference} (nm)")
    synthetic = "Synthetic. " * bool(synthetic_text(study._fit))
    _style.title(
        ax, f"{synthetic}Bars are 95 % intervals, with the errors that the conditions share"
    )
    if names:
        _style.legend(ax)
    return ax
