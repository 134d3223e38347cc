"""A blind series resembles the one that it copies."""

from pathlib import Path

import afmslip
import microscope
import numpy as np
import pytest
import silica
from afmslip import DataError, Instrument
from afmslip._results import imitation
from msgspec import structs
from silica import LEVER, NM, SLIP, SPEEDS, VISCOSITY

FEW = (15e-6, 40e-6, 80e-6)
US = 1e-6


def test_a_blind_test_imitates_the_series_and_keeps_its_secret():
    instrument = Instrument(noise=5e-3, fringe_amplitude=0.6 * NM, detector_range=800 * NM)
    own = silica.fit(silica.curves(instrument=instrument, friction=0.2))
    test = afmslip.blind_test(own, between=(5 * NM, 12 * NM), seed=1)
    answer = test.fit(roughness=0)
    reveal = test.reveal(answer)
    assert test.probe.k_eff is None
    assert f"{reveal.truth * 1e9:.1f}" not in repr(test) + repr(test.curves[0].metadata)
    assert reveal.covered
    assert abs(reveal.truth - SLIP) > 2 * NM > 10 * abs(reveal.error)
    assert answer.friction == pytest.approx(0.2, abs=0.01)
    assert answer.fringe[:2] == pytest.approx((0.6 * NM, 350 * NM), rel=0.05, abs=0)
    assert answer.curve().voltage_noise == pytest.approx(5e-3, rel=0.1)
    assert test.reveal(test.fit(method="linear")).covered is False
    assert test.reveal(4 * NM).covered is None


def test_a_blind_test_of_a_plan():
    test = afmslip.blind_test(LEVER, VISCOSITY, SPEEDS, probe_slip=2 * NM, seed=2)
    assert abs(test.reveal(test.fit()).error) < 0.2 * NM
    with pytest.raises(DataError, match="speeds"):
        afmslip.blind_test(LEVER, VISCOSITY)


def faults(result):
    return structs.asdict(result._outcome.faults)


@pytest.mark.one_draw
def test_the_faults_of_an_independent_microscope_are_copied():
    own = microscope.series(
        1,
        speeds=(60e-6, *FEW),
        piezo_filter=microscope.Filter(200 * US),
        branch_shift=3 * NM,
        bow=3 * NM,
        hum=0.4 * NM,
        random_walk=0.3 * NM,
        spikes=2,
        dropouts=3,
        late_turn=20,
        friction=0.2,
        adhesion=200e-9,
    ).fit()
    test = afmslip.blind_test(own, between=(2 * NM, 4 * NM), seed=1)
    again = test.fit(roughness=0)
    assert abs(test.reveal(again).error) < 0.4 * NM
    assert again.value("lag") / US == pytest.approx(-200, abs=15)
    assert again.value("branch_shift") / NM == pytest.approx(3, abs=1)
    assert again.value("friction_distance") / NM == pytest.approx(60, abs=6)
    assert faults(again)["bow"] / NM == pytest.approx(3, abs=0.5)
    assert faults(again)["random_walk"] / NM == pytest.approx(0.3, rel=0.5)
    frequency, amplitude = max(faults(again)["hum"], key=lambda tone: tone[1])
    assert (frequency, amplitude / NM) == pytest.approx((50, 0.4), rel=0.2)
    pull_offs = [[curve.adhesion / NM for curve in it.curves] for it in (own, again)]
    assert pull_offs[1] == pytest.approx(pull_offs[0], rel=0.06)
    for copy in imitation.arguments(own)["instrument"]:
        assert (copy.spikes, copy.dropouts) == (2, 3)
        assert copy.spike_height / NM == pytest.approx(30, rel=0.2)
        # The piezo rests at its turn for a few samples, within its noise.
        assert copy.late_turn == pytest.approx(20, abs=10)


@pytest.mark.one_draw
def test_an_open_loop_and_a_static_force_are_copied():
    force = ((20e-9, 5 * NM), (-6e-9, 14 * NM))
    own = microscope.series(1, speeds=FEW, static_force=force, hysteresis=0.04)
    test = afmslip.blind_test(own.fit(static_force=True), seed=1)
    again = test.fit(roughness=0)
    assert test.curves[0].metadata["piezo_measured"] is False
    assert test.reveal(again).covered
    assert again.value("hysteresis") == pytest.approx(0.04, abs=0.003)
    separation, found, _ = np.array(again._outcome.static_force).T
    expected = sum(size * np.exp(-separation / decay) for size, decay in force)
    assert np.abs(found - expected)[separation > 10 * NM].max() < 1e-9


def test_what_was_known_and_free_stays_so_but_for_the_slip_length():
    curves = silica.curves(FEW, gap=4 * NM, shear_exponent=0.3, samples=1500)
    known = {"gap": 4 * NM, "slip_length": (SLIP, NM)}
    own = silica.fit(curves, known=known, free=["shear_exponent"], friction=0)
    test = afmslip.blind_test(own, between=(5 * NM, 8 * NM), seed=3)
    again = test.fit(roughness=0)
    assert again.settings.held == {"gap": 4 * NM, "friction": 0}
    assert list(again.settings.known) == ["gap"]
    assert again.value("shear_exponent") == pytest.approx(0.3, abs=0.05)
    assert test.reveal(again).covered
    changed = afmslip.blind_test(own, gap=0, friction=0.1, probe_slip=NM, seed=3)
    assert changed.fit(method="attard").settings.held == {"probe_slip": NM}


def test_each_turn_is_as_sharp_as_it_was():
    roundings = [0, 0.004, 0.03]
    own = silica.fit(silica.curves(FEW, instrument=[Instrument(rounding=it) for it in roundings]))
    copies = imitation.arguments(own)["instrument"]
    assert [copy.rounding for copy in copies] == pytest.approx(roundings, abs=0.002)


def test_each_alignment_keeps_its_label_and_its_sensitivity():
    sensitivities = np.array([70, 50, 50, 70, 50, 70]) * NM
    instruments = [Instrument(sensitivity=each) for each in sensitivities]
    curves = silica.curves(SPEEDS[::-1], instrument=instruments, samples=1500)
    own = silica.fit(curves, alignment=list("baabab"), exclude=[1])
    test = afmslip.blind_test(own, seed=1)
    again = test.fit(roughness=0)
    assert again.settings.alignment == tuple("babab")
    assert test.reveal(again).covered
    expected = [curve.sensitivity / NM for curve in own.curves if curve.used]
    assert [curve.sensitivity / NM for curve in again.curves] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("name", ["format-1", "format-1-double-layer", "format-1-attard"])
def test_a_result_of_the_first_format_can_be_copied(name):
    old = afmslip.load(Path(__file__).parent / "data" / f"{name}.afmslip")
    test = afmslip.blind_test(old, seed=1)
    assert len(test.curves) == sum(curve.used for curve in old.curves)
    assert test.reveal(test.fit()).covered
