import dataclasses
import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from afmslip import Branch, Curve, DataError
from afmslip._inputs.series import gather
from afmslip.curve import split_dataframe
from instrument_files import SENSITIVITY, SPEED, assert_same, ramp
from reading_helpers import notes

RAMP = ramp()
FRAME = RAMP.frame()


def labelled(extend, retract):
    return FRAME.assign(segment=[extend] * 400 + [retract] * 400)


SAME_CURVE = {
    "clean": FRAME,
    "no segments": FRAME.drop(columns="segment"),
    "empty segments": FRAME.assign(segment=np.nan),
    "sample scanner": FRAME.assign(piezo=3e-6 - FRAME.piezo),
    "inverted detector": FRAME.assign(voltage=-FRAME.voltage),
    "approach and withdraw": labelled("Approach", " WITHDRAW "),
    "trace and retrace": labelled("trace", "retrace").astype({"segment": "category"}),
    "0 and 1": labelled(0, 1),
    "1 and 0": labelled(1.0, 0.0),
    "booleans": labelled(False, True),
    "retraction's rows first": pd.concat([FRAME[400:], FRAME[:400]]),
    "a clock for each branch": FRAME.assign(time=np.tile(RAMP.time[0], 2)),
    "time as index": FRAME.set_index("time"),
    "timedeltas": FRAME.assign(time=pd.to_timedelta(FRAME.time, unit="s")),
    "numbers as text": FRAME.astype(str),
    "nullable": FRAME.astype({"piezo": "Float64", "segment": "string"}),
    "other case": FRAME.rename(columns=str.title),
    "unit in name": FRAME.assign(piezo=FRAME.piezo * 1e9).rename(columns={"piezo": "piezo (nm)"}),
    "NaN tail": FRAME.reindex(range(900)),
    "usual headings": FRAME.assign(piezo=FRAME.piezo * 1e9).set_axis(
        ["t", "Z (nm)", "Deflection (V)", "Direction"], axis=1
    ),
    "the drive as voltage": FRAME.assign(defl=FRAME.voltage, voltage=FRAME.piezo * 1e7),
    "piezo before sensor": FRAME.assign(sensor=FRAME.piezo * 2, other=[[1]] * 800),
    "dates as text": FRAME.assign(time=pd.to_datetime(FRAME.time, unit="s").astype(str)),
    "side by side": pd.concat(
        [FRAME[:400].add_prefix("Approach "), FRAME[400:].add_prefix("Retract ").reset_index()],
        axis=1,
    ),
    "a row twice": FRAME.iloc[sorted([*range(800), 100])],
}


@pytest.mark.parametrize("variant", SAME_CURVE)
def test_from_dataframe(variant):
    frame = SAME_CURVE[variant]
    before = frame.copy()
    assert_same(Curve.from_dataframe(frame), RAMP)
    pd.testing.assert_frame_equal(frame, before)


