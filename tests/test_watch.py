"""``afmslip fit --watch``, as it runs beside a microscope."""

import json
import queue
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from unittest.mock import Mock

import microscope
import pytest
import silica
from afmslip import cli
from afmslip._results.outcome import Flag
from afmslip.cli import _arrivals as arrivals
from afmslip.cli import _watch as watch
from afmslip.cli._watch import verdict
from silica import NM, SLIP

KNOWN = ["--radius", "10.11um", "--length", "110um", "--viscosity", "52mPa.s"]
LONGEST_WAIT = 60
signals = pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")


@pytest.fixture(scope="module")
def frames():
    return silica.frames(samples=2000)


def text(frame):
    return frame.to_csv(index=False)


@pytest.fixture
def watching(tmp_path):
    """Starts the command, and gives it with a function that waits for its next line."""
    started = []

    def start(*options, lines_on="stdout"):
        process = subprocess.Popen(
            [sys.executable, "-m", "afmslip", "fit", str(tmp_path), *KNOWN, "--watch", *options],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            # A test run in the background would pass on its deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        lines, stream = queue.Queue(), getattr(process, lines_on)
        assert "Watching" in process.stderr.readline()
        reader = threading.Thread(target=lambda: [*map(lines.put, stream), lines.put(None)])
        reader.start()
        started.append((process, reader))
        return process, lambda: lines.get(timeout=LONGEST_WAIT)

    yield start
    for process, reader in started:
        process.kill()
        reader.join()
        with process:
            pass


@signals
def test_a_session(watching, frames, tmp_path):
    process, line = watching()
    (tmp_path / "a.csv").write_text(text(frames[3][frames[3].piezo > 200 * NM]))
    assert "a.csv: press further (no contact" in line()

    # The first part of this file already reads as a curve.
    whole = text(frames[4])
    cut = whole.index("\n", 3 * len(whole) // 4) + 1
    (tmp_path / "b.csv").write_text(whole[:cut])
    time.sleep(0.3)
    (tmp_path / "c.csv").write_text(text(frames[5]))
    assert "c.csv: usable. Slip length" in (first := line())
    assert "1 curve" in first
    with (tmp_path / "b.csv").open("a") as file:
        file.write(whole[cut:])
    assert "b.csv: usable. Slip length" in (second := line())
    assert "2 curves" in second

    (tmp_path / "d.csv").write_text(text(frames[2][frames[2].piezo < 150 * NM]))
    (tmp_path / "e.csv").write_text(whole[: cut + 9])
    assert "d.csv: start further out" in line()
    process.send_signal(signal.SIGINT)
    table = "".join(iter(line, None))
    assert process.wait(LONGEST_WAIT) == 0
    assert "95 % interval" in table
    assert "e.csv: it seems to be still half written" in process.stderr.read()


@signals
def test_it_ends_with_the_result_of_a_plain_fit(watching, frames, tmp_path, capsys):
    dirty = silica.frames(speeds=[40e-6], samples=2000, particle=12 * NM)
    for index, frame in enumerate([*frames[2:], *dirty]):
        (tmp_path / f"{index}.csv").write_text(text(frame))
    process, line = watching("--json", lines_on="stderr")
    lines = sorted(line() for _ in range(5))
    assert ["usable" in each for each in lines] == [True] * 4 + [False]
    assert "move to a clean spot" in lines[4]
    process.send_signal(signal.SIGINT)
    answer = json.loads(process.stdout.read())
    assert process.wait(LONGEST_WAIT) == cli.main(["fit", str(tmp_path), *KNOWN, "--json"]) == 0
    assert answer == json.loads(capsys.readouterr().out)
    assert answer["slip_length"] == pytest.approx(SLIP, abs=0.3 * NM)


@signals
def test_with_no_file_there_is_no_result(watching):
    process, _ = watching()
    process.send_signal(signal.SIGINT)
    assert process.wait(LONGEST_WAIT) == 1
    assert "no whole file arrived" in process.stderr.read()


def test_a_locked_file_is_told_of_once_and_read_when_it_is_free(frames, tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text(text(frames[0]))
    folder = arrivals.Arrivals([str(tmp_path)], {})
    monkeypatch.setattr(arrivals, "PATIENCE", 0)
    with monkeypatch.context() as locked:
        locked.setattr(Path, "read_bytes", Mock(side_effect=PermissionError(13, "In use")))
        assert [(file.is_locked, file.taken) for file in folder.take(settled=0)] == [(True, False)]
        assert folder.take(settled=0) == []
    assert [(len(file.curves), file.problems) for file in folder.take(settled=0)] == [(1, [])]


def test_a_file_that_stays_unreadable_is_given_up_and_read_again_if_it_changes(
    frames, tmp_path, monkeypatch
):
    folder = arrivals.Arrivals([str(tmp_path)], {})
    (tmp_path / "a.csv").touch()
    assert folder.take(settled=0) == []
    monkeypatch.setattr(arrivals, "PATIENCE", 0)
    assert [bool(file.problems) for file in folder.take(settled=0)] == [True]
    assert folder.take(settled=0) == []
    (tmp_path / "a.csv").write_text(text(frames[0]))
    assert [len(file.curves) for file in folder.take(settled=0)] == [1]


@pytest.mark.parametrize(
    ("more", "words"), [(["absent"], "no such folder"), (["--viscosity", "1cP,2cP"], "takes one")]
)
def test_what_cannot_be_watched_is_refused_at_once(tmp_path, capsys, more, words):
    assert cli.main(["fit", *KNOWN, "--watch", str(tmp_path), *more]) == 1
    assert words in capsys.readouterr().err


def test_a_fault_without_advice_keeps_its_reason():
    assert verdict([Flag("unusable", "it is odd; mend it")]) == "it is odd; mend it"


def test_a_misfit_whose_cause_is_known_is_not_blamed_on_the_spot():
    late = microscope.Filter(400e-6)
    result = microscope.series(1, speeds=(40e-6, 80e-6), piezo_filter=late).fit(method="attard")
    assert "use the joint method" in watch._verdicts(result)[-1]
    assert "clean spot" not in " ".join(watch._verdicts(result))
    assert "warning: use the joint method" in watch._so_far(result).replace("warnings", "warning")
