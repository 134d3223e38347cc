"""Coated and charged walls, against the independent microscope's flow across the gap."""

import afmslip
import numpy as np
import pytest
import silica
from afmslip import DataError, DrainageLaw, Film, PorousLayer
from microscope import motion, series
from silica import LEVER, NM, VISCOSITY

SPEED = 50e-6
RAMP = {"speed": SPEED, "start": 1e-6, "depth": 300 * NM, "hamaker": 1.3e-21, "samples": 2000}
WATER = {"viscosity": 0.89e-3}


def simulate(viscosity=VISCOSITY, **physics):
    return afmslip.simulate(LEVER, viscosity, **RAMP | physics)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"wall": PorousLayer(30 * NM, 10 * NM)}, {"porous_layer": (30 * NM, 10 * NM)}),
        ({"wall": Film(20 * NM, 0.4)}, {"film": (20 * NM, 0.4)}),
        ({"wall": Film(10 * NM, 3.0)}, {"film": (10 * NM, 3.0)}),
    ],
    ids=["porous", "thin film", "thick film"],
)
def test_a_layer_moves_the_lever_as_in_the_independent_microscope(ours, theirs):
    run, setup = simulate(**ours), series(speeds=(SPEED,), samples=50, **theirs).setup
    gap = motion.move(setup, 0, run.time, run.piezo)[0]
    assert run.separation[:2000] == pytest.approx(gap[:2000], abs=0.03 * NM)
    assert ours["wall"].slip_length == pytest.approx(setup.slip_length, abs=1e-6 * NM)


@pytest.mark.parametrize(("salt", "potential"), [(0.1, 0.05), (10, 0.12)])
def test_salt_has_the_drag_of_the_independent_microscope(salt, potential):
    # Very fast, so that drainage is not small beside the double layer.
    physics = WATER | {"salt": salt, "surface_potential": potential}
    run = simulate(speed=2e-3, slip_length=3 * NM, **physics)
    setup = series(speeds=(2e-3,), samples=50, **physics).setup
    gap = motion.move(setup, 0, run.time, run.piezo)[0]
    assert run.separation[:2000] == pytest.approx(gap[:2000], abs=0.03 * NM)
    conducting = simulate(speed=2e-3, slip_length=3 * NM, conductivity=100, **physics)
    assert np.abs(run.separation - conducting.separation)[:2000].max() > 0.5 * NM


def test_a_users_law_that_is_vinogradovas_is_slip():
    law = DrainageLaw(lambda h, b: afmslip.slip_factor(h, b), b=4 * NM)
    assert law.slip_length == pytest.approx(4 * NM, abs=1e-4 * NM)
    own, built_in = (
        silica.curves([SPEED], wall=law, slip_length=0),
        silica.curves([SPEED], slip_length=4 * NM),
    )
    assert own[0].extend.voltage == pytest.approx(built_in[0].extend.voltage, abs=1e-4)


def test_walls_can_be_swept():
    walls = [Film(thickness * NM, 0.5) for thickness in (2, 20)]
    runs = afmslip.sweep(LEVER, VISCOSITY, wall=walls, **RAMP)
    assert runs.adhesion.tolist() == [simulate(wall=wall).adhesion for wall in walls]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: PorousLayer(thickness=45), "lengths are in metres"),
        (lambda: Film(relative_viscosity=0), "over the liquid's"),
        (lambda: DrainageLaw(lambda h: h / (h + 5)), "tends to 1"),
        (lambda: DrainageLaw(lambda h: np.log(h - NM)), "positive and finite"),
        (lambda: DrainageLaw(lambda h: 1.0), "one factor for each"),
        (lambda: DrainageLaw(lambda h, depth: h / (h + depth)), "TypeError.*depth"),
        (lambda: DrainageLaw(lambda h, depth: h / (h + depth), depth=0), "likely value"),
        (lambda: simulate(wall=Film(thickness=NM)), "relative_viscosity open"),
        (lambda: simulate(wall=Film(NM, 0.5), slip_length=NM), r"\(probe, 0\)"),
        (lambda: simulate(wall=DrainageLaw(np.ones_like), slip_length=(NM, 0)), "both surfaces"),
        (lambda: simulate(wall="porous"), "must be a PorousLayer"),
        (lambda: simulate(salt=1), "give surface_potential"),
        (lambda: simulate(surface_potential=0.05), "need salt"),
        (lambda: simulate(salt=1, surface_potential=50), "50 mV is 0.05"),
    ],
)
def test_a_wrong_wall_is_refused_with_its_remedy(make, words):
    with pytest.raises(DataError, match=words):
        make()
