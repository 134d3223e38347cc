"""Appendix C again, in NumPy and SciPy and by other means: a polynomial basis for the beam, the
Reynolds equation by quadrature for slip, and LSODA. It shares no code with the package."""

from types import SimpleNamespace

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import CubicSpline

NM = 1e-9
CONTACT = 0.53 * NM


def slip_factor_by_quadrature(h, b1, b2):
    """From the Reynolds equation, with the gap H = h/u."""

    def integrand(u):
        s, p = (b1 + b2) / h, b1 * b2 / h**2
        return 2 * (1 - u) * (1 + s * u) / (1 + 4 * s * u + 12 * p * u * u)

    cuts = [0, *(10.0**n for n in range(-9, 1))]
    return sum(quad(integrand, cuts[n], cuts[n + 1], epsrel=1e-13, epsabs=0)[0] for n in range(10))


def brenner(x):
    a = np.arccosh(1 + x)
    n = np.arange(1.0, 3 + 15 / a)
    above = 2 * np.sinh((2 * n + 1) * a) + (2 * n + 1) * np.sinh(2 * a)
    below = 4 * np.sinh((n + 0.5) * a) ** 2 - (2 * n + 1) ** 2 * np.sinh(a) ** 2
    terms = n * (n + 1) / ((2 * n - 1) * (2 * n + 3)) * (above / below - 1)
    return 4 / 3 * np.sinh(a) * terms.sum()


def resistance(radius, viscosity, slip, far_field):
    gaps = np.geomspace(0.03 * NM, 1e-4, 160)
    shape = np.array([radius / h * slip_factor_by_quadrature(h, *slip) for h in gaps])
    if far_field:
        shape += [brenner(x) - 1 / x - 1 for x in (gaps + sum(slip)) / radius]
    spline = CubicSpline(np.log(gaps), np.log(6 * np.pi * viscosity * radius * shape))
    return lambda h: np.exp(spline(np.log(h)))


def solve(
    probe, viscosity, *, speed, start, depth, slip_length, hamaker, samples,
    friction=0.0, drag="variable", hydrodynamics="brenner", terms=3,
):  # fmt: skip
    radius, length, tilt = probe.radius, probe.length, np.radians(probe.tilt_deg)
    c, s = np.cos(tilt), np.sin(tilt)
    arm = radius * np.sqrt(2 + 2 * c)
    starred = s + c * tilt - s * s * tilt * radius**2 / arm**2

    # The lever's shape is a sum of powers of the position along it.
    n = np.arange(2.0, 2 + terms)
    bending = np.outer(n * (n - 1), n * (n - 1)) / (n[:, None] + n - 3) / 3
    rises, turns = c + starred * arm * n / length, n / length

    def load(mu):
        return c + mu * s + arm * (s - mu * c) * n / length

    bent = np.linalg.solve(bending, load(0))
    stiffness = bending * probe.k_eff * (rises @ bent)
    alpha = (turns @ bent) / (rises @ bent)
    resist = resistance(radius, viscosity, slip_length, hydrodynamics == "brenner")
    stokes = 6 * np.pi * viscosity * (probe.drag_length or 0)
    damping = 2 * stokes / c * (1.5 * c + 3 * arm * s / length)
    turn = (start + depth) / speed

    def surface(h):
        return -hamaker * radius / (6 * h * h) * (1 - 0.25 * (CONTACT / h) ** 6)

    def piezo(t):
        return np.abs(t - turn) * speed - depth

    def sliding(h, velocity):
        return -np.sign(velocity) * friction * 0.5 * (1 - np.tanh((h - CONTACT) / (1e-3 * NM)))

    def statics(mu):
        return np.linalg.solve(stiffness, load(mu))

    if drag == "variable":
        mobility = np.linalg.inv(damping / (n[:, None] + n + 1))
        # With more terms the torque can make this negative, and the contact runs away.
        assert rises @ mobility @ load(0) > 0
        dragged = -damping * c / (n + 1)
        steady = np.linalg.solve(stiffness, speed * (load(0) * resist(start) - dragged))
        # The gap stands in for the first coefficient, which keeps the stiff part in one variable.
        first = np.r_[start + rises @ steady, steady[1:]] / NM

        def coefficients(t, y):
            return np.r_[(y[0] - piezo(t) / NM - rises[1:] @ y[1:]) / rises[0], y[1:]] * NM

        def observe(t, y, velocity):
            return y[0] * NM, turns @ coefficients(t, y) / alpha + stokes * velocity / probe.k_eff

        def rate(t, y, velocity):
            h = max(y[0] * NM, 0.05 * NM)
            free = mobility @ (dragged * velocity - stiffness @ coefficients(t, y))
            pushed, g = mobility @ load(sliding(h, velocity)), resist(h)
            force = (surface(h) - g * (velocity + rises @ free)) / (1 + g * (rises @ pushed))
            return np.r_[(surface(h) - force) / g, (free + pushed * force)[1:]] / NM
    else:
        first = [(start + speed * resist(start) / probe.k_eff) / NM]

        def observe(t, y, velocity):
            h = y[0] * NM
            q = statics(sliding(h, velocity))
            return h, (h - piezo(t)) * (turns @ q) / (rises @ q) / alpha

        def rate(t, y, velocity):
            h = max(y[0] * NM, 0.05 * NM)
            force = (h - piezo(t)) / (rises @ statics(sliding(h, velocity)))
            return [(surface(h) - force) / resist(h) / NM]

    def touches(t, y, velocity):
        return y[0] * NM - CONTACT

    rows, state, contacts = [], first, []
    for velocity, span in ((-speed, (0, turn)), (speed, (turn, 2 * turn))):
        options = {"rtol": 1e-8, "atol": 1e-7, "dense_output": True, "events": touches}
        run = solve_ivp(rate, span, state, "LSODA", args=(velocity,), **options)
        assert run.success
        state = run.y[:, -1]
        times = np.linspace(*span, samples + 1)[len(rows) > 0 :]
        rows += [observe(t, y, velocity) for t, y in zip(times, run.sol(times).T, strict=True)]
        steps = np.array([observe(t, y, velocity) for t, y in zip(run.t, run.y.T, strict=True)])
        # The deepest pull is sharp, and lies between two steps.
        lowest = steps[:, 1].argmin()
        around = np.linspace(run.t[max(lowest - 1, 0)], run.t[min(lowest + 1, len(run.t) - 1)], 41)
        deepest = min(observe(t, run.sol(t), velocity)[1] for t in around)
        contacts += [observe(t, run.sol(t), velocity)[1] for t in run.t_events[0]]
    separation, apparent = np.array(rows).T
    time = np.linspace(0, 2 * turn, 2 * samples + 1)
    constant_drag = stokes * speed / probe.k_eff * np.where(np.arange(len(time)) > samples, 1, -1)
    return SimpleNamespace(
        time=time,
        piezo=piezo(time),
        separation=separation,
        apparent_deflection=apparent,
        angle_as_deflection=apparent - constant_drag * (drag == "variable"),
        first_contact=contacts[0],
        adhesion=-min(deepest, apparent.min()),
    )
