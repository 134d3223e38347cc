"""What must not change a result. The examples are the same in every run."""

from dataclasses import replace

import afmslip
import numpy as np
import pandas as pd
import pytest
import silica
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from silica import NM

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=4,
    # Each example is a fit, so shrinking a failure would take minutes.
    phases=[Phase.generate],
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
SPEEDS = [20e-6, 40e-6, 60e-6, 80e-6]
METHODS = ["joint", "attard", "linear"]
SERIES = st.builds(
    silica.curves,
    st.just(SPEEDS),
    slip_length=st.floats(1 * NM, 20 * NM),
    seed=st.integers(0, 1000),
    samples=st.just(800),
)
ORDERS = st.permutations(range(len(SPEEDS))).filter(lambda order: order != sorted(order))
GAINS = st.floats(-2, 2).map(lambda power: 10**power).filter(lambda gain: gain != 1)
CHOICES = st.fixed_dictionaries(
    {"method": st.sampled_from(METHODS)},
    optional={
        "exclude": st.integers(0, len(SPEEDS) - 1),
        "probe_slip": st.floats(0, NM),
        "roughness": st.floats(0, 2 * NM),
        "known": st.sampled_from([{"friction": 0}, {"k_eff": 1.69}, {"gap": NM}]),
    },
)


def amplified(curve, gain):
    extend, retract = (
        replace(it, voltage=gain * it.voltage) for it in (curve.extend, curve.retract)
    )
    return replace(curve, extend=extend, retract=retract)


def codes(result):
    return [finding.code for finding in result.findings]


@settings(seeded, max_examples=8)
@given(SERIES, CHOICES, st.text(min_size=1, max_size=12))
def test_saving_and_loading_changes_nothing(tmp_path, curves, choices, note):
    curves[0] = replace(curves[0], metadata={"note": note})
    result = silica.fit(curves, **choices)
    result.save(tmp_path / "result.afmslip")
    loaded = afmslip.load(tmp_path / "result.afmslip")
    assert (loaded.settings, loaded.probe) == (result.settings, result.probe)
    assert [it.curve for it in loaded.curves] == curves
    assert (str(loaded), loaded.to_dict()) == (str(result), result.to_dict())
    for table in ("estimates", "budget", "covariance", "windows", "trends", "forces"):
        expected = getattr(result, table)()
        pd.testing.assert_frame_equal(getattr(loaded, table)(), expected, check_exact=True)


@pytest.mark.parametrize("method", METHODS)
@seeded
@given(SERIES, ORDERS)
def test_only_the_trend_with_time_depends_on_the_order(method, curves, order):
    def tables(series):
        result = silica.fit(series, method=method)
        # The speed is tested beside the time, for which the order stands.
        trends = result.trends().query("against == 'window'").reset_index(drop=True)
        own = result.to_dataframe().set_index("name").sort_index()
        return result.estimates(), result.windows(), trends, own

    for found, expected in zip(tables([curves[it] for it in order]), tables(curves), strict=True):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.parametrize("method", METHODS)
@seeded
@given(SERIES, GAINS)
def test_the_values_do_not_depend_on_the_scale_of_the_voltage(method, curves, gain):
    expected = silica.fit(curves, method=method)
    found = silica.fit([amplified(it, gain) for it in curves], method=method)
    assert (found.parameters, codes(found)) == (expected.parameters, codes(expected))
    for name in ("slip_length", "k_eff", "drag_length"):
        ends = [np.array([it.value(name), *it.interval(name)]) for it in (found, expected)]
        # Rounding may end the search a step sooner or later.
        assert np.abs(ends[0] - ends[1]).max() < 0.01 * expected.uncertainty(name)
    assert found.curve().sensitivity * gain == pytest.approx(expected.curve().sensitivity, rel=1e-4)
