"""A study as a short table, for a terminal and for a notebook."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING, Any

from .._results import estimates
from .._results.digits import counted, listed
from .._results.summary import aligned, printable, synthetic_text, wrapped
from ..parameters import ROWS, SIGNED
from . import tables

if TYPE_CHECKING:
    from ..study import Study

_INTERVAL = "95 % interval"


def texts(estimate: dict[str, Any], name: str = "slip_length") -> tuple[str, str]:
    """What may be said of a value, and its interval."""
    row = ROWS[name]
    if not estimates.uncertainty(estimate):
        return row.text(estimate["value"], 3), estimates.GIVEN
    if name == "slip_length" and estimate["range"] == "real":
        row = SIGNED
    return estimates.value_text(row, estimate), estimates.interval_text(row, estimate)


def rows(study: Study) -> list[tuple[str, ...]]:
    """The surfaces, under their headings."""
    table = [("Surface", "Spots", "Slip length", _INTERVAL, "Difference", _INTERVAL)]
    for row in tables.surfaces(study):
        name, own, other = row["surface"], ("no curve", ""), ("", "")
        if row["curves"]:
            own, other = texts(study._estimate(name)), ("reference", "")
        if row["curves"] and name != study.reference:
            value, interval = texts(study._estimate(name, study.reference))
            other = ("+" * value[0].isdigit() + value, interval)
        table.append((printable(name), str(row["spots"]), *own, *other))
    return [*table]


def probe_text(study: Study) -> str:
    if study.settings.has_like_surfaces:
        return f"The probe is taken to slip as {printable(study.reference)} does."
    if known := study.settings.all_known.get("probe_slip"):
        return f"The probe's slip length is given as {ROWS['probe_slip'].known_text(*known)}."
    return "The probe's slip length is fitted too."


def known_text(study: Study) -> str | None:
    known = [
        f"{name} = {ROWS[name].known_text(*it)}"
        for name, it in study.settings.all_known.items()
        if name != "probe_slip"
    ]
    return f"Known beforehand: {listed(known)}." if known else None


def model_texts(study: Study) -> list[str]:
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


def remarks(study: Study) -> list[str]:
    """The sentences below the table."""
    used = sum(curve.used for curve in study.curves)
    alignments = counted(len(set(study.settings.alignment or [""])), "alignment")
    k_eff, interval = texts(study._fit._estimate("k_eff"), "k_eff")
    roughness = "roughness" in {it["source"] for it in study._estimate(study.reference)["budget"]}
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


def table_text(study: Study) -> str:
    """The summary without its findings."""
    return "\n\n".join([*aligned([rows(study)]), "\n".join(remarks(study))])


def _notes(study: Study) -> list[str]:
    return [f"Note: {printable(it.text)}" for it in study.findings if it.severity == "note"]


def as_text(study: Study) -> str:
    """Warnings come before the numbers, and notes after them."""
    above = "\n".join(wrapped(f"Warning: {printable(text)}") for text in study.warnings)
    below = "\n".join(map(wrapped, _notes(study)))
    return "\n\n".join(filter(None, [above, table_text(study), below]))


def table_html(study: Study) -> str:
    def row(tag: str, cells: tuple[str, ...]) -> str:
        inner = "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells)
        return f"<tr>{inner}</tr>"

    headings, *body = rows(study)
    return (
        f"<table><thead>{row('th', headings)}</thead>"
        f"<tbody>{''.join(row('td', cells) for cells in body)}</tbody></table>"
        f"<p>{'<br>'.join(map(escape, remarks(study)))}</p>"
    )


def as_html(study: Study) -> str:
    above = "".join(
        '<p style="border-left:4px solid #d55e00;padding-left:0.6em">'
        f"<strong>Warning:</strong> {escape(printable(text))}</p>"
        for text in study.warnings
    )
    below = f'<p style="opacity:0.75">{"<br>".join(map(escape, _notes(study)))}</p>'
    # The classes keep a notebook from typesetting a name with dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{above}{table_html(study)}{below}</div>'
