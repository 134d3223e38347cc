"""Numbers written with as many digits as their uncertainty supports."""

import math
from decimal import Decimal

_MOST_DECIMALS = 6
# Numbers come in the unit that suits them, so one beyond these says only "nothing" or "no limit".
_SMALLEST = 10.0**-_MOST_DECIMALS
_LARGEST = 1e6
# An end of an interval this near a bound, as a share, is on it.
_ON_BOUND = 1e-6
NO_LIMIT = "no limit found"


def significant(value: float, digits: int) -> str:
    """``value`` to at most so many digits, written out unless it is extreme."""
    text = f"{value + 0.0:.{digits}g}"
    return format(Decimal(text), "f") if _SMALLEST <= abs(float(text)) <= _LARGEST else text


def rounded(value: float, uncertainty: float) -> str:
    """``value`` to the second significant digit of ``uncertainty``."""
    if not math.isfinite(value):
        return "unknown"
    if not 0 < uncertainty < math.inf or abs(value) >= _LARGEST:
        return significant(value, 3)
    # Rounding first makes 0.0996 count as 0.10.
    decimals = min(1 - math.floor(math.log10(float(f"{uncertainty:.1e}"))), _MOST_DECIMALS)
    return f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}"


def part_of(part: float, total: float) -> str:
    """One source of a ``total`` uncertainty. What rounds to nothing does not read as zero."""
    text = rounded(part, total / 10)
    if not part or not total:
        return "0"
    return f"< {text[:-1]}1" if text.strip("0.") == "" else text


def upper_limit(value: float, uncertainty: float, unit: str) -> str:
    """The top of an interval that starts at zero, in no finer steps than could matter."""
    # A hundredth of a nanometre, or a thousandth of a coefficient, is as good as none.
    decimals = 2 if unit else 3
    step = 10.0**-decimals
    if uncertainty >= 10 * step:
        return rounded(value, uncertainty)
    return f"{math.ceil(value / step) * step:.{decimals}f}"


def span(
    low: float,
    high: float,
    uncertainty: float,
    unit: str = "",
    bounds: tuple[float, float] = (-_LARGEST, _LARGEST),
) -> str:
    """An interval. An end on one of the ``bounds``, unless that is zero, is left open."""

    def end(value: float) -> str:
        if abs(value) < _SMALLEST:
            return "almost 0" if value else "0"
        # An end that is small beside the uncertainty still keeps a digit.
        text = rounded(value, min(uncertainty, high - low))
        return text if float(text) else significant(value, 1)

    least, most = max(bounds[0], -_LARGEST), min(bounds[1], _LARGEST)
    open_below = least != 0 and not low > least + _ON_BOUND * abs(least)
    open_above = not high < most - _ON_BOUND * abs(most)
    if open_above and (open_below or low == least):
        return NO_LIMIT
    if open_above or open_below:
        return (f"over {end(low)} {unit}" if open_above else f"under {end(high)} {unit}").rstrip()
    top = upper_limit(high, min(uncertainty, high), unit) if low == 0 < high else end(high)
    return f"{end(low)} to {top} {unit}".rstrip()


def plus_minus(value: float, uncertainty: float) -> str:
    if not abs(value) < _LARGEST or uncertainty >= _LARGEST:
        return "unknown"
    if uncertainty == 0:
        return significant(value, 3)
    # Rounded up, so that it never reads as zero.
    uncertainty = max(uncertainty, _SMALLEST)
    return f"{rounded(value, uncertainty)} ± {rounded(uncertainty, uncertainty)}"


def source_label(source: str) -> str:
    """A source of error, as a heading."""
    return source if source == "k_eff" else source.replace("_", " ").capitalize()
