"""A lock-in's two channels, from tables, dataframes, Asylum's waves, sheets and the command."""

from pathlib import Path

import afmslip
import numpy as np
import pandas as pd
import pytest
from afmslip import Branch, Curve, DataError, DataWarning
from afmslip._sheet import drives, files
from afmslip._sheet.sheet import read_sheet
from afmslip.cli import main
from instrument_files import igor

DRIVE = {"frequency": 200, "drive_amplitude": 2e-9}
ROWS = 600


def table() -> pd.DataFrame:
    """A made-up ramp whose phase runs through 180 degrees, and wraps."""
    rng = np.random.default_rng(0)
    piezo = 1e-9 * (np.abs(np.arange(ROWS) - ROWS / 2 + 0.5) * 3 - 100)
    reading = 0.04 * np.exp(2.6j) * 50j / (np.maximum(1e9 * piezo, 0) + 50j)
    reading += rng.normal(0, 1e-4, ROWS)
    return pd.DataFrame(
        {
            "time": np.arange(ROWS) * 0.01,
            "piezo": piezo,
            "voltage": np.maximum(-2e7 * piezo, 0) + rng.normal(0, 1e-3, ROWS),
            "amplitude": np.abs(reading),
            "phase": np.degrees(np.angle(reading)),
            "segment": np.repeat(["extend", "retract"], ROWS // 2),
        }
    )


def phasors(frame: pd.DataFrame) -> np.ndarray:
    return frame["amplitude"].to_numpy() * np.exp(1j * np.radians(frame["phase"].to_numpy()))


def assert_holds(curve: Curve, expected: pd.DataFrame) -> None:
    assert (curve.frequency, curve.drive_amplitude) == tuple(DRIVE.values())
    assert phasors(curve.to_dataframe()) == pytest.approx(phasors(expected), rel=1e-5)


def saved(folder: Path, frame: pd.DataFrame, name: str = "a.csv", **options: str) -> Path:
    frame.to_csv(folder / name, index=False, **options)
    return folder / name


def spellings() -> dict[str, tuple[pd.DataFrame, dict[str, object]]]:
    plain = table()
    ramp, x, y = (
        plain.drop(columns=["amplitude", "phase"]),
        *phasors(plain).view(float).reshape(-1, 2).T,
    )
    size, angle = plain["amplitude"], plain["phase"]
    millivolts = plain.assign(voltage=1e3 * plain["voltage"], amplitude=1e3 * size)
    return {
        "plain": (plain, {}),
        "no segments": (plain.drop(columns="segment"), {}),
        "units": (ramp.assign(**{"Amplitude (mV)": 1e3 * size, "Phase (°)": angle}), {}),
        "radians": (ramp.assign(Amp=size, phase_rad=np.radians(angle)), {}),
        "a lock-in's own": (ramp.assign(**{"R [V]": size, "Theta [deg]": angle}), {}),
        "in the voltage's unit": (millivolts.rename(columns={"voltage": "voltage (mV)"}), {}),
        "quadratures": (ramp.assign(in_phase=x, quadrature=y), {}),
        "x and y": (ramp.assign(**{"X (V)": x, "Y (V)": y}), {}),
        "named": (ramp.assign(aux1=size, aux2=angle), {"amplitude": "aux1", "phase": 6}),
        "named quadratures": (
            plain.assign(c=x, s=y, phase=0.0),
            {"in_phase": "c", "quadrature": "s"},
        ),
    }


@pytest.mark.parametrize("name", spellings())
def test_each_spelling_gives_the_same_readings(name: str, tmp_path: Path) -> None:
    frame, named = spellings()[name]
    assert_holds(Curve.from_dataframe(frame, **DRIVE, **named), table())
    assert_holds(afmslip.read(saved(tmp_path, frame), **DRIVE, **named)[0], table())


def test_branches_side_by_side_and_a_german_spreadsheet(tmp_path: Path) -> None:
    parts = table().set_index("segment")
    sides = [
        parts.loc[it].add_suffix(f" {it}").reset_index(drop=True) for it in ("extend", "retract")
    ]
    path = saved(tmp_path, pd.concat(sides, axis=1), sep=";", decimal=",")
    assert_holds(afmslip.read(path, **DRIVE)[0], table())


def test_a_missing_reading_drops_its_row() -> None:
    frame = table()
    frame.loc[[17, 400], "phase"] = np.nan
    assert_holds(Curve.from_dataframe(frame, **DRIVE), frame.dropna())


def test_without_a_frequency_the_file_is_a_plain_ramp(tmp_path: Path) -> None:
    (curve,) = afmslip.read(saved(tmp_path, table()))
    (plain,) = afmslip.read(saved(tmp_path, table().drop(columns=["amplitude", "phase"]), "b.csv"))
    assert (curve.extend, curve.retract, curve.frequency) == (plain.extend, plain.retract, None)


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({}, {"frequency": 2001}, "near its resonance"),
        ({}, {"drive_amplitude": None}, "needs both"),
        ({}, {"drive_amplitude": 2}, "3 nm is 3e-9"),
        ({}, {"frequency": None, "drive_amplitude": None, "phase": "phase"}, "give the frequency"),
        ({}, {"amplitude": "amplitude", "in_phase": "phase"}, "not both"),
        ({}, {"amplitude": "voltage"}, "for the lock-in and for the ramp"),
        ({"phase": "angle of attack"}, {}, "no columns were recognised as a lock-in's"),
        ({"phase": "phase (V)"}, {}, "not in degrees or radians"),
        ({"amplitude": "amplitude (nm)"}, {}, "another kind of unit"),
    ],
)
def test_refusals_name_their_cause(change: dict, options: dict, cause: str, tmp_path: Path) -> None:
    frame = table().rename(columns=change)
    with pytest.raises(DataError, match=cause):
        afmslip.read(saved(tmp_path, frame), **DRIVE | options)
    with pytest.raises(DataError, match=cause):
        Curve.from_dataframe(frame, **DRIVE | options)


