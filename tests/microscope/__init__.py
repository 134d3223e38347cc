"""A synthetic microscope, to test the fit on curves that the package did not make.

It takes only the containers `Curve` and `Probe` from afmslip, and none of its physics.

    series(seed, gain_scatter=0.01).fit()
    series(seed, **EFFECTS["spikes"]).curves
    ordinary(seed).truth["slip_length"]
    random_day(seed, steps=1).fit()
"""

from .catalogue import (
    EFFECTS,
    SHAPES,
    SURFACES,
    approaches,
    brisk_water_day,
    driven_day,
    driven_settings,
    open_loop_day,
    ordinary,
    processed,
    random_day,
    salt_day,
    salty_approaches,
    short_ramps,
    untouched,
    water_day,
)
from .processing import Processed
from .recording import Series, series
from .settings import Filter, Inertia, Setup

__all__ = [
    "EFFECTS",
    "SHAPES",
    "SURFACES",
    "Filter",
    "Inertia",
    "Processed",
    "Series",
    "Setup",
    "approaches",
    "brisk_water_day",
    "driven_day",
    "driven_settings",
    "open_loop_day",
    "ordinary",
    "processed",
    "random_day",
    "salt_day",
    "salty_approaches",
    "series",
    "short_ramps",
    "untouched",
    "water_day",
]
