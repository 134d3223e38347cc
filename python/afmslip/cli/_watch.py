"""``afmslip fit --watch``: a line for each new file with what to change, until Ctrl-C."""

import argparse
import contextlib
import os
import time
from collections.abc import Callable, Iterable

from .._plumbing.names import natural_key
from .._plumbing.prose import counted, printable
from .._presenting.series_text import interval_text, value_text
from .._results.outcome import Flag
from .._results.wording import REMEDIES
from ..curve import Curve
from ..errors import DataError
from ..fitting import fit
from ..result import FitResult
from ._arrivals import Arrivals, File
from ._fit_options import fit_options, probe_of, viscosity_of
from ._read_options import read_options
from ._terminal import show, tell

_POLL = 0.25  # seconds
_HALF_WRITTEN = "it seems to be still half written"

_CLEAN_SPOT = "move to a clean spot"
_BY_FLAG = {
    "saturated": "press less far, or centre the laser spot",
    "coarse": "record the deflection with a finer range, or more digits",
    "short_contact": "press further",
    "soft_contact": f"{_CLEAN_SPOT} on the hard wall, and leave the laser alone",
    "particle": _CLEAN_SPOT,
    "outlier": f"{_CLEAN_SPOT}, and leave the laser alone",
    "residuals": f"repeat it, and if this stays, {_CLEAN_SPOT}",
}
# A curve that cannot be analysed has one code, so its reason's first words tell the cause.
_BY_REASON = {
    "no baseline or no contact": "start further out, and press further",
    "no baseline": "start further out",
    "no contact with a hard wall": f"press further, or {_CLEAN_SPOT} on the hard wall",
    "no contact": "press further",
    "no drainage": "ramp faster",
    "too few samples": "record more samples",
}


def watch(args: argparse.Namespace) -> tuple[list[str], list[str]]:
    """Return, at Ctrl-C, the files to fit and a message for each that is still being written."""
    if not isinstance(viscosity_of(args), float):
        raise DataError("--watch takes one viscosity or temperature, as the curves are yet to come")
    for source in args.files:
        if not (set(source) & set("*?[") or os.path.exists(os.path.expanduser(source))):  # noqa: PTH110, PTH111
            raise DataError(f"{source}: there is no such folder to watch; make it first")
    # Standard output must hold nothing but the JSON.
    running = _Running(args, tell if args.json else lambda line: show(printable(line)))
    arrivals = Arrivals(args.files, read_options(args))
    with contextlib.suppress(KeyboardInterrupt):
        tell(f"Watching {', '.join(args.files)}. Ctrl-C ends with the result.")
        while True:
            if new := arrivals.take():
                running.add(new, [file for file in arrivals.files.values() if file.taken])
            time.sleep(_POLL)
    arrivals.take(settled=0.0)
    taken = [path for path, file in arrivals.files.items() if file.taken]
    if not taken:
        raise DataError(f"{', '.join(args.files)}: no whole file arrived, so there is no result")
    return taken, [
        f"skipped {file.problems[0] if file.is_locked else f'{path}: {_HALF_WRITTEN}'}"
        for path, file in arrivals.files.items()
        if not file.taken
    ]


class _Running:
    """The fit of the curves so far, and what has been said of each."""

    def __init__(self, args: argparse.Namespace, say: Callable[[str], None]) -> None:
        self._args, self._say = args, say
        self._probe, self._viscosity = probe_of(args), viscosity_of(args)
        self._curves: dict[str, Curve] = {}
        self._usable: dict[str, bool] = {}

    def add(self, new: list[File], files: list[File]) -> None:
        labelled = {_label(file, curve): curve for file in files for curve in file.curves}
        labels = sorted(labelled, key=lambda label: natural_key(labelled[label].name))
        fresh = {label for label in labels if labelled[label] != self._curves.get(label)}
        self._curves = labelled
        for file in new:
            for problem in file.problems:
                again = "; still trying" * file.is_locked
                self._say(f"Cannot read {problem.removeprefix('skipped ')}{again}")
        if not fresh:
            return
        try:
            result = self._fit([labelled[label] for label in labels], choose=True)
        except DataError:
            state = "No slip length yet."
            verdicts = {label: self._alone(labelled[label]) for label in labels if label in fresh}
        else:
            state, verdicts = _so_far(result), dict(zip(labels, _verdicts(result), strict=True))
        for label, text in verdicts.items():
            # More curves can show that an earlier one stands out, or that it does not.
            usable = text == verdict([])
            if label in fresh or usable != self._usable.get(label):
                again = "" if label in fresh else ", beside the later curves"
                self._say(f"{label}{again}: {text}. {state}")
            self._usable[label] = usable

    def _fit(self, curves: list[Curve], choose: bool) -> FitResult:
        options = fit_options(self._args, curves)
        options["progress"] = False
        # A curve that is named may be yet to come.
        here = {*(curve.name for curve in curves), *range(-len(curves), len(curves))}
        for name in ("include", "exclude"):
            options[name] = [key for key in options[name] if choose and key in here]
        return fit(curves, self._probe, self._viscosity, **options)

    def _alone(self, curve: Curve) -> str:
        try:
            return _verdicts(self._fit([curve], choose=False))[0]
        except DataError as error:
            reason = str(error).removeprefix(f"{curve.name}: ")
            return verdict([Flag("unusable", reason)])


def _label(file: File, curve: Curve) -> str:
    # Both files of a pair give the same curve, with one of them as its source.
    source = str(curve.metadata["source"])
    return source if len(file.curves) == 1 else f"{source}, {curve.name}"


def _verdicts(result: FitResult) -> list[str]:
    return [verdict(curve.flags, _remedy(result)) for curve in result._outcome.curves]


def _remedy(result: FitResult) -> str | None:
    """For the first warning that names what the model lacks."""
    warned = (found.code for found in result.findings if found.severity != "note")
    return next((REMEDIES[code] for code in warned if code in REMEDIES), None)


def _so_far(result: FitResult) -> str:
    used = counted(len(result._used), "curve")
    warned = f"; {counted(len(result.warnings), 'warning')}" if result.warnings else ""
    if advice := _remedy(result):
        warned += f": {advice}"
    return f"Slip length {value_text(result)} (95 %: {interval_text(result)}; {used}{warned})"


def verdict(flags: Iterable[Flag], for_misfit: str | None = None) -> str:
    """``usable``, or what to change and why."""
    by_flag = _BY_FLAG | ({"residuals": for_misfit} if for_misfit else {})
    texts = (_advice(by_flag.get(flag.fault), flag.reason) for flag in flags)
    return "; ".join(texts) or "usable"


def _advice(advice: str | None, reason: str) -> str:
    by_reason = (text for start, text in _BY_REASON.items() if reason.startswith(start))
    advice = advice or next(by_reason, None)
    # What follows a semicolon is the same remedy in more words.
    return f"{advice} ({reason.partition('; ')[0]})" if advice else reason
