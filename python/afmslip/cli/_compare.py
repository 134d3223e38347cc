"""``afmslip compare``: from a sample sheet to a table of surfaces."""

import argparse
from typing import Any

from .._inputs.viscosity import SOLUTIONS
from ..comparing import compare
from ..study import Study
from ._fit_options import add_fit_options, alignment_option, fit_options, probe_of, viscosity_of
from ._read_options import add_read_options, read_options


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SHEET --radius LENGTH --length LENGTH --reference SURFACE [options]"
    parser.description = (
        "Fit all the curves of a sample sheet at once, and compare its surfaces. A quantity may "
        "have a unit; a bare number is SI."
    )
    parser.add_argument(
        "sheet",
        metavar="SHEET",
        help="a text table or an .xlsx workbook with the columns file and surface, and if wanted "
        "spot, alignment, use, condition, salt, mass_fraction, and viscosity or temperature",
    )
    add_fit_options(parser, of_sheet=True).first.add_argument(
        "--reference",
        metavar="SURFACE",
        help="with which the others are compared; the probe is of its material, unless "
        "--probe-slip is given (default: the one that slips least)",
    )
    add_read_options(parser)


def study_of(args: argparse.Namespace) -> Study:
    options: dict[str, Any] = fit_options(args, []) | alignment_option(args) | read_options(args)
    for name in ("include", "exclude"):
        # A sheet's curves have no order that the user chose, so a number is a name.
        options[name] = [str(key) for key in options[name]]
    # Without a mass fraction of its own, a solution has the sheet's.
    by_row = args.mass_fraction is None and args.liquid in tuple(SOLUTIONS)
    if args.viscosity or (args.temperature and not by_row):
        options |= {"viscosity": viscosity_of(args), "liquid": None, "mass_fraction": None}
    else:
        options |= {"liquid": args.liquid, "mass_fraction": args.mass_fraction}
    return compare(args.sheet, probe_of(args), reference=args.reference, **options)
