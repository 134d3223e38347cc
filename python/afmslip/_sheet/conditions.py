"""The salt and the label of each row's condition."""

from collections.abc import Sequence
from typing import Any

from .._arguments.liquid_and_wall import checked_salt
from .._outcome import WordedFinding
from .._wording import finding
from ..errors import DataError
from .sheet import Row, Sheet


def of_rows(
    sheet: Sheet, rows: Sequence[Row], options: dict[str, Any]
) -> tuple[list[str], list[float], list[WordedFinding]]:
    """A label and a salt for each of ``rows``. Either list is empty if the sheet has none.

    Where the argument ``salt`` fills gaps among concentrations, it is taken from the ``options``.
    """
    labels = [row.condition for row in rows] if sheet.rows[0].condition else []
    empty = [row for row in sheet.rows if row.salt is None]
    if len(empty) == len(sheet.rows):
        return labels, [], []
    if empty and options.get("salt") is None:
        raise DataError(
            f"{empty[0].where}: has no salt, as other rows do; fill it in, with 0 for none, or "
            "give salt (--salt) for the empty cells"
        )
    filling = (checked_salt("salt", options["salt"]) if empty else None) or 0.0
    salts = [filling if row.salt is None else row.salt for row in rows]
    names = [salt for salt in salts if isinstance(salt, str)]
    if not names:
        if empty:
            del options["salt"]
        return labels, [float(salt) for salt in salts], []
    # A column that names the salts still tells the conditions apart.
    shown = (salt if isinstance(salt, str) else f"{salt:g} mM" for salt in salts)
    named = [
        ", ".join(filter(None, (row.condition, salt)))
        for row, salt in zip(rows, shown, strict=True)
    ]
    reason = f"{rows[salts.index(names[0])].where}: {names[0]!r} is no concentration of a 1:1 salt"
    return named, [], [finding("salt_as_label", note=len(set(named)) == 1, reason=reason)]
