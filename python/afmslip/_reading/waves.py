"""Pairs the files of an Asylum map that was saved as one Igor wave for each channel."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from .. import _core

# Each in order of preference.
_DEFLECTIONS = ("DeflV", "Defl")
_PIEZOS = ("ZSnsr", "LVDT", "Raw")
_WAVE = re.compile(r"(.*?)(deflv?|zsnsr|lvdt|raw|(?<=\d{4})[a-z]+\d?)\.ibw", re.I | re.S)
_HEADER_BYTES = 384


@dataclass(frozen=True)
class Pair:
    """The two files of one curve, each after the name of its channel."""

    deflection: tuple[str, str]
    piezo: tuple[str, str]

    @property
    def as_one_file(self) -> str:
        """What the curve's file would be called, if it had only one."""
        channel, file = self.deflection
        path = Path(file)
        return str(path.with_name((path.stem[: -len(channel)] or path.stem) + path.suffix))


def _is_single_wave(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return _core.is_single_wave(file.read(_HEADER_BYTES))
    except OSError:
        return False  # Reading it will say what is wrong.


def paired(files: list[str]) -> list[str | Pair]:
    """``files``, with each wave that has its partners beside it replaced by their pair, once."""

    @cache
    def neighbours(folder: Path) -> dict[str, Path]:
        try:
            return {path.name.lower(): path for path in folder.iterdir()}
        except OSError:
            return {}

    @cache
    def first(folder: Path, stem: str, channels: tuple[str, ...]) -> tuple[str, str] | None:
        for channel in channels:
            path = neighbours(folder).get(f"{stem}{channel}.ibw".lower())
            if path and _is_single_wave(path):
                return channel, str(path)
        return None

    def pair(file: str) -> Pair | None:
        path = Path(file)
        match = _WAVE.fullmatch(path.name)
        if not (match and _is_single_wave(path)):
            return None
        deflection, piezo = (first(path.parent, match[1], c) for c in (_DEFLECTIONS, _PIEZOS))
        return Pair(deflection, piezo) if deflection and piezo else None

    return list(dict.fromkeys(pair(file) or file for file in files))
