"""Python stays in charge while Rust works."""

import _thread
import subprocess
import sys
import threading
import zipfile
from functools import partial
from itertools import starmap
from types import SimpleNamespace

import afmslip
import numpy as np
import pytest
import silica
from afmslip import _core
from afmslip._plumbing import progress as _progress
from silica import LEVER, VISCOSITY

WORK = {
    "Simulating": lambda: partial(
        afmslip.sweep, LEVER, VISCOSITY, speed=np.linspace(2e-6, 8e-5, 6000), samples=5, threads=1
    ),
    "Fitting": lambda: partial(
        silica.fit, silica.curves(np.linspace(1e-5, 8e-5, 150), samples=1500), threads=1
    ),
}


@pytest.mark.parametrize("label", WORK)
def test_long_work_draws_a_bar_on_standard_error(label, capsys, monkeypatch):
    monkeypatch.setattr(_progress, "_DELAY", 0)
    WORK[label]()(progress=True)
    captured = capsys.readouterr()
    assert captured.err.count(label) > 1
    assert captured.out == ""


# Each takes seconds, which is many times the 50 ms after which Python first gets its turn.
LONG = {
    "sweep": lambda: partial(
        afmslip.sweep, LEVER, VISCOSITY, speed=np.linspace(2e-6, 8e-5, 30_000), samples=5, threads=1
    ),
    "fit": lambda: partial(
        silica.fit, silica.curves(np.linspace(1e-5, 8e-5, 600), samples=1500), threads=1
    ),
}


@pytest.mark.parametrize("name", LONG)
def test_ctrl_c_stops_the_work_early(name, monkeypatch):
    reports = []

    def update(done):
        reports.append(done / bar.total)
        # Waiting for the other thread keeps the order of events the same on a busy machine.
        interrupter = threading.Thread(target=_thread.interrupt_main)
        if len(reports) == 1:
            interrupter.start()
            interrupter.join()

    bar = SimpleNamespace(n=0, total=0, update=update, close=lambda: None)
    monkeypatch.setattr("tqdm.tqdm", lambda **options: bar)
    with pytest.raises(KeyboardInterrupt):
        LONG[name]()(progress=True)
    assert len(reports) == 1
    assert reports[0] < 0.9


def steps_finished(work, owner, name, *, interrupted):
    """How many calls of a compiled function ran to their end, with a Ctrl-C during the first."""
    step, finished, begun = getattr(owner, name), [], threading.Event()

    def counted(*arguments):
        begun.set()
        # No Python runs between the call and the count, so Ctrl-C cannot come between them.
        finished.extend(starmap(step, [arguments]))
        return finished[-1]

    def interrupt():
        begun.wait()
        _thread.interrupt_main()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, counted)
        if interrupted:
            interrupter = threading.Thread(target=interrupt, daemon=True)
            interrupter.start()
            with pytest.raises(KeyboardInterrupt):
                work()
                begun.set()
                interrupter.join()
        else:
            work()
    return len(finished)


# What does the work of each. A saved file's checksum is taken piece by piece, as it is written.
STEPS = {
    "brenner_factor": (_core, "brenner_factor"),
    "lever_shape": (_core, "lever_shapes"),
    "simulate": (_core, "simulate"),
    "synthesize": (_core, "record"),
    "save": (zipfile, "crc32"),
    "sweep": (_core, "sweep"),
}


@pytest.mark.parametrize("name", STEPS)
def test_another_thread_runs_and_its_ctrl_c_saves_most_of_the_work(name, tmp_path):
    if name == "save":
        work = partial(
            silica.fit(silica.curves([3e-5, 4e-5, 5e-5], samples=10**6)).save, tmp_path / "result"
        )
    else:
        shapes = {"speed": 50e-6, "times": np.linspace(0, 0.2, 600), "points": 10_000}
        work = {
            "brenner_factor": partial(afmslip.brenner_factor, np.full(60_000, 2e-4)),
            "lever_shape": partial(afmslip.lever_shape, LEVER, VISCOSITY, **shapes),
            "simulate": partial(afmslip.simulate, LEVER, VISCOSITY, speed=5e-5, samples=5 * 10**6),
            "synthesize": partial(silica.curves, [50e-6] * 100, samples=50_000),
            "sweep": WORK["Simulating"](),
        }[name]
    steps = partial(steps_finished, work, *STEPS[name])
    assert steps(interrupted=True) < 0.5 * steps(interrupted=False)


def test_importing_loads_neither_matplotlib_nor_pandas():
    code = "import sys, afmslip; print([m for m in ('matplotlib', 'pandas') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
