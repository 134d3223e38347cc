"""Writes a short ramp in each format into a folder, from which the readers' fuzzer starts."""

import gzip
import sys
import zipfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import instrument_files as files
import text_files as texts


def seeds() -> list[bytes]:
    ramp = files.ramp(48, 48)
    frame = ramp.frame().round(10)
    processed = frame.assign(piezo=frame.piezo + frame.voltage * files.SENSITIVITY)
    text = [
        texts.csv(frame),
        texts.csv(frame.assign(curve="a"), sep=";", decimal=","),
        texts.csv(processed, header=["time", "separation", "force (nN)", "segment"]),
        texts.csv(frame[["piezo", "voltage"]], sep="\t", header=["m", "V"]),
        texts.side_by_side(texts.nanoscope_columns(ramp)),
        texts.jpk_export(ramp).replace("points: 400", "points: 48"),
        texts.nova_export(ramp).replace("= 400", "= 48"),
        *(write(ramp) for write in (texts.old_jpk_export, texts.workshop_export)),
        *(write(ramp) for write in (texts.nt_mdt_export, texts.nanosurf_export)),
        *(write(ramp) for write in (texts.park_export, texts.park_xy_export, texts.nanonis_export)),
    ]
    return [
        *(each.encode() for each in text),
        text[0].encode("utf-16"),
        gzip.compress(text[0].encode()),
        files.asylum(ramp, dwell=4),
        files.bruker(ramp, sensor=True),
        files.bruker(ramp, version=0x09400103, mode="Force Volume", more=[ramp]),
        files.zipped(files.jpk_members(ramp), zipfile.ZIP_STORED),
        files.nanosurf(ramp, ramp),
        files.nanosurf(ramp, bits=16, sensor=False),
    ]


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for number, content in enumerate(seeds()):
        (folder / f"seed-{number}").write_bytes(content)
