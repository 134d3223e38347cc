"""Whatever a public function or method is given, it returns a result or raises a `DataError`.

Functions are found from ``__all__``, and their arguments from their signatures. A new one needs at
most a sound value in `sound` for each required argument, and an entry in `PASSED_ON` for ``**``.
"""

import inspect
import math
import random
import tempfile
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

import afmslip
import matplotlib
import numpy as np
import pandas as pd
import pytest
import silica
from afmslip import DataError, plots
from afmslip.plots._study import surfaces
from afmslip.report import _figures as figures
from silica import LEVER, VISCOSITY
from thermal_lever import Lever

# Raise it to len(wrong_values()) to try every value in every argument.
TRIES = 20

# The function whose arguments a ** takes.
PASSED_ON = {
    "sweep": afmslip.simulate,
    "lever_shape": afmslip.simulate,
    "blind_test": afmslip.synthesize,
    "Curve.plot": plots.raw,
    "FitResult.refit": afmslip.fit,
    "FitResult.plot": plots.deflection,
    "Instrument.ordinary": afmslip.Instrument,
    "compare": afmslip.fit,
    "Study.refit": afmslip.fit,
    "Study.fit_spot": afmslip.fit,
    "Study.plot": surfaces,
    "Study.plot_curve": plots.deflection,
    "Study.plot_forces": plots.surface_forces,
    "BlindTest.fit": afmslip.fit,
    "plots.lever_shape": afmslip.simulate,
    "plots.drag": afmslip.simulate,
}


def wrong_values():
    loop = []
    loop.append(loop)
    numbers = [0, -1, 3, 1.5, 1e-320, 1e308, 10**30, 10**5000, math.nan, -math.inf, 1j, True]
    numbers += [np.float32(2), np.array(0.5), Decimal("sNaN"), Fraction(1, 3), np.ma.masked, pd.NA]
    texts = ["", "x", "3e-9", "a\0b", "\ud800", "x" * 5000, b"x", Path("absent")]
    groups = [[], (), {}, [None], ["a", "b"], [[1], [1, 2]], [10**400], (1, 2, 3), {1, 2}, loop]
    groups += [{"a": 1}, {1: None}, (None, None), range(3), iter([0]), slice(1), [[0, 1], [2, 3]]]
    arrays = [np.zeros(0), np.zeros(2), np.zeros((2, 2)), np.array(["a"]), np.array([1j, 2])]
    tables = [pd.Series([1.0, 2.0]), pd.DataFrame(), pd.DataFrame({"a": [1, 2]})]
    others = [None, object(), len, afmslip.Probe, silica.PROBE, np.datetime64("2013-02-04")]
    return numbers + texts + groups + arrays + tables + others


def written_sheet(folder, curves):
    """A surface for each curve."""
    for index, curve in enumerate(curves):
        curve.to_dataframe().to_csv(folder / f"{index}.csv", index=False)
    (folder / "sheet.csv").write_text("file,surface\n0.csv,a\n1.csv,b\n")
    return folder / "sheet.csv"


@cache
def examples():
    """An object of each public class that has methods."""
    curves = silica.curves([40e-6, 70e-6], samples=400, start=2e-6)
    curves[0].metadata["position"] = (0.0, 0.0)
    result = silica.fit(curves)
    ramps = afmslip.sweep(LEVER, VISCOSITY, speed=[40e-6, 70e-6], samples=20)
    blind = afmslip.blind_test(result, seed=0)
    analysis = afmslip.analyze(curves[0], LEVER, VISCOSITY)
    made = [curves[0], result, ramps, ramps[0], blind, analysis, result.fringe, LEVER]
    made += [result.settings, result.curves[0], result.curves[0].trace, afmslip.Instrument()]
    matplotlib.use("Agg")
    made.append(afmslip.browse(curves))
    spectrum = Lever().spectrum(0, bins=512)
    made += [spectrum, Lever().fit(spectrum)]
    with tempfile.TemporaryDirectory() as folder:
        made.append(afmslip.compare(written_sheet(Path(folder), curves), LEVER, VISCOSITY))
    return {type(each).__name__: each for each in made}


