"""A study's report: one HTML page, with the tables, the figure and the saved study beside it."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib as mpl

from .. import storage
from .._results import forces
from .._results.digits import listed, part_of, plus_minus, rounded, source_label
from .._saving.cells import csv_text
from .._study import methods, summary, tables
from ..parameters import ROWS
from ..plots import _study as plots
from ..plots._style import FIGURE_SIZE
from ..study import Study
from . import _figures, _methods, _page
from ._figures import Picture, _Entry, _picture
from ._page import _figure, _grid, _list, _table, _tag
from ._writing import Content, _page_path, publish

# So many curves are drawn: the fastest of each surface, and then flagged ones.
_MOST_DRAWN = 12
_MOST_SOURCES = 4
_DPI = 200


def write_study(study: Study, path: str | os.PathLike[str]) -> Path:
    """As `write_report` does for a series."""
    page, subject = _page_path(path), _any(study)
    caption = "The intervals hold the errors that all surfaces share; their differences' do not."
    main = _picture(subject, _Entry("Slip lengths", plots.surfaces, caption), FIGURE_SIZE, _DPI)
    pictures = [main, *_other_pictures(study)]
    contents: dict[str, Content] = {f"{name}.csv": _csv(rows) for name, rows in _tables(study)}
    contents["forces.csv"] = partial(forces.write_fit, study._fit)
    if main.png is not None:
        formats = _figures._VECTOR_FORMATS
        with mpl.rc_context(_figures._PRINT):
            drawn = _figures._rendered(
                subject, plots.surfaces, _figures._COLUMN_SIZE, formats, _DPI
            )
        for suffix, image in zip(("png", *formats), (main.png, *drawn), strict=True):
            contents[f"surfaces.{suffix}"] = image
    contents["study.afmslip"] = partial(storage.write, study)
    return publish(page, contents, partial(_render, study, pictures))


def _any(study: Study) -> Any:
    """A study has all that the figures and the sections of a series' report take from a result."""
    return study


def _other_pictures(study: Study) -> Iterator[Picture]:
    if len(study._surfaces) > 1:
        plot = partial(plots.surfaces, difference=True)
        yield _picture(_any(study), _Entry("Differences", plot, "From the reference.", "Result"))
    curves, surfaces = study.curves, study._design.surface
    by_speed = sorted((i for i, c in enumerate(curves) if c.used), key=lambda i: curves[i].speed)
    fastest = {surfaces[index]: index for index in by_speed}
    chosen = [fastest[name] for name in study.surfaces if name in fastest]
    chosen += [index for index, curve in enumerate(curves) if curve.flags and curve.trace]
    for index in [*dict.fromkeys(chosen)][:_MOST_DRAWN]:
        flags = "; ".join(curves[index].flags)
        caption = f"Flags: {flags}." if flags else "Its fastest curve, with that spot's model."
        plot = partial(Study.plot_curve, curve=index, log=not flags)
        yield _picture(_any(study), _Entry(surfaces[index], plot, caption, "Curves"))


def _tables(study: Study) -> Iterator[tuple[str, tables.Rows]]:
    yield "surfaces", tables.surfaces(study)
    yield "spots", tables.spots(study)
    yield "curves", tables.curves(study)
    yield "summary", _summary(study)
    yield (
        "budget",
        [
            {"surface": surface, "against": against or ""} | part
            for surface, against in _quantities(study)
            for part in tables.budget(study, surface, against)
        ],
    )


def _summary(study: Study) -> tables.Rows:
    """The findings, the other parameters and the remarks. Words go in the last columns."""
    rows: tables.Rows = [
        {"name": found.severity, "note": found.text, "code": found.code} for found in study.findings
    ]
    for row in tables.parameters(study):
        rows.append(row | {"note": "" if row["determined"] else "undetermined"})
    rows += [{"name": "note", "note": text} for text in summary.remarks(study)]
    columns = ("surface", "name", "value", "uncertainty", "low", "high", "unit", "note", "code")
    return [{column: row.get(column) for column in columns} for row in rows]


