"""Curves and thermal spectra from files."""

from __future__ import annotations

import hashlib
import os
import stat
import threading
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeGuard

from . import _core, spectrum
from ._inputs import drives
from ._inputs.per_curve import is_series
from ._plumbing import checks
from ._plumbing.checks import checked_speed
from ._plumbing.files import checked_path
from ._plumbing.frames import OUTPUTS, check_lock_in, checked_spring_constant
from ._plumbing.names import as_name, distinct_names, natural_key
from ._plumbing.progress import progress_bar
from ._plumbing.prose import with_flags
from ._plumbing.sources import Pair, Source, as_texts, find_files, paired
from .curve import Curve, from_parts
from .errors import DataError, DataWarning

_TEXT_OPTIONS = (
    *("piezo", "voltage", "time", "segment", "separation", "force"),
    *("piezo_unit", "voltage_unit", "time_unit"),
    *OUTPUTS,
)
_SPEED_OPTIONS = ("speed", "retract_speed")
CANNOT_OPEN = "it cannot be opened"
_STEPS_PER_FILE = 1000
_CAUSES_SHOWN = 3
_HASHED_IN_PARALLEL = 1 << 20  # bytes


@dataclass(frozen=True)
class _Found:
    named_after: str
    origin: dict[str, str]
    label: str | None
    parts: _core._CurveParts
    file: str | Pair
    drive: dict[str, float] = field(default_factory=dict)


def read(
    source: Source,
    *,
    piezo: str | int | None = None,
    voltage: str | int | None = None,
    time: str | int | None = None,
    segment: str | int | None = None,
    piezo_unit: str | None = None,
    voltage_unit: str | None = None,
    time_unit: str | None = None,
    speed: float | None = None,
    retract_speed: float | None = None,
    spring_constant: float | None = None,
    separation: str | int | None = None,
    force: str | int | None = None,
    frequency: float | Mapping[str, float | None] | None = None,
    drive_amplitude: float | Mapping[str, float | None] | None = None,
    amplitude: str | int | None = None,
    phase: str | int | None = None,
    in_phase: str | int | None = None,
    quadrature: str | int | None = None,
) -> list[Curve]:
    """Read a file, a folder, a glob or a list of those, in natural order of the curves' names.

    The format is told from the content: Asylum, Bruker, JPK and Nanosurf files, the makers' text
    exports, and plain tables, gzipped or not. Among several files or curves, one that cannot be
    read gives a `DataWarning` and the others load. If none loads, the cause is a `DataError`.

    The options are for text files that do not describe themselves. ``piezo``, ``voltage``,
    ``time`` and ``segment`` name a column by its heading, or by its number counted from 1. The
    units are texts such as ``"nm"``, ``"mV"`` and ``"ms"``. ``speed`` and ``retract_speed``, in
    m/s, are used where a file has no times, and overrule a speed that only its header gives.

    With ``speed`` and the ``spring_constant`` (N/m) that made it, a table of force against
    separation is read as `Curve.from_forces` does. ``separation`` and ``force`` name its columns.

    With the ``frequency`` (Hz) and the ``drive_amplitude`` (m) of an oscillating drive, a lock-in's
    ``amplitude`` and ``phase`` are read too, or its ``in_phase`` and ``quadrature``. Those four
    name its columns. The two numbers may be dicts by the curves' names or files, which have
    ``None`` for a plain ramp, or leave it out if it has no such columns.
    """
    curves, skipped = read_reporting(**locals())
    for message in skipped:
        warnings.warn(message, DataWarning, stacklevel=2)
    return curves


def are_paths(data: Any) -> TypeGuard[Source]:
    listed = data if isinstance(data, list | tuple | set) or is_series(data) else [data]
    return len(listed) > 0 and all(isinstance(it, str | os.PathLike) for it in listed)


