"""Quantities as people type them, such as ``10.11um`` and ``52 mPa.s``."""

import math
import re
import unicodedata
from decimal import Decimal

from .._plumbing.checks import LIMITS, number
from ..errors import DataError
from ..parameters import Row

_PREFIXES = {
    "": 0,
    "k": 3,
    "c": -2,
    "m": -3,
    "u": -6,
    "n": -9,
    "p": -12,
    "f": -15,
    "a": -18,
    "z": -21,
}


def _prefixed(symbol: str, *prefixes: str) -> dict[str, Decimal]:
    return {prefix + symbol: Decimal(10) ** _PREFIXES[prefix] for prefix in ("", *prefixes)}


_LENGTHS = _prefixed("m", *"cmunp") | {
    "Å": Decimal("1e-10"),
    "micron": Decimal("1e-6"),
    "microns": Decimal("1e-6"),
}

_INVERSES = ("/{}", "1/{}", "{}-1", "{}^-1")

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
    "sensitivity": ("62nm/V", {f"{unit}/V": size for unit, size in _LENGTHS.items()}),
    "density": (
        "2450kg/m3",
        dict.fromkeys(("kg/m3", "kg/m^3"), Decimal(1))
        | dict.fromkeys(("g/cm3", "g/cm^3", "g/mL"), Decimal(1000)),
    ),
    "time": ("0.1ms", _prefixed("s", *"mun")),
    "force": ("3nN", _prefixed("N", *"munp")),
    "frequency": ("50Hz", _prefixed("Hz", "k") | {"MHz": Decimal(10**6)}),
    "wavenumber": (
        "20/um",
        {form.format(unit): 1 / size for unit, size in _LENGTHS.items() for form in _INVERSES},
    ),
    "angle": (
        "-11deg",
        dict.fromkeys(("deg", "degrees", "°"), Decimal(1)) | {"rad": Decimal(180 / math.pi)},
    ),
    "concentration": (
        "1mM",
        {"mol/m3": Decimal(1), "mM": Decimal(1), "uM": Decimal("0.001"), "M": Decimal(1000)}
        | {f"{name}/L": 1000 * size for name, size in _prefixed("mol", *"mu").items()},
    ),
    "conductivity": (
        "126uS/cm",
        _prefixed("S/m", *"mu")
        | {f"{it}/cm": 100 * size for it, size in _prefixed("S", *"mu").items()},
    ),
    "fraction": ("2%", {"%": Decimal("0.01")}),
}

_KIND_OF_UNIT = {
    **{"m": "length", "s": "time", "N": "force", "J": "energy", "N/m": "stiffness"},
    **{"Hz": "frequency", "m/s": "speed", "1/m": "wavenumber", "Pa s": "viscosity", "": "fraction"},
}

_ZERO_CELSIUS = 273.15
_SCALE = re.compile(r"(?:°|o|deg(?:rees?)?)?\s*(C|K|Celsius|kelvin)", re.IGNORECASE)
_PLUS_MINUS = re.compile(r"±|\+/?-")
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(.*)", re.DOTALL)


def parse_quantity(text: str, kind: str, implied: str = "") -> float:
    """The value of ``text`` in SI, or in degrees for an angle.

    A bare number is in the ``implied`` unit, or without one already so.
    """
    return _parse(text, kind, *_KINDS[kind], _plain(implied))


def parse_temperature(text: str, implied: str = "") -> float:
    """In kelvin, from such as ``23.5C``. A bare number is in the ``implied`` unit, or in kelvin."""
    match = _QUANTITY.fullmatch(_plain(text))
    unit = _SCALE.fullmatch((match and match[2]) or _plain(implied) or "K")
    if match is None or unit is None:
        shown = text if match is None or match[2] else f"{text} {implied}"
        raise DataError(f"{shown!r} must be a number with C or K, as in 23.5C or 296.65K")
    kelvin = float(match[1]) + (_ZERO_CELSIUS if unit[1][0] in "Cc" else 0.0)
    hint = "" if match[2] or implied else "a bare number is in kelvin, so write °C in the heading"
    return number("temperature", kelvin, LIMITS["temperature"]._replace(hint=hint))


def parse_known(text: str, row: Row) -> tuple[float, float]:
    """A parameter's value and standard uncertainty in SI, from such as ``1.5N/m+-0.1``.

    A unit on one of the two serves both, and an uncertainty in % is a share of the value.
    """
    shown = _plain(row.shown).replace(" ", "")
    units = {row.unit.replace(" ", ""): Decimal(1), shown: Decimal(repr(row.size))}
    if row.unit in _KIND_OF_UNIT:
        units |= _KINDS[_KIND_OF_UNIT[row.unit]][1]
    example = f"{row.name}=1.5{shown.removeprefix('1')}+-0.1"

    value, *rest = _PLUS_MINUS.split(_plain(text), maxsplit=1)
    spread = rest[0] if rest else "0"
    value_unit, spread_unit = (_unit_of(part) for part in (value, spread))
    if spread_unit == "%" and value_unit != "%":
        if shown == "%":
            raise DataError(f"{text!r} is ambiguous; give both a %, as in {row.name}=4%+-1%")
        size = _parse(value, row.noun, example, units)
        return size, abs(size) * parse_quantity(spread, "fraction")
    return (
        _parse(value, row.noun, example, units, spread_unit),
        _parse(spread, row.noun, example, units, value_unit),
    )


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().replace("−", "-").replace("μ", "u")


def _unit_of(text: str) -> str:
    match = _QUANTITY.fullmatch(text.strip())
    return match[2] if match else ""


def _parse(
    text: str, kind: str, example: str, units: dict[str, Decimal], implied: str = ""
) -> float:
    plain = _plain(text)
    if re.search(r"\d,\d", plain):
        raise DataError(f"{text!r} has a comma; write the {kind} with a point, as in {example}")
    match = _QUANTITY.fullmatch(plain)
    if match is None:
        raise DataError(f"{text!r} is not a number; write the {kind} as in {example}")
    unit = re.sub(r"(?<=[^\W\d])[\s.*·⋅-]+(?=s$)|\s+", "", match[2] or implied)
    # Letter case is forgiven, except where it would turn mega into milli.
    folded = {name.lower(): size for name, size in units.items() if not unit.startswith("M")}
    size = units.get(unit, folded.get(unit.lower())) if unit else Decimal(1)
    if size is None:
        text += "" if match[2] else implied
        raise DataError(f"{text!r} has no known unit of {kind}; write it as in {example}")
    value = float(Decimal(match[1]) * size)
    if not math.isfinite(value):
        raise DataError(f"{text!r} is too large; write the {kind} as in {example}")
    return value
