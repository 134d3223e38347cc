"""The sphere and its lever."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

from . import _core
from ._plumbing import checks
from .errors import DataError

# Over its length, for the paper's lever.
USUAL_DRAG_LENGTH = 85 / 110


@dataclass(frozen=True)
class Probe:
    """A sphere on a tilted rectangular lever.

    Attributes:
        radius: Of the sphere, in m.
        length: From the lever's base to the sphere, in m. This is not the maker's length: the
            paper takes the maker's length less twice the radius. For a V-shaped lever, measure
            along its axis, and not along a leg.
        tilt_deg: The lever's angle to the wall, negative when it points down.
        k_eff: Vertical force over vertical deflection of the contact point, in N/m.
        k0: The bare beam's spring constant. Give either ``k_eff`` or ``k0``, and the other follows.
        drag_length: The lever's drag is 6π × viscosity × ``drag_length`` × speed.

    ``simulate`` needs a spring constant, and the drag length when drag is variable. ``analyze``
    and ``fit`` measure both.
    """

    radius: float
    length: float
    _: KW_ONLY
    tilt_deg: float = -11.0
    k_eff: float | None = None
    k0: float | None = None
    drag_length: float | None = None

    def __post_init__(self) -> None:
        for name in ("radius", "length", "tilt_deg"):
            object.__setattr__(self, name, checks.number(name, getattr(self, name)))
        for name in ("k_eff", "k0", "drag_length"):
            object.__setattr__(self, name, checks.optional(name, getattr(self, name)))
        ratio = _core.stiffness_ratio(self.radius, self.length, math.radians(self.tilt_deg))
        if self.k_eff is None:
            object.__setattr__(self, "k_eff", None if self.k0 is None else self.k0 * ratio)
        elif self.k0 is None:
            object.__setattr__(self, "k0", self.k_eff / ratio)
        elif not math.isclose(self.k_eff, self.k0 * ratio, rel_tol=1e-9):
            raise DataError("give k_eff or k0, not both: each follows from the other")


def geometry(probe: Probe) -> dict[str, Any]:
    """What the extension needs to know of any probe."""
    if not isinstance(probe, Probe):
        raise DataError(f"probe must be an afmslip.Probe, not a {type(probe).__name__}")
    return {"radius": probe.radius, "length": probe.length, "tilt": math.radians(probe.tilt_deg)}
