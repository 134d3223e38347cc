"""Files that earlier versions saved, files that were edited, and the records behind both.

Each version of the format wrote its own files in ``data``, from synthetic curves, and
`saved-values.json` holds what it said of them. Never write them again.
"""

import json
import math
import random
import zipfile
from functools import reduce
from operator import getitem
from pathlib import Path

import afmslip
import pandas as pd
import pytest
import silica
from afmslip import DataError, _core
from afmslip._saving import archive, migrations
from silica import NM

DATA = Path(__file__).parent / "data"
VALUES = json.loads((DATA / "saved-values.json").read_text(encoding="utf-8"))
DELETED = object()
WRONG = (DELETED, None, True, 0, -1, 7, 1e99, 1e-300, 10**400, math.nan, "x", "\ud800", [], {})


@pytest.mark.parametrize(
    "name", [pytest.param(it, marks=[pytest.mark.rendered] * (it == "format-2")) for it in VALUES]
)
def test_an_earlier_file_opens_reports_and_refits(name, tmp_path):
    loaded, then = afmslip.load(DATA / f"{name}.afmslip"), VALUES[name]
    assert (loaded.slip_length, loaded.warnings) == (then["slip_length"], then["warnings"])
    assert loaded.interval() == pytest.approx(then["interval"], rel=1e-9, abs=0)
    assert [curve.used for curve in loaded.curves] == then["used"]
    assert "data:image/png" in loaded.report(tmp_path).read_text(encoding="utf-8")
    assert afmslip.load(tmp_path / "result.afmslip").to_dict() == loaded.to_dict()
    again = loaded.refit()
    assert [curve.used for curve in again.curves] == then["used"]
    assert again.slip_length == pytest.approx(loaded.slip_length, abs=0.5 * NM)


@pytest.mark.parametrize("version", [2, 3, 4])
def test_an_earlier_study_opens_and_refits(version):
    study = afmslip.load(DATA / f"format-{version}-study.afmslip")
    then = pd.read_csv(DATA / f"format-{version}-study.csv")
    pd.testing.assert_frame_equal(study.to_dataframe()[list(then)], then, check_dtype=False, atol=0)
    again = study.refit().to_dataframe()
    assert again.difference.tolist() == pytest.approx(then.difference.tolist(), abs=0.5 * NM)


def test_what_was_adopted_and_the_second_result_are_saved():
    loaded, then = afmslip.load(DATA / "format-4.afmslip"), VALUES["format-4"]
    assert list(loaded.adopted) == then["adopted"] == ["double_layer"]
    assert loaded.value("one_sided_slip_length") == then["one_sided_slip_length"]
    assert afmslip.load(DATA / "format-4-study.afmslip").adopted == {"glass": (), "rough": ("gap",)}


def test_an_earlier_result_forbade_no_force():
    settings = afmslip.load(DATA / "format-3.afmslip").settings
    assert False not in (settings.double_layer, settings.static_force)


def places(value, here=()):
    yield here
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*here, key))


class Editor:
    """Writes a saved result again with one value changed."""

    def __init__(self, source, target):
        self.target = target
        with zipfile.ZipFile(source) as pack:
            self.members = {name: pack.read(name) for name in pack.namelist()}
        self.text = self.members.pop("afmslip.json")
        self.places = list(places(json.loads(self.text)))[1:]

    def load(self, place, value):
        description = json.loads(self.text)
        parent = reduce(getitem, place[:-1], description)
        if value is DELETED:
            del parent[place[-1]]
        else:
            parent[place[-1]] = value
        with zipfile.ZipFile(self.target, "w") as pack:
            for name, content in (self.members | {"afmslip.json": json.dumps(description)}).items():
                pack.writestr(name, content)
        return afmslip.load(self.target)


@pytest.fixture
def editor(tmp_path):
    return Editor(DATA / "format-1-left-out.afmslip", tmp_path / "edited.afmslip")


def test_any_edit_is_refused_or_harmless(editor, tmp_path):
    chance, opened = random.Random(0), []
    for place in editor.places:
        for value in chance.sample(WRONG, 2):
            try:
                opened.append(editor.load(place, value))
            except DataError as error:
                assert "edited.afmslip" in str(error)
    assert len(opened) > 50
    for result in opened:
        assert "Slip length" in repr(result)
        json.dumps(result.to_dict(), allow_nan=False)
        assert all(len(result.budget(name)) for name in result.parameters)
    for result in chance.sample(opened, 2):
        assert result.report(tmp_path).exists()


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (
            ("outcome", "estimates", "k_eff", "value"),
            "1.7",
            r"Expected `float`, got `str`.*estimates.*\.value",
        ),
        (("outcome", "estimates", "k_eff", "value"), -1.7, "k_eff is within its range"),
        (("outcome", "estimates", "k_eff"), DELETED, "are estimated"),
        (("outcome", "curves", 0, "fit"), None, "a used curve has a fit"),
        (("outcome", "colour"), "red", "unknown field `colour`"),
        (("settings", "roughness"), DELETED, "lacks the key 'roughness'"),
        (("settings", "colour"), "red", "colour"),
        (("probe", "tilt_deg"), DELETED, "lacks the key 'tilt_deg'"),
        (("outcome", "curves", 0, "fit", "misfit"), -1.0, r">= 0.*misfit"),
        (("outcome", "friction"), None, "got `null`.*friction"),
        (("settings", "exclude"), [9], "name curves"),
        (("viscosity", 0), DELETED, "every curve"),
    ],
)
def test_the_refusal_names_the_edit(editor, place, value, words):
    with pytest.raises(DataError, match=words):
        editor.load(place, value)


def test_a_field_renamed_in_the_extension_is_noticed(monkeypatch):
    def renamed(*arguments, fit=_core.fit):
        outcome, traces = fit(*arguments)
        outcome["tilt_of_baseline"] = outcome.pop("virtual_deflection")
        return outcome, traces

    monkeypatch.setattr(_core, "fit", renamed)
    with pytest.raises(RuntimeError, match="tilt_of_baseline"):
        silica.fit(silica.curves([50e-6], samples=500))


def test_a_fit_that_ran_away_is_refused(monkeypatch):
    def ran_away(*arguments, fit=_core.fit):
        outcome, traces = fit(*arguments)
        outcome["estimates"]["k_eff"]["value"] = math.nan
        return outcome, traces

    monkeypatch.setattr(_core, "fit", ran_away)
    with pytest.raises(DataError, match="ran away"):
        silica.fit(silica.curves([50e-6], samples=500))


def test_an_older_file_gets_the_defaults_of_later_fields():
    old = afmslip.load(DATA / "format-1.afmslip")
    assert old.faults is None
    assert math.isnan(old.curve().max_shear_rate)


def test_a_migration_runs_before_the_check(editor, monkeypatch):
    def migrate(description):
        description["outcome"]["windows"] = []

    monkeypatch.setitem(migrations.MIGRATIONS, archive.FORMAT_VERSION, migrate)
    monkeypatch.setattr(archive, "FORMAT_VERSION", archive.FORMAT_VERSION + 1)
    assert editor.load(("outcome", "windows"), DELETED).windows().empty
