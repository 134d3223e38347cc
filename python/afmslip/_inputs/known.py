"""Checks of ``known`` and ``free`` against the table of parameters."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

from .. import _core
from .._plumbing import checks
from ..errors import DataError
from ..parameters import ROWS, Row
from ..probe import geometry

# As a share of the value, far below what any curve resolves. Its weight would swamp the fit's sums.
_EXACT = 1e-9
K0 = replace(ROWS["k_eff"], name="k0")
_SOUGHT = "the fit looks for it, and fits it if the curves show it; leave it out"


class Known(NamedTuple):
    """A value with its standard uncertainty, which is 0 if it is held."""

    value: float
    uncertainty: float = 0.0


class KnownValues(Mapping[str, Known]):
    """A dict that cannot change, and so can be hashed."""

    def __init__(self, values: Mapping[str, Known]) -> None:
        self._values = {name: values[name] for name in ROWS if name in values}

    def __getitem__(self, name: str) -> Known:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(tuple(self._values.items()))

    def __repr__(self) -> str:
        return repr({name: tuple(known) for name, known in self._values.items()})


def _as_mapping(known: Any) -> Any:
    is_series = type(known).__name__ == "Series" and hasattr(known, "to_dict")
    return known.to_dict() if is_series and known.index.is_unique else known


def with_k_eff(known: Any, probe: Any) -> Any:
    """``known`` with any ``k0`` turned into the ``k_eff`` that it gives this ``probe``."""
    known = _as_mapping(known)
    if not (isinstance(known, Mapping) and "k0" in known):
        return known
    if "k_eff" in known:
        raise DataError("known has both k_eff and k0; give one, since each follows from the other")
    ratio, (value, uncertainty) = _core.stiffness_ratio(**geometry(probe)), _known(K0, known["k0"])
    others = {name: it for name, it in known.items() if name != "k0"}
    return others | {"k_eff": (ratio * value, ratio * uncertainty)}


def checked_known(known: Any) -> KnownValues:
    known = _as_mapping(known)
    if known is not None and not isinstance(known, Mapping):
        raise DataError(
            "known maps names to values, as in {'k_eff': (1.5, 0.1), 'friction': 0}; it cannot "
            f"be {checks.brief(known)}"
        )
    return KnownValues({name: _known(knowable(name), it) for name, it in (known or {}).items()})


def checked_free(free: Any) -> tuple[str, ...]:
    """The names, each once and in the table's order."""
    if isinstance(free, Mapping):
        raise DataError("free is a list of names; give values in known")
    rows = [_row("free", name) for name in checks.items(() if free is None else free)]
    for row in rows:
        if row.treatment not in ("held", "fitted"):
            why = _obstacle(row) or (_SOUGHT if row.treatment == "sought" else "it is never fitted")
            raise DataError(f"{row.name} cannot be freed: {why}")
    return tuple(name for name, row in ROWS.items() if row in rows)


def knowable(name: Any) -> Row:
    """The row of a name that ``known`` takes."""
    row = _row("known", name)
    if obstacle := _obstacle(row):
        raise DataError(f"{name} cannot be in known: {obstacle}")
    return row


def _row(argument: str, name: Any) -> Row:
    if isinstance(name, str) and name in ROWS:
        return ROWS[name]
    if isinstance(name, str) and name == "k0":
        raise DataError(f"here {argument} takes k_eff, from which k0 follows; name that")
    word = name.lower() if isinstance(name, str) else ""
    # A label finds k_eff for "spring_constant", and a part finds slip_length for "slip".
    names = {row.label.lower(): row.name for row in ROWS.values()} | {each: each for each in ROWS}
    near = [each for each in ROWS if word and each.startswith(word)]
    near += [names[each] for each in difflib.get_close_matches(word, names, 1)]
    guess = f"did you mean {near[0]}? " if near else ""
    raise DataError(
        f"{argument} names {checks.brief(name)}, which is no parameter; {guess}"
        "afmslip.parameter_table() lists them"
    )


def _obstacle(row: Row) -> str | None:
    """Why no single value can be given for a parameter, and what to do instead."""
    if row.treatment == "derived":
        return "it follows from the double layer; give salt, or its force if that is known"
    if row.name == "electroviscous_share":
        return None
    if row.name == "law_factors":
        return "they are those of a DrainageLaw; give that as wall"
    if row.treatment == "given":
        own = [name for name in checks.LIMITS if name.startswith(row.name)]
        how = " and ".join(own) or "its own argument"
        return f"it is an input that is never fitted; set it with {how}"
    if row.treatment == "sought" and row.section == "hidden":
        return _SOUGHT
    if row.scope == "curve":
        return "each curve has its own, which is always fitted; leave it out"
    if row.terms != 1:
        remedy = "name it in free to fit them" if row.treatment == "held" else "leave it out"
        return f"it is {row.terms} numbers, not one; {remedy}"
    return None


KNOWABLE = tuple(name for name, row in ROWS.items() if not _obstacle(row))


def _known(row: Row, given: Any) -> Known:
    name = f"known {row.name}"
    pair = isinstance(given, tuple | list) or getattr(given, "ndim", 0) == 1
    if pair and len(given) != 2:
        raise DataError(f"{name} is a value or (value, uncertainty), not {checks.brief(given)}")
    value, uncertainty = given if pair else (given, 0.0)

    low, high = row.limits
    hint = "" if row.size == 1 else f"values are SI, so {row.text(row.size)} is {row.size:g}"
    spread = checks.Limits(0, high - low, row.unit, hint)
    uncertainty = checks.number(f"the uncertainty of {name}", uncertainty, spread)
    # A Hamaker constant of exactly 0 switches the force off, though no fit can go there.
    off = row.name == "hamaker" and isinstance(value, Real) and value == uncertainty == 0
    value = checks.number(name, value, checks.Limits(0 if off else low, high, row.unit, hint))
    exact = uncertainty < _EXACT * (abs(value) or row.size)
    return Known(value, 0.0 if exact else uncertainty)
