"""A result as dataframes and as plain values."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from .._saving.strict_json import jsonable
from ..errors import DataError
from ..parameters import SIGNED
from . import signed
from .rivals import Ranking, as_records
from .trends import verdict

if TYPE_CHECKING:
    import pandas as pd

    from ..curve_result import CurveResult
    from ..result import FitResult

_CURVE_COLUMNS = (
    *("name", "speed", "slip_length", "k_eff", "first_contact", "adhesion", "used", "flags"),
    *("slip_length_error", "k_eff_error", "model_first_contact", "model_adhesion"),
    *("viscosity", "sensitivity", "misfit", "min_shear_rate", "max_shear_rate"),
)


def _frame(rows: Any, columns: list[str] | None = None) -> pd.DataFrame:
    # It is slow to load, and the command often needs none of it.
    import pandas as pd

    return pd.DataFrame(rows, columns=columns)


def budget(result: FitResult, name: str) -> pd.DataFrame:
    parts, total = result._estimate(name)["budget"], result.uncertainty(name) or math.inf
    rows = [(p["source"], p["uncertainty"], (p["uncertainty"] / total) ** 2) for p in parts]
    return _frame(rows, columns=["source", "uncertainty", "share"])


def covariance(result: FitResult) -> pd.DataFrame:
    return _frame(_covariances(result))


def _covariances(result: FitResult) -> dict[str, dict[str, float]]:
    names, found = result.parameters, result._outcome["covariance"]
    # A budget has no signs, so by itself it gives only the variances.
    table = {name: dict.fromkeys(names, 0.0 if found else math.nan) for name in names}
    for name in names:
        table[name][name] = result.uncertainty(name) ** 2
    if found:
        for name, row in zip(found["names"], found["matrix"], strict=True):
            table[name].update(zip(found["names"], row, strict=True))
    return table


def curves(result: FitResult) -> pd.DataFrame:
    return _frame([_row(curve) for curve in result.curves])


def windows(result: FitResult) -> pd.DataFrame:
    rows = [(w["start"], w["slip_length"], w["uncertainty"]) for w in result._outcome["windows"]]
    return _frame(rows, columns=["window_start", "slip_length", "uncertainty"])


def trends(result: FitResult) -> pd.DataFrame:
    columns = ["against", "change", "uncertainty", "p_value", "significant", "verdict"]
    return _frame(_trends(result), columns=columns)


def _trends(result: FitResult) -> list[dict[str, Any]]:
    return [trend | {"verdict": verdict(trend)} for trend in result._outcome["trends"]]


def static_force(result: FitResult) -> pd.DataFrame:
    if not (rows := result._outcome["static_force"]):
        how = "refit()" if result.settings.has_double_layer else "refit(static_force=True)"
        how = how if result.method == "joint" else 'refit(method="joint", static_force=True)'
        raise DataError(f"this result holds no static force; {how} fits one")
    return _frame(rows, columns=["separation", "force", "uncertainty"])


def rivals(ranking: Ranking) -> pd.DataFrame:
    table = _frame(as_records(ranking))
    table.attrs["curves"] = ranking.fitted
    return table


def headline(result: FitResult) -> dict[str, Any]:
    settings, has_signed = result.settings, signed.estimate(result) is not None
    return {
        **{name: result.value(name) for name in result.parameters},
        "interval": list(result.interval()),
        SIGNED.name: result.value(SIGNED.name) if has_signed else None,
        "signed_interval": list(result.interval(SIGNED.name)) if has_signed else None,
        "intervals": {name: list(result.interval(name)) for name in result.parameters},
        "covariance": jsonable(_covariances(result)),
        "known": {name: known._asdict() for name, known in settings.all_known.items()},
        "free": list(settings.all_free),
        "surface": "each" if settings.has_like_surfaces else "substrate",
        "no_slip_rejected": result.no_slip_rejected,
        "undetermined": result.undetermined,
        "k0": result.k0,
        "hamaker": result.hamaker,
        "friction": result.friction,
        "faults": _faults(result),
        "trends": jsonable(_trends(result)),
        "method": result.method,
        "warnings": result.warnings,
        "findings": jsonable([asdict(finding) for finding in result.findings]),
        "curves": jsonable([_row(curve) | _origin(curve) for curve in result.curves]),
        "version": result.version,
    }


def _faults(result: FitResult) -> dict[str, Any] | None:
    if (faults := result.faults) is None:
        return None
    return asdict(faults) | {"hum": [tone._asdict() for tone in faults.hum]}


def _origin(curve: CurveResult) -> dict[str, Any]:
    """The path and the hash of the file that a curve was read from, if it was."""
    metadata = curve.curve.metadata if curve.curve else {}
    return {name: metadata.get(name) for name in ("source", "sha256")}


def _row(curve: CurveResult) -> dict[str, Any]:
    row = {name: getattr(curve, name) for name in _CURVE_COLUMNS}
    return row | {"flags": "; ".join(curve.flags)}
