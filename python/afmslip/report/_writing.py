"""Where the report's files go."""

from __future__ import annotations

import itertools
import os
from pathlib import Path

from .._saving.files import replacing
from ..errors import DataError
from ..result import FitResult
from . import _figures, _page, _tables

_FIGURE = "deflection.png"
_RESULT = "result.afmslip"


def write_report(
    result: FitResult, path: str | os.PathLike[str], *, threads: int | None = None
) -> Path:
    """Write the report, and return the page's path.

    Nothing is overwritten: if any of the files' names is taken, all take the next free suffix.

    Args:
        path: A folder, for ``report.html``, or a name that ends in ``.html``. A name other than
            ``report.html`` goes in front of the other files' too, as in ``day1-summary.csv``.
        threads: For the fits by the other two methods, which one figure compares.
    """
    page = _page_path(path)
    figures = _figures.draw(result, threads)
    contents = _tables.as_csv(result)
    page, places = _free_places(page, [*contents, _FIGURE, _RESULT])
    if figures[0].png is not None:
        contents[_FIGURE] = figures[0].png
    text = _page.render(result, figures, [places[name].name for name in (*contents, _RESULT)])

    for name, content in contents.items():
        with replacing(places[name]) as file:
            file.write(content)
    result.save(places[_RESULT])
    # Last, so that a page never names a file that is missing.
    with replacing(page) as file:
        file.write(text.encode())
    return page


def _page_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise DataError(f"the report needs a folder or a name ending in .html, not {path!r}")
    # The os.path functions never raise; writing will name what is wrong with the place.
    given = Path(os.path.expanduser(path))  # noqa: PTH111
    is_folder = os.path.isdir(given)  # noqa: PTH112
    if given.suffix.lower() == ".html" and not is_folder:
        return given
    if os.path.lexists(given) and not is_folder:
        raise DataError(f"{path}: is not a folder; give a folder, or a name ending in .html")
    return given / "report.html"


def _free_places(page: Path, names: list[str]) -> tuple[Path, dict[str, Path]]:
    prefix = "" if page.stem == "report" else f"{page.stem}-"

    def numbered(number: int) -> list[Path]:
        suffix = f"-{number}" if number > 1 else ""
        paths = [page, *(page.with_name(prefix + name) for name in names)]
        return [path.with_stem(path.stem + suffix) for path in paths]

    sets = map(numbered, itertools.count(1))
    first, *others = next(paths for paths in sets if not any(map(os.path.lexists, paths)))
    return first, dict(zip(names, others, strict=True))
