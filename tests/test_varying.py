"""Slip that varies with the place, the time and the conditions. All series are synthetic.

How often the intervals hold is measured by ``benches/variation.py``.
"""

import json
from dataclasses import replace

import afmslip
import numpy as np
import pandas as pd
import pytest
import varying
from afmslip import plots
from afmslip.cli import main
from matplotlib.figure import Figure
from microscope import series

NM, UM = 1e-9, 1e-6
WARMED = {283.15: 2 * NM, 298.15: 5 * NM, 313.15: 8 * NM, 333.15: 12 * NM}
SHORT = {"samples": 800}


def warnings_of(result):
    return {it.code: it.text for it in result.findings if it.severity != "note"}


def new_axes():
    return Figure().add_subplot()


def on_a_grid(slips, **changes):
    made = series(speeds=(50 * UM,) * slips.size, slip_length=tuple(slips.flat), **SHORT | changes)
    places = zip(made.curves, np.ndindex(slips.shape), strict=True)
    curves = [replace(it, metadata={"position": (x * UM, y * UM)}) for it, (y, x) in places]
    return replace(made, curves=curves)


@pytest.fixture(scope="module")
def patchy():
    slips = np.full((4, 5), NM)
    slips[1, 3] = 30 * NM
    return slips, on_a_grid(slips, probe_slip=0.0).fit()


def test_a_single_pixel_keeps_its_own_slip_length(patchy):
    slips, result = patchy
    pixels = result.pixels()
    assert all(curve.used and not curve.flags for curve in result.curves)
    assert np.abs((pixels.slip_length - slips.ravel()) / pixels.slip_length_error).max() < 3.5
    assert pixels.slip_length[8] == pytest.approx(30 * NM, rel=0.1)
    assert (pixels.x[8], pixels.y[8]) == pytest.approx((3 * UM, UM))
    assert [*warnings_of(result)] == ["groups"]
    assert result.findings[0].curves == ("curve-9",)


def test_a_map_is_drawn_as_an_image(patchy):
    slips, result = patchy
    (image,) = plots.slip_map(result, new_axes()).collections
    np.testing.assert_allclose(image.get_array().reshape(slips.shape), slips / NM, atol=3)
    (image,) = plots.slip_map(result, new_axes(), error=True).collections
    np.testing.assert_allclose(image.get_array().ravel(), result.pixels().slip_length_error / NM)


def test_a_particle_beside_a_patch_is_flagged(patchy):
    gap = tuple(15 * NM * (np.arange(20) == 12))
    result = on_a_grid(patchy[0], probe_slip=0.0, gap=gap).fit()
    assert [n for n, curve in enumerate(result.curves) if not curve.used] == [12]
    assert "particle" in result.curves[12].flags[0]


def test_half_a_map_that_slips_has_not_aged():
    result = on_a_grid(np.repeat([NM, NM, 12 * NM, 12 * NM], 3).reshape(4, 3)).fit()
    assert [*warnings_of(result)] == ["groups"]


def test_scatter_without_groups_is_told():
    slips = np.random.default_rng(0).permutation(np.linspace(NM, 8 * NM, 12))
    assert [*warnings_of(on_a_grid(slips.reshape(3, 4)).fit())] == ["uneven_slip"]


def test_another_generators_map_and_ageing(shared):
    truth = json.loads((shared / "plain" / "truth.json").read_text())

    def fit(name):
        given = truth[name]["given"]
        probe = afmslip.Probe(given["radius"], given["length"])
        result = afmslip.fit(shared / "plain" / name, probe, given["viscosity"], probe_slip=0)
        table = result.to_dataframe()
        errors = table.slip_length - np.array(truth[name]["slip_length"])[:, 1]
        assert table.used.all() and np.mean(abs(errors) < 2 * table.slip_length_error) >= 0.9
        return warnings_of(result)

    assert [*fit("map")] == ["groups"]
    assert "depends on time" in fit("ageing")["trend"]


