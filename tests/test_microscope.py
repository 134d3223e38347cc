"""The synthetic microscope judges the fit, so it is checked against what can be worked out."""

import afmslip
import numpy as np
import pytest
import reference_solver
from microscope import EFFECTS, SHAPES, SURFACES, Filter, Setup, liquid, motion, ordinary, series
from microscope.signals import volts_per_metre

NM, UM = 1e-9, 1e-6
SPEED = 50 * UM
QUIET = {"speeds": (SPEED,), "noise": 0.0, "piezo_noise": 0.0, "rounding": 0.0}
VOLTS = volts_per_metre(Setup())


def quiet(**changes):
    return series(0, **QUIET | changes).curves[0]


def added(**changes):
    """The time, and what the changes add to the signal, as a deflection."""
    before, after = quiet().to_dataframe(), quiet(**changes).to_dataframe()
    return before.time.to_numpy(), (after.voltage - before.voltage).to_numpy() / VOLTS


def ramp(start=2 * UM, depth=0.5 * UM, **changes):
    """The piezo, the gap and the deflection of one even ramp."""
    time = np.linspace(0, 2 * (start + depth) / SPEED, 20001)
    height = np.abs(time - time[10000]) * SPEED - depth
    setup = Setup(speeds=(SPEED,), **changes)
    return height, *motion.move(setup, 0, time, height, setup.adhesion)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"slip_length": 0.0},
        {"slip_length": 2 * UM, "probe_slip": 1 * NM},
        {"friction": 0.25, "friction_travel": 1e-12},
        {"k_eff": 0.1, "viscosity": 1e-3},
    ],
    ids=["silica", "no slip", "large slip", "friction", "water"],
)
def test_the_motion_is_that_of_the_reference_solver(changes):
    setup = Setup(speeds=(SPEED,), **changes)
    lever = afmslip.Probe(setup.radius, setup.length, k_eff=setup.k_eff, drag_length=85 * UM)
    slips = (changes.get("probe_slip", setup.slip_length), setup.slip_length)
    reference = reference_solver.solve(
        lever, setup.viscosity, speed=SPEED, start=2 * UM, depth=0.5 * UM, slip_length=slips,
        hamaker=setup.hamaker, friction=setup.friction, samples=6000,
    )  # fmt: skip
    _, deflection = motion.move(setup, 0, reference.time, reference.piezo)
    jumps = np.abs(np.gradient(reference.angle_as_deflection, reference.time)) > 1.5 * SPEED
    jumps[6000] = True  # the turn
    smooth = np.convolve(jumps, np.ones(21), "same") == 0
    assert smooth.mean() > 0.97
    assert np.abs(deflection - reference.angle_as_deflection)[smooth].max() < 0.03 * NM


def test_a_faultless_series_gives_back_its_truth():
    made = series(1)
    result = made.fit()
    assert result.slip_length == pytest.approx(3 * NM, abs=0.1 * NM)
    assert result.k_eff == pytest.approx(made.truth["k_eff"], rel=0.01)
    assert result.drag_length == pytest.approx(made.truth["drag_length"], rel=0.01)


def test_shear_scales_the_slip_length():
    radius, gap, rate = 10 * UM, 20 * NM, -30 * UM
    slip = 3 * NM * (1 + 1.378 * radius**0.5 * abs(rate) / gap**1.5 / 1e4) ** 0.3
    sheared = liquid.resistance(radius, 0.05, (3 * NM, 3 * NM), 0.3)(gap, rate)
    assert sheared == pytest.approx(
        reference_solver.resistance(radius, 0.05, (slip, slip), True)(gap), rel=1e-4
    )


def test_a_static_force_bends_the_lever_in_a_thin_liquid():
    terms = ((30e-9, 5 * NM), (-8e-9, 14 * NM))
    _, gap, deflection = ramp(viscosity=1e-7, static_force=terms, gap=2 * NM, hamaker=1e-23)
    force = sum(size * np.exp(-(gap + 2 * NM) / decay) for size, decay in terms)
    assert deflection[gap > 2 * NM] == pytest.approx(force[gap > 2 * NM] / 1.69, abs=0.01 * NM)


def test_adhesion_holds_only_on_the_way_out():
    plain, sticky = (ramp(viscosity=1e-4, adhesion=force)[2] for force in (0.0, 200e-9))
    assert np.array_equal(plain[:9900], sticky[:9900])
    # Its Gaussian has fallen to 0.8 of its peak where the wall's repulsion ends.
    assert -sticky.min() * 1.69 == pytest.approx(0.8 * 200e-9, rel=0.06)


@pytest.mark.parametrize(("shape", "left"), [("relaxing", np.exp(-1)), ("linear", 0.5)])
def test_friction_reverses_over_its_travel(shape, left):
    """``left`` is the share of the reversal still to come, one travel after the turn."""
    thin = {"viscosity": 1e-4, "friction_shape": shape}
    height, _, plain = ramp(**thin)
    rubbed = ramp(friction=0.05, friction_travel=40 * NM, **thin)[2]
    before, after, end = rubbed[[10000, 10160, 11600]] / plain[[10000, 10160, 11600]]
    assert height[10160] - height[10000] == pytest.approx(40 * NM)
    assert (after - end) / (before - end) == pytest.approx(left, abs=0.02)


