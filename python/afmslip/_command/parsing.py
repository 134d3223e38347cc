"""The values of the command's options, from what was typed."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from typing import TypeVar

from .._arguments import checks
from .._arguments.known import checked_free, knowable
from .._arguments.units import parse_known, parse_quantity
from ..errors import DataError

T = TypeVar("T")

_ZERO_CELSIUS = 273.15
_WATER = checks.Limits(
    _ZERO_CELSIUS, _ZERO_CELSIUS + 100, "K", "water is liquid from 0 to 100 °C, so give --viscosity"
)
_TEMPERATURE = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))\s*(?:°|deg)?\s*([CK])", re.IGNORECASE)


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
    row = knowable(_name(name))
    return row.name, parse_known(value, row)


def free(text: str) -> tuple[str, ...]:
    return checked_free(map(_name, text.split(",")))


def viscosities(text: str) -> list[float]:
    parts = [part.strip() for part in text.split(",")]
    values = [parse_quantity(part, "viscosity") for part in parts]
    # Otherwise 1,5mPa.s would be two values, the first of them 1 Pa s.
    has_unit = {part[-1].isalpha() for part in parts}
    if len(has_unit) > 1 or (len(parts) == 2 and all(map(str.isdecimal, parts))):
        raise DataError(
            f"{text!r} is ambiguous; write decimals with a point, and give each value of a list "
            "its unit, as in 52mPa.s,51.6mPa.s"
        )
    return values


def temperatures(text: str) -> list[float]:
    kelvins = []
    for part in text.split(","):
        match = _TEMPERATURE.fullmatch(part.strip())
        if match is None:
            raise DataError(f"{part!r} must be a number with C or K, as in 23.5C or 296.65K")
        kelvins.append(float(match[1]) + (_ZERO_CELSIUS if match[2] in "Cc" else 0.0))
        # The unit was given, so the usual advice on kelvin would miss the cause.
        checks.number("temperature", kelvins[-1], _WATER)
    return kelvins


def chosen(lists: list[str], names: set[str]) -> list[str | int]:
    """A curve's name wins, even if it has a comma or is a number."""
    keys = [
        key.strip() if key not in names else key
        for text in lists
        for key in ([text] if text in names else text.split(","))
    ]
    return [int(k) if k not in names and re.fullmatch(r"-?\d{1,9}", k) else k for k in keys]
