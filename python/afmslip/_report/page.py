"""What the pages of a series and of a study share."""

from collections.abc import Mapping
from typing import Any

from .._plumbing.prose import Table
from .._records.fit import FitRecord
from .._tables import forces
from .._text import markup
from .methods import REFERENCES


def render(
    template: str, result: FitRecord, sections: Mapping[str, object], files: list[str]
) -> str:
    """``files`` are those beside the page."""
    return markup.render(
        template,
        references=REFERENCES,
        version=result.version,
        settings=_settings(result),
        inputs=_inputs(result),
        is_long=forces.is_long(result),
        files=files,
        **sections,
    )


def _settings(result: FitRecord) -> Table:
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
    return [("Argument", "Value"), *((name, shown(value)) for name, value in given.items())]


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
