"""The lever's motion in a ramp, as the model has it."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._inputs import system as _system
from ._inputs.system import SlipLength, StaticForce, is_table
from ._plumbing import checks
from ._plumbing.checks import Array
from ._plumbing.progress import progress_bar
from .errors import DataError
from .probe import Probe
from .walls import Wall

if TYPE_CHECKING:
    import pandas as pd


_MOST_SAMPLES = 5_000_000
_MOST_SWEPT_SAMPLES = 20_000_000
_OF_THE_DRIVE = ("speed", "start", "depth", "samples", "path")
_MOST_TIMES = 1_000_000
_MOST_SHAPE_VALUES = 20_000_000


class _NoSuchRamp(DataError, IndexError):
    """Also what ends a loop over any sequence."""


@dataclass(frozen=True, eq=False, repr=False)
class _Channels:
    time: Array
    piezo: Array
    separation: Array
    deflection: Array
    force: Array
    angle: Array
    apparent_deflection: Array
    apparent_separation: Array


_CHANNELS = tuple(_Channels.__annotations__)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(_Channels):
    """One ramp, in and out.

    Attributes:
        time, piezo: The drive.
        separation, deflection: The true separation h, and h less the piezo.
        force: On the sphere, positive when it pushes.
        angle: The slope of the lever's end, in radians.
        apparent_deflection: What the microscope would infer from the angle, with the constant
            drag (that at the wall) taken out.
        apparent_separation: The piezo plus the apparent deflection.
        first_contact: The apparent deflection when the gap first closes to 0.53 nm; ``None`` if
            it never does.
        adhesion: Minus the least apparent deflection of the retraction.
    """

    first_contact: float | None
    adhesion: float

    def __repr__(self) -> str:
        touch = "none" if self.first_contact is None else f"{self.first_contact * 1e9:.2f} nm"
        pull = f"{self.adhesion * 1e9:.2f} nm"
        return f"Simulation({len(self.time)} samples, first contact {touch}, adhesion {pull})"

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each sample."""
        import pandas as pd

        return pd.DataFrame({name: getattr(self, name) for name in _CHANNELS})


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(_Channels):
    """Many ramps. Each array has a row for each; ``sweep[i]`` is one as a `Simulation`.

    A slice is a `Sweep`. ``first_contact`` is NaN for a ramp that never touches.
    """

    first_contact: Array
    adhesion: Array

    def __len__(self) -> int:
        return len(self.adhesion)

    @overload
    def __getitem__(self, index: int) -> Simulation: ...
    @overload
    def __getitem__(self, index: slice) -> Sweep: ...
    def __getitem__(self, index: int | slice) -> Simulation | Sweep:
        try:
            rows = range(len(self))[index]
        except IndexError:
            raise _NoSuchRamp(f"no ramp {checks.brief(index)} is among {len(self)}") from None
        except (TypeError, ValueError):
            raise DataError("a sweep takes one position or a slice, as a list does") from None
        if isinstance(rows, range):
            return Sweep(**{name: values[index] for name, values in vars(self).items()})
        row = {name: values[rows] for name, values in vars(self).items()}
        touch, pull = float(row.pop("first_contact")), float(row.pop("adhesion"))
        return Simulation(**row, first_contact=None if np.isnan(touch) else touch, adhesion=pull)

    def __iter__(self) -> Iterator[Simulation]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return f"Sweep({len(self)} ramps of {self.time.shape[1]} samples)"


def simulate(
    probe: Probe,
    viscosity: float,
    *,
    speed: float | None = None,
    start: float = 5e-6,
    depth: float = 500e-9,
    slip_length: SlipLength = 0.0,
    hamaker: float = 1e-20,
    friction: float = 0.0,
    drag: str = "variable",
    hydrodynamics: str = "brenner",
    samples: int = 5000,
    double_layer: tuple[float, float] | None = None,
    path: tuple[ArrayLike, ArrayLike] | None = None,
    gap: float = 0.0,
    shear_exponent: float = 0.0,
    static_force: StaticForce | None = None,
    extra_adhesion: float = 0.0,
    friction_distance: float = 0.0,
    wall_drag: float = 0.0,
    wall: Wall | None = None,
    salt: float | None = None,
    surface_potential: float | None = None,
    conductivity: float | None = None,
    temperature: float = _system.ROOM_TEMPERATURE,
) -> Simulation:
    """Ramp the piezo from ``start`` to ``-depth`` and back, in ``2 * samples + 1`` samples.

    The accuracy does not depend on ``samples``, of which there may be 5 million.

    Args:
        slip_length: One for both surfaces, or a pair (probe, substrate).
        drag: ``"variable"`` bends the beam under its own drag; ``"constant"`` leaves drag out.
        hydrodynamics: ``"brenner"`` is exact at any separation; ``"taylor"`` is the paper's.
        double_layer: The force at contact and the Debye length of an exponential repulsion.
        path: A measured ``(time, piezo)``, in and out, in place of ``speed``, ``start``,
            ``depth`` and ``samples``. The unbent lever touches at piezo 0. Its noise is smoothed.
        gap: The liquid that roughness leaves at contact. Separations still count from contact.
        shear_exponent: n in b(γ) = b (1 + γ / 10⁴ s⁻¹)ⁿ, for both surfaces.
        static_force: Pairs (force at contact, decay length of 2 to 256 nm), or a table such as
            `FitResult.static_force` gives. It is followed to 2 % of its size, or refused.
        extra_adhesion: A pull in N between surfaces that touch, beyond van der Waals.
        friction_distance: The travel over which friction builds up and reverses.
        wall_drag: w in the lever's drag, drag length × [1 − w h/(h + 2R)].
        wall: A `PorousLayer`, a `Film` or a `DrainageLaw`, in place of the substrate's slip.
        salt, surface_potential: A 1:1 salt in water, in mol/m³, between like walls at that many
            volts. They give a double layer and its electroviscous drag. ``double_layer`` may
            stand in for the potential.
        conductivity, temperature: Of that solution, in S/m and K. By default it conducts as NaCl.
    """
    system = _system.system(
        **{name: it for name, it in locals().items() if name not in _OF_THE_DRIVE}
    )
    if (speed is None) == (path is None):
        raise DataError("give either speed, for an even ramp, or path, for a measured one")
    if path is None:
        samples = checks.count("samples", samples, 1, _MOST_SAMPLES)
        table, landmarks = _core.simulate(system, _system.ramp(speed, start, depth), samples)
    else:
        table, landmarks = _core.simulate_path(system, *_checked_path(path))
    return Simulation(**dict(zip(_CHANNELS, table, strict=True)), **landmarks)


