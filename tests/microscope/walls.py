"""Coated and charged walls, from the flow and the potential across the gap by finite volumes.

A conductance is the flux through a film of the thickness H, over that between bare walls.
"""

import numpy as np
from scipy.constants import Avogadro, Boltzmann, elementary_charge, epsilon_0
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_banded

from .settings import NM

WATER_VISCOSITY, PERMITTIVITY = 0.89e-3, 78.4 * epsilon_0
MOLAR_CONDUCTIVITY = 0.0124
# The faces of the cells in a region, finest at its ends.
FACES = (1 + np.tanh(np.linspace(-5, 5, 401)) / np.tanh(5)) / 2


def diffuse(widths, mobility, sink, source):
    """Solves  (mobility u′)′ − sink u + source = 0,  with u = 0 at both ends."""
    resistances = np.r_[0, widths / (2 * mobility), 0]
    links = 1 / (resistances[:-1] + resistances[1:])
    bands = [-links[:-1], links[:-1] + links[1:] + sink * widths, -links[1:]]
    return solve_banded((1, 1), np.array(bands), source * widths)


def layered_conductance(thickness, viscosity, sink):
    def conductance(film):
        widths = np.r_[thickness * np.diff(FACES), film * np.diff(FACES)]
        inside = np.arange(len(widths)) < len(FACES) - 1
        speeds = diffuse(widths, np.where(inside, viscosity, 1.0), sink * inside, 1.0)
        return 12 * (speeds @ widths) / film**3

    return conductance


def porous_conductance(thickness, penetration_length):
    return layered_conductance(thickness, 1.0, penetration_length**-2)


def film_conductance(thickness, relative_viscosity):
    return layered_conductance(thickness, relative_viscosity, 0.0)


def distant_slip(setup):
    if setup.film:
        return setup.film[0] / setup.film[1]
    thickness, penetration = setup.porous_layer
    return penetration * np.tanh(thickness / penetration).item()


def debye_length(salt, temperature):
    charges = 2 * salt * Avogadro * elementary_charge**2
    return (PERMITTIVITY * Boltzmann * temperature / charges) ** 0.5


def double_layer(setup):
    """Its force at contact and decay length, as a term of the static force; none without salt."""
    if not setup.salt or setup.regulation is not None:
        return ()
    heat, decay = Boltzmann * setup.temperature, debye_length(setup.salt, setup.temperature)
    strength = np.tanh(elementary_charge * setup.surface_potential / (4 * heat)).item() ** 2
    return ((128 * np.pi * setup.radius * setup.salt * Avogadro * heat * decay * strength, decay),)


def charged_conductance(salt, potential, temperature):
    """With no net current, between walls that keep their potential."""
    thermal = Boltzmann * temperature / elementary_charge
    wall, decay = potential / thermal, debye_length(salt, temperature)

    def conductance(film):
        # Newton's method on the Poisson–Boltzmann equation, for the drop from the wall's potential.
        widths, drop = film / decay * np.diff(FACES), np.zeros(len(FACES) - 1)
        for _ in range(30):
            slope, last = np.cosh(wall - drop), drop
            drop = diffuse(widths, 1.0, slope, np.sinh(wall - drop) + slope * drop)
            if np.abs(drop - last).max() < 1e-7:
                break
        streaming = PERMITTIVITY / WATER_VISCOSITY * thermal * decay * (drop @ widths)
        conduction = MOLAR_CONDUCTIVITY * salt * decay * (np.cosh(wall - drop) @ widths)
        field_squared = (drop * np.sinh(wall - drop)) @ widths  # by parts
        conduction += (PERMITTIVITY * thermal) ** 2 / (WATER_VISCOSITY * decay) * field_squared
        return 1 - streaming**2 / (film**3 / (12 * WATER_VISCOSITY) * conduction)

    return conductance


def drainage_factor(conductance):
    """The drainage force over Taylor's, as a function of an array of gaps."""
    films = np.linspace(np.log(1e-3 * NM), np.log(1e5 * NM), 93)
    table = CubicSpline(films, np.log([conductance(film) for film in np.exp(films)]))
    nodes, weights = np.polynomial.legendre.leggauss(200)
    span = 30.0
    share = np.exp(span * (nodes - 1) / 2)  # the gap over the film's thickness

    def factor(gaps):
        local = np.exp(table(np.log(gaps[:, None] / share).clip(films[0], films[-1])))
        return (2 * share * (1 - share) / local) @ weights * span / 2

    return factor
