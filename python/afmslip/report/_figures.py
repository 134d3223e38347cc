"""The report's figures, drawn without pyplot."""

from __future__ import annotations

import base64
import io
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import matplotlib as mpl

from .. import plots
from .._presenting import impedance
from .._results.series import FitRecord
from .._results.speeds import across_speeds
from .._results.study import StudyRecord
from ..plots._choosing import MOST_NAMED
from ..plots._lettering import CaptionedFigure

_MAIN_DPI = 250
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
# matplotlib's settings and its fonts belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


class Picture(NamedTuple):
    """A figure with its caption, or without ``png`` the reason why there is none."""

    title: str
    caption: str
    png: bytes | None
    section: str = "Result"

    @property
    def source(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.png or b'').decode()}"


Plot = Callable[..., object]


class Entry(NamedTuple):
    title: str
    plot: Plot
    caption: str
    section: str = "Checks"


_all_speeds = partial(plots.deflection, force=True, residuals=False, log="xy")

# These lead the page, and are saved beside it under their keys.
EXPORTED = {
    "deflection_log": Entry(
        "The approach, on a logarithmic axis",
        partial(plots.deflection, log=True),
        "Slip shows in the last tens of nanometres, where the lever bends less than it would "
        "without slip (dashed). The strip below is the data less the fit.",
        "Answer",
    ),
    "deflection": Entry(
        "Deflection against separation",
        plots.deflection,
        "Each point is the mean of neighbouring samples. The strip below shows the residuals, "
        "which are the data less the fit at the same piezo position. Where points that were not "
        "fitted lie far out, the strip is shaded, and its scale is logarithmic in the shade.",
        "Result",
    ),
}
_DAMPING = Entry(
    "Inverse damping against separation",
    plots.damping,
    "From the lock-in's amplitude and phase. Slip lifts the points above the line without slip "
    "(dashed). Open markers are of the retraction.",
    "Answer",
)
# A ramp that carries an oscillation is too slow for these to show anything.
_OF_FAST_RAMPS = (
    *(plots.force_over_speed, plots.speed_over_force, plots.methods, plots.drag),
    *(plots.contact_lines_against_speed, plots.lever_shape, plots.slip_against_speed),
)
_OF_THE_SERIES: tuple[Entry, ...] = (
    Entry("All speeds", _all_speeds, "One model describes the approach of every curve.", "Result"),
    Entry(
        "Slip length against shear rate",
        plots.slip_against_shear_rate,
        "Each point is one curve's own slip length. Its horizontal bar spans the shear rates that "
        "the curve reached at the wall, in the last 100 nm of its approach.",
        "Rivals",
    ),
    Entry(
        "Static force",
        plots.static_force,
        "This part of the force neither grows with speed nor reverses on the way out. The points "
        "are the slowest approaches, less the fitted drainage and van der Waals forces.",
        "Rivals",
    ),
    Entry(
        "Force over speed",
        plots.force_over_speed,
        "Drainage alone puts every speed on one line. A static force that is left in the data "
        "moves the slow curves off it. The speed is that at which the gap closes.",
    ),
    Entry(
        "Speed over force",
        plots.speed_over_force,
        "The speed is that at which the gap closes, not the piezo's. The straight part, continued, "
        "meets zero at minus the sum of both surfaces' slip lengths.",
    ),
    Entry(
        "Deflection at first contact and at adhesion",
        plots.contact_and_adhesion,
        "The points are measured, and the lines are the fitted model and that without slip.",
    ),
    Entry(
        "Slip length against speed",
        plots.slip_against_speed,
        "Each point is one curve's own slip length. The band is the series' interval, which also "
        "holds the errors that all curves share.",
    ),
    Entry(
        "Slip length against time",
        plots.slip_against_time,
        "A steady change points to the surfaces or the viscosity changing during the series.",
    ),
    Entry(
        "Slip length against the window fitted",
        plots.windows,
        "Real slip does not depend on how near the wall the fit begins.",
    ),
    Entry(
        "Error budget",
        plots.budget,
        "Each bar is the standard uncertainty that one source gives the slip length.",
    ),
    Entry(
        "The three methods",
        plots.methods,
        "Each method was given the same curves. The linear one ignores the detector's curvature, "
        "and its interval does not allow for that.",
    ),
    Entry("Raw signal", plots.raw, "The strip shows the regions that were chosen in each branch."),
    Entry(
        "Raw signal near contact",
        partial(plots.raw, zoom=True),
        "This is the same curve, enlarged.",
    ),
    Entry(
        "Contact lines against speed",
        plots.contact_lines_against_speed,
        "A delay between the channels makes the distance grow with speed; a shift does not. "
        "The whole model also has friction, and any loop of the piezo.",
        "Instrument",
    ),
    Entry(
        "Detector calibration",
        plots.calibration,
        "The points are this curve's contact line, on retraction if it has one. The lines are the "
        "paper's non-linear calibration and the two linear ones.",
    ),
    Entry("The lever's shape", plots.lever_shape, "It is simulated with the fitted values."),
    Entry(
        "Variable and constant drag",
        plots.drag,
        "Both are simulated with the fitted values. The fit uses variable drag.",
    ),
)


