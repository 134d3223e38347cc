"""Synthetic thermal spectra from a finite-element beam. It shares no physics with the package.

Unlike the fit, it has every mode, a cylinder's drag, and a sphere that the lever partly shields.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import afmslip
import numpy as np
from microscope.settings import Setup
from microscope.signals import volts_per_metre
from numpy.typing import NDArray
from scipy.constants import Boltzmann
from scipy.linalg import eigh
from scipy.special import kve

Array = NDArray[np.float64]
MEDIA = {"air": (1.18, 1.85e-5), "water": (997.0, 8.9e-4)}
ELEMENTS = 12
SILICON_MODULUS, SILICON_DENSITY, GLASS_DENSITY = 169e9, 2330.0, 2450.0
TEMPERATURE = 298.15


def hermite(x: float, order: int) -> Array:
    """A derivative of the four shape functions, at the share ``x`` of an element."""
    h = 1 / ELEMENTS
    cubics = [[2, -3, 0, 1], [h, -2 * h, h, 0], [-2, 3, 0, 0], [h, -h, 0, 0]]
    return np.array([np.polyval(np.polyder(it, order), x) for it in cubics]) / h**order


NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)
NODES, WEIGHTS = (NODES + 1) / 2, WEIGHTS / 2 / ELEMENTS
SHAPES, CURVATURES = (np.array([hermite(x, order) for x in NODES]) for order in (0, 2))


@dataclass(frozen=True)
class Lever:
    """``taper`` is the share of its width that the lever loses from its base to its end."""

    k_eff: float = 0.3
    radius: float = 10e-6
    length: float = 200e-6
    width: float = 30e-6
    medium: str = "water"
    laser: float = 0.9
    tilt_deg: float = -11.0
    shielding: float = 0.7
    taper: float = 0.0
    sensitivity: float = 60e-9

    @cached_property
    def _beam(self) -> tuple[Array, Array, float]:
        """Each bare mode's stiffness; its shift, turn and signal; and the beam's mass."""
        bending, inertia = np.zeros((2, 2 * ELEMENTS + 2, 2 * ELEMENTS + 2))
        for element in range(ELEMENTS):
            widths = WEIGHTS * (1 - self.taper * (element + NODES) / ELEMENTS)
            own = slice(2 * element, 2 * element + 4)
            bending[own, own] += CURVATURES.T * widths @ CURVATURES
            inertia[own, own] += SHAPES.T * widths @ SHAPES
        stiffness, modes = eigh(bending[2:, 2:], inertia[2:, 2:])
        modes = np.vstack([np.zeros((2, len(modes))), modes])
        element = min(int(self.laser * ELEMENTS), ELEMENTS - 1)
        seen = hermite(self.laser * ELEMENTS - element, 1) @ modes[2 * element : 2 * element + 4]
        # A vertical force passes through the sphere's centre, one radius from the beam.
        tilt = np.radians(self.tilt_deg)
        pushed = np.cos(tilt) * modes[-2] + np.sin(tilt) * self.radius / self.length * modes[-1]
        rise, slope = pushed @ (pushed / stiffness), seen @ (pushed / stiffness)
        rigidity = self.k_eff * rise
        thickness = np.cbrt(12 * rigidity * self.length**3 / (SILICON_MODULUS * self.width))
        mass = SILICON_DENSITY * thickness * self.width * self.length
        return rigidity * stiffness, np.array([modes[-2], modes[-1], seen * rise / slope]), mass

    def _masses(self, omega: Array) -> tuple[Any, Any]:
        """Of the beam, and of the sphere against the end's shift and turn."""
        density, viscosity = MEDIA[self.medium]
        wavenumber = np.sqrt(1j * omega * density / viscosity)
        z, a = wavenumber * self.width / 2, wavenumber * self.radius
        cylinder = np.pi / 4 * self.width**2 * self.length * (1 + 4 * kve(1, z) / (z * kve(0, z)))
        volume = 4 / 3 * np.pi * self.radius**3
        solid = GLASS_DENSITY * volume
        sphere = solid + self.shielding * density * volume * (1 + 9 / a + 9 / a**2) / 2
        turning = (sphere + 0.4 * solid) * (self.radius / self.length) ** 2
        return self._beam[2] + density * cylinder, np.stack([sphere, turning], axis=-1)

    def density(self, frequency: Array) -> Array:
        """The lever's own, in V²/Hz."""
        (stiffness, ends, _), omega = self._beam, 2 * np.pi * frequency
        beam, sphere = self._masses(omega)
        pairs = (ends[:, None] * ends).reshape(9, -1)
        bare = (1 / (stiffness - (omega**2 * beam)[:, None]) @ pairs.T).reshape(-1, 3, 3)
        load = omega[:, None] ** 2 * sphere
        end = np.linalg.solve(np.eye(2) - bare[:, :2, :2] * load[:, None], bare[:, :2, 2:])[..., 0]
        response = bare[:, 2, 2] + (bare[:, 2, :2] * load * end).sum(axis=1)
        return -4 * Boltzmann * TEMPERATURE / omega * response.imag / self.sensitivity**2

    @cached_property
    def resonance(self) -> float:
        """Where the first mode's stiffness and inertia balance."""
        (stiffness, ends, _), omega = self._beam, 1e5
        for _ in range(12):
            beam, sphere = (it[0].real for it in self._masses(np.array([omega])))
            inertia = beam * np.eye(len(stiffness)) + ends[:2].T * sphere @ ends[:2]
            omega = eigh(inertia, np.diag(stiffness), eigvals_only=True)[-1] ** -0.5
        return omega / (2 * np.pi)

    @property
    def probe(self) -> afmslip.Probe:
        return afmslip.Probe(self.radius, self.length, tilt_deg=self.tilt_deg)

    def fit(self, spectrum: afmslip.Spectrum, **changes: Any) -> afmslip.ThermalResult:
        told = {"sensitivity": self.sensitivity, "sensitivity_uncertainty": 0, "width": self.width}
        return afmslip.fit_spectrum(
            spectrum, self.probe, **told | {"medium": self.medium} | changes
        )

    def spectrum(
        self, seed: int, averages: float = 100, bins: int = 8192, lines: int = 4
    ) -> afmslip.Spectrum:
        """With a floor, noise that falls about as 1/f, and spurious lines a few bins wide."""
        random = np.random.default_rng([seed, 1])
        top = self.resonance * (3 if self.medium == "air" else 8)
        frequency = top * np.arange(1, bins + 1) / bins
        corner = self.resonance * log_uniform(random, 0.02, 0.5)
        floor = (log_uniform(random, 20e-15, 150e-15) / self.sensitivity) ** 2
        mean = self.density(frequency)
        mean += floor * (1 + (corner / frequency) ** random.uniform(0.8, 1.4))
        density = mean * random.gamma(averages, 1 / averages, bins)
        for place in random.uniform(0, bins, lines):
            line = np.exp(-(((np.arange(bins) - place) / random.uniform(0.5, 1.2)) ** 2))
            density += log_uniform(random, 5, 100) * mean[int(place)] * line
        return afmslip.Spectrum(frequency, density)

    def record(self, seed: int, samples: int, rate: float) -> Array:
        """A recorded deflection in volts, with a floor and an offset."""
        random = np.random.default_rng([seed, 2])
        # It is cut from a longer one, so that it does not end as it began.
        frequency = np.fft.rfftfreq(2 * samples, 1 / rate)[1:]
        density = self.density(frequency) + (50e-15 / self.sensitivity) ** 2
        waves = np.sqrt(density * rate * samples / 2) * ([1, 1j] @ random.normal(size=(2, samples)))
        return 0.3 + np.fft.irfft(np.r_[0, waves])[:samples]


def sensitivity_at_rest(setup: Setup) -> float:
    """Of the independent microscope's detector, whose spot is a little off centre."""
    return np.exp((setup.offset / setup.detector_range) ** 2) / volts_per_metre(setup)


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def random_tune(seed: int, medium: str, **changes: float) -> tuple[Lever, afmslip.Spectrum]:
    """A colloid probe of any usual size, and its spectrum."""
    random = np.random.default_rng(seed)
    lever = Lever(
        k_eff=log_uniform(random, 0.08, 2),
        radius=random.uniform(3e-6, 18e-6),
        length=random.uniform(120e-6, 350e-6),
        width=random.uniform(25e-6, 45e-6),
        medium=medium,
        laser=random.uniform(0.8, 1),
        shielding=random.uniform(0.5, 1),
        sensitivity=random.uniform(30e-9, 120e-9),
    )
    lever = replace(lever, **changes)
    return lever, lever.spectrum(seed, averages=log_uniform(random, 20, 400))
