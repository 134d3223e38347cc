"""A made-up ramp, and writers that store it as each microscope would."""

import io
import struct
import zipfile
from dataclasses import dataclass

import numpy as np
import pandas as pd

SENSITIVITY = 62e-9
SPRING_CONSTANT = 0.35
SPEED = 20e-6
TRAVEL = 2e-6


@dataclass
class Ramp:
    """Each field is a pair, for the approach and the retraction, with the package's signs."""

    time: list
    piezo: list
    voltage: list
    interval: float

    def frame(self):
        columns = {key: np.concatenate(getattr(self, key)) for key in ("time", "piezo", "voltage")}
        labels = np.repeat(["extend", "retract"], [len(time) for time in self.time])
        return pd.DataFrame({**columns, "segment": labels})


def ramp(extend=400, retract=400, pause=0.0, seed=0):
    """Contact, drag, drainage and adhesion, in even steps; a shorter branch covers less."""
    random = np.random.default_rng(seed)
    step = TRAVEL / max(extend, retract)
    interval = step / SPEED
    piezo = [step * np.arange(extend)[::-1], step * np.arange(retract)]
    voltage = []
    for z, direction, release in zip(piezo, (1, -1), (0.28e-6, 0.4e-6), strict=True):
        free = direction * (0.02 + 0.3 * 30e-9 / (np.abs(z - release) + 30e-9))
        signal = np.where(z < release, (0.3e-6 - z) / SENSITIVITY, free)
        voltage.append(signal - 0.7 + random.normal(0, 1e-3, len(z)))
    time = [interval * np.arange(extend), interval * (extend + np.arange(retract)) + pause]
    return Ramp(time, piezo, voltage, interval)


def assert_same(curve, expected, *, volts=1e-6, metres=1e-12, timed=True):
    """The curve is the ramp, but for the zeros of the piezo and of the clock."""
    zero, start = curve.retract.piezo[0], curve.extend.time[0]
    for index, branch in enumerate((curve.extend, curve.retract)):
        np.testing.assert_allclose(branch.piezo - zero, expected.piezo[index], rtol=0, atol=metres)
        np.testing.assert_allclose(branch.voltage, expected.voltage[index], rtol=0, atol=volts)
        if timed:
            np.testing.assert_allclose(branch.time - start, expected.time[index], 1e-4, 1e-9)
    if timed:
        np.testing.assert_allclose(curve.speed, SPEED, rtol=1e-3)


def igor(columns, note, interval, *, order="<", dtype="f4", layers=0, row_unit=b"s"):
    """A single column without a label makes a wave of one dimension."""
    rows = len(next(iter(columns.values())))
    data = np.concatenate(list(columns.values()) * max(layers, 1)).astype(order + dtype)
    text = "".join(f"{key}: {value}\r" for key, value in note.items()).encode("latin-1")
    labels = b"".join(label.encode().ljust(32, b"\0") for label in ["", *columns] if any(columns))
    header = bytearray(384)
    struct.pack_into(order + "hhiii", header, 0, 5, 0, 320 + data.nbytes, 0, len(text))
    struct.pack_into(order + "i", header, 40, len(labels))
    struct.pack_into(order + "ih", header, 76, data.size, {"f4": 2, "f8": 4}[dtype])
    width = len(columns) if any(columns) else 0
    struct.pack_into(order + "4i4d", header, 132, rows, width, layers, 0, interval, 1, 1, 1)
    header[216 : 216 + len(row_unit)] = row_unit
    checksum = -int(np.frombuffer(bytes(header), order + "u2").sum()) % 65536
    struct.pack_into(order + "H", header, 2, checksum)
    return bytes(header) + data.tobytes() + text + labels


