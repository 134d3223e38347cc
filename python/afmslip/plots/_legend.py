"""The legend, which stands above the axes so that it covers no data at any size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

from ._lettering import literal

# In inches: a journal's column of 8.5 cm less its margins, and what the y axis's labels take.
_WIDEST = 3.2
_Y_LABELS = 0.55
_SMALLEST_POINTS = 6.5
_MOST_ROWS = 4
_LARGEST_SHARE = 0.6
_LOOK: dict[str, Any] = {
    **{"loc": "lower right", "bbox_to_anchor": (1, 1), "frameon": False, "borderaxespad": 0},
    **{"borderpad": 0.35, "labelspacing": 0.25, "columnspacing": 1.0},
    **{"handlelength": 1.6, "handletextpad": 0.4},
}
_SPACER = "legend-spacer"


def legend(ax: Axes, handles: Sequence[Artist] | None = None) -> None:
    """Call it last. It fits a journal's column, so the figure can be made that narrow later."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    room = min(_WIDEST * ax.figure.dpi, ax.bbox.width + _Y_LABELS * ax.figure.dpi)
    made = _widest_within(room, ax, handles)
    if not any(child.get_gid() == _SPACER for child in ax.child_axes):
        # Matplotlib lifts a title clear of inset axes, but not of a legend.
        spacer = ax.inset_axes((0, 0, 1, 1), gid=_SPACER, in_layout=False, navigate=False)
        spacer.set_axis_off()
        spacer.set_axes_locator(_OverLegend(ax))
        _lower_top(ax, made.get_window_extent().height)


def _widest_within(room: float, ax: Axes, handles: Sequence[Artist]) -> Legend:
    """With the fewest rows that fit ``room``, in smaller type if that saves long columns."""

    def make(columns: int, size: str | float) -> Legend:
        made = ax.legend(handles=handles, ncols=columns, fontsize=size, **_LOOK)
        for text in made.get_texts():
            shown, style = literal(ax, text.get_text())
            text.set(text=shown, **style)
        return made

    count = len(handles)
    for columns in range(min(count, 4), 1, -1):
        made = make(columns, "small")
        width, size = made.get_window_extent().width, made.prop.get_size_in_points()
        if width <= room:
            return made
        smaller = 0.98 * size * room / width
        if (columns == 2 or count > _MOST_ROWS * (columns - 1)) and smaller >= _SMALLEST_POINTS:
            return make(columns, smaller)
    return make(1, "small")


@dataclass(frozen=True)
class _OverLegend:
    """Places inset axes where the legend of ``ax`` is at the moment of drawing."""

    ax: Axes

    def __call__(self, inset: Artist, renderer: Any) -> Bbox:
        shown = self.ax.get_legend()
        box = (shown if shown and shown.get_visible() else self.ax).get_window_extent(renderer)
        return box.transformed(self.ax.figure.transSubfigure.inverted())


def _lower_top(ax: Axes, pixels: float) -> None:
    """Where no layout engine makes room for the legend, take it from the axes."""
    if ax.figure.figure.get_layout_engine() is not None:
        return
    share = min(pixels / ax.bbox.height, _LARGEST_SHARE)
    # A cell of a grid outlasts a later tight_layout, which would undo a position.
    if hasattr(ax, "get_subplotspec") and (cell := ax.get_subplotspec()) is not None:
        ax.set_subplotspec(cell.subgridspec(2, 1, height_ratios=[share, 1 - share], hspace=0)[1])
    else:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom, width, height * (1 - share)))