def exported(result: FitRecord) -> dict[str, Entry]:
    """The figures that lead the page. The mean deflection of a driven curve shows no slip."""
    if not impedance.is_measured(result):
        return EXPORTED
    shown = EXPORTED if _has_ramps(result) else {"deflection": EXPORTED["deflection"]}
    return {"damping": _DAMPING} | shown


def _has_ramps(result: FitRecord) -> bool:
    return not all(curve.oscillation for curve in result._used)


def draw(result: FitRecord, threads: int | None) -> list[Picture]:
    """Every figure, with those that are `exported` first."""
    pictures = [main_picture(result, entry) for entry in exported(result).values()]
    pictures += [picture(result, entry) for entry in _of_the_series(result, threads)]
    flagged = [(i, curve) for i, curve in enumerate(result.curves) if curve.flags and curve.curve]
    for index, curve in flagged[:_MOST_FLAGGED]:
        plot = partial(plots.raw if curve.trace is None else plots.deflection, curve=index)
        caption = f"Flags: {'; '.join(curve.flags)}."
        pictures.append(picture(result, Entry(curve.name, plot, caption, "Curves")))
    return pictures


def main_picture(result: FitRecord | StudyRecord, entry: Entry) -> Picture:
    return picture(result, entry, _MAIN_DPI)


def as_files(
    result: FitRecord | StudyRecord, plot: Plot, main: Picture, name: str = ""
) -> dict[str, bytes]:
    """The ``main`` picture, and again at a journal's column width. By default named as ``plot``."""
    if main.png is None:
        return {}
    files, _ = _rendered(result, plot, _COLUMN_SIZE, _VECTOR_FORMATS, _MAIN_DPI, _PRINT)
    images = zip(("png", *_VECTOR_FORMATS), (main.png, *files), strict=True)
    return {f"{name or plot.__name__}.{suffix}": image for suffix, image in images}


def _of_the_series(result: FitRecord, threads: int | None) -> Iterator[Entry]:
    used, some = len(result._used), across_speeds(result, MOST_NAMED)
    for entry in _OF_THE_SERIES:
        title, plot, caption, section = entry
        if plot in _OF_FAST_RAMPS and not _has_ramps(result):
            continue
        if plot is plots.static_force and not result._outcome.static_force:
            continue
        needs_both = plot in (plots.contact_lines_against_speed, plots.methods)
        if needs_both and not result._has_retractions:
            continue
        if plot is plots.methods:
            plot = partial(plot, threads=threads, max_curves=_MOST_REFITTED)
            if used > _MOST_REFITTED:
                caption += " To save time this is a sample; plots.methods(result) fits them all."
        if plot in (_all_speeds, plots.force_over_speed):
            plot = partial(plot, curve=some)
            if used > len(some):
                caption += f" These are {len(some)} of the {used:,} curves used."
        yield Entry(title, plot, caption, section)


def picture(
    result: FitRecord | StudyRecord,
    entry: Entry,
    dpi: int = _DPI,
) -> Picture:
    try:
        (png,), remark = _rendered(result, entry.plot, _SIZE, ["png"], dpi, {})
    except (ValueError, ArithmeticError) as error:
        return Picture(entry.title, f"This figure is left out: {error}.", None, entry.section)
    return Picture(entry.title, f"{entry.caption} {remark}".rstrip(), png, entry.section)


def _rendered(
    result: FitRecord | StudyRecord,
    plot: Plot,
    size: tuple[float, float],
    formats: Sequence[str],
    dpi: int,
    settings: dict[Any, Any],
) -> tuple[list[bytes], str]:
    """The figure in each format, and what its caption must add."""
    files = [io.BytesIO() for _ in formats]
    with _ONE_AT_A_TIME:
        # rc_context would put back every setting, and undo what another thread set meanwhile.
        before = {key: mpl.rcParams[key] for key in settings}
        try:
            mpl.rcParams.update(settings)
            figure = CaptionedFigure(figsize=size, layout="constrained")
            plot(result, ax=figure.add_subplot())
            for file, kind in zip(files, formats, strict=True):
                figure.savefig(file, format=kind, dpi=dpi)
        finally:
            mpl.rcParams.update(before)
    return [file.getvalue() for file in files], figure.remark
