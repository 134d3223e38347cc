import struct
import zipfile

import afmslip
import instrument_files as files
import numpy as np
import pytest
from instrument_files import SENSITIVITY, SPRING_CONSTANT, assert_same, ramp
from reading_helpers import load, notes, refusal, write

RAMP = ramp()


def assert_calibrated(curve):
    assert curve.metadata["sensitivity"] == pytest.approx(SENSITIVITY, rel=1e-9)
    assert curve.metadata["spring_constant"] == pytest.approx(SPRING_CONSTANT)
    assert curve.metadata["acquired"].startswith("2022-03-04T13:02:03")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"order": ">"},
        {"dtype": "f8"},
        {"sensor": "LVDT"},
        {"sensor": None},
        {"timed": True},
        {"note": {"Direction": None}},
    ],
    ids=str,
)
def test_asylum(tmp_path, options):
    curve = load(tmp_path, files.asylum(RAMP, **options))
    assert_same(curve, RAMP)
    assert_calibrated(curve)
    assert curve.metadata["piezo_measured"] is True


def test_asylum_without_indexes_finds_the_turn(tmp_path):
    assert_same(load(tmp_path, files.asylum(RAMP, note={"Indexes": None})), RAMP)


def test_asylum_retraction_is_not_lost_to_a_damaged_note(tmp_path):
    assert_same(load(tmp_path, files.asylum(RAMP, note={"Direction": "NaN,1,-9,"})), RAMP)


def test_asylum_dwell_that_is_sampled_slowly_keeps_its_length(tmp_path):
    paused = ramp(pause=2.0)
    assert_same(load(tmp_path, files.asylum(paused, dwell=20)), paused)


def test_asylum_without_invols_stays_in_metres(tmp_path):
    curve = load(tmp_path, files.asylum(RAMP, note={"InvOLS": None}))
    assert curve.metadata["voltage_unit"] == "m"
    np.testing.assert_allclose(curve.extend.voltage, RAMP.voltage[0] * SENSITIVITY, rtol=1e-6)


def test_asylum_map_with_a_wave_for_each_channel(tmp_path):
    ramps = [ramp(seed=seed) for seed in range(2)]
    for point, one in enumerate(ramps):
        note = {"XLVDT": 1e-6 * point, "YLVDT": -2e-6, "Indexes": "0,400,800,849,"}
        channels = {"Defl": (one.voltage, SENSITIVITY), "ZSnsr": (one.piezo, -1)}
        for name, (pair, factor) in (channels | {"Amp": (one.time, 1)}).items():
            values = factor * np.pad(np.concatenate(pair), (0, 50), "edge")
            wave = files.igor({"": values}, note, one.interval)
            path = write(tmp_path, wave, f"Line0000/Line0000Point000{point}{name}.ibw")
        one.voltage = [voltage * SENSITIVITY for voltage in one.voltage]
    curves = afmslip.read(tmp_path)
    assert [curve.name for curve in curves] == ["Line0000Point0000", "Line0000Point0001"]
    for curve, expected in zip(curves, ramps, strict=True):
        assert_same(curve, expected, volts=1e-13)
    assert (curves[1].metadata["position"], curves[1].metadata["voltage_unit"]) == (
        (1e-6, -2e-6),
        "m",
    )
    sensor = path.with_name("Line0000Point0001ZSnsr.ibw")
    assert afmslip.read(sensor) == curves[1:]
    assert "one channel only" in refusal(tmp_path, sensor.read_bytes())


def test_the_made_up_wave_is_one_that_igor2_reads(tmp_path):
    binarywave = pytest.importorskip("igor2.binarywave")
    wave = binarywave.load(str(write(tmp_path, files.asylum(RAMP, order=">", dtype="f8"))))["wave"]
    np.testing.assert_array_equal(wave["wData"][:400, 2], -RAMP.piezo[0])


@pytest.mark.parametrize("version", [0x05310001, 0x08150308, 0x09100000, 0x09200201, 0x10000102])
@pytest.mark.parametrize("sensor", [False, True])
@pytest.mark.parametrize("counts", [(400, 400), (310, 400), (400, 350)])
def test_bruker(tmp_path, version, sensor, counts):
    expected = ramp(*counts)
    curve = load(tmp_path, files.bruker(expected, version=version, sensor=sensor))
    assert_same(curve, expected, volts=1.1e-4, metres=1e-10)
    assert_calibrated(curve)
    assert curve.metadata["piezo_measured"] == sensor
    assert ("no height sensor" in notes(curve)) != sensor


