"""The report's HTML page. All text reaches it through `_tag`, which escapes it."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from .._results import forces, trends, verdicts
from .._results.digits import part_of, plus_minus, significant, source_label
from .._results.rivals import Ranking
from .._results.summary import html_parts, notes, printable
from ..curve_result import CurveResult
from ..result import FitResult
from . import _methods
from ._figures import Picture

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6rem; }
h2 { font-size: 1.15rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc; break-after: avoid; }
h3 { font-size: 1rem; margin-bottom: 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .25rem 1.2rem .25rem 0;
         border-bottom: 1px solid #e4e4e4; }
p, li, figcaption { overflow-wrap: anywhere; }
.table { overflow-x: auto; }
.warnings { border-left: 5px solid #d55e00; background: #fdf3ec; padding: .2rem 1rem; }
.warnings h2 { margin-top: .6rem; border: 0; }
.figures { display: grid; gap: 1.5rem; margin-top: 1rem;
           grid-template-columns: repeat(auto-fill, minmax(min(26rem, 100%), 1fr)); }
figure { margin: 0; max-width: 44rem; break-inside: avoid; }
img { width: 100%; }
figcaption { font-size: .88rem; color: #444; }
#curves td:first-child { min-width: 7rem; overflow-wrap: anywhere; }
#curves td:nth-child(4), #curves td:nth-child(5) { white-space: nowrap; }
#curves td:last-child:not(:empty) { min-width: 12rem; }
#is-it-slip :is(th, td):nth-child(n+2):nth-child(-n+6) { white-space: nowrap; }
#error-budget td { white-space: nowrap; }
#inputs td { overflow-wrap: anywhere; }
#inputs td:nth-child(2) { font: .8rem/1.9 ui-monospace, monospace; }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def render(
    result: FitResult, pictures: Sequence[Picture], ranking: Ranking | str, files: Sequence[str]
) -> str:
    """The whole page.

    Args:
        pictures: With the main one first.
        ranking: Or the reason why there is none.
        files: Those beside the page.
    """
    ranked = None if isinstance(ranking, str) else ranking
    methods = "".join(_tag("p", part) for part in _methods.paragraph(result, ranked).split("\n"))
    main, *others = pictures
    references = _list("ol", _methods.REFERENCES)
    physics, instrument, remarks = html_parts(result)
    sections = {
        "Result": physics + remarks + _figure(main) + _grid(others, "Result"),
        "Is it slip?": _rivals(result, ranking) + _grid(others, "Rivals"),
        "Instrument": instrument + _notes(result) + _grid(others, "Instrument"),
        "Curves": _curves(result) + _grid(others, "Curves"),
        "Checks": _grid(others, "Checks"),
        "Error budget": _budget(result),
        "Trends": _trends(result),
        "Methods": methods + references,
        "Settings": _settings(result),
        "Inputs": _inputs(result),
        "Files": _files(result, files),
    }
    return document("Slip length report", _warnings(result, ranked), sections)


def document(title: str, top: str, sections: Mapping[str, str]) -> str:
    """A page of ``top`` and then each section under its heading. Both are HTML already."""
    body = "\n".join(
        f'<section id="{_anchor(heading)}">{_tag("h2", heading)}{content}</section>'
        for heading, content in sections.items()
    )
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"{_tag('title', title)}\n<style>{_STYLE}</style>\n</head>\n<body>\n"
        f"{_tag('h1', title)}\n{top}\n"
        f"{body}\n</body>\n</html>\n"
    )


def _anchor(title: str) -> str:
    return title.lower().rstrip("?").replace(" ", "-")


def _tag(name: str, text: object) -> str:
    return f"<{name}>{escape(printable(str(text)))}</{name}>"


def _list(kind: str, items: Iterable[str]) -> str:
    return f"<{kind}>{''.join(_tag('li', item) for item in items)}</{kind}>"


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(_tag("th", heading) for heading in headings)
    body = "\n".join(f"<tr>{''.join(_tag('td', cell) for cell in row)}</tr>" for row in rows)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="table">{table}</div>'


def _figure(picture: Picture) -> str:
    image = ""
    if picture.png is not None:
        source = f"data:image/png;base64,{base64.b64encode(picture.png).decode()}"
        image = f'<img alt="{escape(printable(picture.title))}" src="{source}">'
    caption = f"{_tag('strong', f'{picture.title}.')} {_tag('span', picture.caption)}"
    return f"<figure>{image}<figcaption>{caption}</figcaption></figure>\n"


def _grid(pictures: Iterable[Picture], section: str) -> str:
    figures = "".join(_figure(picture) for picture in pictures if picture.section == section)
    return f'<div class="figures">{figures}</div>'


def _warnings(result: FitResult, ranking: Ranking | None = None) -> str:
    """The fit's own, and what the rivals leave in doubt."""
    parts = _tag("h2", "Warnings") + _list("ul", result.warnings) if result.warnings else ""
    if ranking and not verdicts.is_settled(result, ranking):
        parts += _tag("h2", "Other explanations") + _list(
            "ul", verdicts.conclusion(result, ranking)
        )
    if not parts:
        return _tag("p", "The analysis gave no warnings.")
    return f'<section class="warnings">{parts}</section>'


