"""What the pages of a series and of a study share."""

from collections.abc import Mapping
from typing import Any

from .._inputs.system import ROOM_TEMPERATURE
from .._plumbing.prose import Table
from .._presenting import forces, summary
from .._results.series import FitRecord
from ..parameters import ROWS
from . import _assumptions
from ._methods import REFERENCES

# The unit in which people read an argument, and its size in SI. A parameter's is in its row.
_UNITS = {
    **dict.fromkeys(("radius", "length"), ("µm", 1e-6)),
    **dict.fromkeys(("roughness", "min_separation", "probe_slip_uncertainty"), ("nm", 1e-9)),
    **dict.fromkeys(("tilt_deg", "tilt_uncertainty_deg"), ("°", 1.0)),
    **{f"{name}_uncertainty": ("%", 0.01) for name in ("radius", "viscosity", "hamaker")},
    "k0": ("N/m", 1.0),
    "viscosity": ("mPa s", 1e-3),
    "salt": ("mM", 1.0),
    "conductivity": ("S/m", 1.0),
    "temperature": ("K", 1.0),
}


def render(
    template: str, result: FitRecord, sections: Mapping[str, object], files: list[str]
) -> str:
    """``files`` are those beside the page."""
    return summary.render(
        template,
        references=REFERENCES,
        version=result.version,
        assumes_temperature=result.settings.temperature == ROOM_TEMPERATURE
        and not result._outcome.temperature_given,
        limits=_assumptions.table(result),
        settings=_settings(result),
        inputs=_inputs(result),
        is_long=forces.is_long(result),
        files=files,
        **sections,
    )


def in_nanometres(table: Table, first: int) -> Table:
    """Move "nm" from the cells to the heading, in each column from ``first`` on that has it."""
    headings, *rows = map(list, table)
    for column in range(first, len(headings)):
        if any(row[column].endswith(" nm") for row in rows):
            headings[column] += " (nm)"
            for row in rows:
                row[column] = row[column].removesuffix(" nm")
    return [headings, *rows]


def _settings(result: FitRecord) -> Table:
    def shown(value: Any, size: float) -> str:
        if isinstance(value, Mapping):
            texts = (f"{name} = {ROWS[name].known_text(*known)}" for name, known in value.items())
            return ", ".join(texts) or "none"
        if isinstance(value, tuple):
            names = (each if isinstance(each, str) else result.curves[each].name for each in value)
            return ", ".join(dict.fromkeys(names)) or "none"
        if isinstance(value, list):
            return " to ".join(shown(end, size) for end in value)
        if isinstance(value, float):
            return f"{value / size:.10g}"
        return "not given" if value is None else str(value)

    def row(name: str, value: Any) -> tuple[str, str]:
        own = (ROWS[name].shown, ROWS[name].size) if name in ROWS else ("", 1.0)
        unit, size = _UNITS.get(name, own)
        has_unit = unit and not isinstance(value, bool | tuple)
        return f"{name} ({unit})" if has_unit else name, shown(value, size)

    viscosity = sorted({min(result.viscosity), max(result.viscosity)})
    given = vars(result.probe) | {"viscosity": viscosity} | vars(result.settings)
    return [("Argument", "Value"), *(row(*each) for each in given.items())]


def _inputs(result: FitRecord) -> Table:
    notes: dict[tuple[str, str], dict[str, None]] = {}
    for curve in result.curves:
        metadata = curve._metadata
        source = str(metadata.get("source", f"{curve.name} (not read from a file)"))
        own = metadata.get("notes") or []
        own = [*map(str, own)] if isinstance(own, list | tuple) else [str(own)]
        if metadata.get("synthetic"):
            own.insert(0, "Synthetic.")
        key = (source, str(metadata.get("sha256", "–")))
        notes.setdefault(key, {}).update(dict.fromkeys(own))
    rows = [(*key, " ".join(texts)) for key, texts in notes.items()]
    return [("Source", "SHA-256", "Notes"), *rows]
