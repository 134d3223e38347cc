"""The command, on synthetic curves."""

import errno
import inspect
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from unittest.mock import Mock

import afmslip
import pytest
from afmslip import cli

LEVER = afmslip.Probe(10e-6, 110e-6, k_eff=1.7, drag_length=85e-6)
PROBE = ["--radius", "10um", "--length", "110um"]
KNOWN = [*PROBE, "--viscosity", "50mPa.s"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    curves = afmslip.synthesize(LEVER, 0.05, [15e-6, 30e-6, 45e-6], slip_length=4e-9)
    for name, curve in zip(("2", "a,b", "c"), curves, strict=True):
        curve.to_dataframe().to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.fixture
def untidy(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "untidy")
    (copy / "empty.csv").touch()
    return copy


@pytest.fixture
def run(capsys):
    def run(*words):
        status = cli.main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def passed(run, folder, monkeypatch):
    """What the command hands to `fit` for some options."""

    def passed(*words):
        found = {}

        def spy(curves, probe, viscosity, **options):
            found.update(options, probe=probe, viscosity=viscosity)
            return afmslip.fit(curves, probe, viscosity, **options)

        monkeypatch.setattr(cli, "fit", spy)
        status, _, err = run("fit", folder, *words)
        assert status == 0, err
        return found

    return passed


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def in_a_process(*words, env=(), **streams):
    command = [sys.executable, "-m", "afmslip", *map(str, words)]
    streams = streams or {"capture_output": True}
    return subprocess.run(command, env=os.environ | dict(env), check=False, **streams)


def test_json_is_the_librarys_result(run, folder):
    status, out, _ = run("fit", folder, *KNOWN, "--json")
    expected = afmslip.fit(afmslip.read(folder), afmslip.Probe(10e-6, 110e-6), 0.05)
    assert (status, strict_json(out)) == (0, expected.to_dict())


def test_a_skipped_file_is_told_once_and_reaches_the_json_and_the_report(run, untidy, tmp_path):
    status, out, err = run("fit", untidy, *KNOWN)
    assert (status, err.count("empty.csv"), out.count("empty.csv")) == (0, 1, 0)
    assert "Slip length" in out
    assert "1 warning" in out

    _, out, err = run("fit", untidy, *KNOWN, "--json", "--out", tmp_path / "out")
    assert "empty.csv" in strict_json(out)["warnings"][-1]
    assert str(tmp_path / "out" / "report.html") in err
    assert "empty.csv" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_refusal_names_the_skipped_file_that_may_be_its_cause(run, untidy):
    _, _, err = run("fit", untidy, *PROBE, "--viscosity", "0.05,0.05,0.05,0.05")
    assert "4 values for 3 curves" in err
    assert "empty.csv" in err


def test_every_argument_has_an_option(run):
    status, out, _ = run("fit", "--help")
    options = re.findall(r"--[\w-]+", out)
    names = [
        *(item.name for item in fields(afmslip.Probe)),
        *inspect.signature(afmslip.fit).parameters,
    ]
    missing = [name for name in names if f"--{name.replace('_', '-')}" not in options]
    assert (status, missing) == (0, ["data", "probe"])


def test_options_reach_the_fit_in_si(passed):
    found = passed(
        *shlex.split(
            "--radius 1e-5 --length 110µm --viscosity 50cP,0.05Pa.s,49mPa.s --k0 1.4N/m "
            "--drag-length 85um --probe-slip 2nm --hamaker 10zJ --friction 0.01 --double-layer "
            "--roughness 0.2nm --radius-uncertainty 3% --viscosity-uncertainty 0.04 "
            "--tilt-uncertainty-deg 2 --hamaker-uncertainty 20% --probe-slip-uncertainty 1nm "
            "--threads 1 --no-progress"
        )
    )
    assert found == {
        "probe": afmslip.Probe(10e-6, 110e-6, k0=1.4, drag_length=85e-6),
        "viscosity": [0.05, 0.05, 0.049],
        **{"method": "joint", "probe_slip": 2e-9, "hamaker": 1e-20, "friction": 0.01},
        **{"double_layer": True, "roughness": 0.2e-9, "radius_uncertainty": 0.03},
        **{"viscosity_uncertainty": 0.04, "tilt_uncertainty_deg": 2, "hamaker_uncertainty": 0.2},
        **{"probe_slip_uncertainty": 1e-9, "threads": 1, "progress": False},
        **{"include": [], "exclude": [], "static_force": None},
    }


@pytest.mark.parametrize("tilt", ["-12", "-12deg", "-1.2e1", "-12°"])
def test_a_negative_tilt_is_not_taken_for_an_option(passed, tilt):
    assert passed(*KNOWN, "--tilt-deg", tilt)["probe"].tilt_deg == -12


@pytest.mark.parametrize("temperature", ["20C", "20 °C", "293.15K"])
def test_a_temperature_gives_the_viscosity_of_water(passed, temperature):
    viscosity = passed(*PROBE, "--temperature", temperature)["viscosity"]
    assert viscosity == pytest.approx(1.002e-3, rel=2e-3)


def test_each_curve_keeps_its_temperature(passed):
    given = passed(*PROBE, "--temperature", "20C,25C,30C")
    assert given["temperature"] == pytest.approx([293.15, 298.15, 303.15])


@pytest.mark.parametrize(
    ("text", "keys"), [("a,b", ["a,b"]), ("2", ["2"]), ("0,c", [0, "c"]), ("-1", [-1])]
)
def test_curves_are_chosen_by_name_before_position(passed, text, keys):
    assert passed(*KNOWN, "--exclude", text)["exclude"] == keys


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "required"),
        ("plot", "invalid choice"),
        ("fit DAY", "--radius"),
        ("fit DAY PROBE", "--viscosity"),
        ("fit DAY KNOWN --temperature 20C --liquid sucrose", "--liquid is for temperatures"),
        ("fit DAY KNOWN --method best", "--method"),
        ("fit DAY KNOWN --radius 10.11", "metres"),
        ("fit DAY KNOWN --radius 10kg", "--radius"),
        ("fit DAY KNOWN --radius 10,11um", "comma"),
        ("fit DAY KNOWN --k0 1 --k-eff 1", "not both"),
        ("fit DAY KNOWN --threads 0", "threads"),
        ("fit DAY KNOWN --exclude absent", "absent"),
        ("fit DAY KNOWN --speed fast", "--speed"),
        ("fit DAY KNOWN '--odd\noption'", "unrecognized"),
        ("fit DAY PROBE --viscosity 1,5mPa.s", "ambiguous"),
        ("fit DAY PROBE --viscosity 1,5", "ambiguous"),
        ("fit DAY PROBE --viscosity 52mPa.s,", "not a number"),
        ("fit DAY PROBE --temperature 23", "C or K"),
        ("fit DAY PROBE --temperature 23K", "temperature"),
        ("fit DAY PROBE --temperature -5C", "liquid from 0 to 100"),
        ("fit 'no\nwhere' KNOWN --json", "no such file"),
        ("fit DAY KNOWN --json --out FILE", "not a folder"),
        ("demo --out FILE", "cannot be written"),
        ("info nowhere", "no such file"),
    ],
)
def test_a_refusal_is_one_line(run, folder, words, cause):
    stands_for = {"DAY": [folder], "FILE": [folder / "c.csv"], "PROBE": PROBE, "KNOWN": KNOWN}
    status, out, err = run(
        *(w for word in shlex.split(words) for w in stands_for.get(word, [word]))
    )
    assert status in (1, 2)
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_info(run, untidy):
    status, out, err = run("info", untidy)
    assert (status, "3 curves in 3 files" in out, "empty.csv" in err) == (0, True, True)
    found = strict_json(run("info", untidy, "--json")[1])
    assert [curve["speed"] for curve in found["curves"]] == pytest.approx(
        [15e-6, 30e-6, 45e-6], rel=0.01
    )
    assert len(found["warnings"]) == 1


