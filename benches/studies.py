"""Compare surfaces in random synthetic studies from an ordinary microscope.

python benches/studies.py [--studies 100] [--spots 3] [--seed 0]
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

import afmslip
import numpy as np
from tqdm import tqdm

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import studies

NM = 1e-9
HEADINGS = (
    "Count",
    "Error, nm: mean",
    "rms",
    "worst",
    "95 % interval holds",
    "Median half-width, nm",
)

# An error, whether the interval holds, and its half-width.
Outcome = tuple[float, bool, float]


def outcome(study: afmslip.Study, truth: float, surface: str, against: str | None) -> Outcome:
    value, (low, high) = study.value(surface, against), study.interval(surface, against)
    # The longer arm, since the bound at zero would flatter a wide interval.
    return (value - truth) / NM, low <= truth <= high, max(high - value, value - low) / NM


def row(name: str, outcomes: list[Outcome]) -> str:
    errors, holds, half_widths = np.array(outcomes, float).T
    cells = [name, str(len(errors)), f"{errors.mean():+.2f}", f"{np.sqrt(np.mean(errors**2)):.2f}"]
    cells += [f"{np.abs(errors).max():.2f}", f"{holds.mean():.0%}", f"{np.median(half_widths):.2f}"]
    return "| " + " | ".join(cells) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=100)
    parser.add_argument("--spots", type=int, default=3, help="on each of three surfaces")
    parser.add_argument("--seed", type=int, default=0, help="the first of a run of seeds")
    args = parser.parse_args()
    slips: list[Outcome] = []
    differences: list[Outcome] = []
    warned: dict[int, list[str]] = {}
    for seed in tqdm(range(args.seed, args.seed + args.studies), leave=False, disable=None):
        with tempfile.TemporaryDirectory() as folder:
            made = studies.random(Path(folder), seed, args.spots)
            study = afmslip.compare(
                made.sheet, made.probe, reference="glass", roughness=0, progress=False
            )
        for name, slip in made.slips.items():
            slips.append(outcome(study, slip, name, None))
            if name != "glass":
                differences.append(outcome(study, slip - made.slips["glass"], name, "glass"))
        if study.warnings:
            warned[seed] = [found.code for found in study.findings if found.severity != "note"]
    print("| | " + " | ".join(HEADINGS) + " |\n" + "|---" * (len(HEADINGS) + 1) + "|")
    print(row("Differences", differences), row("Slip lengths", slips), sep="\n")
    print(f"\n{len(warned)} of {args.studies} studies have a warning. By seed: {warned}")


if __name__ == "__main__":
    main()
