import sys
from dataclasses import replace
from pathlib import Path

import afmslip
import numpy as np
import pandas as pd
import pytest
import reference_solver
import silica
from afmslip import Instrument, Probe
from scipy.special import erf
from silica import LEVER, NM, PROBE, SLIP, SPEEDS, VISCOSITY, fit, holds, warns

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "benches"))
import accuracy


@pytest.fixture(scope="module")
def curves():
    return silica.curves()


@pytest.fixture(scope="module")
def result(curves):
    return fit(curves)


def recorded(time, piezo, angle, seed):
    """Through a Gaussian spot, with noise."""
    noise = np.random.default_rng(seed).normal(0, 2.5e-3, len(time))
    return pd.DataFrame({"time": time, "piezo": piezo, "voltage": 18 * erf(angle / 1.3e-6) + noise})


@pytest.mark.parametrize(
    "name", ["silica", "friction", "two-surfaces", "no-slip", "soft-lever", "water", "bad-day"]
)
def test_practice_series(practice, name):
    series = practice(name)
    result = series.fit(roughness=0, double_layer=name == "water")
    within = 0.3 * NM if name in ("water", "bad-day") else 0.1 * NM
    assert result.slip_length == pytest.approx(series.slip, abs=within)
    assert result.k_eff == pytest.approx(series.k_eff, rel=0.01)
    assert result.drag_length == pytest.approx(series.drag_length, rel=0.02)
    assert result.friction == pytest.approx(series.friction, abs=0.01)
    assert holds(result, series.slip)
    assert result.no_slip_rejected == (name != "no-slip")
    flagged = [curve.name for curve in result.curves if curve.flags]
    assert flagged == (["curve-3"] if name == "bad-day" else [])
    assert len(result.warnings) == len(flagged)


def test_practice_fringes_and_double_layer_are_recovered(practice):
    assert practice("bad-day").fit().fringe[:2] == pytest.approx((0.8 * NM, 400 * NM), rel=0.03)
    assert practice("water").fit(double_layer=True).double_layer == pytest.approx(
        (3e-9, 15 * NM), rel=0.05
    )
    assert practice("water").fit().adopted == ("double_layer",)


def test_curves_from_another_solver():
    probe = Probe(10e-6, 220e-6, k_eff=0.8, drag_length=160e-6)
    frames = []
    for seed, speed in enumerate([15e-6, 30e-6, 45e-6]):
        ramp = {"speed": speed, "start": 5e-6, "depth": 600 * NM, "samples": 4000}
        run = reference_solver.solve(probe, 0.05, slip_length=(7 * NM,) * 2, hamaker=4e-21, **ramp)
        frames.append(recorded(run.time, run.piezo, run.angle_as_deflection, seed))
    result = afmslip.fit(frames, Probe(10e-6, 220e-6), 0.05)
    assert result.slip_length == pytest.approx(7 * NM, abs=0.1 * NM)
    assert result.k_eff == pytest.approx(0.8, rel=0.01)
    assert result.drag_length == pytest.approx(160e-6, rel=0.02)


@pytest.mark.parametrize("method", ["joint", "attard"])
def test_a_pause_and_a_faster_retraction(method):
    frames = []
    for seed, speed in enumerate([15e-6, 25e-6, 40e-6]):
        inwards, outwards = np.linspace(5e-6, -500 * NM, 4000), np.linspace(-500 * NM, 5e-6, 2500)
        arrival = 5.5e-6 / speed
        time = np.r_[
            np.linspace(0, arrival, 4000), arrival + 0.2 + np.linspace(0, arrival / 2, 2500)
        ]
        run = afmslip.simulate(
            LEVER, VISCOSITY, path=(time, np.r_[inwards, outwards]), slip_length=SLIP
        )
        frames.append(recorded(time, run.piezo, run.angle * 68e-6 + 2 * NM * time, seed))
    result = fit(frames, method=method)
    assert result.slip_length == pytest.approx(SLIP, abs=(0.1 if method == "joint" else 0.5) * NM)
    assert result.drag_length == pytest.approx(85e-6, rel=0.03)


@pytest.mark.parametrize("kind", ["plain", "correlated noise", "bad day", "double layer"])
def test_intervals_hold_the_truth_over_random_series(kind):
    """benches/accuracy.py has the figures in full."""
    rng = np.random.default_rng(2013)
    made = (accuracy.random_series(kind, rng) for _ in range(40 if "noise" in kind else 12))
    rows = [accuracy.outcome(series, "joint", kind) for series in made]
    table = pd.DataFrame(rows)
    assert table.covered.mean() >= 0.9
    assert table.half_width.median() <= 0.3
    assert table.flags_right.all()
    if kind != "correlated noise":
        assert table.slip.abs().max() <= {"plain": 0.1, "bad day": 0.3, "double layer": 0.4}[kind]
    if kind == "plain":
        assert table.k_eff.abs().max() <= 1
        assert table.drag.abs().max() <= 2


def test_a_double_layer_in_water_is_adopted():
    for seed in range(6):
        series = accuracy.random_series("double layer", np.random.default_rng(seed))
        result = series.fit(double_layer=None, roughness=0)
        assert "double_layer" in result.adopted, seed
        assert holds(result, series.slip_length), seed


def test_a_soft_lever_whose_adhesion_is_deeper_than_its_contact():
    probe = Probe(12e-6, 200e-6, k_eff=0.05, drag_length=120e-6)
    physics = {"slip_length": 9 * NM, "hamaker": 6e-21, "friction": 0.4, "depth": 900 * NM}
    curves = afmslip.synthesize(probe, 2e-3, [4e-6, 10e-6, 20e-6, 30e-6], **physics)
    result = afmslip.fit(curves, probe, 2e-3, roughness=0)
    assert result.slip_length == pytest.approx(9 * NM, abs=0.3 * NM)
    assert result.hamaker == pytest.approx(6e-21, rel=0.05, abs=0)
    assert not result.warnings


