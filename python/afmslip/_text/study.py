"""A study as a short table, for a terminal and for a notebook."""

from .._outcome import Estimate
from .._plumbing.prose import Table, counted, listed, printable
from .._records.study import StudyRecord
from .._tables import study as tables
from ..parameters import ROWS, SIGNED
from . import estimates
from .series import synthetic_text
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
    table: Table = [("Surface", "Spots", "Slip length", _INTERVAL, "Difference", _INTERVAL)]
    for row in tables.surfaces(study):
        name, own, other = row["surface"], ("no curve", ""), ("", "")
        if row["curves"]:
            own, other = texts(study._estimate(name)), ("reference", "")
        if row["curves"] and name != study.reference:
            value, interval = texts(study._estimate(name, study.reference))
            other = ("+" * value[0].isdigit() + value, interval)
        table.append((printable(name), str(row["spots"]), *own, *other))
    return table


def probe_text(study: StudyRecord) -> str:
    if study.settings.has_like_surfaces:
        return f"The probe is taken to slip as {printable(study.reference)} does."
    if known := study.settings.all_known.get("probe_slip"):
        return f"The probe's slip length is given as {ROWS['probe_slip'].known_text(*known)}."
    return "The probe's slip length is fitted too."


def known_text(study: StudyRecord) -> str | None:
    known = [
        f"{name} = {ROWS[name].known_text(*it)}"
        for name, it in study.settings.all_known.items()
        if name != "probe_slip"
    ]
    return f"Known beforehand: {listed(known)}." if known else None


def model_texts(study: StudyRecord) -> list[str]:
    """What each surface has beyond plain slip, and what that makes of its slip length."""
    settings = study.settings

    def has(name: str) -> bool:
        in_model = name in settings.all_free or name in settings.all_known
        return in_model and settings.held.get(name) != 0

    sentences = {
        "Slip lengths are measured from the mean planes, not from contact.": has("gap"),
        "Slip lengths are the values at a low shear rate.": has("shear_exponent"),
        "Each surface has a double layer.": settings.has_double_layer,
        "A static force of any shape was fitted on each surface.": has("static_force"),
    }
    return [sentence for sentence, holds in sentences.items() if holds]


def _remarks(study: StudyRecord) -> list[str]:
    """The sentences below the table."""
    used = len(study._fit._used)
    alignments = counted(len(set(study.settings.alignment or [""])), "alignment")
    k_eff, interval = texts(study._fit._estimate("k_eff"), "k_eff")
    roughness = "roughness" in {it.source for it in study._estimate(study.reference).budget}
    sentences = [
        probe_text(study),
        *model_texts(study),
        f"Each surface's plane of contact is uncertain by {ROWS['gap'].text(size, 3)} (roughness), "
        "which does not cancel."
        if roughness and (size := study.settings.roughness)
        else None,
        known_text(study),
        f"Spring constant k_eff: {k_eff} ({interval}).",
        f"One joint fit of {used} of {counted(len(study.curves), 'curve')}, in {alignments}.",
        synthetic_text(study._fit),
    ]
    return [sentence for sentence in sentences if sentence]


def summary(study: StudyRecord) -> Summary:
    return Summary(study.findings, [_table(study)], _remarks(study))
