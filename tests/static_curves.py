"""Synthetic curves without drainage, from a balance of forces that shares no code with ours."""

import afmslip
import numpy as np

NM = 1e-9
SENSITIVITY = 50 * NM


def curve(force, k, *, start, depth, seed=0, tilt=0.0, shift=0.0, curvature=0.0, samples=2000):
    """A spring of stiffness ``k`` against ``force(h)`` and a hard wall at h = 0.

    It jumps wherever its balance is unstable. ``tilt`` is a false deflection per unit of travel,
    and ``shift`` is added to the retraction's piezo.
    """
    rng = np.random.default_rng(seed)
    gap = np.concatenate([[0], np.geomspace(1e-3 * NM, 2 * start, 20000)])
    balanced = gap - force(gap) / k
    inwards = np.linspace(start, -depth, samples)
    ways = (
        (inwards, np.minimum.accumulate(balanced[::-1])[::-1], 0.0),
        (inwards[::-1], np.maximum.accumulate(balanced), shift),
    )
    branches = []
    for index, (piezo, reached, offset) in enumerate(ways):
        h = np.interp(piezo, reached, gap)
        seen = h - piezo + tilt * piezo + rng.normal(0, 0.1 * NM, samples)
        time = (np.arange(samples) + index * samples) / samples
        measured = piezo + offset + rng.normal(0, 0.05 * NM, samples)
        branches.append(afmslip.Branch(time, measured, seen * (1 - curvature * seen) / SENSITIVITY))
    return afmslip.Curve("synthetic", *branches, start + depth)


def attraction(h):
    """Van der Waals in air, which holds with 40 nN."""
    return -40e-9 / (1 + h / (1 * NM)) ** 2


def repulsion(h):
    return 3e-9 * np.exp(-h / (15 * NM))
