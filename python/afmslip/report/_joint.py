"""The methods paragraph's sentences on what a joint fit did with one series."""

from .._plumbing.digits import significant
from .._plumbing.prose import counted, listed
from .._presenting.series_text import nanometres, value_text
from .._results.findings import Faults
from .._results.series import FitRecord
from ..parameters import ROWS, WORDS

_SHARED = ("slip_length", "k_eff", "drag_length")
_TREATMENT = (
    "Each curve was fitted wherever the piezo moved steadily, but for the turn and any pull-off, "
    "of which only the depth was used.",
    "The noise had several sources, whose sizes were fitted: white and correlated noise of the "
    "detector, a random walk of the baseline, the lever's Brownian motion, vibration of the gap, "
    "uneven friction, and a discrepancy of the model near the wall.",
    "No effect of the instrument was switched off: each had a normal prior whose width was fitted, "
    "and was integrated out.",
)


def sentences(result: FitRecord) -> list[str]:
    shared = [ROWS[name].noun for name in _SHARED if name not in result.settings.held]
    labels = zip(result.settings.alignment or (), result.curves, strict=False)
    alignments = len({label for label, curve in labels if curve.used})
    detector = "polynomial detector response with a baseline slope"
    scopes = [f"one {listed([*shared, detector])} for the series"]
    if alignments > 1:
        scopes = [f"one {listed(shared)} for the series"] * bool(shared)
        scopes.append(f"a {detector} for each of {alignments} alignments")
    text = [
        f"The raw detector signal was fitted {objective(result)}, with {', '.join(scopes)}, and a "
        "zero of separation, an offset and a drift for each curve."
    ]
    # A file of format version 1 comes from a fit that knew none of the rest.
    if effects := result.faults:
        text += [*treatment(result), *_instrument(result, effects), _noise(result, effects)]
        if "own_slip" in fitted(result):
            text.append(
                "The curves differed beyond their errors. Their own slip lengths were drawn from a "
                "normal distribution whose mean is the result."
            )
    return text


def fitted(result: FitRecord) -> list[str]:
    """The parameters that were asked for or that the curves showed, the hidden ones too."""
    return result._outcome.faults.fitted if result._outcome.faults else []


def is_marginal(result: FitRecord) -> bool:
    """A result saved in format version 1 or 2 comes from another fit, with other priors."""
    return result._outcome.objective == "marginal likelihood"


def objective(result: FitRecord) -> str:
    return "by maximising one marginal likelihood" if is_marginal(result) else "by least squares"


def treatment(result: FitRecord) -> tuple[str, ...]:
    return (*_TREATMENT, *_oscillation(result)) if is_marginal(result) else ()


def _oscillation(result: FitRecord) -> list[str]:
    curves = [it.curve for it in result._used if it.oscillation and it.curve]
    frequencies = sorted({curve.frequency for curve in curves if curve.frequency})
    if not frequencies:
        return []
    span = " to ".join(dict.fromkeys(f"{it:.4g}" for it in (frequencies[0], frequencies[-1])))
    return [
        f"In {counted(len(curves), 'curve')} the piezo also oscillated at {span} Hz. The lock-in's "
        "amplitude and phase were fitted with the mean deflection, away from contact and the "
        "jumps. The drive's amplitude and phase, the lock-in's delay, its pickup and the wall's "
        "drift were fitted too."
    ]


def _instrument(result: FitRecord, effects: Faults) -> list[str]:
    found = []
    for name, said in WORDS.items():
        if "{}" in said.found:
            if name in result.parameters and not result._is_given(name):
                found.append(said.found.format(value_text(result, name)))
        elif said.found and name in fitted(result):
            found.append(said.found)
    absent = []
    scatter = significant(100 * effects.gain_scatter, 2)
    tones = listed([f"{tone.frequency:.1f}" for tone in effects.hum])
    period = result.fringe.period * 1e9 if result.fringe else 0.0
    for size, words, name in (
        (effects.gain_scatter, f"a gain for each curve (scatter {scatter} %)", "uneven gain"),
        (effects.bow, f"a bow of the baseline ({nanometres(effects.bow)})", "bow"),
        (effects.hum, f"hum at {tones} Hz", "hum"),
        (period, f"optical fringes with a period of {period:.0f} nm", "optical ripple"),
    ):
        if size:
            found.append(words)
        elif name != "uneven gain" or len(result._used) > 1:
            absent.append(name)
    return [
        f"Of the instrument, we found {listed(found)}." * bool(found),
        f"The curves showed no {listed(absent, 'or')}." * bool(absent),
    ]


def _noise(result: FitRecord, effects: Faults) -> str:
    sizes = {
        "a random walk of the baseline ({} in 1 s)": effects.random_walk,
        "a misfit in contact ({})": effects.contact_misfit,
    }
    allowed = [words.format(nanometres(size)) for words, size in sizes.items() if size]
    text = "The fit was to means of neighbouring samples"
    text += f", and allowed for {listed(allowed)}" * bool(allowed)
    return text + "; wild and repeated samples were left out" * result._has_finding("spikes") + "."
