"""What makers' programs and text editors do to files, which could be misread in silence."""

import afmslip
import instrument_files as files
import numpy as np
import pandas as pd
import pytest
import text_files as texts
from instrument_files import SPEED, assert_same
from reading_helpers import load, notes, refusal
from text_files import RAMP, csv


@pytest.mark.parametrize("unit", ["N", "m"])
def test_nanosurf_volts_under_a_calibrated_heading(tmp_path, unit):
    curve = load(tmp_path, texts.nanosurf_export(RAMP, unit), speed=SPEED)
    assert_same(curve, RAMP)
    assert "taken as volts" in notes(curve)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_nanosurf_header_with_a_micro_sign(tmp_path, encoding):
    edits = {
        "Dim2Unit=m\r\nDim2Range=4e-06\r\nDim2Min=-2e-06": "Dim2Unit=µm\nDim2Range=4\nDim2Min=-2"
    }
    header, end, samples = files.nanosurf(RAMP, edits=edits).partition(b"#!")
    assert "=µm" in header.decode()
    assert_same(load(tmp_path, header.decode().encode(encoding) + end + samples), RAMP)


def test_a_nanosurf_line_without_a_value_leaves_the_next_alone(tmp_path):
    assert_same(
        load(tmp_path, files.nanosurf(RAMP, edits={"FwModTime": "-- Z --\nFwModTime"})), RAMP
    )


@pytest.mark.parametrize(("unit", "channel"), [("m", "ext sensor"), ("V", "Z-Axis")])
def test_an_external_sensor_is_a_height_if_it_is_a_length(tmp_path, unit, channel):
    edits = {"Z-Axis Sensor\r\nDim2Unit=m": f"ext sensor\r\nDim2Unit={unit}"}
    assert load(tmp_path, files.nanosurf(RAMP, edits=edits)).metadata["piezo_channel"] == channel


EDITS = {
    **{f"{n} longer": lambda it, n=n: it.replace(b"2022", b"2022" + b" " * n) for n in (1, 4, 64)},
    "longer, and a line end": lambda it: it.replace(b"2022", b"2022    ") + b"\r\n",
    "shorter": lambda it: it.replace(b"25.00000", b"25.0"),
    "by Notepad": lambda it: it.replace(b"\0", b" "),
}


@pytest.mark.parametrize("version", [0x08150308, 0x09400103])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_bruker_header_is_refused(tmp_path, edit, version):
    assert "header was edited" in refusal(
        tmp_path, EDITS[edit](files.bruker(RAMP, version=version))
    )


def test_a_bruker_file_whose_samples_stayed_in_place_reads(tmp_path):
    content = files.bruker(RAMP).replace(b"2022", b"2023") + b"<notes>cleaned</notes>"
    assert_same(load(tmp_path, content), RAMP, volts=2e-4)


@pytest.mark.parametrize("heading", [("µm", "mV"), ("[µm]", "[mV]"), ("µm", "nm"), ("µm", "nN")])
@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_headings_that_are_only_units(tmp_path, heading, encoding):
    table = pd.DataFrame(dict(zip(heading, (-1e6 * RAMP.piezo[0], RAMP.voltage[0]), strict=True)))
    curve = load(tmp_path, csv(table, sep="\t").encode(encoding), speed=SPEED)
    np.testing.assert_allclose(curve.extend.piezo, RAMP.piezo[0], atol=1e-15)
    size = 1e-3 if "V" in heading[1] else 1e-9
    np.testing.assert_allclose(curve.extend.voltage, size * RAMP.voltage[0])
    assert "only units" in notes(curve)


def test_parks_name_for_the_deflection(tmp_path):
    text = texts.park_export(RAMP).replace("Force", "Vertical (A-B)")
    assert_same(load(tmp_path, text, speed=SPEED), RAMP)


def test_a_message_names_each_flag_once(tmp_path):
    message = refusal(tmp_path, texts.park_export(RAMP).replace("Force", "Channel 3"))
    assert message.count("--voltage-column") == 1


@pytest.mark.parametrize("heading", ["F/R (mN/m)", "Force / radius [µN/m]", "F/2πR", "force (N/m)"])
@pytest.mark.parametrize("options", [{}, {"speed": SPEED, "spring_constant": 0.35}])
def test_a_force_over_the_radius_is_named(tmp_path, heading, options):
    table = pd.DataFrame({"Separation (nm)": 1e9 * RAMP.piezo[0], heading: RAMP.voltage[0]})
    assert "multiply it by the radius" in refusal(tmp_path, csv(table), **options)


def test_utf16_without_its_mark_is_refused_with_the_cause(tmp_path):
    assert "UTF-16 with a byte order mark" in refusal(tmp_path, csv().encode("utf-16-be"))


def overdriven(fold):
    """The signal saturates, and falls again as the spot leaves the detector."""
    source = files.ramp()
    for branch, piezo in enumerate(source.piezo):
        depth = np.clip(1e-6 - piezo, 0, None)
        noise = np.random.default_rng(branch).normal(0, 1e-3, len(piezo))
        source.voltage[branch] = fold(depth / 1e-6) + noise
    return source


@pytest.mark.parametrize(
    "fold",
    [
        lambda depth: np.interp(depth, [0, 0.2, 0.6, 1], [0, 9.8, 9.8, 2]),
        lambda depth: np.interp(depth, [0, 0.2, 0.6, 1], [0, 9.8, 9.8, -0.5]),
        lambda depth: 40 * depth * np.exp(-((2 * depth) ** 2)),
    ],
)
@pytest.mark.parametrize("write", [texts.nanosurf_export, lambda source: csv(source.frame())])
def test_an_overdriven_detector_keeps_its_sign(tmp_path, fold, write):
    source = overdriven(fold)
    curve = load(tmp_path, write(source), speed=SPEED)
    np.testing.assert_allclose(curve.extend.voltage, source.voltage[0], atol=1e-9)


def test_the_overdriven_sample_is_called_saturated(shared):
    curves = afmslip.read(shared / "inputs" / "nanosurf-overdriven-detector.txt", speed=5e-5)
    result = afmslip.fit(curves, afmslip.Probe(10e-6, 110e-6), 1e-3)
    assert "saturated detector" in " ".join(map(str, result.warnings))


@pytest.mark.parametrize(
    ("name", "samples", "volts"),
    [
        ("nanosurf-volts-headed-newtons.txt", (400, 400), 8.70),
        ("nanosurf-external-sensor.nid", (400, 400), 8.70),
        ("nanosurf-micro-sign-unit.nid", (400, 400), 8.70),
        ("nanosurf-comment-line.nid", (400, 400), 8.70),
        ("park-vertical-a-b.txt", (400, 400), 8.70),
        ("units-only-heading.txt", (400, 0), None),
    ],
)
def test_the_sample_files(shared, name, samples, volts):
    (curve,) = afmslip.read(shared / "inputs" / name, speed=5e-5)
    assert (len(curve.extend), len(curve.retract)) == samples
    assert np.ptp(curve.extend.piezo) == pytest.approx(5.642e-6, abs=1e-9)
    assert volts is None or np.ptp(curve.extend.voltage) == pytest.approx(volts, abs=0.01)
