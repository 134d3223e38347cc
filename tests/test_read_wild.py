"""One bad sample never decides a curve's direction, its sign or its fate."""

import copy

import afmslip
import instrument_files as files
import numpy as np
import pytest
import silica
import text_files as text
from instrument_files import SPEED, Ramp, ramp
from reading_helpers import load, notes

TRIES = 20
EDGES = [0, 1, 2, -3, -2, -1]


def nanoscope(source, *, backwards=(), timed=False):
    columns = {"Calc_Ramp_Ex_nm": -1e9 * source.piezo[0], "Calc_Ramp_Rt_nm": -1e9 * source.piezo[1]}
    columns |= dict(zip(("Defl_V_Ex", "Defl_V_Rt"), source.voltage, strict=True))
    if timed:
        columns = {name.replace("Calc_Ramp", "Height_Sensor"): v for name, v in columns.items()}
        columns |= dict(zip(("Time_s_Ex", "Time_s_Rt"), source.time, strict=True))
    return text.side_by_side({k: v[::-1] if k in backwards else v for k, v in columns.items()})


def side_by_side(source):
    columns = {"Approach Z": source.piezo[0], "Approach deflection": source.voltage[0]}
    columns |= {"Retract Z": source.piezo[1][::-1], "Retract deflection": source.voltage[1][::-1]}
    return text.side_by_side(columns)


def table(change):
    return lambda source: text.csv(change(source.frame()))


LAYOUTS = {
    "labels": table(lambda frame: frame),
    "no labels": table(lambda frame: frame.drop(columns="segment")),
    "no labels or times": table(lambda frame: frame[["piezo", "voltage"]]),
    "numbered segments": table(lambda frame: frame.assign(segment=frame.segment == "retract")),
    "last row first": table(lambda frame: frame[::-1]),
    "signs reversed": table(lambda frame: frame.assign(piezo=-frame.piezo, voltage=-frame.voltage)),
    "the drive beside": table(lambda frame: frame.assign(defl=frame.voltage, voltage=frame.piezo)),
    "side by side": side_by_side,
    "NanoScope": nanoscope,
    "NanoScope with times": lambda source: nanoscope(source, timed=True),
    "NanoScope, a signal reversed": lambda source: nanoscope(source, backwards=["Defl_V_Ex"]),
    "NanoScope, a ramp reversed": lambda source: nanoscope(source, backwards=["Calc_Ramp_Rt_nm"]),
    "AFM Workshop": text.workshop_export,
    "NT-MDT": text.nt_mdt_export,
    "JPK": text.jpk_export,
    "JPK of 2011": text.old_jpk_export,
}


def spoilt(source, random):
    """A copy with one cell or row that is a placeholder, or off by 0.3 to 1,000 ranges."""
    source = copy.deepcopy(source)
    branch = random.integers(2)
    row = (
        random.choice(EDGES) if random.random() < 0.4 else random.integers(len(source.time[branch]))
    )
    names = [["voltage"], ["voltage"], ["piezo"], ["time"], ["time", "piezo", "voltage"]]
    for name in names[random.integers(len(names))]:
        pair = getattr(source, name)
        leap = random.choice([-1, 1]) * np.ptp(np.concatenate(pair)) * 10 ** random.uniform(-0.5, 3)
        pair[branch][row] = random.choice([-9999, -12.288, *[pair[branch][row] + leap] * 4])
    return source


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_curve_is_the_same_but_for_the_wild_sample(tmp_path, layout):
    random = np.random.default_rng(list(LAYOUTS).index(layout))
    source = ramp(pause=0.0)
    sound = load(tmp_path, LAYOUTS[layout](source), speed=SPEED).to_dataframe()
    for attempt in range(TRIES):
        curve = load(tmp_path, LAYOUTS[layout](spoilt(source, random)), speed=SPEED)
        found = curve.to_dataframe()
        # Every voltage is different, so it tells which sample it is.
        both = sound.merge(found, on="voltage")
        assert len(both) >= max(len(sound) - 2, len(found) - 2), attempt
        assert np.ptp(both.piezo_x - both.piezo_y) < 1e-12, attempt
        assert (both.segment_x != both.segment_y).sum() <= 1, attempt
        assert np.ptp(both.time_x - both.time_y) < 1.5 * source.interval, attempt
        assert np.ptp(found.voltage) < 1.3 * np.ptp(sound.voltage), attempt


