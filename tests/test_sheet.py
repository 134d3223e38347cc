"""Sample sheets as people make them, and what is said of those that are wrong."""

import os

import pandas as pd
import pytest
from afmslip import DataError
from afmslip._sheet.files import files_of
from afmslip._sheet.sheet import read_sheet

PLAIN = """file,surface,spot,alignment,viscosity
a.csv,glass,1,day 1,0.0524
b.csv,Müller's,2,day 2,1.0525
"""
ROWS = [("a.csv", "glass", "1", "day 1", 0.0524), ("b.csv", "Müller's", "2", "day 2", 1.0525)]
FORMS = {
    "plain": PLAIN,
    "semicolons": PLAIN.replace(",", ";").replace("0.", "0,").replace("1.", "1,"),
    "tabs and old line ends": PLAIN.replace(",", "\t").replace("\n", "\r"),
    "spaces": 'file surface spot alignment eta\na.csv  glass 1 "day 1" 52.4cP\n'
    'b.csv Müller\'s 2 "day 2" 1.0525',
    "title and remarks": "sep=,\nMy study\n\n" + PLAIN + ",,,,\n# c.csv,broken\n",
    "quotes after spaces": "file, surface, spot, alignment, viscosity, note\n"
    'a.csv, "glass", 1, day 1, 0.0524, "clean, and ""new""\nsince Monday, or so"\n'
    "b.csv, Müller's, 2, day 2, 1.0525",
    "headings again": PLAIN.replace("b.csv", PLAIN.split()[0] + "\nb.csv"),
    "other columns": "Note;SPOT No.;File name;Alignment;VISCOSITY (MPA S);Surface;Viscosity error\n"
    "x;1,0;a.csv;day\xa01;52,4;glass;1\n;2;b.csv;day 2;1.052,5; Mu\u0308ller's ",
    "a row of units": "file,surface,spot,alignment,viscosity\n,,,,mPa·s\n"
    'a.csv,glass,1,day 1,52.4\nb.csv,Müller\'s,2,day 2,"1,052.5"',
}


def written(folder, text, encoding="utf-8"):
    (folder / "sheet.csv").write_bytes(text.encode(encoding))
    return folder / "sheet.csv"


def rows_of(sheet):
    return [(r.file, r.surface, r.spot, r.alignment, r.viscosity) for r in read_sheet(sheet).rows]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(tmp_path, form):
    assert rows_of(written(tmp_path, FORMS[form])) == ROWS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_so_does_every_encoding(tmp_path, encoding):
    assert rows_of(written(tmp_path, PLAIN, encoding)) == ROWS


def test_so_does_a_workbook(tmp_path):
    frame, path = pd.read_csv(written(tmp_path, PLAIN)), tmp_path / "sheet.XLSX"
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        pd.DataFrame({"about": ["My study"]}).to_excel(book, sheet_name="Title")
        frame.to_excel(book, sheet_name="Samples", index=False, startrow=2, startcol=1)
    assert rows_of(path) == ROWS
    assert [row.number for row in read_sheet(path).rows] == ["4", "5"]
    with pd.ExcelWriter(path, engine="openpyxl", mode="a") as book:
        frame.to_excel(book, sheet_name="More", index=False)
    with pytest.raises(DataError, match="'Samples' and 'More' each list files"):
        read_sheet(path)


def test_a_whole_number_may_stand_before_a_column_of_numbers(tmp_path):
    text = (
        "file,surface,t (s),T (°C),humidity,spot,notes\na,glass,9,23,45,1,\nb,glass,9,24,50,2,new"
    )
    rows = read_sheet(written(tmp_path, text)).rows
    assert [(row.temperature, row.spot) for row in rows] == [(296.15, "1"), (297.15, "2")]


