"""Studies of synthetic surfaces, whose slip lengths are known."""

import json
import re
import zipfile
from dataclasses import replace

import afmslip
import numpy as np
import pandas as pd
import pytest
import studies
from afmslip import DataError, cli
from pages import Page
from scipy import stats
from silica import codes

NM = 1e-9
SPOTS = {
    "glass": np.array([1.7, 2.0, 2.3]) * NM,
    "coat $1$ <b>": np.array([7.0, 8.0, 9.0]) * NM,
    "=mica": np.array([0.5]) * NM,
}
COAT = "coat $1$ <b>"
MOVED = {"detector_range": 1.5e-6, "virtual_deflection": -4e-4}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    names = {"glass": "glass", "coat": COAT, "mica": "=mica"}
    spots = {short: SPOTS[name] for short, name in names.items()}
    made = studies.plain(folder, spots, 2 * NM, alignments=({}, MOVED))
    made.sheet["surface"] = made.sheet["surface"].map(names)
    return made


@pytest.fixture(scope="module")
def study(made):
    return afmslip.compare(made.sheet, made.probe, reference="Glass", roughness=0)


def parts(study, *names):
    return study.budget(*names).set_index("source")["uncertainty"] / NM


def test_each_surface_and_each_spot_has_its_slip_length(study):
    table = study.to_dataframe().set_index("surface")
    assert list(table.index) == ["glass", "=mica", COAT]
    truth = np.array([2.0, 0.5, 8.0]) * NM
    assert table["slip_length"].to_numpy() == pytest.approx(truth, abs=0.25 * NM)
    assert table["difference"].to_numpy() == pytest.approx(truth - truth[0], abs=0.25 * NM)
    assert ((table["low"] <= truth) & (truth <= table["high"])).all()
    assert list(table["spots"]) == [3, 1, 3]
    spots = np.concatenate([SPOTS[name] for name in table.index])
    assert study.spots()["slip_length"].to_numpy() == pytest.approx(spots, abs=0.35 * NM)
    assert study.probe_slip == study.value("glass")
    assert study.k_eff == pytest.approx(1.69, rel=0.005)
    assert codes(study) == ["one_spot"] and "=mica" in study.warnings[0]


def test_scatter_between_spots_gives_welchs_interval(study):
    spots = study.spots().groupby("surface")["slip_length"]
    variances = spots.var()[["glass", COAT]] / 3
    freedom = variances.sum() ** 2 / (variances**2 / 2).sum()
    expected = stats.t.ppf(0.975, freedom) * np.sqrt(variances.sum())
    low, high = study.interval(COAT, against="glass")
    assert (high - low) / 2 == pytest.approx(expected, rel=0.1, abs=0)
    assert study.interval("glass", against=COAT) == (-high, -low)


def test_what_is_common_cancels_and_roughness_does_not(study):
    other = study.refit(probe_slip=2 * NM, probe_slip_uncertainty=0.5 * NM, roughness=0.5 * NM)
    glass, mica, apart = (
        parts(other, "glass"),
        parts(other, "=mica"),
        parts(other, "=mica", "glass"),
    )
    # Far from the wall only the sum of the two slip lengths shows.
    assert glass["probe_slip"] == pytest.approx(0.5, rel=0.05)
    assert apart["probe_slip"] < 0.1
    assert apart["roughness"] == pytest.approx(np.hypot(glass["roughness"], mica["roughness"]), 0.1)
    assert other.value(COAT) == pytest.approx(study.value(COAT), abs=0.1 * NM)
    covariance = other.covariance()
    assert covariance.at[COAT, COAT] == pytest.approx(other.uncertainty(COAT) ** 2, abs=0)
    assert (np.linalg.eigvalsh(covariance) > 0).all()


def test_one_surface_is_a_series_of_like_surfaces(made):
    sheet = made.sheet.query("surface == 'glass' and spot == 1")
    alone = afmslip.compare(sheet, made.probe)
    series = afmslip.fit(afmslip.read(sheet["file"]), made.probe, sheet["viscosity"].iloc[0])
    assert alone.value("glass") == pytest.approx(series.slip_length, abs=0.02 * NM)
    assert alone.uncertainty("glass") == pytest.approx(series.uncertainty(), rel=0.05, abs=0)
    assert codes(alone) == ["one_spot"]


