"""A static force as the user gives it, in the terms that the model has for one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from .. import _core
from .._plumbing import checks
from .._plumbing.checks import Array, Limits
from ..errors import DataError

if TYPE_CHECKING:
    import pandas as pd

StaticForce = Union[Sequence[tuple[float, float]], "pd.DataFrame", Mapping[str, Any]]

_FORCE = Limits(-1e-5, 1e-5, "N", "3 nN is 3e-9")
# The range of the model's own terms, between which it can follow any exponential.
_DECAY = Limits(2e-9, 256e-9, "m", "3 nm is 3e-9, and double_layer takes one force of any range")
# From contact to where the longest of them has died away.
_SEPARATIONS = np.geomspace(0.5e-9, 2e-6, 120)
_FEWEST_ROWS, _MOST_ROWS = 16, 100_000
# As a share of the largest force.
_MOST_MISFIT = 0.02


def is_table(given: Any) -> bool:
    return isinstance(given, Mapping) or hasattr(given, "columns")


def terms(given: StaticForce) -> list[float]:
    separations, forces, size = _of_table(given) if is_table(given) else _of_pairs(given)
    found, misfit = _core.static_force_terms(separations, forces)
    if not misfit <= _MOST_MISFIT * size:
        raise DataError(
            f"the model's smooth terms miss this static_force by up to {misfit:.2g} N; smooth it, "
            "or give it as pairs (force, decay length)"
        )
    return found


def _of_pairs(given: Any) -> tuple[Array, Array, float]:
    pairs = checks.array("static_force", given)
    if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2 or len(pairs) > _FEWEST_ROWS):
        raise DataError(
            "static_force must be a short list of pairs (force at contact, decay length), or a "
            "table with the columns separation and force"
        )
    forces, size = np.zeros_like(_SEPARATIONS), 0.0
    for force, decay in pairs.reshape(-1, 2).tolist():
        size += abs(checks.number("a static force", force, _FORCE))
        checks.number("a static force's decay length", decay, _DECAY)
        forces += force * np.exp(-_SEPARATIONS / decay)
    return _SEPARATIONS, forces, size


def _of_table(given: Any) -> tuple[Array, Array, float]:
    if not all(name in getattr(given, "columns", given) for name in ("separation", "force")):
        raise DataError("a static_force table needs the columns separation and force")
    table = checks.array("static_force", [given["separation"], given["force"]])
    if table.ndim != 2:
        raise DataError("a static_force table needs one number in each row of its columns")
    separations, forces = np.ascontiguousarray(table)
    checks.count("the number of static_force's rows", len(forces), _FEWEST_ROWS, _MOST_ROWS)
    size = checks.number("the largest static force", np.abs(forces).max(), _FORCE)
    # Between such rows no term is left free to swing unseen.
    doublings = np.geomspace(_DECAY.low, _DECAY.high, 8)
    if separations.min() < 0 or not np.histogram(separations, [0, *doublings, np.inf])[0].all():
        raise DataError(
            "a static_force table needs separations in m, from under 2 nm to over 256 nm, with a "
            "row for each doubling"
        )
    return separations, forces, size
