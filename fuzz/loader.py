"""Fuzzes `afmslip.load`, which must return a result that can be shown, or raise a `DataError`.

The fuzzer's bytes choose a saved result in tests/data and the damage to it. Most damage is done
before packing, since a checksum would stop it before it reached the loader's own code.
"""

import io
import json
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import atheris

with atheris.instrument_imports(include=["afmslip"]):
    import afmslip

DESCRIPTION = "afmslip.json"
ODD_VALUES = [None, True, 0, -1, 1, 2, 3, 10**400, 1e308, -1e308, 5e-324, float("nan")]
ODD_VALUES += ["", "\ud800", [], {}, [[]], [0, 0], {"": None}]


def members_of(path: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(path) as pack:
        return {name: pack.read(name) for name in pack.namelist()}


def places(node: Any) -> Iterator[tuple[Any, Any]]:
    """Every value below ``node``, as its container and its key."""
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from places(node[key])


def with_odd_values(text: bytes, choice: atheris.FuzzedDataProvider) -> bytes:
    description = json.loads(text)
    for _ in range(choice.ConsumeIntInRange(1, 3)):
        found = list(places(description))
        (node, key), (other, other_key) = (choice.PickValueInList(found) for _ in range(2))
        action = choice.ConsumeIntInRange(0, 3)
        if action == 0:
            del node[key]
        else:
            values = (other[other_key], choice.PickValueInList(ODD_VALUES), choice.ConsumeFloat())
            node[key] = json.loads(json.dumps(values[action - 1]))
    return json.dumps(description).encode()


def overwritten(data: bytes, choice: atheris.FuzzedDataProvider, reach: int) -> bytes:
    start = choice.ConsumeIntInRange(-reach, reach) % len(data)
    new = choice.ConsumeBytes(choice.ConsumeIntInRange(1, 8))
    return data[:start] + new + data[start + len(new) :]


def damaged(choice: atheris.FuzzedDataProvider) -> bytes:
    members, part = dict(choice.PickValueInList(SAVED)), choice.ConsumeIntInRange(0, 4)
    name, other = (choice.PickValueInList(list(members)) for _ in range(2))
    if part < 2:
        members[DESCRIPTION] = with_odd_values(members[DESCRIPTION], choice)
    elif part == 2:
        members[name] = overwritten(members[name], choice, 256)
    elif part == 3:
        members[name] = members[other]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as pack:
        for name, content in members.items():
            pack.writestr(zipfile.ZipInfo(name), content)
    return overwritten(buffer.getvalue(), choice, 1024) if part == 4 else buffer.getvalue()


def load_one(data: bytes) -> None:
    SCRATCH.write_bytes(damaged(atheris.FuzzedDataProvider(data)))
    try:
        result = afmslip.load(SCRATCH)
    except afmslip.DataError:
        return
    str(result)
    result.to_dict()


if __name__ == "__main__":
    SAVED = [*map(members_of, sorted((Path(__file__).parents[1] / "tests/data").glob("*.afmslip")))]
    with tempfile.TemporaryDirectory() as folder:
        SCRATCH = Path(folder) / "damaged.afmslip"
        atheris.Setup(sys.argv, load_one)
        atheris.Fuzz()