def read_reporting(
    source: Source, *, progress: bool | None = None, **options: Any
) -> tuple[list[Curve], list[str]]:
    """As `read`, but return a message for each thing that was skipped, in place of a warning."""
    given = {name: options.pop(name, None) for name in drives.ARGUMENTS}
    options, is_per_curve = _checked(options), drives.is_per_curve(given)
    drive = {} if is_per_curve else checks.oscillation(**given)
    check_lock_in((it for it in OUTPUTS if options.get(it)), is_per_curve or bool(drive))
    sources = as_texts(source)
    paths, problems = find_files(sources)
    files = paired(paths)
    found: list[_Found] = []
    with progress_bar("Reading", progress) as report:
        for index, file in enumerate(files):

            def report_part(done: int, total: int, index: int = index) -> None:
                steps = index * _STEPS_PER_FILE + done * _STEPS_PER_FILE // max(total, 1)
                report(steps, len(files) * _STEPS_PER_FILE)

            report_part(0, 1)
            try:
                curves, failures = _read_one(file, options, bool(drive), report_part)
                found += [replace(it, drive=drive) for it in curves]
                problems += failures
            except DataError as error:
                problems.append(f"{_main_file(file)}: {error}")
    if is_per_curve and found:
        found = _with_own_drives(found, given, options, problems)
    problems = [with_flags(as_name(problem)) for problem in problems]
    if not found:
        raise DataError(_nothing_loaded(problems))
    ordered = _in_order(_named(found), was_listed=len(sources) > 1)
    return ordered, [f"skipped {problem}" for problem in problems]


def read_spectrum(
    path: str | os.PathLike[str],
    *,
    density: str | int | None = None,
    density_unit: str | None = None,
    frequency_unit: str | None = None,
) -> spectrum.Spectrum:
    """Read a thermal spectrum: JPK's ``.tnd``, Nanosurf's ``.nid``, or a table.

    A table has a frequency and a density, with headings such as ``Frequency (kHz)`` and
    ``PSD (V^2/Hz)``. The density may be of volts or of a length, as a power, as an amplitude such
    as ``fm/sqrt(Hz)``, or in decibels. A table of a deflection against time is averaged as
    `Spectrum.from_samples` does.

    Args:
        density: Its column, by its heading or by its number counted from 1, if there are several.
        density_unit, frequency_unit: In place of those in the headings. In a table without
            headings, the frequency comes first.
    """
    file = str(checked_path(path, "a spectrum's file"))
    options = spectrum.table_options(density, density_unit, frequency_unit)
    try:
        data = _content(file)
        origin = {"source": as_name(file), "sha256": hashlib.sha256(data).hexdigest()}
        return spectrum.from_parts(_core.read_spectrum(data, options), **origin)
    except DataError as error:
        raise DataError(f"{as_name(file)}: {error}") from None


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    checked: dict[str, Any] = {}
    for name, value in options.items():
        if name in _SPEED_OPTIONS:
            checked[name] = checked_speed(value, name)
        elif name == "spring_constant":
            checked[name] = None if value is None else checked_spring_constant(value)
        elif name in _TEXT_OPTIONS:
            checked[name] = None if value is None else checks.text(name, value)
        else:
            raise DataError(f"read has no option {name!r}")
    _core.check_read_options(checked)
    return checked


def _content(file: str) -> bytes:
    try:
        status = Path(file).stat()
        # A pipe or a device could keep the reader waiting for ever.
        if not stat.S_ISREG(status.st_mode):
            raise DataError("it is not a regular file")
        _core.check_file_size(status.st_size)
        return Path(file).read_bytes()
    except OSError as error:
        raise DataError(f"{CANNOT_OPEN}: {error.strerror}") from None
    except MemoryError:
        raise DataError("it is larger than the free memory; save fewer curves in it") from None


def _main_file(file: str | Pair) -> str:
    return file.deflection[1] if isinstance(file, Pair) else file


