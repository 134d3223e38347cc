"""From a series of curves to a slip length."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from . import _core
from ._arguments import checks, per_curve
from ._arguments import series as _series
from ._arguments.design import Design, numbered
from ._arguments.known import checked_free, checked_known
from ._progress import progress_bar
from ._results.wording import worded
from ._saving.checking import outcome_of_fit
from .curve import Curve
from .errors import DataError
from .probe import Probe
from .result import FitResult
from .settings import Settings, for_core

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

Chosen = str | int | Iterable[str | int]


def fit(
    data: Curve | pd.DataFrame | Iterable[Curve | pd.DataFrame],
    probe: Probe,
    viscosity: ArrayLike | Mapping[str, float],
    *,
    alignment: Iterable[Any] | Mapping[str, Any] | None = None,
    method: str = Settings.method,
    known: Mapping[str, float | Sequence[float]] | None = None,
    free: str | Iterable[str] = (),
    probe_slip: float | None = None,
    hamaker: float | None = None,
    double_layer: bool = False,
    static_force: bool = False,
    roughness: float = Settings.roughness,
    friction: float | None = None,
    radius_uncertainty: float = Settings.radius_uncertainty,
    viscosity_uncertainty: float = Settings.viscosity_uncertainty,
    tilt_uncertainty_deg: float = Settings.tilt_uncertainty_deg,
    hamaker_uncertainty: float = Settings.hamaker_uncertainty,
    probe_slip_uncertainty: float = Settings.probe_slip_uncertainty,
    include: Chosen = (),
    exclude: Chosen = (),
    threads: int | None = None,
    progress: bool | None = None,
) -> FitResult:
    """Fit the slip length, the spring constant and the drag length to a series of curves.

    A curve that cannot be analysed, or that is flagged while others are sound, is left out.

    Args:
        data: A `Curve` or a dataframe, a list of either, or one long dataframe with a ``curve``
            column.
        probe: Its spring constant, if it has one, is only compared with the fitted one.
        viscosity: One number, or one for each curve: in their order, or as a dict or a Series
            keyed by their names or their files.
        alignment: A label for each curve, given in those ways, if the laser or the detector was
            moved during the series. Each alignment has its own detector and optics.
        method: ``"joint"``, ``"attard"`` (the paper's) or ``"linear"`` (the conventional one).
        known: For names of `parameter_table`, a value, which is held, or (value, standard
            uncertainty), which the data may improve on. It overrides the arguments below, with
            their uncertainties; ``"gap"`` overrides ``roughness``.
        free: Names of parameters to fit that are held by default.
        probe_slip: The probe's known slip length. With it the result is the substrate's; without,
            that of each of two like surfaces.
        hamaker: By default estimated from the adhesion.
        double_layer: Whether to fit an exponential force too. Knowing or freeing its force or its
            Debye length also switches it on, and fits whichever is not known.
        static_force: Whether to fit a force of any shape that does not depend on speed.
        roughness: The standard uncertainty of the plane of contact. Like the other uncertainties
            it enters the interval, not the value.
        friction: The coefficient in contact; by default fitted.
        radius_uncertainty, viscosity_uncertainty, hamaker_uncertainty: Standard uncertainties, as
            fractions of the value.
        tilt_uncertainty_deg, probe_slip_uncertainty: Standard uncertainties, in degrees and m.
        include: Curves to fit even if flagged, by name or position.
        exclude: Curves to leave out.
        threads: By default one for each core. The result does not depend on it.
        progress: Whether long work shows a bar; by default in a terminal or a notebook.
    """
    series = _series.gather(data)
    settings = settings_for(
        series,
        method=method,
        known=checked_known(known),
        free=checked_free(free),
        probe_slip=probe_slip,
        hamaker=hamaker,
        double_layer=double_layer,
        static_force=static_force,
        roughness=roughness,
        friction=friction,
        radius_uncertainty=radius_uncertainty,
        viscosity_uncertainty=viscosity_uncertainty,
        tilt_uncertainty_deg=tilt_uncertainty_deg,
        hamaker_uncertainty=hamaker_uncertainty,
        probe_slip_uncertainty=probe_slip_uncertainty,
        include=include,
        exclude=exclude,
        alignment=per_curve.alignments(alignment, series),
    )
    viscosities = per_curve.viscosities(viscosity, series)
    doubts = [
        per_curve.doubt_of_order("viscosity", viscosity, viscosities, series),
        per_curve.doubt_of_order("alignment", alignment, settings.alignment, series),
    ]
    result = fitted(series, probe, viscosities, settings, threads, progress)
    return with_findings(result, [finding("order", text) for text in doubts if text])


def settings_for(
    series: Sequence[_series.Given], include: Chosen = (), exclude: Chosen = (), **options: Any
) -> Settings:
    settings = Settings(
        include=_series.positions("include", include, series),
        exclude=_series.positions("exclude", exclude, series),
        **options,
    )
    for index in sorted(set(settings.include) & set(settings.exclude)):
        raise DataError(f"{series[index].name} is in both include and exclude; choose one")
    return settings


def core_inputs(
    series: Sequence[_series.Given],
    viscosities: Sequence[float],
    settings: Settings,
    design: Design | None = None,
) -> list[_core._Given]:
    """The curves in the form that the extension takes."""
    choices = dict.fromkeys(settings.include, "include")
    choices |= dict.fromkeys(settings.exclude, "exclude")
    groups = design.groups() if design else {}
    if settings.alignment:
        groups["alignment"] = numbered(settings.alignment)
    inputs = []
    for index, curve in enumerate(series):
        arrays, facts = _series.for_core(curve, viscosities[index], choices.get(index, "auto"))
        inputs.append((arrays, facts | {"groups": {k: v[index] for k, v in groups.items()}}))
    return inputs


def fitted(
    series: Sequence[_series.Given],
    probe: Probe,
    viscosities: Sequence[float],
    settings: Settings,
    threads: int | None,
    progress: bool | None,
    design: Design | None = None,
) -> FitResult:
    """With a ``design`` the result is only fit to be part of a `Study`."""
    inputs = core_inputs(series, viscosities, settings, design)
    asked = for_core(settings, probe, design=design)
    with progress_bar("Fitting", progress) as report:
        outcome, traces = _core.fit(inputs, asked, checks.threads(threads), report)
    names = [curve.name for curve in series]
    for found in [outcome, *(outcome["study"]["surfaces"] if design else ())]:
        found["findings"] = worded(outcome | {"findings": found["findings"]}, names)
    outcome = outcome_of_fit(outcome)
    return FitResult(
        tuple(series), probe, tuple(viscosities), settings, _core.__version__, outcome, traces
    )


def finding(code: str, text: str, severity: str = "warning") -> dict[str, Any]:
    """One that concerns the inputs, as an outcome keeps it."""
    return {"code": code, "severity": severity, "text": text, "curves": []}


def with_findings(result: FitResult, first: list[dict[str, Any]]) -> FitResult:
    findings = sorted(first + result._outcome["findings"], key=lambda f: f["severity"] == "note")
    return replace(result, _outcome=result._outcome | {"findings": findings})