def test_a_reference_without_slip_biases_no_difference(tmp_path):
    made = studies.plain(tmp_path, {"glass": [0.0] * 3, "film": [200 * NM] * 2}, 0.0)
    study = afmslip.compare(made.sheet, made.probe, roughness=0)
    assert (study.reference, codes(study)) == ("glass", ["reference"])
    assert study.interval("glass")[0] == 0 and "< 0." in repr(study)
    assert study.spots()["slip_length"].min() < 0
    assert study.value("film", against="glass") == pytest.approx(200 * NM, rel=0.02, abs=0)


def test_a_sticky_surface_leaves_the_hamaker_constant_of_another(tmp_path):
    surfaces = {"glass": {"hamaker": 8e-21}, "film": {"adhesion": 60e-9}}
    spots = {"glass": [NM, NM], "film": [6 * NM] * 2}
    made = studies.plain(tmp_path, spots, NM, surfaces=surfaces)
    study = afmslip.compare(made.sheet, made.probe, reference="glass", roughness=0)
    hamaker = study.parameters().set_index(["name", "surface"]).sort_index().loc["hamaker"]
    assert hamaker.at["glass", "value"] == pytest.approx(8e-21, rel=0.1, abs=0)


def test_a_bow_in_a_second_alignment_is_no_hum(tmp_path):
    spots = {"glass": [NM, NM], "film": [6 * NM] * 2}
    made = studies.plain(tmp_path, spots, NM, alignments=({}, {"bow": 4 * NM}))
    study = afmslip.compare(made.sheet, made.probe, reference="glass", roughness=0)
    assert "hum" not in [found.code for found in study.findings]
    assert study.value("film", "glass") == pytest.approx(5 * NM, abs=0.25 * NM)


def test_a_force_on_one_surface_is_named_once(tmp_path):
    layer = {"film": {"static_force": ((20e-9, 15 * NM),)}}
    made = studies.plain(tmp_path, {"glass": [NM, NM], "film": [6 * NM] * 2}, NM, surfaces=layer)
    study = afmslip.compare(made.sheet, made.probe, reference="glass", roughness=0)
    assert study.adopted == {"glass": (), "film": ("double_layer",)}
    assert study.warnings == []
    assert study.value("film", "glass") == pytest.approx(5 * NM, abs=0.25 * NM)
    mended = study.refit(double_layer=True)
    force = (
        mended.parameters().set_index(["name", "surface"]).sort_index().loc["double_layer_force"]
    )
    assert force.at["glass", "low"] < 0 < force.at["glass", "high"] < 20e-9
    assert 0 < force.at["film", "low"] < 20e-9 < force.at["film", "high"]
    assert mended.value("film", "glass") == pytest.approx(5 * NM, abs=0.25 * NM)
    assert mended.warnings == []


def test_slip_may_depend_on_speed_on_one_surface_alone(tmp_path):
    sheared = {"film": {"shear_exponent": 0.3}}
    made = studies.plain(tmp_path, {"glass": [3 * NM], "film": [9 * NM]}, 3 * NM, surfaces=sheared)
    study = afmslip.compare(made.sheet, made.probe, reference="glass", free="shear_exponent")
    found = study.parameters().query("name == 'shear_exponent'")
    assert list(found["value"]) == pytest.approx([0, 0.3], abs=0.05)


def test_a_reference_that_the_probe_cannot_be_like(study):
    assert "probe_slip" in codes(study.refit(reference=COAT))


def test_a_spot_can_be_fitted_by_itself(study):
    alone = study.fit_spot(COAT, 2, method="attard")
    assert [curve.name for curve in alone.curves] == ["coat-2-curve-1", "coat-2-curve-2"]
    assert (alone.probe_slip, alone.method) == (study.probe_slip, "attard")
    assert alone.slip_length == pytest.approx(9 * NM, abs=1.5 * NM)
    with pytest.raises(DataError, match="none of the spots"):
        study.fit_spot("glass", 7)


def test_the_command_gives_the_same_from_a_shuffled_sheet(made, study, tmp_path, capsys):
    sheet = made.sheet.sample(frac=1, random_state=0).rename(columns=str.upper)
    sheet.to_csv(tmp_path / "sheet.csv", sep=";", decimal=",", index=False)
    words = "--radius 10.11um --length 110um --reference glass --roughness 0 --json"
    assert cli.main(["compare", str(tmp_path / "sheet.csv"), *words.split()]) == 0
    printed = json.loads(capsys.readouterr().out)
    found = pd.DataFrame(printed["surfaces"])
    pd.testing.assert_frame_equal(found, study.to_dataframe(), rtol=1e-3, atol=0)


