"""Times the readers against the least that any reader must do."""

from __future__ import annotations

import hashlib
import sys
import tempfile
import timeit
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import afmslip
import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import instrument_files as files


def _best(*works: Callable[[], object]) -> list[float]:
    """The works take turns, so that a busy machine slows them alike."""
    rounds = [[timeit.timeit(work, number=1) for work in works] for _ in range(25)]
    return [min(seconds) for seconds in zip(*rounds, strict=True)]


def _unzip(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            archive.read(member)


def _unpack(path: Path, dtype: str, offset: int) -> None:
    data = path.read_bytes()
    hashlib.sha256(data).digest()
    count = (len(data) - offset) // np.dtype(dtype).itemsize
    np.frombuffer(data, dtype, count, offset).astype(np.float64)


def rows() -> list[tuple[str, str, float, float]]:
    """For each piece of work: its name, the baseline's name, our seconds and the baseline's."""
    grid = {index: files.ramp(4000, 4000, seed=index) for index in range(200)}
    numpy = "NumPy to float64, and SHA-256"
    cases: list[tuple[str, bytes, str, Callable[[Path], object]]] = [
        ("JPK curve", files.jpk(files.ramp(900_000, 900_000)), "zipfile", _unzip),
        ("JPK map of 200 curves", files.zipped(files.jpk_map_members(grid)), "zipfile", _unzip),
        (
            "Asylum curve",
            files.asylum(files.ramp(420_000, 420_000)),
            numpy,
            partial(_unpack, dtype="<f4", offset=384),
        ),
        (
            "Bruker curve",
            files.bruker(files.ramp(625_000, 625_000), version=0x09400000, sensor=True),
            numpy,
            partial(_unpack, dtype="<i4", offset=4096),
        ),
    ]
    for samples in (4000, 130_000):
        table = files.ramp(samples, samples).frame().to_csv(index=False, float_format="%.7g")
        cases.append((f"CSV of {2 * samples} rows", table.encode(), "pandas.read_csv", pd.read_csv))
    results = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sample"
        for name, content, baseline_name, baseline in cases:
            path.write_bytes(content)
            ours, theirs = _best(partial(afmslip.read, path), partial(baseline, path))
            results.append(
                (f"Read: {name}, {len(content) / 1e6:.1f} MB", baseline_name, ours, theirs)
            )
    return results


if __name__ == "__main__":
    for work, baseline, ours, theirs in rows():
        print(f"{work:<42}{ours * 1e3:7.1f} ms  {ours / theirs:5.2f} × {baseline}")
