"""From an image of a rough surface to the gap that it leaves at contact."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._plumbing import checks
from ._plumbing.progress import progress_bar
from .errors import DataError

_PIXEL = checks.Limits(1e-12, 1e-5, "m", "it is one pixel's width in metres, so 5 nm is 5e-9")


class ContactGap(NamedTuple):
    """The gap between the mean planes at contact, in m: its mean and its standard deviation."""

    mean: float
    spread: float


def contact_gap(
    heights: ArrayLike,
    pixel: float | tuple[float, float],
    radius: float,
    probe_heights: ArrayLike | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> ContactGap:
    """Lower the sphere onto every pixel of a topography image, and measure the gap left.

    A series is taken at one unknown place, so the spread between places is the uncertainty of its
    gap. Give the answer to `fit` as ``known={"gap": ...}``. The surfaces are taken as rigid, and
    peaks that flatten under load leave a smaller gap.

    Coarse pixels understate the mean, and a small scan the spread. Where 1 nm rms with features of
    30 nm leaves 2.3 ± 0.5 nm, pixels of 50 nm give a mean of 1.6 nm, and a scan of 0.25 µm a spread
    of 0.2 nm. Noise counts as roughness, and a blunt tip hides valleys. An image is refused if it
    cannot hold several places of contact, or if the sphere nearly always lands on one peak.

    Args:
        heights: An image of the wall, in m, with peaks positive. Its tilt is taken out, and it is
            repeated beyond its edges. Pixels that are NaN or masked are left out.
        pixel: The width of a pixel in m, or the distances between rows and between columns.
        radius: Of the sphere, in m.
        probe_heights: An image of the sphere, with pixels of the same size and peaks positive. Its
            curvature is taken out, if it still has any. Any point of it may be the one that faces
            the wall, so its roughness adds to the spread even on a flat wall. Crop it to the part
            that can.
        threads: By default one for each core. The result does not depend on it.
        progress: Whether long work shows a bar; by default in a terminal or a notebook.
    """
    steps = checks.array("pixel", pixel)
    if steps.shape not in ((), (2,)):
        raise DataError("pixel must be one width, or two: between rows and between columns")
    widths = [checks.number("pixel", step, _PIXEL) for step in np.broadcast_to(steps, 2)]
    radius = checks.number("radius", radius)
    if max(widths) >= radius:
        raise DataError("pixel is no smaller than radius; give one pixel's width, then the radius")
    wall = _image("heights", heights)
    probe = None if probe_heights is None else _image("probe_heights", probe_heights)
    with progress_bar("Lowering the sphere", progress) as report:
        gap = _core.contact_gap(wall, probe, widths, radius, checks.threads(threads), report)
    return ContactGap(*gap)


def _image(name: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        if np.asarray(values).dtype.kind not in "fiuO":
            raise TypeError
        image = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise DataError(f"{name} must be an array of heights, not {checks.brief(values)}") from None
    if image.ndim != 2:
        raise DataError(f"{name} must have rows and columns, but its shape is {image.shape}")
    if isinstance(values, np.ma.MaskedArray):
        image[values.mask] = np.nan
    return image
