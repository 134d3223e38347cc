"""Synthetic series and studies whose slip length varies, from the independent microscope."""

from dataclasses import dataclass, replace

import afmslip
import numpy as np
import pandas as pd
from microscope import series
from microscope.catalogue import day_settings

NM, UM = 1e-9, 1e-6
PITCH = 2 * UM


def _day(seed, count, **changes):
    """A random day's probe with short records, in oil if the seed is even, or water."""
    day = day_settings(seed, water=seed % 2) | {"samples": 1024, "probe_slip": 0.0}
    return day | {"speeds": (float(np.mean(day["speeds"])) * 1.5,) * count} | changes


def patchy_map(seed, side=6, **changes):
    """Pixels row by row, with a stripe and a few single pixels that slip 10 to 50 nm."""
    rng = np.random.default_rng([seed, 20])
    slips = np.full((side, side), rng.uniform(0, 4) * NM * rng.integers(2))
    first, width = rng.integers(side), rng.integers(side // 3 + 1)
    (slips if rng.integers(2) else slips.T)[first : first + width] = rng.uniform(10, 50) * NM
    single = rng.choice(side**2, rng.integers(1, 4), replace=False)
    slips.flat[single] = rng.uniform(10, 50, len(single)) * NM
    own = {"slip_length": tuple(slips.flat), "shared_track": False}
    made = series(seed, **_day(seed, side**2, **own | changes))
    curves = [
        replace(curve, metadata=curve.metadata | {"position": (PITCH * x, PITCH * y)})
        for curve, (y, x) in zip(made.curves, np.ndindex(side, side), strict=True)
    ]
    return replace(made, curves=curves)


def ageing(seed, count=30, growth=None, rising=False, **changes):
    """Five speeds in turn, or all ``rising``, while slip grows by 5 to 20 nm and levels off."""
    rng = np.random.default_rng([seed, 21])
    drawn, lifetime = rng.uniform(5, 20) * NM, count * 10 ** rng.uniform(-0.7, 0.7)
    grown = -np.expm1(-np.arange(count) / lifetime)
    slips = rng.uniform(0, 4) * NM + (drawn if growth is None else growth) * grown / grown[-1]
    slowest = min(day_settings(seed, water=seed % 2)["speeds"])
    speeds = np.resize(slowest * np.array([1, 2, 3, 5, 8]), count)
    own = {"slip_length": tuple(slips), "speeds": tuple(np.sort(speeds) if rising else speeds)}
    return series(seed, **_day(seed, count, **own | changes))


@dataclass(frozen=True)
class Made:
    sheet: pd.DataFrame  # its files are lists of curves
    probe: afmslip.Probe

    def compare(self, **options):
        given = {"roughness": 0.0, "probe_slip": 0.0, "progress": False}
        return afmslip.compare(self.sheet, self.probe, **given | options)


def _study(seed, places, water):
    """``places`` has the sheet's cells and the changes to the day for each spot."""
    day = day_settings(seed, water) | {"samples": 1024, "probe_slip": 0.0}
    day["speeds"] = tuple(min(day["speeds"]) * np.array([2, 5, 8]))
    spots = [series(1000 * seed + n, **day | own) for n, (_, own) in enumerate(places)]
    rows = [
        cells | {"file": made.curves} | {"viscosity": made.viscosity}
        for (cells, _), made in zip(places, spots, strict=True)
    ]
    return Made(pd.DataFrame(rows), spots[0].probe)


def water_viscosity(kelvin):
    """Vogel's equation."""
    return 2.414e-5 * 10 ** (247.8 / (kelvin - 140))


def warmed(seed, slips, spots=2, **changes):
    """One surface in water, with a slip length for each temperature. Spots scatter by 0.2 nm."""
    rng = np.random.default_rng([seed, 22])
    places = [
        (
            {"surface": "silane", "spot": spot, "temperature (K)": kelvin},
            {"slip_length": slip + rng.normal(0, 0.2 * NM), "temperature": kelvin}
            | {"viscosity": water_viscosity(kelvin)}
            | changes,
        )
        for kelvin, slip in slips.items()
        for spot in range(spots)
    ]
    return _study(seed, places, water=True)


def many_surfaces(seed, count, spots=3):
    """Surface n slips by 2 + n nm, on a random day."""
    places = [
        ({"surface": f"surface {n}", "spot": spot}, {"slip_length": (2 + n) * NM})
        for n in range(count)
        for spot in range(spots)
    ]
    return _study(seed, places, water=seed % 2)
