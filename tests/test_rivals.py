"""The rivals of slip as the user meets them, on the independent synthetic microscope."""

import re
from dataclasses import replace
from functools import cache

import afmslip
import microscope
import numpy as np
import pandas as pd
import pytest
from afmslip import _core
from afmslip._inputs.causes import SHEAR_LAW
from afmslip._presenting import verdicts
from afmslip._results.outcome import Estimate, Part
from afmslip._results.ranking import Explanation, Ranking, ranked
from afmslip.plots import _shear as shear
from afmslip.report import _figures as figures
from afmslip.report import _methods as methods
from msgspec import structs

NM, NN = 1e-9, 1e-9
SPEEDS = (10e-6, 30e-6, 55e-6, 80e-6)
FORCES = ((30 * NN, 5 * NM), (-8 * NN, 14 * NM))


@cache
def fitted(free=(), force=False, **surface):
    return microscope.series(1, speeds=SPEEDS, **surface).fit(free=free, static_force=force)


@pytest.fixture
def main_figure_only(monkeypatch):
    monkeypatch.setattr(figures, "_OF_THE_SERIES", ())


@pytest.fixture
def asked(monkeypatch):
    """The names of the curves that the extension is asked to rank, for each call."""
    calls, rank = [], _core.rivals

    def answer(inputs, *others):
        calls.append([facts["name"] for _, facts in inputs])
        return rank(inputs, *others)

    monkeypatch.setattr(_core, "rivals", answer)
    return calls


def explanation(form, score, gain, slip=3.0, error=0.05, verdict="preferred"):
    budget = [Part("noise", error * NM, 1e4)]
    estimate = Estimate(slip * NM, "not_negative", budget, True, (0.0, 1e-5))
    return Explanation(form, score, gain, estimate, {}, verdict)


def test_plain_slip_needs_no_rival():
    result = fitted()
    table = result.rivals()
    assert list(table.columns[:5]) == ["rival", "score", "slip_length", "low", "high"]
    others = {"gap", "patches", "shear_exponent", "static_force", "film", "porous_layer"}
    assert set(table.rival) == {"none", *others}
    assert table.score.is_monotonic_decreasing
    assert list(table.loc[0, ["rival", "score", "verdict"]]) == ["none", 0, "preferred"]
    assert table.slip_length[0] == pytest.approx(result.slip_length, abs=0.01 * NM)
    assert (table.gain[1:] > table.score[1:]).all()
    assert ((table.low <= table.slip_length) & (table.slip_length <= table.high)).all()


@pytest.mark.usefixtures("main_figure_only")
def test_the_report_tells_of_a_rival_that_wins(tmp_path):
    result = fitted(shear_exponent=0.3)
    best = result.rivals().iloc[0]
    assert (best.rival, best.parameter) == ("shear_exponent", "shear_exponent")
    assert best.value == pytest.approx(0.3, abs=0.05)
    assert result.rivals().set_index("rival").verdict["none"] == "fits worse"
    page = result.report(tmp_path).read_text(encoding="utf-8")
    assert result.adopted == ("shear_exponent",)
    assert page.index("shear rate") < page.index("<table")
    assert "the data prefer slip that depends on the shear rate" in page
    assert re.search("Against plain slip we tried [^.]*a gap left at contact", page)
    columns = ["rival", "score", "low", "verdict"]
    saved = pd.read_csv(tmp_path / "rivals.csv")[columns]
    pd.testing.assert_frame_equal(saved, result.rivals()[columns], atol=0)
    # The same ranking is no cause for doubt once the fit has that rival in it.
    freed = fitted("shear_exponent", shear_exponent=0.3)
    assert verdicts.is_settled(freed, ranked(result))
    assert "fit again" not in verdicts.as_text(freed, ranked(result))


def test_the_rivals_are_fitted_once_and_on_request(asked):
    result = fitted().refit(exclude=1)
    repr(result), result.to_dict()
    assert not asked
    table = result.rivals()
    best, table.loc[0, "score"] = table.score[0], -5
    assert result.rivals().score[0] == best
    assert asked == [["curve-1", "curve-3", "curve-4"]]


def test_a_fitted_force_and_known_values_stay_in_every_row():
    result = fitted().refit(known={"gap": 0.0}, double_layer=True, free="shear_exponent")
    assert {"none", "shear_exponent"} <= set(result.rivals().rival)
    assert "gap" not in set(result.rivals().rival)
    remarks = " ".join(verdicts.remarks(result, ranked(result)))
    assert "Every row allows for the double layer" in remarks
    assert "was given, and is the same in every row" in remarks


