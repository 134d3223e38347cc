"""A result as one row of pandas. Importing this file loads pandas."""

from typing import Any

import pandas as pd


class RowSeries(pd.Series):
    """Beside text, pandas prints each number with six decimals, which makes 5 nm 0.0."""

    @property
    def _constructor(self) -> type["RowSeries"]:
        return RowSeries

    def __repr__(self) -> str:
        return repr(pd.Series(self).map(_shown) if self.dtype == object else pd.Series(self))


def _shown(value: Any) -> Any:
    return f"{value:.6g}" if isinstance(value, float) else value
