"""A map's curves, by their positions on the surface."""

import math
from collections.abc import Iterable

from .._inputs.design import Cell
from .._plumbing import checks
from .._results.curve_result import CurveResult
from .._results.outcome import normal_interval
from .._results.speeds import mean_slip
from .._results.study import StudyRecord
from ..errors import DataError
from .rows import Row, Rows
from .study_tables import labels

Position = tuple[float, float]


def by_position(curves: Iterable[CurveResult]) -> dict[Position, list[CurveResult]]:
    """Those within a nanometre of each other share one."""
    found: dict[Position, list[CurveResult]] = {}
    for curve in curves:
        try:
            x, y = checks.array("position", curve._metadata.get("position")).round(9).tolist()
            found.setdefault((float(x), float(y)), []).append(curve)
        except (ValueError, TypeError):
            continue
    return found


def of_curves(curves: Iterable[CurveResult]) -> Rows:
    return [{"x": x, "y": y} | _pixel(its) for (x, y), its in by_position(curves).items()]


def of_study(study: StudyRecord) -> Rows:
    cells = curves_by_cell(study).items()
    return [labels(study, cell) | row for cell, curves in cells for row in of_curves(curves)]


def curves_by_cell(study: StudyRecord) -> dict[Cell, list[CurveResult]]:
    found: dict[Cell, list[CurveResult]] = {cell: [] for cell in study._all_cells}
    for cell, curve in zip(study._design.cell, study.curves, strict=True):
        found[cell].append(curve)
    return found


def checked(rows: Rows) -> Rows:
    if not any(row["curves"] for row in rows):
        raise DataError('no fitted curve has a position; set metadata["position"] to (x, y) in m')
    return rows


def _pixel(curves: list[CurveResult]) -> Row:
    used = [it for it in curves if it.used and math.isfinite(it.slip_length)]
    value, error = mean_slip(used, whole=True) if used else (math.nan, math.nan)
    low, high = normal_interval(value, error)
    return {"slip_length": value, "slip_length_error": error, "low": low, "high": high} | {
        "curves": len(used),
        "names": "; ".join(it.name for it in curves),
        "flags": "; ".join(flag for it in curves for flag in it.flags),
    }
