"""The result of a fit."""

from __future__ import annotations

import math
import os
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core, curve_result
from ._arguments import checks, series
from ._arguments.changes import changed_fit
from ._results import estimates, forces, signed, tables, unestimated
from ._results.rivals import Ranking, rank
from .analysis import polynomial_of
from .curve_result import CurveResult
from .errors import DataError
from .findings import Faults, Finding, Tone
from .parameters import ROWS, SIGNED
from .probe import Probe
from .settings import Settings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.polynomial import Polynomial

_LEVELS = checks.Limits(1e-6, 1 - 1e-12, "", "95 % is 0.95")
# Every fit has a value of these, though not always an uncertainty.
_UNBUDGETED = ("hamaker", "friction", "virtual_deflection")


class Fringe(NamedTuple):
    """amplitude × sin(2π separation / period + phase), as a deflection."""

    amplitude: float
    period: float
    phase: float


@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    """A slip length, with how it was found and how far it can be trusted.

    Attributes:
        probe, viscosity, settings: As given, with a viscosity for each curve.
        version: Of the package that made it.
    """

    _given: tuple[series.Given, ...]
    probe: Probe
    viscosity: tuple[float, ...]
    settings: Settings
    version: str
    _outcome: dict[str, Any]
    _traces: list[NDArray[np.float64]]

    @property
    def slip_length(self) -> float:
        """Of the substrate if there is a `probe_slip`; otherwise of each of two like surfaces."""
        return self.value("slip_length")

    @property
    def probe_slip(self) -> float | None:
        """The probe's own slip length, if it was known or freed."""
        return None if self.settings.has_like_surfaces else self._found_or_known("probe_slip")

    @property
    def k_eff(self) -> float:
        """The effective spring constant, measured in place."""
        return self.value("k_eff")

    @property
    def k0(self) -> float:
        """The bare beam's spring constant that goes with ``k_eff``."""
        probe = self.probe
        tilt = math.radians(probe.tilt_deg)
        return self.k_eff / _core.stiffness_ratio(probe.radius, probe.length, tilt)

    @property
    def drag_length(self) -> float:
        return self.value("drag_length")

    @property
    def hamaker(self) -> float:
        """As given, or estimated from the adhesion."""
        return float(self.settings.held.get("hamaker", self._outcome["hamaker"]))

    @property
    def friction(self) -> float:
        return float(self._outcome["friction"])

    @property
    def double_layer(self) -> tuple[float, float] | None:
        """The force at contact and the Debye length, if there is a double layer."""
        if not self.settings.has_double_layer:
            return None
        return self._found_or_known("double_layer_force"), self._found_or_known("debye_length")

    @property
    def fringe(self) -> Fringe | None:
        """The optical fringes that the joint fit found and modelled."""
        found = self._outcome["fringe"]
        return Fringe(**found) if found else None

    @property
    def detector(self) -> Polynomial | None:
        """The joint fit's voltage as a function of the deflection, which is zero at rest."""
        found = self._outcome["detector"]
        return polynomial_of(found) if found else None

    @property
    def virtual_deflection(self) -> float:
        """The false deflection per unit of piezo travel."""
        return float(self._outcome["virtual_deflection"])

    @property
    def faults(self) -> Faults | None:
        """The noise, hum, gain and bow that the joint fit found, and dealt with."""
        if not (found := self._outcome["faults"]):
            return None
        sizes = {item.name: found[item.name] for item in fields(Faults)}
        sizes["hum"] = tuple(Tone(*tone) for tone in found["hum"])
        return Faults(**sizes)

    @property
    def method(self) -> str:
        return self.settings.method

    @property
    def findings(self) -> list[Finding]:
        """The warnings, most serious first, and then notes of what was found and dealt with."""
        return [
            Finding(**found | {"curves": tuple(self._given[i].name for i in found["curves"])})
            for found in self._outcome["findings"]
        ]

    @property
    def warnings(self) -> list[str]:
        """The text of the findings that are not notes: what to read before the number."""
        return [finding.text for finding in self.findings if finding.severity != "note"]

    def _has_finding(self, code: str) -> bool:
        return any(found["code"] == code for found in self._outcome["findings"])

    def _with_skipped(self, reasons: list[str]) -> FitResult:
        """With a warning for each file that could not be read."""
        more = [
            {"code": "skipped_file", "severity": "warning", "text": text, "curves": []}
            for text in reasons
        ]
        findings = sorted(self._outcome["findings"] + more, key=lambda f: f["severity"] == "note")
        return replace(self, _outcome=self._outcome | {"findings": findings})

    @property
    def parameters(self) -> list[str]:
        """The names that `value`, `interval`, `uncertainty` and `budget` take.

        They also take ``"signed_slip_length"``, the slip length without its bound at zero.
        """
        first = ["slip_length", "k_eff", "drag_length"]
        return first + [name for name in self._outcome["estimates"] if name not in first]

    @property
    def undetermined(self) -> list[str]:
        """The parameters that the data do not fix."""
        return [name for name in self.parameters if not self._estimate(name)["determined"]]

    @property
    def no_slip_rejected(self) -> bool:
        """Whether zero lies outside the 95 % interval. If not, its top is an upper limit.

        A slip length that was held rejects nothing.
        """
        return "slip_length" not in self.settings.held and self.interval()[0] > 0

    @cached_property
    def curves(self) -> tuple[CurveResult, ...]:
        """What was found in each curve given, in order."""
        parts = zip(self._given, self.viscosity, self._outcome["curves"], self._traces, strict=True)
        return tuple(
            curve_result.build(given, viscosity, index in self.settings.exclude, found, table)
            for index, (given, viscosity, found, table) in enumerate(parts)
        )

    def curve(self, key: str | int | None = None) -> CurveResult:
        """A curve by name or position; by default the fastest used, which shows slip best."""
        if key is None:
            return max((curve for curve in self.curves if curve.used), key=lambda c: c.speed)
        for position in series.positions("curve", key, self._given):
            return self.curves[position]
        raise DataError("no curve is named; give one's name or position")

    def _estimate(self, name: str) -> dict[str, Any]:
        fitted: dict[str, dict[str, Any]] = self._outcome["estimates"]
        if isinstance(name, str) and name in ROWS and name not in fitted:
            raise DataError(f"this result has no estimate of {name}: {unestimated.why(self, name)}")
        if checks.choice("name", name, [*fitted, SIGNED.name]) in fitted:
            return fitted[name]
        if found := signed.estimate(self):
            return found
        raise DataError(
            "this fit stopped at a slip length of zero, and did not look below it; "
            'refit(method="joint") gives signed_slip_length'
        )

    def _found_or_known(self, name: str) -> float:
        return self.value(name) if name in self.parameters else self.settings.all_known[name].value

    def value(self, name: str = "slip_length") -> float:
        if isinstance(name, str) and name in _UNBUDGETED and name not in self.parameters:
            return float(getattr(self, name))
        return float(self._estimate(name)["value"])

    def uncertainty(self, name: str = "slip_length") -> float:
        """The total standard uncertainty."""
        return estimates.uncertainty(self._estimate(name))

    def interval(self, name: str = "slip_length", level: float = 0.95) -> tuple[float, float]:
        """The range that holds the true value with probability ``level``, from the whole budget."""
        return _core.interval(self._estimate(name), checks.number("level", level, _LEVELS))

    def upper_limit(self, level: float = 0.95) -> float:
        """The top of the slip length's interval."""
        return self.interval("slip_length", level)[1]

    def budget(self, name: str = "slip_length") -> pd.DataFrame:
        """Each source of error, with its standard uncertainty and its share of the variance."""
        return tables.budget(self, name)

    def covariance(self) -> pd.DataFrame:
        """The covariance of `parameters` from the whole budget, indexed both ways by name.

        A file of format version 1 kept only the variances, so the rest is NaN until it is refitted.
        """
        return tables.covariance(self)

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each curve given, in order. `CurveResult` explains the columns."""
        return tables.curves(self)

    def forces(self) -> pd.DataFrame:
        """A row for every sample of each curve that could be analysed.

        The columns are ``curve``, ``branch``, ``time`` (since the curve's first sample),
        ``separation``, ``deflection``, ``force`` (``k_eff`` × deflection), ``model_force``, and
        whether the sample was ``fitted``. The plots show the means of these rows.
        """
        return forces.as_dataframe(self)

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

        ``gain`` is the χ² won over plain slip, and ``score`` is that less a penalty for each
        parameter. Each has its ``slip_length``, from ``low`` to ``high``, a ``verdict`` against the
        best, and the ``value`` of its own ``parameter``. The first call fits each by the joint
        method, to at most 12 of the curves that were used; ``attrs["curves"]`` says how many.
        """
        return tables.rivals(self._ranking(threads, progress))

    def _ranking(self, threads: int | None = None, progress: bool | None = None) -> Ranking:
        checks.threads(threads)
        if "_ranked" not in vars(self):
            vars(self)["_ranked"] = rank(self, threads, progress)
        ranking: Ranking = vars(self)["_ranked"]
        return ranking

    def to_dict(self) -> dict[str, Any]:
        """The headline values as plain numbers and text, as ``afmslip fit --json`` prints them."""
        return tables.headline(self)

    def refit(self, **changes: Any) -> FitResult:
        """Fit the same curves again, with any arguments of `fit` changed.

        A new ``known`` or ``free`` replaces the old one. Earlier choices that a change contradicts,
        or that a new method cannot use, are dropped.
        """
        from .fitting import fit

        arguments = {"probe": self.probe, "viscosity": self.viscosity, **asdict(self.settings)}
        given: Any = self._given
        return fit(given, **changed_fit(arguments, changes, self._given))

    def _some(self, positions: list[int]) -> FitResult:
        """With the inputs of only some of the curves that were used. It is good only to refit."""
        return replace(
            self,
            _given=tuple(self._given[index] for index in positions),
            viscosity=tuple(self.viscosity[index] for index in positions),
            settings=self.settings.of_curves(positions),
        )

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write one file with the inputs, settings and results, which `load` reopens.

        It replaces an earlier saved result, and any other file only with ``overwrite``. An
        interrupted save leaves the old file whole.
        """
        from .storage import save

        save(self, path, overwrite=overwrite)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Deflection against separation, with the stick and slip curves; see `plots.deflection`."""
        from . import plots

        checks.keywords(plots.deflection, options, but=("result",))
        return plots.deflection(self, ax=ax, **options)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the HTML report, with the tables and the saved result beside it."""
        from .report import write_report

        return write_report(self, path)

    def __repr__(self) -> str:
        from ._results.summary import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from ._results.summary import as_html

        return as_html(self)
