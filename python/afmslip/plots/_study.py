"""The surfaces of a study, side by side."""

from collections.abc import Iterable
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._inputs import series
from .._inputs.design import Cell
from .._plumbing import checks
from .._plumbing.prose import printable
from .._presenting import study_tables as tables
from .._presenting.series_text import synthetic_text
from .._presenting.study_text import texts
from .._results.study import Named, StudyRecord
from ..errors import DataError
from . import _colours, _lettering, _style, _view
from ._choosing import MARKERS, Keys
from ._colours import Colours
from ._deflection import deflection
from ._speed_over_force import frame_drainage, mobilities
from ._style import NANO

_LONGEST_NAME = 20
# Names are wrapped to leave the axes room in a journal's column, if the rows are high enough.
_NAME_LETTERS = 12
_MOST_WRAPPED = 6
# Beside a longer name, the label of a difference does not fit on one line.
_SHORT_NAME = 6
# In rows: the spots stand in a band below their surface's mean.
_SPOT_BAND = (0.17, 0.33)


def surfaces(
    study: StudyRecord, ax: Axes | None = None, *, difference: bool = False, colors: Colours = None
) -> Axes:
    """Each surface's slip length with its 95 % interval, and below it each of its spots.

    In several conditions a surface has a mark for each.

    Args:
        difference: Whether to show the differences from the reference, in which the errors that
            the surfaces share cancel.
    """
    against = checked(study).reference if checks.truth("difference", difference) else None
    palette, names = _colours.palette(colors), checked(study)._measured
    conditions = [
        it for it in study._design.conditions if any(it == c.condition for c in study._cells)
    ]
    spots: dict[Cell, list[float]] = {cell: [] for cell in study._cells}
    for (cell, _), slip in tables.spot_slips(study).items():
        if slip:
            spots[cell].append(slip.value)
    several, height = len(conditions) > 1, 1 / len(conditions)
    count = len(conditions if several else names)
    colours = palette.series(count) if several or palette.data else [_style.BLUE] * count

    ax = _style.axes(ax)
    ax.axvline(0, **_style.GUIDE)
    handles: dict[str, Any] = {}
    for cell in filter(study._cells.__contains__, study._all_cells):
        found = study._difference(cell) if against else study._cells[cell].estimates["slip_length"]
        if found is None:
            continue
        place, level = names.index(cell.surface), conditions.index(cell.condition)
        row = place + 0.8 * (level + 0.5) * height - 0.4
        (low, high), own = found.interval(), np.array(spots[cell])
        bar = np.array([[found.value - low], [high - found.value]]) / NANO
        colour: _style.Style = {"color": colours[level if several else place]}
        style: _style.Style = (
            palette.used | colour | ({"marker": MARKERS[level % len(MARKERS)]} if several else {})
        )
        label = printable(str(cell.condition)) if several else "Surface, 95 % interval"
        handles[label] = ax.errorbar(found.value / NANO, row, xerr=bar, capsize=3, **style)
        rows = row + height * np.linspace(*_SPOT_BAND, len(own) + 2)[1:-1]
        zero = np.mean(spots[other]) if against and (other := study._reference_of(cell)) else 0.0
        (points,) = ax.plot((own - zero) / NANO, rows, **palette.approach | colour)
    # With several colours, the key to the spots takes none of them.
    neutral: _style.Style = palette.approach | {"color": _style.GREY}
    handles["Spots"] = Line2D([], [], **neutral) if several or palette.data else points
    for label, handle in handles.items():
        handle.set_label(label)
    labels = [printable(_style.short_name(name, _LONGEST_NAME)) for name in names]
    shown, style = _lettering.literal(ax, "\n".join(labels))
    ticks = shown.split("\n")
    if len(names) <= _MOST_WRAPPED:
        ticks = [fill(it, _NAME_LETTERS, break_long_words=False) for it in ticks]
    ax.set_yticks(range(len(names)), ticks, size="small", **style)
    ax.set_ylim(len(names) - 0.35, -0.45)
    text = f"Slip length less that of {labels[0]} (nm)" if against else "Slip length (nm)"
    if against and max(map(len, labels)) > _SHORT_NAME:
        text = f"Slip length less that of\n{labels[0]} (nm)"
    _lettering.label(ax, "x", text)
    if synthetic := synthetic_text(study._fit):
        _style.title(ax, synthetic)
    _style.legend(ax, list(handles.values()))
    return ax


