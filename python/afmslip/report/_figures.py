"""The report's figures, drawn without pyplot."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.figure import Figure

from .. import plots
from .._results.sample import across_speeds
from ..plots._choosing import MOST_NAMED
from ..plots._map import spots
from ..plots._style import FIGURE_SIZE
from ..result import FitResult

_MAIN_DPI = 200
_DPI = 130
# Two stand side by side on the page, and their text must still be legible.
_SIZE = (5.2, 3.9)
_MOST_FLAGGED = 4
# The methods differ by what all curves share, and so many curves show that as well as any number.
_MOST_REFITTED = 40
_VECTOR_FORMATS = ("pdf", "svg")
_COLUMN_SIZE = (8.5 / 2.54, 7.5 / 2.54)
# Journals ask for TrueType fonts, and for text that they can edit.
_PRINT: dict[Any, Any] = {"font.size": 8.5, "pdf.fonttype": 42, "svg.fonttype": "none"}


class Picture(NamedTuple):
    """A figure with its caption, or without ``png`` the reason why there is none."""

    title: str
    caption: str
    png: bytes | None
    section: str = "Result"


Plot = Callable[..., object]


class _Entry(NamedTuple):
    title: str
    plot: Plot
    caption: str
    section: str = "Checks"


_all_speeds = partial(plots.deflection, force=True, residuals=False, log="xy")

_OF_THE_SERIES: tuple[_Entry, ...] = (
    _Entry(
        "The approach, on a logarithmic axis",
        partial(plots.deflection, log=True),
        "Slip shows in the last tens of nanometres, as less deflection than the dashed line's.",
        "Result",
    ),
    _Entry(
        "All speeds", _all_speeds, "The approach of each curve, with one model for all.", "Result"
    ),
    _Entry(
        "Slip length against shear rate",
        plots.slip_against_shear_rate,
        "Over the shear rates that these curves reached at the wall, in the last 100 nm.",
        "Rivals",
    ),
    _Entry(
        "Static force",
        plots.static_force,
        "The part of the force that neither grows with speed nor reverses on the way out.",
        "Rivals",
    ),
    _Entry(
        "Force over speed",
        plots.force_over_speed,
        "Drainage alone puts every speed on one line, and a static force lifts the slow ones off "
        "it. The speed is that at which the gap closes.",
    ),
    _Entry(
        "Speed over force",
        plots.speed_over_force,
        "The speed is that at which the gap closes, not the piezo's. The straight part, continued, "
        "meets zero at minus the sum of both surfaces' slip lengths.",
    ),
    _Entry(
        "Deflection at first contact and at adhesion",
        plots.contact_and_adhesion,
        "Measured for each curve, beside the fitted model and that without slip.",
    ),
    _Entry(
        "Slip length against speed",
        plots.slip_against_speed,
        "Each curve's own value. The band is the series' interval, which also holds the errors "
        "that all curves share.",
    ),
    _Entry(
        "Slip length against time",
        plots.slip_against_time,
        "A steady change points to the surfaces or the viscosity changing during the series.",
    ),
    _Entry("Map of the slip length", plots.slip_map, "The mean of the curves at each position."),
    _Entry(
        "Slip length against the window fitted",
        plots.windows,
        "Real slip does not depend on how near the wall the fit begins.",
    ),
    _Entry("Error budget", plots.budget, "What each source adds to the slip length's uncertainty."),
    _Entry(
        "The three methods",
        plots.methods,
        "The same curves by each method. The linear one ignores the detector's curvature, and its "
        "interval does not allow for that.",
    ),
    _Entry("Raw signal", plots.raw, "The strip shows the regions that were chosen in each branch."),
    _Entry("Raw signal near contact", partial(plots.raw, zoom=True), "The same curve."),
    _Entry(
        "Contact lines against speed",
        plots.contact_lines_against_speed,
        "A delay between the channels makes the distance grow with speed; a shift does not. "
        "The whole model also has friction, and any loop of the piezo.",
        "Instrument",
    ),
    _Entry(
        "Detector calibration",
        plots.calibration,
        "This curve's own contact line on retraction, with the paper's non-linear calibration and "
        "the two linear ones.",
    ),
    _Entry("The lever's shape", plots.lever_shape, "Simulated with the fitted values."),
    _Entry(
        "Variable and constant drag",
        plots.drag,
        "Simulated with the fitted values. The fit uses variable drag.",
    ),
)


def draw(result: FitResult, threads: int | None) -> list[Picture]:
    """Every figure, with the main one first."""
    caption = (
        "Points are means of neighbouring samples. Residuals are taken at equal piezo position. "
        "Their scale is logarithmic beyond the inner ticks if it has four."
    )
    main = _Entry("Deflection against separation", plots.deflection, caption, "Result")
    pictures = [_picture(result, main, FIGURE_SIZE, _MAIN_DPI)]
    pictures += [_picture(result, entry) for entry in _of_the_series(result, threads)]
    flagged = [(i, curve) for i, curve in enumerate(result.curves) if curve.flags and curve.curve]
    for index, curve in flagged[:_MOST_FLAGGED]:
        plot = partial(plots.raw if curve.trace is None else plots.deflection, curve=index)
        caption = f"Flags: {'; '.join(curve.flags)}."
        pictures.append(_picture(result, _Entry(curve.name, plot, caption, "Curves")))
    return pictures


def for_print(result: FitResult) -> dict[str, bytes]:
    """The main figure at a journal's column width, under the suffix of each vector format."""
    with mpl.rc_context(_PRINT):
        files = _rendered(result, plots.deflection, _COLUMN_SIZE, _VECTOR_FORMATS, _MAIN_DPI)
    return dict(zip(_VECTOR_FORMATS, files, strict=True))


def _of_the_series(result: FitResult, threads: int | None) -> Iterator[_Entry]:
    used, some = sum(curve.used for curve in result.curves), across_speeds(result, MOST_NAMED)
    for entry in _OF_THE_SERIES:
        title, plot, caption, section = entry
        if plot is plots.slip_map and len(spots(result)) < 2:
            continue
        if plot is plots.static_force and not result._outcome["static_force"]:
            continue
        if plot is plots.methods:
            plot = partial(plot, threads=threads, max_curves=_MOST_REFITTED)
            if used > _MOST_REFITTED:
                caption += " To save time this is a sample; plots.methods(result) fits them all."
        if plot in (_all_speeds, plots.force_over_speed):
            plot = partial(plot, curve=some)
            if used > len(some):
                caption += f" These are {len(some)} of the {used:,} curves used."
        yield _Entry(title, plot, caption, section)


def _picture(
    result: FitResult, entry: _Entry, size: tuple[float, float] = _SIZE, dpi: int = _DPI
) -> Picture:
    try:
        (png,) = _rendered(result, entry.plot, size, ["png"], dpi)
    except (ValueError, ArithmeticError) as error:
        return Picture(entry.title, f"This figure is left out: {error}.", None, entry.section)
    return Picture(entry.title, entry.caption, png, entry.section)


def _rendered(
    result: FitResult, plot: Plot, size: tuple[float, float], formats: Sequence[str], dpi: int
) -> list[bytes]:
    figure, files = Figure(figsize=size, layout="constrained"), [io.BytesIO() for _ in formats]
    with warnings.catch_warnings():
        # A name in a script that the font lacks is still legible in the page's tables.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        plot(result, ax=figure.add_subplot())
        for file, kind in zip(files, formats, strict=True):
            figure.savefig(file, format=kind, dpi=dpi)
    return [file.getvalue() for file in files]
