"""The liquid of each row: its temperature, viscosity and salt, and the label of its condition."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._inputs import per_curve
from .._inputs.liquid_and_wall import checked_salt
from .._inputs.viscosity import viscosity_at
from .._plumbing import checks
from .._results.outcome import WordedFinding
from .._results.wording import finding
from ..curve import Curve
from ..errors import DataError
from .sheet import Row, Sheet, naming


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


def with_temperatures(
    sheet: Sheet, curves: Sequence[Curve], rows: list[Row], given: Any
) -> list[Row]:
    """Each curve's row, with the ``given`` temperature if it has none of its own."""
    if given is None:
        return rows
    kelvins = _given("temperature", sheet, curves, rows, given)
    pairs = zip(rows, kelvins, strict=True)
    return [replace(row, temperature=row.temperature or kelvin) for row, kelvin in pairs]


def viscosities(
    sheet: Sheet,
    curves: Sequence[Curve],
    rows: Sequence[Row],
    viscosity: Any,
    liquid: Any,
    mass_fraction: float | None,
) -> tuple[list[float], list[WordedFinding]]:
    """With findings that say what was assumed or overruled. ``rows`` has each curve's.

    ``mass_fraction`` serves the rows that have none.
    """
    if viscosity is not None:
        if liquid is not None or mass_fraction is not None:
            raise DataError("liquid is for the sheet's temperatures; leave it or viscosity out")
        values = _given("viscosity", sheet, curves, rows, viscosity)
        return values, _overruled(sheet, rows, values)
    measured = any(row.viscosity for row in sheet.rows)
    warmed = any(row.temperature for row in (*rows, *sheet.rows))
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
            fraction = mass_fraction if row.mass_fraction is None else row.mass_fraction
            return viscosity_at(
                row.temperature, "water" if liquid is None else liquid, mass_fraction=fraction
            )

    assumed = [] if measured or liquid is not None else [finding("water")]
    return [of_row(row) for row in rows], assumed


def _given(
    argument: str, sheet: Sheet, curves: Sequence[Curve], rows: Sequence[Row], given: Any
) -> list[float]:
    """For each curve, from one number, one for each row, or one for each curve's name."""
    if per_curve.is_series(given) and (matched := _by_index(argument, sheet, given)) is not None:
        given = matched
    if per_curve.has_names(given) or checks.array(argument, given).ndim == 0:
        return per_curve.numbers(argument, given, curves)
    values = checks.items(given)
    if len(values) != len(sheet.numbers):
        raise DataError(
            f"{argument} has {len(values)} values for {len(sheet.numbers)} rows; give one, or one "
            "for each row of the sheet"
        )
    return checks.for_each(argument, [values[row.place] for row in rows], len(rows))


def _by_index(argument: str, sheet: Sheet, given: Any) -> list[Any] | None:
    """A Series in the order of the rows; ``None`` if it is keyed by the curves' names instead."""
    # pandas counts a file's rows from zero.
    wanted = [*map(str, range(len(sheet.numbers)))] if sheet.path else sheet.numbers
    keys = [per_curve.label(key) for key in given.index]
    if keys == wanted:
        return list(given)
    values = dict(zip(keys, given, strict=True))
    is_unique = len(values) == len(keys) and len(set(wanted)) == len(wanted)
    # A dataframe may be some rows of a longer one, and keeps their labels. A file does not.
    if is_unique and values.keys() >= set(wanted) and not (sheet.path and len(keys) > len(wanted)):
        return [values[key] for key in wanted]
    if per_curve.has_names(given):
        return None
    raise DataError(
        f"{argument} is a Series whose index does not match the sheet's rows one to one; make it "
        "a column of the sheet, or give a list in the order of the rows"
    )


def _overruled(sheet: Sheet, rows: Sequence[Row], values: Sequence[float]) -> list[WordedFinding]:
    for row, value in zip(rows, values, strict=True):
        if row.viscosity and not math.isclose(row.viscosity, value, rel_tol=1e-3):
            return [
                finding("viscosity_overruled", where=row.where, given=value, in_sheet=row.viscosity)
            ]
    if any(row.temperature and not row.viscosity for row in sheet.rows):
        return [finding("viscosity_overruled", note=True, where=None)]
    return []
