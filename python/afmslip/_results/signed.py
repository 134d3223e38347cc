"""The slip length without its bound at zero."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..result import FitResult


def estimate(result: FitResult) -> dict[str, Any] | None:
    """``None`` if the fit stopped at zero and did not look below it."""
    found: dict[str, Any] | None = result._outcome["signed_slip_length"]
    if found:
        return found
    bounded: dict[str, Any] = result._outcome["estimates"]["slip_length"]
    if not (bounded["value"] > 0 or "slip_length" in result.settings.held):
        return None
    # The bound did not hold the value, so only the interval was cut.
    ends = bounded["ends"] if bounded["ends"] and bounded["ends"][0] > 0 else None
    return bounded | {"range": "real", "bounds": [None, bounded["bounds"][1]], "ends": ends}


def differs(result: FitResult) -> bool:
    """Whether there is one, and it says more than the bounded slip length does."""
    return estimate(result) is not None and result.interval("signed_slip_length")[0] < 0
