"""A legend's entries set like words in lines, for the figure's width when it is drawn."""

from collections.abc import Callable
from typing import Any

from matplotlib.legend import Legend
from matplotlib.offsetbox import DrawingArea, HPacker, OffsetBox, VPacker
from matplotlib.text import Text

# Sizes are in points. Journals take no smaller type than this.
_SMALLEST_TYPE = 7
_MOST_ROWS = 2
_BETWEEN_ENTRIES = 7
_BETWEEN_ROWS = 2


class _Entry:
    """A mark with its label. It is measured once, since text cannot be while a file is written."""

    def __init__(self, box: OffsetBox, text: Text, points_per_pixel: float) -> None:
        self.box, self._text, self._label = box, text, text.get_text()
        words = text.get_window_extent().width * points_per_pixel
        self._mark = box.get_window_extent().width * points_per_pixel - words
        self._ems = words / float(text.get_fontsize())

    def width(self, size: float) -> float:
        return self._mark + self._ems * size

    def set_in(self, size: float, room: float) -> None:
        """A label that is too long for the ``room`` is broken, before a bracket if it has one."""
        label = self._label
        if self.width(size) > room and "\n" not in label:
            at = label.rfind(" (") if " (" in label else label.find(" ", len(label) // 2)
            label = f"{label[:at]}\n{label[at + 1 :]}" if at > 0 else label
        self._text.set(text=label, fontsize=size)


class _Rows(VPacker):
    def __init__(self, entries: list[_Entry], size: float, room: Callable[[], float]) -> None:
        super().__init__(
            pad=0, sep=_BETWEEN_ROWS, align="left", children=[it.box for it in entries]
        )
        self._entries, self._size, self._room = entries, size, room
        self._rows: list[Any] = []
        self._set_for: float | None = None

    def get_visible_children(self) -> list[Any]:
        if (room := round(self._room(), 3)) != self._set_for:
            self._set_for, size = room, self._size
            too_long = any(it.width(size) > room for it in self._entries)
            if too_long or len(self._broken(size, room)) > _MOST_ROWS:
                size = min(size, _SMALLEST_TYPE)
            for entry in self._entries:
                entry.set_in(size, room)
            self._rows = [
                HPacker(
                    pad=0, sep=_BETWEEN_ENTRIES, align="center", children=[it.box for it in row]
                )
                for row in self._broken(size, room)
            ]
            for row in self._rows:
                row.set_figure(self.figure)
        return self._rows

    def _broken(self, size: float, room: float) -> list[list[_Entry]]:
        rows: list[list[_Entry]] = []
        left = 0.0
        for entry in self._entries:
            if not rows or entry.width(size) > left:
                rows.append([])
                left = room
            rows[-1].append(entry)
            left -= entry.width(size) + _BETWEEN_ENTRIES
        return rows


def set_in_rows(legend: Legend, room: Callable[[], float]) -> None:
    """Rearrange a legend of one column. ``room`` gives the width that it may take, in points."""
    if not (texts := legend.get_texts()):
        return
    boxes = [it for it in legend.findobj(HPacker) if isinstance(it.get_children()[0], DrawingArea)]
    scale = 72 / legend.figure.dpi
    entries = [_Entry(box, text, scale) for box, text in zip(boxes, texts, strict=True)]
    rows = _Rows(entries, float(texts[0].get_fontsize()), room)
    rows.set_figure(legend.figure)
    (column,) = (it for it in legend.findobj(VPacker) if boxes[0] in it.get_children())
    column.get_children()[:] = [rows]
