"""The double layer between unlike walls that regulate their charge, by Poisson and Boltzmann.

Potentials are in k_B T/e and lengths in Debye lengths, until `regulated_force` turns them into SI.
"""

from functools import cache
from math import exp, log

import numpy as np
from scipy.constants import Avogadro, Boltzmann, elementary_charge
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_banded

from .walls import FACES, debye_length

# The films that are solved. Beyond the last, the pressure falls exponentially.
FILMS = np.geomspace(1e-3, 12, 70)
FINE_STEP = 2e-3


def pressure(film, alone, regulation):
    """Over 2nk_BT, between planes that have the potentials ``alone`` when they are far apart."""
    nodes, ends = film * FACES, [0, -1]
    links, volumes = 1 / np.diff(nodes), np.gradient(nodes)
    volumes[ends] /= 2
    capacitance = np.cosh(alone / 2) * (1 - regulation) / max(regulation, 1e-9)
    psi = alone[0] * np.exp(-nodes) + alone[1] * np.exp(nodes - film)
    for _ in range(60):
        field = links * np.diff(psi)
        miss = volumes * np.sinh(psi) - np.diff(np.r_[0, field, 0])
        miss[ends] -= 2 * np.sinh(alone / 2) - capacitance * (psi[ends] - alone)
        diagonal = volumes * np.cosh(psi) + np.r_[0, links] + np.r_[links, 0]
        diagonal[ends] += capacitance
        step = solve_banded((1, 1), [np.r_[0, -links], diagonal, np.r_[-links, 0]], miss)
        psi -= step.clip(-1, 1)
        if np.abs(step).max() < 1e-8:
            break
    middle = len(nodes) // 2
    slope = (psi[middle + 1] - psi[middle - 1]) / (nodes[middle + 1] - nodes[middle - 1])
    return np.cosh(psi[middle]) - 1 - slope**2 / 2


def force_in(setup):
    """The function of `regulated_force`, or None for walls that have no regulation."""
    if setup.regulation is None:
        return None
    root = setup.potential_ratio**0.5
    potentials = setup.surface_potential / root, setup.surface_potential * root
    return regulated_force(
        setup.salt, potentials, setup.regulation, setup.radius, setup.temperature
    )


@cache
def regulated_force(salt, potentials, regulation, radius, temperature):
    """On the sphere by Derjaguin's approximation, as a function of the gap."""
    heat, decay = Boltzmann * temperature, debye_length(salt, temperature)
    alone = np.array(potentials) * elementary_charge / heat
    lifted = [pressure(film, alone, regulation) * np.exp(film) for film in FILMS]
    logs = np.arange(np.log(FILMS[0]), np.log(FILMS[-1]), FINE_STEP)
    films = np.exp(logs)
    pressures = CubicSpline(np.log(FILMS), lifted)(logs) * np.exp(-films)
    inner = CubicSpline(logs, pressures * films).antiderivative()(logs)
    energies = pressures[-1] + inner[-1] - inner
    scale = 4 * np.pi * radius * salt * Avogadro * heat * decay
    table, first, last = (scale * energies * np.exp(films)).tolist(), logs[0].item(), len(logs) - 2

    def force(gap):
        film = gap / decay
        place = min(max((log(film) - first) / FINE_STEP, 0.0), last)
        index = int(place)
        return (table[index] + (place - index) * (table[index + 1] - table[index])) * exp(-film)

    return force