@pytest.mark.parametrize(
    "edits",
    [
        {"Zsens:": "Zscan:", "Zsens]": "Zscan]", "DeflSens": "Deflection", " Error": ""},
        {"Ramp size": "Z scan size", "Samps/line: 400 400": "Samps/line: 400"},
        {"Ramp size": "RAMP SIZE", "Forward vel.": "Forward Vel."},
        {"25.00000 nm/V": "0.025 ~m/V", "0.000200000000 V/LSB": "0.2 mV/LSB"},
        {"62.000000 nm/V": "62.000000"},
        {"Forward vel.: 800.000000": "Scan rate: 5", "Reverse vel.": "Other"},
    ],
    ids=["old names", "old keys", "case", "units", "bare sensitivity", "rate for speed"],
)
def test_bruker_headers_of_other_versions(tmp_path, edits):
    curve = load(tmp_path, files.bruker(RAMP, edits=edits))
    assert_same(curve, RAMP, volts=1.1e-4)
    assert_calibrated(curve)


def with_settings(*lines):
    return {"\\Forward": "".join(f"\\{line}\r\n" for line in lines) + "\\Forward"}


@pytest.mark.parametrize("counts", [(400, 400), (310, 400)])
@pytest.mark.parametrize("hold", [77, 800])
def test_bruker_hold_follows_the_retraction(tmp_path, counts, hold):
    expected = ramp(*counts, pause=0.5)
    edits = with_settings(f"Hold Samples: {hold}", "Hold Time: 0.5")
    curve = load(tmp_path, files.bruker(expected, sensor=True, hold=hold, edits=edits))
    assert_same(curve, expected, volts=1.1e-4, metres=1e-10)


def test_bruker_hold_that_was_not_recorded_leaves_no_gap(tmp_path):
    edits = with_settings("Hold Samples: 100", "Hold Time: 5")
    assert_same(load(tmp_path, files.bruker(RAMP, edits=edits)), RAMP, volts=1.1e-4)


@pytest.mark.parametrize("sensor", [False, True])
@pytest.mark.parametrize("stated", [1600, 1640])
def test_bruker_approach_that_overruns_the_ramp(tmp_path, sensor, stated):
    expected = ramp(420, 400)
    edits = {"length: 1680": f"length: {stated}", "offset: 5776": "offset: 5736"}
    edits |= {"V/LSB) 80.000000": f"V/LSB) {80 * 400 / 420}"}
    content = files.bruker(expected, sensor=sensor, edits=edits)
    blocks = [content[start : start + 1640] for start in range(4096, len(content), 1680)]
    curve = load(tmp_path, content[:4096] + b"".join(blocks))
    assert_same(curve, expected, volts=1.1e-4, metres=1e-10)


def test_bruker_sensor_that_names_no_sensitivity(tmp_path):
    edits = {"[Sens. ZsensSens] ": ""}
    curve = load(tmp_path, files.bruker(RAMP, sensor=True, edits=edits))
    assert_same(curve, RAMP, volts=1.1e-4, metres=1e-10)
    assert curve.metadata["piezo_measured"] is True
    curve = load(tmp_path, files.bruker(RAMP, sensor=True, edits=edits | {"ZsensSens": "Other"}))
    assert curve.metadata["piezo_measured"] is False
    assert notes(curve).startswith("The header gives no sensitivity for the height sensor")


def test_bruker_ramp_script_is_told_by_its_data(tmp_path):
    edits = with_settings("Use Ramp Script: Yes")
    assert_same(load(tmp_path, files.bruker(RAMP, edits=edits)), RAMP, volts=1.1e-4)
    assert "ramp script" in refusal(tmp_path, files.bruker(RAMP, edits=edits, hold=200))


@pytest.mark.parametrize("sensor", [False, True])
def test_a_speed_that_is_given_overrules_a_bruker_header(tmp_path, sensor):
    edits = {"vel.: 800.000000": "vel.: 80"} | with_settings("Ramp delay: 0.5")
    curve = load(tmp_path, files.bruker(RAMP, sensor=sensor, edits=edits), speed=files.SPEED)
    assert_same(curve, ramp(pause=0.5), volts=1.1e-4, metres=1e-10)
    assert "overrules" in notes(curve)


