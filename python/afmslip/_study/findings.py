"""What a study has to say about itself: its fit's findings, each surface's, and its design's."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .._results.digits import listed
from ..findings import Finding
from .tables import curves_fitted

if TYPE_CHECKING:
    from ..study import Study

_OF_THE_ROWS = ("spelling", "skipped_file", "unused_columns")
_OF_THE_LIQUID = ("water", "viscosity_overruled")


def of_study(study: Study) -> list[Finding]:
    findings = [*study._fit.findings, *_of_surfaces(study), *_of_design(study)]
    return sorted(findings, key=lambda finding: finding.severity == "note")


def of_sheet(study: Study, keeps_viscosity: bool) -> list[dict[str, Any]]:
    """Those that still hold when the same curves are fitted again."""
    codes = _OF_THE_ROWS + (_OF_THE_LIQUID if keeps_viscosity else ())
    return [found for found in study._fit._outcome["findings"] if found["code"] in codes]


def _of_surfaces(study: Study) -> Iterator[Finding]:
    for surface in study.surfaces:
        if surface not in study._surfaces:
            text = f"No curve of {surface} could be fitted, so it has no slip length."
            yield Finding("no_curves", "warning", text)
            continue
        for found in study._surfaces[surface]["findings"]:
            curves = tuple(study.curves[index].name for index in found["curves"])
            yield Finding(found["code"], found["severity"], f"{surface}: {found['text']}", curves)
        estimate = study._estimate(surface)
        # The fit itself speaks of the reference.
        if not estimate["determined"] and surface != study.reference:
            source = max(estimate["budget"], key=lambda part: part["uncertainty"])["source"]
            text = (
                f"Undetermined: these curves do not fix the slip length of {surface}. The largest "
                f"source of error is the {source}."
            )
            yield Finding("undetermined", "warning", text)


def _of_design(study: Study) -> Iterator[Finding]:
    spots = Counter(surface for surface, _ in curves_fitted(study))
    single = [surface for surface in study.surfaces if spots[surface] == 1]
    if len(single) == len(spots):
        text = (
            "Each surface has one spot, so the intervals hold for these spots, and do not allow "
            "for how a surface varies from place to place. Measure three spots on each, and label "
            "them in a spot column."
        )
        yield Finding("one_spot", "warning", text)
    elif single:
        text = (
            f"There is one spot on {listed(single)}. The scatter between spots there is taken to "
            "be that of the other surfaces."
        )
        yield Finding("one_spot", "warning", text)
    if study._design.reference is None and len(study.surfaces) > 1:
        text = f"No reference was given, so it is {study.reference}, which slips least."
        if study.settings.has_like_surfaces:
            text += (
                " The probe is taken to be of its material, which moves every slip length but "
                "hardly their differences. Give the reference (reference=, --reference)."
            )
        yield Finding("reference", "warning" if study.settings.has_like_surfaces else "note", text)
