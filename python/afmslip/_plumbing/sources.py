"""Turns what a user passes to ``read`` into files, and pairs those that hold one channel each."""

from __future__ import annotations

import glob
import io
import os
import re
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from .. import _core
from ..errors import DataError
from . import checks
from .names import natural_key

Source = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_SYSTEM_FILES = ("thumbs.db", "desktop.ini")
_OUTPUT_HEADERS = (
    b"quantity,value",
    b"quantity,slip_length",
    b"name,speed,slip_length",
    b"source,uncertainty",
    b"window_start,",
    b"rival,score,",
    b"surface,",
    b"name,surface,",
    b"separation,force,uncertainty",
    b"curve,separation,stiffness,damping",
    b"curve,branch,time (s),separation (m)",
)
_OUTPUT_TABLE = re.compile(
    r"(.*[-_. ])?(summary|curves|budget|covariance|windows|forces|rivals|static_force|impedance"
    r"|surfaces|spots|differences)([-_. ].*)?\.csv"
)

# Each in order of preference.
_DEFLECTIONS = ("DeflV", "Defl")
_PIEZOS = ("ZSnsr", "LVDT", "Raw")
_OF_A_LOCK_IN = (("Amp", "Amp1", "AmpV"), ("Phase", "Phase1"))
_WAVE = re.compile(r"(.*?)(deflv?|zsnsr|lvdt|raw|(?<=\d{4})[a-z]+\d?)\.ibw", re.I | re.S)
_HEADER_BYTES = 384


def _is_own_output(path: Path) -> bool:
    name = path.name.lower()
    try:
        if _OUTPUT_TABLE.fullmatch(name):
            with path.open("rb") as file:
                return file.read(64).removeprefix(b"\xef\xbb\xbf").startswith(_OUTPUT_HEADERS)
        if name.endswith(".afmslip"):
            with zipfile.ZipFile(path) as archive:
                return "afmslip.json" in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False  # Reading it will say what is wrong.
    return name.endswith((".png", ".pdf", ".svg", ".html"))


def _may_hold_curves(path: Path) -> bool:
    hidden = path.name.startswith((".", "~$")) or path.name.lower() in _SYSTEM_FILES
    return not (hidden or os.path.isdir(path) or _is_own_output(path))  # noqa: PTH112


def _within(entry: Path) -> list[Path]:
    """Asylum saves each line of a map in a folder of its own."""
    is_line = re.fullmatch(r"Line\d{4}", entry.name) and entry.is_dir()
    return list(entry.glob("*.ibw")) if is_line else [entry]


def _expand(text: str) -> list[str]:
    # The os.path functions keep a path as it was typed, and never raise.
    path = text if os.path.lexists(text) else os.path.expanduser(text)  # noqa: PTH111
    if os.path.isdir(path):  # noqa: PTH112
        try:
            found = [str(file) for entry in Path(path).iterdir() for file in _within(entry)]
        except OSError as error:
            raise DataError(f"{text}: the folder cannot be opened: {error.strerror}") from None
        nothing = "the folder holds no curve files (sub-folders are not searched)"
    elif os.path.lexists(path):
        return [path]
    elif re.search(r"[*?\[]", path):
        found = glob.glob(path, recursive=True)  # noqa: PTH207
        if found and all(map(os.path.isdir, found)):
            found = [file for folder in found for file in glob.glob(glob.escape(folder) + "/*")]  # noqa: PTH207
        nothing = "no curve file matches this pattern"
    else:
        raise DataError(f"{text}: there is no such file or folder")
    files = [file for file in found if _may_hold_curves(Path(file))]
    if not files:
        raise DataError(f"{text}: {nothing}")
    return sorted(files, key=natural_key)


def as_texts(source: object) -> list[str]:
    # An open file and a dataframe also yield strings, which are not paths.
    yields_text = isinstance(source, str | bytes | io.IOBase) or hasattr(source, "columns")
    texts = []
    for item in [source] if yields_text else checks.items(source):
        if not isinstance(item, str | os.PathLike):
            raise DataError(
                "read takes a file name, a folder, a glob or a list of those, "
                f"not {type(item).__name__}"
            )
        try:
            texts.append(os.fsdecode(item))
        except TypeError as error:
            raise DataError(f"read was given a broken path: {error}") from None
    return texts


def find_files(source: Source) -> tuple[list[str], list[str]]:
    """Each file that ``source`` names, once; and a message for each part that names none."""
    files: dict[str, str] = {}
    problems = []
    for text in as_texts(source):
        try:
            for file in _expand(text):
                files.setdefault(os.path.realpath(file), file)
        except DataError as error:
            problems.append(str(error))
        except ValueError:
            problems.append(f"{checks.brief(text)} cannot be the name of a file")
    return list(files.values()), problems


@dataclass(frozen=True)
class Pair:
    """The two files of one curve, and any of a lock-in, each after the name of its channel."""

    deflection: tuple[str, str]
    piezo: tuple[str, str]
    amplitude: tuple[str, str] | None
    phase: tuple[str, str] | None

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
        channels = (_DEFLECTIONS, _PIEZOS, *_OF_A_LOCK_IN)
        deflection, piezo, amplitude, phase = (first(path.parent, match[1], c) for c in channels)
        return Pair(deflection, piezo, amplitude, phase) if deflection and piezo else None

    return list(dict.fromkeys(pair(file) or file for file in files))
