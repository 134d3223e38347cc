"""The table of parameters, from which the checks, the summary and the command follow."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import msgspec

from . import _core
from ._plumbing import checks
from ._plumbing.digits import significant

if TYPE_CHECKING:
    import pandas as pd

# A million of the unit in which a quantity is read can only be a slip of units.
_MOST_UNITS = 1e6
_GROUPS = ("main", "instrument")


@dataclass(frozen=True, kw_only=True)
class Words:
    """What the text says of a parameter, where its row in the extension's table is not enough.

    Attributes:
        noun: Where its label leans on the row above it, or stands for several numbers.
        found: How a methods paragraph lists it as an effect of the instrument, with braces for its
            value if it has one.
        alone: How the paper's method and the conventional one find it.
        estimated: How any method finds it, if that is not by fitting.
        elsewhere: Where to look when a result has no estimate of it.
        is_self_evident: Whether its value needs no label in the row of its rival.
    """

    noun: str = ""
    found: str = ""
    alone: str = ""
    estimated: str = ""
    elsewhere: str = ""
    is_self_evident: bool = False


_IN_WATER = "it needs a double layer in water, on which refit(double_layer=True) insists"

# A methods paragraph keeps this order.
WORDS = {
    "slip_length": Words(alone="the slip length was fitted to the approach near the wall"),
    "k_eff": Words(alone="the spring constant was fitted to the force far from the wall"),
    "drag_length": Words(alone="the drag length was taken from the gap between the two baselines"),
    "hamaker": Words(estimated="estimated from the adhesion"),
    "friction": Words(estimated="estimated from the two contact lines"),
    "gap": Words(is_self_evident=True),
    "lag": Words(found="a delay of the deflection behind the piezo's channel ({})"),
    "filter_time": Words(found="a low-pass filter on the deflection ({})"),
    "branch_shift": Words(found="a fixed shift between the branches ({})"),
    "hysteresis": Words(
        found="a loop of the piezo's hysteresis ({} of its travel)", is_self_evident=True
    ),
    "friction_distance": Words(found="friction that reverses over a distance ({})"),
    "wall_drag": Words(found="lever drag that grows towards the wall (the wall's share: {})"),
    "creep": Words(found="creep of the piezo"),
    "start_speed": Words(found="a lever that starts from rest"),
    "filter_shape": Words(noun="filter's shape"),
    "loop_shape": Words(noun="loop's higher powers"),
    "wall_drag_range": Words(noun="range of the wall's drag, in radii"),
    "levelling": Words(noun="lines that were taken off a table"),
    "static_force": Words(
        elsewhere="it is a curve, which static_force() gives with its uncertainty"
    ),
    "virtual_deflection": Words(elsewhere="it has a value, virtual_deflection, but no budget"),
    "detector": Words(elsewhere="it is a polynomial, which detector gives"),
    "own_slip": Words(elsewhere="each curve has its own; see to_dataframe()"),
    **dict.fromkeys(
        ("surface_potential", "implied_salt", "regulation", "potential_ratio"),
        Words(elsewhere=_IN_WATER),
    ),
    **dict.fromkeys(
        ("bow", "fine_bow", "gain", "hum_frequencies", "hum_amplitudes"),
        Words(elsewhere="see faults"),
    ),
    **dict.fromkeys(("fringe_amplitudes", "fringe_wavenumber"), Words(elsewhere="see fringe")),
}


@dataclass(frozen=True)
class Row:
    """What the table says of one parameter. Numbers are SI.

    Attributes:
        unit, shown, size: The SI unit, and the one in which people read it, with its size.
        floor: The least value that is reported, which may lie above the fit's lower bound.
        prior: A centre and a standard deviation, which is a factor if ``logarithmic``.
        shrinks: Whether the fit finds the width of that prior, which is then only its start.
        terms: How many numbers it has.
    """

    name: str
    label: str
    meaning: str
    unit: str
    shown: str
    size: float
    scope: str
    treatment: str
    section: str
    bounds: tuple[float, float]
    floor: float
    logarithmic: bool
    prior: tuple[float, float] | None
    shrinks: bool
    terms: int

    @property
    def limits(self) -> tuple[float, float]:
        """The finite range of the values that may be given or reported."""
        most = _MOST_UNITS * self.size
        low, high = max(self.bounds[0], self.floor), self.bounds[1]
        return (low if math.isfinite(low) else -most), (high if math.isfinite(high) else most)

    @property
    def group(self) -> str:
        """What a summary hides is still a main parameter, if the user gives or frees it."""
        is_users = self.treatment in ("held", "given") or self.name == "law_factors"
        is_main = self.section == "physics" or (self.section == "hidden" and is_users)
        return "main" if is_main else "instrument"

    @property
    def words(self) -> Words:
        return WORDS.get(self.name, Words())

    @property
    def noun(self) -> str:
        """The label after "the". A person's name keeps its capital."""
        label = self.label.removeprefix("The ").removeprefix("A ")
        first = label.partition(" ")[0]
        proper = first in ("Debye", "Hamaker") or not first[1:].islower()
        return label if proper else label[0].lower() + label[1:]

    def text(self, value: float, digits: int = 6) -> str:
        """``value`` as people read it."""
        return f"{significant(value / self.size, digits)} {self.shown}".rstrip()

    def known_text(self, value: float, uncertainty: float) -> str:
        if not uncertainty:
            return self.text(value)
        # A measured value has no more digits than its uncertainty is given with.
        value = round(value / self.size, 2 - math.floor(math.log10(uncertainty / self.size)))
        value *= self.size
        # A lone % would read as a share of the value.
        number = self.text(value) if self.shown == "%" else significant(value / self.size, 6)
        return f"{number} ± {self.text(uncertainty, 3)}"

    def prior_text(self) -> str:
        if self.prior is None:
            return ""
        if self.logarithmic:
            return f"{self.text(self.prior[0])} within a factor of {significant(self.prior[1], 2)}"
        return self.known_text(*self.prior)


