"""From a series of curves to a slip length."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from . import _core
from ._arguments import checks
from ._arguments import series as _series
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
    viscosity: ArrayLike,
    *,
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
        viscosity: One number, or one for each curve.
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
    settings = Settings(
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
        include=_series.positions("include", include, series),
        exclude=_series.positions("exclude", exclude, series),
    )
    for index in sorted(set(settings.include) & set(settings.exclude)):
        raise DataError(f"{series[index].name} is in both include and exclude; choose one")
    choices = dict.fromkeys(settings.include, "include")
    choices |= dict.fromkeys(settings.exclude, "exclude")
    viscosities = checks.for_each("viscosity", viscosity, len(series))
    inputs = [
        _series.for_core(curve, viscosities[index], choices.get(index, "auto"))
        for index, curve in enumerate(series)
    ]
    with progress_bar("Fitting", progress) as report:
        outcome, traces = _core.fit(
            inputs, for_core(settings, probe), checks.threads(threads), report
        )
    outcome = outcome_of_fit(outcome | {"findings": worded(outcome, [c.name for c in series])})
    return FitResult(
        tuple(series), probe, tuple(viscosities), settings, _core.__version__, outcome, traces
    )
