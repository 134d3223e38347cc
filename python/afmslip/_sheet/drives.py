"""A sheet's columns of an oscillating drive's frequency and amplitude."""

import os
import re
from dataclasses import replace
from typing import Any

from .._inputs.drives import ByFile
from .._inputs.units import parse_quantity
from .._plumbing import checks
from ..errors import DataError
from . import headings, values
from .files import files_of
from .sheet import Sheet, naming

_COLUMNS = {
    "frequency": ("frequency", r"(?:drive ?)?freq(?:uency)?(?: (?:in )?(k?hz))?"),
    "drive_amplitude": ("length", r"(?:drive ?)?amp(?:litude)?(?: (?:in )?([pnuμ]?m))?"),
}


def taken(sheet: Sheet, options: dict[str, Any]) -> tuple[Sheet, dict[str, Any]]:
    """The sheet without those columns, and ``options`` with their values by file.

    Either heading alone may mean something else, so both values must be given, in some way.
    """
    found = {name: column for name in _COLUMNS if (column := _column(sheet, name))}
    if not found or any(name not in found and options.get(name) is None for name in _COLUMNS):
        return sheet, options
    files, options = files_of(sheet), dict(options)
    for name, (place, unit) in found.items():
        if options.get(name) is not None:
            raise DataError(f"the sheet has a column of the {name}; leave it or {name} out")
        cells = sheet.others[place][1]
        mark, numbers = values.decimal_mark(cells, ""), {}
        for row, cell in zip(sheet.rows, cells, strict=True):
            with naming(row.where):
                numbers[row.place] = _number(name, cell, unit, mark)
        options[name] = ByFile(
            {os.path.realpath(it): numbers[row.place] for it, row in files.items()}
        )
    used = {place for place, _ in found.values()}
    others = [column for place, column in enumerate(sheet.others) if place not in used]
    return replace(sheet, others=others), options


def _column(sheet: Sheet, name: str) -> tuple[int, str] | None:
    """Its place among the sheet's other columns, and its unit."""
    found = []
    for place, (heading, _) in enumerate(sheet.others):
        words, unit = headings.name_and_unit(heading)
        if match := re.fullmatch(_COLUMNS[name][1], words):
            found.append((place, (match[1] or unit).replace("hz", "Hz")))
    if len(found) > 1:
        both = " and ".join(repr(sheet.others[place][0]) for place, _ in found[:2])
        raise DataError(f"{both} are both columns of the {name}; keep one")
    return found[0] if found else None


def _number(name: str, cell: str, unit: str, mark: str) -> float | None:
    values.check_not_broken(name, cell)
    if cell.lower() in values.EMPTY:
        return None
    number = parse_quantity(values.with_point(name, cell, mark), _COLUMNS[name][0], unit)
    return checks.number(name, number)
