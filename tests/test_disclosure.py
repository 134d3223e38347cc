"""What a result says of the instrument, of slip below zero and of trends, on synthetic data."""

import json
import re
from pathlib import Path

import afmslip
import microscope
import pytest
from afmslip._results import wording
from afmslip._results.outcome import Trend
from afmslip._results.wording import finding
from afmslip.report import _methods as methods
from afmslip.report import _page
from afmslip.report import _series as series

ROOT = Path(__file__).resolve().parents[1]
NM = 1e-9
SPEEDS = (10e-6, 30e-6, 55e-6, 80e-6)
SIGNED = "signed_slip_length"


@pytest.fixture(scope="module")
def plain():
    return microscope.series(1, speeds=SPEEDS).fit()


@pytest.fixture(scope="module")
def faulty():
    faults = {"hum": 0.5 * NM, "gain_scatter": 0.01, "bow": 3 * NM, "random_walk": 1 * NM}
    faults |= {"piezo_filter": microscope.Filter(100e-6), "adhesion": 200e-9, "spikes": 1}
    return microscope.series(1, speeds=SPEEDS, **faults).fit()


@pytest.fixture(scope="module")
def immobile():
    """No slip, with a gap of 1 nm declared that is not there: the walls are then too far apart."""
    return microscope.series(1, speeds=SPEEDS, slip_length=0.0).fit(known={"gap": 1 * NM})


def cells(result, label):
    line = next(line for line in repr(result).splitlines() if line.startswith(label))
    return re.split(r"\s{2,}", line)[1:]


def test_the_faults_are_public_and_in_the_summary(faulty, plain):
    faults = faulty.faults
    assert faults.noise == pytest.approx(0.15 * NM, rel=0.2, abs=0)
    assert faults.hum[0].frequency == pytest.approx(50, abs=0.2)
    assert faults.hum[0].amplitude == pytest.approx(0.5 * NM, rel=0.2, abs=0)
    assert json.loads(json.dumps(faulty.to_dict()))["faults"]["hum"][0] == faults.hum[0]._asdict()
    for label, size in {
        "Delay": faulty.value("lag") * 1e6,
        "Scatter of the gain": faults.gain_scatter * 100,
        "Bow": abs(faults.bow) / NM,
        "Hum at 50.0 Hz": faults.hum[0].amplitude / NM,
        "Noise": faults.noise / NM,
        "Random walk": faults.random_walk / NM,
    }.items():
        assert float(cells(faulty, label)[0].split()[0]) == pytest.approx(size, rel=0.05)
    assert cells(plain, "Hum") == cells(plain, "Scatter of the gain") == ["none found"]
    assert plain.value("virtual_deflection") == pytest.approx(3e-4, rel=0.1)
    paper = plain.refit(method="attard")
    assert paper.faults is paper.to_dict()["faults"] is None


def test_notes_stand_apart_from_warnings(faulty):
    result = faulty._with_findings([finding("skipped_file", message="A file was skipped.")])
    for text in (repr(result), result._repr_html_()):
        assert text.index("was skipped") < text.index("Slip length") < text.index("Note: ")


def test_the_methods_say_what_this_fit_did(faulty, plain):
    said, unsaid = methods.paragraph(faulty), methods.paragraph(plain)
    for words in (
        "a gain for each curve",
        "a bow of the baseline",
        "hum at 50.0",
        "allowed for a random walk",
        "wild and repeated samples",
        "estimated from the approach",
    ):
        assert words in said
        assert words not in unsaid
    assert "one marginal likelihood" in unsaid
    assert "No effect of the instrument was switched off" in unsaid
    assert "the gain (1 ±" not in said
    assert "showed no uneven gain, bow, hum" in unsaid
    assert "measured from the plane of contact" in unsaid
    assert not re.search("the the|the A ", said)


def test_the_methods_count_the_alignments(plain):
    twice = plain.refit(alignment=["a", "b", "a", "b"])
    assert "baseline slope for each of 2 alignments" in methods.paragraph(twice)
    assert ("alignment", "a, b") in _page._settings(twice)


def test_the_methods_name_the_plane_of_a_gap(immobile):
    assert "mean planes, between which a gap (1 nm)" in methods.paragraph(immobile)
    assert "from the mean planes" in repr(immobile)


def test_a_slip_length_below_zero_stands_beside_the_bounded_one(immobile, plain):
    low, high = immobile.interval(SIGNED)
    assert low < immobile.value(SIGNED) < high < 0 == immobile.slip_length
    assert immobile.budget(SIGNED).share.sum() == pytest.approx(1)
    assert cells(immobile, "Signed slip length")[0].startswith("-0.")
    assert immobile.to_dict()["signed_interval"] == [low, high]
    assert b"signed_slip_length,-" in series.as_csv(immobile, None)["summary.csv"]
    assert plain.value(SIGNED) == plain.slip_length
    assert "Signed" not in repr(plain)


def test_a_fit_that_did_not_look_below_zero_says_so(immobile, plain):
    paper = plain.refit(method="attard", roughness=5 * NM)
    assert paper.value(SIGNED) == paper.slip_length
    assert paper.interval(SIGNED)[0] < 0 == paper.interval()[0]
    old = immobile._with_outcome(signed_slip_length=None)
    assert old.to_dict()[SIGNED] is None
    assert "Signed" not in repr(old)
    with pytest.raises(afmslip.DataError, match="refit"):
        old.value(SIGNED)


@pytest.mark.parametrize(
    ("p", "change", "significant", "words"),
    [
        (0.003, 0.5, True, "significant"),
        (0.003, -0.1, False, "real, but too small to matter"),
        (0.02, 0.5, False, "weak sign"),
        (0.3, 0.5, False, "none found"),
    ],
)
def test_the_words_of_a_trend_match_its_numbers(plain, p, change, significant, words):
    verdict = afmslip._core.trend_verdict(change * NM, p, significant)
    trend = Trend("speed", change * NM, 0.03 * NM, p, significant, verdict)
    result = plain._with_outcome(trends=[trend])
    assert result.trends().verdict[0] == words
    assert f"Trend with speed: {words} (p = {p})." in repr(result)
    assert series._trends(result)[1][2:] == (f"p = {p}", words)


def test_the_manual_lists_every_finding_and_source(faulty):
    text = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    firsts = " ".join(re.findall(r"^\| (.*?) \|", text, re.M))
    assert [code for code in wording._WORDS if f"`{code}`" not in firsts] == []
    assert [source for source in faulty.budget().source if f"| {source} |" not in text] == []
