"""Each fault of a synthetic microscope, against a closed form or the independent microscope."""

from dataclasses import fields

import afmslip
import microscope
import numpy as np
import pytest
import silica
from afmslip import DataError, Instrument
from scipy import signal
from silica import LEVER, NM, VISCOSITY

US, SPEED, SENSITIVITY = 1e-6, 50e-6, 50 * NM
IDEAL = {"noise": 0, "piezo_noise": 0, "drift": 0, "virtual_deflection": 0, "offset": 0}
IDEAL |= {"detector_range": None}
FAULTS = {item.name for item in fields(Instrument)}


def recorded(speeds=(SPEED,), **changes):
    """The curves of an ideal microscope, with ``changes`` to it or to the physics."""
    faults = {name: changes.pop(name) for name in FAULTS & set(changes)}
    return silica.curves(speeds, instrument=Instrument(**IDEAL | faults), **changes)


def frame(**changes):
    table = recorded(**changes)[0].to_dataframe()
    return table.assign(seen=table.voltage * SENSITIVITY)


def added(**changes):
    return (frame(**changes).seen - frame().seen).to_numpy()


@pytest.mark.parametrize("rounding", [0, 0.025])
@pytest.mark.parametrize("steps", [7, -7, -150])
def test_a_positive_lag_makes_the_deflection_late(steps, rounding):
    prompt = frame(rounding=rounding)
    late = frame(rounding=rounding, lag=steps * prompt.time[1])
    assert late.piezo.equals(prompt.piezo)
    assert (late.seen - prompt.seen.shift(steps)).abs().max() < 0.01 * NM
    # Beyond the ramp's ends the lever rests, or keeps its steady drag.
    assert abs(late.seen.iloc[-1] - prompt.seen.iloc[-1]) < 0.3 * NM
    assert abs(late.seen[0]) < abs(prompt.seen[300]) + 0.3 * NM


@pytest.mark.parametrize("shape", [0, 1 / 3, 0.5])
@pytest.mark.parametrize("time", [50 * US, 400 * US, 2000 * US])
def test_the_filter_has_its_transfer_function(time, shape):
    sharp = frame(samples=10_000)
    poles = [shape, 1, 1][shape == 0 :]
    _, expected, _ = signal.lsim(([1], poles), sharp.seen, sharp.time / time)
    found = frame(samples=10_000, lag=time, filter_time=time, filter_shape=shape).seen
    assert (found - expected).abs().max() < 0.05 * NM


def test_a_shift_and_a_late_turn_change_only_the_record():
    plain, changed = frame(), frame(branch_shift=2 * NM, late_turn=30)
    assert changed.voltage.equals(plain.voltage)
    retracting = changed.segment == "retract"
    assert retracting.idxmax() == 4000 - 30
    np.testing.assert_allclose(changed.piezo - plain.piezo, 2 * NM * retracting, atol=1e-18)


def test_an_open_loop_piezo_trails_its_drive_by_a_parabola():
    # Slowly, and deep, the deflection is the piezo's true depth.
    slow = {"speeds": [1e-8], "start": 1e-6, "depth": 3e-6}
    looped, closed = frame(hysteresis=0.05, **slow), frame(**slow)
    assert looped.piezo.equals(closed.piezo)
    done = (1e-6 - looped.piezo) / 4e-6
    behind = 0.05 * 4e-6 * 2 * done * (1 - done) * np.where(looped.segment == "extend", -1, 1)
    assert (looped.seen - closed.seen - behind)[done > 0.4].abs().max() < 0.1 * NM
    assert recorded(hysteresis=0.05)[0].metadata == {"synthetic": True, "piezo_measured": False}
    assert recorded()[0].metadata == {"synthetic": True}


def test_a_bow_lies_above_its_chord():
    done, bow = (5e-6 - frame().piezo) / 5.5e-6, added(bow=3 * NM)
    np.testing.assert_allclose(bow - bow[0], 3 * NM * 4 * done * (1 - done), atol=1e-14)


