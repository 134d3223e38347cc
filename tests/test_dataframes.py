"""Results in pandas, and between processes."""

import dataclasses
import pickle
from pathlib import Path

import afmslip
import pandas as pd
import pytest

DATA = Path(__file__).parent / "data"


@pytest.fixture(scope="module")
def results():
    return [afmslip.load(DATA / f"{name}.afmslip") for name in ("format-2", "format-1-attard")]


@pytest.fixture(scope="module")
def study():
    return afmslip.load(DATA / "format-2-study.afmslip")


def test_each_parameter_has_a_row_with_its_interval(results):
    result = results[0]
    table = result.estimates().set_index("name")
    assert list(table.index) == result.parameters
    for name, row in table.iterrows():
        assert (row.value, row.uncertainty) == (result.value(name), result.uncertainty(name))
        assert (row.low, row.high) == result.interval(name)
        assert row.determined == (name not in result.undetermined)
    assert table.unit["k_eff"] == "N/m"


def test_the_rows_of_unlike_results_stack(results):
    table = pd.DataFrame(result.to_series() for result in results)
    assert list(table.method) == ["joint", "attard"]
    assert table.slip_length.dtype == float
    assert list(table.slip_length) == [result.slip_length for result in results]
    assert list(table.k_eff_high) == [result.interval("k_eff")[1] for result in results]
    assert list(table.warnings) == [len(result.warnings) for result in results]
    assert list(table.lag.isna()) == [False, True]


def test_results_are_dataclasses(results, study):
    renamed = dataclasses.replace(results[0], version="0.0.1")
    assert (renamed.version, renamed.interval()) == ("0.0.1", results[0].interval())
    names = [item.name for item in dataclasses.fields(renamed)]
    assert names[:4] == ["probe", "viscosity", "settings", "version"]
    assert dataclasses.replace(study).to_dict() == study.to_dict()
    with pytest.raises(dataclasses.FrozenInstanceError):
        renamed.version = ""


def test_results_can_be_pickled_and_hashed(results, study):
    for each in (results[0], study):
        copy = pickle.loads(pickle.dumps(each))
        assert (type(copy), copy.to_dict()) == (type(each), each.to_dict())
        assert len({each, each, copy}) == 2
