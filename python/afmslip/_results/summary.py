"""A result as a short table, for a terminal and for a notebook."""

from __future__ import annotations

import textwrap
from html import escape
from itertools import chain
from typing import TYPE_CHECKING

from ..parameters import ROWS
from .digits import counted, listed, rounded, span

if TYPE_CHECKING:
    from ..result import FitResult


METHOD_NAMES = {
    "joint": "joint",
    "attard": "attard (the paper's)",
    "linear": "linear (conventional)",
}

_HEADINGS = ("Value", "95 % interval")
_COLOURS = {"warning": "#d55e00", "note": "#999"}
_WIDTH = 88


def value_text(result: FitResult, name: str = "slip_length") -> str:
    """What may be said of a parameter: its value, an upper limit, or that it is undetermined."""
    row = ROWS[name]
    if is_given(result, name):
        return row.known_text(*result.settings.all_known[name])
    if name in result.undetermined:
        return "undetermined"
    uncertainty = result.uncertainty(name) / row.size
    if name == "slip_length" and not result.no_slip_rejected:
        return f"< {rounded(result.upper_limit() / row.size, uncertainty)} {row.shown}"
    return f"{rounded(result.value(name) / row.size, uncertainty)} {row.shown}".rstrip()


def interval_text(result: FitResult, name: str = "slip_length") -> str:
    if is_given(result, name):
        return "given"
    row = ROWS[name]
    low, high, least, most = (end / row.size for end in (*result.interval(name), *row.limits))
    return span(low, high, result.uncertainty(name) / row.size, row.shown, (least, most))


def is_given(result: FitResult, name: str) -> bool:
    """Whether all that the result has of a parameter is what the user said."""
    settings = result.settings
    return name in settings.held or (name in settings.known and name not in result.parameters)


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


def _tables(result: FitResult) -> list[list[tuple[str, ...]]]:
    """The physics, and the instrument if it has any rows, each under its headings."""
    physics: list[tuple[str, ...]] = [("Quantity", *_HEADINGS)]
    instrument: list[tuple[str, ...]] = [("Instrument", *_HEADINGS)]
    for name, row in ROWS.items():
        estimated = name in result.parameters and row.section != "hidden"
        if estimated or name in result.settings.all_known:
            table = physics if row.section == "physics" else instrument
            table.append((row.label, value_text(result, name), interval_text(result, name)))
    return [table for table in (physics, instrument) if len(table) > 1]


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
        verdict,
        f"Known beforehand: {listed(weighed)}." if weighed else None,
        f"Method: {METHOD_NAMES[result.method]}, on {used} of "
        f"{counted(len(result.curves), 'curve')}.",
        synthetic_text(result),
    ]
    return [sentence for sentence in sentences if sentence]


def finding_lines(result: FitResult) -> list[str]:
    """The warnings and then the notes, each after its severity."""
    return [f"{found.severity.capitalize()}: {printable(found.text)}" for found in result.findings]


def table_text(result: FitResult) -> str:
    """The summary without its findings."""
    tables = _tables(result)
    widths = [max(map(len, column)) for column in zip(*chain(*tables), strict=True)]
    blocks = [["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows] for rows in tables]
    return "\n\n".join("\n".join(lines) for lines in (*blocks, remarks(result)))


def as_text(result: FitResult) -> str:
    wrapper = textwrap.TextWrapper(_WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    findings = "".join(f"{wrapper.fill(line)}\n" for line in finding_lines(result))
    return (f"{findings}\n" if findings else "") + table_text(result)


def html_parts(result: FitResult) -> tuple[str, str, str]:
    """The physics' table, the instrument's if there is one, and the remarks."""

    def row(tag: str, cells: tuple[str, ...]) -> str:
        inner = "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells)
        return f"<tr>{inner}</tr>"

    def table(rows: list[tuple[str, ...]]) -> str:
        body = "".join(row("td", cells) for cells in rows[1:])
        return f"<table><thead>{row('th', rows[0])}</thead><tbody>{body}</tbody></table>"

    below = "<br>".join(map(escape, remarks(result)))
    physics, *instrument = map(table, _tables(result))
    return physics, "".join(instrument), f"<p>{below}</p>"


def table_html(result: FitResult) -> str:
    """The summary without its findings."""
    *tables, below = html_parts(result)
    return "<br>".join(filter(None, tables)) + below


def as_html(result: FitResult) -> str:
    findings = "".join(
        f'<p style="border-left:4px solid {_COLOURS[found.severity]};padding-left:0.6em">'
        f"<strong>{found.severity.capitalize()}:</strong> {escape(printable(found.text))}</p>"
        for found in result.findings
    )
    # The classes keep a notebook from typesetting a name with dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{findings}{table_html(result)}</div>'
