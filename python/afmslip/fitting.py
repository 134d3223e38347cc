"""From a series of curves to a slip length."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._inputs.series import gather
from ._plumbing.sources import Source
from ._results.fitting import fitted
from ._results.wording import finding
from .curve import Curve
from .probe import Probe
from .reading import are_paths, read_reporting
from .result import FitResult
from .settings import Settings
from .walls import Wall

if TYPE_CHECKING:
    import pandas as pd

Chosen = str | int | Iterable[str | int]


def fit(
    data: Source | Curve | pd.DataFrame | Iterable[Curve | pd.DataFrame],
    probe: Probe,
    viscosity: ArrayLike | Mapping[str, float] | None = None,
    *,
    alignment: Iterable[Any] | Mapping[str, Any] | None = None,
    method: str = Settings.method,
    known: Mapping[str, float | Sequence[float]] | None = None,
    free: str | Iterable[str] = (),
    probe_slip: float | None = None,
    hamaker: float | None = None,
    double_layer: bool | None = None,
    static_force: bool | None = None,
    min_separation: float = Settings.min_separation,
    salt: float | None = None,
    conductivity: float | None = None,
    temperature: ArrayLike | Mapping[str, float] | None = None,
    liquid: Any = None,
    mass_fraction: float | None = None,
    wall: Wall | None = None,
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

    The joint method lets the curves choose the model: a surface force, a piezo's hysteresis, a gap,
    a layer or a shear law is adopted if it wins clearly, and `FitResult.adopted` lists those.
    A curve that cannot be analysed, or that is flagged while others are sound, is left out.

    Args:
        data: Files or a folder, as `read` takes them; a `Curve` or a dataframe; a list of either;
            or one long dataframe with a ``curve`` column.
        probe: Its spring constant, if it has one, is only compared with the fitted one.
        viscosity: One number, or one for each curve: in their order, or as a dict or a Series
            keyed by their names or their files. If `read` changed the order of a list of files, a
            table's column by position is refused, and a plain list gives a warning. Without one,
            it is that of the ``liquid`` at the ``temperature``.
        alignment: A label for each curve, given in those ways, if the laser or the detector was
            moved during the series. Each alignment has its own detector and optics.
        method: ``"joint"``, ``"attard"`` (the paper's) or ``"linear"`` (the conventional one).
        known: For names of `parameter_table`, a value, which is held, or (value, standard
            uncertainty), which the data may improve on. ``"k0"`` may stand for ``"k_eff"``.
            It overrides the arguments below, with their uncertainties; ``"gap"`` overrides
            ``roughness``. A value must lie within its bounds, but ``hamaker`` may be held at 0.
            ``"attard"`` and ``"linear"`` take only ``slip_length``, ``k_eff``, ``drag_length``,
            ``friction``, ``hamaker``, ``gap``, ``probe_slip`` and ``lag``.
        free: Names of parameters to fit that are held by default.
        probe_slip: The probe's known slip length. With it the result is the substrate's; without,
            that of each of two like surfaces.
        hamaker: By default estimated from the adhesion.
        double_layer: ``True`` insists on a double layer, and ``False`` forbids one; by default the
            curves decide. Knowing or freeing its force or its Debye length also insists on it. In
            water it has the Poisson–Boltzmann shape and its electroviscous drag, unless
            ``known={"electroviscous_share": 0}``.
        static_force: The same for a force of any shape that does not depend on speed. Unless it is
            forbidden, it is fitted beside any double layer, as far as the curves show it.
        min_separation: The free branches are left out nearer than this to the wall. Contact stays.
        salt: The concentration of a 1:1 salt in water, in mol/m³, which is mM. It insists on the
            double layer, with a prior of 10 % on its Debye length. If the curves contradict that,
            they overrule it, with a warning.
        conductivity: In S/m, in place of that of the NaCl that the Debye length implies.
        temperature: In kelvin, for the Debye length, the Brownian motion and any viscosity that is
            not given; by default 25 °C. It may be one for each curve, given as the viscosity is.
        liquid, mass_fraction: As `viscosity_at` takes them; by default water. A liquid that is
            named, or that has about water's viscosity, is taken to be a solution in water.
        wall: A `PorousLayer`, a `Film` or a `DrainageLaw`, in place of plain slip. The slip length
            is then the one seen from far away. With a layer, ``probe_slip`` is 0 unless given.
        roughness: The standard uncertainty of the plane of contact. Like the other uncertainties
            it enters the interval, not the value.
        friction: The coefficient in contact; by default fitted. It may go to −0.3 within the fit,
            so that noise does not bias the rest, and is then reported as 0.
        radius_uncertainty, viscosity_uncertainty, hamaker_uncertainty: Standard uncertainties, as
            fractions of the value.
        tilt_uncertainty_deg, probe_slip_uncertainty: Standard uncertainties, in degrees and m.
        include: Curves to fit even if flagged, by name or position.
        exclude: Curves to leave out.
        threads: By default one for each core. The result does not depend on it.
        progress: Whether long work shows a bar; by default in a terminal or a notebook.
    """
    arguments = dict(locals())
    del arguments["data"]
    curves, skipped = read_reporting(data, progress=progress) if are_paths(data) else (data, [])
    findings = [finding("skipped_file", message=text) for text in skipped]
    return FitResult._of(fitted(gather(curves), **arguments)._with_findings(findings))
