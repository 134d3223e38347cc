"""Looking at synthetic curves: their raw plots, the browser and ``afmslip view``."""

import gc
import json
import os
import shlex
from dataclasses import replace
from pathlib import Path

import afmslip
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from afmslip import DataError, cli, plots
from matplotlib.backend_bases import FigureCanvasBase, KeyEvent, MouseEvent
from matplotlib.figure import Figure

LEVER = afmslip.Probe(10e-6, 110e-6, k_eff=1.7, drag_length=85e-6)
NAMES = ["-a", "b,1", r"c $\bad{$"]


@pytest.fixture(autouse=True)
def without_a_display(monkeypatch):
    plt.switch_backend("agg")
    # Agg would render the figure at every key.
    monkeypatch.setattr(FigureCanvasBase, "draw_idle", lambda *_: None)
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def curves():
    made = afmslip.synthesize(LEVER, 0.05, [15e-6, 30e-6, 45e-6], slip_length=4e-9, samples=1200)
    return [replace(curve, name=name) for curve, name in zip(made, NAMES, strict=True)]


def press(figure, *keys):
    for key in keys:
        KeyEvent("key_press_event", figure.canvas, key)._process()


def click(figure, label):
    (button,) = (ax for ax in figure.axes if any(label in it.get_text() for it in ax.texts))
    for name in ("button_press_event", "button_release_event"):
        MouseEvent(name, figure.canvas, *button.bbox.get_points().mean(axis=0), 1)._process()


def words(figure):
    return " ".join(it.get_text().replace("\n", " ") for it in figure.texts)


def drawn(figure, label):
    return [it.get_ydata() for ax in figure.axes for it in ax.lines if label in it.get_label()]


def test_a_curve_plots_itself(curves):
    ax = curves[1].plot(zoom=True)
    assert ax is plt.gca()
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), curves[1].retract.voltage)
    with pytest.raises(DataError, match="zom"):
        curves[1].plot(zom=True)


@pytest.mark.parametrize(("count", "timed"), [(3, True), (3, False), (12, True), (12, False)])
def test_raw_draws_a_list_that_was_not_fitted(curves, count, timed):
    many = [replace(it, speed=it.speed if timed else None) for it in (curves * 4)[:count]]
    ax = plots.raw(many, Figure().add_subplot())
    for curve, line in zip(many, ax.lines[::2], strict=True):
        np.testing.assert_array_equal(line.get_ydata(), curve.extend.voltage)
    assert ax.get_legend().get_texts()[0].get_text().startswith("15 µm/s" if timed else "-a")


def test_raw_chooses_from_a_list_and_refuses_what_it_cannot_draw(curves):
    ax = plots.raw(curves, Figure().add_subplot(), curve="b,1")
    assert ax.get_title("left").startswith("b,1, 30 µm/s")
    other = replace(curves[0], metadata={"voltage_unit": "A"})
    for source, message in (([], "curves of"), ([1], "curves of"), ([other, *curves], "A and V")):
        with pytest.raises(DataError, match=message):
            plots.raw(source, Figure().add_subplot())


def test_the_keys_and_the_buttons_step_and_strike_out(curves):
    browser = afmslip.browse(curves)
    figure = browser.figure
    press(figure, "left", "x")
    np.testing.assert_array_equal(drawn(figure, "Approach")[0], curves[2].extend.voltage)
    assert f"3 of 3: {NAMES[2]} is struck out" in words(figure)
    figure.draw_without_rendering()
    click(figure, "Next")
    click(figure, "Strike out")
    assert browser.excluded == [NAMES[0], NAMES[2]]
    click(figure, "Put back")
    assert browser.excluded == [NAMES[2]]
    # The window outlives the variable.
    del browser
    gc.collect()
    press(figure, "right")
    assert "2 of 3" in words(figure)


def test_a_result_shows_its_flags_its_fit_and_its_residuals(curves):
    (far,) = afmslip.synthesize(LEVER, 0.05, 40e-6, depth=-1e-6, samples=1200)
    broken = pd.DataFrame({"curve": "broken", "piezo": [1.0, 2.0]})
    result = afmslip.fit([*curves, far, broken], LEVER, 0.05, exclude="b,1", method="attard")
    browser = afmslip.browse(result)
    assert browser.excluded == ["b,1"]
    (model,) = drawn(browser.figure, "Attard fit")
    assert model == pytest.approx(result.curves[0].trace.model_deflection * 1e9)
    assert any("Residual" in ax.get_ylabel() for ax in browser.figure.axes)
    for place in (3, 4):
        browser.go_to(place)
        assert f"left out of the fit. Flags: {result.curves[place].flags[0]}" in words(
            browser.figure
        )
        assert not drawn(browser.figure, "Attard fit")
    browser.go_to("-a")
    browser.strike()
    again = result.refit(exclude=browser.excluded)
    assert [it.name for it in again.curves if it.used] == [NAMES[2]]


@pytest.mark.parametrize("name", ["format-1-left-out", "format-2-study", "format-4"])
def test_what_was_saved_earlier_can_be_browsed(name):
    saved = afmslip.load(Path(__file__).parent / "data" / f"{name}.afmslip")
    browser = afmslip.browse(saved)
    browser.go_to(place := next(i for i, it in enumerate(saved.curves) if it.used))
    (model,) = drawn(browser.figure, "fit")
    assert np.nanmax(model) == pytest.approx(saved.curves[place].trace.model_deflection.max() * 1e9)


@pytest.fixture
def folder(curves, tmp_path):
    for name, curve in zip(("-a", "b,1", "c d"), curves, strict=True):
        curve.to_dataframe().to_csv(tmp_path / f"{name}.csv", index=False)
    return str(tmp_path)


@pytest.mark.skipif(os.name == "nt", reason="the option is read back as a POSIX shell would")
@pytest.mark.parametrize(
    ("keys", "struck"),
    [(("x", "left", "x"), ["-a", "c d"]), (("right", "x", "right", "x"), ["b,1", "c d"])],
)
def test_the_command_prints_an_option_that_fit_takes(folder, keys, struck, monkeypatch, capsys):
    monkeypatch.setattr(plt, "show", lambda: press(plt.gcf(), *keys))
    assert cli.main(["view", folder]) == 0
    option = shlex.split(capsys.readouterr().out)
    known = ["--radius", "10um", "--length", "110um", "--viscosity", "0.05", "--method", "attard"]
    assert cli.main(["fit", folder, *known, "--json", *option]) == 0
    found = json.loads(capsys.readouterr().out)["curves"]
    assert [it["name"] for it in found if not it["used"]] == struck


def test_the_command_says_when_there_is_no_window(folder, capsys):
    assert cli.main(["view", folder]) == 1
    assert "no window can be opened" in capsys.readouterr().err
