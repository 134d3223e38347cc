"""Stepping through curves by eye, and striking out the bad ones."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ._inputs import series
from ._plumbing.prose import counted
from ._results.curve_result import unfitted
from ._results.series import FitRecord
from ._results.study import StudyRecord
from .errors import DataError
from .reading import are_paths, read

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STEPS = {"left": -1, "up": -1, "right": 1, "down": 1}


class Browser:
    """One curve at a time, in a matplotlib `figure`; see `browse`."""

    def __init__(self, source: Any) -> None:
        from .plots._browser import Window

        fit = source._fit if isinstance(source, StudyRecord) else source
        if isinstance(fit, FitRecord):
            self._given, self._curves, struck = fit._given, fit.curves, fit.settings.exclude
        else:
            self._given = tuple(series.gather(read(source) if are_paths(source) else source))
            self._curves, struck, source = tuple(map(unfitted, self._given)), (), None
        self._struck = {self._given[index].name for index in struck}
        self._place = 0
        # A bound method would be held weakly, and the window would die with the user's variable.
        self._window = Window(source, self._curves, lambda key: self._press(key))
        self.go_to(0)
        self._window.open()

    @property
    def figure(self) -> Figure:
        return self._window.figure

    @property
    def excluded(self) -> list[str]:
        """The names of the curves that are struck out, in order, as ``exclude`` takes them."""
        return list(dict.fromkeys(it.name for it in self._given if it.name in self._struck))

    def go_to(self, curve: str | int) -> None:
        """Show the curve of that name or position."""
        found = series.positions("curve", curve, self._given)
        if not found:
            raise DataError("no curve is named; give one's name or position")
        self._place = found[0]
        self._window.draw(self._place)
        self._mark()

    def strike(self) -> None:
        """Strike out the curve that is shown, or put it back, as the key ``x`` does."""
        self._struck ^= {self._given[self._place].name}
        self._mark()

    def _mark(self) -> None:
        self._window.mark(self._place, self._struck)

    def _press(self, key: str | None) -> None:
        if key in ("x", "X"):
            self.strike()
        elif key in _STEPS:
            self.go_to((self._place + _STEPS[key]) % len(self._given))

    def __repr__(self) -> str:
        return f"Browser({counted(len(self._given), 'curve')}, excluded={self.excluded})"


def browse(source: Any) -> Browser:
    """Step through curves with the arrow keys, and strike out a bad one, or put it back, with x.

    It returns at once. The browser's ``excluded`` lists the names of the curves that are struck
    out, for the argument ``exclude`` of `fit` or `FitResult.refit`. In a script, call
    ``matplotlib.pyplot.show()`` to wait until the window is closed.

    In Jupyter, first run ``%matplotlib widget``, which needs the package ipympl, or
    ``%matplotlib tk`` for a window. Otherwise the figure is only a picture, which `Browser.go_to`
    and `Browser.strike` still change.

    Args:
        source: Files or curves, as `fit` takes them. A result or a study also shows each curve's
            flags, fit and residuals, and starts with the curves that you had excluded struck out.
    """
    return Browser(source)
