"""A sheet or a table reads the same however it is spelt. The examples are the same in every run."""

import csv
import io

import openpyxl
import pytest
from afmslip import DataError
from afmslip._sheet.sheet import read_sheet
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from instrument_files import assert_same, ramp
from reading_helpers import load

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    # Shrinking a failure among so many choices takes minutes.
    phases=[Phase.generate],
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
one_of = st.sampled_from
CASES = one_of([str, str.upper, str.lower, str.title])
HEADINGS = one_of(["{} ({})", "{} [{}]", "{}_{}", "{} / {}", "{} in {}", "{}, {}"])
ENCODINGS = one_of(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
SURFACES = ["glass", "Müller's", "verre traité", "Ångström 2", "sílice", "Größe", "blåt", "não"]
# Each role's names, its units with their size and their zero in SI, and its range in SI.
COLUMNS = {
    "viscosity": (["viscosity", "eta"], [("mPa s", 1e-3, 0), ("Pa·s", 1, 0)], (1e-3, 2)),
    "temperature": (["temperature", "T"], [("°C", 1, 273.15), ("K", 1, 0)], (280, 330)),
    "mass_fraction": (["mass fraction"], [("%", 0.01, 0), ("wt%", 0.01, 0)], (0.01, 1)),
    "salt": (
        ["salt", "salt concentration", "NaCl"],
        [("mM", 1, 0), ("µM", 1e-3, 0), ("mol/L", 1e3, 0)],
        (0.1, 100),
    ),
}


def as_text(draw, rows):
    text = io.StringIO()
    style = {
        "delimiter": draw(one_of(",;\t|")),
        "lineterminator": draw(one_of(["\n", "\r\n", "\r"])),
        "quoting": draw(one_of([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    }
    csv.writer(text, **style).writerows(draw(one_of([[], [["Day one"], []]])) + rows)
    encoding = draw(ENCODINGS)
    # The capital of µ is Greek, and a Western code page leaves the sign as it is.
    return text.getvalue().replace("Μ", "µ" if encoding == "cp1252" else "Μ").encode(encoding)


def as_workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@seeded
@given(st.data())
def test_a_sheet_reads_the_same_or_names_an_ambiguous_number(tmp_path, data):
    draw = data.draw
    case, mark = draw(CASES), draw(one_of(".,"))
    surface = draw(one_of(SURFACES))
    columns, expected = [[case("file"), "a", "b"], [case("surface"), surface, surface]], {}
    for role, (names, units, bounds) in COLUMNS.items():
        (unit, size, zero), digits = draw(one_of(units)), draw(one_of([".6g", ".4e", ",.5f"]))
        numbers = [format((draw(st.floats(*bounds)) - zero) / size, digits) for _ in "ab"]
        expected[role] = [float(it.replace(",", "")) * size + zero for it in numbers]
        cells = [it.translate(str.maketrans(".,", ",.")) if mark == "," else it for it in numbers]
        heading = draw(HEADINGS).format(draw(one_of(names)), unit)
        suffix = draw(one_of(["", f" {unit}"]))
        columns.append([case(heading), *(cell + case(suffix) for cell in cells)])
    rows = [list(row) for row in zip(*draw(st.permutations(columns)), strict=True)]
    path = tmp_path / "sheet"
    path.write_bytes(as_text(draw, rows) if draw(st.integers(0, 4)) else as_workbook(rows))
    try:
        found = read_sheet(path).rows
    except DataError as error:
        assert mark == "," and "is ambiguous" in str(error)
        return
    assert [(row.file, row.surface) for row in found] == [("a", surface), ("b", surface)]
    for role, values in expected.items():
        assert [getattr(row, role) for row in found] == pytest.approx(values)


@pytest.mark.parametrize(
    "text",
    [
        "file\tsurface\teta (cP)\na\tglass\t1,412",
        "file;surface;eta (cP);T (°C)\na;glass;1,412;20.5",
        "file;surface;eta (cP);T (°C)\na;glass;1.412;20,5",
        "file;surface;eta (cP);T (°C)\na;glass;1.412;20",
        "file\tsurface\tsalt (µM)\na\tglass\t1,000\nb\tglass\t100",
    ],
)
def test_a_mark_that_may_part_thousands_is_not_guessed(tmp_path, text):
    (tmp_path / "sheet").write_bytes(text.encode())
    with pytest.raises(DataError, match=r"row 2.*ambiguous"):
        read_sheet(tmp_path / "sheet")


@seeded
@given(st.data())
def test_a_table_gives_the_same_curve(tmp_path, data):
    draw, source = data.draw, ramp(100, 100)
    case, mark, digits = draw(CASES), draw(one_of(".,")), draw(one_of([".9e", ".12g"]))
    units = {
        "time": [("s", 1), ("ms", 1e3), ("µs", 1e6)],
        "piezo": [("m", 1), ("µm", 1e6), ("nm", 1e9)],
        "voltage": [("V", 1), ("mV", 1e3)],
    }
    columns = []
    for name, choices in units.items():
        unit, factor = draw(one_of(choices))
        cells = (format(it * factor, digits).replace(".", mark) for it in source.frame()[name])
        columns.append([case(draw(HEADINGS).format(name, unit)), *cells])
    rows = [list(row) for row in zip(*draw(st.permutations(columns)), strict=True)]
    assert_same(load(tmp_path, as_text(draw, rows)), source)
