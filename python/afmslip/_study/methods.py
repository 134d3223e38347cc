"""A methods paragraph that is true to one study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._results.digits import counted, listed
from .._results.inputs import uncertain_inputs
from .._results.summary import synthetic_text
from ..parameters import ROWS
from . import summary, tables

if TYPE_CHECKING:
    from ..study import Study


def paragraph(study: Study, model: str) -> str:
    """``model`` is the sentence on the physics, which is that of any series."""
    left_out = sum(not curve.used for curve in study.curves)
    warnings = counted(len(study.warnings), "warning")
    sentences = [
        synthetic_text(study._fit),
        _experiment(study),
        model,
        _fit(study),
        summary.probe_text(study),
        *summary.model_texts(study),
        summary.known_text(study),
        f"Of the {len(study.curves)} curves given, {left_out} did not enter the fit."
        * (left_out > 0),
        _uncertainty(study),
        f"The analysis gave {warnings}." if study.warnings else None,
    ]
    return " ".join(filter(None, sentences))


def _range(values: Sequence[float], unit: str) -> str:
    low, high = f"{min(values):.3g}", f"{max(values):.3g}"
    return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"


def _experiment(study: Study) -> str:
    used, probe = [curve for curve in study.curves if curve.used], study.probe
    return (
        f"We used afmslip {study.version} to analyse {counted(len(used), 'drainage curve')} at "
        f"{_range([curve.speed * 1e6 for curve in used], 'µm/s')}, from "
        f"{counted(len(tables.curves_fitted(study)), 'spot')} on "
        f"{counted(len(study._surfaces), 'surface')}, for a sphere of radius "
        f"{probe.radius * 1e6:g} µm on a lever {probe.length * 1e6:g} µm long and tilted by "
        f"{abs(probe.tilt_deg):g}°, in a liquid of viscosity "
        f"{_range([curve.viscosity * 1e3 for curve in used], 'mPa s')}."
    )


def _fit(study: Study) -> str:
    fitted = [ROWS[name] for name in study._fit._outcome["faults"]["fitted"]]
    scopes = {"series": "for the whole study", "alignment": "for each alignment"}
    scopes |= {name: f"for each {name}" for name in ("surface", "spot", "curve")}
    parts = [
        f"{words}, {listed([row.noun for row in fitted if row.scope == scope])}"
        for scope, words in scopes.items()
        if any(row.scope == scope for row in fitted)
    ]
    return (
        "The raw detector signal of all the curves was fitted at once by least squares, with these "
        f"unknowns: {'; '.join(parts)}."
    )


def _uncertainty(study: Study) -> str:
    settings = study.settings
    inputs = uncertain_inputs(settings, "each surface's")
    sources = {part["source"] for part in study._estimate(study.reference)["budget"]}
    if not settings.probe_slip_uncertainty:
        sources.discard("probe_slip")
    given = [text for name, text in inputs.items() if name in sources - settings.known.keys()]
    spread = "the scatter between spots (Student's t), " * (
        len(tables.curves_fitted(study)) > len(study._surfaces)
    )
    return (
        "A surface's slip length is the mean of its spots'. Its 95 % interval, and that of each "
        f"difference, combines the full covariance of the fit, {spread}and standard uncertainties "
        f"of {listed(given)}."
    )
