"""The rivals of plain slip at one spot of a study."""

from typing import NamedTuple

from .._inputs.design import Cell, Condition
from .fitting import refitted
from .ranking import Ranking, ranked
from .series import FitRecord
from .study import Named, StudyRecord


class SpotRivals(NamedTuple):
    """``fit`` is that of the spot by itself."""

    cell: Cell
    spot: str
    fit: FitRecord
    ranking: Ranking


def at(study: StudyRecord, surface: str, spot: object, condition: Named | Condition) -> SpotRivals:
    """Only the first call for a spot fits it."""
    inputs = study._spot(surface, spot, condition)
    first = next(i for i, it in enumerate(study._fit._given) if it is inputs._given[0])
    place = study._design.cell[first], study._design.spot[first]
    found: dict[tuple[Cell, str], SpotRivals] = vars(study).setdefault("_rivals", {})
    if place not in found:
        fit = refitted(inputs)
        found[place] = SpotRivals(*place, fit, ranked(fit))
    return found[place]
