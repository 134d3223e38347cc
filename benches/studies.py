"""Compare surfaces in random synthetic studies from the independent microscope.

python benches/studies.py [coatings | salts | viscosity] [--studies 100] [--spots 3] [--seed 0]
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Iterator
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


KINDS = {
    "coatings": (studies.random, "glass"),
    "salts": (studies.in_two_salts, "mica"),
    "viscosity": (studies.with_a_viscosity_off, "a"),
}


def outcomes(study: afmslip.Study, slips: dict) -> Iterator[tuple[bool, Outcome]]:
    """Of each slip length and each difference, with whether it is a difference."""
    truths = {key if isinstance(key, tuple) else (key, None): slip for key, slip in slips.items()}
    for (name, salt), slip in truths.items():
        yield False, outcome(study, slip, name, None, salt)
        if name != study.reference:
            truth = slip - truths[study.reference, salt]
            yield True, outcome(study, truth, name, study.reference, salt)


def outcome(
    study: afmslip.Study, truth: float, surface: str, against: str | None, salt: float | None
) -> Outcome:
    value = study.value(surface, against, condition=salt)
    low, high = study.interval(surface, against, condition=salt)
    # The longer arm, since the bound at zero would flatter a wide interval.
    return (value - truth) / NM, low <= truth <= high, max(high - value, value - low) / NM


def row(name: str, outcomes: list[Outcome]) -> str:
    errors, holds, half_widths = np.array(outcomes, float).T
    cells = [name, str(len(errors)), f"{errors.mean():+.2f}", f"{np.sqrt(np.mean(errors**2)):.2f}"]
    cells += [f"{np.abs(errors).max():.2f}", f"{holds.mean():.0%}", f"{np.median(half_widths):.2f}"]
    return "| " + " | ".join(cells) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", nargs="?", choices=KINDS, default="coatings")
    parser.add_argument("--studies", type=int, default=100)
    parser.add_argument("--spots", type=int, default=3, help="on each surface")
    parser.add_argument("--seed", type=int, default=0, help="the first of a run of seeds")
    args = parser.parse_args()
    make, reference = KINDS[args.kind]
    slips: list[Outcome] = []
    differences: list[Outcome] = []
    warned: dict[int, list[str]] = {}
    for seed in tqdm(range(args.seed, args.seed + args.studies), leave=False, disable=None):
        with tempfile.TemporaryDirectory() as folder:
            made = make(Path(folder), seed, args.spots)
            study = afmslip.compare(
                made.sheet, made.probe, reference=reference, roughness=0, progress=False
            )
        for is_difference, found in outcomes(study, made.slips):
            (differences if is_difference else slips).append(found)
        if study.warnings:
            warned[seed] = [found.code for found in study.findings if found.severity != "note"]
    print("| | " + " | ".join(HEADINGS) + " |\n" + "|---" * (len(HEADINGS) + 1) + "|")
    print(row("Differences", differences), row("Slip lengths", slips), sep="\n")
    print(f"\n{len(warned)} of {args.studies} studies have a warning. By seed: {warned}")


if __name__ == "__main__":
    main()