def test_the_levers_drag_falls_away_from_the_wall():
    height, _, even = ramp(start=40 * UM, radius=0.1 * UM)
    falling = ramp(start=40 * UM, radius=0.1 * UM, wall_share=0.6)[2]
    expected = 1 - 0.6 * height[1000] / (height[1000] + 0.2 * UM)
    assert falling[1000] / even[1000] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("shape", SHAPES["filter"])
def test_every_filter_delays_a_ramp_by_its_delay(shape):
    low_pass, plain = Filter(200e-6, shape), quiet()
    late = quiet(piezo_filter=low_pass, deflection_filter=low_pass)
    assert (late.extend.piezo - plain.extend.piezo)[:-5] == pytest.approx(10 * NM, abs=0.01 * NM)
    pressed = slice(-150, -50)
    earlier = np.interp(plain.extend.time - 200e-6, plain.extend.time, plain.extend.voltage)
    assert late.extend.voltage[pressed] == pytest.approx(earlier[pressed], abs=0.05 * NM * VOLTS)


def test_the_lag_is_positive_when_the_deflection_trails():
    filters = {"piezo_filter": Filter(1e-4), "deflection_filter": Filter(3e-4)}
    assert series(0, **QUIET, **filters).truth["lag"] == pytest.approx(2e-4)


@pytest.mark.parametrize("shape", SHAPES["hysteresis_shape"])
def test_an_open_loop_trails_its_drive_by_half_the_loop(shape):
    # Virtual deflection, on a lever that nothing else bends, shows where the piezo really is.
    ruler = {"depth": -1 * UM, "viscosity": 1e-7, "virtual_deflection": 1e-3}
    closed, opened = quiet(**ruler), quiet(**ruler, hysteresis=0.05, hysteresis_shape=shape)
    assert np.array_equal(opened.extend.piezo, closed.extend.piezo)
    assert not opened.metadata["piezo_measured"]
    inward = (opened.extend.voltage - closed.extend.voltage) / VOLTS / 1e-3
    outward = (opened.retract.voltage - closed.retract.voltage) / VOLTS / 1e-3
    assert (inward.max(), outward.min()) == pytest.approx((100 * NM, -100 * NM), rel=0.01)


def test_each_noise_has_its_size():
    time, walk = added(random_walk=1 * NM)
    assert np.diff(walk).std() == pytest.approx(1 * NM * time[1] ** 0.5, rel=0.05)
    assert added(hum=0.5 * NM)[1].std() == pytest.approx(0.5 * NM / 2**0.5, rel=0.02)
    assert added(noise=NM, noise_correlation=0.9)[1].std() == pytest.approx(NM, rel=0.1)
    power = 2 * np.abs(np.fft.rfft(added(flicker=NM)[1]) / len(time)) ** 2
    assert power[100:1000].sum() ** 0.5 == pytest.approx(NM, rel=0.1)
    spikes = added(spikes=2)[1]
    assert np.abs(spikes[spikes != 0]) == pytest.approx([30 * NM] * 2)
    for shape in SHAPES["bow_shape"]:
        bow = added(bow=3 * NM, bow_shape=shape)[1]
        assert np.abs(bow).max() == pytest.approx(3 * NM, rel=0.02)


def test_samples_are_lost_held_and_put_in_the_wrong_branch():
    whole, missing = quiet().to_dataframe(), quiet(dropouts=6).to_dataframe()
    held = quiet(dropouts=6, dropout_shape="held").to_dataframe()
    assert (held.voltage.diff() == 0).sum() == len(whole) - len(missing) > 6
    assert quiet(late_turn=12).retract.piezo.argmin() == 11
    assert quiet(branch_shift=NM).retract.piezo - quiet().retract.piezo == pytest.approx(NM)


def test_every_listed_effect_changes_the_curves():
    plain = series(0, speeds=(SPEED,), samples=500).curves
    for name, changes in (EFFECTS | SURFACES).items():
        if name not in ("particle", "patch"):
            made = series(0, **changes | {"speeds": (SPEED,), "samples": 500})
            assert (made.curves == plain) == (name == "faultless"), name


def test_a_particle_is_on_one_curve_only():
    pairs = zip(series(0).curves, series(0, **SURFACES["particle"]).curves, strict=True)
    assert [index for index, (plain, dirty) in enumerate(pairs) if plain != dirty] == [3]


@pytest.mark.parametrize("other_shapes", [False, True])
def test_an_ordinary_series_is_seeded_and_reaches_the_wall(other_shapes):
    made = ordinary(3, other_shapes)
    assert made.curves == ordinary(3, other_shapes).curves
    assert [own["touched"] for own in made.truth["curves"]] == [True] * 8
    assert made.probe.k_eff is None
