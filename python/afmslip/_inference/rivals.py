"""Other explanations than plain slip: fitted, ranked and judged."""

from dataclasses import replace
from typing import Any

from msgspec import structs

from .. import _core
from .._outcome import Estimate, Part
from .._plumbing import checks
from .._plumbing.progress import progress_bar
from .._records.fit import FitRecord
from .._records.ranking import FAILED, NOT_NEEDED, UNDECIDED, WORSE, Explanation, Ranking
from .._records.sample import across_speeds
from .._running.fitting import core_inputs
from ..settings import DOUBLE_LAYER, Settings, for_core

# Each rival costs a fit or more, and so many curves name a cause as well as thousands do.
MOST_CURVES = 12
# A difference in score below which the odds are under 20 to 1.
CLEAR = 6.0
# A rival matters if it takes the interval further by this length, and by this share of the value.
MATERIAL = (0.5e-9, 0.1)
# Of the travel. It changes the piezo's slope at the turn by 2 %; an open loop is several times it.
NARROW_LOOP = 0.01

_RULE = (
    "The gain is the χ² won over plain slip, and the score is that less ln N for each added "
    f"parameter, with N points fitted. A rival fits worse if it is over {CLEAR:g} behind in both. "
    "It is not needed if it fits as well, but leaves the verdict on no-slip and the interval as "
    f"they are, within {MATERIAL[0] * 1e9:g} nm or {MATERIAL[1] * 100:g} % of the slip length. "
    "A static force is shown as a double layer or of any shape, whichever scores better."
)

_OF_THE_SURFACE = ("gap", "shear_exponent", "static_force", *DOUBLE_LAYER)


def ranking(result: FitRecord, threads: int | None = None, progress: bool | None = None) -> Ranking:
    """Only the first call fits the rivals."""
    checks.threads(threads)
    if "_ranking" not in vars(result):
        vars(result)["_ranking"] = _rank(result, threads, progress)
    found: Ranking = vars(result)["_ranking"]
    return found


def _rank(result: FitRecord, threads: int | None, progress: bool | None) -> Ranking:
    sample = result._some(across_speeds(result, MOST_CURVES))
    settings = _plain(sample.settings)
    inputs = core_inputs(sample._given, sample.viscosity, settings)
    with progress_bar("Fitting rivals", progress) as report:
        found = _core.rivals(
            inputs, for_core(settings, result.probe), checks.threads(threads), report
        )
    fits = list(map(_explanation, found))
    real = [fit for fit in fits if not _is_no_open_loop(fit, fits)]
    return Ranking(judged(real), len(inputs), len(result._used), len(real) < len(fits), _RULE)


def _explanation(found: dict[str, Any]) -> Explanation:
    def estimate(plain: dict[str, Any]) -> Estimate:
        # It is not checked: a rival that ran away only loses, and a held value has no budget.
        return structs.replace(Estimate(**plain), budget=[Part(**part) for part in plain["budget"]])

    values = {name: estimate(own) for name, own in found["values"].items()}
    gain = found["score"] + found["penalty"]
    return Explanation(found["rival"], found["score"], gain, estimate(found["slip_length"]), values)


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
    loop = fit.values["hysteresis"].value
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
    material = max(MATERIAL[0], MATERIAL[1] * best.slip.value)
    return max(best_low - low, high - best_high) > material or low <= 0 < best_low
