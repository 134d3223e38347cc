"""Arguments that have a value for each curve, by the curves' names or in their order."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral, Real
from pathlib import PurePosixPath
from typing import Any

from .._plumbing import checks
from .._plumbing.names import as_name
from ..curve import Curve
from ..errors import DataError, DataWarning
from .series import Given

_MOST_NAMED = 4


class InOrder(tuple[Any, ...]):
    """Values that are known to be in the curves' order, as those of an earlier fit are."""


def numbers(argument: str, given: Any, series: Sequence[Given]) -> list[float]:
    if (values := by_name(argument, given, series)) is None:
        return checks.for_each(argument, given, len(series))
    checked = []
    for curve, value in zip(series, values, strict=True):
        try:
            checked.append(checks.number(argument, value))
        except DataError as error:
            raise DataError(f"{curve.name}: {error}") from None
    return checked


def alignments(given: Any, series: Sequence[Given]) -> tuple[str, ...] | None:
    if given is None:
        return None
    values = by_name("alignment", given, series) or checks.items(given)
    if isinstance(given, str | Real):
        values *= len(series)
    if isinstance(given, set | frozenset) or len(values) != len(series):
        raise DataError(
            f"alignment has {len(values)} labels for {len(series)} curves; give a list with one "
            "for each, or a dict by the curves' names"
        )
    labels = [label(value) for value in values]
    if "" in labels:
        raise DataError(f"alignment has no label for {series[labels.index('')].name}; give it one")
    return tuple(labels)


def label(value: Any) -> str:
    """A word, a number or a date as text, which is empty for a missing value."""
    if isinstance(value, Real) and not isinstance(value, Integral) and float(value).is_integer():
        value = int(float(value))
    text = as_name(value).strip()
    return "" if not isinstance(value, str) and text in ("None", "nan", "NaT", "<NA>") else text


def is_series(given: Any) -> bool:
    return hasattr(given, "items") and getattr(given, "ndim", 0) == 1


def has_names(given: Any) -> bool:
    """Whether it is a mapping, or a Series whose index holds text or paths."""
    return isinstance(given, Mapping) or (
        is_series(given) and any(isinstance(key, str | os.PathLike) for key in given.index)
    )


def by_name(
    argument: str, given: Any, series: Sequence[Given], default: object = None
) -> list[Any] | None:
    """A value for each curve, if ``given`` is keyed by the curves' names or by their files.

    Without a ``default``, it must name them all.
    """
    if not has_names(given):
        return None
    pairs = [(as_name(key), value) for key, value in given.items()]
    if [key for key, _ in pairs] == [curve.name for curve in series]:
        return [value for _, value in pairs]
    values: dict[str, Any] = {}
    for key, value in pairs:
        if label(values.setdefault(_plain(key), value)) != label(value):
            raise DataError(f"{argument} has two values for {key!r}; name each curve once")
    matches = [[key for key in _keys(curve) if key in values] for curve in series]
    spare = [*values.keys() - {key for keys in matches for key in keys}]
    missing = [curve.name for curve, keys in zip(series, matches, strict=True) if not keys]
    if missing and (default is None or spare):
        instead = f", and names {_some(spare)} instead" if spare else ""
        raise DataError(
            f"{argument} has no value for {_some(missing)}{instead}; key it by the curves' names "
            "or their files"
        )
    if spare:
        message = f"{argument} names {_some(spare)}, and no such curve was given"
        warnings.warn(message, DataWarning, stacklevel=5)
    return [values[keys[0]] if keys else default for keys in matches]


def _plain(path: str) -> str:
    return str(PurePosixPath(path.replace("\\", "/")))


def _keys(curve: Given) -> Iterator[str]:
    """What a curve may be called, with the most particular first."""
    yield _plain(curve.name)
    source = curve.metadata.get("source") if isinstance(curve, Curve) else None
    if isinstance(source, str):
        yield _plain(as_name(source))
        parts = PurePosixPath(_plain(as_name(os.path.abspath(source)))).parts  # noqa: PTH100
        yield from (str(PurePosixPath(*parts[start:])) for start in range(len(parts)))


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(sorted(names)[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def moved_by_read(
    argument: str, given: Any, values: Sequence[Any] | None, series: Sequence[Given]
) -> str | None:
    """What `read` did, if ``values`` go by position and may follow the list that it sorted."""
    listed: list[Any] = [c.metadata.get("listed") if isinstance(c, Curve) else None for c in series]
    positional = not (has_names(given) or isinstance(given, InOrder))
    if values is None or not positional or not all(isinstance(place, int) for place in listed):
        return None
    as_listed = sorted(range(len(series)), key=listed.__getitem__)
    if all(values[place] == values[curve] for place, curve in enumerate(as_listed)):
        return None
    cause = f"read sorted the files by name, so that {series[0].name} now comes first"
    if moved := next((i for i, curve in enumerate(as_listed) if i != curve), 0):
        cause = f"read sorted the files by name, so that {series[moved].name} has moved"
    # A table's column is in the order of the table's rows, as its files were.
    if getattr(given, "name", None) is not None:
        raise DataError(
            f"{argument} is a table's column, but {cause}; key it by the files, as in "
            f"sheet.set_index('file')[{given.name!r}]"
        )
    return cause
