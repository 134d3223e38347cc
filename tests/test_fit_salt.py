"""Fits in salt water, against the independent microscope's own double layer and drag."""

import json
from functools import cache

import afmslip
import numpy as np
import pytest
from afmslip import DataError
from afmslip.cli import main
from microscope import salt_day, series

NM = 1e-9
WATER = {"viscosity": 0.89e-3, "k_eff": 0.3, "radius": 15e-6, "length": 240e-6}
RAMPS = {"drag_length": 150e-6, "speeds": (15e-6, 45e-6, 100e-6), "samples": 1500}


@cache
def made():
    return series(3, **WATER, **RAMPS, slip_length=10 * NM, salt=1.0, surface_potential=0.06)


@cache
def fitted():
    return made().fit()


def test_salt_gives_the_slip_length_the_potential_and_the_debye_length():
    result = fitted()
    assert result.warnings == []
    assert result.slip_length == pytest.approx(10 * NM, abs=1.5 * NM)
    assert result.interval()[0] < 10 * NM < result.interval()[1]
    assert result.value("debye_length") == pytest.approx(9.61 * NM, rel=0.03)
    low, high = result.interval("surface_potential")
    assert low < 0.06 < high
    assert result.value("surface_potential") == pytest.approx(0.06, rel=0.1)
    assert result.covariance().loc["surface_potential", "double_layer_force"] > 0


@pytest.mark.parametrize(("seed", "salt"), [(17, 4.1), (18, 9.4), (3022, None)])
def test_a_repulsion_that_lifts_the_sphere_is_no_other_cause(seed, salt):
    day = salt_day(seed, salt)
    result = day.fit()
    assert result.warnings == []
    assert result.slip_length == pytest.approx(day.truth["slip_length"], abs=1.5 * NM)
    for name in ("slip_length", "surface_potential"):
        low, high = result.interval(name)
        assert low <= day.truth[name] <= high


def test_the_potential_is_that_of_the_planes_behind_a_gap():
    rough = series(3, **WATER, **RAMPS, salt=10.0, surface_potential=0.04, gap=2 * NM)
    result = rough.fit(known={"gap": 2 * NM})
    # The force at contact alone would give 28 mV.
    assert result.value("surface_potential") == pytest.approx(0.04, rel=0.1)


def test_a_gap_weakens_the_simulated_repulsion_at_contact():
    probe = afmslip.Probe(15e-6, 240e-6, k_eff=0.3, drag_length=150e-6)
    ramp = {"speed": 1e-8, "hamaker": 1e-23, "salt": 1.0, "surface_potential": 0.05}
    runs = [afmslip.simulate(probe, 0.89e-3, gap=gap, **ramp) for gap in (0.0, 9.61 * NM)]
    turns = [run.piezo.argmin() for run in runs]
    forces = [
        np.interp(10 * NM, run.separation[end::-1], run.deflection[end::-1])
        for run, end in zip(runs, turns, strict=True)
    ]
    assert forces[1] / forces[0] == pytest.approx(1 / np.e, rel=0.02)


def test_the_drags_theory_has_a_line_in_the_budget():
    # Without the drag this slip length is over 2 nm too low, and 30 % of that is in doubt.
    part = fitted().budget().set_index("source").uncertainty["electroviscous drag"]
    assert 0.6 * NM < part < 1.5 * NM


def test_a_strong_double_layer_has_its_drag_without_the_salt():
    result = fitted().refit(salt=None, double_layer=True)
    assert result.warnings == []
    assert result.slip_length == pytest.approx(10 * NM, abs=1.5 * NM)
    assert result.value("implied_salt") == pytest.approx(1.0, rel=0.06)
    assert result.refit(known={"electroviscous_share": 0}).slip_length < 8 * NM


def test_a_result_in_salt_is_saved_and_reported(tmp_path):
    fitted().save(tmp_path / "salt.afmslip")
    opened = afmslip.load(tmp_path / "salt.afmslip")
    assert opened.settings == fitted().settings and repr(opened) == repr(fitted())
    assert "Surface potential" in repr(opened) and "1 mM" in repr(opened)


@pytest.mark.one_draw
def test_the_command_takes_salt_and_a_temperature_beside_the_viscosity(tmp_path, capsys):
    for curve in made().curves:
        curve.to_dataframe().to_csv(tmp_path / f"{curve.name}.csv", index=False)
    probe = ["--radius", "15um", "--length", "240um", "--viscosity", "0.89mPa.s"]
    main(["fit", str(tmp_path), *probe, "--salt", "1mM", "--temperature", "25C", "--json"])
    assert json.loads(capsys.readouterr().out)["surface_potential"] == pytest.approx(0.06, rel=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"salt": -1}, "salt = -1 is outside"),
        ({"salt": None, "conductivity": 0.01}, "conductivity needs salt"),
        ({"temperature": 25}, "kelvin"),
        ({"method": "attard"}, "only the joint method can take salt"),
        ({"known": {"surface_potential": 0.05}}, "follows from the double layer"),
    ],
)
def test_a_wrong_salt_is_refused(options, message):
    with pytest.raises(DataError, match=message):
        made().fit(**options)
