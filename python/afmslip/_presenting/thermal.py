"""The fit of a thermal spectrum as a short table, and as plain values."""

import math
from dataclasses import asdict
from typing import Any

from .. import _core
from .._plumbing.digits import rounded, significant, span
from .._plumbing.prose import Table
from .._plumbing.strict_json import jsonable
from .._results.thermal import ThermalRecord
from . import rows
from .summary import Summary

# For each unit of the signal, the one in which people read it, and its size.
SIGNALS = {"V": ("mV", 1e-3), "m": ("pm", 1e-12)}
_ORIGINS = {
    "given": "as given",
    "ramps": "from the curves' slope at rest",
    "file": "from the file",
    "spectrum": "from the file",
}


def _table(tune: ThermalRecord) -> Table:
    signal, size = SIGNALS[tune.spectrum.metadata["unit"]]
    shown = {
        "k_eff": ("Spring constant k_eff", "N/m", 1.0),
        "k0": ("Bare beam's k0", "N/m", 1.0),
        "resonance": ("Resonance", "kHz", 1e3),
        "quality": ("Quality factor", "", 1.0),
        "mean_square": ("Area of the peak", f"{signal}²", size**2),
    }

    def cells(name: str) -> tuple[str, str, str]:
        label, unit, size = shown[name]
        spread, (low, high) = tune.uncertainty(name) / size, tune.interval(name)
        value = f"{rounded(tune.value(name) / size, spread)} {unit}".rstrip()
        return label, value, span(low / size, high / size, spread, unit)

    return [("Quantity", "Value", "95 % interval"), *map(cells, tune.parameters)]


def _remarks(tune: ThermalRecord) -> list[str]:
    setup, found = tune._setup, tune._outcome
    low, high = (significant(it / 1e3, 4) for it in tune.frequency_range)
    sentences = [f"The first mode was fitted from {low} to {high} kHz."]
    if not setup["radius"]:
        sentences.append("The lever was taken to have no sphere.")
    if tune._sensitivity and found.thermal_share:
        value, uncertainty, origin, _ = tune._sensitivity
        size = f"{significant(value * 1e9, 4)} nm/V"
        if tune.spectrum.metadata["unit"] == "m":
            size = f"{significant(value, 4)} times " * (value != 1) + "the spectrum's own"
        share = f"{significant(100 * uncertainty, 2)} %"
        sentences += [
            f"The sensitivity is {size}, {_ORIGINS[origin]}, with an uncertainty of {share}.",
            f"The mode's factor is {found.thermal_share:.3f}, at {setup['temperature'][0]:.1f} K.",
            f"The largest source of error is the {tune._estimate('k_eff').largest_source}.",
        ]
    return sentences


def summary(tune: ThermalRecord) -> Summary:
    return Summary(tune.findings, [_table(tune)], _remarks(tune))


def headline(tune: ThermalRecord) -> dict[str, Any]:
    setup, names = tune._setup, tune.parameters
    plain: dict[str, Any] = jsonable(
        {
            **{name: tune.value(name) for name in names},
            "uncertainties": {name: tune.uncertainty(name) for name in names},
            "intervals": {name: tune.interval(name) for name in names},
            "budgets": {name: rows.of_budget(tune._estimate(name)) for name in names},
            "sensitivity": tune._sensitivity and tune._sensitivity._asdict(),
            "mode_factor": tune._outcome.thermal_share,
            **{name: setup[name] for name in ("radius", "length", "sphere_density", "medium")},
            **{name: setup[name][0] for name in ("width", "temperature")},
            "tilt_deg": math.degrees(setup["tilt"]),
            "frequency_range": tune.frequency_range,
            "left_out": tune._outcome.left_out,
            "averages": tune._outcome.averages,
            "warnings": tune.warnings,
            "findings": [asdict(finding) for finding in tune.findings],
            "metadata": tune.spectrum.metadata,
            "version": _core.__version__,
        }
    )
    return plain
