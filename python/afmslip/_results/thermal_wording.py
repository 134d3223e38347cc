"""The findings of a thermal spectrum in words."""

from types import SimpleNamespace
from typing import Any

from .._plumbing.digits import significant
from .._plumbing.prose import counted, listed
from .findings import Finding
from .wording import Words

_MOST_LINES = 4
_FROM_RAMPS = "Give the fit of curves with the same alignment as the sensitivity."


def _kilohertz(frequency: float) -> str:
    return f"{significant(frequency / 1e3, 4)} kHz"


def _lines(found: Any) -> str:
    count = len(found.frequencies)
    where = f", at {listed([*map(_kilohertz, found.frequencies)])}" * (count <= _MOST_LINES)
    return f"The fit left out {counted(count, 'spurious line')}{where}."


# The most serious come first.
WARNINGS: dict[str, Words] = {
    "not_converged": lambda f: (
        "The fit did not converge, so its values cannot be trusted. Look at the plot, and give a "
        "frequency_range round the first peak."
    ),
    "damping": lambda f: (
        f"The peak's area gives k_eff = {significant(f.by_area, 3)} N/m, but its width in this "
        f"medium suits about {significant(f.by_damping, 2)} N/m. Check the sensitivity, the "
        "density's unit and the medium, that the lever was far from the wall, and that this peak "
        "is its first mode."
    ),
    "heavy_sphere": lambda f: (
        f"The sphere is {f.ratio:.1f} times too heavy to resonate at this frequency on this spring "
        "constant. Check its radius, its density (sphere_density=) and the sensitivity."
    ),
    "stated_stiffness": lambda f: (
        f"The file states a spring constant of {significant(f.stated, 4)} N/m, which disagrees. If "
        "that came from the peak's width, by Sader's method, the sensitivity is probably wrong."
    ),
    "other_peak": lambda f: (
        f"A larger peak at {_kilohertz(f.frequency)} was passed over, since it is too narrow to "
        "measure or its width does not suit this lever. If it is the first mode, this result is "
        "wrong. Look at the plot, and give a frequency_range."
    ),
    "circular_sensitivity": lambda f: (
        "The file's sensitivity was derived from this same spectrum, so the spring constant is not "
        f"a new measurement. {_FROM_RAMPS}"
    ),
    "other_fluid": lambda f: (
        "The curves were taken in another fluid than the spectrum. The sensitivity changes with "
        "the refractive index, by about a third between air and water, and enters the spring "
        "constant squared. Take both in one fluid."
    ),
    "assumed_unit": lambda f: (
        f"A column has no unit, and was taken to be in {f.unit}. Write the units in the headings, "
        "or give density_unit= and frequency_unit=."
    ),
    "narrow_peak": lambda f: (
        f"The peak is narrow: its width is only {f.bins:.1f} bins, so its area and its quality are "
        "unsure. Record for longer, at a finer resolution."
    ),
    "short_record": lambda f: (
        f"The record is too short, or the peak too weak: noise leaves {100 * f.error:.0f} % in the "
        "peak's area. Record for longer."
    ),
    "misfit": lambda f: (
        f"The model misses the peak's shape by {100 * f.size:.0f} %. A resonance that drifts, a "
        "vibration or a filter does this. Look at the plot, and record the spectrum again."
    ),
    "part_of_peak": lambda f: (
        f"Only {100 * f.seen:.0f} % of the peak's area lies in the points that were fitted. Widen "
        "the frequency range, or remove the source of the spurious lines."
    ),
}
NOTES: dict[str, Words] = {
    "no_sensitivity": lambda f: f"Without a sensitivity there is no spring constant. {_FROM_RAMPS}",
    "stored_sensitivity": lambda f: (
        "The sensitivity is the file's own. If it is a mean slope in contact, its error enters the "
        f"spring constant twice. {_FROM_RAMPS}"
    ),
    "lines": _lines,
}


def worded(findings: list[dict[str, Any]]) -> list[Finding]:
    values = {it["code"]: SimpleNamespace(**it) for it in findings}
    return [
        Finding(code, "note" if code in NOTES else "warning", words(values[code]))
        for code, words in (WARNINGS | NOTES).items()
        if code in values
    ]
