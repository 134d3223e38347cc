"""One fit: what went into it, and what it found."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from msgspec import structs
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from .. import _core
from .._inputs import liquid_and_wall, series
from .._inputs.causes import CAUSES, Cause
from .._inputs.liquid_and_wall import OF_LAYERS
from .._inputs.system import LIMITS
from .._plumbing import checks
from ..errors import DataError
from ..parameters import BESIDE_THE_TABLE, ONE_SIDED, ROWS, Row, row_of
from ..probe import USUAL_DRAG_LENGTH, Probe
from ..settings import Settings
from ..walls import DrainageLaw, Film, PorousLayer
from . import curve_result
from .analysis import polynomial_of
from .curve_result import CurveResult
from .findings import Faults, Finding, Fringe, Tone
from .outcome import ALWAYS_ESTIMATED, Estimate, Outcome, WordedFinding

Self = TypeVar("Self", bound="FitRecord")

# Every fit has a value of these, though not always an uncertainty.
_UNBUDGETED = ("hamaker", "friction", "virtual_deflection")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FitRecord:
    """The data of a `FitResult`. Its private members are for the whole package."""

    probe: Probe
    viscosity: tuple[float, ...]
    settings: Settings
    version: str
    _given: tuple[series.Given, ...]
    _outcome: Outcome
    _traces: list[NDArray[np.float64]]

    @property
    def adopted(self) -> tuple[str, ...]:
        """What the curves called for beyond the `settings`; it is empty for plain slip.

        The names are ``"double_layer"``, ``"static_force"``, ``"hysteresis"``, ``"gap"``,
        ``"shear_exponent"``, ``"porous_layer"`` and ``"film"``.
        """
        return tuple(self._outcome.adopted)

    @cached_property
    def _model(self) -> Settings:
        """The settings with what was adopted: they describe the model that the values belong to."""
        return self.settings._adopting(self.adopted)

    @property
    def slip_length(self) -> float:
        """Of the substrate if there is a `probe_slip`; otherwise of each of two like surfaces."""
        return self.value("slip_length")

    @property
    def slip_length_interval(self) -> tuple[float, float]:
        """The 95 % `interval` of the slip length."""
        return self.interval()

    @property
    def probe_slip(self) -> float | None:
        """The probe's own slip length, if it was known or freed."""
        return None if self._model.has_like_surfaces else self._found_or_known("probe_slip")

    @property
    def k_eff(self) -> float:
        """The effective spring constant, measured in place."""
        return self.value("k_eff")

    @property
    def implied_viscosity(self) -> float | None:
        """What the curves give if the joint fit was told ``k_eff``, with the radius as given.

        Where the curves' viscosities differ, it stands for their median.
        """
        return self._outcome.implied_viscosity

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
        return self.settings.held.get("hamaker", self._outcome.hamaker)

    @property
    def friction(self) -> float:
        return self._outcome.friction

    @property
    def double_layer(self) -> tuple[float, float] | None:
        """Any double layer's far exponential: its force at contact, and the Debye length."""
        if not self._model.has_double_layer:
            return None
        return self._found_or_known("double_layer_force"), self._found_or_known("debye_length")

    @property
    def wall(self) -> liquid_and_wall.AnyWall | None:
        """The wall that was given or adopted, with its fitted values, as `simulate` takes it."""
        given = self._model.wall
        if isinstance(given, DrainageLaw):
            return DrainageLaw(given.function, **{name: self.value(name) for name in self._of_law})
        if isinstance(given, PorousLayer | Film):
            names = liquid_and_wall.NAMES[type(given)]
            return type(given)(**{it: self.value(name) for name, it in names.items()})
        return given

    @property
    def fringe(self) -> Fringe | None:
        """The optical fringes that the joint fit found and modelled."""
        found = self._outcome.fringe
        return Fringe(*structs.astuple(found)) if found else None

    @property
    def detector(self) -> Polynomial | None:
        """The joint fit's voltage as a function of the deflection, which is zero at rest."""
        found = self._outcome.detector
        return polynomial_of(found) if found else None

    @property
    def virtual_deflection(self) -> float:
        """The false deflection per unit of piezo travel."""
        return self._outcome.virtual_deflection

    @property
    def faults(self) -> Faults | None:
        """The noise, hum, gain and bow that the joint fit found, and dealt with."""
        if not (found := self._outcome.faults):
            return None
        sizes = {item.name: getattr(found, item.name) for item in fields(Faults)}
        sizes["hum"] = tuple(Tone(*tone) for tone in found.hum)
        return Faults(**sizes)

    @property
    def method(self) -> str:
        return self.settings.method

    @property
    def findings(self) -> list[Finding]:
        """The warnings, most serious first, and then notes of what was found and dealt with."""
        return list(map(self._named, self._outcome.findings))

    @property
    def warnings(self) -> list[str]:
        """The text of the findings that are not notes: what to read before the number."""
        return [finding.text for finding in self.findings if finding.severity != "note"]

    @property
    def parameters(self) -> list[str]:
        """The names that `value`, `interval`, `uncertainty` and `budget` take.

        They also take ``"signed_slip_length"``, the slip length without its bound at zero. Unless
        ``probe_slip`` was given they take ``"one_sided_slip_length"``, the wall's slip length if
        the sphere does not slip, which is fitted when it is first asked for.
        """
        return list(dict.fromkeys([*ALWAYS_ESTIMATED, *self._outcome.estimates, *self._of_law]))

    @property
    def undetermined(self) -> list[str]:
        """The parameters that the data do not fix."""
        return [name for name in self.parameters if not self._estimate(name).determined]

    @property
    def no_slip_rejected(self) -> bool:
        """Whether zero lies outside the 95 % interval. If not, its top is an upper limit.

        A slip length that was held rejects nothing.
        """
        return "slip_length" not in self.settings.held and self.interval()[0] > 0

    @cached_property
    def curves(self) -> tuple[CurveResult, ...]:
        """What was found in each curve given, in order."""
        parts = zip(self._given, self.viscosity, self._outcome.curves, self._traces, strict=True)
        return tuple(
            curve_result.build(given, viscosity, index in self.settings.exclude, found, table)
            for index, (given, viscosity, found, table) in enumerate(parts)
        )

    def curve(self, key: str | int | None = None) -> CurveResult:
        """A curve by name or position; by default the fastest used, which shows slip best."""
        if key is None:
            return max(self._used, key=lambda curve: curve.speed)
        for position in series.positions("curve", key, self._given):
            return self.curves[position]
        raise DataError("no curve is named; give one's name or position")

    def value(self, name: str = "slip_length") -> float:
        if isinstance(name, str) and name in _UNBUDGETED and name not in self.parameters:
            return float(getattr(self, name))
        return self._estimate(name).value

    def uncertainty(self, name: str = "slip_length") -> float:
        """The total standard uncertainty."""
        return self._estimate(name).uncertainty

    def interval(self, name: str = "slip_length", level: float = 0.95) -> tuple[float, float]:
        """The range that holds the true value with probability ``level``, from the whole budget."""
        return self._estimate(name).interval(checks.level(level))

    def upper_limit(self, level: float = 0.95) -> float:
        """The top of the slip length's interval."""
        return self.interval("slip_length", level)[1]

    @cached_property
    def _of_law(self) -> dict[str, Estimate]:
        starts = liquid_and_wall.law_parameters(self.settings.wall).items()
        found = zip(starts, self._outcome.law, strict=True)
        return {name: factor.as_factor_on(start) for (name, start), factor in found}

    def _row(self, name: str) -> Row:
        return _row_of_law(name, self.value(name)) if name in self._of_law else row_of(name)

    @property
    def _drags(self) -> bool:
        """Whether the model has the electroviscous drag."""
        found = self._outcome.conductivity
        return bool(self.settings.salt if found is None else found)

    def _electrolyte(self) -> dict[str, Any]:
        """What gives `simulate` that drag, beside the double layer."""
        kelvin, layer = self.settings.temperature, self.double_layer
        if not (self._drags and layer):
            return {"salt": None, "conductivity": None, "temperature": kelvin}
        found = {
            "salt": (_core.salt_water(1.0, kelvin)[0] / layer[1]) ** 2,
            "conductivity": self._outcome.conductivity or self.settings.conductivity,
        }
        within = {name: it and float(np.clip(it, *LIMITS[name][:2])) for name, it in found.items()}
        return within | {"temperature": kelvin}

    def _salt_and_wall(self) -> dict[str, Any]:
        """As `simulate` takes them, with the slip lengths that go with that wall."""
        slip = 0.0 if self.wall else self.slip_length
        return {
            **self._electrolyte(),
            "wall": self.wall,
            "slip_length": (slip if self.probe_slip is None else self.probe_slip, slip),
        }

    def _estimate(self, name: str) -> Estimate:
        fitted = self._outcome.estimates | self._of_law
        if isinstance(name, str) and name in ROWS and name not in fitted:
            why = _why_unestimated(name, self._model, sought=self.faults is not None)
            raise DataError(
                f"this result has no estimate of {name}: {why}. Its parameters are "
                f"{', '.join(self.parameters)}"
            )
        if checks.choice("name", name, [*fitted, *BESIDE_THE_TABLE]) in fitted:
            return fitted[name]
        if name == ONE_SIDED.name:
            return self._one_sided
        if found := self._signed:
            return found
        raise DataError(
            "this fit stopped at a slip length of zero, and did not look below it; "
            'refit(method="joint") gives signed_slip_length'
        )

    @cached_property
    def _one_sided(self) -> Estimate:
        if self._outcome.one_sided_slip_length:
            return self._outcome.one_sided_slip_length
        if isinstance(self._model.wall, PorousLayer | Film) and self.probe_slip == 0:
            return self._estimate("slip_length")
        if self._model.wall or "probe_slip" in self.settings.all_known:
            raise DataError(
                f"this result has no {ONE_SIDED.name}, since the probe's slip was given; use "
                "slip_length, or refit(probe_slip=0)"
            )
        return self._fit_one_sided()

    def _fit_one_sided(self) -> Estimate:
        raise DataError(f"only a whole result has a {ONE_SIDED.name}")

    @cached_property
    def _second_result(self) -> Estimate | None:
        """The one-sided slip length, where it stands beside that of like surfaces.

        A result of an earlier version has none, since today's model would not match its numbers.
        """
        is_open = self._model.has_like_surfaces and not self._is_given("slip_length")
        if is_open and (self._outcome.one_sided_slip_length or self.version == _core.__version__):
            with suppress(DataError):
                return self._one_sided
        return None

    def _found_or_known(self, name: str) -> float:
        return self.value(name) if name in self.parameters else self._model.all_known[name].value

    def _some(self: Self, positions: list[int]) -> Self:
        """With the inputs of only some of the curves that were used. It is good only to refit."""
        return replace(
            self,
            _given=tuple(self._given[index] for index in positions),
            viscosity=tuple(self.viscosity[index] for index in positions),
            settings=self.settings.of_curves(positions),
        )

    def _named(self, found: WordedFinding) -> Finding:
        names = tuple(self._given[index].name for index in found.curves)
        return Finding(found.code, found.severity, found.text, names)

    def _has_finding(self, code: str) -> bool:
        return any(found.code == code for found in self._outcome.findings)

    def _with_outcome(self: Self, **changes: object) -> Self:
        return replace(self, _outcome=structs.replace(self._outcome, **changes))

    def _with_findings(self: Self, first: Sequence[WordedFinding]) -> Self:
        """With more findings, which go before the others of their severity."""
        findings = [*first, *self._outcome.findings]
        return self._with_outcome(findings=sorted(findings, key=lambda it: it.severity == "note"))

    @property
    def _used(self) -> list[CurveResult]:
        return [curve for curve in self.curves if curve.used]

    @property
    def _has_retractions(self) -> bool:
        return any(each.curve and each.curve.retract for each in self._used)

    @property
    def _signed(self) -> Estimate | None:
        """The slip length without its bound; ``None`` if the fit did not look below zero."""
        if found := self._outcome.signed_slip_length:
            return found
        bounded = self._outcome.estimates["slip_length"]
        if not (bounded.value > 0 or self._model.wall or "slip_length" in self.settings.held):
            return None
        # The bound did not hold the value, so only the interval was cut.
        ends = bounded.ends if bounded.ends and bounded.ends[0] > 0 else None
        return structs.replace(bounded, range="real", bounds=(None, bounded.bounds[1]), ends=ends)

    @property
    def _may_be_negative(self) -> bool:
        """Whether the signed slip length says more than the bounded one does."""
        return self._signed is not None and self._signed.interval()[0] < 0

    def _is_given(self, name: str) -> bool:
        """Whether all that the result has of a parameter is what the user said."""
        settings = self._model
        return name in settings.held or (name in settings.known and name not in self.parameters)

    def _models(self, name: str) -> bool:
        """Whether a parameter that is off at zero, such as the gap, is in the model."""
        return name in self.parameters and self.settings.held.get(name) != 0

    @cached_property
    def _causes(self) -> dict[str, Cause]:
        """Those in the model, whether they were asked for or adopted."""
        model = self._model
        forces = {
            "double_layer": model.has_double_layer,
            "static_force": "static_force" in model.all_free,
        }
        return {
            name: it
            for name, it in CAUSES.items()
            if (
                isinstance(model.wall, it.layer.wall)
                if it.layer
                else forces.get(name, self._models(name))
            )
        }

    def _fitted_probe(self) -> Probe:
        """With the usual drag length, if the curves do not fix one."""
        lever = {"k_eff": self.k_eff, "drag_length": self.drag_length}
        if "drag_length" in self.undetermined:
            lever["drag_length"] = USUAL_DRAG_LENGTH * self.probe.length
        return Probe(self.probe.radius, self.probe.length, tilt_deg=self.probe.tilt_deg, **lever)

    @property
    def _covariances(self) -> dict[str, dict[str, float]]:
        names, found = self.parameters, self._outcome.covariance
        # A budget has no signs, so by itself it gives only the variances.
        table = {name: dict.fromkeys(names, 0.0 if found else math.nan) for name in names}
        for name in names:
            for own in self._of_law:
                table[name][own] = table[own][name] = math.nan
        for name in names:
            table[name][name] = self.uncertainty(name) ** 2
        if found:
            for name, row in zip(found.names, found.matrix, strict=True):
                table[name].update(zip(found.names, row, strict=True))
        return table


