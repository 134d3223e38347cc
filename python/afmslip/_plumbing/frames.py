"""Hands a dataframe's columns to the compiled reader, which chooses among them as in a file."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..errors import DataError
from . import checks
from .names import as_name

if TYPE_CHECKING:
    import pandas as pd

_Named = list[tuple[str, "pd.Series[Any]"]]
# The columns and the options for the compiled reader.
Extract = tuple[list["_core._Column"], dict[str, Any]]
_ROLES = ("piezo", "voltage", "time", "segment")
OUTPUTS = ("amplitude", "phase", "in_phase", "quadrature")


def as_pandas(df: Any) -> pd.DataFrame:
    import pandas as pd

    if isinstance(df, pd.DataFrame):
        return df
    package, kind = type(df).__module__.partition(".")[0], type(df).__name__
    if (package, kind) == ("polars", "DataFrame"):
        # Its own to_pandas needs pyarrow.
        columns = {column.name: column.to_numpy() for column in df.get_columns()}
        return pd.DataFrame({k: v if v.ndim == 1 else list(v) for k, v in columns.items()})
    if (package, kind) == ("pyarrow", "Table"):
        return pd.DataFrame(df.to_pandas())
    advice = "; call its collect() first" if kind == "LazyFrame" else ""
    raise DataError(f"expected a pandas or polars DataFrame, not {kind}{advice}")


def _named(df: pd.DataFrame) -> _Named:
    """The columns, and after them the levels of the index that have a name of their own."""
    columns = [(as_name(name), column) for name, column in df.items()]
    names = [name for name, _ in columns]
    levels = [(level, as_name(n)) for level, n in enumerate(df.index.names) if n is not None]
    return columns + [
        (name, df.index.get_level_values(level).to_series())
        for level, name in levels
        if not _core.find_columns(names, name)
    ]


def curve_labels(df: pd.DataFrame) -> pd.Series[Any] | None:
    columns = _named(df)
    names = [name for name, _ in columns]
    found = _core.find_columns(names, "curve") or _with_role(_core.column_roles(names), "curve")
    if len(found) > 1:
        raise DataError("several columns could label the curves; keep one, and call it 'curve'")
    return columns[found[0]][1] if found else None


def factorized(labels: pd.Series[Any]) -> tuple[NDArray[np.intp], list[str]]:
    """Each row's place in a list of the distinct labels, or -1 where it has none."""
    try:
        codes, names = labels.factorize()
    except (TypeError, ValueError, NotImplementedError):
        raise DataError(
            f"the column {checks.brief(labels.name)} must hold words or numbers"
        ) from None
    return codes, [as_name(name) for name in names]


def own_name(df: pd.DataFrame) -> str:
    """The name that a one-curve dataframe gives itself."""
    labels = curve_labels(df)
    names = [] if labels is None else factorized(labels)[1]
    if len(names) > 1:
        raise DataError(
            f"there are several ramps: the curve column names {len(names)}; "
            "pass the rows of one, or pass the whole dataframe to fit"
        )
    return names[0] if names else "curve"


def _with_role(roles: list[str | None], wanted: str) -> list[int]:
    return [index for index, role in enumerate(roles) if role == wanted]


def _missing(role: str, wanted: Any, names: list[str]) -> DataError:
    listing = ", ".join(map(repr, names[:12])) or "none"
    return DataError(
        f"the {role} column {checks.brief(wanted)} is missing; "
        f"name it with {role}= (the columns are {listing})"
    )


def _pointed_at(role: str, wanted: Any, names: list[str]) -> list[int]:
    if not isinstance(wanted, Hashable):
        raise DataError(
            f"{role} takes the name of a column, not a {type(wanted).__name__}; "
            "put the values in the dataframe"
        )
    found = _core.find_columns(names, as_name(wanted))
    # Among labels that are numbers, a number is a label.
    if not (found or any(name.isdigit() for name in names)):
        found = [index for index in range(len(names)) if as_name(wanted) == str(index + 1)]
    if not found:
        raise _missing(role, wanted, names)
    return found


def _as_option(wanted: Any, found: list[int], names: list[str]) -> str:
    return as_name(wanted) if _core.find_columns(names, as_name(wanted)) else str(found[0] + 1)


