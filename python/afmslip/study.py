"""The result of comparing surfaces."""

from __future__ import annotations

import math
import os
import sys
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _core
from ._arguments import checks, series
from ._arguments.changes import changed_fit
from ._arguments.design import Design
from ._results import forces
from ._study import findings as _findings
from ._study import tables, views
from ._study.spelling import surface_named
from .curve_result import CurveResult
from .errors import DataError
from .findings import Finding
from .probe import Probe
from .result import FitResult
from .settings import Settings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_LEVELS = checks.Limits(1e-6, 1 - 1e-12, "", "95 % is 0.95")


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The slip lengths of several surfaces, from one fit of all their curves.

    A surface's slip length is the mean of its spots'. With ``against``, a method is of the
    difference from that other surface, in which the errors that they share cancel.
    """

    # Only what all curves share may be read from this. The rest is of the reference.
    _fit: FitResult
    _design: Design

    @cached_property
    def _surfaces(self) -> dict[str, dict[str, Any]]:
        """The outcome of each surface that has a fitted curve, in the extension's order."""
        found = self._fit._outcome["study"]["surfaces"]
        return {self._design.surfaces[each["surface"]]: each for each in found}

    @property
    def reference(self) -> str:
        return self._design.surfaces[int(self._fit._outcome["study"]["reference"])]

    @property
    def surfaces(self) -> list[str]:
        """The reference, and then the others in natural order of their names."""
        return sorted(self._design.order, key=lambda name: name != self.reference)

    @property
    def probe_slip(self) -> float:
        """As given or freed, or else the reference's slip length."""
        own = self._fit.probe_slip
        return self.value(self.reference) if own is None else own

    @property
    def k_eff(self) -> float:
        return self._fit.k_eff

    @property
    def drag_length(self) -> float:
        return self._fit.drag_length

    @property
    def probe(self) -> Probe:
        return self._fit.probe

    @property
    def viscosity(self) -> tuple[float, ...]:
        return self._fit.viscosity

    @property
    def settings(self) -> Settings:
        return self._fit.settings

    @property
    def version(self) -> str:
        return self._fit.version

    @property
    def curves(self) -> tuple[CurveResult, ...]:
        """What was found in each curve, in natural order of their names."""
        return self._fit.curves

    @property
    def findings(self) -> list[Finding]:
        """The warnings, and then notes of what was assumed or dealt with."""
        return _findings.of_study(self)

    @property
    def warnings(self) -> list[str]:
        return [finding.text for finding in self.findings if finding.severity != "note"]

    def _estimate(self, surface: str, against: str | None = None) -> dict[str, Any]:
        first = self._fitted("surface", surface)
        own: dict[str, Any] = self._surfaces[first]["estimates"]["slip_length"]
        if against is None:
            return own
        names, second = list(self._surfaces), self._fitted("against", against)
        if first == second:
            nothing = [{"source": "noise", "uncertainty": 0.0, "freedom": 1.0}]
            return own | {"value": 0.0, "budget": nothing, "determined": True}
        earlier, later = sorted((first, second), key=names.index)
        found: dict[str, Any] = self._surfaces[later]["differences"][names.index(earlier)]
        return found if later == first else found | {"value": -found["value"]}

    def _fitted(self, argument: str, name: str) -> str:
        surface = surface_named(argument, name, self.surfaces)
        if surface not in self._surfaces:
            raise DataError(f"no curve of {surface} could be fitted; see the warnings")
        return surface

    def value(self, surface: str, against: str | None = None) -> float:
        return float(self._estimate(surface, against)["value"])

    def uncertainty(self, surface: str, against: str | None = None) -> float:
        """The total standard uncertainty."""
        return math.hypot(*(p["uncertainty"] for p in self._estimate(surface, against)["budget"]))

    def interval(
        self, surface: str, against: str | None = None, level: float = 0.95
    ) -> tuple[float, float]:
        """The range that holds the true value with probability ``level``, from the whole budget."""
        level = checks.number("level", level, _LEVELS)
        return _core.interval(self._estimate(surface, against), level)

    def budget(self, surface: str, against: str | None = None) -> pd.DataFrame:
        """Each source of error, with its standard uncertainty and its share of the variance."""
        return tables.frame(tables.budget(self, surface, against))

    def covariance(self) -> pd.DataFrame:
        """Of the surfaces' slip lengths, from the whole budget, indexed both ways by name."""
        return tables.frame(tables.covariance(self))

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each surface, with 95 % intervals and its difference from the reference.

        ``scatter`` is the standard deviation between spots beyond noise, ``spots`` and ``curves``
        count those that were fitted, and what could not be found is NaN.
        """
        return tables.frame(tables.surfaces(self))

    def spots(self) -> pd.DataFrame:
        """A row for each spot. Its slip length may be below zero, so that means stay true."""
        return tables.frame(tables.spots(self))

    def parameters(self) -> pd.DataFrame:
        """All else that was fitted: what the surfaces share, and then what each has for itself."""
        return tables.frame(tables.parameters(self))

    def curve_table(self) -> pd.DataFrame:
        """A row for each curve, as `FitResult.to_dataframe` has, with its labels in the sheet."""
        return tables.frame(tables.curves(self))

    def forces(self) -> pd.DataFrame:
        """A row for every sample, as `FitResult.forces` has."""
        return forces.as_dataframe(self._fit)

    def to_dict(self) -> dict[str, Any]:
        """The tables as plain numbers and text, as ``afmslip compare --json`` prints them."""
        return tables.headline(self)

    def refit(self, **changes: Any) -> Study:
        """Fit the same curves again, with ``reference`` or any arguments of `fit` changed."""
        from .comparing import studied

        design = self._design
        if "reference" in changes:
            named = changes.pop("reference")
            reference = None if named is None else self._fitted("reference", named)
            design = replace(design, reference=reference)
        of_sheet = _findings.of_sheet(self, keeps_viscosity="viscosity" not in changes)
        fit = self._fit
        earlier = {"probe": fit.probe, "viscosity": fit.viscosity, **asdict(fit.settings)}
        return studied(fit._given, design, of_sheet, **changed_fit(earlier, changes, fit._given))

    def fit_spot(self, surface: str, spot: str | int | None = None, **changes: Any) -> FitResult:
        """Fit one spot by itself, with the probe's slip length held and any arguments changed.

        By default it is the spot with most curves. Its errors do not cancel with another spot's.
        """
        return self._spot(surface, spot).refit(**changes)

    def rivals(self, surface: str, spot: str | int | None = None) -> pd.DataFrame:
        """Plain slip and its rivals at one spot of a surface; see `FitResult.rivals`."""
        return self.fit_spot(surface, spot).rivals()

    def _spot(self, surface: str, spot: Any, most: int = sys.maxsize) -> FitResult:
        return views.to_refit(self, self._fitted("surface", surface), spot, most)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write one file with the curves, settings and results, which `load` reopens."""
        from .storage import save

        save(self, path, overwrite=overwrite)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Each surface's slip length with its interval and its spots; see `plots.surfaces`."""
        from .plots._study import surfaces

        checks.keywords(surfaces, options, but=("study",))
        return surfaces(self, ax=ax, **options)

    def plot_curve(self, curve: str | int, ax: Axes | None = None, **options: Any) -> Axes:
        """A curve, by name or position, beside its spot's model; see `plots.deflection`."""
        for position in series.positions("curve", curve, self._fit._given):
            return views.to_plot(self, position).plot(ax, curve=position, **options)
        raise DataError("no curve is named; give one's name or position")

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the HTML report, with the tables, the figure and the saved study beside it."""
        from .report._study import write_study

        return write_study(self, path)

    def __repr__(self) -> str:
        from ._study.summary import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from ._study.summary import as_html

        return as_html(self)
