"""Fit synthetic series from an ordinary microscope, which shares no physics with the package.

python benches/ordinary.py [--series 200] [--repeats 3] [--seed 0] [--other-shapes] [--effect WORD]
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import afmslip
import numpy as np
from tqdm import tqdm

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from microscope import EFFECTS, Series, ordinary, series

NM = 1e-9
HEADINGS = (
    *("b error, nm: mean", "rms", "worst", "95 % interval holds", "Median half-width, nm"),
    *("With a warning", "Lose a sound curve", "Refused"),
)


class Outcome(NamedTuple):
    """A series that is refused has no error, and counts against every share."""

    error: float = np.nan
    holds: bool = False
    half_width: float = np.inf
    warned: bool = True
    lost: bool = True


def outcome(made: Series) -> Outcome:
    try:
        result = made.fit(progress=False)
    except afmslip.DataError:
        return Outcome()
    truth, (low, high) = made.truth["slip_length"], result.interval()
    return Outcome(
        error=(result.slip_length - truth) / NM,
        holds=low <= truth <= high,
        # The longer arm, since the bound at zero would flatter a wide interval.
        half_width=max(high - result.slip_length, result.slip_length - low) / NM,
        warned=bool(result.warnings),
        lost=not all(curve.used for curve in result.curves),
    )


def row(name: str, make: Callable[[int], Series], seeds: range) -> str:
    outcomes = [outcome(make(seed)) for seed in tqdm(seeds, desc=name, leave=False, disable=None)]
    errors, holds, half_widths, warned, lost = np.array(outcomes, float).T
    refused = np.isnan(errors)
    errors = errors if refused.all() else errors[~refused]
    cells = [name, f"{errors.mean():+.2f}", f"{np.sqrt(np.mean(errors**2)):.2f}"]
    cells += [f"{np.abs(errors).max():.2f}", f"{holds.mean():.0%}", f"{np.median(half_widths):.2f}"]
    cells += [f"{share.mean():.0%}" for share in (warned, lost, refused)]
    return "| " + " | ".join(cells) + " |"


def heading(first: str) -> str:
    return "| " + " | ".join((first, *HEADINGS)) + " |\n" + "|---" * (len(HEADINGS) + 1) + "|"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=200, help="with every fault; 0 for none")
    parser.add_argument("--repeats", type=int, default=3, help="of each effect alone; 0 for none")
    parser.add_argument("--seed", type=int, default=0, help="the first of a run of seeds")
    parser.add_argument("--other-shapes", action="store_true", help="of filter, bow, hum and so on")
    parser.add_argument("--effect", default="", help="only the effects whose names contain this")
    args = parser.parse_args()
    if args.series:
        make = partial(ordinary, other_shapes=args.other_shapes)
        seeds = range(args.seed, args.seed + args.series)
        print(heading("Series"))
        print(row(f"{args.series} with every fault", make, seeds), end="\n\n", flush=True)
    if args.repeats:
        seeds = range(args.seed, args.seed + args.repeats)
        print(heading("Effect"))
        for name, changes in EFFECTS.items():
            if args.effect in name:
                print(row(name, partial(series, **changes), seeds), flush=True)


if __name__ == "__main__":
    main()
