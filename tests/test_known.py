"""Holding and freeing parameters, on synthetic curves."""

import json
import math
import pickle
import re
from dataclasses import replace
from pathlib import Path

import afmslip
import numpy as np
import pandas as pd
import pytest
import silica
from afmslip import DataError, Settings, cli
from afmslip._inputs.known import KNOWABLE
from afmslip._inputs.units import parse_known
from afmslip._results.outcome import WordedFinding
from afmslip._results.wording import finding
from afmslip.parameters import ROWS
from afmslip.report import _assumptions as assumptions
from afmslip.report import _figures as figures
from afmslip.report import _methods as methods
from afmslip.settings import for_core
from silica import LEVER, NM, PROBE, SLIP, VISCOSITY

ROOT = Path(__file__).resolve().parents[1]
SPEEDS = [20e-6, 45e-6, 70e-6]


@pytest.fixture(scope="module")
def plain():
    return afmslip.fit(silica.curves(SPEEDS, samples=1500), PROBE, VISCOSITY)


@pytest.fixture(scope="module")
def layered():
    curves = silica.curves(SPEEDS, samples=1500, double_layer=(60e-9, 9.6 * NM))
    known = {"debye_length": 9.6 * NM, "k_eff": (1.65, 0.1)}
    return afmslip.fit(curves, PROBE, VISCOSITY, known=known, free="gap")


@pytest.fixture
def main_figure_only(monkeypatch):
    monkeypatch.setattr(figures, "_OF_THE_SERIES", ())


def sources(result, name="slip_length"):
    return dict(result.budget(name)[["source", "uncertainty"]].to_numpy())


def test_the_manual_agrees_with_the_table():
    table = afmslip.parameter_table().set_index("name")
    text = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| (\w+) \| (\S+) to (\S+) \|(.*)\|$", text, re.M)
    assert len(rows) > 5
    for name, default, low, high, prior in rows:
        listed = [default, float(low), float(high), prior.strip()]
        assert listed == list(table.loc[name, ["default", "low", "high", "prior"]]), name


@pytest.mark.parametrize("method", ["joint", "attard"])
def test_what_if_the_spring_constant_is_my_thermal_value(plain, method):
    held = plain.refit(method=method, known={"k_eff": LEVER.k_eff})
    assert (held.k_eff, held.uncertainty("k_eff")) == (LEVER.k_eff, 0)
    assert silica.holds(held)
    assert held.warnings == []
    assert re.search(r"k_eff +1.69 N/m +given", repr(held))

    weighed = plain.refit(method=method, known={"k_eff": (1.6, 0.1)})
    assert silica.holds(weighed)
    assert silica.holds(weighed, LEVER.k_eff, "k_eff")
    assert weighed.uncertainty("k_eff") < 0.1
    assert "k_eff" in sources(weighed)
    assert weighed.warnings == []

    wrong = plain.refit(method=method, known={"k_eff": (1.2, 0.05)})
    assert silica.warns(wrong, "spring constant")


@pytest.mark.parametrize("method", ["joint", "attard"])
def test_the_uncertainty_of_a_known_probe_reaches_the_substrate(plain, method):
    # Drainage senses little but the sum of the two slip lengths.
    result = plain.refit(method=method, known={"probe_slip": (SLIP, 0.5 * NM)})
    assert sources(result)["probe_slip"] == pytest.approx(0.5 * NM, rel=0.3, abs=0)
    assert silica.holds(result)


@pytest.mark.parametrize("method", ["joint", "attard"])
def test_the_covariance_is_of_the_whole_budget(plain, method):
    result = plain.refit(method=method, known={"friction": 0})
    table = result.covariance()
    assert list(table.index) == list(table.columns) == result.parameters
    errors = [result.uncertainty(name) for name in result.parameters]
    np.testing.assert_allclose(np.sqrt(np.diag(table)), errors, rtol=1e-6)
    np.testing.assert_allclose(table, table.T)
    # k_eff goes as radius², and the drag length with it.
    assert table.loc["k_eff", "drag_length"] > 0