def as_ramp(curve):
    """With as many samples each way, and the piezo at zero at the turn."""
    count, turn = min(len(curve.extend), len(curve.retract)), curve.extend.piezo[-1]
    time, piezo, voltage = (
        [getattr(curve.extend, name)[-count:], getattr(curve.retract, name)[:count]]
        for name in ("time", "piezo", "voltage")
    )
    return Ramp(time, [z - turn for z in piezo], voltage, time[0][1] - time[0][0])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_series_keeps_its_slip_length(tmp_path, layout):
    random = np.random.default_rng([7, list(LAYOUTS).index(layout)])
    speeds = [20e-6, 40e-6, 80e-6]
    # NT-MDT's one piezo column is calculated, and serves both branches.
    instrument = afmslip.Instrument(**{"piezo_noise": 0.0} if layout == "NT-MDT" else {})
    ramps = [as_ramp(c) for c in silica.curves(speeds, seed=1, samples=2000, instrument=instrument)]

    def slip_length(ramps):
        pairs = zip(ramps, speeds, strict=True)
        curves = [load(tmp_path, LAYOUTS[layout](one), speed=speed) for one, speed in pairs]
        return silica.fit(curves).slip_length

    sound = slip_length(ramps)
    assert sound == pytest.approx(silica.SLIP, abs=0.5e-9)
    assert abs(slip_length([spoilt(one, random) for one in ramps]) - sound) < 0.1e-9


@pytest.mark.parametrize("value", [-12.288, -9999.0, 32767.0])
@pytest.mark.parametrize(
    "rows", [range(5, 800, 50), [0, 1, 90, 92, 399, 400], range(120, 150), range(790, 800)], ids=str
)
def test_dropouts_go_with_a_note(value, rows):
    frame = text.FRAME.copy()
    frame.loc[rows, "voltage"] = value * (1 if rows[0] < 790 else 10)
    curve = afmslip.Curve.from_dataframe(frame)
    np.testing.assert_array_equal(curve.to_dataframe().voltage, frame.voltage.drop(rows))
    assert "wild" in notes(curve)


def test_a_glitch_that_ends_a_jpk_file(tmp_path):
    source = ramp()
    source.piezo[1][-1], source.voltage[1][-1] = -3e-6, -5.0
    curve = load(tmp_path, files.jpk(source))
    assert (len(curve.extend), len(curve.retract)) == (400, 399)
    assert "1 wild" in notes(curve)


def test_a_pause_beside_the_turn_is_not_a_wild_time():
    frame = text.FRAME.drop(columns="segment")
    curve = afmslip.Curve.from_dataframe(frame.assign(time=frame.time + (frame.index >= 399)))
    assert len(curve.extend) == len(curve.retract) == 400


ROWS = np.arange(800)
REAL = {
    "contact for one sample each way": 1.0 * (ROWS == 399) + 0.9 * (ROWS == 400),
    "a lever that rings": np.where(ROWS < 500, 0, np.cos(2.5 * ROWS) * 0.8 ** np.abs(ROWS - 500.0)),
    "saturation": np.clip(60 - np.abs(ROWS - 399.5), 0, 3),
    "a jump off the surface": np.where(
        ROWS < 560, np.clip(ROWS - 350, 0, None).clip(None, 450 - ROWS), 0
    ),
    "a small spike": text.FRAME.voltage + 0.5 * (ROWS == 100),
}


@pytest.mark.parametrize("noise", [0, 1e-4])
@pytest.mark.parametrize("feature", REAL)
def test_what_a_lever_can_do_is_kept(feature, noise):
    voltage = REAL[feature] + np.random.default_rng(0).normal(0, noise, 800)
    curve = afmslip.Curve.from_dataframe(text.FRAME.assign(voltage=voltage))
    assert len(curve.extend) == len(curve.retract) == 400
