"""What ``afmslip info`` says about curves."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .._plumbing.names import as_name
from .._plumbing.prose import counted
from ..curve import Curve

Record = dict[str, Any]


def records(curves: Iterable[Curve]) -> list[Record]:
    """For each curve its name, speed, metadata, and each branch's samples and ranges, in SI."""
    return [
        {"name": curve.name, "speed": curve.speed}
        | curve.metadata
        | {
            name: {
                "samples": len(branch),
                "piezo_range": float(np.ptp(branch.piezo)) if branch else 0.0,
                "voltage_range": float(np.ptp(branch.voltage)) if branch else 0.0,
            }
            for name, branch in (("extend", curve.extend), ("retract", curve.retract))
        }
        for curve in curves
    ]


def describe(curves: Sequence[Curve]) -> str:
    """A paragraph for each file, with a row for each of its curves."""
    files: dict[str, list[Record]] = {}
    for record in records(curves):
        files.setdefault(record.get("source") or record["name"], []).append(record)
    paragraphs = [_describe_file(source, found) for source, found in files.items()]
    if len(files) > 1:
        paragraphs.append(f"{counted(len(curves), 'curve')} in {counted(len(files), 'file')}")
    return "\n\n".join(paragraphs)


def _piezo(record: Record) -> str:
    kind = {True: " (measured)", False: " (commanded; no sensor)", None: ""}
    return f"{record.get('piezo_channel', 'unknown')}{kind[record.get('piezo_measured')]}"


def _calibration(record: Record) -> str:
    sensitivity, stiffness = record.get("sensitivity"), record.get("spring_constant")
    return ", ".join(
        (
            "no sensitivity"
            if sensitivity is None
            else f"sensitivity {sensitivity * 1e9:.4g} nm/V",
            "no spring constant" if stiffness is None else f"spring constant {stiffness:.4g} N/m",
        )
    )


def _row(record: Record) -> list[str]:
    extend, retract = record["extend"], record["retract"]
    speed = record["speed"]
    piezo, voltage = (max(extend[key], retract[key]) for key in ("piezo_range", "voltage_range"))
    return [
        record["name"],
        f"{extend['samples']} / {retract['samples']}",
        f"{speed * 1e6:.4g} µm/s" if speed else "unknown",
        f"{piezo * 1e6:.4g} µm",
        f"{voltage:.4g} {record.get('voltage_unit', 'V')}",
    ]


def _describe_file(source: str, found: list[Record]) -> str:
    def distinct(text: Callable[[Record], str]) -> str:
        texts = list(dict.fromkeys(map(text, found)))
        return texts[0] + (" (differs between curves)" if len(texts) > 1 else "")

    facts = [
        ("format", f"{found[0].get('format', 'unknown')}, {counted(len(found), 'curve')}"),
        ("piezo", distinct(_piezo)),
        ("deflection", distinct(lambda record: record.get("deflection_channel", "unknown"))),
        ("calibration", distinct(_calibration)),
    ]
    if "acquired" in found[0]:
        facts.append(("acquired", found[0]["acquired"]))
    notes = dict.fromkeys(note for record in found for note in record.get("notes", []))
    facts += [("note", note) for note in notes]
    rows = [["curve", "samples in / out", "speed", "piezo range", "signal range"]]
    rows += map(_row, found)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n  ".join([as_name(source), *(f"{label:<13}{text}" for label, text in facts), *table])
