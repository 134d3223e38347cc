"""Where the report's files go."""

import itertools
import os
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from .._plumbing.files import Draft, check_writable, checked_path, publish_if_free, writing_to
from ..errors import DataError

# A file's bytes, or for a large one a function that writes them piece by piece.
Content = bytes | Callable[[BinaryIO], None]


def publish(page: Path, contents: dict[str, Content], render: Callable[[list[str]], str]) -> Path:
    """Write ``contents`` and the page, which ``render`` makes from the names that those get."""
    with writing_to(page), ExitStack() as stack:
        drafts = [stack.enter_context(Draft(page.parent)) for _ in contents]
        for draft, content in zip(drafts, contents.values(), strict=True):
            if callable(content):
                content(draft.file)
            else:
                draft.file.write(content)
        while True:
            places = _free_places(page, list(contents))
            with Draft(page.parent) as html:
                html.file.write(render([place.name for place in places[:-1]]).encode())
                # The page is last, so that it never names a file that is missing.
                if publish_if_free([*drafts, html], places):
                    return places[-1]


def page_path(path: str | os.PathLike[str]) -> Path:
    """It is refused at once if nothing can be written there."""
    given = checked_path(path, "a folder or a name ending in .html")
    # The os.path functions never raise; writing will name what is wrong with the place.
    is_folder = os.path.isdir(given)  # noqa: PTH112
    is_page = given.suffix.lower() == ".html" and not is_folder
    if os.path.lexists(given) and not (is_folder or is_page):
        raise DataError(f"{path}: is not a folder; give a folder, or a name ending in .html")
    page = given if is_page else given / "report.html"
    check_writable(page.parent)
    return page


def _free_places(page: Path, names: list[str]) -> list[Path]:
    """For the files of these names, and then the page."""
    prefix = "" if page.stem == "report" else f"{page.stem}-"

    def numbered(number: int) -> list[Path]:
        suffix = f"-{number}" if number > 1 else ""
        paths = [*(page.with_name(prefix + name) for name in names), page]
        return [path.with_stem(path.stem + suffix) for path in paths]

    sets = map(numbered, itertools.count(1))
    return next(paths for paths in sets if not any(map(os.path.lexists, paths)))
