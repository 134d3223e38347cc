"""Takes a curve's columns out of a dataframe, as arrays for the compiled reader."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..errors import DataError

if TYPE_CHECKING:
    import pandas as pd

Columns = list[tuple[str, NDArray[np.float64]]]
Segments = tuple[NDArray[np.uint32], list[str]]


def _find(df: pd.DataFrame, wanted: Hashable | None) -> pd.Series[Any] | None:
    """The column or index level of that name, but for letter case, spaces and a unit."""
    import pandas as pd

    if not isinstance(df, pd.DataFrame):
        raise DataError(f"expected a pandas DataFrame, not {type(df).__name__}")
    if wanted is None:
        return None
    found = _core.find_columns([str(name) for name in df.columns], str(wanted))
    if len(found) > 1:
        raise DataError(f"several columns are called {wanted!r}; keep one, or give its full name")
    if found:
        return df.iloc[:, found[0]]
    if wanted in df.index.names:
        return df.index.get_level_values(df.index.names.index(wanted)).to_series()
    return None


def _column(df: pd.DataFrame, role: str, wanted: Hashable | None) -> pd.Series[Any] | None:
    column = _find(df, wanted)
    optional = role in ("time", "segment") and wanted in (role, None)
    if column is None and not optional:
        names = ", ".join(repr(name) for name in df.columns[:12]) or "none"
        raise DataError(
            f"the {role} column {wanted!r} is missing; "
            f"name it with {role}= (the columns are {names})"
        )
    return column


def _numbers(column: pd.Series[Any], role: str) -> tuple[str, NDArray[np.float64]]:
    import pandas as pd

    if column.dtype.kind in "mM" and role == "time":
        return "time", (column - column.min()).dt.total_seconds().to_numpy(dtype=np.float64)
    if column.dtype.kind in "mMcb":
        raise DataError(f"the column {column.name!r} is not numeric: it holds {column.dtype}")
    numbers = column
    if column.dtype.kind not in "fiu":
        cells = column.astype(object)
        numbers = pd.to_numeric(cells, errors="coerce")
        for row, cell in cells[numbers.isna() & cells.notna()].items():
            if str(cell).strip().lower() not in ("", "nan"):
                raise DataError(
                    f"the column {column.name!r} is not numeric: row {row} holds {cell!r:.40}, "
                    "which is not a number; mend it, or load the file with afmslip.read"
                )
    return str(column.name), numbers.to_numpy(dtype=np.float64, na_value=np.nan)


def curve_labels(df: pd.DataFrame) -> pd.Series[Any] | None:
    return _find(df, "curve")


def own_name(df: pd.DataFrame) -> str:
    """The name that a one-curve dataframe gives itself."""
    labels = curve_labels(df)
    named = [] if labels is None else labels.dropna().iloc[:1].tolist()
    return str(named[0]) if named else "curve"


def extract(
    df: pd.DataFrame,
    piezo: Hashable,
    voltage: Hashable,
    time: Hashable | None,
    segment: Hashable | None,
) -> tuple[Columns, Segments | None]:
    """The piezo, the voltage and any time, each with its name; and any segment labels."""
    curves = curve_labels(df)
    if curves is not None and curves.nunique() > 1:
        raise DataError(
            f"there are several ramps: the curve column names {curves.nunique()}; "
            "pass the rows of one, or pass the whole dataframe to fit"
        )
    wanted = {"piezo": piezo, "voltage": voltage, "time": time}
    found = {role: _column(df, role, name) for role, name in wanted.items()}
    columns = [_numbers(column, role) for role, column in found.items() if column is not None]
    labels = _column(df, "segment", segment)
    if labels is None:
        return columns, None
    codes, names = labels.factorize()
    # A missing label has the code -1, and becomes the empty name.
    return columns, ((codes + 1).astype(np.uint32), ["", *map(str, names)])
