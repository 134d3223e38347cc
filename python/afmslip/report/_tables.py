"""The report's tables as CSV, in SI."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from .._results import signed, tables, verdicts
from .._results.rivals import Ranking
from .._results.summary import is_given, remarks
from .._saving.cells import csv_text
from ..parameters import SIGNED, row_of
from ..result import FitResult

_SUMMARY = ("quantity", "value", "uncertainty", "low", "high", "unit", "note", "code")


def as_csv(result: FitResult, ranking: Ranking | None) -> dict[str, bytes]:
    """Each table under its file's name."""
    frames = {
        "curves.csv": result.to_dataframe(),
        "budget.csv": result.budget(),
        "covariance.csv": result.covariance().reset_index(names="quantity"),
        "windows.csv": result.windows(),
    }
    rows = list(_rows(result))
    if ranking:
        frames["rivals.csv"] = tables.rivals(ranking)
        texts = verdicts.conclusion(result, ranking)
        rows += [{"quantity": "note", "note": text, "code": "rivals"} for text in texts]
    if result._outcome["static_force"]:
        frames["static_force.csv"] = result.static_force()
    summary = _csv(_SUMMARY, ([row.get(name) for name in _SUMMARY] for row in rows))
    return {"summary.csv": summary} | {name: _frame(frame) for name, frame in frames.items()}


def _rows(result: FitResult) -> Iterator[dict[str, Any]]:
    """Words go in the last columns, so that the others hold only numbers."""
    for finding in result.findings:
        yield {"quantity": finding.severity, "note": finding.text, "code": finding.code}
    slips = ["slip_length", *[SIGNED.name] * signed.differs(result)]
    # Not every method gives the last two an uncertainty.
    others = [*result.parameters, *result.settings.all_known, "hamaker", "friction"]
    for name in dict.fromkeys([*slips, *others]):
        yield {"quantity": name, "unit": row_of(name).unit} | _numbers(result, name)
    note = "undetermined" if "k_eff" in result.undetermined else ""
    yield {"quantity": "k0", "value": result.k0, "unit": "N/m", "note": note}
    for text in remarks(result):
        yield {"quantity": "note", "note": text}


def _numbers(result: FitResult, name: str) -> dict[str, Any]:
    if is_given(result, name):
        value, uncertainty = result.settings.all_known[name]
        return {"value": value, "uncertainty": uncertainty or None, "note": "given"}
    if name not in (*result.parameters, SIGNED.name):
        return {"value": getattr(result, name)}
    note = "undetermined" if name in result.undetermined else ""
    if name == "slip_length" and not (note or result.no_slip_rejected):
        note = "high is an upper limit"
    low, high = result.interval(name)
    numbers = {"value": result.value(name), "uncertainty": result.uncertainty(name)}
    return numbers | {"low": low, "high": high, "note": note}


def _frame(frame: pd.DataFrame) -> bytes:
    return _csv(list(frame.columns), frame.itertuples(index=False))


def _csv(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    return csv_text([headings, *rows])
