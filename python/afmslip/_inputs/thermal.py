"""The arguments of `fit_spectrum`, completed from the file, as the extension takes them."""

import math
from typing import Any, NamedTuple

from .. import _core
from .._plumbing import checks
from .._plumbing.checks import FRACTION, Limits
from ..errors import DataError
from ..probe import Probe, geometry
from ..spectrum import Spectrum
from .system import ROOM_TEMPERATURE

MEDIA = ("air", "water")
# Standard uncertainties, as shares, of a sensitivity that comes without one.
TYPED_SENSITIVITY, STORED_SENSITIVITY = 0.03, 0.05
_USUAL_WIDTH = (30e-6, 0.5)
_WIDTH_UNCERTAINTY = 0.1
# In kelvin, for a temperature that is given and for one that is not.
_MEASURED, _ROOM = 1.0, 3.0

_LIMITS = {
    "sensitivity": Limits(1e-11, 1e-4, "m/V", "62 nm/V is 62e-9"),
    "sensitivity_uncertainty": Limits(0, 0.5, "", FRACTION),
    "width": Limits(1e-7, 1e-3, "m", "lengths are in metres, so 30 µm is 30e-6"),
    "sphere_density": Limits(100, 25e3, "kg/m³", "glass is 2450"),
    "the medium's density": Limits(1e-12, 2e4, "kg/m³", "water is 997"),
    "the medium's viscosity": Limits(1e-15, 30, "Pa s", "0.89 mPa s is 0.89e-3"),
    "frequency_range": Limits(0, math.inf, "Hz"),
}


class Sensitivity(NamedTuple):
    """The static deflection for each unit of the spectrum's signal, with its relative uncertainty.

    Its ``origin`` is ``"given"``, ``"ramps"``, ``"file"``, or ``"spectrum"`` if the maker's program
    worked it out from this very spectrum. ``viscosity`` is that in which the ramps were taken.
    """

    value: float
    uncertainty: float
    origin: str
    viscosity: float | None = None


class OfRamps(NamedTuple):
    """The slope at rest of curves whose signal is in ``unit``, and what their files had stored."""

    value: float
    uncertainty: float
    unit: str
    stored: float | None
    viscosity: float


def _number(name: str, value: Any) -> float:
    return checks.number(name, value, _LIMITS[name])


def sensitivity_of(spectrum: Spectrum, given: Any, uncertainty: Any) -> Sensitivity | None:
    found = _sensitivity(spectrum.metadata, given)
    if uncertainty is None:
        return found
    if found is None:
        raise DataError("sensitivity_uncertainty needs a sensitivity; give that too")
    return found._replace(uncertainty=_number("sensitivity_uncertainty", uncertainty))


def _sensitivity(stated: dict[str, Any], given: Any) -> Sensitivity | None:
    in_metres, stored = stated["unit"] == "m", stated.get("sensitivity")
    origin = "spectrum" if stated.get("sensitivity_from_spectrum") is True else "file"
    if in_metres and (given is None or (isinstance(given, int | float) and given == 1)):
        return Sensitivity(1.0, STORED_SENSITIVITY, origin)
    stored = None if stored is None else _number("sensitivity", stored)
    if given is None:
        return None if stored is None else Sensitivity(stored, STORED_SENSITIVITY, origin)
    if not isinstance(given, OfRamps):
        found = Sensitivity(_number("sensitivity", given), TYPED_SENSITIVITY, "given")
        if stored and math.isclose(found.value, stored, rel_tol=1e-3):
            found = found._replace(origin=origin)
    elif given.unit == "V" or (given.unit == "m" and in_metres):
        found = Sensitivity(given.value, given.uncertainty, "ramps", given.viscosity)
        # The program that saved the curves turned the spectrum's volts into metres too.
        stored = 1.0 if given.unit == "m" else stored or given.stored
    else:
        raise DataError(
            f"the curves' signal is in {given.unit} and the spectrum's in {stated['unit']}; save "
            "both in volts"
        )
    if in_metres and not stored:
        raise DataError(
            "the spectrum is already in metres, and does not say with which sensitivity; leave "
            'sensitivity out, save it in volts, or set spectrum.metadata["sensitivity"] to that one'
        )
    return found._replace(value=found.value / stored) if in_metres and stored else found


def setup(
    spectrum: Spectrum,
    probe: Any,
    sensitivity: Sensitivity | None,
    *,
    width: Any,
    medium: Any,
    temperature: Any,
    frequency_range: Any,
    sphere_density: Any,
) -> dict[str, Any]:
    stated, of_maker = spectrum.metadata, spectrum.metadata.get("spring_constant")
    width = stated.get("width") if width is None else width
    temperature = stated.get("temperature") if temperature is None else temperature
    kelvin = ROOM_TEMPERATURE if temperature is None else checks.number("temperature", temperature)
    return (geometry(probe) if isinstance(probe, Probe) else _bare_lever(probe, stated)) | {
        "width": _USUAL_WIDTH if width is None else (_number("width", width), _WIDTH_UNCERTAINTY),
        "sphere_density": _number("sphere_density", sphere_density),
        "medium": _medium(stated.get("medium") if medium is None else medium, kelvin),
        "temperature": (kelvin, (_ROOM if temperature is None else _MEASURED) / kelvin),
        "sensitivity": sensitivity and sensitivity[:2],
        "spring_constant": of_maker if isinstance(of_maker, float) else None,
        "frequency_range": None if frequency_range is None else _range(frequency_range),
    }


def _bare_lever(length: Any, stated: dict[str, Any]) -> dict[str, float]:
    length = checks.number("probe, as a bare lever's length,", length, checks.LIMITS["length"])
    tilt = checks.number("tilt_deg", stated.get("tilt_deg", Probe.tilt_deg))
    return {"radius": 0.0, "length": length, "tilt": math.radians(tilt)}


def _medium(medium: Any, temperature: float) -> tuple[float, float]:
    if isinstance(medium, str) and medium.strip().lower() in MEDIA:
        return _core.named_medium(medium.strip().lower(), temperature)
    if len(pair := checks.items(medium)) != 2:
        cause = "is not in the file" if medium is None else f"cannot be {checks.brief(medium)}"
        raise DataError(
            f'the medium {cause}; give medium= (--medium) as "air", "water", or a pair of density '
            "and viscosity"
        )
    return _number("the medium's density", pair[0]), _number("the medium's viscosity", pair[1])


def _range(given: Any) -> tuple[float, float]:
    ends = [_number("frequency_range", it) for it in checks.items(given)]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise DataError("frequency_range is the lowest frequency and then the highest, in Hz")
    return ends[0], ends[1]
