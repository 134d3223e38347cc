"""Plain slip and its rivals, as the extension ranks them."""

from typing import Any

from msgspec.structs import replace

from .. import _core
from .._outcome import Estimate, Part
from .._plumbing import checks
from .._plumbing.progress import progress_bar
from .._records.fit import FitRecord
from .._records.ranking import Explanation, Ranking
from ..settings import for_core
from .fitting import core_inputs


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
