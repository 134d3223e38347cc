"""Approaches alone, short ramps and processed tables, in all that follows a fit."""

from dataclasses import replace
from functools import cache

import afmslip
import numpy as np
import pandas as pd
import pytest
import silica
import static_curves as static
from afmslip import cli, plots
from afmslip.report import _figures as figures
from afmslip.report import _methods as methods
from matplotlib.figure import Figure
from silica import LEVER, NM, PROBE, SLIP, VISCOSITY

SPEEDS = [5e-6, 20e-6, 50e-6]
NOTHING = afmslip.Branch([], [], [])
KINDS = ["approaches", "mixed", "short", "tables", "tables without contact"]


def table(speed, nearest):
    true = afmslip.simulate(
        replace(LEVER, drag_length=0.0), VISCOSITY, speed=speed, slip_length=SLIP, samples=1500
    )
    noise = np.random.default_rng(0).normal(0, 0.1 * NM, 1500)
    bent = true.apparent_deflection[:1500] + noise
    rows = {"separation": true.separation[:1500] + noise, "force": LEVER.k_eff * bent}
    kept = pd.DataFrame(rows)[true.separation[:1500] > nearest]
    return afmslip.Curve.from_forces(kept, speed=speed, spring_constant=LEVER.k_eff)


@cache
def fitted(kind):
    if kind == "short":
        curves = silica.curves(SPEEDS, start=600 * NM, trigger=110 * NM, samples=400)
    elif kind.startswith("tables"):
        curves = [table(speed, -np.inf if kind == "tables" else 5 * NM) for speed in SPEEDS]
    else:
        curves = silica.curves(SPEEDS, samples=1500)
        alone = range(len(curves)) if kind == "approaches" else [2]
        curves = [replace(c, retract=NOTHING) if i in alone else c for i, c in enumerate(curves)]
    return silica.fit(curves)


@pytest.mark.parametrize("kind", KINDS)
def test_the_forces_have_every_sample_and_survive_saving(kind, tmp_path):
    result = fitted(kind)
    forces = result.forces()
    assert len(forces) == sum(len(c.curve.extend) + len(c.curve.retract) for c in result.curves)
    assert (forces.force - forces.model_force)[forces.fitted].std() < 0.5e-9
    result.save(tmp_path / "saved.afmslip")
    again = afmslip.load(tmp_path / "saved.afmslip")
    assert again.to_dict() == result.to_dict()
    pd.testing.assert_frame_equal(again.forces(), forces)


@pytest.mark.parametrize("kind", KINDS)
def test_one_curve_is_analysed_as_the_series_found_it(kind):
    middle = fitted(kind).curves[1]
    found = afmslip.analyze(middle.curve, LEVER, VISCOSITY)
    assert found.k_eff == pytest.approx(LEVER.k_eff, rel=0.05)
    true = afmslip.simulate(LEVER, VISCOSITY, speed=SPEEDS[1], slip_length=SLIP)
    gap, force = found.extend.separation, found.extend.force
    between = (gap > 20 * NM) & (gap < 100 * NM)
    expected = np.interp(gap[between], true.separation[5000::-1], true.force[5000::-1])
    assert np.mean(force[between] / expected) == pytest.approx(1, abs=0.06)
    assert len(found.retract.force) == len(middle.curve.retract)
    assert np.isnan(found.adhesion) == (not middle.curve.retract)
    assert np.isfinite(found.plot(Figure().add_subplot()).get_ylim()).all()


def test_an_approach_without_drainage_gives_its_static_force():
    whole = static.curve(static.repulsion, 0.2, start=1000 * NM, depth=300 * NM)
    alone, probe = replace(whole, retract=NOTHING), afmslip.Probe(10e-6, 200e-6, k_eff=0.2)
    found, expected = afmslip.analyze(alone, probe), afmslip.analyze(whole, probe)
    np.testing.assert_allclose(found.extend.separation, expected.extend.separation, atol=0.5 * NM)
    assert np.isnan([found.friction, found.adhesion, found.drift, found.drag_length]).all()
    assert len(found.to_dataframe()) == len(whole.extend)
    with pytest.raises(afmslip.DataError, match="cannot allow for friction"):
        afmslip.analyze(alone, probe, friction=0.2)


