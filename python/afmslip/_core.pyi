from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "DELIMITERS",
    "LAW_TERMS",
    "THRESHOLDS",
    "TRACE_COLUMNS",
    "__version__",
    "analyze",
    "blemishes",
    "brenner_factor",
    "check_drainage_law",
    "check_file_size",
    "check_read_options",
    "column_roles",
    "contact_gap",
    "distant_slip",
    "double_layer_force",
    "drainage_law_gaps",
    "estimate_of_factor",
    "find_columns",
    "fit",
    "fit_spectrum",
    "force_rows",
    "glycerol_viscosity",
    "interval",
    "is_single_wave",
    "lever_shapes",
    "mean_with_error",
    "named_medium",
    "parameter_bounds",
    "parameter_rows",
    "read_curves",
    "read_frame",
    "read_spectrum",
    "read_spectrum_frame",
    "read_waves",
    "record",
    "rivals",
    "salt_water",
    "simulate",
    "simulate_path",
    "slip_at_rates",
    "slip_factor",
    "spectrum_of_samples",
    "split_table",
    "static_force_terms",
    "steady_speed",
    "stiffness_ratio",
    "sucrose_viscosity",
    "sweep",
    "trend_verdict",
    "unbin",
    "viscosity_at",
]

__version__: str

# Reading. A branch is time, piezo, voltage and any lock-in's amplitude and phase. A curve is
# (extend, retract, speed, metadata).
_BranchParts: TypeAlias = list[NDArray[np.float64]]
_CurveParts: TypeAlias = tuple[_BranchParts, _BranchParts, float | None, dict[str, Any]]

# The curves that were read, and the causes for the others, each after its label.
_Entries: TypeAlias = tuple[list[tuple[str | None, _CurveParts]], list[tuple[str | None, str]]]
# A heading, its numbers or why it has none, and any labels as codes and names.
_Column: TypeAlias = tuple[
    str, NDArray[np.float64] | str, tuple[NDArray[np.uint32], list[str]] | None
]

def read_curves(
    data: bytes, options: dict[str, Any], report: Callable[[int, int], None]
) -> _Entries: ...
def read_waves(waves: list[tuple[str, bytes]], options: dict[str, Any]) -> _Entries: ...
def read_frame(columns: list[_Column], options: dict[str, Any]) -> _Entries: ...
def column_roles(names: list[str]) -> list[str | None]: ...
def is_single_wave(opening: bytes) -> bool: ...
def steady_speed(time: NDArray[np.float64], piezo: NDArray[np.float64]) -> float: ...
def find_columns(names: list[str], wanted: str) -> list[int]: ...
def check_read_options(options: dict[str, Any]) -> None: ...
def check_file_size(size: int) -> None: ...

DELIMITERS: bytes

def split_table(data: bytes, delimiter: int) -> list[tuple[int, list[str]]]: ...

_Array: TypeAlias = NDArray[np.float64]
_Record: TypeAlias = dict[str, Any]
_Progress: TypeAlias = Callable[[int, int], None]
_Given: TypeAlias = tuple[list[_Array], _Record]

# Thermal spectra. One is (frequency, density, metadata).
_SpectrumParts: TypeAlias = tuple[_Array, _Array, _Record]

def read_spectrum(data: bytes, options: dict[str, str]) -> _SpectrumParts: ...
def read_spectrum_frame(columns: list[_Column], options: dict[str, str]) -> _SpectrumParts: ...
def spectrum_of_samples(voltage: _Array, rate: float) -> _SpectrumParts: ...
def named_medium(name: str, temperature: float) -> tuple[float, float]: ...
def fit_spectrum(frequency: _Array, density: _Array, setup: _Record) -> _Record: ...

LAW_TERMS: int
THRESHOLDS: dict[str, float]
TRACE_COLUMNS: list[str]

def slip_factor(separations: _Array, slip: list[float]) -> _Array: ...
def brenner_factor(gaps: _Array) -> _Array: ...
def contact_gap(
    wall: _Array,
    probe: _Array | None,
    pixel: list[float],
    radius: float,
    threads: int,
    progress: _Progress,
) -> tuple[float, float]: ...
def stiffness_ratio(radius: float, length: float, tilt: float) -> float: ...
def viscosity_at(temperature: float, points: list[tuple[float, float]] | None) -> float: ...
def glycerol_viscosity(temperature: float, mass_fraction: float) -> float: ...
def sucrose_viscosity(temperature: float, mass_fraction: float) -> float: ...
def salt_water(salt: float, temperature: float) -> tuple[float, float]: ...
def double_layer_force(
    potential: float, length: float, radius: float, gap: float, temperature: float
) -> float: ...
def drainage_law_gaps() -> list[float]: ...
def check_drainage_law(factors: list[float]) -> None: ...
def distant_slip(wall: _Record, slip: tuple[float, float]) -> tuple[float, float]: ...
def simulate(system: _Record, ramp: _Record, samples: int) -> tuple[_Array, _Record]: ...
def simulate_path(
    system: _Record, time: _Array, piezo: _Array, turn: int
) -> tuple[_Array, _Record]: ...
def sweep(
    ramps: list[tuple[_Record, _Record]], samples: int, threads: int, progress: _Progress
) -> tuple[_Array, list[_Record]]: ...
def lever_shapes(system: _Record, ramp: _Record, times: _Array, points: int) -> _Array: ...
def record(
    system: _Record, ramp: _Record, instrument: _Record, samples: int, seed: int
) -> tuple[_Array, int]: ...
def static_force_terms(separations: _Array, forces: _Array) -> tuple[list[float], float]: ...
def blemishes(time: _Array, piezo: _Array, voltage: _Array, turn: int) -> _Record: ...
def analyze(
    curve: _Given, settings: _Record, progress: _Progress
) -> tuple[_Record, list[_Record], list[_Array]]: ...
def trend_verdict(change: float, p_value: float, significant: bool) -> str: ...
def unbin(curve: _Given, trace: list[_Array]) -> _Array: ...
def force_rows(start: bytes, columns: list[_Array], fitted: NDArray[np.bool_] | None) -> bytes: ...
def fit(
    curves: list[_Given],
    settings: _Record,
    threads: int,
    progress: _Progress,
    law: tuple[int, Callable[[list[float]], list[float]]] | None = None,
) -> tuple[_Record, list[_Array]]: ...
def parameter_rows() -> list[tuple[str, _Record]]: ...
def parameter_bounds(name: str, settings: _Record) -> tuple[float, float]: ...
def rivals(
    curves: list[_Given], settings: _Record, threads: int, progress: _Progress
) -> _Record: ...
def mean_with_error(
    values: list[tuple[float, float]], wholes: list[float] | None = None
) -> tuple[float, float]: ...
def estimate_of_factor(factor: _Record, start: float) -> _Record: ...
def slip_at_rates(
    slip: _Record, exponent: _Record, covariance: float, rates: list[float]
) -> list[list[float]]: ...
def interval(estimate: _Record, level: float) -> tuple[float, float]: ...
