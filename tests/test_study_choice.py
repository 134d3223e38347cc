"""Each surface of a synthetic study chooses its own model."""

import afmslip
import pytest
import studies
from studies import NM

SPOTS = {"glass": [1 * NM, 1 * NM], "coated": [6 * NM, 6 * NM]}


def compared(folder, coated, **options):
    made = studies.plain(folder, SPOTS, 1 * NM, surfaces={"coated": coated})
    return afmslip.compare(made.sheet, made.probe, reference="glass", roughness=0, **options)


def test_only_the_surface_that_shows_a_cause_adopts_it(tmp_path):
    study = compared(tmp_path, {"gap": 12 * NM})
    assert study.adopted == {"glass": (), "coated": ("gap",)}
    assert study.value("coated") == pytest.approx(6 * NM, abs=1.5 * NM)


@pytest.mark.parametrize("gap", [2 * NM, 3 * NM, 4 * NM])
def test_a_rival_that_does_not_win_clearly_widens_the_interval(tmp_path, gap):
    study = compared(tmp_path, {"gap": gap})
    assert study.adopted["coated"] or "other models" in study.budget("coated").to_string()


def test_a_known_gap_does_not_hide_a_particle(tmp_path):
    made = studies.plain(tmp_path, SPOTS, 1 * NM)
    (tmp_path / "dirty").mkdir()
    dirty = studies.plain(tmp_path / "dirty", SPOTS, 1 * NM, surfaces={"coated": {"gap": 30 * NM}})
    sheet = made.sheet.copy()
    sheet.loc[7, "file"] = dirty.sheet.file[7]
    known = {"gap": {"glass": 0.0, "coated": 0.2 * NM}}
    table = afmslip.compare(sheet, made.probe, reference="glass", known=known).curve_table()
    (flags,) = table["flags"][~table.used]
    assert "a particle in the gap" in flags


def test_a_hydrophobic_surface_keeps_its_attraction_beside_the_others(tmp_path):
    made = studies.with_a_hydrophobic_coating(tmp_path, 1)
    study = afmslip.compare(made.sheet, made.probe, probe_slip=0, roughness=0)
    assert study.adopted == {"glass": ("double_layer",), "coated": ("double_layer", "static_force")}
    assert study.value("coated") == pytest.approx(made.slips["coated"], abs=2 * NM)
