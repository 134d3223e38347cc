"""The curves choose their model, so the call without options gives the right slip length.

The series are synthetic, but for the real ones at the end. How often the interval holds is measured
by ``benches/days.py``.
"""

import json
from functools import cache

import afmslip
import numpy as np
import pytest
from microscope import (
    brisk_water_day,
    open_loop_day,
    processed,
    random_day,
    salt_day,
    salty_approaches,
    series,
    short_ramps,
    untouched,
    water_day,
)

NM, UM = 1e-9, 1e-6
SALTY = {"salt": 3.0, "slip_length": 8 * NM, "static_force": ()}


def severities(result):
    return {finding.code: finding.severity for finding in result.findings}


def holds(result, truth, name="slip_length"):
    low, high = result.interval(name)
    return low <= truth <= high


@cache
def in_water():
    made = water_day(100, **SALTY)
    return made, made.fit()


def test_a_double_layer_is_adopted_with_a_note():
    _, result = in_water()
    assert result.adopted == ("double_layer",)
    assert severities(result)["double_layer"] == "note"
    assert not result.warnings
    assert holds(result, 8 * NM)
    assert result.value("implied_salt") == pytest.approx(3.0, rel=0.25)
    assert result.settings.salt is None


def test_the_residuals_and_the_saved_file_are_of_the_chosen_model(tmp_path):
    _, result = in_water()
    for curve in result.curves:
        assert np.sqrt(np.mean(curve.trace.residual[curve.trace.fitted] ** 2)) < 0.7 * NM
    result.save(tmp_path / "water.afmslip")
    again = afmslip.load(tmp_path / "water.afmslip")
    assert (again.adopted, again.double_layer) == (result.adopted, result.double_layer)


def test_the_rivals_agree_with_the_headline():
    _, result = in_water()
    table = result.rivals().set_index("rival")
    best = table.loc["static_force"]
    assert best.verdict == "preferred"
    assert (best.low, best.high) == pytest.approx(result.interval(), abs=0.01 * NM)
    assert table.loc["none"].verdict == "fits worse"


def test_no_rival_wins_by_what_the_chosen_model_had_yet_to_gain(shared):
    probe = afmslip.Probe(12.8231 * UM, 349.82 * UM)
    result = afmslip.fit(shared / "plain" / "water-3mM", probe, 0.89e-3, probe_slip=0)
    rivals = result.rivals().set_index("rival")
    assert rivals.index[0] == "static_force"
    assert rivals.gain["gap"] - rivals.gain["static_force"] < 6
    assert rivals.verdict["porous_layer"] == "fits worse"


def test_water_keeps_its_drag_unless_the_curves_clearly_deny_it():
    made = water_day(200, speeds=(10 * UM, 40 * UM, 100 * UM), samples=1024, **SALTY)
    result = made.fit()
    assert "regulation" in result.parameters
    assert holds(result, 8 * NM)


def test_a_force_that_is_forbidden_stays_out():
    made = water_day(100, speeds=(5 * UM, 30 * UM, 100 * UM), **SALTY)
    forbidden = {"double_layer": False, "static_force": False}
    result = made.fit(**forbidden, known={"gap": 0, "shear_exponent": 0})
    assert not {"double_layer", "static_force", "gap"} & {*result.adopted}
    assert result.double_layer is None
    assert result.warnings


def test_a_loop_is_adopted_with_a_note():
    made = open_loop_day(100)
    result = made.fit()
    assert result.adopted == ("hysteresis",)
    assert severities(result)["hysteresis"] == "note"
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=0.8 * NM)
    assert "contact line" in result.budget().to_string()
    # Creep opens the loop too, and the two share it.
    assert 0.5 < result.value("hysteresis") / made.truth["hysteresis"] < 1.5


@pytest.mark.one_draw
def test_a_gap_is_adopted_and_keeps_its_warning():
    made = series(100, slip_length=0.0, gap=10 * NM)
    result = made.fit()
    assert result.adopted == ("gap",)
    assert severities(result)["early_contact"] != "note"
    assert holds(result, 0.0)
    assert result.value("gap") == pytest.approx(10 * NM, abs=NM)
    assert "gap" not in made.fit(known={"gap": 0}).adopted


def test_a_plain_day_adopts_nothing_and_the_other_methods_never_do():
    assert random_day(100).fit().adopted == ()
    assert series(100, slip_length=0.0, gap=10 * NM).fit(method="attard").adopted == ()


