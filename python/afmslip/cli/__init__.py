"""The ``afmslip`` command."""

import argparse
import contextlib
import json
import os
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from .._core import __version__
from .._plumbing.files import checked_path
from .._plumbing.prose import counted, printable
from .._plumbing.strict_json import jsonable
from .._presenting import series_tables as tables
from .._presenting import series_text as _series
from .._presenting import study_text as _study
from .._presenting import thermal as _tune
from .._presenting import verdicts
from .._results.ranking import ranked
from .._results.wording import finding
from .._saving.report_files import page_path
from ..errors import DataError, DataWarning
from ..fitting import fit
from ..reading import read_reporting
from ..result import FitResult
from ..study import Study
from ..thermal import ThermalResult
from . import _compare, _demo, _force, _info, _thermal, _view
from ._fit_options import (
    add_fit_options,
    add_json_option,
    alignment_option,
    fit_options,
    probe_of,
    viscosity_of,
)
from ._read_options import add_read_options, read_options
from ._terminal import show, tell
from ._watch import watch

_Result = FitResult | Study | ThermalResult

_REFUSED = 1
_BAD_USAGE = 2
# As a shell reports the two signals.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        return _run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        tell("afmslip: interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, which would fail again.
        with contextlib.suppress(OSError):
            for stream in filter(None, (sys.stdout, sys.stderr)):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return _PIPE_CLOSED


def _run(argv: Sequence[str]) -> int:
    try:
        args = _parser().parse_args(_with_negatives_attached(argv))
        with warnings.catch_warnings():
            # Python's own way would show a line of the source.
            warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
            warnings.simplefilter("always", DataWarning)
            args.run(args)
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        raise
    except (DataError, OSError) as error:
        tell(f"afmslip: error: {error}")
        return _REFUSED
    return 0


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        tell(f"afmslip: error: {message} (see {self.prog} --help)")
        raise SystemExit(_BAD_USAGE)

    def _print_message(self, message: str, file: Any = None) -> None:
        # Both --help and --version come this way, and argparse's own hides a closed pipe.
        show(message.rstrip())


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="afmslip", description="Slip lengths from colloid-probe AFM curves.")
    parser.add_argument("--version", action="version", version=f"afmslip {__version__}")
    names = "{demo,fit,compare,force,thermal,info,view}"
    commands = parser.add_subparsers(required=True, metavar=names)

    demo = commands.add_parser("demo", help="fit a synthetic series and write its report")
    demo.add_argument(
        "--out", default="afmslip-demo", metavar="FOLDER", help="default: %(default)s"
    )
    demo.set_defaults(run=_run_demo)

    fitting = commands.add_parser(
        "fit",
        help="fit a slip length to a series of curves",
        usage="%(prog)s FILES --radius LENGTH --length LENGTH --temperature TEMPERATURE [options]",
        description="Fit a slip length. A quantity may have a unit; a bare number is SI.",
    )
    comparing = commands.add_parser("compare", help="compare the surfaces of a sample sheet")
    _compare.add_options(comparing)
    comparing.set_defaults(run=_run_compare)
    _force.add_options(commands.add_parser("force", help="write force against separation as CSV"))
    thermal = commands.add_parser("thermal", help="find the spring constant from thermal noise")
    _thermal.add_options(thermal)
    thermal.set_defaults(run=_run_thermal)
    info = commands.add_parser("info", help="show what is read from files")
    for command in (fitting, info):
        command.add_argument("files", nargs="+", metavar="FILES", help="files, folders or globs")
    _view.add_options(commands.add_parser("view", help="look through curves, and strike out some"))
    add_json_option(info)
    output = add_fit_options(fitting).output
    output.add_argument(
        "--watch", action="store_true", help="judge each new file as it arrives, until Ctrl-C"
    )
    output.add_argument(
        "--rivals", action="store_true", help="also fit and rank other explanations than plain slip"
    )
    for command, run in ((fitting, _run_fit), (info, _run_info)):
        add_read_options(command)
        command.set_defaults(run=run)
    return parser


