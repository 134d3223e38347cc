"""What one curve says of its spring constant, once the microscope's faults are in the model.

The paper's method alone takes a bowed baseline, the lever's drag near the wall or a piezo's
hysteresis for drainage, and can be out by a factor of two with a small standard error.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from ._results.rivals import NARROW_LOOP
from .errors import DataError

if TYPE_CHECKING:
    from .curve import Curve
    from .probe import Probe
    from .result import FitResult

# With a larger standard error, a measured spring constant is no better than a thermal one.
_FIXED_WITHIN = 0.04
# At one speed a free force trades with the drainage, and can move the spring constant this much.
_MOVED_BY_A_FORCE = 0.1
# The two differ by about this anyway, as the lever's drag grows towards the wall.
_DRAG_AGREES = 0.1
# Of the lever's length, as for the fit's warning.
_USUAL_DRAG = (0.1, 3.0)
_ANOTHER_FORCE = {"static_force", "double_layer", "misfit"}
# One curve cannot tell these from a force.
_PERHAPS_A_FORCE = {"shear_dependent", "trend"}
# The findings under which the drainage does not give the spring constant, and why.
_NOT_BY_ANY_METHOD = {
    "unusual_drag_length": "its drainage and the lever's drag do not go together",
    "hysteresis": "the piezo seems to have hysteresis",
}
_NOT_BY_THIS_FIT = {
    "flagged_but_fitted": "its contact is in doubt",
    "not_converged": "its fit did not converge",
    "misfit": "the model does not explain it",
}


class Measurement(NamedTuple):
    """``doubt`` says why it is not to be used, and ``hopeless`` that the paper's is not either."""

    k_eff: float = math.nan
    error: float = math.nan
    slip_length: float = math.nan
    doubt: str | None = "it shows too little drainage"
    hopeless: bool = False
    has_hysteresis: bool = False
    drag_length: float = math.nan


def measure(curve: Curve, probe: Probe, viscosity: float, friction: float | None) -> Measurement:
    from .fitting import fit  # It imports the module that calls this one.

    # Only the curve's own error is wanted: the radius and the viscosity are taken as given.
    exact = dict.fromkeys(("roughness", "radius_uncertainty", "viscosity_uncertainty"), 0.0)
    options: dict[str, Any] = {**exact, "friction": friction, "progress": False}
    try:
        result = fit(curve, probe, viscosity, **options)
        # A free force would also hide a slip so large that it matters which surface has it.
        if _codes(result) & _ANOTHER_FORCE and "unusual_drag_length" not in _codes(result):
            result = fit(curve, probe, viscosity, static_force=True, **options)
    except DataError:
        return Measurement()
    codes, k_eff, error = _codes(result), result.k_eff, result.uncertainty("k_eff")
    fixed = error <= _FIXED_WITHIN * k_eff
    if fixed:
        # The uncertainty already reaches to what a loop in the model would give.
        codes.discard("hysteresis")
    reasons = (_NOT_BY_ANY_METHOD | _NOT_BY_THIS_FIT).items()
    doubt = next((reason for code, reason in reasons if code in codes), None)
    if not fixed:
        doubt = doubt or "its drainage is too weak for its noise"
    is_near = probe.k_eff and abs(k_eff / probe.k_eff - 1) < _MOVED_BY_A_FORCE
    if (result.settings.static_force or codes & _PERHAPS_A_FORCE) and is_near:
        doubt = doubt or "it has another force"
    hopeless = bool(codes & _NOT_BY_ANY_METHOD.keys())
    looped = "hysteresis" in result.covariance()
    looped = "hysteresis" in codes or (looped and result.interval("hysteresis")[0] > NARROW_LOOP)
    drag_length = math.nan if "drag_length" in result.undetermined else result.drag_length
    return Measurement(k_eff, error, result.slip_length, doubt, hopeless, looped, drag_length)


def drag_length(papers: float, joint: Measurement) -> float:
    """The paper's is the gap between two baselines, which on a slow ramp is mostly their wander."""
    if not joint.doubt and not abs(papers / joint.drag_length - 1) < _DRAG_AGREES:
        return joint.drag_length
    return papers if papers > 0 else math.nan


def _codes(result: FitResult) -> set[str]:
    codes = {finding.code for finding in result.findings if finding.severity != "note"}
    # The fit keeps quiet about this symptom where it can name a cause, but it holds all the same.
    if not _USUAL_DRAG[0] <= result.drag_length / result.probe.length <= _USUAL_DRAG[1]:
        codes.add("unusual_drag_length")
    return codes
