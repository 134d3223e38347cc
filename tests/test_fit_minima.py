"""The fit finds the right minimum by any route, or says that it cannot."""

import afmslip
import numpy as np
import pytest
import silica
from microscope import series
from silica import LEVER, NM, SPEEDS, codes, fit, holds

UM = 1e-6


@pytest.mark.parametrize("probe_slip", [None, 0.0])
@pytest.mark.parametrize("slip", [0.0, 30 * NM, 300 * NM, 1.3 * UM, 3 * UM])
def test_the_interval_holds_any_slip_length(slip, probe_slip):
    made = series(5, slip_length=slip, probe_slip=probe_slip)
    assert holds(made.fit(), slip)
    if slip > UM:
        known = made.fit(known={"k_eff": made.setup.k_eff})
        assert known.slip_length == pytest.approx(slip, rel=0.2)
        assert holds(known, slip)


def test_the_laboratorys_large_slip(laboratory):
    made = laboratory("large-slip")
    assert holds(made.fit(roughness=0), made.slip)
    known = made.fit(roughness=0, known={"k_eff": made.k_eff})
    assert known.slip_length == pytest.approx(made.slip, rel=0.2)


@pytest.mark.one_draw
def test_two_minima_are_both_covered_until_the_spring_constant_is_known():
    # Only the near field is recorded, and there a free wall looks like a stiffer lever.
    made = series(
        0, slip_length=10 * UM, probe_slip=0.0, speeds=(20 * UM,), start=1.5 * UM, noise=NM
    )
    result = made.fit()
    assert "two_minima" in codes(result)
    assert "known spring constant" in " ".join(result.warnings)
    assert result.interval()[0] < 100 * NM < 3 * UM < result.interval()[1]
    assert made.fit(known={"k_eff": made.setup.k_eff}).interval()[0] > 0.5 * UM


def test_a_long_debye_length_is_measured_and_one_beyond_the_bound_is_not():
    result = fit(silica.curves(double_layer=(20e-9, 1.5 * UM)), double_layer=True)
    assert holds(result, 1.5 * UM, "debye_length")
    assert holds(result)
    beyond = fit(silica.curves(slip_length=(0.0, 1e-4)), probe_slip=0, known={"k_eff": LEVER.k_eff})
    assert "slip_length" in beyond.undetermined
    assert beyond.warnings


@pytest.fixture(scope="module")
def dirty():
    """Sixty curves, of which every sixth lies on a particle."""
    gaps = np.where(np.arange(60) % 6 == 2, np.linspace(10, 60, 60) * NM, 0.0)
    return silica.curves(np.resize(SPEEDS[1:], 60), particle=gaps, samples=1500)


def test_the_route_does_not_matter(dirty):
    screened = fit(dirty)
    left_out = [index for index, curve in enumerate(screened.curves) if not curve.used]
    assert left_out == list(range(2, 60, 6))
    clean = [curve for index, curve in enumerate(dirty) if index not in left_out]
    for other in (fit(dirty, exclude=left_out), screened.refit(exclude=left_out), fit(clean)):
        for name in screened.parameters:
            assert other.value(name) == screened.value(name)
            assert other.interval(name) == screened.interval(name)
    assert holds(screened, 1.3e-21, "hamaker")


def test_every_interval_keeps_to_its_bounds_and_has_a_width():
    table = afmslip.parameter_table().set_index("name")
    for result in (
        fit(silica.curves(SPEEDS[:1]), double_layer=True),
        series(2, adhesion=2e-7).fit(),
    ):
        for name in result.parameters:
            low, high = result.interval(name)
            assert table.low[name] <= low <= result.value(name) <= high <= table.high[name]
            assert low < high


REAL = {"reference-points": 1, "flipsign": 0}


@pytest.mark.parametrize("form", ["curve", "dataframe", "last 10 µm"])
@pytest.mark.parametrize("name", REAL)
def test_the_real_drainage_curves_are_explained(shared, name, form):
    (file,) = (shared / "instruments" / "jpk").glob(f"*{name}*")
    data = afmslip.read(file)[REAL[name]]
    if form != "curve":
        data = data.to_dataframe()
    if form == "last 10 µm":
        data = data[data.piezo < data.piezo.min() + 10 * UM]
    # The length and the viscosity are guesses, and so is the radius for the second file.
    curve = afmslip.fit(
        data, afmslip.Probe(18.64 * UM, 450 * UM), 0.95e-3, double_layer=True
    ).curve()
    near = curve.trace.residual[curve.trace.separation < UM]
    assert np.sqrt(np.mean(near**2)) <= 2.5 * NM
    if form != "last 10 µm":
        assert abs(curve.drift) < 0.3 * NM
