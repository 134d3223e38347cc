"""Files from real microscopes, against readers that share no code with this one."""

import json
import warnings

import afmslip
import numpy as np
import pytest
from afmslip.cli import _info as info


def test_counts_ranges_and_signs(shared):
    folder = shared / "instruments"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        curves = afmslip.read(folder / name)
        for record, wanted in zip(info.records(curves), expected, strict=True):
            for branch, values in wanted.items():
                assert abs(record[branch]["samples"] - values["samples"]) <= 2, name
                for key in ("piezo_range", "voltage_range"):
                    assert record[branch][key] == pytest.approx(values[key], rel=0.01), name
        for curve in curves:
            assert curve.extend.piezo[-1] < curve.extend.piezo[0], name
            assert curve.extend.voltage[-1] > np.median(curve.retract.voltage), name


def test_a_force_volume(shared):
    curves = afmslip.read(shared / "instruments/refuse/Test.003")
    assert len(curves) == 256
    # One sample of the file holds the lowest count, and is dropped.
    assert sum(len(curve.extend) + len(curve.retract) for curve in curves) == 256 * 1024 - 1
    ranges = [[np.ptp(b.voltage) for b in (curve.extend, curve.retract)] for curve in curves[:3]]
    expected = [[0.58125, 0.968625], [0.573375, 0.93225], [0.56625, 0.93675]]
    np.testing.assert_allclose(ranges, expected, rtol=1e-9)
    assert np.ptp(curves[0].extend.piezo) == pytest.approx(299.4e-9, abs=1e-10)
    assert curves[255].speed == pytest.approx(3.348e-6, abs=1e-9)
    steps = np.array([curves[index].metadata["position"] for index in (1, 16)])
    np.testing.assert_allclose(steps - curves[0].metadata["position"], np.eye(2) * 125e-9, 0, 1e-15)


def test_positions(shared):
    folder = shared / "instruments"
    for pattern, position in {
        "jpk/*reference-points*": (-0.0012197656, -0.0017740625),
        "jpk/*2023*": (-5.859375e-8, -2.9296875e-7),
        "text/force-save*": (-1.66666667e-4, -1.66666667e-4),
        "asylum/*SiN*": (-3.46937223e-5, 2.3016558e-5),
        "bruker/Test.001": (10e-6, 0),
    }.items():
        found = afmslip.read(folder / pattern)[0].metadata["position"]
        assert found == pytest.approx(position, rel=1e-7), pattern


def test_a_nanoscope_export_agrees_with_its_binary_file(shared):
    (binary,), (text,) = (afmslip.read(shared / "faults/real" / p) for p in ("*.006", "*.006.txt"))
    ours, theirs = text.to_dataframe(), binary.to_dataframe()
    np.testing.assert_allclose(ours.voltage, theirs.voltage, rtol=0, atol=1e-6)
    np.testing.assert_allclose(ours.time, theirs.time, rtol=1e-5)
    assert np.ptp(ours.piezo - theirs.piezo) < 1e-12


def test_asylum_agrees_with_igor2(shared):
    binarywave = pytest.importorskip("igor2.binarywave")
    paths = sorted((shared / "instruments/asylum").glob("*.ibw"))
    assert paths
    for path in paths:
        (curve,) = afmslip.read(path)
        wave = binarywave.load(str(path))["wave"]
        columns = dict(zip(wave["labels"][1][1:], wave["wData"].T.astype(float), strict=True))
        np.testing.assert_array_equal(curve.extend.piezo, -columns[b"ZSnsr"][: len(curve.extend)])
        metres = curve.retract.voltage * curve.metadata["sensitivity"]
        np.testing.assert_allclose(metres, columns[b"Defl"][-len(metres) :], rtol=1e-12)


@pytest.mark.parametrize("pattern", ["*spot3*", "*flipsign*", "*reference-points*"])
def test_jpk_agrees_with_afmformats(shared, pattern):
    (path,) = (shared / "instruments/jpk").glob(pattern)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = pytest.importorskip("afmformats").load_data(path)
        theirs = [
            {key: one[key] for key in ("height (measured)", "force", "time")} for one in theirs
        ]
    for curve, other in zip(afmslip.read(path), theirs, strict=True):
        frame = curve.to_dataframe()
        force = frame.voltage * curve.metadata["sensitivity"] * curve.metadata["spring_constant"]
        np.testing.assert_allclose(frame.piezo, other["height (measured)"], rtol=0, atol=1e-15)
        np.testing.assert_allclose(force, other["force"], rtol=0, atol=1e-17)
        np.testing.assert_allclose(frame.time, other["time"], rtol=0, atol=1e-9)


def test_a_jpk_export_agrees_with_its_binary_file(shared):
    (binary,) = afmslip.read(shared / "instruments/jpk/*cc_pr14*")
    (text,) = afmslip.read(shared / "instruments/text/force-save*")
    for key, tolerance in (("time", 1e-3), ("piezo", 1e-11), ("voltage", 1e-5)):
        ours, theirs = getattr(text.retract, key), getattr(binary.retract, key)
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def test_practice_speeds_and_signs(shared):
    for series, truth in json.loads((shared / "practice/truth.json").read_text()).items():
        curves = afmslip.read(shared / "practice" / series)
        np.testing.assert_allclose([curve.speed for curve in curves], truth["speeds"], rtol=1e-3)
        for curve in curves:
            frame = curve.to_dataframe().drop(columns="segment")
            flipped = afmslip.Curve.from_dataframe(frame * [1, -1, -1])
            np.testing.assert_array_equal(flipped.to_dataframe()[frame.columns], frame)
            assert abs(len(flipped.extend) - len(curve.extend)) <= 5
