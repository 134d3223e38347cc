"""Reopening what was saved."""

import os
from typing import Any

from ._saving import archive
from .result import FitResult
from .study import Study


def load(path: str | os.PathLike[str]) -> Any:
    """Reopen the `FitResult` or the `Study` that was saved, to plot, report or refit it."""
    record, design = archive.read(path)
    return Study(record, design) if design else FitResult._of(record)
