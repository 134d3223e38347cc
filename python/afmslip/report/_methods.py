"""A methods paragraph that is true to one fit, and the papers that it cites."""

from collections.abc import Sequence

from .._inputs.causes import CAUSES, PLAIN_SLIP
from .._plumbing.prose import counted, listed
from .._presenting import verdicts
from .._presenting.series_text import (
    interval_text,
    salt_text,
    surface_text,
    synthetic_text,
    value_text,
    wall_text,
)
from .._results.ranking import Ranking
from .._results.series import FitRecord
from ..parameters import ONE_SIDED, ROWS, WORDS
from ..settings import Settings
from . import _assumptions, _joint

REFERENCES = (
    "P. Attard, More Reliable Measurements of the Slip Length with the Atomic Force Microscope, "
    "arXiv:1302.6630 (2013).",
    "O. I. Vinogradova, Langmuir 11, 2213 (1995).",
    "H. Brenner, The slow motion of a sphere through a viscous fluid towards a plane surface, "
    "Chem. Eng. Sci. 16, 242 (1961).",
)

MODEL = (
    "The model was the drainage force with Vinogradova's slip factor [2], Brenner's solution for "
    "the far field [3] and a van der Waals force, acting on a tilted lever that also bends under "
    "its own viscous drag [1]."
)
_ZERO_CELSIUS = 273.15
# The budget's sources whose names would mean nothing in a paper.
_SOURCES = {
    "instrument": "effects of the instrument",
    "debye_length": "the prior on the Debye length",
    "electroviscous drag": "the theory of the electroviscous drag",
    "steeper force": "a static force too steep to be fitted",
    "contact line": "friction that the contact lines do not show",
    "hidden drag": "the drag of a double layer that an attraction may hide",
    "branch_shift": "a shift between the branches",
    "second minimum": "a second minimum that fits as well",
    "other models": "other models that fit as well",
    "wall not reached": "a wall that the sphere may not have reached",
}
_CALIBRATIONS = {
    "attard": (
        "Each curve was calibrated from its own baseline and contact line by the non-linear "
        "analysis of [1]."
    ),
    "linear": (
        "Each curve was calibrated with the average slope of its contact line, which ignores the "
        "detector's curvature and can overstate the slip length [1]."
    ),
}


def paragraph(result: FitRecord, ranking: Ranking | None = None) -> str:
    """A line each for the model, the fit, its assumptions and the result.

    Its numbers in brackets count in `REFERENCES`.
    """
    rivals = verdicts.for_methods(ranking) if ranking else None
    parts: list[Sequence[str | None]] = [
        [
            synthetic_text(result),
            experiment(result),
            _selection(result),
            *ramps(result),
            MODEL,
            *_added(result),
        ],
        [*_fit(result), *_estimated(result)],
        _assumptions.sentences(result),
        [_uncertainty(result), _finding(result), rivals],
    ]
    return "\n".join(filter(None, (" ".join(filter(None, sentences)) for sentences in parts)))


def _range(values: Sequence[float], unit: str) -> str:
    low, high = f"{min(values):.3g}", f"{max(values):.3g}"
    return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"


def experiment(result: FitRecord, where: str = "", kelvins: Sequence[float] = ()) -> str:
    """``kelvins`` are the temperatures of a study's conditions, if they differ."""
    used, probe = result._used, result.probe
    speeds = _range([curve.speed * 1e6 for curve in used], "µm/s")
    viscosities = _range([curve.viscosity * 1e3 for curve in used], "mPa s")
    kelvins = sorted(kelvins) or [result.settings.temperature]
    celsius = listed([*dict.fromkeys(f"{it - _ZERO_CELSIUS:.4g}" for it in kelvins)])
    return (
        f"We used afmslip {result.version} to analyse {counted(len(used), 'drainage curve')} at "
        f"{speeds}{where}, for a sphere of radius {probe.radius * 1e6:g} µm on a lever "
        f"{probe.length * 1e6:g} µm long and tilted by {abs(probe.tilt_deg):g}°, in a liquid of "
        f"viscosity {viscosities}. The temperature was taken as {celsius} °C."
    )


def ramps(result: FitRecord) -> list[str]:
    """What the curves lacked, and what was left out of them."""
    curves = [each.curve for each in result._used if each.curve]
    alone = sum(not curve.retract for curve in curves)
    processed = sum(curve.metadata.get("processed") is True for curve in curves)
    nearest = result.settings.min_separation * 1e9
    sentences = {
        f"Only the approach was kept of {counted(alone, 'curve')}.": alone,
        f"We rebuilt {counted(processed, 'curve')} from force against separation.": processed,
        "Their calibration and their zero of separation were taken on trust.": (
            result._has_finding("taken_on_trust")
        ),
        f"Out of contact, separations below {nearest:g} nm were left out.": nearest,
    }
    return [sentence for sentence, holds in sentences.items() if holds]


