"""The stiffness and the damping of the gap, from curves with an oscillating drive."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._results.series import FitRecord
from ..errors import DataError
from .rows import frame

if TYPE_CHECKING:
    import pandas as pd


def is_measured(result: FitRecord) -> bool:
    return any(curve.oscillation for curve in result.curves)


def check_measured(result: FitRecord) -> None:
    if is_measured(result):
        return
    if any(it.curve and it.curve.frequency for it in result.curves) and result.method != "joint":
        raise DataError('only the joint method reads a lock-in; refit(method="joint") does')
    raise DataError(
        "no curve with an oscillating drive was analysed; read such curves with their frequency= "
        "and drive_amplitude="
    )


def as_dataframe(result: FitRecord) -> pd.DataFrame:
    check_measured(result)
    rows = [
        (curve.name, point.separation, float(point.stiffness), float(point.damping))
        for curve in result.curves
        for point in (curve.oscillation.impedance if curve.oscillation else ())
    ]
    return frame(rows, ["curve", "separation", "stiffness", "damping"])
