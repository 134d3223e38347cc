"""Plain slip and its rivals, each with a verdict."""

from dataclasses import dataclass

from .._outcome import Estimate

UNDECIDED = "cannot be told apart"
NOT_NEEDED = "not needed"
FAILED = "did not converge"


@dataclass(frozen=True)
class Explanation:
    """One rival's fit.

    Attributes:
        form: As the extension names it, which tells a double layer from any static force.
        gain: In −2 log likelihood, over plain slip; ``score`` is that less the penalty.
        slip, values: The estimates of the slip length, and of the rival's own parameters.
    """

    form: str
    score: float
    gain: float
    slip: Estimate
    values: dict[str, Estimate]
    verdict: str

    @property
    def rival(self) -> str:
        return "static_force" if self.form == "double_layer" else self.form

    @property
    def interval(self) -> tuple[float, float]:
        return self.slip.interval()


@dataclass(frozen=True)
class Ranking:
    """The best explanation first, from ``fitted`` of the ``used`` curves."""

    explanations: tuple[Explanation, ...]
    fitted: int
    used: int
    no_open_loop: bool = False
