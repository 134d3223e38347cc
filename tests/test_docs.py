"""The examples in the manual run, and its reference is complete."""

import re
from pathlib import Path

import afmslip
import matplotlib
import pandas as pd
import pytest
import silica
import studies
from thermal_lever import Lever

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def write_sheet(folder):
    spots = {"glass": [1e-9, 1.2e-9], "coated": [6e-9, 6.3e-9]}
    studies.plain(folder, spots, 1.1e-9).sheet.to_csv(folder / "sheet.csv", index=False)


def write_spectrum(folder: Path) -> None:
    lever = Lever(sensitivity=afmslip.Instrument().sensitivity)
    probe = afmslip.Probe(lever.radius, lever.length, k_eff=lever.k_eff, drag_length=150e-6)
    (folder / "in-water").mkdir()
    for curve in afmslip.synthesize(probe, 8.9e-4, [30e-6, 60e-6, 90e-6], samples=1000):
        curve.to_dataframe().to_csv(folder / "in-water" / f"{curve.name}.csv", index=False)
    spectrum = lever.spectrum(0)
    table = {"Frequency (Hz)": spectrum.frequency, "PSD (V^2/Hz)": spectrum.density}
    pd.DataFrame(table).to_csv(folder / "lever.csv", index=False)


def check_the_tutorial(result: afmslip.FitResult, shared: afmslip.FitResult) -> None:
    """What its text says of the two fits."""
    low, high = result.interval()
    assert low < 10e-9 < high
    assert result.slip_length == pytest.approx(9.8e-9, abs=0.5e-9)
    assert shared.slip_length == pytest.approx(4.4e-9, abs=0.3e-9)
    assert result.warnings == shared.warnings == []
    largest = result.budget().set_index("source").uncertainty.nlargest(2)
    assert set(largest.index) == {"roughness", "steeper force"}


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    from matplotlib import pyplot

    (tmp_path / "day1").mkdir()
    for index, frame in enumerate(silica.frames()):
        frame.to_csv(tmp_path / "day1" / f"curve-{index}.csv", index=False)
    if "sheet.csv" in "".join(examples(page)):
        write_sheet(tmp_path)
    if "lever.csv" in "".join(examples(page)):
        write_spectrum(tmp_path)
    monkeypatch.chdir(tmp_path)
    names = {}
    try:
        for example in examples(page):
            exec(compile(example, page.name, "exec"), names)
    finally:
        pyplot.close("all")
    assert "afmslip" in names
    if page.name == "tutorial.md":
        check_the_tutorial(names["result"], names["shared"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_sections_find_their_heading(page: Path) -> None:
    for name, anchor in re.findall(r"\]\(([\w/.]*)#([^)]+)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / name if name else page).read_text(encoding="utf-8").lower()
        headings = re.findall(r"^#+ (.*)", text, re.M)
        assert anchor in [re.sub(r"[^\w -]", "", it).replace(" ", "-") for it in headings]


def test_the_reference_names_everything_public():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    members = [
        name for name in dir(afmslip.FitResult) + dir(afmslip.Study) if not name.startswith("_")
    ]
    assert [name for name in afmslip.__all__ + members if f"`{name}" not in text] == []
