"""Studies in several conditions, with values by surface, and the figures of many curves."""

import afmslip
import matplotlib
import numpy as np
import pandas as pd
import pytest
import studies
from afmslip import DataError
from afmslip.report._study import methods_paragraph
from microscope import series

matplotlib.use("Agg")
from matplotlib import pyplot

NM = 1e-9


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def salted(tmp_path_factory):
    made = studies.in_two_salts(tmp_path_factory.mktemp("salts"), 0, spots=1, samples=1024)
    return made, afmslip.compare(made.sheet, made.probe, reference="mica", roughness=0)


@pytest.fixture(scope="module")
def dry(tmp_path_factory):
    spots = {"glass": [1 * NM, 1 * NM], "coated": [6 * NM, 9 * NM]}
    return studies.plain(tmp_path_factory.mktemp("dry"), spots, 1 * NM)


def test_each_salt_has_its_own_differences_and_debye_length(salted):
    made, study = salted
    table = study.to_dataframe().set_index(["surface", "salt"])
    assert sorted(table.index) == sorted(made.slips) and study.conditions == [1, 10]
    lengths = study.parameters().query("name == 'debye_length'").set_index("salt").value
    for salt in (1, 10):
        truth = made.slips["silane", salt] - made.slips["mica", salt]
        row = table.loc["silane", salt]
        assert row.difference_low < truth < row.difference_high
        assert row.difference == pytest.approx(truth, abs=2 * NM)
        assert study.value("silane", "mica", condition=f"{salt} mM") == row.difference
        assert lengths[salt] == pytest.approx(9.61 * NM / salt**0.5, rel=0.1)


def test_without_a_condition_a_surface_is_its_mean(salted):
    study = salted[1]
    each = [study.value("silane", condition=salt) for salt in (1, 10)]
    assert study.value("silane") == pytest.approx(np.mean(each))
    assert study.covariance().loc["silane", "silane"] == study.uncertainty("silane") ** 2
    with pytest.raises(DataError, match=r"none of the conditions \(1 mM; 10 mM\)"):
        study.value("silane", condition=3)


def test_a_study_in_salts_is_saved_drawn_and_taken_apart(salted, tmp_path):
    study = salted[1]
    study.save(tmp_path / "study.afmslip")
    assert afmslip.load(tmp_path / "study.afmslip").to_dict() == study.to_dict()
    legend = [text.get_text() for text in study.plot().get_legend().get_texts()]
    assert legend == ["1 mM", "10 mM", "Spots"]
    assert study.fit_spot("silane", condition=10).settings.salt == 10


def test_the_methods_paragraph_names_the_salts(salted):
    assert "given as 1 mM and 10 mM of a 1:1 salt" in methods_paragraph(salted[1])


def test_labels_part_the_spots_of_a_surface(dry):
    sheet = dry.sheet.assign(condition=np.where(dry.sheet.spot == 0, "cold", "warm"))
    study = afmslip.compare(sheet, dry.probe, reference="glass")
    assert list(study.to_dataframe().condition) == ["cold", "cold", "warm", "warm"]
    for condition, truth in (("cold", 5 * NM), ("Warm", 8 * NM)):
        assert study.value("coated", "glass", condition=condition) == pytest.approx(
            truth, abs=3e-10
        )
    # One roughness serves both conditions, so their mean does not average it down.
    whole, cold = (
        study.budget("coated", condition=it).set_index("source") for it in (None, "cold")
    )
    assert whole.uncertainty["roughness"] == pytest.approx(cold.uncertainty["roughness"], rel=0.2)


def test_roughness_and_a_known_value_may_be_given_for_each_surface(dry):
    def roughness(study, surface):
        return study.budget(surface).set_index("source").uncertainty["roughness"]

    study = afmslip.compare(dry.sheet, dry.probe, probe_slip=NM, roughness={"glass": 0})
    assert roughness(study, "glass") < 0.1 * roughness(study, "coated")
    # A gap that is not there takes the place of about as much slip, on that surface alone.
    gapped = study.refit(known={"gap": {"coated": NM}})
    assert 0.7 * NM < study.value("coated") - gapped.value("coated") < 2 * NM
    assert gapped.value("glass") == pytest.approx(study.value("glass"), abs=0.2 * NM)
    assert roughness(gapped, "coated") == 0
    assert gapped.fit_spot("coated").settings.held["gap"] == NM


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"roughness": {"mica": NM}}, "none of the surfaces"),
        ({}, {"known": {"k_eff": {"glass": 1.0}}}, "does not belong to a surface"),
        ({}, {"wall": afmslip.Film()}, "a study compares plain slip"),
        ({"salt (mM)": 1}, {"salt": 2}, "has a column of salts"),
        ({"viscosity": None, "temperature": 296, "mass fraction": 0.5}, {}, "glycerol or sucrose"),
    ],
)
def test_what_a_study_cannot_take_is_refused(dry, columns, options, message):
    with pytest.raises(DataError, match=message):
        afmslip.compare(dry.sheet.assign(**columns), dry.probe, **options)


def test_a_sheet_gives_the_viscosity_of_a_solution(dry):
    rows = dry.sheet.head(2)[["file", "surface"]]
    sheet = pd.DataFrame(rows.assign(**{"temperature (C)": 20, "mass fraction (%)": 80}))
    study = afmslip.compare(sheet, dry.probe, liquid="glycerol")
    # Segur and Oberstar's value.
    assert study.viscosity[0] == pytest.approx(0.0601, rel=0.03)
    assert study.settings.temperature == pytest.approx(293.15)


def test_the_surfaces_curves_are_laid_over_each_other(salted):
    study = salted[1]
    lines = {it.get_label().partition(":")[0]: it for it in study.plot_forces(condition=10).lines}
    near = {
        name: np.interp(40, *(values[::-1] for values in lines[f"{name} in 10 mM"].get_data()))
        for name in ("mica", "silane")
    }
    assert near["silane"] < 0.95 * near["mica"]
    one, both = (len(study.plot_curve(curves).lines) for curves in (0, [0, 7]))
    assert both > one and "2 " in study.plot_curve([0, 7]).get_title("left")


def test_repeats_of_a_speed_are_grouped():
    speeds = [nominal * (1 + 0.004 * step) for nominal in (20e-6, 60e-6) for step in range(5)]
    result = series(0, speeds=tuple(speeds), samples=600).fit()
    assert list(result.speeds().curves) == [5, 5]
    assert result.to_dataframe().nominal_speed.nunique() == 2
    legend = [text.get_text() for text in result.plot(curve="all").get_legend().get_texts()]
    assert legend[:2] == ["20.2 µm/s (×5)", "60.5 µm/s (×5)"]
    points = afmslip.plots.slip_against_speed(result).containers[0].lines[0]
    assert len(set(points.get_xdata())) == 2
