"""A few curves that stand for a long series."""

import numpy as np

from .fit import FitRecord


def spread(count: int, most: int) -> list[int]:
    """At most so many of ``count`` positions, evenly spaced from the first to the last."""
    return [round(place) for place in np.linspace(0, count - 1, min(count, most))]


def across_speeds(result: FitRecord, most: int) -> list[int]:
    """The positions of at most so many used curves, evenly through their order of speed."""
    curves = result.curves
    used = sorted((i for i, c in enumerate(curves) if c.used), key=lambda i: curves[i].speed)
    return [used[place] for place in spread(len(used), most)]