def test_hum_has_its_tones_with_new_phases_in_each_curve():
    time, tones = frame().time.to_numpy(), {"hum_frequency": (60, 180)}
    angles = 2 * np.pi * np.outer(time, tones["hum_frequency"])
    hum = added(hum_amplitude=(0.5 * NM, 0.2 * NM), **tones)
    found = np.linalg.lstsq(np.c_[np.sin(angles), np.cos(angles)], hum / NM, rcond=None)[0]
    assert np.hypot(found[:2], found[2:]) == pytest.approx([0.5, 0.2])
    first, second = recorded([SPEED] * 2, hum_amplitude=NM)
    assert first.extend != second.extend


def test_gains_scatter_and_baselines_walk_by_their_sizes():
    def last_volts(branch, **fault):
        curves = recorded([SPEED] * 400, samples=50, **fault)
        return np.array([getattr(curve, branch).voltage[-1] for curve in curves])

    gains = last_volts("extend", gain_scatter=0.01) / last_volts("extend")
    assert gains.mean() == pytest.approx(1, abs=0.002)
    assert gains.std() == pytest.approx(0.01, rel=0.12)
    walked = last_volts("retract", random_walk=NM).std() * SENSITIVITY
    assert walked / NM == pytest.approx(np.sqrt(frame().time.iloc[-1]), rel=0.12)


def test_spikes_and_dropouts_touch_only_their_samples():
    spikes = added(spikes=12, spike_height=20 * NM) / NM
    assert (np.count_nonzero(spikes), set(spikes.round(6))) == (12, {-20, 0, 20})
    whole, holed = frame(noise=0.01), frame(noise=0.01, dropouts=5)
    assert len(holed.merge(whole)) == len(holed)
    lost = (holed.time.diff() / whole.time[1]).round() - 1
    assert (lost > 0).sum() == 5
    assert lost.max() <= 8
    (bare,) = recorded(samples=5, dropouts=10_000)
    assert len(bare.extend) == len(bare.retract) == 2


TWO_FORCES = ((20e-9, 5 * NM), (-6e-9, 14 * NM))
# Ours, and the same in the independent microscope's words.
AGREED = {
    "late deflection": (
        {"lag": 1e-4},
        {"deflection_filter": microscope.Filter(1e-4, "pure delay")},
    ),
    "two poles": (
        {"lag": 4e-4, "filter_time": 4e-4, "filter_shape": 0.25},
        {"deflection_filter": microscope.Filter(4e-4, "two poles")},
    ),
    "hysteresis": ({"hysteresis": 0.05}, {}),
    "wall drag": ({"wall_drag": 0.7}, {"wall_share": 0.7}),
    "friction": (
        {"friction": 0.2, "friction_distance": 60 * NM},
        {"friction": 0.2, "friction_travel": 60 * NM},
    ),
    "thickening": ({"shear_exponent": 0.3}, {}),
    "thinning": ({"shear_exponent": -0.3}, {}),
    "gap": ({"gap": 8 * NM}, {}),
    "static force": ({"static_force": TWO_FORCES}, {}),
}


def independent(**changes):
    ideal = {"noise": 0, "piezo_noise": 0, "virtual_deflection": 0, "offset": 0, "rounding": 0}
    ideal |= {"offset_scatter": 0, "drift_scatter": 0, "detector_range": 1.0, "depth": 500 * NM}
    series = microscope.series(speeds=(SPEED,), **ideal, **changes)
    table = series.curves[0].to_dataframe()
    return table.assign(seen=table.voltage / microscope.signals.volts_per_metre(series.setup))


@pytest.mark.parametrize("name", AGREED)
def test_the_independent_microscope_records_the_same(name):
    ours, theirs = AGREED[name]
    other = independent(**theirs or ours)
    changed, plain = frame(rounding=0, samples=40_000, **ours), frame(rounding=0, samples=40_000)
    # That microscope's piezo rounds an abrupt turn over a sample.
    other = other[(other.time - 0.11).abs() > 3e-4].iloc[5:-5]
    miss, effect = (
        np.abs(np.interp(other.time, it.time, it.seen) - other.seen).max() / NM
        for it in (changed, plain)
    )
    assert miss < 0.04 < 0.3 < effect


