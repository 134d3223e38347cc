"""A user's drainage law that fails during a fit."""

import afmslip
import numpy as np
import pytest
from afmslip import DataError, DrainageLaw

START = 2e-9


@pytest.fixture(scope="module")
def fit_with():
    probe = afmslip.Probe(10e-6, 110e-6, k_eff=1.7, drag_length=85e-6)
    curves = afmslip.synthesize(probe, 0.05, [20e-6, 60e-6], slip_length=10e-9, samples=300)

    def fit(beyond, failure):
        def law(h, b):
            return failure(h) if b > beyond else afmslip.slip_factor(h, b)

        return afmslip.fit(curves, probe, 0.05, wall=DrainageLaw(law, b=START))

    return fit


def raising(error):
    def failure(h):
        raise error

    return failure


@pytest.mark.parametrize("beyond", [START, 2 * START])
def test_its_error_stops_the_fit(fit_with, beyond):
    with pytest.raises(DataError, match=r"failed at b = .*KeyError: 'off my table'") as caught:
        fit_with(beyond, raising(KeyError("off my table")))
    assert isinstance(caught.value.__cause__, KeyError)


def test_ctrl_c_passes_through_as_it_is(fit_with):
    interrupt = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt) as caught:
        fit_with(START, raising(interrupt))
    assert caught.value is interrupt


@pytest.mark.parametrize("beyond", [START, 2 * START])
def test_so_does_a_nan(fit_with, beyond):
    with pytest.raises(DataError, match="gives NaN"):
        fit_with(beyond, lambda h: np.nan * h)
