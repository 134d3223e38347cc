"""The accuracy study: fit random synthetic series, and compare with what was put in.

python benches/accuracy.py [--series 200] [--seed 0]
"""

from __future__ import annotations

import argparse
from dataclasses import dataclass, replace
from typing import Any

import afmslip
import numpy as np
from tqdm import tqdm

NM = 1e-9
KINDS = ("plain", "unlike surfaces", "correlated noise", "double layer", "bad day", "one curve")
STUDIES = [("joint", kind) for kind in KINDS] + [
    ("attard", "plain"),
    ("attard", "one curve"),
    ("linear", "plain"),
]
PARTICLE_CURVE = 3


@dataclass(frozen=True)
class Series:
    curves: list[afmslip.Curve]
    truth: afmslip.Probe
    slip_length: float
    viscosity: Any
    options: dict[str, Any]

    def fit(self, **options: Any) -> afmslip.FitResult:
        probe = afmslip.Probe(self.truth.radius, self.truth.length)
        return afmslip.fit(self.curves, probe, self.viscosity, **self.options | options)


def random_series(kind: str, rng: np.random.Generator) -> Series:
    """Six ramps of 2 × 4,000 samples, with 0.15 nm of noise on each channel."""

    def log_uniform(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    in_water = kind == "double layer"
    k_eff = log_uniform(0.1, 0.2 if in_water else 2.5)
    length = rng.uniform(90e-6, 230e-6)
    probe = afmslip.Probe(
        rng.uniform(8e-6, 12e-6), length, k_eff=k_eff, drag_length=rng.uniform(0.6, 0.9) * length
    )
    slip = 0.0 if rng.random() < 0.1 else rng.uniform(0, 12 * NM)
    fastest = 100e-6 if in_water else 80e-6 * min(1.0, k_eff / 1.5) ** 0.75
    speeds = fastest * np.array([0.125, 0.25, 0.45, 0.6, 0.8, 1.0])
    viscosity: Any = 1e-3 if in_water else rng.uniform(0.04, 0.06)
    depth = 500 * NM if k_eff > 0.5 or in_water else 1200 * NM
    instrument = afmslip.Instrument(
        detector_range=depth * rng.uniform(1.6, 3.0),
        virtual_deflection=rng.normal(0, 4e-4),
        noise_correlation=0.9 if kind == "correlated noise" else 0.0,
    )
    physics: dict[str, Any] = {
        "slip_length": slip,
        "hamaker": log_uniform(1e-21, 2e-21 if in_water else 2.5e-20 * k_eff + 3e-21),
        "friction": rng.choice([0.0, rng.uniform(0, 0.3)]),
    }
    options: dict[str, Any] = {}
    if kind == "unlike surfaces":
        options["probe_slip"] = rng.uniform(0, 4 * NM)
        physics["slip_length"] = (options["probe_slip"], slip)
    if in_water:
        physics["double_layer"] = (rng.uniform(1e-9, 4e-9), rng.uniform(8 * NM, 30 * NM))
        # These curves have no electroviscous drag.
        options |= {"double_layer": True, "known": {"electroviscous_share": 0}}
    if kind == "bad day":
        viscosity = viscosity * np.linspace(1, 0.96, 6)
        physics["particle"] = rng.uniform(10 * NM, 60 * NM) * (np.arange(6) == PARTICLE_CURVE)
        instrument = replace(
            instrument,
            fringe_amplitude=rng.uniform(0.3 * NM, 1.5 * NM),
            fringe_period=rng.uniform(230 * NM, 500 * NM),
            fringe_phase=rng.uniform(0, 2 * np.pi),
        )
    instruments = [
        replace(instrument, offset=rng.normal(-60 * NM, 5 * NM), drift=rng.normal(0, 2 * NM))
        for _ in speeds
    ]
    curves = afmslip.synthesize(
        probe,
        viscosity,
        speeds,
        instrument=instruments,
        depth=depth * rng.uniform(0.95, 1.15, 6),
        seed=int(rng.integers(2**32)),
        **physics,
    )
    return Series(curves[4:5] if kind == "one curve" else curves, probe, slip, viscosity, options)


def outcome(series: Series, method: str, kind: str) -> dict[str, float]:
    result = series.fit(method=method, roughness=0.0)
    low, high = result.interval()
    flagged = [index for index, curve in enumerate(result.curves) if curve.flags]
    expected = [PARTICLE_CURVE] if kind == "bad day" else []
    return {
        "slip": (result.slip_length - series.slip_length) / NM,
        "covered": low <= series.slip_length <= high,
        "half_width": (high - result.slip_length) / NM,
        "k_eff": 100 * (result.k_eff / (series.truth.k_eff or np.nan) - 1),
        "drag": 100 * (result.drag_length / (series.truth.drag_length or np.nan) - 1),
        "flags_right": flagged == expected,
        "false_alarm": len(result.warnings) > len(expected) + (method == "linear"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=200, help="of each kind")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print(
        "| Method | Series | b error, nm: mean | rms | worst | k_eff, %: worst | Drag length, %: "
        "worst | 95 % interval holds | Median half-width, nm | Flags right | Other warnings |"
    )
    print("|---" * 11 + "|")
    for method, kind in STUDIES:
        rng = np.random.default_rng([args.seed, KINDS.index(kind)])
        rounds = tqdm(range(args.series), desc=f"{method}, {kind}", leave=False, disable=None)
        rows = [outcome(random_series(kind, rng), method, kind) for _ in rounds]
        column = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        slip = column["slip"]
        cells = [method, kind, f"{slip.mean():+.3f}", f"{np.sqrt(np.mean(slip**2)):.3f}"]
        cells += [f"{np.abs(column[name]).max():.2f}" for name in ("slip", "k_eff", "drag")]
        cells += [f"{column['covered'].mean():.0%}", f"{np.median(column['half_width']):.2f}"]
        cells += [f"{column[name].mean():.0%}" for name in ("flags_right", "false_alarm")]
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
