"""The parameters of a user's drainage law, which the extension fits as factors on their starts."""

import math
from dataclasses import replace as with_fields

from msgspec.structs import replace

from .._outcome import Estimate
from ..parameters import Row, row_of


def scaled(factor: Estimate, start: float) -> Estimate:
    budget = [replace(it, uncertainty=it.uncertainty * abs(start)) for it in factor.budget]
    low, high = sorted(end * start for end in factor.interval())
    if start > 0:
        return Estimate(factor.value * start, "positive", budget, factor.determined)
    return Estimate(factor.value * start, "real", budget, factor.determined, (None, 0), (low, high))


def row(name: str, value: float) -> Row:
    """Its unit is not known, so it is shown in SI, by a power of a thousand."""
    power = 3 * math.floor(math.log10(abs(value)) / 3) * (not 0.01 < abs(value) < 1000)
    return with_fields(row_of(name), size=10.0**power, shown=f"× 1e{power}" if power else "")