def test_version(run):
    assert run("--version") == (0, f"afmslip {afmslip.__version__}\n", "")


def test_the_demo_finds_its_truth_and_prints_a_command_that_works(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mine = tmp_path / "afmslip-demo" / "synthetic" / "synthetic-0.csv"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    status, out, _ = run("demo")
    assert (status, mine.read_text()) == (0, "mine")
    assert "synthetic. Their true slip length is 3 nm" in out
    assert "The data are synthetic" in (tmp_path / "afmslip-demo/report.html").read_text("utf-8")
    saved = afmslip.load("afmslip-demo/result.afmslip")
    assert saved.slip_length == pytest.approx(3e-9, abs=0.2e-9)
    assert saved.warnings == []
    again = strict_json(run(*out.splitlines()[-1].split()[1:], "--json")[1])
    assert again["slip_length"] == saved.slip_length


def test_ctrl_c(run, folder, monkeypatch):
    def interrupted(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "fit", interrupted)
    assert run("fit", folder, *KNOWN) == (130, "", "afmslip: interrupted\n")


def test_an_ascii_terminal(folder):
    done = in_a_process("fit", folder, *KNOWN, env={"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, rb" \xb5m" in done.stdout) == (0, True)
    assert rb"2 \xd7 radius" in b" ".join(
        in_a_process("fit", "--help", env={"PYTHONIOENCODING": "ascii"}).stdout.split()
    )


def test_a_closed_pipe_as_windows_tells_of_it(run, monkeypatch):
    closed = Mock(encoding="utf-8", **{"write.side_effect": OSError(errno.EINVAL, "Invalid")})
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", closed)
        patch.setattr(os, "dup2", Mock(side_effect=OSError))
        assert run("--version") == (141, "", "")


@pytest.mark.parametrize("command", ["fit", "compare", "force"])
@pytest.mark.parametrize("out", ["file/report", "locked", "locked/new/report"])
def test_a_folder_that_cannot_be_written_is_refused_first(run, tmp_path, monkeypatch, command, out):
    (tmp_path / "file").touch()
    (tmp_path / "locked").mkdir()
    # A mode would not stop root, nor anyone on Windows.
    monkeypatch.setattr(Path, "mkdir", Mock(side_effect=PermissionError(13, "Permission denied")))
    status, _, err = run(command, tmp_path / "absent", *KNOWN, "--out", tmp_path / out)
    assert (status, "cannot be written" in err, "absent" in err) == (1, True, False)


def test_the_check_of_a_folder_leaves_nothing(run, tmp_path):
    for out in (tmp_path, tmp_path / "new" / "report"):
        assert "no such file" in run("fit", tmp_path / "absent", *KNOWN, "--out", out)[2]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("words", [("info", "."), ("--version",), ("--help",)])
def test_a_closed_pipe_is_quiet(folder, words):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        done = in_a_process(*words, stdout=pipe, stderr=subprocess.PIPE, cwd=folder)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("extra", "absent"), [((), {"matplotlib", "pandas"}), (("--out", "."), {"matplotlib.pyplot"})]
)
def test_only_what_is_needed_is_imported(folder, tmp_path, extra, absent):
    script = "import sys, afmslip.cli as c; assert c.main(sys.argv[1:]) == 0; print(*sys.modules)"
    command = [sys.executable, "-c", script, "fit", str(folder), *KNOWN, "--json", *extra]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path)
    assert not absent & set(done.stdout.splitlines()[-1].split())
