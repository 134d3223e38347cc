"""The lever's motion, by Alexander's two-stage, L-stable implicit Runge–Kutta scheme.

The loops work on plain floats, which is several times faster than arrays of three.
"""

from math import copysign, exp, inf, sqrt

import numpy as np
from scipy.interpolate import PchipInterpolator

from . import charges, lever, liquid, walls
from .settings import NM

CONTACT = 0.53 * NM
STAGE = 1 - sqrt(0.5)
# How far a step may end from the parabola through the last three; its own error is far less.
TOLERANCE = 0.005 * NM
GAP_TOLERANCE = 2e-4  # the same for the gap, as a fraction of it
SOLVED = 1e-6 * NM
FINEST_TRAVEL = 1e-4 * NM  # a step this short is taken whatever its error
STEPS_IN_A_CYCLE = 16  # of an oscillating drive
TOUCH_TRAVEL = 0.05 * NM  # the longest step in which contact may begin or end

# The friction coefficient after sliding `x` times the travel, from `now` towards `full`.
FRICTION_SHAPES = {
    "relaxing": lambda now, full, x: full + (now - full) * exp(-x),
    "linear": lambda now, full, x: max(-abs(full), min(abs(full), now + full * x)),
}


def wall_repulsion(setup, gap):
    """The load that the solids bear, and its stiffness."""
    load = setup.hamaker * setup.radius / 24 * CONTACT**6 / gap**8
    return load, 8 * load / gap


def gap_solver(setup, index, adhesion):
    """Solves  h = free + compliance × F(h, (h − before) / dt)  for h, measured from contact."""
    gap, resist = setup.of_curve("gap", index), liquid.resistance_in(setup, index)
    attraction = setup.hamaker * setup.radius / 6
    static, reach = setup.static_force + walls.double_layer(setup), setup.adhesion_range
    regulated = charges.force_in(setup)

    def solve(h, free, compliance, before, dt, bonded):
        low, high, last = 0.0, inf, None
        for _ in range(60):
            rate, wall = (h - before) / dt, (CONTACT / h) ** 6
            friction = resist(h + gap, rate)
            force = attraction / (h * h) * (0.25 * wall - 1) - friction * rate
            for size, decay in static:
                force += size * exp(-(h + gap) / decay)
            if regulated:
                force += regulated(h + gap)
            if bonded:
                force -= adhesion * exp(-((h / reach) ** 2))
            miss = h - free - compliance * force
            slope = (miss - last[1]) / (h - last[0]) if last else 0.0
            if slope <= 0:
                slope = 1 + compliance * (friction / dt + 2 * attraction * wall / h**3)
            move = miss / slope
            if abs(move) < SOLVED:
                return h - move, (h - move - free) / compliance
            low, high = (low, h) if miss > 0 else (h, high)
            last, h = (h, miss), max(h - move, 0.7 * h)
            if not low < h < high:
                h = (low + high) / 2
        raise ArithmeticError("the gap was not found")

    return solve, resist


