"""Checks of arguments, with limits wide enough for any experiment but not for a wrong unit."""

import inspect
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import DataError

Array = NDArray[np.float64]


class Limits(NamedTuple):
    low: float
    high: float
    unit: str
    hint: str = ""


_MICRONS = "lengths are in metres, so 10 µm is 10e-6"
NANOMETRES = "lengths are in metres, so 3 nm is 3e-9"
FRACTION = "it is a fraction, so 2 % is 0.02"

# Of an oscillating drive, in Hz.
_HIGHEST_FREQUENCY = 2000

LIMITS = {
    "radius": Limits(1e-8, 1e-3, "m", _MICRONS),
    "length": Limits(5e-6, 1e-2, "m", _MICRONS),
    "drag_length": Limits(0, 1e-1, "m", _MICRONS),
    "tilt_deg": Limits(-45, 0, "degrees", "it is negative for a lever that points down"),
    "k_eff": Limits(1e-5, 1e4, "N/m"),
    "k0": Limits(1e-5, 1e4, "N/m"),
    "viscosity": Limits(1e-6, 30, "Pa s", "52 mPa s is 0.052"),
    "speed": Limits(1e-10, 1e-1, "m/s", "50 µm/s is 50e-6"),
    "start": Limits(1e-8, 1e-3, "m", _MICRONS),
    "depth": Limits(-1e-3, 1e-3, "m", _MICRONS),
    "slip_length": Limits(0, 1e-4, "m", NANOMETRES),
    "probe_slip": Limits(0, 1e-4, "m", NANOMETRES),
    "hamaker": Limits(0, 1e-17, "J"),
    "friction": Limits(0, 2, ""),
    "particle": Limits(0, 1e-5, "m", NANOMETRES),
    "double layer force": Limits(-1e-5, 1e-5, "N", "3 nN is 3e-9"),
    "Debye length": Limits(1e-10, 1e-5, "m", NANOMETRES),
    "roughness": Limits(0, 1e-6, "m", NANOMETRES),
    "radius_uncertainty": Limits(0, 0.5, "", FRACTION),
    "viscosity_uncertainty": Limits(0, 0.5, "", FRACTION),
    "hamaker_uncertainty": Limits(0, 5, "", FRACTION),
    "tilt_uncertainty_deg": Limits(0, 15, "degrees"),
    "probe_slip_uncertainty": Limits(0, 1e-6, "m", NANOMETRES),
    "min_separation": Limits(0, 1e-5, "m", NANOMETRES),
    "max_separation": Limits(1e-10, 1e-2, "m", "lengths are in metres, so 200 nm is 200e-9"),
    "frequency": Limits(1, 1e12, "Hz"),
    "drive_amplitude": Limits(1e-11, 5e-8, "m", NANOMETRES),
    "temperature": Limits(150, 700, "K", "kelvin are °C + 273.15"),
}


def number(name: str, value: Any, limits: Limits | None = None) -> float:
    """``value`` as a float within ``limits``, by default those listed under ``name``."""
    low, high, unit, hint = limits or LIMITS[name]
    try:
        if isinstance(value, str | bool | np.bool_) or getattr(value, "ndim", 0) > 0:
            raise TypeError
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        raise DataError(f"{name} must be one number, not {brief(value)}") from None
    if not low <= result <= high:
        span = f"{low:g} to {high:g} {unit}".rstrip()
        advice = f"; {hint}" if hint and math.isfinite(result) else ""
        raise DataError(f"{name} = {result:g} is outside {span}{advice}")
    return result


def optional(name: str, value: Any) -> float | None:
    return None if value is None else number(name, value)


def count(name: str, value: Any, low: int, high: int) -> int:
    try:
        result = operator.index(value)
    except TypeError:
        raise DataError(f"{name} must be a whole number, not {brief(value)}") from None
    if not low <= result <= high:
        raise DataError(f"{name} = {brief(result)} is outside {low:,} to {high:,}")
    return result