def test_extra_adhesion_is_the_pull_off_force_of_a_slow_ramp():
    pulls = np.array([0, 100e-9, 200e-9])
    curves = recorded([1e-10] * 3, extra_adhesion=pulls, start=1e-6, samples=40_000)
    forces = [-curve.retract.voltage.min() * SENSITIVITY * LEVER.k_eff for curve in curves]
    assert (forces - forces[0]) / 1e-9 == pytest.approx(pulls / 1e-9, rel=0.03)


def test_a_static_force_is_what_a_slow_ramp_measures():
    def slow(**force):
        return afmslip.simulate(LEVER, 1e-6, speed=1e-8, start=3e-7, depth=0, hamaker=0, **force)

    run = slow(static_force=TWO_FORCES)
    apart = run.separation > NM
    expected = sum(force * np.exp(-run.separation / decay) for force, decay in TWO_FORCES)
    assert np.abs(run.force - expected)[apart].max() < 0.03e-9
    separation = np.geomspace(NM, 500 * NM, 40)
    table = {"separation": separation, "force": 5e-9 / (1 + separation / (20 * NM)) ** 3}
    run = slow(static_force=table)
    assert np.abs(run.force - 5e-9 / (1 + run.separation / (20 * NM)) ** 3).max() < 0.01e-9


def test_a_sweep_varies_the_new_physics():
    ramp = {"probe": LEVER, "viscosity": VISCOSITY, "speed": SPEED, "slip_length": 3 * NM}
    forces = [None, list(TWO_FORCES), TWO_FORCES[:1]]
    for name, values in ("shear_exponent", [-0.3, 0.3]), ("gap", [0, NM]), ("static_force", forces):
        singly = [afmslip.simulate(**ramp, **{name: value}).adhesion for value in values]
        assert afmslip.sweep(**ramp, **{name: values}).adhesion.tolist() == singly
        assert len(set(singly)) == len(values)
    assert afmslip.sweep(**ramp, static_force=forces[1]).adhesion.tolist() == singly[1:2]


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"lag": 16}, "100 µs is 100e-6"),
        ({"filter_time": -US}, "filter_time"),
        ({"hysteresis": 5}, "2 % is 0.02"),
        ({"gain_scatter": 1}, "2 % is 0.02"),
        ({"bow": 3}, "3 nm is 3e-9"),
        ({"hum_frequency": (50, 100, 150, 200)}, "number of tones"),
        ({"hum_amplitude": (NM, NM)}, "one for each hum_frequency"),
        ({"spikes": 1.5}, "whole number"),
        ({"dropouts": 10**12}, "outside"),
        ({"late_turn": 99, "samples": 100}, "more samples"),
        ({"wall_drag": 60}, "60 % is 0.6"),
        ({"shear_exponent": 2}, "shear_exponent"),
        ({"gap": [NM, NM]}, "2 values for 1 curves"),
        ({"extra_adhesion": 100}, "100 nN is 100e-9"),
        ({"static_force": True}, "list of pairs"),
        ({"static_force": (1e-9, 5 * NM)}, "list of pairs"),
        ({"static_force": [(1e-9, 0.5 * NM)]}, "double_layer"),
        ({"static_force": {"force": [1e-9]}}, "columns"),
        ({"static_force": {"separation": np.arange(99), "force": np.zeros(99)}}, "in m"),
        (
            {"static_force": {"separation": np.arange(1, 301) * NM, "force": [NM, -NM] * 150}},
            "smooth it",
        ),
    ],
)
def test_a_wrong_value_is_refused_with_its_remedy(wrong, words):
    with pytest.raises(DataError, match=words):
        recorded(**wrong)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300, "1", [[1]], [], 1j, object()])
def test_no_fault_takes_nonsense(value):
    for name in [*sorted(FAULTS), "gap", "shear_exponent", "extra_adhesion"]:
        with pytest.raises(DataError, match=name):
            recorded(**{name: value})


