"""The report of one series: its page, and its tables as CSV in SI."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .._plumbing.cells import csv_text
from .._plumbing.digits import part_of, plus_minus, significant, source_label
from .._plumbing.prose import Table
from .._presenting import forces, impedance, rows, trends, verdicts
from .._presenting import series_tables as tables
from .._presenting.rows import Row, frame, of_curves, of_estimate
from .._presenting.series_text import (
    interval_text,
    plane_text,
    summary,
    surface_text,
    synthetic_text,
    value_text,
)
from .._results.curve_result import CurveResult
from .._results.ranking import Ranking
from .._results.series import FitRecord
from .._saving import archive
from .._saving.report_files import Content, publish
from ..parameters import ONE_SIDED, SIGNED, row_of
from . import _figures, _map, _methods, _page, _rivals

_SUMMARY_COLUMNS = ["quantity", "value", "uncertainty", "low", "high", "unit", "note", "code"]


def write(result: FitRecord, place: Path, ranking: Ranking | str, threads: int | None) -> Path:
    """``ranking`` may be the reason why there is none."""
    ranked = None if isinstance(ranking, str) else ranking
    pictures = _figures.draw(result, threads)
    contents: dict[str, Content] = {
        **as_csv(result, ranked),
        "forces.csv": partial(forces.write_fit, result),
    }
    for (name, entry), picture in zip(_figures.exported(result).items(), pictures, strict=False):
        contents |= _figures.as_files(result, entry.plot, picture, name)
    maps, of_maps = _map.of(result)
    contents |= of_maps
    contents["result.afmslip"] = partial(archive.write, result)
    is_open = ranked and not verdicts.is_settled(result, ranked)
    sections = {
        "answers": _answers(result),
        "remarks": [plane_text(result), synthetic_text(result) or ""],
        "summary": summary(result),
        "alternatives": verdicts.conclusion(result, ranked) if ranked and is_open else [],
        "pictures": [*maps, *pictures],
        "rivals": _ranked(result, ranked) if ranked else ranking,
        "curves": _curves(result),
        "budget": _budget(result),
        "trends": _trends(result),
        "trend_rule": trends.RULE,
        "methods": _methods.paragraph(result, ranked),
    }
    return publish(place, contents, partial(_page.render, "series.html", result, sections))


def _answers(result: FitRecord) -> list[dict[str, str]]:
    def answer(name: str, whose: str) -> dict[str, str]:
        interval = f"95 % interval: {interval_text(result, name)}"
        return {
            "value": value_text(result, name),
            "interval": "given, not measured" if result._is_given(name) else interval,
            "whose": f"It is that of {whose}.",
        }

    answers = [answer("slip_length", surface_text(result))]
    if result._second_result:
        answers.append(answer(ONE_SIDED.name, "the wall, if the sphere does not slip"))
    return answers


def _ranked(result: FitRecord, ranking: Ranking) -> dict[str, object]:
    return {
        "conclusion": verdicts.conclusion(result, ranking),
        "table": _rivals.table(ranking),
        "remarks": [*verdicts.remarks(result, ranking), verdicts.RULE],
    }


def _curves(result: FitRecord) -> Table:
    def number(value: float, layout: str) -> str:
        return format(value, layout) if math.isfinite(value) else "–"

    def shear_rates(curve: CurveResult) -> str:
        ends = (curve.min_shear_rate, curve.max_shear_rate)
        return " to ".join(significant(end / 1e3, 2) for end in ends) if ends[0] >= 0 else "–"

    def row(curve: CurveResult) -> list[str]:
        own = plus_minus(curve.slip_length * 1e9, curve.slip_length_error * 1e9)
        return [
            curve.name,
            number(curve.speed * 1e6, ".4g"),
            number(curve.viscosity * 1e3, ".4g"),
            own if math.isfinite(curve.slip_length) else "–",
            shear_rates(curve),
            number(curve.first_contact * 1e9, ".1f"),
            number(curve.adhesion * 1e9, ".1f"),
            "yes" if curve.used else "no",
            "; ".join(curve.flags),
        ]

    headings = ["Curve", "Speed (µm/s)", "Viscosity (mPa s)", "Slip length (nm)"]
    headings += ["Shear rates (10³/s)"]
    headings += ["Deflection at first contact (nm)", "Deflection at adhesion (nm)"]
    headings += ["Used", "Flags"]
    return [headings, *map(row, result.curves)]


def _budget(result: FitRecord) -> Table:
    total = result.uncertainty()
    parts = sorted(rows.of_budget(result._estimate("slip_length")), key=lambda p: -p["uncertainty"])
    table: Table = [("Source", "Standard uncertainty (nm)", "Share of the variance (%)")]
    return table + [
        (source_label(source), part_of(size * 1e9, total * 1e9), f"{share * 100:.0f}")
        for source, size, share in [*map(dict.values, parts), ("total, in quadrature", total, 1)]
    ]


def _trends(result: FitRecord) -> Table:
    found = trends.tested(result)

    def row(against: str, words: str) -> tuple[str, ...]:
        label = words.removeprefix("the ").capitalize()
        if (trend := found.get(against)) is None:
            return label, "–", "–", "not tested: the data do not allow it"
        change = plus_minus(trend.change * 1e9, trend.uncertainty * 1e9)
        return label, change, trends.p_text(trend), trend.verdict

    headings = ("Slip length against", "Change across the range (nm)", "p-value", "Trend")
    return [headings, *(row(*each) for each in trends.AGAINST.items())]


def as_csv(result: FitRecord, ranking: Ranking | None) -> dict[str, bytes]:
    """Each table under its file's name."""
    frames = {
        "curves": frame(of_curves(result.curves)),
        "budget": tables.budget(result),
        "covariance": frame(result._covariances).reset_index(names="quantity"),
        "windows": tables.windows(result),
    }
    rows = list(_summary_rows(result))
    if ranking:
        frames["rivals"] = frame(tables.rivals(ranking))
        texts = verdicts.conclusion(result, ranking)
        rows += [{"quantity": "note", "note": text, "code": "rivals"} for text in texts]
    if result._outcome.static_force:
        frames["static_force"] = tables.static_force(result)
    if impedance.is_measured(result):
        frames["impedance"] = impedance.as_dataframe(result)
    frames = {"summary": frame(rows, _SUMMARY_COLUMNS)} | frames
    return {
        f"{name}.csv": csv_text([table.columns, *table.itertuples(index=False)])
        for name, table in frames.items()
    }


def _summary_rows(result: FitRecord) -> Iterator[Row]:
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
