"""Plain slip and its rivals as the extension ranks them, each with a verdict."""

from dataclasses import dataclass
from typing import Any

from msgspec.structs import replace

from .. import _core
from .._inputs.causes import CAUSES, rival_of
from .._plumbing import checks
from .._plumbing.progress import progress_bar
from ..settings import for_core
from .fitting import core_inputs
from .outcome import Estimate, Part
from .series import FitRecord

UNDECIDED = "cannot be told apart"
NOT_NEEDED = "not needed"
FAILED = "did not converge"


@dataclass(frozen=True)
class Explanation:
    """One rival's fit.

    Attributes:
        form: As the extension names it, which tells a double layer from any static force.
        gain: In −2 log likelihood, over plain slip; ``score`` is that less the penalty.
        slip, values: The estimates of the slip length, and of the rival's own parameters.
    """

    form: str
    score: float
    gain: float
    slip: Estimate
    values: dict[str, Estimate]
    verdict: str

    @property
    def rival(self) -> str:
        return rival_of(self.form)

    @property
    def noun(self) -> str:
        return CAUSES[self.form].noun

    @property
    def interval(self) -> tuple[float, float]:
        return self.slip.interval()


@dataclass(frozen=True)
class Ranking:
    """The best explanation first, from ``fitted`` of the ``used`` curves."""

    explanations: tuple[Explanation, ...]
    fitted: int
    used: int
    no_open_loop: bool = False


def ranked(result: FitRecord, threads: int | None = None, progress: bool | None = None) -> Ranking:
    """Only the first call fits the rivals."""
    count = checks.threads(threads)
    if "_ranking" not in vars(result):
        used = result._some([index for index, curve in enumerate(result.curves) if curve.used])
        inputs = core_inputs(used._given, used.viscosity, used.settings)
        with progress_bar("Fitting rivals", progress) as report:
            found = _core.rivals(inputs, for_core(used.settings, used.probe), count, report)
        explanations = tuple(map(_explanation, found.pop("explanations")))
        vars(result)["_ranking"] = Ranking(explanations, **found)
    ranking: Ranking = vars(result)["_ranking"]
    return ranking


def _explanation(found: dict[str, Any]) -> Explanation:
    values = {name: _estimate(own) for name, own in found.pop("values").items()}
    return Explanation(slip=_estimate(found.pop("slip")), values=values, **found)


def _estimate(plain: dict[str, Any]) -> Estimate:
    # It is not checked: a rival that ran away only loses, and a held value has no budget.
    return replace(Estimate(**plain), budget=[Part(**part) for part in plain["budget"]])