def test_a_held_slip_length_is_not_reported_as_measured(plain, tmp_path):
    result = plain.refit(known={"slip_length": SLIP})
    assert (result.slip_length, result.no_slip_rejected) == (SLIP, False)
    assert silica.holds(result, LEVER.k_eff, "k_eff")
    for text in (repr(result), result.report(tmp_path).read_text(encoding="utf-8")):
        assert "given, not measured" in text
        assert "rejected" not in text


def test_a_double_layer_is_fitted_when_only_its_debye_length_is_known(layered):
    force, length = layered.double_layer
    assert (force, length) == (pytest.approx(60e-9, rel=0.15), 9.6 * NM)
    assert silica.holds(layered)
    assert re.search(r"Debye length +9.6 nm +given", repr(layered))
    assert "Known beforehand: k_eff = 1.65 ± 0.1 N/m." in repr(layered)


def test_a_freed_gap_is_estimated_and_the_roughness_still_counts(plain, layered):
    assert silica.holds(layered, 0.0, "gap")
    assert "Gap at contact" in repr(layered)
    assert "roughness" in sources(plain)
    assert "roughness" in sources(layered)


def test_known_overrides_a_shorthand_with_its_uncertainty():
    short = {"hamaker": 1e-20, "probe_slip": NM, "friction": 0.1}
    known = {"hamaker": 2e-20, "probe_slip": [2 * NM, NM], "gap": afmslip.ContactGap(NM, 0.0)}
    sent = for_core(Settings(**short, known=known), PROBE)
    assert sent["held"] == {"hamaker": 2e-20, "friction": 0.1, "gap": NM}
    assert sent["measured"] == {"probe_slip": (2 * NM, NM)}
    assert [it["source"] for it in sent["uncertain_inputs"]] == ["radius", "viscosity", "tilt"]


def test_holding_by_name_is_the_shorthand(plain):
    values = {"probe_slip": 2 * NM, "hamaker": 0.0, "friction": 0.0}
    short, named = plain.refit(**values), plain.refit(known=values)
    assert named.slip_length == short.slip_length
    assert (named.probe_slip, named.hamaker, named.friction) == (2 * NM, 0.0, 0.0)
    assert named.to_dict()["surface"] == "substrate"
    assert "the probe's taken as 2 nm" in repr(named)
    assert afmslip.blind_test(named, seed=0).fit().probe_slip == 2 * NM


def test_settings_compare_hash_and_pickle():
    one = Settings(known={"k_eff": [1.5, 0.1], "gap": 0}, free=["probe_slip", "debye_length"])
    other = Settings(
        known={"gap": (0, 0), "k_eff": (1.5, 0.1)}, free={"debye_length", "probe_slip"}
    )
    assert len({one, other, pickle.loads(pickle.dumps(one)), replace(one)}) == 1
    assert one != replace(one, known={"gap": 0})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"known": {"keff": 1.5}}, "did you mean k_eff"),
        ({"known": {"spring_constant": 1.5}}, "did you mean k_eff"),
        ({"free": ["debye"]}, "did you mean debye_length"),
        ({"known": ["k_eff"]}, "maps names to values"),
        ({"known": {"gap": NM}, "free": "gap"}, "both known and free"),
        ({"probe_slip": NM, "free": "probe_slip"}, "both known and free"),
        ({"known": {"debye_length": 9.6}}, "outside .* 1 nm is 1e-09"),
        ({"known": {"double_layer_force": 3}}, "outside"),
        ({"known": {"friction": -0.1}}, "outside"),
        ({"known": {"hamaker": (0, 1e-21)}}, "outside"),
        ({"known": {"k_eff": math.nan}}, "outside"),
        ({"known": {"k_eff": "1.5"}}, "one number"),
        ({"known": {"k_eff": (1.5, -0.1)}}, "uncertainty of known k_eff"),
        ({"known": {"k_eff": (1.5, math.inf)}}, "uncertainty of known k_eff"),
        ({"known": {"gap": (NM, 0.5)}}, "uncertainty of known gap"),
        ({"known": {"k_eff": (1.5, 0.1, 3)}}, r"\(value, uncertainty\)"),
        ({"known": {"radius": 1e-5}}, "radius and radius_uncertainty"),
        ({"known": {"drift": 0}}, "each curve has its own"),
        ({"known": {"detector": 1}}, "numbers, not one"),
        ({"free": "fringe_wavenumber"}, "if the curves show it"),
        ({"free": "tilt"}, "tilt_deg"),
        ({"free": "gap", "method": "attard"}, "only the joint method"),
        ({"known": {"debye_length": 9 * NM}, "method": "linear"}, "only the joint method"),
    ],
)
def test_a_refusal_names_the_cause(plain, options, words):
    with pytest.raises(DataError, match=words):
        plain.refit(**options)


