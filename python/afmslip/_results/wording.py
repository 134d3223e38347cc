"""Puts the extension's findings into words, most serious first."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

from .digits import plus_minus

_MOST_NAMED = 4
_CHECK_BOTH = "The fitted value scales as viscosity × radius², so check those two."
_NOUNS = {"slip_length": "slip length", "k_eff": "spring constant", "drag_length": "drag length"}
_TRENDS = {
    "speed": "Slip may depend on the shear rate, but a soft layer or a slow filter does the same",
    "time": "The surfaces or the viscosity changed during the series",
    "window": "Real slip does not, so the model or the calibration is at fault",
}


def _nm(length: float, decimals: int = 1) -> str:
    return f"{length * 1e9:.{decimals}f} nm"


# Each takes a finding's values. `listed` is its curves, with their flags.
Words = Callable[[Any], str]

_WARNINGS: dict[str, Words] = {
    "linear_method": lambda f: (
        "The linear method ignores the detector's curvature, which can give several times too "
        "much slip, and its interval does not allow for that. Use it for comparison only."
    ),
    "undetermined": lambda f: (
        "Undetermined: these curves do not fix the "
        f"{' or the '.join(_NOUNS[name] for name in f.parameters)}. "
        f"The largest source of error is the {f.source}."
    ),
    "not_converged": lambda f: (
        "The fit did not converge, so its values cannot be trusted. Check the radius, the "
        "viscosity and the curves."
    ),
    "stiffness_varies": lambda f: (
        f"The curves' own spring constants differ by {100 * f.spread:.1f} %, which a lever's "
        "cannot. The viscosity probably changed during the series; give one for each curve."
    ),
    "double_layer": lambda f: (
        "A force that does not depend on speed, such as a double layer, is present but was not "
        f"modelled ({f.force * 1e9:.2f} nN, decaying over {_nm(f.debye_length, 0)}). Fit again "
        "with double_layer=True (--double-layer), which would move the slip length to about "
        f"{_nm(f.slip_length, 0)}."
    ),
    "early_contact": lambda f: (
        f"The curves fit better if contact comes {_nm(f.gap)} early, as with roughness or a "
        f"particle stuck to a surface. The slip length would then be {_nm(f.slip_length)}."
    ),
    "misfit": lambda f: (
        f"The model does not explain these curves: residuals of {_nm(f.size, 2)} remain beyond the "
        "noise. A soft or rough surface, or a force that is not modelled, does this."
    ),
    "below_stick": lambda f: (
        "The force is larger than even no slip gives (as for a slip length of "
        f"{_nm(f.slip_length)}). A repulsion, a soft sample or an immobile layer does this."
    ),
    "unmodelled_fringes": lambda f: (
        f"Optical fringes of {_nm(f.amplitude)}, with a period of {_nm(f.period, 0)}, bias this "
        "method. The joint method models them."
    ),
    "copies": lambda f: (
        f"{len(f.curves)} of the curves fitted repeat another one exactly, which makes the "
        "interval too narrow. Give each curve once."
    ),
    "stiffening": lambda f: (
        f"The contact is {f.ratio:.2f} times stiffer under load than at first touch. That was "
        "taken for the detector's curvature, but a soft sample looks the same and lowers the slip "
        "length. Compare with a curve on a hard wall."
    ),
    "flagged_but_fitted": lambda f: f"Flagged but fitted, so the result is in doubt: {f.listed}.",
    "unusual_stiffness": lambda f: (
        f"No usual lever has the fitted spring constant, k_eff = {f.fitted:.2e} N/m. {_CHECK_BOTH}"
    ),
    "stiffness_disagrees": lambda f: (
        f"The fitted spring constant, k_eff = {f.fitted:.4f} N/m, disagrees with the "
        f"{f.given:.4f} N/m given. {_CHECK_BOTH}"
    ),
    "stored_stiffness_disagrees": lambda f: (
        f"The fitted spring constant, k_eff = {f.fitted:.4f} N/m, disagrees with the file's "
        f"{f.stored:.4f} N/m, even if that is k0 (k_eff = {f.if_k0:.4f} N/m). {_CHECK_BOTH}"
    ),
    "unusual_drag_length": lambda f: (
        f"The drag length is {f.share:.2f} of the lever's length, where 0.5 to 1 is usual. Check "
        "the radius and the length, and that the lever is in the liquid."
    ),
    "compliant_contact": lambda f: (
        f"The contact is {f.ratio:.1f} times more compliant than the file's stored sensitivity. "
        "Either the sample is soft, or that calibration is out of date."
    ),
    "trend": lambda f: (
        f"The slip length depends on {f.against.replace('window', 'the window fitted')}: it "
        f"changes by {'+' * (f.change > 0)}{plus_minus(f.change * 1e9, f.uncertainty * 1e9)} nm. "
        f"{_TRENDS[f.against]}."
    ),
    "left_out": lambda f: f"Left out: {f.listed}.",
    "open_loop": lambda f: (
        "The piezo's position was not measured, only its drive. Creep and hysteresis then distort "
        "the calibration, and the interval does not allow for that."
    ),
}
_NOTES: dict[str, Words] = {}
_WORDS = _WARNINGS | _NOTES


def worded(outcome: dict[str, Any], names: Sequence[str]) -> list[dict[str, Any]]:
    """The findings of the extension's ``outcome``, as a result keeps them."""

    def described(index: int) -> str:
        reasons = "; ".join(flag["reason"] for flag in outcome["curves"][index]["flags"])
        return f"{names[index]} ({reasons})" if reasons else names[index]

    def word(found: dict[str, Any]) -> dict[str, Any]:
        code, curves = found["code"], found.get("curves", [])
        listed = sorted(map(described, curves))
        if len(listed) > _MOST_NAMED:
            listed[_MOST_NAMED:] = [f"and {len(listed) - _MOST_NAMED} more"]
        text = _WORDS[code](SimpleNamespace(**found, listed=", ".join(listed)))
        severity = "note" if code in _NOTES else "warning"
        return {"code": code, "severity": severity, "text": text, "curves": curves}

    order = list(_WORDS)
    return sorted(map(word, outcome["findings"]), key=lambda found: order.index(found["code"]))
