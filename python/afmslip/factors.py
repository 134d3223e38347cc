"""The two corrections to Taylor's drainage force."""

from collections.abc import Callable, Sequence
from typing import overload

import numpy as np

from . import _core
from ._plumbing import checks
from ._plumbing.checks import Array
from .errors import DataError

# The factors depend on ratios alone, so any one unit will do.
_ANY_UNIT = checks.Limits(0, 1e100, "")
# Ctrl-C is heard between batches, and the slowest values take 0.1 ms each.
_BATCH = 1000


def _elementwise(function: Callable[[Array], Array], values: Array) -> float | Array:
    flat, result = np.ascontiguousarray(values).ravel(), np.empty(values.size)
    for start in range(0, len(flat), _BATCH):
        result[start : start + _BATCH] = function(flat[start : start + _BATCH])
    return float(result[0]) if values.ndim == 0 else result.reshape(values.shape)


@overload
def slip_factor(h: float, b1: float, b2: float | None = None) -> float: ...
@overload
def slip_factor(h: Sequence[float] | Array, b1: float, b2: float | None = None) -> Array: ...
def slip_factor(
    h: float | Sequence[float] | Array, b1: float, b2: float | None = None
) -> float | Array:
    """Vinogradova's factor: the drainage force with slip over that without, at separation ``h``.

    ``b1`` and ``b2`` are the slip lengths of the two surfaces, which are alike without ``b2``.
    """
    slip = [checks.number("b1", b1, _ANY_UNIT)] * 2
    if b2 is not None:
        slip[1] = checks.number("b2", b2, _ANY_UNIT)
    separations = checks.array("h", h)
    if (separations < 0).any():
        raise DataError("h is a separation, and cannot be negative")
    return _elementwise(lambda values: _core.slip_factor(values, slip), separations)


@overload
def brenner_factor(gap: float) -> float: ...
@overload
def brenner_factor(gap: Sequence[float] | Array) -> Array: ...
def brenner_factor(gap: float | Sequence[float] | Array) -> float | Array:
    """Brenner's λ: the drag on a sphere ``gap`` radii from a wall, over its Stokes drag."""
    gaps = checks.array("gap", gap)
    if not ((gaps >= 1e-100) & (gaps <= 1e30)).all():
        raise DataError("gap is the separation over the radius, and must be positive")
    return _elementwise(_core.brenner_factor, gaps)