def asylum(ramp, *, sensor="ZSnsr", dwell=0, note=(), timed=False, **wave):
    """``dwell`` samples fill the ramp's pause, at whatever rate that takes."""

    def joined(pair):
        return np.concatenate([pair[0], np.full(dwell, pair[0][-1]), pair[1]])

    height = -joined(ramp.piezo)
    columns = {"Raw": height * (1.1 if sensor else 1), "Defl": joined(ramp.voltage) * SENSITIVITY}
    columns |= {sensor: height} if sensor else {}
    columns |= {"Time": joined(ramp.time)} if timed else {}
    turn = len(ramp.time[0])
    indexes = [0, turn, *([turn + dwell] if dwell else []), len(height) - 1]
    settings = {
        "InvOLS": SENSITIVITY,
        "SpringConstant": SPRING_CONSTANT,
        "Indexes": ",".join(map(str, indexes)),
        "Direction": "NaN,1,0,-1" if dwell else "NaN,1,-1,",
        "DwellTime": ramp.time[1][0] - turn * ramp.interval,
        "NumPtsPerSec": 1 / ramp.interval,
        "Temperature": "21 °C",
        "Date": "2022-03-04",
        "Time": "1:02:03 PM",
    } | dict(note)
    kept = {key: value for key, value in settings.items() if value is not None}
    return igor(columns, kept, ramp.interval, **wave)


def bruker_header(ramp, *, version=0x08150308, channels=(), mode="Force"):
    counts = " ".join(str(len(time)) for time in ramp.time[::-1])
    lines = [
        "*Force file list",
        f"Version: 0x{version:08X}",
        "Date: 01:02:03 PM Fri Mar 04 2022",
        "*Scanner list",
        "@Sens. Zsens: V 25.00000 nm/V",
        "*Ciao scan list",
        f"Operating mode: {mode}",
        f"@Sens. DeflSens: V {SENSITIVITY * 1e9:f} nm/V",
        "@Sens. ZsensSens: V 400.0000 nm/V",
        "*Ciao force list",
        f"Forward vel.: {SPEED / 25e-9:f}",
        f"Reverse vel.: {SPEED / 25e-9:f}",
        '@4:Ramp channel: S [Zsweep] "Z"',
    ]
    for name, sensitivity, per_count, offset, length in channels:
        lines += [
            "*Ciao force image list",
            f"Data offset: {offset}",
            f"Data length: {length}",
            "Bytes/pixel: 2",
            f"Samps/line: {counts}",
            f"Spring Constant: {SPRING_CONSTANT if 'Defl' in name else 77}",
            f'@4:Image Data: S [{name.replace(" ", "")}] "{name}"',
            f"@4:Z scale: V [Sens. {sensitivity}] ({per_count:.12f} V/LSB) 2.500000 V",
            f"@4:Ramp size: V [Sens. Zsens] (0.0067 V/LSB) {TRAVEL / 25e-9:f} V",
        ]
    return ["\\" + line for line in [*lines, "*File list end"]]


def bruker(ramp, *, version=0x08150308, sensor=False, edits=(), mode="Force", hold=0, more=()):
    """``hold`` samples follow each retraction, and ``more`` ramps the first."""
    dtype, per_count = ("<i4", 1e-8) if version >= 0x09200000 else ("<i2", 2e-4)
    room = max(map(len, ramp.time))
    ramps = [ramp, *more]
    stored = [("Deflection Error", "DeflSens", [one.voltage for one in ramps])]
    if sensor:
        heights = [[-z / 400e-9 for z in one.piezo] for one in ramps]
        stored.insert(0, ("Height Sensor", "ZsensSens", heights))
    data, channels = b"", []
    for name, sensitivity, pairs in stored:
        counts = np.full((len(ramps), 2 * room + hold), -32768, dtype)
        for row, (extend, retract) in zip(counts, pairs, strict=True):
            row[: len(extend)] = np.round(extend[::-1] / per_count)
            row[room : room + len(retract)] = np.round(retract / per_count)
            row[2 * room :] = row[0]
        channels.append((name, sensitivity, per_count, 4096 + len(data), counts.nbytes))
        data += counts.tobytes()
    text = "\r\n".join(bruker_header(ramp, version=version, channels=channels, mode=mode))
    for old, new in dict(edits).items():
        text = text.replace(old, new)
    return (text + "\r\n\x1a").encode("latin-1").ljust(4096, b"\0") + data


