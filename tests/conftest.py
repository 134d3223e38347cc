import gc
import json
import signal
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import afmslip
import pytest
from afmslip.report import _figures as figures
from microscope import recording

# A shell ignores Ctrl-C in its background jobs, and the tests of it would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)
# Figures make millions of small objects, and collecting after every 700 of them is slow.
gc.set_threshold(100_000)

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_addoption(parser):
    parser.addoption("--noise", type=int, default=0, help="another draw of the microscope's noise")


def pytest_configure(config):
    if draw := config.getoption("noise"):
        stream = recording.stream
        recording.stream = lambda *keys: stream(*keys, draw)


@pytest.fixture(autouse=True)
def blank_report_images(request, monkeypatch):
    """A report's figures are plotted, but turning them into images takes ten seconds a report."""

    class Unrendered(figures.CaptionedFigure):
        def savefig(self, file, **options):
            file.write(b"blank")

    if not request.node.get_closest_marker("rendered"):
        monkeypatch.setattr(figures, "CaptionedFigure", Unrendered)


@pytest.fixture(scope="session")
def shared():
    """The folder of practice series, solver runs and instrument files beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("needs the data in ../shared, which is not part of the repository")
    return SHARED


def series_in(folder):
    """A function from a name to that series of an independent generator, with its truth."""
    truths = json.loads((folder / "truth.json").read_text())

    @cache
    def series(name):
        truth = truths[name]
        given, (probe_slip, slip) = truth["given"], truth["slip_length"]
        curves = afmslip.read(folder / name)
        probe = afmslip.Probe(given["radius"], given["length"])
        known = {} if probe_slip == slip else {"probe_slip": probe_slip}
        fit = partial(afmslip.fit, curves, probe, given["viscosity"], **known)
        return SimpleNamespace(**truth, slip=slip, curves=curves, probe=probe, fit=fit)

    return series


@pytest.fixture(scope="session")
def practice(shared):
    return series_in(shared / "practice")


@pytest.fixture(scope="session")
def laboratory(shared):
    return series_in(shared / "laboratory")


@pytest.fixture(scope="session")
def nature(shared):
    return series_in(shared / "nature")
