"""The frequency and the amplitude of an oscillating drive, for each of some curves."""

import os
from collections.abc import Sequence
from typing import Any

from .._plumbing import checks
from ..curve import Curve
from ..errors import DataError
from . import per_curve

ARGUMENTS = ("frequency", "drive_amplitude")


class ByFile(dict[str, float | None]):
    """Values by the real paths of files. Of a curve in several files, any one may be named."""


def is_per_curve(given: dict[str, Any]) -> bool:
    return any(map(per_curve.has_names, given.values()))


def of_curves(given: dict[str, Any], curves: Sequence[Curve]) -> list[dict[str, float] | None]:
    """Each curve's drive. It is empty for a plain ramp, and ``None`` if a dict leaves it out."""
    missing = object()
    frequencies, amplitudes = (_values(it, given[it], curves, missing) for it in ARGUMENTS)
    drives: list[dict[str, float] | None] = []
    for curve, *values in zip(curves, frequencies, amplitudes, strict=True):
        # One value may serve all the driven curves, beside a dict of the other.
        own = [
            it
            for it, name in zip(values, ARGUMENTS, strict=True)
            if per_curve.has_names(given[name])
        ]
        if all(it is missing or not per_curve.label(it) for it in own):
            drives.append(None if missing in own else {})
            continue
        try:
            drives.append(checks.oscillation(*(None if it is missing else it for it in values)))
        except DataError as error:
            raise DataError(f"{curve.name}: {error}") from None
    return drives


def _values(argument: str, given: Any, curves: Sequence[Curve], missing: object) -> list[Any]:
    def of_files(curve: Curve) -> Any:
        files = (it for key, it in curve.metadata.items() if key.endswith("source"))
        return next((given[it] for it in map(os.path.realpath, files) if it in given), None)

    if isinstance(given, ByFile):
        return list(map(of_files, curves))
    return per_curve.by_name(argument, given, curves, missing) or [given] * len(curves)
