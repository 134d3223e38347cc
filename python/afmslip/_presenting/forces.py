"""Force against separation for every sample, as a dataframe and as CSV."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._inputs import series
from .._plumbing.cells import csv_text
from .._plumbing.checks import Array
from .._results.analysis import AnalysisRecord
from .._results.curve_result import CurveResult, Trace
from .._results.series import FitRecord
from ..curve import Curve
from ..errors import DataError

if TYPE_CHECKING:
    import pandas as pd


_BRANCHES = ("extend", "retract")
_UNITS = {"time": "s", "separation": "m", "deflection": "m", "force": "N", "model_force": "N"}
_UNBINNED = ("time", "piezo", "retracting", "fitted", "separation", "deflection")
# About 60 MB, and half of the rows that a spreadsheet opens.
MOST_SAMPLES_WRITTEN = 500_000


class _Rows(NamedTuple):
    """Of one curve: the first columns of `_UNITS`, with the retraction from row ``turn`` on."""

    name: str
    turn: int
    columns: list[Array]
    fitted: NDArray[np.bool_] | None = None


def as_dataframe(result: FitRecord) -> pd.DataFrame:
    import pandas as pd

    curves = list(_of_fit(result, every_sample=True))
    counts = np.ravel([(rows.turn, len(rows.columns[0]) - rows.turn) for rows in curves])
    labels = np.array([(rows.name, branch) for rows in curves for branch in _BRANCHES], object)
    table: dict[str, Any] = {"curve": labels[:, 0].repeat(counts)}
    table["branch"] = labels[:, 1].repeat(counts)
    for index, name in enumerate(_UNITS):
        table[name] = np.concatenate([rows.columns[index] for rows in curves])
    table["fitted"] = np.concatenate([rows.fitted for rows in curves])
    return pd.DataFrame(table, copy=False)


def is_long(result: FitRecord) -> bool:
    """Whether the CSV holds the means that were fitted, in place of every sample."""
    samples = (len(curve.extend) + len(curve.retract) for _, curve, _ in _traced(result))
    return sum(samples) > MOST_SAMPLES_WRITTEN


def write_fit(result: FitRecord, file: BinaryIO) -> None:
    _write(_of_fit(result, every_sample=not is_long(result)), file)


def write_analysis(analysis: AnalysisRecord, file: BinaryIO) -> None:
    curve = analysis.curve
    time = curve._whole("time") - curve.extend.time[0]
    columns = [time if curve.speed else np.full_like(time, np.nan)]
    for name in ("separation", "deflection", "force")[: 3 if analysis.k_eff_source else 2]:
        columns.append(np.concatenate([getattr(getattr(analysis, b), name) for b in _BRANCHES]))
    _write([_Rows(curve.name, len(curve.extend), columns)], file)


def _traced(result: FitRecord) -> Iterator[tuple[CurveResult, Curve, Trace]]:
    return ((each, each.curve, each.trace) for each in result.curves if each.curve and each.trace)


def _of_fit(result: FitRecord, every_sample: bool) -> Iterator[_Rows]:
    for found, curve, trace in _traced(result):
        if every_sample:
            turn, table = len(curve.extend), _samples(curve, trace)
        else:
            turn = int(np.count_nonzero(~trace.retracting))
            table = [trace.time, trace.separation, trace.deflection, trace.model_deflection]
            table.append(trace.fitted.astype(float))
        time, separation, deflection, model, fitted = table
        columns = [time, separation, deflection, result.k_eff * deflection, result.k_eff * model]
        yield _Rows(found.name, turn, columns, (fitted > 0) & found.used)


def _samples(curve: Curve, trace: Trace) -> list[Array]:
    names = (*_UNBINNED, "model_deflection")
    means = [np.ascontiguousarray(getattr(trace, name), dtype=np.float64) for name in names]
    try:
        return list(_core.unbin(series.for_core(curve, 0.0), means))
    except DataError as error:
        raise DataError(f"{curve.name}: {error}") from None


def _write(curves: Iterable[_Rows], file: BinaryIO) -> None:
    for index, (name, turn, columns, fitted) in enumerate(curves):
        if index == 0:
            numbers = [f"{quantity} ({unit})" for quantity, unit in _UNITS.items()][: len(columns)]
            file.write(
                csv_text([["curve", "branch", *numbers] + ["fitted"] * (fitted is not None)])
            )
        for branch, rows in zip(_BRANCHES, (slice(turn), slice(turn, None)), strict=True):
            start = csv_text([[name, branch]]).rstrip()
            parts = [np.ascontiguousarray(column[rows]) for column in columns]
            file.write(_core.force_rows(start, parts, None if fitted is None else fitted[rows]))