def _with_negatives_attached(argv: Sequence[str]) -> list[str]:
    """argparse takes -11deg and -1e-9 for options, unless they follow an equals sign."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _run_demo(args: argparse.Namespace) -> None:
    folder, curves = _demo.write_series(checked_path(args.out, "a folder"))
    result = fit(curves, _demo.PROBE, _demo.VISCOSITY)
    page = result.report(folder.parent)
    show(f"{_demo.TRUTH}\n")
    _show_summary(result)
    show(f"\nThe report is {page}, with the figure and the tables beside it.")
    show(f"To fit the same curves from their files:\n\n    {_demo.fit_command(folder)}")


def _run_fit(args: argparse.Namespace) -> None:
    probe, viscosity = probe_of(args), viscosity_of(args)
    _check_out(args)
    files, unfinished = watch(args) if args.watch else (args.files, [])
    curves, skipped = read_reporting(files, progress=args.progress, **read_options(args))
    skipped += unfinished
    try:
        result = fit(
            curves, probe, viscosity, **fit_options(args, curves), **alignment_option(args)
        )
    except DataError as error:
        # A skipped file may be why a name is unknown, or a list of viscosities too long.
        more = f", and {len(skipped) - 1} more" if len(skipped) > 1 else ""
        raise DataError(f"{error} ({skipped[0]}{more})" if skipped else str(error)) from None
    result = result._with_findings([finding("skipped_file", message=text) for text in skipped])

    # It comes before the report, which then uses it too.
    ranking = ranked(result, args.threads, args.progress) if args.rivals else None
    page = None
    if args.out is not None:
        from ..report import write_report

        page = write_report(result, args.out, threads=args.threads)
    _show_result(result, args.json, {"rivals": tables.rivals(ranking)} if ranking else {})
    if ranking and not args.json:
        show(f"\n{verdicts.as_text(result, ranking)}")
    _tell_page(page)


def _run_compare(args: argparse.Namespace) -> None:
    _check_out(args)
    study = _compare.study_of(args)
    page = None if args.out is None else study.report(args.out)
    _show_result(study, args.json, {})
    _tell_page(page)


def _run_thermal(args: argparse.Namespace) -> None:
    tune = _thermal.tune_of(args)
    plot = None if args.out is None else _thermal.draw(tune, args.out)
    _show_result(tune, args.json, {})
    if plot is not None:
        tell(f"Wrote {plot}.")


def _check_out(args: argparse.Namespace) -> None:
    if args.out is not None:
        page_path(args.out)


def _show_result(result: _Result, as_json: bool, more: dict[str, Any]) -> None:
    if as_json:
        _tell_findings(result)
        _show_json(result.to_dict() | more)
    else:
        _show_summary(result)


def _tell_page(page: Path | None) -> None:
    if page is not None:
        tell(f"Wrote {page}, with the figure and the tables beside it.")


def _run_info(args: argparse.Namespace) -> None:
    curves, skipped = read_reporting(args.files, **read_options(args))
    for warning in skipped:
        tell(f"Warning: {warning}")
    if args.json:
        _show_json({"curves": _info.records(curves), "warnings": skipped})
    else:
        show("\n".join(map(printable, _info.describe(curves).split("\n"))))


def _tell_findings(result: _Result) -> None:
    for found in result.findings:
        tell(f"{found.severity.capitalize()}: {found.text}")


def _show_summary(result: _Result) -> None:
    _tell_findings(result)
    # A table that is sent to a file must not look cleaner than it is.
    reminder = f"\nThis result has {counted(len(result.warnings), 'warning')} (on standard error)."
    if isinstance(result, ThermalResult):
        summary = _tune.summary(result)
    else:
        summary = _study.summary(result) if isinstance(result, Study) else _series.summary(result)
    show(summary.without_findings() + (reminder if result.warnings else ""))


def _show_json(content: dict[str, Any]) -> None:
    show(json.dumps(jsonable(content), indent=2, allow_nan=False))
