"""Checked descriptions of a model and of a ramp, in the form that the extension takes."""

from typing import Any

from .._plumbing import checks
from .._plumbing.checks import Limits
from ..errors import DataError
from ..parameters import ROWS
from ..probe import Probe, geometry
from . import static_force as _static_force

SlipLength = float | tuple[float, float]

LIMITS = {
    "gap": checks.LIMITS["particle"],
    "shear_exponent": Limits(*ROWS["shear_exponent"].bounds, ""),
    "extra_adhesion": Limits(0, 1e-4, "N", "100 nN is 100e-9"),
    "friction_distance": Limits(*ROWS["friction_distance"].bounds, "m", "50 nm is 50e-9"),
    "wall_drag": Limits(*ROWS["wall_drag"].bounds, "", "it is a fraction, so 60 % is 0.6"),
}


def _number(name: str, value: Any) -> float:
    return checks.number(name, value, LIMITS[name])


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
    gap: float = 0.0,
    shear_exponent: float = 0.0,
    static_force: _static_force.StaticForce | None = None,
    extra_adhesion: float = 0.0,
    friction_distance: float = 0.0,
    wall_drag: float = 0.0,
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
    static = {} if static_force is None else {"static_force": _static_force.terms(static_force)}
    return {
        "lever": lever | {"k_eff": probe.k_eff, "drag_length": probe.drag_length or 0.0},
        "forces": {
            "viscosity": checks.number("viscosity", viscosity),
            "slip": [checks.number("slip_length", each) for each in slip],
            "hamaker": checks.number("hamaker", hamaker),
            "double_layer": layer,
            "gap": checks.number("particle", particle) + _number("gap", gap),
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
