"""Workbooks as people keep them: formats, merged cells, formulas, errors and stray cells."""

import datetime
import zipfile

import afmslip
import openpyxl
import pytest
import silica
from afmslip import DataError
from afmslip._sheet import conditions
from afmslip._sheet.sheet import read_sheet
from instrument_files import zipped


def workbook(folder, heading, cells, *, shown_as=None, merged=(), more=()):
    book = openpyxl.Workbook()
    page = book.active
    page.append(["file", "surface", heading])
    for number, cell in enumerate(cells):
        page.append([f"{number}.csv", "mica", cell])
        if shown_as:
            page.cell(number + 2, 3).number_format = shown_as
    for place, value in dict(more).items():
        page[place] = value
    for cells in merged:
        page.merge_cells(cells)
    book.save(folder / "sheet.xlsx")
    return folder / "sheet.xlsx"


def edited(path, old, new):
    with zipfile.ZipFile(path) as pack:
        members = {name: pack.read(name) for name in pack.namelist()}
    assert any(old in content for content in members.values())
    path.write_bytes(zipped({name: it.replace(old, new) for name, it in members.items()}))
    return path


def salts(sheet, **options):
    sheet = read_sheet(sheet)
    return conditions.of_rows(sheet, sheet.rows, options)[1]


@pytest.mark.parametrize(
    ("heading", "cell", "shown_as", "role", "expected"),
    [
        ("mass fraction (%)", 0.8, "0%", "mass_fraction", 0.8),
        ("mass fraction", 0.805, "0.0\\ %;[Red]-0.0\\ %", "mass_fraction", 0.805),
        ("mass fraction (%)", 80, "General", "mass_fraction", 0.8),
        ("mass fraction", 80, '0"%"', "mass_fraction", 0.8),
        ("Glycerol mass fraction (wt%)", "80,5", "@", "mass_fraction", 0.805),
        ("mass fraction (w/w)", 0.8, "0.00", "mass_fraction", 0.8),
        ("salt", 100, '0 "µM"', "salt", 0.1),
        ("salt (M)", 0.001, "0.00E+00", "salt", 1),
        ("temperature", 20.5, "0.0\\ \\°\\C", "temperature", 293.65),
        ("viscosity (cP)", 1052.5, '_-* #,##0_-;\\-* #,##0_-;_-* "-"_-', "viscosity", 1.0525),
    ],
)
def test_a_cell_is_read_as_it_is_shown(tmp_path, heading, cell, shown_as, role, expected):
    (row,) = read_sheet(workbook(tmp_path, heading, [cell], shown_as=shown_as)).rows
    assert getattr(row, role) == pytest.approx(expected)


@pytest.mark.parametrize(
    "heading",
    [
        *("Salt concentration (mM)", "SALT (MM)", "[NaCl] (mM)", "KCl (mM)", "ionic strength (mM)"),
        *("c(NaCl) / mM", "salt_conc_mM", "Concentration of KNO₃ in mmol/L", "salt (mM KCl)"),
        *("salt", "NaCl [mol/m³]", "SaltConcentration, mM"),
    ],
)
def test_every_heading_of_a_salt(tmp_path, heading):
    cells = [1, "0,1", "10 mM NaCl", "100 ΜM", "none", 0]
    assert salts(workbook(tmp_path, heading, cells)) == [1, 0.1, 10, 0.1, 0, 0]


def test_typed_numbers_have_a_decimal_mark_of_their_own(tmp_path):
    cells = [1.002, "0,1", "1,002"]
    assert salts(workbook(tmp_path, "salt", cells)) == [1.002, 0.1, 1.002]
    assert salts({"file": [*"abc"], "surface": "mica", "salt": cells}) == [1.002, 0.1, 1.002]
    with pytest.raises(DataError, match=r"row 3\b.*write it as 1000 or as 1.0000"):
        salts(workbook(tmp_path, "salt", ["0,1", "1.000"]))


def test_names_of_salts_are_labels():
    sheet = read_sheet({"file": [*"abc"], "surface": "mica", "salt": ["KCl", "1 mM CaCl2", 1]})
    labels, found, (finding,) = conditions.of_rows(sheet, sheet.rows, {})
    assert (labels, found, finding.code) == (["KCl", "1 mM CaCl2", "1 mM"], [], "salt_as_label")


@pytest.mark.parametrize("heading", ["salt no.", "salt batch", "salt (g/L)", "salt (CaCl2, mM)"])
def test_so_are_numbers_under_a_heading_that_is_no_concentration(heading):
    sheet = read_sheet({"file": [*"ab"], "surface": "mica", heading: [1, 2]})
    labels, found, (finding,) = conditions.of_rows(sheet, sheet.rows, {})
    assert (labels, found, finding.code) == (["1", "2"], [], "salt_as_label")