def test_so_does_a_dataframe(tmp_path):
    frame = pd.read_csv(written(tmp_path, PLAIN)).astype({"spot": float})
    for sheet in (frame, frame.set_index("file"), frame.to_dict("list")):
        assert rows_of(sheet) == ROWS


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        *((f"viscosity{unit}", 52, 0.052) for unit in (" [cP]", "/mPa s", "_mPa_s", " in mPa.s")),
        ("Viscosity (Pa s)", "52 mPa s", 0.052),
        *((f"Temperature{unit}", 20, 293.15) for unit in (" (°C)", "_C", " / degC", "°C", " [℃]")),
        *((heading, 20, 293.15) for heading in ("T (°C)", "t/C", "T [degC]", "T_C", "T°C")),
        ("T (K)", 293.15, 293.15),
        ("temp", "20 °C", 293.15),
        ("temperature", 293.15, 293.15),
    ],
)
def test_units(heading, cell, expected):
    (row,) = read_sheet({"file": ["a"], "surface": ["glass"], heading: [cell]}).rows
    assert (row.viscosity or row.temperature) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "c.csv,Glass,1,day 1,0.05\nd.csv,glass,1,day 1,0.05", r"row 4 \(c.csv\).*row 2"),
        (PLAIN + "c.csv,glass,1,Day-1,0.05", "row 4.*alignment is spelt 'Day-1'"),
        (PLAIN + "c.csv,,1,day 1,0.05", "row 4.*no surface"),
        (PLAIN + "c.csv,glass,,day 1,0.05", "row 4.*no spot"),
        (PLAIN + "c.csv,glass,1,day 1,0,05", "row 4.*more cells"),
        (PLAIN + "c.csv,glass,1,day 1,52", r"row 4.*viscosity \(mPa s\)"),
        (PLAIN + 'c.csv,glass,1,day 1,"1,052"', "row 4.*ambiguous"),
        (PLAIN + "c.csv,glass,1,day 1,thick", "row 4.*not a number"),
        ("file,surface,temperature\na,glass,23", "row 2.*°C in the heading"),
        ("file,surface,temperature (°F)\na,glass,73", "row 2.*C or K"),
        ("file,surface,T (°F)\na,glass,73", "row 2.*C or K"),
        ("file,surface,eta (cP),notes\na,glass,52.0,\nb,glass,51,6,", "row 3.*51,6, split"),
        ("file,surface,eta (cP),notes\na,glass,51,6", "row 2.*51,6, split"),
        ("file,surface,eta,who\na,glass,0.05,Ann\nb,glass,1,5 mPa s", "row 3.*split"),
        ("file,surface,T (C),spot,notes\na,glass,23,5,1", "row 2.*23,5, split"),
        ('file,surface,note\na*,glass,"dirty\nb*,glass,', "quotation mark in row 2"),
        ('file,surface,note\n\na,glass,"two\nlines"\nb,,', r"row 4 \(b\).*no surface"),
        ("file,surface,aligment\na,glass,1", "spell it 'alignment'"),
        ("file,surface,Surface\na,glass,mica", "keep one"),
        ("file;spot\na;1", "no column 'surface'"),
        ("file,surface\n", "no rows"),
        ("PK\x03\x04", "workbook"),
        ("", "no column 'file'"),
    ],
)
def test_a_fault_is_named_with_its_row(tmp_path, text, message):
    with pytest.raises(DataError, match=message):
        read_sheet(written(tmp_path, text))


@pytest.mark.parametrize(
    ("usual", "rare", "doubted"),
    [
        ("glass", "glas", True),
        ("coating-a", "caoting-a", True),
        ("coating-a", "coating-b", False),
        ("PEG 15", "PEG 1.5", False),
        ("silica+", "silica-", False),
    ],
)
def test_a_slip_of_the_pen_is_told_from_a_family(usual, rare, doubted):
    sheet = read_sheet({"file": [*"abc"], "surface": [usual, rare, usual]})
    assert ["row 1 (b)" in found.text for found in sheet.findings] == [True] * doubted


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "run [1]"
    (folder / "mica").mkdir(parents=True)
    for name in ("a-1.csv", "a-2.csv", "b.csv", "mica/c.csv", "mica/d.csv"):
        (folder / name).touch()
    return folder


def surfaces_of(folder, *files):
    text = "file,surface\n" + "".join(f"{file},s{row}\n" for row, file in enumerate(files))
    found = files_of(read_sheet(written(folder, text)))
    return {os.path.basename(file).lower()[:-4]: row.surface for file, row in found.items()}  # noqa: PTH119


def test_paths_start_from_the_sheet(folder):
    expected = {"a-1": "s0", "a-2": "s0", "b": "s1", "c": "s2", "d": "s2"}
    assert surfaces_of(folder, "a-*.csv", folder / "b.csv", "mica") == expected
    assert surfaces_of(folder, "MICA\\C.csv", ".").keys() == {"c", "a-1", "a-2", "b"}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["b.csv", "gone.csv"], r"row 3 \(gone.csv\).*no such file"),
        (["b.csv", "z*"], "row 3.*no curve file matches"),
        (["mica", "b.csv", "./mica/d.csv"], "row 4.*is in row 2 too"),
        (["sheet.csv"], "row 2.*the sheet itself"),
    ],
)
def test_a_wrong_file_is_named_with_its_row(folder, files, message):
    with pytest.raises(DataError, match=message):
        surfaces_of(folder, *files)
