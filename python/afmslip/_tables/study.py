"""A study as rows of plain values."""

import math
from dataclasses import asdict
from typing import Any

from .._outcome import Estimate
from .._plumbing.strict_json import jsonable
from .._reading.names import natural_key
from .._records.study import StudyRecord
from ..parameters import ROWS
from .rows import Rows, of_curve, of_estimate, of_origin, of_parameter


def surfaces(study: StudyRecord) -> Rows:
    fitted, rows = study._curves_at, []
    for name in study.surfaces:
        found = study._surfaces.get(name)
        own = of_estimate("slip_length", study._estimate(name) if found else None)
        other = of_estimate(
            "difference", study._estimate(name, study.reference) if found else None, "difference_"
        )
        counts = [count for (surface, _), count in fitted.items() if surface == name]
        errors = {"uncertainty": own.pop("uncertainty")}
        scatter = found.scatter if found and len(counts) > 1 else math.nan
        rest = {"scatter": scatter, "spots": len(counts), "curves": sum(counts)}
        rows.append({"surface": name} | own | other | errors | rest)
    return rows


def spots(study: StudyRecord) -> Rows:
    every, fitted = study._design.spots, study._curves_at
    found = {every[it.spot]: it.slip_length for it in study._comparison.spots}
    order = {name: place for place, name in enumerate(study.surfaces)}
    return [
        {"surface": surface, "spot": spot}
        | of_estimate("slip_length", found.get((surface, spot)))
        | {"curves": fitted[surface, spot]}
        for surface, spot in sorted(every, key=lambda it: (order[it[0]], natural_key(it[1])))
    ]


def other_estimates(study: StudyRecord) -> list[tuple[str, str, Estimate]]:
    """Each with its surface, which is empty for what all share, and its parameter."""
    shared = study._fit._outcome.estimates.items()
    found = [("", name, it) for name, it in shared if ROWS[name].scope == "series"]
    for surface in study._measured:
        own = study._surfaces[surface].estimates.items()
        found += [(surface, name, it) for name, it in own if name != "slip_length"]
    return found


def parameters(study: StudyRecord) -> Rows:
    return [
        {"surface": surface} | of_parameter(name, estimate)
        for surface, name, estimate in other_estimates(study)
    ]


def curves(study: StudyRecord) -> Rows:
    design, labels = study._design, study.settings.alignment or [""] * len(study.curves)
    return [
        {"name": curve.name, "surface": surface, "spot": spot, "alignment": alignment}
        | of_curve(curve)
        for curve, surface, spot, alignment in zip(
            study.curves, design.surface, design.spot, labels, strict=True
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
