"""The paper's Appendix B on one curve."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from . import _core, settings
from ._arguments import checks, series
from .curve import Curve
from .errors import DataError
from .probe import Probe

if TYPE_CHECKING:
    import pandas as pd

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Regions:
    """The regions found in one branch, each from one time to another on the curve's own clock."""

    steady: tuple[float, float]
    baseline: tuple[float, float]
    contact: tuple[float, float]


def regions_of(curve: Curve, found: list[Mapping[str, Any]]) -> tuple[Regions, Regions]:
    """Those of the approach and the retraction, from the extension's, which count from zero."""
    origin = float(curve.extend.time[0])
    extend, retract = (
        Regions(**{name: (origin + start, origin + end) for name, (start, end) in branch.items()})
        for branch in found
    )
    return extend, retract


def polynomial_of(found: Mapping[str, Any]) -> Polynomial:
    centre, scale = found["centre"], found["scale"]
    return Polynomial(found["coefficients"], domain=[centre - scale, centre + scale]).trim()


@dataclass(frozen=True, eq=False, repr=False)
class AnalysedBranch:
    """One branch, with a value for each of its samples.

    Attributes:
        separation: Between the sphere and the wall.
        deflection: Of the contact point, without drift, virtual deflection or constant drag.
        force: On the sphere, positive when it pushes.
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
class Analysis:
    """One curve after Appendix B.

    Attributes:
        sensitivity: The mean contact slope on retraction, in m/V.
        k_eff: From the drainage far from the wall.
        drag_length: From the gap between the two baselines.
        drag_length_from_ends: From the steps as the piezo starts and stops, if those were recorded.
        first_contact, adhesion: Apparent deflections.
        slip_length: The curve's own, for like surfaces, which ``k_eff`` needs. It has no error
            bar: use `fit` for a slip length.
        drift: In m/s of deflection.
        virtual_deflection: Deflection per unit of piezo travel.
        warnings: What is doubtful about the curve.
    """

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

    def __repr__(self) -> str:
        doubts = "".join(f"\n  Warning: {warning}" for warning in self.warnings)
        return (
            f"Analysis({self.curve.name!r}, sensitivity {self.sensitivity * 1e9:.1f} nm/V, "
            f"k_eff {self.k_eff:.3g} N/m, drag length {self.drag_length * 1e6:.0f} µm){doubts}"
        )

    def to_dataframe(self) -> pd.DataFrame:
        """The curve's samples with their separation, deflection and force."""
        frame = self.curve.to_dataframe()
        for name in ("separation", "deflection", "force"):
            frame[name] = np.concatenate([getattr(self.extend, name), getattr(self.retract, name)])
        return frame


def analyze(
    curve: Curve | pd.DataFrame,
    probe: Probe,
    viscosity: float,
    *,
    friction: float | None = None,
    calibration: str = "nonlinear",
) -> Analysis:
    """Turn one raw curve into force against separation, and measure the lever.

    Args:
        friction: The coefficient in contact; by default from the two contact slopes.
        calibration: ``"nonlinear"`` is the paper's. ``"tangent"`` (the slope at first contact) and
            ``"average"`` (the mean slope) are the conventional ones.
    """
    calibration = checks.choice("calibration", calibration, ("nonlinear", "tangent", "average"))
    given, *others = series.gather(curve)
    if others:
        raise DataError(f"analyze takes one curve, not {len(others) + 1}; fit takes a series")
    if isinstance(given, series.Unusable):
        raise DataError(f"{given.name}: {given.reason}")
    chosen = settings.Settings(method="attard", friction=friction)
    found, tables = _core.analyze(
        series.for_core(given, checks.number("viscosity", viscosity)),
        settings.for_core(chosen, probe, calibration),
    )
    ramp = found.pop("ramp")
    parts = (regions_of(given, ramp["regions"]), found.pop("contact_lines"), found.pop("zero"))
    extend, retract = (
        AnalysedBranch(table[0], table[1], table[2], regions, polynomial_of(line), zero)
        for table, regions, line, zero in zip(tables, *parts, strict=True)
    )
    warnings = [flag["reason"] for flag in found.pop("flags")]
    if not found.pop("converged"):
        warnings.append("the fit of the spring constant did not converge")
    return Analysis(
        given, calibration, extend, retract, ramp["sensitivity"], warnings=warnings, **found
    )
