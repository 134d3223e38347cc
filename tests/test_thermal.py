"""The spring constant from thermal noise, against an independent beam and real files."""

import json
from dataclasses import replace
from pathlib import Path

import afmslip
import microscope
import numpy as np
import pytest
import silica
import studies
from afmslip import DataError, Spectrum, cli
from afmslip._results import thermal_wording
from matplotlib.figure import Figure
from scipy.constants import Boltzmann
from silica import codes, notes
from thermal_lever import MEDIA, TEMPERATURE, Lever, random_tune, sensitivity_at_rest

Day = tuple[afmslip.FitResult, Lever, Spectrum]
IN_WATER, IN_AIR = Lever(), Lever(medium="air")


def holds(tune: afmslip.ThermalResult, truth: float, name: str = "k_eff") -> bool:
    low, high = tune.interval(name)
    return low < truth < high


@pytest.fixture(scope="module")
def spectrum() -> Spectrum:
    return IN_WATER.spectrum(0)


@pytest.mark.parametrize("medium", MEDIA)
def test_random_colloid_probes(medium: str) -> None:
    levers, spectra = zip(*(random_tune(seed, medium) for seed in range(1000, 1040)), strict=True)
    tunes = list(map(Lever.fit, levers, spectra))
    truths = np.array([lever.k_eff for lever in levers])
    errors = [tune.value() for tune in tunes] / truths - 1
    low, high = np.transpose([tune.interval() for tune in tunes]) / truths
    assert np.sqrt(np.mean(errors**2)) < 0.025
    assert np.median(high - low) / 2 < 0.08
    assert np.mean((low < 1) & (high > 1)) >= 0.9
    assert np.mean([bool(tune.warnings) for tune in tunes]) <= 0.15


@pytest.mark.parametrize("tilt_deg", [0, -11, -20])
@pytest.mark.parametrize("radius", [1e-7, 6e-6, 18e-6])
def test_without_noise_the_sphere_and_the_tilt_are_allowed_for(
    radius: float, tilt_deg: float
) -> None:
    lever = Lever(medium="air", radius=radius, length=120e-6, tilt_deg=tilt_deg)
    tune = lever.fit(lever.spectrum(0, averages=1e12, lines=0))
    assert tune.value() == pytest.approx(lever.k_eff, rel=0.003)
    assert tune.value("resonance") == pytest.approx(lever.resonance, rel=1e-3)
    assert (
        tune.value("k0") == afmslip.Probe(radius, 120e-6, tilt_deg=tilt_deg, k_eff=tune.value()).k0
    )
    assert not tune.findings


def oscillator(seed: int, averages: float, quality: float = 200.0, smoothing: int = 1) -> Spectrum:
    """Its area is 1e-6 V²."""
    frequency = np.arange(1, 6001) * 10.0
    x = frequency / 20e3
    mean = 2e-6 / (np.pi * 20e3 * quality) / ((1 - x**2) ** 2 + (x / quality) ** 2) + 1e-13
    noise = np.random.default_rng(seed).gamma(averages, 1 / averages, len(x) + smoothing - 1)
    return Spectrum(frequency, mean * np.convolve(noise, np.ones(smoothing), "valid") / smoothing)


@pytest.mark.parametrize(("averages", "smoothing"), [(1, 1), (4, 1), (10, 3)])
def test_few_averages_leave_no_bias_and_the_noise_is_as_stated(
    averages: float, smoothing: int
) -> None:
    spectra = (oscillator(seed, averages, 20, smoothing) for seed in range(100))
    tunes = [afmslip.fit_spectrum(it, 200e-6, medium="air") for it in spectra]
    areas = np.array([tune.value("mean_square") for tune in tunes])
    stated = np.mean([tune.budget("mean_square").uncertainty[0] for tune in tunes])
    assert areas.mean() == pytest.approx(1e-6, rel=0.02)
    assert areas.std() == pytest.approx(stated, rel=0.25)


def test_without_a_sensitivity_there_is_all_but_the_spring_constant() -> None:
    tune = afmslip.fit_spectrum(oscillator(0, 100), 200e-6, medium="air")
    assert (tune.parameters, tune.warnings) == (["resonance", "quality", "mean_square"], [])
    assert holds(tune, 20e3, "resonance") and holds(tune, 200, "quality")
    assert "no sphere" in repr(tune) and "k_eff" not in tune.to_dict()
    with pytest.raises(DataError, match="sensitivity"):
        _ = tune.known