def _why_unestimated(name: str, settings: Settings, sought: bool) -> str:
    """And where to look instead. ``sought`` is whether the instrument's effects were looked for."""
    row = ROWS[name]
    if name in settings.all_known:
        return f"it was given, as {row.known_text(*settings.all_known[name])}"
    elif row.treatment == "given":
        return "it is an input that is never fitted"
    elif settings.method != "joint":
        return f'{settings.method} does not fit it; refit(method="joint") can'
    elif name in OF_LAYERS:
        return f"refit(wall={OF_LAYERS[name].__name__}()) fits it"
    elif row.words.elsewhere:
        return row.words.elsewhere
    elif row.section == "hidden":
        return "it is used only within the fit"
    elif row.treatment == "held":
        return f'it is held by default; refit(free=["{name}"]) fits it'
    elif row.treatment == "sought" and sought:
        return "the curves did not show it"
    else:
        return "it was not fitted; refit() may fit it"


def _row_of_law(name: str, value: float) -> Row:
    """Its unit is not known, so it is shown in SI, by a power of a thousand."""
    power = 3 * math.floor(math.log10(abs(value)) / 3) * (not 0.01 < abs(value) < 1000)
    return replace(row_of(name), size=10.0**power, shown=f"× 1e{power}" if power else "")
