"""The forces that a fit and ``afmslip force`` export."""

from pathlib import Path

import afmslip
import microscope
import numpy as np
import pandas as pd
import pytest
import silica
import static_curves as static
from afmslip import cli
from afmslip._presenting import forces
from afmslip.report import _figures as figures
from numpy.testing import assert_allclose
from silica import LEVER, NM, SLIP, VISCOSITY

COLUMNS = ["curve", "branch", "time", "separation", "deflection", "force", "model_force", "fitted"]
HEADINGS = ["curve", "branch", "time (s)", "separation (m)", "deflection (m)", "force (N)"]
SPEEDS = [30e-6, 60e-6]


def means_at(middles, rows):
    """The means of successive runs of ``rows``, whose mean times are ``middles``."""
    time, start, means = rows.time.to_numpy(), 0, []
    numbers = rows[["separation", "deflection", "model_force", "fitted"]].to_numpy(float)
    for middle in middles:
        running = np.cumsum(time[start:]) / np.arange(1, len(time) - start + 1)
        end = start + 1 + np.abs(running - middle).argmin()
        means.append(numbers[start:end].mean(axis=0))
        start = end
    return np.array(means)


def check_against_the_traces(result):
    table = result.forces()
    assert list(table.columns) == COLUMNS
    assert (table.force == result.k_eff * table.deflection).all()
    for found in (found for found in result.curves if found.trace):
        rows, trace = table[table.curve == found.name], found.trace
        assert rows.branch.tolist() == found.curve.to_dataframe().segment.tolist()
        for retracting, (_, branch) in enumerate(rows.groupby("branch")):
            points = trace.retracting == retracting
            means = means_at(trace.time[points], branch)
            model = result.k_eff * trace.model_deflection
            expected = [trace.separation, trace.deflection, model, trace.fitted & found.used]
            assert_allclose(means, np.transpose(expected)[points], rtol=0, atol=1e-6 * NM)


@pytest.mark.parametrize("method", ["joint", "attard", "linear"])
def test_the_plots_show_the_means_of_the_exported_samples(method):
    # So many samples are merged before they are binned, and some are left over.
    check_against_the_traces(silica.fit(silica.curves(SPEEDS, samples=17003), method=method))


@pytest.mark.parametrize("path", sorted((Path(__file__).parent / "data").glob("format-1*.afmslip")))
def test_so_do_those_of_a_result_in_the_first_format(path):
    check_against_the_traces(afmslip.load(path))


def test_the_samples_are_the_true_curve_and_its_noise():
    instrument = afmslip.Instrument(noise=4e-3, drift=5 * NM, virtual_deflection=2e-3)
    result = silica.fit(silica.curves(SPEEDS, instrument=instrument))
    rows = result.forces().query("curve == @result.curves[1].name and branch == 'extend'")
    true = afmslip.simulate(LEVER, VISCOSITY, speed=60e-6, slip_length=SLIP, hamaker=1.3e-21)
    near = rows[rows.separation.between(10 * NM, 300 * NM)]
    bent = true.apparent_deflection
    expected = np.interp(near.separation, true.separation[5000::-1], bent[5000::-1])
    assert_allclose(near.force, LEVER.k_eff * expected, rtol=0.01, atol=1.5e-9)
    pressed = rows.separation[-300:-100].mean()
    assert pressed == pytest.approx(true.separation.min(), abs=0.05 * NM)
    far = rows[rows.fitted & (rows.separation > 1000 * NM)]
    noise = (far.force - far.model_force).std() / result.k_eff
    assert noise == pytest.approx(4e-3 * 50 * NM, rel=0.06)


def test_spikes_and_a_late_turn_keep_their_rows_and_move_no_others():
    clean, spiked = (
        microscope.series(3, speeds=SPEEDS, late_turn=15, spikes=spikes).fit().forces()
        for spikes in (0, 2)
    )
    assert spiked[COLUMNS[:3]].equals(clean[COLUMNS[:3]])
    moved = (spiked.deflection - clean.deflection).abs()
    assert (moved > 20 * NM).sum() == 4
    assert not spiked.fitted[moved > 20 * NM].any()
    assert moved[moved < 20 * NM].max() < 0.2 * NM


FAULTS = {
    "dropped samples": {"dropouts": 5},
    "held samples": {"dropouts": 5, "dropout_shape": "held"},
    "an open loop": {"hysteresis": 0.05},
    "loud hum, a late turn": {"hum": 2 * NM, "late_turn": 12, "gain_scatter": 0.02},
}


