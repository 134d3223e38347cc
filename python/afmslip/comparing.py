"""From a sample sheet to a study."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ._arguments import checks, per_curve
from ._arguments.design import Design
from ._arguments.series import Given
from ._reading.names import natural_key
from ._results.digits import listed
from ._study import files, liquids, spelling
from ._study.causes import with_causes
from ._study.sheet import read_sheet
from .errors import DataError
from .fitting import finding, fit, fitted, settings_for, with_findings
from .probe import Probe, geometry
from .reading import read
from .settings import Settings
from .study import Study

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

_READ_OPTIONS = tuple(inspect.signature(read).parameters)[1:]
_FIT_OPTIONS = tuple(inspect.signature(fit).parameters)[3:]


def compare(
    sheet: pd.DataFrame | str | os.PathLike[str],
    probe: Probe,
    viscosity: ArrayLike | Mapping[str, float] | None = None,
    *,
    reference: str | None = None,
    liquid: Any = None,
    **options: Any,
) -> Study:
    """Fit all the curves of a sample sheet at once, and compare its surfaces.

    The lever is shared. Each alignment has its own detector, each spot its slip length, and each
    surface its friction and its forces.

    Args:
        sheet: A dataframe or a text table, with the columns ``file`` (a file, a folder or a glob,
            relative to the sheet) and ``surface``, and if wanted ``spot``, ``alignment``, and
            ``viscosity`` or ``temperature``. A heading may have a unit, and any letter case.
        viscosity: In place of the sheet's: one number, one for each row, or by the curves' names.
        reference: The surface with which the others are compared; by default the one that slips
            least. The probe is of its material, unless ``probe_slip`` is given.
        liquid: For the sheet's temperatures, as `viscosity_at` takes it; by default water.
        **options: Those of `fit`, and those of `read` for files that do not describe themselves.
    """
    geometry(probe)
    for name in options:
        checks.choice("an option", name, (*_FIT_OPTIONS, *_READ_OPTIONS))
    found = read_sheet(sheet)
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
    viscosities, findings = liquids.viscosities(found, curves, rows, viscosity, liquid)
    findings += [finding("spelling", text) for text in found.warnings]
    findings += [finding("skipped_file", text) for text in skipped]
    if found.unused:
        text = f"The sheet's other columns are not used: {listed(found.unused[:8])}."
        findings.append(finding("unused_columns", text, "note"))
    design = Design([row.surface for row in rows], [row.spot for row in rows], order, reference)
    return studied(curves, design, findings, probe, viscosities, **options)


def studied(
    curves: Sequence[Given],
    design: Design,
    findings: list[dict[str, Any]],
    probe: Probe,
    viscosity: Any,
    alignment: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Study:
    """``findings`` are those of the sheet, and ``options`` the rest of `fit`'s."""
    settings = settings_for(curves, alignment=per_curve.alignments(alignment, curves), **options)
    _check(settings)
    viscosities = per_curve.viscosities(viscosity, curves)
    result = fitted(curves, probe, viscosities, settings, threads, progress, design)
    return with_causes(Study(with_findings(result, findings), design), threads)


def _check(settings: Settings) -> None:
    if settings.method != "joint":
        raise DataError(
            f"a study needs the joint method, since {settings.method} fits one slip length and "
            "gives no covariance between surfaces; leave method out, or fit each surface by itself"
        )
    if "slip_length" in settings.known:
        raise DataError(
            "a study measures each surface's slip length, so it cannot be known; for the probe's "
            "give probe_slip"
        )