def checked(study: StudyRecord) -> StudyRecord:
    if not isinstance(study, StudyRecord):
        raise DataError(f"this plot takes a study from afmslip.compare, not {checks.brief(study)}")
    return study


def some_curves(study: StudyRecord, curve: Keys, ax: Axes | None = None, **options: Any) -> Axes:
    """Each beside its spot's model."""
    checks.keywords(deflection, options, but=("result",))
    positions = series.positions("curve", curve, study._fit._given)
    if not positions:
        raise DataError("no curve is named; give one's name or position")
    spots = study._design.groups()["spot"]
    one_spot = len({spots[position] for position in positions}) == 1
    return deflection(
        study._around(positions[0]) if one_spot else study._fit, ax, curve=positions, **options
    )


def surface_forces(
    study: StudyRecord,
    ax: Axes | None = None,
    *,
    surfaces: str | Iterable[str] | None = None,
    condition: Named = None,
    max_separation: float | None = None,
    colors: Colours = None,
) -> Axes:
    """Force over closing speed against separation, for each surface's fastest curve and its model.

    All are scaled to one viscosity. A surface that slips more lies lower near the wall.

    Args:
        surfaces, condition: By default all that were fitted.
    """
    names = checked(study)._measured
    if surfaces is not None:
        names = [study._fitted("surfaces", name) for name in checks.items(surfaces)]
    wanted = study._design.conditions if condition is None else [study._condition(condition)]
    used = [pair for pair in zip(study._design.cell, study.curves, strict=True) if pair[1].used]
    fastest = dict(sorted(used, key=lambda pair: pair[1].speed))
    cells = [
        cell
        for cell in study._all_cells
        if cell in fastest and cell.surface in names and cell.condition in wanted
    ]
    if not cells:
        raise DataError("no curve of those surfaces was fitted there; see to_dataframe()")
    curves, palette = [fastest[cell] for cell in cells], _colours.palette(colors)
    reach = _view.reach(curves, max_separation, further=True, with_release=False)
    viscosity = curves[0].viscosity
    measured = [mobilities(curve, study.k_eff, viscosity, reach) for curve in curves]
    values = 1 / np.concatenate([mobility for _, mobility in measured])
    if len(values) < 2:
        raise DataError("too few samples show a repulsion there; give a larger max_separation")

    ax = _style.axes(ax)
    for index, colour in enumerate(palette.series(len(cells))):
        cell, (gap, mobility) = cells[index], measured[index]
        slip = texts(study._cells[cell].estimates["slip_length"])[0]
        label = f"{printable(_style.short_name(study._name(cell), 28))}: {slip}"
        marks: _style.Style = {"marker": MARKERS[index % len(MARKERS)], "markersize": 3}
        ax.plot(gap, 1 / mobility, label=label, **_style.APPROACH | marks | {"color": colour})
        gap, mobility = mobilities(curves[index], study.k_eff, viscosity, reach, "model_")
        ax.plot(gap, 1 / mobility, color=colour, linewidth=1)
    gap, mobility = mobilities(curves[0], study.k_eff, viscosity, reach, "stick_")
    ax.plot(gap, 1 / mobility, label="No slip (stick)", **palette.stick)
    ax.set_xlabel("Separation (nm)")
    heading = "Synthetic curves" if synthetic_text(study._fit) else "Curves"
    _style.title(ax, f"{heading}, scaled to {viscosity * 1e3:.3g} mPa s")
    frame_drainage(ax, values, reach, curves)
    return ax
