"""Numbers written with as many digits as their uncertainty supports."""

from __future__ import annotations

import math

_LARGEST_WRITTEN_OUT = 1e6
_MOST_DECIMALS = 6


def rounded(value: float, uncertainty: float) -> str:
    """``value`` to the second significant digit of ``uncertainty``."""
    if not math.isfinite(value):
        return "unknown"
    if not 0 < uncertainty < math.inf:
        return f"{value:.3g}"
    # Rounding first makes 0.0996 count as 0.10.
    decimals = 1 - math.floor(math.log10(float(f"{uncertainty:.1e}")))
    if abs(value) >= _LARGEST_WRITTEN_OUT or decimals > _MOST_DECIMALS:
        return f"{value:.3g}"
    return f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}"


def span(low: float, high: float, uncertainty: float) -> str:
    """An interval. An end that would round to zero, but is not zero, keeps one digit."""

    def end(value: float) -> str:
        if value == 0:
            return "0"
        text = rounded(value, uncertainty)
        return f"{value:.1g}" if text.strip("0.") == "" else text

    return f"{end(low)} to {end(high)}"


def plus_minus(value: float, uncertainty: float) -> str:
    if not math.isfinite(value):
        return "unknown"
    return f"{rounded(value, uncertainty)} ± {rounded(uncertainty, uncertainty)}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
