"""What a referee looks for in the figures and the reports. Every series here is synthetic."""

import json
import pickle
import re
from dataclasses import replace
from pathlib import Path

import afmslip
import numpy as np
import pandas as pd
import pytest
import studies
from afmslip import cli, plots
from afmslip.report import _figures
from matplotlib.figure import Figure
from microscope import series, water_day

NM, UM = 1e-9, 1e-6
DATA = Path(__file__).parent / "data"
LEVER = afmslip.Probe(10e-6, 110e-6, k_eff=1.7, drag_length=85e-6)


def new_axes(size=(6.4, 4.4)):
    return Figure(figsize=size, layout="constrained").add_subplot()


def line(ax, words):
    return next(it for it in ax.lines if words in it.get_label()).get_xydata().T


def of_speeds(ax):
    return [it.get_xydata().T for it in ax.lines if re.match(r"[\d.]+ µm/s", it.get_label())]


@pytest.fixture(scope="module")
def salty():
    """A wall without slip in 3 mM, from the microscope that shares no physics with the package."""
    speeds = (5 * UM, 12 * UM, 30 * UM, 90 * UM)
    made = water_day(100, salt=3.0, slip_length=0.0, static_force=(), speeds=speeds)
    return made, made.fit(double_layer=True)


def departures(result):
    """Of each slower curve from the fastest, from 10 to 40 nm: the mean, and the scatter."""
    *slower, fastest = of_speeds(plots.force_over_speed(result, new_axes()))
    gap, ratio = np.log(fastest[:, (fastest[0] > 8) & (fastest[0] < 50)])
    law = np.polynomial.Polynomial.fit(gap, ratio, 2)
    shares = [(y / np.exp(law(np.log(x))) - 1)[(x >= 10) & (x <= 40)] for x, y in slower]
    return np.array([(it.mean(), it.std(ddof=1)) for it in shares]).T


def assert_on_one_line(result):
    """Neighbouring points share their noise, so their mean is held to their scatter."""
    mean, scatter = departures(result)
    # The line through the fastest curve is itself good to about 2 %.
    allowed = np.hypot(scatter, 0.02)
    assert (np.abs(mean) < allowed).all(), (mean, scatter)
    left_in, _ = departures(replace(result, _traces=[it[:, :-1] for it in result._traces]))
    assert (left_in > 2 * allowed)[:3].all()


def test_in_salt_water_the_speeds_lie_on_one_line(salty):
    assert_on_one_line(salty[1])


def test_the_speeds_of_another_generators_salt_water_lie_on_one_line(shared):
    given = json.loads((shared / "plain" / "truth.json").read_text())["water-3mM"]["given"]
    probe = afmslip.Probe(given.pop("radius"), given.pop("length"))
    assert_on_one_line(afmslip.fit(shared / "plain" / "water-3mM", probe, **given))


def test_a_wall_without_slip_lies_on_the_line_for_no_slip(salty):
    ax = plots.force_over_speed(salty[1], new_axes())
    gap, ratio = np.hstack(of_speeds(ax))
    stick = np.interp(gap, *line(ax, "No slip")[:, ::-1])
    assert np.median((ratio / stick)[(gap > 5) & (gap < 20)]) == pytest.approx(1, abs=0.08)
    for drawn in (ax, plots.speed_over_force(salty[1], new_axes())):
        assert "− static force" in drawn.get_ylabel()


@pytest.mark.parametrize("method", ["joint", "attard"])
def test_the_static_force_of_a_plain_wall_is_van_der_waals(method):
    made = series(1, speeds=(10 * UM, 40 * UM), samples=1200, hamaker=1e-20)
    trace = made.fit(method=method, hamaker=1e-20).curves[0].trace
    free = trace.model_separation > 20 * NM
    law = -1e-20 * made.setup.radius / 6 / trace.model_separation[free] ** 2
    assert trace.static_force[free] == pytest.approx(law, rel=0.07, abs=0)


def test_an_earlier_result_does_not_claim_that_the_static_force_is_out(tmp_path):
    afmslip.load(DATA / "format-1-double-layer.afmslip").save(tmp_path / "again.afmslip")
    ax = plots.force_over_speed(afmslip.load(tmp_path / "again.afmslip"), new_axes())
    assert ax.get_ylabel().startswith("Force / closing speed")


@pytest.mark.one_draw
def test_the_static_force_is_drawn_with_what_was_measured(salty):
    ax = plots.static_force(salty[1], new_axes())
    gap, force = of_speeds(ax)[0]
    trace = min(salty[1].curves, key=lambda it: it.speed).trace
    near = (gap > 4) & (gap < 8)
    whole = np.interp(
        gap[near],
        *np.array([trace.separation, trace.deflection])[:, ~trace.retracting][:, ::-1] / NM,
    )
    # So near, and so slowly, nearly all that bends the lever is static.
    assert len(of_speeds(ax)) == 3 and near.any()
    assert force[near] == pytest.approx(whole * salty[1].k_eff, rel=0.3)
    assert 0.01 < np.std(force[gap > 100]) < 0.3


