"""Checked descriptions of a model and of a ramp, in the form that the extension takes."""

from __future__ import annotations

from typing import Any

from ..errors import DataError
from ..probe import Probe, geometry
from . import checks

SlipLength = float | tuple[float, float]


def _pair(name: str, value: Any, meaning: str) -> tuple[Any, Any]:
    try:
        first, second = value
    except (TypeError, ValueError):
        raise DataError(f"{name} must be {meaning}") from None
    return first, second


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
) -> dict[str, Any]:
    lever = geometry(probe)
    drag = checks.choice("drag", drag, ("variable", "constant"))
    if probe.k_eff is None:
        raise DataError("a simulation needs the spring constant; give the Probe k_eff or k0")
    if probe.drag_length is None and drag == "variable":
        raise DataError("variable drag needs the Probe's drag_length; give it, or drag='constant'")
    slip: tuple[Any, Any] = (slip_length, slip_length)
    if hasattr(slip_length, "__len__") and getattr(slip_length, "ndim", 1) > 0:
        slip = _pair("slip_length", slip_length, "one number or a pair (probe, substrate)")
    layer = {"force": 0.0, "debye_length": 1.0}
    if double_layer is not None:
        force, decay = _pair("double_layer", double_layer, "a pair (force, Debye length)")
        layer["force"] = checks.number("double layer force", force)
        layer["debye_length"] = checks.number("Debye length", decay)
    return {
        "lever": lever | {"k_eff": probe.k_eff, "drag_length": probe.drag_length or 0.0},
        "forces": {
            "viscosity": checks.number("viscosity", viscosity),
            "slip": [checks.number("slip_length", each) for each in slip],
            "hamaker": checks.number("hamaker", hamaker),
            "double_layer": layer,
            "gap": checks.number("particle", particle),
            "hydrodynamics": checks.choice("hydrodynamics", hydrodynamics, ("brenner", "taylor")),
        },
        "friction": checks.number("friction", friction),
        "drag": drag,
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
