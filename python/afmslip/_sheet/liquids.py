"""Each curve's viscosity, from a sheet and from the arguments beside it."""

import math
from collections.abc import Sequence
from typing import Any

from .._arguments import per_curve
from .._outcome import WordedFinding
from .._plumbing import checks
from .._wording import finding
from ..curve import Curve
from ..errors import DataError
from ..viscosity import viscosity_at
from .sheet import Row, Sheet, naming


def viscosities(
    sheet: Sheet, curves: Sequence[Curve], rows: Sequence[Row], viscosity: Any, liquid: Any
) -> tuple[list[float], list[WordedFinding]]:
    """With findings that say what was assumed or overruled. ``rows`` has each curve's."""
    if viscosity is not None:
        if liquid is not None:
            raise DataError("liquid is for the sheet's temperatures; leave it or viscosity out")
        values = _given(sheet, curves, rows, viscosity)
        return values, _overruled(rows, values)
    measured = any(row.viscosity for row in sheet.rows)
    warmed = any(row.temperature for row in sheet.rows)
    if not (measured or warmed):
        raise DataError(
            "the sheet has no viscosity or temperature; add that column, or give viscosity "
            "(--viscosity)"
        )
    if liquid is not None and all(row.viscosity for row in sheet.rows):
        raise DataError("the sheet has every viscosity, so liquid would not be used; leave one out")

    def of_row(row: Row) -> float:
        if row.viscosity is not None:
            return row.viscosity
        with naming(row.where):
            # Beside measured viscosities, the liquid is unlikely to be water.
            if row.temperature is None or (measured and liquid is None):
                raise DataError(f"has no {'viscosity' if measured else 'temperature'}; fill it in")
            return viscosity_at(row.temperature, "water" if liquid is None else liquid)

    assumed = [] if measured or liquid is not None else [finding("water")]
    return [of_row(row) for row in rows], assumed


def _given(sheet: Sheet, curves: Sequence[Curve], rows: Sequence[Row], given: Any) -> list[float]:
    if per_curve.has_names(given) or checks.array("viscosity", given).ndim == 0:
        return per_curve.viscosities(given, curves)
    values = checks.items(given)
    if len(values) != len(sheet.rows):
        raise DataError(
            f"viscosity has {len(values)} values for {len(sheet.rows)} rows; give one, or one for "
            "each row of the sheet"
        )
    of_row = dict(zip(sheet.rows, checks.for_each("viscosity", values, len(values)), strict=True))
    return [of_row[row] for row in rows]


def _overruled(rows: Sequence[Row], values: Sequence[float]) -> list[WordedFinding]:
    for row, value in zip(rows, values, strict=True):
        if row.viscosity and not math.isclose(row.viscosity, value, rel_tol=1e-3):
            return [
                finding("viscosity_overruled", where=row.where, given=value, in_sheet=row.viscosity)
            ]
    if any(row.temperature and not row.viscosity for row in rows):
        return [finding("viscosity_overruled", note=True, where=None)]
    return []
