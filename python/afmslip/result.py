"""The result of a fit."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._plumbing import checks
from ._presenting import forces, impedance, pixels, rows
from ._presenting import series_tables as tables
from ._presenting.series_text import summary
from ._results.fitting import one_sided, refitted
from ._results.outcome import Estimate
from ._results.ranking import ranked
from ._results.series import FitRecord
from ._saving import archive

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FitResult(FitRecord):
    """A slip length, with how it was found and how far it can be trusted.

    Attributes:
        probe, viscosity, settings: As given, with a viscosity for each curve.
        version: Of the package that made it.

    With several alignments, ``fringe``, ``detector`` and ``virtual_deflection`` are those of the
    slowest curve's. ``"attard"`` and ``"linear"`` do not look below zero, so they have no
    ``"signed_slip_length"`` if their fit stopped there.
    """

    @classmethod
    def _of(cls, record: FitRecord) -> FitResult:
        return cls(**{item.name: getattr(record, item.name) for item in fields(FitRecord)})

    def _fit_one_sided(self) -> Estimate:
        return one_sided(self)

    def estimates(self) -> pd.DataFrame:
        """A row for each of `parameters`, with its 95 % interval from ``low`` to ``high``.

        The other columns are ``name``, ``value``, the standard ``uncertainty``, the SI ``unit``,
        and whether it is ``determined``.
        """
        return rows.frame([rows.of_parameter(it, self._estimate(it)) for it in self.parameters])

    def to_series(self) -> pd.Series[Any]:
        """The result as one row, to stack as in ``pd.DataFrame(r.to_series() for r in results)``.

        It has the ``method``, the counts of ``curves`` used and of ``warnings``, ``undetermined``
        and ``no_slip_rejected``. Each parameter follows, with its ``_low``, ``_high`` and
        ``_uncertainty``.
        """
        from ._presenting.row_series import RowSeries

        return RowSeries(tables.one_row(self))

    def budget(self, name: str = "slip_length") -> pd.DataFrame:
        """Each source of error, with its standard uncertainty and its share of the variance."""
        return tables.budget(self, name)

    def covariance(self) -> pd.DataFrame:
        """The covariance of `parameters` from the whole budget, indexed both ways by name.

        A file of format version 1 kept only the variances, so the rest is NaN until it is refitted.
        """
        return rows.frame(self._covariances)

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each curve given, in order. `CurveResult` explains the columns."""
        return rows.frame(rows.of_curves(self.curves))

    def pixels(self) -> pd.DataFrame:
        """A row for each position of a map, at ``x`` and ``y``, with the mean of its used curves.

        It has the ``slip_length`` with its standard error and its 95 % interval from ``low`` to
        ``high``, the count of those ``curves``, and the ``names`` and ``flags`` of all there.
        """
        return rows.frame(pixels.checked(pixels.of_curves(self.curves)))

    def speeds(self) -> pd.DataFrame:
        """A row for each nominal speed, with the mean slip length of the curves that repeat it."""
        return rows.frame(tables.speeds(self))

    def forces(self) -> pd.DataFrame:
        """A row for every sample of each curve that could be analysed.

        The columns are ``curve``, ``branch``, ``time`` (since the curve's first sample),
        ``separation``, ``deflection``, ``force`` (``k_eff`` × deflection), ``model_force``, and
        whether the sample was ``fitted``. The plots show the means of these rows. The joint fit's
        separation is the model's, with first contact at about 0.5 nm; the other methods have the
        paper's zero.
        """
        return forces.as_dataframe(self)

    def impedance(self) -> pd.DataFrame:
        """The gap's ``stiffness`` (N/m) and ``damping`` (N s/m), without the lever's own.

        Each ``curve`` with an oscillating drive has a row for each mean of its lock-in's readings
        that was fitted, in order of time. The ``separation`` is the model's, as in `forces`.
        """
        return impedance.as_dataframe(self)

    def windows(self) -> pd.DataFrame:
        """The slip length from separations above each ``window_start``, with its standard error."""
        return tables.windows(self)

    def trends(self) -> pd.DataFrame:
        """Tests of whether the slip length depends on speed, time or the window fitted.

        There is a row for each that the data allow, with the ``change`` across its range, and a
        ``verdict`` in words.
        """
        return tables.trends(self)

    def static_force(self) -> pd.DataFrame:
        """The fitted ``force`` that does not depend on speed, against ``separation``.

        It is without the van der Waals force, positive if it repels, and has a standard
        ``uncertainty``. Nearer than 3 nm the approach is not fitted, so there it is extrapolated.
        """
        return tables.static_force(self)

    def rivals(self, *, threads: int | None = None, progress: bool | None = None) -> pd.DataFrame:
        """Plain slip (``"none"``) and each other explanation, fitted and ranked, the best first.

        ``gain`` is won over plain slip in −2 log likelihood, and ``score`` is that less a penalty.
        Each has its ``slip_length``, from ``low`` to ``high``, a ``verdict`` against the
        best, and the ``value`` of its own ``parameter``. The first call fits each by the joint
        method, to at most 12 of the curves that were used; ``attrs["curves"]`` says how many.
        Known values, and a force that you insisted on, stay in every row. An adopted force or loop
        stays in the rows of a gap, a layer, a shear law and patches. The row of the result's own
        model has the result's interval.

        A rival "cannot be told apart" if it scores within 6 of the best; the result's interval
        then covers it. Beside plain slip it is "not needed" all the same, unless it would take the
        interval to zero, or further by over 0.5 nm and a tenth of the value. Hysteresis has no row
        if its loop is under 1 % and leaves the slip length as it is, since slow noise does that.
        """
        ranking = ranked(self, threads, progress)
        table = rows.frame(tables.rivals(ranking))
        table.attrs["curves"] = ranking.fitted
        return table

    def to_dict(self) -> dict[str, Any]:
        """The headline values as plain numbers and text, as ``afmslip fit --json`` prints them."""
        return tables.headline(self)

    def refit(self, **changes: Any) -> FitResult:
        """Fit the same curves again, with any arguments of `fit` changed.

        A new ``known`` or ``free`` replaces the old one. Earlier choices that a change contradicts,
        or that a new method cannot use, are dropped.
        """
        return FitResult._of(refitted(self, **changes))

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write one file with the inputs, settings and results, which `load` reopens.

        It replaces an earlier saved result, and any other file only with ``overwrite``. An
        interrupted save leaves the old file whole. A file that is replaced keeps its permissions,
        and a write-protected one is never replaced. Except on Linux's usual disks, a killed save
        can leave a hidden ``.part`` file, which a save to that folder removes once it is a day old.

        The file holds at most 4 GiB unpacked. It is compressed only up to a million samples, since
        noisy numbers shrink little and slowly. Metadata that JSON has no type for are kept as text.
        A `DrainageLaw` is kept only as a table. `load` checks the keys, types and ranges, but
        cannot tell a number that was edited to another plausible one.
        """
        archive.save(self, path, overwrite=overwrite)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Deflection against separation, with the stick and slip curves; see `plots.deflection`."""
        from . import plots

        checks.keywords(plots.deflection, options, but=("result",))
        return plots.deflection(self, ax=ax, **options)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the HTML report, with the tables and the saved result beside it.

        ``path`` is a folder, or a name such as ``day1.html``, which gets ``day1-summary.csv`` and
        so on. Nothing is overwritten, and the page's path is returned. A report that fails leaves
        none of its files. Of a long series, the plots of all speeds show 8 curves and the three
        methods fit 40; the tables and the saved result hold every curve.
        """
        from .report import write_report

        return write_report(self, path)

    def __repr__(self) -> str:
        return summary(self).as_text()

    def _repr_html_(self) -> str:
        return summary(self).as_html()
