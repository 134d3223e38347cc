"""The salt and the wall of a fit: checked, saved, and in the form that the extension takes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .. import _core, walls
from .._plumbing import checks
from ..errors import DataError
from ..parameters import BESIDE_THE_TABLE, ROWS
from ..walls import DrainageLaw, SavedLaw
from .causes import LAYERS
from .known import Known
from .system import LIMITS

AnyWall = walls.Wall | SavedLaw

# Each layer's arguments, by their names in the table of parameters.
NAMES: dict[type, Mapping[str, str]] = {it.wall: it.arguments for it in LAYERS.values()}
OF_LAYERS = {name: kind for kind, names in NAMES.items() for name in names}
_KINDS: dict[str, type] = {it.kind: it.wall for it in LAYERS.values()} | {"tabulated": SavedLaw}


def checked_salt(name: str, value: Any) -> float | None:
    """``name`` is salt or conductivity."""
    return None if value is None else checks.number(name, value, LIMITS[name])


def salt_for_core(
    salt: float | None, conductivity: float | None, temperature: float
) -> dict[str, float | None] | None:
    if not salt:
        return None
    return {"debye_length": _core.salt_water(salt, temperature)[0], "conductivity": conductivity}


def check_wall(wall: object, named: Sequence[str]) -> None:
    """``named`` are the parameters that are known or free."""
    if not isinstance(wall, AnyWall | None):
        raise DataError(
            f"wall must be a PorousLayer, a Film or a DrainageLaw, not {checks.brief(wall)}"
        )
    for name in named:
        if name in OF_LAYERS and not isinstance(wall, OF_LAYERS[name]):
            raise DataError(f"{name} needs its wall; give wall={OF_LAYERS[name].__name__}()")
        if name in OF_LAYERS and name in held_by(wall):
            raise DataError(f"the wall holds {name}; leave it out there, or of known and free")
        if name == "slip_length" and wall is not None:
            raise DataError("slip_length follows from the wall; leave it out of known and free")
        if name == "probe_slip" and isinstance(wall, DrainageLaw):
            raise DataError("a DrainageLaw stands for both surfaces; leave probe_slip out")
    names = law_parameters(wall)
    if len(names) > _core.LAW_TERMS:
        raise DataError(f"a fit takes a law of up to {_core.LAW_TERMS} parameters; fix the others")
    for name in names:
        if name in (*ROWS, *BESIDE_THE_TABLE) or not name.isidentifier():
            raise DataError(f"a result cannot have a law's parameter called {name!r}; rename it")


def held_by(wall: object) -> dict[str, Known]:
    """What a layer was given."""
    values = {name: getattr(wall, it) for name, it in NAMES.get(type(wall), {}).items()}
    return {name: Known(value) for name, value in values.items() if value is not None}


def law_parameters(wall: object) -> Mapping[str, float]:
    """Those from which the fit of a user's law starts."""
    return wall.parameters if isinstance(wall, DrainageLaw | SavedLaw) else {}


def kind_of(wall: object) -> str:
    """As the extension calls it."""
    named = (name for name, kind in _KINDS.items() if isinstance(wall, kind))
    return "tabulated" if isinstance(wall, DrainageLaw) else next(named, "slip")


def law_for_core(wall: object) -> tuple[int, Callable[[Sequence[float]], list[float]]] | None:
    """The count of a law's parameters, and what tabulates it for a factor on each."""
    if isinstance(wall, SavedLaw):
        raise DataError(
            "a saved result keeps its drainage law only as a table; give the function again, as "
            "in refit(wall=DrainageLaw(…))"
        )
    if not isinstance(wall, DrainageLaw):
        return None
    function, starts = wall.function, wall.parameters

    def table(factors: Sequence[float]) -> list[float]:
        scaled = {name: starts[name] * it for name, it in zip(starts, factors, strict=True)}
        return walls.tabulate(function, scaled)

    return len(starts), table


def described(wall: AnyWall | None, fitted: AnyWall | None) -> dict[str, Any] | None:
    """For a saved result. A law is kept as its table at the ``fitted`` values, never as code."""
    if isinstance(wall, DrainageLaw):
        wall = SavedLaw(wall.parameters, walls.for_core(fitted)["law"])
    return None if wall is None else {"kind": kind_of(wall)} | vars(wall)


def restored(saved: Mapping[str, Any] | None) -> AnyWall | None:
    if saved is None:
        return None
    wall: AnyWall = _KINDS[saved["kind"]](**{k: v for k, v in saved.items() if k != "kind"})
    return wall