def test_another_method_drops_what_it_cannot_use(layered):
    settings = layered.refit(method="attard").settings
    assert (settings.known, settings.free) == ({"k_eff": (1.65, 0.1)}, ())
    assert afmslip.blind_test(layered, seed=1).fit(method="attard").double_layer is None


def test_a_refit_drops_what_it_contradicts(layered):
    again = layered.refit(double_layer=False, known={"gap": 0.0, "hamaker": 1e-21})
    assert (again.settings.free, again.double_layer) == ((), None)
    assert again.refit(hamaker=2e-21, free=iter(["gap"])).settings == Settings(
        hamaker=2e-21, free=("gap",), double_layer=False
    )


@pytest.mark.usefixtures("main_figure_only")
def test_the_report_and_its_files_say_what_was_known(layered, tmp_path):
    page = layered.report(tmp_path).read_text(encoding="utf-8")
    assert "k_eff = 1.65 ± 0.1 N/m, debye_length = 9.6 nm" in page
    summary = pd.read_csv(tmp_path / "summary.csv").set_index("quantity")
    assert list(summary.loc["debye_length", ["value", "unit", "note"]]) == [9.6e-9, "m", "given"]
    assert summary.loc["gap", "high"] == pytest.approx(layered.interval("gap")[1], abs=0)
    saved = pd.read_csv(tmp_path / "covariance.csv", index_col=0)
    np.testing.assert_allclose(saved, layered.covariance())
    loaded = afmslip.load(tmp_path / "result.afmslip")
    assert (loaded.settings, loaded.to_dict()) == (layered.settings, layered.to_dict())


def test_the_report_names_priors_and_bounds_only_of_what_was_fitted(plain, layered):
    paragraph = methods.paragraph(layered)
    for words in (
        "Debye length fixed at 9.6 nm",
        "the spring constant k_eff (1.65 ± 0.1 N/m)",
        "also fitted the double-layer force and the gap at contact",
    ):
        assert words in paragraph
    assert re.search("priors applied to [^.]*the Hamaker constant", paragraph)
    table = assumptions.table(layered)
    assert ("Hamaker constant", ROWS["hamaker"].prior_text(), "0.02 to 1000 zJ") in table
    assert "Debye" not in str(table)
    assert not re.search("Debye|Gap at contact", str(assumptions.table(plain)))
    assert "Debye length (" not in paragraph
    assert not re.search("Debye|gap at contact", methods.paragraph(plain))


@pytest.mark.usefixtures("main_figure_only")
def test_notes_follow_warnings_everywhere(plain, tmp_path, capsys):
    note = WordedFinding("tidied", "note", "A <hum> was removed.", [])
    result = plain._with_outcome(findings=[note])
    result = result._with_findings([finding("skipped_file", message="A file was skipped.")])
    cli._show_summary(result)
    warned, noted = "Warning: A file was skipped.\n", "Note: A <hum> was removed."
    assert capsys.readouterr().err.startswith(f"{warned}{noted}\n")
    assert repr(result).startswith(warned)
    assert repr(result).endswith(f"\n\n{noted}")
    for html in (result._repr_html_(), result.report(tmp_path).read_text(encoding="utf-8")):
        assert html.index("was skipped") < html.index("<table") < html.index("&lt;hum&gt;")
    rows = pd.read_csv(tmp_path / "summary.csv")[["quantity", "code"]][:2]
    assert rows.to_numpy().tolist() == [["warning", "skipped_file"], ["note", "tidied"]]