@pytest.mark.parametrize(("version", "hold"), [(0x08150308, 0), (0x09400000, 30)])
def test_bruker_force_volume(tmp_path, version, hold):
    ramps = [ramp(seed=seed) for seed in range(6)]
    ramps[5].voltage = [np.zeros(400)] * 2
    edits = with_settings(
        *("force/line: 3 0", f"Hold Samples: {hold}", "Scan Size: 6 ~m", "Aspect Ratio: 3:2"),
        *("X Offset: 10000 nm", "Y Offset: 0 nm", "PeakForce Capture: Allow"),
    )
    options = {"version": version, "hold": hold, "edits": edits, "mode": "Force Volume"}
    content = files.bruker(ramps[0], more=ramps[1:], sensor=True, **options)
    with pytest.warns(afmslip.DataWarning, match="curve 5: it was never recorded"):
        curves = afmslip.read(write(tmp_path, content))
    for curve, expected in zip(curves, ramps[:5], strict=True):
        assert_same(curve, expected, volts=1.1e-4, metres=1e-10)
    positions = [curve.metadata["position"] for curve in curves]
    microns = [(8, -1), (10, -1), (12, -1), (8, 1), (10, 1)]
    np.testing.assert_allclose(positions, np.array(microns) * 1e-6)


def test_bruker_samples_that_were_never_taken_are_dropped(tmp_path):
    short = ramp(300, 400)
    curve = load(tmp_path, files.bruker(short, edits={"400 300": "400 400"}))
    assert_same(curve, short, volts=1.1e-4)


def test_bruker_placeholder_sensitivity_is_left_out(tmp_path):
    curve = load(tmp_path, files.bruker(RAMP, edits={"62.000000 nm/V": "1.000000"}))
    assert "sensitivity" not in curve.metadata
    assert "placeholder" in notes(curve)


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("dtype", [">i4", ">i2", ">u2", ">f4"])
def test_jpk(tmp_path, old, dtype):
    expected = ramp(400, 300, pause=0.5)
    curve = load(tmp_path, files.jpk(expected, old=old, dtype=dtype))
    coarse = dtype.endswith("2")
    assert_same(
        curve, expected, volts=1.1e-4 if coarse else 1e-6, metres=2e-10 if coarse else 1e-12
    )
    assert curve.retract.piezo[0] == pytest.approx(4e-6, abs=2e-10)
    assert_calibrated(curve)


@pytest.mark.parametrize("height", ["capacitiveSensorHeight", "strainGaugeHeight", "height"])
def test_jpk_says_which_height_it_used(tmp_path, height):
    metadata = load(tmp_path, files.jpk(RAMP, height=height)).metadata
    assert (metadata["piezo_channel"], metadata["piezo_measured"]) == (height, height != "height")


def test_jpk_drive_that_is_stored_as_a_start_and_a_step(tmp_path):
    members = files.jpk_members(RAMP, old=True, height="height")
    for segment, piezo in zip((1, 3), RAMP.piezo, strict=True):
        del members[f"segments/{segment}/channels/height.dat"]
        volts = (piezo - 1e-6) / -1e-6
        name = f"segments/{segment}/segment-header.properties"
        members[name] = members[name].replace(
            "height.data.file.name=channels/height.dat",
            f"height.data.start={volts[0]}\nchannel.height.data.step={volts[1] - volts[0]}",
        )
    assert_same(load(tmp_path, files.zipped(members)), RAMP)


def test_jpk_of_2009(tmp_path):
    paused = ramp(pause=0.5)
    members = files.jpk_members(paused, old=True)
    name = "segments/2/segment-header.properties"
    members[name] = members[name].replace("style=pause", "style=pause-at-end")
    (curve,) = afmslip.read(write(tmp_path, files.zipped(members), "old.jpk"))
    assert_same(curve, paused)


def test_jpk_map_loses_only_its_broken_curve(tmp_path):
    ramps = {index: ramp(seed=index) for index in (10, 2, 7)}
    members = files.jpk_map_members(ramps)
    members["index/10/header.properties"] = "".join(
        f"quantitative-imaging-series.header.position.{line}\r\n"
        for line in ("x=1.0E-6", "y=-2E-6")
    )
    del members["index/7/segments/3/channels/vDeflection.dat"]
    with pytest.warns(afmslip.DataWarning, match=r"grid.jpk-qi-data, curve 7: .*vDeflection"):
        curves = afmslip.read(write(tmp_path, files.zipped(members), "grid.jpk-qi-data"))
    assert [curve.name for curve in curves] == ["grid-2", "grid-10"]
    assert_same(curves[1], ramps[10])
    assert [curve.metadata.get("position") for curve in curves] == [None, (1e-6, -2e-6)]


