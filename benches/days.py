"""Fit random days of a microscope with all that a real lever adds, half of them in water.

python benches/days.py [days tracks short approaches processed salt water loop hard driven]
    [--series 100]
"""

from __future__ import annotations

import argparse
from functools import partial

from outcomes import heading, microscope, row

KINDS = {
    "days": {"Random days": microscope.random_day},
    "tracks": {"Each ramp on its own track": partial(microscope.random_day, shared_track=False)},
    "short": {"Short ramps to a trigger": microscope.short_ramps},
    "approaches": {"Approaches alone": microscope.approaches},
    "processed": {
        "Processed tables": microscope.processed,
        "Processed approaches": partial(microscope.processed, branches="approach"),
    },
    "salt": {"0.1 to 30 mM of salt": microscope.salt_day},
    "water": {
        "Days in water": microscope.brisk_water_day,
        "The same, with speeds spread evenly in the logarithm": microscope.water_day,
    },
    "loop": {"An open-loop piezo": microscope.open_loop_day},
    "driven": {
        "An oscillating drive": partial(microscope.driven_day, no_drag_is_known=True),
        "The same, with the drag that they lack left in the fit": microscope.driven_day,
    },
    "hard": {
        "A hydrophobic attraction": partial(microscope.brisk_water_day, hydrophobic=True),
        "Approaches alone in 10 to 30 mM": microscope.salty_approaches,
        "A wall that is not reached": microscope.untouched,
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="kind", help="all, unless some are named")
    parser.add_argument("--series", type=int, default=100, help="of each kind")
    parser.add_argument("--seed", type=int, default=0, help="the first of a run of seeds")
    args = parser.parse_args()
    if args.series < 1 or not set(args.kinds) <= set(KINDS):
        parser.error(f"give one series or more, of the kinds {', '.join(KINDS)}")
    print(heading("Series"))
    for kind in args.kinds or KINDS:
        for name, make in KINDS[kind].items():
            print(row(name, make, range(args.seed, args.seed + args.series)), flush=True)


if __name__ == "__main__":
    main()
