"""The paper's Appendix B on one curve."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from . import _core, _stiffness, settings
from ._arguments import checks, series
from ._results import analysed
from .curve import Curve
from .errors import DataError
from .probe import Probe

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Array = NDArray[np.float64]

CALIBRATIONS = ("nonlinear", "tangent", "average")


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
class Analysis:
    """One curve after Appendix B. What cannot be known of it is NaN.

    Attributes:
        calibration: The one used. A contact too short for the cubic of ``"nonlinear"`` gets a
            ``"quadratic"``, or the ``"average"`` slope.
        sensitivity: The mean contact slope on retraction, in m/V.
        k_eff: The spring constant that gave the force.
        k_eff_source: ``"measured"`` if the curve's drainage fixes it to 4 %, or else
            ``"probe"``. With neither it is ``None``, and there is deflection but no force.
        measured_k_eff, measured_k_eff_error: What the drainage says, even if it was not used, and
            the standard error of that.
        drag_length: From the gap between the two baselines, if a joint fit of the curve confirms
            that to 10 %; otherwise that fit's.
        drag_length_from_ends: From the steps as the piezo starts and stops, if those were recorded.
        first_contact, adhesion: Apparent deflections.
        slip_length: The curve's own, for like surfaces, which a measured ``k_eff`` needs. It has
            no error bar: use `fit` for a slip length.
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
    k_eff_source: str | None = "measured"
    measured_k_eff: float = math.nan
    measured_k_eff_error: float = math.nan

    def __repr__(self) -> str:
        doubts = "".join(f"\n  Warning: {warning}" for warning in self.warnings)
        return f"Analysis({self.curve.name!r}, {analysed.headline(self)}){doubts}"

    def to_dataframe(self) -> pd.DataFrame:
        """The curve's samples with their separation, deflection and force."""
        frame = self.curve.to_dataframe()
        for name in ("separation", "deflection", "force"):
            frame[name] = np.concatenate([getattr(self.extend, name), getattr(self.retract, name)])
        return frame

    def plot(
        self,
        ax: Axes | None = None,
        *,
        force: bool | None = None,
        max_separation: float | None = None,
    ) -> Axes:
        """Force against separation, in and out.

        Args:
            force: ``False`` for the deflection, which is also shown if there is no force.
            max_separation: The end of the view in m; by default where the force has died down.
        """
        from .plots._analysis import draw

        return draw(self, ax, force, max_separation)


def analyze(
    curve: Curve | pd.DataFrame,
    probe: Probe,
    viscosity: float | None = None,
    *,
    friction: float | None = None,
    calibration: str = "nonlinear",
) -> Analysis:
    """Turn one raw curve on a hard wall into force against separation.

    The drainage measures the spring constant by the paper's method where a joint fit of the curve
    confirms that to 2 %, and otherwise by the joint fit, which models the microscope's faults.

    Args:
        probe: Its spring constant is used unless the curve's drainage measures one.
        viscosity: Without one there is taken to be no drainage, as in air or on a slow ramp.
        friction: The coefficient in contact; by default from the two contact slopes.
        calibration: ``"nonlinear"`` is the paper's. ``"tangent"`` (the slope at first contact) and
            ``"average"`` (the mean slope) are the conventional ones.
    """
    calibration = checks.choice("calibration", calibration, CALIBRATIONS)
    given, *others = series.gather(curve)
    if others:
        raise DataError(f"analyze takes one curve, not {len(others) + 1}; fit takes a series")
    if isinstance(given, series.Unusable):
        raise DataError(f"{given.name}: {given.reason}")
    viscosity = checks.optional("viscosity", viscosity)
    chosen = settings.Settings(method="attard", friction=friction)
    options = settings.for_core(chosen, probe, calibration)
    joint, drains = _stiffness.Measurement(), bool(viscosity)
    if viscosity:
        joint = _stiffness.measure(given, probe, viscosity, chosen.friction)
    if not joint.doubt:
        options["k_eff"] = joint.k_eff
    elif joint.hopeless and not probe.k_eff:
        viscosity = None
    # Only drainage needs a clock.
    inputs = series.for_core(given, viscosity or 0.0, timed=viscosity is not None)
    found, tables = _core.analyze(inputs, options)
    if found["k_eff_source"] != "measured" and not math.isnan(joint.k_eff):
        found |= {"measured_k_eff": joint.k_eff, "measured_k_eff_error": joint.error}
        if not joint.doubt:
            found |= {"k_eff_source": "measured", "slip_length": joint.slip_length}
    found["drag_length"] = _stiffness.drag_length(found["drag_length"], joint)
    parts = (regions_of(given, found.pop("regions")), found.pop("contact_lines"), found.pop("zero"))
    extend, retract = (
        AnalysedBranch(table[0], table[1], table[2], regions, polynomial_of(line), zero)
        for table, regions, line, zero in zip(tables, *parts, strict=True)
    )
    warnings = [flag["reason"] for flag in found.pop("flags")]
    if not found.pop("converged"):
        warnings.append("the fit of the spring constant did not converge")
    if joint.has_hysteresis:
        warnings.append(
            "the piezo seems to have hysteresis, which distorts these separations and forces; the "
            "forces of a fit with the hysteresis free are corrected for it"
        )
    if given.speed is None:
        found["drift"] = math.nan
    analysis = Analysis(given, extend=extend, retract=retract, warnings=warnings, **found)
    warnings += analysed.doubts(analysis, probe, joint.doubt if drains else None)
    return analysis