def _row(name: str, found: dict[str, Any]) -> Row:
    scale, prior, unit = found["scale"], found["prior"], found["unit"]
    # The extension's deviation is of the coordinate in which it fits.
    if prior and scale == "log":
        prior = prior[0], math.exp(prior[1])
    elif prior and "knee" in scale:
        prior = prior[0], prior[1] * (scale["knee"] + prior[0])
    own = {"name": name, "unit": unit["si"], "logarithmic": scale == "log", "prior": prior}
    return msgspec.convert(found | unit | own, Row)


ROWS = {name: _row(name, found) for name, found in _core.parameter_rows()}
# A result also gives the slip length without its bound, though no fit takes it by this name.
SIGNED = replace(
    ROWS["slip_length"],
    name="signed_slip_length",
    label="Signed slip length",
    bounds=(-math.inf, ROWS["slip_length"].bounds[1]),
    floor=-math.inf,
)
ONE_SIDED = replace(
    ROWS["slip_length"],
    name="one_sided_slip_length",
    label="Slip length of the wall, if the sphere does not slip",
)
BESIDE_THE_TABLE = {row.name: row for row in (SIGNED, ONE_SIDED)}


def row_of(name: str) -> Row:
    """For any name that a result's ``value`` takes."""
    if row := ROWS.get(name) or BESIDE_THE_TABLE.get(name):
        return row
    # Any other is a parameter of the user's own drainage law.
    return replace(ROWS["law_factors"], name=name, label=name, bounds=(-math.inf, math.inf))


def parameter_table(group: str | None = None) -> pd.DataFrame:
    """A row for each parameter of the joint fit. ``known`` and ``free`` of `fit` take its names.

    The columns are ``name``, the SI ``unit``, ``meaning``, ``scope`` (which curves share one
    value), ``default``, the bounds ``low`` and ``high``, ``prior`` in words, as one standard
    deviation, and ``group``. By default a parameter is ``"fitted"``, ``"sought"`` (fitted if the
    curves show it), ``"held"`` (off unless it is known or freed), ``"given"`` (an argument of its
    own) or ``"derived"`` (it follows from others).

    Args:
        group: ``"main"`` keeps only the parameters of the surfaces, the liquid and the probe.
            ``"instrument"`` keeps the others: the effects of the microscope, and the small
            departures from the model that the fit allows for. By default the main ones come first.
    """
    import pandas as pd

    def cells(row: Row) -> tuple[str | float, ...]:
        ends = max(row.bounds[0], row.floor), row.bounds[1]
        told = row.name, row.unit, row.meaning, row.scope, row.treatment
        return *told, *ends, row.prior_text(), row.group

    groups = _GROUPS if group is None else [checks.choice("group", group, _GROUPS)]
    rows = [row for name in groups for row in ROWS.values() if row.group == name]
    columns = ["name", "unit", "meaning", "scope", "default", "low", "high", "prior", "group"]
    return pd.DataFrame(map(cells, rows), columns=columns)