def sound(name):
    """Arguments that work: some by their own name, and some for one function only."""
    curve, result = examples()["Curve"], examples()["FitResult"]
    shared = {
        **{"probe": LEVER, "viscosity": VISCOSITY, "speed": 50e-6, "speeds": [50e-6]},
        **{"radius": 1e-5, "length": 1e-4, "h": 1.0, "b1": 1.0, "gap": 1.0, "temperature": 293.0},
        **{"data": [curve], "curve": curve, "df": curve.to_dataframe(), "times": [0.01]},
        **{"result": result, "like": result, "source": result, "answer": result, "index": 0},
        **{"name": "a", "path": "saved.afmslip", **vars(curve.extend)},
        **{"sheet": "sheet.csv", "study": examples()["Study"], "surface": "a"},
        **{"extend": curve.extend, "retract": curve.retract},
    }
    spectrum = examples()["Spectrum"]
    columns = {"frequency": spectrum.frequency, "density": spectrum.density}
    own = {
        "Spectrum": columns,
        "Spectrum.from_dataframe": {"df": pd.DataFrame(columns)},
        "Spectrum.from_samples": {"voltage": np.ones(600), "rate": 1e5},
        "read_spectrum": {"path": "spectrum.csv"},
        "fit_spectrum": {"spectrum": spectrum, "medium": "water", "sensitivity": 60e-9},
        "Settings.of_curves": {"positions": [0]},
        "Curve": {"speed": curve.speed},
        "Curve.from_forces": {
            "df": curve.to_dataframe().eval("gap = piezo + 1e-8 * voltage\nF = 1e-8 * voltage"),
            "spring_constant": 1.0,
        },
        "simulate": {"speed": 50e-6, "samples": 20},
        "read": {"source": "curve.csv"},
        "synthesize": {"samples": 50},
        "contact_gap": {"heights": np.zeros((8, 8)), "pixel": 5e-9},
        "FitResult.report": {"path": "report"},
        "Study.report": {"path": "report"},
        "Study.save": {"path": "study.afmslip"},
        "Study.plot_curve": {"curve": 0},
        "Browser.go_to": {"curve": 0},
        "fit": {"viscosity": VISCOSITY},
        "compare": {"viscosity": VISCOSITY},
    }
    if name == "plots.conditions":
        cells = {"file": [it.curve for it in result.curves], "temperature": [290, 300]}
        sheet = pd.DataFrame(cells | {"surface": "a", "viscosity": VISCOSITY})
        return shared, {"study": afmslip.compare(sheet, LEVER)}
    if name == "plots.static_force":
        return shared, {"result": silica.fit([curve], known={"debye_length": 1e-8})}
    if name == "plots.damping":
        drive = {"frequency": 200, "drive_amplitude": 2e-9, "start": 0.7e-6, "depth": 1e-7}
        driven = afmslip.synthesize(LEVER, VISCOSITY, [0.15e-6], samples=1000, **drive)
        return shared, {"result": silica.fit(driven)}
    return shared, own.get(name, {})


def public():
    """The name of every function, class and method that takes an argument."""
    names = [f"plots.{name}" for name in plots.__all__]
    for name in afmslip.__all__:
        thing = getattr(afmslip, name)
        if not inspect.isclass(thing):
            names += [name] * callable(thing)
        elif not issubclass(thing, BaseException):
            # The other classes only hold what a function found.
            is_found = thing in (afmslip.FitResult, afmslip.Study)
            names += [name] * (hasattr(thing, "__post_init__") and not is_found)
            for method, function in inspect.getmembers(thing, callable):
                # What a named tuple inherits is Python's own.
                is_ours = inspect.isfunction(function) or inspect.ismethod(function)
                if is_ours and (not method.startswith("_") or method == "__getitem__"):
                    takes = set(inspect.signature(function).parameters) - {"self"}
                    names += [f"{name}.{method}"] * bool(takes)
    return names


