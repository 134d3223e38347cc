"""The text that Nanosurf, Park, Nanonis and NT-MDT export, and other makers' sample files."""

import afmslip
import numpy as np
import pytest
import text_files as texts
from instrument_files import SENSITIVITY, SPEED, SPRING_CONSTANT, assert_same, ramp
from reading_helpers import load, notes, refusal, write
from text_files import RAMP

EXPORTS = {
    "Nanosurf": texts.nanosurf_export(RAMP),
    "Nanosurf in the order recorded": texts.nanosurf_export(RAMP, backward=1),
    "Nanosurf in newtons": texts.nanosurf_export(RAMP, "N", SENSITIVITY * SPRING_CONSTANT),
    "Park": texts.park_export(RAMP),
    "Park without its micro sign": texts.park_export(RAMP, "?m"),
    "Park X and Y": texts.park_xy_export(RAMP),
    "Nanonis": texts.nanonis_export(RAMP),
    "Nanonis with Z": texts.nanonis_export(RAMP, sensor=True),
    "Nova": texts.nova_export(RAMP),
}
SAVED = {
    "as exported": lambda text: text,
    "commas": lambda text: text.replace("\t", ",").replace(";", ","),
    "decimal commas": lambda text: text.replace("\t", ";").replace(".", ","),
    "capitals": str.upper,
    "UTF-16 from Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "Latin-1": lambda text: text.encode("latin-1"),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", EXPORTS)
def test_an_export_however_it_was_saved(tmp_path, kind, saved):
    curve = load(tmp_path, SAVED[saved](EXPORTS[kind]), speed=SPEED)
    assert_same(curve, RAMP)
    assert "voltage_unit" not in curve.metadata


def test_a_point_of_a_nanosurf_map(tmp_path):
    settings = "#SpecMap-Dim=0;2e-06;0;1e-06\n#SpecMap-Size=3;2\n#SpecMap-CurIndex=3\n"
    curve = load(tmp_path, texts.nanosurf_export(RAMP, settings=settings))
    assert curve.metadata["position"] == pytest.approx((2e-6, 1e-6))
    assert curve.metadata["sensitivity"] == SENSITIVITY
    assert curve.metadata["spring_constant"] == SPRING_CONSTANT
    assert "how long the pause" in notes(curve)


@pytest.mark.parametrize(
    "export",
    [texts.nova_export, lambda *ramps: "".join(map(texts.nanosurf_export, ramps))],
    ids=["Nova", "Nanosurf"],
)
def test_an_export_of_several_curves(tmp_path, export):
    ramps = [ramp(seed=seed) for seed in range(4)]
    curves = afmslip.read(write(tmp_path, export(*ramps)), speed=SPEED)
    for curve, expected in zip(curves, ramps, strict=True):
        assert_same(curve, expected)


def test_two_signals_are_both_named_in_a_question(tmp_path):
    text = EXPORTS["Nanonis"].replace("Horiz. Deflection", "Deflection")
    assert '("Deflection (V)") and 3 ("Vert. Deflection (V)")' in refusal(tmp_path, text)
    assert_same(load(tmp_path, text, voltage="Vert. Deflection", speed=SPEED), RAMP)


REFUSED = {
    "unscaled": EXPORTS["Nova"].replace("Needed = No", "Needed = Yes"),
    "fewer rows": "".join(EXPORTS["Nova"].splitlines(keepends=True)[:-9]),
    "X must be a length": EXPORTS["Nova"].replace("X = nm", "X = V"),
    "export them as columns": EXPORTS["Nova"].replace("X\tY1F\tY1B\n", ""),
    'unit of X, "mil"': EXPORTS["Park X and Y"].replace(": um", ": mil"),
    'phase "Spec 2"': EXPORTS["Nanosurf"].replace("backward", "2"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(tmp_path, cause):
    assert cause in refusal(tmp_path, REFUSED[cause])


@pytest.fixture
def read(shared):
    return lambda name, **options: afmslip.read(shared / "exports" / name, **options)


def counts(curve):
    return len(curve.extend), len(curve.retract)


@pytest.mark.parametrize("name", ["nanosurf-*", "park-*-columns.txt", "park-*-xy.txt", "nanonis-*"])
def test_sample_exports(read, name):
    (curve,) = read(name, speed=5e-5)
    assert counts(curve) == (500, 500)
    assert np.ptp(curve.extend.piezo) == pytest.approx(5.501e-6, abs=1e-9)
    assert curve.extend.voltage[[0, -1]] == pytest.approx([-1.524, 7.263], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ntmdt-nova-header.txt", [(400, 400)]),
        ("jpk-raster-height.jpk-force", [(400, 400)]),
        ("bruker-long-approach.spm", [(420, 400)]),
        ("bruker-fv-allow.spm", [(400, 400)] * 4),
        ("bruker-stale-hold.spm", [(400, 400)]),
        ("bruker-sensor-no-soft-scale.spm", [(400, 400)]),
    ],
)
def test_sample_ramps_in_steps_of_5_nm(read, name, expected):
    curves = read(name, speed=2e-6 if "ntmdt" in name else None)
    assert [counts(curve) for curve in curves] == expected
    for curve in curves:
        assert np.ptp(curve.retract.piezo) == pytest.approx(1.995e-6, abs=1e-9)
        np.testing.assert_allclose(np.diff(curve.to_dataframe().time), 5e-9 / 2e-6, rtol=1e-3)


def test_a_real_nanosurf_curve(read):
    (curve,) = read("real-onion.nid")
    assert counts(curve) == (517, 517)
    travels = [np.ptp(branch.piezo) for branch in (curve.extend, curve.retract)]
    assert travels == pytest.approx([5.655e-6, 5.537e-6], abs=1e-9)
    newtons_per_volt = curve.metadata["sensitivity"] * curve.metadata["spring_constant"]
    assert curve.extend.voltage[-1] * newtons_per_volt == pytest.approx(6.79e-9, abs=1e-11)
    np.testing.assert_allclose(np.diff(curve.to_dataframe().time), 1 / 1024)


@pytest.mark.parametrize(("name", "kind"), [("real-thermal.nid", "thermal"), ("*wsxm*", "a WSxM")])
def test_sample_files_that_are_refused_by_name(read, name, kind):
    with pytest.raises(afmslip.DataError, match=f"it is.* {kind}"):
        read(name)
