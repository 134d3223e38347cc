"""The tests for a trend, in words that match their numbers."""

import math

from .._outcome import Trend
from .._plumbing.digits import significant
from .._records.fit import FitRecord

AGAINST = {"speed": "speed", "time": "time", "window": "the window fitted"}
_LEAST_P = 1e-6


def p_text(trend: Trend) -> str:
    p = trend.p_value
    return f"p < {significant(_LEAST_P, 1)}" if p < _LEAST_P else f"p = {significant(p, 2)}"


def tested(result: FitRecord) -> dict[str, Trend]:
    trends = result._outcome.trends
    return {trend.against: trend for trend in trends if not math.isnan(trend.p_value)}


def sentences(result: FitRecord) -> list[str]:
    return [
        f"Trend with {AGAINST[against]}: {trend.verdict} ({p_text(trend)})."
        for against, trend in tested(result).items()
    ]