def test_the_sensitivity_enters_squared_and_the_temperature_once(spectrum: Spectrum) -> None:
    exact = IN_WATER.fit(spectrum)
    typed = IN_WATER.fit(spectrum, sensitivity_uncertainty=None)
    budget = typed.budget().set_index("source")
    assert budget.uncertainty["sensitivity"] == pytest.approx(0.06 * exact.value())
    assert budget.share.sum() == pytest.approx(1)
    bare = {"spectrum": spectrum, "probe": 200e-6, "medium": MEDIA["water"]}
    one = afmslip.fit_spectrum(**bare, sensitivity=60e-9, temperature=300)
    other = afmslip.fit_spectrum(**bare, sensitivity=66e-9, temperature=330)
    assert one.value() / other.value() == pytest.approx(1.1)


@pytest.mark.parametrize("lever", [IN_WATER, IN_AIR], ids=["water", "air"])
def test_a_recorded_deflection_with_hum_and_drift(lever: Lever) -> None:
    rate, time = 8 * lever.resonance, np.arange(2**18) / (8 * lever.resonance)
    voltage = lever.record(0, len(time), rate)
    tones = sum(np.sin(2 * np.pi * it * time) for it in (50, 0.61 * lever.resonance))
    tune = lever.fit(Spectrum.from_samples(voltage + 3 * voltage.std() * (tones + time), rate))
    assert holds(tune, lever.k_eff) and not tune.warnings


def test_lines_are_left_out_even_on_the_peak() -> None:
    clean = IN_WATER.spectrum(1, lines=0)
    density = clean.density.copy()
    density[[600, 1024, 1025]] *= 40
    tune = IN_WATER.fit(Spectrum(clean.frequency, density))
    assert tune.value() == pytest.approx(IN_WATER.fit(clean).value(), rel=1e-3)
    assert (codes(tune), notes(tune)) == ([], ["lines"])
    drawn = {it.get_label(): it.get_xdata() for it in tune.plot(Figure().add_subplot()).lines}
    assert {*clean.frequency[[600, 1024, 1025]] / 1e3} <= {*drawn["Spurious lines"]}
    assert {"Measured", "Out of range", "Fit"} <= drawn.keys()


@pytest.mark.parametrize("lever", [IN_WATER, IN_AIR], ids=["water", "air"])
def test_a_larger_vibration_of_the_room_is_not_taken_for_the_lever(lever: Lever) -> None:
    plain = lever.spectrum(2)
    centre, area = 0.04 * lever.resonance, 3 * Boltzmann * TEMPERATURE / lever.k_eff
    hump = np.exp(-18 * (plain.frequency / centre - 1) ** 2) * 2.4 / centre
    tune = lever.fit(Spectrum(plain.frequency, plain.density + area / lever.sensitivity**2 * hump))
    assert holds(tune, lever.k_eff)


@pytest.mark.parametrize("order", [0, 2, 8])
@pytest.mark.parametrize("averages", [1, 30, 1000])
def test_noise_and_a_filter_are_no_peak(averages: float, order: int) -> None:
    frequency = np.arange(1, 4097) * 20.0
    density = 1e-12 * (1 + 2e3 / frequency) / (1 + (frequency / 40e3) ** order)
    density *= np.random.default_rng(order).gamma(averages, 1 / averages, len(frequency))
    density[[300, 2000]] *= 50
    with pytest.raises(DataError, match="no resonance peak"):
        IN_WATER.fit(Spectrum(frequency, density))


