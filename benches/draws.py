"""How often each test that depends on the draw of the microscope's noise passes on other draws.

python benches/draws.py [--draws 20]
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

from tqdm import tqdm

ROOT = Path(__file__).resolve().parents[1]


def passes(draw: int) -> dict[str, bool]:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.xml"
        options = ["-m", "one_draw", "--noise", str(draw), "-n", "auto", f"--junitxml={report}"]
        command = [sys.executable, "-m", "pytest", *options]
        subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
        cases = ElementTree.parse(report).iter("testcase")
    # A case that passes has no children.
    return {it.attrib["name"]: not len(it) for it in cases if it.find("skipped") is None}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--first", type=int, default=1, help="the suite itself has draw 0")
    args = parser.parse_args()
    found = defaultdict(list)
    for draw in tqdm(range(args.first, args.first + args.draws), leave=False, disable=None):
        for name, passed in passes(draw).items():
            found[name].append(passed)
    print("| Test | Passes |\n|---|---|")
    for name, passed in sorted(found.items(), key=lambda it: sum(it[1])):
        print(f"| {name} | {sum(passed)} of {len(passed)} |")


if __name__ == "__main__":
    main()
