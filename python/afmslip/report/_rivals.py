"""The report's tables of rivals: one for a series, and one for each surface of a study."""

from typing import Any, NamedTuple

from .._plumbing.prose import Table
from .._presenting import verdicts
from .._presenting.rows import Rows
from .._presenting.spot_rivals import rows as labelled_rows
from .._results import spot_rivals
from .._results.ranking import Ranking
from .._results.spot_rivals import SpotRivals
from .._results.study import StudyRecord
from ..errors import DataError
from . import _page

# Each costs as much as the report of a series.
_MOST_RANKED = 12


def table(ranking: Ranking) -> Table:
    own = ["Its own parameters (95 %)", *map(verdicts.own_values, ranking.explanations)]
    rows = _page.in_nanometres([verdicts.HEADINGS, *verdicts.rows(ranking)], 3)
    return [(*row, last) for row, last in zip(rows, own, strict=True)]


class OfStudy(NamedTuple):
    """What the page shows, what it must say at its top, and the rows of the CSV file."""

    section: dict[str, Any]
    alternatives: list[str]
    rows: Rows


def of_study(study: StudyRecord) -> OfStudy:
    cells = [it for it in study._all_cells if it in study._cells]
    spots: list[dict[str, Any]] = []
    alternatives: list[str] = []
    rows: Rows = []
    for cell in cells[:_MOST_RANKED]:
        try:
            at = spot_rivals.at(study, cell.surface, None, cell.condition)
        except DataError as error:
            # Rivals that cannot be fitted must not cost the user the report.
            why = f"The other explanations could not be fitted: {error}."
            spots.append({"name": study._name(cell), "conclusion": [why], "table": []})
            continue
        name = study._name(cell) + f", spot {at.spot}" * bool(at.spot)
        conclusion = verdicts.conclusion(None, at.ranking)
        ranks = {"table": table(at.ranking), "remarks": verdicts.remarks(at.fit, at.ranking)}
        spots.append({"name": name, "conclusion": conclusion} | ranks)
        rows += labelled_rows(study, at)
        if not _is_settled(study, at):
            alternatives.append(f"{name}: {' '.join(conclusion)}")
    section = {"spots": spots, "rule": verdicts.RULE, "unranked": len(cells) - len(spots)}
    return OfStudy(section, alternatives, rows)


def _is_settled(study: StudyRecord, at: SpotRivals) -> bool:
    """Whether the spot by itself calls for nothing that the study's model of it lacks."""
    in_study = {*study._fit.adopted, *study._cells[at.cell].adopted}
    return verdicts.is_settled(at.fit, at.ranking) and in_study >= {*at.fit.adopted}
