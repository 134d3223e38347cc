"""What was known and freed, for the methods paragraph; and the table of priors and bounds."""

import math

from .. import _core
from .._plumbing.digits import significant
from .._plumbing.prose import Table, listed
from .._results.series import FitRecord
from ..parameters import ROWS, Row
from ..settings import for_core
from . import _joint


def sentences(result: FitRecord) -> list[str]:
    settings = result._model
    known = {ROWS[name]: given for name, given in settings.all_known.items()}
    fitted = _fitted(result)
    clauses = {
        "We held {}.": [
            f"the {row.noun} fixed at {row.text(value)}"
            for row, (value, uncertainty) in known.items()
            if not uncertainty
        ],
        "We took as known, with standard uncertainties, {}.": [
            f"the {row.noun} ({row.known_text(*given)})"
            for row, given in known.items()
            if given.uncertainty
        ],
        "We also fitted {}.": [
            f"the {row.noun}"
            for row in fitted
            if row.name in settings.all_free and row.treatment == "held" and row.terms == 1
        ],
        "Weak priors applied to {}.": [
            f"the {_noun(row)}"
            for row in fitted
            if row.section == "physics" and _prior(result, row)
        ],
    }
    return [sentence.format(listed(items)) for sentence, items in clauses.items() if items]


def table(result: FitRecord) -> Table:
    """Under the headings, each fitted parameter that has a prior or a bound."""
    rows = [(_noun(row), _prior(result, row), _bounds(result, row)) for row in _fitted(result)]
    return [
        ("Parameter", "Prior (one standard deviation)", "Bounds"),
        *(
            (noun[0].upper() + noun[1:], prior or "–", bounds or "–")
            for noun, prior, bounds in rows
            if prior or bounds
        ),
    ]


def _fitted(result: FitRecord) -> list[Row]:
    return [row for row in ROWS.values() if _joint.is_marginal(result) and _was_fitted(result, row)]


def _prior(result: FitRecord, row: Row) -> str:
    """It is empty if the fit found its width, or if something known took its place."""
    settings = result.settings
    replaced = row.name in settings.all_known or (settings.salt and row.name == "debye_length")
    return "" if row.shrinks or replaced else row.prior_text()


def _was_fitted(result: FitRecord, row: Row) -> bool:
    settings = result._model
    if row.name in settings.held or row.treatment == "derived":
        return False
    if row.name == "slip_length" and settings.wall:
        return False
    if row.section != "hidden":
        return row.name in result.parameters
    return row.name in _joint.fitted(result)


def _noun(row: Row) -> str:
    return row.words.noun or row.noun


def _bounds(result: FitRecord, row: Row) -> str:
    low, high = _core.parameter_bounds(row.name, for_core(result.settings, result.probe))
    if math.isinf(low):
        return "" if math.isinf(high) else f"at most {row.text(high, 3)}"
    if math.isinf(high):
        return f"at least {row.text(low, 3)}"
    return f"{significant(low / row.size, 3)} to {row.text(high, 3)}"
