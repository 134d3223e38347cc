"""What ``afmslip.json`` holds. A fit's outcome, a save and a load are all checked against it.

To add a field, raise `FORMAT_VERSION` and write ``name=Since(version, shape, default)``. Any other
change also needs a function in `migrations`.
"""

from __future__ import annotations

import math

from .._arguments.checks import LIMITS
from ..parameters import ROWS
from .shapes import HUGE, ByKey, ListOf, MapOf, Nullable, Number, Plain, Record, Since, Word

FORMAT_VERSION = 2

TRACE_COLUMNS = (
    *("time", "piezo", "velocity", "retracting", "fitted", "separation", "deflection"),
    *("model_separation", "model_deflection", "stick_separation", "stick_deflection"),
)
ALWAYS_ESTIMATED = ("slip_length", "k_eff", "drag_length")

ANYTHING = Plain(object, "anything")
TEXT = Plain(str, "text")
TRUTH = Plain(bool, "true or false")
WHOLE = Plain(int, "a whole number")
REAL = Number()
SIZE = Number(0)
POSITIVE = Number(1 / HUGE)
# What a fit may fail to find without failing as a whole.
FOUND = Number(unknown=True)
ERROR = Number(0, unknown=True)
PARAMETER = Word(tuple(ROWS))


def _argument(name: str) -> Number:
    return Number(LIMITS[name].low, LIMITS[name].high)


_PROBE = Record(
    **{name: _argument(name) for name in ("radius", "length", "tilt_deg")},
    **{name: Nullable(SIZE) for name in ("k_eff", "k0", "drag_length")},
)
_SETTINGS = Record(
    method=Word(("joint", "attard", "linear")),
    known=Since(2, MapOf(PARAMETER, ListOf(REAL, 2, 2)), {}),
    free=Since(2, ListOf(PARAMETER), []),
    probe_slip=Nullable(_argument("probe_slip")),
    hamaker=Nullable(_argument("hamaker")),
    double_layer=TRUTH,
    static_force=Since(2, TRUTH, False),
    roughness=_argument("roughness"),
    friction=Nullable(_argument("friction")),
    radius_uncertainty=_argument("radius_uncertainty"),
    viscosity_uncertainty=_argument("viscosity_uncertainty"),
    tilt_uncertainty_deg=_argument("tilt_uncertainty_deg"),
    hamaker_uncertainty=_argument("hamaker_uncertainty"),
    probe_slip_uncertainty=_argument("probe_slip_uncertainty"),
    include=ListOf(WHOLE),
    exclude=ListOf(WHOLE),
    alignment=Since(2, Nullable(ListOf(TEXT)), None),
)
_GIVEN = ByKey(
    "reason",
    Record(name=TEXT, reason=TEXT),
    # Version 0.1.0 took any name and any metadata, and saved them as they were.
    Record(name=ANYTHING, speed=Nullable(POSITIVE), metadata=ANYTHING),
)

_ESTIMATE = Record(
    value=REAL,
    range=Word(("real", "not_negative", "positive")),
    budget=ListOf(Record(source=Word(), uncertainty=SIZE, freedom=Number(1)), fewest=1),
    determined=TRUTH,
    bounds=Since(2, ListOf(Nullable(REAL), 2, 2), [None, None]),
    ends=Since(2, Nullable(ListOf(REAL, 2, 2)), None),
)
_COVARIANCE = Record(names=ListOf(PARAMETER), matrix=ListOf(ListOf(FOUND)))
_OWN = Record(value=FOUND, error=ERROR)
_LANDMARKS = Record(first_contact=FOUND, adhesion=FOUND)
_SPAN = ListOf(REAL, 2, 2)
_CURVE_FIT = Record(
    slip_length=_OWN,
    k_eff=_OWN,
    measured=_LANDMARKS,
    modelled=_LANDMARKS,
    stick=_LANDMARKS,
    misfit=ERROR,
    shear_rates=Since(2, ListOf(ERROR, 2, 2), [math.nan] * 2),
    drift=FOUND,
    noise_correlation=FOUND,
    ramp=Record(
        regions=ListOf(Record(steady=_SPAN, baseline=_SPAN, contact=_SPAN), 2, 2),
        speed=POSITIVE,
        sensitivity=FOUND,
        voltage_noise=ERROR,
        piezo_noise=ERROR,
        wall=FOUND,
    ),
)
_CURVE = Record(
    used=TRUTH, flags=ListOf(Record(fault=Word(), reason=TEXT)), fit=Nullable(_CURVE_FIT)
)
_TREND = Record(
    against=Word(("speed", "time", "window")),
    change=FOUND,
    uncertainty=ERROR,
    p_value=Number(0, 1, unknown=True),
    significant=TRUTH,
)
_FAULTS = Record(
    **dict.fromkeys(("noise", "random_walk", "gain_scatter", "contact_misfit"), SIZE),
    bow=REAL,
    fitted=ListOf(PARAMETER),
    hum=ListOf(ListOf(REAL, 2, 2)),
)
_WINDOWS = ListOf(Record(start=POSITIVE, slip_length=FOUND, uncertainty=ERROR))
_FINDINGS = ListOf(
    Record(code=Word(), severity=Word(("warning", "note")), text=TEXT, curves=ListOf(WHOLE))
)
_SURFACE = Record(
    surface=WHOLE,
    estimates=MapOf(PARAMETER, _ESTIMATE),
    differences=ListOf(_ESTIMATE),
    scatter=SIZE,
    windows=_WINDOWS,
    trends=ListOf(_TREND),
    findings=_FINDINGS,
)
_COMPARISON = Record(
    reference=WHOLE,
    surfaces=ListOf(_SURFACE, fewest=1),
    spots=ListOf(Record(spot=WHOLE, slip_length=_ESTIMATE), fewest=1),
)
OUTCOME = Record(
    estimates=MapOf(PARAMETER, _ESTIMATE),
    covariance=Since(2, Nullable(_COVARIANCE), None),
    signed_slip_length=Since(2, Nullable(_ESTIMATE), None),
    faults=Since(2, Nullable(_FAULTS), None),
    static_force=Since(2, ListOf(ListOf(FOUND, 3, 3)), []),
    hamaker=SIZE,
    friction=SIZE,
    virtual_deflection=REAL,
    fringe=Nullable(Record(amplitude=SIZE, period=REAL, phase=REAL)),
    detector=Nullable(Record(centre=REAL, scale=REAL, coefficients=ListOf(REAL, 2, 32))),
    curves=ListOf(_CURVE),
    windows=_WINDOWS,
    trends=ListOf(_TREND),
    findings=_FINDINGS,
    study=Since(2, Nullable(_COMPARISON), None),
)
_DESIGN = Record(
    surface=ListOf(TEXT), spot=ListOf(TEXT), order=ListOf(TEXT), reference=Nullable(TEXT)
)

DESCRIPTION = Record(
    format_version=WHOLE,
    package_version=Word(),
    probe=_PROBE,
    viscosity=ListOf(_argument("viscosity")),
    settings=_SETTINGS,
    curves=ListOf(_GIVEN, fewest=1),
    outcome=OUTCOME,
    design=Since(2, Nullable(_DESIGN), None),
)
