"""The choices that go into a fit."""

from __future__ import annotations

import math
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ._inputs import by_surface, liquid_and_wall
from ._inputs.causes import LAYERS, SWITCHES
from ._inputs.design import Condition, Design
from ._inputs.known import Known, checked_free, checked_known
from ._inputs.system import ROOM_TEMPERATURE
from ._inputs.viscosity import checked_fraction, checked_liquid
from ._plumbing import checks
from ._plumbing.names import as_name
from .errors import DataError
from .parameters import ROWS
from .probe import Probe, geometry
from .walls import Film, PorousLayer

METHODS = ("joint", "attard", "linear")
# The parameters whose value has an argument of its own.
SHORTHANDS = ("probe_slip", "hamaker", "friction")
DOUBLE_LAYER = ("double_layer_force", "debye_length")
# Only the joint method has these.
SALT_AND_WALL = ("salt", "conductivity", "wall")
# All that the paper's method and the conventional one can be told.
_KNOWN_TO_EVERY_METHOD = (*SHORTHANDS, "slip_length", "k_eff", "drag_length", "gap", "lag")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `fit`, which explains them. Curves are named by their position.

    Each entry of ``known`` becomes a pair, ``(value, uncertainty)``.
    """

    method: str = "joint"
    known: Mapping[str, Any] = field(default_factory=dict)
    free: tuple[str, ...] = ()
    probe_slip: float | None = None
    hamaker: float | None = None
    double_layer: bool | None = None
    static_force: bool | None = None
    min_separation: float = 0.0
    roughness: float = 0.5e-9
    friction: float | None = None
    radius_uncertainty: float = 0.01
    viscosity_uncertainty: float = 0.02
    tilt_uncertainty_deg: float = 1.0
    hamaker_uncertainty: float = 0.5
    probe_slip_uncertainty: float = 0.0
    include: tuple[int, ...] = ()
    exclude: tuple[int, ...] = ()
    alignment: tuple[str, ...] | None = None
    salt: float | None = None
    conductivity: float | None = None
    temperature: float = ROOM_TEMPERATURE
    wall: liquid_and_wall.AnyWall | None = None
    liquid: Any = None
    mass_fraction: float | None = None

    def __post_init__(self) -> None:
        checks.choice("method", self.method, METHODS)
        for name in SWITCHES:
            if not isinstance(switch := getattr(self, name), bool | np.bool_ | None):
                raise DataError(f"{name} is True or False, or None; the force itself is fitted")
            object.__setattr__(self, name, None if switch is None else bool(switch))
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
        if self.alignment is not None:
            object.__setattr__(self, "alignment", tuple(map(as_name, checks.items(self.alignment))))
        object.__setattr__(self, "known", checked_known(self.known))
        object.__setattr__(self, "free", checked_free(self.free))
        self._check_salt_and_wall()
        object.__setattr__(self, "liquid", checked_liquid(self.liquid))
        object.__setattr__(self, "mass_fraction", checked_fraction(self.mass_fraction))
        if self.double_layer is False and self.has_double_layer:
            raise DataError(
                "double_layer=False forbids the double layer that salt, known or free asks for; "
                "leave one of them out"
            )
        for name in self.free:
            if name in self.all_known:
                raise DataError(f"{name} is both known and free; choose one")
        refused = [name for name in self.known if not can_know(self.method, name)]
        refused += [name for name in self.free if not can_free(self.method, name)]
        refused += ["static_force"] * (bool(self.static_force) and self.method != "joint")
        if refused:
            raise DataError(
                f"only the joint method can take {' or '.join(refused)} as "
                f"{'known' if refused[0] in self.known else 'free'}; use it, or leave that out"
            )

    def _check_salt_and_wall(self) -> None:
        for name in ("salt", "conductivity"):
            object.__setattr__(self, name, liquid_and_wall.checked_salt(name, getattr(self, name)))
        if self.conductivity and not self.salt:
            raise DataError("conductivity needs salt; give it in mol/m³")
        told = ["probe_slip"] * (self.probe_slip is not None)
        liquid_and_wall.check_wall(self.wall, [*self.known, *self.free, *told])
        for name in SALT_AND_WALL:
            if getattr(self, name) is not None and self.method != "joint":
                raise DataError(f"only the joint method can take {name}; use it, or leave that out")

    @property
    def all_known(self) -> dict[str, Known]:
        """``known``, and what it does not override of the shorthands and of a layer."""
        short = {name: getattr(self, name) for name in SHORTHANDS}
        if isinstance(self.wall, PorousLayer | Film) and "probe_slip" not in self.free:
            short["probe_slip"] = self.probe_slip or 0.0
        plain = {name: Known(it) for name, it in short.items() if it is not None}
        return plain | liquid_and_wall.held_by(self.wall) | dict(self.known)

    @property
    def held(self) -> dict[str, float]:
        """The known values that the data may not move."""
        return {name: it.value for name, it in self.all_known.items() if not it.uncertainty}

    @property
    def all_free(self) -> tuple[str, ...]:
        """``free``, a static force, and what is not known of a double layer."""
        layer = DOUBLE_LAYER if self.has_double_layer else ()
        forces = [name for name in layer if name not in self.known]
        return checked_free([*self.free, *forces, *["static_force"] * bool(self.static_force)])

    @property
    def has_double_layer(self) -> bool:
        named = any(name in DOUBLE_LAYER for name in (*self.known, *self.free))
        return bool(self.double_layer) or named or self.salt is not None

    @property
    def has_like_surfaces(self) -> bool:
        return "probe_slip" not in (*self.all_known, *self.free)

    def _adopting(self, causes: Collection[str]) -> Settings:
        """Those that would insist on the ``causes`` that a fit adopted."""
        changes: dict[str, Any] = {name: True for name in SWITCHES if name in causes}
        free = [*self.free, *(name for name in causes if name in ROWS and name not in changes)]
        for name in LAYERS.keys() & causes:
            changes["wall"], free = LAYERS[name].wall(), [it for it in free if it != "slip_length"]
        return replace(self, free=tuple(free), **changes) if causes else self

    def of_curves(self, positions: Sequence[int]) -> Settings:
        """For a fit of only the curves at ``positions``, which were all used."""
        last = len(self.alignment) - 1 if self.alignment else sys.maxsize
        positions = [checks.count("positions", each, 0, last) for each in checks.items(positions)]
        kept = tuple(new for new, old in enumerate(positions) if old in self.include)
        labels = self.alignment and tuple(self.alignment[index] for index in positions)
        return replace(self, include=kept, exclude=(), alignment=labels)


def can_know(method: str, name: str) -> bool:
    return method == "joint" or name in _KNOWN_TO_EVERY_METHOD


def can_free(method: str, name: str) -> bool:
    return method == "joint" or ROWS[name].treatment == "fitted"


def for_core(
    settings: Settings, probe: Probe, calibration: str | None = None, design: Design | None = None
) -> dict[str, Any]:
    """``settings`` in the form that the extension takes."""
    inputs = [
        ("gap", "roughness", settings.roughness),
        ("radius", "radius", settings.radius_uncertainty),
        ("viscosity", "viscosity", settings.viscosity_uncertainty),
        ("tilt", "tilt", math.radians(settings.tilt_uncertainty_deg)),
        ("hamaker", "hamaker", settings.hamaker_uncertainty),
    ]
    if settings.probe_slip is not None or settings.probe_slip_uncertainty:
        inputs.append(("probe_slip", "probe_slip", settings.probe_slip_uncertainty))
    # What is known has the uncertainty given with it, and a freed probe has the fit's.
    settled = {*settings.known, *{"probe_slip"} & {*settings.free}}
    inputs = [each for each in inputs if each[0] not in settled]
    conditions, kelvins = (
        (design.conditions, design.temperatures) if design else ([Condition()], {})
    )
    temperatures = [kelvins.get(it, settings.temperature) for it in conditions]
    asked: dict[str, Any] = geometry(probe) | {
        "method": settings.method,
        "conversion": calibration or ("average" if settings.method == "linear" else "nonlinear"),
        "k_eff": probe.k_eff,
        "min_separation": settings.min_separation,
        "held": settings.held,
        "measured": {name: tuple(it) for name, it in settings.known.items() if it.uncertainty},
        "free": list(settings.all_free),
        "forbidden": [
            it.parameter for name, it in SWITCHES.items() if getattr(settings, name) is False
        ],
        "aqueous": isinstance(settings.liquid, str),
        "uncertain_inputs": [{"parameter": p, "source": s, "uncertainty": u} for p, s, u in inputs],
        "temperature": settings.temperature,
        "temperatures": temperatures,
        "salts": [
            liquid_and_wall.salt_for_core(it.salt or settings.salt, settings.conductivity, kelvin)
            for it, kelvin in zip(conditions, temperatures, strict=True)
        ],
        "wall": liquid_and_wall.kind_of(settings.wall),
        "study": design.for_core() if design else None,
    }
    if design:
        by_surface.amend(asked, design)
    return asked
