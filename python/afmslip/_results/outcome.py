"""What the extension's fit returns, as typed records. A saved result holds the same.

A new field needs a default, which the files that were saved before it then get.
"""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import msgspec
from msgspec import Meta

from .. import _core
from .._inputs.causes import ADOPTABLE
from ..parameters import ROWS

TRACE_COLUMNS = (
    *("time", "piezo", "velocity", "retracting", "fitted", "separation", "deflection"),
    *("model_separation", "model_deflection", "stick_separation", "stick_deflection"),
    "static_force",
)
# A trace that an earlier version saved lacks the last.
TRACE_WIDTHS = (len(TRACE_COLUMNS) - 1, len(TRACE_COLUMNS))
ALWAYS_ESTIMATED = ("slip_length", "k_eff", "drag_length")
LEVEL = 0.95
# Beyond any quantity in SI, and still safe to square or to turn into other units.
HUGE = 1e100

Real = Annotated[float, Meta(ge=-HUGE, le=HUGE)]
Size = Annotated[float, Meta(ge=0, le=HUGE)]
Positive = Annotated[float, Meta(ge=1 / HUGE, le=HUGE)]
Pair = tuple[Real, Real]
Word = Annotated[str, Meta(pattern=r"^[ -~]{1,80}\Z")]
Parameter = Annotated[str, Meta(pattern=rf"^({'|'.join(ROWS)})\Z")]
if TYPE_CHECKING:
    Adopted = str
else:
    Adopted = Literal[ADOPTABLE]
T = TypeVar("T")


class Found(float):
    """A number that a fit may fail to find without failing as a whole. It is then NaN."""

    limits = (-HUGE, HUGE)


class Error(Found):
    limits = (0, HUGE)


class Probability(Found):
    limits = (0, 1)


def _found(kind: type[Found], value: object) -> Found:
    # JSON has null for NaN.
    if value is None or (isinstance(value, float) and not abs(value) < HUGE):
        return kind(math.nan)
    number, (low, high) = msgspec.convert(value, float), kind.limits
    if not low <= number <= high:
        raise ValueError(f"Expected `float` >= {low:g} and <= {high:g}")
    return kind(number)


def checked(plain: object, kind: type[T]) -> T:
    """A record from dicts and lists. It raises `msgspec.ValidationError`."""
    return msgspec.convert(plain, kind, dec_hook=_found)


def has_shape(plain: object, kind: type) -> bool:
    """Whether it would be such a record if none of its numbers were out of range."""
    try:
        checked(_with_ones(plain), kind)
    except msgspec.ValidationError:
        return False
    return True


def _with_ones(plain: object) -> object:
    """Every range in these records holds 1."""
    if isinstance(plain, dict):
        return {key: _with_ones(it) for key, it in plain.items()}
    if isinstance(plain, list | tuple):
        return [_with_ones(it) for it in plain]
    return 1.0 if isinstance(plain, float) else plain


def as_plain(record: msgspec.Struct) -> Any:
    return msgspec.to_builtins(record, enc_hook=float)


