"""The user's choice of colours."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_rgba

from .._plumbing import checks
from ..errors import DataError
from . import _style
from ._style import Style

Colours = str | Sequence[Any] | Colormap | Mapping[str, Any] | None

_ROLES = ("data", "fit", "stick")
_ORDERED = "viridis"
# The far end of most colour maps is too pale on white paper.
_PALEST = 0.85


@dataclass(frozen=True)
class Palette:
    """The styles of the two models, and the colours of the data if any were chosen."""

    data: tuple[Any, ...] | Colormap | None
    fit: Style
    stick: Style

    @property
    def approach(self) -> Style:
        return _style.APPROACH | {"color": self._pair[0]}

    @property
    def retraction(self) -> Style:
        return _style.RETRACTION | {"color": self._pair[1]}

    @property
    def used(self) -> Style:
        return _style.USED | {"color": self._pair[0]}

    @property
    def band(self) -> Style:
        return {"color": self._pair[0], "alpha": 0.18, "linewidth": 0}

    @property
    def _pair(self) -> list[Any]:
        return [_style.BLUE, _style.ORANGE] if self.data is None else self.series(2)

    def series(self, count: int) -> list[Any]:
        """A colour for each of ``count`` things in order."""
        if isinstance(self.data, tuple):
            return [self.data[index % len(self.data)] for index in range(count)]
        return [self.scale(share) for share in np.linspace(0, _PALEST, count)]

    @property
    def scale(self) -> Colormap:
        if isinstance(self.data, tuple):
            stops = ["white", *self.data] if len(self.data) == 1 else self.data
            return LinearSegmentedColormap.from_list("chosen", stops)
        return mpl.colormaps[_ORDERED] if self.data is None else self.data


def palette(colors: Colours) -> Palette:
    """From a plot's ``colors``: those of the data, or a mapping from any of `_ROLES`."""
    chosen = colors if isinstance(colors, Mapping) else {"data": colors}
    for role in chosen:
        checks.choice("a key of colors", role, _ROLES)
    fit, stick = (
        style | {"color": _colour(chosen.get(role, style["color"]))}
        for role, style in (("fit", _style.SLIP), ("stick", _style.STICK))
    )
    return Palette(_of_data(chosen.get("data")), fit, stick)


def _of_data(given: Any) -> tuple[Any, ...] | Colormap | None:
    if given is None or isinstance(given, Colormap):
        return given
    try:
        return (_colour(given),)
    except DataError:
        if isinstance(given, str) and given in mpl.colormaps:
            return mpl.colormaps[given]
        if not (listed := checks.items(given)):
            raise
        return tuple(map(_colour, listed))


def _colour(given: Any) -> tuple[float, float, float, float]:
    try:
        return to_rgba(given)
    except (ValueError, TypeError, ArithmeticError, LookupError):
        raise DataError(
            f'colors holds {checks.brief(given)}, which is no colour; give such as "navy" or '
            '"#0072b2", a list of them, or the name of a colour map'
        ) from None