def test_a_shear_law_is_drawn_with_each_curves_own_slip_length():
    law = {"slip_length": 4 * NM, "shear_exponent": 0.4}
    made = afmslip.synthesize(LEVER, 0.05, [10 * UM, 70 * UM], samples=1200, **law)
    result = afmslip.fit(made, LEVER, 0.05, known={"shear_exponent": 0.4})
    rate, slip = plots.slip_against_shear_rate(result, new_axes()).containers[0][0].get_data()
    assert slip == pytest.approx(4 * (1 + rate / 1e4) ** 0.4, rel=0.1)


@pytest.mark.parametrize(("curve", "share"), [(None, 0.09), ("all", 0.11)])
def test_the_legend_leaves_the_figure_to_the_data(salty, curve, share):
    ax = salty[1].plot(new_axes(), curve=curve)
    ax.figure.draw_without_rendering()
    assert ax.get_legend().get_window_extent().height < share * ax.figure.bbox.height
    ax.figure.set_size_inches(8.5 / 2.54, 7.5 / 2.54)
    ax.figure.draw_without_rendering()
    assert ax.get_legend().get_window_extent().x0 > 0


def test_a_row_prints_its_slip_length():
    result = afmslip.load(DATA / "format-3.afmslip")
    row = pickle.loads(pickle.dumps(result.to_series()))
    for shown in (row, row[["method", "slip_length"]]):
        printed = re.search(r"^slip_length +(\S+)", str(shown), re.M)[1]
        assert float(printed) == pytest.approx(result.slip_length, rel=1e-5, abs=0)
    assert row["slip_length"] == result.slip_length


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two surfaces under a label, at a measured 25 °C. The glass's second spot has most curves."""
    spots = {"glass": [1 * NM, 1.2 * NM], "coat": [6 * NM]}
    made = studies.plain(tmp_path_factory.mktemp("study"), spots, 1.1 * NM)
    sheet = made.sheet[1:].assign(condition="<dry>", temperature=298.15)
    return afmslip.compare(sheet, made.probe, reference="glass")


def test_a_studys_rivals_say_where_they_were_fitted(study):
    table = study.rivals("Glass")
    assert table[["surface", "condition", "spot"]].drop_duplicates().values.tolist() == [
        ["glass", "<dry>", "1"]
    ]
    alone = study.fit_spot("glass", 1).rivals()
    pd.testing.assert_frame_equal(table[alone.columns], alone)


def test_a_studys_report_has_rivals_and_trusts_the_sheets_temperature(study, tmp_path, monkeypatch):
    monkeypatch.setattr(_figures, "_rendered", lambda *given: ([b""] * len(given[3]), ""))
    page = study.report(tmp_path).read_text(encoding="utf-8")
    section = page.partition('id="is-it-slip"')[2].partition("</section>")[0]
    assert re.findall("<h3>(.*?)</h3>", section) == ["glass, spot 1", "coat, spot 0"]
    assert section.count("the data prefer plain slip") == 2
    saved = pd.read_csv(tmp_path / "rivals.csv").query("surface == 'coat'")
    assert list(saved["score"]) == pytest.approx(list(study.rivals("coat")["score"]))
    assert "25 °C" in page and "also the default" not in page


def test_only_a_temperature_that_nobody_gave_is_in_doubt(tmp_path):
    made = series(1, speeds=(40 * UM,), samples=1200)
    assumed = made.fit(method="attard")
    given = assumed.refit(temperature=298.15)
    given.save(tmp_path / "given.afmslip")
    results = (assumed, assumed.refit(), given, afmslip.load(tmp_path / "given.afmslip").refit())
    assert [it._outcome.temperature_given for it in results] == [False, False, True, True]


def test_the_main_parameters_stand_apart_and_each_has_a_sentence():
    every, main = afmslip.parameter_table(), afmslip.parameter_table("main")
    others = afmslip.parameter_table("instrument")
    assert [*every["name"]] == [*main["name"], *others["name"]]
    assert {"slip_length", "k_eff", "static_force", "gap", "radius"} <= {*main["name"]}
    assert {"lag", "hysteresis", "gain", "detector"} <= {*others["name"]}
    assert [it for it in every["meaning"] if not re.fullmatch(r"[A-Z]\S*( \S+){4,}\.", it)] == []
    with pytest.raises(afmslip.DataError, match="instrument"):
        afmslip.parameter_table("optics")


@pytest.mark.parametrize(("command", "own"), [("fit", []), ("compare", ["--reference"])])
def test_the_help_begins_with_what_most_fits_need(command, own, capsys):
    assert cli.main([command, "--help"]) == 0
    groups = [
        re.findall(r"^  (--[\w-]+)", it, re.M) for it in capsys.readouterr().out.split("\n\n")
    ]
    first, *others = filter(None, groups)
    assert first == ["--radius", "--length", "--viscosity", "--temperature", "--out", *own]
    assert len(others) >= 6
