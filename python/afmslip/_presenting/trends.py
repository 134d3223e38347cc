"""The tests for a trend, in words that match their numbers."""

import math

from .._core import THRESHOLDS
from .._plumbing.digits import significant
from .._results.outcome import Trend
from .._results.series import FitRecord

AGAINST = {"speed": "speed", "time": "time", "window": "the window fitted"}
RULE = (
    f"A trend is significant if p < {THRESHOLDS['trend_p_value']:g} and it changes the slip length "
    f"by over {THRESHOLDS['smallest_trend'] * 1e9:g} nm. Three trends are tested, so this gives "
    f"about 1 % of false alarms. A weak sign has p < {THRESHOLDS['weak_p_value']:g}; more curves "
    "would settle it."
)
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
