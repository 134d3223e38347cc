"""Synthetic raw curves, for planning an experiment and for checking an analysis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._inputs import system as _system
from ._inputs.instrument import Instrument, for_core
from ._inputs.system import SlipLength, StaticForce
from ._plumbing import checks
from ._plumbing.checks import NANOMETRES, Limits
from .curve import Branch, Curve
from .errors import DataError
from .probe import USUAL_DRAG_LENGTH, Probe
from .walls import Wall

# One curve then takes a fraction of a second, and a series under 1 GB.
_MOST_SAMPLES = 1_000_000
_MOST_SAMPLES_IN_ALL = 20_000_000

_LIMITS = _system.LIMITS | {
    "trigger": Limits(1e-10, 1e-4, "m", NANOMETRES),
    "pause": Limits(0, 1e3, "s"),
    "retract_speeds": checks.LIMITS["speed"],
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
    gap: ArrayLike = 0.0,
    shear_exponent: float = 0.0,
    static_force: StaticForce | None = None,
    extra_adhesion: ArrayLike = 0.0,
    wall: Wall | None = None,
    salt: float | None = None,
    surface_potential: float | None = None,
    conductivity: float | None = None,
    temperature: float = _system.ROOM_TEMPERATURE,
    trigger: ArrayLike | None = None,
    pause: ArrayLike = 0.0,
    retract_speeds: ArrayLike | None = None,
    from_rest: bool = False,
    approach_only: bool = False,
    frequency: ArrayLike | None = None,
    drive_amplitude: ArrayLike | None = None,
) -> list[Curve]:
    """Raw curves, one for each of ``speeds``, as a microscope would record them.

    The physics is that of `simulate`, with variable drag and the exact far field. ``viscosity``,
    ``particle``, ``gap``, ``extra_adhesion``, ``instrument`` and the sizes of the ramp may each
    have a value for each curve. A probe without a drag length is given 0.77 of its length.

    Args:
        particle: The size of a particle that touches first, and leaves that much more ``gap``.
        instrument: By default a nearly perfect one; see `Instrument.ordinary`.
        samples: Of the approach; at most a million, and 20 million over all the speeds. The
            retraction is sampled at the same rate.
        seed: The same seed gives the same noise, whichever effects are added; ``None`` gives fresh
            noise.
        temperature: In K, for the salt and for an instrument with Brownian motion.
        trigger: The deflection at which the piezo turns, in place of ``depth``.
        pause: Seconds at the turn, which are not recorded.
        retract_speeds: By default those of the approaches.
        from_rest: The lever starts at rest even if the instrument has no ``rounding``, so that
            the piezo sets off at full speed. With any rounding it always does.
        approach_only: Leaves each curve's ``retract`` empty.
        frequency, drive_amplitude: Of an oscillation on top of each ramp, in Hz and from the centre
            to a peak. The curves then have a lock-in's amplitude and phase too. In a list of
            frequencies, ``None`` makes a plain ramp.
    """
    speeds = checks.array("speeds", speeds).ravel()
    count = checks.count("the number of speeds", len(speeds), 1, 100_000)
    samples = checks.count("samples", samples, 2, _MOST_SAMPLES)
    checks.count("samples × speeds", samples * count, 2, _MOST_SAMPLES_IN_ALL)
    instruments = instrument if isinstance(instrument, Sequence) else [instrument] * count
    if len(instruments) != count or not all(isinstance(i, Instrument | None) for i in instruments):
        raise DataError("instrument must be one Instrument, or one for each curve")
    if isinstance(probe, Probe) and probe.drag_length is None:
        probe = replace(probe, drag_length=USUAL_DRAG_LENGTH * probe.length)
    from_rest = checks.truth("from_rest", from_rest)
    approach_only = checks.truth("approach_only", approach_only)

    def for_each(name: str, value: ArrayLike | None, default: Sequence[Any] = ()) -> Sequence[Any]:
        if value is None and default:
            return default
        return checks.for_each(name, value, count, _LIMITS.get(name))

    viscosities, particles = for_each("viscosity", viscosity), for_each("particle", particle)
    gaps, adhesions = for_each("gap", gap), for_each("extra_adhesion", extra_adhesion)
    starts, depths = for_each("start", start), for_each("depth", depth)
    triggers, pauses = for_each("trigger", trigger, [None] * count), for_each("pause", pause)
    retractions = for_each("retract_speeds", retract_speeds, speeds.tolist())
    drives = _drives(frequency, drive_amplitude, count)
    temperature = checks.number("temperature", temperature)
    seeds = np.random.SeedSequence(checks.seed(seed)).generate_state(count, np.uint64).tolist()

    curves, recorded = [], 0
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
            gap=gaps[index],
            shear_exponent=shear_exponent,
            static_force=static_force,
            extra_adhesion=adhesions[index],
            friction_distance=microscope.friction_distance,
            wall_drag=microscope.wall_drag,
            wall=wall,
            salt=salt,
            surface_potential=surface_potential,
            conductivity=conductivity,
            temperature=temperature,
        )
        ramp = _system.ramp(speed, starts[index], depths[index]) | {
            "trigger": triggers[index],
            "pause": pauses[index],
            "retract_speed": retractions[index],
            "rounding": microscope.rounding,
            "from_rest": from_rest,
            "shaking": drives[index] or None,
        }
        effects = for_core(microscope, temperature)
        table, boundary = _core.record(system, ramp, effects, samples, seeds[index])
        recorded += table.shape[1]
        checks.count("the number of samples in all", recorded, 0, 2 * _MOST_SAMPLES_IN_ALL)
        end = boundary if approach_only else None
        extend, retract = Branch(*table[:, :boundary]), Branch(*table[:, boundary:end])
        is_open_loop = microscope.hysteresis or microscope.creep
        metadata = {"synthetic": True} | ({"piezo_measured": False} if is_open_loop else {})
        curves.append(
            Curve(f"synthetic-{index}", extend, retract, speed, metadata, **drives[index])
        )
    return curves


def _drives(frequency: Any, drive_amplitude: Any, count: int) -> list[dict[str, float]]:
    if frequency is None or drive_amplitude is None:
        return [checks.oscillation(frequency, drive_amplitude)] * count
    columns = [checks.items(it) for it in (frequency, drive_amplitude)]
    if any(len(column) not in (1, count) for column in columns):
        raise DataError(
            "frequency and drive_amplitude must each be one number, or one for each curve"
        )
    pairs = zip(*(column * (count // len(column)) for column in columns), strict=True)
    return [{} if pair[0] is None else checks.oscillation(*pair) for pair in pairs]
