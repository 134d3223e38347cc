"""The curves that the rows of a sheet name."""

import glob
import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._plumbing.names import as_name
from .._plumbing.sources import find_files
from ..curve import Curve
from ..errors import DataError
from ..reading import read_reporting
from .sheet import Row, Sheet
from .values import Held


def files_of(sheet: Sheet) -> dict[str, Row]:
    """Each file with its row. Paths are relative to the sheet's own folder."""
    folder = sheet.path.parent if sheet.path else Path()
    itself = sheet.path and os.path.realpath(sheet.path)
    rows: dict[str, tuple[str, Row]] = {}
    for row in sheet.rows:
        if isinstance(row.file, Held):
            continue
        path = _path(folder, row.file)
        found: list[str] = []
        problems = [f"there is no such file or folder as {path}"]
        if _is_glob(row.file) or os.path.lexists(path):
            found, problems = find_files(path)
        found = [file for file in found if os.path.realpath(file) != itself]
        if not found:
            cause = problems[0] if problems else "it names only the sheet itself"
            start = "the sheet's folder" if sheet.path else "the working directory"
            raise DataError(f"{row.where}: {as_name(cause)}; paths start from {start}")
        for file in found:
            _, first = rows.setdefault(os.path.realpath(file), (file, row))
            if first is not row:
                raise DataError(
                    f"{row.where}: {as_name(file)} is in row {first.number} too; name it only once"
                )
    return dict(rows.values())


def _is_glob(text: str) -> bool:
    return bool(set(text) & set("*?["))


def _path(folder: Path, text: str) -> str:
    """A sheet from Windows may have backslashes, and other letter case than its files."""
    spellings = [os.path.expanduser(it) for it in (text, text.replace("\\", "/"))]  # noqa: PTH111
    for spelling in spellings:
        if os.path.lexists(folder / spelling):
            return str(folder / spelling)
    if _is_glob(text):
        return str(Path(glob.escape(str(folder))) / spellings[-1])
    path = folder
    for part in Path(spellings[-1]).parts:
        path /= part if os.path.lexists(path / part) else _in_any_case(path, part)
    return str(path)


def _in_any_case(folder: Path, name: str) -> str:
    try:
        alike = [it.name for it in folder.iterdir() if it.name.casefold() == name.casefold()]
    except (OSError, ValueError):
        return name
    return alike[0] if len(alike) == 1 else name


def curves_of(sheet: Sheet, **options: Any) -> tuple[list[Curve], list[Row], list[str]]:
    """The curves, the row of each, and a message for each thing that was skipped."""
    files = files_of(sheet)
    curves, rows, skipped = _read(files, **options) if files else ([], [], [])
    held = [(it, row) for row in sheet.rows if isinstance(row.file, Held) for it in row.file.curves]
    counts = Counter(it.name for it in (*curves, *(curve for curve, _ in held)))
    for curve, row in held:
        is_shared = counts[curve.name] > 1
        curves.append(replace(curve, name=f"row {row.number}/{curve.name}") if is_shared else curve)
        rows.append(row)
    return curves, rows, skipped


def _read(files: dict[str, Row], **options: Any) -> tuple[list[Curve], list[Row], list[str]]:
    def with_row(message: str) -> str:
        cause = message.removeprefix("skipped ")
        named = (row for file, row in files.items() if cause.startswith(as_name(file)))
        return next((f"{row.where}: {message}" for row in named), message)

    curves, skipped = read_reporting(list(files), **options)
    by_place = {os.path.realpath(file): row for file, row in files.items()}
    rows = []
    for curve in curves:
        # Of a pair of files, the sheet may name either.
        sources = (curve.metadata.get(key, "") for key in ("source", "piezo_source"))
        places = [os.path.realpath(source) for source in sources if source]
        rows.append(next(by_place[place] for place in places if place in by_place))
        curve.metadata.pop("listed", None)
    return curves, rows, [with_row(message) for message in skipped]
