"""No column of a sheet that would change the result is lost in silence."""

import afmslip
import pandas as pd
import pytest
import silica
from afmslip import DataError
from afmslip._sheet import other_columns
from afmslip._sheet.sheet import read_sheet

PROBE = afmslip.Probe(10.11e-6, 110e-6)
VISCOSITIES = {"a": 0.050, "b": 0.052, "c": 0.054}


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sheet")
    for name, frame in zip("abc", silica.frames(speeds=[40e-6] * 3, samples=400), strict=True):
        frame.to_csv(folder / f"{name}.csv", index=False)
    return pd.DataFrame(
        {"file": [str(folder / f"{name}.csv") for name in "abc"], "surface": "mica"}
    )


def viscosities(sheet, viscosity=None):
    study = afmslip.compare(sheet, PROBE, viscosity)
    return {curve.name: curve.viscosity for curve in study.curves}


def test_a_series_goes_to_the_rows_by_its_index(sheet, tmp_path):
    column = pd.Series(VISCOSITIES.values())
    assert viscosities(sheet.iloc[[2, 0, 1]], column) == VISCOSITIES
    assert viscosities(sheet.iloc[[2, 0]], column) == {"a": 0.050, "c": 0.054}
    assert viscosities(sheet.set_axis([*"xyz"]), column.set_axis([*"xyz"])[::-1]) == VISCOSITIES
    assert viscosities(sheet, pd.Series(VISCOSITIES)[::-1]) == VISCOSITIES
    sheet.to_csv(tmp_path / "sheet.csv", index=False)
    assert viscosities(tmp_path / "sheet.csv", column[::-1]) == VISCOSITIES


@pytest.mark.parametrize(("rows", "index"), [([0, 1, 2], [1, 2, 3]), ([0, 1, 0], [0, 0, 1])])
def test_a_series_whose_index_does_not_match_is_refused(sheet, rows, index):
    with pytest.raises(DataError, match="index does not match"):
        viscosities(sheet.set_axis(rows), pd.Series(VISCOSITIES.values(), index))


def test_a_row_that_is_not_to_be_used_is_left_out_and_need_not_exist(sheet):
    marked = sheet.assign(Use=["yes", "No", "yes"], file=[sheet.file[0], "gone", sheet.file[2]])
    study = afmslip.compare(marked, PROBE, [*VISCOSITIES.values()])
    assert [(curve.name, curve.viscosity) for curve in study.curves] == [("a", 0.05), ("c", 0.054)]
    assert "The sheet leaves out 1 row: 1." in [found.text for found in study.refit().findings]


def with_columns(columns):
    return read_sheet({"file": [*"abc"], "surface": "mica"} | columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"use": [None, "no", None]},
        {"Include?": [True, False, True]},
        {"keep": [1.0, 0.0, 1.0]},
        {"EXCLUDE": ["", "x", ""]},
        {"use": "yes", "skip": ["no", "yes", "no"]},
    ],
)
def test_every_way_of_leaving_out_a_row(columns):
    assert [row.file for row in with_columns(columns).rows] == ["a", "c"]


def codes(columns, **options):
    options = {"viscosity": None, "liquid": None} | options
    return [found.code for found in other_columns.findings(with_columns(columns), PROBE, options)]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"use": ["yes", "perhaps", "no"]}, "row 1.*'perhaps'; write yes or no"),
        ({"use": ["yes", "", "no"]}, "row 1.*write yes or no"),
        ({"use": "no"}, "every row"),
        ({"use": "yes", "keep": "no"}, "keep one"),
        ({"radius": [10.11e-6, 10.11e-6, 5e-6]}, "row 2.*one probe"),
        ({"Probe Radius (µm)": [10.11, 10.3, 10.11]}, "row 1.*one probe"),
        ({"R_um": 5}, "the probe's is 10.11 µm"),
        ({"diameter": "10.11 um"}, "the probe's is 20.22 µm"),
        ({"lever length [um]": [110, 200, 110]}, "row 1.*one probe"),
        ({"tilt": 15}, "the probe's is 11°"),
        ({"Probe ID": [*"AAB"]}, "row 2.*one probe"),
        ({"liquid": "glycerol", "T (°C)": 20}, "taken as water's"),
        ({"solvent": ["water", "ethanol", "water"], "T (°C)": 20}, "each row its viscosity"),
        ({"Dynamic viscosity (cP)": 52, "T (°C)": 20}, "head it viscosity"),
        ({"roughness (nm)": [0.2, 3, 0.2]}, "give roughness"),
        ({"Debye length": "9 nm"}, "debye_length in known"),
    ],
)
def test_a_column_that_cannot_be_honoured_is_refused(columns, message):
    with pytest.raises(DataError, match=message):
        codes(columns)


def test_compare_refuses_them_before_it_reads_a_file():
    sheet = {"file": [*"ab"], "surface": "mica", "speed (um/s)": [10, 20]}
    with pytest.raises(DataError, match=r"row 1.*same one"):
        afmslip.compare(sheet, PROBE, 0.05, speed=10e-6)


def test_a_column_that_agrees_with_the_arguments_passes():
    agreed = {"radius": ["10.11", "10,1 µm", "1.011e-5"], "length (µm)": 130, "Tilt (°)": -11}
    assert codes(agreed) == []
    remarks = {
        "liquid": "Milli-Q water",
        "T (K)": 293,
        "k_eff": [1.6, 1.7, 1.8],
        "speed": [1, 2, 3],
    }
    assert codes(remarks | {"roughness": 1}, roughness=1e-9) == ["unused_columns"]


def test_conditions_that_are_pooled_get_a_warning():
    assert codes({"pH": [4, 7, 7], "viscosity": 0.001}) == ["mixed_conditions"]
