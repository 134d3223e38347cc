"""Slip lengths from colloid-probe AFM drainage curves. Every quantity is SI, but ``tilt_deg``."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from ._core import __version__
from ._inputs.instrument import Instrument
from ._inputs.viscosity import viscosity_at
from ._results.analysis import AnalysedBranch
from ._results.curve_result import CurveResult, Regions, Trace
from ._results.findings import Faults, Finding, Fringe, Tone
from .analysis import Analysis, analyze
from .blind import BlindTest, Reveal, blind_test
from .browsing import Browser, browse
from .comparing import compare
from .curve import Branch, Curve
from .errors import DataError, DataWarning
from .factors import brenner_factor, slip_factor
from .fitting import fit
from .parameters import parameter_table
from .probe import Probe
from .reading import read, read_spectrum
from .result import FitResult
from .settings import Settings
from .simulation import Simulation, Sweep, lever_shape, simulate, sweep
from .spectrum import Spectrum
from .storage import load
from .study import Study
from .synthetic import synthesize
from .thermal import ThermalResult, fit_spectrum
from .topography import ContactGap, contact_gap
from .walls import DrainageLaw, Film, PorousLayer

if TYPE_CHECKING:
    from . import plots as plots

__all__ = [
    "AnalysedBranch",
    "Analysis",
    "BlindTest",
    "Branch",
    "Browser",
    "ContactGap",
    "Curve",
    "CurveResult",
    "DataError",
    "DataWarning",
    "DrainageLaw",
    "Faults",
    "Film",
    "Finding",
    "FitResult",
    "Fringe",
    "Instrument",
    "PorousLayer",
    "Probe",
    "Regions",
    "Reveal",
    "Settings",
    "Simulation",
    "Spectrum",
    "Study",
    "Sweep",
    "ThermalResult",
    "Tone",
    "Trace",
    "__version__",
    "analyze",
    "blind_test",
    "brenner_factor",
    "browse",
    "compare",
    "contact_gap",
    "fit",
    "fit_spectrum",
    "lever_shape",
    "load",
    "parameter_table",
    "read",
    "read_spectrum",
    "simulate",
    "slip_factor",
    "sweep",
    "synthesize",
    "viscosity_at",
]


def __getattr__(name: str) -> ModuleType:
    # The plots load matplotlib, so they wait until they are asked for.
    if name == "plots":
        return importlib.import_module(".plots", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
