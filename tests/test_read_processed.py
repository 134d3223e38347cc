"""Raw curves, rebuilt from tables of force against separation."""

import json

import afmslip
import numpy as np
import pandas as pd
import pytest
from afmslip import Curve, DataError, cli
from instrument_files import SPEED, SPRING_CONSTANT
from reading_helpers import load, notes, refusal, write
from text_files import csv, side_by_side

GIVEN = {"speed": SPEED, "spring_constant": SPRING_CONSTANT}
# The piezo speeds up and slows down over 30 samples, and takes steps of 4 nm between.
STEPS = 4e-9 * np.minimum(np.minimum(np.arange(1, 501), np.arange(500, 0, -1)) / 30, 1)
INWARDS = 1.6e-6 - STEPS.cumsum()
PIEZO = np.concatenate([INWARDS, INWARDS[::-1]])
DRAINAGE = np.repeat([1, -1], 500) * 1e-15 / (np.abs(PIEZO) + 5e-8)
BEND = np.maximum(DRAINAGE, -PIEZO) + np.random.default_rng(0).normal(0, 1e-10, 1000)
SEPARATION = PIEZO + BEND + np.random.default_rng(1).normal(0, 1e-13, 1000)
FORCE = BEND * SPRING_CONSTANT
TABLE = pd.DataFrame({"Separation (nm)": SEPARATION * 1e9, "Force (nN)": FORCE * 1e9})
LABELS = np.repeat(["approach", "retract"], 500)
APPROACH = TABLE[:500]


def assert_rebuilt(curve, rows=1000):
    frame = curve.to_dataframe()
    np.testing.assert_allclose(frame.piezo, PIEZO[:rows], atol=1e-12)
    np.testing.assert_allclose(frame.voltage * 1e-7, BEND[:rows], atol=1e-15)
    np.testing.assert_allclose(np.diff(frame.time), 4e-9 / SPEED, rtol=1e-3)
    assert len(curve.extend) == 500
    assert curve.speed == pytest.approx(SPEED, rel=1e-3)
    assert curve.metadata["processed"] is True
    assert curve.metadata["sensitivity"] == 1e-7
    assert curve.metadata["spring_constant"] == SPRING_CONSTANT


EVEN_IN_TIME = {
    "plain": TABLE,
    "labelled": TABLE.assign(Direction=LABELS),
    "numbered": TABLE.assign(segment=np.repeat([0, 1], 500)),
    "SI": pd.DataFrame({"force": FORCE, "separation": SEPARATION}),
    "letters": TABLE.set_axis(["D (nm)", "F (nN)"], axis=1),
    "distance": TABLE.set_axis(["Distance [nm]", "Load [nN]"], axis=1),
    "deflection": pd.DataFrame({"Gap (m)": SEPARATION, "Deflection (nm)": BEND * 1e9}),
    "indentation": TABLE.set_axis(["Indentation (nm)", "Force (nN)"], axis=1) * [-1, 1],
    "with times": TABLE.assign(time=np.arange(1000) * 4e-9 / SPEED),
    "side by side": pd.concat(
        [APPROACH[::-1].add_prefix("Approach "), TABLE[500:].add_prefix("Retract ")], axis=1
    ).apply(lambda column: pd.Series(column.dropna().to_numpy())),
    "the approach": APPROACH,
    "the approach, last row first": APPROACH[::-1],
}


@pytest.mark.parametrize("kind", EVEN_IN_TIME)
def test_rows_that_are_even_in_time(tmp_path, kind):
    table, rows = EVEN_IN_TIME[kind], 500 if "the approach" in kind else 1000
    assert_rebuilt(Curve.from_forces(table, **GIVEN), rows)
    assert_rebuilt(load(tmp_path, csv(table), **GIVEN), rows)


def resampled(rows, gaps):
    free = rows[rows.iloc[:, 0] > 2].sort_values(rows.columns[0]).to_numpy().T
    return pd.DataFrame(np.transpose([gaps, np.interp(gaps, *free)]), columns=rows.columns)


GRID = np.arange(5.0, 1500, 5)
UNEVEN = {
    "sorted": APPROACH.sort_values("Separation (nm)"),
    "even in separation": resampled(APPROACH, GRID),
    "logarithmic": resampled(APPROACH, np.geomspace(1500, 5, 200)),
    "in and out": pd.concat([resampled(APPROACH, GRID[::-1]), resampled(TABLE[500:], GRID)]),
    "both ascending": pd.concat([resampled(APPROACH, GRID), resampled(TABLE[500:], GRID)]),
}


@pytest.mark.parametrize("kind", UNEVEN)
def test_other_rows_are_timed_by_the_piezo(kind):
    curve = Curve.from_forces(UNEVEN[kind], **GIVEN)
    assert len(curve.extend) + len(curve.retract) == len(UNEVEN[kind])
    assert len(curve.retract) == (len(GRID) if kind in ("in and out", "both ascending") else 0)
    assert "travel over the speed" in notes(curve)
    for branch, sign, rows in (
        (curve.extend, -1, slice(499, None, -1)),
        (curve.retract, 1, slice(500, None)),
    ):
        np.testing.assert_allclose(np.diff(branch.piezo), sign * SPEED * np.diff(branch.time), 1e-6)
        expected = np.interp(branch.piezo, PIEZO[rows], BEND[rows])
        np.testing.assert_allclose(branch.voltage * 1e-7, expected, atol=1e-9)