def truth(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.bool_ | np.integer | None):
        raise DataError(f"{name} must be True or False, not {brief(value)}")
    return bool(value)


def text(name: str, value: Any) -> str:
    """A word or a number as text that the extension can hold."""
    try:
        if isinstance(value, str | Real):
            return str(value).encode().decode()
    except ValueError:
        pass
    raise DataError(f"{name} must be plain text or a number, not {brief(value)}")


def items(value: Any) -> list[Any]:
    """One thing or many, as a list. Text is one thing."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return [value.item()]
    many = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return list(value) if many else [value]


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    if not (isinstance(value, str) and value in options):
        raise DataError(f"{name} must be one of {', '.join(options)}, not {brief(value)}")
    return value


def array(name: str, values: Any) -> Array:
    """``values`` as finite floats, of any shape."""
    try:
        # NumPy would drop an imaginary part or a mask, and count the days of a date.
        if np.asarray(values).dtype.kind in "cmM" or np.ma.is_masked(values):
            raise TypeError
        result = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise DataError(f"{name} must be numbers, not {brief(values)}") from None
    if not np.isfinite(result).all():
        raise DataError(f"{name} holds NaN or infinity")
    return result


def for_each(name: str, value: Any, curves: int, limits: Limits | None = None) -> list[float]:
    """One checked number for each curve, from one for all or one for each."""
    values = array(name, value)
    if values.ndim == 0:
        return [number(name, value, limits)] * curves
    if values.shape != (curves,):
        raise DataError(
            f"{name} has {values.size} values for {curves} curves; give one, or one for each"
        )
    return [number(name, each, limits) for each in values.tolist()]


def seed(value: int | None) -> int | None:
    return None if value is None else count("seed", value, 0, 2**128)


def keywords(function: Callable[..., Any], given: Iterable[str], but: Sequence[str] = ()) -> None:
    """Refuse options that are about to be passed on to a ``function`` that does not take them."""
    known = [name for name in inspect.signature(function).parameters if name not in but]
    for name in given:
        choice("an option", name, known)


def threads(value: int | None) -> int:
    """The number of threads as the extension takes it, where 0 is one for each core."""
    return 0 if value is None else count("threads", value, 1, 1024)


def brief(value: Any) -> str:
    """``value`` for a message."""
    try:
        shown = repr(value)
    except ValueError:  # Python refuses to write out a very long integer.
        shown = "\n"
    return shown if len(shown) <= 40 and "\n" not in shown else f"a {type(value).__name__}"


def level(value: float) -> float:
    return number("level", value, Limits(1e-6, 1 - 1e-12, "", "95 % is 0.95"))


def checked_speed(speed: object, name: str = "speed") -> float | None:
    """A speed that was passed as an argument, as a positive float or ``None``."""
    if speed is None:
        return None
    with suppress(OverflowError):
        if isinstance(speed, Real) and not isinstance(speed, bool) and 0 < float(speed) < math.inf:
            return float(speed)
    raise DataError(f"{name} must be a positive number in m/s, such as 10e-6, not {brief(speed)}")


def oscillation(frequency: object, drive_amplitude: object) -> dict[str, float]:
    """The two numbers of an oscillating drive by name, or none if there is no such drive."""
    if frequency is None and drive_amplitude is None:
        return {}
    if frequency is None or drive_amplitude is None:
        raise DataError(
            "an oscillating drive needs both its frequency in Hz and its drive_amplitude in m; "
            "give both, or neither"
        )
    hertz = number("frequency", frequency)
    if hertz > _HIGHEST_FREQUENCY:
        raise DataError(
            f"frequency is {hertz:g} Hz, and a lever that is driven near its resonance needs "
            f"another model; drive it at {_HIGHEST_FREQUENCY:g} Hz or less, far below the resonance"
        )
    return {"frequency": hertz, "drive_amplitude": number("drive_amplitude", drive_amplitude)}
