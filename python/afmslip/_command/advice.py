"""What to change at the microscope, for each fault of a curve."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

_CLEAN_SPOT = "move to a clean spot"
_BY_FAULT = {
    "saturated": "press less far, or centre the laser spot",
    "coarse": "record the deflection with a finer range, or more digits",
    "short_contact": "press further",
    "soft_contact": f"{_CLEAN_SPOT} on the hard wall, and leave the laser alone",
    "particle": _CLEAN_SPOT,
    "outlier": f"{_CLEAN_SPOT}, and leave the laser alone",
    "residuals": f"repeat it, and if this stays, {_CLEAN_SPOT}",
}
# A curve that cannot be analysed has one code, so its reason's first words tell the cause.
_BY_REASON = {
    "no baseline or no contact": "start further out, and press further",
    "no baseline": "start further out",
    "no contact with a hard wall": f"press further, or {_CLEAN_SPOT} on the hard wall",
    "no contact": "press further",
    "no drainage": "ramp faster",
    "too few samples": "record more samples",
}


def verdict(flags: Iterable[Mapping[str, str]]) -> str:
    """``usable``, or what to change and why."""
    return "; ".join(_advice(flag["fault"], flag["reason"]) for flag in flags) or "usable"


def _advice(fault: str, reason: str) -> str:
    by_reason = (advice for start, advice in _BY_REASON.items() if reason.startswith(start))
    advice = _BY_FAULT.get(fault) or next(by_reason, None)
    # What follows a semicolon is the same remedy in more words.
    return f"{advice} ({reason.partition('; ')[0]})" if advice else reason