def test_a_table_without_contact_and_with_empty_cells():
    table = APPROACH[APPROACH["Separation (nm)"] > 20].copy()
    table.iloc[100:103, 1] = np.nan
    curve = Curve.from_forces(table, **GIVEN)
    rows = table.dropna().index
    np.testing.assert_allclose(curve.extend.time, rows * 4e-9 / SPEED, rtol=1e-3)


def test_columns_can_be_named(tmp_path):
    table = pd.DataFrame({"Z": SEPARATION, "Kraft": FORCE, "Ast": LABELS})
    names = {"separation": "Z", "force": "Kraft", "segment": 3}
    assert_rebuilt(Curve.from_forces(table, **names, **GIVEN))
    assert_rebuilt(load(tmp_path, csv(table), **names, **GIVEN))
    units = {"piezo_unit": "nm", "voltage_unit": "nN"}
    assert_rebuilt(
        load(tmp_path, csv(TABLE, header=False), separation=1, force=2, **units, **GIVEN)
    )


def test_branches_may_share_a_separation(tmp_path):
    forces = [resampled(rows, GRID)["Force (nN)"] for rows in (APPROACH, TABLE[500:])]
    columns = {"D (nm)": GRID, "F approach (nN)": forces[0], "F retract (nN)": forces[1]}
    curve = load(tmp_path, side_by_side(columns), **GIVEN)
    expected = Curve.from_forces(UNEVEN["in and out"], **GIVEN)
    pd.testing.assert_frame_equal(curve.to_dataframe(), expected.to_dataframe())


def test_read_prefers_a_raw_piezo(tmp_path):
    curve = load(tmp_path, csv(TABLE.assign(piezo=PIEZO)), **GIVEN)
    assert "processed" not in curve.metadata
    np.testing.assert_array_equal(curve.to_dataframe().piezo, PIEZO)


REFUSED = {
    "not an approach": TABLE[500:],
    "force pulls": resampled(TABLE[500:], GRID),
    "positive sign": TABLE * [1, -1],
    "force falls": APPROACH * [1, -1],
    "force's unit": TABLE.set_axis(["Separation (nm)", "Force"], axis=1),
    "recognised as the force": TABLE.set_axis(["Separation (nm)", "Channel 2"], axis=1),
    "multiply it by the radius": TABLE.set_axis(["Separation (nm)", "F/R (mN/m)"], axis=1),
    "recognised as the separation": TABLE.set_axis(["Z (nm)", "Force (nN)"], axis=1),
    "could both be the force": EVEN_IN_TIME["letters"].assign(**{"F (pN)": FORCE}),
    "too few samples": TABLE[:2],
    "has 0": TABLE[:0],
    "NaN": TABLE * np.nan,
    "does not move": TABLE * 0,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(cause):
    with pytest.raises(DataError, match=f"^mine: .*{cause}"):
        Curve.from_forces(REFUSED[cause], name="mine", **GIVEN)


@pytest.mark.parametrize("value", [0, -1, np.nan, None, "stiff"])
def test_an_impossible_spring_constant_is_refused(value):
    with pytest.raises(DataError, match="spring_constant"):
        Curve.from_forces(TABLE, speed=SPEED, spring_constant=value)


def test_a_file_says_what_it_needs(tmp_path):
    assert "--spring-constant" in refusal(tmp_path, csv(TABLE), speed=SPEED)
    assert "--speed" in refusal(tmp_path, csv(TABLE), spring_constant=SPRING_CONSTANT)


def test_the_command(tmp_path, capsys):
    path = write(tmp_path, csv(TABLE))
    cli.main(["info", str(path), "--speed", "20um/s", "--spring-constant", "350pN/nm"])
    assert "sensitivity 100 nm/V, spring constant 0.35 N/m" in capsys.readouterr().out


def test_sample_tables(shared):
    given = json.loads((shared / "nature/truth.json").read_text())["processed"]["given"]
    for index, speed in enumerate(given["speeds"]):
        path = shared / f"nature/processed/curve-{index}.csv"
        (curve,) = afmslip.read(path, speed=speed, spring_constant=given["spring_constant"])
        assert len(curve.extend) == pytest.approx(1024, abs=4)
        assert len(curve.extend) + len(curve.retract) == 2048
        interval = np.diff(curve.to_dataframe().time)
        np.testing.assert_allclose(interval, interval[0])
        middle = slice(300, 700)
        slope = np.polyfit(curve.extend.time[middle], curve.extend.piezo[middle], 1)[0]
        assert slope == pytest.approx(-speed, rel=0.01)
