"""The rows that the tables of a series and of a study share."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._results.curve_result import CurveResult
from .._results.outcome import Estimate
from .._results.speeds import nominal_speeds
from ..parameters import row_of

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
Rows = list[Row]

_CURVE_COLUMNS = (
    *("name", "speed", "slip_length", "k_eff", "first_contact", "adhesion", "used", "flags"),
    *("slip_length_error", "k_eff_error", "model_first_contact", "model_adhesion"),
    *("viscosity", "sensitivity", "misfit", "min_shear_rate", "max_shear_rate"),
)


def frame(rows: Any, columns: list[str] | None = None) -> "pd.DataFrame":
    # It is slow to load, and the command often needs none of it.
    import pandas as pd

    return pd.DataFrame(rows, columns=columns)


def of_estimate(name: str, estimate: Estimate | None, prefix: str = "") -> dict[str, float]:
    """The value under ``name``, the ends of its 95 % interval, and its standard uncertainty."""
    names = (name, *(prefix + it for it in ("low", "high", "uncertainty")))
    if estimate is None:
        return dict.fromkeys(names, math.nan)
    numbers = estimate.value, *estimate.interval(), estimate.uncertainty
    return dict(zip(names, numbers, strict=True))


def of_parameter(name: str, estimate: Estimate) -> Row:
    rest = {"unit": row_of(name).unit, "determined": estimate.determined}
    return {"name": name} | of_estimate("value", estimate) | rest


def of_budget(estimate: Estimate) -> Rows:
    total = estimate.uncertainty or math.inf
    return [
        {"source": it.source, "uncertainty": it.uncertainty, "share": (it.uncertainty / total) ** 2}
        for it in estimate.budget
    ]


def of_curves(curves: Sequence[CurveResult]) -> Rows:
    nominal = nominal_speeds(curves)
    return [
        {name: getattr(curve, name) for name in _CURVE_COLUMNS}
        | {"flags": "; ".join(curve.flags), "nominal_speed": nominal.get(curve, math.nan)}
        for curve in curves
    ]


def of_origin(curve: CurveResult) -> Row:
    """The path and the hash of the file that a curve was read from, if it was."""
    return {name: curve._metadata.get(name) for name in ("source", "sha256")}
