"""A sheet's cells as text, from a dataframe, a workbook or a text table."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from numbers import Number
from pathlib import Path
from typing import Any

from .. import _core
from .._inputs.per_curve import label
from .._plumbing import checks
from .._plumbing.files import checked_path
from .._plumbing.names import as_name
from .._plumbing.prose import listed
from ..errors import DataError
from . import headings, values, workbook

_MOST_TITLE_ROWS = 100
# A row for each of 100,000 curves is less.
_LARGEST = 20_000_000
_MOST_TEXT_ROWS = 200_000
_MOST_TEXT_CELLS = 2_000_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WANTED = "a dataframe, or the path of a text table or an .xlsx workbook"
_BY_FOLDER = "keep only the list of files, and name whole folders in it"

Rows = list[tuple[str, list[str]]]


@dataclass(frozen=True)
class Table:
    """``rows`` have their cells, after the number that a spreadsheet or a dataframe shows.

    Only text has a ``delimiter``, where a space stands for any run of blanks.
    """

    name: str
    path: Path | None
    headings: list[str]
    rows: Rows
    delimiter: str = ""

    @property
    def is_sheet(self) -> bool:
        return headings.count_needed(self.headings) == len(headings.NEEDED)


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
    path = checked_path(sheet, _WANTED)
    try:
        data = _content(path)
        return _of_workbook(path, data) if data.startswith(_WORKBOOKS) else _of_text(path, data)
    except DataError as error:
        raise DataError(f"{as_name(path)}: {error}") from None


def _of_dataframe(frame: Any) -> Table:
    if hasattr(frame, "itertuples"):
        # The files or the surfaces may have been made the index.
        named = [name for name in frame.index.names if name and name not in frame.columns]
        labels = frame.index
        frame = frame.reset_index(named) if named else frame
        numbered = zip(labels, frame.itertuples(index=False, name=None), strict=True)
    else:
        numbered = zip(range(len(frame)), frame.iter_rows(), strict=True)
    return Table("the sheet", None, [label(it) for it in frame.columns], _filled(numbered))


def _filled(rows: Iterable[tuple[object, Iterable[object]]]) -> Rows:
    def text(cell: object) -> str:
        if isinstance(cell, values.Stored | Number):
            return values.Stored(label(cell))
        return values.Held.of(cell) or label(cell).strip("\ufeff\u200b\x1a").strip()

    texts = ((label(number), [*map(text, cells)]) for number, cells in rows)
    return [(number, cells) for number, cells in texts if any(cells)]


def _content(path: Path) -> bytes:
    try:
        # Opening a pipe would wait for ever.
        if path.exists() and not path.is_file():
            raise DataError(f"is not a sheet; give {_WANTED}, with a row for each file")
        if path.stat().st_size > _LARGEST:
            raise DataError("is larger than a sheet's limit of 20 MB; keep only the list of files")
        return path.read_bytes()
    except OSError as error:
        raise DataError(f"cannot be opened ({error.strerror}); check the path") from None


def _of_text(path: Path, data: bytes) -> Table:
    if max(map(data.count, b"\r\n")) > _MOST_TEXT_ROWS:
        raise DataError(f"has more than a sheet's limit of {_MOST_TEXT_ROWS:,} rows; {_BY_FOLDER}")
    tables = []
    for mark in _core.DELIMITERS:
        if data.count(mark) > _MOST_TEXT_CELLS:
            raise DataError(f"has more than the limit of {_MOST_TEXT_CELLS:,} cells; {_BY_FOLDER}")
        tables.append(_below_title(path, _filled(_core.split_table(data, mark)), chr(mark)))
        if tables[-1].is_sheet:
            _check_quotes(tables[-1], path)
            break
    return _likeliest(tables)


def _of_workbook(path: Path, data: bytes) -> Table:
    tables = {name: _of_worksheet(path, page) for name, page in workbook.worksheets(data).items()}
    if not tables:
        raise DataError("has no worksheet; add one with a row for each file")
    if len(sheets := [repr(name) for name, table in tables.items() if table.is_sheet]) > 1:
        raise DataError(
            f"its worksheets {listed(sheets)} each list files; keep one, or pass "
            "pandas.read_excel of it"
        )
    return _likeliest(tables.values())


def _of_worksheet(path: Path, page: workbook.Worksheet) -> Table:
    top = _heading_row(_filled(islice(page.rows.items(), _MOST_TITLE_ROWS)))
    rows = _filled(page.filled_below(int(top[0]))) if top[1] else []
    return _table(path, top[1], rows)


def _likeliest(tables: Iterable[Table]) -> Table:
    return max(tables, key=lambda table: headings.count_needed(table.headings))


def _heading_row(rows: Rows) -> tuple[str, list[str]]:
    """The first row with most of the headings that a sheet needs."""
    opening = rows[:_MOST_TITLE_ROWS]
    return max(opening, key=lambda row: headings.count_needed(row[1]), default=("", []))


def _below_title(path: Path, rows: Rows, delimiter: str) -> Table:
    number, top = _heading_row(rows)
    return _table(path, top, [row for row in rows if int(row[0]) > int(number)], delimiter)


def _table(path: Path, top: list[str], below: Rows, delimiter: str = "") -> Table:
    def is_remark(first: str) -> bool:
        is_marked = first.startswith("#") and not values.is_broken(first)
        return is_marked and not os.path.lexists(path.parent / first)

    rows = [row for row in below if row[1] != top and not is_remark(row[1][0])]
    return Table(as_name(path), path, top, rows, delimiter)


def _check_quotes(table: Table, path: Path) -> None:
    """A quotation mark that is not closed takes the following rows into its cell."""
    for number, cells in table.rows:
        for line in (line for cell in cells for line in cell.splitlines()[1:]):
            words = [word.strip() for word in line.split(table.delimiter)]
            names = (word for word in words if word and len(words) > 1)
            if any("*" in name or os.path.lexists(path.parent / name) for name in names):
                raise DataError(f"a quotation mark in row {number} is not closed; close it")
