"""The liquid's resistance to the sphere, from tables made by quadrature."""

from functools import cache
from math import log, pi, sqrt

import numpy as np
from reference_solver import brenner
from scipy.interpolate import CubicSpline

from . import walls
from .settings import NM

# Tables are even in the logarithm, and fine enough to be read along straight lines.
LOWEST, HIGHEST, PER_E_FOLD = -18.0, 18.0, 200
KNOTS = np.arange(LOWEST * PER_E_FOLD, HIGHEST * PER_E_FOLD + 1) / PER_E_FOLD

# How much of the wall's share of the lever's drag is lost, by the gap over the radius.
WALL_SHAPES = {
    "hyperbola": lambda x: x / (x + 2),
    "exponential": lambda x: 1 - 2 ** (-x / 2),
}


def reader(table):
    values, last = table.tolist(), len(table) - 1.001

    def read(x):
        place = (log(x) - LOWEST) * PER_E_FOLD
        place = 0.0 if place < 0 else last if place > last else place
        index = int(place)
        return values[index] + (place - index) * (values[index + 1] - values[index])

    return read


@cache
def slip_factor(share):
    """v by h / (b₁ + b₂), where b₁ is ``share`` of that sum, from the Reynolds equation."""
    nodes, weights = np.polynomial.legendre.leggauss(300)
    span = 36.0
    u = np.exp(span * (nodes - 1) / 2)
    coarse = KNOTS[::20]
    s = u * np.exp(-coarse)[:, None]
    integrand = 2 * u * (1 - u) * (1 + s) / (1 + 4 * s + 12 * share * (1 - share) * s * s)
    return reader(np.exp(CubicSpline(coarse, np.log(integrand @ weights * span / 2))(KNOTS)))


@cache
def far_field():
    """Brenner's drag less Taylor's and Stokes's, by the gap over the radius."""
    coarse = np.linspace(-13, 6, 96)
    excess = [brenner(x) - 1 / x - 1 for x in np.exp(coarse)]
    return reader(CubicSpline(coarse, excess)(KNOTS.clip(coarse[0], coarse[-1])))


def of_gap(factor):
    """A quick copy of a factor that takes an array of gaps."""
    coarse = KNOTS[::40]
    read = reader(np.exp(CubicSpline(coarse, np.log(factor(NM * np.exp(coarse))))(KNOTS)))
    return lambda h: read(h / NM)


@cache
def wall_factors(porous_layer, film, salt, potential, temperature):
    """The factor that replaces slip's, and the one that multiplies it; None for neither."""
    layer = charge = None
    if porous_layer:
        layer = of_gap(walls.drainage_factor(walls.porous_conductance(*porous_layer)))
    elif film:
        layer = of_gap(walls.drainage_factor(walls.film_conductance(*film)))
    if salt and potential:
        conductance = walls.charged_conductance(salt, potential, temperature)
        charge = of_gap(walls.drainage_factor(conductance))
    return layer, charge


def resistance_in(setup, index):
    slip = setup.of_curve("slip_length", index)
    slips = (slip if setup.probe_slip is None else setup.probe_slip, slip)
    factors = wall_factors(
        setup.porous_layer, setup.film, setup.salt, setup.surface_potential, setup.temperature
    )
    viscosity = setup.of_curve("viscosity", index)
    return resistance(setup.radius, viscosity, slips, setup.shear_exponent, *factors)


def resistance(radius, viscosity, slips, shear_exponent, layer=None, charge=None):
    """Force over speed, as a function of the liquid's gap and its rate of change."""
    total = sum(slips)
    factor, excess = slip_factor(slips[0] / total if total else 0.5), far_field()
    stokes, shear = 6 * pi * viscosity * radius, 1.378 * sqrt(radius) / 1e4

    def resist(h, rate):
        slip = total
        if shear_exponent:
            slip *= (1 + shear * abs(rate) / h**1.5) ** shear_exponent
        taylor = radius / h * (layer(h) if layer else factor(h / slip) if slip else 1.0)
        if charge:
            taylor *= charge(h)
        return stokes * (taylor + excess((h + slip) / radius))

    return resist
