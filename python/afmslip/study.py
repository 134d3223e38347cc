"""The result of comparing surfaces."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from ._inputs import by_surface
from ._inputs.design import Design
from ._inputs.series import Given
from ._plumbing import checks
from ._presenting import forces, impedance, pixels, spot_rivals
from ._presenting import study_tables as tables
from ._presenting.rows import frame, of_budget
from ._presenting.study_text import summary
from ._results.fitting import arguments, fitted, refitted
from ._results.outcome import WordedFinding
from ._results.study import Named, StudyRecord
from ._results.wording import OF_THE_SHEET
from ._saving import archive
from .errors import DataError
from .result import FitResult

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Study(StudyRecord):
    """The slip lengths of several surfaces, from one fit of all their curves.

    A surface's slip length is the mean of its spots'. With ``against``, a method is of the
    difference from that other surface, in which the errors that they share cancel. Its
    ``condition`` is a label, a salt or a temperature in kelvin; without it, the surface's mean over
    its conditions is meant. With ``against_condition``, the difference is from that condition. One
    surface's roughness then cancels too.
    """

    @classmethod
    def _of_curves(
        cls, curves: Sequence[Given], design: Design, of_sheet: list[WordedFinding], **options: Any
    ) -> Study:
        return cls(fitted(curves, design, **options)._with_findings(of_sheet), design)

    def budget(
        self,
        surface: str,
        against: str | None = None,
        *,
        condition: Named = None,
        against_condition: Named = None,
    ) -> pd.DataFrame:
        """Each source of error, with its standard uncertainty and its share of the variance."""
        return frame(of_budget(self._estimate(surface, against, condition, against_condition)))

    def slopes(self) -> pd.DataFrame:
        """A row for each surface, with the ``slope`` of its slip length against the condition.

        It is that of the straight line through the surface's conditions, which must be
        temperatures, salts or labels with a number. Its 95 % interval runs from ``low`` to
        ``high``, and its ``unit`` is metres per kelvin, per mol/m³, or per unit of the labels.
        """
        if not self._slopes:
            raise DataError(
                "no surface has a slope, which needs two or more conditions that are numbers, such "
                "as temperatures or salts; a study of an earlier version gets it from refit()"
            )
        return frame(tables.slopes(self))

    def pixels(self) -> pd.DataFrame:
        """A row for each position on each surface, as `FitResult.pixels` has."""
        return frame(pixels.checked(pixels.of_study(self)))

    def covariance(self) -> pd.DataFrame:
        """Of the surfaces' slip lengths, from the whole budget, indexed both ways by name."""
        return frame(tables.covariance(self))

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each surface, with 95 % intervals and its difference from the reference.

        If the sheet has conditions there is a row for each surface in each, with that column.
        ``scatter`` is the standard deviation between spots beyond noise, ``spots`` and ``curves``
        count those that were fitted, and what could not be found is NaN.
        """
        return frame(tables.surfaces(self))

    def spots(self) -> pd.DataFrame:
        """A row for each spot. Its slip length may be below zero, so that means stay true."""
        return frame(tables.spots(self))

    def parameters(self) -> pd.DataFrame:
        """All else that was fitted: what the surfaces share, and then what each has for itself."""
        return frame(tables.parameters(self))

    def curve_table(self) -> pd.DataFrame:
        """A row for each curve, as `FitResult.to_dataframe` has, with its labels in the sheet."""
        return frame(tables.curves(self))

    def forces(self) -> pd.DataFrame:
        """A row for every sample, as `FitResult.forces` has."""
        return forces.as_dataframe(self._fit)

    def impedance(self) -> pd.DataFrame:
        """Of the curves with an oscillating drive, as `FitResult.impedance` has."""
        return impedance.as_dataframe(self._fit)

    def to_dict(self) -> dict[str, Any]:
        """The tables as plain numbers and text, as ``afmslip compare --json`` prints them."""
        return tables.headline(self)

    def refit(self, **changes: Any) -> Study:
        """Fit the same curves again, with ``reference`` or any arguments of `fit` changed."""
        design = self._design
        if "reference" in changes:
            named = changes.pop("reference")
            reference = None if named is None else self._fitted("reference", named)
            design = replace(design, reference=reference)
        if "temperature" in changes:
            if design.by_temperature:
                raise DataError("the sheet's temperatures are its conditions; change them there")
            design = replace(design, temperature=[])
        design = by_surface.taken_from(changes, design)
        unchanged = ("rows",) if "viscosity" in changes else ("rows", "liquid")
        findings = self._fit._outcome.findings
        of_sheet = [found for found in findings if OF_THE_SHEET.get(found.code) in unchanged]
        return Study._of_curves(self._fit._given, design, of_sheet, **arguments(self._fit, changes))

    def fit_spot(
        self,
        surface: str,
        spot: str | int | None = None,
        *,
        condition: Named = None,
        **changes: Any,
    ) -> FitResult:
        """Fit one spot by itself, with the probe's slip length held and any arguments changed.

        By default it is the spot with most curves, in the surface's first condition. Its errors do
        not cancel with another spot's.
        """
        return FitResult._of(refitted(self._spot(surface, spot, condition), **changes))

    def rivals(
        self, surface: str, spot: str | int | None = None, *, condition: Named = None
    ) -> pd.DataFrame:
        """Plain slip and its rivals at one spot of a surface; see `FitResult.rivals`.

        The spot is chosen as in `fit_spot`. The last columns say which it was: the ``surface``, any
        ``condition``, ``salt`` or ``temperature``, and the ``spot``.
        """
        return spot_rivals.table(self, surface, spot, condition)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write one file with the curves, settings and results, which `load` reopens."""
        archive.save(self, path, overwrite=overwrite)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Each surface's slip length with its interval and its spots; see `plots.surfaces`.

        Temperatures, or three or more other numbers, make an axis; see `plots.conditions`.
        """
        from .plots._conditions import main_plot

        plot = main_plot(self)
        checks.keywords(plot, options, but=("study",))
        return plot(self, ax=ax, **options)

    def plot_curve(
        self, curve: str | int | Iterable[str | int], ax: Axes | None = None, **options: Any
    ) -> Axes:
        """Curves, by name or position, each beside its spot's model; see `plots.deflection`."""
        from .plots._study import some_curves

        return some_curves(self, curve, ax, **options)

    def plot_forces(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Force over speed against separation for each surface; see `plots.surface_forces`."""
        from .plots._study import surface_forces

        checks.keywords(surface_forces, options, but=("study",))
        return surface_forces(self, ax=ax, **options)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the HTML report, with the tables, the figure and the saved study beside it."""
        from .report._study import write

        return write(self, path)

    def __repr__(self) -> str:
        return summary(self).as_text()

    def _repr_html_(self) -> str:
        return summary(self).as_html()
