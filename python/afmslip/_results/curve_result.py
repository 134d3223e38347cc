"""What a fit found in one of its curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import asdict, astuple
from numpy.typing import NDArray

from .._inputs import series
from .._plumbing.checks import Array
from ..curve import Curve
from .outcome import TRACE_COLUMNS, CurveOutcome, OscillationFit, Periods


@dataclass(frozen=True)
class Regions:
    """The regions found in one branch, each from one time to another on the curve's own clock."""

    steady: tuple[float, float]
    baseline: tuple[float, float]
    contact: tuple[float, float]


def regions_of(curve: Curve, found: Sequence[Periods]) -> tuple[Regions, Regions]:
    """Those of the approach and the retraction, from the extension's, which count from zero."""
    origin = float(curve.extend.time[0])
    extend, retract = (
        Regions(*((origin + start, origin + end) for start, end in astuple(branch)))
        for branch in found
    )
    return extend, retract


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """A curve beside the series' model, as means of neighbouring samples in order of time.

    Attributes:
        time: Since the curve's first sample.
        piezo, velocity: The smoothed drive.
        retracting, fitted: Whether a point is on the retraction, and whether it is in the windows
            that the method fits.
        separation, deflection: Measured. The deflection is the apparent one, without constant drag.
        model_separation, model_deflection: With the series' slip length.
        stick_separation, stick_deflection: With no slip on either surface.
        static_force: The model's force that does not depend on speed, van der Waals included, at
            ``model_separation``. In contact it keeps its value at first touch. It is ``None`` in a
            result that an earlier version saved.
    """

    time: Array
    piezo: Array
    velocity: Array
    retracting: NDArray[np.bool_]
    fitted: NDArray[np.bool_]
    separation: Array
    deflection: Array
    model_separation: Array
    model_deflection: Array
    stick_separation: Array
    stick_deflection: Array
    static_force: Array | None = None

    @property
    def residual(self) -> Array:
        """Measured less modelled deflection, at equal piezo position."""
        return self.deflection - self.model_deflection

    def __repr__(self) -> str:
        return f"Trace({len(self.time)} points)"


@dataclass(frozen=True, eq=False, repr=False)
class CurveResult:
    """One curve of a fit. What could not be found is NaN or ``None``, and ``flags`` says why.

    Attributes:
        curve: ``None`` for a dataframe that was not a curve.
        acquired: Seconds since 1970, if the file says.
        used: Whether it entered the shared fit.
        flags: What is wrong with the curve, in words; empty for a sound one.
        slip_length, k_eff: Its own, with standard errors. Scatter can take a slip length below
            zero, and it is left there so that averages stay true.
        slip_length_noise: The part of ``slip_length_error`` that is this curve's alone. The rest is
            from what the curves share, but not from the inputs, such as ``roughness``.
        first_contact, adhesion: Measured apparent deflections; ``model_`` and ``stick_`` are those
            of the series' model, with its slip and with none.
        misfit: The root-mean-square residual that noise does not explain.
        sensitivity: The mean contact slope on retraction, in m/V.
        wall: The piezo position at which the unbent lever touches.
        regions: Of the approach and of the retraction.
        min_shear_rate, max_shear_rate: In 1/s, at the wall, over the last 100 nm of the approach
            that were fitted, where slip shows.
        oscillation: Under an oscillating drive, the piezo's ``amplitude`` as the lock-in reads it,
            the ``phase`` in contact (degrees) and whether its sign is ``reversed``, the lock-in's
            ``delay`` and ``smoothing``, its ``pickup``, and the ``wall_drift``.
    """

    name: str
    curve: Curve | None
    viscosity: float
    used: bool
    flags: tuple[str, ...]
    speed: float = math.nan
    acquired: float | None = None
    slip_length: float = math.nan
    slip_length_error: float = math.nan
    k_eff: float = math.nan
    k_eff_error: float = math.nan
    first_contact: float = math.nan
    adhesion: float = math.nan
    model_first_contact: float = math.nan
    model_adhesion: float = math.nan
    stick_first_contact: float = math.nan
    stick_adhesion: float = math.nan
    misfit: float = math.nan
    sensitivity: float = math.nan
    drift: float = math.nan
    voltage_noise: float = math.nan
    noise_correlation: float = math.nan
    piezo_noise: float = math.nan
    wall: float = math.nan
    regions: tuple[Regions, Regions] | None = None
    trace: Trace | None = None
    min_shear_rate: float = math.nan
    max_shear_rate: float = math.nan
    slip_length_noise: float = math.nan
    oscillation: OscillationFit | None = None

    @property
    def _metadata(self) -> dict[str, Any]:
        return self.curve.metadata if self.curve else {}

    def __repr__(self) -> str:
        state = "; ".join(self.flags) or ("used" if self.used else "left out")
        return f"CurveResult({self.name!r}, {self.slip_length * 1e9:.2f} nm, {state})"


def unfitted(given: series.Given) -> CurveResult:
    """A curve before any fit, so that it can be drawn and named as a fitted one is."""
    if isinstance(given, series.Unusable):
        return CurveResult(given.name, None, math.nan, False, (given.reason,))
    return CurveResult(given.name, given, math.nan, True, (), given.speed or math.nan)


def build(
    given: series.Given, viscosity: float, excluded: bool, found: CurveOutcome, table: Array
) -> CurveResult:
    """From the extension's outcome for one curve."""
    flags = tuple(flag.reason for flag in found.flags) + ("excluded by the user",) * excluded
    if isinstance(given, series.Unusable):
        return CurveResult(given.name, None, viscosity, False, flags)
    numbers: dict[str, float] = {"speed": given.speed or math.nan}
    values: dict[str, Any] = {"acquired": series.acquired(given)}
    if fit := found.fit:
        for name, own in (("slip_length", fit.slip_length), ("k_eff", fit.k_eff)):
            numbers |= {name: own.value, f"{name}_error": own.error}
        numbers["slip_length_noise"] = fit.slip_length.error
        numbers["slip_length_error"] = math.hypot(fit.slip_length.error, fit.shared_error)
        for prefix, marks in (("", fit.measured), ("model_", fit.modelled), ("stick_", fit.stick)):
            numbers |= {prefix + name: value for name, value in asdict(marks).items()}
        numbers |= {name: getattr(fit, name) for name in ("misfit", "drift", "noise_correlation")}
        numbers["min_shear_rate"], numbers["max_shear_rate"] = fit.shear_rates
        # A curve has one speed, its own, whatever the fit measured in its baseline.
        numbers |= {k: v for k, v in asdict(fit.ramp).items() if k not in ("regions", "speed")}
        columns: dict[str, Any] = dict(zip(TRACE_COLUMNS, table.T, strict=False))
        columns |= {name: columns[name] > 0 for name in ("retracting", "fitted")}
        values |= {"regions": regions_of(given, fit.ramp.regions), "trace": Trace(**columns)}
        values["oscillation"] = fit.oscillation
    values |= {name: float(number) for name, number in numbers.items()}
    return CurveResult(given.name, given, viscosity, found.used, flags, **values)
