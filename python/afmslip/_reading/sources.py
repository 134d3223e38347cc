"""Turns what a user passes to ``read`` into files, and gives their curves distinct names."""

from __future__ import annotations

import glob
import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import DataError

Source = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_SYSTEM_FILES = ("thumbs.db", "desktop.ini")
_OUTPUT_HEADERS = (
    b"quantity,value",
    b"quantity,slip_length",
    b"name,speed,slip_length",
    b"source,",
    b"window_start,",
)
_OUTPUT_TABLE = re.compile(r"(.*[-_. ])?(summary|curves|budget|covariance|windows)([-_. ].*)?\.csv")


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts curve-2 before curve-10, in any letter case."""
    parts = re.split(r"([0-9]{1,100})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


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
        return False  # Reading it will name the fault.
    return name.endswith((".png", ".pdf", ".svg", ".html"))


def _may_hold_curves(path: Path) -> bool:
    hidden = path.name.startswith((".", "~$")) or path.name.lower() in _SYSTEM_FILES
    return not (hidden or os.path.isdir(path) or _is_own_output(path))  # noqa: PTH112


def _expand(text: str) -> list[str]:
    # The os.path functions keep a path as it was typed, and never raise.
    path = text if os.path.lexists(text) else os.path.expanduser(text)  # noqa: PTH111
    if os.path.isdir(path):  # noqa: PTH112
        try:
            found = [str(file) for file in Path(path).iterdir()]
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


def _as_texts(source: object) -> list[str]:
    # An open file and a dataframe also yield strings, which are not paths.
    yields_text = isinstance(source, str | bytes | io.IOBase) or hasattr(source, "columns")
    texts = []
    for item in source if isinstance(source, Iterable) and not yields_text else [source]:
        if not isinstance(item, str | os.PathLike):
            raise DataError(
                "read takes a file name, a folder, a glob or a list of those, "
                f"not {type(item).__name__}"
            )
        texts.append(os.fsdecode(item))
    return texts


def find_files(source: Source) -> tuple[list[str], list[str]]:
    """Each file that ``source`` names, once; and a message for each part that names none."""
    files: dict[str, str] = {}
    problems = []
    for text in _as_texts(source):
        try:
            for file in _expand(text):
                files.setdefault(os.path.realpath(file), file)
        except DataError as error:
            problems.append(str(error))
    return list(files.values()), problems


def distinct_names(curves: Sequence[tuple[str, str | None]]) -> list[str]:
    """A name for each (file, label). Where two would be alike, both show more of their path."""

    def spellings(file: str, label: str | None) -> list[str]:
        path = Path(file).absolute()
        suffix = "" if label is None else f"-{label}"
        folder = path.parent.name
        options = [path.name, f"{folder}/{path.stem}", f"{folder}/{path.name}"]
        return [option + suffix for option in (*options, path.as_posix())]

    names = [Path(file).stem + ("" if label is None else f"-{label}") for file, label in curves]
    if len(set(names)) == len(names):
        return names
    options = [spellings(*curve) for curve in curves]
    for level in range(4):
        counts = Counter(names)
        clashing = [index for index, name in enumerate(names) if counts[name] > 1]
        longer = Counter(options[index][level] for index in clashing)
        stuck = {names[index] for index in clashing if longer[options[index][level]] > 1}
        for index in clashing:
            if names[index] not in stuck or level == 3:
                names[index] = options[index][level]
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise DataError(f"two curves would both be called {twice!r}; rename one of their files")
    return names
