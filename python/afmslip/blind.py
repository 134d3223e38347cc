"""The paper's blind test: hide a slip length in synthetic curves, analyse them, then reveal it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import checks
from ._arguments.changes import changed
from .curve import Curve
from .curve_result import CurveResult
from .errors import DataError
from .fitting import fit
from .probe import Probe
from .result import FitResult
from .synthetic import Instrument, synthesize


@dataclass(frozen=True, repr=False)
class Reveal:
    """The hidden slip length, beside the one found and its 95 % interval."""

    truth: float
    found: float
    interval: tuple[float, float] | None

    @property
    def error(self) -> float:
        return self.found - self.truth

    @property
    def covered(self) -> bool | None:
        """Whether the interval holds the truth; ``None`` if only a number was given."""
        return self.interval and self.interval[0] <= self.truth <= self.interval[1]

    def __repr__(self) -> str:
        text = f"Hidden slip length {self.truth * 1e9:.2f} nm; found {self.found * 1e9:.2f} nm"
        if self.interval is None:
            return text
        low, high = (end * 1e9 for end in self.interval)
        return f"{text}, and {low:.2f} to {high:.2f} nm {'holds' if self.covered else 'misses'} it"


@dataclass(frozen=True, eq=False)
class BlindTest:
    """Synthetic curves with a hidden slip length, and what an experimenter would know of them."""

    curves: list[Curve] = field(repr=False)
    probe: Probe
    viscosity: tuple[float, ...]
    _options: dict[str, Any] = field(repr=False)
    _truth: float = field(repr=False)

    def fit(self, **options: Any) -> FitResult:
        """Fit the curves, with any arguments of `fit`."""
        checks.keywords(fit, options, but=("data",))
        planned = {"probe": self.probe, "viscosity": self.viscosity, **self._options}
        return fit(self.curves, **changed(planned, options))

    def reveal(self, answer: FitResult | float) -> Reveal:
        """Compare an answer, from any analysis, with the hidden slip length."""
        if isinstance(answer, FitResult):
            return Reveal(self._truth, answer.slip_length, answer.interval())
        return Reveal(self._truth, checks.number("slip_length", answer), None)


def blind_test(
    like: FitResult | Probe,
    viscosity: ArrayLike | None = None,
    speeds: ArrayLike | None = None,
    *,
    between: tuple[float, float] = (0.0, 12e-9),
    probe_slip: float | None = None,
    seed: int | None = None,
    **options: Any,
) -> BlindTest:
    """Hide a slip length, drawn evenly from ``between``, in a synthetic series.

    Args:
        like: A result, whose lever, liquid, ramps, detector, noise, drift and fringes are copied.
            Or, for a planned experiment, a `Probe` with its spring constant and drag length; then
            give ``viscosity`` and ``speeds``.
        probe_slip: The probe's known slip length; the substrate's is then the hidden one.
        seed: By default each test is a new one.
        options: Further arguments of `synthesize`.
    """
    probe_slip = checks.optional("probe_slip", probe_slip)
    plan: dict[str, Any] = {"probe": like}
    if isinstance(like, FitResult):
        plan = _copy_of(like if like.method == "joint" else like.refit(method="joint"))
        probe_slip = like.probe_slip if probe_slip is None else probe_slip
    plan |= {k: v for k, v in (("viscosity", viscosity), ("speeds", speeds)) if v is not None}
    if not {"viscosity", "speeds"} <= plan.keys():
        raise DataError("a blind test from a Probe needs viscosity and speeds too")
    if "slip_length" in options:
        raise DataError("the blind test chooses the slip length; give its range as between=")
    checks.keywords(synthesize, options)
    low, high = sorted(checks.for_each("slip_length", between, 2))

    generator = np.random.default_rng(checks.seed(seed))
    truth = float(generator.uniform(low, high))
    plan |= options | {"seed": int(generator.integers(2**63))}
    curves = synthesize(**plan, slip_length=truth if probe_slip is None else (probe_slip, truth))
    probe = plan["probe"]
    return BlindTest(
        curves,
        Probe(probe.radius, probe.length, tilt_deg=probe.tilt_deg),
        tuple(checks.for_each("viscosity", plan["viscosity"], len(curves))),
        {"probe_slip": probe_slip, "double_layer": plan.get("double_layer") is not None},
        truth,
    )


def _copy_of(result: FitResult) -> dict[str, Any]:
    """The arguments of `synthesize` that imitate the curves of a joint fit."""
    used = [(each, each.curve) for each in result.curves if each.used and each.curve]
    probe = result.probe
    lever = {"tilt_deg": probe.tilt_deg, "k_eff": result.k_eff, "drag_length": result.drag_length}
    return {
        "probe": Probe(probe.radius, probe.length, **lever),
        "viscosity": [each.viscosity for each, _ in used],
        "speeds": [each.speed for each, _ in used],
        "start": [curve.extend.piezo[0] - each.wall for each, curve in used],
        "depth": [each.wall - curve.extend.piezo[-1] for each, curve in used],
        "samples": int(np.median([len(curve.extend) for _, curve in used])),
        "instrument": [_instrument(result, each) for each, _ in used],
        "hamaker": result.hamaker,
        "friction": result.friction,
        "double_layer": result.double_layer,
    }


def _instrument(result: FitResult, curve: CurveResult) -> Instrument:
    fringe = {} if result.fringe is None else result.fringe._asdict()
    copied: dict[str, Any] = {f"fringe_{name}": value for name, value in fringe.items()}
    return Instrument(
        detector=result.detector,
        offset=0.0,
        noise=curve.voltage_noise,
        noise_correlation=curve.noise_correlation,
        piezo_noise=curve.piezo_noise,
        drift=curve.drift,
        virtual_deflection=result.virtual_deflection,
        **copied,
    )