def _notes(result: FitResult) -> str:
    if not (texts := notes(result)):
        return ""
    return f'<div id="notes">{_tag("h3", "Found and dealt with")}{_list("ul", texts)}</div>'


def _rivals(result: FitResult, ranking: Ranking | str) -> str:
    if isinstance(ranking, str):
        return _tag("p", f"The other explanations could not be fitted: {ranking}.")
    own = map(verdicts.own_values, ranking.explanations)
    rows = [(*row, values) for row, values in zip(verdicts.rows(ranking), own, strict=True)]
    return (
        _tag("p", " ".join(verdicts.conclusion(result, ranking)))
        + _table((*verdicts.HEADINGS, "Its own parameters (95 %)"), rows)
        + _tag("p", " ".join([*verdicts.remarks(result, ranking), verdicts.KEY]))
    )


def _curves(result: FitResult) -> str:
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
    note = (
        "A curve's own slip length has only its standard error beside it, without the errors that "
        "all curves share. Quote the series' interval. The shear rates are those at the wall, "
        "over the last 100 nm of the approach that were fitted."
    )
    return _table(headings, map(row, result.curves)) + _tag("p", note)


def _budget(result: FitResult) -> str:
    total = result.uncertainty() * 1e9
    table = result.budget().sort_values("uncertainty", ascending=False)
    parts = [*table[["source", "uncertainty", "share"]].itertuples(index=False)]
    rows = [
        (
            source_label(source),
            part_of(size * 1e9, total),
            f"{share * 100:.0f}",
        )
        for source, size, share in [*parts, ("total, in quadrature", total / 1e9, 1)]
    ]
    return _table(("Source", "Standard uncertainty (nm)", "Share of the variance (%)"), rows)


def _trends(result: FitResult) -> str:
    found = trends.tested(result)

    def row(against: str, words: str) -> tuple[str, ...]:
        label = words.removeprefix("the ").capitalize()
        if (trend := found.get(against)) is None:
            return label, "–", "–", "not tested: the data do not allow it"
        change = plus_minus(trend["change"] * 1e9, trend["uncertainty"] * 1e9)
        return label, change, trends.p_text(trend), trends.verdict(trend)

    headings = ("Slip length against", "Change across the range (nm)", "Chance", "Trend")
    rows = [row(*each) for each in trends.AGAINST.items()]
    return _table(headings, rows) + _tag("p", trends.RULE)


def _files(result: FitResult, files: Sequence[str]) -> str:
    held = "has a row for every sample"
    if forces.is_long(result):
        held = (
            "holds the fitted means of neighbouring samples, as this series is long; "
            "result.forces() gives every sample"
        )
    text = f"Beside this page, with the tables in SI units. The table of forces {held}."
    return _tag("p", text) + _list("ul", files)


def _settings(result: FitResult) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, Mapping):
            texts = (
                f"{k} = {shown(v)}" + (f" ± {shown(u)}" if u else "") for k, (v, u) in value.items()
            )
            return ", ".join(texts) or "none"
        if isinstance(value, tuple):
            names = (each if isinstance(each, str) else result.curves[each].name for each in value)
            return ", ".join(dict.fromkeys(names)) or "none"
        if isinstance(value, float):
            return f"{value:.10g}"
        return "not given" if value is None else str(value)

    viscosity = " to ".join(map(shown, sorted({min(result.viscosity), max(result.viscosity)})))
    given = vars(result.probe) | {"viscosity": viscosity} | vars(result.settings)
    note = f"The arguments of Probe and fit in afmslip {result.version}: SI, but for the angles."
    rows = [(name, shown(value)) for name, value in given.items()]
    return _tag("p", note) + _table(("Argument", "Value"), rows)


def _inputs(result: FitResult) -> str:
    notes: dict[tuple[str, str], dict[str, None]] = {}
    for curve in result.curves:
        metadata = curve.curve.metadata if curve.curve else {}
        source = str(metadata.get("source", f"{curve.name} (not read from a file)"))
        own = metadata.get("notes") or []
        own = [*map(str, own)] if isinstance(own, list | tuple) else [str(own)]
        if metadata.get("synthetic"):
            own.insert(0, "Synthetic.")
        key = (source, str(metadata.get("sha256", "–")))
        notes.setdefault(key, {}).update(dict.fromkeys(own))
    rows = [(*key, " ".join(texts)) for key, texts in notes.items()]
    return _table(("Source", "SHA-256", "Notes"), rows)
