"""What turns a description of one format version into one of the next, in place."""

from collections.abc import Callable
from typing import Any

import msgspec

from .. import _core
from .._results.outcome import Trend, checked

# Version 1 kept only the warnings' text, from which their codes can be told.
_CODES_OF_VERSION_1 = {
    "The linear method": "linear_method",
    "Undetermined": "undetermined",
    "The fit did not converge": "not_converged",
    "own spring constants differ": "stiffness_varies",
    "does not depend on speed": "double_layer",
    "fit better if contact comes": "early_contact",
    "The model does not explain": "misfit",
    "than even no slip gives": "below_stick",
    "Optical fringes": "unmodelled_fringes",
    "repeat another one exactly": "copies",
    "times stiffer under load": "stiffening",
    "Flagged but fitted": "flagged_but_fitted",
    "No usual lever": "unusual_stiffness",
    "disagrees with the file's": "stored_stiffness_disagrees",
    "N/m given": "stiffness_disagrees",
    "The drag length is": "unusual_drag_length",
    "times more compliant": "compliant_contact",
    "The slip length depends on": "trend",
    "Left out": "left_out",
    "position was not measured": "open_loop",
}


def _give_warnings_codes(description: dict[str, Any]) -> None:
    outcome = description.get("outcome")
    if not isinstance(outcome, dict) or "findings" in outcome:
        raise ValueError("its outcome is not one of version 1")
    warnings = msgspec.convert(outcome.pop("warnings", None), list[str])
    outcome["findings"] = [
        {"code": _code(text), "severity": "warning", "text": text, "curves": []}
        for text in warnings
    ]


def _code(text: str) -> str:
    # The earliest phrase, since a curve's name or flag further on may hold any other.
    found = [
        (text.find(words), code) for words, code in _CODES_OF_VERSION_1.items() if words in text
    ]
    return min(found)[1] if found else "skipped_file"


def _give_verdicts_and_objective(description: dict[str, Any]) -> None:
    """Whatever else version 3 added has a default."""
    outcome = description["outcome"]
    outcome["objective"] = "least squares"
    surfaces = outcome["study"]["surfaces"] if outcome.get("study") else ()
    for part in (outcome, *surfaces):
        for plain in part["trends"]:
            trend = checked(plain | {"verdict": "none"}, Trend)
            plain["verdict"] = _core.trend_verdict(trend.change, trend.p_value, trend.significant)


def _leave_forces_open(description: dict[str, Any]) -> None:
    """Up to version 3, ``False`` was the default and forbade nothing."""
    for name in ("double_layer", "static_force"):
        if description["settings"].get(name) is False:
            description["settings"][name] = None


MIGRATIONS: dict[int, Callable[[dict[str, Any]], None]] = {
    1: _give_warnings_codes,
    2: _give_verdicts_and_objective,
    3: _leave_forces_open,
}
