"""One of the extension's estimates as text, which claims no more than the data do."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from .. import _core
from ..parameters import Row
from .digits import NO_LIMIT as NO_LIMIT
from .digits import rounded, span, upper_limit

GIVEN = "given"


def uncertainty(estimate: Mapping[str, Any]) -> float:
    return math.hypot(*(part["uncertainty"] for part in estimate["budget"]))


def value_text(row: Row, estimate: dict[str, Any]) -> str:
    """Its value, an upper limit if it may be zero, or that it is undetermined."""
    if not estimate["determined"]:
        return "undetermined"
    low, high = _core.interval(estimate, 0.95)
    spread = uncertainty(estimate) / row.size
    if low == 0 < high:
        top = upper_limit(high / row.size, min(spread, high / row.size), row.shown)
        return f"< {top} {row.shown}".rstrip()
    return f"{rounded(estimate['value'] / row.size, spread)} {row.shown}".rstrip()


def interval_text(row: Row, estimate: dict[str, Any]) -> str:
    if not estimate["budget"]:
        return GIVEN
    ends = (*_core.interval(estimate, 0.95), *row.limits)
    low, high, least, most = (end / row.size for end in ends)
    return span(low, high, uncertainty(estimate) / row.size, row.shown, (least, most))
