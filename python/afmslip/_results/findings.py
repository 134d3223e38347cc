"""What a fit has to say about itself."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Finding:
    """One thing that a fit noticed.

    Attributes:
        code: A stable word, for scripts. The manual lists them.
        severity: ``"warning"``, or ``"note"`` for what was found and dealt with.
        text: For people.
        curves: The names of the curves concerned; none if it concerns the whole series.
    """

    code: str
    severity: str
    text: str
    curves: tuple[str, ...] = ()


class Tone(NamedTuple):
    """One frequency of a hum, with its typical amplitude as a deflection."""

    frequency: float
    amplitude: float


@dataclass(frozen=True)
class Faults:
    """What a joint fit found in the instrument and dealt with; zero for what it did not find.

    Lengths are deflections. The delay is a parameter, ``lag``, with an interval of its own.

    Attributes:
        noise: The standard deviation of one sample.
        random_walk: How far the baseline wanders, for each root second.
        gain_scatter: The standard deviation of the curves' gains, as a share.
        bow: The furthest that the baseline strays from its chord.
        contact_misfit: By how much the contact lines depart from the model, beyond noise.
    """

    noise: float
    random_walk: float
    gain_scatter: float
    bow: float
    hum: tuple[Tone, ...]
    contact_misfit: float


class Fringe(NamedTuple):
    """amplitude × sin(2π separation / period + phase), as a deflection."""

    amplitude: float
    period: float
    phase: float
