"""Checked descriptions of a model and of a ramp, in the form that the extension takes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from .. import _core, walls
from .._plumbing import checks
from .._plumbing.checks import Array, Limits
from ..errors import DataError
from ..parameters import ROWS
from ..probe import Probe, geometry

SlipLength = float | tuple[float, float]

ROOM_TEMPERATURE = 298.15

LIMITS = {
    "salt": Limits(1e-4, 2e3, "mol/m³", "1 mM is 1"),
    "surface_potential": Limits(-0.18, 0.18, "V", "50 mV is 0.05"),
    "conductivity": Limits(1e-6, 100, "S/m", "1 µS/cm is 1e-4"),
    "gap": checks.LIMITS["particle"],
    "shear_exponent": Limits(*ROWS["shear_exponent"].bounds, ""),
    "extra_adhesion": Limits(0, 1e-4, "N", "100 nN is 100e-9"),
    "friction_distance": Limits(*ROWS["friction_distance"].bounds, "m", "50 nm is 50e-9"),
    "wall_drag": Limits(*ROWS["wall_drag"].bounds, "", "it is a fraction, so 60 % is 0.6"),
}

StaticForce = Union[Sequence[tuple[float, float]], "pd.DataFrame", Mapping[str, Any]]
_FORCE = Limits(-1e-5, 1e-5, "N", "3 nN is 3e-9")
# The range of the model's own terms, between which it can follow any exponential.
_DECAY = Limits(2e-9, 256e-9, "m", "3 nm is 3e-9, and double_layer takes one force of any range")
# From contact to where the longest of them has died away.
_SEPARATIONS = np.geomspace(0.5e-9, 2e-6, 120)
_FEWEST_ROWS, _MOST_ROWS = 16, 100_000
# As a share of the largest force.
_MOST_MISFIT = 0.02


def _number(name: str, value: Any) -> float:
    return checks.number(name, value, LIMITS[name])


def _pair(name: str, value: Any, meaning: str) -> tuple[Any, Any]:
    try:
        first, second = value
    except (TypeError, ValueError):
        raise DataError(f"{name} must be {meaning}") from None
    return first, second


def _double_layer(pair: Any) -> dict[str, float]:
    force, decay = _pair("double_layer", pair, "a pair (force, Debye length)")
    return {
        "force": checks.number("double layer force", force),
        "debye_length": checks.number("Debye length", decay),
    }


def _charges(
    radius: float,
    gap: float,
    layer: Any,
    salt: Any,
    potential: Any,
    conductivity: Any,
    temperature: float,
) -> dict[str, Any]:
    """The double layer, and in salt the electroviscous drag that follows from it."""
    if salt is None:
        if potential is not None or conductivity is not None:
            raise DataError("surface_potential and conductivity need salt; give it in mol/m³")
        return {"double_layer": _double_layer((0.0, 1e-8) if layer is None else layer)}
    if (potential is None) == (layer is None):
        raise DataError("salt needs the walls' charge; give surface_potential or else double_layer")
    decay, conducts = _core.salt_water(_number("salt", salt), temperature)
    if conductivity is not None:
        conducts = _number("conductivity", conductivity)
    if layer is None:
        potential = _number("surface_potential", potential)
        force = _core.double_layer_force(potential, decay, radius, gap, temperature)
        layer = (force, decay)
    electrolyte = {"conductivity": conducts, "temperature": temperature}
    return {"double_layer": _double_layer(layer), "electrolyte": electrolyte}


def _surfaces(slip_length: Any, wall: walls.Wall | None) -> dict[str, Any]:
    pair: tuple[Any, Any] = (slip_length, slip_length)
    if hasattr(slip_length, "__len__") and getattr(slip_length, "ndim", 1) > 0:
        pair = _pair("slip_length", slip_length, "one number or a pair (probe, substrate)")
    slip = [checks.number("slip_length", each) for each in pair]
    if wall is None:
        return {"slip": slip}
    described = walls.for_core(wall)
    if isinstance(wall, walls.DrainageLaw) and any(slip):
        raise DataError("a DrainageLaw stands for both surfaces; leave slip_length out")
    if slip[1]:
        raise DataError(
            "a layer takes the place of the substrate's slip; leave slip_length out, or give the "
            "probe's as (probe, 0)"
        )
    return {"slip": slip, "wall": described}


def system(
    probe: Probe,
    viscosity: float,
    *,
    slip_length: SlipLength = 0.0,
    hamaker: float = 1e-20,
    friction: float = 0.0,
    drag: str = "variable",
    hydrodynamics: str = "brenner",
    double_layer: tuple[float, float] | None = None,
    particle: float = 0.0,
    gap: float = 0.0,
    shear_exponent: float = 0.0,
    static_force: StaticForce | None = None,
    extra_adhesion: float = 0.0,
    friction_distance: float = 0.0,
    wall_drag: float = 0.0,
    wall: walls.Wall | None = None,
    salt: float | None = None,
    surface_potential: float | None = None,
    conductivity: float | None = None,
    temperature: float = ROOM_TEMPERATURE,
) -> dict[str, Any]:
    lever = geometry(probe)
    drag = checks.choice("drag", drag, ("variable", "constant"))
    if probe.k_eff is None:
        raise DataError("a simulation needs the spring constant; give the Probe k_eff or k0")
    if probe.drag_length is None and drag == "variable":
        raise DataError("variable drag needs the Probe's drag_length; give it, or drag='constant'")
    kelvin = checks.number("temperature", temperature)
    gap = checks.number("particle", particle) + _number("gap", gap)
    charges = _charges(
        probe.radius, gap, double_layer, salt, surface_potential, conductivity, kelvin
    )
    static = {} if static_force is None else {"static_force": _static_force_terms(static_force)}
    return {
        "lever": lever | {"k_eff": probe.k_eff, "drag_length": probe.drag_length or 0.0},
        "forces": {
            "viscosity": checks.number("viscosity", viscosity),
            **_surfaces(slip_length, wall),
            "hamaker": checks.number("hamaker", hamaker),
            **charges,
            "gap": gap,
            "shear_exponent": _number("shear_exponent", shear_exponent),
            "adhesion": _number("extra_adhesion", extra_adhesion),
            **static,
            "hydrodynamics": checks.choice("hydrodynamics", hydrodynamics, ("brenner", "taylor")),
        },
        "friction": checks.number("friction", friction),
        "friction_distance": _number("friction_distance", friction_distance),
        "drag": drag,
        "wall_drag": {"share": _number("wall_drag", wall_drag)},
    }


def ramp(speed: Any, start: float = 5e-6, depth: float = 500e-9) -> dict[str, float]:
    checked = {
        "speed": checks.number("speed", speed),
        "start": checks.number("start", start),
        "depth": checks.number("depth", depth),
    }
    if checked["start"] + checked["depth"] < 1e-9:
        raise DataError(
            "the ramp runs from start down to -depth, so start + depth must be positive"
        )
    return checked


if TYPE_CHECKING:
    import pandas as pd


def is_table(given: Any) -> bool:
    return isinstance(given, Mapping) or hasattr(given, "columns")


def _static_force_terms(given: StaticForce) -> list[float]:
    separations, forces, size = _of_table(given) if is_table(given) else _of_pairs(given)
    found, misfit = _core.static_force_terms(separations, forces)
    if not misfit <= _MOST_MISFIT * size:
        raise DataError(
            f"the model's smooth terms miss this static_force by up to {misfit:.2g} N; smooth it, "
            "or give it as pairs (force, decay length)"
        )
    return found


def _of_pairs(given: Any) -> tuple[Array, Array, float]:
    pairs = checks.array("static_force", given)
    if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2 or len(pairs) > _FEWEST_ROWS):
        raise DataError(
            "static_force must be a short list of pairs (force at contact, decay length), or a "
            "table with the columns separation and force"
        )
    forces, size = np.zeros_like(_SEPARATIONS), 0.0
    for force, decay in pairs.reshape(-1, 2).tolist():
        size += abs(checks.number("a static force", force, _FORCE))
        checks.number("a static force's decay length", decay, _DECAY)
        forces += force * np.exp(-_SEPARATIONS / decay)
    return _SEPARATIONS, forces, size


def _of_table(given: Any) -> tuple[Array, Array, float]:
    if not all(name in getattr(given, "columns", given) for name in ("separation", "force")):
        raise DataError("a static_force table needs the columns separation and force")
    table = checks.array("static_force", [given["separation"], given["force"]])
    if table.ndim != 2:
        raise DataError("a static_force table needs one number in each row of its columns")
    separations, forces = np.ascontiguousarray(table)
    checks.count("the number of static_force's rows", len(forces), _FEWEST_ROWS, _MOST_ROWS)
    size = checks.number("the largest static force", np.abs(forces).max(), _FORCE)
    # Between such rows no term is left free to swing unseen.
    doublings = np.geomspace(_DECAY.low, _DECAY.high, 8)
    if separations.min() < 0 or not np.histogram(separations, [0, *doublings, np.inf])[0].all():
        raise DataError(
            "a static_force table needs separations in m, from under 2 nm to over 256 nm, with a "
            "row for each doubling"
        )
    return separations, forces, size