def test_a_long_series_is_ranked_on_a_sample_and_says_so():
    result = microscope.series(1, speeds=np.linspace(10e-6, 80e-6, 13), samples=600).fit()
    assert result.rivals().attrs["curves"] == 12
    assert "12 of the 13 curves used" in " ".join(verdicts.remarks(result, ranked(result)))


@pytest.mark.usefixtures("main_figure_only")
def test_rivals_that_cannot_be_fitted_do_not_cost_the_report(monkeypatch, tmp_path):
    def refuse(*_):
        raise afmslip.DataError("the <model> is singular")

    monkeypatch.setattr(_core, "rivals", refuse)
    page = replace(fitted()).report(tmp_path).read_text(encoding="utf-8")
    assert "could not be fitted: the &lt;model&gt; is singular" in page
    assert "we tried" not in page


@pytest.mark.parametrize("expected", ["cannot be told apart", "not needed", "fits worse"])
def test_a_rival_that_cannot_be_told_apart_is_named(expected):
    fits = (explanation("none", 0, 0), explanation("gap", -8, 0, 2.5, 1.5, expected))
    ranking = Ranking(fits, 4, 4)
    text = " ".join(verdicts.conclusion(fitted(), ranking))
    undecided = expected == "cannot be told apart"
    assert ("The data cannot tell" in text and "an image of the surfaces" in text) == undecided
    assert ("could not tell" in methods.paragraph(fitted(), ranking)) == undecided


def test_the_static_force_is_a_table_that_holds_the_true_one():
    result = fitted(force=True, static_force=FORCES)
    table = result.static_force()
    assert list(table.columns) == ["separation", "force", "uncertainty"]
    seen = table[table.separation > 5 * NM]
    truth = sum(force * np.exp(-seen.separation / length) for force, length in FORCES)
    assert (np.abs(seen.force - truth) < 3 * seen.uncertainty + 0.05 * NN).all()
    assert "static force of any shape" in repr(result)
    paragraph = methods.paragraph(result)
    assert "sum of exponentials" in paragraph
    assert "a static force too steep to be fitted" in paragraph
    with pytest.raises(afmslip.DataError, match=r"refit\(static_force=True\)"):
        fitted().static_force()


@pytest.mark.one_draw
def test_each_curve_has_its_shear_rates():
    result = fitted()
    for curve, row in zip(result.curves, result.to_dataframe().itertuples(), strict=True):
        trace = curve.trace
        gap, time = trace.separation[~trace.retracting], trace.time[~trace.retracting]
        rate = 1.378 * np.sqrt(result.probe.radius) * -np.gradient(gap, time) / abs(gap) ** 1.5
        seen = rate[trace.fitted[~trace.retracting] & (gap > 3 * NM) & (gap < 100 * NM)]
        assert [row.min_shear_rate, row.max_shear_rate] == pytest.approx(
            [seen.min(), seen.max()], rel=0.25
        )


def test_the_band_of_a_shear_law_is_that_of_its_covariance():
    result = fitted("shear_exponent", shear_exponent=0.3)
    rate = np.geomspace(*shear.rates(result), 9)
    value, low, high = shear.band(result, rate)
    assert value == pytest.approx(3 * NM * (1 + rate / 1e4) ** 0.3, rel=0.05)
    names = ["slip_length", "shear_exponent"]
    covariance = result.covariance().loc[names, names] / np.outer([NM, 1], [NM, 1])
    means = [result.slip_length / NM, result.value("shear_exponent")]
    slips, exponents = np.random.default_rng(0).multivariate_normal(means, covariance, 20_000).T
    drawn = slips[:, None] * (1 + rate / 1e4) ** exponents[:, None]
    assert (high - low) / NM == pytest.approx(np.ptp(np.percentile(drawn, [2.5, 97.5], 0), 0), 0.1)
    assert "value at a low shear rate" in repr(result)
    assert SHEAR_LAW in methods.paragraph(result)


def test_without_slip_the_band_allows_every_exponent():
    result = fitted("shear_exponent", slip_length=0.0)
    _, (low,), (high,) = shear.band(result, np.array([9e4]))
    assert low == 0
    assert high / result.upper_limit() == pytest.approx(10 ** result.interval("shear_exponent")[1])


def test_a_slip_length_that_was_held_has_no_interval():
    held = explanation("none", 0, 0)
    ranking = Ranking((replace(held, slip=structs.replace(held.slip, budget=[])),), 4, 4)
    assert verdicts.rows(ranking)[0][3:5] == ("3 nm", "given")
    assert verdicts.conclusion(fitted(), ranking)[0].endswith("3 nm, as given.")


def test_an_ordinary_day_is_plain_slip(shared):
    curves = afmslip.read(shared / "laboratory" / "lab-day")
    result = afmslip.fit(curves, afmslip.Probe(10.11e-6, 110e-6), 0.052)
    assert result.rivals().rival[0] == "none"
