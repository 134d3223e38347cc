"""Each fault of an ordinary microscope alone, and all of them at once."""

import numpy as np

from . import liquid, motion, piezo, signals
from .recording import series
from .settings import NM, UM, US, Filter

NN = 1e-9
SHAPES = {
    "filter": tuple(signals.FILTER_SHAPES),
    "bow_shape": tuple(signals.BOW_SHAPES),
    "hum_shape": tuple(signals.HUM_SHAPES),
    "dropout_shape": signals.DROPOUT_SHAPES,
    "wall_shape": tuple(liquid.WALL_SHAPES),
    "friction_shape": tuple(motion.FRICTION_SHAPES),
    "hysteresis_shape": tuple(piezo.LOOP_SHAPES),
}
LONG_RAMP = {"start": 40 * UM, "samples": 16000, "wall_share": 0.7}


def in_each_shape(name, field, **changes):
    return {f"{name}, {shape}": changes | {field: shape} for shape in SHAPES[field]}


def delays(channel, microseconds, shapes=("one pole",)):
    return {
        f"{channel} filter {microseconds} µs, {shape}": {
            f"{channel}_filter": Filter(microseconds * US, shape)
        }
        for shape in shapes
    }


# What a fit should deal with unasked.
EFFECTS = {
    "faultless": {},
    **delays("piezo", 100),
    **delays("piezo", 400, SHAPES["filter"]),
    **delays("deflection", 16),
    **delays("deflection", 160),
    **delays("deflection", 400, SHAPES["filter"]),
    "branch shift": {"branch_shift": 1.4 * NM},
    "branch shift, negative": {"branch_shift": -3 * NM},
    "gain": {"gain_scatter": 0.01},
    **in_each_shape("friction", "friction_shape", friction=0.2),
    **in_each_shape("long ramp", "wall_shape", **LONG_RAMP),
    "open loop, parabola": {"hysteresis": 0.05},
    "open loop, skewed with creep": {
        "hysteresis": 0.05,
        "hysteresis_shape": "skewed",
        "creep": 0.005,
    },
    **in_each_shape("bow", "bow_shape", bow=3 * NM),
    **in_each_shape("hum", "hum_shape", hum=0.5 * NM),
    "hum, 60 Hz": {"hum": 0.5 * NM, "hum_frequency": 60.0},
    "hum, 49.8 Hz": {"hum": 0.5 * NM, "hum_frequency": 49.8},
    "adhesion": {"adhesion": 200 * NN},
    "adhesion, long range": {"adhesion": 200 * NN, "adhesion_range": 10 * NM},
    "random walk": {"random_walk": 1 * NM},
    "1/f noise": {"flicker": 0.15 * NM},
    "correlated noise": {"noise_correlation": 0.9},
    "spikes": {"spikes": 2},
    **in_each_shape("dropouts", "dropout_shape", dropouts=6),
    "fringes": {"fringe": 1 * NM},
    "uneven speed": {"unevenness": 0.02},
    "abrupt ends": {"rounding": 0.0},
    "late turn": {"late_turn": 12},
    "moving wall": {"wall_scatter": 30 * NM},
}

# What is not plain slip, and needs an option or a warning.
SURFACES = {
    "two decay lengths": {"static_force": ((30 * NN, 5 * NM), (-8 * NN, 14 * NM))},
    "steep repulsion": {"static_force": ((100 * NN, 2 * NM),)},
    "shear, rising": {"shear_exponent": 0.3},
    "shear, falling": {"shear_exponent": -0.3},
    "asperities": {"slip_length": 0.0, "gap": 2 * NM},
    "particle": {"gap": (0, 0, 0, 30 * NM, 0, 0)},
    "patch": {"slip_length": (3 * NM, 3 * NM, 12 * NM, 3 * NM, 12 * NM, 3 * NM)},
    "large slip": {"slip_length": 1 * UM, "probe_slip": 0.0},
}


def ordinary(seed, other_shapes=False, **changes):
    """A random series of eight ramps, with every everyday fault at a random size.

    Its filters have one to three poles, its bow is a polynomial and its hum a sine. With
    ``other_shapes`` the sizes are the same, and every shape is drawn from all of `SHAPES`.
    """
    rng = np.random.default_rng([seed, 2])
    between = rng.uniform

    def one_of(choices):
        return choices[int(between(0, len(choices)))]

    filters = SHAPES["filter"][: None if other_shapes else 3]
    length, depth = between(100, 230) * UM, between(600, 800) * NM
    drawn = {
        "speeds": tuple(np.linspace(10 * UM, 80 * UM, 8).tolist()),
        "samples": int(between(3000, 5001)),
        "depth": depth,
        "slip_length": between(0, 12) * NM,
        "k_eff": between(0.6, 2.5),
        "radius": between(8, 12) * UM,
        "length": length,
        "drag_length": between(0.6, 0.9) * length,
        "viscosity": between(0.03, 0.06),
        "hamaker": 10 ** between(-21, -20),
        "noise": between(0.1, 0.3) * NM,
        "piezo_noise": between(0.1, 0.3) * NM,
        "detector_range": between(1.6, 3.0) * depth,
        "virtual_deflection": rng.normal(0, 4e-4),
        "wall_scatter": 10 * NM,
        "rounding": one_of((0.0, 0.005, 0.01, 0.02)),
        "piezo_filter": Filter(between(0, 400) * US, one_of(filters)),
        "deflection_filter": Filter(between(10, 100) * US, one_of(filters)),
        "gain_scatter": between(0, 0.01),
        "unevenness": between(0, 0.02),
        "bow": rng.normal(0, 1.5 * NM),
        "bow_shape": one_of(SHAPES["bow_shape"][:2]),
        "hum": between(0, 0.3) * NM,
        "hum_frequency": one_of((50.0, 60.0)),
        "random_walk": between(0, 1) * NM,
        "spikes": tuple(rng.integers(3, size=8).tolist()),
        "wall_share": between(0.4, 0.9),
        "friction": between(0, 0.25),
        "friction_travel": between(20, 80) * NM,
        "adhesion": between(0, 200) * NN,
    }
    if other_shapes:
        fields = ("bow_shape", "hum_shape", "wall_shape", "friction_shape")
        drawn |= {field: one_of(SHAPES[field]) for field in fields}
        drawn["hum_frequency"] += between(-0.2, 0.2)
    if "speeds" in changes:
        drawn["spikes"] = tuple(np.resize(drawn["spikes"], len(changes["speeds"])).tolist())
    return series(seed, **drawn | changes)
