"""What else looks like slip, on an independent synthetic microscope with a delay."""

import numpy as np
import pytest
from microscope import Filter
from microscope import series as faultless
from silica import NM, SLIP, holds, warns

NN = 1e-9
FORCES = {
    "repulsion over attraction": ((30 * NN, 5 * NM), (-8 * NN, 14 * NM)),
    "attraction": ((-10 * NN, 6 * NM), (-4 * NN, 40 * NM)),
    "repulsion": ((25 * NN, 7 * NM), (6 * NN, 50 * NM)),
}
CAUSES = {
    "gap": {"slip_length": 0.0, "gap": 8 * NM},
    "shear_exponent": {"shear_exponent": 0.3},
    "static_force": {"static_force": FORCES["repulsion over attraction"]},
}


def series(seed=7, **changes):
    return faultless(seed, piezo_filter=Filter(150e-6), deflection_filter=Filter(30e-6), **changes)


def assert_recovers(result, slip, terms):
    assert result.slip_length == pytest.approx(slip, abs=0.5 * NM)
    assert holds(result, slip)
    table = result.static_force().query("separation > 5e-9")
    true = sum(force * np.exp(-table.separation / decay) for force, decay in terms)
    assert (abs(table.force - true) < 3 * table.uncertainty).mean() >= 0.9
    # At 5 nm the noise alone leaves about 1 nN, beside a drainage force of hundreds.
    assert (abs(table.force - true) < 2 * NN + 0.1 * abs(true)).all()


@pytest.mark.parametrize("name", FORCES)
@pytest.mark.one_draw
def test_a_static_force_of_two_decay_lengths(name):
    assert_recovers(series(static_force=FORCES[name]).fit(static_force=True), SLIP, FORCES[name])


def test_the_laboratorys_steric_force(laboratory):
    made = laboratory("steric")
    terms = [(term["force"], term["decay_length"]) for term in made.static_force]
    assert_recovers(made.fit(roughness=0, static_force=True), made.slip, terms)


@pytest.mark.parametrize("exponent", [0.0, 0.3, -0.3, 0.6])
def test_the_shear_exponent(exponent):
    result = series(shear_exponent=exponent, friction=0.1).fit(free="shear_exponent")
    assert result.value("shear_exponent") == pytest.approx(exponent, abs=0.05)
    assert holds(result, exponent, "shear_exponent")


def test_the_laboratorys_shear_law(laboratory):
    made = laboratory("shear")
    result = made.fit(roughness=0, free="shear_exponent")
    assert result.value("shear_exponent") == pytest.approx(made.shear_exponent, abs=0.05)


def test_a_delay_is_no_dependence_on_speed():
    result = series().fit()
    assert not result.trends().significant.any()
    assert result.warnings == []


def test_a_trend_with_speed_is_unbiased():
    speeds = np.array(faultless().setup.speeds)
    slips = SLIP + 3.5 * NM * (speeds - speeds[0]) / np.ptp(speeds)
    trend = series(slip_length=tuple(slips)).fit().trends().set_index("against").loc["speed"]
    assert trend.change == pytest.approx(3.5 * NM, abs=3 * trend.uncertainty)
    assert trend.uncertainty < 0.2 * NM


@pytest.mark.parametrize(("slip", "gap"), [(0.0, 2 * NM), (SLIP, 8 * NM)])
def test_a_known_gap(slip, gap):
    result = series(slip_length=slip, gap=gap).fit(known={"gap": gap})
    assert result.slip_length == pytest.approx(slip, abs=0.2 * NM)
    assert result.no_slip_rejected == (slip > 0)


def test_the_laboratorys_asperities(laboratory):
    assert laboratory("asperities").fit(known={"gap": 2 * NM}).slip_length < 0.2 * NM


@pytest.mark.parametrize("cause", CAUSES)
def test_the_true_cause_comes_first(cause):
    result = series(**CAUSES[cause]).fit()
    assert result.adopted if cause in ("static_force", "hysteresis") else result.warnings
    assert result.rivals().rival[0] == cause


def test_plain_slip_is_preferred_where_it_is_true():
    firsts = [series(seed, samples=2000).fit().rivals().rival[0] for seed in range(10)]
    assert firsts.count("none") >= 9


def test_a_patch_is_no_particle():
    made = series(slip_length=(SLIP, SLIP, 12 * NM, SLIP, SLIP, SLIP), gap=(0, 0, 0, 0, 15 * NM, 0))
    result = made.fit()
    assert ["particle" in "".join(curve.flags) for curve in result.curves] == [
        n == 4 for n in range(6)
    ]
    assert [curve.used for curve in result.curves] == [n != 4 for n in range(6)]
    assert warns(result, "fall into groups")


def test_slip_that_sets_in_at_speed_is_not_screened_away():
    result = series(slip_length=(0, 0, 0, 0, 2 * NM, 5 * NM)).fit()
    assert all(curve.used for curve in result.curves)
    assert result.upper_limit() > NM
    assert result.warnings


def test_slippery_pixels_stay_in_a_map():
    slips = np.where(np.arange(25) % 5 == 3, 8 * NM, NM)
    result = series(speeds=(50e-6,) * 25, samples=1500, slip_length=tuple(slips)).fit()
    assert all(curve.used for curve in result.curves)
    (groups,) = [finding for finding in result.findings if finding.code == "groups"]
    assert len(groups.curves) == 5
    assert result.to_dataframe().slip_length.tolist() == pytest.approx(slips, abs=0.6 * NM)


@pytest.mark.parametrize("option", ["static_force", "double_layer"])
def test_a_force_far_stronger_than_drainage_is_no_bow(laboratory, option):
    made = laboratory("slow")
    result = made.fit(known={"k_eff": made.k_eff}, **{option: True})
    (term,), table = made.static_force, result.static_force().query("5e-9 < separation < 4e-8")
    true = term["force"] * np.exp(-table.separation / term["decay_length"])
    assert table.force.tolist() == pytest.approx(true.tolist(), rel=0.1, abs=0)
    assert holds(result, made.slip)


def test_one_speed_cannot_place_the_wall_under_a_steep_force():
    steep = ((300 * NN, 2.5 * NM), (8 * NN, 25 * NM))
    assert holds(series(speeds=(20e-6,), static_force=steep).fit(static_force=True))