def _read_one(
    file: str | Pair,
    options: dict[str, Any],
    is_driven: bool,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> tuple[list[_Found], list[str]]:
    options = options | {"lock_in": is_driven}
    if isinstance(file, Pair):
        return _read_pair(file, options), []
    return _read_file(file, options, report)


def _with_own_drives(
    ramps: list[_Found], given: dict[str, Any], options: dict[str, Any], problems: list[str]
) -> list[_Found]:
    """The curves' names decide their drives, so they were first read as plain ``ramps``."""

    @cache
    def driven(file: str | Pair) -> dict[str | None, _Found] | DataError:
        try:
            return {it.label: it for it in _read_one(file, options, True)[0]}
        except DataError as error:
            return error

    found, curves = [], _named(ramps)
    for ramp, curve, drive in zip(ramps, curves, drives.of_curves(given, curves), strict=True):
        again = {} if drive == {} else driven(ramp.file)
        item = None if isinstance(again, DataError) else again.get(ramp.label)
        if item and drive is None:
            raise DataError(
                f"{curve.name} has a lock-in's columns, and no frequency; give it one, or None to "
                "read it as a plain ramp"
            )
        if item or not drive:
            found.append(replace(item or ramp, drive=drive or {}))
        else:
            cause = (
                again if isinstance(again, DataError) else f"{curve.name} has no lock-in's readings"
            )
            problems.append(f"{_main_file(ramp.file)}: {cause}")
    return found


def _read_pair(pair: Pair, options: dict[str, Any]) -> list[_Found]:
    waves = []
    origin: dict[str, str] = {}
    files = {"": pair.deflection, "piezo_": pair.piezo}
    if options["lock_in"] and pair.amplitude and pair.phase:
        files |= {"amplitude_": pair.amplitude, "phase_": pair.phase}
    for prefix, (channel, file) in files.items():
        data = _content(file)
        waves.append((channel, data))
        origin |= {f"{prefix}source": file, f"{prefix}sha256": hashlib.sha256(data).hexdigest()}
    curves, _ = _core.read_waves(waves, options)
    return [_Found(pair.as_one_file, origin, label, parts, pair) for label, parts in curves]


def _read_file(
    file: str, options: dict[str, Any], report: Callable[[int, int], None]
) -> tuple[list[_Found], list[str]]:
    data = _content(file)
    digest = hashlib.sha256()
    # Hashing a large file takes as long as decoding it, and neither holds the GIL.
    hashing = threading.Thread(target=digest.update, args=(data,))
    if len(data) > _HASHED_IN_PARALLEL:
        hashing.start()
    else:
        hashing.run()
    curves, failures = _core.read_curves(data, options, report)
    if hashing.is_alive():
        hashing.join()
    origin = {"source": file, "sha256": digest.hexdigest()}
    return (
        [_Found(file, origin, label, parts, file) for label, parts in curves],
        [f"{file}, curve {label}: {cause}" for label, cause in failures],
    )


def _named(found: list[_Found]) -> list[Curve]:
    names = distinct_names([(item.named_after, item.label) for item in found])
    originals: dict[str, str] = {}
    curves = []
    for name, item in zip(names, found, strict=True):
        curve = from_parts(name, item.parts, item.drive, **item.origin)
        original = originals.setdefault(item.origin["sha256"], item.origin["source"])
        if original != item.origin["source"]:
            note = f"The file is a copy of {as_name(original)}."
            curve.metadata.setdefault("notes", []).append(note)
        curves.append(curve)
    return curves


def _in_order(curves: list[Curve], was_listed: bool) -> list[Curve]:
    """By name. Where that undoes the user's list, `fit` must know, to warn of listed values."""
    ordered = sorted(curves, key=lambda curve: natural_key(curve.name))
    before, after = ([curve.metadata["source"] for curve in each] for each in (curves, ordered))
    if was_listed and before != after:
        places = {source: place for place, source in enumerate(dict.fromkeys(before))}
        for curve in curves:
            curve.metadata["listed"] = places[curve.metadata["source"]]
    return ordered


def _nothing_loaded(problems: list[str]) -> str:
    if len(problems) <= 1:
        return problems[0] if problems else "no files were given"
    more = len(problems) - _CAUSES_SHOWN
    causes = problems[:_CAUSES_SHOWN] + ([f"and {more} more"] if more > 0 else [])
    return "no curve could be read: " + " | ".join(causes)
