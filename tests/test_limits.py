"""Input past a limit is refused, and takes little memory on the way."""

import gzip
import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest

# Each file is opened in one process, which may grow by only so many bytes.
CAPPED = """
import resource, sys, afmslip, openpyxl
from afmslip._sheet.sheet import read_sheet
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        {"afmslip": afmslip.load, "sheet": read_sheet}.get(path.split(".")[-1], afmslip.read)(path)
    except afmslip.DataError as error:
        print(error)
"""


def archive(name, content, stated_size=None):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as pack:
        pack.writestr(name, content)
        pack.getinfo(name).file_size = stated_size or len(content)
    return file.getvalue()


def wide_workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in range(1, 200):
        book.active.cell(row, 16384, "x")
    book.save(file)
    return file.getvalue()


def too_large():
    page = "xl/worksheets/sheet1.xml"
    return {
        "unpacked.sheet": (archive(page, b"", 1_200_000_000), "limit of 100 MB"),
        "cells.sheet": (archive(page, b"<c/>" * 3_000_000), "limit of about 500,000 cells"),
        "wide.sheet": (wide_workbook(), "row 123 of 'Sheet' takes it past the limit"),
        "rows.sheet": (b"a\n" * 300_000, "limit of 200,000 rows"),
        "commas.sheet": (b"a," * 3_000_000, "limit of 2,000,000 cells"),
        "sections.nid": (b"[DataSet]\n" + b"[a]\n" * 20_000 + b"#!", "sections in its header"),
        "lines.nid": (b"[DataSet]\n" + b"[a]\n" * 4_000_000 + b"#!", "lines in its header"),
        "zeros.gz": (gzip.compress(bytes(1 << 24)) * 65, "bytes or more, unpacked"),
        "rows.gz": (
            gzip.compress(b"z,defl\n") + gzip.compress(b"1,2\n" * 1_000_000) * 21,
            "samples in one curve",
        ),
        "lists.afmslip": (archive("afmslip.json", b"[" + b"[]," * 6_000_000), "10,000,000 entries"),
        "long.afmslip": (archive("afmslip.json", b"", 1 << 30), "limit of 256 MiB"),
        "understated.afmslip": (archive("afmslip.json", bytes(1 << 20), 10), "damaged"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory as Linux does")
def test_each_limit_holds_in_little_memory(tmp_path):
    cases = too_large()
    for name, (content, _) in cases.items():
        (tmp_path / name).write_bytes(content)
    with (tmp_path / "sparse.txt").open("wb") as file:
        file.truncate(1 << 30)
    cases["sparse.txt"] = (b"", "larger than the free memory")
    command = [sys.executable, "-c", CAPPED, *cases]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    for line, (name, (_, cause)) in zip(done.stdout.splitlines(), cases.items(), strict=True):
        assert line.startswith(name) and cause in line
