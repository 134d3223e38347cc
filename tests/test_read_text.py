import gzip
import re

import afmslip
import instrument_files as files
import numpy as np
import pandas as pd
import pytest
from instrument_files import SENSITIVITY, SPEED, SPRING_CONSTANT, assert_same, ramp
from reading_helpers import load, notes, refusal, write
from text_files import (
    FRAME,
    RAMP,
    csv,
    jpk_export,
    nanoscope_columns,
    nt_mdt_export,
    old_jpk_export,
    side_by_side,
    workshop_export,
)


def in_units(*names):
    values = [FRAME.time * 1e3, FRAME.piezo * 1e9, FRAME.voltage * 1e3]
    return pd.DataFrame(dict(zip(names, values, strict=True)))


def with_line(number, text):
    lines = csv().splitlines()
    lines[number - 1] = text
    return "\n".join(lines) + "\n"


UNITS = in_units("Time (ms)", "Z sensor (nm)", "Deflection [mV]")
MICRONS = FRAME.assign(piezo=FRAME.piezo * 1e6).rename(columns={"piezo": "Piezo (µm)"})
SAME_CURVE = {
    "clean": csv(),
    "index column": csv(index=True),
    "semicolons and decimal commas": csv(sep=";", decimal=","),
    "quoted decimal commas": csv(decimal=","),
    "points only before exponents": re.sub(r"\.(?=\d+;)", ",", csv(sep=";")),
    "tabs": csv(sep="\t"),
    "blanks": csv(sep="\t").replace("\t", "   "),
    "blanks and decimal commas": csv(sep=" ", decimal=","),
    "blanks in headings": csv(UNITS, sep="\t").replace("\t", " "),
    "BOM": csv().encode("utf-8-sig"),
    "UTF-16": csv(MICRONS, sep="\t").encode("utf-16"),
    "UTF-16, high byte first": ("\ufeff" + csv()).encode("utf-16-be"),
    "Latin-1": csv(MICRONS).encode("latin-1"),
    "CRLF": csv(lineterminator="\r\n"),
    "CR": csv(lineterminator="\r"),
    "no last line end": csv().rstrip(),
    "title rows": 'Run 3\nPiezo, calibrated\n2024,10,3\n"5 inch\n\n' + csv(),
    "empty rows": csv().replace("extend\n", "extend\n\n,,,\n", 9) + "\n\n",
    "comments": "# " + csv().replace("extend\n", "extend\n# remark, with a comma\n", 9),
    "footer": csv() + "End of data\n",
    "capitals and spaces": csv().upper().replace(",", " , "),
    "units in headings": csv(UNITS),
    "row of units": csv(in_units("t", "z", "defl")).replace("\n", "\nms,nm,mV\n", 1),
    "thousands": csv(UNITS, sep=";", float_format="{:,.5f}".format),
    "piezo extension": csv(in_units("t_ms", "Piezo extension / nm", "A-B (mV)")),
    "other order": csv(FRAME[["segment", "voltage", "piezo", "time"]]),
    "sensor beside drive": csv(UNITS.assign(**{"Ramp (nm)": UNITS.iloc[:, 1] * 1.2})),
    "separation beside piezo": csv(FRAME.assign(separation=FRAME.piezo / 2)),
    "both signs reversed": csv(FRAME.assign(piezo=-FRAME.piezo, voltage=-FRAME.voltage)),
    "last row first": csv(FRAME[::-1]),
    "gzip": gzip.compress(csv().encode()),
    "a title of numbers": "".join(f"Gain {n},{n}.5,{n},0.1,7\n" for n in range(12)) + csv(),
    "a table of settings": "k,R,L\n" + "0.1,10,110\n" * 6 + "\n" + csv(UNITS),
    "a title of numbers between blanks": "Lever 3 tip 4\n" * 6 + csv(sep=" "),
    "many comments": "# 1, 2\n" * 60_000 + csv(),
    "one long comment": "#" + " remark" * 60_000 + "\n" + csv(),
    "a long header": "Setting: a long text\n" * 99_000 + csv(),
    "dates": csv(FRAME.assign(time=pd.to_datetime(FRAME.time, unit="s", utc=True))),
    "durations": csv(FRAME.assign(time=pd.to_timedelta(FRAME.time, unit="s")), sep=";"),
    "time in German": csv(in_units("Zeit (ms)", "Z (nm)", "Defl (mV)")),
    "Igor waves": csv(FRAME.set_axis(["Si0007Time", "Si0007ZSnsr", "Si0007DeflV", "x"], axis=1)),
    "the drive as voltage": csv(UNITS.assign(Voltage=FRAME.piezo * 1e7)),
    "a bias as voltage": csv(UNITS.assign(Voltage=np.random.default_rng(0).normal(2, 0.01, 800))),
    "a sweep as voltage": csv(UNITS.assign(Voltage=5 + FRAME.time)),
    "dates under any name": csv(
        FRAME.drop(columns="time").assign(Wann=pd.to_datetime(FRAME.time + 1e-6, unit="s"))
    ),
    "a dead sensor": csv(FRAME.assign(**{"Z sensor (nm)": 0.0})),
    "temperature beside time": csv(FRAME.assign(T=295 + FRAME.time)),
    "T for time": csv().replace("time", "T"),
    "every column twice": csv(pd.concat([UNITS, UNITS], axis=1)),
    "NaN tail": csv() + "nan,nan,nan,\n" * 30,
    "zero padding": csv(FRAME.drop(columns="segment")) + "0,0,0\n" * 30,
}


