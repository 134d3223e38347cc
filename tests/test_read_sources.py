import argparse
import hashlib
import json
import os
import sys

import afmslip
import instrument_files as files
import pytest
from afmslip import DataError, _core
from afmslip._inputs.units import parse_quantity
from afmslip.cli import _info as info
from afmslip.cli import _read_options as read_options
from afmslip.reading import read_reporting
from reading_helpers import notes, write


def table(seed=0):
    return files.ramp(seed=seed).frame().to_csv(index=False)


def names(source):
    return [curve.name for curve in afmslip.read(source)]


def test_files_folders_globs_and_lists(tmp_path):
    folder = tmp_path / "day [1]"
    paths = [write(folder, table(n), f"run-{n}.csv") for n in (10, 9, 1)]
    expected = ["run-1", "run-9", "run-10"]
    assert names(folder) == names(paths) == names([folder, str(paths[0])]) == expected
    assert names(tmp_path / "*" / "run-1*") == ["run-1", "run-10"]
    metadata = afmslip.read(str(paths[0]))[0].metadata
    assert metadata["source"] == str(paths[0])
    assert metadata["sha256"] == hashlib.sha256(paths[0].read_bytes()).hexdigest()


def test_a_list_that_sorting_undoes_is_remembered(tmp_path):
    paths = [write(tmp_path, table(n), f"run-{n}.csv") for n in (9, 10, 1)]
    curves = afmslip.read(iter(paths))
    assert [curve.metadata["listed"] for curve in curves] == [2, 0, 1]
    for source in (tmp_path, [tmp_path], paths[:2]):
        assert not any("listed" in curve.metadata for curve in afmslip.read(source))
    assert curves == afmslip.read(tmp_path)


def test_a_large_file_has_its_hash(tmp_path):
    content = files.asylum(files.ramp(60_000, 60_000))
    (curve,) = afmslip.read(write(tmp_path, content))
    assert curve.metadata["sha256"] == hashlib.sha256(content).hexdigest()


def test_alike_names_are_told_apart(tmp_path):
    for seed, name in enumerate(["a/ramp.001", "a/ramp.002", "a/x.csv", "b/x.csv", "b/y.csv"]):
        write(tmp_path, table(seed), name)
    assert names([tmp_path / "a", tmp_path / "b"]) == ["a/x", "b/x", "ramp.001", "ramp.002", "y"]


def test_a_copy_of_a_file_is_pointed_out(tmp_path):
    original = write(tmp_path, table(), "a.csv")
    write(tmp_path, table(), "b.csv")
    assert f"copy of {original}" in notes(afmslip.read(tmp_path)[1])


def test_earlier_output_and_hidden_files_are_passed_over_quietly(tmp_path):
    contents = {
        "summary.csv": "quantity,value\nslip_length,3e-9\n",
        "report-curves-2.csv": "\ufeffname,speed,slip_length\n",
        "windows.csv": "window_start,b\n",
        "report.html": "<html>",
        "fit.png": b"\x89PNG",
        "result.afmslip": files.zipped({"afmslip.json": "{}"}),
        ".DS_Store": b"\0\0\0\1",
        "older/curve.csv": table(),
        "curves.csv": table(),
        "day1-budget.csv": "source,uncertainty,share\r\nradius,1e-10,0.5\r\n",
        "day1-curves.csv": files.ramp().frame().rename_axis("source").to_csv(),
    }
    for name, content in contents.items():
        write(tmp_path, content, name)
    assert names(tmp_path) == ["curves", "day1-curves"]


def test_a_bad_file_warns_and_the_rest_load(tmp_path):
    write(tmp_path, table(), "good.csv")
    bad = write(tmp_path, "", "bad.csv")
    with pytest.warns(afmslip.DataWarning, match="bad.csv: the file is empty"):
        assert names(tmp_path) == ["good"]
    assert read_reporting(tmp_path)[1] == [f"skipped {bad}: the file is empty"]


