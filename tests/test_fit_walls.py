"""Fits of a layer or of the user's own law, against the independent microscope's walls."""

import json
import math
from functools import cache

import afmslip
import pytest
from afmslip import DataError, DrainageLaw, Film, PorousLayer
from afmslip.cli import main
from microscope import series

NM = 1e-9
RAMPS = {"speeds": (15e-6, 45e-6, 80e-6), "samples": 1500}


@cache
def porous():
    return series(1, **RAMPS, porous_layer=(40 * NM, 8 * NM))


@cache
def slipping():
    return series(2, **RAMPS, slip_length=7 * NM)


def vinogradova(h, b):
    return afmslip.slip_factor(h, b)


@cache
def of_own_law():
    return slipping().fit(wall=DrainageLaw(vinogradova, b=2 * NM))


def test_a_porous_layer_of_known_thickness_gives_its_penetration_length(tmp_path):
    result = porous().fit(wall=PorousLayer(thickness=40 * NM), probe_slip=None)
    assert result.warnings == [] and result.probe_slip == 0
    assert result.wall.penetration_length == pytest.approx(8 * NM, rel=0.03)
    low, high = result.interval()
    assert 7 * NM < low < 8 * NM * math.tanh(5) < high < 9 * NM
    assert list(result.to_dataframe().slip_length) == pytest.approx([8 * NM] * 3, abs=0.5 * NM)
    result.save(tmp_path / "layer.afmslip")
    assert afmslip.load(tmp_path / "layer.afmslip").wall == result.wall


def test_the_command_gives_the_thickness_of_a_film_of_known_viscosity(tmp_path, capsys):
    made = series(3, **RAMPS, film=(12 * NM, 0.3))
    for curve in made.curves:
        curve.to_dataframe().to_csv(tmp_path / f"{curve.name}.csv", index=False)
    given = [f"--{name}={getattr(made.setup, name)}" for name in ("radius", "length", "viscosity")]
    main(["fit", str(tmp_path), *given, "--wall=film", "--known=relative_viscosity=0.3", "--json"])
    found = json.loads(capsys.readouterr().out)
    assert found["film_thickness"] == pytest.approx(12 * NM, rel=0.03)
    assert found["slip_length"] == pytest.approx(40 * NM, rel=0.03)


def test_a_porous_layer_is_named_and_wins_among_the_rivals():
    result = porous().fit()
    codes = [finding.code for finding in result.findings]
    assert "porous_layer" in codes and "early_contact" not in codes
    verdicts = result.rivals().set_index("rival").verdict
    assert verdicts["porous_layer"] == "preferred" and verdicts["gap"] == "fits worse"


def test_a_law_that_is_vinogradovas_gives_the_built_in_slip_length():
    plain, own = slipping().fit(), of_own_law()
    for name in ("slip_length", "b"):
        assert own.value(name) == pytest.approx(plain.slip_length, abs=0.03 * NM)
        assert own.uncertainty(name) == pytest.approx(plain.uncertainty(), rel=0.3)
    assert own.warnings == [] and "b" in set(own.estimates().name)


def test_a_laws_parameter_keeps_its_sign():
    result = slipping().fit(wall=DrainageLaw(lambda h, shift: vinogradova(h, -shift), shift=-NM))
    low, high = result.interval("shift")
    assert -7.5 * NM < low < -7 * NM < high < -6.5 * NM


def test_a_law_is_saved_as_its_table_and_a_refit_asks_for_the_function(tmp_path):
    of_own_law().save(tmp_path / "law.afmslip")
    opened = afmslip.load(tmp_path / "law.afmslip")
    assert repr(opened) == repr(of_own_law())
    assert opened.wall.slip_length == pytest.approx(opened.slip_length, rel=1e-6)
    with pytest.raises(DataError, match="give the function again"):
        opened.refit()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wall": "porous"}, "wall must be a PorousLayer"),
        ({"wall": Film(), "method": "linear"}, "only the joint method can take wall"),
        ({"wall": Film(), "known": {"layer_thickness": NM}}, "needs its wall"),
        ({"wall": Film(thickness=NM), "free": "film_thickness"}, "the wall holds"),
        ({"wall": Film(), "known": {"slip_length": NM}}, "follows from the wall"),
        ({"wall": DrainageLaw(vinogradova, b=NM), "probe_slip": 0}, "both surfaces"),
        ({"wall": DrainageLaw(lambda h, gap: h / (h + gap), gap=NM)}, "rename it"),
    ],
)
def test_a_wall_that_cannot_be_fitted_is_refused(options, message):
    with pytest.raises(DataError, match=message):
        slipping().fit(**options)