@pytest.mark.parametrize("freed", ["gap", "shear_exponent"])
def test_freeing_a_parameter_does_not_narrow_the_interval(freed):
    held = series(101).fit(roughness=0.5 * NM)
    assert np.ptp(held.refit(free=[freed]).interval()) >= 0.98 * np.ptp(held.interval())


def test_without_the_probes_slip_there_are_two_results(tmp_path):
    made = series(102, slip_length=10 * NM, probe_slip=0.0)
    result = made.fit(probe_slip=None, known={"gap": 0, "shear_exponent": 0})
    assert result.slip_length < 5 * NM
    assert result.value("one_sided_slip_length") == pytest.approx(10 * NM, abs=0.5 * NM)
    assert holds(result, 10 * NM, "one_sided_slip_length")
    assert "noise" in result.budget("one_sided_slip_length").to_string()
    for text in (str(result), result.report(tmp_path).read_text(encoding="utf-8")):
        assert "if the sphere does not slip" in text
        assert "plane of contact" in text
    with pytest.raises(afmslip.DataError, match="the probe's slip was given"):
        made.fit().value("one_sided_slip_length")


def test_fit_takes_paths_and_a_temperature(tmp_path):
    made = random_day(101, viscosity=afmslip.viscosity_at(296.15), speeds=(20 * UM, 80 * UM))
    for curve in made.curves:
        curve.to_dataframe().to_csv(tmp_path / f"{curve.name}.csv", index=False)
    by_path = afmslip.fit(str(tmp_path), made.probe, temperature=296.15)
    by_hand = afmslip.fit(afmslip.read(tmp_path), made.probe, made.viscosity, temperature=296.15)
    assert by_path.interval() == by_hand.interval()
    with pytest.raises(afmslip.DataError, match="give its viscosity, or its temperature"):
        afmslip.fit(tmp_path, made.probe)


@pytest.mark.parametrize("seed", [100, 101])
def test_a_wall_that_is_not_reached_is_allowed_for(seed):
    made = untouched(seed)
    result = made.fit()
    assert holds(result, made.truth["slip_length"])
    (finding,) = (it for it in result.findings if it.code == "wall_not_reached")
    assert "press harder" in str(finding).lower()


def test_a_wall_that_no_model_reaches_still_widens_the_interval():
    made = untouched(15)
    result = made.fit()
    doubt = result.budget().set_index("source").uncertainty["wall not reached"]
    assert doubt > 0.5 * result.value("debye_length")
    low, high = result.interval()
    assert low < made.truth["slip_length"] < high


def test_a_repulsion_does_not_take_the_place_of_the_wall():
    probe = afmslip.Probe(10 * UM, 110 * UM, k_eff=1.7, drag_length=85 * UM)
    curves = afmslip.synthesize(
        probe,
        0.052,
        UM * np.array([5, 10, 20, 35, 55, 80]),
        slip_length=4 * NM,
        hamaker=1.3e-21,
        gap=NM,
        static_force=[(60e-9, 4 * NM), (-12e-9, 16 * NM)],
        instrument=afmslip.Instrument.ordinary(),
    )
    result = afmslip.fit(curves, probe, 0.052)
    assert "static_force" in result.adopted and not result.warnings
    # The gap adds 0.7 nm to each surface's slip length.
    assert result.slip_length == pytest.approx(4.7 * NM, abs=0.3 * NM)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(7001, id="a weak layer has no clear range at first sight"),
        pytest.param(7017, id="a slow filter"),
        pytest.param(7027, id="the repulsion lifts the sphere"),
        pytest.param(7052, id="the rough fit pulls too hard"),
        pytest.param(7058, id="the rough fit pulls too little"),
    ],
)
@pytest.mark.one_draw
def test_a_poor_start_in_salt_does_not_trap_the_fit(seed):
    made = salt_day(seed)
    result = made.fit()
    low, high = result.interval()
    assert low < made.truth["slip_length"] < high
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=2 * NM)
    assert not result.warnings


def test_a_wall_that_fits_a_little_worse_at_first_is_still_tried():
    made = water_day(7039, friction=0.0, friction_variation=0)
    assert made.fit().slip_length == pytest.approx(made.truth["slip_length"], abs=2 * NM)


@pytest.mark.parametrize("seed", [7031, 7033])
@pytest.mark.one_draw
def test_approaches_alone_find_a_short_repulsion(seed):
    made = salty_approaches(seed)
    result = made.fit()
    assert result.adopted == ("double_layer",)
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=2 * NM)


