from dataclasses import replace

import numpy as np
import pytest
import silica
from afmslip import Instrument
from numpy.polynomial import Polynomial
from silica import NM, SLIP

IDEAL = {"noise": 0, "piezo_noise": 0, "drift": 0, "virtual_deflection": 0, "offset": 0}
IDEAL |= {"detector_range": None}


def voltage(**changes):
    (curve,) = silica.curves([50e-6], instrument=Instrument(**IDEAL | changes))
    return curve.to_dataframe().voltage.to_numpy()


def test_each_imperfection_adds_what_it_says():
    ideal = silica.curves([50e-6], instrument=Instrument(**IDEAL))[0].to_dataframe()
    seen = ideal.voltage.to_numpy() * 50 * NM
    for changes, expected in (
        ({"drift": 4 * NM}, (seen + 4 * NM * ideal.time) / (50 * NM)),
        ({"virtual_deflection": 1e-3}, (seen + 1e-3 * ideal.piezo) / (50 * NM)),
        ({"voltage_limit": 3}, ideal.voltage.clip(-3, 3)),
        ({"detector": Polynomial([1, 2e7, -4e12])}, 1 + 2e7 * seen - 4e12 * seen**2),
    ):
        np.testing.assert_allclose(voltage(**changes), expected, atol=1e-9)
    ripple = (voltage(fringe_amplitude=NM) - ideal.voltage) * 50 * NM
    assert ripple.abs().max() == pytest.approx(NM, rel=0.01)


def test_noise_has_its_size_and_correlation():
    noise = voltage(noise=0.01, noise_correlation=0.6) - voltage()
    assert noise.std() == pytest.approx(0.01, rel=0.05)
    assert np.corrcoef(noise[1:], noise[:-1])[0, 1] == pytest.approx(0.6, abs=0.03)


def test_a_seed_fixes_the_noise():
    assert silica.curves(seed=4) == silica.curves(seed=4) != silica.curves(seed=5)


def test_a_seed_gives_the_curves_of_the_first_release():
    (_, curve) = silica.curves([20e-6, 70e-6], slip_length=0, hamaker=1e-20)
    table = curve.to_dataframe().loc[[0, 3000, 4500, 7999]]
    assert table.voltage.tolist() == pytest.approx(
        [-0.966159, -0.819253, -3.615903, -0.968111], abs=1e-4
    )
    assert (table.piezo / NM).tolist() == pytest.approx(
        [5000.0967, 839.2438, 135.7267, 5000.2978], abs=1e-3
    )


def test_the_fit_finds_the_ordinary_microscope():
    instrument = Instrument.ordinary()
    pulls = [110e-9, 70e-9, 140e-9, 90e-9, 60e-9, 120e-9]
    result = silica.fit(silica.curves(instrument=instrument, friction=0.12, extra_adhesion=pulls))
    assert result.warnings == []
    assert abs(result.slip_length - SLIP) < 0.3 * NM
    for name in ("lag", "friction_distance"):
        assert result.value(name) / getattr(instrument, name) == pytest.approx(1, abs=0.05)
    notes = {"delay", "uneven_gain", "bow", "hum", "slow_noise", "spikes", "other_adhesion"}
    assert notes <= {finding.code for finding in result.findings}


def test_the_fit_finds_a_shift_and_the_drag_near_the_wall():
    instrument = Instrument(lag=100e-6, branch_shift=-4 * NM, wall_drag=0.6)
    curves = silica.curves(silica.SPEEDS[1::2], instrument=instrument, start=40e-6)
    # The creep of a piezo that is not measured could stand in for the shift.
    result = silica.fit([replace(it, metadata={"piezo_measured": True}) for it in curves])
    assert silica.holds(result)
    for name in ("lag", "branch_shift", "wall_drag"):
        assert result.value(name) / getattr(instrument, name) == pytest.approx(1, abs=0.1)
