"""What one curve says of its spring constant, once the microscope's faults are in the model.

The paper's method alone takes a bowed baseline, the lever's drag near the wall or a piezo's
hysteresis for drainage, and can be out by a factor of two with a small standard error.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

from .._records.analysis import AnalysisRecord
from .._records.fit import FitRecord
from .._running.analysing import analysed
from .._running.fitting import fitted
from .._wording import of_one_curve
from ..curve import Curve
from ..errors import DataError
from ..probe import Probe
from .rivals import NARROW_LOOP

# With a larger standard error, a measured spring constant is no better than a thermal one.
_FIXED_WITHIN = 0.04
# At one speed a free force trades with the drainage, and can move the spring constant this much.
_MOVED_BY_A_FORCE = 0.1
# The two differ by about this anyway, as the lever's drag grows towards the wall.
_DRAG_AGREES = 0.1
# Of the lever's length, as for the fit's warning.
_USUAL_DRAG = (0.1, 3.0)
# Two calibrations of one lever seldom differ by more than these factors.
_STIFFNESS_AGREES = 1.25
_SENSITIVITY_AGREES = 1.5
# With a larger standard error, a spring constant is not worth mentioning.
_ROUGHLY_FIXED = 0.3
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


def analysed_with_joint_fit(
    curve: Curve, probe: Probe, viscosity: float | None, friction: float | None, calibration: str
) -> AnalysisRecord:
    """With the spring constant and the drag length that can best be trusted."""
    joint = _measure(curve, probe, viscosity, friction) if viscosity else Measurement()
    unmeasured = joint.doubt if viscosity else None
    if joint.doubt and joint.hopeless and not probe.k_eff:
        viscosity = None
    k_eff = probe.k_eff if joint.doubt else joint.k_eff
    found = analysed(curve, probe, viscosity, friction, calibration, k_eff)
    if found.k_eff_source != "measured" and not math.isnan(joint.k_eff):
        found = replace(found, measured_k_eff=joint.k_eff, measured_k_eff_error=joint.error)
        if not joint.doubt:
            found = replace(found, k_eff_source="measured", slip_length=joint.slip_length)
    warnings = found.warnings + [of_one_curve("hysteresis")] * joint.has_hysteresis
    warnings += _doubts(found, probe, unmeasured)
    return replace(found, drag_length=_drag_length(found.drag_length, joint), warnings=warnings)


def _doubts(found: AnalysisRecord, probe: Probe, unmeasured: str | None) -> Iterator[str]:
    """``unmeasured`` says why the joint fit of the curve does not give the spring constant."""
    if found.k_eff_source is None:
        value, error = found.measured_k_eff, found.measured_k_eff_error
        rough = (value, error) if error < _ROUGHLY_FIXED * value else None
        stored = _stored(found, "spring_constant")
        yield of_one_curve("no_force", reason=unmeasured, rough=rough, stored=stored)
    elif unmeasured and not probe.k_eff:
        yield of_one_curve("unconfirmed", reason=unmeasured)
    elif probe.k_eff and abs(math.log(found.k_eff / probe.k_eff)) > math.log(_STIFFNESS_AGREES):
        yield of_one_curve("stiffness_disagrees", measured=found.k_eff, given=probe.k_eff)
    stored = _stored(found, "sensitivity")
    if stored and found.sensitivity > _SENSITIVITY_AGREES * stored:
        yield of_one_curve("compliant_contact", ratio=found.sensitivity / stored)


def _stored(analysis: AnalysisRecord, key: str) -> float | None:
    value = analysis.curve.metadata.get(key)
    return float(value) if isinstance(value, Real) and 0 < float(value) < math.inf else None


def _measure(curve: Curve, probe: Probe, viscosity: float, friction: float | None) -> Measurement:
    # Only the curve's own error is wanted: the radius and the viscosity are taken as given.
    exact = dict.fromkeys(("roughness", "radius_uncertainty", "viscosity_uncertainty"), 0.0)
    options: dict[str, Any] = {**exact, "friction": friction, "progress": False}
    try:
        result = fitted([curve], probe=probe, viscosity=viscosity, **options)
        # A free force would also hide a slip so large that it matters which surface has it.
        if _codes(result) & _ANOTHER_FORCE and "unusual_drag_length" not in _codes(result):
            result = fitted([curve], probe=probe, viscosity=viscosity, static_force=True, **options)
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
    looped = "hysteresis" in result.parameters
    looped = "hysteresis" in codes or (looped and result.interval("hysteresis")[0] > NARROW_LOOP)
    drag_length = math.nan if "drag_length" in result.undetermined else result.drag_length
    return Measurement(k_eff, error, result.slip_length, doubt, hopeless, looped, drag_length)


def _drag_length(papers: float, joint: Measurement) -> float:
    """The paper's is the gap between two baselines, which on a slow ramp is mostly their wander."""
    if not joint.doubt and not abs(papers / joint.drag_length - 1) < _DRAG_AGREES:
        return joint.drag_length
    return papers if papers > 0 else math.nan


def _codes(result: FitRecord) -> set[str]:
    codes = {finding.code for finding in result.findings if finding.severity != "note"}
    # The fit keeps quiet about this symptom where it can name a cause, but it holds all the same.
    if not _USUAL_DRAG[0] <= result.drag_length / result.probe.length <= _USUAL_DRAG[1]:
        codes.add("unusual_drag_length")
    return codes
