"""The few shapes from which the saved format's schema is built."""

from __future__ import annotations

import copy
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from .._arguments.checks import brief

# Beyond any quantity in SI, and still safe to square or to turn into other units.
HUGE = 1e100


class Mismatch(ValueError):
    """A key or a type is not the schema's."""


class OutOfRange(Mismatch):
    """A number is of the right type, but impossible."""


class Shape(Protocol):
    def conform(self, value: Any, where: str, version: int) -> Any:
        """A checked copy of ``value``, which stands at ``where`` in a file of that ``version``."""


def _expect(holds: bool, where: str, wanted: str, value: Any) -> None:
    if not holds:
        raise Mismatch(f"{where} must be {wanted}, not {brief(value)}")


@dataclass(frozen=True)
class Plain:
    """Any value of one type."""

    kind: type
    wanted: str

    def conform(self, value: Any, where: str, version: int) -> Any:
        _expect(self.kind in (object, type(value)), where, self.wanted, value)
        return value


@dataclass(frozen=True)
class Word:
    """One of ``options``; without any, a short printable label."""

    options: Collection[str] = ()

    def conform(self, value: Any, where: str, version: int) -> Any:
        label = isinstance(value, str) and value.isprintable() and 0 < len(value) <= 80
        known = label and (not self.options or value in self.options)
        _expect(known, where, " or ".join(self.options) or "a short label", value)
        return value


@dataclass(frozen=True)
class Number:
    """A float from ``low`` to ``high``. If it may be ``unknown``, null or an overflow is NaN."""

    low: float = -HUGE
    high: float = HUGE
    unknown: bool = False

    def conform(self, value: Any, where: str, version: int) -> Any:
        if self.unknown and (value is None or (isinstance(value, float) and not abs(value) < HUGE)):
            return math.nan
        _expect(type(value) in (int, float), where, "a number", value)
        if not self.low <= value <= self.high:
            raise OutOfRange(f"{where} = {brief(value)} is outside {self.low:g} to {self.high:g}")
        return float(value)


@dataclass(frozen=True)
class Nullable:
    shape: Shape

    def conform(self, value: Any, where: str, version: int) -> Any:
        return None if value is None else self.shape.conform(value, where, version)


@dataclass(frozen=True)
class ListOf:
    shape: Shape
    fewest: int = 0
    most: float = math.inf

    def conform(self, value: Any, where: str, version: int) -> Any:
        _expect(isinstance(value, list | tuple), where, "a list", value)
        if not self.fewest <= len(value) <= self.most:
            raise Mismatch(f"{where} cannot have {len(value)} entries")
        return [self.shape.conform(item, f"{where}[{i}]", version) for i, item in enumerate(value)]


@dataclass(frozen=True)
class MapOf:
    """Entries of one shape under any of some keys."""

    keys: Word
    shape: Shape

    def conform(self, value: Any, where: str, version: int) -> Any:
        _expect(isinstance(value, dict), where, "a mapping", value)
        for key in value:
            self.keys.conform(key, f"a key of {where}", version)
        return {k: self.shape.conform(item, f"{where}.{k}", version) for k, item in value.items()}


@dataclass(frozen=True)
class Since:
    """A field of a `Record` that came with a format ``version``. Older files get ``default``."""

    version: int
    shape: Shape
    default: Any

    def conform(self, value: Any, where: str, version: int) -> Any:
        return self.shape.conform(value, where, version)


class Record:
    """A mapping with exactly these keys."""

    def __init__(self, **fields: Shape) -> None:
        self.fields: Mapping[str, Shape] = fields

    def conform(self, value: Any, where: str, version: int) -> Any:
        _expect(isinstance(value, dict), where, "a mapping", value)
        for key in value.keys() - self.fields.keys():
            raise Mismatch(f"{where} has the unknown key {brief(key)}")
        checked = {}
        for key, shape in self.fields.items():
            if key in value:
                checked[key] = shape.conform(value[key], f"{where}.{key}", version)
            elif isinstance(shape, Since) and version < shape.version:
                checked[key] = copy.deepcopy(shape.default)
            else:
                raise Mismatch(f"{where} lacks the key {key!r}")
        return checked


@dataclass(frozen=True)
class ByKey:
    """A record of one shape if it has ``key``, and of another if not."""

    key: str
    present: Record
    absent: Record

    def conform(self, value: Any, where: str, version: int) -> Any:
        shape = self.present if isinstance(value, dict) and self.key in value else self.absent
        return shape.conform(value, where, version)
