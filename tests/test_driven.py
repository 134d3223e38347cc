"""Curves with an oscillating drive. All are synthetic, most from the independent microscope."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import afmslip
import microscope
import numpy as np
import pytest
from afmslip import Branch, Curve, DataError, plots
from matplotlib.figure import Figure
from microscope import Inertia, Series
from pages import Page

NM, UM = 1e-9, 1e-6
SHORT = {"start": 0.45 * UM, "samples": 600}


@cache
def oil() -> Series:
    return microscope.driven_day(0, **SHORT)


@cache
def fitted() -> afmslip.FitResult:
    return oil().fit()


def codes(result: afmslip.FitResult) -> set[str]:
    return {finding.code for finding in result.findings}


def assert_found(result: afmslip.FitResult, truth: float, within: float) -> None:
    """One day in twenty misses its 95 % interval, so its coverage is left to the benchmark."""
    low, high = result.interval(level=0.997)
    assert low <= truth <= high
    assert np.ptp(result.interval()) < 2 * within


def with_readings(curve: Curve, change: Callable[[np.ndarray, np.ndarray], tuple]) -> Curve:
    extend, retract = (
        Branch(it.time, it.piezo, it.voltage, *change(it.amplitude, it.phase))
        for it in (curve.extend, curve.retract)
    )
    return replace(curve, extend=extend, retract=retract)


def test_the_microscope_follows_the_closed_form() -> None:
    """A level lever without drag, on which −d/Z = iωγ/(k + iωγ)."""
    plain = {"tilt_deg": 0.0, "drag_length": 1e-9, "slip_length": 0.0, "hamaker": 1e-23}
    quiet = {"noise": 0.0, "piezo_noise": 0.0, "virtual_deflection": 0.0, "drift_scatter": 0.0}
    ramp = {"speeds": (0.1 * UM,), "start": 0.2 * UM, "depth": -30 * NM, "rounding": 0.0}
    drive = {"frequency": 100.0, "lock_in_poles": 1, "lock_in_time": 2e-3, "samples": 100}
    made = microscope.series(**plain, **quiet, **ramp, **drive, offset=0.0, offset_scatter=0.0)
    setup, branch = made.setup, made.curves[0].extend
    volts = microscope.signals.volts_per_metre(setup) * setup.drive_amplitude
    read = -branch.amplitude * np.exp(1j * np.radians(branch.phase)) / volts
    gap = branch.piezo + branch.voltage * setup.drive_amplitude / volts + 0.1 * UM * 7e-3
    loss = 200j * np.pi * 6 * np.pi * setup.viscosity * setup.radius**2 / gap
    assert read == pytest.approx(loss / (setup.k_eff + loss), rel=0.03)


def test_a_day_in_oil() -> None:
    result, setup = fitted(), oil().setup
    assert_found(result, setup.slip_length, 1.3 * NM)
    assert result.k_eff == pytest.approx(setup.k_eff, rel=0.03)
    assert (result.warnings, result.adopted) == ([], ())
    for curve, share, frequency in zip(
        result.curves, setup.drive_share, setup.frequency, strict=True
    ):
        found, delay = curve.oscillation, setup.lock_in_poles * setup.lock_in_time + 0.5 / frequency
        assert found.amplitude == pytest.approx(share * setup.drive_amplitude, rel=0.04)
        assert found.reversed == (setup.phase_sign < 0)
        assert abs(found.delay - delay) * setup.speeds[0] < 1.5 * NM


def test_a_double_layer_is_adopted_and_shows_as_stiffness() -> None:
    day = microscope.driven_day(7, **SHORT, inertia=None, static_force=((8e-9, 15 * NM),))
    result = day.fit(known={"electroviscous_share": 0})
    assert_found(result, day.setup.slip_length, 2.5 * NM)
    assert result.adopted == ("double_layer",)
    near = result.impedance().query("15e-9 < separation < 50e-9")
    expected = 8e-9 / (15 * NM) * np.exp(-near.separation / (15 * NM))
    assert np.median(near.stiffness / expected) == pytest.approx(1, abs=0.15)


CHANGES = {
    "shifted": lambda size, phase: (size, phase + 77.0),
    "reversed": lambda size, phase: (size, -phase),
    "wrapped": lambda size, phase: (size, (phase + 140) % 360),
    "unwrapped": lambda size, phase: (size, np.unwrap(phase, period=360) - 720),
}


@pytest.mark.parametrize("name", [*CHANGES, "quadratures"])
def test_how_the_phase_is_written_changes_nothing(name: str) -> None:
    def as_quadratures(curve: Curve) -> Curve:
        table = curve.to_dataframe()
        reading = table.pop("amplitude").to_numpy() * np.exp(
            1j * np.radians(table.pop("phase").to_numpy())
        )
        return Curve.from_dataframe(table.assign(x=reading.real, y=reading.imag), **curve._drive)

    change = CHANGES.get(name)
    curves = [with_readings(it, change) if change else as_quadratures(it) for it in oil().curves]
    result = replace(oil(), curves=curves).fit()
    assert result.slip_length == pytest.approx(fitted().slip_length, abs=0.005 * NM)
    assert result.interval() == pytest.approx(fitted().interval(), abs=0.01 * NM)


@pytest.mark.parametrize(("gain", "typed"), [(0.707, 1.0), (1e3, 1.0), (1.0, 0.4), (1.0, 3.0)])
def test_a_gain_of_the_lock_in_or_a_wrong_amplitude_hardly_matters(
    gain: float, typed: float
) -> None:
    curves = [with_readings(it, lambda size, phase: (gain * size, phase)) for it in oil().curves]
    curves = [replace(it, drive_amplitude=typed * it.drive_amplitude) for it in curves]
    result = replace(oil(), curves=curves).fit()
    assert_found(result, oil().setup.slip_length, 2 * NM)
    assert result.slip_length == pytest.approx(fitted().slip_length, abs=0.4 * NM)


def test_readings_whose_delay_was_taken_out() -> None:
    """A filter that runs both ways in time gives the noise a memory, but no delay."""
    setup, step = oil().setup, np.diff(oil().curves[0].extend.time)[0]
    shift = round(setup.lock_in_poles * setup.lock_in_time / step)

    def advanced(curve: Curve) -> Curve:
        table = curve.to_dataframe()
        table[["amplitude", "phase"]] = table[["amplitude", "phase"]].shift(-shift)
        return Curve.from_dataframe(table.dropna(), **curve._drive)

    result = replace(oil(), curves=[advanced(it) for it in oil().curves]).fit()
    assert result.slip_length == pytest.approx(fitted().slip_length, abs=0.4 * NM)


def test_approaches_alone_leave_the_delay_open_and_say_so() -> None:
    result = microscope.catalogue.without_retractions(oil()).fit()
    low, high = result.interval()
    assert low <= oil().setup.slip_length <= high
    assert high - low > 2 * np.ptp(fitted().interval())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda size, phase: (size, np.radians(phase)), "in radians"),
        (
            lambda size, phase: (0 * size + 1, 40 + np.sin(np.arange(len(size)) ** 2.0)),
            "clear of its noise",
        ),
        (lambda size, phase: (0 * size, phase), "clear of its noise"),
        (lambda size, phase: (size * np.nan, phase), "NaN"),
    ],
)
def test_readings_that_are_no_lock_in_s_are_refused(change: Callable, cause: str) -> None:
    with pytest.raises(DataError, match=cause):
        replace(oil(), curves=[with_readings(it, change) for it in oil().curves]).fit()


def test_the_impedance_is_the_gap_s_own() -> None:
    table, setup = fitted().impedance(), oil().setup
    assert [*table.columns] == ["curve", "separation", "stiffness", "damping"]
    near = table.query("separation < 150e-9")
    resist = microscope.liquid.resistance_in(setup, 0)
    ratio = near.damping / [resist(gap, 0.0) for gap in near.separation]
    assert ratio.median() == pytest.approx(1, abs=0.03)
    assert ratio.std() < 0.05
    assert near.stiffness.abs().median() < 0.02 * setup.k_eff


def test_the_figure_has_inverse_damping_and_the_line_without_slip() -> None:
    ax, setup = plots.damping(fitted(), Figure().add_subplot()), oil().setup
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    gap, inverse = lines["No slip (stick)"][1:].T
    taylor = gap * NM / (6 * np.pi * setup.viscosity * setup.radius**2) * 1e-3
    assert inverse == pytest.approx(taylor, rel=0.03)
    assert f"{setup.frequency[0]:.4g} Hz" in lines


@cache
def ramps(extra_slip: float) -> list[Curve]:
    """Fast ramps of the same probe on the same microscope."""
    fast = {"frequency": 0.0, "speeds": (10 * UM, 20 * UM, 40 * UM, 60 * UM), "start": 3 * UM}
    fast |= {"depth": 400 * NM, "samples": 1000, "rounding": 0.01, "drive_share": 1.0}
    made = microscope.driven_day(0, **fast, slip_length=oil().setup.slip_length + extra_slip)
    return [replace(curve, name=f"ramp-{index}") for index, curve in enumerate(made.curves)]


def test_ramps_and_driven_curves_are_fitted_together_and_agree() -> None:
    result = replace(oil(), curves=oil().curves + ramps(0.0)).fit()
    assert_found(result, oil().setup.slip_length, 0.7 * NM)
    assert "methods_agree" in codes(result)
    assert (result.warnings, {*result.impedance().curve}) == ([], {it.name for it in oil().curves})
    with pytest.raises(DataError, match="oscillating drive"):
        replace(oil(), curves=ramps(0.0)).fit().impedance()


def test_methods_that_disagree_are_named() -> None:
    result = replace(oil(), curves=oil().curves + ramps(-4 * NM)).fit()
    (found,) = (it for it in result.findings if it.severity == "warning")
    assert (found.code, found.curves) == ("methods_disagree", tuple(it.name for it in oil().curves))


def test_a_drive_near_the_resonance_warns() -> None:
    heavy = Inertia(added_mass=12.0)
    frequencies = {"frequency": (250.0, 500.0, 1000.0), "lock_in_time": 4e-3}
    day = microscope.driven_day(1, **SHORT, **frequencies, speeds=(0.8 * UM,) * 3, inertia=heavy)
    assert "inertia" in codes(day.fit())


def test_a_wall_that_is_not_plain_slip_is_found() -> None:
    drive = {"frequency": [100, 300], "drive_amplitude": 3 * NM, "hamaker": 2e-21, "gap": 25 * NM}
    ramp = {"start": 0.6 * UM, "depth": 100 * NM, "samples": 800}
    lever, instrument = afmslip.Probe(10 * UM, 110 * UM, k_eff=2.0), afmslip.Instrument(noise=2e-4)
    curves = afmslip.synthesize(lever, 0.04, [0.1 * UM] * 2, **drive, **ramp, instrument=instrument)
    result = afmslip.fit(curves, replace(lever, k_eff=None), 0.04, roughness=0)
    assert result.adopted == ("gap",)
    assert result.value("gap") == pytest.approx(25 * NM, abs=5 * NM)


def test_saving_refitting_and_rivals(tmp_path: Path) -> None:
    fitted().save(tmp_path / "a.afmslip")
    loaded = afmslip.load(tmp_path / "a.afmslip")
    assert [it.curve for it in loaded.curves] == oil().curves
    assert loaded.impedance().equals(fitted().impedance())
    assert loaded.refit().slip_length == fitted().slip_length
    verdicts = loaded.rivals().set_index("rival").verdict
    assert verdicts["none"] != "fits worse" and "did not converge" not in {*verdicts}
    # A curve that is left out is judged on the instrument that the others found.
    rest = loaded.refit(exclude=0)
    assert rest.curves[0].slip_length == pytest.approx(rest.slip_length, abs=2 * NM)


def test_the_report_leads_with_the_damping(tmp_path: Path) -> None:
    page = Page(fitted().report(tmp_path))
    assert page.unfolded[0] == "Inverse damping against separation"
    assert "the piezo also oscillated" in page.text
    assert "left out:" not in page.text
    assert (tmp_path / "impedance.csv").exists() and (tmp_path / "damping.pdf").exists()


def test_synthetic_curves_are_those_of_the_microscope() -> None:
    setup = oil().setup
    calm = {"brownian": False, "noise": 0.0, "fringe": 0.0, "second_fringe": 0.0, "vibration": 0.0}
    plain = {"taper": 0.0, "laser": 1.0, "tip_drag": 0.0, "pickup": 0.0, "virtual_deflection": 0.0}
    drive = {"frequency": 150.0, "drive_share": 1.0, "drive_phase": 0.0, "phase_sign": 1}
    drive |= {"lock_in_poles": 2, "lock_in_time": 0.01, "speeds": (0.15 * UM,)}
    still = {"wall_scatter": 0.0, "wall_drift": 0.0, "sensor_bend": 0.0, "detector_range": 1e-4}
    (theirs,) = microscope.driven_day(0, **SHORT | calm | plain | drive | still).curves
    # The microscope's mean over a cycle adds half a period to the delay.
    instrument = afmslip.Instrument(
        sensitivity=1e-4 * np.sqrt(np.pi) / 20,
        detector_range=None,
        noise=0,
        rounding=0,
        virtual_deflection=0,
        lock_in_time=0.01 + 0.25 / 150,
        lock_in_phase=180,
    )
    (ours,) = afmslip.synthesize(
        replace(oil().probe, k_eff=setup.k_eff, drag_length=setup.drag_length),
        setup.viscosity,
        [0.15 * UM],
        **{name: getattr(setup, name) for name in ("slip_length", "hamaker", "depth", *SHORT)},
        **theirs._drive,
        instrument=instrument,
    )
    free = slice(20, np.argmax(ours.extend.piezo < 10 * NM))
    first, second = (
        it.extend.amplitude[free] * np.exp(1j * np.radians(it.extend.phase[free]))
        for it in (ours, theirs)
    )
    assert first == pytest.approx(second, rel=0.04)


def test_a_study_of_driven_curves_and_a_blind_test(tmp_path: Path) -> None:
    lever, rows = (
        afmslip.Probe(10 * UM, 110 * UM, k_eff=2.0),
        ["file,surface,frequency,drive amplitude"],
    )
    for seed, (surface, slip) in enumerate({"glass": 1 * NM, "coated": 9 * NM}.items()):
        curves = afmslip.synthesize(
            *(lever, 0.04, [0.15 * UM] * 2),
            **{"frequency": [150, 300], "drive_amplitude": 2 * NM, "hamaker": 2e-21, "seed": seed},
            **{
                "slip_length": (1 * NM, slip),
                "start": 0.7 * UM,
                "depth": 100 * NM,
                "samples": 1000,
            },
            instrument=afmslip.Instrument(noise=5e-4, brownian=True, lock_in_phase=30.0 * seed),
        )
        for curve in curves:
            name = f"{surface}-{curve.frequency:.0f}.csv"
            curve.to_dataframe().to_csv(tmp_path / name, index=False)
            rows.append(f"{name},{surface},{curve.frequency},2nm")
    (tmp_path / "sheet.csv").write_text("\n".join(rows))
    study = afmslip.compare(
        tmp_path / "sheet.csv", afmslip.Probe(10 * UM, 110 * UM), 0.04, roughness=0
    )
    assert study.value("coated", against="glass") == pytest.approx(8 * NM, abs=1.5 * NM)
    assert study.impedance().curve.nunique() == 4
    assert "left out:" not in Page(study.report(tmp_path / "report")).text

    blind = afmslip.blind_test(fitted(), seed=1)
    assert [it.frequency for it in blind.curves] == [it.frequency for it in oil().curves]
    revealed = blind.reveal(blind.fit(roughness=0))
    assert revealed.truth == pytest.approx(revealed.found, abs=1.5 * NM)


@pytest.mark.parametrize("name", ["oil", "oil-no-slip", "water", "water-charged"])
def test_series_of_another_generator(shared: Path, name: str) -> None:
    truth = json.loads((shared / "driven" / "truth.json").read_text())[name]
    given = truth["given"]
    frequencies = {f"curve-{index}.csv": it for index, it in enumerate(given["frequency"])}
    curves = afmslip.read(
        shared / "driven" / name, frequency=frequencies, drive_amplitude=given["drive_amplitude"]
    )
    probe, known = afmslip.Probe(given["radius"], given["length"]), {"electroviscous_share": 0}
    result = afmslip.fit(curves, probe, given["viscosity"], roughness=0, known=known)
    assert_found(result, truth["slip_length"][1], 3 * NM)
    assert result.k_eff == pytest.approx(truth["k_eff"], rel=0.04)
