"""The joint fit on an independent synthetic microscope, with its everyday faults."""

import numpy as np
import pytest
from microscope import EFFECTS, Filter, ordinary, series
from silica import NM, SLIP, codes, half_width, holds, notes, own_half_width, warns

US = 1e-6


@pytest.mark.parametrize("effect", EFFECTS)
def test_each_effect_alone(effect):
    result = series(11, **EFFECTS[effect]).fit()
    within = {"faultless": 0.1, "open loop": 0.5}.get(effect.partition(",")[0], 0.25)
    assert result.slip_length == pytest.approx(SLIP, abs=within * NM)
    assert own_half_width(result) < 0.8 * NM
    assert all(curve.used for curve in result.curves)


@pytest.mark.parametrize("name", ["lag", "lab-day", "long-ramp", "open-loop"])
def test_the_laboratory(laboratory, name):
    made, open_loop = laboratory(name), name == "open-loop"
    result = made.fit(roughness=0, free=["hysteresis"] * open_loop)
    assert result.slip_length == pytest.approx(made.slip, abs=(0.5 if open_loop else 0.25) * NM)
    assert half_width(result) < 0.8 * NM
    assert all(curve.used for curve in result.curves)
    assert result.warnings == []


def test_a_loop_that_the_file_does_not_own_to_is_named(laboratory):
    result = laboratory("open-loop").fit(roughness=0)
    assert codes(result) == [] and "hysteresis" in notes(result)
    assert holds(result)


def test_a_wide_loop_with_creep_is_not_taken_for_drainage():
    made = ordinary(4, hysteresis=0.107, hysteresis_shape="skewed", creep=0.005)
    result = made.fit()
    assert codes(result) == [] and "open_loop" in notes(result)
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=0.5 * NM)


def test_all_at_once():
    """The headline figure in small: benches/ordinary.py has it in full."""
    made = [ordinary(seed, other_shapes=seed % 2 == 1) for seed in range(500, 520)]
    results = [each.fit() for each in made]
    truths = [each.truth["slip_length"] for each in made]
    errors = np.array([result.slip_length for result in results]) - truths
    assert np.sqrt(np.mean(errors**2)) <= 0.25 * NM
    assert np.mean(list(map(holds, results, truths))) >= 0.9
    assert np.median([half_width(result) for result in results]) <= 0.6 * NM
    assert np.mean([bool(result.warnings) for result in results]) <= 0.2


@pytest.mark.parametrize("lag", [-1000 * US, -100 * US, 16 * US, 1000 * US])
def test_a_delay_is_measured_with_its_sign(lag):
    channel = "deflection_filter" if lag > 0 else "piezo_filter"
    result = series(3, **{channel: Filter(abs(lag))}).fit()
    assert result.value("lag") == pytest.approx(lag, rel=0.03)
    assert holds(result)
    assert "delay" in notes(result)
    assert result.warnings == []


@pytest.mark.one_draw
def test_one_speed_cannot_part_a_delay_from_a_shift():
    faults = {"piezo_filter": Filter(100 * US), "branch_shift": 3 * NM, "friction": 0.1}
    several, one = series(3, **faults).fit(), series(3, speeds=(50e-6,) * 6, **faults).fit()
    assert holds(one)
    assert holds(one, -100 * US, "lag")
    assert one.uncertainty("lag") > 5 * several.uncertainty("lag")


def test_one_curve_under_a_random_walk():
    results = [series(seed, speeds=(50e-6,), random_walk=NM).fit() for seed in range(40)]
    assert np.mean([holds(result) for result in results]) >= 0.9


def test_only_the_ripples_that_are_there_get_a_note():
    for seed in (1, 5):
        made = ordinary(seed, hum=0.2 * NM)
        result = made.fit()
        assert [tone.frequency for tone in result.faults.hum] == pytest.approx(
            [made.setup.hum_frequency], abs=0.3
        )
        assert result.fringe is None


@pytest.mark.parametrize("method", ["attard", "linear"])
def test_the_papers_methods_warn_of_a_delay_and_take_out_a_known_one(method):
    delayed = series(3, deflection_filter=Filter(60 * US, "one pole"))
    assert warns(delayed.fit(method=method), "delay of about")
    known = delayed.fit(method=method, known={"lag": 60 * US})
    assert not warns(known, "delay of about")
    assert known.slip_length == pytest.approx(
        series(3).fit(method=method).slip_length, abs=0.5 * NM
    )


@pytest.mark.parametrize(("index", "size"), [(1, 10), (3, 6), (6, 60)])
@pytest.mark.one_draw
def test_a_dirty_curve_gives_one_warning(index, size):
    made = ordinary(index, gap=size * NM * np.eye(8)[index])
    result = made.fit()
    assert [not curve.used for curve in result.curves] == [n == index for n in range(8)]
    assert len(result.warnings) == 1
    assert "particle" in result.warnings[0]
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=0.25 * NM)


def test_a_wrong_known_delay_is_named():
    result = ordinary(2).fit(known={"lag": 0.0})
    assert warns(result, "contradict the known delay")
