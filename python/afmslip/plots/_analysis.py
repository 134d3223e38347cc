"""One analysed curve."""

import numpy as np
from matplotlib.axes import Axes

from .._plumbing import checks
from .._plumbing.prose import counted
from .._results.analysis import AnalysisRecord
from ..errors import DataError
from . import _style
from ._style import NANO

_NARROWEST = 20 * NANO
# Nearer than this is contact, and the view ends where the force has fallen to this share.
_CONTACT = 2 * NANO
_TAIL = 0.1


def draw(
    analysis: AnalysisRecord, ax: Axes | None, force: bool | None, max_separation: float | None
) -> Axes:
    known = analysis.k_eff_source is not None
    force = known if force is None else checks.truth("force", force)
    if force and not known:
        raise DataError(f"{analysis.curve.name} has no spring constant; give the probe's k_eff")
    branches = (analysis.extend, analysis.retract)
    separation = np.concatenate([branch.separation for branch in branches])
    deflection = np.concatenate([branch.deflection for branch in branches])
    free = separation > _CONTACT
    peak = float(np.nanmax([np.abs(deflection[free]).max(initial=NANO), analysis.adhesion]))
    if max_separation is None:
        strong = separation[np.abs(deflection) > _TAIL * peak].max(initial=0.0)
        reach = max(min(2 * strong, separation.max()), _NARROWEST)
    else:
        reach = checks.number("max_separation", max_separation)

    ax = _style.axes(ax)
    styles = {"Approach": _style.APPROACH, "Retraction": _style.RETRACTION}
    for branch, (label, style) in zip(branches, styles.items(), strict=True):
        if not len(branch.separation):
            continue
        small: _style.Style = style | {"markersize": 2}
        values = branch.force if force else branch.deflection
        ax.plot(branch.separation / NANO, values / NANO, label=label, **small)
    ax.axhline(0, **_style.GUIDE)
    ax.axvline(0, **_style.GUIDE)
    # The contact goes far higher than any surface force, so only its foot is shown.
    low, high = min(deflection.min(), 0.0), min(deflection.max(), 2 * peak)
    scale, margin = (analysis.k_eff if force else 1.0) / NANO, 0.06 * (high - low)
    ax.set_ylim((low - margin) * scale, (high + margin) * scale)
    ax.set_xlim(-0.06 * reach / NANO, reach / NANO)
    ax.set_xlabel("Separation (nm)")
    ax.set_ylabel("Force (nN)" if force else "Deflection (nm)")
    _style.title(ax, _title(analysis))
    _style.legend(ax)
    return ax


def _title(analysis: AnalysisRecord) -> str:
    """The figure travels without the analysis, so it carries the warnings itself."""
    curve = analysis.curve
    parts = [_style.short_name(curve.name)]
    if curve.metadata.get("synthetic") and "synthetic" not in curve.name:
        parts.append("synthetic")
    if analysis.warnings:
        parts.append(counted(len(analysis.warnings), "warning"))
    return ", ".join(parts)
