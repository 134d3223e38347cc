"""Which surface, which condition and which spot each curve of a study is of."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import msgspec

from .._plumbing.names import natural_key


class Condition(NamedTuple):
    """The liquid in which a curve was taken. It is blank if the sheet has no such column."""

    salt: float | None = None
    label: str = ""

    def __str__(self) -> str:
        return ", ".join(
            filter(None, [self.label, "" if self.salt is None else f"{self.salt:g} mM"])
        )


class Cell(NamedTuple):
    """One surface in one condition."""

    surface: str
    condition: Condition = Condition()

    def __str__(self) -> str:
        return " in ".join(filter(None, map(str, self)))


class Design(msgspec.Struct, frozen=True, forbid_unknown_fields=True, dict=True):
    """The extension counts each kind of group in sorted order, so the sheet's own does not matter.

    Attributes:
        surface, spot: For each curve.
        order: Every surface of the sheet, even one without curves, as the tables show them.
        reference: As the user gave it.
        condition, salt: For each curve, or empty without that column.
        roughness, known: What was given by surface. A known value has its uncertainty beside it.
    """

    surface: list[str]
    spot: list[str]
    order: list[str]
    reference: str | None
    condition: list[str] = []
    salt: list[float] = []
    roughness: dict[str, float] = {}
    known: dict[str, dict[str, tuple[float, float]]] = {}

    @cached_property
    def cell(self) -> list[Cell]:
        """For each curve."""
        count = len(self.surface)
        salts: Sequence[float | None] = self.salt or [None] * count
        conditions = map(Condition, salts, self.condition or [""] * count)
        return list(map(Cell, self.surface, conditions))

    @cached_property
    def surfaces(self) -> list[str]:
        return sorted(set(self.surface))

    @cached_property
    def conditions(self) -> list[Condition]:
        found = sorted({cell.condition for cell in self.cell})
        return sorted(found, key=lambda it: (it.salt or 0, natural_key(it.label)))

    @cached_property
    def cells(self) -> list[Cell]:
        return sorted(set(self.cell))

    @cached_property
    def spots(self) -> list[tuple[Cell, str]]:
        return sorted(set(zip(self.cell, self.spot, strict=True)))

    def columns(self, condition: Condition | None) -> dict[str, Any]:
        """What names a ``condition`` in a table, under the sheet's own headings."""
        salt, label = condition or Condition()
        named = (("condition", label, self.condition), ("salt", salt, self.salt))
        return {heading: value for heading, value, column in named if column}

    def groups(self) -> dict[str, list[int]]:
        """The extension's surfaces are our cells, and its materials our surfaces."""
        return {
            "surface": numbered(self.cell),
            "spot": numbered(list(zip(self.cell, self.spot, strict=True))),
            "material": numbered(self.surface),
            "condition": [self.conditions.index(cell.condition) for cell in self.cell],
        }

    def for_core(self) -> dict[str, Any]:
        reference = self.reference
        return {"reference": None if reference is None else self.surfaces.index(reference)}


def numbered(labels: Sequence[Any]) -> list[int]:
    """The place of each label among the different ones, in sorted order."""
    places = {label: place for place, label in enumerate(sorted(set(labels)))}
    return [places[label] for label in labels]
