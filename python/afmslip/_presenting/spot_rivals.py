"""The rivals at one spot of a study as a table, which says where that spot is."""

from typing import TYPE_CHECKING

from .._results import spot_rivals
from .._results.spot_rivals import SpotRivals
from .._results.study import Named, StudyRecord
from . import series_tables, study_tables
from .rows import Rows, frame

if TYPE_CHECKING:
    import pandas as pd


def rows(study: StudyRecord, at: SpotRivals) -> Rows:
    place = study_tables.labels(study, at.cell) | {"spot": at.spot}
    return [row | place for row in series_tables.rivals(at.ranking)]


def table(study: StudyRecord, surface: str, spot: object, condition: Named) -> "pd.DataFrame":
    at = spot_rivals.at(study, surface, spot, condition)
    found = frame(rows(study, at))
    found.attrs["curves"] = at.ranking.fitted
    return found
