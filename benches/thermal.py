"""Fit synthetic thermal spectra of random colloid probes, and time one fit beside SciPy's.

python benches/thermal.py [accuracy ramps speed] [--spectra 200] [--seed 0]
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from functools import partial

import afmslip
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import kve
from speed import random_day, row, seconds  # It puts the tests' folder on the path.
from thermal_lever import MEDIA, Lever, random_tune, sensitivity_at_rest

Array = NDArray[np.float64]
Tune = Callable[[int], tuple[Lever, afmslip.Spectrum]]
# Sader's rational correction from a cylinder to a blade, in falling powers.
REAL = (
    [0.00069085, -0.0035117, 0.044055, -0.12886, 0.46842, -0.48274, 0.91324],
    [0.00069085, -0.0035862, 0.045155, -0.13444, 0.48690, -0.56964, 1],
)
IMAGINARY = (
    [-0.000044510, 0.000064577, -0.00010961, 0.016294, -0.029256, -0.024134],
    [0.0028361, -0.014369, 0.079156, -0.18357, 0.55182, -0.59702, 1],
)


def recorded(seed: int, medium: str) -> tuple[Lever, afmslip.Spectrum]:
    lever, _ = random_tune(seed, medium)
    rate = 8 * lever.resonance
    return lever, afmslip.Spectrum.from_samples(lever.record(seed, 2**16, rate), rate)


KINDS: dict[str, Tune] = {
    "In air": partial(random_tune, medium="air"),
    "In water": partial(random_tune, medium="water"),
    "A tapered lever in water": partial(random_tune, medium="water", taper=0.6),
    "A recorded deflection in water": partial(recorded, medium="water"),
}


def accuracy(seeds: range) -> None:
    print(
        "| Spectra | k_eff error, %: mean | rms | Interval holds | Half-width, % | Warn | Refused |"
    )
    for name, make in KINDS.items():
        found = []
        for lever, spectrum in map(make, seeds):
            try:
                tune = lever.fit(spectrum)
            except afmslip.DataError as refusal:
                print(refusal, file=sys.stderr)
                continue
            low, high = np.array(tune.interval()) / lever.k_eff
            error = tune.value() / lever.k_eff - 1
            found.append((error, low < 1 < high, (high - low) / 2, bool(tune.warnings)))
        errors, holds, widths, warns = 100 * np.array(found).T
        print(
            f"| {name} | {errors.mean():+.1f} | {np.sqrt(np.mean(errors**2)):.1f} | "
            f"{holds.mean():.0f}% | {np.median(widths):.1f} | {warns.mean():.0f}% | "
            f"{len(seeds) - len(found)} |",
            flush=True,
        )


def ramps(seeds: range) -> None:
    """The sensitivity from a random day's ramps, for one seed in five."""
    found = []
    for seed in seeds[::5]:
        made = random_day(seed)
        setup, result = made.setup, made.fit(progress=False)
        truth = sensitivity_at_rest(setup)
        lever = Lever(setup.k_eff, setup.radius, setup.length, sensitivity=truth)
        tune = lever.fit(lever.spectrum(seed), sensitivity=result, sensitivity_uncertainty=None)
        in_contact = np.mean([curve.sensitivity for curve in result.curves if curve.used])
        stated = tune.to_dict()["sensitivity"]["uncertainty"]
        found.append((tune.sensitivity / truth - 1, in_contact / truth - 1, stated))
    at_rest, in_contact, stated = 100 * np.sqrt(np.mean(np.square(found), axis=0))
    print(
        f"Sensitivity on {len(found)} days, rms: {at_rest:.1f} % out, with {stated:.1f} % stated. "
        f"The mean slope in contact is {in_contact:.1f} % out."
    )


def scipy_area(
    lever: Lever, spectrum: afmslip.Spectrum, tune: afmslip.ThermalResult
) -> Callable[[], float]:
    """The same model and likelihood, bin by bin. It is given the range, the lines and a start."""
    frequency, density = spectrum.frequency, spectrum.density
    found = tune.to_dict()
    kept = (frequency >= tune.frequency_range[0]) & (frequency <= tune.frequency_range[1])
    for first, last in found["left_out"]:
        kept &= (frequency < first) | (frequency > last)
    frequency, density = frequency[kept], density[kept]
    names = ("mean_square", "resonance", "quality")
    start = [*np.log([found[it] for it in names]) + np.array([0.2, 0.1 / found["quality"], -0.2])]

    def fluid(frequency: Array, flow: float) -> Array:
        rho, eta = MEDIA[lever.medium]
        wavenumber = np.sqrt(2j * np.pi * frequency * rho / (eta * np.exp(flow)))
        z, a = wavenumber * lever.width / 2, wavenumber * lever.radius
        tau = 2 * np.log10(abs(z))
        real, imaginary = (np.polyval(p, tau) / np.polyval(q, tau) for p, q in (REAL, IMAGINARY))
        blade = (1 + 4 * kve(1, z) / (z * kve(0, z))) * (real - 1j * imaginary)
        sphere = 2 * lever.radius**3 * (1 + 9 / a + 9 / a**2)
        return lever.length * lever.width**2 / 4 * blade + sphere

    def residuals(point: Array) -> Array:
        (area, resonance, quality), (flow, floor, pink) = np.exp(point[:3]), point[3:]
        own = fluid(resonance, flow)
        mass = 1 - (fluid(frequency, flow) - own.real) / (quality * own.imag)
        mode = (
            -2 * area / (np.pi * frequency) * (1 / (1 - (frequency / resonance) ** 2 * mass)).imag
        )
        excess = density / (mode + density.min() * (floor + pink * resonance / frequency)) - 1
        deviance = 2 * found["averages"] * abs(excess - np.log1p(excess))
        return np.append(np.sign(excess) * np.sqrt(deviance), flow)

    def area() -> float:
        bounds = ([-np.inf] * 4 + [0, 0], np.inf)
        best = least_squares(residuals, [*start, 0, 0.5, 0.1], bounds=bounds, x_scale="jac")
        return float(np.exp(best.x[0]))

    return area


def speed(seeds: range) -> None:
    for medium in MEDIA:
        lever = Lever(medium=medium)
        spectrum = lever.spectrum(seeds[0], bins=30_000)
        tune = lever.fit(spectrum)
        baseline = scipy_area(lever, spectrum, tune)
        apart = baseline() / tune.value("mean_square") - 1
        times = seconds(partial(lever.fit, spectrum), baseline, rounds=5)
        work = f"Thermal spectrum in {medium}, 30,000 points"
        row(work, f"least_squares (areas {abs(apart):.2%} apart)", *times, "10 × faster")


def main() -> None:
    parts = {"accuracy": accuracy, "ramps": ramps, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help="all, unless some are named")
    parser.add_argument("--spectra", type=int, default=200, help="of each kind")
    parser.add_argument("--seed", type=int, default=0, help="the first of a run of seeds")
    args = parser.parse_args()
    if args.spectra < 1 or not set(args.parts) <= set(parts):
        parser.error(f"give one spectrum or more, and parts out of {', '.join(parts)}")
    for name in args.parts or parts:
        parts[name](range(args.seed, args.seed + args.spectra))


if __name__ == "__main__":
    main()
