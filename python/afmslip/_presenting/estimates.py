"""One of the extension's estimates as text, which claims no more than the data do."""

from .._plumbing.digits import NO_LIMIT as NO_LIMIT
from .._plumbing.digits import rounded, span, upper_limit
from .._results.outcome import Estimate
from ..parameters import Row

GIVEN = "given"


def value_text(row: Row, estimate: Estimate) -> str:
    """Its value, an upper limit if it may be zero, or that it is undetermined."""
    if not estimate.determined:
        return "undetermined"
    low, high = estimate.interval()
    spread = estimate.uncertainty / row.size
    if low == 0 < high:
        top = upper_limit(high / row.size, min(spread, high / row.size), row.shown)
        return f"< {top} {row.shown}".rstrip()
    return f"{rounded(estimate.value / row.size, spread)} {row.shown}".rstrip()


def interval_text(row: Row, estimate: Estimate) -> str:
    if not estimate.budget:
        return GIVEN
    ends = (*estimate.interval(), *row.limits)
    low, high, least, most = (end / row.size for end in ends)
    return span(low, high, estimate.uncertainty / row.size, row.shown, (least, most))
