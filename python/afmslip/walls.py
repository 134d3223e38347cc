"""Substrates that do not simply slip."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._plumbing import checks
from ._plumbing.checks import NANOMETRES, Limits
from .errors import DataError

_LENGTH = Limits(1e-12, 1e-5, "m", NANOMETRES)
LIMITS = {
    "thickness": _LENGTH,
    "penetration_length": _LENGTH,
    "relative_viscosity": Limits(1e-4, 1e4, "", "it is the film's viscosity over the liquid's"),
}
_ANY_NUMBER = Limits(-1e100, 1e100, "")

Report = Callable[[int, int], None]
# The count of a law's parameters, and what tabulates it for a factor on each.
CoreLaw = tuple[int, Callable[[Sequence[float]], list[float]]]


class _Wall:
    @property
    def slip_length(self) -> float:
        """The substrate's, as it is seen from far away, counted from the top of any layer."""
        return _core.distant_slip(for_core(self), (0.0, 0.0))[1]


class _Layer(_Wall):
    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                object.__setattr__(self, name, checks.number(name, value, LIMITS[name]))


@dataclass(frozen=True)
class PorousLayer(_Layer):
    """A rigid brush or gel on the substrate, in which the flow obeys Brinkman's equation.

    Gaps count from its top. A fit holds what is given here and fits the rest.

    Attributes:
        thickness: In m.
        penetration_length: The square root of its permeability, in m.
    """

    thickness: float | None = None
    penetration_length: float | None = None


@dataclass(frozen=True)
class Film(_Layer):
    """A flat film of another viscosity on the substrate, such as a lubricant or a depleted layer.

    Gaps count from its top. A fit holds what is given here and fits the rest.

    Attributes:
        thickness: In m.
        relative_viscosity: The film's over the liquid's.
    """

    thickness: float | None = None
    relative_viscosity: float | None = None


@dataclass(frozen=True, init=False)
class DrainageLaw(_Wall):
    """Your own drainage force, as in ``DrainageLaw(lambda h, depth: h / (h + depth), depth=5e-9)``.

    The law is followed as a smooth curve through gaps a factor of 1.28 apart, from 0.05 nm to
    0.35 mm. Its slip length is half the shift of Taylor's force far away. If the function raises an
    error during a fit, or gives a NaN, the fit stops with a `DataError` that holds the cause.

    Attributes:
        function: Of an array of gaps in m and of the named parameters. It gives the force over
            Taylor's, for both surfaces together.
        parameters: Their values, from which a fit starts. Each keeps its sign, so none may be 0.
    """

    function: Callable[..., ArrayLike]
    parameters: Mapping[str, float] = field(hash=False)

    def __init__(self, function: Callable[..., ArrayLike], /, **parameters: float) -> None:
        values = _starting_values(parameters)
        vars(self).update(function=function, parameters=values)
        tabulate(function, values)


@dataclass(frozen=True)
class SavedLaw(_Wall):
    """What a saved result keeps of a `DrainageLaw`.

    Attributes:
        parameters: The values from which its fit started.
        table: The force over Taylor's at the fitted values, at the extension's gaps.
    """

    parameters: Mapping[str, float] = field(hash=False)
    table: list[float] = field(hash=False, repr=False)

    def __post_init__(self) -> None:
        vars(self).update(parameters=_starting_values(self.parameters))
        _core.check_drainage_law(self.table)


def _starting_values(parameters: Mapping[str, float]) -> dict[str, float]:
    values = {name: checks.number(name, it, _ANY_NUMBER) for name, it in parameters.items()}
    for name, value in values.items():
        if value == 0:
            raise DataError(f"{name} = 0 has no sign or size; start it from a likely value")
    return values


Wall = PorousLayer | Film | DrainageLaw


def tabulate(function: Callable[..., ArrayLike], parameters: Mapping[str, float]) -> list[float]:
    """A drainage law at the gaps at which the extension takes it."""
    try:
        # A formula may overflow at the table's ends, and the check below then names the gap.
        with np.errstate(all="ignore"):
            values = function(np.array(_core.drainage_law_gaps()), **parameters)
            factors: list[float] = np.ravel(values).astype(float, casting="same_kind").tolist()
    except Exception as error:
        raise DataError(
            f"{_failed(parameters)} ({type(error).__name__}: {error}); it must "
            "be a function of a NumPy array of gaps and of its named parameters, and return an "
            "array of numbers"
        ) from error
    try:
        _core.check_drainage_law(factors)
    except DataError as error:
        raise DataError(f"{_failed(parameters)}: {error}") from None
    return factors


def _failed(parameters: Mapping[str, float]) -> str:
    values = ", ".join(f"{name} = {value:.4g}" for name, value in parameters.items())
    return "the drainage law failed" + (values and f" at {values}")


@contextmanager
def watched(law: CoreLaw | None, report: Report) -> Iterator[tuple[Report, CoreLaw | None]]:
    """The callbacks of a fit, such that whatever the law raises stops it and reaches the caller.

    The law runs on a worker, which cannot raise. The report of progress can, as it does for Ctrl-C.
    """
    raised: list[BaseException] = []

    def table(factors: Sequence[float]) -> list[float]:
        try:
            return law[1](factors) if law and not raised else []
        except BaseException as error:
            raised.append(error)
            raise

    def report_or_stop(done: int, total: int) -> None:
        if raised:
            raise raised[0]
        report(done, total)

    try:
        yield report_or_stop, law and (law[0], table)
    except DataError:
        # Whatever the fit says next is only a consequence.
        if not raised:
            raise
    if raised:
        raise raised[0]


def for_core(wall: object) -> dict[str, Any]:
    """A wall of which everything is given, in the form that the extension takes."""
    if isinstance(wall, DrainageLaw):
        return {"kind": "tabulated", "law": tabulate(wall.function, wall.parameters)}
    if isinstance(wall, SavedLaw):
        return {"kind": "tabulated", "law": wall.table}
    if not isinstance(wall, _Layer):
        raise DataError(
            f"wall must be a PorousLayer, a Film or a DrainageLaw, not {checks.brief(wall)}"
        )
    if missing := [name for name, value in vars(wall).items() if value is None]:
        raise DataError(f"only a fit can leave the wall's {' and '.join(missing)} open; give it")
    kind = "porous" if isinstance(wall, PorousLayer) else "film"
    return {"kind": kind, kind: vars(wall).copy()}
