import afmslip
import numpy as np
import pytest
import reference_solver
from afmslip import DataError, slip_factor


@pytest.mark.parametrize(
    ("h", "b1", "b2", "expected"),
    [
        (1, 3, 3, 0.234224324717),
        (10, 3, 3, 0.668478005004),
        (1000, 3, 3, 0.99405342371),
        (1, 3, 2, 0.263971013265),
        (10, 3, 2, 0.70407369346),
        (9000, 3, 2, 0.999444913103),
        (1, 0, 5, 0.41475614197),
        (0.3, 100, 0.001, 0.256143875466),
    ],
)
def test_tabulated_slip_factors_in_any_unit_and_order(h, b1, b2, expected):
    assert slip_factor(h, b1, b2) == pytest.approx(expected, abs=1e-11)
    assert slip_factor(h * 1e-9, b2 * 1e-9, b1 * 1e-9) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("other", [1.0, 1 - 1e-9, 0.5, 1e-3, 1e-8, 0.0])
def test_slip_factor_agrees_with_the_reynolds_equation(other):
    h = np.geomspace(1e-3, 1e6, 55)
    exact = [reference_solver.slip_factor_by_quadrature(each, 1.0, other) for each in h]
    np.testing.assert_allclose(slip_factor(h, 1.0, other), exact, rtol=1e-10)


def test_slip_factor_limits_and_shapes():
    assert slip_factor(1e-9, 0) == slip_factor(0, 0) == 1
    assert slip_factor(0, 3e-9) == pytest.approx(0, abs=1e-12)
    assert slip_factor(0, 0, 3e-9) == pytest.approx(0.25)
    assert isinstance(slip_factor(1, 3), float)
    assert slip_factor(np.ones((3, 4)).T, 3).shape == (4, 3)


@pytest.mark.parametrize("arguments", [(-1, 3), (1, -3), (np.nan, 3), (1, 3, np.inf), ("x", 3)])
def test_slip_factor_refuses(arguments):
    with pytest.raises(DataError):
        slip_factor(*arguments)


def test_tabulated_brenner_factors():
    found = afmslip.brenner_factor([0.001, 0.01, 0.1, 1])
    np.testing.assert_allclose(found, [1002.35333, 101.896172, 11.4591572, 2.12553557], rtol=1e-8)
    assert afmslip.brenner_factor(1e5) == pytest.approx(1 + 9 / 8e5, abs=1e-9)


@pytest.mark.parametrize(("celsius", "tabulated"), [(10, 1.3059), (20, 1.0016), (25, 0.8900)])
def test_viscosity_of_water(celsius, tabulated):
    assert afmslip.viscosity_at(273.15 + celsius) == pytest.approx(tabulated * 1e-3, rel=3e-4)


def test_viscosity_table_reproduces_andrades_law():
    def law(temperature):
        return 1e-8 * np.exp(4500 / temperature)

    wanted = np.array([289.0, 293.3, 299.0, 301.5])
    found = afmslip.viscosity_at(wanted, {t: law(t) for t in (300.0, 290.0, 295.0)})
    np.testing.assert_allclose(found, law(wanted), rtol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((22.0,), "kelvin"),
        ((320.0, {290: 0.06, 300: 0.04}), "outside the viscosity table"),
        ((295.0, {290: 0.06}), "two or more"),
        ((295.0, "oil"), "only water"),
    ],
)
def test_viscosity_refuses(arguments, words):
    with pytest.raises(DataError, match=words):
        afmslip.viscosity_at(*arguments)


@pytest.mark.parametrize(
    ("liquid", "fraction", "measured"), [("glycerol", 0.8, 60.1e-3), ("Sucrose", 0.6, 58.49e-3)]
)
def test_solutions_have_their_measured_viscosities(liquid, fraction, measured):
    found = afmslip.viscosity_at({"a": 293.15}, liquid, mass_fraction=fraction)
    assert found["a"] == pytest.approx(measured, rel=0.03)


@pytest.mark.parametrize(
    ("kelvin", "liquid", "fraction", "words"),
    [
        (293.15, "glycerol", None, "give the mass_fraction"),
        (293.15, "glycerol", 80, "it is a fraction"),
        (293.15, "sucrose", 0.8, "from 0 to 0.7"),
        (278.15, "sucrose", 0.5, "from 10 to 60 °C"),
        (293.15, "water", 0.5, "for glycerol or sucrose"),
    ],
)
def test_a_solution_outside_its_formula_is_refused(kelvin, liquid, fraction, words):
    with pytest.raises(afmslip.DataError, match=words):
        afmslip.viscosity_at(kelvin, liquid, mass_fraction=fraction)
