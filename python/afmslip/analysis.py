"""The paper's Appendix B on one curve."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ._inputs import series
from ._plumbing import checks
from ._presenting.analysis_text import headline
from ._results.analysis import AnalysisRecord, analysed
from .curve import Curve
from .errors import DataError
from .probe import Probe

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

CALIBRATIONS = ("nonlinear", "tangent", "average")


class Analysis(AnalysisRecord):
    """One curve after Appendix B. What cannot be known of it is NaN.

    Attributes:
        calibration: The one used. A contact too short for the cubic of ``"nonlinear"`` gets a
            ``"quadratic"``, or the ``"average"`` slope. It is ``"joint"`` where drainage needs the
            joint fit's calibration, as on a short ramp or an approach alone.
        sensitivity: The mean contact slope on retraction, in m/V.
        k_eff: The spring constant that gave the force.
        k_eff_source: ``"measured"`` if the curve's drainage fixes it to 4 %, or else
            ``"probe"``. With neither it is ``None``, and there is deflection but no force.
        measured_k_eff, measured_k_eff_error: What the drainage says, even if it was not used, and
            the standard error of that.
        drag_length: From the gap between the two baselines, if a joint fit of the curve confirms
            that to 10 %; otherwise that fit's.
        drag_length_from_ends: From the steps as the piezo starts and stops, if those were recorded.
        first_contact, adhesion: Apparent deflections. An approach alone has no adhesion.
        slip_length: The curve's own, for like surfaces, which a measured ``k_eff`` needs. It has
            no error bar: use `fit` for a slip length.
        drift: In m/s of deflection.
        virtual_deflection: Deflection per unit of piezo travel.
        warnings: What may make these values unreliable.
    """

    def __repr__(self) -> str:
        warned = "".join(f"\n  Warning: {warning}" for warning in self.warnings)
        return f"Analysis({self.curve.name!r}, {headline(self)}){warned}"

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

    If the curve shows drainage and has a viscosity, the joint fit calibrates it, with the model
    that the curve chooses. Otherwise the paper's recipe does, which corrects neither a delay nor an
    open-loop piezo, and takes the baseline to be straight. Contact is at zero separation.

    The spring constant is the one that the drainage measures, if that is good to 4 %, and otherwise
    the probe's. Beside a surface force the probe's is used unless the two differ by over a quarter.
    With neither there is only a deflection. The value stored in a file is never used, since it may
    be k0, k_eff or a placeholder.

    A soft sample cannot calibrate the detector, and its softness can go unnoticed.
    A curve that never reaches the wall cannot calibrate itself: `fit` it beside slower ones, and
    take `FitResult.forces`.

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
    viscosity, friction = (
        checks.optional("viscosity", viscosity),
        checks.optional("friction", friction),
    )
    return Analysis(**vars(analysed(given, probe, viscosity, friction, calibration)))
