"""The roughness and the known values that a study is given for each surface."""

from collections.abc import Mapping
from typing import Any

from msgspec.structs import replace

from .._plumbing import checks
from ..errors import DataError
from ..parameters import ROWS
from .design import Design
from .known import checked_free, checked_known, knowable
from .per_curve import is_series
from .spelling import surface_named


def taken_from(options: dict[str, Any], design: Design) -> Design:
    """Moves each dict that is keyed by surface out of the arguments of `fit`, into the design."""
    roughness, known = design.roughness, design.known
    if "roughness" in options:
        keyed = _is_keyed(options["roughness"])
        given = _by_name("roughness", options.pop("roughness"), design) if keyed else {}
        roughness = {surface: checks.number("roughness", it) for surface, it in given.items()}
    if "known" in options:
        plain = options["known"] if isinstance(options["known"], Mapping) else {}
        known = {name: _known(name, it, design) for name, it in plain.items() if _is_keyed(it)}
        if known:
            options["known"] = {name: it for name, it in plain.items() if name not in known}
    if "free" in options:
        options["free"] = free = checked_free(options["free"])
        known = {name: it for name, it in known.items() if name not in free or "known" in options}
    return replace(design, roughness=roughness, known=known)


def _is_keyed(given: Any) -> bool:
    return isinstance(given, Mapping) or is_series(given)


def _by_name(argument: str, given: Any, design: Design) -> dict[str, Any]:
    named = {surface_named(f"a key of {argument}", k, design.order): v for k, v in given.items()}
    if len(named) < len(given):
        raise DataError(f"{argument} names a surface twice; give each once")
    return named


def _known(name: str, given: Any, design: Design) -> dict[str, tuple[float, float]]:
    if knowable(name).scope != "surface":
        raise DataError(f"{name} does not belong to a surface; give one value of it in known")
    values = _by_name(f"known {name}", given, design)
    return {surface: checked_known({name: it})[name] for surface, it in values.items()}


def amend(asked: dict[str, Any], design: Design) -> None:
    """Adds them to what the extension is ``asked``. Other surfaces keep the default."""
    asked["local"] = []
    for name, given in design.known.items():
        row = ROWS[name]
        off = 0.0 if row.treatment == "held" and name not in asked["free"] else None
        usual = asked["held"].pop(name, off)
        for group, cell in enumerate(design.cells):
            value, uncertainty = given.get(cell.surface, (usual, 0.0))
            if value is None:
                asked["free"].append(name)
            else:
                known = {"value": max(value, row.bounds[0]), "uncertainty": uncertainty}
                asked["local"].append({"parameter": name, "group": group} | known)
    for source in asked["uncertain_inputs"]:
        name = source["parameter"]
        own = dict(design.roughness) if name == "gap" else {}
        # What is known has the uncertainty given with it.
        own |= dict.fromkeys(design.known.get(name, ()), 0.0)
        if own:
            source["shares"] = [own.get(it, source["uncertainty"]) for it in design.surfaces]
            source["uncertainty"] = 1.0
