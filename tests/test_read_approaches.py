"""Approaches alone, and short ramps that start from rest and turn at a trigger."""

import afmslip
import instrument_files as files
import numpy as np
import pandas as pd
import pytest
import text_files as texts
from afmslip import Curve, cli
from instrument_files import SPEED
from matplotlib.figure import Figure
from reading_helpers import load, notes, refusal, write
from text_files import FRAME, RAMP, csv, side_by_side

APPROACH = FRAME[:400]
DWELL = APPROACH.iloc[[-1] * 60].assign(
    time=0.1 + RAMP.interval * np.arange(60), voltage=np.linspace(4.1, 4.0, 60)
)
ALONE = {
    "labelled": csv(APPROACH),
    "unlabelled": csv(APPROACH.drop(columns="segment")),
    "numbered": csv(APPROACH.assign(segment=1)),
    "without times": csv(APPROACH.drop(columns=["segment", "time"])),
    "both signs reversed": csv(APPROACH.drop(columns="segment") * [1, -1, -1]),
    "last row first": csv(APPROACH[::-1]),
    "a numbered dwell": csv(pd.concat([APPROACH.assign(segment=0), DWELL.assign(segment=1)])),
    "NanoScope": side_by_side({k: v for k, v in texts.nanoscope_columns().items() if "Ex" in k}),
    "JPK": files.zipped({k: v for k, v in files.jpk_members(RAMP).items() if "/3/" not in k}),
    "Nanosurf": files.nanosurf(RAMP, edits={"Spec backward": "Other"}),
}


@pytest.mark.parametrize("kind", ALONE)
def test_an_approach_alone(tmp_path, kind):
    curve = load(tmp_path, ALONE[kind], speed=SPEED)
    assert len(curve.retract) == 0
    assert "no retraction" in notes(curve)
    approach = curve.extend
    np.testing.assert_allclose(approach.voltage, RAMP.voltage[0], atol=1e-6)
    np.testing.assert_allclose(approach.piezo - approach.piezo[-1], RAMP.piezo[0], atol=1e-12)
    np.testing.assert_allclose(np.diff(approach.time), RAMP.interval, rtol=1e-4)


def test_rows_that_start_in_contact_need_times(tmp_path):
    assert "starts in contact" in refusal(tmp_path, csv(APPROACH[::-1].drop(columns="time")))


def test_a_retraction_is_not_lost_for_its_heading(tmp_path):
    text = texts.nanonis_export(RAMP).replace("Vert. Deflection [bwd]", "Auslenkung [bwd]")
    text = text.replace("Horiz. Deflection (V)", "Other")
    assert "is of the retraction" in refusal(tmp_path, text)


def test_info_and_the_raw_plot_take_an_approach_alone(tmp_path, capsys):
    path = write(tmp_path, ALONE["labelled"])
    cli.main(["info", str(path)])
    assert "400 / 0" in capsys.readouterr().out
    ax = afmslip.plots.raw(afmslip.read(path)[0], Figure().subplots(), zoom=True)
    assert [line.get_label() for line in ax.lines] == ["Approach"]
    assert np.mean(ax.get_xlim()) == pytest.approx(0.3, abs=0.03)


def short_ramp(samples, drainage, drag, retraction, pause):
    """A lever at rest 300 nm out, driven to 60 nm of deflection and back. Lengths are in nm, and
    the time is the approach's travel. ``drainage`` is the force at 1 nm, as a deflection."""
    step = 360 / samples
    piezo = gap = 300.0
    rows, segment, waited = [], "extend", 0
    while piezo <= 300:
        rows.append((len(rows) * step * 1e-3, piezo * 1e-9, (gap - piezo) / 50, segment))
        if segment != "retract" and (waited or gap - piezo > 60):
            segment, waited = "pause" if waited < pause else "retract", waited + 1
        piezo += step * {"extend": -1, "pause": 0, "retract": retraction}[segment]
        damping = (drainage / (gap + 3) + drag) / step
        gap = max((damping * gap + piezo) / (damping + 1), 0)
    frame = pd.DataFrame(rows, columns=FRAME.columns)
    noise = np.random.default_rng(samples).normal(0, [3e-10, 5e-3], (len(frame), 2))
    frame[["piezo", "voltage"]] += noise
    return frame


def assert_signs_are_found(frame):
    """With either sign, with or without labels, and with or without the retraction."""
    for rows in (frame, frame[frame.segment == "extend"]):
        for sign in (1, -1):
            signed = rows.assign(piezo=sign * rows.piezo, voltage=sign * rows.voltage)
            for given in (signed, signed.drop(columns="segment")):
                curve = Curve.from_dataframe(given)
                assert curve.extend.piezo[0] == frame.piezo[0]
                assert curve.extend.voltage[0] == frame.voltage[0]
                assert bool(curve.retract) == (rows is frame)


@pytest.mark.parametrize("samples", [64, 512])
@pytest.mark.parametrize(("drainage", "drag"), [(30, 1), (600, 10), (2000, 30)])
@pytest.mark.parametrize(("retraction", "pause"), [(1, 0), (0.2, 0), (3, 40), (1, 5)])
def test_short_ramps(samples, drainage, drag, retraction, pause):
    assert_signs_are_found(short_ramp(samples, drainage, drag, retraction, pause))


def test_only_a_short_ramp_may_be_slow_without_a_unit_of_time(tmp_path):
    frame = short_ramp(64, 30, 1, 1, 0)
    curve = load(tmp_path, csv(frame.assign(time=frame.time * 20)))
    assert curve.speed == pytest.approx(5e-8, rel=0.02)
    assert "taken to be in seconds" in notes(curve)
    assert "time_unit" in refusal(tmp_path, csv(frame.assign(time=frame.time * 1000)))


@pytest.mark.parametrize("series", ["approaches", "short-oil", "short-water"])
def test_sample_series(shared, series):
    paths = sorted((shared / "nature" / series).iterdir())
    assert len(paths) == 8
    for curve, path in zip(afmslip.read(paths), paths, strict=True):
        frame = pd.read_csv(path)
        pd.testing.assert_frame_equal(curve.to_dataframe(), frame)
        if curve.retract:
            assert_signs_are_found(frame)


def test_real_short_ramps(shared):
    curves = afmslip.read(shared / "glycerol")
    np.testing.assert_allclose([c.speed for c in curves], [1e-7, 3e-7, 9e-7, 2.7e-6], rtol=1e-3)
    for curve in curves:
        assert curve.extend.voltage[-1] > curve.extend.voltage[0]
        assert_signs_are_found(curve.to_dataframe())
