"""The arguments of `synthesize` that imitate the series behind a joint fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._inputs import drives, instrument, system
from .._inputs.instrument import Instrument
from .._plumbing.checks import Array
from ..curve import Branch, Curve
from ..parameters import ROWS
from ..simulation import sweep
from .curve_result import CurveResult
from .series import FitRecord

SALT = ("salt", "conductivity", "temperature")
_ESTIMATED = ("lag", "filter_time", "branch_shift", "hysteresis", "wall_drag", "friction_distance")
_OF_A_TABLE = ("processed", "sensitivity")
# The extra adhesions that are tried for a curve, as shares of its whole pull-off force.
_TRIED_SHARES = np.linspace(0, 1.25, 11)


def arguments(result: FitRecord) -> dict[str, Any]:
    """All but the slip length. A result of format version 1 has fewer effects to copy."""
    used = [(each, each.curve) for each in result.curves if each.used and each.curve]
    gains, effects = _gains(result), result._outcome.faults
    probe = result._fitted_probe()
    if result._has_finding("taken_on_trust"):
        # Such a table's separations are free of the lever's drag.
        probe = replace(probe, drag_length=0.0)
    physics = {
        "probe": probe,
        "hamaker": result.hamaker,
        "friction": result.friction,
        "double_layer": result.double_layer,
        **result._electrolyte(),
        "gap": _found(result, "gap"),
        "shear_exponent": _found(result, "shear_exponent"),
        "static_force": _static_force(result),
    }
    ramps = {
        "viscosity": [each.viscosity for each, _ in used],
        "start": [curve.extend.piezo[0] - each.wall for each, curve in used],
        "depth": [each.wall - _deepest(curve) for each, curve in used],
    }
    return {
        **physics,
        **ramps,
        "speeds": [each.speed for each, _ in used],
        "retract_speeds": [each.speed * _speed_ratio(curve) for each, curve in used],
        "pause": [_pause(curve) for _, curve in used],
        "from_rest": bool(effects and "start_speed" in effects.fitted),
        **_drives([curve for _, curve in used]),
        "samples": int(np.median([_samples(curve) for _, curve in used])),
        "instrument": [
            _instrument(result, each, curve, gain)
            for (each, curve), gain in zip(used, gains, strict=True)
        ],
        "extra_adhesion": [
            _extra_adhesion(result, each, physics | {name: it[index] for name, it in ramps.items()})
            for index, (each, _) in enumerate(used)
        ],
    }


def _drives(curves: list[Curve]) -> dict[str, Any]:
    if not any(curve.frequency for curve in curves):
        return {}
    return {name: [getattr(curve, name) for curve in curves] for name in drives.ARGUMENTS}


def as_kept(result: FitRecord, curves: list[Curve]) -> list[Curve]:
    """The copies, without a retraction or marked as processed tables where the originals are."""

    def kept(copy: Curve, original: Curve) -> Curve:
        if original.metadata.get("processed") is True:
            told = {key: it for key, it in original.metadata.items() if key in _OF_A_TABLE}
            copy = replace(copy, metadata=copy.metadata | told)
            if result._has_finding("taken_on_trust"):
                copy = _ending_as(copy, original)
        return copy if original.retract else replace(copy, retract=original.retract)

    return list(map(kept, curves, (each.curve for each in result._used if each.curve)))


def _ending_as(copy: Curve, table: Curve) -> Curve:
    """Without what lies nearer to the wall than the ``table`` goes."""

    def separation(branch: Branch) -> Array:
        return branch.piezo + branch.voltage * float(table.metadata["sensitivity"])

    def cut(branch: Branch) -> Branch:
        kept = separation(branch) >= separation(table.extend).min()
        return Branch(branch.time[kept], branch.piezo[kept], branch.voltage[kept])

    return replace(copy, extend=cut(copy.extend), retract=cut(copy.retract))


def _speed_ratio(curve: Curve) -> float:
    """Of the retraction to the approach, to the two digits that a microscope is set to."""
    if not curve.retract:
        return 1.0
    inwards, outwards = (_core.steady_speed(b.time, b.piezo) for b in (curve.extend, curve.retract))
    return float(f"{abs(outwards / inwards):.2g}")


def _samples(curve: Curve) -> float:
    """Of the approach. A file's own turn may be some samples off the piezo's."""
    if not curve.retract or _speed_ratio(curve) != 1:
        return len(curve.extend)
    return (len(curve.extend) + len(curve.retract)) / 2


def _pause(curve: Curve) -> float:
    """The time at the turn that was not recorded."""
    if not curve.retract:
        return 0.0
    step = max(np.median(np.diff(branch.time)) for branch in (curve.extend, curve.retract))
    return float(max(curve.retract.time[0] - curve.extend.time[-1] - 1.5 * step, 0.0))


def alignments(result: FitRecord) -> list[str] | None:
    """The label of each curve that is copied."""
    labels = result.settings.alignment
    if not labels:
        return None
    return [label for label, each in zip(labels, result.curves, strict=True) if each.used]


def _gains(result: FitRecord) -> list[float]:
    """For each curve, a factor on the one detector that a result keeps: the slowest curve's."""
    used = result._used
    labels = np.array(alignments(result) or [""] * len(used))
    own = np.array([each.sensitivity for each in used])
    typical = np.array([np.median(own[labels == label]) for label in labels])
    return list(typical[np.argmin([each.speed for each in used])] / typical)