@pytest.mark.parametrize("variant", SAME_CURVE)
def test_a_table_as_people_save_it(tmp_path, variant):
    assert_same(load(tmp_path, SAME_CURVE[variant]), RAMP)


@pytest.mark.parametrize("cell", ["-1.#IND00", "1.#QNAN", "-nan(ind)", "#NV", "Overflow", "?"])
def test_one_cell_without_a_value_loses_only_its_row(tmp_path, cell):
    curve = load(tmp_path, with_line(50, f"0.012,1e-6,{cell},extend"))
    np.testing.assert_allclose(curve.extend.voltage, np.delete(RAMP.voltage[0], 48))


@pytest.mark.parametrize(("first", "last"), [(-5, -4.9), (0.5, 0.6), (20, 25)])
def test_a_temperature_that_rises_steadily_does_not_overrule_the_speed(tmp_path, first, last):
    frame = FRAME.drop(columns="time").assign(T=np.linspace(first, last, 800))
    assert load(tmp_path, csv(frame), speed=SPEED).speed == SPEED


def test_igor_waves_of_each_branch(tmp_path):
    columns = {}
    for index, branch in enumerate(("Ext", "Ret")):
        columns[f"Image0003ZSnsr_{branch}"] = -RAMP.piezo[index]
        columns[f"Image0003DeflVolts_{branch}"] = RAMP.voltage[index]
    curve = load(tmp_path, side_by_side(columns), speed=SPEED)
    np.testing.assert_allclose(curve.retract.voltage, RAMP.voltage[1])