def find(name):
    owner, _, last = name.rpartition(".")
    return getattr({"": afmslip, "plots": plots, **examples()}[owner], last)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    matplotlib.use("Agg")
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(figures, "_OF_THE_SERIES", ())
    examples()["FitResult"].save("saved.afmslip")
    examples()["Curve"].to_dataframe().to_csv("curve.csv", index=False)
    pd.DataFrame(sound("Spectrum")[1]).to_csv("spectrum.csv")
    written_sheet(tmp_path, [each.curve for each in examples()["FitResult"].curves])
    yield lambda: pyplot.close("all")
    pyplot.close("all")


def escapes(place, call, tidy):
    """A line for each raw exception that some wrong values raise."""
    found = {}
    for index, value in random.Random(place).sample(list(enumerate(wrong_values())), TRIES):
        try:
            repr(call(value))
        except DataError:
            pass
        except Exception as error:
            found.setdefault(f"{error!r:.90}", []).append(index)
        tidy()
    return [f"{place}: {text} for values {where}" for text, where in found.items()]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", public())
def test_only_a_result_or_a_data_error_comes_back(name, scratch):
    function, (shared, own) = find(name), sound(name)
    parameters = inspect.signature(function).parameters.values()
    names = [p.name for p in parameters if p.kind is not p.VAR_KEYWORD]
    if len(names) < len(parameters):
        more = [*inspect.signature(PASSED_ON[name]).parameters, "misspelt"]
        names += [each for each in more if each not in names]
    required = [p.name for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    arguments = {each: own[each] if each in own else shared[each] for each in required} | own
    function(**arguments)

    def call(argument, value):
        return function(**arguments | {argument: value})

    escaped = [it for n in names for it in escapes(f"{name} {n}", partial(call, n), scratch)]
    assert not escaped, "\n".join(escaped)


def with_metadata(value):
    curve = examples()["Curve"]
    curve = replace(curve, metadata=dict.fromkeys(KEYS, value))
    repr(afmslip.analyze(curve, LEVER))
    result = silica.fit([curve], method="attard")
    result.save("odd.afmslip")
    return result.to_dict(), result.to_dataframe(), afmslip.load("odd.afmslip")


def with_option(**option):
    return afmslip.fit(
        [examples()["Curve"]], LEVER, **{"viscosity": VISCOSITY, "method": "attard"} | option
    )


def with_cell(column, value):
    sheet = pd.read_csv("sheet.csv").assign(spot=1, viscosity=VISCOSITY).astype(object)
    cells = np.array(sheet[column], object)
    cells[0] = value
    return afmslip.compare(sheet.assign(**{column: pd.Series(cells, dtype=object)}), LEVER)


KEYS = ["source", "sensitivity", "acquired", "position", "notes", "listed", "piezo_measured"]
WITHIN = {
    "known": lambda value: with_option(known={"gap": value}),
    "its uncertainty": lambda value: with_option(known={"k_eff": (1.7, value)}),
    "free": lambda value: with_option(free=[value]),
    "viscosity": lambda value: with_option(viscosity={examples()["Curve"].name: value}),
    "alignment": lambda value: with_option(alignment=[value]),
    "a sheet's file": lambda value: with_cell("file", value),
    "a sheet's spot": lambda value: with_cell("spot", value),
    "a sheet's viscosity": lambda value: with_cell("viscosity", value),
    "static_force": lambda value: afmslip.simulate(
        LEVER, VISCOSITY, speed=5e-5, samples=20, static_force=[(1e-9, value)]
    ),
    "metadata": with_metadata,
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("place", WITHIN)
def test_so_too_for_a_wrong_value_within_an_argument(place, scratch):
    escaped = escapes(place, WITHIN[place], scratch)
    assert not escaped, "\n".join(escaped)