def _found(result: FitRecord, name: str) -> float:
    """As fitted or known. A parameter that is neither was switched off."""
    return result.value(name) if name in result.parameters else 0.0


def _deepest(curve: Curve) -> float:
    """Where the piezo turns, which may be after the recorded approach ends; a spike is ignored."""
    piezo = curve._whole("piezo")
    return float(np.maximum(piezo[1:], piezo[:-1]).min())


def _rounding(found: CurveResult, curve: Curve) -> float:
    """Of the turn. On a long ramp a little too much would slow the piezo before it touches."""
    above = curve._whole("piezo") - _deepest(curve)
    depth = found.wall - _deepest(curve)
    # At a sharp turn, twice the travel would take just twice the samples.
    near, far = (np.count_nonzero(above < reach) for reach in (depth, 2 * depth))
    return float((2 * near - far) / (len(above) / 2)) if 2 * depth < above.max() else 0.0


def _static_force(result: FitRecord) -> dict[str, Any] | None:
    if "static_force" not in result._model.all_free or not result._outcome.static_force:
        return None
    separation, force, _ = np.array(result._outcome.static_force).T
    if result.double_layer:
        # The table holds it too, and it is copied by itself.
        at_contact, debye_length = result.double_layer
        force = force - at_contact * np.exp(-separation / debye_length)
    return {"separation": separation, "force": force}


def _extra_adhesion(result: FitRecord, curve: CurveResult, ramp: dict[str, Any]) -> float:
    """What gives a curve its pull-off, if van der Waals does not."""
    unexplained = result._has_finding("other_adhesion")
    if not (unexplained and curve.adhesion > max(curve.model_adhesion, 0)):
        return 0.0
    probe_slip = result.slip_length if result.probe_slip is None else result.probe_slip
    tried = _TRIED_SHARES * result.k_eff * curve.adhesion
    tried = tried.clip(max=system.LIMITS["extra_adhesion"].high)
    pull_offs = sweep(
        **ramp,
        speed=curve.speed,
        slip_length=(probe_slip, result.slip_length),
        extra_adhesion=tried,
        samples=1,
        progress=False,
    ).adhesion
    return float(np.interp(curve.adhesion, np.maximum.accumulate(pull_offs), tried))


def _instrument(result: FitRecord, found: CurveResult, curve: Curve, gain: float) -> Instrument:
    effects = result.faults
    fringe = {} if result.fringe is None else result.fringe._asdict()
    time, piezo, voltage = map(curve._whole, ("time", "piezo", "voltage"))
    blemishes = _core.blemishes(time, piezo, voltage, len(curve.extend))
    measured = {
        "offset": 0.0,
        "rounding": _rounding(found, curve),
        "noise": found.voltage_noise,
        "noise_correlation": found.noise_correlation,
        "piezo_noise": found.piezo_noise,
        **_slopes(result, found, curve),
        **{f"fringe_{name}": value for name, value in fringe.items()},
        **{name: _found(result, name) for name in _ESTIMATED},
        **{name: getattr(effects, name, 0.0) for name in ("gain_scatter", "bow", "random_walk")},
        **{name: blemishes[name] for name in instrument.COUNTS if name in blemishes},
        "spike_height": blemishes["spike_volts"] * abs(found.sensitivity),
    }
    if driven := found.oscillation:
        # Two like poles, which delay as the lock-in does.
        measured |= {"lock_in_time": driven.delay / 2, "lock_in_phase": driven.phase}
        measured |= {"pickup": driven.pickup, "wall_drift": driven.wall_drift}
    if prior := ROWS["filter_shape"].prior:
        # The fit hardly moves it from there, and does not report it.
        measured["filter_shape"] = prior[0]
    copied = {name: _within_limits(name, value) for name, value in measured.items()}
    if effects and effects.hum:
        frequencies, amplitudes = np.abs(effects.hum).T
        copied |= {"hum_frequency": frequencies, "hum_amplitude": amplitudes}
    detector = None if result.detector is None else result.detector * gain
    return Instrument(detector=detector, **copied)


def _slopes(result: FitRecord, found: CurveResult, curve: Curve) -> dict[str, float]:
    """Of the baseline. A table has lost them, and an approach alone shows only their sum."""
    if curve.metadata.get("processed") is True:
        return {"drift": 0.0, "virtual_deflection": 0.0}
    if not result._has_retractions:
        drift = found.drift - result.virtual_deflection * found.speed
        return {"drift": drift, "virtual_deflection": 0.0}
    return {"drift": found.drift, "virtual_deflection": result.virtual_deflection}


def _within_limits(name: str, value: Any) -> Any:
    """A poor fit can find more of an effect than an `Instrument` takes."""
    low, high = (instrument.COUNTS | instrument.LIMITS | instrument.OF_A_FRINGE)[name][:2]
    return min(max(value, low), high)