def move(setup, index, time, height, adhesion=0.0, grip=1.0):
    """The gap from contact and the deflection that the detector sees, at each of ``time``.

    ``time`` is evenly spaced, and ``height`` is where the sphere would be on an unbent lever.
    ``grip`` multiplies the friction coefficient, and may have a value for each time.
    """
    solve, resist = gap_solver(setup, index, adhesion)
    modes = lever.modes(setup, setup.of_curve("viscosity", index))
    (t1, t2, t3), (p1, p2, p3), (r1, r2, r3), (d1, d2, d3), (s1, s2, s3) = (
        getattr(modes, name).tolist() for name in ("times", "pushed", "rubbed", "dragged", "seen")
    )
    frictions = setup.friction * np.broadcast_to(grip, len(time))
    for mu in (frictions.max(), -frictions.max()):
        if np.sum((modes.pushed + mu * modes.rubbed) / modes.times) <= 0:
            raise ValueError("friction would make the contact of so short a lever run away")
    lost, slide = liquid.WALL_SHAPES[setup.wall_shape], FRICTION_SHAPES[setup.friction_shape]
    share, radius, friction = setup.wall_share, setup.radius, setup.friction
    first, tick, cells = float(time[0]), float(time[1] - time[0]), len(time) - 1
    zs, vs = height.tolist(), np.gradient(height, tick).tolist()
    mus = frictions.tolist()

    def stage(t, dt, a1, a2, a3, momenta, before, guess):
        """One backward Euler step, which ends at t. Without inertia the momenta are 0."""
        place = (t - first) / tick
        i = min(int(place), cells - 1)
        z, v = zs[i] + (place - i) * (zs[i + 1] - zs[i]), vs[i] + (place - i) * (vs[i + 1] - vs[i])
        m = 0.0
        if friction and h < CONTACT:
            full = mus[i] + (place - i) * (mus[i + 1] - mus[i])
            m = slide(mu, copysign(full, z_now - z), abs(z - z_now) / setup.friction_travel)
        drag = 1 - share * lost(guess / radius) if share else 1.0
        if setup.inertia:
            (u1, u2, u3), (w1, w2, w3) = lever.inertial_step(
                modes, dt, (a1, a2, a3), momenta.tolist(), v, drag, m
            )
            free = z + a1 + a2 + a3 + u1 + u2 + u3
            found, force = solve(guess, free, w1 + w2 + w3, before, dt, bonded)
            u1, u2, u3 = u1 + w1 * force, u2 + w2 * force, u3 + w3 * force
            moving = [
                (x * u1 + y * u2 + w * u3) / dt + c * v for (x, y, w), _, _, c, _, _ in modes.rows
            ]
            return a1 + u1, a2 + u2, a3 + u3, np.array(moving), found, z, m
        k, v = drag / dt, drag * v
        w1, w2, w3 = 1 / (1 + k * t1), 1 / (1 + k * t2), 1 / (1 + k * t3)
        a1, a2, a3 = a1 + w1 * (d1 * v - a1), a2 + w2 * (d2 * v - a2), a3 + w3 * (d3 * v - a3)
        w1, w2, w3 = w1 * (p1 + m * r1), w2 * (p2 + m * r2), w3 * (p3 + m * r3)
        found, force = solve(guess, z + a1 + a2 + a3, w1 + w2 + w3, before, dt, bonded)
        return a1 + w1 * force, a2 + w2 * force, a3 + w3 * force, 0.0, found, z, m

    drag = 1 - share * lost(zs[0] / radius)
    steady = vs[0] * (drag * modes.dragged - modes.pushed * resist(zs[0], vs[0]))
    a1, a2, a3 = steady.tolist()
    momenta = modes.carried * vs[0] if setup.inertia else 0.0
    t, z_now, mu, bonded, touched = first, zs[0], 0.0, False, False
    h, y = z_now + a1 + a2 + a3, s1 * a1 + s2 * a2 + s3 * a3
    rows = [(t - back * tick, h - back * tick * vs[0], y) for back in (2, 1, 0)]
    speed, end = setup.speeds[index], float(time[-1])
    dt, longest, onward = tick, (end - first) / 300, (1 - STAGE) / STAGE
    tolerance, gap_tolerance = TOLERANCE, GAP_TOLERANCE
    if frequency := setup.of_curve("frequency", index):
        # Even steps err alike at every gap, so they are shortened only in a jump.
        longest = 1 / (STEPS_IN_A_CYCLE * frequency)
        tolerance, gap_tolerance = 0.3 * setup.drive_amplitude, 0.03
    while t < end:
        (ta, ha, ya), (tb, hb, yb) = rows[-3], rows[-2]
        new, part = t + dt, STAGE * dt
        wa = (new - tb) * dt / ((ta - tb) * (ta - t))
        wb = (new - ta) * dt / ((tb - ta) * (tb - t))
        h_aim, y_aim = h + wa * (ha - h) + wb * (hb - h), y + wa * (ya - y) + wb * (yb - y)
        guess = max(h_aim, 0.7 * h)
        try:
            b1, b2, b3, p, g, _, _ = stage(
                t + part, part, a1, a2, a3, momenta, h, h + STAGE * (guess - h)
            )
            b1, b2, b3 = a1 + onward * (b1 - a1), a2 + onward * (b2 - a2), a3 + onward * (b3 - a3)
            p = momenta + onward * (p - momenta)
            b1, b2, b3, p, g, z, m = stage(new, part, b1, b2, b3, p, h + onward * (g - h), guess)
        except ArithmeticError:
            # A step may be too long for a jump that begins within it.
            if speed * dt < FINEST_TRAVEL:
                raise
            dt *= 0.2
            continue
        seen = s1 * b1 + s2 * b2 + s3 * b3
        error = max(abs(seen - y_aim) / tolerance, abs(g - h_aim) / (gap_tolerance * g), 1e-3)
        if friction and (g < CONTACT) != (h < CONTACT) and speed * dt > TOUCH_TRAVEL:
            error = max(error, 8.0)
        if error < 1 or speed * dt < FINEST_TRAVEL:
            touched = touched or g < CONTACT
            bonded = bool(adhesion) and touched and (bonded or z > z_now)
            t, a1, a2, a3, momenta, h, y, z_now, mu = new, b1, b2, b3, p, g, seen, z, m
            rows.append((t, h, y))
            error = min(error, 0.5)
        dt = min(longest, dt * max(0.2, min(2.0, 0.8 / error ** (1 / 3))))
    rows = np.array(rows)
    # A spline would ring around a jump.
    return PchipInterpolator(rows[:, 0], rows[:, 1:])(time).T
