"""What ``afmslip.json`` holds, beside the outcome."""

from typing import Annotated, Any

from msgspec import UNSET, Meta, UnsetType

from .._arguments.design import Design
from .._outcome import Outcome, Positive, Record, Word

FORMAT_VERSION = 4


class SavedCurve(Record, frozen=True):
    """It has a ``reason`` why it is no curve, or else the other two."""

    # Version 0.1.0 took any name and any metadata, and saved them as they were.
    name: Any
    speed: Positive | UnsetType | None = UNSET
    metadata: Any = UNSET
    reason: str | UnsetType = UNSET


class Description(Record, frozen=True):
    """``probe`` and ``settings`` are the arguments of those classes, which check them."""

    format_version: int
    package_version: Word
    probe: dict[str, Any]
    viscosity: list[float]
    settings: dict[str, Any]
    curves: Annotated[list[SavedCurve], Meta(min_length=1)]
    outcome: Outcome
    design: Design | None = None
