"""A piezo that oscillates during a slow ramp, and a lock-in, both followed cycle by cycle."""

from math import ceil

import afmslip
import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from . import piezo
from .settings import Setup

TICKS = 64  # to a cycle
SETTLING = 12  # delays of the lock-in, run before the record


def ticks(setup: Setup, index: int) -> tuple[np.ndarray, np.ndarray]:
    """The times of the ticks, and those of the samples."""
    frequency, samples = setup.of_curve("frequency", index), setup.of_curve("samples", index)
    turn = piezo.branch_time(setup, setup.speeds[index], setup.of_curve("depth", index))
    tick = 1 / (TICKS * frequency)
    early = ceil(SETTLING * setup.lock_in_poles * setup.lock_in_time / tick) + 2 * TICKS
    time = tick * np.arange(-early, ceil(2 * turn / tick) + 2 * TICKS)
    return time, np.arange(2 * samples) * turn / samples


def over_a_cycle(values: np.ndarray, centred: bool) -> np.ndarray:
    """The mean over the cycle about each tick, or over the one that it ends."""
    shift = 0 if centred else TICKS // 2 - 1
    early, late = (
        uniform_filter1d(values, TICKS, origin=shift - it, mode="nearest") for it in (0, 1)
    )
    return (early + late) / 2


def demodulated(
    setup: Setup, voltage: np.ndarray, reference: np.ndarray, tick: float
) -> np.ndarray:
    """The complex amplitude: a synchronous filter, and then like poles in a row."""
    mixed = 2 * (voltage - over_a_cycle(voltage, centred=True)) * reference.conj()
    output = over_a_cycle(mixed.real, centred=False) + 1j * over_a_cycle(mixed.imag, centred=False)
    kept = np.exp(-tick / setup.lock_in_time)
    for _ in range(setup.lock_in_poles):
        output = lfilter([1 - kept], [1, -kept], output)
    return output


def branches(
    setup: Setup, columns: list[np.ndarray], output: np.ndarray
) -> tuple[afmslip.Branch, afmslip.Branch]:
    """With the lock-in's `output` as an amplitude and a phase in degrees."""
    phase = setup.phase_sign * np.degrees(np.angle(output))
    rows, half = np.array([*columns, np.abs(output), phase]), len(output) // 2
    return afmslip.Branch(*rows[:, :half]), afmslip.Branch(*rows[:, half:])
