"""What the sphere meets as it slides in contact: bumps, uneven friction and a wall that yields."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from . import motion

# Profiles are drawn over this many bump lengths, and then repeat.
LENGTHS, POINTS = 64, 64


def gaussian(rng):
    """Its crests are one length apart on average."""
    width = POINTS * np.sqrt(1.5) / (2 * np.pi)
    return gaussian_filter1d(rng.standard_normal(LENGTHS * POINTS), width, mode="wrap")


def asperities(rng):
    """Caps of many heights on a plain, one to a length."""
    places = np.arange(LENGTHS * POINTS) / POINTS
    centres, heights = rng.uniform(0, LENGTHS, LENGTHS), rng.uniform(0.3, 1, LENGTHS)
    apart = (places[:, None] - centres + LENGTHS / 2) % LENGTHS - LENGTHS / 2
    return (heights * np.maximum(1 - (3 * apart) ** 2, 0) ** 2).max(axis=1)


PROFILE_SHAPES = {"Gaussian": gaussian, "asperities": asperities}


def under(setup, height, key):
    """The track's height and its share of the mean friction, at each of the piezo's heights."""
    rng = np.random.default_rng(key)

    def profile(size, shape):
        if not size:
            return 0.0
        values = PROFILE_SHAPES[shape](rng)
        values = size * (values - values.mean()) / values.std()
        places = np.arange(len(values)) / POINTS
        return np.interp(height / setup.bump_length, places, values, period=LENGTHS)

    bumps = profile(setup.bumps, setup.bump_shape)
    return bumps, 1 + np.clip(profile(setup.friction_variation, "Gaussian"), -0.6, 0.6)


def ridden(setup, gap, bumps):
    """What the bumps add to the deflection, less Hertz's indentation; both are small beside it."""
    load, stiffness = motion.wall_repulsion(setup, gap)
    indentation = (0.75 * load / (setup.contact_modulus * np.sqrt(setup.radius))) ** (2 / 3)
    return bumps * stiffness / (stiffness + setup.k_eff) - indentation
