"""Synthetic raw curves, for planning an experiment and for checking an analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from . import _core
from ._arguments import checks
from ._arguments import system as _system
from ._arguments.checks import Limits
from ._arguments.system import SlipLength
from .curve import Branch, Curve
from .errors import DataError
from .probe import Probe

# One curve then takes a fraction of a second, and a series under 1 GB.
_MOST_SAMPLES = 1_000_000
_MOST_SAMPLES_IN_ALL = 20_000_000

_LIMITS = {
    "sensitivity": Limits(1e-11, 1e-4, "m/V"),
    "detector_range": Limits(1e-8, 1, "m"),
    "offset": Limits(-1e-4, 1e-4, "m"),
    "noise": Limits(0, 10, "V"),
    "noise_correlation": Limits(0, 0.9999, ""),
    "piezo_noise": Limits(0, 1e-7, "m"),
    "drift": Limits(-1e-5, 1e-5, "m/s"),
    "virtual_deflection": Limits(-0.1, 0.1, ""),
    "fringe_amplitude": Limits(0, 1e-6, "m"),
    "fringe_period": Limits(1e-8, 1e-4, "m"),
    "fringe_phase": Limits(-1e3, 1e3, "radians"),
    "rounding": Limits(0, 0.4, ""),
    "voltage_limit": Limits(1e-3, 1e4, "V"),
}


@dataclass(frozen=True, kw_only=True)
class Instrument:
    """The imperfections of a microscope. Lengths are deflections, as the detector sees them.

    Attributes:
        sensitivity: In m/V, with the spot at the detector's centre.
        detector_range: A Gaussian spot's voltage levels off over about this deflection. ``None``
            makes the detector linear.
        detector: Volts as a polynomial in the deflection, in place of those two. It goes on
            straight outside its domain.
        offset: How far the spot is from the centre with the lever at rest.
        noise: In volts.
        noise_correlation: Of that noise, from one sample to the next.
        piezo_noise: Of the height sensor.
        drift: Per second.
        virtual_deflection: Per unit of piezo travel.
        fringe_amplitude, fringe_period, fringe_phase: Optical fringes, in the separation.
        rounding: The share of a branch's time that the piezo takes to speed up, and to slow down.
        voltage_limit: Where the voltage is cut off.
    """

    sensitivity: float = 50e-9
    detector_range: float | None = 1e-6
    detector: Polynomial | None = None
    offset: float = -50e-9
    noise: float = 3e-3
    noise_correlation: float = 0.0
    piezo_noise: float = 0.15e-9
    drift: float = 1e-9
    virtual_deflection: float = 3e-4
    fringe_amplitude: float = 0.0
    fringe_period: float = 350e-9
    fringe_phase: float = 0.0
    rounding: float = 0.025
    voltage_limit: float | None = None

    def __post_init__(self) -> None:
        for name, limits in _LIMITS.items():
            value = getattr(self, name)
            if value is not None or name not in ("detector_range", "voltage_limit"):
                object.__setattr__(self, name, checks.number(name, value, limits))
        if self.detector is not None and not isinstance(self.detector, Polynomial):
            raise DataError("detector must be a numpy.polynomial.Polynomial of volts in metres")


def _for_core(instrument: Instrument) -> dict[str, Any]:
    detector: dict[str, Any] = {
        "spot": {"sensitivity": instrument.sensitivity, "range": instrument.detector_range}
    }
    if instrument.detector is not None:
        coefficients = checks.array("detector", instrument.detector.convert().coef).tolist()
        domain = sorted(np.asarray(instrument.detector.domain, dtype=np.float64).tolist())
        detector = {"polynomial": {"coefficients": coefficients, "domain": domain}}
    elsewhere = ("sensitivity", "detector_range", "rounding")
    return {k: v for k, v in vars(instrument).items() if k not in elsewhere} | {
        "detector": detector
    }


def synthesize(
    probe: Probe,
    viscosity: ArrayLike,
    speeds: ArrayLike,
    *,
    slip_length: SlipLength = 0.0,
    hamaker: float = 1e-20,
    friction: float = 0.0,
    double_layer: tuple[float, float] | None = None,
    particle: ArrayLike = 0.0,
    instrument: Instrument | Sequence[Instrument] | None = None,
    start: ArrayLike = 5e-6,
    depth: ArrayLike = 500e-9,
    samples: int = 4000,
    seed: int | None = 0,
) -> list[Curve]:
    """Raw curves, one for each of ``speeds``, as a microscope would record them.

    The physics is that of `simulate`, with variable drag and the exact far field. ``viscosity``,
    ``particle``, ``instrument``, ``start`` and ``depth`` may each have a value for each curve.

    Args:
        particle: The size of a particle that touches first, and leaves that much liquid gap.
        samples: On each branch; at most a million, and 20 million over all the speeds.
        seed: The same seed gives the same noise; ``None`` gives fresh noise.
    """
    speeds = checks.array("speeds", speeds).ravel()
    count = checks.count("the number of speeds", len(speeds), 1, 100_000)
    samples = checks.count("samples", samples, 2, _MOST_SAMPLES)
    checks.count("samples × speeds", samples * count, 2, _MOST_SAMPLES_IN_ALL)
    instruments = instrument if isinstance(instrument, Sequence) else [instrument] * count
    if len(instruments) != count or not all(isinstance(i, Instrument | None) for i in instruments):
        raise DataError("instrument must be one Instrument, or one for each curve")
    each = {"viscosity": viscosity, "particle": particle, "start": start, "depth": depth}
    viscosities, particles, starts, depths = (
        checks.for_each(name, value, count) for name, value in each.items()
    )
    seeds = np.random.SeedSequence(checks.seed(seed)).generate_state(count, np.uint64).tolist()

    curves = []
    for index, speed in enumerate(speeds.tolist()):
        microscope = instruments[index] or Instrument()
        system = _system.system(
            probe,
            viscosities[index],
            slip_length=slip_length,
            hamaker=hamaker,
            friction=friction,
            double_layer=double_layer,
            particle=particles[index],
        )
        ramp = _system.ramp(speed, starts[index], depths[index]) | {"rounding": microscope.rounding}
        table = _core.record(system, ramp, _for_core(microscope), samples, seeds[index])
        extend, retract = Branch(*table[:, :samples]), Branch(*table[:, samples:])
        curves.append(Curve(f"synthetic-{index}", extend, retract, speed, {"synthetic": True}))
    return curves
