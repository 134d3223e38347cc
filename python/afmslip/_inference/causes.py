"""Names the cause of what a study's fit leaves over. One fault shows in many of its tests."""

from collections.abc import Iterator

from msgspec.structs import replace

from .._outcome import WordedFinding
from .._records.study import StudyRecord
from .._running.fitting import refitted
from .._wording import finding, of_surface
from ..errors import DataError

_OF_THE_STUDY = ("alignments", "stiffness_varies", "contradicted")
_OF_A_SURFACE = ("double_layer", "static_force", "early_contact", "shear_dependent", "hysteresis")
# What a surface's own tests can find, with that nearest to a cause first.
_SYMPTOMS = ("trend", "groups", "below_stick")
# These many curves name a cause as well as thousands do.
_MOST_CURVES = 12
# The probe's slip length is not what such a fit is to test.
_OF_THE_SURFACE_ALONE = {"probe_slip_uncertainty": 1e-6, "progress": False}


def with_causes(study: StudyRecord, threads: int | None) -> StudyRecord:
    """With the causes that can be found in place of their symptoms."""
    shared = study._fit._outcome.findings
    own: dict[str, list[WordedFinding]] = {name: [] for name in study._surfaces}
    if not any(found.code in _OF_THE_STUDY for found in shared):
        causes = [*_wrong_probe(study)] or [*_of_each_surface(study, threads)]
        if causes:
            shared = causes + [found for found in shared if found.code != "misfit"]
        else:
            own = {name: _first_kind(it.findings) for name, it in study._surfaces.items()}
    surfaces = [replace(it, findings=own[name]) for name, it in study._surfaces.items()]
    comparison = replace(study._comparison, surfaces=surfaces)
    return replace(study, _fit=study._fit._with_outcome(findings=shared, study=comparison))


def _first_kind(findings: list[WordedFinding]) -> list[WordedFinding]:
    for code in _SYMPTOMS:
        if alike := [found for found in findings if found.code == code]:
            return alike[:1] if code == "trend" else alike
    return findings


def _wrong_probe(study: StudyRecord) -> Iterator[WordedFinding]:
    """If the probe is given too much slip, a surface that slips less is pushed below zero."""
    reference = study.reference
    lowest = min(study._surfaces, key=lambda name: study.value(name, reference))
    pushed = study.value(lowest) == 0 and study.interval(lowest, reference)[1] < 0
    misfit = any(found.code in ("misfit", *_SYMPTOMS) for found in study.findings)
    if study.settings.has_like_surfaces and pushed and misfit:
        yield finding("probe_slip", lowest=lowest, reference=reference)


def _of_each_surface(study: StudyRecord, threads: int | None) -> Iterator[WordedFinding]:
    """A series is tested for more than a study is, so one spot of each is fitted as a series."""
    # A study of one spot has had those tests.
    if len(study._curves_at) == 1:
        return
    # Another surface's fault may have moved the study's own value of the probe's slip.
    probe_slip = None if study.settings.has_like_surfaces else study.probe_slip
    for surface in study._measured:
        spot = study._spot(surface, None, _MOST_CURVES)
        try:
            alone = refitted(spot, probe_slip=probe_slip, threads=threads, **_OF_THE_SURFACE_ALONE)
        except DataError:
            probe_slip = study.probe_slip if probe_slip is None else probe_slip
            continue
        probe_slip = alone.slip_length if probe_slip is None else probe_slip
        for found in alone._outcome.findings:
            if found.code in _OF_A_SURFACE:
                yield of_surface(surface, replace(found, curves=[]))
