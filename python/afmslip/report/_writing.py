"""Where the report's files go."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import BinaryIO

from .. import _memory, storage
from .._arguments import checks
from .._results import forces
from .._results.rivals import Ranking
from .._saving.files import Draft, checked_path, publish_if_free, writing_to
from ..errors import DataError
from ..result import FitResult
from . import _figures, _page, _tables

_FIGURE = "deflection"
_RESULT = "result.afmslip"

# A file's bytes, or for a large one a function that writes them piece by piece.
Content = bytes | Callable[[BinaryIO], None]


def write_report(
    result: FitResult, path: str | os.PathLike[str], *, threads: int | None = None
) -> Path:
    """Write the report, and return the page's path.

    Nothing is overwritten: if any of the files' names is taken, all take the next free suffix.
    The files appear together, or not at all.

    Args:
        path: A folder, for ``report.html``, or a name that ends in ``.html``. A name other than
            ``report.html`` goes in front of the other files' too, as in ``day1-summary.csv``.
        threads: For the fits of the rivals, and those by the other two methods.
    """
    if not isinstance(result, FitResult):
        raise DataError(f"a report needs the result of fit, not {checks.brief(result)}")
    page = _page_path(path)
    checks.threads(threads)
    _memory.release()
    figures = _figures.draw(result, threads)
    ranking = _ranking(result, threads)
    tables = _tables.as_csv(result, None if isinstance(ranking, str) else ranking)
    contents: dict[str, Content] = {**tables}
    contents["forces.csv"] = partial(forces.write_fit, result)
    if figures[0].png is not None:
        for suffix, image in {"png": figures[0].png, **_figures.for_print(result)}.items():
            contents[f"{_FIGURE}.{suffix}"] = image
    contents[_RESULT] = partial(storage.write, result)
    return publish(page, contents, partial(_page.render, result, figures, ranking))


def publish(page: Path, contents: dict[str, Content], render: Callable[[list[str]], str]) -> Path:
    """Write ``contents`` and the page, which ``render`` makes from the names that those get."""
    with writing_to(page), ExitStack() as stack:
        # The page is last, so that it never names a file that is missing.
        drafts = [stack.enter_context(Draft(page.parent)) for _ in (*contents, page)]
        *files, html = drafts
        for draft, content in zip(files, contents.values(), strict=True):
            if callable(content):
                content(draft.file)
            else:
                draft.file.write(content)
        while True:
            places = _free_places(page, list(contents))
            html.file.seek(0)
            html.file.write(render([place.name for place in places[:-1]]).encode())
            html.file.truncate()
            if publish_if_free(drafts, places):
                return places[-1]


def _ranking(result: FitResult, threads: int | None) -> Ranking | str:
    """Or the reason why there is none, which must not cost the user the report."""
    try:
        return result._ranking(threads)
    except DataError as error:
        return str(error)


def _page_path(path: str | os.PathLike[str]) -> Path:
    given = checked_path(path, "a folder or a name ending in .html")
    # The os.path functions never raise; writing will name what is wrong with the place.
    is_folder = os.path.isdir(given)  # noqa: PTH112
    if given.suffix.lower() == ".html" and not is_folder:
        return given
    if os.path.lexists(given) and not is_folder:
        raise DataError(f"{path}: is not a folder; give a folder, or a name ending in .html")
    return given / "report.html"


def _free_places(page: Path, names: list[str]) -> list[Path]:
    """For the files of these names, and then the page."""
    prefix = "" if page.stem == "report" else f"{page.stem}-"

    def numbered(number: int) -> list[Path]:
        suffix = f"-{number}" if number > 1 else ""
        paths = [*(page.with_name(prefix + name) for name in names), page]
        return [path.with_stem(path.stem + suffix) for path in paths]

    sets = map(numbered, itertools.count(1))
    return next(paths for paths in sets if not any(map(os.path.lexists, paths)))