@pytest.mark.parametrize("method", ["joint", "attard"])
def test_order_and_threads_change_nothing(curves, method):
    first = fit(curves, method=method, threads=1)
    second = fit(curves[::-1], method=method, threads=3)
    assert (first.slip_length, first.interval()) == (second.slip_length, second.interval())
    reordered = second.to_dataframe()[::-1].reset_index(drop=True)
    pd.testing.assert_frame_equal(first.to_dataframe(), reordered, check_exact=True)


def test_roughness_widens_the_interval_by_what_an_asperity_does(curves, result):
    rough = fit(curves, roughness=0.5 * NM)
    assert rough.slip_length == result.slip_length
    budget = rough.budget().set_index("source")
    assert budget.share.idxmax() == "roughness"
    assert budget.share.sum() == pytest.approx(1)
    unseen = fit(silica.curves(particle=NM), known={"gap": 0})
    shift = (unseen.slip_length - result.slip_length) / 2
    assert budget.uncertainty["roughness"] == pytest.approx(shift, rel=0.1, abs=0)


def test_radius_and_viscosity_move_the_spring_constant_and_not_the_slip(curves, result):
    thicker = afmslip.fit(curves, PROBE, 1.03 * VISCOSITY)
    assert thicker.k_eff == pytest.approx(1.03 * result.k_eff, rel=1e-3)
    assert thicker.slip_length == pytest.approx(result.slip_length, abs=0.02 * NM)
    shares = result.budget("k_eff").set_index("source").uncertainty / result.k_eff
    assert shares[["radius", "viscosity"]].tolist() == pytest.approx([0.02, 0.02], rel=0.05)
    exact = fit(curves, radius_uncertainty=0, viscosity_uncertainty=0)
    assert exact.uncertainty("k_eff") < 0.003 * result.k_eff


def test_a_viscosity_for_each_curve():
    warming = VISCOSITY * np.linspace(1, 0.8, 6)
    result = afmslip.fit(silica.curves(viscosity=warming), PROBE, warming)
    assert result.to_dataframe().k_eff.tolist() == pytest.approx([1.69] * 6, rel=0.01)
    assert not result.warnings


def test_a_viscosity_that_drifts_unnoticed_is_named():
    result = fit(silica.curves(viscosity=VISCOSITY * np.linspace(1.02, 0.98, 6)))
    assert warns(result, "viscosity probably changed")
    assert len(result.warnings) == 1
    assert result.to_dataframe().used.all()
    assert holds(result)


def test_curves_that_disagree_widen_the_interval(result):
    slips = SLIP + NM * np.array([0.4, -0.3, 0.2, -0.4, 0.4, -0.3])
    pairs = enumerate(zip(SPEEDS, slips, strict=True))
    mixed = fit([silica.curves([speed], slip_length=slip, seed=n)[0] for n, (speed, slip) in pairs])
    assert mixed.budget().set_index("source").uncertainty["disagreement between curves"] > 0.08 * NM
    assert np.ptp(mixed.interval()) > 4 * np.ptp(result.interval())


def test_no_slip_is_an_upper_limit():
    result = fit(silica.curves(slip_length=0.0))
    assert result.interval()[0] == 0 <= result.slip_length < result.upper_limit() < 0.1 * NM
    assert not result.no_slip_rejected
    assert not result.warnings


def test_each_curves_own_values(result):
    table = result.to_dataframe()
    true = afmslip.sweep(LEVER, VISCOSITY, speed=SPEEDS, slip_length=SLIP, hamaker=1.3e-21)
    assert table.speed.tolist() == pytest.approx(SPEEDS, rel=1e-3)
    assert ((table.slip_length - SLIP).abs() < 4 * table.slip_length_error).all()
    assert table.first_contact.tolist() == pytest.approx(true.first_contact, abs=3 * NM)
    assert table.adhesion.tolist() == pytest.approx(true.adhesion, abs=NM)
    assert table.used.all()
    assert (table["flags"] == "").all()
    assert result.trends().against.tolist() == ["speed", "time", "window"]
    assert not result.trends().significant.any()


@pytest.mark.parametrize("against", ["speed", "time"])
def test_a_trend_is_found(against):
    speeds = SPEEDS if against == "speed" else [50e-6] * 6
    series = []
    for n, speed in enumerate(speeds):
        (curve,) = silica.curves([speed], slip_length=SLIP + 0.3 * NM * n, seed=n)
        series.append(replace(curve, metadata={"acquired": f"2013-02-04T10:{10 * n:02}:00"}))
    result = fit(series)
    assert warns(result, f"depends on {against}")
    assert NM < result.trends().set_index("against").change[against] < 1.8 * NM


def test_what_the_data_do_not_fix_is_undetermined(curves):
    assert "debye_length" in fit(curves, double_layer=True).undetermined
    noisy = fit(silica.curves([20e-6], instrument=Instrument(noise=0.05, noise_correlation=0.9)))
    assert "slip_length" in noisy.undetermined
    assert warns(noisy, "Undetermined")


def test_a_spring_constant_that_disagrees(curves):
    def with_stored(value):
        return fit([replace(curve, metadata={"spring_constant": value}) for curve in curves])

    assert not afmslip.fit(curves, LEVER, VISCOSITY).warnings
    assert warns(afmslip.fit(curves, LEVER, 1.25 * VISCOSITY), "viscosity × radius²")
    assert not with_stored(LEVER.k0).warnings
    assert not with_stored(LEVER.k_eff).warnings
    assert warns(with_stored(2.3), "disagrees with the file's")
