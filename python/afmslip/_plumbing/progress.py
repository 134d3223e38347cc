"""A progress bar that appears only when the work is long and someone is watching."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from . import checks

_DELAY = 0.5  # seconds of work before a bar is worth showing


def _watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(label: str, show: bool | None = None) -> Iterator[Callable[[int, int], None]]:
    """Yield ``report(done, total)``. With ``show=None``, draw in a terminal or a notebook."""
    if not (_watched() if show is None else checks.truth("progress", show)):
        yield lambda done, total: None
        return
    # The text bar needs no widget extension, so it works in every notebook front end.
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    bar: Any = tqdm(desc=label, total=1, delay=_DELAY, leave=False, bar_format=layout, miniters=0)

    def report(done: int, total: int) -> None:
        bar.total = max(total, 1)
        bar.update(done - bar.n)

    try:
        yield report
    finally:
        bar.close()
