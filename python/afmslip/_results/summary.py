"""A result as a short table, for a terminal and for a notebook."""

from __future__ import annotations

import textwrap
from html import escape
from itertools import chain
from typing import TYPE_CHECKING

from ..parameters import ROWS, SIGNED, row_of
from . import estimates, instrument, shear, signed, trends
from .digits import counted, listed

if TYPE_CHECKING:
    from ..result import FitResult


METHOD_NAMES = {
    "joint": "joint",
    "attard": "attard (the paper's)",
    "linear": "linear (conventional)",
}

_HEADINGS = ("Value", "95 % interval")
_WRAPPER = textwrap.TextWrapper(88, subsequent_indent="  ", break_on_hyphens=False)

Table = list[tuple[str, ...]]


def value_text(result: FitResult, name: str = "slip_length") -> str:
    """What may be said of a parameter: its value, an upper limit, or that it is undetermined."""
    if is_given(result, name):
        return ROWS[name].known_text(*result.settings.all_known[name])
    return estimates.value_text(row_of(name), result._estimate(name))


def interval_text(result: FitResult, name: str = "slip_length") -> str:
    if is_given(result, name):
        return estimates.GIVEN
    return estimates.interval_text(row_of(name), result._estimate(name))


def is_given(result: FitResult, name: str) -> bool:
    """Whether all that the result has of a parameter is what the user said."""
    settings = result.settings
    return name in settings.held or (name in settings.known and name not in result.parameters)


def has_gap(result: FitResult) -> bool:
    """Whether the model could leave liquid between the surfaces at contact."""
    return "gap" in result.parameters and result.settings.held.get("gap") != 0


def has_any_force(result: FitResult) -> bool:
    return "static_force" in result.settings.all_free


def surface_text(result: FitResult) -> str:
    """Whose the slip length is, to follow "the slip length of"."""
    if result.probe_slip is None:
        return "each of two like surfaces"
    if not is_given(result, "probe_slip"):
        return "the substrate, with the probe's fitted too"
    return f"the substrate, with the probe's taken as {value_text(result, 'probe_slip')}"


def synthetic_text(result: FitResult) -> str | None:
    """A sentence on the curves that were simulated, if there are any."""
    count = sum(bool(c.curve and c.curve.metadata.get("synthetic")) for c in result.curves)
    if count == 0:
        return None
    if count == len(result.curves):
        return "The data are synthetic, not measured."
    return f"The data are partly synthetic: {count} of {len(result.curves)} curves."


def printable(text: str) -> str:
    """``text`` on one line, with control characters, as from a file's name, spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def wrapped(text: str) -> str:
    return _WRAPPER.fill(text)


def aligned(tables: list[Table]) -> list[str]:
    """Each table as text, with the same columns for all."""
    widths = [max(map(len, column)) for column in zip(*chain(*tables), strict=True)]
    return [
        "\n".join("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        for rows in tables
    ]


def _tables(result: FitResult) -> list[Table]:
    """The physics, and the instrument if it has any rows, each under its headings."""

    def cells(name: str) -> tuple[str, str, str]:
        return row_of(name).label, value_text(result, name), interval_text(result, name)

    physics: Table = [("Quantity", *_HEADINGS)]
    microscope: Table = [("Instrument", *_HEADINGS)]
    for name, row in ROWS.items():
        estimated = name in result.parameters and row.section != "hidden"
        if estimated or name in result.settings.all_known:
            (physics if row.section == "physics" else microscope).append(cells(name))
        if name == "slip_length" and signed.differs(result):
            physics.append(cells(SIGNED.name))
    microscope += [(label, size, "") for label, size in instrument.rows(result)]
    return [table for table in (physics, microscope) if len(table) > 1]


def remarks(result: FitResult) -> list[str]:
    """The sentences below the tables."""
    verdict = "No-slip is rejected at the 95 % level."
    if is_given(result, "slip_length"):
        verdict = "It was given, not measured."
    elif not result.no_slip_rejected:
        verdict = "No-slip is not rejected: the top of the interval is an upper limit."
    weighed = [
        f"{name} = {ROWS[name].known_text(*known)}"
        for name, known in result.settings.known.items()
        if not is_given(result, name)
    ]
    used = sum(curve.used for curve in result.curves)
    sentences = [
        f"The slip length is that of {surface_text(result)}.",
        "It is measured from the mean planes, not from contact." if has_gap(result) else None,
        "It is the value at a low shear rate." if shear.has_law(result) else None,
        verdict,
        *trends.sentences(result),
        "A static force of any shape was fitted too." if has_any_force(result) else None,
        f"Known beforehand: {listed(weighed)}." if weighed else None,
        f"Method: {METHOD_NAMES[result.method]}, on {used} of "
        f"{counted(len(result.curves), 'curve')}.",
        synthetic_text(result),
    ]
    return [sentence for sentence in sentences if sentence]


def finding_lines(result: FitResult) -> list[str]:
    """The warnings and then the notes, each after its severity."""
    return [f"{found.severity.capitalize()}: {printable(found.text)}" for found in result.findings]


def notes(result: FitResult) -> list[str]:
    return [printable(found.text) for found in result.findings if found.severity == "note"]


def table_text(result: FitResult) -> str:
    """The summary without its findings."""
    return "\n\n".join([*aligned(_tables(result)), "\n".join(remarks(result))])


def as_text(result: FitResult) -> str:
    """Warnings come before the numbers, and notes after them."""
    above = "\n".join(wrapped(f"Warning: {printable(text)}") for text in result.warnings)
    below = "\n".join(wrapped(f"Note: {text}") for text in notes(result))
    return "\n\n".join(filter(None, [above, table_text(result), below]))


def html_parts(result: FitResult) -> tuple[str, str, str]:
    """The physics' table, the instrument's if there is one, and the remarks."""

    def row(tag: str, cells: tuple[str, ...]) -> str:
        inner = "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells)
        return f"<tr>{inner}</tr>"

    def table(rows: Table) -> str:
        body = "".join(row("td", cells) for cells in rows[1:])
        return f"<table><thead>{row('th', rows[0])}</thead><tbody>{body}</tbody></table>"

    below = "<br>".join(map(escape, remarks(result)))
    physics, *microscope = map(table, _tables(result))
    return physics, "".join(microscope), f"<p>{below}</p>"


def table_html(result: FitResult) -> str:
    """The summary without its findings."""
    *tables, below = html_parts(result)
    return "<br>".join(filter(None, tables)) + below


def as_html(result: FitResult) -> str:
    above = "".join(
        '<p style="border-left:4px solid #d55e00;padding-left:0.6em">'
        f"<strong>Warning:</strong> {escape(printable(text))}</p>"
        for text in result.warnings
    )
    below = "<br>".join(f"Note: {escape(text)}" for text in notes(result))
    below = below and f'<p style="opacity:0.75">{below}</p>'
    # The classes keep a notebook from typesetting a name with dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{above}{table_html(result)}{below}</div>'
