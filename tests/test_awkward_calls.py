"""Calls that are unusual but reasonable, and sizes that are not."""

import hashlib

import afmslip
import numpy as np
import pytest
import silica
from afmslip import DataError
from silica import LEVER, VISCOSITY


@pytest.fixture(scope="module")
def result():
    return silica.fit(silica.curves(silica.SPEEDS[3:], samples=600))


def test_refit_takes_a_generator(result):
    fewer = result.refit(exclude=(index for index in [1]))
    assert [curve.used for curve in fewer.curves] == [True, False, True]
    assert all(curve.used for curve in fewer.refit(include=iter([1])).curves)


def test_a_slice_of_a_sweep_is_a_sweep():
    whole = afmslip.sweep(LEVER, VISCOSITY, speed=silica.SPEEDS, samples=20)
    part = whole[1:5:2]
    assert part.adhesion.tolist() == whole.adhesion[[1, 3]].tolist()
    np.testing.assert_array_equal(part[1].force, whole[3].force)
    with pytest.raises(IndexError, match="no ramp 6"):
        whole[6]


def test_a_blind_test_can_be_fitted_with_another_viscosity(result):
    test = afmslip.blind_test(result, seed=1)
    assert test.fit(viscosity=2 * VISCOSITY).k_eff == pytest.approx(2 * test.fit().k_eff, rel=0.02)
    with pytest.raises(DataError, match="seed"):
        afmslip.blind_test(result, seed=-1)


def test_the_headline_values_name_the_files(tmp_path):
    path = tmp_path / "one.csv"
    frames = silica.frames(speeds=[40e-6, 70e-6], samples=600)
    frames[0].to_csv(path, index=False)
    read, given = silica.fit([*afmslip.read(path), frames[1]]).to_dict()["curves"]
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    assert (read["source"], read["sha256"]) == (str(path), digest)
    assert (given["source"], given["sha256"]) == (None, None)


def test_sizes_that_would_exhaust_the_memory_are_refused():
    with pytest.raises(DataError, match="1,000,000"):
        silica.curves([50e-6], samples=10**8)
    with pytest.raises(DataError, match="20,000,000"):
        silica.curves([50e-6] * 100, samples=10**6)
    times = np.linspace(0, 0.1, 10**5)
    with pytest.raises(DataError, match="times × points"):
        afmslip.lever_shape(LEVER, VISCOSITY, speed=50e-6, times=times, points=10**4)


def test_a_long_simulation_passes_through_the_points_of_a_short_one():
    short, long = (
        afmslip.simulate(LEVER, VISCOSITY, speed=5e-5, samples=n) for n in (300, 300_000)
    )
    np.testing.assert_allclose(
        long.apparent_separation[::1000], short.apparent_separation, atol=1e-15
    )
