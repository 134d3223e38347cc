"""The slip length against the shear rate."""

import math

import numpy as np

from .._plumbing.checks import Array
from .fit import FitRecord

# The shear rate, in 1/s, that defines the exponent.
_ONSET = 1e4
_EXPONENT = "shear_exponent"
LAW = "b(γ) = b (1 + γ / 10⁴ s⁻¹)ⁿ"


def rates(result: FitRecord) -> tuple[float, float] | None:
    """The least and the greatest of the curves that were used, if the result has them."""
    known = [c for c in result.curves if c.used and 0 < c.min_shear_rate < math.inf]
    if not known:
        return None
    return min(c.min_shear_rate for c in known), max(c.max_shear_rate for c in known)


def band(result: FitRecord, rate: Array) -> tuple[Array, Array, Array]:
    """The slip length at each shear rate, and the ends of its 95 % interval."""
    slip, (low, high), reach = result.slip_length, result.interval(), np.log1p(rate / _ONSET)
    exponent, least, most = 0.0, 0.0, 0.0
    if result._models(_EXPONENT):
        exponent, (least, most) = result.value(_EXPONENT), result.interval(_EXPONENT)
    growth = np.exp(exponent * reach)
    if least == most or low == 0 or _EXPONENT in result.undetermined:
        # A covariance says little at a bound, so take the furthest that both intervals allow.
        return slip * growth, low * np.exp(least * reach), high * np.exp(most * reach)
    shared = result._covariances["slip_length"][_EXPONENT]
    correlation = shared / (result.uncertainty() * result.uncertainty(_EXPONENT) or math.inf)
    by_exponent = slip * reach * (most - least) / 2

    def widened(half_width: float) -> Array:
        square = half_width**2 + by_exponent**2 + 2 * correlation * half_width * by_exponent
        return np.asarray(np.sqrt(np.maximum(square, 0)))

    below, above = np.maximum(slip - widened(slip - low), 0), slip + widened(high - slip)
    return slip * growth, below * growth, above * growth
