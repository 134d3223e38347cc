"""The verdict on each test for a trend."""

import math

from msgspec.structs import replace

from .._outcome import Trend
from .._records.fit import FitRecord

# The extension calls a trend significant if it passes both of these.
_CHANCE = 0.0035
_SMALLEST = 0.2e-9
_WEAK = 0.05
RULE = (
    f"A trend is significant if p is under {_CHANCE} and it changes the slip length by over "
    f"{_SMALLEST * 1e9:g} nm. A weak sign has p under {_WEAK}, which chance gives in one test of "
    "twenty; more curves would settle it."
)


def with_verdicts(result: FitRecord) -> FitRecord:
    trends = result._outcome.trends
    return result._with_outcome(trends=[replace(it, verdict=_verdict(it)) for it in trends])


def _verdict(trend: Trend) -> str:
    if math.isnan(trend.p_value):
        return "not tested"
    if trend.significant:
        return "significant"
    if trend.p_value < _CHANCE and abs(trend.change) <= _SMALLEST:
        return "real, but too small to matter"
    return "weak sign" if trend.p_value < _WEAK else "none found"
