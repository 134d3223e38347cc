"""What a report has of a force map: images of the slip length and its error, and its pixels."""

from functools import partial
from typing import Any

from .. import plots
from .._plumbing.cells import csv_text
from .._presenting import pixels
from .._results.series import FitRecord
from .._results.study import StudyRecord
from ._figures import Entry, Picture, as_files, main_picture

# Curves at fewer positions are no map.
_FEWEST_POSITIONS = 2
_MOST_MAPS = 8
_KINDS = {
    "slip_map": (False, "Map of the slip length", "The mean of the curves at each position."),
    "slip_map_error": (True, "Map of its error", "The standard error at each position."),
}


def of(result: FitRecord | StudyRecord) -> tuple[list[Picture], dict[str, bytes]]:
    """The pictures for the page, and the files to go beside it. Both are empty without a map."""
    choices: list[dict[str, Any]]
    if isinstance(result, StudyRecord):
        rows, by_cell = pixels.of_study(result), pixels.curves_by_cell(result)
        cells = [it for it in by_cell if len(pixels.by_position(by_cell[it])) >= _FEWEST_POSITIONS]
        choices = [cell._asdict() for cell in cells if cell in result._cells]
    else:
        rows = pixels.of_curves(result.curves)
        choices = [{}] * (len(rows) >= _FEWEST_POSITIONS)
    if not choices:
        return [], {}
    pictures, files = [], {"pixels.csv": csv_text([rows[0], *map(dict.values, rows)])}
    for number, choice in enumerate(choices[:_MOST_MAPS], 1):
        for name, (error, title, caption) in _KINDS.items():
            plot = partial(plots.slip_map, error=error, **choice)
            pictures.append(main_picture(result, Entry(title, plot, caption, "Result")))
            files |= as_files(result, plot, pictures[-1], name + f"_{number}" * (len(choices) > 1))
    return pictures, files
