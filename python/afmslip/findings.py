"""What a fit has to say about itself."""

from __future__ import annotations

from dataclasses import dataclass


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
