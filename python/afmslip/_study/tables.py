"""A study as rows of plain values."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from .. import _core
from .._reading.names import natural_key
from .._results import tables
from .._saving.strict_json import jsonable
from ..parameters import ROWS

if TYPE_CHECKING:
    import pandas as pd

    from ..study import Study

Rows = list[dict[str, Any]]

_LEVEL = 0.95


def frame(rows: Rows | dict[str, dict[str, float]]) -> pd.DataFrame:
    # It is slow to load, and the command often needs none of it.
    import pandas as pd

    return pd.DataFrame(rows)


def numbers(estimate: dict[str, Any] | None) -> tuple[float, float, float, float]:
    """The value, the two ends of its interval, and its standard uncertainty."""
    if estimate is None:
        return math.nan, math.nan, math.nan, math.nan
    uncertainty = math.hypot(*(part["uncertainty"] for part in estimate["budget"]))
    return estimate["value"], *_core.interval(estimate, _LEVEL), uncertainty


def _cells(name: str, estimate: dict[str, Any] | None, prefix: str = "") -> dict[str, float]:
    names = (name, *(prefix + it for it in ("low", "high", "uncertainty")))
    return dict(zip(names, numbers(estimate), strict=True))


def curves_fitted(study: Study) -> Counter[tuple[str, str]]:
    """How many there are at each spot that has any."""
    labels = zip(study._design.surface, study._design.spot, study.curves, strict=True)
    return Counter((surface, spot) for surface, spot, curve in labels if curve.used)


def surfaces(study: Study) -> Rows:
    fitted, rows = curves_fitted(study), []
    for name in study.surfaces:
        found = study._surfaces.get(name)
        own = _cells("slip_length", found and study._estimate(name))
        other = _cells(
            "difference", found and study._estimate(name, study.reference), "difference_"
        )
        counts = [count for (surface, _), count in fitted.items() if surface == name]
        errors = {"uncertainty": own.pop("uncertainty")}
        scatter = found["scatter"] if found and len(counts) > 1 else math.nan
        rest = {"scatter": scatter, "spots": len(counts), "curves": sum(counts)}
        rows.append({"surface": name} | own | other | errors | rest)
    return rows


def spots(study: Study) -> Rows:
    every, fitted = study._design.spots, curves_fitted(study)
    found = {every[it["spot"]]: it["slip_length"] for it in study._fit._outcome["study"]["spots"]}
    order = {name: place for place, name in enumerate(study.surfaces)}
    return [
        {"surface": surface, "spot": spot}
        | _cells("slip_length", found.get((surface, spot)))
        | {"curves": fitted[surface, spot]}
        for surface, spot in sorted(every, key=lambda it: (order[it[0]], natural_key(it[1])))
    ]


def other_estimates(study: Study) -> list[tuple[str, str, dict[str, Any]]]:
    """Each with its surface, which is empty for what all share, and its parameter."""
    shared = study._fit._outcome["estimates"].items()
    found = [("", name, it) for name, it in shared if ROWS[name].scope == "series"]
    for surface in filter(study._surfaces.__contains__, study.surfaces):
        own = study._surfaces[surface]["estimates"].items()
        found += [(surface, name, it) for name, it in own if name != "slip_length"]
    return found


def parameters(study: Study) -> Rows:
    return [
        {"surface": surface, "name": name}
        | _cells("value", estimate)
        | {"unit": ROWS[name].unit, "determined": estimate["determined"]}
        for surface, name, estimate in other_estimates(study)
    ]


def curves(study: Study) -> Rows:
    design, labels = study._design, study.settings.alignment or [""] * len(study.curves)
    return [
        {"name": curve.name, "surface": surface, "spot": spot, "alignment": alignment}
        | tables._row(curve)
        for curve, surface, spot, alignment in zip(
            study.curves, design.surface, design.spot, labels, strict=True
        )
    ]


def budget(study: Study, surface: str, against: str | None) -> Rows:
    total = study.uncertainty(surface, against) or math.inf
    return [
        {"source": it["source"], "uncertainty": it["uncertainty"]}
        | {"share": (it["uncertainty"] / total) ** 2}
        for it in study._estimate(surface, against)["budget"]
    ]


def covariance(study: Study) -> dict[str, dict[str, float]]:
    def between(one: str, other: str) -> float:
        apart = study.uncertainty(one, other) ** 2
        return 0.5 * (study.uncertainty(one) ** 2 + study.uncertainty(other) ** 2 - apart)

    names = [name for name in study.surfaces if name in study._surfaces]
    return {one: {other: between(one, other) for other in names} for one in names}


def headline(study: Study) -> dict[str, Any]:
    origins = map(tables._origin, study.curves)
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
