"""What to change at the microscope, for each flag on a curve."""

from collections.abc import Iterable

from .._outcome import Flag

_CLEAN_SPOT = "move to a clean spot"
_BY_FLAG = {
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
# Warnings of what the model lacks. Under them a curve misfits on any spot.
_BY_CAUSE = {
    "unmodelled_delay": "use the joint method, for the delay between the channels",
}


def remedy(codes: Iterable[str]) -> str | None:
    """For the first of a fit's findings that names what its model lacks."""
    return next((_BY_CAUSE[code] for code in codes if code in _BY_CAUSE), None)


def verdict(flags: Iterable[Flag], for_misfit: str | None = None) -> str:
    """``usable``, or what to change and why."""
    by_flag = _BY_FLAG | ({"residuals": for_misfit} if for_misfit else {})
    texts = (_advice(by_flag.get(flag.fault), flag.reason) for flag in flags)
    return "; ".join(texts) or "usable"


def _advice(advice: str | None, reason: str) -> str:
    by_reason = (text for start, text in _BY_REASON.items() if reason.startswith(start))
    advice = advice or next(by_reason, None)
    # What follows a semicolon is the same remedy in more words.
    return f"{advice} ({reason.partition('; ')[0]})" if advice else reason
