"""Every finding in words. A new code is one entry in `_WARNINGS` or `_NOTES`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Literal

from msgspec.structs import replace

from .._plumbing.digits import plus_minus, significant
from .._plumbing.prose import counted, listed
from ..parameters import ROWS
from .outcome import WordedFinding

_MOST_NAMED = 4
_MOST_GROUPS = 8
_NEGLIGIBLE = 1e-12
# In kelvin, within one condition.
_WIDEST_DRIFT = 5.0
_CHECK_BOTH = "The fitted value scales as viscosity × radius², so check both, and their units."
_IF_CONTRADICTED = {
    "k_eff": _CHECK_BOTH,
    "implied_salt": "The result follows the curves. Check the salt, which is in mol/m³, or mM.",
}
_TRENDS = {
    "speed": "Slip may depend on the shear rate, but a soft layer does the same; see rivals()",
    "time": "The surfaces or the viscosity changed during the series",
    "speed or time": "These curves cannot tell the two apart, as with speeds taken in order",
    "window": "Real slip does not, so the model or the calibration is wrong",
}
# What narrows an interval: by its largest source of error, or else by what the ramps lack.
_BY_SOURCE = {
    "roughness": "image the surfaces, and give the gap that contact_gap finds as known",
    "radius": "measure the sphere's radius more closely",
    "viscosity": "measure the liquid's temperature or its viscosity more closely",
    "tilt": "measure the lever's tilt",
    "hamaker": "give the Hamaker constant as known",
    "probe_slip": "measure the probe's slip length on a surface of its own material",
    "second minimum": "measure the spring constant, and give it as known",
    "scatter between spots": "measure more spots",
    "disagreement between curves": "take more curves on one clean spot",
    "other models": "see rivals() for the measurement that would decide between the models",
    "wall not reached": "press harder",
    "hidden drag": "give the salt",
    "electroviscous drag": "add salt, which shortens the double layer",
    "model misfit": "repeat the curves on a clean, hard spot, or fit the force that is missing",
}
_BY_RAMP = {
    "stronger_drainage": "ramp faster, or use a more viscous liquid or a larger sphere",
    "press_further": "press further into contact on a slow ramp",
    "start_further": "start further from the wall",
    "more_speeds": "use a wider range of speeds",
    "keep_retraction": "keep the retractions",
    "raw_curves": "keep the raw curves",
}
_MOST_REMEDIES = 3
_LAYER = "That is modelled, and the slip length is the one seen from far away."
_SEE_CURVES = "Look at those curves (under Curves in a report)"
# Why one curve's drainage does not give its spring constant.
_OBSTACLES = {
    "unusual_drag": "its drainage and the lever's drag do not go together",
    "flagged": "its contact is unreliable",
    "not_converged": "its fit did not converge",
    "misfit": "the model does not explain it",
    "weak_drainage": "its drainage is too weak for its noise",
    "no_drainage": "it shows too little drainage",
}


def _nm(length: float, decimals: int = 1) -> str:
    """With more decimals where these would leave nothing but zeros."""
    rounded = f"{length * 1e9:.{decimals}f}"
    hidden = float(rounded) == 0 and abs(length) >= _NEGLIGIBLE
    return f"{significant(length * 1e9, 1) if hidden else rounded} nm"


def _value(name: str, value: float) -> str:
    return ROWS[name].text(value, 3)


def _some(found: Any, curves: list[int]) -> str:
    names = [found.names[index] for index in sorted(curves)]
    return ", ".join(names) if len(names) <= _MOST_NAMED else counted(len(names), "curve")


def _next_time(found: Any) -> str:
    remedies = [_BY_RAMP[name] for name in getattr(found, "remedies", ())[:_MOST_REMEDIES]]
    advice = _BY_SOURCE.get(found.source) or "; ".join(remedies) or "take more curves"
    return f" Next time, {advice}."


def _factor(found: Any) -> str:
    if not found.given * found.found > 0:
        return ""
    ratio = found.found / found.given
    way = "more" if ratio > 1 else "less"
    return f", which is {way} by a factor of {significant(max(ratio, 1 / ratio), 3)}"


def _without(found: Any, parameter: str = "") -> str:
    """What plain slip would give, and how to ask for it."""
    how = f' (known={{"{parameter}": 0}})' if parameter else ""
    return f"Plain slip{how} would give {_nm(found.plain)}."


def _groups(found: Any) -> str:
    shown = [f"{_nm(slip)} ({_some(found, its)})" for slip, its in found.groups[:_MOST_GROUPS]]
    more = len(found.groups) - len(shown)
    return listed(shown + [f"{more} more"] * (more > 0))


# Each takes a finding's values. `listed` is its curves, with their flags.
Words = Callable[[Any], str]


@dataclass(frozen=True)
class _Entry:
    """The words of a finding of which more must be known.

    Attributes:
        about: The part of a sheet that it concerns. A refit keeps it while that part is unchanged.
        remedy: For what the model lacks, under which a curve misfits on any spot.
    """

    words: Words
    about: Literal["rows", "liquid"] | None = None
    remedy: str | None = None

    def __call__(self, found: Any) -> str:
        return self.words(found)


# The most serious come first.
def _driven_less_ramps(f: SimpleNamespace) -> str:
    difference = plus_minus(f.difference * 1e9, f.uncertainty * 1e9)
    return f"the slip length of the driven curves less that of the ramps is {difference} nm"


_WARNINGS: dict[str, Words] = {
    "linear_method": lambda f: (
        "The linear method ignores the detector's curvature, which can give several times too "
        "much slip, and its interval does not allow for that. Use it for comparison only."
    ),
    "undetermined": lambda f: (
        "Undetermined: these curves do not fix the "
        f"{' or the '.join(ROWS[name].noun for name in f.parameters)}"
        f"{f' of {f.of}' if f.of else ''}. "
        f"The largest source of error is the {f.source}.{_next_time(f)}"
    ),
    "not_converged": lambda f: (
        "The fit did not converge, so its values cannot be trusted. Check the radius, the "
        "viscosity and the curves."
    ),
    "contradicted": lambda f: (
        f"The curves contradict the known {ROWS[f.parameter].noun.removeprefix('implied ')}: it "
        "was given as "
        f"{_value(f.parameter, f.given)}, and they ask for about {_value(f.parameter, f.found)}"
        f"{_factor(f)}. " + _IF_CONTRADICTED.get(f.parameter, "Check it, or let the fit find it.")
    ),
    "two_minima": lambda f: (
        "Two explanations fit alike: "
        + ", and ".join(
            f"a slip length of {_value('slip_length', slip)} with k_eff = {_value('k_eff', k_eff)}"
            for slip, k_eff in (f.first, f.second)
        )
        + ". The interval covers both. A known spring constant (known=, --known) would settle it."
    ),
    "alignments": lambda f: (
        f"The curves show two alignments: the contact slope of {_some(f, f.groups[0])} differs by "
        f"{100 * (f.ratio - 1):.0f} % from that of {_some(f, f.groups[1])}. If the laser or the "
        "detector was moved, give each curve a label (alignment=, --alignment, or that column of "
        "a sheet). If not, some were taken on a softer surface."
    ),
    "at_bound": lambda f: (
        f"The {ROWS[f.parameter].noun} stopped at its bound, {_value(f.parameter, f.value)}, so "
        "that value is no measurement. Check the inputs, or give it as known."
    ),
    "unmodelled_delay": _Entry(
        lambda f: (
            f"There is a delay of about {_value('lag', f.lag)} between the two channels"
            f"{' beyond the known one' * ('lag' in f.estimated)}, which this method reads as slip. "
            "Use the joint method, or give the whole lag as known to take it out."
        ),
        remedy="use the joint method, for the delay between the channels",
    ),
    "inertia": lambda f: (
        f"The curves show the lever's inertia: the drive at {f.frequency:.0f} Hz is near a "
        f"resonance at about {significant(f.resonance, 2)} Hz, where the model no longer holds. "
        "Drive at under an eighth of the resonance in the liquid, or use a stiffer lever."
    ),
    "methods_disagree": lambda f: (
        f"The two methods disagree: {_driven_less_ramps(f)}, in {f.listed}. Check that they were "
        "taken on one spot and at one temperature, and fit each kind by itself."
    ),
    "one_sided": lambda f: (
        "The curves fit clearly better if the sphere does not slip and the wall slips by "
        f"{_nm(f.slip_length)}, so the two surfaces are not alike. Quote one_sided_slip_length, or "
        "give probe_slip=0 (--probe-slip 0)."
    ),
    "wall_not_reached": lambda f: (
        "The ramps may have turned before the sphere got through the repulsion. The wall could be "
        f"{_nm(f.distance)} further away, which would pass for slip, and the interval allows for "
        "that. Press harder, or use a stiffer lever."
    ),
    "shear_dependent": lambda f: (
        "The slip length depends on speed, as if it followed the shear rate with an exponent of "
        f"{f.exponent:+.2f}. That is modelled, and the result is the slip length at a low shear "
        f"rate. {_without(f, 'shear_exponent')}"
        + " The speeds were taken in order, so a change with time could look the same."
        * f.in_order
    ),
    "groups": lambda f: (
        f"The curves fall into groups, with slip lengths of {_groups(f)}. The result is their "
        "mean. If the surface is patchy, fit each group by itself, or see plots.slip_map."
    ),
    "uneven_slip": lambda f: (
        f"One slip length does not describe the curves: their own run from {_nm(f.low)} to "
        f"{_nm(f.high)}, which is far more than their errors. The result is their mean; see "
        "to_dataframe()."
    ),
    "stiffness_varies": lambda f: (
        f"The curves' own spring constants differ by {100 * f.spread:.1f} %, which a lever's "
        "cannot. The viscosity probably changed during the series; give one for each curve."
    ),
    "early_contact": lambda f: (
        f"Contact comes {_nm(f.gap)} early, as with roughness or a particle stuck to a surface. "
        "That gap is modelled, and slip is measured from the planes behind it. "
        f"{_without(f, 'gap')} A film of another viscosity on the substrate can fit just as well; "
        "see rivals(). Image the surfaces and give the gap as known, or change the probe."
    ),
    "porous_layer": lambda f: (
        f"The curves call for a porous layer on the substrate, {_nm(f.thickness)} thick and with a "
        f"penetration length of {_nm(f.penetration_length)}. {_LAYER} {_without(f)} A film can "
        "look the same; see rivals()."
    ),
    "film": lambda f: (
        f"The curves call for a film on the substrate, {_nm(f.thickness)} thick and "
        f"{significant(f.relative_viscosity, 2)} times as viscous as the liquid. {_LAYER} "
        f"{_without(f)} A porous layer can look the same; see rivals()."
    ),
    "misfit": lambda f: (
        f"The model does not explain these curves: residuals of {_nm(f.size, 2)} remain beyond the "
        "noise. A soft or rough surface, or a force that is not modelled, does this. Look at the "
        "residuals, and repeat the curves on a clean, hard spot."
    ),
    "below_stick": lambda f: (
        "The force is larger than even no slip gives (as for a slip length of "
        f"{_nm(f.slip_length)}). A repulsion, a soft sample or an immobile layer does this. "
        "Quote the signed slip length, and see which other explanations fit."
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
        "length. Compare with a curve on a hard wall, and centre the laser spot."
    ),
    "flagged_but_fitted": lambda f: (
        f"Flagged but fitted, so the result may be biased: {f.listed}. {_SEE_CURVES}, and repeat "
        "them if you can."
    ),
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
        "Either the sample is soft, or that calibration is out of date. Compare with a curve on a "
        "hard wall."
    ),
    "trend": lambda f: (
        f"The slip length depends on {f.against.replace('window', 'the window fitted')}: it "
        f"changes by {'+' * (f.change > 0)}{plus_minus(f.change * 1e9, f.uncertainty * 1e9)} nm. "
        f"{_TRENDS[f.against]}. Repeat each speed on one spot, in random order, before you quote "
        "one slip length."
    ),
    "taken_on_trust": lambda f: (
        "These tables have no contact region, so their calibration and their zero of separation "
        "are taken on trust, and the interval allows for neither. Ask for the raw curves, or for "
        "tables that go on into contact."
    ),
    "left_out": lambda f: (
        f"Left out: {f.listed}. {_SEE_CURVES}. To fit one anyway, use include= (--include)."
    ),
    "open_loop": lambda f: (
        "The piezo's position was not measured, only its drive. "
        + (
            "Its hysteresis and its creep are modelled, but a height sensor is more certain."
            if f.modelled
            else "Creep and hysteresis then distort the calibration, and the interval does not "
            "allow for that."
        )
        + " Record the height sensor's channel, if the microscope has one."
    ),
    "order": lambda f: (
        f"The {f.argument} went to the curves by position, but {f.cause}. If it follows the files "
        "as they were listed, it is paired wrongly: give it by the curves' names."
    ),
    "skipped_file": _Entry(lambda f: f"{f.message}", about="rows"),
    "spelling": _Entry(
        lambda f: (
            f"{f.where}: {f.odd!r} is taken as a surface of its own. If it is {f.usual!r}, "
            "spell it so."
        ),
        about="rows",
    ),
    "viscosity_overruled": _Entry(
        lambda f: (
            f"The viscosity that was given overrules the sheet's, as in {f.where}: "
            f"{f.given * 1e3:.4g} mPa s for {f.in_sheet * 1e3:.4g} mPa s. To use the sheet's "
            "values, leave the viscosity out of the call."
            if f.where
            else "A viscosity was given, so the sheet's temperatures are not used."
        ),
        about="liquid",
    ),
    "mixed_conditions": _Entry(
        lambda f: (
            f"{f.what}, but a spot has one slip length for all of them. To tell them apart, label "
            "them in a sheet's condition column."
        ),
        about="rows",
    ),
    "salt_as_label": _Entry(
        lambda f: (
            "The sheet's salts are taken only as labels, so their double layers are not modelled: "
            f"{f.reason}. Write each salt as a concentration, such as 1 mM."
        ),
        about="rows",
    ),
    "probe_slip": lambda f: (
        f"The model does not explain these curves, and {f.surfaces[f.surface]} would have a slip "
        f"length below zero. The probe probably slips less than {f.surfaces[f.reference]} does. "
        "Make the surface of its material the reference, or give probe_slip (--probe-slip)."
    ),
    "no_curves": lambda f: (
        f"No curve of {f.surface} could be fitted, so it has no slip length. Read the flags of its "
        "curves in curve_table(), or under Curves in a report, and measure it again."
    ),
    "one_spot": lambda f: (
        "Each surface has one spot, so the intervals hold for these spots, and do not allow for "
        "how a surface varies from place to place. Measure three spots on each, and label them in "
        "a spot column."
        if f.everywhere
        else f"There is one spot on {listed(f.surfaces)}. The scatter between spots there is taken "
        "to be that of the other surfaces. Measure three spots or more on every surface."
    ),
    "reference": lambda f: (
        f"No reference was given, so it is {f.surface}, which slips least."
        + (
            " The probe is taken to be of its material, which moves every slip length but hardly "
            "their differences. Give the reference (reference=, --reference)."
        )
        * f.like_probe
    ),
}
_NOTES: dict[str, Words] = {
    "double_layer": lambda f: (
        "The curves show a force that does not depend on speed, such as a double layer: "
        f"{significant(f.force * 1e9, 3)} nN, decaying over {_nm(f.debye_length)}. That is "
        "modelled."
    ),
    "static_force": lambda f: (
        "The curves show a force that does not depend on speed, and that is not a simple double "
        "layer. That is modelled; see static_force()."
    ),
    "hysteresis": lambda f: (
        f"The piezo has a loop that is {100 * f.width:.1f} % wide, as when its drive and not its "
        "position is recorded. That is modelled, with its creep."
    ),
    "stiffness_compared": lambda f: (
        f"The curves alone do not fix the spring constant, so they cannot test the known "
        f"{_value('k_eff', f.given)}."
        if f.verdict == "untested"
        else f"The two spring constants {f.verdict}: the curves alone give "
        f"{plus_minus(f.found, f.uncertainty)} N/m, which is {f.errors:.1f} standard errors from "
        f"the known {_value('k_eff', f.given)}."
    ),
    "implied_viscosity": lambda f: (
        f"With the known spring constant and the given radius, the curves imply a viscosity of "
        f"{significant(f.viscosity * 1e3, 3)} mPa s ({significant(f.low * 1e3, 3)} to "
        f"{significant(f.high * 1e3, 3)}), which is {significant(f.viscosity / f.stated, 3)} times "
        "the given one."
    ),
    "delay": lambda f: (
        f"The deflection {'trails' if f.lag > 0 else 'leads'} the piezo's channel by "
        f"{_value('lag', abs(f.lag))}. That is modelled."
    ),
    "branch_shift": lambda f: (
        f"The branches are {_nm(abs(f.shift))} apart at every speed. That is modelled."
    ),
    "uneven_gain": lambda f: (
        f"The detector's gain differs by {significant(100 * f.scatter, 2)} % between curves. Each "
        "has its own."
    ),
    "bow": lambda f: f"The baseline is bowed by {_nm(abs(f.size))}. That is modelled.",
    "fringes": lambda f: (
        f"Optical fringes of {_nm(f.amplitude, 2)}, with a period of {_nm(f.period, 0)}, are "
        "modelled."
    ),
    "hum": lambda f: f"A hum of {_nm(f.amplitude, 2)} at {f.frequency:.1f} Hz is modelled.",
    "slow_noise": lambda f: (
        f"The baseline wanders by {_nm(f.rate, 2)} in a second. That is modelled as a source of "
        "noise."
    ),
    "spikes": lambda f: (
        f"{counted(f.count, 'wild or repeated sample')} in {counted(len(f.curves), 'curve')} "
        f"{'was' if f.count == 1 else 'were'} not fitted."
    ),
    "other_adhesion": lambda f: (
        "The pull-offs are not those of one van der Waals force. Their departure from it is "
        "modelled, so the Hamaker constant comes mostly from the approach."
    ),
    "methods_agree": lambda f: f"The two methods agree: {_driven_less_ramps(f)}.",
    "contact_misfit": lambda f: (
        f"The contact lines depart from the model by {_nm(f.size, 2)}. That is modelled, as "
        "bumps and yielding, and widens the interval."
    ),
    "water": _Entry(
        lambda f: (
            "The liquid is taken as water. For another, give its reference points (liquid=, "
            "--liquid)."
        ),
        about="liquid",
    ),
    "unused_rows": _Entry(
        lambda f: f"The sheet leaves out {counted(len(f.numbers), 'row')}: {listed(f.numbers)}.",
        about="rows",
    ),
    "unused_columns": _Entry(
        lambda f: f"The sheet's other columns are not used: {listed(f.headings[:8])}.", about="rows"
    ),
}
_WORDS = _WARNINGS | _NOTES
_ENTRIES = {code: it for code, it in _WORDS.items() if isinstance(it, _Entry)}
OF_THE_SHEET = {code: it.about for code, it in _ENTRIES.items() if it.about}
REMEDIES = {code: it.remedy for code, it in _ENTRIES.items() if it.remedy}


def finding(code: str, *, note: bool = False, of: str = "", **values: Any) -> WordedFinding:
    """With ``note``, a warning is only a note. ``of`` names the surface that it concerns."""
    text = _WORDS[code](SimpleNamespace(**values, of=of))
    severity: Literal["note", "warning"] = "note" if note or code in _NOTES else "warning"
    return WordedFinding(code, severity, text, values.get("curves", []))


def of_temperatures(kelvins: Sequence[float]) -> list[WordedFinding]:
    """For curves that are fitted as being of one condition."""
    low, high = min(kelvins, default=0), max(kelvins, default=0)
    what = f"The temperatures run from {low:.1f} to {high:.1f} K"
    return [finding("mixed_conditions", what=what)] * (round(high - low, 6) > _WIDEST_DRIFT)


def of_surface(surface: str, found: WordedFinding) -> WordedFinding:
    return replace(found, text=f"{surface}: {found.text}")


def worded(
    findings: list[dict[str, Any]],
    outcome: dict[str, Any],
    names: Sequence[str],
    surfaces: Sequence[str] = (),
) -> list[WordedFinding]:
    """Some ``findings`` of the extension's ``outcome``, the most serious first."""

    def described(index: int) -> str:
        reasons = "; ".join(flag["reason"] for flag in outcome["curves"][index]["flags"])
        return f"{names[index]} ({reasons})" if reasons else names[index]

    def word(found: dict[str, Any]) -> WordedFinding:
        named = sorted(map(described, found.get("curves", [])))
        if len(named) > _MOST_NAMED:
            named[_MOST_NAMED:] = [f"and {len(named) - _MOST_NAMED} more"]
        context = {"names": names, "surfaces": surfaces, "estimated": outcome["estimates"]}
        is_note = found.get("modelled", False)
        return finding(**context | found, listed=", ".join(named), note=is_note)

    order = list(_WORDS)
    found = map(word, findings)
    return sorted(found, key=lambda it: (it.severity == "note", order.index(it.code)))


