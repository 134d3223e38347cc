"""A saved result: a zip of one JSON description and the arrays as ``.npy``. Nothing is pickled."""

import io
import json
import math
import os
import shutil
import stat
import tokenize
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

import msgspec
import numpy as np
from numpy.typing import NDArray

from .._inputs import liquid_and_wall
from .._inputs.design import Design
from .._inputs.series import Given, Unusable
from .._plumbing import checks
from .._plumbing.archives import unpacked, unpacked_size
from .._plumbing.files import checked_path, replacing, writing_to
from .._plumbing.strict_json import jsonable
from .._results.outcome import as_plain, checked
from .._results.series import FitRecord
from .._results.study import StudyRecord
from ..curve import Branch, Curve, restored
from ..errors import DataError
from ..probe import Probe
from ..settings import Settings
from . import description as rules
from .description import FORMAT_VERSION, Description, SavedCurve
from .migrations import MIGRATIONS

_DESCRIPTION = "afmslip.json"
_A_NAME = "a file name, such as result.afmslip"
_LARGEST_UNPACKED = 4 * 1024**3
_LARGEST_DESCRIPTION = 256 * 1024**2
# Each takes up to 100 bytes once it is parsed, however short its text.
_MOST_ENTRIES = 10_000_000
_FEWER = "save fewer curves, or less metadata, in one result"
# In samples. Noisy floats shrink little, and beyond this the attempt would take seconds.
_MOST_COMPRESSED = 1_000_000
_MOST_INDENTED = 100
# Every version has saved these, so that a default must not stand in for one.
_ALWAYS_SAVED = (
    *("tilt_deg", "k_eff", "k0", "drag_length", "method", "probe_slip", "hamaker", "double_layer"),
    *("roughness", "friction", "radius_uncertainty", "viscosity_uncertainty", "include", "exclude"),
    *("tilt_uncertainty_deg", "hamaker_uncertainty", "probe_slip_uncertainty"),
)
_BRANCHES = ("extend", "retract")


def save(
    result: FitRecord | StudyRecord, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    path, overwrite = checked_path(path, _A_NAME), checks.truth("overwrite", overwrite)
    with writing_to(path):
        if path.is_dir():
            raise DataError(f"{path}: is a folder; give {_A_NAME}")
        if not overwrite and path.exists() and path.stat().st_size and not _is_saved_result(path):
            raise DataError(
                f"{path}: is not a saved result; choose another name, or overwrite=True"
            )
    with replacing(path) as file:
        write(result, file)


def write(saved: FitRecord | StudyRecord, file: BinaryIO) -> None:
    result, design = (
        (saved._fit, saved._design) if isinstance(saved, StudyRecord) else (saved, None)
    )
    curves = [curve for curve in result._given if isinstance(curve, Curve)]
    samples = sum(len(curve.extend) + len(curve.retract) for curve in curves)
    method = zipfile.ZIP_DEFLATED if samples <= _MOST_COMPRESSED else zipfile.ZIP_STORED
    with zipfile.ZipFile(file, "w", method, compresslevel=1) as pack:
        pack.writestr(_DESCRIPTION, _description(result, design))
        for index, (curve, trace) in enumerate(zip(result._given, result._traces, strict=True)):
            _write_array(pack, f"{index}/trace", trace)
            for name in _BRANCHES if isinstance(curve, Curve) else ():
                _write_array(pack, f"{index}/{name}", np.stack(getattr(curve, name)._arrays))
        _check_size(pack)


def _description(result: FitRecord, design: Design | None) -> bytes:
    wall = liquid_and_wall.described(result.settings.wall, result.wall)
    # A later version could not fit the second result as this one does.
    second = None if design else result._second_result
    description = {
        "format_version": FORMAT_VERSION,
        "package_version": result.version,
        "probe": asdict(result.probe),
        "viscosity": result.viscosity,
        "settings": vars(result.settings) | {"wall": wall},
        "curves": [_describe(curve) for curve in result._given],
        "outcome": as_plain(result._with_outcome(one_sided_slip_length=second)._outcome),
        "design": design and as_plain(design),
    }
    try:
        plain = jsonable(description)
    except RecursionError:
        raise DataError("a curve's metadata contain themselves, and cannot be saved") from None
    # What could not be opened again must not replace what can.
    checked(plain, Description)
    rules.check_rules(result, design)
    # Only without indentation does json use its fast encoder.
    indent = 1 if len(result._given) <= _MOST_INDENTED else None
    return _within_limit(json.dumps(plain, indent=indent, allow_nan=False).encode())


def _write_array(pack: zipfile.ZipFile, name: str, array: NDArray[np.float64]) -> None:
    buffer = io.BytesIO()
    np.save(buffer, np.ascontiguousarray(array, dtype="<f8"), allow_pickle=False)
    buffer.seek(0)
    # The copy goes in small pieces, between which Ctrl-C is heard.
    with pack.open(f"{name}.npy", "w", force_zip64=True) as member:
        shutil.copyfileobj(buffer, member)


def _check_size(pack: zipfile.ZipFile) -> None:
    if unpacked_size(pack) > _LARGEST_UNPACKED:
        raise DataError(f"unpacks to more than the limit of 4 GiB; {_FEWER}")
    if pack.getinfo(_DESCRIPTION).file_size > _LARGEST_DESCRIPTION:
        raise DataError(f"its description is larger than the limit of 256 MiB; {_FEWER}")


def _within_limit(description: bytes) -> bytes:
    """Every key and every value in JSON comes after one of these marks."""
    if sum(map(description.count, b"[{,:")) > _MOST_ENTRIES:
        raise DataError(
            f"its description has more than the limit of {_MOST_ENTRIES:,} entries; {_FEWER}"
        )
    return description


def read(path: str | os.PathLike[str]) -> tuple[FitRecord, Design | None]:
    path = checked_path(path, _A_NAME)
    try:
        # Opening a pipe would wait for ever.
        if not stat.S_ISREG(path.stat().st_mode):
            raise DataError(f"{path}: cannot be opened (not a file); give {_A_NAME}")
        file = path.open("rb")
    except OSError as error:
        raise DataError(f"{path}: cannot be opened ({error.strerror}); check the path") from None
    try:
        with file, zipfile.ZipFile(file) as pack:
            return _unpack(pack)
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    except MemoryError:
        raise DataError(f"{path}: does not fit in the free memory; {_FEWER}") from None
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
        *(LookupError, TypeError, ValueError, AttributeError, ArithmeticError),
        *(SyntaxError, tokenize.TokenError),
    ) as error:
        raise DataError(
            f"{path}: is not a saved afmslip result, or is damaged ({error}); fit the curves again"
        ) from None


