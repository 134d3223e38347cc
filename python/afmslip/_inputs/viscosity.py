"""Viscosity from temperature."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, overload

import numpy as np

from .. import _core
from .._plumbing import checks
from .._plumbing.checks import FRACTION, Array, Limits
from ..errors import DataError
from .per_curve import has_names

SOLUTIONS = {"glycerol": _core.glycerol_viscosity, "sucrose": _core.sucrose_viscosity}


@overload
def viscosity_at(
    temperature: float, liquid: Any = "water", *, mass_fraction: float | None = None
) -> float: ...
@overload
def viscosity_at(
    temperature: Mapping[str, float], liquid: Any = "water", *, mass_fraction: float | None = None
) -> dict[str, float]: ...
@overload
def viscosity_at(
    temperature: Sequence[float] | Array,
    liquid: Any = "water",
    *,
    mass_fraction: float | None = None,
) -> Array: ...
def viscosity_at(
    temperature: Any, liquid: Any = "water", *, mass_fraction: float | None = None
) -> Any:
    """The viscosity in Pa s at a temperature in kelvin, or at one for each curve.

    A dict or a Series that is keyed by the curves' names gives another, so that they stay paired.

    Args:
        liquid: ``"water"``, ``"glycerol"``, ``"sucrose"``, or two or more reference points: a
            mapping from kelvin to Pa s, a list of such pairs, or a dataframe with ``temperature``
            and ``viscosity`` columns. Between them, and up to 2 K beyond, ln(viscosity) is taken
            as linear in 1/T.
        mass_fraction: Of glycerol (0 to 100 °C) or sucrose (10 to 60 °C, up to 0.7) in water.
            Both formulas are good to about 3 %; that of sucrose was checked from 20 to 30 °C.
    """
    if isinstance(temperature, Mapping):
        return {
            name: viscosity_at(each, liquid, mass_fraction=mass_fraction)
            for name, each in temperature.items()
        }
    if has_names(temperature):
        values = viscosity_at(
            checks.array("temperature", temperature), liquid, mass_fraction=mass_fraction
        )
        return type(temperature)(values, index=temperature.index, name="viscosity")
    formula = _formula(liquid, mass_fraction)
    temperatures = checks.array("temperature", temperature)
    found = [formula(checks.number("temperature", each)) for each in temperatures.flat]
    return found[0] if temperatures.ndim == 0 else np.reshape(found, temperatures.shape)


def checked_liquid(liquid: Any) -> str | tuple[tuple[float, float], ...] | None:
    """The name of water or of a solution in it, or any other liquid's reference points."""
    if isinstance(liquid, str) and liquid.lower() in ("water", *SOLUTIONS):
        return liquid.lower()
    return None if liquid is None else tuple(_points(liquid))


def checked_fraction(mass_fraction: Any) -> float | None:
    return None if mass_fraction is None else _fraction(mass_fraction)


def _fraction(mass_fraction: Any) -> float:
    return checks.number("mass_fraction", mass_fraction, Limits(0, 1, "", FRACTION))


def _formula(liquid: Any, mass_fraction: float | None) -> Callable[[float], float]:
    name = liquid.lower() if isinstance(liquid, str) else None
    if name in SOLUTIONS:
        if mass_fraction is None:
            raise DataError(f"give the mass_fraction (--mass-fraction) of {name} in the water")
        fraction = _fraction(mass_fraction)
        return lambda temperature: SOLUTIONS[name](temperature, fraction)
    points = None if name == "water" else _points(liquid)
    if mass_fraction is not None:
        raise DataError("mass_fraction is for glycerol or sucrose; name one as the liquid")
    return lambda temperature: _core.viscosity_at(temperature, points)


def _points(liquid: Any) -> list[tuple[float, float]]:
    if isinstance(liquid, str):
        raise DataError(
            f"only water, glycerol and sucrose are built in; give (kelvin, Pa s) points for "
            f"{liquid!r}"
        )
    if isinstance(liquid, Mapping):
        liquid = list(liquid.items())
    elif hasattr(liquid, "columns"):
        if not {"temperature", "viscosity"} <= set(liquid.columns):
            raise DataError("a viscosity table needs the columns temperature and viscosity")
        liquid = liquid[["temperature", "viscosity"]]
    table = checks.array("the viscosity table", liquid)
    if table.ndim != 2 or table.shape[1] != 2:
        raise DataError("a viscosity table is a list of (kelvin, Pa s) pairs")
    return [(checks.number("temperature", t), checks.number("viscosity", v)) for t, v in table]