@pytest.mark.parametrize(("seed", "faults"), [*enumerate(FAULTS)])
def test_an_ordinary_microscopes_faults_are_out_of_the_samples_as_of_the_plots(seed, faults):
    series = microscope.ordinary(seed, speeds=(20e-6, 45e-6, 80e-6), spikes=2, **FAULTS[faults])
    result = series.fit()
    table = result.forces()
    for found in result.curves:
        # Wild samples keep their rows, but are not fitted.
        rows, trace = table[(table.curve == found.name) & table.fitted], found.trace
        means = means_at(trace.time[trace.fitted], rows)
        expected = [trace.separation, trace.deflection, result.k_eff * trace.model_deflection]
        assert_allclose(means[:, :3], np.transpose(expected)[trace.fitted], rtol=0, atol=1e-6 * NM)

    residual = (table.force - table.model_force)[table.fitted] / result.k_eff
    assert residual.std() < 2 * series.setup.noise
    assert residual.abs().max() < 2 * NM
    pressed = table[table.deflection > 0.6 * series.setup.depth]
    assert pressed.separation.median() == pytest.approx(0.4 * NM, abs=0.2 * NM)
    assert result.k_eff == pytest.approx(series.setup.k_eff, rel=0.02)


def test_the_contact_is_upright_through_the_turn():
    result = microscope.series(1, speeds=SPEEDS).fit()
    table, traces = result.forces(), [curve.trace for curve in result.curves]
    plotted = max(np.abs(trace.separation[trace.deflection > 400 * NM]).max() for trace in traces)
    assert table.separation[table.deflection > 400 * NM].abs().max() < plotted + 2 * NM


def test_curves_that_were_left_out_are_not_fitted():
    frames = silica.frames(speeds=[*SPEEDS, 70e-6], samples=600)
    table = silica.fit([*frames, frames[0][:5]], exclude=0).forces()
    fitted = table.groupby("curve").fitted.any().to_dict()
    assert fitted == {"curve-0": False, "curve-1": True, "curve-2": True}


def test_the_report_writes_every_sample_or_says_that_it_does_not(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "_OF_THE_SERIES", ())
    result = silica.fit(silica.curves(SPEEDS, samples=1500))
    assert "for every sample" in result.report(tmp_path).read_text(encoding="utf-8")
    written = pd.read_csv(tmp_path / "forces.csv")
    assert list(written.columns) == [*HEADINGS, "model_force (N)", "fitted"]
    pd.testing.assert_frame_equal(
        written.set_axis(COLUMNS, axis=1), result.forces(), rtol=1e-8, atol=0
    )

    monkeypatch.setattr(forces, "MOST_SAMPLES_WRITTEN", 5000)
    assert "fitted means" in result.report(tmp_path).read_text(encoding="utf-8")
    means = np.concatenate([curve.trace.deflection for curve in result.curves])
    assert_allclose(pd.read_csv(tmp_path / "forces-2.csv")["force (N)"], result.k_eff * means)


@pytest.fixture
def force(tmp_path, capsys):
    """Runs the command on a folder with one sound curve, and writes into the same folder."""
    curve = static.curve(static.repulsion, 0.2, start=1000 * NM, depth=300 * NM)
    curve.to_dataframe().to_csv(tmp_path / "=a.csv", index=False)

    def run(*options, files=tmp_path):
        probe = ["--radius", "10um", "--length", "200um"]
        status = cli.main(["force", str(files), *probe, "--out", str(tmp_path), *options])
        return status, *capsys.readouterr()

    return run


def test_the_command_writes_the_analysis_and_overwrites_nothing(force, tmp_path):
    (tmp_path / "=a-forces.csv").write_text("mine")
    status, out, _ = force("--k-eff", "0.2N/m", "--viscosity", "1mPa.s")
    assert (status, "the probe's" in out, "=a-forces-2.csv" in out) == (0, True, True)
    assert (tmp_path / "=a-forces.csv").read_text() == "mine"
    written = pd.read_csv(tmp_path / "=a-forces-2.csv")
    assert (list(written.columns), set(written.curve)) == (HEADINGS, {"'=a"})
    probe = afmslip.Probe(10e-6, 200e-6, k_eff=0.2)
    expected = afmslip.analyze(afmslip.read(tmp_path / "=a.csv"), probe, 1e-3).to_dataframe()
    assert_allclose(written[HEADINGS[3:]], expected[["separation", "deflection", "force"]])


def test_without_a_spring_constant_it_writes_deflection_and_says_so(force, tmp_path):
    for name in ("=a-forces.csv", "=a-forces-2.csv"):
        # The second run must not take the first one's table for a curve.
        status, out, err = force()
        assert (status, out.count("deflection only"), err.count("Warning")) == (0, 1, 1)
        assert list(pd.read_csv(tmp_path / name).columns) == HEADINGS[:-1]


def test_a_bad_curve_stops_the_command_only_if_it_is_alone(force, tmp_path):
    frame = pd.read_csv(tmp_path / "=a.csv")
    frame[frame.piezo > 200 * NM].to_csv(tmp_path / "far.csv", index=False)
    status, out, err = force("--k0", "0.2")
    assert (status, out.count("wrote"), "far: no contact" in err) == (0, 1, True)
    status, out, err = force("--k0", "0.2", files=tmp_path / "far.csv")
    assert (status, out, err.count("\n")) == (1, "", 1)


def test_the_command_on_real_hard_walls(force, shared, tmp_path):
    for pattern in ("asylum/*SiN*", "bruker/*Sapphire*"):
        assert force("--k-eff", "1", files=shared / "instruments" / pattern)[0] == 0
    assert len(list(tmp_path.glob("*-forces.csv"))) == 2