def test_a_table_without_contact_is_not_calibrated_afresh():
    result = fitted("tables without contact")
    assert "taken on trust" in methods.paragraph(result)
    assert "drag_length" in result.undetermined
    with pytest.raises(afmslip.DataError, match="no contact"):
        afmslip.analyze(result.curves[0].curve, LEVER)


@pytest.mark.parametrize("kind", KINDS)
def test_a_blind_test_lacks_what_the_series_lacks(kind):
    result = fitted(kind)
    test = afmslip.blind_test(result, seed=1)
    for copy, original in zip(test.curves, result.curves, strict=True):
        assert bool(copy.retract) == bool(original.curve.retract)
        assert copy.metadata.get("processed") == original.curve.metadata.get("processed")
    assert test.reveal(test.fit()).covered


def test_every_figure_of_approaches_is_drawn():
    result = fitted("approaches")
    assert [each.caption for each in figures.draw(result, None) if not each.png] == []
    assert "Only the approach was kept of 3 curves" in methods.paragraph(result)
    with pytest.raises(afmslip.DataError, match="no retraction"):
        plots.deflection(result, Figure().add_subplot(), branch="retraction")


def test_the_calibration_is_drawn_of_a_curve_that_touches():
    result = fitted("short")
    assert plots.calibration(result, Figure().add_subplot()).lines


@pytest.mark.parametrize("method", ["attard", "linear"])
def test_the_papers_methods_name_the_joint_one_for_approaches(method):
    with pytest.raises(afmslip.DataError, match="use the joint method"):
        fitted("approaches").refit(method=method)


@pytest.mark.parametrize("method", ["joint", "attard", "linear"])
def test_min_separation_leaves_out_the_last_of_the_free_branches(method):
    whole = silica.fit(silica.curves(SPEEDS[1:], samples=1500), method=method)
    result = whole.refit(min_separation=20 * NM)

    def nearest(found):
        trace = found.curve().trace
        return trace.model_separation[trace.fitted & (trace.model_separation > 3 * NM)].min()

    # The linear method's separations are several nanometres off the model's own.
    assert nearest(result) > nearest(whole) + 10 * NM
    assert "separations below 20 nm were left out" in methods.paragraph(result)
    with pytest.raises(afmslip.DataError, match="min_separation"):
        whole.refit(min_separation=20)


def test_the_command_takes_approaches_and_min_separation(tmp_path, capsys):
    for index, each in enumerate(fitted("approaches").curves):
        each.curve.to_dataframe().to_csv(tmp_path / f"{index}.csv", index=False)
    probe = ["--radius", f"{PROBE.radius}m", "--length", f"{PROBE.length}m"]
    given = [str(tmp_path / "*.csv"), *probe, "--viscosity", f"{VISCOSITY}Pa.s"]
    cli.main(["force", *given, "--out", str(tmp_path / "forces")])
    assert len(list((tmp_path / "forces").iterdir())) == len(SPEEDS)
    cli.main(["fit", *given, "--min-separation", "20nm", "--out", str(tmp_path / "fit")])
    assert afmslip.load(tmp_path / "fit" / "result.afmslip").settings.min_separation == 20 * NM
    assert "Slip length" in capsys.readouterr().out


def test_a_wide_interval_says_what_to_change():
    slow = silica.fit(silica.curves([0.1e-6, 0.13e-6], samples=600))
    assert "Next time, ramp faster" in slow.warnings[0]
    assert "a wider range of speeds" in slow.warnings[0]
    rough = fitted("mixed").refit(roughness=20 * NM)
    assert "Next time, image the surfaces" in rough.warnings[0]


def test_a_wrong_spring_constant_gives_a_factor_and_a_viscosity():
    assert fitted("mixed").implied_viscosity is None
    result = fitted("mixed").refit(known={"k_eff": LEVER.k_eff / 2})
    assert result.implied_viscosity == pytest.approx(VISCOSITY / 2, rel=0.03)
    (text,) = (found.text for found in result.findings if found.code == "contradicted")
    assert float(text.split("more by a factor of ")[1].split(". ")[0]) == pytest.approx(2, rel=0.03)
