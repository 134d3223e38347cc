"""The salt and the label of each row's condition."""

from collections.abc import Sequence

from .._arguments.liquid_and_wall import checked_salt
from .._arguments.units import parse_quantity
from .._outcome import WordedFinding
from .._wording import finding
from ..errors import DataError
from .sheet import EMPTY, Row, Sheet, naming


def of_rows(
    sheet: Sheet, rows: Sequence[Row]
) -> tuple[list[str], list[float], list[WordedFinding]]:
    """A label and a salt for each of ``rows``. Either list is empty if the sheet has none."""
    labels = [row.condition for row in rows] if sheet.rows[0].condition else []
    if not any(row.salt.lower() not in EMPTY for row in sheet.rows):
        return labels, [], []
    try:
        salts = {row: _salt(row, sheet.salt_unit) for row in sheet.rows}
    except DataError as error:
        # A column that names the salts still tells the conditions apart.
        named = [", ".join(filter(None, (row.condition, row.salt))) or "no salt" for row in rows]
        return named, [], [finding("salt_as_label", note=len(set(named)) == 1, reason=str(error))]
    return labels, [salts[row] for row in rows], []


def _salt(row: Row, unit: str) -> float:
    """In mol/m³. A row that has none, or zero, gets a double layer but no prior and no drag."""
    if row.salt.lower() in EMPTY:
        return 0.0
    with naming(row.where):
        text = row.salt.removesuffix("NaCl").strip()
        return checked_salt("salt", parse_quantity(text, "concentration", unit) or None) or 0.0
