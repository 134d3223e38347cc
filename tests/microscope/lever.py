"""The lever as a sum of three powers of the position along it, uncoupled into three modes."""

from collections.abc import Sequence
from types import SimpleNamespace

import numpy as np
from scipy.linalg import eigh

from .settings import Inertia, Setup


def modes(setup, viscosity):
    """Each amplitude a obeys  time × da/dt + a = (pushed + µ rubbed) F + dragged × dz/dt.

    The sphere rises by the sum of the amplitudes, and the detector sees ``seen`` @ a. Inertia
    couples the modes: it adds d/dt (``mass`` @ da/dt + ``carried`` × dz/dt) on the left.
    """
    tilt = np.radians(setup.tilt_deg)
    c, s = np.cos(tilt), np.sin(tilt)
    arm = setup.radius * np.sqrt(2 + 2 * c) / setup.length
    n = np.arange(2.0, 5.0)
    rises = c + (s + c * tilt - s * s * tilt / (2 + 2 * c)) * arm * n
    pushed, rubbed = c + arm * s * n, s - arm * c * n

    def drag_moment(size, power):
        """The integral of size × x^power, over a drag that rises evenly towards the tip."""
        return size / (power + 1) * (1 + setup.tip_drag * power / (power + 2))

    order = n[:, None] + n - 3
    bending = np.outer(n * (n - 1), n * (n - 1)) / order * (1 - setup.taper * order / (order + 1))
    bent = np.linalg.solve(bending, pushed)
    stiffness = bending * setup.k_eff * (rises @ bent)
    damping = 12 * np.pi * viscosity * setup.drag_length * (1.5 + 3 * arm * s / c)
    times, shapes = eigh(drag_moment(damping, n[:, None] + n), stiffness)
    rise, slopes = rises @ shapes, n * setup.laser ** (n - 1)
    mass = carried = None
    if setup.inertia:
        sphere = sphere_mass(setup, setup.inertia) * pushed
        of_powers = mass_moment(setup, setup.inertia, n[:, None] + n) + np.outer(sphere, rises)
        mass = rise[:, None] * (shapes.T @ of_powers @ shapes) / rise
        carried = rise * ((c * mass_moment(setup, setup.inertia, n) + sphere) @ shapes)
    found = SimpleNamespace(
        times=times,
        pushed=rise * (pushed @ shapes),
        rubbed=rise * (rubbed @ shapes),
        dragged=rise * (drag_moment(-damping * c, n) @ shapes),
        seen=(slopes @ shapes) / rise * (rises @ bent) / (slopes @ bent),
        mass=mass,
        carried=carried,
    )
    if setup.inertia:
        names = ("mass", "times", "dragged", "carried", "pushed", "rubbed")
        found.rows = list(zip(*(getattr(found, name).tolist() for name in names), strict=True))
    return found


def sphere_mass(setup: Setup, inertia: Inertia) -> float:
    """A sphere carries along half its volume of an ideal liquid."""
    density = inertia.sphere_density + inertia.added_mass * inertia.liquid_density / 2
    return density * 4 / 3 * np.pi * setup.radius**3


def mass_moment(setup: Setup, inertia: Inertia, power: np.ndarray) -> np.ndarray:
    """The integral of x^power over the mass of the beam, and of a cylinder of liquid as wide."""
    solid = inertia.lever_density * inertia.width * inertia.thickness
    liquid = inertia.added_mass * inertia.liquid_density * np.pi / 4 * inertia.width**2
    even, once, twice = (setup.taper**k / (power + k + 1) for k in range(3))
    return setup.length * (solid * (even - once) + liquid * (even - 2 * once + twice))


def inertial_step(
    modes: SimpleNamespace,
    dt: float,
    amplitudes: Sequence[float],
    momenta: Sequence[float],
    speed: float,
    drag: float,
    friction: float,
) -> list[list[float]]:
    """What a backward Euler step adds to the amplitudes with no force, and for each newton.

    ``drag`` is the share of the lever's drag that acts. Stepping the momenta avoids the piezo's
    acceleration, which is infinite at an abrupt turn.
    """
    # The modes of mass against damping would differ at each step, so this is Cramer's rule.
    rows, unforced, forced, push = [], [], [], drag * speed
    for n, (mass, time, dragged, carried, pushed, rubbed) in enumerate(modes.rows):
        rows.append([mass[0] / dt**2, mass[1] / dt**2, mass[2] / dt**2])
        rows[n][n] += 1 + drag * time / dt
        unforced.append(push * dragged - amplitudes[n] + (momenta[n] - carried * speed) / dt)
        forced.append(pushed + friction * rubbed)
    (a, b, c), (d, e, f), (g, h, i) = rows
    adjugate = (
        (e * i - f * h, c * h - b * i, b * f - c * e),
        (f * g - d * i, a * i - c * g, c * d - a * f),
        (d * h - e * g, b * g - a * h, a * e - b * d),
    )
    size = a * adjugate[0][0] + b * adjugate[1][0] + c * adjugate[2][0]
    return [
        [(p * x + q * y + r * z) / size for p, q, r in adjugate] for x, y, z in (unforced, forced)
    ]