def _unpack(pack: zipfile.ZipFile) -> tuple[FitRecord, Design | None]:
    _check_size(pack)
    plain = json.loads(_within_limit(unpacked(pack, _DESCRIPTION)), parse_int=_whole)
    saved = checked(_migrated(plain), Description)
    for key in _ALWAYS_SAVED:
        if key not in saved.probe | saved.settings:
            raise ValueError(f"it lacks the key {key!r}")
    wall: dict[str, Any] = {"wall": liquid_and_wall.restored(saved.settings.get("wall"))}
    record = FitRecord(
        _given=tuple(_given(pack, index, entry) for index, entry in enumerate(saved.curves)),
        probe=Probe(**saved.probe),
        viscosity=tuple(checks.number("viscosity", each) for each in saved.viscosity),
        settings=Settings(**saved.settings | wall),
        version=saved.package_version,
        _outcome=saved.outcome,
        _traces=[_array(pack, f"{index}/trace") for index in range(len(saved.curves))],
    )
    rules.check_rules(record, saved.design)
    return record, saved.design


def _migrated(description: dict[str, Any]) -> dict[str, Any]:
    version = description["format_version"]
    if type(version) is not int or version < 1:
        raise ValueError(f"there is no format version {checks.brief(version)}")
    if version > FORMAT_VERSION:
        raise DataError(
            f"has format version {version}, and this afmslip reads up to {FORMAT_VERSION}; "
            "upgrade afmslip"
        )
    for step in range(version, FORMAT_VERSION):
        MIGRATIONS[step](description)
    return description


def _whole(digits: str) -> int | float:
    """Metadata may hold any number, and one too large for a float would fail far from here."""
    return int(digits) if math.isfinite(float(digits)) else float(digits)


def _given(pack: zipfile.ZipFile, index: int, entry: SavedCurve) -> Given:
    if entry.reason is not msgspec.UNSET:
        return Unusable(msgspec.convert(entry.name, str), entry.reason)
    if entry.speed is msgspec.UNSET or entry.metadata is msgspec.UNSET:
        raise ValueError(f"curve {index} lacks its speed or its metadata")
    extend, retract = (Branch(*_array(pack, f"{index}/{name}")) for name in _BRANCHES)
    metadata = entry.metadata if isinstance(entry.metadata, dict) else {}
    drive = {"frequency": entry.frequency, "drive_amplitude": entry.drive_amplitude}
    return restored(entry.name, extend, retract, entry.speed, metadata, drive)


def _array(pack: zipfile.ZipFile, name: str) -> NDArray[np.float64]:
    # np.load would allocate whatever shape the header claims before reading it.
    # Reading it whole checks its CRC before its header is parsed.
    with io.BytesIO(unpacked(pack, f"{name}.npy")) as file:
        np.lib.format.read_magic(file)
        shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(file)
        if fortran_order or dtype != np.dtype("<f8"):
            raise ValueError(f"{name} is not an array of floats")
        return np.frombuffer(file.read(), dtype=dtype).reshape(shape).astype(np.float64)


def _is_saved_result(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as pack:
            return _DESCRIPTION in pack.namelist()
    except (zipfile.BadZipFile, OSError):
        return False


def _describe(curve: Given) -> dict[str, Any]:
    if isinstance(curve, Unusable):
        return asdict(curve)
    return {"name": curve.name, "speed": curve.speed, "metadata": curve.metadata} | curve._drive
