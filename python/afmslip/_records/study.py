"""One fit of several surfaces, read by their names."""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from dataclasses import replace as with_fields
from functools import cached_property

from msgspec.structs import replace

from .._arguments.design import Design
from .._arguments.per_curve import label
from .._arguments.spelling import surface_named
from .._outcome import Comparison, Estimate, Part, Surface, WordedFinding
from .._plumbing import checks
from .._wording import finding, of_surface
from ..curve_result import CurveResult
from ..errors import DataError
from ..findings import Finding
from ..probe import Probe
from ..settings import Settings
from .fit import FitRecord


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
    def _surfaces(self) -> dict[str, Surface]:
        """The outcome of each surface that has a fitted curve, in the extension's order."""
        return {self._design.surfaces[each.surface]: each for each in self._comparison.surfaces}

    @property
    def _measured(self) -> list[str]:
        """The names of those, with the reference first."""
        return [name for name in self.surfaces if name in self._surfaces]

    @cached_property
    def _curves_at(self) -> Counter[tuple[str, str]]:
        """How many curves were fitted at each surface and spot that has any."""
        labels = zip(self._design.surface, self._design.spot, self.curves, strict=True)
        return Counter((surface, spot) for surface, spot, curve in labels if curve.used)

    @property
    def reference(self) -> str:
        return self._design.surfaces[self._comparison.reference]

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
        findings = [*self._fit.findings, *map(self._fit._named, self._own_findings())]
        return sorted(findings, key=lambda found: found.severity == "note")

    @property
    def warnings(self) -> list[str]:
        return [found.text for found in self.findings if found.severity != "note"]

    def value(self, surface: str, against: str | None = None) -> float:
        return self._estimate(surface, against).value

    def uncertainty(self, surface: str, against: str | None = None) -> float:
        """The total standard uncertainty."""
        return self._estimate(surface, against).uncertainty

    def interval(
        self, surface: str, against: str | None = None, level: float = 0.95
    ) -> tuple[float, float]:
        """The range that holds the true value with probability ``level``, from the whole budget."""
        return self._estimate(surface, against).interval(checks.level(level))

    def _estimate(self, surface: str, against: str | None = None) -> Estimate:
        first = self._fitted("surface", surface)
        own = self._surfaces[first].estimates["slip_length"]
        if against is None:
            return own
        names, second = list(self._surfaces), self._fitted("against", against)
        if first == second:
            return replace(own, value=0.0, budget=[Part("noise", 0.0, 1.0)], determined=True)
        earlier, later = sorted((first, second), key=names.index)
        found = self._surfaces[later].differences[names.index(earlier)]
        return found if later == first else replace(found, value=-found.value)

    def _fitted(self, argument: str, name: str) -> str:
        surface = surface_named(argument, name, self.surfaces)
        if surface not in self._surfaces:
            raise DataError(f"no curve of {surface} could be fitted; see the warnings")
        return surface

    def _own_findings(self) -> Iterator[WordedFinding]:
        """Of each surface, and then of the design."""
        for surface in self.surfaces:
            if surface not in self._surfaces:
                yield finding("no_curves", surface=surface)
                continue
            yield from (of_surface(surface, found) for found in self._surfaces[surface].findings)
            # The fit itself speaks of the reference.
            if not (slip := self._estimate(surface)).determined and surface != self.reference:
                source = slip.largest_source
                yield finding("undetermined", parameters=["slip_length"], source=source, of=surface)
        spots = Counter(surface for surface, _ in self._curves_at)
        if single := [surface for surface in self.surfaces if spots[surface] == 1]:
            yield finding("one_spot", surfaces=single, everywhere=len(single) == len(spots))
        if self._design.reference is None and len(self.surfaces) > 1:
            alike = self.settings.has_like_surfaces
            yield finding("reference", note=not alike, surface=self.reference, like_probe=alike)

    def _with_the_probe_held(self) -> FitRecord:
        free = tuple(name for name in self.settings.free if name != "probe_slip")
        settings = with_fields(self.settings, probe_slip=self.probe_slip, free=free)
        return with_fields(self._fit, settings=settings)

    def _spot(self, surface: str, spot: object, most: int = sys.maxsize) -> FitRecord:
        """The inputs of at most so many of the curves fitted there. It is good only to refit."""
        surface, curves = self._fitted("surface", surface), self.curves
        spots = {name: count for (its, name), count in self._curves_at.items() if its == surface}
        name = max(sorted(spots), key=spots.__getitem__) if spot is None else label(spot)
        if name not in spots:
            raise DataError(
                f"{checks.brief(spot)} is none of the spots that were fitted on {surface} "
                f"({', '.join(filter(None, sorted(spots)[:12])) or 'it has one, without a label'})"
            )
        labels = zip(self._design.surface, self._design.spot, strict=True)
        there = [i for i, place in enumerate(labels) if place == (surface, name) and curves[i].used]
        there.sort(key=lambda index: curves[index].speed)
        return self._with_the_probe_held()._some(sorted(there[:: -(-len(there) // most)]))

    def _around(self, curve: int) -> FitRecord:
        """With the values of that ``curve``'s spot, or of its surface if the spot was left out."""
        surface, spot = self._design.surface[curve], self._design.groups()["spot"][curve]
        # A curve of a surface that has no fit was drawn with another surface's values.
        own = dict(self._surfaces[self._fitted("surface", surface)].estimates)
        for slip in (found.slip_length for found in self._comparison.spots if found.spot == spot):
            own["slip_length"] = replace(slip, value=max(slip.value, 0), range="not_negative")
        estimates = self._fit._outcome.estimates | own
        return self._with_the_probe_held()._with_outcome(estimates=estimates)
