"""The joint fit under all that a real lever adds. benches/days.py has the figures in full."""

import sys
from pathlib import Path

import afmslip
import numpy as np
import pytest
import silica
from microscope import random_day
from silica import LEVER, NM, codes, half_width, holds, own_half_width

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "benches"))
import outcomes
import real_baselines

UM = 1e-6


def judged(series):
    return outcomes.Outcome(*np.array([outcomes.outcome(made) for made in series], float).T)


def test_random_days():
    days = judged(random_day(seed) for seed in range(10))
    assert np.sqrt(np.mean(days.error**2)) <= 0.2
    assert days.holds.mean() >= 0.9
    assert np.median(days.half_width) <= 0.5
    assert days.warned.mean() <= 0.2
    assert not days.false_cause.any()
    assert not days.left_out.any()


def test_real_baselines_name_no_cause(shared):
    noises = real_baselines.read(shared / "instruments")
    days = judged(real_baselines.laid_over(noises, seed) for seed in range(6))
    assert not days.false_cause.any()
    assert days.holds.all()
    assert days.warned.mean() <= 1 / 3


@pytest.mark.parametrize("name", ["oil", "water", "oil-fringes", "water-steps"])
def test_natures_sound_series(nature, name):
    made = nature(name)
    result = made.fit(roughness=0)
    assert holds(result, made.slip)
    assert own_half_width(result) < NM
    assert codes(result) == []


def test_a_long_valley_is_followed_to_its_end(nature):
    made = nature("micron-slip")
    assert holds(made.fit(roughness=0), made.slip)


@pytest.mark.parametrize(
    ("seed", "salt", "potential"),
    [
        (1, 3, 0.06),
        (1, 10, 0.04),
        (1, 30, 0.035),
        (3, 12.2, 0.044),
    ],
)
@pytest.mark.one_draw
def test_a_short_strong_double_layer(seed, salt, potential):
    # Its force alone: the electroviscous drag is another matter.
    debye_length, radius = 0.304 * NM / np.sqrt(salt / 1e3), 10 * UM
    strength = np.tanh(potential / (4 * 0.025693)) ** 2
    force = 128 * np.pi * radius * salt * 2479 * debye_length * strength
    made = random_day(seed, radius=radius, k_eff=0.3, static_force=((force, debye_length),))
    result = made.fit(double_layer=True, known={"electroviscous_share": 0})
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=NM)
    assert own_half_width(result) < 2 * NM


@pytest.mark.parametrize(
    ("seed", "cause", "surface"),
    [
        (1, "double_layer", {"static_force": ((3e-9, 15 * NM),)}),
        (0, "early_contact", {"gap": 12 * NM}),
        (2, "shear_dependent", {"shear_exponent": 0.3}),
        (0, "left_out", {"gap": 15 * NM * np.eye(8)[3]}),
        (2, "left_out", {"gap": 30 * NM * np.eye(8)[3]}),
        (2, "groups", {"slip_length": NM * np.array([3, 7] * 4)}),
    ],
)
def test_a_real_cause_is_still_named(seed, cause, surface):
    assert cause in [finding.code for finding in random_day(seed, **surface).fit().findings]


@pytest.mark.parametrize(
    "effect",
    [
        {"contact_modulus": 3e9},
        {"creep": 0.02},
    ],
)
def test_a_polymer_sphere_or_creep_is_covered(effect):
    for seed in (0, 1):
        made = random_day(seed, **effect)
        assert holds(made.fit(), made.truth["slip_length"])


def assert_alike(first, second):
    ends = [np.array([it.slip_length, *it.interval()]) for it in (first, second)]
    assert np.abs(ends[1] - ends[0]).max() < 0.02 * half_width(first)
    assert [it.code for it in first.findings] == [it.code for it in second.findings]


@pytest.mark.parametrize("seed", range(3))
def test_a_change_in_the_ninth_digit_changes_nothing(seed):
    made = random_day(seed)
    viscosities = made.viscosity * np.array([1, 1 + 1e-9])
    assert_alike(*(afmslip.fit(made.curves, made.probe, it, roughness=0) for it in viscosities))


@pytest.mark.parametrize("change", [1e-15, 1e-9])
def test_a_static_force_and_whose_spring_constant_counts_do_not_hang_on_the_last_digits(
    laboratory, change
):
    slow, steric = laboratory("slow"), laboratory("steric")
    fits = [
        afmslip.fit(slow.curves, slow.probe, it, static_force=True, known={"k_eff": slow.k_eff})
        for it in slow.given["viscosity"] * np.array([1, 1 + change])
    ]
    first, second = (it.static_force().query("5e-9 < separation < 4e-8").force for it in fits)
    assert first.tolist() == pytest.approx(second.tolist(), rel=0.02, abs=0)
    first, second = (
        afmslip.analyze(steric.curves[-1], LEVER, it)
        for it in steric.given["viscosity"] * np.array([1, 1 + change])
    )
    assert first.k_eff_source == second.k_eff_source
    assert first.k_eff == pytest.approx(second.k_eff, rel=1e-3)


def test_few_samples_are_no_misfit():
    result = silica.fit(silica.curves(samples=256))
    assert holds(result)
    assert codes(result) == []


def test_a_force_that_was_fitted_stays_in_every_rival():
    made = random_day(1, static_force=((3e-9, 15 * NM),), shear_exponent=0.3)
    # These curves have no electroviscous drag.
    result = made.fit(double_layer=True, known={"electroviscous_share": 0})
    table = result.rivals().drop_duplicates("rival").set_index("rival")
    assert table.verdict["shear_exponent"] in ("preferred", "cannot be told apart")
    assert table.score["shear_exponent"] > 0
