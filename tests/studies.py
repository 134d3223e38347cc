"""Synthetic studies from the independent microscope, as files and a sheet."""

from dataclasses import dataclass, replace

import afmslip
import numpy as np
import pandas as pd
from microscope import Setup, brisk_water_day, ordinary, salt_day, series
from microscope.catalogue import day_settings

NM = 1e-9
SPEEDS = (15e-6, 45e-6, 80e-6)
WATER_SPEEDS = (15e-6, 50e-6, 100e-6)


@dataclass(frozen=True)
class Made:
    sheet: pd.DataFrame
    probe: afmslip.Probe
    slips: dict  # each surface's own, about which its spots scatter


def write(folder, spots, setup, probe_slip, seed=0, surfaces=None, alignments=({},)):
    """A sheet's rows for ``spots``, which maps each surface to its spots' slip lengths.

    ``surfaces`` has changes to the ``setup`` by surface. The spots take ``alignments`` in turn.
    """
    rng, rows = np.random.default_rng([seed, 3]), []
    places = [
        (name, spot, slip) for name, slips in spots.items() for spot, slip in enumerate(slips)
    ]
    for number, (name, spot, slip) in enumerate(places):
        alignment, viscosity = number % len(alignments), setup.viscosity * rng.uniform(0.97, 1.03)
        changes = {"slip_length": slip, "probe_slip": probe_slip, "viscosity": viscosity}
        changes |= (surfaces or {}).get(name, {}) | alignments[alignment]
        for curve in series(1000 * seed + number, **vars(setup) | changes).curves:
            path = folder / f"{name}-{spot}-{curve.name}.csv"
            curve.to_dataframe().to_csv(path, index=False)
            rows.append((str(path), name, spot, f"day {alignment + 1}", viscosity))
    return pd.DataFrame(rows, columns=["file", "surface", "spot", "alignment", "viscosity"])


def plain(folder, spots, probe_slip, **changes):
    """On a faultless microscope, with short curves."""
    setup = replace(Setup(), speeds=SPEEDS[1:], samples=1200)
    sheet = write(folder, spots, setup, probe_slip, **changes)
    slips = {name: np.mean(values) for name, values in spots.items()}
    return Made(sheet, afmslip.Probe(setup.radius, setup.length), slips)


def random(folder, seed, spots=3, **changes):
    """Glass and two coatings in two alignments, on an ordinary microscope with every fault.

    Each surface has its own scatter between spots, friction, adhesion and Hamaker constant.
    """
    rng = np.random.default_rng([seed, 4])
    between = rng.uniform
    setup = ordinary(seed, speeds=SPEEDS, **changes).setup
    slips = {"glass": between(0, 3) * NM, "a": between(1, 10) * NM, "b": between(5, 25) * NM}
    drawn, surfaces = {}, {}
    for name, slip in slips.items():
        # A smaller scatter near zero keeps each spot's slip length positive.
        drawn[name] = np.abs(rng.normal(slip, min(between(0.05, 0.5) * NM, slip / 3), spots))
        surfaces[name] = {
            "friction": between(0, 0.25),
            "adhesion": between(0, 200e-9),
            "hamaker": 10 ** between(-21, -20),
        }
    moved = {
        "detector_range": setup.detector_range * between(1.05, 1.25),
        "offset": between(-100, 100) * NM,
        "virtual_deflection": rng.normal(0, 4e-4),
        "bow": rng.normal(0, 1.5 * NM),
    }
    sheet = write(folder, drawn, setup, slips["glass"], seed, surfaces, ({}, moved))
    return Made(sheet, afmslip.Probe(setup.radius, setup.length), slips)


def _sheet(folder, places):
    """``places`` has the sheet's other cells and a series for each spot."""
    rows = []
    for number, (cells, made) in enumerate(places):
        for curve in made.curves:
            path = folder / f"{number}-{curve.name}.csv"
            curve.to_dataframe().to_csv(path, index=False)
            rows.append({"file": str(path)} | cells)
    return pd.DataFrame(rows), made.probe


def in_two_salts(folder, seed, spots=2, **changes):
    """Mica and a silane in 1 and 10 mM, on a random day. ``slips`` is by surface and salt."""
    between = np.random.default_rng([seed, 5]).uniform
    day = vars(salt_day(seed, speeds=WATER_SPEEDS[:1]).setup)
    day |= {"speeds": WATER_SPEEDS} | changes
    slips, places = {}, []
    for salt in (1.0, 10.0):
        slips |= {("mica", salt): between(0, 3) * NM, ("silane", salt): between(5, 15) * NM}
        for name in ("mica", "silane"):
            own = {"slip_length": slips[name, salt], "probe_slip": slips["mica", salt]}
            own |= {"salt": salt, "surface_potential": between(0.03, 0.06)}
            for spot in range(spots):
                cells = {"surface": name, "spot": spot, "salt": salt, "viscosity": day["viscosity"]}
                places.append((cells, series(1000 * seed + len(places), **day | own)))
    return Made(*_sheet(folder, places), slips)


def with_a_viscosity_off(folder, seed, spots=2, error=0.015):
    """Two like surfaces on a random day. The second's viscosity is above the sheet's."""
    day = day_settings(seed, water=seed % 2) | {"speeds": WATER_SPEEDS if seed % 2 else SPEEDS}
    places = []
    for name, factor in (("a", 1), ("b", 1 + error)):
        for spot in range(spots):
            cells = {"surface": name, "spot": spot, "viscosity": day["viscosity"]}
            own = {"viscosity": factor * day["viscosity"]}
            places.append((cells, series(1000 * seed + len(places), **day | own)))
    return Made(*_sheet(folder, places), dict.fromkeys("ab", day["slip_length"]))


def with_a_hydrophobic_coating(folder, seed):
    """Glass, and a coating that slips and attracts, in 0.5 mM of salt that is not told."""
    slips, places = {"glass": 0.0, "coated": 15 * NM}, []
    day = vars(brisk_water_day(seed, salt=0.5, samples=1024, speeds=WATER_SPEEDS).setup)
    forces = {"glass": (), "coated": ((-3e-3 * day["radius"], 6 * NM),)}
    for name, slip in slips.items():
        for spot in range(2):
            cells = {"surface": name, "spot": spot, "viscosity": day["viscosity"]}
            own = {"slip_length": slip, "static_force": forces[name]}
            places.append((cells, series(1000 * seed + len(places), **day | own)))
    return Made(*_sheet(folder, places), slips)
