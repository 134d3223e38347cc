"""The figure of `afmslip.browse`: one curve, what is known of it, and three buttons."""

import textwrap
from collections.abc import Callable, Sequence, Set
from functools import partial
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.widgets import Button

from .._plumbing import checks
from .._plumbing.prose import counted, printable
from .._results.curve_result import CurveResult
from .._results.series import FitRecord
from .._results.study import StudyRecord
from ..errors import DataError
from . import _lettering, _style
from ._deflection import deflection
from ._raw import raw
from ._study import some_curves

_SIZE = (9.6, 5.8)
# In shares of the figure: the plots lie between the heading and the remarks.
_PLOTS = (0, 0.2, 1, 0.73)
_NEAR_CONTACT = 300 * _style.NANO
_MARGIN = 0.015
_BUTTONS = {"left": "← Previous", "x": "Strike out (x)", "right": "Next →"}
_LETTERS, _LINES = 135, 3
_STRUCK_PAPER = "#FBE9E0"
_STILL_BACKENDS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")
_HOW_TO_WAKE = (
    "This is only a picture. For the keys and buttons in Jupyter, install\n"
    "ipympl, run %matplotlib widget, and call browse again."
)


class Window:
    """It draws, and hands each key or button to ``press``. ``fit`` is ``None`` for raw curves."""

    def __init__(
        self,
        fit: FitRecord | StudyRecord | None,
        curves: Sequence[CurveResult],
        press: Callable[[str | None], None],
    ) -> None:
        self._fit, self._curves = fit, curves
        self.figure = plt.figure(figsize=_SIZE, layout=ConstrainedLayoutEngine(rect=_PLOTS))
        self._paper = self.figure.get_facecolor()
        self._heading = self.figure.text(_MARGIN, 0.98, "", va="top", weight="bold")
        self._remarks = self.figure.text(_MARGIN, 0.19, "", va="top", size="small")
        self._buttons: dict[str, Button] = {}
        for index, (key, label) in enumerate(_BUTTONS.items()):
            place = self.figure.add_axes((_MARGIN + 0.145 * index, 0.02, 0.135, 0.06))
            place.set_navigate(False)
            # Blitting would paint a button over a figure that has since been laid out anew.
            self._buttons[key] = Button(place, label, **_without_blitting())
            self._buttons[key].on_clicked(partial(lambda key, _: press(key), key))
        self.figure.canvas.mpl_connect("key_press_event", lambda it: press(getattr(it, "key", "")))
        hint = "The arrow keys step too. Click the figure first." if responds() else _HOW_TO_WAKE
        self.figure.text(0.46, 0.05, hint, va="center", size="small", color=_style.GREY)

    def open(self) -> None:
        """A notebook shows the figure by itself."""
        if (manager := self.figure.canvas.manager) is not None:
            manager.set_window_title("afmslip")
            if self.figure.canvas.required_interactive_framework:
                manager.show()

    def draw(self, place: int) -> None:
        curve, kept = self._curves[place], [it.ax for it in self._buttons.values()]
        for ax in self.figure.axes:
            if ax not in kept:
                ax.remove()
        whole, near = self.figure.subplots(1, 2, width_ratios=(1, 1.7 if curve.trace else 1))
        if curve.curve is None:
            for ax in (whole, near):
                ax.remove()
        else:
            raw(curve.curve, whole)
            self._draw_near(place, near)
        remarks = textwrap.fill(_remarks(curve, self._fit), _LETTERS, max_lines=_LINES)
        self._write(self._remarks, remarks)
        if toolbar := self.figure.canvas.toolbar:
            # Its history of views belongs to the axes that have gone.
            toolbar.update()

    def _draw_near(self, place: int, ax: Axes) -> None:
        curve = self._curves[place]
        if isinstance(self._fit, FitRecord) and curve.trace:
            deflection(self._fit, ax, curve=place)
            return
        if isinstance(self._fit, StudyRecord) and curve.trace:
            try:
                some_curves(self._fit, place, ax)
            except DataError:
                # No curve of its surface was fitted, so the study has no values to name.
                deflection(self._fit._fit, ax, curve=place)
            return
        assert curve.curve, "only a curve is drawn"
        _style.title(raw(curve.curve, ax, zoom=_NEAR_CONTACT), "Near contact")

    def mark(self, place: int, struck: Set[str]) -> None:
        """Say which curve this is, and whether its name is among the ``struck``."""
        name = self._curves[place].name
        is_struck, namesakes = name in struck, sum(it.name == name for it in self._curves) - 1
        heading = f"{place + 1} of {len(self._curves)}: {printable(_style.short_name(name))}"
        heading += " is struck out" * is_struck
        heading += f", with {counted(namesakes, 'other')} of that name" * (
            is_struck and namesakes > 0
        )
        heading += f"   ({len(struck)} struck out in all)" * bool(struck)
        self._write(self._heading, heading)
        self._heading.set_color(_style.VERMILION if is_struck else mpl.rcParams["text.color"])
        self.figure.set_facecolor(_STRUCK_PAPER if is_struck else self._paper)
        self._buttons["x"].label.set_text("Put back (x)" if is_struck else _BUTTONS["x"])
        self.figure.canvas.draw_idle()

    def _write(self, where: Text, text: str) -> None:
        shown, style = _lettering.literal(self._buttons["x"].ax, text)
        where.set(text=shown, **style)


def responds() -> bool:
    """Whether pyplot's figures take keys and clicks."""
    backend = mpl.get_backend().lower()
    return backend not in _STILL_BACKENDS and "inline" not in backend


def _without_blitting() -> dict[str, Any]:
    return {"useblit": False} if mpl.__version_info__ >= (3, 7) else {}


def _remarks(curve: CurveResult, fit: FitRecord | StudyRecord | None) -> str:
    sentences = [f"Flags: {'; '.join(curve.flags)}."] if curve.flags else []
    if fit is not None:
        sentences = sentences or ["It has no flags."]
        sentences.insert(0, "It was fitted." if curve.used else "It was left out of the fit.")
    if notes := checks.items(curve._metadata.get("notes") or []):
        sentences.append(f"Notes from reading: {'; '.join(map(str, notes))}")
    return printable(" ".join(sentences))