def test_a_wall_that_is_not_reached_does_not_slide_up_to_the_sphere():
    made = untouched(9005)
    result = made.fit()
    assert "wall_not_reached" in severities(result)
    assert holds(result, made.truth["slip_length"])


@pytest.mark.one_draw
def test_a_faint_repulsion_at_first_sight_may_still_hide_the_wall():
    made = untouched(10018)
    result = made.fit()
    assert result.adopted == ("double_layer",)
    assert "wall_not_reached" in severities(result)
    assert holds(result, made.truth["slip_length"])


@pytest.mark.parametrize("seed", [12056, 12131])
def test_a_repulsion_that_the_sphere_jumps_through_is_not_taken_for_the_wall(seed):
    made = brisk_water_day(seed)
    result = made.fit()
    assert result.adopted == ("double_layer",)
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=3 * NM)


def test_free_slip_does_not_win_because_a_better_minimum_lacks_its_double_layer():
    made = brisk_water_day(12167, salt=28.3, hamaker=6.68e-21, regulation=0.248, static_force=())
    assert made.fit().slip_length == pytest.approx(made.truth["slip_length"], abs=NM)


@pytest.mark.one_draw
def test_a_shift_between_the_branches_does_not_misplace_the_wall_behind_a_repulsion():
    made = brisk_water_day(12671, branch_shift=3 * NM)
    result = made.fit()
    assert result.adopted == ("double_layer",)
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=1.5 * NM)


def test_a_repulsion_that_is_only_suspected_must_beat_plain_slip():
    assert not random_day(12117).fit().adopted


@pytest.mark.one_draw
def test_a_hydrophobic_attraction_leaves_the_double_layer_its_drag():
    made = brisk_water_day(9011, hydrophobic=True)
    result = made.fit()
    assert result.adopted == ("double_layer", "static_force")
    assert result.value("implied_salt") == pytest.approx(made.truth["salt"], rel=0.3)
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=2 * NM)


@pytest.mark.parametrize("seed", [10017, 10020])
@pytest.mark.one_draw
def test_an_attraction_is_not_taken_for_large_slip(seed):
    made = water_day(seed, hydrophobic=True)
    result = made.fit()
    assert "static_force" in result.adopted and "misfit" not in severities(result)
    assert holds(result, made.truth["slip_length"])


@pytest.mark.one_draw
def test_a_salt_that_is_given_keeps_its_drag():
    made = salt_day(10034)
    result = made.fit()
    assert not result.adopted and "electroviscous drag" in result.budget().to_string()
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=NM)


@pytest.mark.one_draw
def test_a_fit_does_not_stop_while_a_scatter_of_the_curves_stands_in_for_the_filter():
    made = water_day(10080)
    result = made.fit()
    assert not result.warnings
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=NM)


@pytest.mark.one_draw
def test_a_minimum_that_misfits_does_not_take_a_sound_one_with_it():
    made = salty_approaches(10019)
    result = made.fit()
    assert result.adopted == ("double_layer",)
    assert holds(result, made.truth["slip_length"])


def test_bumps_that_all_curves_share_are_no_misfit():
    assert not water_day(9007).fit().warnings


@pytest.mark.parametrize("seed", [7005, 7027])
def test_a_deflection_that_leads_the_piezo_is_no_gentle_lift(seed):
    made = short_ramps(seed)
    result = made.fit()
    assert not result.adopted and not result.warnings
    assert result.slip_length == pytest.approx(made.truth["slip_length"], abs=0.5 * NM)


def test_a_salt_in_the_wrong_unit_is_overruled():
    result = salt_day(100, salt=10.0, slip_length=5 * NM).fit(salt=0.01)
    assert severities(result)["contradicted"] != "note"
    assert holds(result, 5 * NM)
    assert result.value("implied_salt") == pytest.approx(10.0, rel=0.3)


@pytest.mark.parametrize(("factor", "branches"), [(0.55, "both"), (1.5, "approach")])
def test_a_table_gives_away_a_wrong_spring_constant(factor, branches):
    made = processed(100, branches, slip_length=8 * NM)
    raw, stated = made.raw, factor * made.truth["k_eff"]
    curves = [
        afmslip.Curve.from_forces(table, speed=it.speed, spring_constant=stated, name=it.name)
        for table, it in zip(made.tables, raw.curves, strict=True)
    ]
    result = afmslip.fit(curves, raw.probe, raw.viscosity, roughness=0)
    assert holds(result, 8 * NM)
    assert result.k_eff == pytest.approx(made.truth["k_eff"], rel=0.06)
    assert "stored_stiffness_disagrees" in severities(result)


