"""The summary's rows on the faults of the instrument that have no interval."""

from .._plumbing.digits import significant
from .._records.fit import FitRecord

_NONE = "none found"


def nanometres(length: float) -> str:
    return f"{significant(abs(length) * 1e9, 2)} nm"


def rows(result: FitRecord) -> list[tuple[str, str]]:
    """Gain, hum and noise always have one; the rarer faults only if they were found."""
    if (faults := result.faults) is None:
        return []
    found = []
    if len(result._used) > 1:
        scatter = f"{significant(100 * faults.gain_scatter, 2)} %"
        found.append(("Scatter of the gain", scatter if faults.gain_scatter else _NONE))
    if faults.bow:
        found.append(("Bow of the baseline", nanometres(faults.bow)))
    if fringe := result.fringe:
        period = significant(fringe.period * 1e9, 3)
        found.append((f"Fringes, {period} nm apart", nanometres(fringe.amplitude)))
    hum = [(f"Hum at {tone.frequency:.1f} Hz", nanometres(tone.amplitude)) for tone in faults.hum]
    found += hum or [("Hum", _NONE)]
    found.append(("Noise of one sample", nanometres(faults.noise)))
    if faults.random_walk:
        found.append(("Random walk in 1 s", nanometres(faults.random_walk)))
    if faults.contact_misfit:
        found.append(("Misfit in contact", nanometres(faults.contact_misfit)))
    return found
