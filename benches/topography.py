"""`contact_gap` on synthetic surfaces: its speed beside SciPy's, and the gap that roughness leaves.

python benches/topography.py
"""

from __future__ import annotations

import timeit
from contextlib import suppress
from functools import partial

import afmslip
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

NM = 1e-9
RADIUS = 10e-6
Image = NDArray[np.float64]


def surface(side: int, pixel: float, rms: float, width: float, seed: int = 0) -> Image:
    """Gaussian heights whose correlation falls to 1/e over ``width``."""
    noise = np.random.default_rng(seed).standard_normal((side, side))
    heights = ndimage.gaussian_filter(noise, width / pixel / 2, mode="wrap")
    return (heights - heights.mean()) * rms / heights.std()


def dilation(heights: Image, pixel: float) -> float:
    """The mean gap by SciPy, with the sphere cut off where it clears the highest peak."""
    reach = int(np.sqrt(2 * RADIUS * heights.max()) / pixel)
    squares = (np.arange(-reach, reach + 1) * pixel) ** 2
    sphere = np.sqrt(RADIUS**2 - squares - squares[:, None]) - RADIUS
    return float(ndimage.grey_dilation(heights, structure=sphere, mode="wrap").mean())


def milliseconds(work: partial[object], repeat: int = 5) -> str:
    return f"{1e3 * min(timeit.repeat(work, number=1, repeat=repeat)):.0f}"


def speed() -> None:
    print("| Image | ms | Mean gap, nm | grey_dilation, ms | Mean gap, nm |\n" + "|---" * 5 + "|")
    for side, pixel, with_probe in (
        (1024, 10, False),
        (1024, 1, False),
        (1024, 50, False),
        (1024, 10, True),
    ):
        heights = surface(side, pixel * NM, NM, 20 * NM)
        probe = surface(side, pixel * NM, NM, 20 * NM, seed=1) if with_probe else None
        ours = partial(afmslip.contact_gap, heights, pixel * NM, RADIUS, probe, progress=False)
        cells = [f"{side}² pixels of {pixel} nm" + ", and the probe's" * with_probe]
        cells += [milliseconds(ours), f"{ours().mean / NM:.3f}", "", ""]
        # SciPy's table of offsets grows as the fourth power of the reach in pixels.
        if pixel >= 10 and not with_probe:
            start = timeit.default_timer()
            gap = dilation(heights, pixel * NM)
            cells[3:] = f"{1e3 * (timeit.default_timer() - start):.0f}", f"{gap / NM:.3f}"
        print("| " + " | ".join(cells) + " |", flush=True)


def rule() -> None:
    widths, pixel, patch = (10, 30, 100), 4 * NM, 250
    print("\nGap over rms (gap over the highest peak of a 1 µm scan), for R = 10 µm\n")
    print("| Rms | " + " | ".join(f"Features of {width} nm" for width in widths) + " |")
    print("|---" * (len(widths) + 1) + "|")
    shapes = [surface(10 * patch, pixel, 1.0, width * NM) for width in widths]
    ratios = []
    for rms in (0.2 * NM, 1 * NM, 5 * NM):
        cells = [f"{rms / NM:g} nm"]
        for shape in shapes:
            mean, spread = afmslip.contact_gap(rms * shape, pixel, RADIUS, progress=False)
            scans = rms * shape.reshape(10, patch, 10, patch)
            peak = (scans.max(axis=(1, 3)) - scans.mean(axis=(1, 3))).mean()
            cells.append(f"{mean / rms:.1f} ± {spread / rms:.1f} ({mean / peak:.2f})")
            ratios.append([[mean / rms, mean / peak], [spread / rms, spread / peak]])
        print("| " + " | ".join(cells) + " |", flush=True)
    means, spreads = np.moveaxis(ratios, 1, 0)
    pooled = np.sqrt(means.var(axis=0) + np.mean(spreads**2, axis=0))
    for name, mean, spread in zip(("rms", "peak"), means.mean(axis=0), pooled, strict=True):
        print(f"\nOver all nine: ({mean:.2f} ± {spread:.2f}) × {name}")


def poor_images() -> None:
    pixel = 5 * NM
    whole = surface(2000, pixel, NM, 30 * NM)
    print("\n| Image of one surface | Mean gap, nm | Spread, nm | Refused |\n" + "|---" * 4 + "|")
    images = {"10 µm, pixels of 5 nm": ([whole], pixel)}
    images |= {f"Pixels of {5 * n} nm": ([whole[::n, ::n]], n * pixel) for n in (4, 10, 20)}
    for side in (400, 200, 100, 50):
        starts = range(0, 2000, 400)
        crops = [whole[i : i + side, j : j + side] for i in starts for j in starts]
        images[f"{side * pixel * 1e6:g} µm"] = (crops, pixel)
    for name, (crops, step) in images.items():
        gaps = []
        for crop in crops:
            with suppress(afmslip.DataError):
                gaps.append(afmslip.contact_gap(crop, step, RADIUS, progress=False))
        mean, spread = np.mean(gaps, axis=0) / NM
        print(f"| {name} | {mean:.2f} | {spread:.2f} | {1 - len(gaps) / len(crops):.0%} |")


if __name__ == "__main__":
    speed()
    rule()
    poor_images()