_JPK_STORAGE = {
    ">i4": ("integer-data", "signedinteger", 1e-8, 0.5),
    ">i2": ("short", "signedshort", 2e-4, 0.5),
    ">u2": ("memory-short-data", "unsignedshort", 2e-4, -6.0),
    ">f4": ("float-data", None, 1, 0),
}


def _properties(values):
    return "#Fri Mar 04\n" + "".join(f"{key}={value}\n" for key, value in values.items())


def _linear(prefix, multiplier, offset, unit):
    values = {"type": "linear", "style": "offsetmultiplier", "unit.unit": unit}
    values |= {"multiplier": multiplier, "offset": offset}
    return {f"{prefix}.scaling.{key}": value for key, value in values.items()}


def _jpk_channel(name, dtype, old):
    kind, encoder, multiplier, offset = _JPK_STORAGE[dtype]
    storage = {"type": kind}
    if encoder:
        storage |= {"encoder.type": encoder} | _linear("encoder", multiplier, offset, "V")
    keys = {("data." if old else "") + key: value for key, value in storage.items()}
    chain = [("absolute", -1e-6, 0, "m"), ("nominal", 1, 5e-6, "m")]
    if name == "vDeflection":
        chain = [("distance", SENSITIVITY, 0, "m"), ("force", SPRING_CONSTANT, 0, "N")]
    base = keys["conversion-set.conversions.base"] = "volts"
    for slot, *scaling in chain:
        prefix = f"conversion-set.conversion.{slot}"
        keys |= {f"{prefix}.defined": "true", f"{prefix}.base-calibration-slot": base}
        keys |= _linear(prefix, *scaling)
        base = slot
    return keys | {"conversion-set.conversions.default": base}


def jpk_members(ramp, *, dtype=">i4", old=False, height="measuredHeight", folder=""):
    """The files in the archive. A pause comes first, and another at the surface."""
    *_, multiplier, offset = _JPK_STORAGE[dtype]
    pause = ramp.time[1][0] - len(ramp.time[0]) * ramp.interval
    members, shared = {}, {}
    segments = [("pause", None, 0), ("extend", 0, 0), ("pause", None, pause), ("retract", 1, 0)]
    for number, (style, index, duration) in enumerate(segments):
        path = f"{folder}segments/{number}"
        count = 0 if index is None else len(ramp.time[index])
        own = {
            "force-segment-header.duration": duration or count * ramp.interval,
            "force-segment-header.num-points": count,
            "force-segment-header.time-stamp": r"2022-03-04 13\:02\:03.500 +0100",
        }
        if old:
            own["force-segment-header.settings.style"] = style
        else:
            own["force-segment-header.force-segment-header-info.*"] = number
            shared[f"force-segment-header-info.{number}.settings.style"] = style
        for link, name in enumerate([height, "vDeflection"] if count else []):
            volts = ramp.voltage[index] if link else (ramp.piezo[index] - 1e-6) / -1e-6
            counts = (volts - offset) / multiplier
            stored = counts if dtype == ">f4" else np.round(counts)
            members[f"{path}/channels/{name}.dat"] = stored.astype(dtype).tobytes()
            own[f"channel.{name}.data.file.name"] = f"channels/{name}.dat"
            own[f"channel.{name}.data.num-points"] = count
            target, prefix = (own, f"channel.{name}") if old else (shared, f"lcd-info.{link}")
            target |= {f"{prefix}.{k}": v for k, v in _jpk_channel(name, dtype, old).items()}
            own |= {} if old else {f"channel.{name}.lcd-info.*": link}
        members[f"{path}/segment-header.properties"] = _properties(own)
    return members | ({} if old else {"shared-data/header.properties": _properties(shared)})


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def jpk(ramp, **options):
    return zipped(jpk_members(ramp, **options))


