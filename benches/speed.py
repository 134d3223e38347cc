"""The benchmark: each piece of work beside its baseline, on synthetic data.

python benches/speed.py
"""

from __future__ import annotations

import os
import platform
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import afmslip
import baselines
import numpy as np
import reading
from baselines import NM

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from microscope import brisk_water_day, driven_day, ordinary, random_day, salt_day

# The paper's silica system.
PROBE = afmslip.Probe(10.11e-6, 110e-6, k_eff=1.69, drag_length=85e-6)
VISCOSITY, SPEED, SLIP, HAMAKER = 0.052, 50e-6, 3e-9, 1.3e-21

Work = Callable[[], object]


def seconds(*works: Work, rounds: int = 15) -> list[float]:
    """The best time of each. They take turns, so that a busy moment slows them alike."""
    repeats = [max(1, int(0.02 / timeit.timeit(work, number=1))) for work in works]
    times = [
        [timeit.timeit(work, number=n) / n for work, n in zip(works, repeats, strict=True)]
        for _ in range(rounds)
    ]
    return [float(best) for best in np.min(times, axis=0)]


def row(work: str, baseline: str, ours: float, theirs: float, goal: str) -> None:
    ratio = f"{theirs / ours:.3g} × faster" if ours < theirs else f"{ours / theirs:.3g} × the time"
    ms = [f"{float(f'{taken * 1e3:.3g}'):g}" for taken in (ours, theirs)]
    print(f"| {work} | {ms[0]} | {baseline} | {ms[1]} | {ratio} | {goal} |")


def series(count: int, samples: int, rounding: float = 0.025) -> list[afmslip.Curve]:
    return afmslip.synthesize(
        PROBE,
        VISCOSITY,
        np.linspace(10e-6, 80e-6, count),
        slip_length=SLIP,
        hamaker=HAMAKER,
        samples=samples // 2,
        instrument=afmslip.Instrument(rounding=rounding),
    )


def fit(curves: list[afmslip.Curve]) -> float:
    result = afmslip.fit(curves, PROBE, VISCOSITY, progress=False)
    assert result.interval() and result.curves
    return result.slip_length


def ramps() -> None:
    ramp = partial(
        afmslip.simulate, PROBE, VISCOSITY, speed=SPEED, slip_length=SLIP, hamaker=HAMAKER
    )
    constant = partial(ramp, drag="constant", hydrodynamics="taylor")
    lsoda = partial(baselines.ramp, PROBE, VISCOSITY, SPEED, SLIP, HAMAKER)
    exact = lsoda(1e-11)
    rtol = next(
        rtol for rtol in 10 ** np.arange(-2, -10, -0.5) if np.abs(lsoda(rtol) - exact).max() < 0.02
    )
    error = np.abs(constant().separation / NM - exact).max()
    ours, theirs, variable = seconds(constant, partial(lsoda, rtol), ramp)
    work = f"Constant-drag ramp, 2 × 5,000 samples (within {error:.3f} nm)"
    row(work, f"LSODA, rtol {rtol:.0e} (within 0.02 nm)", ours, theirs, "30 × faster")
    row("With variable drag and the far field", "Constant drag", variable, ours, "3 × the time")

    speeds = np.linspace(2e-6, 80e-6, 1000)
    sweep = partial(afmslip.sweep, PROBE, VISCOSITY, speed=speeds, slip_length=SLIP, progress=False)
    times = seconds(partial(sweep, threads=2), partial(sweep, threads=1), rounds=40)
    row("Sweep of 1,000 ramps, two threads", "One thread", times[0], times[1], "1.7 × faster")


