"""A synthetic microscope, to test the fit on curves that the package did not make.

It takes only the containers `Curve` and `Probe` from afmslip, and none of its physics.

    series(seed, gain_scatter=0.01).fit()
    series(seed, **EFFECTS["spikes"]).curves
    ordinary(seed).truth["slip_length"]
"""

from .catalogue import EFFECTS, SHAPES, SURFACES, ordinary
from .recording import Series, series
from .settings import Filter, Setup

__all__ = ["EFFECTS", "SHAPES", "SURFACES", "Filter", "Series", "Setup", "ordinary", "series"]
