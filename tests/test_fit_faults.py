"""Bad curves, wrong models and wrong arguments."""

import json
import warnings

import afmslip
import numpy as np
import pandas as pd
import pytest
import silica
from afmslip import DataError, Instrument, Probe
from silica import LEVER, NM, PROBE, SLIP, SPEEDS, VISCOSITY, fit, holds, warns

SPOILERS = {
    "no contact": lambda d: d[d.piezo > 200 * NM],
    "no contact: the voltage does not rise": lambda d: d.assign(
        voltage=np.cos(d.index * 1.7) / 300
    ),
    "no baseline": lambda d: d[d.piezo < 200 * NM],
    "no baseline or no contact": lambda d: d[d.piezo < -200 * NM],
    "one branch": lambda d: d[d.segment == "retract"],
    "NaN": lambda d: d.assign(voltage=np.nan),
    "too few samples": lambda d: d[::200],
}


@pytest.fixture(scope="module")
def frames():
    return silica.frames()


@pytest.mark.parametrize("cause", SPOILERS)
def test_a_spoilt_curve_is_refused_by_name(frames, cause):
    for work in (afmslip.fit, afmslip.analyze):
        with pytest.raises(DataError, match=cause):
            work(SPOILERS[cause](frames[3]), PROBE, VISCOSITY)


@pytest.mark.parametrize("method", ["joint", "attard"])
@pytest.mark.parametrize("cause", SPOILERS)
def test_among_others_it_is_flagged_and_left_out(frames, cause, method):
    result = fit([*frames[:2], SPOILERS[cause](frames[2]), *frames[3:]], method=method)
    table = result.to_dataframe()
    assert table.used.tolist() == [True, True, False, True, True, True]
    assert cause in table["flags"][2]
    assert warns(result, "curve-2")
    assert result.slip_length == fit(frames[:2] + frames[3:], method=method).slip_length


def test_a_long_dataframe_keeps_its_names(frames):
    long = pd.concat(
        [frame.assign(curve=name) for frame, name in zip(frames, "fedcba", strict=True)]
    )
    result = fit(long)
    assert "".join(result.to_dataframe().name) == "fedcba"
    assert result.slip_length == fit(frames).slip_length


@pytest.mark.parametrize(("index", "size"), [(0, 8), (3, 35), (5, 4), (2, 300)])
def test_a_particle(index, size):
    result = fit(silica.curves(particle=size * NM * np.eye(6)[index]))
    assert [n for n, curve in enumerate(result.curves) if curve.flags] == [index]
    assert "particle" in result.curves[index].flags[0]
    assert not result.curves[index].used
    assert result.slip_length == pytest.approx(SLIP, abs=0.1 * NM)


def test_particles_under_most_curves_or_all():
    most = fit(silica.curves(particle=30 * NM * np.array([0, 1, 1, 0, 1, 1])))
    assert most.to_dataframe().used.tolist() == [True, False, False, True, False, False]
    everywhere = fit(silica.curves(particle=30 * NM))
    assert warns(everywhere, "particle")
    assert holds(everywhere)


def test_the_user_can_put_a_curve_back_or_leave_one_out():
    curves = silica.curves(particle=20 * NM * np.eye(6)[3])
    back = fit(curves, include="synthetic-3")
    assert back.curves[3].used
    assert warns(back, "Flagged but fitted")
    without = back.refit(exclude=[3, "synthetic-0"])
    assert without.to_dataframe().used.tolist() == [False, True, True, False, True, True]
    assert "excluded by the user" in without.curves[0].flags
    assert without.slip_length == pytest.approx(SLIP, abs=0.1 * NM)


def softened(frame, depth):
    """The wall yields as Hertz has it, by ``depth`` at the full load."""
    load = (frame.voltage - frame.voltage[:500].mean()).clip(lower=0) * (frame.piezo < 0)
    return frame.assign(piezo=frame.piezo - depth * (load / load.max()) ** (2 / 3))


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda d: d.assign(voltage=d.voltage.clip(upper=5)), "saturated"),
        (lambda d: d.assign(voltage=d.voltage.clip(lower=-2)), "saturated"),
        (lambda d: softened(d, 150 * NM), "soft contact"),
        (lambda d: d.assign(voltage=1.5 * d.voltage), "another alignment"),
        (lambda d: d.assign(voltage=(d.voltage * 4).round() / 4), "coarse"),
        (
            lambda d: d.assign(voltage=d.voltage + 0.05 * np.exp(-((d.piezo / 5e-8 - 3) ** 2))),
            "residuals",
        ),
    ],
)
def test_a_faulty_curve_is_flagged_with_its_reason(frames, spoil, reason):
    result = fit([*frames[:3], spoil(frames[3]), *frames[4:]])
    assert [bool(curve.flags) for curve in result.curves] == [n == 3 for n in range(6)]
    assert reason in result.to_dataframe()["flags"][3]
    assert not result.curves[3].used
    assert result.slip_length == pytest.approx(SLIP, abs=0.1 * NM)


def test_a_soft_contact_is_flagged():
    run = afmslip.simulate(LEVER, VISCOSITY, speed=50e-6, slip_length=SLIP)
    pressed = np.clip(run.deflection / (500 * NM), 0, None)
    voltage = run.deflection / (50 * NM) * (0.3 + pressed) + np.cos(run.time * 1e7) / 300
    frame = pd.DataFrame({"time": run.time, "piezo": run.piezo, "voltage": voltage})
    assert "soft contact" in fit(frame).curves[0].flags[0]


