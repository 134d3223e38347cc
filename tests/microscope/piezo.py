"""The path that the piezo is told to take, and the one that it takes."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.signal import lfilter

# How far the piezo trails its drive, by the share of a branch done; each peaks at 1.
LOOP_SHAPES = {
    "parabola": lambda u: 4 * u * (1 - u),
    "skewed": lambda u: u * (1 - u) * (1.5 - u) / 0.2640765,
}
CREEP_TIMES = (0.01, 0.1, 1.0, 10.0)


def drive(setup, time, speed, depth, rng):
    """From ``setup.start`` at time zero down to ``-depth``, and back."""
    travel = setup.start + depth
    phase = time / branch_time(setup, speed, depth)
    if not setup.rounding:
        done = 1 - np.abs(phase - 1)
    else:
        from_an_end = np.minimum(np.abs(phase - 1), 1 - np.abs(phase - 1))
        gathered = np.sin(np.pi / 2 * np.clip(from_an_end / setup.rounding, 0, 1))
        done = cumulative_trapezoid(gathered * np.sign(1 - phase), phase, initial=0)
        done /= done.max()
    cycles, angle = rng.uniform(2, 5), rng.uniform(0, 2 * np.pi)
    wave = np.sin(2 * np.pi * cycles * done + angle) - np.sin(angle)
    return setup.start - travel * (done + setup.unevenness * wave / (2 * np.pi * cycles))


def triggered(setup, time, speed, turn):
    """From rest at ``setup.start``, down until the time ``turn``, and back after any pause."""
    width = setup.rounding * setup.start / speed

    def since(moment):
        """The time since a change of speed, which is spread evenly over ``width``."""
        late = time - moment
        rounded = np.maximum(width / 2 - np.abs(late), 0) ** 2 / (2 * width) if width else 0.0
        return np.maximum(late, 0) + rounded

    back = setup.retraction * since(turn + setup.pause)
    return setup.start - speed * (since(width / 2) - since(turn) - back)


def sensed(setup, height):
    """What a height sensor reads that is true at the wall and at the start."""
    share = height / setup.start
    return height + setup.sensor_bend * setup.start * LOOP_SHAPES["skewed"](share)


def branch_time(setup, speed, depth):
    return (setup.start + depth) / speed / (1 - 2 * setup.rounding * (1 - 2 / np.pi))


def follow(setup, time, told):
    """Where an open-loop piezo goes."""
    travel, inward = setup.start - told.min(), np.arange(len(told)) <= told.argmin()
    done = (setup.start - told) / travel
    loop = LOOP_SHAPES[setup.hysteresis_shape]
    height = told + setup.hysteresis * travel / 2 * np.where(inward, loop(done), -loop(1 - done))
    for creep_time in CREEP_TIMES if setup.creep else ():
        kept, moved = np.exp(-(time[1] - time[0]) / creep_time), told - told[0]
        # The piezo is calibrated by what it does in a few tenths of a second.
        crept = lfilter([1 - kept], [1, -kept], moved) - moved * (creep_time < 0.3)
        height += setup.creep * crept
    return height