def test_the_ordinary_microscope_takes_changes():
    assert Instrument.ordinary(lag=0).lag == 0 != Instrument.ordinary().lag
    with pytest.raises(DataError, match="delay"):
        Instrument.ordinary(delay=0)


def test_brownian_motion_has_its_variance_and_stops_in_contact():
    # In water the lever forgets in a fraction of a sample, so the samples are independent.
    thin = {"viscosity": 1e-4, "temperature": 350.0}
    moved = (frame(brownian=True, **thin).seen - frame(**thin).seen).to_numpy()
    assert moved[:3000].std() == pytest.approx((1.380649e-23 * 350 / 1.69) ** 0.5, abs=0.002 * NM)
    assert moved[3800:4200].std() < 0.1 * moved[:3000].std()


def test_brownian_motion_relaxes_with_the_drag_at_its_gap():
    hover = {"start": 41 * NM, "depth": -39 * NM, "speeds": [1e-10], "slip_length": 0}
    calm, warm = (frame(samples=20_000, brownian=it, **hover) for it in (False, True))
    # Taylor's drag, and about that of the lever.
    relaxation = 6 * np.pi * VISCOSITY * (LEVER.radius**2 / (40 * NM) + 80e-6) / LEVER.k_eff
    kept = (warm.seen - calm.seen).autocorr()
    assert -calm.time[1] / np.log(kept) == pytest.approx(relaxation, rel=0.05)


def test_a_vibration_is_that_of_a_shaken_piezo():
    plain = frame(rounding=0, start=1e-6)
    shaken = (
        frame(rounding=0, start=1e-6, vibration=0.1 * NM, vibration_frequency=200).seen - plain.seen
    ).to_numpy()
    time, piezo = plain.time.to_numpy(), plain.piezo.to_numpy()
    setup = microscope.Setup(speeds=(SPEED,))
    still = microscope.motion.move(setup, 0, time, piezo)[1]
    answers = [
        microscope.motion.move(setup, 0, time, piezo + 0.1 * NM * wave(400 * np.pi * time))[1]
        - still
        for wave in (np.sin, np.cos)
    ]
    shares, misfit, *_ = np.linalg.lstsq(np.transpose(answers), shaken, rcond=None)
    assert np.hypot(*shares) == pytest.approx(1, abs=0.05)
    assert misfit[0] < 0.05 * (shaken @ shaken)


def test_both_branches_ride_over_the_same_bumps():
    bumps = added(bumps=0.3 * NM, bump_length=20 * NM)
    assert np.abs(bumps[:3400]).max() < 1e-6 * NM
    assert bumps[3750:4000].std() == pytest.approx(0.3 * NM, rel=0.3)
    assert bumps[3800:4000] == pytest.approx(bumps[4000:4200][::-1], abs=0.02 * NM)


def test_uneven_friction_is_a_share_of_what_friction_does():
    smooth = frame(friction=0.1).seen
    uneven = frame(friction=0.1, friction_variation=0.2, bump_length=20 * NM).seen
    share = ((uneven - smooth) / (smooth - frame().seen))[3750:3950]
    assert share.std() == pytest.approx(0.2, rel=0.3)


def test_a_soft_contact_yields_as_hertz_says():
    load = 1.69 * 500 * NM + 1.3e-21 * LEVER.radius / (6 * (0.25 * NM) ** 2)
    hertz = (9 * load**2 / (16 * 3e9**2 * LEVER.radius)) ** (1 / 3)
    assert -added(contact_modulus=3e9)[4000] == pytest.approx(hertz, rel=0.02)


def test_fringes_of_several_periods_add_up_and_fade():
    waves = {"fringe_period": (300 * NM, 470 * NM), "fringe_amplitude": (NM, 0.5 * NM)}
    pattern, plain = added(fringe_reach=2e-6, fringe_phase=1, **waves), frame()
    gap = (plain.piezo + plain.seen).to_numpy()
    whole = np.sin(2 * np.pi * gap / (300 * NM) + 1) + 0.5 * np.sin(
        2 * np.pi * gap / (470 * NM) + 1
    )
    assert pattern == pytest.approx(NM * whole * np.exp(-gap / 2e-6), abs=0.05 * NM)
    with pytest.raises(DataError, match="one for each fringe_period"):
        Instrument(fringe_amplitude=(NM, NM))


