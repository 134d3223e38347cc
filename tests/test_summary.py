"""The printed result, on synthetic curves."""

import re

import afmslip
import pandas as pd
import pytest
from afmslip._plumbing.digits import part_of, plus_minus, rounded, span

LEVER = afmslip.Probe(10e-6, 110e-6, k_eff=1.7, drag_length=85e-6)


def fitted(slip_length, extra=(), **options):
    curves = afmslip.synthesize(LEVER, 0.05, [15e-6, 30e-6, 45e-6], slip_length=slip_length)
    return afmslip.fit([*curves, *extra], LEVER, 0.05, **options)


def cells(result, label):
    line = next(line for line in repr(result).splitlines() if line.startswith(label))
    return re.split(r"\s{2,}", line)[1:]


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (3.00259, 0.386, "3.00"),
        (3.00259, 0.0996, "3.00"),
        (3.00259, 0.021, "3.003"),
        (85.26, 1.7, "85.3"),
        (1234.5, 313.0, "1230"),
        (-0.001, 0.3, "0.00"),
        (2.5, 0.0, "2.5"),
        (2.5, float("inf"), "2.5"),
        (1.3e10, 40.0, "1.3e+10"),
        (float("nan"), 1.0, "unknown"),
    ],
)
def test_digits_match_the_uncertainty(value, uncertainty, text):
    assert rounded(value, uncertainty) == text


def test_an_interval_that_excludes_zero_is_not_rounded_to_it():
    assert span(0.002, 1.5, 0.38) == "0.002 to 1.50"
    assert span(0.0, 1.5, 0.38) == "0 to 1.50"
    assert plus_minus(-9.44, 2.2) == "-9.4 ± 2.2"


def test_no_number_is_printed_that_says_nothing():
    assert span(2e-15, 2e11, 9.0, "zJ", (0.02, 1000)) == "no limit found"
    assert span(0.02, 31.4, 9.0, "zJ", (0.02, 1000)) == "under 31.4 zJ"
    assert span(412.0, 1000.0, 250.0, "nm", (1, 1000)) == "over 410 nm"
    assert span(45.0, 9000.0, 3000.0) == "40 to 9000"
    assert span(2e-15, 1.5, 0.38) == "almost 0 to 1.50"
    assert span(0.0, 0.0005, 0.00016) == "0 to 0.001"
    assert span(0.0, 0.023, 0.009, "nm") == "0 to 0.03 nm"
    assert [part_of(part, 0.42) for part in (0.063, 1e-5, 0.0)] == ["0.063", "< 0.001", "0"]
    assert plus_minus(0.3, 0.004) == "0.3000 ± 0.0040"
    assert plus_minus(0.3, 1e-12) == "0.300000 ± 0.000001"
    assert plus_minus(0.3, 0.0) == "0.3"
    assert plus_minus(0.3, 2e11) == "unknown"


def test_a_slip_length_is_given_in_nanometres_with_its_interval():
    result = fitted(4e-9)
    low, high = result.interval()
    value, interval = cells(result, "Slip length")
    assert value == f"{result.slip_length * 1e9:.2f} nm"
    assert interval == f"{low * 1e9:.2f} to {high * 1e9:.2f} nm"
    for words in ("each of two like surfaces", "No-slip is rejected", "joint, on 3 of 3 curves"):
        assert words in repr(result)
        assert words in result._repr_html_()
    assert "The data are synthetic" in repr(result)


def test_no_slip_gives_an_upper_limit():
    result = fitted(0.0)
    assert cells(result, "Slip length")[0] == f"< {result.upper_limit() * 1e9:.2f} nm"
    assert "No-slip is not rejected" in repr(result)
    assert "&lt; " in result._repr_html_()


def test_an_undetermined_slip_length_shows_no_value():
    result = fitted(4e-9, roughness=30e-9)
    assert cells(result, "Slip length")[0] == "undetermined"


def test_an_undetermined_slip_length_is_warned_of_even_beside_a_cause():
    curves = afmslip.synthesize(
        LEVER, 0.05, [15e-6, 45e-6], instrument=afmslip.Instrument(lag=400e-6)
    )
    result = afmslip.fit(curves, LEVER, 0.05, roughness=30e-9, method="attard")
    assert "slip_length" in result.undetermined
    codes = [found.code for found in result.findings]
    assert (codes.count("undetermined"), "unmodelled_delay" in codes) == (1, True)


def test_given_values_are_told_from_fitted_ones():
    result = fitted((2e-9, 6e-9), probe_slip=2e-9, hamaker=1e-20, friction=0.0, method="attard")
    assert "the substrate, with the probe's taken as 2 nm" in repr(result)
    assert "Method: attard" in repr(result)
    assert cells(result, "Hamaker") == ["10 zJ", "given"]
    assert cells(result, "Friction") == ["0", "given"]


def test_warnings_come_first_and_names_stay_text():
    broken = pd.DataFrame({"curve": "<b>\x1b[2J", "piezo": [1.0, 2.0]})
    result = fitted(4e-9, [broken])
    text, html = repr(result), result._repr_html_()
    assert text.startswith("Warning: ")
    assert "\x1b" not in text
    assert "on 3 of 4 curves" in text
    assert "<b>" not in html
    assert html.index("&lt;b&gt;") < html.index("<table")


def test_a_name_that_was_not_fitted_says_where_to_look():
    result = fitted(3e-9, known=pd.Series({"k_eff": 1.7}))
    assert result.k_eff == 1.7
    for name in afmslip.parameter_table()["name"]:
        if name not in result.parameters:
            with pytest.raises(afmslip.DataError, match=f"no estimate of {name}: .*slip_length"):
                result.interval(name)
    remedies = {"gap": r'free=\["gap"\]', "static_force": r"static_force\(\)", "radius": "input"}
    for name, words in (remedies | {"branch_shift": "did not show"}).items():
        with pytest.raises(afmslip.DataError, match=words):
            result.value(name)


def test_a_slip_length_held_at_zero_can_be_drawn_by_every_method():
    ax = afmslip.plots.methods(fitted(0.0, known={"slip_length": 0}))
    low, high = ax.get_xlim()
    assert low < 0 < high
