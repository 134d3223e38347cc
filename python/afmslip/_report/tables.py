"""The report's tables as CSV, in SI."""

from collections.abc import Iterator

from .._plumbing.cells import csv_text
from .._records.fit import FitRecord
from .._records.ranking import Ranking
from .._tables import series as tables
from .._tables.rows import Row, frame, of_curves, of_estimate
from .._text import verdicts
from .._text.series import summary
from ..parameters import SIGNED, row_of

_SUMMARY = ["quantity", "value", "uncertainty", "low", "high", "unit", "note", "code"]


def as_csv(result: FitRecord, ranking: Ranking | None) -> dict[str, bytes]:
    """Each table under its file's name."""
    frames = {
        "curves": frame(of_curves(result.curves)),
        "budget": tables.budget(result),
        "covariance": frame(result._covariances).reset_index(names="quantity"),
        "windows": tables.windows(result),
    }
    rows = list(_rows(result))
    if ranking:
        frames["rivals"] = frame(tables.rivals(ranking))
        texts = verdicts.conclusion(result, ranking)
        rows += [{"quantity": "note", "note": text, "code": "rivals"} for text in texts]
    if result._outcome.static_force:
        frames["static_force"] = tables.static_force(result)
    frames = {"summary": frame(rows, _SUMMARY)} | frames
    return {
        f"{name}.csv": csv_text([table.columns, *table.itertuples(index=False)])
        for name, table in frames.items()
    }


def _rows(result: FitRecord) -> Iterator[Row]:
    """Words go in the last columns, so that the others hold only numbers."""
    for finding in result.findings:
        yield {"quantity": finding.severity, "note": finding.text, "code": finding.code}
    slips = ["slip_length", *[SIGNED.name] * result._may_be_negative]
    # Not every method gives the last two an uncertainty.
    others = [*result.parameters, *result.settings.all_known, "hamaker", "friction"]
    for name in dict.fromkeys([*slips, *others]):
        yield {"quantity": name, "unit": row_of(name).unit} | _numbers(result, name)
    note = "undetermined" if "k_eff" in result.undetermined else ""
    yield {"quantity": "k0", "value": result.k0, "unit": "N/m", "note": note}
    for text in summary(result).remarks:
        yield {"quantity": "note", "note": text}


def _numbers(result: FitRecord, name: str) -> Row:
    if result._is_given(name):
        value, uncertainty = result.settings.all_known[name]
        return {"value": value, "uncertainty": uncertainty or None, "note": "given"}
    if name not in (*result.parameters, SIGNED.name):
        return {"value": getattr(result, name)}
    note = "undetermined" if name in result.undetermined else ""
    if name == "slip_length" and not (note or result.no_slip_rejected):
        note = "high is an upper limit"
    return of_estimate("value", result._estimate(name)) | {"note": note}