def _checked_path(path: tuple[ArrayLike, ArrayLike]) -> tuple[Array, Array, int]:
    both = checks.array("path", path)
    if both.ndim != 2 or len(both) != 2 or both.size == 0:
        raise DataError("path must be a pair (time, piezo) of arrays of one length")
    time, piezo = np.ascontiguousarray(both)
    if not (np.diff(time) > 0).all():
        raise DataError("the path's time must rise from each sample to the next")
    checks.number("the path's first piezo position", piezo[0], checks.LIMITS["start"])
    return time, piezo, int(piezo.argmin()) + 1


_SWEPT = [
    name
    for name in inspect.signature(simulate).parameters
    if name not in ("probe", "viscosity", "speed", "samples", "path")
]


def sweep(
    probe: Probe | list[Probe],
    viscosity: ArrayLike,
    *,
    speed: ArrayLike,
    samples: int = 500,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Sweep:
    """Simulate many ramps in one call, on all cores.

    It takes the arguments of `simulate` but ``path``. Any of them may be a list or an array with
    a value for each ramp. A tuple is one value: ``slip_length=(3e-9, 2e-9)`` is the pair of
    surfaces of every ramp, and ``slip_length=[3e-9, 2e-9]`` is two ramps. A ``static_force`` is
    itself a list, so it varies only as a list of those. There may be 20 million ``samples`` over
    all the ramps.
    """
    for name in options:
        checks.choice("an option of sweep", name, _SWEPT)
    given = {"probe": probe, "viscosity": viscosity, "speed": speed, **options}
    varied = {name: list(value) for name, value in given.items() if _varies(name, value)}
    lengths = {len(values) for values in varied.values()} or {1}
    ramps = max(lengths)
    if len(lengths) > 1 or ramps == 0:
        sizes = ", ".join(f"{name} has {len(values)}" for name, values in varied.items())
        raise DataError(f"the lists of a sweep need one value for each ramp, but {sizes}")
    samples = checks.count("samples", samples, 1, max(_MOST_SWEPT_SAMPLES // ramps, 1))

    descriptions = []
    for build, is_drive in ((_system.system, False), (_system.ramp, True)):
        own = {name: value for name, value in given.items() if (name in _OF_THE_DRIVE) == is_drive}
        changing = [name for name in varied if name in own]
        rows = zip(*(varied[name] for name in changing), strict=True)
        built = [build(**own | dict(zip(changing, row, strict=True))) for row in rows]
        descriptions.append(built or [build(**own)] * ramps)
    with progress_bar("Simulating", progress) as report:
        jobs = list(zip(*descriptions, strict=True))
        table, landmarks = _core.sweep(jobs, samples, checks.threads(threads), report)
    return Sweep(
        **{name: table[:, row] for row, name in enumerate(_CHANNELS)},
        first_contact=np.array([each["first_contact"] for each in landmarks], dtype=np.float64),
        adhesion=np.array([each["adhesion"] for each in landmarks]),
    )


def _varies(name: str, value: Any) -> bool:
    if name == "static_force":
        return isinstance(value, list) and any(map(_is_a_whole_force, value))
    if isinstance(value, tuple):
        return name not in ("slip_length", "double_layer")
    return isinstance(value, list | range) or getattr(value, "ndim", 0) > 0


def _is_a_whole_force(item: Any) -> bool:
    """Rather than one pair of numbers in one."""
    if item is None or is_table(item):
        return True
    return checks.array("static_force", item).shape != (2,)


def lever_shape(
    probe: Probe,
    viscosity: float,
    *,
    speed: float,
    times: ArrayLike,
    start: float = 5e-6,
    depth: float = 500e-9,
    points: int = 50,
    **options: Any,
) -> tuple[Array, Array]:
    """The lever's bending at some ``times`` of the ramp that `simulate` gives for these arguments.

    Returns the positions from the base to the sphere, and for each time a row of the displacement
    across the lever's axis there. There may be a million times, 10,000 ``points``, and 20 million
    values in all.
    """
    ramp = _system.ramp(speed, start, depth)
    checks.keywords(_system.system, options)
    system = _system.system(probe, viscosity, **options)
    moments = checks.array("times", times).ravel()
    duration = 2 * (ramp["start"] + ramp["depth"]) / ramp["speed"]
    if not ((moments >= 0) & (moments <= duration * (1 + 1e-9))).all():
        raise DataError(f"times must lie within the ramp, from 0 to {duration:g} s")
    points = checks.count("points", points, 2, 10_000)
    checks.count("the number of times", len(moments), 0, _MOST_TIMES)
    checks.count("times × points", len(moments) * points, 0, _MOST_SHAPE_VALUES)
    order = np.argsort(moments)
    shapes = _core.lever_shapes(system, ramp, moments[order], points)
    return np.linspace(0, probe.length, points), shapes[np.argsort(order)]
