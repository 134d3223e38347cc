"""Slip that varies: synthetic maps, ageing surfaces, temperature series, and the cost of size.

python benches/variation.py [maps ageing temperatures sizes] [--seed 0]
"""

from __future__ import annotations

import _thread
import argparse
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import speed

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import varying

NM = 1e-9
COLD, WARM = 285.15, 318.15


def maps(first: int) -> None:
    holds, in_patch, counts = [], [], Counter()
    for seed in range(first, first + 20):
        made = varying.patchy_map(seed)
        result, truth = made.fit(progress=False), np.array(made.truth["slip_length"])
        pixels = result.pixels()
        holds += list((pixels.low <= truth) & (truth <= pixels.high))
        in_patch += list(truth >= 10 * NM)
        counts["pixels left out"] += sum(not curve.used for curve in result.curves)
        counts.update(it.code for it in result.findings if it.severity != "note")
        # One pixel outside the patches gets a particle of 15 nm.
        dirty = np.flatnonzero(truth < 10 * NM)[seed % 5]
        made = varying.patchy_map(seed, gap=tuple(15 * NM * (np.arange(len(truth)) == dirty)))
        flags = made.fit(progress=False).curves[dirty].flags
        counts["particles flagged"] += bool(flags)
        counts["named as particles"] += "particle" in "".join(flags)
    holds, in_patch = np.array(holds), np.array(in_patch)
    print(f"20 maps of 36 pixels: {dict(counts)}")
    for name, which in (("Inside", in_patch), ("Outside", ~in_patch)):
        print(f"{name} the patches, {holds[which].mean():.1%} of {which.sum()} intervals hold")


def ageing(first: int) -> None:
    kinds = {
        "Ageing": (40, {}),
        "Ageing, with rising speeds": (10, {"rising": True}),
        "A shear law": (10, {"growth": 0.0, "slip_length": 5 * NM, "shear_exponent": 0.3}),
        "A shear law that ages": (10, {"shear_exponent": 0.3}),
    }
    for name, (count, changes) in kinds.items():
        told = Counter()
        for seed in range(first, first + count):
            warnings = varying.ageing(seed, **changes).fit(progress=False).warnings
            trends = " ".join(it for it in warnings if "depends on" in it)
            told.update(it for it in ("on speed", "time") if it in trends)
        print(f"{name}: of {count} series, the warnings say {dict(told)}")


def temperatures(first: int) -> None:
    found = []
    for seed in range(first, first + 20):
        study = varying.warmed(seed, {COLD: 4 * NM, WARM: 9 * NM}).compare()
        warmer = {"condition": WARM, "against_condition": COLD}
        rough = study.refit(roughness=0.5 * NM).interval("silane", **warmer)
        found.append([study.value("silane", **warmer), *study.interval("silane", **warmer), *rough])
    value, low, high, rough_low, rough_high = np.array(found).T / NM - 5
    print(
        f"20 differences of 5 nm: mean error {value.mean():+.2f} nm, rms "
        f"{np.sqrt(np.mean(value**2)):.2f} nm, worst {np.abs(value).max():.2f} nm; "
        f"{np.mean((low < 0) & (high > 0)):.0%} hold; median half-width "
        f"{np.median(high - low) / 2:.2f} nm, or {np.median(rough_high - rough_low) / 2:.2f} nm "
        "with the default roughness"
    )


def sizes(first: int) -> None:
    for seed in range(first, first + 4):
        few, many = (varying.many_surfaces(seed, count) for count in (2, 20))
        times = speed.seconds(few.compare, many.compare, rounds=1)
        speed.row("20 surfaces", "2 surfaces", times[1], times[0], "15 × the time")
    waits = [interrupted(many.compare, share * times[1]) for share in (0.1, 0.3, 0.5, 0.7, 0.85)]
    print(f"Ctrl-C acted within {max(waits):.2f} s")
    times = []
    for side in (10, 32):
        code = f"import variation; print(variation.time_a_map({first}, {side}))"
        printed, memory = speed.in_new_process(code)
        times.append(float(printed))
    speed.row(
        f"1,024 pixels (peak memory {memory})", "100 pixels", times[1], times[0], "15 × the time"
    )


def time_a_map(seed: int, side: int) -> float:
    return speed.seconds(partial(varying.patchy_map(seed, side).fit, progress=False), rounds=1)[0]


def interrupted(work: Callable[[], object], after: float) -> float:
    """The seconds from Ctrl-C to its effect; zero if the work ended first."""
    timer, started = threading.Timer(after, _thread.interrupt_main), time.perf_counter()
    timer.start()
    try:
        work()
    except KeyboardInterrupt:
        return time.perf_counter() - started - after
    timer.cancel()
    return 0.0


def main() -> None:
    parts = {it.__name__: it for it in (maps, ageing, temperatures, sizes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help="all, unless some are named")
    parser.add_argument("--seed", type=int, default=0, help="the first of a run of seeds")
    args = parser.parse_args()
    if not set(args.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    for name in args.parts or parts:
        parts[name](args.seed)


if __name__ == "__main__":
    main()