class Record(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A key that it does not know is an error, so a change in Rust cannot pass unseen."""


class Part(Record, frozen=True):
    """One source in an error budget, with its degrees of freedom."""

    source: Word
    uncertainty: Size
    freedom: Annotated[float, Meta(ge=1, le=HUGE)]


class Estimate(Record, frozen=True):
    """``ends`` is the 95 % interval, where the budget alone does not give it."""

    value: Real
    range: Literal["real", "not_negative", "positive"]
    budget: Annotated[list[Part], Meta(min_length=1)]
    determined: bool
    bounds: tuple[Real | None, Real | None] = (None, None)
    ends: Pair | None = None

    @property
    def uncertainty(self) -> float:
        return math.hypot(*(part.uncertainty for part in self.budget))

    @property
    def largest_source(self) -> str:
        return max(self.budget, key=lambda part: part.uncertainty).source

    def interval(self, level: float = LEVEL) -> tuple[float, float]:
        return _core.interval(as_plain(self), level)

    def as_factor_on(self, start: float) -> "Estimate":
        return checked(_core.estimate_of_factor(as_plain(self), start), Estimate)


def normal_interval(value: float, uncertainty: float) -> tuple[float, float]:
    """The 95 % interval of a value that has only a standard uncertainty."""
    if math.isnan(value + uncertainty):
        return math.nan, math.nan
    return Estimate(value, "real", [Part("noise", uncertainty, HUGE)], True).interval()


class Covariance(Record, frozen=True):
    names: list[Parameter]
    matrix: list[list[Found]]


class OwnValue(Record, frozen=True):
    value: Found
    error: Error


class Landmarks(Record, frozen=True):
    first_contact: Found
    adhesion: Found


class Periods(Record, frozen=True):
    """In seconds since the curve's first sample."""

    steady: Pair
    baseline: Pair
    contact: Pair


class Ramp(Record, frozen=True):
    regions: tuple[Periods, Periods]
    speed: Positive
    sensitivity: Found
    voltage_noise: Error
    piezo_noise: Error
    wall: Found


class Impedance(Record, frozen=True):
    separation: Real
    retracting: bool
    stiffness: Found
    damping: Found
    model_damping: Found
    stick_damping: Found


class OscillationFit(Record, frozen=True):
    amplitude: Size
    phase: Real
    reversed: bool
    delay: Real
    smoothing: Size
    pickup: Size
    wall_drift: Real
    impedance: list[Impedance]


class CurveFit(Record, frozen=True):
    slip_length: OwnValue
    k_eff: OwnValue
    measured: Landmarks
    modelled: Landmarks
    stick: Landmarks
    misfit: Error
    drift: Found
    noise_correlation: Found
    ramp: Ramp
    shear_rates: tuple[Error, Error] = (Error(math.nan), Error(math.nan))
    shared_error: Error = Error(0.0)
    oscillation: OscillationFit | None = None


class Flag(Record, frozen=True):
    fault: Word
    reason: str


class CurveOutcome(Record, frozen=True):
    used: bool
    flags: list[Flag]
    fit: CurveFit | None


class Trend(Record, frozen=True):
    against: Literal["speed", "time", "window"]
    change: Found
    uncertainty: Error
    p_value: Probability
    significant: bool
    verdict: Word


class Window(Record, frozen=True):
    start: Positive
    slip_length: Found
    uncertainty: Error


class InstrumentEffects(Record, frozen=True):
    """``fitted`` names the parameters that were free at the end, the hidden ones too."""

    noise: Size
    random_walk: Size
    gain_scatter: Size
    contact_misfit: Size
    bow: Real
    fitted: list[Parameter]
    hum: list[Pair]


class Sinusoid(Record, frozen=True):
    amplitude: Size
    period: Real
    phase: Real


class ScaledPolynomial(Record, frozen=True):
    centre: Real
    scale: Real
    coefficients: Annotated[list[Real], Meta(min_length=2, max_length=32)]


class WordedFinding(Record, frozen=True):
    """A `Finding` whose curves are given by their positions."""

    code: Word
    severity: Literal["warning", "note"]
    text: str
    curves: list[int]


class Surface(Record, frozen=True):
    """``differences`` are from each surface before it."""

    surface: int
    estimates: dict[Parameter, Estimate]
    differences: list[Estimate]
    scatter: Size
    windows: list[Window]
    trends: list[Trend]
    findings: list[WordedFinding]
    adopted: list[Adopted] = []


class Spot(Record, frozen=True):
    spot: int
    slip_length: Estimate


class Mean(Record, frozen=True):
    """Of a surface over several conditions. ``differences`` are from each mean before it."""

    material: int
    slip_length: Estimate
    differences: list[Estimate]
    slope: Estimate | None = None


class Comparison(Record, frozen=True):
    """Each of ``surfaces`` is in one condition. ``reference`` counts as the means' materials do."""

    reference: int
    surfaces: list[Surface]
    spots: list[Spot]
    means: list[Mean] = []


class Outcome(Record, frozen=True):
    """A row of ``static_force`` is a separation, the force there and its uncertainty.

    ``objective`` is the joint method's in the version that made the fit. ``conductivity`` is that
    of the electroviscous drag: zero without one, and ``None`` where only a given salt says.
    ``temperature_given`` tells a measured 25 °C from the default.
    """

    estimates: dict[Parameter, Estimate]
    hamaker: Size
    friction: Size
    virtual_deflection: Real
    fringe: Sinusoid | None
    detector: ScaledPolynomial | None
    curves: list[CurveOutcome]
    windows: list[Window]
    trends: list[Trend]
    findings: list[WordedFinding]
    covariance: Covariance | None = None
    signed_slip_length: Estimate | None = None
    faults: InstrumentEffects | None = None
    static_force: list[tuple[Found, Found, Found]] = []
    law: list[Estimate] = []
    study: Comparison | None = None
    objective: Literal["marginal likelihood", "least squares"] = "marginal likelihood"
    implied_viscosity: Size | None = None
    sensitivity_uncertainty: Size | None = None
    adopted: list[Adopted] = []
    conductivity: Size | None = None
    one_sided_slip_length: Estimate | None = None
    temperature_given: bool = False
