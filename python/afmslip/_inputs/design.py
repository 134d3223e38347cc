"""Which surface, which condition and which spot each curve of a study is of."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import msgspec

from .._plumbing.names import natural_key

# In kelvin. Temperatures that lie further apart are different conditions.
TEMPERATURE_STEP = 3.0
_NUMBERED = re.compile(r"([^\d.,+-]*?)\s*([-+]?\d{1,15}(?:[.,]\d{1,15})?)\s*(\D*)")


class Axis(NamedTuple):
    """The conditions as numbers, in their order. ``unit`` is SI, unless they are labels."""

    name: str
    unit: str
    values: list[float]


class Condition(NamedTuple):
    """The liquid in which a curve was taken. It is blank if the sheet has no such column."""

    salt: float | None = None
    label: str = ""
    temperature: float | None = None

    def __str__(self) -> str:
        salt = "" if self.salt is None else f"{self.salt:g} mM"
        kelvin = "" if self.temperature is None else f"{round(self.temperature, 2):g} K"
        return ", ".join(filter(None, [self.label, salt, kelvin]))


class Cell(NamedTuple):
    """One surface in one condition."""

    surface: str
    condition: Condition = Condition()

    def __str__(self) -> str:
        word = " in " if self.condition.temperature is None else " at "
        return word.join(filter(None, map(str, self)))


class Design(msgspec.Struct, frozen=True, forbid_unknown_fields=True, dict=True):
    """The extension counts each kind of group in sorted order, so the sheet's own does not matter.

    Attributes:
        surface, spot: For each curve.
        order: Every surface of the sheet, even one without curves, as the tables show them.
        reference: As the user gave it.
        condition, salt: For each curve, or empty without that column.
        roughness, known: What was given by surface. A known value has its uncertainty beside it.
        temperature: For each curve, the mean of its condition; empty if all have the same.
        by_temperature: Whether those temperatures are what tells the conditions apart.
    """

    surface: list[str]
    spot: list[str]
    order: list[str]
    reference: str | None
    condition: list[str] = []
    salt: list[float] = []
    roughness: dict[str, float] = {}
    known: dict[str, dict[str, tuple[float, float]]] = {}
    temperature: list[float] = []
    by_temperature: bool = False

    @cached_property
    def cell(self) -> list[Cell]:
        """For each curve."""
        count = len(self.surface)
        salts: Sequence[float | None] = self.salt or [None] * count
        kelvins: Sequence[float | None] = self.temperature * self.by_temperature or [None] * count
        conditions = map(Condition, salts, self.condition or [""] * count, kelvins)
        return list(map(Cell, self.surface, conditions))

    @cached_property
    def surfaces(self) -> list[str]:
        return sorted(set(self.surface))

    @cached_property
    def conditions(self) -> list[Condition]:
        found = sorted({cell.condition for cell in self.cell})
        return sorted(found, key=lambda it: (it.salt or 0, natural_key(it.label)))

    @cached_property
    def temperatures(self) -> dict[Condition, float]:
        """Of each condition, if they differ."""
        return {cell.condition: it for cell, it in zip(self.cell, self.temperature, strict=False)}

    @cached_property
    def axis(self) -> Axis | None:
        """If there are several conditions, and one number is all that differs between them."""
        salts, labels, kelvins = zip(*self.conditions, strict=True)
        if self.by_temperature:
            return Axis("temperature", "K", [*kelvins])
        if len({*labels}) == 1:
            return Axis("salt", "mol/m³", [*salts]) if len(salts) > 1 else None
        parts = [found.groups() for it in labels if (found := _NUMBERED.fullmatch(it))]
        values = [float(number.replace(",", ".")) for _, number, _ in parts]
        words = {(name, unit) for name, _, unit in parts}
        if len({*values}) < len(labels) or len(words) > 1 or len({*salts}) > 1:
            return None
        return Axis(parts[0][0] or "condition", parts[0][2], values)

    @cached_property
    def cells(self) -> list[Cell]:
        return sorted(set(self.cell))

    @cached_property
    def spots(self) -> list[tuple[Cell, str]]:
        return sorted(set(zip(self.cell, self.spot, strict=True)))

    def columns(self, condition: Condition | None) -> dict[str, Any]:
        """What names a ``condition`` in a table, under the sheet's own headings."""
        salt, label, kelvin = condition or Condition()
        named = (
            ("condition", label, self.condition),
            ("salt", salt, self.salt),
            ("temperature", kelvin, self.by_temperature),
        )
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
        return {
            "reference": None if reference is None else self.surfaces.index(reference),
            "positions": self.axis.values if self.axis else [],
        }


def numbered(labels: Sequence[Any]) -> list[int]:
    """The place of each label among the different ones, in sorted order."""
    places = {label: place for place, label in enumerate(sorted(set(labels)))}
    return [places[label] for label in labels]
