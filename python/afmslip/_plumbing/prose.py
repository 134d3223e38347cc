"""Lists, counts, paragraphs and columns of text."""

import re
import textwrap
from collections.abc import Sequence
from itertools import chain

# Rows of cells, with the headings first.
Table = list[Sequence[str]]

_WRAPPER = textwrap.TextWrapper(88, subsequent_indent="  ", break_on_hyphens=False)
# The command's flags, for the arguments that the readers' messages name.
_FLAGS = {
    "speed": "--speed",
    "spring_constant": "--spring-constant",
    "time_unit": "--time-unit",
    **{
        name: f"--{name}-column"
        for name in ("time", "piezo", "voltage", "segment", "separation", "force")
    },
    **{
        name: f"--{name.replace('_', '-')}-column"
        for name in ("amplitude", "phase", "in_phase", "quadrature")
    },
}


def with_flags(message: str) -> str:
    """With the command's flag after each ``argument=``."""
    argument = rf"(?<= )({'|'.join(_FLAGS)})=(?=[ .;,]|$)"
    return re.sub(argument, lambda found: f"{found[0]} ({_FLAGS[found[1]]})", message)


def listed(items: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """``text`` on one line, with control characters, as from a file's name, spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def wrapped(text: str) -> str:
    return _WRAPPER.fill(text)


def aligned(tables: list[Table]) -> list[str]:
    """Each table as text, with the same columns for all."""
    widths = [max(map(len, column)) for column in zip(*chain(*tables), strict=True)]
    return [
        "\n".join("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        for rows in tables
    ]
