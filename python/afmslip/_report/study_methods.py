"""A methods paragraph that is true to one study."""

from dataclasses import replace

from .._plumbing.prose import counted, listed
from .._records.study import StudyRecord
from .._text import study as summary
from .._text.series import synthetic_text
from ..parameters import ROWS
from . import joint
from .methods import MODEL, experiment, ramps, uncertain_inputs


def paragraph(study: StudyRecord) -> str:
    spots, surfaces = (
        counted(len(study._curves_at), "spot"),
        counted(len(study._measured), "surface"),
    )
    left_out = sum(not curve.used for curve in study.curves)
    warnings = counted(len(study.warnings), "warning")
    sentences = [
        synthetic_text(study._fit),
        experiment(study._fit, f", from {spots} on {surfaces}"),
        *ramps(study._fit),
        MODEL,
        _fit(study),
        *joint.treatment(study._fit),
        summary.probe_text(study),
        *summary.model_texts(study),
        summary.known_text(study),
        f"Of the {len(study.curves)} curves given, {left_out} did not enter the fit."
        * (left_out > 0),
        _uncertainty(study),
        f"The analysis gave {warnings}." if study.warnings else None,
    ]
    return " ".join(filter(None, sentences))


def _fit(study: StudyRecord) -> str:
    fitted = [ROWS[name] for name in joint.fitted(study._fit)]
    if not study._comparison.means:
        fitted = [replace(it, scope="series") if it.scope == "condition" else it for it in fitted]
    scopes = {"series": "for the whole study", "alignment": "for each alignment"}
    scopes |= {name: f"for each {name}" for name in ("condition", "surface", "spot", "curve")}
    parts = [
        f"{words}, {listed([row.noun for row in fitted if row.scope == scope])}"
        for scope, words in scopes.items()
        if any(row.scope == scope for row in fitted)
    ]
    return (
        "The raw detector signal of all the curves was fitted at once "
        f"{joint.objective(study._fit)}, with these unknowns: {'; '.join(parts)}."
    )


def _uncertainty(study: StudyRecord) -> str:
    settings = study.settings
    inputs = uncertain_inputs(settings, "each surface's")
    if study._design.roughness or "gap" in study._design.known:
        inputs["roughness"] = f"the plane of contact ({summary.roughness_text(study)})"
    sources = {part.source for part in study._estimate(study.reference).budget}
    if not settings.probe_slip_uncertainty:
        sources.discard("probe_slip")
    given = [text for name, text in inputs.items() if name in sources - settings.known.keys()]
    spread = "the scatter between spots (Student's t), " * (
        len(study._curves_at) > len(study._cells)
    )
    return (
        "A surface's slip length is the mean of its spots'. Its 95 % interval, and that of each "
        f"difference, combines the full covariance of the fit, {spread}and standard uncertainties "
        f"of {listed(given)}."
    )
