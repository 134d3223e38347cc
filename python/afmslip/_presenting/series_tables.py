"""The tables of one series."""

import math
from dataclasses import asdict
from operator import or_
from typing import TYPE_CHECKING, Any

from msgspec.structs import astuple

from .._plumbing.strict_json import jsonable
from .._results.outcome import Trend, as_plain
from .._results.ranking import Explanation, Ranking
from .._results.series import FitRecord
from .._results.speeds import by_speed, mean_slip
from ..errors import DataError
from ..parameters import ONE_SIDED, SIGNED
from . import rows
from .rows import Row, Rows, frame

if TYPE_CHECKING:
    import pandas as pd


def budget(result: FitRecord, name: str = "slip_length") -> "pd.DataFrame":
    return frame(rows.of_budget(result._estimate(name)))


def windows(result: FitRecord) -> "pd.DataFrame":
    found = [astuple(window) for window in result._outcome.windows]
    return frame(found, ["window_start", "slip_length", "uncertainty"])


def speeds(result: FitRecord) -> Rows:
    return [
        {"speed": speed, "curves": len(curves)}
        | dict(zip(("slip_length", "slip_length_error"), mean_slip(curves), strict=True))
        for speed, curves in by_speed(result._used).items()
    ]


def trends(result: FitRecord) -> "pd.DataFrame":
    return frame([*map(as_plain, result._outcome.trends)], [*Trend.__struct_fields__])


def static_force(result: FitRecord) -> "pd.DataFrame":
    if not (found := result._outcome.static_force):
        how = "refit()" if result._model.has_double_layer else "refit(static_force=True)"
        how = how if result.method == "joint" else 'refit(method="joint", static_force=True)'
        raise DataError(f"this result holds no static force; {how} fits one")
    return frame(found, ["separation", "force", "uncertainty"])


def rivals(ranking: Ranking) -> Rows:
    def row(each: Explanation) -> Row:
        low, high = each.interval
        name, own = next(((name, it.value) for name, it in each.values.items()), ("", math.nan))
        return {
            **{"rival": each.rival, "score": each.score, "slip_length": each.slip.value},
            **{"low": low, "high": high, "gain": each.gain, "verdict": each.verdict},
            **{"parameter": name, "value": own},
        }

    return list(map(row, ranking.explanations))


def one_row(result: FitRecord) -> Row:
    """What every result has comes first, so that stacked rows begin alike."""
    row: Row = {"method": result.method, "curves": len(result._used)}
    row |= {"warnings": len(result.warnings), "undetermined": ", ".join(result.undetermined)}
    row["no_slip_rejected"] = result.no_slip_rejected
    for name in result.parameters:
        row |= rows.of_estimate(name, result._estimate(name), f"{name}_")
    return row


def headline(result: FitRecord) -> dict[str, Any]:
    settings, signed, effects = result._model, result._signed, result.faults
    one_sided = result._second_result
    return {
        **{name: result.value(name) for name in result.parameters},
        "interval": list(result.interval()),
        SIGNED.name: signed and signed.value,
        "signed_interval": signed and list(signed.interval()),
        ONE_SIDED.name: one_sided and one_sided.value,
        "one_sided_interval": one_sided and list(one_sided.interval()),
        "adopted": list(result.adopted),
        "intervals": {name: list(result.interval(name)) for name in result.parameters},
        "covariance": jsonable(result._covariances),
        "known": {name: known._asdict() for name, known in settings.all_known.items()},
        "free": list(settings.all_free),
        "surface": "each" if settings.has_like_surfaces else "substrate",
        "no_slip_rejected": result.no_slip_rejected,
        "undetermined": result.undetermined,
        "k0": result.k0,
        "hamaker": result.hamaker,
        "friction": result.friction,
        "faults": effects and asdict(effects) | {"hum": [tone._asdict() for tone in effects.hum]},
        "trends": jsonable([*map(as_plain, result._outcome.trends)]),
        "method": result.method,
        "warnings": result.warnings,
        "findings": jsonable([asdict(finding) for finding in result.findings]),
        "curves": jsonable(
            [*map(or_, rows.of_curves(result.curves), map(rows.of_origin, result.curves))]
        ),
        "version": result.version,
    }
