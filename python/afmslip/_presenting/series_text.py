"""A result as a short table, for a terminal and for a notebook."""

from .._inputs.causes import LAYERS, PLAIN_SLIP
from .._plumbing.digits import significant
from .._plumbing.prose import Table, counted, listed
from .._results.series import FitRecord
from ..parameters import ONE_SIDED, ROWS, SIGNED
from ..settings import Settings
from . import estimates, trends
from .summary import Summary

METHOD_NAMES = {
    "joint": "joint",
    "attard": "attard (the paper's)",
    "linear": "linear (conventional)",
}

LIKE_SURFACES = "Slip length of each of two like surfaces"
WHICH_SURFACE = (
    "The curves cannot say which surface slips: quote the slip length that suits your sphere."
)
_HEADINGS = ("Value", "95 % interval")

_NONE_FOUND = "none found"
DRAG = (
    "The electroviscous drag that follows from the double layer was included, with a standard "
    "uncertainty of 30 % for its theory."
)


def value_text(result: FitRecord, name: str = "slip_length") -> str:
    """What may be said of a parameter: its value, an upper limit, or that it is undetermined."""
    if result._is_given(name):
        return ROWS[name].known_text(*result._model.all_known[name])
    return estimates.value_text(result._row(name), result._estimate(name))


def interval_text(result: FitRecord, name: str = "slip_length") -> str:
    if result._is_given(name):
        return estimates.GIVEN
    return estimates.interval_text(result._row(name), result._estimate(name))


def has_any_force(result: FitRecord) -> bool:
    return "static_force" in result._causes


def surface_text(result: FitRecord) -> str:
    """Whose the slip length is, to follow "the slip length of"."""
    if result.probe_slip is None:
        return "each of two like surfaces"
    if not result._is_given("probe_slip"):
        return "the substrate, with the probe's fitted too"
    return f"the substrate, with the probe's taken as {value_text(result, 'probe_slip')}"


def plane_text(result: FitRecord) -> str:
    planes = (it.plane.series for it in result._causes.values())
    return next(filter(None, planes), PLAIN_SLIP.plane.series)


def synthetic_text(result: FitRecord) -> str | None:
    """A sentence on the curves that were simulated, if there are any."""
    count = sum(bool(c._metadata.get("synthetic")) for c in result.curves)
    if count == 0:
        return None
    if count == len(result.curves):
        return "The data are synthetic, not measured."
    return f"The data are partly synthetic: {count} of {len(result.curves)} curves."


def _tables(result: FitRecord) -> list[Table]:
    """The physics, and the instrument if it has any rows, each under its headings."""

    def cells(name: str) -> tuple[str, str, str]:
        return result._row(name).label, value_text(result, name), interval_text(result, name)

    main: Table = [("Quantity", *_HEADINGS)]
    microscope: Table = [("Instrument", *_HEADINGS)]
    for name, row in ROWS.items():
        estimated = name in result.parameters and row.section != "hidden"
        if name == "slip_length" and result._second_result:
            main += [(LIKE_SURFACES, *cells(name)[1:]), cells(ONE_SIDED.name)]
        elif estimated or name in result._model.all_known:
            (microscope if row.section == "instrument" else main).append(cells(name))
        if name == "slip_length" and result._may_be_negative:
            main.append(cells(SIGNED.name))
    main += map(cells, result._of_law)
    microscope += [(label, size, "") for label, size in _instrument_rows(result)]
    return [table for table in (main, microscope) if len(table) > 1]


def _remarks(result: FitRecord) -> list[str]:
    """The sentences below the tables."""
    verdict = "No-slip is rejected at the 95 % level."
    if result._is_given("slip_length"):
        verdict = "It was given, not measured."
    elif not result.no_slip_rejected:
        verdict = "No-slip is not rejected: the top of the interval is an upper limit."
    weighed = [
        f"{name} = {ROWS[name].known_text(*known)}"
        for name, known in result.settings.known.items()
        if not result._is_given(name)
    ]
    sentences = [
        WHICH_SURFACE
        if result._second_result
        else f"The slip length is that of {surface_text(result)}.",
        plane_text(result),
        *(it.remark.series for it in result._causes.values()),
        wall_text(result._model),
        salt_text(result),
        verdict,
        *trends.sentences(result),
        *(it.force.series for it in result._causes.values()),
        f"Known beforehand: {listed(weighed)}." if weighed else None,
        f"Method: {METHOD_NAMES[result.method]}, on {len(result._used)} of "
        f"{counted(len(result.curves), 'curve')}.",
        synthetic_text(result),
    ]
    return [sentence for sentence in sentences if sentence]


def summary(result: FitRecord) -> Summary:
    return Summary(result.findings, _tables(result), _remarks(result))


def nanometres(length: float) -> str:
    return f"{significant(abs(length) * 1e9, 2)} nm"


def _instrument_rows(result: FitRecord) -> list[tuple[str, str]]:
    """Gain, hum and noise always have one; the rarer effects only if they were found."""
    if (effects := result.faults) is None:
        return []
    found = []
    if len(result._used) > 1:
        scatter = f"{significant(100 * effects.gain_scatter, 2)} %"
        found.append(("Scatter of the gain", scatter if effects.gain_scatter else _NONE_FOUND))
    if effects.bow:
        found.append(("Bow of the baseline", nanometres(effects.bow)))
    if fringe := result.fringe:
        period = significant(fringe.period * 1e9, 3)
        found.append((f"Fringes, {period} nm apart", nanometres(fringe.amplitude)))
    hum = [(f"Hum at {tone.frequency:.1f} Hz", nanometres(tone.amplitude)) for tone in effects.hum]
    found += hum or [("Hum", _NONE_FOUND)]
    found.append(("Noise of one sample", nanometres(effects.noise)))
    if effects.random_walk:
        found.append(("Random walk in 1 s", nanometres(effects.random_walk)))
    if effects.contact_misfit:
        found.append(("Misfit in contact", nanometres(effects.contact_misfit)))
    return found


def wall_text(settings: Settings) -> str | None:
    if settings.wall is None:
        return None
    for layer in LAYERS.values():
        if isinstance(settings.wall, layer.wall):
            return (
                f"The substrate has a rigid {layer.noun}. The slip length is the one seen from "
                "far away."
            )
    return (
        "A drainage law that was supplied took the place of the slip factor. The slip length is "
        "half its shift of Taylor's force far away."
    )


def salt_text(result: FitRecord) -> str | None:
    salt = result.settings.salt
    sentences = [f"The liquid was given as {salt:g} mM of a 1:1 salt."] if salt else []
    return " ".join(sentences + [DRAG] * result._drags) or None
