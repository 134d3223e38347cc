"""The notebooks run from top to bottom, without a warning."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).resolve().parents[1] / "notebooks").glob("*.ipynb"))

# What each must find, run as one more cell.
FINDINGS = {
    "1-first-fit": """
assert low <= true_slip_length <= high
assert [curve.name for curve in result.curves if not curve.used] == ["synthetic-2"]
""",
    "2-the-paper": """
for system, fits in results.items():
    truth = printed.at[system, "slip_length"]
    assert abs(fits["joint"].slip_length - truth) < 0.3e-9
    assert abs(fits["attard"].slip_length - truth) < 1e-9
    assert fits["linear"].slip_length > 2 * truth
differences = quoted.groupby("system")["difference (%)"]
assert differences.get_group("Si-Si").abs().max() < 1.5
assert differences.get_group("DCDMS-DCDMS").max() < -5
""",
    "3-planning": """
assert best.resolves and not designs["resolves"].all()
assert sum(reveal.covered for reveal in reveals) >= 0.75 * len(reveals)
""",
    "4-a-study": """
for row in table.itertuples():
    assert row.difference_low <= TRUE_SLIP[row.surface] - TRUE_SLIP["glass"] <= row.difference_high
assert study.warnings == []
""",
    "5-answering-a-referee": """
assert ranking.rival[0] == "static_force"
assert final.interval()[0] <= TRUE_SLIP <= final.interval()[1]
assert sheared.interval("shear_exponent")[0] < 0 < sheared.interval("shear_exponent")[1]
""",
}


def test_each_notebook_has_its_findings():
    assert [path.stem for path in NOTEBOOKS] == list(FINDINGS)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell(FINDINGS[path.stem]))
    for name in ("TMPDIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [
        out.text for out in outputs if out.get("name") == "stderr" and "Warning" in out.text
    ]