def test_an_estimate_of_the_instrument_has_a_table_of_its_own(plain, monkeypatch):
    monkeypatch.setitem(ROWS, "drag_length", replace(ROWS["drag_length"], section="instrument"))
    assert re.search(r"\n\nInstrument +Value +95 % interval\n(.+\n)*Drag length", repr(plain))
    html = plain._repr_html_()
    assert html.index("Hamaker") < html.index("Instrument") < html.index("Drag length")


def test_a_file_of_version_1_has_only_variances():
    old = afmslip.load(ROOT / "tests" / "data" / "format-1-left-out.afmslip")
    table = old.covariance()
    assert table.loc["k_eff", "k_eff"] == pytest.approx(old.uncertainty("k_eff") ** 2)
    assert math.isnan(table.loc["k_eff", "slip_length"])
    assert not re.search("prior|bounded", methods.paragraph(old))
    assert assumptions.table(old)[1:] == []


@pytest.mark.parametrize(
    ("unit", "text", "expected"),
    [
        ("N/m", "1.5N/m+-0.1", (1.5, 0.1)),
        ("N/m", "1.5 ± 10 %", (1.5, 0.15)),
        ("m", "9.6nm+/-0.5", (9.6e-9, 0.5e-9)),
        ("m", "9.6+-0.5nm", (9.6e-9, 0.5e-9)),
        ("m", "1µm±20nm", (1e-6, 20e-9)),
        ("s", "-0.1ms+-5%", (-1e-4, 5e-6)),
        ("N", "3nN", (3e-9, 0)),
        ("J", "1e-20+-2e-21", (1e-20, 2e-21)),
        ("Hz", "1.2kHz", (1200, 0)),
        ("m/s", "2nm/s", (2e-9, 0)),
        ("1/m", "20/um", (2e7, 0)),
        ("1/m", "20 µm⁻¹", (2e7, 0)),
        ("", "0.2+-0.05", (0.2, 0.05)),
        ("", "4%+-1%", (0.04, 0.01)),
        ("N s/m", "2 N s/m", (2, 0)),
    ],
)
def test_a_value_is_read_by_the_unit_of_its_row(unit, text, expected):
    row = replace(ROWS["k_eff"], unit=unit, shown=unit)
    assert parse_known(text, row) == pytest.approx(expected, rel=1e-12, abs=0)


def test_per_cent_is_never_guessed_to_be_a_unit_or_a_share():
    row = replace(ROWS["friction"], shown="%", size=0.01)
    assert parse_known(row.known_text(0.04, 0.01), row) == (0.04, 0.01)
    with pytest.raises(DataError, match="ambiguous"):
        parse_known("0.04+-1%", row)


@pytest.mark.parametrize("name", KNOWABLE)
def test_each_row_can_be_typed_as_it_is_printed(name):
    row = ROWS[name]
    pair = (2 * row.size, 0.5 * row.size)
    assert parse_known(row.known_text(*pair), row) == pytest.approx(pair, rel=1e-12, abs=0)


def test_the_command_gives_the_same_result(layered, tmp_path, capsys):
    for curve in layered.curves:
        curve.curve.to_dataframe().to_csv(tmp_path / f"{curve.name}.csv", index=False)
    words = ["fit", str(tmp_path), "--radius=10.11um", "--length=110um", "--viscosity=52cP"]
    table = "--known k_eff=1.65N/m+-0.1 --known debye-length=9.6nm --free gap"
    assert cli.main([*words, *table.split(), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["slip_length"] == pytest.approx(layered.slip_length, abs=0.05 * NM)
    assert found["known"]["k_eff"] == {"value": 1.65, "uncertainty": 0.1}
    assert found["free"] == ["double_layer_force", "gap"]
    for wrong, cause in {
        "--known k_eff": "a name and a value",
        "--known k_eff=2nm": "no known unit",
        "--known gap=1nm --known gap=2nm": "twice",
        "--free gapp": "did you mean gap",
    }.items():
        assert cli.main([*words, *wrong.split()]) != 0
        assert cause in capsys.readouterr().err
