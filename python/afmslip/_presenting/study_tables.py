"""A study as rows of plain values."""

import math
from dataclasses import asdict
from typing import Any

from .._inputs.design import Cell
from .._plumbing.names import natural_key
from .._plumbing.strict_json import jsonable
from .._results.outcome import Estimate
from .._results.study import StudyRecord
from ..parameters import ROWS
from .rows import Row, Rows, of_curves, of_estimate, of_origin, of_parameter


def labels(study: StudyRecord, cell: Cell) -> Row:
    return {"surface": cell.surface} | study._design.columns(cell.condition)


def surfaces(study: StudyRecord) -> Rows:
    fitted, rows = study._curves_at, []
    for cell in study._all_cells:
        found = study._cells.get(cell)
        own = of_estimate("slip_length", found.estimates["slip_length"] if found else None)
        other = of_estimate("difference", study._difference(cell), "difference_")
        counts = [count for (its, _), count in fitted.items() if its == cell]
        errors = {"uncertainty": own.pop("uncertainty")}
        scatter = found.scatter if found and len(counts) > 1 else math.nan
        rest = {"scatter": scatter, "spots": len(counts), "curves": sum(counts)}
        rows.append(labels(study, cell) | own | other | errors | rest)
    return rows


def slopes(study: StudyRecord) -> Rows:
    if not (axis := study._design.axis):
        return []
    unit = "m" + f" per {axis.unit}" * bool(axis.unit)
    return [
        {"surface": name, "against": axis.name} | of_estimate("slope", slope) | {"unit": unit}
        for name, slope in study._slopes.items()
    ]


def spot_slips(study: StudyRecord) -> dict[tuple[Cell, str], Estimate | None]:
    every = study._design.spots
    found = {every[it.spot]: it.slip_length for it in study._comparison.spots}
    order = {cell: place for place, cell in enumerate(study._all_cells)}
    ordered = sorted(every, key=lambda it: (order[it[0]], natural_key(it[1])))
    return {place: found.get(place) for place in ordered}


def spots(study: StudyRecord) -> Rows:
    return [
        labels(study, cell)
        | {"spot": spot}
        | of_estimate("slip_length", slip)
        | {"curves": study._curves_at[cell, spot]}
        for (cell, spot), slip in spot_slips(study).items()
    ]


def other_estimates(study: StudyRecord) -> list[tuple[Cell, str, Estimate]]:
    """Each with its cell, of which what it does not depend on is blank, and its parameter."""
    shared = ("series",) if study._comparison.means else ("series", "condition")
    of_all = study._fit._outcome.estimates.items()
    found = {(Cell(""), name): it for name, it in of_all if ROWS[name].scope in shared}
    for cell in filter(study._cells.__contains__, study._all_cells):
        for name, it in study._cells[cell].estimates.items():
            owner = cell._replace(surface="") if ROWS[name].scope == "condition" else cell
            if name != "slip_length":
                found[owner, name] = it
    return [(cell, name, it) for (cell, name), it in found.items()]


def parameters(study: StudyRecord) -> Rows:
    return [
        labels(study, cell) | of_parameter(name, estimate)
        for cell, name, estimate in other_estimates(study)
    ]


def curves(study: StudyRecord) -> Rows:
    design, alignments = study._design, study.settings.alignment or [""] * len(study.curves)
    return [
        {"name": row["name"]} | labels(study, cell) | {"spot": spot, "alignment": alignment} | row
        for row, cell, spot, alignment in zip(
            of_curves(study.curves), design.cell, design.spot, alignments, strict=True
        )
    ]


def covariance(study: StudyRecord) -> dict[str, dict[str, float]]:
    def between(one: str, other: str) -> float:
        apart = study.uncertainty(one, other) ** 2
        return 0.5 * (study.uncertainty(one) ** 2 + study.uncertainty(other) ** 2 - apart)

    return {
        one: {other: between(one, other) for other in study._measured} for one in study._measured
    }


def headline(study: StudyRecord) -> dict[str, Any]:
    origins = map(of_origin, study.curves)
    content: dict[str, Any] = jsonable(
        {
            "reference": study.reference,
            "surfaces": surfaces(study),
            "spots": spots(study),
            "slopes": slopes(study),
            "probe_slip": study.probe_slip,
            "k_eff": study.k_eff,
            "drag_length": study.drag_length,
            "parameters": parameters(study),
            "covariance": covariance(study),
            "warnings": study.warnings,
            "findings": [asdict(finding) for finding in study.findings],
            "curves": [row | origin for row, origin in zip(curves(study), origins, strict=True)],
            "version": study.version,
        }
    )
    return content
