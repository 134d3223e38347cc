"""The force that does not depend on speed."""

import numpy as np
from matplotlib.axes import Axes

from .._presenting import series_tables as tables
from .._presenting.series_text import has_any_force
from .._results.outcome import normal_interval
from .._results.series import FitRecord
from .._results.speeds import by_speed
from . import _choosing, _colours, _style
from ._choosing import Keys
from ._colours import Colours
from ._style import NANO

# The approach is fitted from here outwards.
_NEAREST = 3 * NANO
_SPEEDS = 3


def static_force(
    result: FitRecord, ax: Axes | None = None, *, curve: Keys = None, colors: Colours = None
) -> Axes:
    """The fitted static force against separation, with its 95 % band, where the curves fix it.

    The points are the force measured on the approach, less the fitted drainage and van der Waals
    forces. By default they are of the three slowest speeds, which have least drainage.
    """
    table, palette = tables.static_force(_style.checked(result)), _colours.palette(colors)
    separation, force, uncertainty = (table[table["separation"] >= _NEAREST] / NANO).to_numpy().T
    slowest = [first for first, *_ in by_speed(result._used).values()][:_SPEEDS]
    curves = slowest if curve is None else _choosing.several(result, curve)
    traces = [*map(_choosing.trace_of, curves)]
    ax = _style.axes(ax)
    for trace, (_, name, style) in zip(traces, _choosing.marked(curves, palette), strict=True):
        seen = ~trace.retracting & (trace.separation >= _NEAREST)
        seen &= trace.separation <= separation[-1] * NANO
        fitted = np.interp(trace.model_separation, table["separation"], table["force"])
        measured = fitted + result.k_eff * trace.residual
        ax.plot(trace.separation[seen] / NANO, measured[seen] / NANO, label=name, **style)
    label = "Static force" if has_any_force(result) else "Double layer"
    ax.plot(separation, force, label=label, **palette.fit)
    low, high = zip(*map(normal_interval, force, uncertainty), strict=True)
    ax.fill_between(separation, low, high, label="95 % band", **palette.band)
    ax.axhline(0, **_style.GUIDE)
    _style.logarithmic(ax, "x")
    ax.set_xlim(separation[0], separation[-1])
    ax.set_xlabel("Separation (nm)")
    ax.set_ylabel("Repulsive force (nN)")
    _style.title(ax, "Without drainage and van der Waals")
    _style.legend(ax)
    return ax