@pytest.mark.parametrize(
    "options",
    [{}, {"unit": "V"}, {"unit": "m"}, {"bits": 16}, {"sensor": False}, {"edits": {"wMod": "w"}}],
    ids=str,
)
def test_nanosurf(tmp_path, options):
    expected = ramp(310, 400, pause=0.5)
    curve = load(tmp_path, files.nanosurf(expected, **options))
    assert_same(curve, expected, volts=1e-4, metres=1e-10)
    assert_calibrated(curve)
    assert curve.metadata["piezo_measured"] == options.get("sensor", True)


def test_nanosurf_map_is_scanned_to_and_fro(tmp_path):
    ramps = [ramp(400 - 10 * seed, 400, seed=seed) for seed in range(6)]
    ramps[5].voltage[0] *= 0
    grid = {r"DataSet\SpecInfos\SpecMapTable": {"Map0": "-1e-6;1e-6;0;3e-6;3;2;0;1"}}
    with pytest.warns(afmslip.DataWarning, match="curve 5: it was never recorded"):
        curves = afmslip.read(write(tmp_path, files.nanosurf(*ramps, sections=grid)))
    for curve, expected in zip(curves, ramps[:5], strict=True):
        assert_same(curve, expected)
    microns = [(-1, 0), (0, 0), (1, 0), (1, 3), (0, 3)]
    positions = [curve.metadata["position"] for curve in curves]
    np.testing.assert_allclose(positions, np.array(microns) * 1e-6, atol=1e-15)


def test_nanosurf_list_of_positions(tmp_path):
    table = {r"DataSet\SpecInfos\SpecPosTable": {"Count": 2, "Pos0": "1;2;0", "Pos1": "3;4;0"}}
    curves = afmslip.read(write(tmp_path, files.nanosurf(RAMP, RAMP, sections=table)))
    assert [curve.metadata["position"] for curve in curves] == [(1, 2), (3, 4)]


def test_an_inverted_detector_is_turned_over(tmp_path):
    inverted = ramp()
    inverted.voltage = [-voltage for voltage in inverted.voltage]
    assert_same(load(tmp_path, files.jpk(inverted)), RAMP)


def patched(content, offset, layout, value):
    content = bytearray(content)
    struct.pack_into(layout, content, offset, value)
    return bytes(content)


def claiming(size, member):
    """A JPK file whose directory claims that size for every member so named."""
    content = files.jpk(RAMP)
    at = content.index(b"PK\x01\x02")
    while at >= 0:
        (length,) = struct.unpack_from("<H", content, at + 28)
        if content[at + 46 : at + 46 + length].endswith(member):
            content = patched(content, at + 24, "<I", size)
        at = content.find(b"PK\x01\x02", at + 1)
    return content


def jpk_edited(old, new):
    members = files.jpk_members(RAMP).items()
    return files.zipped({k: v.replace(old, new) if isinstance(v, str) else v for k, v in members})


