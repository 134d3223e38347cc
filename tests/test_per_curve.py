"""Viscosities and alignments reach the right curves, or something is said."""

from dataclasses import replace

import afmslip
import microscope
import pandas as pd
import pytest
import silica
from afmslip import DataError, DataWarning, cli
from silica import codes

VISCOSITIES = {"a": 0.050, "b": 0.052, "c": 0.054}
PROBE = ["--radius", "10.11um", "--length", "110um"]


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    """Its rows are not in the order of their names."""
    folder = tmp_path_factory.mktemp("named")
    curves = silica.curves(silica.SPEEDS[3:], [*VISCOSITIES.values()], samples=1000)
    for name, curve in zip(VISCOSITIES, curves, strict=True):
        curve.to_dataframe().drop(columns="curve", errors="ignore").to_csv(folder / f"{name}.csv")
    rows = [(str(folder / f"{name}.csv"), name, VISCOSITIES[name]) for name in "cab"]
    return pd.DataFrame(rows, columns=["file", "name", "eta"])


def fit(sheet, viscosity, **options):
    return afmslip.fit(afmslip.read(sheet.file), silica.PROBE, viscosity, **options)


def test_names_and_files_find_their_curves(sheet):
    by_file = {f"{name}.csv": value for name, value in VISCOSITIES.items()}
    for given in (sheet.set_index("name").eta, sheet.set_index("file").eta, by_file):
        result = fit(sheet, given)
        assert (result.viscosity, codes(result)) == ((0.050, 0.052, 0.054), [])
    assert codes(result.refit(roughness=0)) == []


def test_an_order_that_read_has_changed_does_not_pass(sheet):
    with pytest.raises(DataError, match=r"sorted the files.*set_index\('file'\)\['eta'\]"):
        fit(sheet, sheet.eta)
    assert "order" in codes(fit(sheet, list(sheet.eta)))
    assert "order" in codes(fit(sheet, VISCOSITIES, alignment=[1, 2, 2]))
    assert codes(fit(sheet.sort_values("file"), sheet.sort_values("file").eta)) == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"viscosity": {"a": 0.05, "b": 0.05, "C": 0.05}}, "no value for c, and names C"),
        ({"viscosity": pd.Series([0.05, 0.05, 0.05, 0.06], [*"abcc"])}, "two values for 'c'"),
        ({"viscosity": VISCOSITIES | {"b": 52}}, "b: viscosity = 52"),
        ({"alignment": [1, 2]}, "2 labels for 3 curves"),
        ({"alignment": {"a": 1, "b": None, "c": 1}}, "no label for b"),
    ],
)
def test_a_mismatch_is_refused(sheet, options, cause):
    with pytest.raises(DataError, match=cause):
        fit(sheet, **{"viscosity": 0.052} | options)


def test_a_name_too_many_is_told(sheet, capsys):
    with pytest.warns(DataWarning, match="names d"):
        fit(sheet, VISCOSITIES | {"d": 0.05})
    assert cli.main(["fit", *sheet.file, *PROBE, "--viscosity", "a=50cP,b=52cP,c=54cP,d=1cP"]) == 0
    assert capsys.readouterr().err.startswith("Warning: viscosity names d")


def test_temperatures_keep_their_names():
    kelvin = {"b": 298.15, "a": 293.15}
    for given in (kelvin, pd.Series(kelvin)):
        found = dict(afmslip.viscosity_at(given))
        assert found == pytest.approx({"b": 0.890e-3, "a": 1.002e-3}, rel=2e-3)


def test_the_command_takes_names_and_any_liquid(sheet, monkeypatch):
    results = []
    monkeypatch.setattr(cli, "_show_summary", results.append)
    words = ["--temperature", "c=20C,a=25C,b=20C", "--liquid", "20C=54cP,298.15K=50mPa.s"]
    assert cli.main(["fit", *sheet.file, *PROBE, *words, "--alignment", "c=x,a=y,b=y"]) == 0
    assert results[0].viscosity == pytest.approx([0.050, 0.054, 0.054])
    assert results[0].settings.alignment == ("y", "y", "x")


def test_the_command_knows_sucrose(sheet, monkeypatch):
    results = []
    monkeypatch.setattr(cli, "_show_summary", results.append)
    words = ["--temperature", "20C", "--liquid", "sucrose", "--mass-fraction", "60%"]
    assert cli.main(["fit", *sheet.file, *PROBE, *words]) == 0
    assert results[0].viscosity == pytest.approx([58.49e-3] * 3, rel=0.03)


@pytest.fixture(scope="module")
def days():
    moved = {"detector_range": 1.55e-6, "virtual_deflection": -5e-4, "offset": 80e-9}
    small = {"speeds": (20e-6, 40e-6, 60e-6, 80e-6), "samples": 1200}
    first, second = microscope.series(0, **small), microscope.series(1, **small, **moved)
    return first.curves, [replace(curve, name=f"later-{curve.name}") for curve in second.curves]


@pytest.mark.parametrize("later", [2, 4])
def test_two_alignments_are_noticed(days, later):
    (found,) = (f for f in silica.fit(days[0] + days[1][:later]).findings if f.code == "alignments")
    assert "alignment=" in found.text and len(found.curves) == later
    assert len({name.startswith("later") for name in found.curves}) == 1


def test_each_alignment_has_its_own_detector(days, tmp_path):
    result = silica.fit(days[0] + days[1], alignment=[1] * 4 + ["day 2"] * 4)
    assert result.warnings == [] and all(curve.used for curve in result.curves)
    assert silica.holds(result) and result.slip_length == pytest.approx(silica.SLIP, abs=0.1e-9)
    result.save(tmp_path / "result.afmslip")
    again = afmslip.load(tmp_path / "result.afmslip").refit(exclude=0)
    assert again.settings.alignment == ("1",) * 4 + ("day 2",) * 4 and again.warnings == []