REFUSED = {
    "one branch.*no segment": FRAME[400:],
    "one branch.*never turns": FRAME[400:].drop(columns="segment"),
    "one branch.*numbered segment": labelled(0, 0)[400:],
    "turns back within the approach": labelled("extend", "extend"),
    "voltage is NaN": FRAME.assign(voltage=np.nan),
    "piezo is NaN": FRAME.assign(piezo=np.nan).drop(columns="segment"),
    "too few samples.* 0": FRAME[:0],
    "too few samples.*retraction": FRAME[:403],
    "'voltage' is missing": FRAME.drop(columns="voltage"),
    "give speed": FRAME.drop(columns="time"),
    "row 7 holds 'x'": FRAME.assign(piezo=FRAME.piezo.astype(object).where(FRAME.index != 7, "x")),
    "several ramps": pd.concat([FRAME, FRAME.assign(time=FRAME.time + 1)]),
    "turns back.*several ramps": pd.concat([FRAME, FRAME.assign(time=FRAME.time + 1)]).drop(
        columns="segment"
    ),
    "curve column names 2": pd.concat([FRAME.assign(curve=1), FRAME.assign(curve=2)]),
    "not in metres": FRAME.assign(piezo=FRAME.piezo * 1e6),
    "tip-sample separation": FRAME.assign(
        piezo=FRAME.piezo + FRAME.voltage * SENSITIVITY, voltage=-FRAME.voltage
    ).drop(columns="segment"),
    "does not move": FRAME.assign(piezo=1e-6),
    'label "up"': labelled("extend", "up"),
    "order recorded": FRAME.sample(frac=1, random_state=0),
    "comes before": labelled("retract", "extend"),
    "not at the turn": pd.concat([FRAME[400:], FRAME[:400]])
    .assign(time=FRAME.time.to_numpy())
    .drop(columns="segment"),
    "DataFrame, not dict": {"piezo": [1]},
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(cause):
    with pytest.raises(DataError, match=f"^mine: .*{cause}"):
        Curve.from_dataframe(REFUSED[cause], name="mine")


def test_columns_can_be_named_and_speed_stands_in_for_time():
    frame = pd.DataFrame({0: FRAME.piezo, "d": FRAME.voltage})
    assert_same(Curve.from_dataframe(frame, piezo=0, voltage="d", speed=SPEED), RAMP)
    with pytest.raises(DataError, match="'t' is missing"):
        Curve.from_dataframe(FRAME, time="t", speed=SPEED)


@pytest.mark.parametrize("speed", [0, -1e-6, np.nan, 20, "20um/s"])
def test_an_impossible_speed_is_refused(speed):
    with pytest.raises(DataError, match="speed"):
        Curve.from_dataframe(FRAME.drop(columns="time"), speed=speed)


@pytest.mark.parametrize("columns", [["time"], []])
def test_scattered_nans_leave_gaps_in_time(columns):
    holes = FRAME.index % 7 == 3
    frame = FRAME.assign(voltage=FRAME.voltage.mask(holes))[
        ["piezo", "voltage", "segment", *columns]
    ]
    curve = Curve.from_dataframe(frame, speed=SPEED)
    pd.testing.assert_frame_equal(curve.to_dataframe(), FRAME[~holes].reset_index(drop=True))
    assert "NaN" in notes(curve)


@pytest.mark.parametrize("labels", [("extend", "Dwell", "retract"), (0, 1, 2), (1, 0, -1)])
def test_a_labelled_pause_becomes_a_gap(labels):
    paused = ramp(pause=0.05)
    frame = paused.frame()
    dwell = frame.iloc[[399] * 50].assign(time=np.linspace(0.1, 0.149, 50))
    frame = pd.concat([frame[:400], dwell, frame[400:]])
    assert_same(
        Curve.from_dataframe(frame.assign(segment=np.repeat(labels, [400, 50, 400]))), paused
    )


def test_rounded_times_are_evened_out():
    curve = Curve.from_dataframe(FRAME.assign(time=(FRAME.time + 1e-5).round(3)))
    np.testing.assert_allclose(np.diff(curve.extend.time), RAMP.interval, rtol=1e-6)


def test_a_curve_without_contact_loads():
    noise = np.random.default_rng(0).normal(0, 1e-3, 800)
    curve = Curve.from_dataframe(FRAME.assign(voltage=noise))
    np.testing.assert_array_equal(curve.extend.voltage, noise[:400])


@pytest.mark.parametrize("dwell", [0, 60])
def test_drag_that_reverses_in_a_rounded_turn_is_not_taken_for_contact(dwell):
    slowing = np.linspace(-1, 0, 30)
    steps = np.concatenate(
        [np.full(400, -1), slowing, np.zeros(dwell), -slowing[::-1], np.ones(400)]
    )
    noise = np.random.default_rng(0).normal(0, 1e-3, len(steps))
    frame = pd.DataFrame({"piezo": 5e-9 * steps.cumsum(), "voltage": noise - 0.1 * steps})
    curve = Curve.from_dataframe(frame, speed=SPEED)
    assert len(curve.extend) == pytest.approx(430, abs=2)


def test_a_curve_is_a_frozen_value():
    curve = Curve.from_dataframe(FRAME, name="a")
    assert repr(curve) == "Curve('a', 400 + 400 samples, 20 µm/s)"
    assert pickle.loads(pickle.dumps(curve)) == curve
    assert json.loads(json.dumps(curve.metadata)) == curve.metadata
    with pytest.raises(dataclasses.FrozenInstanceError):
        curve.speed = 1.0


@pytest.mark.parametrize(
    ("time", "cause"),
    [
        ([0, 1], "one length"),
        ([0, 1, np.inf], "NaN"),
        ([0, 1, 1], "rise"),
        ([[0, 1, 2]], "dimension"),
    ],
)
def test_a_branch_checks_its_arrays(time, cause):
    with pytest.raises(DataError, match=cause):
        Branch(time, [3, 2, 1], [0, 0, 1])


def test_only_the_retraction_may_be_empty():
    empty, branch = Branch([], [], []), Branch([0, 1], [1e-6, 0], [0, 1])
    curve = Curve("a", branch, empty, 1e-6)
    assert curve.to_dataframe().segment.tolist() == ["extend"] * 2
    assert pickle.loads(pickle.dumps(curve)) == curve
    with pytest.raises(DataError, match="the approach has 0"):
        Curve("a", empty, branch, 1e-6)


def test_a_curve_needs_one_clock():
    branch = Branch([0, 1], [1, 0], [0, 1])
    with pytest.raises(DataError, match="one clock"):
        Curve("a", branch, branch, 1e-6)


@pytest.mark.parametrize("factor", [1e-3, 0.5, 0.8, 1.25, 1e3])
def test_a_speed_must_agree_with_the_times(factor):
    curve = Curve.from_dataframe(FRAME)
    assert dataclasses.replace(curve, speed=1.05 * SPEED).speed == 1.05 * SPEED
    with pytest.raises(DataError, match=r"times and piezo give 2e-05 m/s"):
        dataclasses.replace(curve, speed=factor * SPEED)


def test_a_wholly_rounded_ramp_has_the_speed_of_its_middle():
    time = np.linspace(0, np.pi, 400)
    extend = Branch(time, 1e-6 * np.cos(time), time)
    assert Curve("a", extend, Branch(time + 4, -extend.piezo, time), 1e-6).speed == 1e-6


def test_name_and_metadata_are_made_usable():
    sound = Curve.from_dataframe(FRAME)
    curve = Curve(0, sound.extend, sound.retract, SPEED, None)
    assert (curve.name, curve.metadata) == ("0", {})
    assert dataclasses.replace(curve, metadata={"position": [1, 2]}).metadata["position"] == (1, 2)
    with pytest.raises(DataError, match="must be a dict"):
        dataclasses.replace(curve, metadata="glass")


def test_a_column_is_given_by_name_or_number_and_not_by_its_values():
    frame = FRAME.set_axis(list("abcd"), axis=1)
    assert_same(Curve.from_dataframe(frame, time=1, piezo=2, voltage=3, segment=4), RAMP)
    with pytest.raises(DataError, match="name of a column, not a Series"):
        Curve.from_dataframe(FRAME, piezo=FRAME.piezo)


def test_polars_frames_are_taken():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame(FRAME.to_dict("list")).rename({"piezo": "Z (m)"})
    assert_same(Curve.from_dataframe(frame), RAMP)
    long = polars.concat([frame.with_columns(curve=polars.lit(name)) for name in "ba"])
    curves = gather(long)
    assert [curve.name for curve in curves] == ["b", "a"]
    assert_same(curves[1], RAMP)
    with pytest.raises(DataError, match="collect"):
        Curve.from_dataframe(frame.lazy())


def test_split_dataframe_keeps_the_order_of_first_appearance():
    long = pd.concat([FRAME.assign(curve=name) for name in (10, 2)]).sort_index(kind="stable")
    parts = split_dataframe(long)
    assert [name for name, _ in parts] == ["10", "2"]
    assert_same(Curve.from_dataframe(parts[1][1]), RAMP)


def test_import_loads_neither_pandas_nor_matplotlib():
    code = "import sys, afmslip; print(sorted({'pandas', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_frame_without_a_known_time_names_its_columns():
    with pytest.raises(DataError, match="Zeit"):
        Curve.from_dataframe(ramp().frame().rename(columns={"time": "Zeit"}))
