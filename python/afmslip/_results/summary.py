"""A result as a short table, for a terminal and for a notebook."""

from __future__ import annotations

import textwrap
from html import escape
from typing import TYPE_CHECKING, NamedTuple

from .digits import counted, rounded, span

if TYPE_CHECKING:
    from ..result import FitResult


class Quantity(NamedTuple):
    """How a parameter is shown: ``size`` is that of ``unit`` in SI."""

    label: str
    unit: str
    size: float


QUANTITIES = {
    "slip_length": Quantity("Slip length", "nm", 1e-9),
    "k_eff": Quantity("Spring constant k_eff", "N/m", 1.0),
    "drag_length": Quantity("Drag length", "µm", 1e-6),
    "double_layer_force": Quantity("Double-layer force", "nN", 1e-9),
    "debye_length": Quantity("Debye length", "nm", 1e-9),
    "friction": Quantity("Friction coefficient", "", 1.0),
    "hamaker": Quantity("Hamaker constant", "zJ", 1e-21),
}
METHOD_NAMES = {
    "joint": "joint",
    "attard": "attard (the paper's)",
    "linear": "linear (conventional)",
}

_HEADINGS = ("Quantity", "Value", "95 % interval")
_WIDTH = 88


def value_text(result: FitResult, name: str = "slip_length") -> str:
    """What may be said of a parameter: its value, an upper limit, or that it is undetermined."""
    _, unit, size = QUANTITIES[name]
    if name in result.undetermined:
        return "undetermined"
    uncertainty = result.uncertainty(name) / size
    if name == "slip_length" and not result.no_slip_rejected:
        return f"< {rounded(result.upper_limit() / size, uncertainty)} {unit}"
    return f"{rounded(result.value(name) / size, uncertainty)} {unit}".rstrip()


def interval_text(result: FitResult, name: str = "slip_length") -> str:
    _, unit, size = QUANTITIES[name]
    low, high = (end / size for end in result.interval(name))
    return f"{span(low, high, result.uncertainty(name) / size)} {unit}".rstrip()


def surface_text(result: FitResult) -> str:
    """Whose the slip length is, to follow "the slip length of"."""
    probe_slip = result.settings.probe_slip
    if probe_slip is None:
        return "each of two like surfaces"
    return f"the substrate, with the probe's taken as {probe_slip * 1e9:g} nm"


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


def _rows(result: FitResult) -> list[tuple[str, str, str]]:
    rows = []
    for name, (label, unit, size) in QUANTITIES.items():
        given = getattr(result.settings, name, None)
        if given is not None:
            rows.append((label, f"{given / size:g} {unit}".rstrip(), "given"))
        elif name in result.parameters:
            rows.append((label, value_text(result, name), interval_text(result, name)))
    return rows


def notes(result: FitResult) -> list[str]:
    """The sentences below the table."""
    verdict = "No-slip is rejected at the 95 % level."
    if not result.no_slip_rejected:
        verdict = "No-slip is not rejected: the top of the interval is an upper limit."
    used = sum(curve.used for curve in result.curves)
    sentences = [
        f"The slip length is that of {surface_text(result)}.",
        verdict,
        f"Method: {METHOD_NAMES[result.method]}, on {used} of "
        f"{counted(len(result.curves), 'curve')}.",
        synthetic_text(result),
    ]
    return [sentence for sentence in sentences if sentence]


def table_text(result: FitResult) -> str:
    """The summary without its warnings."""
    rows = [_HEADINGS, *_rows(result)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([*table, "", *notes(result)])


def as_text(result: FitResult) -> str:
    wrapper = textwrap.TextWrapper(_WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    warnings = "".join(f"{wrapper.fill(f'Warning: {printable(w)}')}\n" for w in result.warnings)
    return (f"{warnings}\n" if warnings else "") + table_text(result)


def table_html(result: FitResult) -> str:
    """The summary without its warnings."""

    def row(tag: str, cells: tuple[str, ...]) -> str:
        inner = "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells)
        return f"<tr>{inner}</tr>"

    body = "".join(row("td", cells) for cells in _rows(result))
    below = "<br>".join(map(escape, notes(result)))
    return (
        f"<table><thead>{row('th', _HEADINGS)}</thead><tbody>{body}</tbody></table><p>{below}</p>"
    )


def as_html(result: FitResult) -> str:
    style = "border-left:4px solid #d55e00;padding-left:0.6em"
    warnings = "".join(
        f'<p style="{style}"><strong>Warning:</strong> {escape(printable(warning))}</p>'
        for warning in result.warnings
    )
    # The classes keep a notebook from typesetting a name with dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{warnings}{table_html(result)}</div>'
