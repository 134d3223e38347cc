"""The imperfections of a microscope, for synthetic curves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from .._plumbing import checks
from .._plumbing.checks import FRACTION, NANOMETRES, Limits
from ..errors import DataError
from ..parameters import ROWS
from . import system as _system

_MICROSECONDS = "times are in seconds, so 100 µs is 100e-6"

LIMITS = {
    "sensitivity": Limits(1e-11, 1e-4, "m/V"),
    "detector_range": Limits(1e-8, 1, "m"),
    "offset": Limits(-1e-4, 1e-4, "m"),
    "noise": Limits(0, 10, "V"),
    "noise_correlation": Limits(0, 0.9999, ""),
    "piezo_noise": Limits(0, 1e-7, "m"),
    "drift": Limits(-1e-5, 1e-5, "m/s"),
    "virtual_deflection": Limits(-0.1, 0.1, ""),
    "fringe_reach": Limits(1e-8, 1, "m"),
    "rounding": Limits(0, 0.4, ""),
    "voltage_limit": Limits(1e-3, 1e4, "V"),
    "lag": Limits(*ROWS["lag"].bounds, "s", _MICROSECONDS),
    "filter_time": Limits(0, ROWS["filter_time"].bounds[1], "s", _MICROSECONDS),
    "filter_shape": Limits(*ROWS["filter_shape"].bounds, ""),
    "branch_shift": Limits(-1e-6, 1e-6, "m", NANOMETRES),
    "hysteresis": Limits(*ROWS["hysteresis"].bounds, "", FRACTION),
    "gain_scatter": Limits(0, 0.2, "", FRACTION),
    "bow": Limits(-1e-6, 1e-6, "m", NANOMETRES),
    "random_walk": Limits(0, 1e-6, "m/√s", NANOMETRES),
    "spike_height": Limits(0, 1e-5, "m", NANOMETRES),
    "wall_drag": _system.LIMITS["wall_drag"],
    "friction_distance": _system.LIMITS["friction_distance"],
    "bumps": Limits(0, 1e-8, "m", NANOMETRES),
    "bump_length": Limits(1e-9, 1e-4, "m", NANOMETRES),
    "friction_variation": Limits(0, 0.5, "", FRACTION),
    "vibration": Limits(0, 1e-8, "m", NANOMETRES),
    "vibration_frequency": Limits(1e-3, 1e5, "Hz"),
    "swell": Limits(0, 1e-6, "m", NANOMETRES),
    "swell_frequency": Limits(1e-3, 1e3, "Hz"),
    "step_height": Limits(0, 1e-6, "m", NANOMETRES),
    "contact_modulus": Limits(1e8, 1e13, "Pa", "3 GPa is 3e9"),
    "creep": Limits(0, 0.05, "", FRACTION),
    "wall_drift": Limits(-1e-7, 1e-7, "m/s"),
    "lock_in_time": Limits(1e-5, 10, "s", "times are in seconds, so 10 ms is 0.01"),
    "lock_in_phase": Limits(-360, 360, "degrees"),
    "pickup": Limits(0, 1e-7, "m", NANOMETRES),
}
_OPTIONAL = ("detector_range", "voltage_limit", "fringe_reach", "contact_modulus", "lock_in_time")
COUNTS = {"spikes": (0, 10_000), "dropouts": (0, 10_000), "late_turn": (-10_000, 10_000)}
COUNTS |= {"steps": (0, 100)}
OF_A_TONE = {
    "hum_frequency": Limits(1e-3, 1e7, "Hz"),
    "hum_amplitude": Limits(0, 1e-6, "m", NANOMETRES),
}
OF_A_FRINGE = {
    "fringe_period": Limits(1e-8, 1e-4, "m"),
    "fringe_amplitude": Limits(0, 1e-6, "m"),
    "fringe_phase": Limits(-1e3, 1e3, "radians"),
}
_MOST_TONES = ROWS["hum_frequencies"].terms
_MOST_FRINGES = 16

# The middle of what real files show. The height sensor's filter is usually the slower of the two.
_ORDINARY: dict[str, Any] = {
    "lag": -150e-6,
    "filter_time": 50e-6,
    "late_turn": 2,
    "gain_scatter": 0.005,
    "bow": 1.5e-9,
    "hum_amplitude": 0.15e-9,
    "random_walk": 0.5e-9,
    "spikes": 1,
    "dropouts": 1,
    "wall_drag": 0.65,
    "friction_distance": 50e-9,
}


@dataclass(frozen=True, kw_only=True)
class Instrument:
    """The imperfections of a microscope. Lengths are deflections, except those of the piezo.

    By default it is better than any real one; `ordinary` gives a usual one. A name that is also in
    `parameter_table` means the same here.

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
        fringe_amplitude, fringe_period, fringe_phase: Optical fringes in the separation, of one
            period or of several.
        fringe_reach: The separation over which they fade by e.
        rounding: The share of a branch's time that the piezo takes to speed up, and to slow down.
        voltage_limit: Where the voltage is cut off.
        lag: Seconds by which the deflection trails the piezo's channel; negative if it leads.
        filter_time, filter_shape: The deflection is smoothed by 1/(1 + τs + shape τ²s²). That
            adds no delay, since ``lag`` is the whole of it. A shape of 0 is one pole, 1/3 is
            Bessel's two and 1/2 is Butterworth's.
        branch_shift: What the recording adds to the retraction's piezo position.
        hysteresis: The widest opening of an open-loop piezo's loop, over its travel. With any,
            the piezo's channel holds the drive, and the curves say ``piezo_measured=False``.
        late_turn: Samples from the end of the recorded approach to the piezo's turn.
        gain_scatter: The standard deviation of the detector's gain between curves, as a fraction.
        bow: How far the baseline lies above its chord in the middle of the ramp.
        hum_amplitude, hum_frequency: Of one tone, or of up to three. Each curve has its own phases.
        random_walk: Of the baseline, per root second.
        spikes, spike_height: How many single samples of a curve are out, up or down, by how much.
        dropouts: How many runs of one to eight samples a curve loses.
        wall_drag: w in the lever's drag, drag length × [1 − w h/(h + 2R)].
        friction_distance: The travel over which any friction builds up and reverses.
        brownian: Whether the lever has its thermal motion, which slows down near the wall.
        bumps, friction_variation, bump_length: The rms height of the track on which the sphere
            slides in contact, the rms fraction by which friction varies along it, and the piezo's
            travel over a typical bump. Each curve has its own track.
        vibration, vibration_frequency: A shaking of the gap that the height sensor does not see.
        swell, swell_frequency: A slow wave in the baseline.
        steps, step_height: How many times a curve's baseline jumps, up or down, by how much.
        contact_modulus: Hertz's, in Pa, of a sphere and a wall that yield a little.
        creep: The fraction by which the piezo moves on in each decade of time. With any, the
            curves say ``piezo_measured=False``.
        wall_drift: The speed at which the wall moves towards the sphere.
        lock_in_time: The time constant of each of a lock-in's two poles; by default two periods.
        lock_in_phase: In degrees, as the lock-in reads it when the sphere follows the wall.
        pickup: What the lock-in reads of the drive without the lever.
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
    fringe_amplitude: float | tuple[float, ...] = 0.0
    fringe_period: float | tuple[float, ...] = 350e-9
    fringe_phase: float | tuple[float, ...] = 0.0
    fringe_reach: float | None = None
    rounding: float = 0.025
    voltage_limit: float | None = None
    lag: float = 0.0
    filter_time: float = 0.0
    filter_shape: float = 0.0
    branch_shift: float = 0.0
    hysteresis: float = 0.0
    late_turn: int = 0
    gain_scatter: float = 0.0
    bow: float = 0.0
    hum_amplitude: float | tuple[float, ...] = 0.0
    hum_frequency: float | tuple[float, ...] = 50.0
    random_walk: float = 0.0
    spikes: int = 0
    spike_height: float = 30e-9
    dropouts: int = 0
    wall_drag: float = 0.0
    friction_distance: float = 0.0
    brownian: bool = False
    bumps: float = 0.0
    friction_variation: float = 0.0
    bump_length: float = 300e-9
    vibration: float = 0.0
    vibration_frequency: float = 80.0
    swell: float = 0.0
    swell_frequency: float = 3.0
    steps: int = 0
    step_height: float = 1e-9
    contact_modulus: float | None = None
    creep: float = 0.0
    wall_drift: float = 0.0
    lock_in_time: float | None = None
    lock_in_phase: float = 0.0
    pickup: float = 0.0

    def __post_init__(self) -> None:
        for name, limits in LIMITS.items():
            value = getattr(self, name)
            if value is not None or name not in _OPTIONAL:
                object.__setattr__(self, name, checks.number(name, value, limits))
        for name, (low, high) in COUNTS.items():
            object.__setattr__(self, name, checks.count(name, getattr(self, name), low, high))
        for group, most in ((OF_A_TONE, _MOST_TONES), (OF_A_FRINGE, _MOST_FRINGES)):
            for name, limits in group.items():
                values = _of_each_wave(name, getattr(self, name), limits, most)
                object.__setattr__(self, name, values)
            _waves(self, *group)
        object.__setattr__(self, "brownian", checks.truth("brownian", self.brownian))
        if self.detector is not None and not isinstance(self.detector, Polynomial):
            raise DataError("detector must be a numpy.polynomial.Polynomial of volts in metres")

    @classmethod
    def ordinary(cls, **changes: Any) -> Instrument:
        """A closed-loop microscope with the usual amount of each effect, and any ``changes``.

        Print it to see those amounts.
        """
        checks.keywords(cls, changes)
        return cls(**_ORDINARY | changes)


