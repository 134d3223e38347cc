"""The summary's rows on the effects of the instrument that have no interval."""

from .._plumbing.digits import significant
from .._records.fit import FitRecord

_NONE = "none found"


def nanometres(length: float) -> str:
    return f"{significant(abs(length) * 1e9, 2)} nm"


def rows(result: FitRecord) -> list[tuple[str, str]]:
    """Gain, hum and noise always have one; the rarer effects only if they were found."""
    if (effects := result.faults) is None:
        return []
    found = []
    if len(result._used) > 1:
        scatter = f"{significant(100 * effects.gain_scatter, 2)} %"
        found.append(("Scatter of the gain", scatter if effects.gain_scatter else _NONE))
    if effects.bow:
        found.append(("Bow of the baseline", nanometres(effects.bow)))
    if fringe := result.fringe:
        period = significant(fringe.period * 1e9, 3)
        found.append((f"Fringes, {period} nm apart", nanometres(fringe.amplitude)))
    hum = [(f"Hum at {tone.frequency:.1f} Hz", nanometres(tone.amplitude)) for tone in effects.hum]
    found += hum or [("Hum", _NONE)]
    found.append(("Noise of one sample", nanometres(effects.noise)))
    if effects.random_walk:
        found.append(("Random walk in 1 s", nanometres(effects.random_walk)))
    if effects.contact_misfit:
        found.append(("Misfit in contact", nanometres(effects.contact_misfit)))
    return found