def test_the_command_takes_a_temperature_for_each_row(made, tmp_path, capsys):
    sheet = made.sheet.drop(columns="viscosity").query("spot == 0")
    sheet.to_csv(tmp_path / "sheet.csv", index=False)
    kelvin = [295.0 + 0.2 * row for row in range(len(sheet))]
    words = "--radius 10.11um --length 110um --probe-slip 1nm --liquid 20C=53cP,25C=51cP --json"
    words += " --temperature " + ",".join(f"{it}K" for it in kelvin)
    assert cli.main(["compare", str(tmp_path / "sheet.csv"), *words.split()]) == 0
    printed = pd.DataFrame(json.loads(capsys.readouterr().out)["surfaces"])
    sheet, oil = sheet.assign(temperature=kelvin), {293.15: 0.053, 298.15: 0.051}
    study = afmslip.compare(sheet, made.probe, probe_slip=NM, liquid=oil)
    # One spot has no scatter, which JSON writes as null.
    printed = printed.astype({"scatter": float})
    pd.testing.assert_frame_equal(printed, study.to_dataframe(), rtol=1e-3, atol=0)


def test_temperatures_may_be_given_in_the_forms_of_viscosities(made):
    sheet = made.sheet.drop(columns="viscosity").query("spot == 0")
    kelvin = pd.Series([295.0 + 0.2 * row for row in range(len(sheet))], sheet.index)
    in_sheet = afmslip.compare(sheet.assign(temperature=kelvin), made.probe, probe_slip=NM)
    given = afmslip.compare(sheet, made.probe, probe_slip=NM, temperature=kelvin[::-1])
    pd.testing.assert_frame_equal(given.to_dataframe(), in_sheet.to_dataframe())
    with pytest.raises(afmslip.DataError, match="temperature has 9 values for"):
        afmslip.compare(sheet, made.probe, temperature=[295.0] * 9)


def test_temperatures_are_of_any_liquid(made):
    sheet = made.sheet.query("surface == '=mica'").drop(columns="viscosity")
    sheet["Temperature (°C)"] = [20, 25]
    points = {293.15: 0.053, 298.15: 0.051}
    assert afmslip.compare(sheet, made.probe, liquid=points).viscosity == pytest.approx(
        [0.053, 0.051]
    )
    water = afmslip.compare(sheet, made.probe)
    assert water.viscosity == pytest.approx([1.002e-3, 0.890e-3], rel=2e-3)
    assert "water" in [found.code for found in water.findings]
    sheet["Temperature (°C)"] = [20, 40]
    with pytest.raises(DataError, match=r"row 13 .*outside the viscosity table"):
        afmslip.compare(sheet, made.probe, liquid=points)


def test_what_cannot_be_fitted_is_named_and_the_rest_go_on(made, tmp_path):
    (tmp_path / "empty.csv").touch()
    sheet = made.sheet.query("spot == 0").reset_index(drop=True)
    sheet.loc[6] = [str(tmp_path / "empty.csv"), "wax", 0, "day 1", 0.05]
    left_out = ["mica-0-curve-1", "mica-0-curve-2"]
    study = afmslip.compare(sheet, made.probe, 0.052, reference="glass", exclude=left_out)
    assert {"viscosity_overruled", "skipped_file", "no_curves"} <= set(codes(study))
    assert any("row 6" in text for text in study.warnings)
    assert list(study.to_dataframe()["slip_length"].isna()) == [False, True, False, True]
    assert "no curve" in repr(study)
    with pytest.raises(DataError, match="no curve of wax"):
        study.value("wax")
    with pytest.raises(DataError, match="every curve of the reference"):
        afmslip.compare(sheet, made.probe, reference="=mica", exclude=left_out)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "attard"}, "needs the joint method"),
        ({"reference": "quartz"}, "none of the surfaces"),
        ({"known": {"slip_length": 0}}, "cannot be known"),
        ({"viscosity": [0.05, 0.05]}, "2 values for 14 rows"),
        ({"alignment": {"a": 1}}, "has a column"),
        ({"liquid": "water"}, "would not be used"),
        ({"rougness": 0}, "an option must be"),
    ],
)
def test_refusals(made, options, cause):
    with pytest.raises(DataError, match=cause):
        afmslip.compare(made.sheet, made.probe, **options)


