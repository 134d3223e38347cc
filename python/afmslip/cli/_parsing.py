"""The values of the command's options, from what was typed."""

import argparse
import re
from collections.abc import Callable
from typing import TypeVar

from .._inputs.known import K0, checked_free, knowable
from .._inputs.units import parse_known, parse_quantity, parse_temperature
from .._inputs.viscosity import SOLUTIONS
from ..errors import DataError

T = TypeVar("T")


def argument(parse: Callable[[str], T]) -> Callable[[str], T]:
    """argparse would put words of its own in the place of a DataError's."""

    def parse_or_refuse(text: str) -> T:
        try:
            return parse(text)
        except DataError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse_or_refuse


def quantity(kind: str) -> Callable[[str], float]:
    return argument(lambda text: parse_quantity(text, kind))


def _name(text: str) -> str:
    """A parameter may be spelt like an option."""
    return text.strip().replace("-", "_")


def known(text: str) -> tuple[str, tuple[float, float]]:
    name, equals, value = text.partition("=")
    if not equals:
        raise DataError(f"{text!r} must be a name and a value, as in k_eff=1.5N/m+-0.1")
    row = K0 if _name(name) == K0.name else knowable(_name(name))
    given = parse_known(value, row)
    if row.size != 1 and value.strip()[-1].isdigit() and abs(given[0]) > max(map(abs, row.limits)):
        raise DataError(
            f"{text!r} has no unit, so it is in SI; write {row.text(given[0] * row.size)}"
        )
    return row.name, given


def free(text: str) -> tuple[str, ...]:
    return checked_free(map(_name, text.split(",")))


def _for_each(text: str, parse: Callable[[list[str]], list[T]]) -> list[T] | dict[str, T]:
    """Values with commas between, of which all or none are written NAME=VALUE."""
    parts = [part.strip().rpartition("=") for part in text.split(",")]
    names = [name.strip() for name, _, _ in parts]
    if any(names) and (not all(names) or len(set(names)) < len(names)):
        raise DataError(f"{text!r} must name each curve once, as NAME=VALUE, or name none")
    values = parse([value.strip() for _, _, value in parts])
    return dict(zip(names, values, strict=True)) if any(names) else values


def viscosities(text: str) -> list[float] | dict[str, float]:
    def parse(parts: list[str]) -> list[float]:
        values = [parse_quantity(part, "viscosity") for part in parts]
        # Otherwise 1,5mPa.s would be two values, the first of them 1 Pa s.
        has_unit = {part[-1].isalpha() for part in parts}
        if len(has_unit) > 1 or re.fullmatch(r"\s*\d+\s*,\s*\d+\s*", text):
            raise DataError(
                f"{text!r} is ambiguous; write decimals with a point, and give each value of a "
                "list its unit, as in 52mPa.s,51.6mPa.s"
            )
        return values

    return _for_each(text, parse)


def temperatures(text: str) -> list[float] | dict[str, float]:
    return _for_each(text, lambda parts: [temperature(part) for part in parts])


def temperature(text: str) -> float:
    if not re.search(r"[^\d.\s]$", text):
        raise DataError(f"{text!r} must be a number with C or K, as in 23.5C or 296.65K")
    return parse_temperature(text)


def alignments(text: str) -> list[str] | dict[str, str]:
    return _for_each(text, list)


def liquid(text: str) -> str | list[tuple[float, float]]:
    if (name := text.strip().lower()) in ("water", *SOLUTIONS):
        return name
    points = [part.strip().partition("=") for part in text.split(",")]
    if len(points) < 2 or not all(equals for _, equals, _ in points):
        raise DataError(
            f"{text!r} must be water, glycerol, sucrose, or two or more points, as in "
            "20C=62mPa.s,25C=48mPa.s"
        )
    return [(temperature(at.strip()), parse_quantity(it, "viscosity")) for at, _, it in points]


def chosen(lists: list[str], names: set[str]) -> list[str | int]:
    """A curve's name wins, even if it has a comma or is a number."""
    keys = [
        key.strip() if key not in names else key
        for text in lists
        for key in ([text] if text in names else text.split(","))
    ]
    return [int(k) if k not in names and re.fullmatch(r"-?\d{1,9}", k) else k for k in keys]
