"""Fit many series of the independent microscope, and give a table's row for them."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import afmslip
import numpy as np
from tqdm import tqdm

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import microscope

NM = 1e-9
CAUSES = {
    *("double_layer", "static_force", "early_contact"),
    *("shear_dependent", "hysteresis", "groups", "porous_layer", "film"),
}
HEADINGS = (
    *("b error, nm: mean", "rms", "worst", "95 % interval holds", "Median half-width, nm"),
    *("With a warning", "Name a false cause", "Curves left out", "Refused"),
    "Median processor time, s",
)
Made = microscope.Series | microscope.Processed


class Outcome(NamedTuple):
    """A series that is refused has no error, misses, warns and loses all its curves."""

    seconds: float
    error: float = np.nan
    holds: bool = False
    half_width: float = np.inf
    warned: bool = True
    false_cause: bool = False
    left_out: float = 1.0


def true_causes(truth: dict) -> set[str]:
    present = {
        "double_layer": truth["static_force"] or truth["salt"],
        "static_force": truth["static_force"] or truth["regulation"],
        "early_contact": np.any(truth["gap"]),
        "shear_dependent": truth["shear_exponent"],
        "hysteresis": truth["hysteresis"] or truth["creep"],
    }
    return {cause for cause, there in present.items() if there}


def outcome(made: Made) -> Outcome:
    started = time.process_time()
    try:
        result = made.fit(progress=False)
    except afmslip.DataError:
        return Outcome(time.process_time() - started)
    truth, (low, high) = made.truth["slip_length"], result.interval()
    named = {finding.code for finding in result.findings}
    return Outcome(
        seconds=time.process_time() - started,
        error=(result.slip_length - truth) / NM,
        holds=low <= truth <= high,
        # The longer arm, since the bound at zero would flatter a wide interval.
        half_width=max(high - result.slip_length, result.slip_length - low) / NM,
        warned=bool(result.warnings),
        false_cause=bool(named & CAUSES - true_causes(made.truth)),
        left_out=np.mean([not curve.used for curve in result.curves]),
    )


def row(name: str, make: Callable[[int], Made], seeds: range) -> str:
    outcomes = [outcome(make(seed)) for seed in tqdm(seeds, desc=name, leave=False, disable=None)]
    every = Outcome(*np.array(outcomes, float).T)
    refused = np.isnan(every.error)
    errors = every.error if refused.all() else every.error[~refused]
    cells = (
        *(name, f"{errors.mean():+.2f}", f"{np.sqrt(np.mean(errors**2)):.2f}"),
        *(f"{np.abs(errors).max():.2f}", f"{np.mean(every.holds):.0%}"),
        *(f"{np.median(every.half_width):.2f}", f"{np.mean(every.warned):.0%}"),
        *(f"{np.mean(every.false_cause):.0%}", f"{np.mean(every.left_out):.1%}"),
        *(f"{refused.mean():.0%}", f"{np.median(every.seconds):.2f}"),
    )
    return "| " + " | ".join(cells) + " |"


def heading(first: str) -> str:
    return "| " + " | ".join((first, *HEADINGS)) + " |\n" + "|---" * (len(HEADINGS) + 1) + "|"
