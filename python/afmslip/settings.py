"""The choices that go into a fit."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ._arguments import checks
from .errors import DataError
from .probe import Probe, geometry

METHODS = ("joint", "attard", "linear")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `fit`, which explains them. Curves are named by their position."""

    method: str = "joint"
    probe_slip: float | None = None
    hamaker: float | None = None
    double_layer: bool = False
    roughness: float = 0.5e-9
    friction: float | None = None
    radius_uncertainty: float = 0.01
    viscosity_uncertainty: float = 0.02
    tilt_uncertainty_deg: float = 1.0
    hamaker_uncertainty: float = 0.5
    probe_slip_uncertainty: float = 0.0
    include: tuple[int, ...] = ()
    exclude: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        checks.choice("method", self.method, METHODS)
        if not isinstance(self.double_layer, bool | np.bool_):
            raise DataError("double_layer is True or False; its force and decay length are fitted")
        object.__setattr__(self, "double_layer", bool(self.double_layer))
        for item in fields(self):
            if item.name in checks.LIMITS:
                check = checks.optional if item.default is None else checks.number
                object.__setattr__(self, item.name, check(item.name, getattr(self, item.name)))
        for name in ("include", "exclude"):
            chosen = checks.items(getattr(self, name))
            positions = tuple(
                checks.count(name, each, -sys.maxsize, sys.maxsize) for each in chosen
            )
            object.__setattr__(self, name, positions)


def for_core(settings: Settings, probe: Probe, calibration: str | None = None) -> dict[str, Any]:
    """``settings`` in the form that the extension takes."""
    held = {name: getattr(settings, name) for name in ("probe_slip", "hamaker", "friction")}
    doubts = [
        ("gap", "roughness", settings.roughness),
        ("radius", "radius", settings.radius_uncertainty),
        ("viscosity", "viscosity", settings.viscosity_uncertainty),
        ("tilt", "tilt", math.radians(settings.tilt_uncertainty_deg)),
        ("hamaker", "hamaker", settings.hamaker_uncertainty),
    ]
    if settings.probe_slip is not None:
        doubts.append(("probe_slip", "probe_slip", settings.probe_slip_uncertainty))
    return geometry(probe) | {
        "method": settings.method,
        "conversion": calibration or ("average" if settings.method == "linear" else "nonlinear"),
        "k_eff": probe.k_eff,
        "held": {name: value for name, value in held.items() if value is not None},
        "measured": {},
        "free": ["double_layer_force", "debye_length"] if settings.double_layer else [],
        "doubts": [{"parameter": p, "source": s, "uncertainty": u} for p, s, u in doubts],
    }
