"""Other explanations than plain slip: fitted, ranked and judged."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from .. import _core
from .._arguments import checks
from .._progress import progress_bar
from ..settings import DOUBLE_LAYER, Settings, for_core
from .sample import across_speeds

if TYPE_CHECKING:
    from ..result import FitResult

# Each rival costs a fit or more, and so many curves name a cause as well as thousands do.
MOST_CURVES = 12
# A difference in score below which the odds are under 20 to 1.
CLEAR = 6.0
# A rival matters if it takes the interval further by this length, and by this share of the value.
MATERIAL = (0.5e-9, 0.1)
# Of the travel. It changes the piezo's slope at the turn by 2 %; an open loop is several times it.
NARROW_LOOP = 0.01

PREFERRED = "preferred"
UNDECIDED = "cannot be told apart"
NOT_NEEDED = "not needed"
WORSE = "fits worse"
FAILED = "did not converge"

_OF_THE_SURFACE = ("gap", "shear_exponent", "static_force", *DOUBLE_LAYER)


@dataclass(frozen=True)
class Explanation:
    """One rival's fit.

    Attributes:
        form: As the extension names it, which tells a double layer from any static force.
        gain: The χ² that it gains over plain slip; ``score`` is that less the penalty.
        slip, values: The estimates of the slip length, and of the rival's own parameters.
    """

    form: str
    score: float
    gain: float
    slip: dict[str, Any]
    values: dict[str, dict[str, Any]]
    verdict: str = PREFERRED

    @property
    def rival(self) -> str:
        return "static_force" if self.form == "double_layer" else self.form

    @property
    def interval(self) -> tuple[float, float]:
        return _core.interval(self.slip, 0.95)


@dataclass(frozen=True)
class Ranking:
    """The best explanation first, from ``fitted`` of the ``used`` curves."""

    explanations: tuple[Explanation, ...]
    fitted: int
    used: int
    no_open_loop: bool = False


def rank(result: FitResult, threads: int | None, progress: bool | None) -> Ranking:
    from ..fitting import core_inputs

    sample = result._some(across_speeds(result, MOST_CURVES))
    settings = _plain(sample.settings)
    inputs = core_inputs(sample._given, sample.viscosity, settings)
    with progress_bar("Fitting rivals", progress) as report:
        found = _core.rivals(
            inputs, for_core(settings, result.probe), checks.threads(threads), report
        )
    fits = [
        Explanation(
            it["rival"], it["score"], it["score"] + it["penalty"], it["slip_length"], it["values"]
        )
        for it in found
    ]
    real = [fit for fit in fits if not _is_no_open_loop(fit, fits)]
    used = sum(curve.used for curve in result.curves)
    return Ranking(judged(real), len(inputs), used, no_open_loop=len(real) < len(fits))


def _plain(settings: Settings) -> Settings:
    """Without what was freed of the surface. What is known, and the piezo's loop, are facts."""
    known = dict(settings.known)
    if "double_layer_force" not in known:
        known.pop("debye_length", None)
    free = tuple(name for name in settings.free if name not in _OF_THE_SURFACE)
    return replace(
        settings, method="joint", known=known, free=free, double_layer=False, static_force=False
    )


def judged(fits: list[Explanation]) -> tuple[Explanation, ...]:
    """In order, with the better form of each rival, and each with its verdict."""
    kept: dict[str, Explanation] = {}
    for fit in sorted(fits, key=lambda fit: -fit.score):
        kept.setdefault(fit.rival, fit)
    best, *others = kept.values()
    return best, *(replace(other, verdict=_verdict(other, best)) for other in others)


def _is_no_open_loop(fit: Explanation, fits: list[Explanation]) -> bool:
    """So narrow a loop only takes up slow noise and the baseline's shape."""
    if "hysteresis" not in fit.values:
        return False
    loop = fit.values["hysteresis"]["value"]
    matters = any(_changes_the_answer(fit, plain) for plain in fits if plain.form == "none")
    return bool(loop < NARROW_LOOP and not matters)


def _verdict(other: Explanation, best: Explanation) -> str:
    # Each rival holds plain slip within it, and so at its minimum fits at least as well.
    if other.gain <= -CLEAR:
        return FAILED
    close = best.score - other.score < CLEAR
    # A penalty says which is simpler, not which is true.
    if not close and best.gain - other.gain >= CLEAR:
        return WORSE
    # A near tie with plain slip is the usual thing, and matters only if the answer changes.
    if close and best.rival != "none":
        return UNDECIDED
    return UNDECIDED if _changes_the_answer(other, best) else NOT_NEEDED


def _changes_the_answer(other: Explanation, best: Explanation) -> bool:
    (low, high), (best_low, best_high) = other.interval, best.interval
    material = max(MATERIAL[0], MATERIAL[1] * best.slip["value"])
    return max(best_low - low, high - best_high) > material or low <= 0 < best_low


def as_records(ranking: Ranking) -> list[dict[str, Any]]:
    def record(each: Explanation) -> dict[str, Any]:
        low, high = each.interval
        name, own = next(iter(each.values.items()), ("", {"value": math.nan}))
        return {
            **{"rival": each.rival, "score": each.score, "slip_length": each.slip["value"]},
            **{"low": low, "high": high, "gain": each.gain, "verdict": each.verdict},
            **{"parameter": name, "value": own["value"]},
        }

    return list(map(record, ranking.explanations))