LONG_HEADER = b"A setting: 0.000 V\n" * 500
REFUSED = {
    "empty": b"",
    "PeakForce": files.bruker(RAMP, mode="Image", edits={"Scanner list": "Ciao image list"}),
    "Bruker image": files.bruker(RAMP, mode="Image", edits={"force image": "image"}),
    "Bruker thermal spectrum": files.bruker(RAMP, mode="Thermal Tune"),
    "sweep": files.bruker(RAMP, edits={'[Zsweep] "Z"': '[Bias] "Sample Bias"'}),
    "no deflection": files.bruker(RAMP, edits={"Deflection Error": "Amplitude"}),
    "limit is 20000000": files.bruker(RAMP, edits={"400 400": "400 4000000000"}),
    "cannot hold": files.bruker(RAMP, edits={"400 400": "400 401"}),
    "Asylum image": files.asylum(RAMP, layers=2),
    "Asylum thermal spectrum": files.asylum(RAMP, row_unit=b"Hz"),
    "processed": files.igor({"Sep": np.arange(99.0), "Force": np.arange(99.0)}, {}, 1e-3),
    "Indexes": files.asylum(RAMP, note={"Indexes": "0,400,9000"}),
    "checksum": patched(files.asylum(RAMP), 148, "<d", 0.5),
    "2000000000 samples": patched(files.asylum(RAMP), 132, "<i", 2_000_000_000),
    "bytes in segments/1": claiming(2**30, b"vDeflection.dat"),
    "when unpacked": claiming(2**31, b".dat"),
    "stated size": claiming(5000, b"vDeflection.dat"),
    "lead back": jpk_edited(
        "absolute.base-calibration-slot=volts", "absolute.base-calibration-slot=nominal"
    ),
    "one branch": jpk_edited("style=extend", "style=pause"),
    "no JPK force curve": files.zipped({"notes.txt": "hello"}),
    "JPK image": b"MM\0*" + bytes(99),
    "Nanosurf header has no end": b"[DataSet]\r\n" + b"Gr0-Name=Spec\r\n" * 500 + bytes(900),
    "Nanosurf image": files.nanosurf(RAMP, edits={"=Spec ": "=Scan "}),
    "Nanosurf thermal spectrum": files.nanosurf(RAMP, edits={"=Spec ": "=Spectrum "}),
    'sweep of "Tip voltage"': files.nanosurf(RAMP, edits={"0Name=Z-Axis": "0Name=Tip voltage"}),
    "no deflection channel": files.nanosurf(RAMP, edits={"=Deflection": "=Amplitude"}),
    "WSxM": b"WSxM file copyright UAM\r\n" + LONG_HEADER + bytes(range(256)),
    "Keysight": b"fileType      Spectroscopy\n" + LONG_HEADER + bytes(range(256)),
    "not in a known format": LONG_HEADER + bytes(range(256)),
    "Park": b"II*\0" + struct.pack("<IH" + "H10x" * 2, 8, 2, 256, 50432),
    "TIFF": b"II*\0" + struct.pack("<IH" + "H10x" * 2, 8, 2, 256, 32768),
    "known format": bytes(range(9, 256)) * 9,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(tmp_path, cause):
    assert cause in refusal(tmp_path, REFUSED[cause])


SMALL = ramp(60, 60)
SOUND = {
    "asylum": files.asylum(SMALL),
    "bruker": files.bruker(SMALL, sensor=True),
    "bruker volume": files.bruker(SMALL, mode="Force Volume", edits=with_settings("force/line: 1")),
    "jpk": files.jpk(SMALL),
    "jpk stored": files.zipped(files.jpk_members(SMALL, old=True), zipfile.ZIP_STORED),
    "nanosurf": files.nanosurf(SMALL),
    "csv": SMALL.frame().to_csv(index=False).encode(),
}


@pytest.mark.parametrize("kind", ["asylum", "bruker", "jpk", "nanosurf"])
def test_a_binary_file_cut_anywhere_is_refused(tmp_path, kind):
    content = SOUND[kind]
    for length in np.random.default_rng(1).integers(20, len(content), 150):
        assert "truncated" in refusal(tmp_path, content[:length])


@pytest.mark.parametrize("kind", SOUND)
def test_an_altered_file_is_refused_or_gives_a_valid_curve(tmp_path, kind):
    random = np.random.default_rng(2)
    original = load(tmp_path, SOUND[kind])
    filled = np.flatnonzero(np.frombuffer(SOUND[kind], np.uint8))
    refused = 0
    for _ in range(600):
        content = bytearray(SOUND[kind])
        for at in random.choice(filled, random.integers(1, 6)):
            content[at] = random.choice([0, 255, *b"09-", random.integers(256)])
        try:
            curve = load(tmp_path, bytes(content))
        except afmslip.DataError:
            refused += 1
            continue
        assert curve.extend.piezo[0] > curve.extend.piezo[-1]
        if kind == "nanosurf" and not curve.retract:
            # Only its name tells the backward frame from the maker's own results.
            assert "no retraction" in notes(curve)
        else:
            assert curve.extend.piezo[-1] < curve.retract.piezo[-1]
        if kind.startswith("jpk"):
            # A zip has checksums, so nothing may change unnoticed.
            np.testing.assert_array_equal(curve.extend.voltage, original.extend.voltage)
    assert refused > 0


@pytest.mark.parametrize("seed", range(3))
def test_any_value_in_a_jpk_header_is_refused_or_gives_a_valid_curve(tmp_path, seed):
    random = np.random.default_rng(seed)
    members = files.jpk_members(SMALL, old=seed == 0)
    headers = [name for name in members if name.endswith("properties")]
    for _ in range(150):
        name = random.choice(headers)
        lines = members[name].splitlines()
        at = random.integers(len(lines))
        value = random.choice(["", "0", "-1", "NaN", "1e308", "1e-308", "volts", "\\u12"])
        lines[at] = f"{lines[at].split('=')[0]}={value}"
        try:
            curve = load(tmp_path, files.zipped(members | {name: "\n".join(lines)}))
        except afmslip.DataError:
            continue
        assert len(curve.extend) == len(curve.retract) == 60
