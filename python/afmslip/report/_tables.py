"""The report's tables as CSV, in SI."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from .._results.summary import notes
from ..result import FitResult

_UNITS = {"k_eff": "N/m", "k0": "N/m", "double_layer_force": "N", "hamaker": "J", "friction": ""}


def as_csv(result: FitResult) -> dict[str, bytes]:
    """Each table under its file's name."""
    frames = {
        "curves.csv": result.to_dataframe(),
        "budget.csv": result.budget(),
        "windows.csv": result.windows(),
    }
    summary = _csv(
        ("quantity", "value", "uncertainty", "low", "high", "unit", "note"), _rows(result)
    )
    return {"summary.csv": summary} | {name: _frame(frame) for name, frame in frames.items()}


def _rows(result: FitResult) -> list[tuple[Any, ...]]:
    """Words go in the last column, so that the others hold only numbers."""
    blank = (None,) * 5
    rows: list[tuple[Any, ...]] = [("warning", *blank, text) for text in result.warnings]
    for name in result.parameters:
        numbers = (result.value(name), result.uncertainty(name), *result.interval(name))
        note = "undetermined" if name in result.undetermined else ""
        if name == "slip_length" and not (note or result.no_slip_rejected):
            note = "high is an upper limit"
        rows.append((name, *numbers, _UNITS.get(name, "m"), note))
    for name in ("k0", "hamaker", "friction"):
        if name not in result.parameters:
            note = "" if getattr(result.settings, name, None) is None else "given"
            if name == "k0" and "k_eff" in result.undetermined:
                note = "undetermined"
            rows.append((name, getattr(result, name), None, None, None, _UNITS[name], note))
    return rows + [("note", *blank, text) for text in notes(result)]


def _frame(frame: pd.DataFrame) -> bytes:
    return _csv(list(frame.columns), frame.itertuples(index=False))


def _csv(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([headings, *(map(_cell, row) for row in rows)])
    return text.getvalue().encode(errors="backslashreplace")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run such a cell as a formula.
        formula = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if formula else value
    return None if isinstance(value, float) and math.isnan(value) else value
