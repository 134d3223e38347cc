"""What is said of one analysed curve."""

import math

from .._results.analysis import AnalysisRecord


def spring_constant(analysis: AnalysisRecord) -> str:
    """Which spring constant gave the force."""
    if analysis.k_eff_source is None:
        return "deflection only"
    source = "measured" if analysis.k_eff_source == "measured" else "the probe's, as given"
    return f"k_eff {analysis.k_eff:.3g} N/m ({source})"


def headline(analysis: AnalysisRecord) -> str:
    parts = [_sensitivity(analysis), spring_constant(analysis)]
    if analysis.k_eff_source == "measured" and not math.isnan(analysis.drag_length):
        parts.append(f"drag length {analysis.drag_length * 1e6:.0f} µm")
    return ", ".join(parts)


def _sensitivity(analysis: AnalysisRecord) -> str:
    unit = str(analysis.curve.metadata.get("voltage_unit", "V"))
    if unit == "V":
        return f"sensitivity {analysis.sensitivity * 1e9:.1f} nm/V"
    return f"sensitivity {analysis.sensitivity:.3g} m/{unit if len(unit) == 1 else 'unit'}"
