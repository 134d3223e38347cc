"""Gives curves distinct names, in text that can be printed and stored anywhere."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..errors import DataError
from . import checks


def as_name(value: object) -> str:
    """``value`` as valid Unicode. A byte of a file name that is not UTF-8 is spelt as in \\xe9."""
    try:
        text = str(value)
    except ValueError:
        raise DataError(f"{checks.brief(value)} is too long for a name") from None
    try:
        return text.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:
        return text.encode(errors="backslashreplace").decode()


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts curve-2 before curve-10, in any letter case."""
    parts = re.split(r"([0-9]{1,100})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def _stem(file: str) -> str:
    path = Path(file)
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def distinct_names(curves: Sequence[tuple[str, str | None]]) -> list[str]:
    """A name for each (file, label). Where two would be alike, both show more of their path."""

    def spellings(file: str, label: str | None) -> list[str]:
        path = Path(file).absolute()
        suffix = "" if label is None else f"-{label}"
        folder = path.parent.name
        options = [path.name, f"{folder}/{_stem(file)}", f"{folder}/{path.name}"]
        return [option + suffix for option in (*options, path.as_posix())]

    names = [_stem(file) + ("" if label is None else f"-{label}") for file, label in curves]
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
