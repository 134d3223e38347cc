"""One curve after the paper's Appendix B."""

import math
from dataclasses import dataclass

from numpy.polynomial import Polynomial

from .._outcome import ScaledPolynomial
from .._plumbing.checks import Array
from ..curve import Curve
from ..curve_result import Regions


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