def _added(result: FitRecord) -> list[str]:
    """What this fit added to the model, and the plane from which it counts."""
    causes = dict(result._causes)

    def said(words: str, name: str) -> str:
        return words.format(value_text(result, name)) if "{}" in words else words

    planes = (said(it.plane.methods, name) for name, it in causes.items())
    plane = next(filter(None, planes), PLAIN_SLIP.plane.methods)
    sentences = [f"The slip length is measured from {plane}."]
    sentences += [said(it.remark.methods, name) for name, it in causes.items()]
    # It is told before the salt, which belongs to it.
    double_layer = causes.pop("double_layer", None)
    if "regulation" in result.parameters:
        sentences.append(
            "The model had a double-layer force too, from the Poisson–Boltzmann equation for "
            "unlike walls that regulate their charge."
        )
    elif double_layer:
        sentences.append(double_layer.force.methods)
    sentences += filter(None, [salt_text(result), wall_text(result._model)])
    if result.adopted:
        adopted = listed([CAUSES[name].noun for name in result.adopted])
        sentences.append(f"The curves themselves called for {adopted}.")
    return sentences + [said(it.force.methods, name) for name, it in causes.items()]


def _fit(result: FitRecord) -> list[str]:
    if result.method == "joint":
        return _joint.sentences(result)
    held = result.settings.held
    steps = listed([it.alone for name, it in WORDS.items() if it.alone and name not in held])
    return [
        _CALIBRATIONS[result.method],
        "The model's signal went through the same analysis as the data"
        + (f": {steps}." if steps else "."),
    ]


def _estimated(result: FitRecord) -> list[str]:
    ways = {name: it.estimated for name, it in WORDS.items() if it.estimated}
    if result._has_finding("other_adhesion"):
        ways["hamaker"] = "estimated from the approach, as the adhesion was not van der Waals"
    if not result._has_retractions:
        ways = {
            "hamaker": "estimated from the approach",
            "friction": "not measurable without a retraction, and the interval allows for that",
        }
    sentences = [
        f"The {ROWS[name].noun} was {how}."
        for name, how in ways.items()
        if name not in result.settings.held
    ]
    if result.fringe and not result.faults:
        period = result.fringe.period * 1e9
        sentences.append(f"Optical fringes with a period of {period:.0f} nm were modelled.")
    return sentences


def _selection(result: FitRecord) -> str:
    chosen = len(result.settings.exclude)
    counts = {
        "left out as faulty": sum(not curve.used for curve in result.curves) - chosen,
        "left out by choice": chosen,
        "fitted although flagged": sum(c.used and bool(c.flags) for c in result.curves),
    }
    parts = [f"{n} {'was' if n == 1 else 'were'} {fate}" for fate, n in counts.items() if n]
    given = counted(len(result.curves), "curve")
    return f"Of the {given} given, {' and '.join(parts)}." if parts else ""


def _uncertainty(result: FitRecord) -> str:
    if result._is_given("slip_length"):
        return ""
    settings = result.settings
    inputs = uncertain_inputs(settings)
    for name, known in settings.known.items():
        inputs[name] = f"{ROWS[name].text(known.uncertainty, 3)} in the {ROWS[name].noun}"
    sources = [part.source for part in result._estimate("slip_length").budget]
    if not (settings.probe_slip_uncertainty or "probe_slip" in settings.known):
        sources = [source for source in sources if source != "probe_slip"]
    own = listed([_SOURCES.get(source, source) for source in sources if source not in inputs])
    given = listed([inputs[source] for source in sources if source in inputs])
    return (
        f"The interval combines in quadrature the errors of the fit ({own}) with standard "
        f"uncertainties of {given}."
    )


def _finding(result: FitRecord) -> str:
    surface = surface_text(result) + ("" if result.probe_slip is None else ",")
    text = (
        f"The slip length of {surface} was {value_text(result)} (95 % interval "
        f"{interval_text(result)})"
    )
    if result._is_given("slip_length"):
        text = f"The slip length of {surface} was given, not measured"
    elif not result.no_slip_rejected:
        text += ", and no-slip was not rejected"
    if result._second_result:
        name = ONE_SIDED.name
        text += (
            f". If the sphere does not slip, that of the wall was {value_text(result, name)} "
            f"({interval_text(result, name)})"
        )
    if result.warnings:
        text += f"; the analysis gave {counted(len(result.warnings), 'warning')}"
    return f"{text}."


def uncertain_inputs(settings: Settings, whose: str = "the") -> dict[str, str]:
    """By their source in the budget. ``whose`` goes before what belongs to a surface."""
    return {
        "roughness": f"{settings.roughness * 1e9:g} nm in {whose} plane of contact",
        "radius": f"{settings.radius_uncertainty * 100:g} % in the radius",
        "viscosity": f"{settings.viscosity_uncertainty * 100:g} % in the viscosity",
        "tilt": f"{settings.tilt_uncertainty_deg:g}° in the tilt",
        "hamaker": f"{settings.hamaker_uncertainty * 100:g} % in {whose} Hamaker constant",
        "probe_slip": f"{settings.probe_slip_uncertainty * 1e9:g} nm in the probe's slip length",
    }
