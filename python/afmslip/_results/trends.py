"""The tests for a trend, in words that match their numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .digits import significant

if TYPE_CHECKING:
    from ..result import FitResult

AGAINST = {"speed": "speed", "time": "time", "window": "the window fitted"}
# The extension calls a trend significant if it passes both of these.
_CHANCE = 0.0035
_SMALLEST = 0.2e-9
_WEAK = 0.05
_LEAST_P = 1e-6
RULE = (
    f"A trend is significant if p is under {_CHANCE} and it changes the slip length by over "
    f"{_SMALLEST * 1e9:g} nm. A weak sign has p under {_WEAK}, which chance gives in one test of "
    "twenty; more curves would settle it."
)


def verdict(trend: Mapping[str, Any]) -> str:
    if math.isnan(trend["p_value"]):
        return "not tested"
    if trend["significant"]:
        return "significant"
    if trend["p_value"] < _CHANCE and abs(trend["change"]) <= _SMALLEST:
        return "real, but too small to matter"
    return "weak sign" if trend["p_value"] < _WEAK else "none found"


def p_text(trend: Mapping[str, Any]) -> str:
    p = trend["p_value"]
    return f"p < {significant(_LEAST_P, 1)}" if p < _LEAST_P else f"p = {significant(p, 2)}"


def tested(result: FitResult) -> dict[str, dict[str, Any]]:
    trends = result._outcome["trends"]
    return {trend["against"]: trend for trend in trends if not math.isnan(trend["p_value"])}


def sentences(result: FitResult) -> list[str]:
    return [
        f"Trend with {AGAINST[against]}: {verdict(trend)} ({p_text(trend)})."
        for against, trend in tested(result).items()
    ]
