"""What the optics and the electronics do to a deflection."""

import numpy as np
from scipy import fft, signal
from scipy.special import erf

from .settings import UM
from .unrest import WAVE_SHAPES

FULL_SCALE = 10.0  # volts


def all_pole(denominator):
    """The response of a filter, rescaled to delay a ramp by 1, at the angular frequency w."""
    delay = denominator[-2] / denominator[-1]
    return lambda w: denominator[-1] / np.polyval(denominator, 1j * w / delay)


FILTER_SHAPES = {
    "one pole": all_pole(np.poly([-1])),
    "two poles": all_pole(np.poly([-1] * 2)),
    "three poles": all_pole(np.poly([-1] * 3)),
    "Bessel": all_pole(signal.bessel(4, 1, analog=True)[1]),
    "Butterworth": all_pole(signal.butter(4, 1, analog=True)[1]),
    "boxcar": lambda w: np.exp(-1j * w) * np.sinc(w / np.pi),
    "pure delay": lambda w: np.exp(-1j * w),
}
# By the share of the ramp, from its far end.
BOW_SHAPES = {
    "parabola": lambda u: u * (1 - u),
    "cubic": lambda u: u * (1 - u) * (u - 0.3),
    "sine": lambda u: np.sin(2 * np.pi * 1.2 * u + 0.7),
    "bump": lambda u: np.exp(-(((u - 0.6) / 0.2) ** 2)),
}
# The amplitude of each harmonic.
HUM_SHAPES = {"sine": {1: 1.0}, "harmonics": {1: 1.0, 2: 0.4, 3: 0.5, 5: 0.2}}
DROPOUT_SHAPES = ("missing", "held")


def filtered(values, tick, low_pass):
    """The first and last twenty delays of the answer are spoilt by the ends."""
    if not low_pass.delay:
        return values
    # Without its chord the signal can be padded and repeated with no jump.
    slope = (values[-1] - values[0]) / (len(values) - 1)
    chord = values[0] + slope * np.arange(len(values))
    size = fft.next_fast_len(len(values), real=True)
    response = FILTER_SHAPES[low_pass.shape](2 * np.pi * fft.rfftfreq(size, tick) * low_pass.delay)
    rest = fft.irfft(fft.rfft(values - chord, size) * response, size)[: len(values)]
    return rest + chord - slope * low_pass.delay / tick


def bow(setup, height):
    """The same function of the piezo's position in every curve."""
    shape, whole = BOW_SHAPES[setup.bow_shape], np.linspace(0, 1, 201)

    def from_chord(u):
        return shape(u) - shape(0) - u * (shape(1) - shape(0))

    share = (setup.start - height) / (setup.start + np.max(setup.depth))
    return setup.bow * from_chord(share) / np.abs(from_chord(whole)).max()


def fringes(setup, gap, phases):
    """Light from the sample, which interferes with the lever's."""
    path = gap * (1 + setup.fringe_chirp * gap / (2 * UM))
    first = setup.fringe * np.sin(2 * np.pi * path / setup.fringe_period + phases[0])
    second = setup.second_fringe * np.sin(2 * np.pi * path / setup.second_fringe_period + phases[1])
    return (first + second) / (1 + (gap / setup.fringe_reach) ** 2)


def swells_and_steps(setup, index, time, rng):
    cycles = setup.swell_frequency * time
    swell = WAVE_SHAPES[setup.swell_shape](cycles, rng) * np.exp(2j * np.pi * cycles)
    total = setup.swell * swell.real
    for moment in rng.uniform(time[0], time[-1], setup.of_curve("steps", index)):
        total += setup.step_height * rng.choice([-1, 1]) * (time > moment)
    return total


def detector(setup, deflection):
    """A Gaussian spot on a split photodiode."""
    return FULL_SCALE * erf(deflection / setup.detector_range)


def volts_per_metre(setup):
    return FULL_SCALE * 2 / np.sqrt(np.pi) / setup.detector_range


def noise(setup, time, rng):
    """White noise, hum, a random walk and 1/f noise, as a deflection."""
    count, kept = len(time), setup.noise_correlation
    white, steps, pink = rng.standard_normal((3, count))
    phases = rng.uniform(0, 2 * np.pi, 6)
    total = setup.noise * signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], white)
    total += setup.random_walk * np.sqrt(time[1] - time[0]) * np.cumsum(steps)
    for order, size in HUM_SHAPES[setup.hum_shape].items():
        angle = 2 * np.pi * order * setup.hum_frequency * time + phases[order]
        total += setup.hum * size * np.sin(angle)
    if setup.flicker:
        cycles = np.r_[np.inf, np.arange(1, count // 2 + 1)]
        weights = np.sqrt(count / (2 * np.log(10) * cycles))
        total += setup.flicker * fft.irfft(fft.rfft(pink) * weights, count)
    return total


def spikes(setup, index, count, rng):
    added, number = np.zeros(count), setup.of_curve("spikes", index)
    added[rng.integers(count, size=number)] = setup.spike_height * rng.choice([-1, 1], number)
    return added


def lost_samples(setup, index, count, rng):
    lost = np.zeros(count, bool)
    for first in rng.integers(1, count, size=setup.of_curve("dropouts", index)):
        lost[first : first + rng.integers(1, setup.dropout_length + 1)] = True
    return lost
