"""Why a result has no value and interval for a row of the table, and where to look instead."""

from .._arguments.liquid_and_wall import OF_LAYERS
from ..parameters import ROWS
from ..settings import Settings

_ELSEWHERE = {
    "static_force": "it is a curve, which static_force() gives with its uncertainty",
    "virtual_deflection": "it has a value, virtual_deflection, but no budget",
    **dict.fromkeys(
        ("surface_potential", "implied_salt", "regulation", "potential_ratio"),
        "it needs a double layer in water, on which refit(double_layer=True) insists",
    ),
    **{name: f"refit(wall={kind.__name__}()) fits it" for name, kind in OF_LAYERS.items()},
    "detector": "it is a polynomial, which detector gives",
    "own_slip": "each curve has its own; see to_dataframe()",
    **dict.fromkeys(("bow", "fine_bow", "gain", "hum_frequencies", "hum_amplitudes"), "see faults"),
    **dict.fromkeys(("fringe_amplitudes", "fringe_wavenumber"), "see fringe"),
}


def why(name: str, settings: Settings, sought: bool) -> str:
    """``sought`` is whether the fit looked for the instrument's effects."""
    row = ROWS[name]
    if name in settings.all_known:
        return f"it was given, as {row.known_text(*settings.all_known[name])}"
    elif row.treatment == "given":
        return "it is an input that is never fitted"
    elif settings.method != "joint":
        return f'{settings.method} does not fit it; refit(method="joint") can'
    elif name in _ELSEWHERE:
        return _ELSEWHERE[name]
    elif row.section == "hidden":
        return "it is used only within the fit"
    elif row.treatment == "held":
        return f'it is held by default; refit(free=["{name}"]) fits it'
    elif row.treatment == "sought" and sought:
        return "the curves did not show it"
    else:
        return "it was not fitted; refit() may fit it"
