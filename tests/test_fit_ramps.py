"""The joint fit on ramps as laboratories take them. benches/days.py has the figures in full."""

import afmslip
import numpy as np
import pytest
import silica
from microscope import approaches, processed, short_ramps
from silica import NM, SLIP, codes, half_width, holds
from test_fit_nature import judged

UM = 1e-6


@pytest.mark.parametrize(
    ("make", "rms", "widest"),
    [
        (short_ramps, 0.6, 1.2),
        (approaches, 0.4, 1.0),
    ],
)
def test_random_series(make, rms, widest):
    series = judged(make(seed) for seed in range(1, 21))
    assert np.sqrt(np.mean(series.error**2)) <= rms
    assert np.median(series.half_width) <= widest
    assert series.holds.mean() >= 0.9
    assert series.warned.mean() <= 0.25
    assert not series.false_cause.any()
    assert series.left_out.mean() < 0.02


@pytest.mark.parametrize("seed", [48, 100, 184])
def test_approaches_that_fix_the_filter_and_the_friction_badly(seed):
    # On its way the fit tries a filter that rings, or friction in place of bumps.
    made = approaches(seed)
    result = made.fit()
    assert holds(result, made.truth["slip_length"])
    assert codes(result) == []


@pytest.mark.parametrize("name", ["short-oil", "short-water", "approaches"])
def test_natures_series(nature, name):
    made = nature(name)
    result = made.fit(roughness=0)
    assert holds(result, made.slip)
    assert half_width(result) < 2.5 * NM
    assert all(curve.used for curve in result.curves)


@pytest.mark.parametrize("branches", ["both", "approach"])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_processed_table_is_calibrated_afresh(seed, branches):
    made = processed(seed, branches)
    result = made.fit()
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=0.7 * NM)
    assert codes(result) == []


def test_a_table_without_contact_is_taken_on_trust():
    assert "taken_on_trust" in codes(processed(2, "approach", contact=False).fit())


@pytest.mark.parametrize(
    "cut", [lambda d: d[d.segment == "extend"], lambda d: d[d.piezo > -130 * NM]]
)
def test_an_approach_or_a_shallow_contact_counts_among_whole_curves(cut):
    frames = silica.frames()
    result = silica.fit([*frames[:3], cut(frames[3]), *frames[4:]])
    assert all(curve.used and not curve.flags for curve in result.curves)
    assert result.slip_length == pytest.approx(SLIP, abs=0.1 * NM)


def test_a_series_that_never_touches_is_refused():
    with pytest.raises(afmslip.DataError, match="no contact"):
        silica.fit([frame[frame.piezo > 20 * NM] for frame in silica.frames()])


@pytest.fixture(scope="module")
def glycerol(shared):
    """The radius and the viscosity are the authors', and the length is a guess."""
    return afmslip.read(shared / "glycerol"), afmslip.Probe(4.547 * UM, 441 * UM), 0.808


def test_the_real_series_is_fitted(glycerol):
    curves = afmslip.fit(*glycerol, double_layer=True).curves
    assert [curve.used for curve in curves] == [True] * 4
    assert np.mean([curve.trace.fitted.mean() for curve in curves]) >= 0.5
    residuals = np.concatenate([curve.trace.residual[curve.trace.fitted] for curve in curves])
    assert np.sqrt(np.mean(residuals**2)) <= 1.5 * NM


@pytest.mark.parametrize("k_eff", [0.2515, (0.2515, 0.025)])
def test_the_real_series_contradicts_its_thermal_spring_constant(glycerol, k_eff):
    result = afmslip.fit(*glycerol, double_layer=True, known={"k_eff": k_eff})
    assert "contradicted" in codes(result)
    assert not result.no_slip_rejected