def _quantities(study: Study) -> list[tuple[str, str | None]]:
    """Each surface, and then each difference from the reference."""
    names = [name for name in study.surfaces if name in study._surfaces]
    return [*((name, None) for name in names), *((name, names[0]) for name in names[1:])]


def _csv(rows: tables.Rows) -> bytes:
    return csv_text([rows[0], *(row.values() for row in rows)])


def _render(study: Study, pictures: list[Picture], files: list[str]) -> str:
    main, *others = pictures
    sections = {
        "Result": summary.table_html(study) + _figure(main) + _grid(others, "Result"),
        "Spots": _spots(study),
        "Error budget": _budget(study),
        "Other parameters": _parameters(study) + _page._notes(_any(study)),
        "Curves": _grid(others, "Curves") + _curves(study),
        "Methods": _tag("p", methods.paragraph(study, _methods._MODEL))
        + _list("ol", _methods.REFERENCES),
        "Settings": _page._settings(study._fit),
        "Inputs": _page._inputs(study._fit),
        "Files": _page._files(study._fit, files),
    }
    return _page.document("Comparison of slip lengths", _page._warnings(_any(study)), sections)


def _spots(study: Study) -> str:
    def cells(row: dict[str, Any]) -> list[object]:
        slip = plus_minus(row["slip_length"] * 1e9, row["uncertainty"] * 1e9)
        return [row["surface"], row["spot"] or "–", row["curves"], slip if row["curves"] else "–"]

    headings = ("Surface", "Spot", "Curves", "Slip length ± standard uncertainty (nm)")
    return _table(headings, map(cells, tables.spots(study)))


def _budget(study: Study) -> str:
    """A column for every source would not fit the page, so the small ones share one."""
    budgets = {
        f"{surface} − {against}" if against else surface: {
            part["source"]: part["uncertainty"] * 1e9
            for part in tables.budget(study, surface, against)
        }
        for surface, against in _quantities(study)
    }
    shares: dict[str, float] = {}
    for parts in budgets.values():
        total = math.hypot(*parts.values()) or 1
        shares |= {it: max(shares.get(it, 0), size / total) for it, size in parts.items()}
    main = sorted(shares, key=shares.__getitem__, reverse=True)[:_MOST_SOURCES]
    rest = [source for source in shares if source not in main]

    def cells(name: str, parts: dict[str, float]) -> list[str]:
        total = math.hypot(*parts.values())
        sizes = [math.hypot(*(parts.get(it, 0) for it in group)) for group in [*zip(main), rest]]
        return [name, rounded(total, total / 10), *(part_of(size, total) for size in sizes)]

    note = (
        "Standard uncertainties in nm, which add in quadrature. The rest is "
        f"{listed(rest)}; the budget's CSV file has each."
    )
    headings = ["", "Total", *map(source_label, main), "The rest"]
    return _tag("p", note) + _table(headings, [cells(*each) for each in budgets.items()])


def _parameters(study: Study) -> str:
    rows = [
        (surface or "All", ROWS[name].label, *summary.texts(estimate, name))
        for surface, name, estimate in tables.other_estimates(study)
    ]
    return _table(("Surface", "Quantity", "Value", "95 % interval"), rows)


def _curves(study: Study) -> str:
    def cells(row: dict[str, Any]) -> list[object]:
        own = plus_minus(row["slip_length"] * 1e9, row["slip_length_error"] * 1e9)
        labels = [row[name] or "–" for name in ("name", "surface", "spot", "alignment")]
        numbers = f"{row['speed'] * 1e6:.4g}".replace("nan", "–"), f"{row['viscosity'] * 1e3:.4g}"
        return [*labels, *numbers, own, "yes" if row["used"] else "no", row["flags"]]

    headings = ["Curve", "Surface", "Spot", "Alignment", "Speed (µm/s)", "Viscosity (mPa s)"]
    headings += ["Own slip length (nm)", "Used", "Flags"]
    return _table(headings, map(cells, tables.curves(study)))
