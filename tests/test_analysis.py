from functools import partial

import afmslip
import microscope
import numpy as np
import pytest
import silica
import static_curves as static
from afmslip import Instrument
from matplotlib.figure import Figure
from silica import LEVER, NM, PROBE, SLIP, VISCOSITY

analyze = partial(afmslip.analyze, probe=PROBE, viscosity=VISCOSITY)


def one_curve(**changes):
    return silica.curves([50e-6], **changes)[0]


def test_the_analysed_curve_is_the_true_one():
    found = analyze(one_curve())
    true = afmslip.simulate(LEVER, VISCOSITY, speed=50e-6, slip_length=SLIP, hamaker=1.3e-21)
    assert found.k_eff == pytest.approx(1.69, rel=0.02)
    assert found.drag_length == pytest.approx(85e-6, rel=0.04)
    assert found.drag_length_from_ends == pytest.approx(85e-6, rel=0.06)
    assert found.first_contact == pytest.approx(true.first_contact, abs=3 * NM)
    assert found.adhesion == pytest.approx(true.adhesion, abs=2 * NM)
    assert not found.warnings

    gap, force = found.extend.separation, found.extend.force
    between = (gap > 20 * NM) & (gap < 300 * NM)
    expected = np.interp(gap[between], true.separation[5000::-1], true.force[5000::-1])
    np.testing.assert_allclose(force[between], expected, rtol=0.08)


@pytest.mark.parametrize("friction", [0.0, 0.3])
def test_contact_is_flat_and_gives_the_friction(friction):
    found = analyze(one_curve(friction=friction))
    assert found.friction == pytest.approx(friction, abs=0.02)
    assert np.abs(found.extend.separation[-330:-130]).max() < 1.5 * NM
    assert np.abs(found.retract.separation[130:330]).max() < 1.5 * NM
    assert analyze(one_curve(friction=friction), friction=0.1).friction == 0.1


@pytest.mark.parametrize("calibration", ["tangent", "average"])
def test_a_linear_calibration_is_right_only_for_a_linear_detector(calibration):
    straight = analyze(
        one_curve(instrument=Instrument(detector_range=None)), calibration=calibration
    )
    assert straight.sensitivity == pytest.approx(50 * NM, rel=2e-3)
    assert straight.k_eff == pytest.approx(1.69, rel=0.02)
    assert np.ptp(straight.extend.separation[-330:-130]) < 1.5 * NM
    curved = analyze(one_curve(), calibration=calibration)
    assert np.ptp(curved.extend.separation[-330:-130]) > 5 * NM


@pytest.mark.parametrize("drift", [-5 * NM, 5 * NM])
def test_drift_and_virtual_deflection_leave_the_drag_length_alone(drift):
    instrument = Instrument(drift=drift, virtual_deflection=2e-3, noise=1e-4, piezo_noise=0)
    found = analyze(silica.curves([10e-6], instrument=instrument)[0])
    assert found.drag_length == pytest.approx(85e-6, rel=0.03)
    assert found.drift == pytest.approx(drift, rel=0.02)
    assert found.virtual_deflection == pytest.approx(2e-3, rel=0.02)


@pytest.mark.parametrize(("piezo", "voltage"), [(-1, 1), (1, -1), (-1, -1e-9)])
def test_signs_units_and_clock_of_the_instrument_do_not_matter(piezo, voltage):
    frame = one_curve().to_dataframe()
    turned = frame.assign(piezo=piezo * frame.piezo, voltage=voltage * frame.voltage)
    turned["time"] += 1000
    assert analyze(turned).k_eff == pytest.approx(analyze(frame).k_eff, rel=1e-4)
    assert analyze(turned).extend.regions.baseline[0] > 1000


@pytest.mark.parametrize("name", ["silica", "friction", "two-surfaces", "no-slip", "soft-lever"])
def test_practice_curves(practice, name):
    series = practice(name)
    found = afmslip.analyze(series.curves[3], series.probe, VISCOSITY)
    assert found.k_eff == pytest.approx(series.k_eff, rel=0.04)
    assert found.drag_length == pytest.approx(series.drag_length, rel=0.1)
    assert found.friction == pytest.approx(series.friction, abs=0.02)


SOFT = afmslip.Probe(10e-6, 200e-6, k_eff=0.2)


def stands_upright(found, within):
    for branch in (found.extend, found.retract):
        pressed = branch.deflection > 0.6 * branch.deflection.max()
        assert np.abs(branch.separation[pressed]).mean() < within


