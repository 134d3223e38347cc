"""The command's options for the arguments of `Probe` and `fit`."""

import argparse
from collections.abc import Sequence
from typing import Any, NamedTuple

from .._inputs.causes import LAYERS, SWITCHES
from .._inputs.known import KNOWABLE
from .._inputs.viscosity import viscosity_at
from ..curve import Curve
from ..errors import DataError
from ..parameters import ROWS
from ..probe import Probe
from ..settings import METHODS, Settings
from . import _parsing

Group = argparse._ArgumentGroup

_NEEDED = ("radius", "length")
# For each argument, its kind of quantity and its help.
_PROBE = {
    "radius": ("length", "of the sphere, such as 10.11um"),
    "length": (
        "length",
        "from the lever's base to the sphere, along its axis even for a V: the maker's length "
        "less 2 × radius",
    ),
    "tilt_deg": ("angle", f"of the lever, negative if it points down (default {Probe.tilt_deg:g})"),
    "k_eff": ("stiffness", "the effective spring constant, only compared with the fitted one"),
    "k0": ("stiffness", "the bare beam's spring constant, in place of --k-eff"),
    "drag_length": ("length", "of the lever; recorded only, as the fit measures it"),
}
_MODEL = {
    "probe_slip": ("length", "the probe's known slip length; the result is then the substrate's"),
    "hamaker": ("energy", "such as 1.3e-21J (default: estimated from the adhesion)"),
    "friction": ("fraction", "the coefficient in contact (default: fitted)"),
}
_WINDOW = {
    "min_separation": ("length", "leave out the free branches nearer than this to the wall"),
}
_SALT = {
    "salt": ("concentration", "of a 1:1 salt, such as 1mM; by default the Debye length gives it"),
    "conductivity": ("conductivity", "of the salt water, such as 126uS/cm (default: NaCl's)"),
}
_WALLS = {layer.kind: layer.wall for layer in LAYERS.values()}
_UNCERTAINTIES = {
    "roughness": ("length", f"of the plane of contact (default {Settings.roughness * 1e9:g}nm)"),
    "radius_uncertainty": ("fraction", f"default {Settings.radius_uncertainty:.0%}"),
    "viscosity_uncertainty": ("fraction", f"default {Settings.viscosity_uncertainty:.0%}"),
    "tilt_uncertainty_deg": ("angle", f"default {Settings.tilt_uncertainty_deg:g}deg"),
    "hamaker_uncertainty": ("fraction", f"default {Settings.hamaker_uncertainty:.0%}"),
    "probe_slip_uncertainty": ("length", f"default {Settings.probe_slip_uncertainty * 1e9:g}nm"),
}


class Groups(NamedTuple):
    """Those of the help to which a command adds options of its own."""

    first: Group
    output: Group


def add_probe_options(
    parser: argparse.ArgumentParser, first: Group | None = None, **helps: str
) -> None:
    """Those that every user needs go to the group ``first``, if there is one."""
    group = parser.add_argument_group("more about the probe" if first else "the probe")
    for name, (kind, text) in _PROBE.items():
        home = first if first and name in _NEEDED else group
        _add_quantities(home, {name: (kind, helps.get(name, text))})


def add_liquid_options(parser: argparse.ArgumentParser, first: Group | None = None) -> Group:
    group = parser.add_argument_group("more about the liquid" if first else "the liquid")
    (first or group).add_argument(
        "--viscosity",
        type=_parsing.argument(_parsing.viscosities),
        help="such as 52mPa.s, or one for each curve: 52mPa.s,51.6mPa.s or a=52mPa.s,b=51.6mPa.s",
    )
    (first or group).add_argument(
        "--temperature",
        type=_parsing.argument(_parsing.temperatures),
        help="such as 23C or 296.15K, or one for each curve; for water, it is enough without "
        "--viscosity",
    )
    group.add_argument(
        "--liquid",
        type=_parsing.argument(_parsing.liquid),
        help="for temperatures: water (the default), glycerol, sucrose, or its viscosity at two or "
        "more, as in 20C=62mPa.s,25C=48mPa.s",
    )
    group.add_argument(
        "--mass-fraction",
        type=_parsing.quantity("fraction"),
        metavar="FRACTION",
        help="of the glycerol or sucrose in water, such as 55%%",
    )
    return group


def add_json_option(group: argparse.ArgumentParser | Group) -> None:
    group.add_argument("--json", action="store_true", help="print one JSON object, in SI")


def add_fit_options(parser: argparse.ArgumentParser, of_sheet: bool = False) -> Groups:
    """The help shows the groups in the order in which they are made here."""
    first = parser.add_argument_group("what most fits need")
    output = parser.add_argument_group("running and output")
    curves = parser.add_argument_group("the curves")
    add_probe_options(parser, first)
    _add_quantities(add_liquid_options(parser, first), _SALT)
    first.add_argument(
        "--out", metavar="FOLDER", help="write the report here; nothing is overwritten"
    )
    _add_output_options(output)
    _add_curve_options(curves, of_sheet)
    _add_model_options(parser.add_argument_group("the model, which the curves otherwise choose"))
    title = "standard uncertainties, which enter the interval and not the value"
    _add_quantities(parser.add_argument_group(title), _UNCERTAINTIES)
    return Groups(first, output)


