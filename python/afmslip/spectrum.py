"""A spectrum of the lever's thermal noise."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._plumbing import checks, frames
from ._plumbing.checks import Array
from .errors import DataError

if TYPE_CHECKING:
    import pandas as pd

_RATE = checks.Limits(10, 1e10, "Hz", "it is the number of samples in a second")
# Beyond these, sums of squares would leave the range of the floats.
_EXTREME = 1e100


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """The noise of the deflection signal, with the lever at rest far from the wall.

    Attributes:
        frequency: In Hz, rising.
        density: One-sided, in V²/Hz; or in m²/Hz if ``metadata["unit"]`` is ``"m"``.
        metadata: What the file says, in SI. `fit_spectrum` uses its ``sensitivity``, ``medium``,
            ``temperature`` and ``width``, and for a bare lever its ``tilt_deg``. The
            ``spring_constant``, ``resonance`` and ``quality`` are those of the maker's program.
    """

    frequency: Array
    density: Array
    metadata: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("frequency", "density"):
            values = np.array(checks.array(f"a spectrum's {name}", getattr(self, name)), order="C")
            if values.ndim != 1 or not ((values >= 0) & (values < _EXTREME)).all():
                raise DataError(f"a spectrum's {name} must be a row of positive numbers, in SI")
            object.__setattr__(self, name, values)
        if len(self.frequency) != len(self.density) or len(self.frequency) == 0:
            raise DataError("a spectrum needs one density for each frequency")
        if not (self.frequency[1:] > self.frequency[:-1]).all():
            raise DataError("a spectrum's frequency must rise from each point to the next")
        if not isinstance(self.metadata, Mapping):
            raise DataError(f"metadata must be a dict, not {checks.brief(self.metadata)}")
        object.__setattr__(self, "metadata", {"unit": "V", **self.metadata})
        checks.choice("the unit of a spectrum's signal", self.metadata["unit"], ("V", "m"))

    def __repr__(self) -> str:
        span = f"{self.frequency[0]:g} to {self.frequency[-1]:g} Hz"
        return f"Spectrum({len(self.frequency)} points, {span}, in {self.metadata['unit']}²/Hz)"

    @classmethod
    def from_dataframe(
        cls,
        df: pd.DataFrame,
        *,
        density: str | int | None = None,
        density_unit: str | None = None,
        frequency_unit: str | None = None,
    ) -> Spectrum:
        """From a table such as `read_spectrum` reads, with the same options.

        Columns called ``frequency`` and ``density`` with no unit are in Hz and V²/Hz.
        """
        options = table_options(density, density_unit, frequency_unit)
        return from_parts(_core.read_spectrum_frame(frames.all_numbers(df), options))

    @classmethod
    def from_samples(cls, voltage: ArrayLike, rate: float) -> Spectrum:
        """From a recorded deflection in volts, with ``rate`` samples in a second.

        It is Welch's average over stretches an eighth as long as the record, with Hann's window.
        """
        samples = checks.array("voltage", voltage)
        if samples.ndim != 1:
            raise DataError(f"voltage must be one row of samples, not of shape {samples.shape}")
        rate = checks.number("rate", rate, _RATE)
        return from_parts(_core.spectrum_of_samples(np.ascontiguousarray(samples), rate))


def table_options(density: Any, density_unit: Any, frequency_unit: Any) -> dict[str, str]:
    return {name: checks.text(name, it) for name, it in dict(locals()).items() if it is not None}


def from_parts(parts: _core._SpectrumParts, **origin: str) -> Spectrum:
    frequency, density, stated = parts
    metadata = {name: it for name, it in stated.items() if it is not None}
    return Spectrum(frequency, density, metadata | origin)
