"""The files of a folder that a microscope is writing to, each once it is whole."""

from __future__ import annotations

import os
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._plumbing.sources import find_files
from ..curve import Curve
from ..errors import DataError
from ..reading import CANNOT_OPEN, read_reporting

# Seconds without a change after which a file is read, and after which one that looks cut short is
# taken as it is. A file that changes later still is read again.
SETTLED = 1.0
PATIENCE = 10.0
# A whole retraction comes back at least this share of the way.
_RETURNED = 0.9
_TAIL = 256  # bytes
_TEXT = bytes(range(32, 127)) + b"\t\r\n"


@dataclass
class File:
    path: str
    stamp: tuple[int, int]
    changed: float
    curves: list[Curve] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    # None until it has been read.
    whole: bool | None = None
    taken: bool = False
    # Whether the user has been told that it is locked.
    overdue: bool = False

    @property
    def is_locked(self) -> bool:
        """On Windows, a microscope may keep a file to itself for as long as it likes."""
        return not self.curves and any(CANNOT_OPEN in problem for problem in self.problems)


class Arrivals:
    def __init__(self, sources: list[str], options: dict[str, Any]) -> None:
        self._sources, self._options = sources, options
        self.files: dict[str, File] = {}
        self._look()
        # What was there before has been still for as long as its date says.
        for file in self.files.values():
            file.changed -= max(time.time() - file.stamp[1] * 1e-9, 0.0)

    def take(self, settled: float = SETTLED) -> list[File]:
        """The files that have become ready since the last call, or have stayed locked long."""
        self._look()
        ready = []
        for file in self.files.values():
            still = time.monotonic() - file.changed
            if not file.taken and still >= settled:
                # A file may only have lacked the other of its pair.
                if file.whole is None or file.is_locked or still >= PATIENCE:
                    self._read(file)
                if file.is_locked:
                    if still >= PATIENCE and not file.overdue:
                        file.overdue = True
                        ready.append(file)
                elif _stamp(file.path) == file.stamp and (file.whole or still >= PATIENCE):
                    file.taken = True
                    ready.append(file)
        return ready

    def _look(self) -> None:
        files = {}
        for path in find_files(self._sources)[0]:
            if stamp := _stamp(path):
                old = self.files.get(path)
                unchanged = old is not None and old.stamp == stamp
                files[path] = old if old and unchanged else File(path, stamp, time.monotonic())
        self.files = files

    def _read(self, file: File) -> None:
        try:
            file.curves, file.problems = read_reporting(file.path, progress=False, **self._options)
        except DataError as error:
            file.problems = [str(error)]
        returned = all(map(_has_returned, file.curves))
        file.whole = bool(file.curves) and returned and not _ends_within_a_line(file.path)


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _has_returned(curve: Curve) -> bool:
    """An approach alone cannot be told from a ramp that is still being written."""
    back = np.ptp(curve.retract.piezo) if curve.retract else 0.0
    return bool(back >= _RETURNED * np.ptp(curve.extend.piezo))


def _ends_within_a_line(path: str) -> bool:
    try:
        with Path(path).open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - _TAIL, 0))
            tail = file.read()
    except OSError:
        return True
    return not tail.translate(None, _TEXT) and not tail.endswith((b"\n", b"\r"))
