"""From a thermal spectrum to a spring constant."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ._inputs import thermal as inputs
from ._presenting import rows
from ._presenting.thermal import headline, summary
from ._results.thermal import ThermalRecord, outcome_of, slope_at_rest
from .errors import DataError
from .probe import Probe
from .reading import read_spectrum
from .result import FitResult
from .spectrum import Spectrum

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

GLASS_DENSITY = 2450


@dataclass(frozen=True, eq=False, repr=False)
class ThermalResult(ThermalRecord):
    """A spring constant from thermal noise, with how far it can be trusted.

    The names of its values are ``"k_eff"``, ``"k0"``, ``"resonance"``, ``"quality"`` and
    ``"mean_square"``, which is the first mode's area in the square of the signal's unit. At the
    resonance, inertia and stiffness balance, and the quality is either force over the drag. In a
    liquid they differ a little from those of a simple oscillator that is fitted to the same peak.

    Attributes:
        spectrum, probe: As given.
    """

    def budget(self, name: str = "k_eff") -> pd.DataFrame:
        """Each source of error, with its standard uncertainty and its share of the variance."""
        return rows.frame(rows.of_budget(self._estimate(name)))

    def to_dict(self) -> dict[str, Any]:
        """The values and inputs as plain numbers, as ``afmslip thermal --json`` prints them."""
        return headline(self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The spectrum round its first mode, with the fit, its residuals and what was left out."""
        from .plots._spectrum import spectrum

        return spectrum(self, ax)

    def __repr__(self) -> str:
        return summary(self).as_text()

    def _repr_html_(self) -> str:
        return summary(self).as_html()


def fit_spectrum(
    spectrum: Spectrum | str | os.PathLike[str],
    probe: Probe | float,
    *,
    sensitivity: float | FitResult | None = None,
    sensitivity_uncertainty: float | None = None,
    width: float | None = None,
    medium: str | Sequence[float] | None = None,
    temperature: float | None = None,
    frequency_range: Sequence[float] | None = None,
    sphere_density: float = GLASS_DENSITY,
) -> ThermalResult:
    """Find the first mode in a thermal spectrum, and the spring constant from its area.

    What is not given comes from the file, where that has it.

    Args:
        spectrum: A `Spectrum`, or a file that `read_spectrum` reads.
        probe: Or the length of a lever with no sphere, whose tilt is the file's, or else −11°.
        sensitivity: The static one in m/V, for a small deflection. Better, the result of `fit` for
            curves with the same alignment, which gives the detector's slope at rest. Without one
            there is no spring constant. A spectrum in metres needs none; to be given another, it
            or the curves must say with which sensitivity it was made.
        sensitivity_uncertainty: A standard uncertainty, as a fraction. By default it is the fit's,
            or 3 % for a number and 5 % for the file's.
        width: Of the lever, or of both legs of a V together. It matters little, and is by default
            30 µm within a factor of 1.6.
        medium: ``"air"``, ``"water"``, or a density in kg/m³ and a viscosity in Pa s.
        temperature: In kelvin, good to 1 K; by default 25 °C, good to 3 K.
        frequency_range: The lowest and the highest frequency to fit, which also say which peak is
            meant. By default it runs from a sixth of the resonance to twice it, and at most 32
            of the peak's widths to each side.
        sphere_density: In kg/m³; by default that of glass.
    """
    if isinstance(spectrum, str | os.PathLike):
        spectrum = read_spectrum(spectrum)
    if not isinstance(spectrum, Spectrum):
        raise DataError(
            f"spectrum must be an afmslip.Spectrum, not a {type(spectrum).__name__}; make one with "
            "read_spectrum or Spectrum.from_dataframe"
        )
    given = slope_at_rest(sensitivity) if isinstance(sensitivity, FitResult) else sensitivity
    used = inputs.sensitivity_of(spectrum, given, sensitivity_uncertainty)
    setup = inputs.setup(
        spectrum,
        probe,
        used,
        width=width,
        medium=medium,
        temperature=temperature,
        frequency_range=frequency_range,
        sphere_density=sphere_density,
    )
    return ThermalResult(spectrum, probe, used, setup, outcome_of(spectrum, setup))
