"""The methods paragraph's sentences on what a joint fit did with one series."""

import numpy as np

from .._plumbing.digits import significant
from .._plumbing.prose import counted, listed
from .._records.fit import FitRecord
from .._text.instrument import nanometres
from .._text.series import value_text
from ..curve_result import Trace
from ..findings import Faults
from ..parameters import ROWS

_SHARED = ("slip_length", "k_eff", "drag_length")
# The instrument's parameters that have an estimate, each with a place for its value.
_ESTIMATED = {
    "lag": "a delay of the deflection behind the piezo's channel ({})",
    "filter_time": "a low-pass filter on the deflection ({})",
    "branch_shift": "a fixed shift between the branches ({})",
    "hysteresis": "a loop of the piezo's hysteresis ({} of its travel)",
    "friction_distance": "friction that reverses over a distance ({})",
    "wall_drag": "lever drag that grows towards the wall (the wall's share: {})",
}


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
        f"The raw detector signal was fitted by least squares, with {', '.join(scopes)}, and a "
        "zero of separation, an offset and a drift for each curve.",
        _coverage(result),
    ]
    # A file of format version 1 comes from a fit that knew none of the rest.
    if faults := result.faults:
        text += [*_instrument(result, faults), _weights(result, faults)]
        if "own_slip" in fitted(result):
            text.append(
                "The curves differed beyond their errors, so each had a slip length of its own, "
                "drawn from a normal distribution whose mean is the result."
            )
    return text


def fitted(result: FitRecord) -> list[str]:
    """The parameters that were free at the end, the hidden ones too."""
    return result._outcome.faults.fitted if result._outcome.faults else []


def _coverage(result: FitRecord) -> str:
    def is_whole(trace: Trace) -> bool:
        return bool(np.all(np.diff(np.flatnonzero(trace.fitted)) == 1))

    whole = [is_whole(curve.trace) for curve in result.curves if curve.used and curve.trace]
    if all(whole):
        return "Each curve was fitted whole, through contact and the turn."
    but = f", but for {counted(sum(whole), 'curve')} without a pull-off" * any(whole)
    return f"The last nanometres of the approach, the turn and the pull-off were not fitted{but}."


def _instrument(result: FitRecord, faults: Faults) -> list[str]:
    found = [
        words.format(value_text(result, name))
        for name, words in _ESTIMATED.items()
        if name in result.parameters and not result._is_given(name)
    ]
    absent = []
    scatter = significant(100 * faults.gain_scatter, 2)
    tones = listed([f"{tone.frequency:.1f}" for tone in faults.hum])
    period = result.fringe.period * 1e9 if result.fringe else 0.0
    for size, words, name in (
        (faults.gain_scatter, f"a gain for each curve (scatter {scatter} %)", "uneven gain"),
        (faults.bow, f"a bow of the baseline ({nanometres(faults.bow)})", "bow"),
        (faults.hum, f"hum at {tones} Hz", "hum"),
        (period, f"optical fringes with a period of {period:.0f} nm", "optical ripple"),
    ):
        if size:
            found.append(words)
        elif name != "uneven gain" or len(result._used) > 1:
            absent.append(name)
    return [
        f"Of the instrument, we fitted {listed(found)}." * bool(found),
        f"The curves showed no {listed(absent, 'or')}." * bool(absent),
    ]


def _weights(result: FitRecord, faults: Faults) -> str:
    text = "Means of neighbouring samples were weighted by the measured noise of both channels"
    allowed = [
        f"a random walk of the baseline ({nanometres(faults.random_walk)} in 1 s)"
        * bool(faults.random_walk),
        f"a misfit in contact ({nanometres(faults.contact_misfit)})" * bool(faults.contact_misfit),
    ]
    text += f", allowing for {listed([*filter(None, allowed)])}" * any(allowed)
    return text + "; wild and repeated samples were left out" * result._has_finding("spikes") + "."
