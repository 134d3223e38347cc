"""What a cell says. Every column of numbers is read by the same rules."""

import re
from collections.abc import Sequence

from .._inputs.liquid_and_wall import checked_salt
from .._inputs.units import parse_quantity, parse_temperature
from .._plumbing import checks
from ..curve import Curve
from ..errors import DataError

EMPTY = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—")
# Stands in a workbook's cell whose formula has no value.
NOT_CALCULATED = "#FORMULA!"
# The salts of two ions with one charge each, for which the double layer's theory holds.
SALTS = r"(?:(?:na|k|li|cs|rb|nh4)(?:clo4|cl|br|no3)|nai|ki)"

# A spreadsheet's errors in any language, and its sign for a column that is too narrow.
_ERROR = re.compile(r"#(?:N/?[ADV]|[¡¿]?[^\W\d_a-z][^\sa-z]*[!?]|#{2,})|Err:\d+")
# A thousand and a bit, or one and a bit.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?![\d.,]|[eE][-+]?\d)")
_DECIMAL_MARK = re.compile(r"[-+]?[\d.,\s]*([.,])\d")
_THOUSANDS = re.compile(r"(?<=\d)(?:\s(?=\d{3})|,(?=\d{3}\.)|\.(?=\d{3},))")
_KINDS = {"viscosity": "viscosity", "salt": "concentration", "mass_fraction": "fraction"}
# What a unit may say beside its size.
_REDUNDANT = {
    "salt": rf"(?:\bof )?(?<![a-z]){SALTS}\b|[()\[\]]|,(?!\d)",
    "mass_fraction": r"wt\.?|w/w|m/m|k?g/k?g|(?:by )?(?:mass|weight)|[()]|-(?!\d)",
}


class Stored(str):
    """A value that a workbook or a dataframe holds as a number, so that its point is decimal."""


class Held(str):
    """A dataframe's cell that holds curves in place of a file. Its text is the first one's name."""

    curves: list[Curve]

    @classmethod
    def of(cls, cell: object) -> "Held | None":
        items = list(cell) if isinstance(cell, list | tuple) else [cell]
        curves = [it for it in items if isinstance(it, Curve)]
        if not curves or len(curves) < len(items):
            return None
        held = cls(f"curve {curves[0].name}" + ", …" * (len(curves) > 1))
        held.curves = curves
        return held


def is_broken(text: str) -> bool:
    return bool(_ERROR.fullmatch(text))


def check_not_broken(name: str, text: str) -> None:
    if text == NOT_CALCULATED:
        raise DataError(
            f"the {name} is a formula that was never calculated; open the workbook in a "
            "spreadsheet program and save it, or type the value"
        )
    if is_broken(text):
        raise DataError(f"the {name} is the spreadsheet's error {text}; mend that cell")


def decimal_mark(cells: Sequence[str], delimiter: str) -> str:
    """The mark that is decimal in a number such as 1,052 or 1.052; empty if nothing tells."""
    typed = (cell for cell in cells if not isinstance(cell, Stored))
    clear = (_DECIMAL_MARK.match(cell) for cell in typed if not _AMBIGUOUS.match(cell))
    marks = {found[1] for found in clear if found}
    if marks:
        return marks.pop() if len(marks) == 1 else ""
    # Spreadsheets part the cells with semicolons where the comma is decimal.
    return "," if delimiter == ";" else "."


def with_point(name: str, text: str, mark: str) -> str:
    """``text`` with a decimal point, and with nothing between its thousands."""
    ambiguous = _AMBIGUOUS.match(text)
    if ambiguous and ambiguous[1] != mark and not isinstance(text, Stored):
        whole, rest = ambiguous[0].split(ambiguous[1])
        raise DataError(
            f"the {name} {text!r} is ambiguous; write it as {whole}{rest} or as {whole}.{rest}0"
        )
    return re.sub(r"(?<=\d),(?=\d)|^,", ".", _THOUSANDS.sub("", text))


def is_unit(role: str, unit: str) -> bool:
    """Whether what follows the name in a heading is a unit of that ``role``, or is nothing."""
    try:
        parse_quantity("1", _KINDS[role], _size(role, unit))
    except DataError:
        return False
    return True


def quantity(role: str, number: str, unit: str) -> float:
    """In SI. The ``unit`` is the heading's, and serves if ``number`` has none of its own."""
    if role == "temperature":
        return parse_temperature(number, unit)
    is_bare = number[-1].isdigit()
    if is_bare and not is_unit(role, unit):
        raise DataError(
            f"the heading of the {role} ends in {unit!r}, which is no known unit of it; correct "
            "the heading, or rename the column if it is only a remark"
        )
    value = parse_quantity(_size(role, number), _KINDS[role], _size(role, unit))
    if role == "salt":
        return checked_salt(role, value or None) or 0.0
    try:
        return checks.number(role, value) if role == "viscosity" else value
    except DataError as error:
        advice = ", or head the column viscosity (mPa s)" if is_bare and not unit else ""
        raise DataError(f"{error}{advice}") from None


def _size(role: str, text: str) -> str:
    """Nothing in a sheet is in mega, so letter case tells nothing."""
    plain = text.lower().replace("percent", "%")
    return re.sub(_REDUNDANT[role], " ", plain).strip() if role in _REDUNDANT else plain