def extract(df: pd.DataFrame, wanted: dict[str, Any], speed: float | None) -> Extract:
    """``wanted`` has a column for each role: the role's own name for the usual ones, or None."""
    columns = _named(df)
    names = [name for name, _ in columns]
    roles = _core.column_roles(names)
    is_usual = {role: isinstance(wanted[role], str) and wanted[role] == role for role in _ROLES}
    there = {role: not is_usual[role] or _core.find_columns(names, role) for role in _ROLES}
    # Where the arguments leave nothing wanting, other columns are not searched for more.
    complete = there["piezo"] and there["voltage"] and (there["time"] or speed is not None)
    options: dict[str, Any] = {"speed": speed}
    hidden = _with_role(roles, "curve")
    needed: dict[int, str] = {}
    for role in _ROLES:
        optional = role in ("time", "segment")
        if optional and (wanted[role] is None or (complete and not there[role])):
            hidden += _with_role(roles, role)
        elif is_usual[role]:
            found = _with_role(roles, role)
            if not (found or optional or (role == "piezo" and "separation" in roles)):
                raise _missing(role, role, names)
            needed = dict.fromkeys(found, role) | needed
        else:
            found = _pointed_at(role, wanted[role], names)
            options[role] = _as_option(wanted[role], found, names)
            # The other branch's column goes with the one that was named.
            needed = dict.fromkeys(_with_role(roles, role), role) | needed
            needed |= dict.fromkeys(found, role)
    shown = ["" if i in hidden and i not in needed else name for i, name in enumerate(names)]
    return [
        _cells(shown[i], column, needed.get(i)) for i, (_, column) in enumerate(columns)
    ], options


def with_lock_in(
    df: pd.DataFrame, ramp: Extract, wanted: dict[str, Any], is_driven: bool
) -> Extract:
    """What `extract` gave for a ``ramp``, with a lock-in's columns if it ``is_driven``."""
    (cells, options), columns = ramp, _named(df)
    names = [name for name, _ in columns]
    named = {role: column for role, column in wanted.items() if column is not None}
    check_lock_in(named, is_driven)
    if not is_driven:
        return ramp
    for role, column in named.items():
        options[role] = _as_option(column, _pointed_at(role, column, names), names)
    # A column that the ramp does not use may be the lock-in's, even a "phase" taken for labels.
    cells = [
        (name, _numbers(name, column), cell[2]) if _may_be_output(name, cell) else cell
        for (name, column), cell in zip(columns, cells, strict=True)
    ]
    return cells, options | {"lock_in": True}


def _may_be_output(name: str, cell: _core._Column) -> bool:
    is_hidden = not cell[0] and not _core.find_columns([name], "phase")
    return isinstance(cell[1], str) and not is_hidden


def check_lock_in(named: Iterable[str], is_driven: bool) -> None:
    for role in () if is_driven else named:
        raise DataError(
            f"{role} names a lock-in's column; give the frequency and the drive_amplitude too"
        )


def extract_forces(
    df: pd.DataFrame, wanted: dict[str, Any], speed: float, spring_constant: float
) -> Extract:
    """As `extract`, for a processed table. ``wanted`` has None for a column that is to be found."""
    columns = _named(df)
    names = [name for name, _ in columns]
    roles = _core.column_roles(names)
    options: dict[str, Any] = {
        "processed": True,
        "speed": checks.checked_speed(speed),
        "spring_constant": checked_spring_constant(spring_constant),
    }
    for role, column in wanted.items():
        if column is not None:
            found = _pointed_at(role, column, names)
            options[role] = _as_option(column, found, names)
            roles = [role if index in found else own for index, own in enumerate(roles)]
    return [
        _cells("", column, None) if role == "curve" else _cells(name, column, role or "force")
        for (name, column), role in zip(columns, roles, strict=True)
    ], options


def all_numbers(df: Any) -> list[_core._Column]:
    """Every column, for a reader that wants no labels."""
    return [(name, _numbers(name, column), None) for name, column in _named(as_pandas(df))]


def checked_spring_constant(value: object) -> float:
    return checks.number("spring_constant", value, checks.LIMITS["k_eff"])


def _cells(name: str, column: pd.Series[Any], role: str | None) -> _core._Column:
    unused = f"the column {name!r} holds no numbers"
    if role is None:
        return name, unused, None
    if role == "time" and column.dtype.kind in "mM":
        seconds = (column - column.min()).dt.total_seconds()
        return name, seconds.to_numpy(dtype=np.float64, na_value=np.nan), None
    numbers = unused if role == "segment" else _numbers(name, column)
    if role == "segment" or (role == "time" and isinstance(numbers, str)):
        codes, labels = factorized(column)
        # A missing label has the code -1, and becomes the empty name.
        return name, numbers, ((codes + 1).astype(np.uint32), ["", *labels])
    return name, numbers, None


def _numbers(name: str, column: pd.Series[Any]) -> NDArray[np.float64] | str:
    """The column's numbers, or why it has none."""
    import pandas as pd

    if column.dtype.kind in "mMcb":
        return f"the column {name!r} is not numeric: it holds {column.dtype}"
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    numbers = np.full(len(column), np.nan)
    for index, (row, cell) in enumerate(column.items()):
        try:
            if isinstance(cell, complex):
                raise TypeError
            numbers[index] = float(cell)
        except (TypeError, ValueError, OverflowError):
            if not (pd.isna(cell) is True or (isinstance(cell, str) and not cell.strip())):
                return (
                    f"the column {name!r} is not numeric: row {as_name(row)} holds "
                    f"{checks.brief(cell)}, which is not a number; mend it, or load the file "
                    "with afmslip.read"
                )
    return numbers
