"""``afmslip thermal``: the spring constant from a thermal spectrum."""

import argparse
import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._inputs.thermal import MEDIA
from .._inputs.units import parse_quantity
from .._plumbing.files import Draft, check_writable, checked_path, publish_if_free, writing_to
from ..errors import DataError
from ..probe import Probe
from ..reading import read_spectrum
from ..result import FitResult
from ..storage import load
from ..thermal import GLASS_DENSITY, ThermalResult, fit_spectrum
from ._parsing import argument, quantity, temperature

_DPI = 200


def _sensitivity(text: str) -> float | Path:
    if text.lower().endswith(".afmslip"):
        return Path(text)
    return parse_quantity(text, "sensitivity")


def _medium(text: str) -> str | tuple[float, float]:
    if text.strip().lower() in MEDIA:
        return text
    density, comma, viscosity = text.partition(",")
    if not comma:
        raise DataError(f"{text!r} must be air, water, or as in 1050kg/m3,1.8mPa.s")
    return parse_quantity(density, "density"), parse_quantity(viscosity, "viscosity")


def _range(text: str) -> list[float]:
    ends = text.split(",")
    if len(ends) != 2 or len({it.strip()[-1:].isalpha() for it in ends}) > 1:
        raise DataError(f"{text!r} must be two frequencies with their units, as in 10kHz,40kHz")
    return [parse_quantity(it, "frequency") for it in ends]


# For each argument of `fit_spectrum`, its parser and its help.
_OF_THE_FIT = {
    "sensitivity": (
        argument(_sensitivity),
        "the static one, such as 62nm/V; or better the .afmslip file of a fit of curves with the "
        "same alignment",
    ),
    "sensitivity_uncertainty": (
        quantity("fraction"),
        "default: the fit's, or 3%% for a number and 5%% for the file's",
    ),
    "width": (quantity("length"), "of the lever, or of both legs of a V (default 30um)"),
    "medium": (argument(_medium), "air, water, or a density and a viscosity: 1050kg/m3,1.8mPa.s"),
    "temperature": (argument(temperature), "such as 23C (default 25C)"),
    "frequency_range": (argument(_range), "such as 10kHz,40kHz (default: round the first mode)"),
    "sphere_density": (quantity("density"), f"default {GLASS_DENSITY}kg/m3, which is glass"),
}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Find the spring constant from the lever's thermal noise. What is not given comes from the "
        "file, where that has it. A quantity may have a unit; a bare number is SI."
    )
    parser.add_argument("file", metavar="FILE", help="a .tnd or .nid file, or a table")
    length = quantity("length")
    parser.add_argument(
        "--radius", type=length, help="of the sphere; leave it out if there is none"
    )
    parser.add_argument("--length", type=length, required=True, help="from the base to the sphere")
    parser.add_argument(
        "--tilt-deg",
        type=quantity("angle"),
        help=f"negative if the lever points down (default {Probe.tilt_deg:g})",
    )
    for name, (parse, text) in _OF_THE_FIT.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=parse, help=text)
    parser.add_argument("--json", action="store_true", help="print one JSON object, in SI")
    parser.add_argument(
        "--out", metavar="FOLDER", help="draw the plot here; nothing is overwritten"
    )
    table = parser.add_argument_group("for a table that does not describe itself")
    table.add_argument("--density-column", help="its heading, or its number counted from 1")
    table.add_argument("--density-unit", help="such as V^2/Hz or pm/sqrt(Hz)")
    table.add_argument("--frequency-unit", help="Hz, kHz or MHz")


def tune_of(args: argparse.Namespace) -> ThermalResult:
    if args.out is not None:
        check_writable(checked_path(args.out, "a folder"))
    spectrum = read_spectrum(
        args.file,
        density=args.density_column,
        density_unit=args.density_unit,
        frequency_unit=args.frequency_unit,
    )
    tilt = {} if args.tilt_deg is None else {"tilt_deg": args.tilt_deg}
    probe = Probe(args.radius, args.length, **tilt) if args.radius else args.length
    given: dict[str, Any] = {it: getattr(args, it) for it in _OF_THE_FIT}
    if isinstance(args.sensitivity, Path):
        given["sensitivity"] = load(args.sensitivity)
        if not isinstance(given["sensitivity"], FitResult):
            raise DataError(f"{args.sensitivity}: it is a study; give the fit of one series")
    return fit_spectrum(
        replace(spectrum, metadata=spectrum.metadata | tilt),
        probe,
        **{name: it for name, it in given.items() if it is not None},
    )


def draw(tune: ThermalResult, out: str) -> Path:
    from matplotlib.figure import Figure

    folder, figure = checked_path(out, "a folder"), Figure(layout="constrained")
    tune.plot(figure.add_subplot())
    suffixes = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    with writing_to(folder), Draft(folder) as draft:
        figure.savefig(draft.file, format="png", dpi=_DPI)
        places = (folder / f"thermal{suffix}.png" for suffix in suffixes)
        return next(place for place in places if publish_if_free([draft], [place]))