def test_it_is_saved_whole_and_checked_when_loaded(study, tmp_path):
    study.save(tmp_path / "study.afmslip")
    loaded = afmslip.load(tmp_path / "study.afmslip")
    assert (repr(loaded), loaded.to_dict()) == (repr(study), study.to_dict())
    with zipfile.ZipFile(tmp_path / "study.afmslip") as pack:
        members = {name: pack.read(name) for name in pack.namelist()}
    description = json.loads(members["afmslip.json"])
    description["outcome"]["study"]["surfaces"].pop(0)
    with zipfile.ZipFile(tmp_path / "damaged.afmslip", "w") as pack:
        for name, content in (members | {"afmslip.json": json.dumps(description)}).items():
            pack.writestr(name, content)
    with pytest.raises(DataError, match="each surface that was fitted"):
        afmslip.load(tmp_path / "damaged.afmslip")


def test_the_figure_shows_the_table(study):
    from matplotlib.figure import Figure

    table = study.to_dataframe()
    for column, difference in (("slip_length", False), ("difference", True)):
        ax = study.plot(Figure().add_subplot(), difference=difference)
        drawn = [bar.lines[0].get_xdata()[0] for bar in ax.containers]
        assert drawn == pytest.approx(list(table[column] / NM))
        assert [label.get_text() for label in ax.get_yticklabels()] == list(table["surface"])


@pytest.mark.rendered
def test_the_report_keeps_the_users_text_as_text(study, tmp_path):
    page = study.report(tmp_path).read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page and "<b>" not in page + study._repr_html_()
    assert page.count("<img") == 6
    parsed = Page(tmp_path / "report.html")
    assert parsed.unfolded == ["Slip lengths", "Force over speed", "Differences"]
    assert parsed.contents == parsed.sections
    assert page.index("Difference (nm)") < page.index("<img") < page.index("<nav")
    assert (tmp_path / "surface_forces.pdf").exists()
    assert re.search(r"<td>Friction coefficient</td><td>&lt; 0\.0\d\d</td>", page)
    budget = page.partition('id="error-budget"')[2].partition("</table>")[0]
    rows = [re.findall(r"<td>(?:&lt; )?([\d.]+)</td>", row) for row in budget.split("<tr>")[2:]]
    assert float(rows[0][0]) == pytest.approx(study.uncertainty("glass") / NM, rel=0.01)
    for total, *sizes in np.array(rows, dtype=float):
        assert len(sizes) == 5 and np.linalg.norm(sizes) == pytest.approx(total, rel=0.02)
    table = pd.read_csv(tmp_path / "surfaces.csv")
    assert list(table["surface"]) == ["glass", "'=mica", COAT]
    assert list(table["high"]) == pytest.approx(
        list(study.to_dataframe()["high"]), rel=1e-12, abs=0
    )
    assert repr(afmslip.load(tmp_path / "study.afmslip")) == repr(study)
    with pytest.raises(DataError, match="no curve files"):
        afmslip.read(tmp_path)


def test_the_laboratorys_study(shared):
    truth = json.loads((shared / "laboratory" / "truth.json").read_text())["study"]
    sheet, probe = shared / "laboratory" / "study" / "sheet.csv", afmslip.Probe(**truth["given"])
    study = afmslip.compare(sheet, probe, reference="glass", roughness=0)
    assert study.warnings == []
    for row in study.to_dataframe().itertuples():
        expected = truth["slip_length"][row.surface] - truth["slip_length"]["glass"]
        assert abs(row.difference - expected) < 0.4 * NM
        assert row.difference_low <= expected <= row.difference_high < row.difference + NM


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"known": {"gap": (1 * NM, 0.2 * NM)}}, "from the mean planes"),
        ({"free": ("shear_exponent",)}, "at a low shear rate"),
        ({"double_layer": True}, "a double layer"),
        ({"static_force": True}, "static force of any shape"),
    ],
)
def test_a_study_says_what_its_model_has_beyond_slip(study, options, words):
    def printed(**changes):
        settings = replace(study.settings, **changes)
        return repr(replace(study, _fit=replace(study._fit, settings=settings)))

    assert words in printed(**options)
    assert words not in printed(known={"gap": 0, "shear_exponent": 0})


def test_a_blind_test_is_of_one_spot(study):
    with pytest.raises(DataError, match="fit_spot"):
        afmslip.blind_test(study)
    test = afmslip.blind_test(study.fit_spot(COAT), seed=1)
    assert test.reveal(test.fit()).error == pytest.approx(0, abs=0.5 * NM)
