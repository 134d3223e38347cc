"""Which surface and which spot each curve of a study is of."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import msgspec


class Design(msgspec.Struct, frozen=True, forbid_unknown_fields=True, dict=True):
    """The extension counts surfaces and spots in sorted order, so the sheet's own does not matter.

    Attributes:
        surface, spot: For each curve.
        order: Every surface of the sheet, even one without curves, as the tables show them.
        reference: As the user gave it.
    """

    surface: list[str]
    spot: list[str]
    order: list[str]
    reference: str | None

    @cached_property
    def surfaces(self) -> list[str]:
        return sorted(set(self.surface))

    @cached_property
    def spots(self) -> list[tuple[str, str]]:
        return sorted(set(zip(self.surface, self.spot, strict=True)))

    def groups(self) -> dict[str, list[int]]:
        spots = list(zip(self.surface, self.spot, strict=True))
        return {"surface": numbered(self.surface), "spot": numbered(spots)}

    def for_core(self) -> dict[str, Any]:
        reference = self.reference
        return {"reference": None if reference is None else self.surfaces.index(reference)}


def numbered(labels: Sequence[Any]) -> list[int]:
    """The place of each label among the different ones, in sorted order."""
    places = {label: place for place, label in enumerate(sorted(set(labels)))}
    return [places[label] for label in labels]
