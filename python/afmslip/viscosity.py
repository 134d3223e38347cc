"""Viscosity from temperature."""

from collections.abc import Mapping, Sequence
from typing import Any, overload

import numpy as np

from . import _core
from ._arguments.per_curve import has_names
from ._plumbing import checks
from ._plumbing.checks import Array
from .errors import DataError


@overload
def viscosity_at(temperature: float, liquid: Any = "water") -> float: ...
@overload
def viscosity_at(temperature: Mapping[str, float], liquid: Any = "water") -> dict[str, float]: ...
@overload
def viscosity_at(temperature: Sequence[float] | Array, liquid: Any = "water") -> Array: ...
def viscosity_at(temperature: Any, liquid: Any = "water") -> Any:
    """The viscosity in Pa s at a temperature in kelvin, or at one for each curve.

    A dict or a Series that is keyed by the curves' names gives another, so that they stay paired.

    Args:
        liquid: ``"water"``, or two or more reference points: a mapping from kelvin to Pa s, a
            list of such pairs, or a dataframe with ``temperature`` and ``viscosity`` columns.
            Between them, and up to 2 K beyond, ln(viscosity) is taken as linear in 1/T.
    """
    if isinstance(temperature, Mapping):
        return {name: viscosity_at(each, liquid) for name, each in temperature.items()}
    if has_names(temperature):
        values = viscosity_at(checks.array("temperature", temperature), liquid)
        return type(temperature)(values, index=temperature.index, name="viscosity")
    points = None if isinstance(liquid, str) and liquid.lower() == "water" else _points(liquid)
    temperatures = checks.array("temperature", temperature)
    found = [
        _core.viscosity_at(checks.number("temperature", each), points) for each in temperatures.flat
    ]
    return found[0] if temperatures.ndim == 0 else np.reshape(found, temperatures.shape)


def _points(liquid: Any) -> list[tuple[float, float]]:
    if isinstance(liquid, str):
        raise DataError(f"only water is built in; give (kelvin, Pa s) points for {liquid!r}")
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
