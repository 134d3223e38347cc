"""Synthetic raw curves, for planning an experiment and for checking an analysis."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import system as _system
from ._arguments.static_force import StaticForce
from ._arguments.system import SlipLength
from ._plumbing import checks
from .curve import Branch, Curve
from .errors import DataError
from .instrument import Instrument, for_core
from .probe import Probe

__all__ = ["Instrument", "synthesize"]

# One curve then takes a fraction of a second, and a series under 1 GB.
_MOST_SAMPLES = 1_000_000
_MOST_SAMPLES_IN_ALL = 20_000_000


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
) -> list[Curve]:
    """Raw curves, one for each of ``speeds``, as a microscope would record them.

    The physics is that of `simulate`, with variable drag and the exact far field. ``viscosity``,
    ``particle``, ``gap``, ``extra_adhesion``, ``instrument``, ``start`` and ``depth`` may each have
    a value for each curve.

    Args:
        particle: The size of a particle that touches first, and leaves that much more ``gap``.
        instrument: By default a nearly perfect one; see `Instrument.ordinary`.
        samples: On each branch; at most a million, and 20 million over all the speeds.
        seed: The same seed gives the same noise, whichever faults are added; ``None`` gives fresh
            noise.
    """
    speeds = checks.array("speeds", speeds).ravel()
    count = checks.count("the number of speeds", len(speeds), 1, 100_000)
    samples = checks.count("samples", samples, 2, _MOST_SAMPLES)
    checks.count("samples × speeds", samples * count, 2, _MOST_SAMPLES_IN_ALL)
    instruments = instrument if isinstance(instrument, Sequence) else [instrument] * count
    if len(instruments) != count or not all(isinstance(i, Instrument | None) for i in instruments):
        raise DataError("instrument must be one Instrument, or one for each curve")
    each = {"viscosity": viscosity, "particle": particle, "start": start, "depth": depth}
    each |= {"gap": gap, "extra_adhesion": extra_adhesion}
    viscosities, particles, starts, depths, gaps, adhesions = (
        checks.for_each(name, value, count, _system.LIMITS.get(name))
        for name, value in each.items()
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
            gap=gaps[index],
            shear_exponent=shear_exponent,
            static_force=static_force,
            extra_adhesion=adhesions[index],
            friction_distance=microscope.friction_distance,
            wall_drag=microscope.wall_drag,
        )
        ramp = _system.ramp(speed, starts[index], depths[index]) | {"rounding": microscope.rounding}
        table, boundary = _core.record(system, ramp, for_core(microscope), samples, seeds[index])
        extend, retract = Branch(*table[:, :boundary]), Branch(*table[:, boundary:])
        metadata = {"synthetic": True} | (
            {"piezo_measured": False} if microscope.hysteresis else {}
        )
        curves.append(Curve(f"synthetic-{index}", extend, retract, speed, metadata))
    return curves
