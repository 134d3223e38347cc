"""Synthetic files, from another generator, of kinds that real files and bug reports showed."""

import afmslip
import numpy as np
import pandas as pd
import pytest
from reading_helpers import notes


@pytest.fixture
def read(shared):
    return lambda name, **options: afmslip.read(shared / "faults" / name, **options)[0]


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("last-sample-glitch.csv", (400, 399)),
        ("nanoscope-repeated-columns.txt", (400, 400)),
        ("igor-wave-names.txt", (400, 400)),
    ],
)
def test_counts_and_travel(read, name, counts):
    curve = read(name)
    assert (len(curve.extend), len(curve.retract)) == pytest.approx(counts, abs="igor" in name)
    assert len(curve.extend) + len(curve.retract) == sum(counts)
    assert np.ptp(curve.to_dataframe().piezo) == pytest.approx(5.706e-6, abs=1e-9)


def test_dropped_samples(read, shared):
    approach = read("nanoscope-early-spike.txt").extend
    assert approach.voltage[[0, -1]] == pytest.approx([-0.154, 0.923], abs=1e-3)
    curve = read("dropout-every-512.csv")
    stored = pd.read_csv(shared / "faults/dropout-every-512.csv").voltage
    np.testing.assert_array_equal(curve.to_dataframe().voltage, stored[stored > -12])
    assert "wild" in notes(curve)


def test_branches_meet_at_the_turn(read):
    curve = read("nanoscope-one-step.txt")
    assert curve.retract.piezo[0] == pytest.approx(curve.extend.piezo[-1], abs=1e-15)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("two-voltages.csv", {}),
        ("temperature-column.csv", {"speed": 5e-5}),
        ("timestamps.csv", {}),
        ("german-time.csv", {}),
        ("day1-*", {}),
    ],
)
def test_the_right_columns_in_a_file_and_in_a_frame(read, name, options):
    curve = read(name, **options)
    frame = afmslip.Curve.from_dataframe(pd.read_csv(curve.metadata["source"]), **options)
    for found in (curve, frame):
        assert found.speed == pytest.approx(5e-5, rel=2e-3)
        assert found.extend.voltage[0] == -1.524122


def test_too_few_digits(read):
    with pytest.raises(afmslip.DataError, match="piezo was saved with too few digits"):
        read("six-decimals.csv")