def _add_output_options(output: Group) -> None:
    add_json_option(output)
    output.add_argument("--threads", type=int, metavar="N", help="default: one for each core")
    output.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a bar during long work; by default only in a terminal",
    )


def _add_curve_options(curves: Group, of_sheet: bool) -> None:
    for name, text in (("exclude", "to leave out"), ("include", "to fit even if flagged")):
        curves.add_argument(
            f"--{name}",
            action="append",
            default=[],
            metavar="CURVES",
            help=f"curves {text}: names, or positions from 0, with commas between",
        )
    _add_quantities(curves, _WINDOW)
    curves.add_argument(
        "--alignment",
        type=_parsing.argument(_parsing.alignments),
        metavar="LABELS",
        help="a label for each curve, if the laser or the detector was moved: "
        + (
            "by name, as in a=1,b=2; a column of the sheet is easier"
            if of_sheet
            else "1,1,2,2 or a=1,b=2"
        ),
    )


def _add_model_options(model: Group) -> None:
    model.add_argument(
        "--method",
        choices=METHODS,
        default=Settings.method,
        help="joint (the default), attard (the paper's) or linear (the conventional one)",
    )
    model.add_argument(
        "--known",
        action="append",
        default=[],
        type=_parsing.argument(_parsing.known),
        metavar="NAME=VALUE",
        help="hold a parameter, as in debye_length=9.6nm, or give it a standard uncertainty, as in "
        f"k_eff=1.5N/m+-0.1 or +-5%%; once for each of {', '.join(KNOWABLE)}, k0",
    )
    off = ", ".join(name for name, row in ROWS.items() if row.treatment == "held")
    model.add_argument(
        "--free",
        action="extend",
        default=[],
        type=_parsing.argument(_parsing.free),
        metavar="NAMES",
        help=f"fit what is held by default, with commas between: {off}",
    )
    _add_quantities(model, _MODEL)
    model.add_argument(
        "--wall",
        choices=list(_WALLS),
        help="a layer on the substrate, in place of plain slip; give what is known of it as in "
        "--known layer_thickness=45nm or --known relative_viscosity=0.25",
    )
    for name, switch in SWITCHES.items():
        model.add_argument(
            f"--{name.replace('_', '-')}",
            action=argparse.BooleanOptionalAction,
            help=f"insist on {switch.in_help}, or forbid one; by default the curves decide",
        )


def probe_of(args: argparse.Namespace) -> Probe:
    return Probe(**_given(args, _PROBE))


def viscosity_of(args: argparse.Namespace) -> float | list[float] | dict[str, float]:
    if not (args.viscosity or args.temperature):
        raise DataError("the liquid is not known; give --viscosity or --temperature")
    if args.viscosity and args.liquid:
        raise DataError("--liquid is for temperatures; leave it or --viscosity out")
    if args.mass_fraction is not None and args.viscosity:
        raise DataError(
            "--mass-fraction goes with --temperature and --liquid; leave --viscosity out"
        )
    liquid, fraction = args.liquid or "water", args.mass_fraction
    values = args.viscosity or viscosity_at(args.temperature, liquid, mass_fraction=fraction)
    if isinstance(values, dict):
        return values
    return float(values[0]) if len(values) == 1 else [float(value) for value in values]


def alignment_option(args: argparse.Namespace) -> dict[str, Any]:
    """It is apart from the others, since a running fit has only some of the curves."""
    return {} if args.alignment is None else {"alignment": args.alignment}


def fit_options(args: argparse.Namespace, curves: Sequence[Curve]) -> dict[str, Any]:
    """The keyword arguments of `fit`."""
    names = {curve.name for curve in curves}
    plain = {name: getattr(args, name) for name in ("method", *SWITCHES, "threads", "progress")}
    chosen = {name: _parsing.chosen(getattr(args, name), names) for name in ("include", "exclude")}
    known = dict(args.known)
    for name, value in args.known:
        if known[name] != value:
            raise DataError(f"--known gives {name} twice; choose one")
    table = {name: given for name, given in (("known", known), ("free", args.free)) if given}
    if args.wall:
        table["wall"] = _WALLS[args.wall]()
    if isinstance(args.liquid, str):
        table |= {"liquid": args.liquid, "mass_fraction": args.mass_fraction}
    if kelvin := args.temperature:
        is_one = isinstance(kelvin, list) and len(kelvin) == 1
        table["temperature"] = kelvin[0] if is_one else kelvin
    return _given(args, _MODEL | _WINDOW | _SALT | _UNCERTAINTIES) | plain | chosen | table


def _add_quantities(group: Group, table: dict[str, tuple[str, str]]) -> None:
    for name, (kind, text) in table.items():
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=_parsing.quantity(kind),
            required=name in _NEEDED,
            metavar=kind.upper(),
            help=text.replace("%", "%%"),
        )


def _given(args: argparse.Namespace, table: dict[str, tuple[str, str]]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in table if getattr(args, name) is not None}
