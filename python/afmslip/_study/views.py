"""One spot of a study in the form of a series' result."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .._arguments.checks import brief
from .._arguments.per_curve import label
from ..errors import DataError
from .tables import curves_fitted

if TYPE_CHECKING:
    from ..result import FitResult
    from ..study import Study


def _with_the_probe_held(study: Study) -> FitResult:
    free = tuple(name for name in study.settings.free if name != "probe_slip")
    return replace(
        study._fit, settings=replace(study.settings, probe_slip=study.probe_slip, free=free)
    )


def to_refit(study: Study, surface: str, spot: Any, most: int) -> FitResult:
    """The inputs of at most so many of the curves that were fitted there, over their speeds."""
    spots = {name: count for (its, name), count in curves_fitted(study).items() if its == surface}
    name = max(sorted(spots), key=spots.__getitem__) if spot is None else label(spot)
    if name not in spots:
        raise DataError(
            f"{brief(spot)} is none of the spots that were fitted on {surface} "
            f"({', '.join(filter(None, sorted(spots)[:12])) or 'it has one, without a label'})"
        )
    labels, curves = zip(study._design.surface, study._design.spot, strict=True), study.curves
    there = [i for i, place in enumerate(labels) if place == (surface, name) and curves[i].used]
    there.sort(key=lambda index: curves[index].speed)
    return _with_the_probe_held(study)._some(sorted(there[:: -(-len(there) // most)]))


def to_plot(study: Study, curve: int) -> FitResult:
    """With the values of that ``curve``'s spot, or of its surface if the spot was left out."""
    design, outcome = study._design, study._fit._outcome
    surface, spot = design.surface[curve], design.groups()["spot"][curve]
    # A curve of a surface that has no fit was drawn with another surface's values.
    own = dict(study._surfaces[study._fitted("surface", surface)]["estimates"])
    for found in outcome["study"]["spots"]:
        if found["spot"] == spot:
            slip = found["slip_length"]
            own["slip_length"] = slip | {"value": max(slip["value"], 0), "range": "not_negative"}
    estimates = outcome["estimates"] | own
    return replace(_with_the_probe_held(study), _outcome=outcome | {"estimates": estimates})
