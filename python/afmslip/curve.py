"""One ramp of the piezo, towards the surface and back."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments.units import checked_speed
from ._reading import frames
from .errors import DataError

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("time", "piezo", "voltage")


@dataclass(frozen=True, eq=False, repr=False)
class Branch:
    """One direction of a ramp, in the order recorded: time (s), piezo (m) and voltage (V)."""

    time: NDArray[np.float64]
    piezo: NDArray[np.float64]
    voltage: NDArray[np.float64]

    def __post_init__(self) -> None:
        for name in _COLUMNS:
            try:
                values = np.ascontiguousarray(getattr(self, name), dtype=np.float64)
            except (TypeError, ValueError):
                raise DataError(f"a branch's {name} must be an array of numbers") from None
            if values.ndim != 1:
                raise DataError(f"a branch's {name} must have one dimension, not {values.ndim}")
            if not np.isfinite(values).all():
                raise DataError(f"a branch's {name} holds NaN or infinity; drop those samples")
            object.__setattr__(self, name, values)
        if not len(self.time) == len(self.piezo) == len(self.voltage):
            raise DataError("a branch's time, piezo and voltage must be of one length")
        if len(self) < 2:
            raise DataError(f"too few samples: a branch has {len(self)}")
        if not (self.time[1:] > self.time[:-1]).all():
            raise DataError("a branch's time must rise from each sample to the next")

    def __len__(self) -> int:
        return len(self.time)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Branch):
            return NotImplemented
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in _COLUMNS)

    def __repr__(self) -> str:
        return f"Branch({len(self)} samples)"


@dataclass(frozen=True, repr=False)
class Curve:
    """One ramp. ``piezo`` falls and ``voltage`` rises as the probe is pushed into the surface.

    ``speed`` is the approach's steady speed in m/s. It is ``None`` for a file that has neither
    time nor speed, whose ``time`` then counts samples. ``metadata`` holds what the file says of
    itself, and under ``"notes"`` what the reader had to drop or assume.
    """

    name: str
    extend: Branch
    retract: Branch
    speed: float | None
    metadata: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (isinstance(self.extend, Branch) and isinstance(self.retract, Branch)):
            raise DataError("a curve's extend and retract must each be a Branch")
        if self.retract.time[0] < self.extend.time[-1]:
            raise DataError(
                "the retraction starts before the approach ends; use one clock for both"
            )
        object.__setattr__(self, "speed", checked_speed(self.speed))

    def __repr__(self) -> str:
        speed = "speed unknown" if self.speed is None else f"{self.speed * 1e6:.4g} µm/s"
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
    ) -> Curve:
        """Make a curve from the named columns of a dataframe with a row for each sample.

        Values are SI, unless a column's name gives a unit, as in ``"Z (nm)"``. Either sign of
        piezo and voltage will do. Without a segment column the turn is found from the piezo.
        Without a time column, ``speed`` (m/s) is needed. Rows with NaNs are dropped.
        """
        try:
            options = {"speed": checked_speed(speed)}
            columns, segments = frames.extract(df, piezo, voltage, time, segment)
            parts = _core.curve_from_columns(columns, segments, options)
            if parts[2] is None:
                raise DataError(
                    "there is no time column in seconds; name it with time=, or give speed in m/s"
                )
        except DataError as error:
            raise DataError(str(error) if name is None else f"{name}: {error}") from None
        return from_parts(frames.own_name(df) if name is None else str(name), parts)

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each sample, with its time, piezo, voltage and segment."""
        import pandas as pd

        branches = (self.extend, self.retract)
        columns = {name: np.concatenate([getattr(b, name) for b in branches]) for name in _COLUMNS}
        segment = np.repeat(["extend", "retract"], [len(branch) for branch in branches])
        return pd.DataFrame({**columns, "segment": segment})


def from_parts(name: str, parts: _core._CurveParts, **more_metadata: Any) -> Curve:
    """Wrap what the compiled readers return."""
    extend, retract, speed, metadata = parts
    known = {key: value for key, value in metadata.items() if value is not None and value != []}
    return Curve(name, Branch(*extend), Branch(*retract), speed, known | more_metadata)


def split_dataframe(df: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The name and rows of each curve in a long dataframe, in order of first appearance.

    A dataframe without a ``curve`` column is one curve.
    """
    labels = frames.curve_labels(df)
    if labels is None or df.empty:
        return [(frames.own_name(df), df)]
    if labels.isna().any():
        raise DataError("some rows have no value in the curve column; fill them in or drop them")
    codes, names = labels.factorize()
    return [(str(names[code]), rows) for code, (_, rows) in enumerate(df.groupby(codes))]