def aged(speeds, **changes):
    slips = NM - 10 * NM * np.expm1(-np.arange(len(speeds)) / 6)
    return series(speeds=tuple(UM * np.array(speeds)), slip_length=tuple(slips), **SHORT | changes)


@pytest.mark.parametrize("stamped", [False, True])
def test_ageing_is_no_dependence_on_speed(stamped):
    made = aged([20, 40, 60, 80] * 4)
    if stamped:
        curves = [replace(it, metadata={"acquired": 60.0 * n}) for n, it in enumerate(made.curves)]
        made = replace(made, curves=curves[::-1])
    trends = made.fit().trends().set_index("against")
    assert trends.significant.to_dict() == {"speed": False, "time": True, "window": False}
    assert trends.change["time"] == pytest.approx(9 * NM, abs=1.5 * NM)


def test_speeds_in_rising_order_name_both():
    result = aged([20, 28, 36, 44, 52, 60, 68, 76]).fit(known={"shear_exponent": 0})
    assert [it.code for it in result.findings].count("trend") == 1
    assert "depends on speed or time" in warnings_of(result)["trend"]


@pytest.mark.parametrize(("speeds", "both"), [((10, 30, 55, 80), True), ((55, 10, 80, 30), False)])
def test_a_shear_law_names_time_only_if_the_speeds_rose(speeds, both):
    result = series(speeds=tuple(UM * np.array(speeds)), shear_exponent=0.3, **SHORT).fit()
    assert ("time" in warnings_of(result)["shear_dependent"]) == both


def sheet_at(kelvins, slips=None, **columns):
    """A spot of two curves for each row, which holds the curves themselves."""
    slips = slips or [3 * NM] * len(kelvins)
    made = [
        series(n, speeds=(45 * UM, 80 * UM), slip_length=slip, probe_slip=0.0, **SHORT)
        for n, slip in enumerate(slips)
    ]
    cells = {"file": [it.curves for it in made], "surface": "silane", "viscosity": 0.052}
    table = pd.DataFrame(cells | {"temperature": kelvins} | columns)
    return varying.Made(table, made[0].probe)


@pytest.fixture(scope="module")
def warmed():
    kelvins = [it + drift for it in WARMED for drift in (-0.3, 0.3)]
    return sheet_at(kelvins, [*np.repeat([*WARMED.values()], 2)], spot=[1, 2] * 4).compare()


def test_a_step_in_temperature_starts_a_condition(warmed):
    assert warmed.conditions == pytest.approx([*WARMED])
    assert not warmed.warnings
    table = warmed.to_dataframe()
    assert table.temperature.tolist() == warmed.conditions
    assert table.slip_length.tolist() == pytest.approx([*WARMED.values()], abs=0.5 * NM)
    assert warmed.value("silane", condition="40 C") == warmed.value("silane", condition=313)
    assert warmed.fit_spot("silane", condition=333.15).settings.temperature == pytest.approx(333.15)
    with pytest.raises(afmslip.DataError, match=r"none of the conditions \(283.15 K"):
        warmed.value("silane", condition=305)


def test_one_surfaces_roughness_cancels_between_conditions(warmed):
    which = {"against": "silane", "condition": 298.15, "against_condition": 283.15}
    rough = warmed.refit(roughness=0.5 * NM)
    low, high = rough.interval("silane", **which)
    assert low < 3 * NM < high
    of_roughness = rough.budget("silane", **which).set_index("source").uncertainty["roughness"]
    assert of_roughness < 0.15 * NM < 0.5 * NM < rough.uncertainty("silane", condition=298.15)
    with pytest.raises(afmslip.DataError, match="needs the condition"):
        rough.value("silane", against_condition=283.15)


def test_numeric_conditions_have_a_slope_and_an_axis(warmed, tmp_path):
    (slope,) = warmed.slopes().itertuples()
    table = warmed.to_dataframe()
    assert slope.slope == pytest.approx(np.polyfit(table.temperature, table.slip_length, 1)[0])
    assert slope.low < 0.2 * NM < slope.high < 0.22 * NM and slope.unit == "m per K"
    ax = warmed.plot(new_axes())
    assert ax.get_xlabel() == "Temperature (K)"
    assert ax.containers[0].lines[0].get_xdata().tolist() == warmed.conditions
    warmed.save(tmp_path / "study.afmslip")
    assert repr(afmslip.load(tmp_path / "study.afmslip")) == repr(warmed)
    assert "nm per K" in repr(warmed)


