"""The force that does not depend on speed."""

from matplotlib.axes import Axes

from .._presenting import series_tables as tables
from .._presenting.series_text import has_any_force
from .._results.outcome import normal_interval
from .._results.series import FitRecord
from . import _colours, _style
from ._colours import Colours
from ._style import NANO

# The approach is fitted from here outwards.
_NEAREST = 3 * NANO


def static_force(result: FitRecord, ax: Axes | None = None, *, colors: Colours = None) -> Axes:
    """The fitted static force against separation, with its 95 % band, where the curves fix it."""
    table, palette = tables.static_force(_style.checked(result)), _colours.palette(colors)
    separation, force, uncertainty = (table[table["separation"] >= _NEAREST] / NANO).to_numpy().T
    ax = _style.axes(ax)
    label = "Static force" if has_any_force(result) else "Double layer"
    ax.plot(separation, force, label=label, **palette.fit)
    low, high = zip(*map(normal_interval, force, uncertainty), strict=True)
    ax.fill_between(separation, low, high, label="95 % band", **palette.band)
    ax.axhline(0, **_style.GUIDE)
    _style.logarithmic(ax, "x")
    ax.set_xlim(separation[0], separation[-1])
    ax.set_xlabel("Separation (nm)")
    ax.set_ylabel("Force (nN)")
    _style.title(ax, "Without van der Waals; positive repels")
    _style.legend(ax)
    return ax
