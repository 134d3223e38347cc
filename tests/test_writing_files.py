"""Saves and reports leave whole files or none, and harm nothing that is there."""

import os
import stat
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import Mock

import afmslip
import pytest
from afmslip import DataError
from afmslip._plumbing import files
from afmslip.report import _figures as figures
from afmslip.report import _page

SAVED = Path(__file__).parent / "data" / "format-1.afmslip"
posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, links and pipes")


@pytest.fixture(params=["nameless drafts", "named drafts", "no links"])
def result(request, monkeypatch):
    monkeypatch.setattr(figures, "draw", lambda *_: [figures.Picture("Main", "", b"")])
    monkeypatch.setattr(figures, "as_files", lambda *_: {})
    if request.param != "nameless drafts":
        monkeypatch.setattr(files, "_nameless_file", lambda folder: None)
    if request.param == "no links":
        monkeypatch.setattr(os, "link", Mock(side_effect=PermissionError))
    return afmslip.load(SAVED)


def test_a_tilde_is_the_home_folder(result, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    result.save("~/x")
    assert afmslip.load("~/x").slip_length == result.slip_length
    assert result.report("~/day") == tmp_path / "home" / "day" / "report.html"
    assert [path.name for path in tmp_path.iterdir()] == ["home"]


@posix
def test_a_save_respects_the_mode(result, tmp_path):
    path = tmp_path / "result"
    result.save(path)
    path.chmod(0o600)
    result.save(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    path.chmod(0o444)
    before = path.stat()
    for overwrite in (False, True):
        with pytest.raises(DataError, match="write-protected"):
            result.save(path, overwrite=overwrite)
    assert path.stat().st_ino == before.st_ino


@posix
def test_what_cannot_be_a_file_is_refused(result, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to("loop")
    names = ("pipe", "loop", "x" * 300, "a\0b", "\ud800", "pipe/x")
    for path in (None, 1, *(tmp_path / name for name in names)):
        for call in (result.save, afmslip.load, result.report):
            with pytest.raises(DataError):
                call(path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["loop", "pipe"]
    assert (tmp_path / "pipe").is_fifo()


def test_a_killed_save_leaves_nothing(tmp_path):
    if (probe := files._nameless_file(tmp_path)) is None:
        pytest.skip("this disk has no nameless files")
    probe.close()
    code = "import afmslip, numpy, os, sys; numpy.save = lambda *a, **k: os._exit(9); "
    code += "afmslip.load(sys.argv[1]).save(sys.argv[2])"
    assert subprocess.call([sys.executable, "-c", code, SAVED, tmp_path / "result"]) == 9
    assert list(tmp_path.iterdir()) == []


KILLED_WHILE_PUBLISHING = """
import os, sys
from pathlib import Path
from afmslip._plumbing import files
from afmslip._saving.report_files import publish

folder, steps = Path(sys.argv[1]), iter(range(int(sys.argv[2])))
if sys.argv[3] == "named":
    files._nameless_file = lambda folder: None


def kill(event, arguments):
    if event in ("os.link", "os.rename") and next(steps, None) is None:
        os._exit(9)


sys.addaudithook(kill)
publish(folder / "report.html", {"a.csv": b"whole", "b.csv": b"whole"}, lambda names: "whole")
"""


@pytest.mark.parametrize("drafts", ["named", "nameless"])
@pytest.mark.parametrize("steps", [0, 1, 2])
def test_a_killed_report_leaves_only_whole_files_and_no_page(tmp_path, drafts, steps):
    command = [sys.executable, "-c", KILLED_WHILE_PUBLISHING, tmp_path, str(steps), drafts]
    assert subprocess.call(command) == 9
    left = {path.name: path.read_text() for path in tmp_path.glob("[!.]*")}
    assert left == dict.fromkeys(["a.csv", "b.csv"][:steps], "whole")


def test_files_that_were_published_give_way_to_a_name_taken_after_them(
    result, tmp_path, monkeypatch
):
    def taken_meanwhile(*arguments, render=_page.render):
        (tmp_path / "windows.csv").write_text("mine")
        return render(*arguments)

    monkeypatch.setattr(_page, "render", taken_meanwhile)
    assert result.report(tmp_path).name == "report-2.html"
    assert [path.name for path in tmp_path.iterdir() if "-2." not in path.name] == ["windows.csv"]
    assert (tmp_path / "windows.csv").read_text() == "mine"
    assert (tmp_path / "summary-2.csv").read_text("utf-8").startswith("quantity,value")


def test_only_our_own_old_drafts_are_removed(result, tmp_path):
    old, live, theirs = (tmp_path / f".afmslip-{n}.part" for n in ("0" * 12, "1" * 12, "notes"))
    for path in (old, live, theirs):
        path.touch()
    for path in (old, theirs):
        os.utime(path, (time.time() - 3 * 86400,) * 2)
    result.save(tmp_path / "result")
    assert set(tmp_path.iterdir()) == {live, theirs, tmp_path / "result"}


def test_a_report_that_is_overtaken_takes_the_next_names(result, tmp_path, monkeypatch):
    other, render = afmslip.load(SAVED.with_stem("format-1-linear")), _page.render

    def overtaken(*arguments):
        # The page is rendered again for its new names, and is overtaken only the first time.
        if _page.render is overtaken:
            monkeypatch.setattr(_page, "render", render)
            other.report(tmp_path)
        return render(*arguments)

    monkeypatch.setattr(_page, "render", overtaken)
    page = result.report(tmp_path)
    assert page.name == "report-2.html"
    assert "summary-2.csv" in page.read_text(encoding="utf-8")
    assert afmslip.load(tmp_path / "result.afmslip").method == "linear"
    assert afmslip.load(tmp_path / "result-2.afmslip").method == "joint"
    second = {path.name for path in tmp_path.glob("*-2.*")}
    first = {path.name for path in tmp_path.iterdir()} - second
    assert first == {name.replace("-2.", ".") for name in second}


def test_a_report_that_fails_at_the_last_file_leaves_none(result, tmp_path, monkeypatch):
    def full_disk(draft, target, publish=files.Draft.publish, **options):
        if target.suffix == ".html":
            raise OSError(28, "No space left on device")
        publish(draft, target, **options)

    monkeypatch.setattr(files.Draft, "publish", full_disk)
    with pytest.raises(DataError, match="No space"):
        result.report(tmp_path)
    assert list(tmp_path.iterdir()) == []