def test_a_curve_needs_its_drive_and_its_readings_together() -> None:
    curve = Curve.from_dataframe(table(), **DRIVE)
    with pytest.raises(DataError, match="give all four"):
        Curve("a", curve.extend, curve.retract, curve.speed)
    with pytest.raises(DataError, match="both its amplitude and its phase"):
        Branch([0, 1], [0, 1], [0, 1], amplitude=[0, 1])


@pytest.fixture
def mixed(tmp_path: Path) -> Path:
    saved(tmp_path, table(), "a.csv"), saved(tmp_path, table().iloc[1:], "b.csv")
    saved(tmp_path, table().drop(columns=["amplitude", "phase"]), "ramp.csv")
    return tmp_path


def test_each_file_may_have_its_own_drive(mixed: Path) -> None:
    curves = afmslip.read(mixed, frequency={"a.csv": 100, "b.csv": 200}, drive_amplitude=2e-9)
    assert [curve.frequency for curve in curves] == [100, 200, None]
    assert_holds(curves[1], table().iloc[1:])
    curves = afmslip.read(mixed, frequency={"a.csv": 100, "b.csv": None}, drive_amplitude=2e-9)
    assert [curve.frequency for curve in curves] == [100, None, None]
    with pytest.raises(DataError, match="b has a lock-in's columns, and no frequency"):
        afmslip.read(mixed, frequency={"a.csv": 100}, drive_amplitude=2e-9)
    with pytest.warns(DataWarning, match=r"ramp\.csv: no columns were recognised"):
        assert len(afmslip.read(mixed, **DRIVE)) == 2


def test_a_sheet_has_columns_for_the_drive(mixed: Path) -> None:
    rows = "a.csv;glass;0,1;2,5\nb.csv;glass;150Hz;3\nramp.csv;glass;;\n"
    (mixed / "sheet.txt").write_text(f"file;surface;Frequency (kHz);drive_amplitude_nm\n{rows}")
    sheet, options = drives.taken(read_sheet(mixed / "sheet.txt"), {})
    found = [(it.frequency, it.drive_amplitude) for it in files.curves_of(sheet, **options)[0]]
    assert found == [(100, 2.5e-9), (150, 3e-9), (None, None)]
    # A frequency alone may be that of the ramps.
    alone = read_sheet(pd.DataFrame({"file": ["a.csv"], "surface": ["glass"], "frequency": [1]}))
    assert drives.taken(alone, {}) == (alone, {})


def test_the_command_takes_the_drive(mixed: Path, capsys: pytest.CaptureFixture[str]) -> None:
    given = ["info", str(mixed), "--drive-amplitude", "2nm", "--frequency", "a.csv=0.1kHz"]
    assert main([*given, "--frequency", "b.csv=200Hz"]) == 0
    assert main([*given, "--frequency", "b.csv=20kHz"]) != 0
    assert "near its resonance" in capsys.readouterr().err


def test_asylum_waves_whole_and_apart(tmp_path: Path) -> None:
    frame, note = table(), {"InvOLS": 4e-8, "AmpInvOLS": 4.4e-8, "Indexes": f"0,300,{ROWS - 1}"}
    columns = {"ZSnsr": -frame["piezo"], "Defl": 4e-8 * frame["voltage"]}
    columns |= {"Amp": 4.4e-8 * frame["amplitude"], "Phase": frame["phase"]}
    (tmp_path / "whole.ibw").write_bytes(igor(columns, note, 0.01))
    for name, values in columns.items():
        (tmp_path / f"apart0001{name}.ibw").write_bytes(igor({"": values}, note, 0.01))
    apart, whole = afmslip.read(tmp_path, **DRIVE)
    assert_holds(apart, frame)
    assert_holds(whole, frame)


def test_a_real_asylum_curve(shared: Path) -> None:
    path = shared / "driven" / "real" / "LRCol0_MS_LG7d0001.ibw"
    wave = pytest.importorskip("igor2.binarywave").load(path)["wave"]
    columns = dict(zip(wave["labels"][1][1:], wave["wData"].T, strict=True))
    (curve,) = afmslip.read(path, **DRIVE)
    rows = len(curve.extend)
    assert curve.extend.amplitude == pytest.approx(columns[b"Amp"][:rows] / 4.1423e-8, rel=1e-5)
    assert curve.extend.phase == pytest.approx(columns[b"Phase"][:rows])
    with pytest.raises(DataError, match="near its resonance"):
        afmslip.read(path, frequency=125.46e3, drive_amplitude=2e-9)
