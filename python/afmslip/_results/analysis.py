"""One curve after the paper's Appendix B, as the extension does it."""

import math
from dataclasses import dataclass

from numpy.polynomial import Polynomial

from .. import _core
from .._inputs import series
from .._plumbing.checks import Array
from ..curve import Curve
from ..probe import Probe
from ..settings import Settings, for_core
from .curve_result import Regions, regions_of
from .outcome import Periods, ScaledPolynomial
from .wording import of_one_curve


def polynomial_of(found: ScaledPolynomial) -> Polynomial:
    domain = [found.centre - found.scale, found.centre + found.scale]
    return Polynomial(found.coefficients, domain=domain).trim()


@dataclass(frozen=True, eq=False, repr=False)
class AnalysedBranch:
    """One branch, with a value for each of its samples.

    Attributes:
        separation: Between the sphere and the wall.
        deflection: Of the contact point, without drift, virtual deflection or constant drag.
        force: On the sphere, positive when it pushes. NaN without a spring constant.
        regions: What was taken for the baseline and for contact.
        contact_line: The piezo position in contact, as a function of the voltage.
        zero: The constant in separation = piezo + deflection + zero.
    """

    separation: Array
    deflection: Array
    force: Array
    regions: Regions
    contact_line: Polynomial
    zero: float

    def __repr__(self) -> str:
        return f"AnalysedBranch({len(self.force)} samples)"


@dataclass(frozen=True, eq=False, repr=False)
class AnalysisRecord:
    """The data of an `Analysis`, which explains them."""

    curve: Curve
    calibration: str
    extend: AnalysedBranch
    retract: AnalysedBranch
    sensitivity: float
    k_eff: float
    drag_length: float
    drag_length_from_ends: float | None
    first_contact: float
    adhesion: float
    slip_length: float
    friction: float
    drift: float
    virtual_deflection: float
    warnings: list[str]
    k_eff_source: str | None = "measured"
    measured_k_eff: float = math.nan
    measured_k_eff_error: float = math.nan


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
