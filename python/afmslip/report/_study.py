"""A study's report: one HTML page, with the tables, the figure and the saved study beside it."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from .. import plots
from .._inputs.design import Cell
from .._plumbing.cells import csv_text
from .._plumbing.digits import part_of, plus_minus, rounded, source_label
from .._plumbing.prose import Table, counted, listed
from .._presenting import forces, study_text
from .._presenting import study_tables as tables
from .._presenting.rows import Row, Rows, of_budget
from .._presenting.series_text import synthetic_text
from .._presenting.study_text import summary, texts
from .._results.outcome import Estimate
from .._results.study import StudyRecord
from .._saving import archive
from .._saving.report_files import Content, page_path, publish
from ..parameters import ROWS
from ..plots._conditions import main_plot
from ..plots._study import some_curves
from . import _figures, _joint, _map, _page, _rivals
from ._figures import Entry, Picture, picture
from ._methods import MODEL, experiment, ramps, uncertain_inputs

# So many curves are drawn: the fastest of each surface, and then flagged ones.
_MOST_DRAWN = 12
_MOST_SOURCES = 4


def write(study: StudyRecord, path: str | os.PathLike[str]) -> Path:
    place = page_path(path)
    caption = (
        "These intervals include the errors that all surfaces share. To compare two surfaces, use "
        "their difference, in which those errors cancel."
    )
    main = _figures.main_picture(study, Entry("Slip lengths", main_plot(study), caption, "Answer"))
    maps, of_maps = _map.of(study)
    caption = (
        "The points are the fastest approach on each surface, and the line is its model. A surface "
        "that slips more lies lower near the wall."
    )
    slip = _figures.main_picture(
        study, Entry("Force over speed", plots.surface_forces, caption, "Answer")
    )
    rivals = _rivals.of_study(study)
    contents: dict[str, Content] = {
        **{
            f"{name}.csv": csv_text([rows[0], *map(dict.values, rows)])
            for name, rows in (_tables(study) | {"rivals": rivals.rows}).items()
            if rows
        },
        "forces.csv": partial(forces.write_fit, study._fit),
        **_figures.as_files(study, main_plot(study), main, "surfaces"),
        **of_maps,
        **_figures.as_files(study, plots.surface_forces, slip),
        "study.afmslip": partial(archive.write, study),
    }
    budget, other_sources = _budget(study)
    told = summary(study)
    sections = {
        "answer": _page.in_nanometres(told.tables[0], told.tables[0][0].index("Slip length")),
        "summary": told,
        "alternatives": rivals.alternatives,
        "rivals": rivals.section,
        "pictures": [main, slip, *maps, *_other_pictures(study)],
        "spots": _spots(study),
        "budget": budget,
        "other_sources": other_sources,
        "parameters": _parameters(study),
        "curves": _curves(study),
        "methods": methods_paragraph(study),
    }
    return publish(place, contents, partial(_page.render, "study.html", study._fit, sections))


def _tables(study: StudyRecord) -> dict[str, Rows]:
    return {
        "surfaces": tables.surfaces(study),
        "spots": tables.spots(study),
        **({"slopes": tables.slopes(study)} if study._slopes else {}),
        "curves": tables.curves(study),
        "summary": _summary(study),
        "budget": [
            tables.labels(study, cell) | {"against": against} | part
            for cell, against, estimate in _quantities(study)
            for part in of_budget(estimate)
        ],
    }


def _other_pictures(study: StudyRecord) -> Iterator[Picture]:
    if len(study._measured) > 1:
        plot = partial(main_plot(study), difference=True)
        caption = "The reference is subtracted from each slip length. The bars are 95 % intervals."
        yield picture(study, Entry("Differences", plot, caption, "Result"))
    curves, surfaces = study.curves, study._design.cell
    by_speed = sorted((i for i, c in enumerate(curves) if c.used), key=lambda i: curves[i].speed)
    fastest = {surfaces[index]: index for index in by_speed}
    chosen = [fastest[name] for name in study._all_cells if name in fastest]
    chosen += [index for index, curve in enumerate(curves) if curve.flags and curve.trace]
    for index in [*dict.fromkeys(chosen)][:_MOST_DRAWN]:
        flags = "; ".join(curves[index].flags)
        caption = f"Flags: {flags}." if flags else "Its fastest curve, with that spot's model."
        plot = partial(some_curves, curve=index, log=not flags)
        yield picture(study, Entry(study._name(surfaces[index]), plot, caption, "Curves"))


def _summary(study: StudyRecord) -> Rows:
    """The findings, the other parameters and the remarks. Words go in the last columns."""
    rows: Rows = [
        {"name": found.severity, "note": found.text, "code": found.code} for found in study.findings
    ]
    for row in tables.parameters(study):
        rows.append(row | {"note": "" if row["determined"] else "undetermined"})
    rows += [{"name": "note", "note": text} for text in summary(study).remarks]
    place = ("surface", *study._design.columns(None))
    columns = (*place, "name", "value", "uncertainty", "low", "high", "unit", "note", "code")
    return [{column: row.get(column) for column in columns} for row in rows]


def _quantities(study: StudyRecord) -> list[tuple[Cell, str, Estimate]]:
    """Each surface, and then each difference, with the name of the reference that it is from."""
    cells, reference = [it for it in study._all_cells if it in study._cells], study.reference
    own = [(cell, "", study._cells[cell].estimates["slip_length"]) for cell in cells]
    others = [cell for cell in cells if cell.surface != reference]
    return own + [(cell, reference, it) for cell in others if (it := study._difference(cell))]


def _spots(study: StudyRecord) -> Table:
    def cells(place: tuple[Cell, str], row: Row) -> list[str]:
        slip = plus_minus(row["slip_length"] * 1e9, row["uncertainty"] * 1e9)
        return [
            study._name(place[0]),
            row["spot"] or "–",
            str(row["curves"]),
            slip if row["curves"] else "–",
        ]

    headings = ("Surface", "Spot", "Curves", "Slip length ± standard uncertainty (nm)")
    return [headings, *map(cells, tables.spot_slips(study), tables.spots(study))]


def _budget(study: StudyRecord) -> tuple[Table, str]:
    """A column for every source would not fit, so the small ones share one, and are named."""
    budgets = {
        f"{study._name(cell)} − {against}" if against else study._name(cell): {
            part.source: part.uncertainty * 1e9 for part in estimate.budget
        }
        for cell, against, estimate in _quantities(study)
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

    headings = ["", "Total", *map(source_label, main), "The rest"]
    return [headings, *(cells(*each) for each in budgets.items())], listed(rest)


def _parameters(study: StudyRecord) -> Table:
    rows = [
        (study._name(cell) or "All", ROWS[name].label, *texts(estimate, name))
        for cell, name, estimate in tables.other_estimates(study)
    ]
    return [("Surface", "Quantity", "Value", "95 % interval"), *rows]


def _curves(study: StudyRecord) -> Table:
    def cells(cell: Cell, row: Row) -> list[str]:
        row = row | {"surface": study._name(cell)}
        own = plus_minus(row["slip_length"] * 1e9, row["slip_length_error"] * 1e9)
        labels = [row[name] or "–" for name in ("name", "surface", "spot", "alignment")]
        numbers = f"{row['speed'] * 1e6:.4g}".replace("nan", "–"), f"{row['viscosity'] * 1e3:.4g}"
        return [*labels, *numbers, own, "yes" if row["used"] else "no", row["flags"]]

    headings = ["Curve", "Surface", "Spot", "Alignment", "Speed (µm/s)", "Viscosity (mPa s)"]
    headings += ["Own slip length (nm)", "Used", "Flags"]
    return [headings, *map(cells, study._design.cell, tables.curves(study))]


def methods_paragraph(study: StudyRecord) -> str:
    spots, surfaces = (
        counted(len(study._curves_at), "spot"),
        counted(len(study._measured), "surface"),
    )
    left_out = sum(not curve.used for curve in study.curves)
    warnings = counted(len(study.warnings), "warning")
    sentences = [
        synthetic_text(study._fit),
        experiment(study._fit, f", from {spots} on {surfaces}", study._design.temperature),
        _salt_sentence(study),
        *ramps(study._fit),
        MODEL,
        _fit_sentence(study),
        *_joint.treatment(study._fit),
        study_text.probe_text(study),
        *study_text.model_texts(study),
        study_text.known_text(study),
        f"Of the {len(study.curves)} curves given, {left_out} did not enter the fit."
        * (left_out > 0),
        _uncertainty_sentence(study),
        f"The analysis gave {warnings}." if study.warnings else None,
    ]
    return " ".join(filter(None, sentences))


def _salt_sentence(study: StudyRecord) -> str:
    """A salt that belongs to a named condition has that name beside it."""
    fitted = {cell.condition for cell in study._cells}
    salts = [
        f"{it.salt:g} mM" + f" ({it.label})" * bool(it.label)
        for it in study._design.conditions
        if it in fitted and it.salt is not None
    ]
    if not salts and study.settings.salt:
        salts = [f"{study.settings.salt:g} mM"]
    return f"The liquid was given as {listed([*dict.fromkeys(salts)])} of a 1:1 salt." * bool(salts)


def _fit_sentence(study: StudyRecord) -> str:
    fitted = [ROWS[name] for name in _joint.fitted(study._fit)]
    if not study._comparison.means:
        fitted = [replace(it, scope="series") if it.scope == "condition" else it for it in fitted]
    scopes = {"series": "for the whole study", "alignment": "for each alignment"}
    scopes |= {name: f"for each {name}" for name in ("condition", "surface", "spot", "curve")}
    parts = [
        f"{words}, {listed([row.noun for row in fitted if row.scope == scope])}"
        for scope, words in scopes.items()
        if any(row.scope == scope for row in fitted)
    ]
    return (
        "The raw detector signal of all the curves was fitted at once "
        f"{_joint.objective(study._fit)}, with these unknowns: {'; '.join(parts)}."
    )


def _uncertainty_sentence(study: StudyRecord) -> str:
    settings = study.settings
    inputs = uncertain_inputs(settings, "each surface's")
    if study._design.roughness or "gap" in study._design.known:
        inputs["roughness"] = f"the plane of contact ({study_text.roughness_text(study)})"
    sources = {part.source for part in study._estimate(study.reference).budget}
    if not settings.probe_slip_uncertainty:
        sources.discard("probe_slip")
    given = [text for name, text in inputs.items() if name in sources - settings.known.keys()]
    spread = "the scatter between spots (Student's t), " * (
        len(study._curves_at) > len(study._cells)
    )
    return (
        "A surface's slip length is the mean of its spots'. Its 95 % interval, and that of each "
        f"difference, combines the full covariance of the fit, {spread}and standard uncertainties "
        f"of {listed(given)}."
    )
