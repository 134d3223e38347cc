"""The slip length against the shear rate."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from ..result import FitResult

Array = NDArray[np.float64]

# The shear rate, in 1/s, that defines the exponent.
_ONSET = 1e4
LAW = "b(γ) = b (1 + γ / 10⁴ s⁻¹)ⁿ"


def has_law(result: FitResult) -> bool:
    """Whether the model's slip length could depend on the shear rate."""
    return "shear_exponent" in result.parameters and result.settings.held.get("shear_exponent") != 0


def rates(result: FitResult) -> tuple[float, float] | None:
    """The least and the greatest of the curves that were used, if the result has them."""
    known = [c for c in result.curves if c.used and 0 < c.min_shear_rate < math.inf]
    if not known:
        return None
    return min(c.min_shear_rate for c in known), max(c.max_shear_rate for c in known)


def growth(result: FitResult, rate: Array) -> Array:
    """The factor on the slip length at each shear rate."""
    exponent = result.value("shear_exponent") if has_law(result) else 0.0
    return (1 + rate / _ONSET) ** exponent


def band(result: FitResult, rate: Array) -> tuple[Array, Array, Array]:
    """The slip length at each shear rate, and the ends of its 95 % interval."""
    slip, factor = result.slip_length, growth(result, rate)
    below, above = np.abs(np.subtract(result.interval(), slip))
    if has_law(result):
        names = ["slip_length", "shear_exponent"]
        (of_slip, shared), (_, of_exponent) = result.covariance().loc[names, names].to_numpy()
        deviation = math.sqrt(of_exponent)
        reach = np.ptp(result.interval("shear_exponent")) / 2
        correlation = shared / (math.sqrt(of_slip) * deviation or math.inf)

        # Each end adds the exponent's half-width to the slip length's own, with their correlation.
        def widened(half_width: float, at: float) -> Array:
            by_exponent = at * np.log1p(rate / _ONSET) * reach
            square = half_width**2 + by_exponent**2 + 2 * correlation * half_width * by_exponent
            return np.asarray(np.sqrt(np.maximum(square, 0)))

        # A slip length of zero leaves the exponent nothing to act on, but its upper limit does.
        below, above = widened(below, slip), widened(above, max(slip, above))
    return slip * factor, np.maximum(slip - below, 0) * factor, (slip + above) * factor
