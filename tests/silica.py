"""The paper's silica experiment, as synthetic curves."""

import afmslip
import numpy as np

NM = 1e-9
LEVER = afmslip.Probe(10.11e-6, 110e-6, k_eff=1.69, drag_length=85e-6)
PROBE = afmslip.Probe(LEVER.radius, LEVER.length)
VISCOSITY = 0.052
SPEEDS = np.array([10, 20, 35, 50, 65, 80]) * 1e-6
SLIP = 3 * NM


def curves(speeds=SPEEDS, viscosity=VISCOSITY, **changes):
    physics = {"slip_length": SLIP, "hamaker": 1.3e-21} | changes
    return afmslip.synthesize(LEVER, viscosity, speeds, **physics)


def frames(**changes):
    return [curve.to_dataframe() for curve in curves(**changes)]


def fit(data, **options):
    return afmslip.fit(data, PROBE, VISCOSITY, **{"roughness": 0.0} | options)


def holds(result, truth=SLIP, name="slip_length"):
    low, high = result.interval(name)
    return low <= truth <= high


def warns(result, words):
    return any(words in warning for warning in result.warnings)


def codes(result):
    """Of its warnings."""
    return [finding.code for finding in result.findings if finding.severity == "warning"]


def notes(result):
    return [finding.code for finding in result.findings if finding.severity == "note"]


def own_half_width(result):
    """That of the chosen model, before the interval also covers those that score nearly as well."""
    budget = result.budget().set_index("source")
    if "other models" not in budget.index:
        return half_width(result)
    return 2 * np.linalg.norm(budget.uncertainty.drop("other models"))


def half_width(result):
    low, high = result.interval()
    return max(high - result.slip_length, result.slip_length - low)