@pytest.mark.one_draw
def test_curves_that_the_model_does_not_fit_are_left_out():
    sound = salt_day(101, salt=1.0, slip_length=8 * NM)
    dirty = salt_day(101, salt=1.0, slip_length=8 * NM, porous_layer=(30 * NM, 3 * NM))
    curves = [*sound.curves[:5], *dirty.curves[5:]]
    result = afmslip.fit(curves, sound.probe, sound.viscosity, salt=1, roughness=0)
    assert "flagged_but_fitted" not in severities(result)
    used = [curve.used for curve in result.curves]
    assert used == [not curve.flags for curve in result.curves]
    assert all(used[:5]) and not all(used)
    assert holds(result, 8 * NM)


@pytest.mark.parametrize("laser", [0.8, 0.85, 1.0])
def test_the_interval_of_friction_allows_for_the_lasers_spot(laser):
    assert holds(series(103, laser=laser, friction=0.135).fit(), 0.135, "friction")


def test_a_very_soft_lever_has_one_spring_constant():
    made = random_day(101, k_eff=0.01)
    result = made.fit()
    assert "stiffness_varies" not in severities(result)
    assert holds(result, made.truth["slip_length"])


def test_a_layer_keeps_the_uncertainty_of_the_probes_slip():
    made = series(104, porous_layer=(40 * NM, 10 * NM))
    result = made.fit(wall=afmslip.PorousLayer(), probe_slip=None, probe_slip_uncertainty=NM)
    assert "probe_slip" in result.budget().to_string()


def test_every_alignment_is_checked_for_stiffening():
    sound = series(105, speeds=(20 * UM, 80 * UM))
    # A spot that starts far off the detector's centre gains as the lever bends.
    off_centre = series(106, speeds=(30 * UM, 60 * UM), offset=-700 * NM)
    assert "stiffening" in severities(off_centre.fit())
    curves = [it.to_dataframe() for it in (*sound.curves, *off_centre.curves)]
    result = afmslip.fit(curves, sound.probe, sound.viscosity, alignment=list("aabb"))
    assert "stiffening" in severities(result)


def test_analyze_uses_the_chosen_model():
    made = water_day(100, speeds=(100 * UM,), noise=0.05 * NM, samples=4096, **SALTY)
    analysis = afmslip.analyze(made.curves[0], made.probe, made.viscosity)
    assert analysis.measured_k_eff == pytest.approx(made.truth["k_eff"], rel=0.1)


@pytest.mark.parametrize(
    ("name", "adopted"),
    [
        *[(f"water-{salt}mM", "double_layer") for salt in (0.3, 3, 30)],
        ("hydrophobic", "double_layer"),
        ("approaches-20mM", "double_layer"),
        ("open-loop", "hysteresis"),
    ],
)
def test_another_generators_series(shared, name, adopted):
    truth = json.loads((shared / "plain/truth.json").read_text())[name]
    given = dict(truth["given"])
    probe = afmslip.Probe(given.pop("radius"), given.pop("length"))
    result = afmslip.fit(shared / "plain" / name, probe, roughness=0, **given)
    assert adopted in result.adopted
    assert holds(result, truth["slip_length"][1])


def near_the_wall(result):
    traces = [curve.trace for curve in result.curves]
    near = [trace.residual[trace.fitted & (trace.separation < UM)] for trace in traces]
    return np.sqrt(np.mean(np.concatenate(near) ** 2))


@pytest.mark.parametrize(("name", "most"), [("reference-points", 1.7), ("flipsign", 1.2)])
def test_a_real_curve_in_water(shared, name, most):
    curves = afmslip.read(shared / f"instruments/jpk/*{name}*")
    curve = curves[min(1, len(curves) - 1)]
    result = afmslip.fit(curve, afmslip.Probe(18.64 * UM, 450 * UM), 0.95e-3)
    assert near_the_wall(result) <= most * NM


def test_the_real_series_in_glycerol(shared):
    result = afmslip.fit(shared / "glycerol", afmslip.Probe(4.547 * UM, 441 * UM), 0.808)
    assert near_the_wall(result) <= 0.7 * NM
