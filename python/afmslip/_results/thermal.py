"""The fit of a thermal spectrum: what went into it, and what it found."""

from dataclasses import dataclass
from typing import Any

import msgspec

from .. import _core
from .._inputs.thermal import TYPED_SENSITIVITY, OfRamps, Sensitivity
from .._plumbing import checks
from ..errors import DataError
from ..probe import Probe
from ..spectrum import Spectrum
from .findings import Finding
from .outcome import Estimate, Pair, Positive, Real, Record, checked
from .series import FitRecord
from .thermal_wording import worded

NAMES = ("k_eff", "k0", "resonance", "quality", "mean_square")
# Temperature and salt keep one fluid's viscosity within this factor.
_SAME_FLUID = 2


class ThermalOutcome(Record, frozen=True):
    """A row of ``curve`` is a frequency, the fitted density, and the detector's part of that."""

    estimates: dict[str, Estimate]
    thermal_share: Positive | None
    averages: Positive
    frequency_range: Pair
    left_out: list[Pair]
    curve: list[tuple[Real, Real, Real]]
    findings: list[dict[str, Any]]


@dataclass(frozen=True, eq=False, repr=False)
class ThermalRecord:
    """The data of a `ThermalResult`. Its private members are for the whole package."""

    spectrum: Spectrum
    probe: Probe | float
    _sensitivity: Sensitivity | None
    _setup: dict[str, Any]
    _outcome: ThermalOutcome

    @property
    def parameters(self) -> list[str]:
        """The names that `value`, `interval`, `uncertainty` and `budget` take."""
        return [name for name in NAMES if name in self._outcome.estimates]

    @property
    def sensitivity(self) -> float | None:
        """The static one that was used, in m/V. For a spectrum in metres it is a factor."""
        return None if self._sensitivity is None else self._sensitivity.value

    @property
    def frequency_range(self) -> tuple[float, float]:
        """The lowest and the highest frequency that were fitted."""
        return self._outcome.frequency_range

    @property
    def known(self) -> dict[str, tuple[float, float]]:
        """The spring constant and its standard uncertainty, as `fit` and `compare` take them."""
        return {"k_eff": (self.value("k_eff"), self.uncertainty("k_eff"))}

    @property
    def findings(self) -> list[Finding]:
        """The warnings, most serious first, and then the notes."""
        origin = self._sensitivity.origin if self._sensitivity else "none"
        of_inputs = [{"code": _OF_ORIGIN[origin]}] if origin in _OF_ORIGIN else []
        viscosity = self._sensitivity and self._sensitivity.viscosity
        if viscosity and not 1 / _SAME_FLUID < viscosity / self._setup["medium"][1] < _SAME_FLUID:
            of_inputs.append({"code": "other_fluid"})
        if unit := self.spectrum.metadata.get("assumed_unit"):
            of_inputs.append({"code": "assumed_unit", "unit": unit})
        return worded(of_inputs + self._outcome.findings)

    @property
    def warnings(self) -> list[str]:
        """The text of the findings that are not notes: what to read before the number."""
        return [finding.text for finding in self.findings if finding.severity != "note"]

    def value(self, name: str = "k_eff") -> float:
        return self._estimate(name).value

    def uncertainty(self, name: str = "k_eff") -> float:
        """The total standard uncertainty."""
        return self._estimate(name).uncertainty

    def interval(self, name: str = "k_eff", level: float = 0.95) -> tuple[float, float]:
        """The range that holds the true value with probability ``level``, from the whole budget."""
        return self._estimate(name).interval(checks.level(level))

    def _estimate(self, name: str) -> Estimate:
        if checks.choice("name", name, NAMES) not in self._outcome.estimates:
            raise DataError(
                f"{name} needs the detector's sensitivity; give sensitivity= in m/V, or the fit of "
                "curves that were taken with the same alignment"
            )
        return self._outcome.estimates[name]


_OF_ORIGIN = {
    "none": "no_sensitivity",
    "file": "stored_sensitivity",
    "spectrum": "circular_sensitivity",
}


def outcome_of(spectrum: Spectrum, setup: dict[str, Any]) -> ThermalOutcome:
    source = spectrum.metadata.get("source")
    try:
        found = _core.fit_spectrum(spectrum.frequency, spectrum.density, setup)
        return checked(found, ThermalOutcome)
    except DataError as error:
        cause = str(error)
    except msgspec.ValidationError as error:
        cause = f"the fit ran away ({error}); check the spectrum's units, the probe and the medium"
    raise DataError(f"{source}: {cause}" if isinstance(source, str) else cause)


def slope_at_rest(ramps: FitRecord) -> OfRamps:
    """The sensitivity that a lever's thermal motion meets, which is not the mean in contact."""
    if ramps.detector is None:
        raise DataError(
            'only the joint method fits the detector; give the result of refit(method="joint")'
        )
    labels = zip(ramps.settings.alignment or (), ramps.curves, strict=False)
    if len({label for label, curve in labels if curve.used}) > 1:
        raise DataError(
            "the curves have several alignments; fit those that go with the spectrum by themselves"
        )
    stated = ramps._used[0]._metadata
    if stated.get("processed"):
        raise DataError("tables of force have lost the detector's volts; fit the raw curves")
    return OfRamps(
        1 / float(ramps.detector.deriv()(0.0)),
        ramps._outcome.sensitivity_uncertainty or TYPED_SENSITIVITY,
        stated.get("voltage_unit", "V"),
        stated.get("sensitivity"),
        ramps._used[0].viscosity,
    )