def test_the_baseline_swells_and_steps():
    swell = added(swell=NM, swell_frequency=20)
    assert (swell.max(), swell.min()) == pytest.approx((NM, -NM), abs=1e-3 * NM)
    jumps = np.abs(np.diff(added(steps=3, step_height=2 * NM)))
    assert jumps[jumps > 1e-6 * NM] == pytest.approx([2 * NM] * 3, abs=1e-6 * NM)


def test_a_piezo_creeps_by_its_share_in_each_decade_of_a_pause():
    def crept(pause):
        (curve,) = recorded([1e-3], viscosity=1e-4, creep=0.01, pause=pause, samples=200)
        assert curve.metadata["piezo_measured"] is False
        return (curve.retract.voltage[0] - curve.extend.voltage[-1]) * SENSITIVITY

    assert crept(3.0) - crept(0.3) == pytest.approx(0.01 * 5.5e-6, rel=0.05)


@pytest.mark.parametrize("rounding", [0, 0.025])
def test_a_ramp_turns_at_its_trigger(rounding):
    curves = recorded([2e-6, 80e-6], trigger=60 * NM, start=1e-6, rounding=rounding, slip_length=0)
    slow, fast = (curve.extend for curve in curves)
    assert slow.voltage.max() * SENSITIVITY == pytest.approx(60 * NM, abs=0.5 * NM)
    assert 50 * NM < fast.voltage.max() * SENSITIVITY < 60.5 * NM
    slow_gap, fast_gap = (it.piezo[-1] + it.voltage[-1] * SENSITIVITY for it in (slow, fast))
    assert slow_gap < NM < 30 * NM < fast_gap


@pytest.mark.parametrize("rounding", [0, 0.025])
@pytest.mark.parametrize("hysteresis", [0, 0.05])
def test_a_ramp_may_pause_and_return_at_another_speed(rounding, hysteresis):
    faults = {"rounding": rounding, "hysteresis": hysteresis}
    (curve,) = recorded(pause=0.05, retract_speeds=SPEED / 2, **faults)
    assert curve.retract.time[0] - curve.extend.time[-1] == pytest.approx(0.05, rel=0.002)
    assert (len(curve.extend), len(curve.retract)) == (4000, pytest.approx(8000, abs=2))
    # The lever has forgotten its approach by the time that it leaves the wall.
    (slow,) = recorded([SPEED / 2], **faults)
    assert curve.retract.voltage.min() == pytest.approx(slow.retract.voltage.min(), rel=1e-3)


def test_a_lever_may_start_from_rest_under_a_piezo_at_full_speed():
    steady, resting = frame(rounding=0).seen, frame(rounding=0, from_rest=True).seen
    assert abs(resting[0]) < 1e-3 * NM < 2 * NM < steady[0]
    assert (resting - steady)[100:3000].abs().max() < 0.01 * NM


@pytest.mark.parametrize(
    ("ramp", "words"),
    [
        ({"trigger": NM}, "raise the trigger"),
        ({"pause": 1000}, "shorten the pause"),
        ({"retract_speeds": 0.1, "samples": 100}, "retract more slowly"),
    ],
)
def test_an_impossible_ramp_is_refused(ramp, words):
    with pytest.raises(DataError, match=words):
        recorded(**ramp)


def test_a_probe_without_a_drag_length_gets_the_usual_one():
    bare = afmslip.Probe(LEVER.radius, LEVER.length, k_eff=LEVER.k_eff)
    guessed, given = (afmslip.synthesize(it, VISCOSITY, [SPEED])[0] for it in (bare, LEVER))
    assert guessed.extend.voltage == pytest.approx(given.extend.voltage, abs=1e-4)