REFUSED = {
    "too few samples": csv(FRAME[398:402]),
    "no table": "Lever 3, tip B\nCleaned for 10 min at 80 W\n",
    'line 50 has "1.2.3"': with_line(50, "0.012,1.2.3,0.1,extend"),
    "line 60 has 5 cells": with_line(60, "0.012,1e-6,0,1,extend"),
    "quotation mark": with_line(70, '0.012,"1e-6,0.1,extend'),
    "truncated": csv()[:-12],
    "zero bytes": csv().encode() + bytes(500),
    "not in metres": csv(FRAME.assign(piezo=FRAME.piezo * 1e9)),
    "time_unit": csv(FRAME.assign(time=FRAME.time * 1e3)),
    "not in a unit of length": csv().replace("piezo", "Piezo (V)"),
    "--piezo-column": csv().replace("piezo", "Z (mil)"),
    "could both be": csv(FRAME.assign(Piezo=FRAME.piezo * 2)),
    "already processed": csv().replace("piezo", "Tip-sample separation (m)"),
    "stands still in contact": csv(FRAME.assign(piezo=FRAME.piezo + FRAME.voltage * SENSITIVITY)),
    "several ramps": csv() + csv(),
    "thermal spectrum": csv(in_units("Frequency (Hz)", "Height", "PSD")),
    "one branch": csv(in_units("Time_s_Rt", "Calc_Ramp_Rt_nm", "Defl_V_Rt")),
    "too few digits": csv(float_format="%.6f"),
    "saved with too few digits": csv(FRAME.drop(columns="segment").round({"piezo": 6})),
    "piezo's drive": csv(FRAME.assign(Auslenkung=FRAME.voltage, voltage=FRAME.piezo * 1e7)),
    "gzip stream is truncated": gzip.compress(csv().encode())[:-99],
    "no headings": csv(UNITS, header=False),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(tmp_path, cause):
    assert cause in refusal(tmp_path, REFUSED[cause])


def test_columns_and_units_can_be_named(tmp_path):
    units = {"piezo_unit": "nm", "voltage_unit": "mV", "time_unit": "ms"}
    text = csv(in_units("Zeit", "Weg", "Auslenkung"))
    assert_same(load(tmp_path, text, time="zeit", piezo="Weg", voltage="Auslenkung", **units), RAMP)
    assert_same(load(tmp_path, csv(UNITS, header=False), time=1, piezo=2, voltage=3, **units), RAMP)
    assert "contradicts" in refusal(tmp_path, csv(UNITS), piezo_unit="um")


@pytest.mark.parametrize("frame", [FRAME.drop(columns="time"), FRAME.assign(time=range(800))])
def test_without_times_the_speed_is_unknown_until_given(tmp_path, frame):
    curve = load(tmp_path, csv(frame))
    assert curve.speed is None
    np.testing.assert_array_equal(curve.retract.time, np.arange(400, 800))
    assert "speed" in notes(curve)
    assert_same(load(tmp_path, csv(frame), speed=SPEED), RAMP)


@pytest.mark.parametrize("column", [{"T": 23 + FRAME.time}, {"time": "noon"}, {"t": FRAME.voltage}])
def test_a_column_that_is_no_time_does_not_overrule_the_speed(tmp_path, column):
    curve = load(tmp_path, csv(FRAME.drop(columns="time").assign(**column)), speed=SPEED)
    assert_same(curve, RAMP)
    assert "not taken for the time" in notes(curve)


def test_an_unused_column_is_named_if_the_time_is_missing(tmp_path):
    assert '["Zeit"]' in notes(load(tmp_path, csv().replace("time", "Zeit")))


def test_a_noisy_sensor_is_not_taken_for_a_separation():
    """In a shallow contact, two samples of such a sensor are now and then the same."""
    path = 3e-7 * np.abs(np.linspace(-1, 1, 1024))
    frame = pd.DataFrame({"voltage": np.clip(1 - path / 5e-8, 0, None)})
    for noise in np.random.default_rng(0).normal(0, 8e-9, (500, 1024)):
        curve = afmslip.Curve.from_dataframe(frame.assign(piezo=path + noise), speed=SPEED)
        assert len(curve.extend) == pytest.approx(512, abs=40)


def test_a_retraction_may_have_its_own_speed(tmp_path):
    curve = load(tmp_path, csv(FRAME.drop(columns="time")), speed=SPEED, retract_speed=2 * SPEED)
    np.testing.assert_allclose(np.diff(curve.retract.time), RAMP.interval / 2)


def test_a_curve_column_gives_several_curves(tmp_path):
    other = ramp(seed=5)
    frames = [
        FRAME.assign(curve="b"),
        other.frame().assign(curve="a"),
        FRAME[400:].assign(curve="c"),
    ]
    with pytest.warns(afmslip.DataWarning, match="curve c: there is one branch"):
        curves = afmslip.read(write(tmp_path, csv(pd.concat(frames)), "day.csv"))
    assert [curve.name for curve in curves] == ["day-a", "day-b"]
    assert_same(curves[0], other)


@pytest.mark.parametrize("counts", [(400, 400), (330, 400)])
@pytest.mark.parametrize("pattern", range(16))
def test_nanoscope_export_with_any_columns_reversed(tmp_path, pattern, counts):
    expected = ramp(*counts)
    columns = nanoscope_columns(expected).items()
    stored = {k: v[::-1] if pattern >> bit & 1 else v for bit, (k, v) in enumerate(columns)}
    curve = load(tmp_path, side_by_side(stored), speed=SPEED)
    assert_same(curve, expected)
    assert curve.metadata["format"] == "NanoScope text"


def test_nanoscope_export_padded_with_zeros(tmp_path):
    columns = nanoscope_columns()
    columns["Defl_V_Ex"] = np.concatenate([RAMP.voltage[0][70:], np.zeros(70)])
    expected = ramp(330, 400)
    expected.voltage = [RAMP.voltage[0][70:], RAMP.voltage[1]]
    assert_same(load(tmp_path, side_by_side(columns), speed=SPEED), expected)


@pytest.mark.parametrize("quote", ['"', ""])
def test_nanoscope_export_goes_back_to_volts_by_its_header(tmp_path, quote):
    header = files.bruker_header(RAMP, channels=[("Deflection Error", "DeflSens", 1e-4, 0, 0)])
    table = side_by_side(
        nanoscope_columns(unit="pN", per_volt=SENSITIVITY * SPRING_CONSTANT * 1e12)
    )
    assert_same(load(tmp_path, "".join(f"{quote}{line}{quote}\n" for line in header) + table), RAMP)
    assert load(tmp_path, table).metadata["voltage_unit"] == "N"


def test_nanoscope_export_prefers_its_sensor_and_its_times(tmp_path):
    columns = nanoscope_columns()
    for index, branch in enumerate(("Ex", "Rt")):
        columns[f"Height_Sensor_nm_{branch}"] = -RAMP.piezo[index] * 1e9
        columns[f"Calc_Ramp_{branch}_nm"] *= 1.1
        columns[f"Time_s_{branch}"] = RAMP.time[0]
    assert_same(load(tmp_path, side_by_side(columns)), RAMP)


def test_nanoscope_ramps_that_end_a_step_apart_meet_at_the_turn(tmp_path):
    columns = nanoscope_columns()
    columns["Calc_Ramp_Rt_nm"] += 5
    assert_same(load(tmp_path, side_by_side(columns), speed=SPEED), RAMP)


@pytest.mark.parametrize("voltage", [5, 6, "Defl_V_Rt"])
def test_one_branchs_column_names_both(tmp_path, voltage):
    wrong = pd.DataFrame(nanoscope_columns(per_volt=2.0))
    right = pd.DataFrame(nanoscope_columns())
    text = csv(pd.concat([wrong, right.iloc[:, 2:]], axis=1), sep="\t")
    assert "could both be" in refusal(tmp_path, text)
    text = csv(right, sep="\t") if isinstance(voltage, str) else text
    assert_same(load(tmp_path, text, piezo=1, voltage=voltage, speed=SPEED), RAMP)


def test_branches_side_by_side_may_share_a_piezo_column(tmp_path):
    columns = {"Z (m)": RAMP.piezo[1], "Approach deflection": RAMP.voltage[0][::-1]}
    columns["Retract deflection"] = RAMP.voltage[1]
    assert_same(load(tmp_path, side_by_side(columns), speed=SPEED), RAMP)


@pytest.mark.parametrize(("signal", "per_volt"), [("T-B(V)", 1), ("Force(nN)", 50 * 0.2)])
def test_afm_workshop(tmp_path, signal, per_volt):
    curve = load(tmp_path, workshop_export(RAMP, signal, per_volt))
    assert_same(curve, RAMP)
    assert curve.metadata["sensitivity"] == pytest.approx(50e-9, rel=1e-9)
    assert curve.metadata["piezo_measured"] is False


def test_afm_workshop_hold_is_a_gap_in_time(tmp_path):
    text = workshop_export(RAMP).replace("Surface:\tNo", "Surface:\tYes")
    assert_same(load(tmp_path, text), ramp(pause=1.5))
    assert load(tmp_path, text, speed=SPEED / 2).speed == SPEED / 2


@pytest.mark.parametrize("options", [{}, {"piezo": 1, "voltage": 2}])
def test_nt_mdt(tmp_path, options):
    curve = load(tmp_path, nt_mdt_export(RAMP), speed=SPEED, **options)
    assert curve.metadata["piezo_measured"] is False
    expected = ramp()
    expected.voltage = [voltage * 1e-9 for voltage in RAMP.voltage]
    assert_same(curve, expected, volts=1e-15)
    assert curve.metadata["voltage_unit"] == "A"


def test_jpk_export(tmp_path):
    paused = ramp(pause=0.5)
    assert_same(load(tmp_path, jpk_export(paused)), paused)
    restarted = load(tmp_path, jpk_export(paused, clock="time"))
    assert restarted.retract.time[0] == pytest.approx(0.6, abs=1e-3)
    assert "processed" in refusal(tmp_path, jpk_export(paused, height="verticalTipPosition"))
    assert "truncated" in refusal(tmp_path, "\n".join(jpk_export(paused).splitlines()[:-50]))


def test_jpk_export_of_2011(tmp_path):
    assert_same(load(tmp_path, old_jpk_export(RAMP)), RAMP)


@pytest.mark.parametrize(("slot", "factor"), [("nominal", 0.7), ("calibrated", 1)])
def test_jpk_export_calibrates_a_nominal_drive(tmp_path, slot, factor):
    settings = f"# heightMultiplier: 0.7\n# calibrationSlots: force {slot} elapsed\n# units: N m"
    text = jpk_export(RAMP, height="height").replace("# units: N m", settings)
    assert load(tmp_path, text).speed == pytest.approx(factor * SPEED)


def test_jpk_export_takes_column_numbers(tmp_path):
    paused = ramp(pause=0.5)
    text = jpk_export(paused).replace("vDeflection", "auxiliary").replace("seriesTime", "clock")
    assert_same(load(tmp_path, text, voltage=1, piezo=2, time=3), paused)


def test_a_table_large_enough_to_be_read_in_pieces(tmp_path):
    count = 60_000
    piezo = 1e-6 * np.abs(np.linspace(-1, 1, 2 * count))
    frame = pd.DataFrame({"time": np.arange(2 * count) / 1e6, "piezo": piezo})
    frame["voltage"] = np.clip(3e-7 - piezo, 0, None) * 1e7
    frame["segment"] = np.repeat(["extend", "retract"], count)
    lines = frame.to_csv(index=False).splitlines()
    path = tmp_path / "large.csv"
    path.write_text("\n".join([*lines, "End of data"]) + "\n")
    assert path.stat().st_size > 4 << 20
    (curve,) = afmslip.read(path)
    pd.testing.assert_frame_equal(curve.to_dataframe(), frame, check_exact=True)

    lines[100_000] = "1,oops,2,retract"
    path.write_text("\n".join(lines))
    with pytest.raises(afmslip.DataError, match="line 100001 has"):
        afmslip.read(path)
