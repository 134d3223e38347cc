"""The command's options for text files that do not describe themselves."""

import argparse
from typing import Any

from .._inputs.units import parse_quantity
from .._plumbing.frames import OUTPUTS
from ..errors import DataError

_COLUMNS = ("piezo", "voltage", "time", "segment", "separation", "force", *OUTPUTS)
_DRIVE = {
    "frequency": ("frequency", "that of an oscillating drive, such as 200Hz"),
    "drive_amplitude": ("length", "that drive's, from the centre to a peak, such as 2nm"),
}
_UNITS = {"piezo": "nm", "voltage": "mV", "time": "ms"}
_QUANTITIES = {
    "speed": (
        "speed",
        "the approach speed, such as 10um/s, for files without times; it overrules a header's",
    ),
    "retract_speed": ("speed", "the retraction's speed, if it was sampled at another rate"),
    "spring_constant": (
        "stiffness",
        "the one that made a table of force against separation, such as 0.2N/m",
    ),
}


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("text files that do not describe themselves")
    for role in _COLUMNS:
        group.add_argument(
            f"--{role.replace('_', '-')}-column",
            metavar="NAME",
            help=f"the heading of the {role} column, or its number counted from 1",
        )
    for role, example in _UNITS.items():
        group.add_argument(
            f"--{role}-unit", metavar="UNIT", help=f"the unit of the {role}, such as {example}"
        )
    for name, (kind, text) in _QUANTITIES.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar=kind.upper(), help=text)
    group = parser.add_argument_group("an oscillating drive")
    for name, (kind, text) in _DRIVE.items():
        group.add_argument(
            f"--{name.replace('_', '-')}",
            metavar=f"[FILE=]{kind.upper()}",
            action="append",
            help=f"{text}; repeat it with FILE= if the files differ",
        )


def _for_files(texts: list[str], kind: str) -> float | dict[str, float]:
    pairs = [text.rpartition("=") for text in texts]
    values = {file: parse_quantity(text, kind) for file, _, text in pairs}
    if len(values) < len(texts) or ("" in values and len(values) > 1):
        raise DataError("give one value for all the files, or one FILE=value for each")
    return values.get("", values)


def read_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of ``read`` that the user gave."""
    options: dict[str, Any] = {role: getattr(args, f"{role}_column") for role in _COLUMNS}
    options |= {f"{role}_unit": getattr(args, f"{role}_unit") for role in _UNITS}
    for name, (kind, _) in (_QUANTITIES | _DRIVE).items():
        if (text := getattr(args, name)) is not None:
            try:
                options[name] = (_for_files if name in _DRIVE else parse_quantity)(text, kind)
            except DataError as error:
                raise DataError(f"--{name.replace('_', '-')}: {error}") from None
    return {name: value for name, value in options.items() if value is not None}