@pytest.mark.parametrize("depth", [10, 40, 150, 400])
def test_a_soft_sample_never_gives_a_bare_number(frames, depth):
    try:
        assert fit([softened(frame, depth * NM) for frame in frames]).warnings
    except DataError as error:
        assert depth > 100
        assert "follows a drainage model" in str(error)


@pytest.mark.parametrize("layer", [(3e-9, 60 * NM), (30e-9, 10 * NM), (200e-9, 20 * NM)])
def test_a_double_layer_is_modelled_whether_or_not_it_is_asked_for(layer):
    curves = silica.curves(double_layer=layer, hamaker=2e-21)
    unasked, asked = fit(curves), fit(curves, double_layer=True)
    assert unasked.adopted == ("double_layer",)
    assert unasked.slip_length == pytest.approx(SLIP, abs=0.1 * NM)
    assert not unasked.warnings
    assert asked.slip_length == pytest.approx(SLIP, abs=0.1 * NM)
    assert asked.double_layer == pytest.approx(layer, rel=0.1, abs=0)
    assert not asked.warnings


def test_fringes_are_found_only_where_there_are_some(frames):
    assert fit(frames).fringe is None
    instrument = Instrument(fringe_amplitude=0.3 * NM, fringe_period=510 * NM, fringe_phase=1.0)
    result = fit(silica.curves(SPEEDS[3:4], instrument=instrument))
    assert result.fringe == pytest.approx((0.3 * NM, 510 * NM, 1.0), rel=0.06, abs=0)
    assert holds(result)


def test_a_repeated_curve_is_named(frames):
    assert warns(fit([*frames, frames[2]]), "repeat another")


def test_a_name_that_is_not_utf8(frames):
    assert fit(afmslip.Curve.from_dataframe(frames[3], name="caf\udce9")).slip_length > 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"viscosity": 52}, "0.052"),
        ({"viscosity": [0.052] * 5}, "5 values for 6 curves"),
        ({"viscosity": np.nan}, "NaN"),
        ({"method": "best"}, "joint, attard, linear"),
        ({"roughness": 0.5}, "metres"),
        ({"probe_slip": -1e-9}, "probe_slip"),
        ({"radius_uncertainty": 2}, "fraction"),
        ({"exclude": "nothing"}, "none of the curves"),
        ({"exclude": range(6)}, "do not exclude them all"),
        ({"include": 1, "exclude": 1}, "both"),
        ({"data": []}, "no curves"),
        ({"data": "day1/"}, "no such file"),
        ({"probe": (1e-5, 1e-4)}, "Probe"),
    ],
)
def test_wrong_arguments(frames, options, words):
    with pytest.raises(DataError, match=words):
        afmslip.fit(**{"data": frames, "probe": PROBE, "viscosity": VISCOSITY} | options)


@pytest.mark.parametrize("seed", range(30))
def test_mangled_curves_give_a_refusal_or_finite_numbers(frames, seed):
    rng = np.random.default_rng(seed)
    frame = frames[seed % 6].copy()
    start, end = np.sort(rng.integers(0, len(frame), 2))
    column = ("voltage", "piezo")[seed % 2]
    values = frame[column].to_numpy(copy=True)
    size = np.ptp(values) * 10 ** rng.uniform(-5, -1)
    values[start:end] = [
        values[start],
        values[start:end] + size,
        values[start:end] + rng.normal(0, size, end - start).cumsum(),
    ][seed % 3]
    for method in ("joint", "attard", "linear"):
        try:
            result = fit(frame.assign(**{column: values}), method=method)
        except DataError as error:
            assert str(error)
        else:
            assert json.dumps(result.to_dict(), allow_nan=False)
            assert result.interval()[0] < result.interval()[1]


def test_the_real_colloid_probe_map(shared):
    curves = afmslip.read(
        shared / "instruments/jpk/fmt-jpk-fd_map-data-reference-points.jpk-force-map"
    )
    probe = Probe(18.64e-6, 450e-6)
    assert afmslip.analyze(curves[1], probe, 1e-3).sensitivity == pytest.approx(84.7 * NM, rel=0.08)
    for method in ("joint", "attard"):
        result = afmslip.fit(curves, probe, 1e-3, method=method)
        assert result.to_dataframe().used.tolist() == [False, True, False]
        assert all("soft" in result.curves[index].flags[0] for index in (0, 2))
        assert np.ptp(result.interval()) > 10 * NM
        assert "double_layer" in result.adopted if method == "joint" else warns(result, "delay")


@pytest.mark.parametrize("method", ["joint", "attard", "linear"])
def test_no_real_file_gives_a_bare_slip_length(shared, method):
    makers = ("asylum", "bruker", "jpk", "text")
    files = [file for maker in makers for file in (shared / "instruments" / maker).iterdir()]
    assert len(files) >= 16
    for file in files:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", afmslip.DataWarning)
            curves = afmslip.read(file, speed=5e-6)
        try:
            result = afmslip.fit(curves, Probe(10e-6, 200e-6), 1e-3, method=method)
        except DataError as error:
            assert file.stem in str(error)
        else:
            assert len(result.warnings) > (method == "linear"), file
