"""A sample sheet as checked rows. Whatever is wrong with one names it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._inputs import spelling
from .._results.outcome import WordedFinding
from .._results.wording import finding
from ..errors import DataError
from . import headings, values
from .headings import QUANTITIES
from .table import Table, table_of
from .values import EMPTY

Columns = dict[str, headings.Column]

_YES = ("yes", "y", "true", "1", "x", "✓", "✔", "ja", "oui", "wahr", "vrai")
_NO = ("no", "n", "false", "0", "nein", "non", "falsch", "faux")
_NUMBER = re.compile(r"[-+.,]?\d")
_REMARKS = re.compile("(?i)note|comment|remark|descr|info")
# What is left of a number after a decimal comma, with any unit.
_DECIMALS = re.compile(r"\d+(?:[eE][-+]?\d+|\s*(?:[mµu]?Pa.?s|cP|°?[CK]|[mµu]?M|%))?")


@dataclass(frozen=True)
class Row:
    """``where`` names it in a message, and ``place`` counts among all the sheet's rows.

    The labels of a column that is not there are empty. A salt is in mol/m³, or else a label.
    """

    where: str
    place: int
    number: str
    file: str
    surface: str
    spot: str
    alignment: str
    viscosity: float | None
    temperature: float | None
    mass_fraction: float | None
    condition: str
    salt: float | str | None


@dataclass(frozen=True)
class Sheet:
    """A sheet whose rows make sense.

    Attributes:
        rows: Those that are to be fitted.
        numbers: Of every row, with those that are switched off.
        others: The heading of each column that has no role, with its cells in ``rows``.
    """

    path: Path | None
    rows: list[Row]
    numbers: list[str]
    others: list[tuple[str, list[str]]]
    findings: list[WordedFinding]


@contextmanager
def naming(where: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(f"{where}: {error}") from None


def read_sheet(sheet: Any) -> Sheet:
    table = table_of(sheet)
    columns = headings.columns(table.headings, table.name)
    table, columns = _with_row_of_units(table, columns)
    if not table.rows:
        raise DataError(f"{table.name}: has no rows; give one for each file, folder or glob")
    numbers, off = [number for number, _ in table.rows], _switched_off(table, columns)
    if len(off) == len(numbers):
        raise DataError(f"{table.name}: leaves out every row; mark some to be used")
    places = [place for place in range(len(numbers)) if place not in off]
    table = replace(table, rows=[table.rows[place] for place in places])
    numeric = [columns[role].place for role in QUANTITIES if role in columns]
    mark = values.decimal_mark(
        [_cell(cells, place) for _, cells in table.rows for place in numeric], table.delimiter
    )
    rows = [
        _row(table, columns, place, *row, mark)
        for place, row in zip(places, table.rows, strict=True)
    ]
    _check_labels(rows, "surface")
    _check_labels(rows, "alignment")
    _check_labels(rows, "condition")
    surfaces = [row.surface for row in rows]
    for surface in dict.fromkeys(surfaces):
        _check_labels([row for row in rows if row.surface == surface], "spot")
    findings = [
        finding("spelling", where=rows[odd].where, odd=surfaces[odd], usual=surfaces[usual])
        for odd, usual in spelling.perhaps_misspelt(surfaces)
    ]
    if off:
        findings.append(finding("unused_rows", numbers=[numbers[place] for place in sorted(off)]))
    others = [
        (table.headings[place], [_cell(cells, place) for _, cells in table.rows])
        for place in headings.unused(table.headings, columns)
    ]
    return Sheet(table.path, rows, numbers, others, findings)


def _switched_off(table: Table, columns: Columns) -> set[int]:
    """The places of the rows that a column such as ``use`` or ``exclude`` leaves out."""
    off = set()
    for role in columns.keys() & headings.SWITCHES:
        place = columns[role].place
        words = [_label(_cell(cells, place)).lower() for _, cells in table.rows]
        # Where only the rows to use are marked, a blank could be a no or an oversight.
        blank = ("",) if role == "exclude" or not set(words) & set(_YES) else ()
        for index, word in enumerate(words):
            if word not in (*_YES, *_NO, *blank):
                raise DataError(
                    f"{table.name}, row {table.rows[index][0]}: the column "
                    f"{table.headings[place]!r} says {word!r}; write yes or no"
                )
            if word in (_NO if role == "use" else _YES):
                off.add(index)
    return off


def _check_commas(table: Table, columns: Columns, cells: list[str]) -> None:
    """Between commas, 51,6 is two cells. The second may then land in a column that was empty."""

    def is_out_of_place(place: int) -> bool:
        if not _DECIMALS.fullmatch(_cell(cells, place)):
            return False
        numbers = (_NUMBER.match(_cell(row, place)) for _, row in table.rows)
        return bool(_REMARKS.search(table.headings[place])) or not all(numbers)

    for role in QUANTITIES if table.delimiter == "," else ():
        if role not in columns:
            continue
        place = columns[role].place
        whole, rest = _cell(cells, place), _cell(cells, place + 1)
        if not (whole.lstrip("-").isdigit() and _DECIMALS.fullmatch(rest)):
            continue
        later = [it for it in headings.unused(table.headings, columns) if it > place]
        if len(cells) > len(table.headings) or any(map(is_out_of_place, later)):
            raise DataError(
                f"the {role} may be {whole},{rest}, split by its comma; write it with a point, "
                f"as {whole}.{rest} or {whole}.0"
            )


def _with_row_of_units(table: Table, columns: Columns) -> tuple[Table, Columns]:
    """Origin and some others keep the units in a row below the headings."""
    first = _cells(columns, table.rows[0][1] if table.rows else [])
    units = {role: text.strip("()[] ") for role, text in first.items()}
    units = {role: unit for role, unit in units.items() if unit.lower() not in EMPTY}
    if not units or units.keys() - {*QUANTITIES} or any(map(_NUMBER.match, units.values())):
        return table, columns
    with_units = {role: columns[role]._replace(unit=unit) for role, unit in units.items()}
    return replace(table, rows=table.rows[1:]), columns | with_units


def _cell(cells: list[str], place: int) -> str:
    """A row may stop before its last columns."""
    return cells[place] if place < len(cells) else ""


def _cells(columns: Columns, cells: list[str]) -> dict[str, str]:
    return {role: _cell(cells, column.place) for role, column in columns.items()}


def _row(
    table: Table,
    columns: Columns,
    place: int,
    number: str,
    cells: list[str],
    mark: str,
) -> Row:
    text = _cells(columns, cells)
    file = text["file"]
    where = f"{table.name}, row {number}" + (f" ({file})" if file and file != number else "")

    def quantity(role: str) -> float | None:
        if text.get(role, "").lower() in EMPTY:
            return None
        return values.quantity(role, values.with_point(role, text[role], mark), columns[role].unit)

    with naming(where):
        if any(cells[len(table.headings) :]):
            raise DataError(
                "has more cells than there are headings; put quotes round a cell that holds "
                f"{'a space' if table.delimiter == ' ' else repr(table.delimiter)}"
            )
        _check_commas(table, columns, cells)
        for role, cell in text.items():
            values.check_not_broken(role, cell)
        for role in headings.NEEDED:
            if not text[role]:
                raise DataError(f"names no {role}; fill it in, or start a remark with #")
        return Row(
            where,
            place,
            number,
            file,
            surface=_name(text["surface"]),
            spot=_label(text.get("spot", "")),
            alignment=_label(text.get("alignment", "")),
            viscosity=quantity("viscosity"),
            temperature=quantity("temperature"),
            mass_fraction=quantity("mass_fraction"),
            condition=_label(text.get("condition", "")),
            salt=_salt(text["salt"], columns["salt"].unit, mark) if "salt" in text else None,
        )


def _name(text: str) -> str:
    """Without the differences that cannot be seen."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def _label(text: str) -> str:
    """A spreadsheet may write spot 2 as 2.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", _name(text))


def _salt(text: str, unit: str, mark: str) -> float | str | None:
    """Words that are no concentration are a label, unless the heading promises one."""
    if text.lower() in EMPTY:
        return 0.0 if text.lower() == "none" else None
    number = values.with_point("salt", text, mark)
    try:
        return values.quantity("salt", number, unit)
    except DataError:
        is_words = not unit and any(map(str.isalpha, text))
        if values.is_unit("salt", unit) and not is_words:
            raise
        return _name(text)


def _check_labels(rows: list[Row], role: str) -> None:
    labels = [getattr(row, role) for row in rows]
    if any(labels) and not all(labels):
        raise DataError(
            f"{rows[labels.index('')].where}: names no {role}, as others do; fill it in"
        )
    if found := spelling.spelt_twice(labels):
        odd, usual = found
        raise DataError(
            f"{rows[odd].where}: the {role} is spelt {labels[odd]!r} here, and {labels[usual]!r} "
            f"in row {rows[usual].number}; spell them alike, or name them clearly apart"
        )
