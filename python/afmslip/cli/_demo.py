"""The synthetic series of ``afmslip demo``: the paper's silica surfaces in a viscous oil."""

import itertools
import os
from pathlib import Path
from typing import Any

from .._inputs.instrument import Instrument
from .._plumbing.files import replacing
from ..curve import Curve
from ..probe import Probe
from ..reading import read
from ..synthetic import synthesize
from ._terminal import quoted

PROBE = Probe(10.11e-6, 110e-6)
LEVER = {"k_eff": 1.69, "drag_length": 85e-6}
VISCOSITY = 0.052
SLIP_LENGTH = 3e-9
SPEEDS = (10e-6, 20e-6, 35e-6, 50e-6, 65e-6, 80e-6)
SURFACES: dict[str, Any] = {"slip_length": SLIP_LENGTH, "hamaker": 1.3e-21, "friction": 0.12}

TRUTH = (
    f"These {len(SPEEDS)} curves are synthetic. Their true slip length is {SLIP_LENGTH * 1e9:g} nm,"
    f"\nwith k_eff = {LEVER['k_eff']:g} N/m and a drag length of {LEVER['drag_length'] * 1e6:g} µm."
    "\nThe simulated microscope adds the usual effects, such as a delay, hum and a bowed baseline."
)


def write_series(parent: Path) -> tuple[Path, list[Curve]]:
    """Write the series into a new sub-folder, and return that and the curves as read from it."""
    names = itertools.chain(["synthetic"], (f"synthetic-{n}" for n in itertools.count(2)))
    folder = next(parent / name for name in names if not os.path.lexists(parent / name))
    probe = Probe(PROBE.radius, PROBE.length, **LEVER)
    for curve in synthesize(probe, VISCOSITY, SPEEDS, instrument=Instrument.ordinary(), **SURFACES):
        with replacing(folder / f"{curve.name}.csv") as file:
            file.write(curve.to_dataframe().to_csv(index=False, float_format="%.9g").encode())
    curves = read(folder)
    for curve in curves:
        curve.metadata["synthetic"] = True
    return folder, curves


def fit_command(folder: Path) -> str:
    """The command that fits the files in ``folder``, quoted for the user's shell."""
    path = f".{os.sep}{folder}" if str(folder).startswith("-") else str(folder)
    words = ["afmslip", "fit", path, "--radius", f"{PROBE.radius * 1e6:g}um"]
    words += ["--length", f"{PROBE.length * 1e6:g}um", "--viscosity", f"{VISCOSITY * 1e3:g}mPa.s"]
    return quoted(words)
