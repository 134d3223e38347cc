"""The synthetic microscope judges the fit, so it is checked against what can be worked out."""

import afmslip
import numpy as np
import pytest
import reference_solver
from microscope import (
    EFFECTS,
    SHAPES,
    SURFACES,
    Filter,
    Inertia,
    Setup,
    lever,
    liquid,
    motion,
    ordinary,
    processed,
    random_day,
    salt_day,
    series,
    short_ramps,
    unrest,
    walls,
)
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


HEAT = 1.380649e-23 * 298.15
STRAIGHT = {"detector_range": 1e-3}


def added_in_contact(**changes):
    """The depth of the approach, and what the changes add to it, on a straight detector."""
    before, after = quiet(**STRAIGHT).extend, quiet(**STRAIGHT, **changes).extend
    return -before.piezo, (after.voltage - before.voltage) / volts_per_metre(Setup(**STRAIGHT))


@pytest.mark.parametrize("shape", SHAPES["brownian_shape"])
def test_brownian_motion_keeps_its_variance_and_slows_near_the_wall(shape):
    setup = Setup(slip_length=0.0, drag_length=1e-9, brownian_shape=shape)
    gap = 10 * NM
    relaxation = 6 * np.pi * setup.viscosity * setup.radius**2 / gap / setup.k_eff
    time = relaxation / 4 * np.arange(40000)
    gaps = gap * (1 + 1e-9 * np.arange(len(time)))
    free = unrest.brownian(setup, 0, time, gaps, np.random.default_rng(0))
    assert free.var() == pytest.approx(HEAT / setup.k_eff, rel=0.05, abs=0)
    assert np.corrcoef(free[4:], free[:-4])[0, 1] == pytest.approx(np.exp(-1), abs=0.03)
    pressed = unrest.brownian(setup, 0, time, gaps / 40, np.random.default_rng(0))
    assert pressed.std() < 0.05 * free.std()


def test_a_vibration_is_that_of_a_shaken_piezo():
    setup = Setup(speeds=(SPEED,), vibration=0.1 * NM, vibration_frequency=200.0)
    height, gap, still = ramp()
    time = np.arange(len(height)) * (height[0] - height[1]) / SPEED
    phase = np.random.default_rng(0).uniform()
    shaken = height + 0.1 * NM * np.cos(2 * np.pi * (200 * time + phase))
    exact = motion.move(setup, 0, time, shaken)[1] - still
    linear = unrest.vibration(setup, 0, time, gap, np.random.default_rng(0))
    assert linear[9000:11000].std() == pytest.approx(0.1 * NM / 2**0.5, rel=0.02)
    assert np.sqrt(np.mean((linear - exact) ** 2)) < 0.2 * exact.std()


@pytest.mark.parametrize("shape", SHAPES["bump_shape"])
def test_bumps_show_in_contact_only(shape):
    depth, bumps = added_in_contact(bumps=0.3 * NM, bump_length=20 * NM, bump_shape=shape)
    assert np.abs(bumps[depth < 0]).max() < 1e-6 * NM
    assert bumps[depth > 200 * NM].std() == pytest.approx(0.3 * NM, rel=0.25)


@pytest.mark.parametrize("shared", [False, True])
def test_ramps_may_share_their_track(shared):
    alike = {"speeds": (SPEED, SPEED), "offset_scatter": 0.0, "drift_scatter": 0.0}
    rough = {"friction": 0.1, "friction_variation": 0.3, "shared_track": shared}
    first, second = series(0, **QUIET | alike | rough).curves
    assert (first.extend == second.extend) == shared


def test_a_soft_contact_yields_as_hertz_says():
    depth, yielded = added_in_contact(contact_modulus=3e9)
    load = 1.69 * depth + 1.3e-21 * 10.11 * UM / (6 * (0.25 * NM) ** 2)
    hertz = (9 * load**2 / (16 * 3e9**2 * 10.11 * UM)) ** (1 / 3)
    assert -yielded[depth > 400 * NM] == pytest.approx(hertz[depth > 400 * NM], rel=0.02)


def test_the_wall_drifts_and_the_sensor_bends():
    depth, drifted = added_in_contact(wall_drift=10 * NM)
    assert drifted[-20] == pytest.approx(10 * NM * (5 * UM + depth[-20]) / SPEED, rel=0.02)
    error = quiet(sensor_bend=1e-3).extend.piezo - quiet().extend.piezo
    assert error.max() == pytest.approx(5 * NM, rel=1e-3)


def test_the_baseline_has_fringes_swells_and_steps():
    depth, fringes = added_in_contact(second_fringe=NM, fringe_reach=3 * UM)
    assert np.abs(fringes[np.abs(depth + 3 * UM) < 120 * NM]).max() == pytest.approx(
        NM / 2, rel=0.1
    )
    assert np.abs(added(swell=NM, swell_frequency=6.0)[1]).max() == pytest.approx(NM, rel=0.02)
    moved = added_in_contact(steps=6)[1] / (2 * NM)
    assert moved == pytest.approx(moved.round(), abs=1e-3)
    assert moved.any()


@pytest.mark.parametrize("laser", [1.0, 0.8])
@pytest.mark.parametrize("tip_drag", [0.0, 1.0])
def test_drag_turns_the_beam_as_its_moments_say(laser, tip_drag):
    def turned(**changes):
        modes = lever.modes(Setup(radius=1e-12, tilt_deg=0.0, **changes), 1e-3)
        return modes.seen @ modes.dragged

    # Slopes, times the bending stiffness, under an even load, a triangular one and one at the end.
    x = laser
    even, rising = x / 2 - x**2 / 2 + x**3 / 6, 2 * x / 3 - x**2 / 2 + x**4 / 12
    expected = 3 * (rising if tip_drag else even) / (x - x**2 / 2)
    assert turned(laser=laser, tip_drag=tip_drag) / turned() == pytest.approx(expected, rel=0.01)


