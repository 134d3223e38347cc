"""A sample sheet as checked rows. Whatever is wrong with one names it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._arguments import spelling
from .._arguments.units import parse_quantity, parse_temperature
from .._outcome import WordedFinding
from .._plumbing import checks
from .._wording import finding
from ..errors import DataError
from . import headings
from .table import Table, table_of

Columns = dict[str, headings.Column]

_QUANTITIES = ("viscosity", "temperature")
_EMPTY = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—")
# A thousand and a bit, or one and a bit.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?![\d.,]|[eE][-+]?\d)")
_THOUSANDS = re.compile(r"(?<=\d)(?:\s(?=\d{3})|,(?=\d{3}\.)|\.(?=\d{3},))")


@dataclass(frozen=True)
class Row:
    """``where`` names it in a message. The labels of a column that is not there are empty."""

    where: str
    number: str
    file: str
    surface: str
    spot: str
    alignment: str
    viscosity: float | None
    temperature: float | None


@dataclass(frozen=True)
class Sheet:
    path: Path | None
    rows: list[Row]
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
    decimal_comma = table.delimiter != "," and any(
        re.search(r",[^.]*$", _cells(columns, cells).get(role, ""))
        for role in _QUANTITIES
        for _, cells in table.rows
    )
    rows = [_row(table, columns, number, cells, decimal_comma) for number, cells in table.rows]
    _check_labels(rows, "surface")
    _check_labels(rows, "alignment")
    surfaces = [row.surface for row in rows]
    for surface in dict.fromkeys(surfaces):
        _check_labels([row for row in rows if row.surface == surface], "spot")
    findings = [
        finding("spelling", where=rows[odd].where, odd=surfaces[odd], usual=surfaces[usual])
        for odd, usual in spelling.perhaps_misspelt(surfaces)
    ]
    if unused := headings.unused(table.headings, columns):
        findings.append(finding("unused_columns", headings=unused))
    return Sheet(table.path, rows, findings)


def _with_row_of_units(table: Table, columns: Columns) -> tuple[Table, Columns]:
    """Origin and some others keep the units in a row below the headings."""
    first = _cells(columns, table.rows[0][1] if table.rows else [])
    units = {role: text.strip("()[] ") for role, text in first.items()}
    units = {role: unit for role, unit in units.items() if unit.lower() not in _EMPTY}
    if not units or units.keys() - _QUANTITIES or any(map(str.isdigit, "".join(units.values()))):
        return table, columns
    with_units = {role: columns[role]._replace(unit=unit) for role, unit in units.items()}
    return replace(table, rows=table.rows[1:]), columns | with_units


def _cells(columns: Columns, cells: list[str]) -> dict[str, str]:
    """A row may stop before its last columns."""
    return {role: "".join(cells[column.place :][:1]) for role, column in columns.items()}


def _row(
    table: Table,
    columns: Columns,
    number: str,
    cells: list[str],
    decimal_comma: bool,
) -> Row:
    text = _cells(columns, cells)
    file = text["file"]
    where = f"{table.name}, row {number}" + (f" ({file})" if file and file != number else "")

    def quantity(role: str) -> float | None:
        if text.get(role, "").lower() in _EMPTY:
            return None
        return _quantity(role, text[role], columns[role].unit, decimal_comma)

    with naming(where):
        if any(cells[len(table.headings) :]):
            raise DataError(
                "has more cells than there are headings; put quotes round a cell that holds "
                f"{'a space' if table.delimiter == ' ' else repr(table.delimiter)}"
            )
        for role in headings.NEEDED:
            if not text[role]:
                raise DataError(f"names no {role}; fill it in, or start a remark with #")
        spot, alignment = (_label(text.get(role, "")) for role in ("spot", "alignment"))
        numbers = quantity("viscosity"), quantity("temperature")
        return Row(where, number, file, _name(text["surface"]), spot, alignment, *numbers)


def _name(text: str) -> str:
    """Without the differences that cannot be seen."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def _label(text: str) -> str:
    """A spreadsheet may write spot 2 as 2.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", _name(text))


def _quantity(role: str, text: str, unit: str, decimal_comma: bool) -> float:
    ambiguous = _AMBIGUOUS.match(text)
    if ambiguous and (ambiguous[1] == ",") != decimal_comma:
        raise DataError(f"the {role} {text!r} is ambiguous; use one decimal mark, and no other")
    number = re.sub(r"(?<=\d),(?=\d)|^,", ".", _THOUSANDS.sub("", text))
    if role == "temperature":
        return parse_temperature(number, unit)
    try:
        # No liquid has megapascal seconds, so a capital M comes from a heading in capitals.
        return checks.number(role, parse_quantity(number.lower(), role, unit.lower()))
    except DataError as error:
        advice = (
            "" if unit or not number[-1].isdigit() else ", or head the column viscosity (mPa s)"
        )
        raise DataError(f"{error}{advice}") from None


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