def jpk_map_members(ramps):
    members = {}
    for index, one in ramps.items():
        members |= jpk_members(one, folder=f"index/{index}/")
    return members


def _nanosurf_block(name, frame, rows, unit, full_scale, bits):
    """A channel's keys and samples. A row that is shorter than the others counts its points."""
    counts = np.zeros((len(rows), max(map(len, rows))), f"<i{bits // 8}")
    keys = {"Points": counts.shape[1], "Lines": len(rows), "Frame": frame, "SaveBits": bits}
    keys |= {"Dim0Name": "Z-Axis", "Dim0Unit": "m", "Dim2Name": name, "Dim2Unit": unit}
    keys |= {"Dim2Range": 2 * full_scale, "Dim2Min": -full_scale, "SaveSign": "Signed"}
    for index, row in enumerate(rows):
        counts[index, : len(row)] = np.round(row / full_scale * 2 ** (bits - 1))
        keys |= {f"LineDim{index}Min": -5e-9 * len(row), f"LineDim{index}Range": 5e-9 * len(row)}
        keys |= {f"LineDim{index}Points": len(row)} if len(row) < counts.shape[1] else {}
    return keys, counts.tobytes()


def nanosurf(*ramps, unit="N", bits=32, sensor=True, edits=(), sections=()):
    """An image comes before the ramps, whose backward rows run from far to near."""
    per_volt = {"V": 1, "m": SENSITIVITY, "N": SENSITIVITY * SPRING_CONSTANT}[unit]
    blocks = [_nanosurf_block("Deflection", "Scan forward", np.zeros((4, 4)), "V", 10, 16)]
    for index, (frame, order) in enumerate([("Spec forward", 1), ("Spec backward", -1)]):
        signals = [one.voltage[index][::order] * per_volt for one in ramps]
        blocks.append(_nanosurf_block("Deflection", frame, signals, unit, 5 * per_volt, bits))
        if sensor:
            heights = [1e-6 - one.piezo[index][::order] for one in ramps]
            blocks.append(_nanosurf_block("Z-Axis Sensor", frame, heights, "m", 2e-6, bits))
    first = ramps[0]
    timing = {f"{branch}ModTime": f"D[{1000 * first.interval}]*[s]" for branch in ("Fw", "Bw")}
    timing |= {f"{branch}ModDatapoints": "L[1000]*[]" for branch in ("Fw", "Bw")}
    timing["FwPauseTime"] = f"D[{first.time[1][0] - len(first.time[0]) * first.interval}]*[s]"
    shown = {"-- Spec --": "-----", "Modulation time": "250ms", "Data points": 1000}
    header = {
        "DataSet": {"Version": 2},
        "DataSet-Info": shown | {"Date": "04-03-2022", "Time": "13:02:03", "Image size": "10µm"},
        r"DataSet\Calibration\Scanhead": {
            "In5": f"5,TipSignalDC,Deflection,m,{SENSITIVITY * 10},0"
        },
        r"DataSet\Calibration\Cantilever": {"Prop0": f"D[{SPRING_CONSTANT}]*[N/m]"},
        r"DataSet\Parameters\Spectroscopy": timing,
        **dict(sections),
        **{f"DataSet-{group}:0": keys for group, (keys, _) in enumerate(blocks)},
    }
    text = "".join(
        f"[{name}]\r\n" + "".join(f"{key}={value}\r\n" for key, value in keys.items()) + "\r\n"
        for name, keys in header.items()
    )
    for old, new in dict(edits).items():
        text = text.replace(old, new)
    return text.encode() + b"#!" + b"".join(data for _, data in blocks)