def force_ratio(found, true):
    """Of the mean force from 10 to 30 nm on the approach."""
    gap, force = found.extend.separation, found.extend.force
    between = (gap > 10 * NM) & (gap < 30 * NM)
    return force[between].mean() / true(gap[between]).mean()


@pytest.mark.parametrize(
    ("k", "start", "depth"), [(0.2, 1000, 300), (0.2, 200, 50), (0.03, 1000, 200), (1, 3000, 500)]
)
@pytest.mark.parametrize("faults", [{}, {"tilt": 0.08}, {"tilt": -0.03, "shift": 4 * NM}])
def test_a_double_layer_on_any_lever_and_baseline(k, start, depth, faults):
    curve = static.curve(static.repulsion, k, start=start * NM, depth=depth * NM, **faults)
    found = afmslip.analyze(curve, afmslip.Probe(10e-6, 200e-6, k_eff=k))
    assert (found.k_eff, found.k_eff_source) == (k, "probe")
    assert force_ratio(found, static.repulsion) == pytest.approx(1, abs=0.04)
    assert found.virtual_deflection == pytest.approx(faults.get("tilt", 0), abs=1e-3)
    stands_upright(found, 0.5 * NM)
    top = slice(20, 40)
    line = found.retract.contact_line(curve.retract.voltage[top])
    assert np.abs(line - curve.retract.piezo[top]).max() < 0.5 * NM


@pytest.mark.parametrize(
    ("k", "start", "depth", "curvature"), [(1, 200, 20, 0), (0.1, 900, 20, 0), (0.1, 600, 300, 2e5)]
)
def test_in_air_the_probe_jumps_in_and_sticks(k, start, depth, curvature):
    curve = static.curve(
        static.attraction, k, start=start * NM, depth=depth * NM, curvature=curvature
    )
    found = afmslip.analyze(curve, afmslip.Probe(10e-6, 200e-6, k_eff=k))
    assert found.retract.force.min() == pytest.approx(-40e-9, rel=0.02)
    assert found.first_contact < 0
    assert not found.warnings
    stuck = found.retract.force[: found.retract.force.argmin()]
    assert np.abs(found.retract.separation[: len(stuck)]).max() < 0.7 * NM
    stands_upright(found, 0.2 * NM)


def test_a_probe_that_never_lets_go_is_refused():
    curve = static.curve(static.attraction, 0.1, start=300 * NM, depth=100 * NM)
    with pytest.raises(afmslip.DataError, match="further out than it pulls off"):
        afmslip.analyze(curve, SOFT)


def test_the_spring_constant_is_measured_or_the_probes_or_missing():
    wrong = afmslip.Probe(PROBE.radius, PROBE.length, k_eff=3.0)
    measured = analyze(one_curve(), probe=wrong)
    assert (measured.k_eff, measured.k_eff_source) == (analyze(one_curve()).k_eff, "measured")
    assert "the probe's is 3 N/m" in measured.warnings[0]

    # At this speed the drainage shows, but gives the spring constant only roughly.
    slow = silica.curves([0.5e-6])[0]
    given, neither = analyze(slow, probe=LEVER), analyze(slow)
    assert given.measured_k_eff_error > 0.04 * given.measured_k_eff
    assert (given.k_eff, given.k_eff_source) == (1.69, "probe")
    assert (neither.k_eff_source, np.isnan(neither.extend.force).all()) == (None, True)
    np.testing.assert_allclose(neither.extend.deflection, given.extend.deflection, atol=0.2 * NM)
    for found, words in (
        (measured, "(measured)"),
        (given, "probe's"),
        (neither, "deflection only"),
    ):
        assert words in repr(found)


@pytest.mark.parametrize("seed", range(4))
def test_an_ordinary_microscope_measures_the_spring_constant(seed):
    series = microscope.ordinary(seed, speeds=(60e-6,))
    found = afmslip.analyze(series.curves[0], series.probe, series.viscosity)
    assert found.k_eff_source == "measured"
    assert found.k_eff == pytest.approx(series.setup.k_eff, rel=0.03)
    assert found.measured_k_eff == found.k_eff
    for branch in (found.extend, found.retract):
        # Friction takes some travel to reverse after the turn, which Appendix B leaves out.
        assert abs(np.median(branch.separation[branch.deflection > 300 * NM])) < 0.5 * NM


def test_the_levers_drag_near_the_wall_is_not_taken_for_drainage():
    # The paper's method alone is 20 % low, with a standard error of 2 %.
    series = microscope.series(1, speeds=(60e-6,), start=40e-6, samples=16000, wall_share=0.7)
    assert analyze(series.curves[0]).k_eff == pytest.approx(1.69, rel=0.02)


