"""The user's names in figures, and the matplotlib settings that the user has."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import afmslip
import matplotlib as mpl
import pytest
from afmslip import plots
from afmslip.plots import _lettering
from afmslip.report import _figures as figures
from matplotlib import font_manager
from matplotlib.figure import Figure
from msgspec import structs

DATA = Path(__file__).parent / "data"
# Of matplotlib's own fonts only STIX has the first, and none has the second.
IN_ANOTHER_FONT, IN_NO_FONT = "の", "曲"


@pytest.fixture(autouse=True)
def only_the_fonts_of_matplotlib(monkeypatch):
    manager = font_manager.fontManager
    own = [font for font in manager.ttflist if font.fname.startswith(mpl.get_data_path())]
    monkeypatch.setattr(manager, "ttflist", own)
    _lettering._fonts_for.cache_clear()


def named(name):
    result = afmslip.load(DATA / "format-1.afmslip")
    return replace(result, _given=tuple(replace(it, name=name) for it in result._given))


def drawn(plot, subject):
    """matplotlib warns of each box that it draws, and a warning fails a test."""
    ax = plot(subject, Figure().add_subplot())
    ax.figure.draw_without_rendering()
    return ax


def test_a_name_is_drawn_in_a_font_that_has_it():
    assert drawn(plots.deflection, named(IN_ANOTHER_FONT)).get_title("left")[0] == IN_ANOTHER_FONT
    study = afmslip.load(DATA / "format-2-study.afmslip")
    design = study._design
    surface, order = (
        [it + IN_ANOTHER_FONT for it in its] for its in (design.surface, design.order)
    )
    design = structs.replace(design, surface=surface, order=order, reference=None)
    ax = drawn(plots.surfaces, replace(study, _design=design))
    assert all(label.get_text().endswith(IN_ANOTHER_FONT) for label in ax.get_yticklabels())


def test_long_names_leave_the_label_of_a_difference_within_a_column():
    study = afmslip.load(DATA / "format-2-study.afmslip")
    design = study._design
    surface, order = (
        [f"{it}-perfluorodecylsilane" for it in its] for its in (design.surface, design.order)
    )
    design = structs.replace(design, surface=surface, order=order, reference=None)
    figure = Figure(figsize=(8.5 / 2.54, 7.5 / 2.54), layout="constrained")
    ax = plots.surfaces(replace(study, _design=design), figure.add_subplot(), difference=True)
    figure.draw_without_rendering()
    assert ax.xaxis.label.get_window_extent().x1 <= figure.bbox.x1


def test_without_a_font_a_plot_warns_and_a_caption_says_so():
    result = named(IN_NO_FONT)
    with pytest.warns(afmslip.DataWarning, match="No font on this machine"):
        assert drawn(plots.deflection, result).get_title("left").startswith("\\u66f2")
    picture = figures.picture(result, figures.Entry("Main", plots.deflection, "A curve."))
    assert picture.caption.startswith("A curve. No font on this machine")


def test_figures_for_print_from_several_threads_leave_the_settings_alone(monkeypatch):
    monkeypatch.setitem(mpl.rcParams, "lines.linewidth", 1.5)
    before, first_is_drawing, second_is_drawing = (
        dict(mpl.rcParams),
        *(threading.Event() for _ in "12"),
    )
    main = figures.Picture("Main", "", b"")

    def first(result, ax):
        first_is_drawing.set()
        # Were the second let in now, it would take the first's settings for the user's.
        second_is_drawing.wait(0.5)

    def second(result, ax):
        second_is_drawing.set()
        one.result()

    with ThreadPoolExecutor(2) as pool:
        one = pool.submit(figures.as_files, None, first, main)
        first_is_drawing.wait()
        mpl.rcParams["lines.linewidth"] = 3.0
        pool.submit(figures.as_files, None, second, main).result()
    assert dict(mpl.rcParams) == before | {"lines.linewidth": 3.0}
