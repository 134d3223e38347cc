"""The cells of an .xlsx workbook, as a spreadsheet program shows them."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import repeat
from typing import Any

from .._inputs.per_curve import label
from .._plumbing.archives import unpacked, unpacked_size
from ..errors import DataError
from .values import NOT_CALCULATED, Stored

_LARGEST_UNPACKED = 100_000_000
# A cell with a value has four of them.
_MOST_TAGS = 2_000_000
# With the empty cells before each row's last, and those that merging fills.
_MOST_CELLS = 2_000_000
_LAST_ROW = 1_048_576
_SMALLER = "keep the list of files in a workbook of its own, or save it as CSV"
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_CALCULATE_ON_OPENING = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
# In a number format: text in quotes or after a backslash, a colour or a padding, or one sign.
_PARTS = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(General|.)')


@dataclass(frozen=True)
class Worksheet:
    """Rows and columns are counted from 1.

    Attributes:
        rows: The cells of each row that holds something, by the row's number.
        merged: The first column and row of each merged range, and then its last ones.
    """

    rows: dict[int, list[str]]
    merged: list[tuple[int, int, int, int]]

    def filled_below(self, top: int) -> list[tuple[int, list[str]]]:
        """The rows under the headings in row ``top``, with each merged value in all its cells.

        What stands to the right of the headings is no part of the table.
        """
        width, filled = len(self.rows.get(top, ())), 0
        rows = {number: cells[:width] for number, cells in self.rows.items() if number > top}
        numbers = sorted(rows)
        for left, first, right, last in self.merged:
            if left > len(rows.get(first, ())):
                continue
            count = min(right, width) - left + 1
            for number in numbers[bisect_left(numbers, first) : bisect_right(numbers, last)]:
                _check_cells(filled := filled + count, f"the merged cell in row {first}")
                cells = rows[number]
                cells += [""] * (left - 1 - len(cells))
                cells[left - 1 : left - 1 + count] = [rows[first][left - 1]] * count
        return list(rows.items())


def worksheets(data: bytes) -> dict[str, Worksheet]:
    try:
        with warnings.catch_warnings():
            # It warns of styles and drop-down lists that it would lose if it saved the workbook.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _worksheets(data)
    except DataError:
        raise
    # The library has no one error for a file that is damaged or of another kind.
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise DataError(
            f"is no .xlsx workbook that opens ({cause}); save it as one, or as CSV"
        ) from None


def _worksheets(data: bytes) -> dict[str, Worksheet]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    parts = _parts(data)
    is_stale = bool(_CALCULATE_ON_OPENING.search(parts.get("xl/workbook.xml", b"")))
    # Only this mode leaves out the empty cells, but it does not tell which are merged.
    books: list[Any] = [
        load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
        for values in (True, False)
    ]
    found = {}
    for page, formulas in zip(*(book.worksheets for book in books), strict=True):
        xml = parts[page._worksheet_path]
        ranges: list[Any] = [range_boundaries(it.decode()) for it in _MERGED.findall(xml)]
        rows = _rows(page, formulas if _FORMULA.search(xml) else None, is_stale)
        found[page.title] = Worksheet(dict(rows), ranges)
    return found


def _parts(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as pack:
        if unpacked_size(pack) > _LARGEST_UNPACKED:
            raise DataError(f"unpacks to more than the limit of 100 MB; {_SMALLER}")
        parts = {name: unpacked(pack, name) for name in set(pack.namelist())}
    if sum(part.count(b"<") for part in parts.values()) > _MOST_TAGS:
        raise DataError(f"holds more than the limit of about {_MOST_TAGS // 4:,} cells; {_SMALLER}")
    return parts


def _rows(page: Any, formulas: Any, is_stale: bool) -> Iterator[tuple[int, list[str]]]:
    # The size that a worksheet states may be wrong, and every row would be padded to it.
    for each in filter(None, (page, formulas)):
        each.reset_dimensions()
    count = 0
    pairs = zip(page.iter_rows(), formulas.iter_rows() if formulas else repeat(()), strict=False)
    for number, (cells, as_typed) in enumerate(pairs, 1):
        if number > _LAST_ROW:
            raise ValueError("it has more rows than a worksheet can")
        if not cells:
            continue
        _check_cells(count := count + len(cells), f"row {number} of {page.title!r}")
        texts = ["" if cell.value is None else _shown(cell) for cell in cells]
        for place, typed in enumerate(as_typed):
            if typed.data_type == "f" and _lacks_result(cells[place], is_stale):
                texts[place] = NOT_CALCULATED
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            yield number, texts


def _check_cells(count: int, where: str) -> None:
    if count > _MOST_CELLS:
        raise DataError(
            f"{where} takes it past the limit of {_MOST_CELLS:,} cells, counting empty ones; "
            "delete the columns to the right of the table"
        )


def _lacks_result(cell: Any, is_stale: bool) -> bool:
    """A program that cannot calculate stores nothing, or else a 0 and a request to calculate."""
    return bool(cell.data_type != "str" if cell.value is None else is_stale and cell.value == 0)


def _shown(cell: Any) -> str:
    """A number keeps all its digits, and gains the per cent sign or the unit of its format."""
    if cell.data_type != "n":
        return label(cell.value)
    text, unit = label(cell.value), ""
    for quoted, escaped, sign in _PARTS.findall(cell.number_format):
        if sign == ";":
            break
        if sign == "%":
            text = label(float(Decimal(text) * 100))
        unit = "" if sign in ("0", "#", "?", "General") else unit + quoted + escaped + sign
    return Stored(f"{text} {unit.strip(' .,@')}".strip())