def test_hysteresis_is_modelled_and_spoils_no_spring_constant():
    (curve,) = microscope.series(1, speeds=(60e-6,), hysteresis=0.05).curves
    found = analyze(curve, probe=LEVER)
    assert found.k_eff == pytest.approx(1.69, rel=0.03)
    assert found.warnings == []


def test_slip_too_large_for_like_surfaces_leaves_the_probes_spring_constant():
    (curve,) = microscope.series(1, speeds=(60e-6,), **microscope.SURFACES["large slip"]).curves
    assert analyze(curve, probe=LEVER).k_eff_source == "probe"
    unknown = analyze(curve)
    assert unknown.k_eff_source is None
    assert "the lever's drag do not go together" in unknown.warnings[-1]


def test_beside_another_force_only_a_large_difference_overrules_the_probe(shared):
    curve = afmslip.read(shared / "laboratory" / "steric")[-1]
    assert analyze(curve, probe=LEVER).k_eff == pytest.approx(1.69, rel=0.02)
    half = afmslip.Probe(PROBE.radius, PROBE.length, k_eff=0.85)
    assert analyze(curve, probe=half).k_eff == pytest.approx(1.69, rel=0.1)


def test_a_tilt_does_not_spoil_a_drainage_curve():
    frame = one_curve(instrument=Instrument(detector_range=None)).to_dataframe()
    level, tilted = analyze(frame), analyze(frame.assign(voltage=frame.voltage + 1e6 * frame.piezo))
    assert tilted.k_eff == pytest.approx(level.k_eff, rel=0.005)
    np.testing.assert_allclose(tilted.extend.separation, level.extend.separation, atol=0.3 * NM)


def test_only_drainage_needs_a_clock():
    timed = static.curve(static.repulsion, 0.2, start=1000 * NM, depth=300 * NM)
    untimed = afmslip.Curve("no clock", timed.extend, timed.retract, None)
    found = afmslip.analyze(untimed, SOFT)
    assert force_ratio(found, static.repulsion) == pytest.approx(1, abs=0.02)
    assert np.isnan(found.drift)
    with pytest.raises(afmslip.DataError, match="neither time nor speed"):
        afmslip.analyze(untimed, SOFT, 1e-3)


def test_the_plot_shows_force_or_else_deflection():
    curve = static.curve(static.repulsion, 0.2, start=1000 * NM, depth=300 * NM)
    found, bare = afmslip.analyze(curve, SOFT), afmslip.analyze(curve, PROBE)
    ax = found.plot(Figure().add_subplot())
    assert ax.get_ylabel() == "Force (nN)"
    np.testing.assert_allclose(ax.lines[0].get_ydata(), found.extend.force * 1e9)
    assert 30 < ax.get_xlim()[1] < 150
    assert bare.plot(Figure().add_subplot()).get_ylabel() == "Deflection (nm)"
    with pytest.raises(afmslip.DataError, match="no spring constant"):
        bare.plot(force=True)


@pytest.mark.parametrize("viscosity", [1e-3, None])
def test_slow_curves_in_water(shared, viscosity):
    probe = afmslip.Probe(10.11e-6, 200e-6, k_eff=0.2)
    for curve in afmslip.read(shared / "laboratory" / "slow"):

        def true(gap, speed=curve.speed):
            taylor = 6 * np.pi * 1e-3 * probe.radius**2 * speed / gap
            return static.repulsion(gap) + taylor * afmslip.slip_factor(gap, 5 * NM)

        found = afmslip.analyze(curve, probe, viscosity)
        assert force_ratio(found, true) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("pattern", ["asylum/*SiN*", "bruker/*Sapphire*", "bruker/Test.001"])
def test_real_hard_walls(shared, pattern):
    (curve,) = afmslip.read(shared / "instruments" / pattern)
    found = afmslip.analyze(curve, SOFT)
    stands_upright(found, 0.3 * NM)
    assert found.extend.separation.min() > -NM
    assert np.abs(found.extend.deflection[:50]).mean() < 0.1 * NM


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_a_wandering_baseline_is_not_taken_for_the_levers_drag(seed):
    made = microscope.ordinary(seed)
    slow, fast = (
        afmslip.analyze(made.curves[index], made.probe, made.setup.viscosity) for index in (0, -1)
    )
    assert fast.drag_length == pytest.approx(made.setup.drag_length, rel=0.25)
    assert np.isnan(slow.drag_length) or 0.5 < slow.drag_length / made.setup.drag_length < 1.5
    assert "nan" not in repr(slow)
