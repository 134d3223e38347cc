"""Quantities as people type them, such as ``10.11um`` and ``52 mPa.s``."""

from __future__ import annotations

import math
import re
import unicodedata
from contextlib import suppress
from decimal import Decimal
from numbers import Real

from ..errors import DataError
from .checks import brief

_PREFIXES = {"": 0, "c": -2, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15, "a": -18, "z": -21}


def _prefixed(symbol: str, *prefixes: str) -> dict[str, Decimal]:
    return {prefix + symbol: Decimal(10) ** _PREFIXES[prefix] for prefix in ("", *prefixes)}


_LENGTHS = _prefixed("m", *"cmunp") | {
    "Å": Decimal("1e-10"),
    "micron": Decimal("1e-6"),
    "microns": Decimal("1e-6"),
}

# For each kind, an example and the size of each unit. Decimals keep 10.11um equal to 10.11e-6.
_KINDS: dict[str, tuple[str, dict[str, Decimal]]] = {
    "length": ("10.11um", _LENGTHS),
    "speed": ("50um/s", {f"{unit}/s": size for unit, size in _LENGTHS.items()}),
    "viscosity": (
        "52mPa.s",
        _prefixed("Pas", *"mu") | {"P": Decimal("0.1"), "cP": Decimal("0.001")},
    ),
    "energy": ("1.3e-21J", _prefixed("J", *"az") | {"eV": Decimal("1.602176634e-19")}),
    "stiffness": (
        "1.69N/m",
        _prefixed("N/m", "m")
        | {"nN/nm": Decimal(1), "pN/nm": Decimal("0.001"), "nN/um": Decimal("0.001")},
    ),
    "angle": (
        "-11deg",
        dict.fromkeys(("deg", "degrees", "°"), Decimal(1)) | {"rad": Decimal(180 / math.pi)},
    ),
    "fraction": ("2%", {"%": Decimal("0.01")}),
}

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(.*)", re.DOTALL)


def parse_quantity(text: str, kind: str) -> float:
    """The value of ``text`` in SI, or in degrees for an angle. A bare number is already so."""
    example, units = _KINDS[kind]
    plain = unicodedata.normalize("NFKC", text).strip().replace("−", "-").replace("μ", "u")
    if re.search(r"\d,\d", plain):
        raise DataError(f"{text!r} has a comma; write the {kind} with a point, as in {example}")
    match = _QUANTITY.fullmatch(plain)
    if match is None:
        raise DataError(f"{text!r} is not a number; write the {kind} as in {example}")
    unit = re.sub(r"(?<=[^\W\d])[\s.*·⋅-]+(?=s$)|\s+", "", match[2])
    # Letter case is forgiven, except where it would turn mega into milli.
    folded = {name.lower(): size for name, size in units.items() if not unit.startswith("M")}
    size = units.get(unit, folded.get(unit.lower())) if unit else Decimal(1)
    if size is None:
        raise DataError(f"{text!r} has no known unit of {kind}; write it as in {example}")
    value = float(Decimal(match[1]) * size)
    if not math.isfinite(value):
        raise DataError(f"{text!r} is too large; write the {kind} as in {example}")
    return value


def checked_speed(speed: object, name: str = "speed") -> float | None:
    """A speed that was passed as an argument, as a positive float or ``None``."""
    if speed is None:
        return None
    with suppress(OverflowError):
        if isinstance(speed, Real) and not isinstance(speed, bool) and 0 < float(speed) < math.inf:
            return float(speed)
    raise DataError(f"{name} must be a positive number in m/s, such as 10e-6, not {brief(speed)}")
