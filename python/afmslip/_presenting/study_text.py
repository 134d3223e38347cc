"""A study as a short table, for a terminal and for a notebook."""

from .._inputs.causes import CAUSES, PLAIN_SLIP
from .._plumbing.digits import rounded
from .._plumbing.prose import Table, counted, listed, printable
from .._results.outcome import Estimate
from .._results.study import StudyRecord
from ..parameters import ROWS, SIGNED
from . import estimates, series_text
from . import study_tables as tables
from .series_text import synthetic_text
from .summary import Summary

_INTERVAL = "95 % interval"


def texts(estimate: Estimate, name: str = "slip_length") -> tuple[str, str]:
    """What may be said of a value, and its interval."""
    row = ROWS[name]
    if not estimate.uncertainty:
        return row.text(estimate.value, 3), estimates.GIVEN
    if name == "slip_length" and estimate.range == "real":
        row = SIGNED
    return estimates.value_text(row, estimate), estimates.interval_text(row, estimate)


def _table(study: StudyRecord) -> Table:
    """The surfaces, under their headings."""
    place = ("Surface", "Condition")[: 1 + bool(study.conditions)]
    table: Table = [(*place, "Spots", "Slip length", _INTERVAL, "Difference", _INTERVAL)]
    for cell, row in zip(study._all_cells, tables.surfaces(study), strict=True):
        own, other = ("no curve", ""), ("", "")
        if row["curves"]:
            own = texts(study._cells[cell].estimates["slip_length"])
        if difference := study._difference(cell):
            value, interval = texts(difference)
            signed = ("+" * value[0].isdigit() + value, interval)
            other = ("reference", "") if cell.surface == study.reference else signed
        names = [printable(str(part)) for part in cell[: len(place)]]
        table.append((*names, str(row["spots"]), *own, *other))
    return table


def probe_text(study: StudyRecord) -> str:
    if study.settings.has_like_surfaces:
        where = " in each condition" * bool(study._comparison.means)
        return f"The probe is taken to slip as {printable(study.reference)} does{where}."
    if known := study.settings.all_known.get("probe_slip"):
        return f"The probe's slip length is given as {ROWS['probe_slip'].known_text(*known)}."
    return "The probe's slip length is fitted too."


def known_text(study: StudyRecord) -> str | None:
    known = [
        f"{name} = {ROWS[name].known_text(*it)}"
        for name, it in study.settings.all_known.items()
        if name != "probe_slip"
    ]
    known += [
        f"{name} = {ROWS[name].known_text(*it)} on {printable(surface)}"
        for name, by_surface in study._design.known.items()
        for surface, it in by_surface.items()
    ]
    return f"Known beforehand: {listed(known)}." if known else None


def model_texts(study: StudyRecord) -> list[str]:
    """What each surface has beyond plain slip, and what that makes of its slip length."""
    settings = study._fit._model

    def has(name: str) -> bool:
        in_model = name in (*settings.all_free, *settings.all_known, *study._design.known)
        return in_model and settings.held.get(name) != 0

    causes = [it for name, it in CAUSES.items() if has(name)]
    sentences = [
        next(filter(None, (it.plane.study for it in causes)), PLAIN_SLIP.plane.study),
        *(it.remark.study for it in causes),
        CAUSES["double_layer"].force.study * settings.has_double_layer,
        series_text.DRAG * (study._fit._drags or any(study._design.salt)),
        *(it.force.study for it in causes),
    ]
    return [sentence for sentence in sentences if sentence]


def roughness_text(study: StudyRecord) -> str:
    """It is empty if no surface has any."""
    design, usual = study._design, study.settings.roughness
    open_ones = [name for name in study._measured if name not in design.known.get("gap", ())]
    sizes = {name: design.roughness.get(name, usual) for name in open_ones}
    if not any(sizes.values()):
        return ""
    if not (design.roughness or "gap" in design.known):
        return ROWS["gap"].text(usual, 3)
    return listed([f"{ROWS['gap'].text(it, 3)} on {printable(name)}" for name, it in sizes.items()])


def slope_text(study: StudyRecord, surface: str) -> str:
    """Its slope against the conditions, with the interval."""
    axis, slope = study._design.axis, study._slopes[surface]
    assert axis, "only numeric conditions have a slope"
    per = {"mol/m³": "mM", "": "unit"}.get(axis.unit, printable(axis.unit))
    value, low, high = (
        rounded(it * 1e9, slope.uncertainty * 1e9) for it in (slope.value, *slope.interval())
    )
    return f"{value} nm per {per} ({low} to {high})"


def _remarks(study: StudyRecord) -> list[str]:
    """The sentences below the table."""
    used = len(study._fit._used)
    alignments = counted(len(set(study.settings.alignment or [""])), "alignment")
    k_eff, interval = texts(study._fit._estimate("k_eff"), "k_eff")
    roughness = "roughness" in {it.source for it in study._estimate(study.reference).budget}
    against = printable(study._design.axis.name) if study._design.axis else ""
    sentences = [
        *(
            f"Slope of {printable(name)} against {against}: {slope_text(study, name)}."
            for name in study._slopes
        ),
        probe_text(study),
        *model_texts(study),
        f"Each surface's plane of contact is uncertain by {size} (roughness), "
        f"which does not cancel{' between surfaces' * bool(study._comparison.means)}."
        if roughness and (size := roughness_text(study))
        else None,
        known_text(study),
        f"Spring constant k_eff: {k_eff} ({interval}).",
        f"One joint fit of {used} of {counted(len(study.curves), 'curve')}, in {alignments}.",
        synthetic_text(study._fit),
    ]
    return [sentence for sentence in sentences if sentence]


def summary(study: StudyRecord) -> Summary:
    return Summary(study.findings, [_table(study)], _remarks(study))
