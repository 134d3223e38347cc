"""Lay the baselines of real curves over synthetic series, in place of their own noise.

python benches/real_baselines.py FOLDER [--series 40] [--seed 0]
"""

from __future__ import annotations

import argparse
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import afmslip
import numpy as np
from numpy.typing import NDArray
from outcomes import NM, heading, microscope, row

Noise = NDArray[np.float64]
# The far part of an approach, which is taken to be free of the surface.
FREE = slice(0.05, 0.55)
FEWEST_SAMPLES = 400
NOISIEST = 1.5 * NM


def read(folder: Path) -> list[Noise]:
    """Deflections less their line, from each maker's folder, if a file has its sensitivity."""
    noises = []
    for file in sorted(
        it for maker in ("asylum", "bruker", "jpk") for it in folder.glob(f"{maker}/*")
    ):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", afmslip.DataWarning)
            curves = afmslip.read(file, speed=5e-6)
        for curve in curves[:3]:
            count, sensitivity = len(curve.extend), curve.metadata.get("sensitivity")
            voltage = curve.extend.voltage[int(FREE.start * count) : int(FREE.stop * count)]
            if sensitivity and len(voltage) >= FEWEST_SAMPLES:
                index = np.arange(len(voltage))
                line = np.polynomial.Polynomial.fit(index, voltage, 1)
                noises.append((voltage - line(index)) * sensitivity)
    return [noise for noise in noises if noise.std() < NOISIEST]


def laid_over(noises: list[Noise], seed: int) -> microscope.Series:
    """A random day with one real baseline, mirrored to length and cut elsewhere for each curve."""
    made = microscope.random_day(seed, noise=0.01 * NM, random_walk=0.0, hum=0.0)
    noise, rng = noises[seed % len(noises)], np.random.default_rng(seed)
    there_and_back = np.r_[noise, noise[::-1]]
    curves = []
    for curve in made.curves:
        # The slope of the contact's first half gives the volts in a metre.
        pressed = (curve.extend.piezo < -0.3 * made.setup.depth) & (
            curve.extend.piezo > -0.6 * made.setup.depth
        )
        gain = np.polyfit(curve.extend.piezo[pressed], curve.extend.voltage[pressed], 1)[0]
        count = len(curve.extend)
        index = rng.integers(len(there_and_back)) + np.arange(count + len(curve.retract))
        added = np.split(gain * there_and_back.take(index, mode="wrap"), [count])
        extend, retract = (
            afmslip.Branch(branch.time, branch.piezo, branch.voltage + volts)
            for branch, volts in zip((curve.extend, curve.retract), added, strict=True)
        )
        curves.append(replace(curve, extend=extend, retract=retract))
    return replace(made, curves=curves)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with the folders asylum, bruker and jpk")
    parser.add_argument("--series", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0, help="the first of a run of seeds")
    args = parser.parse_args()
    noises, seeds = read(args.folder), range(args.seed, args.seed + args.series)
    print(heading("Series"))
    print(row(f"Days under {len(noises)} real baselines", partial(laid_over, noises), seeds))


if __name__ == "__main__":
    main()
