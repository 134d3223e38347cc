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
