"""One ramp of the piezo, towards the surface and back."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._plumbing import checks, frames
from ._plumbing.checks import checked_speed
from ._plumbing.names import as_name
from ._plumbing.prose import with_flags
from .errors import DataError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_COLUMNS = ("time", "piezo", "voltage")
_LOCK_IN = ("amplitude", "phase")
# A commanded speed differs from the piezo's own by a few per cent, and a wrong unit by far more.
_SPEED_TOLERANCE = 1.1
_SPEED_BLOCKS = 16


@dataclass(frozen=True, eq=False, repr=False)
class Branch:
    """One direction of a ramp, in the order recorded: time (s), piezo (m) and voltage (V).

    A retraction that was not kept is ``Branch([], [], [])``. Under an oscillating drive the voltage
    is the mean over a cycle, and a lock-in gives its ``amplitude`` (V) and its ``phase`` (degrees).
    """

    time: NDArray[np.float64]
    piezo: NDArray[np.float64]
    voltage: NDArray[np.float64]
    amplitude: NDArray[np.float64] | None = None
    phase: NDArray[np.float64] | None = None

    def __post_init__(self) -> None:
        if (self.amplitude is None) != (self.phase is None):
            raise DataError("a branch needs both its amplitude and its phase, or neither")
        for name in self._names:
            values = np.ascontiguousarray(checks.array(f"a branch's {name}", getattr(self, name)))
            if values.ndim != 1:
                raise DataError(f"a branch's {name} must have one dimension, not {values.ndim}")
            object.__setattr__(self, name, values)
        if len({len(values) for values in self._arrays}) > 1:
            *others, last = self._names
            raise DataError(f"a branch's {', '.join(others)} and {last} must be of one length")
        if len(self) == 1:
            raise DataError("too few samples: a branch has 1")
        if not (self.time[1:] > self.time[:-1]).all():
            raise DataError("a branch's time must rise from each sample to the next")

    @property
    def _names(self) -> tuple[str, ...]:
        return _COLUMNS if self.amplitude is None else _COLUMNS + _LOCK_IN

    @property
    def _arrays(self) -> list[NDArray[np.float64]]:
        return [getattr(self, name) for name in self._names]

    def __len__(self) -> int:
        return len(self.time)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Branch):
            return NotImplemented
        return self._names == other._names and all(map(np.array_equal, self._arrays, other._arrays))

    def __repr__(self) -> str:
        return f"Branch({len(self)} samples)"


@dataclass(frozen=True, repr=False)
class Curve:
    """One ramp. ``piezo`` falls and ``voltage`` rises as the probe is pushed into the surface.

    ``speed`` is the approach's steady speed in m/s, and must agree with its times. It is ``None``
    for a file that has neither time nor speed, whose ``time`` then counts samples. ``retract`` is
    empty if only the approach was kept. A curve with an oscillating drive has that drive's
    ``frequency`` (Hz), and its ``drive_amplitude`` (m) from the centre to a peak.

    ``metadata`` has these keys, where they are known:

    - ``format``, ``source``, ``sha256``: the format, the path as given, and the file's hash. A pair
      of waves has ``piezo_source`` and ``piezo_sha256`` too.
    - ``piezo_channel``, ``deflection_channel``: the channels used.
    - ``piezo_measured``: whether the piezo is a sensor's reading, and not the commanded ramp.
    - ``sensitivity``, ``spring_constant``: as stored, in m/V and N/m, unless they are placeholders.
      A stored spring constant may be k0 or k_eff.
    - ``voltage_unit``: ``m``, ``N``, ``A`` or ``arbitrary units``, if the signal could not be taken
      back to volts.
    - ``acquired``: in ISO 8601, with an offset from UTC only if the file has one.
    - ``position``: (x, y) on the surface, in m. For Bruker it is the stage's position plus the
      scan's offset, and a force volume adds the centre of the pixel. The rotation of a Bruker or
      Nanosurf map is left out.
    - ``retract_speed``: in m/s.
    - ``processed``: true if the curve was rebuilt from force against separation.
    - ``listed``: the file's place in the list given to `read`, if sorting changed that order.
    - ``notes``: what was dropped or assumed.
    """

    name: str
    extend: Branch
    retract: Branch
    speed: float | None
    metadata: dict[str, Any] = field(default_factory=dict)
    frequency: float | None = None
    drive_amplitude: float | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.extend, Branch) and isinstance(self.retract, Branch)):
            raise DataError("a curve's extend and retract must each be a Branch")
        if not self.extend:
            raise DataError("too few samples: the approach has 0; only the retraction may be empty")
        if self.retract and self.retract.time[0] < self.extend.time[-1]:
            raise DataError(
                "the retraction starts before the approach ends; use one clock for both"
            )
        object.__setattr__(self, "speed", checked_speed(self.speed))
        object.__setattr__(self, "name", as_name(self.name))
        object.__setattr__(self, "metadata", _checked_metadata(self.metadata))
        if self.speed is not None:
            _check_speed(self.name, self.speed, self.extend)
        drive = checks.oscillation(self.frequency, self.drive_amplitude)
        vars(self).update(drive)
        if any(bool(drive) == (it.amplitude is None) for it in (self.extend, self.retract) if it):
            raise DataError(
                f"{self.name}: frequency and drive_amplitude go with an amplitude and a phase on "
                "each branch; give all four, or none"
            )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Curve):
            return NotImplemented
        # Its place in a list of files is no part of a curve.
        ours, theirs = (
            (it.name, it.extend, it.retract, it.speed, it.metadata | {"listed": None})
            for it in (self, other)
        )
        return ours == theirs and self._drive == other._drive

    @property
    def _drive(self) -> dict[str, float]:
        """The arguments that describe its oscillation. A plain ramp has none."""
        return checks.oscillation(self.frequency, self.drive_amplitude)

    def __repr__(self) -> str:
        speed = "speed unknown" if self.speed is None else f"{self.speed * 1e6:.4g} µm/s"
        speed += f", {self.frequency:.4g} Hz" if self.frequency else ""
        return f"Curve({self.name!r}, {len(self.extend)} + {len(self.retract)} samples, {speed})"

    @classmethod
    def from_dataframe(
        cls,
        df: pd.DataFrame,
        *,
        piezo: Hashable = "piezo",
        voltage: Hashable = "voltage",
        time: Hashable | None = "time",
        segment: Hashable | None = "segment",
        speed: float | None = None,
        name: str | None = None,
        frequency: float | None = None,
        drive_amplitude: float | None = None,
        amplitude: Hashable | None = None,
        phase: Hashable | None = None,
        in_phase: Hashable | None = None,
        quadrature: Hashable | None = None,
    ) -> Curve:
        """Make a curve from a pandas or polars dataframe with a row for each sample.

        Columns that are not named here are found by their headings, as `afmslip.read` does.
        Values are SI, unless a column's name gives a unit, as in ``"Z (nm)"``. Either sign of
        piezo and voltage will do. Without a segment column the turn is found from the piezo.
        Without a time column, ``speed`` (m/s) is needed. Rows with NaNs are dropped.

        With the ``frequency`` (Hz) and the ``drive_amplitude`` (m) of an oscillating drive, a
        lock-in's ``amplitude`` and ``phase`` are read too, or its ``in_phase`` and ``quadrature``.
        """
        wanted = {"piezo": piezo, "voltage": voltage, "time": time, "segment": segment}
        outputs = dict(zip(frames.OUTPUTS, (amplitude, phase, in_phase, quadrature), strict=True))

        def extract(df: pd.DataFrame) -> frames.Extract:
            ramp = frames.extract(df, wanted, checked_speed(speed))
            return frames.with_lock_in(df, ramp, outputs, frequency is not None)

        return _from_frame(df, name, extract, (frequency, drive_amplitude))

    @classmethod
    def from_forces(
        cls,
        df: pd.DataFrame,
        *,
        speed: float,
        spring_constant: float,
        separation: Hashable | None = None,
        force: Hashable | None = None,
        segment: Hashable | None = None,
        name: str | None = None,
    ) -> Curve:
        """Rebuild a raw curve from force against separation, of the approach or of both branches.

        The piezo is the separation less the force over ``spring_constant`` (N/m), which must be
        the one that made the table. One volt stands for 100 nm of deflection, and the times follow
        from ``speed`` (m/s). Repulsion is positive. Columns and their units are found as in
        `from_dataframe`, and ``metadata["processed"]`` is true.
        """
        wanted = {"separation": separation, "force": force, "segment": segment}
        return _from_frame(
            df, name, lambda df: frames.extract_forces(df, wanted, speed, spring_constant)
        )

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """The voltage against the piezo position; see `plots.raw`."""
        # The plots are built on curves, so this one is looked up only when it is called.
        raw = importlib.import_module("afmslip.plots").raw
        checks.keywords(raw, options, but=("source", "curve"))
        drawn: Axes = raw(self, ax, **options)
        return drawn

    def _whole(self, name: str) -> NDArray[np.float64]:
        """One column of both branches, end to end."""
        return np.concatenate([getattr(it, name) for it in (self.extend, self.retract) if it])

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each sample: its time, piezo, voltage, any lock-in's output and segment."""
        import pandas as pd

        segment = np.repeat(["extend", "retract"], [len(self.extend), len(self.retract)])
        columns = {name: self._whole(name) for name in self.extend._names}
        return pd.DataFrame(columns | {"segment": segment})


