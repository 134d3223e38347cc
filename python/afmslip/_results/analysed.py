"""What is said of one analysed curve."""

from __future__ import annotations

import math
from numbers import Real
from typing import TYPE_CHECKING

from .digits import plus_minus

if TYPE_CHECKING:
    from ..analysis import Analysis
    from ..probe import Probe

# Two calibrations of one lever seldom differ by more than these factors.
_STIFFNESS_AGREES = 1.25
_SENSITIVITY_AGREES = 1.5


def spring_constant(analysis: Analysis) -> str:
    """Which spring constant gave the force."""
    if analysis.k_eff_source is None:
        return "deflection only"
    source = "measured" if analysis.k_eff_source == "measured" else "the probe's, as given"
    return f"k_eff {analysis.k_eff:.3g} N/m ({source})"


def headline(analysis: Analysis) -> str:
    parts = [_sensitivity(analysis), spring_constant(analysis)]
    if analysis.k_eff_source == "measured" and not math.isnan(analysis.drag_length):
        parts.append(f"drag length {analysis.drag_length * 1e6:.0f} µm")
    return ", ".join(parts)


def _sensitivity(analysis: Analysis) -> str:
    unit = str(analysis.curve.metadata.get("voltage_unit", "V"))
    if unit == "V":
        return f"sensitivity {analysis.sensitivity * 1e9:.1f} nm/V"
    return f"sensitivity {analysis.sensitivity:.3g} m/{unit if len(unit) == 1 else 'unit'}"


def doubts(analysis: Analysis, probe: Probe, unmeasured: str | None) -> list[str]:
    """Warnings from the spring constant and the sensitivity, beside what else is known of them.

    ``unmeasured`` says why the joint fit of the curve does not give the spring constant.
    """
    found = []
    if analysis.k_eff_source is None:
        found.append(_no_force(analysis, unmeasured))
    elif unmeasured and not probe.k_eff:
        found.append(
            f"the spring constant is from the paper's method alone, which the joint fit of this "
            f"curve cannot confirm, as {unmeasured}; give the probe's k_eff or k0"
        )
    elif probe.k_eff and abs(math.log(analysis.k_eff / probe.k_eff)) > math.log(_STIFFNESS_AGREES):
        found.append(
            f"the measured spring constant, {analysis.k_eff:.3g} N/m, was used, but the probe's is "
            f"{probe.k_eff:.3g} N/m; check the radius and the viscosity, or leave out the "
            "viscosity to use the probe's"
        )
    stored = _stored(analysis, "sensitivity")
    if stored and analysis.sensitivity > _SENSITIVITY_AGREES * stored:
        found.append(
            f"the contact is {analysis.sensitivity / stored:.1f} times more compliant than the "
            "file's stored sensitivity; either that is out of date, or the sample is soft and "
            "these values are wrong"
        )
    return found


def _no_force(analysis: Analysis, unmeasured: str | None) -> str:
    rough = f", as {unmeasured}" if unmeasured else " without a viscosity"
    if analysis.measured_k_eff_error < 0.3 * analysis.measured_k_eff:
        value = plus_minus(analysis.measured_k_eff, analysis.measured_k_eff_error)
        rough += f" (it would give {value} N/m)"
    stored = _stored(analysis, "spring_constant")
    return (
        f"deflection only, and no force: the curve does not fix the spring constant{rough}; give "
        "the probe's k_eff or k0" + (f" (the file says {stored:.3g} N/m)" if stored else "")
    )


def _stored(analysis: Analysis, key: str) -> float | None:
    value = analysis.curve.metadata.get(key)
    return float(value) if isinstance(value, Real) and 0 < float(value) < math.inf else None
