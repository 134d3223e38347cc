"""``afmslip force``: a CSV of force against separation for each curve."""

import argparse
import itertools
import re
from pathlib import Path

from .._inputs import per_curve
from .._plumbing.files import Draft, check_writable, checked_path, publish_if_free, writing_to
from .._plumbing.prose import printable
from .._presenting import analysis_text, forces
from ..analysis import CALIBRATIONS, Analysis, analyze
from ..errors import DataError
from ..reading import read_reporting
from . import _parsing
from ._fit_options import add_liquid_options, add_probe_options, probe_of, viscosity_of
from ._read_options import add_read_options, read_options
from ._terminal import show, tell

# What some system does not allow in a file's name; a leading dot would hide the file.
_NOT_IN_A_NAME = re.compile(r'^\.|[\x00-\x1f<>:"/\\|?*]')
_LONGEST_STEM = 200  # bytes


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Write force against separation for curves on a hard wall. The spring constant is the "
        "measured one where drainage fixes it, and otherwise the probe's. Without a viscosity "
        "there is taken to be no drainage."
    )
    parser.add_argument("files", nargs="+", metavar="FILES", help="files, folders or globs")
    parser.add_argument(
        "--out",
        default="afmslip-forces",
        metavar="FOLDER",
        help="default: %(default)s; nothing is overwritten",
    )
    add_probe_options(parser, k_eff="the effective spring constant, unless the curve measures it")
    add_liquid_options(parser)
    parser.add_argument(
        "--friction",
        type=_parsing.quantity("fraction"),
        help="the coefficient in contact (default: from the two contact slopes)",
    )
    parser.add_argument(
        "--calibration",
        choices=CALIBRATIONS,
        default=CALIBRATIONS[0],
        help="nonlinear (the paper's, and the default), or one slope: its tangent or its average",
    )
    add_read_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    probe, folder = probe_of(args), checked_path(args.out, "a folder")
    check_writable(folder)
    curves, refusals = read_reporting(args.files, **read_options(args))
    viscosities: list[float | None] = [None] * len(curves)
    if args.viscosity or args.temperature:
        viscosities = [*per_curve.numbers("viscosity", viscosity_of(args), curves)]
    options = {"friction": args.friction, "calibration": args.calibration}
    written = 0
    for curve, viscosity in zip(curves, viscosities, strict=True):
        try:
            analysis = analyze(curve, probe, viscosity, **options)
        except DataError as error:
            refusals.append(str(error))
            continue
        place = _write(analysis, folder)
        show(printable(f"{curve.name}: {analysis_text.headline(analysis)}; wrote {place}"))
        for warning in analysis.warnings:
            tell(f"Warning: {curve.name}: {warning}")
        written += 1
    # A mistake in the options is the same for every curve.
    refusals = list(dict.fromkeys(refusals))
    for refusal in refusals if written else refusals[:-1]:
        tell(f"Warning: {refusal}")
    if not written:
        raise DataError(refusals[-1])


def _write(analysis: Analysis, folder: Path) -> Path:
    name = _NOT_IN_A_NAME.sub("_", analysis.curve.name).encode(errors="replace")
    stem = name[-_LONGEST_STEM:].decode(errors="ignore")
    suffixes = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    with writing_to(folder), Draft(folder) as draft:
        forces.write_analysis(analysis, draft.file)
        places = (folder / f"{stem}-forces{suffix}.csv" for suffix in suffixes)
        return next(place for place in places if publish_if_free([draft], [place]))