@pytest.mark.parametrize(
    ("labels", "unit"), [(["pH 4", "pH 9"], "m"), (["5 min", "10 min"], "m per min")]
)
def test_labels_with_a_number_have_a_slope(labels, unit):
    study = sheet_at([298.15] * 2, [2 * NM, 7 * NM], condition=labels).compare()
    (slope,) = study.slopes().itertuples()
    assert (slope.slope, slope.unit) == (pytest.approx(NM, rel=0.1), unit)


@pytest.mark.parametrize(
    ("kelvins", "columns", "warns"),
    [
        ([295, 298, 300], {}, False),
        ([295, 298, 301], {}, True),
        ([285, 300, 315], {"condition": "warming"}, True),
    ],
)
def test_a_drift_stays_one_condition(kelvins, columns, warns):
    study = sheet_at(kelvins, **columns).compare()
    assert len(study.to_dataframe()) == 1
    assert ("mixed_conditions" in warnings_of(study)) == warns
    with pytest.raises(afmslip.DataError, match="no surface has a slope"):
        study.slopes()


def test_surfaces_at_two_temperatures_keep_their_difference():
    made = sheet_at([294, 299], [2 * NM, 7 * NM], surface=["glass", "silane"])
    difference = made.compare(reference="glass").to_dataframe().difference
    assert difference.tolist() == pytest.approx([0, 5 * NM], abs=0.6 * NM)


def test_each_temperature_has_its_own_debye_length():
    kelvins = (278.15, 343.15)
    made = varying.warmed(1, dict.fromkeys(kelvins, 5 * NM), 1, salt=3.0, surface_potential=0.03)
    found = made.compare().parameters().pivot(index="temperature", columns="name", values="value")
    # The Debye length of 1 mM, with water's permittivities of 85.8 and 63.7.
    in_one_millimolar = (found.debye_length * found.implied_salt**0.5)[[*kelvins]]
    assert in_one_millimolar.tolist() == pytest.approx([9.72 * NM, 9.30 * NM], rel=0.005)


def test_a_sheet_holds_curves_beside_files(patchy, tmp_path):
    curves = [it.curve for it in patchy[1].curves]
    curves[0].to_dataframe().to_csv(tmp_path / "curve-2.csv", index=False)
    cells = [str(tmp_path / "curve-2.csv"), curves[1], curves[5:8] + curves[10:13]]
    sheet = pd.DataFrame({"file": cells, "surface": ["glass", "glass", "silane"]})
    study = afmslip.compare(sheet, patchy[1].probe, 0.052, reference="glass")
    assert [it.name for it in study.curves[:3]] == ["curve-2", "row 1/curve-2", "curve-6"]
    assert study.pixels().surface.tolist() == ["glass"] + ["silane"] * 6
    ax = plots.slip_map(study, new_axes())
    assert ax.get_title("left").startswith("silane") and ax.collections[0].get_array().size == 6
    assert {"pixels.csv", "slip_map.png"} <= {
        it.name for it in study.report(tmp_path / "out").parent.iterdir()
    }


def test_one_command_makes_a_map(shared, tmp_path):
    file = shared / "instruments/jpk/fmt-jpk-fd_map-data-reference-points.jpk-force-map"
    probe = ["--radius", "18.64um", "--length", "450um", "--viscosity", "0.95mPa.s"]
    assert main(["fit", str(file), *probe, "--out", str(tmp_path)]) == 0
    assert len(pd.read_csv(tmp_path / "pixels.csv")) == len(afmslip.read(file))
    assert (tmp_path / "slip_map.png").exists() and (tmp_path / "slip_map_error.png").exists()
