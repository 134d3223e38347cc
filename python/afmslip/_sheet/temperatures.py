"""The temperature of each condition, and the conditions that temperatures make."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from msgspec.structs import replace

from .._inputs.design import TEMPERATURE_STEP, Condition, Design
from .._results.outcome import WordedFinding
from .._results.wording import of_temperatures
from ..errors import DataError
from .sheet import Row


def added_to(design: Design, rows: Sequence[Row]) -> tuple[Design, list[WordedFinding]]:
    """``rows`` has each curve's row."""
    given = [row.temperature for row in rows]
    if len({*filter(None, given)}) < 2:
        return design, []
    has_conditions = bool(design.condition) or len(design.conditions) > 1
    steps = [] if has_conditions else _steps([*filter(None, given)])
    if steps and None in given:
        raise DataError(
            f"{rows[given.index(None)].where}: has no temperature, and those of the other rows "
            "part the sheet into conditions; fill it in"
        )
    groups = [
        (cell.condition, sum(step < (kelvin or 0) for step in steps))
        for cell, kelvin in zip(design.cell, given, strict=True)
    ]
    kelvins: dict[tuple[Condition, int], list[float]] = defaultdict(list)
    for group, kelvin in zip(groups, given, strict=True):
        kelvins[group] += [kelvin] if kelvin else []
    overall = statistics.mean(filter(None, given))
    means = {group: statistics.mean(its or [overall]) for group, its in kelvins.items()}
    if len(means) > 1:
        temperature = [means[group] for group in groups]
        design = replace(design, temperature=temperature, by_temperature=bool(steps))
    return design, [found for its in kelvins.values() for found in of_temperatures(its)][:1]


def _steps(kelvins: list[float]) -> list[float]:
    """The middle of each wide step between the sorted temperatures."""
    pairs = pairwise(sorted(kelvins))
    return [(low + high) / 2 for low, high in pairs if round(high - low, 6) > TEMPERATURE_STEP]
