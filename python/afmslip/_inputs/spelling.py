"""Catches a name that a sheet spells in two ways."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from .._plumbing.checks import brief
from ..errors import DataError
from .per_curve import label

# As alike as two spellings of a word of five letters with one of them wrong.
_MISSPELT = 0.8
_MOST_COMPARED = 200


def essence(name: str) -> str:
    """``name`` without its letter case, its accents, and what parts its words."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    # A mark between digits or at the end has a meaning, as in PEG 1.5 and in Si-.
    text = re.sub(r"(?<=\d)[\s_–-]+(?=\d)", "/", text)
    return re.sub(r"[\s_]+|(?<=.)[–-]+(?=.)|(?<!\d)\.|\.(?!\d)", "", text)


def spelt_twice(names: Sequence[str]) -> tuple[int, int] | None:
    """The first places of a rarer spelling of some name, and of its usual one."""
    usual: dict[str, str] = {}
    for name, _ in Counter(names).most_common():
        if (other := usual.setdefault(essence(name), name)) != name:
            return names.index(name), names.index(other)
    return None


def perhaps_misspelt(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """The same for names that could be of different things, if one of them is much the rarer."""
    for (usual, often), (name, seldom) in combinations(
        Counter(names).most_common(_MOST_COMPARED), 2
    ):
        one, other = essence(name), essence(usual)
        # A number or a last letter is how the members of a family are told apart.
        numbered = re.findall(r"\d+", one) != re.findall(r"\d+", other)
        if 2 * seldom > often or numbered or one[:-1] == other[:-1]:
            continue
        if difflib.SequenceMatcher(None, one, other).ratio() >= _MISSPELT:
            yield names.index(name), names.index(usual)


def surface_named(argument: str, name: object, surfaces: Sequence[str]) -> str:
    """The one of ``surfaces`` that ``name`` spells in any way."""
    for surface in surfaces:
        if essence(surface) == essence(label(name)):
            return surface
    raise DataError(
        f"{argument} is {brief(name)}, which is none of the surfaces "
        f"({', '.join(surfaces[:12])}{', …' * (len(surfaces) > 12)})"
    )
