"""The paper's blind test: hide a slip length in synthetic curves, analyse them, then reveal it."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._inputs.instrument import Instrument
from ._plumbing import checks
from ._results import imitation
from ._results.changes import changed
from .curve import Curve
from .errors import DataError
from .fitting import fit
from .probe import Probe
from .result import FitResult
from .settings import DOUBLE_LAYER, SHORTHANDS
from .study import Study
from .synthetic import synthesize

# The parameters that an argument of `synthesize` sets under another name.
_PARTS = {"double_layer": DOUBLE_LAYER, "instrument": [item.name for item in fields(Instrument)]}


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

    A pull-off weaker than the model's is not copied, and alignments differ only in their
    sensitivity. A result saved by version 0.1 holds few of the instrument's effects, so refit it.

    Args:
        like: A result, whose lever, liquid, ramps, forces and microscope are copied, with the
            effects that the fit found. `BlindTest.fit` then knows and frees what that fit did,
            but for the slip length. Or, for a planned experiment, a `Probe` with its spring
            constant and drag length; then give ``viscosity`` and ``speeds``.
        probe_slip: The probe's known slip length; the substrate's is then the hidden one.
        seed: By default each test is a new one.
        options: Further arguments of `synthesize`.
    """
    probe_slip = checks.optional("probe_slip", probe_slip)
    plan: dict[str, Any] = {"probe": like}
    choices: dict[str, Any] = {}
    told = {} if probe_slip is None else {"probe_slip": probe_slip}
    if isinstance(like, Study):
        raise DataError("a blind test copies one series; give it study.fit_spot(surface)")
    if isinstance(like, FitResult) and like.wall:
        raise DataError("a blind test hides a plain slip length; give it a result without a layer")
    if isinstance(like, FitResult):
        joint = like if like.method == "joint" else like.refit(method="joint")
        plan = imitation.arguments(joint)
        if speeds is not None:
            del plan["retract_speeds"]
        choices = _choices(like, options) | {"alignment": imitation.alignments(joint)}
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
    if isinstance(like, FitResult) and "approach_only" not in options:
        curves = imitation.as_kept(joint, curves)
    probe = plan["probe"]
    if plan.get("double_layer") is not None:
        choices["double_layer"] = True
    if not isinstance(like, FitResult) or like.settings.salt or "salt" in options:
        choices |= {
            name: plan[name] for name in imitation.SALT if plan.get("salt") and name in plan
        }
    return BlindTest(
        curves,
        Probe(probe.radius, probe.length, tilt_deg=probe.tilt_deg),
        tuple(checks.for_each("viscosity", plan["viscosity"], len(curves))),
        changed(choices, told),
        truth,
    )


def _choices(result: FitResult, changes: dict[str, Any]) -> dict[str, Any]:
    """What `fit` was told of the physics, less the slip length and what the test ``changes``."""
    settings = result.settings
    stale = {"slip_length", *changes, *(part for it in changes for part in _PARTS.get(it, ()))}
    return {
        "known": {name: it for name, it in settings.known.items() if name not in stale},
        "free": settings.free,
        **{name: getattr(settings, name) for name in ("temperature", "liquid")},
        "min_separation": settings.min_separation,
        "static_force": settings.static_force,
        **{name: getattr(settings, name) for name in SHORTHANDS if name not in stale},
    }