def _of_each_wave(name: str, given: Any, limits: Limits, most: int) -> float | tuple[float, ...]:
    values = checks.array(name, given)
    if values.ndim == 0:
        return checks.number(name, given, limits)
    checks.count(f"the number of tones in {name}", len(values), 1, most)
    return tuple(checks.number(name, each, limits) for each in given)


def _waves(instrument: Instrument, leading: str, *others: str) -> list[tuple[float, ...]]:
    """The values of these fields for each wave. One of the others may serve all the waves."""
    columns = [checks.items(getattr(instrument, leading))]
    for name in others:
        values = checks.items(getattr(instrument, name))
        if len(values) not in (1, len(columns[0])):
            raise DataError(f"{name} must be one number, or one for each {leading}")
        columns.append(values * (len(columns[0]) // len(values)))
    return list(zip(*columns, strict=True))


def for_core(instrument: Instrument, temperature: float) -> dict[str, Any]:
    """The part that records a motion, in the form that the extension takes."""
    detector: dict[str, Any] = {
        "spot": {"sensitivity": instrument.sensitivity, "range": instrument.detector_range}
    }
    if instrument.detector is not None:
        coefficients = checks.array("detector", instrument.detector.convert().coef).tolist()
        domain = sorted(np.asarray(instrument.detector.domain, dtype=np.float64).tolist())
        detector = {"polynomial": {"coefficients": coefficients, "domain": domain}}
    of_the_motion = ("rounding", "wall_drag", "friction_distance")
    elsewhere = (
        "sensitivity",
        "detector_range",
        "brownian",
        *OF_A_TONE,
        *OF_A_FRINGE,
        *of_the_motion,
    )
    plain = {name: value for name, value in vars(instrument).items() if name not in elsewhere}
    return plain | {
        "detector": detector,
        "hum": _waves(instrument, *OF_A_TONE),
        "fringes": _waves(instrument, *OF_A_FRINGE),
        "temperature": temperature if instrument.brownian else None,
    }
