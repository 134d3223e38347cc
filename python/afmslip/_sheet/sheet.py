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

_QUANTITIES = ("viscosity", "temperature", "mass_fraction")
EMPTY = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—")
# A thousand and a bit, or one and a bit.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?![\d.,]|[eE][-+]?\d)")
_YES = ("yes", "y", "true", "1", "x", "✓", "✔", "ja", "oui", "wahr", "vrai")
_NO = ("no", "n", "false", "0", "nein", "non", "falsch", "faux")
_REMARKS = re.compile("(?i)note|comment|remark|descr|info")
# What is left of a number after a decimal comma, with any unit.
_DECIMALS = re.compile(r"\d+(?:[eE][-+]?\d+|\s*(?:[mµu]?Pa.?s|cP|°?[CK]))?")
_THOUSANDS = re.compile(r"(?<=\d)(?:\s(?=\d{3})|,(?=\d{3}\.)|\.(?=\d{3},))")


@dataclass(frozen=True)
class Row:
    """``where`` names it in a message, and ``place`` counts among all the sheet's rows.

    The labels of a column that is not there are empty.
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
    salt: str


@dataclass(frozen=True)
class Sheet:
    """A sheet whose rows make sense.

    Attributes:
        rows: Those that are to be fitted.
        numbers: Of every row, with those that are switched off.
        others: The heading of each column that has no role, with its cells in ``rows``.
        salt_unit: From that column's heading.
    """

    path: Path | None
    rows: list[Row]
    numbers: list[str]
    others: list[tuple[str, list[str]]]
    findings: list[WordedFinding]
    salt_unit: str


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
    decimal_comma = table.delimiter not in ("", ",") and any(
        re.search(r",[^.]*$", _cells(columns, cells).get(role, ""))
        for role in _QUANTITIES
        for _, cells in table.rows
    )
    rows = [
        _row(table, columns, place, *row, decimal_comma)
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
    unit = columns["salt"].unit if "salt" in columns else ""
    return Sheet(table.path, rows, numbers, others, findings, unit)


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
        numbers = (re.match(r"[-+.]?\d", _cell(row, place)) for _, row in table.rows)
        return bool(_REMARKS.search(table.headings[place])) or not all(numbers)

    for role in _QUANTITIES if table.delimiter == "," else ():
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
    if (
        not units
        or units.keys() - {*_QUANTITIES, "salt"}
        or any(map(str.isdigit, "".join(units.values())))
    ):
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
    decimal_comma: bool,
) -> Row:
    text = _cells(columns, cells)
    file = text["file"]
    where = f"{table.name}, row {number}" + (f" ({file})" if file and file != number else "")

    def quantity(role: str) -> float | None:
        if text.get(role, "").lower() in EMPTY:
            return None
        return _quantity(role, text[role], columns[role].unit, decimal_comma)

    with naming(where):
        if any(cells[len(table.headings) :]):
            raise DataError(
                "has more cells than there are headings; put quotes round a cell that holds "
                f"{'a space' if table.delimiter == ' ' else repr(table.delimiter)}"
            )
        _check_commas(table, columns, cells)
        for role in headings.NEEDED:
            if not text[role]:
                raise DataError(f"names no {role}; fill it in, or start a remark with #")
        # A salt may be a name, so it stays text until the whole column is known.
        salt = text.get("salt", "")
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
            salt=_name(salt if table.delimiter in ("", ",") else salt.replace(",", ".")),
        )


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
    if role == "mass_fraction":
        return parse_quantity(number, "fraction", "%" * ("%" in unit))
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
