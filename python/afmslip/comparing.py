"""From a sample sheet to a study."""

from __future__ import annotations

import inspect
import os
import statistics
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._inputs import by_surface, per_curve, spelling
from ._inputs.design import Design
from ._plumbing import checks
from ._plumbing.names import natural_key
from ._results.wording import finding
from ._sheet import conditions, drives, files, other_columns, temperatures
from ._sheet.sheet import read_sheet
from .errors import DataError
from .fitting import fit
from .probe import Probe, geometry
from .reading import read
from .study import Study

if TYPE_CHECKING:
    import pandas as pd

_READ_OPTIONS = tuple(inspect.signature(read).parameters)[1:]
_FIT_OPTIONS = tuple(inspect.signature(fit).parameters)[3:]


def compare(
    sheet: pd.DataFrame | str | os.PathLike[str],
    probe: Probe,
    viscosity: ArrayLike | Mapping[str, float] | None = None,
    *,
    reference: str | None = None,
    liquid: Any = None,
    mass_fraction: float | None = None,
    **options: Any,
) -> Study:
    """Fit all the curves of a sample sheet at once, and compare its surfaces.

    The lever is shared. Each alignment has its own detector, each spot its slip length, and each
    surface its friction and its forces. In several conditions a surface has those for each, and
    the probe slips as the reference does in that condition.

    Args:
        sheet: A dataframe, a text table or an .xlsx workbook, with the columns ``file`` (a file, a
            folder or a glob, relative to the sheet) and ``surface``, and if wanted ``spot``,
            ``alignment``, ``use``, ``condition``, ``salt``, ``mass_fraction``, and ``viscosity``
            or ``temperature``. A heading may have a unit, and any letter case. A dataframe's
            ``file`` may hold a `Curve` or a list of them. In a sheet without conditions, a step of
            over 3 K between its sorted temperatures starts a new one.
        viscosity: In place of the sheet's: one number, one for each row, or by the curves' names.
            A Series is matched to the rows by its index.
        reference: The surface with which the others are compared; by default the one that slips
            least. The probe is of its material, unless ``probe_slip`` is given.
        liquid: For the sheet's temperatures, as `viscosity_at` takes it; by default water.
        mass_fraction: Of that glycerol or sucrose, for the rows that have none.
        **options: Those of `fit`, and those of `read` for files that do not describe themselves.
            ``roughness``, and a value in ``known``, may be a dict keyed by surface. ``salt``
            serves the rows that have none, and ``conductivity`` needs every row in the same salt.
            ``temperature`` takes the same forms as ``viscosity``, and serves the rows without one.
    """
    geometry(probe)
    for name in options:
        checks.choice("an option", name, (*_FIT_OPTIONS, *_READ_OPTIONS))
    found, options = drives.taken(read_sheet(sheet), options)
    arguments = options | {"viscosity": viscosity, "liquid": liquid}
    of_columns = [*other_columns.findings(found, probe, arguments)]
    order = sorted({row.surface for row in found.rows}, key=natural_key)
    if reference is not None:
        reference = spelling.surface_named("reference", reference, order)
    reading = {name: options.pop(name) for name in _READ_OPTIONS if name in options}
    curves, rows, skipped = files.curves_of(found, progress=options.get("progress"), **reading)
    if reference is not None and all(row.surface != reference for row in rows):
        raise DataError(f"no curve of the reference, {reference}, can be read ({skipped[0]})")

    if rows[0].alignment:
        if options.get("alignment") is not None:
            raise DataError("the sheet has a column of alignments; leave it or alignment out")
        options["alignment"] = [row.alignment for row in rows]
    elif options.get("alignment") is not None and not per_curve.has_names(options["alignment"]):
        raise DataError("give the alignments as a column of the sheet, or by the curves' names")
    rows = conditions.with_temperatures(found, curves, rows, options.get("temperature"))
    viscosities, findings = conditions.viscosities(
        found, curves, rows, viscosity, liquid, mass_fraction
    )
    if kelvins := [row.temperature for row in rows if row.temperature]:
        options["temperature"] = statistics.mean(kelvins)
    labels, salts, of_salts = conditions.of_rows(found, rows, options)
    findings += of_salts
    findings += (
        found.findings + of_columns + [finding("skipped_file", message=text) for text in skipped]
    )
    design = Design(
        [row.surface for row in rows], [row.spot for row in rows], order, reference, labels, salts
    )
    design, of_temperatures = temperatures.added_to(design, rows)
    findings += of_temperatures
    if isinstance(liquid, str):
        options["liquid"] = liquid
    design = by_surface.taken_from(options, design)
    return Study._of_curves(curves, design, findings, probe=probe, viscosity=viscosities, **options)
