"""The drainage of several surfaces, laid over each other."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from .._plumbing import checks
from .._plumbing.prose import printable
from .._records.study import Named, StudyRecord
from .._text.series import synthetic_text
from .._text.study import texts
from ..errors import DataError
from . import _colours, _style, _view
from ._choosing import MARKERS
from ._colours import Colours
from ._speed_over_force import frame_drainage, mobilities
from ._study import checked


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
    frame_drainage(ax, values, reach)
    return ax
