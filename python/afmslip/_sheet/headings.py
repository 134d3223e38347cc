"""Which column of a sheet is which."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ..errors import DataError
from .values import SALTS

NEEDED = ("file", "surface")
# Each role's own name comes first, and the others serve only where that is missing.
_NAMES = {
    "file": ("file", "files", "filename", "filenames", "filepath", "path", "folder", "curves?"),
    "surface": ("surface", "surfaces", "substrate", "sample"),
    "spot": ("spot", "spots"),
    "alignment": ("alignment", "alignments"),
    "viscosity": ("viscosity", "visc", "eta", "η"),
    "temperature": ("temperature", "temp", "t"),
    "salt": ("salt", SALTS, "ionic ?strength", "electrolyte"),
    "condition": ("condition", "conditions"),
    "mass_fraction": ("(?:mass|weight) ?fraction",),
    "use": ("use", "used", "include", "included", "keep", "valid"),
    "exclude": ("exclude", "excluded", "skip", "ignore", "omit", "discard", "reject"),
}
SWITCHES = ("use", "exclude")
QUANTITIES = ("viscosity", "temperature", "salt", "mass_fraction")
# Without one of these, a T may be a time.
_SCALE = r"(?i)(?:°|o|deg\w*)?\s*(?:[CKF]|celsius|kelvin)"
# Words that may stand after a column's name, and before it, without changing what it is.
_AFTER_A_LABEL = "(?:name|id|no|nr|number|label)"
_AFTER = rf"(?:conc(?:entration)?|of|glycerol|sucrose|{SALTS})"
_BEFORE = rf"(?:c|{_AFTER})"
_UNIT_START = r"(?:[nuμm]?m|[uμm]?mol|[uμm]?pas?|cp|[ck]|deg\w*|celsius|kelvin|percent|wt)\b"
_NAME_AND_UNIT = re.compile(
    rf"(.+?)(?:[ ,]*[(\[/] ?(.*?)[ )\]]*|(?:[ ,]+(?:in )?(?={_UNIT_START})| ?(?=[°%]))(.*?))?"
    r"[^\w%°]*"
)
_LONGEST = 100
# A remark may be headed almost as these are.
_NEAR_OTHER_WORDS = ("use", "salt", "condition", "mass_fraction")
# As alike as two spellings of a word of six letters with one of them wrong.
_MISSPELT = 0.82


class Column(NamedTuple):
    place: int
    unit: str = ""


@lru_cache(maxsize=1024)
def name_and_unit(heading: str) -> tuple[str, str]:
    """In small letters, with single spaces between the name's words. The unit may be empty."""
    text = unicodedata.normalize("NFKC", heading[:_LONGEST]).lower().replace("_", " ")
    # Brackets round a salt, as in [NaCl], mean its concentration.
    text = re.sub(rf"[(\[]({SALTS})[)\]]", r" \1 ", text)
    match = _NAME_AND_UNIT.fullmatch(" ".join(text.lstrip("#\ufeff ").split()))
    name, unit = (match[1], match[2] or match[3] or "") if match else ("", "")
    return " ".join(re.findall(r"\w+", name)), unit.strip("([ ").removeprefix("in ")


def _unit(heading: str, name: str, role: str) -> str | None:
    """The unit in ``heading``, which may be empty, if it is a heading of that ``name``."""
    words, unit = name_and_unit(heading)
    if role not in QUANTITIES:
        is_remark = not unit or re.search(r"[(\[]", heading)
        return (
            ""
            if is_remark and re.fullmatch(f"{name}{_AFTER_A_LABEL}?", words.replace(" ", ""))
            else None
        )
    match = re.fullmatch(rf"(?:{_BEFORE} ?)*?{name}(?: ?{_AFTER})*(?: in)?(?: (.*))?", words)
    # Words that are left over stay with the unit, so that they are refused and not passed over.
    return match and f"{match[1] or ''} {unit}".strip()


def _matches(headings: Sequence[str], role: str) -> list[Column]:
    if role in SWITCHES:
        # Each would leave rows out, so none can give way to another.
        return [
            Column(place)
            for place, heading in enumerate(headings)
            if _unit(heading, f"(?:{'|'.join(_NAMES[role])})", role) is not None
        ]
    for name in _NAMES[role]:
        units = [_unit(heading, name, role) for heading in headings]
        found = [Column(place, unit) for place, unit in enumerate(units) if unit is not None]
        # Beside the viscosity there may be its uncertainty, or its source.
        found = [it for it in found if not re.match(r"(?i)unc|err|s\.?d|std|source|note", it.unit)]
        found = [it for it in found if name != "t" or re.fullmatch(_SCALE, it.unit)]
        if found:
            return found
    return []


def count_needed(cells: Sequence[str]) -> int:
    """How many of the headings that a sheet must have are among ``cells``."""
    return len({found[0].place for role in NEEDED if (found := _matches(cells, role))})


def columns(headings: Sequence[str], sheet: str) -> dict[str, Column]:
    found = {role: _matches(headings, role) for role in _NAMES}
    for role, matches in found.items():
        if len(matches) > 1:
            both = " and ".join(repr(headings[column.place]) for column in matches[:2])
            raise DataError(f"{sheet}: {both} are both columns of the {role}; keep one")
    chosen = {role: matches[0] for role, matches in found.items() if matches}
    for heading in map(headings.__getitem__, unused(headings, chosen)):
        word = name_and_unit(heading)[0].partition(" ")[0]
        for role in difflib.get_close_matches(
            word, _NAMES.keys() - {*chosen, *_NEAR_OTHER_WORDS}, 1, _MISSPELT
        ):
            if word != role:
                raise DataError(f"{sheet}: the heading {heading!r} is unknown; spell it {role!r}")
    for role in NEEDED:
        if role not in chosen:
            shown = ", ".join(repr(heading[:30]) for heading in headings[:8]) or "none"
            raise DataError(
                f"{sheet}: has no column {role!r} (its headings are {shown}); a sheet needs file "
                "and surface"
            )
    return chosen


def unused(headings: Sequence[str], chosen: dict[str, Column]) -> list[int]:
    taken = {column.place for column in chosen.values()}
    return [place for place, heading in enumerate(headings) if heading and place not in taken]