def _from_frame(
    df: pd.DataFrame,
    name: str | None,
    extract: Callable[[pd.DataFrame], frames.Extract],
    oscillation: tuple[float | None, float | None] = (None, None),
) -> Curve:
    name = None if name is None else as_name(name)
    try:
        df = frames.as_pandas(df)
        own_name = frames.own_name(df)
        drive = checks.oscillation(*oscillation)
        ((_, parts),), _ = _core.read_frame(*extract(df))
        if parts[2] is None:
            raise DataError(
                "there is no time column in seconds; name it with time=, or give speed in m/s "
                f"(the columns are {[str(column)[:40] for column in df.columns[:12]]})"
            )
    except DataError as error:
        raise DataError(str(error) if name is None else f"{name}: {error}") from None
    return from_parts(own_name if name is None else name, parts, drive, format="dataframe")


def _checked_metadata(metadata: object) -> dict[str, Any]:
    if not isinstance(metadata, Mapping | None):
        raise DataError(f"a curve's metadata must be a dict, not {checks.brief(metadata)}")
    checked = metadata if isinstance(metadata, dict) else dict(metadata or {})
    if any(isinstance(it, int) and abs(it) > sys.float_info.max for it in checked.values()):
        raise DataError("a curve's metadata hold a whole number that is too large to save")
    # JSON has no tuples.
    if isinstance(checked.get("position"), list):
        checked = checked | {"position": tuple(checked["position"])}
    return checked