def test_the_argument_still_holds_beside_names_of_salts():
    sheet, options = read_sheet({"file": [*"ab"], "surface": "a", "salt": ["KCl", ""]}), {"salt": 5}
    assert (conditions.of_rows(sheet, sheet.rows, options)[0], options) == (
        ["KCl", "5 mM"],
        {"salt": 5},
    )


def test_a_heading_with_an_unknown_unit_is_named(tmp_path):
    with pytest.raises(DataError, match="heading of the viscosity ends in 'cst'"):
        read_sheet(workbook(tmp_path, "viscosity (cSt)", [50]))


def test_a_merged_cell_serves_all_its_rows(tmp_path):
    path = workbook(tmp_path, "salt", [1, 1, 10, 10], merged=["B2:B5", "C2:C3", "C4:C5"])
    assert salts(path) == [1, 1, 10, 10]
    assert {row.surface for row in read_sheet(path).rows} == {"mica"}


@pytest.mark.parametrize("heading", ["salt", "condition", "spot", "mass fraction", "T (°C)", "use"])
@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#BEZUG!", "=C2"])
def test_a_broken_cell_is_refused_by_its_row(tmp_path, heading, cell):
    with pytest.raises(DataError, match=r"row 3\b.*(error|formula|yes or no)"):
        read_sheet(workbook(tmp_path, heading, [1, cell]))


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("salt", None, "has no salt"),
        ("salt", "n/a", "has no salt"),
        ("salt", datetime.datetime(2024, 5, 1), "no known unit"),
        ("salt", "1,000", "ambiguous"),
        ("salt (mM)", "buffer", "not a number"),
        ("mass fraction", "80 vol%", "no known unit"),
    ],
)
def test_so_is_one_that_says_no_value(tmp_path, heading, cell, message):
    with pytest.raises(DataError, match=rf"row 3\b.*{message}"):
        salts(workbook(tmp_path, heading, [1, cell]))


def test_a_broken_file_name_is_no_remark(tmp_path):
    with pytest.raises(DataError, match=r"row 3.*the file is the spreadsheet's error"):
        read_sheet(workbook(tmp_path, "spot", [1, 2], more={"A3": "#REF!"}))


def test_the_argument_fills_an_empty_salt(tmp_path):
    assert salts(workbook(tmp_path, "salt", [1, None]), salt=5) == [1, 5]


def test_a_formula_counts_once_it_is_calculated(tmp_path):
    def with_result(value):
        path = edited(workbook(tmp_path, "salt", [1, "=C2*10"]), b"<v />", b"<v>%d</v>" % value)
        return salts(path)

    assert with_result(10) == [1, 10]
    with pytest.raises(DataError, match=r"row 3.*never calculated"):
        with_result(0)


@pytest.mark.parametrize("place", ["XFD2", "F1048576", "XFD1048576"])
def test_a_stray_cell_beside_the_table_is_passed_over(tmp_path, place):
    assert salts(workbook(tmp_path, "salt", [1, 2], more={place: "x"})) == [1, 2]


@pytest.fixture(scope="module")
def in_salt(tmp_path_factory):
    folder = tmp_path_factory.mktemp("salted")
    for number, frame in enumerate(silica.frames(speeds=[20e-6, 60e-6], samples=300)):
        frame.to_csv(folder / f"{number}.csv", index=False)
    return folder


def test_a_study_in_one_salt_takes_its_conductivity(in_salt):
    probe = afmslip.Probe(10.11e-6, 110e-6)
    study = afmslip.compare(workbook(in_salt, "KCl (mM)", [1, 1]), probe, 0.052, conductivity=0.015)
    study.save(in_salt / "study.afmslip")
    settings = afmslip.load(in_salt / "study.afmslip").settings
    assert (study.conditions, settings.salt, settings.conductivity) == ([1], 1, 0.015)
    with pytest.raises(DataError, match="one conductivity cannot serve salts of 1 and 10 mM"):
        afmslip.compare(workbook(in_salt, "salt", [1, 10]), probe, 0.052, conductivity=0.015)


@pytest.mark.parametrize(
    "name",
    ["concentration-heading", "heading-capitals", "decimal-comma-text", "merged-cells"],
)
def test_the_sample_workbooks_in_salt(shared, name):
    assert set(salts(shared / "inputs" / f"salt-{name}.xlsx")) == {1}
