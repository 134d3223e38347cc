"""The report and its files, on synthetic curves."""

import base64
import csv
import hashlib
import re
from dataclasses import replace

import afmslip
import microscope
import pandas as pd
import pytest
from afmslip._saving import archive
from afmslip.report import _figures as figures
from afmslip.report import _methods as methods
from numpy.testing import assert_allclose
from pages import Page

LEVER = afmslip.Probe(10e-6, 110e-6, k_eff=1.7, drag_length=85e-6)
BESIDE = [
    "budget.csv",
    "covariance.csv",
    "curves.csv",
    "deflection.pdf",
    "deflection.png",
    "deflection.svg",
    "deflection_log.pdf",
    "deflection_log.png",
    "deflection_log.svg",
    "forces.csv",
    "result.afmslip",
    "rivals.csv",
    "summary.csv",
    "windows.csv",
]
MARKUP = '<script>alert("x")</script>'
NAMES = ["=1+1", "+a", "-5", "@b", "\tc", "\rd", MARKUP, "曲線"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    speeds, particle = [15e-6, 30e-6, 45e-6, 60e-6], [0, 0, 40e-9, 0]
    for curve in afmslip.synthesize(LEVER, 0.05, speeds, slip_length=4e-9, particle=particle):
        curve.to_dataframe().to_csv(folder / f"{curve.name}.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def result(folder):
    return afmslip.fit(afmslip.read(folder), LEVER, 0.05)


@pytest.fixture(scope="module")
def page(result, folder):
    return result.report(folder)


@pytest.fixture
def main_figure_only(monkeypatch):
    monkeypatch.setattr(figures, "_OF_THE_SERIES", ())


def test_the_page_stands_alone(page):
    parsed = Page(page)
    assert page.name == "report.html"
    assert not parsed.tags & {"script", "link", "iframe", "object"}
    assert not re.search(r"https?:|url\(|@import", parsed.text)
    # The two main figures and the flagged curve's own, but no static force.
    assert len(parsed.links) == len(figures._OF_THE_SERIES) + 2
    drawn = {getattr(entry.plot, "func", entry.plot) for entry in figures._OF_THE_SERIES}
    drawn |= {afmslip.plots.damping, afmslip.plots.slip_map, afmslip.plots.conditions}
    assert drawn | {afmslip.plots.surfaces, afmslip.plots.surface_forces} == {
        getattr(afmslip.plots, name) for name in afmslip.plots.__all__
    }
    for link in parsed.links:
        assert base64.b64decode(link.removeprefix("data:image/png;base64,")).startswith(b"\x89PNG")


def test_the_answer_the_warnings_and_the_logarithmic_figure_come_first(page, result):
    text = Page(page).text
    order = ["95 % interval", result.warnings[0], "--include", "logarithmic axis", "Contents"]
    places = [text.index(words) for words in [*order, "Quantity"]]
    assert places == sorted(places)


def test_a_warning_has_the_same_remedy_in_print_and_on_the_page(page, result):
    assert "--include" in result.warnings[0]
    assert result.warnings[0] in Page(page).text.splitlines()


def test_few_figures_are_unfolded_and_the_contents_list_every_section(page):
    parsed = Page(page)
    assert parsed.unfolded[0] == "The approach, on a logarithmic axis"
    assert len(parsed.unfolded) <= 6 < len(parsed.links)
    assert parsed.contents == parsed.sections
    assert re.search(r"@media print {\s*details::details-content", parsed.text)


def test_the_methods_give_the_temperature_and_leave_the_bounds_to_a_table(page, result):
    paragraph, text = methods.paragraph(result), Page(page).text
    assert all(words in paragraph for words in ("25 °C", "radius 10 µm", "50 mPa s"))
    assert "1000000 N/m" in text
    assert "1000000" not in paragraph
    assert "25 °C is also the default" in text


def test_tables_have_their_units_in_the_headings(page):
    text = Page(page).text
    for cells in ("radius (µm)\n10\n", "roughness (nm)\n0.5\n", "Gain\nSlip length (nm)\n"):
        assert cells in text


def test_the_page_tells_all(page, result, folder):
    text = Page(page).text
    assert text.count(result.curves[2].flags[0]) >= 2
    for words in ("Roughness", "Window fitted", "tilt_deg", "Attard", "Vinogradova", "Brenner"):
        assert words in text
    for file in folder.glob("synthetic-*.csv"):
        assert hashlib.sha256(file.read_bytes()).hexdigest() in text


def test_the_files_beside_it_hold_the_result(page, result):
    def table(name):
        return pd.read_csv(page.with_name(name))

    summary = table("summary.csv")
    assert summary["note"][0] == result.warnings[0]
    slip = summary.set_index("quantity").loc["slip_length"]
    assert_allclose(list(slip[["value", "low", "high"]]), [result.slip_length, *result.interval()])
    assert_allclose(table("curves.csv")["slip_length"], [c.slip_length for c in result.curves])
    pd.testing.assert_frame_equal(table("budget.csv"), result.budget(), atol=0)
    pd.testing.assert_frame_equal(table("windows.csv"), result.windows(), atol=0)
    assert afmslip.load(page.with_name("result.afmslip")).slip_length == result.slip_length
    assert page.with_name("deflection.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["deflection", "deflection_log"])
def test_the_main_figures_are_saved_for_print(page, name):
    pdf = page.with_name(f"{name}.pdf").read_bytes()
    width = float(re.search(rb"MediaBox \[ 0 0 ([\d.]+)", pdf)[1])
    assert width / 72 * 2.54 == pytest.approx(8.5)
    assert b"Type3" not in pdf
    assert ">Separation (nm)</text>" in page.with_name(f"{name}.svg").read_text("utf-8")


@pytest.mark.usefixtures("main_figure_only", "page")
def test_a_folder_with_reports_in_it_reads_as_before(result, folder):
    assert result.report(folder).name == "report-2.html"
    assert [curve.name for curve in afmslip.read(folder)] == [c.name for c in result.curves]


@pytest.mark.usefixtures("main_figure_only")
@pytest.mark.parametrize("taken", ["report.html", "curves.csv", "result.afmslip", "deflection.png"])
def test_nothing_is_overwritten(result, tmp_path, taken):
    for name in (taken, "windows-2.csv"):
        (tmp_path / name).write_text("mine")
    assert result.report(tmp_path) == tmp_path / "report-3.html"
    written = {name.replace(".", "-3.") for name in [*BESIDE, "report.html"]}
    assert {path.name for path in tmp_path.iterdir()} == written | {taken, "windows-2.csv"}
    assert (tmp_path / taken).read_text() == (tmp_path / "windows-2.csv").read_text() == "mine"


@pytest.mark.usefixtures("main_figure_only")
def test_a_named_page_lends_its_name_to_the_files(result, tmp_path):
    page = result.report(str(tmp_path / "new" / "run.1.html"))
    names = sorted(path.name for path in page.parent.iterdir())
    assert names == [*(f"run.1-{name}" for name in BESIDE), "run.1.html"]


@pytest.mark.usefixtures("main_figure_only")
def test_a_place_that_cannot_be_written_is_refused(result, tmp_path):
    file = tmp_path / "notes.txt"
    file.write_text("mine")
    for path, cause in (
        (file, "not a folder"),
        (file / "x", "cannot be written"),
        (None, "folder"),
    ):
        with pytest.raises(afmslip.DataError, match=cause):
            result.report(path)
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.usefixtures("main_figure_only")
def test_the_users_text_stays_text(tmp_path):
    made = afmslip.synthesize(LEVER, 0.05, [30e-6] * len(NAMES), slip_length=4e-9)
    metadata = {"source": f"{MARKUP}\udcff", "notes": [MARKUP], "synthetic": True}
    curves = [replace(c, name=n, metadata=metadata) for c, n in zip(made, NAMES, strict=True)]
    page = afmslip.fit(curves, LEVER, 0.05, exclude=NAMES[-2:]).report(tmp_path)
    parsed = Page(page)
    assert "script" not in parsed.tags
    assert MARKUP in parsed.text
    assert "The data are synthetic" in parsed.text
    with (tmp_path / "curves.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows[:7]] == [*(f"'{name}" for name in NAMES[:6]), MARKUP]


@pytest.mark.usefixtures("main_figure_only")
def test_negative_numbers_stay_numbers(tmp_path):
    curves = afmslip.synthesize(
        LEVER, 0.05, [20e-6] * 10, instrument=afmslip.Instrument(noise=0.02)
    )
    afmslip.fit(curves, LEVER, 0.05).report(tmp_path)
    assert pd.read_csv(tmp_path / "curves.csv")["slip_length"].min() < 0


def test_a_figure_that_cannot_be_made_is_left_out_with_the_reason(result, tmp_path):
    broken = pd.DataFrame({"curve": "broken", "piezo": [1.0, 2.0]})
    vague = afmslip.fit([result.curves[0].curve, broken], LEVER, 0.05, viscosity_uncertainty=0.5)
    text = Page(vague.report(tmp_path)).text
    assert "This figure is left out: the curves leave k_eff" in text
    assert "broken (not read from a file)" in text


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({}, ["raw detector signal", "from the adhesion", "1 was left out as faulty"], "double"),
        ({"method": "attard"}, ["non-linear analysis"], "raw detector signal"),
        ({"method": "linear"}, ["average slope"], "non-linear"),
        ({"hamaker": 1e-20}, ["fixed at 10 zJ"], "from the adhesion"),
        ({"friction": 0.0}, ["coefficient fixed at 0"], "two contact lines"),
        ({"double_layer": True}, ["double-layer force"], "fringes"),
        ({"probe_slip": 3e-9}, ["substrate, with the probe's taken as 3 nm"], "like surfaces"),
        ({"roughness": 2e-9}, ["2 nm in the plane of contact"], "probe's slip"),
        ({"temperature": 296.15}, ["taken as 23 °C"], "25 °C"),
        ({"exclude": 2}, ["1 was left out by choice"], "faulty"),
    ],
)
def test_the_methods_paragraph_is_true_to_the_options(result, options, said, unsaid):
    paragraph = methods.paragraph(result.refit(**options))
    assert all(words in paragraph for words in said), paragraph
    assert unsaid not in paragraph


def test_a_long_series_says_where_it_shows_a_sample(result, tmp_path, monkeypatch):
    sampled = ("All speeds", "The three methods")
    entries = [entry for entry in figures._OF_THE_SERIES if entry.title in sampled]
    monkeypatch.setattr(figures, "_OF_THE_SERIES", entries)
    monkeypatch.setattr(figures, "_MOST_REFITTED", 2)
    monkeypatch.setattr(archive, "_MOST_COMPRESSED", 1000)
    sound = [curve.curve for curve in result.curves if curve.used] * 3
    curves = [replace(c, metadata={"position": (i * 1e-6, 0.0)}) for i, c in enumerate(sound)]
    page = afmslip.fit(curves, LEVER, 0.05).report(tmp_path)
    parsed = Page(page)
    # The two main figures, those two, and the maps of the slip length and its error.
    assert len(parsed.links) == 6
    assert "8 of the 9 curves" in parsed.text
    assert "this is a sample" in parsed.text
    saved = afmslip.load(page.with_name("result.afmslip"))
    assert [curve.curve.retract for curve in saved.curves] == [curve.retract for curve in curves]


@pytest.mark.usefixtures("main_figure_only")
def test_a_curve_has_one_speed_even_on_an_uneven_piezo(tmp_path):
    made = microscope.series(0, speeds=(40e-6, 80e-6), unevenness=0.02)
    text = Page(made.fit().report(tmp_path)).text
    speeds = [curve.speed for curve in made.curves]
    assert_allclose(pd.read_csv(tmp_path / "curves.csv")["speed"], speeds, rtol=1e-12)
    assert all(f"{curve.name}\n{curve.speed * 1e6:.4g}\n" in text for curve in made.curves)
