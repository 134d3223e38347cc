"""The paper's Appendix B on one curve, as the extension does it."""

import math

from .. import _core
from .._arguments import series
from .._outcome import Periods, ScaledPolynomial
from .._records.analysis import AnalysedBranch, AnalysisRecord, polynomial_of
from .._wording import of_one_curve
from ..curve import Curve
from ..curve_result import regions_of
from ..probe import Probe
from ..settings import Settings, for_core


def analysed(
    curve: Curve,
    probe: Probe,
    viscosity: float | None,
    friction: float | None,
    calibration: str,
    method: str = "joint",
) -> AnalysisRecord:
    """By the ``method`` of ``"attard"``, no joint fit checks the paper's recipe."""
    options = for_core(Settings(method=method, friction=friction), probe, calibration)
    # Only drainage needs a clock.
    inputs = series.for_core(curve, viscosity or 0.0, timed=viscosity is not None)
    found, caveats, tables = _core.analyze(inputs, options, lambda done, total: None)
    found["calibration"] = found["calibration"] or "joint"
    regions = regions_of(curve, [Periods(**branch) for branch in found.pop("regions")])
    lines = [polynomial_of(ScaledPolynomial(**line)) for line in found.pop("contact_lines")]
    extend, retract = (
        AnalysedBranch(table[0], table[1], table[2], periods, line, zero)
        for table, periods, line, zero in zip(
            tables, regions, lines, found.pop("zero"), strict=True
        )
    )
    warnings = [flag["reason"] for flag in found.pop("flags")]
    warnings += [] if found.pop("converged") else [of_one_curve("not_converged")]
    warnings += dict.fromkeys(of_one_curve(**caveat) for caveat in caveats)
    if curve.speed is None:
        found["drift"] = math.nan
    return AnalysisRecord(curve, extend=extend, retract=retract, warnings=warnings, **found)