def test_a_tapered_lever_keeps_its_stiffness():
    modes = lever.modes(Setup(taper=0.6, laser=0.8), 1e-3)
    assert (modes.pushed.sum(), modes.seen @ modes.pushed) == pytest.approx((1 / 1.69,) * 2)


def test_a_bare_lever_resonates_as_a_beam_with_its_cylinder_of_liquid():
    modes = lever.modes(Setup(radius=1e-12, tilt_deg=0.0, inertia=Inertia()), 1e-3)
    mass = 110 * UM * (2330 * 35 * UM * 1 * UM + 1000 * np.pi * (35 * UM / 2) ** 2)
    lowest = np.linalg.eigvals(modes.mass).real.max() ** -0.5
    assert lowest == pytest.approx(1.8751**2 * (1.69 / 3 / mass) ** 0.5, rel=1e-3)


def test_a_sphere_rings_down_when_the_piezo_stops():
    speed, gap = 1e-3, 10 * UM
    setup = Setup(
        speeds=(speed,), tilt_deg=0.0, viscosity=3e-3, drag_length=1e-9, inertia=Inertia(width=0.0)
    )
    time = np.linspace(-1e-6, 6e-5, 12201)
    deflection = motion.move(setup, 0, time, gap - speed * np.minimum(time, 0))[1][time > 0]
    mass = (2500 + 1000 / 2) * 4 / 3 * np.pi * setup.radius**3
    drag = liquid.resistance_in(setup, 0)(gap, 0.0)
    decay, time = drag / (2 * mass), time[time > 0]
    turning = (1.69 / mass - decay**2) ** 0.5
    # It starts bent by the drag, and still moving at the piezo's speed.
    bent = drag * speed / 1.69
    wave = bent * np.cos(turning * time) + (decay * bent - speed) / turning * np.sin(turning * time)
    assert deflection == pytest.approx(np.exp(-decay * time) * wave, abs=0.01 * speed / turning)


def test_a_lever_with_next_to_no_mass_moves_as_one_without():
    changes = {"friction": 0.1, "wall_share": 0.5, "start": 0.3 * UM, "depth": 0.3 * UM}
    light = Inertia(lever_density=1.0, sphere_density=1.0, liquid_density=1.0)
    assert ramp(inertia=light, **changes)[2] == pytest.approx(ramp(**changes)[2], abs=0.01 * NM)


def test_a_triggered_ramp_starts_from_rest_and_may_turn_before_it_touches():
    ramps = {"trigger": 60 * NM, "start": 1 * UM, "samples": 500, "slip_length": 0.0}
    made = series(0, **QUIET | STRAIGHT | ramps | {"speeds": (1 * UM, 80 * UM)})
    assert [own["touched"] for own in made.truth["curves"]] == [True, False]
    for curve in made.curves:
        rise = curve.extend.voltage[-1] - curve.extend.voltage[0]
        assert rise / volts_per_metre(made.setup) == pytest.approx(60 * NM, abs=3 * NM)


def test_a_ramp_may_pause_and_return_at_another_speed():
    curve = quiet(trigger=200 * NM, pause=0.05, retraction=0.5)
    assert curve.retract.time[0] - curve.extend.time[-1] == pytest.approx(0.05, rel=0.01)
    assert np.polyfit(curve.retract.time, curve.retract.piezo, 1)[0] == pytest.approx(SPEED / 2)
    assert curve.retract.piezo[-1] == pytest.approx(5 * UM, rel=1e-3)


@pytest.mark.parametrize(
    ("conductance", "gaps", "expected"),
    [
        (walls.porous_conductance(5 * NM, NM), (1, 10, 100), (0.3684, 0.8998, 0.9900)),
        (walls.film_conductance(NM, 0.1), (1, 10, 100), (0.2469, 0.6137, 0.9155)),
        (walls.charged_conductance(0.1, 0.05, 298.15), (5, 50, 200), (1.046, 1.109, 1.031)),
        (walls.charged_conductance(10, 0.05, 298.15), (5, 20, 50), (1.109, 1.031, 1.007)),
    ],
    ids=["porous", "film", "0.1 mM", "10 mM"],
)
def test_each_wall_has_its_drainage_factor(conductance, gaps, expected):
    factor = liquid.of_gap(walls.drainage_factor(conductance))
    assert [factor(gap * NM) for gap in gaps] == pytest.approx(expected, abs=0.001)


@pytest.mark.one_draw
def test_a_processed_table_is_level_far_away_and_upright_in_contact():
    made = processed(0, speeds=(8 * UM, 64 * UM), samples=1024)
    separation, force = made.tables[0].to_numpy().T
    assert abs(force[separation > 2500].mean()) < 0.1
    assert np.abs(np.median(separation[:1024][force[:1024] > 0.5 * force.max()])) < 1
    cut = processed(0, "approach", False, speeds=(8 * UM,), samples=1024).tables[0]
    assert 2 <= cut["Separation (nm)"].min() == cut["Separation (nm)"].iloc[-1] < 6


@pytest.mark.parametrize("make", [random_day, short_ramps, salt_day])
def test_a_day_is_seeded(make):
    few = {"speeds": (20 * UM,), "samples": 256}
    assert make(4, **few).curves == make(4, **few).curves != make(6, **few).curves
