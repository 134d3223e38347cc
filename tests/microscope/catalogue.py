"""Each fault of an ordinary microscope alone, and whole days with all of them at once."""

from dataclasses import replace

import afmslip
import numpy as np

from . import lever, liquid, motion, piezo, processing, signals, track, unrest, walls
from .recording import Series, series
from .settings import NM, UM, US, Filter, Inertia, Setup

NN = 1e-9
SHAPES = {
    "filter": tuple(signals.FILTER_SHAPES),
    "bow_shape": tuple(signals.BOW_SHAPES),
    "hum_shape": tuple(signals.HUM_SHAPES),
    "dropout_shape": signals.DROPOUT_SHAPES,
    "wall_shape": tuple(liquid.WALL_SHAPES),
    "friction_shape": tuple(motion.FRICTION_SHAPES),
    "hysteresis_shape": tuple(piezo.LOOP_SHAPES),
    "bump_shape": tuple(track.PROFILE_SHAPES),
    "brownian_shape": tuple(unrest.BROWNIAN_SHAPES),
    "vibration_shape": tuple(unrest.WAVE_SHAPES),
    "swell_shape": tuple(unrest.WAVE_SHAPES),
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


def day_settings(seed, water):
    """A probe and a liquid, with every effect of a real lever at a random size."""
    rng = np.random.default_rng([seed, 7])
    between = rng.uniform

    def one_of(choices):
        return choices[rng.integers(len(choices))]

    def in_decades(low, high):
        return low * (high / low) ** between()

    length = between(200, 350) * UM if water else between(100, 230) * UM
    depth, fringe = between(600, 800) * NM, between(0, 1) * NM * (between() < 0.5)
    period, slowest = between(300, 450) * NM, (13 if water else 8) * UM
    delayed = one_of(("piezo_filter", "deflection_filter"))
    return {
        "k_eff": in_decades(0.04, 0.4) if water else in_decades(0.3, 3),
        "radius": between(8, 25) * UM if water else between(7, 12) * UM,
        "viscosity": between(0.9e-3, 1e-3) if water else between(0.02, 0.06),
        "length": length,
        "drag_length": between(0.5, 0.8) * length,
        "taper": 0.6 * (between() < 0.4),
        "laser": between(0.8, 1),
        "tip_drag": between(0.2, 0.8),
        "slip_length": between(0, 12) * NM,
        "hamaker": in_decades(1e-21, 1e-20),
        "speeds": tuple((slowest * rng.permutation([1, 1, 1, 2, 3, 4, 6, 8])).tolist()),
        "samples": one_of((1024, 2048, 4096)),
        "start": between(3, 5) * UM,
        "depth": depth,
        "wall_scatter": 10 * NM,
        "rounding": one_of((0.005, 0.01, 0.02)),
        "detector_range": between(1.6, 3.0) * depth,
        "virtual_deflection": rng.normal(0, 4e-4),
        "noise": between(0.05, 0.25) * NM,
        "piezo_noise": between(0.05, 0.25) * NM,
        delayed: Filter(between(0, 300) * US, one_of(SHAPES["filter"])),
        "brownian": True,
        "friction": between(0, 0.2),
        "friction_travel": between(20, 80) * NM,
        "friction_shape": one_of(SHAPES["friction_shape"]),
        "friction_variation": between(0, 0.3),
        "bumps": between(0, 0.4) * NM,
        "bump_length": between(100, 600) * NM,
        "bump_shape": one_of(SHAPES["bump_shape"]),
        "shared_track": between() < 0.5,
        "fringe": fringe,
        "fringe_period": period,
        "second_fringe": between(0.2, 0.6) * fringe,
        "second_fringe_period": period * one_of((between(0.45, 0.75), between(1.4, 2.5))),
        "fringe_reach": in_decades(2, 10) * UM,
        "fringe_chirp": between(-0.02, 0.02),
        "vibration": between(0, 0.3) * NM,
        "vibration_frequency": in_decades(15, 300),
        "vibration_shape": one_of(SHAPES["vibration_shape"]),
        "swell": between(0, 0.6) * NM * (between() < 0.3),
        "swell_frequency": between(1, 6),
        "swell_shape": one_of(SHAPES["swell_shape"]),
        "contact_modulus": between(30e9, 50e9),
        "sensor_bend": between(-1e-3, 1e-3),
        "wall_drift": between(-1.5, 1.5) * NM,
    }


def random_day(seed, **changes):
    """Eight long ramps with all that a real lever adds: in oil if the seed is even, or water."""
    return series(seed, **day_settings(seed, water=seed % 2) | changes)


def short_ramps(seed, **changes):
    """A random day's probe, on short ramps that start from rest and turn at a trigger.

    ``pause`` waits at the turn, ``retraction`` multiplies the speed of the way back, and
    ``rounding=0`` starts the piezo at full speed under a lever that is still at rest.
    """
    between = np.random.default_rng([seed, 8]).uniform
    day = day_settings(seed, water=seed % 2) | changes
    # The deflection at which the spring balances drainage over a gap of the same size.
    drained = between(25, 45) * NM
    fastest = drained**2 * day["k_eff"] / (6 * np.pi * day["viscosity"] * day["radius"] ** 2)
    trigger = between(55, 130) * NM
    drawn = {
        "speeds": tuple(np.geomspace(fastest / 20, fastest, 8).tolist()),
        "samples": 256 * 2 ** int(between(0, 3)),
        "start": between(0.4, 1.2) * UM,
        "trigger": trigger,
        "depth": trigger,
    }
    return series(seed, **day | drawn | changes)


def approaches(seed, **changes):
    """A random day of which no retraction was kept."""
    return without_retractions(random_day(seed, **changes))


def without_retractions(made):
    nothing = afmslip.Branch([], [], [])
    return replace(made, curves=[replace(curve, retract=nothing) for curve in made.curves])


def processed(seed, branches="both", contact=True, **changes):
    """A random day as tables of force against separation: "both" branches, or the "approach"."""
    return processing.process(random_day(seed, **changes), branches, contact)


def salt_day(seed, salt=None, potential=None, **changes):
    """A random day in NaCl between like walls: 0.1 to 30 mM and 30 to 60 mV, unless given."""
    between = np.random.default_rng([seed, 9]).uniform
    drawn = {
        "k_eff": between(0.15, 0.4),
        "viscosity": walls.WATER_VISCOSITY,
        "salt": 0.1 * 300 ** between(),
        "surface_potential": between(0.03, 0.06),
    }
    given = {"salt": salt, "surface_potential": potential}
    drawn |= {name: value for name, value in given.items() if value is not None}
    return series(seed, **day_settings(seed, water=True) | drawn | changes)


def water_day(seed, hydrophobic=False, **changes):
    """A glass sphere and an unlike wall, which regulate their charges in a salt that is not told.

    Half of the days have a hydration force, unless the wall is ``hydrophobic`` and attracts.
    """
    rng = np.random.default_rng([seed, 10])
    between = rng.uniform
    radius, depth = between(10, 20) * UM, 900 * NM
    potential, ratio = between(0.025, 0.06), max(between(0.2, 1), between() < 0.5)
    hydration = (between(0.2e-3, 1.5e-3) * radius, between(0.3, 0.8) * NM)
    attraction = (-between(1e-3, 4e-3) * radius, between(2, 8) * NM)
    hydrated = between() < 0.5
    drawn = {
        "radius": radius,
        "k_eff": between(0.15, 0.5),
        "viscosity": walls.WATER_VISCOSITY,
        "speeds": tuple((UM * rng.permutation(np.geomspace(2, 100, 8))).tolist()),
        "depth": depth,
        "detector_range": between(1.6, 3.0) * depth,
        "probe_slip": 0.0,
        "slip_length": between(1, 20) * NM * (between() < 2 / 3),
        "salt": 0.1 * 500 ** between(),
        "salt_is_known": False,
        "surface_potential": potential * ratio**0.5,
        "potential_ratio": float(ratio),
        "regulation": between(0.2, 0.95),
        "static_force": (attraction,) if hydrophobic else (hydration,) * hydrated,
    }
    return series(seed, **day_settings(seed, water=True) | drawn | changes)


def brisk_water_day(seed, hydrophobic=False, **changes):
    """The same day with the same range of speeds, but with most of its ramps among the fastest."""
    speeds = tuple(UM * speed for speed in (2, 10, 25, 50, 75, 100, 50, 100))
    return water_day(seed, hydrophobic, **{"speeds": speeds} | changes)


def salty_approaches(seed, **changes):
    """A day in 10 to 30 mM of which no retraction was kept."""
    salt = np.random.default_rng([seed, 11]).uniform(10, 30)
    return without_retractions(water_day(seed, **{"salt": salt} | changes))


def untouched(seed, **changes):
    """Ramps in 3 to 30 mM whose greatest load is less than the repulsion at the wall."""
    between = np.random.default_rng([seed, 12]).uniform
    drawn = {
        "radius": between(12, 20) * UM,
        "k_eff": between(0.15, 0.3),
        "salt": 3 * 10 ** between(),
        "surface_potential": between(0.045, 0.06),
        "potential_ratio": 1.0,
        "regulation": between(0.5, 0.95) if seed % 2 else None,
        "slip_length": between(1, 10) * NM * (between() < 0.5),
        "hamaker": between(1e-21, 3e-21),
        "static_force": (),
    }
    ((force, decay),) = walls.double_layer(Setup(**drawn | {"regulation": None}))
    # The sphere stops this far from the wall.
    nearest = 1.5 * NM + between(0, 0.7) * decay
    drawn["depth"] = force * np.exp(-nearest / decay).item() / drawn["k_eff"]
    return water_day(seed, **drawn | changes)


def open_loop_day(seed, **changes):
    """A random day whose files hold the piezo's drive, and do not say so."""
    rng = np.random.default_rng([seed, 13])
    shape = str(rng.choice(SHAPES["hysteresis_shape"]))
    drawn = {"hysteresis": rng.uniform(0.02, 0.1), "hysteresis_shape": shape, "creep": 0.01}
    return random_day(seed, **drawn | {"owns_up": False} | changes)


def driven_settings(seed: int) -> dict:
    """Three slow ramps with an oscillating drive, at half, once and twice one frequency.

    They are in oil if the seed is even. Every other day in water has a double layer.
    """
    rng, water = np.random.default_rng([seed, 14]), seed % 2
    between, frequency = rng.uniform, 0.0
    while not 80 <= frequency <= 500:
        radius = between(15, 30) * UM if water else between(7, 12) * UM
        k_eff = between(0.15, 0.6) if water else between(1.5, 4)
        viscosity = between(0.9e-3, 1e-3) if water else between(0.02, 0.06)
        # The gap at which the damping equals the spring.
        frequency = k_eff * between(30, 75) * NM / (12 * np.pi**2 * viscosity * radius**2)
    layer = (between(3, 15) * NN, between(5, 30) * NM)
    charged, length = seed % 4 == 3, between(150, 220) * UM if water else between(90, 160) * UM
    day = day_settings(seed, water) | {
        "radius": radius,
        "k_eff": k_eff,
        "viscosity": viscosity,
        "length": length,
        "drag_length": between(0.5, 0.8) * length,
        "static_force": (layer,) * charged,
        "speeds": (min(0.4 * UM, frequency * between(0.6, 1.4) * NM),) * 3,
        "samples": 1000,
        "start": between(0.6, 1.2) * UM,
        "depth": between(90, 110) * NM + charged * layer[0] / k_eff,
        "detector_range": between(0.6, 1.8) * UM,
        "rounding": 0.0,
        "wall_drift": rng.normal(0, 0.3 * NM),
        "owns_up": False,
        "frequency": (frequency / 2, frequency, 2 * frequency),
        "drive_amplitude": between(1.5, 4) * NM,
        "drive_share": tuple(between(0.85, 1.1, 3).tolist()),
        "drive_phase": tuple(between(0, 2 * np.pi, 3).tolist()),
        "lock_in_poles": int(rng.integers(1, 5)),
        "lock_in_time": between(1, 3) / frequency,
        "phase_sign": int(rng.choice([-1, 1])),
        "pickup": between(0, 0.01) * np.exp(2j * np.pi * between()).item(),
        "centred_mean": between() < 0.5,
        # In oil a lever is overdamped far beyond these frequencies.
        "inertia": Inertia() if water else None,
    }
    # More friction would make the contact of a short lever with a large sphere run away.
    modes = lever.modes(Setup(**day), viscosity)
    most = 0.5 * abs(np.sum(modes.pushed / modes.times) / np.sum(modes.rubbed / modes.times))
    return day | {"friction": min(day["friction"], float(most))}


def driven_day(seed: int, **changes: object) -> Series:
    return series(seed, **driven_settings(seed) | changes)