def _check_speed(name: str, speed: float, approach: Branch) -> None:
    """Fits go by the times, so a speed that they contradict would be ignored in silence."""
    steady = _core.steady_speed(approach.time, approach.piezo)
    if steady == 0 or steady / _SPEED_TOLERANCE <= speed <= steady * _SPEED_TOLERANCE:
        return
    # A ramp that is rounded over most of its length reaches its speed only in the middle.
    rows = np.unique(np.linspace(0, len(approach) - 1, _SPEED_BLOCKS + 1).astype(int))
    with np.errstate(all="ignore"):
        peak = np.abs(np.diff(approach.piezo[rows]) / np.diff(approach.time[rows])).max()
    if not steady < speed <= min(peak, 2 * steady) * _SPEED_TOLERANCE:
        raise DataError(
            f"{name}: speed is {speed:.3g} m/s, but the approach's times and piezo give "
            f"{steady:.3g} m/s; put them in s and m, or let Curve.from_dataframe make the times "
            "from the speed"
        )


def restored(
    name: str,
    extend: Branch,
    retract: Branch,
    speed: float | None,
    metadata: dict[str, Any],
    drive: Mapping[str, float | None],
) -> Curve:
    """A curve that was read or saved, whose speed stands as it is."""
    curve = Curve(name, extend, retract, None, metadata, **drive)
    object.__setattr__(curve, "speed", checked_speed(speed))
    return curve


def from_parts(
    name: str, parts: _core._CurveParts, drive: Mapping[str, float], **more_metadata: Any
) -> Curve:
    """Wrap what the compiled readers return, which they have checked."""
    extend, retract = object.__new__(Branch), object.__new__(Branch)
    vars(extend).update(zip(_COLUMNS + _LOCK_IN, parts[0], strict=False))
    vars(retract).update(zip(_COLUMNS + _LOCK_IN, parts[1], strict=False))
    known = {key: value for key, value in parts[3].items() if value is not None and value != []}
    if "notes" in known:
        known["notes"] = list(map(with_flags, known["notes"]))
    return restored(name, extend, retract, parts[2], known | more_metadata, drive)


def split_dataframe(df: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The name and rows of each curve in a long dataframe, in order of first appearance.

    A dataframe without a ``curve`` column is one curve.
    """
    df = frames.as_pandas(df)
    labels = frames.curve_labels(df)
    if labels is None or df.empty:
        return [(frames.own_name(df), df)]
    if labels.isna().any():
        raise DataError("some rows have no value in the curve column; fill them in or drop them")
    codes, names = frames.factorized(labels)
    return [(names[code], rows) for code, (_, rows) in enumerate(df.groupby(codes))]
