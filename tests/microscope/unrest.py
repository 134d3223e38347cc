"""Brownian motion and vibration, as small disturbances of a motion that is already known.

A disturbance x of the gap obeys  d(γx)/dt + (k + κ) x = force,  with the drag γ and the
wall's stiffness κ of that motion.
"""

import numpy as np
from scipy.constants import Boltzmann
from scipy.interpolate import CubicSpline

from . import lever, liquid, motion

# What becomes of x as the drag changes. The equation above carries γx along, so a disturbance
# shrinks with a closing gap and grows with an opening one. "local" leaves that out.
BROWNIAN_SHAPES = {
    "local": lambda drag: 1.0,
    "carried": lambda drag: np.r_[drag[0], drag[:-1]] / drag,
}


def steady(cycles, rng):
    return np.full(len(cycles), np.exp(2j * np.pi * rng.uniform()))


def wandering(cycles, rng):
    """A resonance that noise excites, which forgets its amplitude and phase in five cycles."""
    knots = np.arange(cycles[0] - 5 * rng.uniform(1, 2), cycles[-1] + 10, 5)
    return CubicSpline(knots, rng.standard_normal((len(knots), 2)) @ [1, 1j] / np.sqrt(2))(cycles)


# The complex amplitude of an oscillation, whose mean square is about 1, by the cycles done.
WAVE_SHAPES = {"steady": steady, "wandering": wandering}


def drag_and_stiffness(setup, index, gap):
    resist, left = liquid.resistance_in(setup, index), setup.of_curve("gap", index)
    gaps = np.geomspace(gap.min(), gap.max(), 200)
    drags = np.log([resist(h + left, 0.0) for h in gaps.tolist()])
    sphere = np.exp(np.interp(np.log(gap), np.log(gaps), drags))
    beam = setup.k_eff * lever.modes(setup, setup.of_curve("viscosity", index)).times.max()
    return sphere + beam, setup.k_eff + motion.wall_repulsion(setup, gap)[1]


def recur(kept, added, value):
    """Each value is ``kept`` times the last, plus ``added``."""
    return np.array(
        [value := a * value + b for a, b in zip(kept.tolist(), added.tolist(), strict=True)]
    )


def brownian(setup, index, time, gap, rng):
    drag, stiffness = drag_and_stiffness(setup, index, gap)
    kept = np.exp(-(time[1] - time[0]) * stiffness / drag)
    kicks = np.sqrt(Boltzmann * setup.temperature / stiffness) * rng.standard_normal(len(time))
    carried = BROWNIAN_SHAPES[setup.brownian_shape](drag)
    return recur(kept * carried, np.sqrt(1 - kept**2) * kicks, kicks[0])


def vibration(setup, index, time, gap, rng):
    """The deflection when the lever's base shakes: the gap's share of that motion, less all."""
    drag, stiffness = drag_and_stiffness(setup, index, gap)
    cycles = setup.vibration_frequency * time
    amplitude = setup.vibration * WAVE_SHAPES[setup.vibration_shape](cycles, rng)
    base = amplitude * np.exp(2j * np.pi * cycles)
    turning, tick = 2j * np.pi * setup.vibration_frequency, time[1] - time[0]
    # Exact for a steady wave, however few ticks it has to a cycle.
    settled = setup.k_eff * base / (stiffness + turning * drag)
    kept = np.exp(-tick * stiffness / drag)
    added = settled * (1 - kept * np.exp(-turning * tick))
    opened = recur(kept * BROWNIAN_SHAPES["carried"](drag), added.real, settled[0].real)
    return opened - base.real
