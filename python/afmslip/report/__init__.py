"""The report: one HTML page, with the tables, the main figures and the saved result beside it."""

import os
from pathlib import Path

from .._plumbing import checks, memory
from .._results.ranking import Ranking, ranked
from .._results.series import FitRecord
from .._saving import report_files
from ..errors import DataError
from . import _series

__all__ = ["write_report"]


def write_report(
    result: FitRecord, path: str | os.PathLike[str], *, threads: int | None = None
) -> Path:
    """Write the report, and return the page's path.

    Nothing is overwritten: if any of the files' names is taken, all take the next free suffix.
    The files appear together, or not at all.

    Args:
        path: A folder, for ``report.html``, or a name that ends in ``.html``. A name other than
            ``report.html`` goes in front of the other files' too, as in ``day1-summary.csv``.
        threads: For the fits of the rivals, and those by the other two methods.
    """
    if not isinstance(result, FitRecord):
        raise DataError(f"a report needs the result of fit, not {checks.brief(result)}")
    page = report_files.page_path(path)
    checks.threads(threads)
    memory.release()
    ranking: Ranking | str
    try:
        ranking = ranked(result, threads)
    except DataError as error:
        # Rivals that cannot be fitted must not cost the user the report.
        ranking = str(error)
    return _series.write(result, page, ranking, threads)