# The warnings of `analyze`, which have no codes.
_OF_ONE_CURVE: dict[str, Words] = {
    "not_converged": lambda f: "the fit of the spring constant did not converge",
    "hysteresis": lambda f: (
        "the piezo seems to have hysteresis, which distorts these separations and forces; the "
        "forces of a fit with the hysteresis free are corrected for it"
    ),
    "taken_on_trust": lambda f: (
        "the table has no contact region, so its calibration and its zero are taken on trust"
    ),
    "no_force": lambda f: (
        "deflection only, and no force: the curve does not fix the spring constant"
        + (f", as {_OBSTACLES[f.obstacle]}" if f.obstacle else " without a viscosity")
        + (f" (it would give {plus_minus(*f.rough)} N/m)" if f.rough else "")
        + "; give the probe's k_eff or k0"
        + (f" (the file says {f.stored:.3g} N/m)" if f.stored else "")
    ),
    "stiffness_disagrees": lambda f: (
        f"the measured spring constant, {f.measured:.3g} N/m, was used, but the probe's is "
        f"{f.given:.3g} N/m; check the radius and the viscosity, or leave out the viscosity to use "
        "the probe's"
    ),
    "compliant_contact": lambda f: (
        f"the contact is {f.ratio:.1f} times more compliant than the file's stored sensitivity; "
        "either that is out of date, or the sample is soft and these values are wrong"
    ),
}


def of_one_curve(kind: str, **values: Any) -> str:
    return _OF_ONE_CURVE[kind](SimpleNamespace(**values))