def fits() -> None:
    curves = series(9, 10_000, rounding=0.0)
    guess = afmslip.Probe(PROBE.radius, PROBE.length, k_eff=1.05 * 1.69, drag_length=80e-6)
    scipy_fit = partial(baselines.joint_fit, curves, guess, VISCOSITY, HAMAKER)
    ours, theirs = (abs(slip - SLIP) / NM for slip in (fit(curves), scipy_fit()))
    # The baseline's threads spin on after it, and slow the first fit that follows by half.
    *ideal, baseline = seconds(*[partial(fit, curves)] * 3, scipy_fit, rounds=8)
    row(
        f"Joint fit, 9 curves × 10,000 samples (b off by {ours:.2f} nm)",
        f"least_squares (b off by {theirs:.2f} nm)",
        min(ideal),
        baseline,
        "30 × faster",
    )
    speeds = tuple(np.linspace(10e-6, 80e-6, 9))
    faulty = [ordinary(seed, speeds=speeds, samples=5000) for seed in range(5)]
    times = seconds(*(partial(each.fit, progress=False) for each in faulty), rounds=5)
    row(
        "The same size with every fault, slowest of 5",
        "The same",
        max(times),
        baseline,
        "10 × faster",
    )
    days = seconds(*(partial(random_day(seed).fit, progress=False) for seed in range(12)), rounds=2)
    row("Random day, median of 12", "The same", float(np.median(days)), baseline, "10 × faster")
    row("The slowest of them", "The same", max(days), baseline, "3 × faster")
    day, driven = float(np.median(days)), [driven_day(seed) for seed in range(12)]
    days = seconds(*(partial(each.fit, progress=False) for each in driven), rounds=2)
    work = "Three driven curves, median of 12 days"
    row(work, "Random day, median of 12", float(np.median(days)), day, "3 × the time")
    made = [brisk_water_day(seed) for seed in range(24)]
    days = seconds(*(partial(each.fit, progress=False) for each in made), rounds=1)
    row("Day in water, median of 24", "The same", float(np.median(days)), baseline, "4 × faster")
    row("The slowest of them", "The same", max(days), baseline, "no slower")
    for work, large, baseline, small in (
        ("200 curves", (200, 10_000), "20 curves", (20, 10_000)),
        ("9 × 200,000 samples", (9, 200_000), "9 × 20,000", (9, 20_000)),
    ):
        times = seconds(partial(fit, series(*large)), partial(fit, series(*small)), rounds=10)
        work = f"Joint fit, {work} (peak memory {peak_memory(*large)})"
        row(work, baseline, times[0], times[1], "12 × the time, 500 MB")


def salt_and_walls() -> None:
    """On random days in water, beside the same day's fit of its double layer without the salt."""
    days = range(1, 7, 2)
    salted = [salt_day(seed) for seed in days]
    porous = [random_day(seed, porous_layer=(40 * NM, 10 * NM)) for seed in days]
    films = [random_day(seed, film=(10 * NM, 0.4)) for seed in days]
    works = {
        "": (salted, {"salt": None, "double_layer": True}),
        "salt": (salted, {}),
        "a porous layer": (porous, {"wall": afmslip.PorousLayer()}),
        "a film": (films, {"wall": afmslip.Film()}),
    }

    def fit_all(made: list[Any], options: dict[str, Any]) -> None:
        for each in made:
            each.fit(progress=False, **options)

    baseline, *times = seconds(*(partial(fit_all, *work) for work in works.values()), rounds=1)
    for name, taken in zip(list(works)[1:], times, strict=True):
        row(
            f"Three random days with {name}",
            "The double layer alone",
            taken,
            baseline,
            "3 × the time",
        )


def report(count: int = 2000) -> None:
    """Once, as it takes a minute. The memory is that of the curves, the fit and the report."""
    printed, memory = in_new_process(f"print(*speed.fit_and_report({count}))")
    fitting, reporting, fitting_cpu, reporting_cpu = map(float, printed.split())
    work = f"Report on {count:,} curves ({reporting_cpu:.0f} s of CPU, peak memory {memory})"
    row(work, f"Their fit ({fitting_cpu:.0f} s of CPU)", reporting, fitting, "no slower, 1 GB")


def fit_and_report(count: int) -> list[float]:
    """The seconds of each by the clock, and then of the processor."""
    curves = series(count, 10_000)
    with tempfile.TemporaryDirectory() as folder:
        marks = [(time.perf_counter(), time.process_time())]
        result = afmslip.fit(curves, PROBE, VISCOSITY, progress=False)
        marks.append((time.perf_counter(), time.process_time()))
        result.report(folder)
        marks.append((time.perf_counter(), time.process_time()))
    return [float(taken) for taken in np.diff(marks, axis=0).T.flat]


def peak_memory(count: int, samples: int) -> str:
    """Of making and fitting one series."""
    return in_new_process(f"speed.fit(speed.series({count}, {samples}))")[1]


def in_new_process(code: str) -> tuple[str, str]:
    """What the code prints, and its peak memory."""
    status = Path("/proc/self/status")
    code = f"import speed; {code}" + f"; print('|', open('{status}').read())" * status.exists()
    output = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent)
    printed, _, facts = output.decode().partition("|")
    if not facts:
        return printed, "is measured on Linux only"
    return printed, f"{int(facts.split('VmHWM:')[1].split()[0]) / 1024:.0f} MB"


def main() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | ms | Baseline | ms | Ratio | Goal |\n" + "|---" * 6 + "|")
    ramps()
    fits()
    salt_and_walls()
    report()
    for work, baseline, ours, theirs in reading.rows():
        row(work, baseline, ours, theirs, "no slower" if "CSV" in work else "about the same")


if __name__ == "__main__":
    main()
