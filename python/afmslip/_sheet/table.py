"""A sheet's cells as text, from a dataframe or from a file of any dialect."""

from __future__ import annotations

import codecs
import csv
import io
import os
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from .._arguments.per_curve import label
from .._plumbing import checks
from .._plumbing.files import checked_path
from .._reading.names import as_name
from ..errors import DataError
from . import headings

# A space stands for any run of blanks.
_DELIMITERS = ",;\t| "
_MOST_TITLE_ROWS = 100
# A row for each of 100,000 curves is less.
_LARGEST = 20_000_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WANTED = "a dataframe or the path of a text table"

Rows = list[tuple[str, list[str]]]


@dataclass(frozen=True)
class Table:
    """``rows`` have their cells, after the number that a spreadsheet or a dataframe shows."""

    name: str
    path: Path | None
    headings: list[str]
    rows: Rows
    delimiter: str = ","


def table_of(sheet: Any) -> Table:
    if isinstance(sheet, Mapping):
        import pandas as pd

        try:
            sheet = pd.DataFrame(sheet)
        except (TypeError, ValueError) as error:
            raise DataError(f"the sheet's columns do not make a table ({error})") from None
    if hasattr(sheet, "columns"):
        return _of_dataframe(sheet)
    if not isinstance(sheet, str | os.PathLike):
        raise DataError(f"the sheet must be {_WANTED}, not {checks.brief(sheet)}")
    return _of_file(checked_path(sheet, _WANTED))


def _of_dataframe(frame: Any) -> Table:
    if hasattr(frame, "itertuples"):
        # The files or the surfaces may have been made the index.
        named = [name for name in frame.index.names if name and name not in frame.columns]
        labels = frame.index
        frame = frame.reset_index(named) if named else frame
        numbered = zip(labels, frame.itertuples(index=False, name=None), strict=True)
    else:
        numbered = zip(range(len(frame)), frame.iter_rows(), strict=True)
    rows = [(label(number), [label(cell) for cell in cells]) for number, cells in numbered]
    return Table("the sheet", None, [label(it) for it in frame.columns], _filled(rows))


def _filled(rows: Rows) -> Rows:
    return [(number, cells) for number, cells in rows if any(cells)]


def _of_file(path: Path) -> Table:
    name = as_name(path)
    text = _text(path, name)
    best, most = Table(name, path, [], []), -1
    for delimiter in _DELIMITERS:
        try:
            for place, (_, cells) in enumerate(islice(_split(text, delimiter), _MOST_TITLE_ROWS)):
                count = headings.count_needed(cells)
                if count == len(headings.NEEDED):
                    rows = _filled([*islice(_split(text, delimiter), place + 1, None)])
                    data = [row for row in rows if row[1] != cells and not _is_remark(row[1], path)]
                    return Table(name, path, cells, data, delimiter)
                if count > most and any(cells):
                    best, most = Table(name, path, cells, []), count
        except csv.Error as error:
            raise DataError(f"{name}: is not a table ({error}); check its quotes") from None
    return best


def _is_remark(cells: list[str], sheet: Path) -> bool:
    return cells[0].startswith("#") and not os.path.lexists(sheet.parent / cells[0])


def _split(text: str, delimiter: str) -> Iterator[tuple[str, list[str]]]:
    lines = io.StringIO(text, newline=None)
    rows: Iterator[list[str]] = map(_words, lines)
    if delimiter != " ":
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for number, cells in enumerate(rows, 1):
        yield str(number), [cell.strip().strip("\ufeff\u200b\x1a").strip() for cell in cells]


def _words(line: str) -> list[str]:
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.commenters, words.escape, words.quotes = True, "", "", '"'
    try:
        return list(words)
    except ValueError:
        return line.split()


def _text(path: Path, name: str) -> str:
    try:
        # Opening a pipe would wait for ever.
        if path.exists() and not (path.is_file() and path.stat().st_size <= _LARGEST):
            raise DataError(f"{name}: is not a sheet; give {_WANTED}, with a row for each file")
        data = path.read_bytes()
    except OSError as error:
        raise DataError(f"{name}: cannot be opened ({error.strerror}); check the path") from None
    if data.startswith(_WORKBOOKS):
        raise DataError(f"{name}: is a workbook; save it as CSV, or pass pandas.read_excel of it")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8-sig").replace("\0", "")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace").replace("\0", "")
