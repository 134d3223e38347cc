"""How far b moves if a synthetic series gets a V-shaped lever, inertia, or a wrong input.

Each series is fitted with and without the change, with the same seed and so the same noise.

python benches/levers.py [--series 4] [--seed 0]
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Any

import afmslip
import numpy as np
from outcomes import NM, microscope

UM = 1e-6
RAMPS = {"speeds": (10 * UM, 20 * UM, 40 * UM, 60 * UM, 80 * UM), "samples": 2000}
WATER = {"viscosity": 0.89e-3, "radius": 15 * UM, "length": 240 * UM, "drag_length": 150 * UM}
# Each with its liquid's density. The oil's probe is the paper's, which is the microscope's default.
LIQUIDS: dict[str, tuple[dict[str, Any], float]] = {
    "Oil": ({}, 980.0),
    "Water": (WATER | {"k_eff": 0.1}, 1000.0),
    "Salt water, probe_slip=0": (
        WATER
        | {"k_eff": 0.3, "salt": 10.0, "surface_potential": 0.03}
        | {"slip_length": 10 * NM, "probe_slip": 0.0},
        1000.0,
    ),
}
# The stiffness and the drag both follow a width that falls to a fifth at the tip.
V_SHAPE = {"taper": 0.8, "tip_drag": -2 / 3}


def changes(density: float) -> dict[str, dict[str, Any]]:
    """``entered`` is the length that the fit is given, over the true one."""
    inertia = microscope.Inertia(liquid_density=density)
    return {
        "A V": V_SHAPE,
        "Inertia": {"inertia": inertia},
        "Inertia, with 5 times the added mass": {"inertia": inertia._replace(added_mass=5.0)},
        "A V with inertia": V_SHAPE | {"inertia": inertia},
        "A length entered 10 % too long": {"entered": 1.1},
        "A gap of 1 nm at contact": {"gap": 1 * NM},
    }


def slip_length(seed: int, entered: float = 1.0, **setup: Any) -> float:
    made = microscope.series(seed, **RAMPS | setup)
    told = replace(made, setup=replace(made.setup, length=entered * made.setup.length))
    try:
        return told.fit(progress=False).slip_length
    except afmslip.DataError:
        return np.nan


def show(liquid: str, change: str, moves: np.ndarray) -> None:
    print(f"| {liquid} | {change} | {' '.join(f'{it:+.3f}' for it in moves / NM)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=4, help="in each liquid")
    parser.add_argument("--seed", type=int, default=0, help="the first of a run of seeds")
    args = parser.parse_args()
    if args.series < 1:
        parser.error("give one series or more")
    seeds = range(args.seed, args.seed + args.series)
    print("| Liquid | Change | Move of b for each seed, nm |\n|---|---|---|")
    for liquid, (setup, density) in LIQUIDS.items():
        plain = np.array([slip_length(seed, **setup) for seed in seeds])
        # A plain fit in a wrong minimum would otherwise pass for an effect of the lever.
        show(liquid, "None: the error of b itself", plain - microscope.Setup(**setup).slip_length)
        for name, change in changes(density).items():
            show(liquid, name, [slip_length(seed, **setup | change) for seed in seeds] - plain)


if __name__ == "__main__":
    main()
