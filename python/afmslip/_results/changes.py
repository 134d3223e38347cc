"""The arguments of a fit that repeats an earlier one with some changes."""

from collections.abc import Sequence
from typing import Any

from .._inputs.causes import SWITCHES
from .._inputs.known import checked_free, checked_known, with_k_eff
from .._inputs.liquid_and_wall import OF_LAYERS, kind_of
from .._inputs.per_curve import InOrder
from .._inputs.series import Given, positions
from .._plumbing import checks
from ..errors import DataError
from ..settings import (
    DOUBLE_LAYER,
    METHODS,
    SALT_AND_WALL,
    SHORTHANDS,
    can_free,
    can_know,
)


def changed_fit(
    earlier: dict[str, Any], changes: dict[str, Any], curves: Sequence[Given]
) -> dict[str, Any]:
    """As `changed`, where ``earlier`` has every argument of a fit of these ``curves``."""
    if unknown := changes.keys() - earlier.keys() - {"threads", "progress"}:
        raise DataError(f"fit has no argument {', '.join(sorted(unknown))}")
    earlier, changes = dict(earlier), dict(changes)
    # Putting back a curve that was excluded, or the reverse, overrides the earlier choice.
    for new, old in (("include", "exclude"), ("exclude", "include")):
        if new in changes:
            changes[new] = moved = positions(new, changes[new], curves)
            earlier[old] = tuple(index for index in earlier[old] if index not in moved)
    return changed(earlier, changes)


def changed(earlier: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """``earlier`` with ``changes``, less what those contradict or their method cannot use."""
    method = checks.choice("method", (earlier | changes).get("method", "joint"), METHODS)
    known = checked_known(with_k_eff(changes.get("known"), (earlier | changes).get("probe")))
    free = checked_free(changes.get("free"))
    decided = {*known, *free, *(name for name in SHORTHANDS if name in changes)}
    switch = changes.get("double_layer", True)
    if earlier.get("double_layer") is False and (changes.get("salt") or decided & {*DOUBLE_LAYER}):
        changes = {"double_layer": None} | changes
    if switch is None or not checks.truth("double_layer", switch):
        decided |= set(DOUBLE_LAYER)
        changes = {"salt": None} | changes
    if changes.get("salt", True) is None:
        changes = {"conductivity": None} | changes
    if "wall" in changes:
        decided |= {*OF_LAYERS, *["slip_length"] * (changes["wall"] is not None)}
        if kind_of(changes["wall"]) == "tabulated":
            decided.add("probe_slip")
            changes = {"probe_slip": None} | changes
    if "static_force" in changes:
        decided.add("static_force")

    kept = earlier | {name: None for name in SHORTHANDS if name in free}
    kept["known"] = {
        name: value
        for name, value in earlier.get("known", {}).items()
        if name not in decided and can_know(method, name)
    }
    kept["free"] = [n for n in earlier.get("free", ()) if n not in decided and can_free(method, n)]
    for name in ("viscosity", "alignment"):
        if isinstance(kept.get(name), tuple):
            kept[name] = InOrder(earlier[name])
    if method != "joint":
        kept |= dict.fromkeys([*SWITCHES, *SALT_AND_WALL])
    # The names may have come from an iterator, which is now spent.
    return kept | changes | ({"free": free} if "free" in changes else {})
