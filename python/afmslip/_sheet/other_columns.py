"""The columns that a study does not read. None that would change its result may pass unseen."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import Any

from .._inputs.known import KNOWABLE
from .._inputs.spelling import essence
from .._inputs.units import parse_quantity
from .._results.outcome import WordedFinding
from .._results.wording import finding
from ..errors import DataError
from ..probe import Probe
from .headings import name_and_unit
from .sheet import Sheet
from .values import EMPTY

_OF_THE_PROBE = r"(?:probe|sphere|colloid|bead|particle|tip|lever|cantilever)"
# What each kind of column is called, without its unit, spaces and letter case.
_KINDS = {
    "radius": rf"{_OF_THE_PROBE}?radius",
    "diameter": rf"{_OF_THE_PROBE}?diameter",
    "length": r"(?:lever|cantilever)?length",
    "tilt": r"(?:lever|cantilever)?tilt(?:angle)?",
    "probe": rf"{_OF_THE_PROBE}(?:name|id|no|nr|number|label)?",
    "liquid": r"liquid|fluid|solvent|medium",
    "viscosity": r".*viscosity.*",
    "solution": r".*conc(?:entration)?|ph|ionicstrength|electrolyte|buffer|conductivity",
    "speed": r"(?:approach|ramp|piezo)?(?:speed|velocity)",
}
# A sheet often notes the lever's calibration and earlier results, which the fit measures again.
_MEASURED = ("slip_length", "k_eff", "drag_length")
_ARGUMENTS = {essence(it): it for it in ("roughness", *KNOWABLE) if it not in _MEASURED}
_MOLAR = re.compile(r"(?<![^\W_])(?:[uµμm]M|[uµμm]?mol)\b")
# A bare number in a column without a unit may be in any of these.
_USUAL_UNITS = {"length": ("m", "mm", "um", "nm"), "angle": ("deg",)}


def findings(sheet: Sheet, probe: Probe, options: Mapping[str, Any]) -> Iterator[WordedFinding]:
    """``options`` are the other arguments of `compare`. It refuses what they contradict."""
    unused = []
    for heading, cells in sheet.others:
        name, unit = name_and_unit(heading)
        # Without a unit, an R may count repeats.
        name = "radius" if name == "r" and unit else name
        kind = next((it for it, names in _KINDS.items() if re.fullmatch(names, essence(name))), "")
        kind = kind or ("solution" if _MOLAR.search(heading) else "")
        # The first row with each value.
        values: dict[str, tuple[str, str]] = {}
        for row, cell in zip(sheet.rows, cells, strict=True):
            if cell.lower() not in EMPTY:
                values.setdefault(essence(cell), (row.where, cell))
        if kind in ("radius", "diameter", "length", "tilt"):
            for where, cell in values.values():
                _check_geometry(where, kind, cell, unit, probe)
            continue
        if values and (reason := _obstacle(kind, essence(name), [*values], sheet, options)):
            where, cell = [*values.values()][-1]
            raise DataError(f"{where}: the column {heading!r} says {cell!r}, but {reason}")
        if kind in ("liquid", "solution") and _differs_in_a_condition(sheet, cells):
            yield finding(
                "mixed_conditions", what=f"The sheet's column {heading!r} differs between rows"
            )
        else:
            unused.append(heading)
    if unused:
        yield finding("unused_columns", headings=unused)


def _differs_in_a_condition(sheet: Sheet, cells: list[str]) -> bool:
    found = {
        (row.condition, row.salt, essence(cell))
        for row, cell in zip(sheet.rows, cells, strict=True)
        if cell.lower() not in EMPTY
    }
    return len(found) > len({each[:2] for each in found})


def _obstacle(
    kind: str, name: str, values: list[str], sheet: Sheet, options: Mapping[str, Any]
) -> str | None:
    """Why a column with these different ``values`` cannot be passed over, and the remedy."""
    differs = len(values) > 1
    if kind == "probe" and differs:
        return "other rows differ, and a sheet has one probe; make a sheet for each"
    if kind == "speed" and differs and options.get("speed") is not None:
        return "speed gives every file the same one; leave out one of the two"
    by_temperature = options["viscosity"] is None and not all(row.viscosity for row in sheet.rows)
    if kind == "viscosity" and by_temperature:
        return "the temperatures would be used instead; head it viscosity, with its unit"
    if kind == "liquid" and by_temperature and differs:
        return "the temperatures are all of one liquid; give each row its viscosity"
    is_water = re.fullmatch(
        r"(?:di|pure|mq|milliq|distilled|deioni[sz]ed)?(?:water|h2o)", values[0]
    )
    if kind == "liquid" and by_temperature and not is_water and options["liquid"] is None:
        return "the temperatures would be taken as water's; give liquid (--liquid), or viscosities"
    argument, known = _ARGUMENTS.get(name), options.get("known", ())
    is_known = hasattr(known, "keys") and argument in known
    if argument and options.get(argument) is None and not is_known:
        how = "roughness" if argument == "roughness" else f"{argument} in known"
        return f"a sheet cannot set that; give {how}, or rename the column if it is only a remark"
    return None


def _check_geometry(where: str, kind: str, cell: str, unit: str, probe: Probe) -> None:
    """The cell must be the probe's value, to the digits that it has."""
    allowed = {
        "radius": [probe.radius],
        "diameter": [2 * probe.radius],
        # The maker's length includes the sphere.
        "length": [probe.length, probe.length + 2 * probe.radius],
        "tilt": [-probe.tilt_deg],
    }[kind]
    quantity = "angle" if kind == "tilt" else "length"
    if match := re.fullmatch(
        r"[-−+]?(\d*\.?\d+(?:e[-+]?\d{1,2})?)\s*(.*)", cell.lower().replace(",", ".")
    ):
        number, own = Decimal(match[1]), match[2] or unit
        # A lone digit, as in 1e-5, is not licence for half its size.
        step = min(10.0 ** int(number.as_tuple().exponent), float(number) / 10)
        for each in [own] if own else _USUAL_UNITS[quantity]:
            with suppress(DataError):
                size = parse_quantity("1", quantity, each)
                near = partial(math.isclose, float(number) * size, abs_tol=0.5001 * step * size)
                if any(map(near, allowed)):
                    return
    given = f"{allowed[0]:g}°" if kind == "tilt" else f"{allowed[0] * 1e6:g} µm"
    raise DataError(
        f"{where}: the {kind} is {cell!r}, but the probe's is {given}, and a sheet has one probe; "
        "correct one of the two, or make a sheet for each probe"
    )
