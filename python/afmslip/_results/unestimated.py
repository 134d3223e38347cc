"""Why a result has no value and interval for a row of the table, and where to look instead."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..parameters import ROWS

if TYPE_CHECKING:
    from ..result import FitResult

_ELSEWHERE = {
    "static_force": "it is a curve, which static_force() gives with its uncertainty",
    "virtual_deflection": "it has a value, virtual_deflection, but no budget",
    "detector": "it is a polynomial, which detector gives",
    "own_slip": "each curve has its own; see to_dataframe()",
    **dict.fromkeys(("bow", "fine_bow", "gain", "hum_frequencies", "hum_amplitudes"), "see faults"),
    **dict.fromkeys(("fringe_amplitudes", "fringe_wavenumber"), "see fringe"),
}


def why(result: FitResult, name: str) -> str:
    row = ROWS[name]
    if name in result.settings.all_known:
        reason = f"it was given, as {row.known_text(*result.settings.all_known[name])}"
    elif row.treatment == "given":
        reason = "it is an input that is never fitted"
    elif result.method != "joint":
        reason = f'{result.method} does not fit it; refit(method="joint") can'
    elif name in _ELSEWHERE:
        reason = _ELSEWHERE[name]
    elif row.section == "hidden":
        reason = "it is used only within the fit"
    elif row.treatment == "held":
        reason = f'it is held by default; refit(free=["{name}"]) fits it'
    elif row.treatment == "sought" and result.faults:
        reason = "the curves did not show it"
    else:
        reason = "it was not fitted; refit() may fit it"
    return f"{reason}. Its parameters are {', '.join(result.parameters)}"
