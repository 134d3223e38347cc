"""Fit synthetic series from an ordinary microscope, which shares no physics with the package.

python benches/ordinary.py [--series 200] [--repeats 3] [--seed 0] [--other-shapes] [--effect WORD]
"""

from __future__ import annotations

import argparse
from functools import partial

from outcomes import heading, microscope, row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=200, help="with every fault; 0 for none")
    parser.add_argument("--repeats", type=int, default=3, help="of each effect alone; 0 for none")
    parser.add_argument("--seed", type=int, default=0, help="the first of a run of seeds")
    parser.add_argument("--other-shapes", action="store_true", help="of filter, bow, hum and so on")
    parser.add_argument("--effect", default="", help="only the effects whose names contain this")
    args = parser.parse_args()
    if args.series:
        make = partial(microscope.ordinary, other_shapes=args.other_shapes)
        seeds = range(args.seed, args.seed + args.series)
        print(heading("Series"))
        print(row(f"{args.series} with every fault", make, seeds), end="\n\n", flush=True)
    if args.repeats:
        seeds = range(args.seed, args.seed + args.repeats)
        print(heading("Effect"))
        for name, changes in microscope.EFFECTS.items():
            if args.effect in name:
                print(row(name, partial(microscope.series, **changes), seeds), flush=True)


if __name__ == "__main__":
    main()