def test_nothing_to_read_is_refused(tmp_path):
    for source, cause in [
        (tmp_path, "no curve files"),
        (tmp_path / "gone.csv", "no such file"),
        (tmp_path / "*.csv", "matches"),
        ([], "no files"),
        (3, "not int"),
        (files.ramp().frame(), "not DataFrame"),
    ]:
        with pytest.raises(DataError, match=cause):
            afmslip.read(source)
    for number in range(5):
        write(tmp_path, "", f"{number}.csv")
    with pytest.raises(DataError, match=r"0\.csv: the file is empty.*and 2 more"):
        afmslip.read(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes and sparse files")
def test_pipes_and_huge_files_are_refused_unread(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    os.truncate(write(tmp_path, "", "huge.csv"), 2**31 + 1)
    with pytest.raises(DataError, match=r"too large.*not a regular file"):
        afmslip.read(tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_that_is_not_utf8(tmp_path):
    paths = [
        write(tmp_path, table(), os.fsdecode(name)) for name in (b"caf\xe8.csv", b"caf\xe9.csv")
    ]
    curves = afmslip.read(tmp_path)
    assert [curve.name for curve in curves] == ["caf\\xe8", "caf\\xe9"]
    assert [curve.metadata["source"] for curve in curves] == [str(path) for path in paths]
    assert b"copy of" in info.describe(curves).encode()


def test_an_interrupt_stops_a_map():
    def interrupt(done, total):
        raise KeyboardInterrupt

    content = files.zipped(files.jpk_map_members({0: files.ramp(), 1: files.ramp()}))
    with pytest.raises(KeyboardInterrupt):
        _core.read_curves(content, {}, interrupt)


def test_info(tmp_path):
    curves = afmslip.read(write(tmp_path, files.bruker(files.ramp(300, 400)), "ramp.spm"))
    text = info.describe(curves)
    for fact in ("Bruker", "300 / 400", "  20 µm/s", "1.995 µm", "62 nm/V", "no sensor"):
        assert fact in text
    (record,) = json.loads(json.dumps(info.records(curves)))
    assert record["extend"]["piezo_range"] == pytest.approx(1.495e-6)


def test_command_options():
    parser = argparse.ArgumentParser()
    read_options.add_read_options(parser)
    args = parser.parse_args(["--piezo-column", "2", "--time-unit", "ms", "--speed", "5um/s"])
    assert read_options.read_options(args) == {"piezo": "2", "time_unit": "ms", "speed": 5e-6}
    with pytest.raises(DataError, match="piezo_unit"):
        afmslip.read("anything", piezo_unit="V")


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("10.11um", "length", 10.11e-6),
        ("10.11 µm", "length", 10.11e-6),
        ("5 Å", "length", 5e-10),
        ("1e-5", "length", 1e-5),
        ("52mPa.s", "viscosity", 0.052),
        ("52 mPa·s", "viscosity", 0.052),
        ("52 mPa s", "viscosity", 0.052),
        ("52cp", "viscosity", 0.052),
        ("50um/s", "speed", 50e-6),
        ("1.3e-21J", "energy", 1.3e-21),
        ("1.3zJ", "energy", 1.3e-21),
        ("1.69N/m", "stiffness", 1.69),
        ("120 pN/nm", "stiffness", 0.12),
        ("−11°", "angle", -11),
        ("2%", "fraction", 0.02),
    ],
)
def test_quantities(text, kind, value):
    assert parse_quantity(text, kind) == value


@pytest.mark.parametrize("text", ["", "um", "10,11um", "10 mPa.s", "nan", "1e999", "5Mm", "1\n2"])
def test_bad_quantities(text):
    with pytest.raises(DataError, match=r"^[^\n]*10\.11um$"):
        parse_quantity(text, "length")


def test_the_extension_refuses_a_misspelt_option():
    with pytest.raises(Exception, match="unknown field `peizo`"):
        afmslip._core.check_read_options({"peizo": "z"})