@pytest.mark.parametrize("sensitivity", [60e-9, None])
def test_in_an_oil_the_second_mode_is_not_taken_for_the_first(
    sensitivity: float | None, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setitem(MEDIA, "oil", (1100.0, 0.025))
    lever = Lever(medium="oil", k_eff=0.5)
    frequency = np.arange(1, 8193) * lever.resonance / 300
    noise = np.random.default_rng(0).gamma(100, 0.01, len(frequency))
    spectrum = Spectrum(frequency, (lever.density(frequency) + 1e-12) * noise)
    with pytest.raises(DataError, match="first mode has no peak"):
        afmslip.fit_spectrum(spectrum, lever.probe, medium=MEDIA["oil"], sensitivity=sensitivity)


def test_what_cannot_be_measured_names_its_cause(spectrum: Spectrum) -> None:
    with pytest.raises(DataError, match=r"too narrow for bins of 10\.00 Hz"):
        afmslip.fit_spectrum(oscillator(0, 100, quality=5000), 200e-6, medium="air")
    narrow = afmslip.fit_spectrum(oscillator(0, 1000, quality=1000), 200e-6, medium="air")
    assert codes(narrow) == ["narrow_peak"] and holds(narrow, 1e-6, "mean_square")
    with pytest.raises(DataError, match="too short"):
        Spectrum.from_samples(IN_AIR.record(0, 200, 2e5), 2e5)
    with pytest.raises(DataError, match="too short"):
        IN_AIR.fit(Spectrum.from_samples(IN_AIR.record(0, 3000, 2e5), 2e5))
    assert codes(IN_AIR.fit(IN_AIR.spectrum(0, averages=2))) == ["short_record"]
    with pytest.raises(DataError, match="range is too short"):
        IN_WATER.fit(spectrum, frequency_range=(1, 40))
    with pytest.raises(DataError, match="medium is not in the file"):
        IN_WATER.fit(spectrum, medium=None)
    with pytest.raises(DataError, match="62e-9"):
        IN_WATER.fit(spectrum, sensitivity=60)


def test_wrong_inputs_are_noticed(spectrum: Spectrum) -> None:
    assert codes(IN_WATER.fit(spectrum, medium="air")) == ["damping"]
    assert codes(IN_WATER.fit(spectrum, sensitivity=6e-9)) == ["damping"]
    too_low = IN_WATER.fit(spectrum, sensitivity=25e-9)
    assert codes(too_low) == ["damping"] and holds(too_low, IN_WATER.resonance, "resonance")
    second_mode = IN_AIR.resonance * np.array([5, 14])
    frequency = np.linspace(*second_mode, 8000)
    assert "damping" in codes(IN_AIR.fit(Spectrum(frequency, IN_AIR.density(frequency) + 1e-13)))
    assert codes(IN_AIR.fit(IN_AIR.spectrum(0), sphere_density=8000)) == ["heavy_sphere"]
    near = IN_WATER.resonance * np.array([0.8, 1.3])
    assert "part_of_peak" in codes(IN_WATER.fit(spectrum, frequency_range=near))


def test_the_manual_has_every_finding() -> None:
    page = (Path(__file__).parents[1] / "docs" / "thermal.md").read_text(encoding="utf-8")
    every = thermal_wording.WARNINGS | thermal_wording.NOTES
    assert [code for code in every if f"`{code}`" not in page] == []


@pytest.fixture(scope="module")
def day() -> Day:
    """Ramps through a curved detector, their fit, and a spectrum with the same alignment."""
    made = microscope.series(0, samples=1200, viscosity=8.9e-4, k_eff=0.15, radius=15e-6)
    setup = made.setup
    lever = Lever(setup.k_eff, setup.radius, setup.length, sensitivity=sensitivity_at_rest(setup))
    return made.fit(), lever, lever.spectrum(0)


def compared(result: afmslip.FitResult | afmslip.Study) -> list[str]:
    return [it.text for it in result.findings if it.code == "stiffness_compared"]


@pytest.mark.one_draw
def test_the_ramps_give_the_slope_at_rest_and_then_check_the_result(
    day: Day, tmp_path: Path
) -> None:
    result, lever, spectrum = day
    tune = lever.fit(spectrum, sensitivity=result, sensitivity_uncertainty=None)
    assert result.curves[0].sensitivity > 1.03 * lever.sensitivity
    assert tune.sensitivity == pytest.approx(lever.sensitivity, rel=0.005)
    assert 0.01 < tune.to_dict()["sensitivity"]["uncertainty"] < 0.02
    assert holds(tune, lever.k_eff) and not tune.warnings
    in_air = replace(lever, medium="air")
    assert codes(in_air.fit(in_air.spectrum(0), sensitivity=result)) == ["other_fluid"]
    checked = result.refit(known=tune.known)
    assert compared(result) == [] and "constants agree" in compared(checked)[0]
    assert "constants agree" in checked.report(tmp_path).read_text(encoding="utf-8")
    wrong = result.refit(known={"k_eff": (1.5 * tune.value(), tune.uncertainty())})
    assert (codes(wrong), compared(wrong)) == (["contradicted"], [])


def test_a_spectrum_in_metres_takes_the_ramps_slope_through_the_stored_one(day: Day) -> None:
    result, lever, spectrum = day
    in_volts = lever.fit(spectrum, sensitivity=result)
    in_metres = Spectrum(spectrum.frequency, spectrum.density * 50e-9**2, {"unit": "m"})
    with pytest.raises(DataError, match="already in metres"):
        lever.fit(in_metres, sensitivity=result)
    in_metres.metadata["sensitivity"] = 50e-9
    assert lever.fit(in_metres, sensitivity=result).value() == pytest.approx(in_volts.value())


def test_ramps_without_one_detector_are_refused(day: Day) -> None:
    result, lever, spectrum = day
    with pytest.raises(DataError, match="joint"):
        lever.fit(spectrum, sensitivity=result.refit(method="attard"))
    labels = [index % 2 for index in range(len(result.curves))]
    with pytest.raises(DataError, match="several alignments"):
        lever.fit(spectrum, sensitivity=result.refit(alignment=labels))


def test_known_takes_k0(tmp_path: Path) -> None:
    k0, k_eff = silica.LEVER.k0, silica.LEVER.k_eff
    result = silica.fit(silica.curves(silica.SPEEDS[3:], samples=600), known={"k0": k0})
    assert result.k0 == pytest.approx(k0)
    known = result.refit(known={"k0": (k0, 0.1 * k0)}).settings.known
    assert dict(known) == {"k_eff": pytest.approx((k_eff, 0.1 * k_eff))}
    with pytest.raises(DataError, match="both k_eff and k0"):
        result.refit(known={"k0": k0, "k_eff": k_eff})
    made = studies.plain(tmp_path, {"glass": [1e-9], "coated": [6e-9]}, 1e-9)
    study = afmslip.compare(made.sheet, made.probe, known={"k0": (k0, 0.05)}, reference="glass")
    assert "constants agree" in compared(study)[0]


def test_the_command(day: Day, tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> None:
    result, lever, spectrum = day
    table, saved = tmp_path / "lever.csv", tmp_path / "day.afmslip"
    rows = np.c_[spectrum.frequency, spectrum.density]
    np.savetxt(table, rows, delimiter=",", header="Frequency (Hz),PSD (V^2/Hz)")
    result.save(saved)
    words = ["thermal", str(table), f"--radius={lever.radius}", f"--length={lever.length}"]
    options = "--width 30um --medium 1g/mL,0.9mPa.s --temperature 23C --sphere-density 2.2g/cm3"
    options += " --frequency-range 1kHz,30kHz --sensitivity-uncertainty 1% --json"
    assert cli.main([*words, *options.split(), "--sensitivity", str(saved)]) == 0
    same = {"medium": (1e3, 9e-4), "temperature": 296.15, "sphere_density": 2200}
    same |= {"frequency_range": (1e3, 30e3), "sensitivity_uncertainty": 0.01}
    expected = lever.fit(spectrum, sensitivity=result, **same).interval()
    assert json.loads(capsys.readouterr().out)["intervals"]["k_eff"] == pytest.approx(expected)

    (tmp_path / "thermal.png").write_text("mine")
    assert cli.main([*words, "--medium=water", "--sensitivity=62nm/V", f"--out={tmp_path}"]) == 0
    assert "62 nm/V" in capsys.readouterr().out
    assert (tmp_path / "thermal.png").read_text() == "mine"
    assert (tmp_path / "thermal-2.png").read_bytes().startswith(b"\x89PNG")
    assert cli.main(words) == 1
    assert "--medium" in capsys.readouterr().err


def test_another_generators_spectra(shared: Path) -> None:
    for name, truth in json.loads((shared / "spectra" / "truth.json").read_text()).items():
        given = truth["given"]
        probe = afmslip.Probe(given.pop("radius"), given.pop("length"))
        tune = afmslip.fit_spectrum(shared / "spectra" / f"{name}.csv", probe, **given)
        assert tune.value() == pytest.approx(truth["k_eff"], rel=0.025)
        assert not tune.warnings


def test_a_real_spectrum_in_water_does_not_depend_on_the_range(shared: Path) -> None:
    spectrum = afmslip.read_spectrum(shared / "spectra" / "real" / "water.tnd")
    ranges = [None, (10e3, 40e3), (1e3, 60e3), (1e3, 100e3)]
    tunes = [afmslip.fit_spectrum(spectrum, 54e-6, frequency_range=it) for it in ranges]
    areas = [tune.value("mean_square") for tune in tunes]
    assert areas == pytest.approx([6.63e-4] * 4, rel=0.04)
    assert max(areas) / min(areas) < 1.02
    assert codes(tunes[0]) == ["circular_sensitivity"]


def test_real_spectra_in_air_and_in_a_vacuum(shared: Path) -> None:
    real = shared / "spectra" / "real"
    tune = afmslip.fit_spectrum(shared / "exports" / "real-thermal.nid", 225e-6)
    assert tune.value("resonance") == pytest.approx(179.8e3, rel=1e-3)
    assert 370 < tune.value("quality") < 450
    assert Boltzmann * 313.15 / tune.value("mean_square") == pytest.approx(10.9, rel=0.02)
    assert "stated_stiffness" in codes(tune)
    tune = afmslip.fit_spectrum(real / "high-q.csv", 125e-6, medium="air")
    assert tune.value("resonance") == pytest.approx(70561.3, abs=0.1)
    assert tune.value("quality") == pytest.approx(29000, rel=0.03)
    assert Boltzmann * 298 / tune.value("mean_square") == pytest.approx(20.8, rel=0.01)
    with pytest.raises(DataError, match=r"narrow\.nid: the peak at 327\d\d Hz is too narrow"):
        afmslip.fit_spectrum(real / "narrow.nid", 125e-6)
