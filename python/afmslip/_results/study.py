"""One fit of several surfaces, read by their names."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from dataclasses import replace as with_fields
from functools import cached_property

from msgspec.structs import replace

from .._inputs.design import TEMPERATURE_STEP, Cell, Condition, Design
from .._inputs.per_curve import label
from .._inputs.spelling import essence, surface_named
from .._inputs.units import parse_quantity, parse_temperature
from .._plumbing import checks
from ..errors import DataError
from ..probe import Probe
from ..settings import Settings
from .curve_result import CurveResult
from .findings import Finding
from .outcome import Comparison, Estimate, Part, Surface, WordedFinding
from .series import FitRecord
from .wording import finding, of_surface

# A condition's label, its salt, or its temperature.
Named = str | float | None


@dataclass(frozen=True, eq=False, repr=False)
class StudyRecord:
    """The data of a `Study`. Its private members are for the whole package."""

    # Only what all curves share may be read from this. The rest is of the reference.
    _fit: FitRecord
    _design: Design

    @property
    def _comparison(self) -> Comparison:
        assert self._fit._outcome.study, "a fit with a design compares its surfaces"
        return self._fit._outcome.study

    @cached_property
    def _cells(self) -> dict[Cell, Surface]:
        """The outcome of each that has a fitted curve, in the extension's order."""
        return {self._design.cells[each.surface]: each for each in self._comparison.surfaces}

    @property
    def _all_cells(self) -> list[Cell]:
        """As the tables show them: by condition, with the reference first in each."""
        design, first = self._design, self._design.conditions[0]
        return [
            cell
            for condition in design.conditions
            for cell in (Cell(name, condition) for name in self.surfaces)
            if cell in design.cells or (cell.surface not in design.surfaces and condition == first)
        ]

    @property
    def _measured(self) -> list[str]:
        """The surfaces that have a fitted curve, with the reference first."""
        fitted = {cell.surface for cell in self._cells}
        return [name for name in self.surfaces if name in fitted]

    @cached_property
    def _curves_at(self) -> Counter[tuple[Cell, str]]:
        """How many curves were fitted at each cell and spot that has any."""
        labels = zip(self._design.cell, self._design.spot, self.curves, strict=True)
        return Counter((cell, spot) for cell, spot, curve in labels if curve.used)

    @property
    def conditions(self) -> list[str | float]:
        """Each label, salt or temperature, as ``condition`` takes it. There may be none."""
        design = self._design
        if design.by_temperature:
            return [design.temperatures[it] for it in design.conditions]
        if len({it.label for it in design.conditions}) < len(design.conditions):
            return [str(it) if it.label else it.salt or 0.0 for it in design.conditions]
        return [it.label or it.salt or 0.0 for it in design.conditions if str(it)]

    @property
    def reference(self) -> str:
        return self._design.surfaces[self._comparison.reference]

    @property
    def surfaces(self) -> list[str]:
        """The reference, and then the others in natural order of their names."""
        return sorted(self._design.order, key=lambda name: name != self.reference)

    @property
    def adopted(self) -> dict[str, tuple[str, ...]]:
        """What each surface's curves called for in any condition, as `FitResult.adopted` has it."""
        found: dict[str, dict[str, None]] = {name: {} for name in self.surfaces}
        for cell, surface in self._cells.items():
            found[cell.surface] |= dict.fromkeys(surface.adopted)
        return {name: tuple(causes) for name, causes in found.items()}

    @property
    def probe_slip(self) -> float:
        """As given or freed, or else the reference's slip length. It is a mean over conditions."""
        if self._comparison.means and "probe_slip" in self.settings.free:
            own_ones = {cell.condition: self._probe_slip(cell) for cell in self._cells}
            return sum(own_ones.values()) / len(own_ones)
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
        """What was found in each curve: files in natural order, and then the sheet's own curves."""
        return self._fit.curves

    @property
    def findings(self) -> list[Finding]:
        """The warnings, and then notes of what was assumed or dealt with."""
        findings = [*self._fit.findings, *map(self._fit._named, self._own_findings())]
        return sorted(findings, key=lambda found: found.severity == "note")

    @property
    def warnings(self) -> list[str]:
        return [found.text for found in self.findings if found.severity != "note"]

    def value(
        self,
        surface: str,
        against: str | None = None,
        *,
        condition: Named = None,
        against_condition: Named = None,
    ) -> float:
        return self._estimate(surface, against, condition, against_condition).value

    def uncertainty(
        self,
        surface: str,
        against: str | None = None,
        *,
        condition: Named = None,
        against_condition: Named = None,
    ) -> float:
        """The total standard uncertainty."""
        return self._estimate(surface, against, condition, against_condition).uncertainty

    def interval(
        self,
        surface: str,
        against: str | None = None,
        level: float = 0.95,
        *,
        condition: Named = None,
        against_condition: Named = None,
    ) -> tuple[float, float]:
        """The range that holds the true value with probability ``level``, from the whole budget."""
        found = self._estimate(surface, against, condition, against_condition)
        return found.interval(checks.level(level))

    def _estimate(
        self,
        surface: str,
        against: str | None = None,
        condition: Named | Condition = None,
        against_condition: Named | Condition = None,
    ) -> Estimate:
        if against_condition is None:
            against_condition = condition
        elif condition is None:
            raise DataError("against_condition needs the condition to compare with it; give both")
        elif against is None:
            against = surface
        means = self._comparison.means if condition is None else []
        if means:
            own, apart = [it.slip_length for it in means], [it.differences for it in means]
        else:
            own = [it.estimates["slip_length"] for it in self._cells.values()]
            apart = [it.differences for it in self._cells.values()]

        def place(argument: str, name: str, where: Named | Condition) -> int:
            if means:
                return sorted(self._measured).index(self._fitted(argument, name))
            return list(self._cells).index(self._cell(argument, name, where))

        first = place("surface", surface, condition)
        if against is None:
            return own[first]
        if first == (second := place("against", against, against_condition)):
            return replace(own[first], value=0.0, budget=[Part("noise", 0.0, 1.0)], determined=True)
        found = apart[max(first, second)][min(first, second)]
        return found if first > second else replace(found, value=-found.value)

    def _reference_of(self, cell: Cell) -> Cell | None:
        """The reference in the same condition, or at the only temperature that it has."""
        own = [it for it in self._cells if it.surface == self.reference]
        if self._design.by_temperature and len(own) == 1:
            return own[0]
        return next((it for it in own if it.condition == cell.condition), None)

    def _difference(self, cell: Cell) -> Estimate | None:
        """From its reference, if both were fitted."""
        if cell not in self._cells or not (other := self._reference_of(cell)):
            return None
        return self._estimate(cell.surface, other.surface, cell.condition, other.condition)

    @property
    def _slopes(self) -> dict[str, Estimate]:
        """Of each surface that was fitted at several numeric conditions, the reference first."""
        found = {self._design.surfaces[it.material]: it.slope for it in self._comparison.means}
        return {name: slope for name in self.surfaces if (slope := found.get(name))}

    def _fitted(self, argument: str, name: str) -> str:
        surface = surface_named(argument, name, self.surfaces)
        if surface not in self._measured:
            raise DataError(f"no curve of {surface} could be fitted; see the warnings")
        return surface

    def _condition(self, name: Named | Condition) -> Condition:
        """The one that ``name`` gives by its label, its salt or its temperature."""
        if isinstance(name, Condition):
            return name
        every, text, salt = self._design.conditions, label(name), math.nan
        with suppress(DataError):
            salt = parse_quantity(text, "concentration")
        by_label = [
            it for it in every if text and essence(text) in map(essence, (it.label, str(it)))
        ]
        by_salt = [it for it in every if it.salt is not None and math.isclose(it.salt, salt)]
        found = by_label or self._at_temperature(text) or by_salt
        if len(found) != 1:
            names = "; ".join(map(str, every[:12])) or "the sheet has no condition or salt column"
            raise DataError(
                f"condition is {checks.brief(name)}, which is {'several' if found else 'none'} of "
                f"the conditions ({names})"
            )
        return found[0]

    def _at_temperature(self, text: str) -> list[Condition]:
        """A condition is named by its mean, which nobody types exactly."""
        with suppress(DataError):
            kelvin, every = parse_temperature(text), self._design.conditions
            apart = {it: abs(it.temperature - kelvin) for it in every if it.temperature}
            return [it for it in every if apart.get(it, math.inf) <= TEMPERATURE_STEP / 2]
        return []

    def _cell(self, argument: str, name: str, condition: Named | Condition) -> Cell:
        """Without a ``condition``, the first in which that surface was fitted."""
        surface = self._fitted(argument, name)
        if condition is None:
            return next(it for it in self._all_cells if it.surface == surface and it in self._cells)
        if (cell := Cell(surface, self._condition(condition))) not in self._cells:
            raise DataError(f"no curve of {cell} was fitted; see to_dataframe()")
        return cell

    def _name(self, cell: Cell) -> str:
        return str(cell) if len(self._design.conditions) > 1 else cell.surface

    def _own_findings(self) -> Iterator[WordedFinding]:
        """Of each surface, and then of the design."""
        reference = next(cell for cell in self._cells if cell.surface == self.reference)
        for cell in self._all_cells:
            name = self._name(cell)
            if cell not in self._cells:
                yield finding("no_curves", surface=name)
                continue
            yield from (of_surface(name, found) for found in self._cells[cell].findings)
            # The fit itself speaks of the reference.
            slip = self._cells[cell].estimates["slip_length"]
            if not slip.determined and cell != reference:
                source = slip.largest_source
                yield finding("undetermined", parameters=["slip_length"], source=source, of=name)
        spots = Counter(cell for cell, _ in self._curves_at)
        if single := [self._name(cell) for cell in self._all_cells if spots[cell] == 1]:
            yield finding("one_spot", surfaces=single, everywhere=len(single) == len(spots))
        if self._design.reference is None and len(self.surfaces) > 1:
            alike = self.settings.has_like_surfaces
            yield finding("reference", note=not alike, surface=self.reference, like_probe=alike)

    def _probe_slip(self, cell: Cell) -> float:
        reference = self._cells.get(cell._replace(surface=self.reference))
        if self.settings.has_like_surfaces and reference:
            return reference.estimates["slip_length"].value
        own = self._cells[cell].estimates.get("probe_slip")
        return own.value if own else self.probe_slip

    def _as_series(self, cell: Cell) -> FitRecord:
        """With the probe's slip length held, and with what was given for this ``cell``."""
        design, settings = self._design, self.settings
        known = {name: it[cell.surface] for name, it in design.known.items() if cell.surface in it}
        settings = with_fields(
            settings,
            probe_slip=self._probe_slip(cell),
            free=tuple(name for name in settings.free if name not in ("probe_slip", *known)),
            known=dict(settings.known) | known,
            roughness=design.roughness.get(cell.surface, settings.roughness),
            salt=cell.condition.salt or settings.salt,
            temperature=design.temperatures.get(cell.condition, settings.temperature),
        )
        return with_fields(self._fit, settings=settings)

    def _spot(self, surface: str, spot: object, condition: Named | Condition) -> FitRecord:
        """The inputs of the curves that were fitted there. It is good only to refit."""
        cell, curves = self._cell("surface", surface, condition), self.curves
        spots = {name: count for (its, name), count in self._curves_at.items() if its == cell}
        name = max(sorted(spots), key=spots.__getitem__) if spot is None else label(spot)
        if name not in spots:
            raise DataError(
                f"{checks.brief(spot)} is none of the spots that were fitted on {self._name(cell)} "
                f"({', '.join(filter(None, sorted(spots)[:12])) or 'it has one, without a label'})"
            )
        labels = zip(self._design.cell, self._design.spot, strict=True)
        there = [i for i, place in enumerate(labels) if place == (cell, name) and curves[i].used]
        return self._as_series(cell)._some(there)

    def _around(self, curve: int) -> FitRecord:
        """With the values of that ``curve``'s spot, or of its surface if the spot was left out."""
        (surface, condition), spot = self._design.cell[curve], self._design.groups()["spot"][curve]
        # A curve of a surface that has no fit was drawn with another surface's values.
        cell = self._cell("surface", surface, condition)
        own = dict(self._cells[cell].estimates)
        for slip in (found.slip_length for found in self._comparison.spots if found.spot == spot):
            own["slip_length"] = replace(slip, value=max(slip.value, 0), range="not_negative")
        estimates = self._fit._outcome.estimates | own
        adopted = [*dict.fromkeys([*self._fit.adopted, *self._cells[cell].adopted])]
        return self._as_series(cell)._with_outcome(estimates=estimates, adopted=adopted, study=None)
