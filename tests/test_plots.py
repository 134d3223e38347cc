"""The plots, on synthetic curves."""

import io
import re
from dataclasses import replace

import afmslip
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from afmslip import plots
from matplotlib.figure import Figure

LEVER = afmslip.Probe(10e-6, 110e-6, k_eff=1.7, drag_length=85e-6)
SPEEDS = [15e-6, 30e-6, 45e-6, 60e-6]
SLIP = 5e-9
ODD_NAME = r"_$\bad{$ <b>"


def placed(curves):
    """Two to a spot, along a line."""
    spots = [{"position": (index // 2 * 1e-5, 2e-6)} for index in range(len(curves))]
    return [replace(c, metadata=c.metadata | spot) for c, spot in zip(curves, spots, strict=True)]


@pytest.fixture(scope="module")
def curves():
    return placed(afmslip.synthesize(LEVER, 0.05, SPEEDS, slip_length=SLIP, hamaker=2e-21))


@pytest.fixture(scope="module")
def result(curves):
    return afmslip.fit(curves, LEVER, 0.05)


@pytest.fixture(scope="module")
def troubled(curves):
    """After the sound curves: one with a particle, one without contact, one that is no curve."""
    (dirty,) = afmslip.synthesize(LEVER, 0.05, 40e-6, slip_length=SLIP, particle=40e-9)
    (far,) = afmslip.synthesize(LEVER, 0.05, 40e-6, depth=-1e-6)
    broken = pd.DataFrame({"curve": "broken", "piezo": [1.0, 2.0]})
    others = [replace(dirty, name=ODD_NAME), replace(far, name="far"), broken]
    return afmslip.fit([*curves, *others], LEVER, 0.05)


@pytest.fixture(scope="module", params=["troubled", "attard", "linear", "single", "soft", "loaded"])
def any_result(request, curves, troubled, tmp_path_factory):
    if request.param in ("attard", "linear"):
        return troubled.refit(method=request.param)
    if request.param == "single":
        return afmslip.fit(curves[2], LEVER, 0.05)
    if request.param == "soft":
        soft = afmslip.Probe(18e-6, 450e-6, k_eff=0.02, drag_length=300e-6)
        ramp = {"start": 50e-6, "depth": 1e-6, "samples": 20_000, "hamaker": 1e-22}
        return afmslip.fit(
            placed(afmslip.synthesize(soft, 1e-3, [10e-6, 20e-6], **ramp)), soft, 1e-3
        )
    if request.param == "loaded":
        path = tmp_path_factory.mktemp("saved") / "result.afmslip"
        troubled.save(path)
        return afmslip.load(path)
    return troubled


def new_axes():
    return Figure(layout="constrained").add_subplot()


def line(ax, words):
    return next(each for each in ax.lines if words in each.get_label()).get_xydata()


def rendered(ax):
    ax.figure.savefig(io.BytesIO(), format="png", dpi=40)
    return ax


@pytest.mark.parametrize("name", plots.__all__)
def test_every_plot_draws_on_the_axes_given_with_units(name, any_result):
    ax = new_axes()
    before = repr(mpl.rcParams)
    assert getattr(plots, name)(any_result, ax=ax) is ax
    rendered(ax)
    assert re.search(r"[nµ]m\)|\(V\)", ax.get_xlabel() + ax.get_ylabel())
    assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()
    assert repr(mpl.rcParams) == before


@pytest.mark.parametrize("name", plots.__all__)
def test_every_plot_refuses_what_is_not_a_result(name):
    with pytest.raises(afmslip.DataError, match="result"):
        getattr(plots, name)("day1/", ax=new_axes())


def test_without_axes_a_figure_is_made(result):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    ax = result.plot()
    assert plt.gca() is ax
    plt.close(ax.figure)


def test_deflection_shows_the_trace_and_both_models(result):
    ax = result.plot(new_axes(), curve=1)
    trace = result.curves[1].trace
    np.testing.assert_allclose(
        line(ax, "Approach")[:, 1], trace.deflection[~trace.retracting] * 1e9
    )
    np.testing.assert_allclose(
        line(ax, "Retraction")[:, 0], trace.separation[trace.retracting] * 1e9
    )
    assert line(ax, "stick")[:, 1].min() < line(ax, "Joint fit")[:, 1].min() < 0
    assert ax.get_xlabel() == "Separation (nm)"
    low, high = ax.get_ylim()
    assert low < -result.curves[1].adhesion * 1e9 < result.curves[1].first_contact * 1e9 < high


def test_force_is_the_deflection_times_the_spring_constant(result):
    bent, pushed = result.plot(new_axes()), result.plot(new_axes(), force=True, max_separation=3e-7)
    expected = result.k_eff * line(bent, "Approach")[:, 1]
    np.testing.assert_allclose(line(pushed, "Approach")[:, 1], expected)
    assert pushed.get_ylabel() == "Force (nN)"
    assert pushed.get_xlim()[1] == pytest.approx(300)


def test_the_view_follows_the_drainage_not_the_ramp(any_result):
    assert 39 < any_result.plot(new_axes()).get_xlim()[1] < 1500


def test_the_figure_claims_no_more_than_the_summary(result):
    vague = result.refit(roughness=30e-9).plot(new_axes())
    legend = " ".join(text.get_text() for text in vague.get_legend().get_texts())
    assert "b undetermined" in legend
    assert "warning" in legend


@pytest.mark.parametrize("layout", ["constrained", "none", "by hand"])
def test_the_residual_strip_stays_within_the_room_of_the_users_axes(result, layout):
    figure = Figure(figsize=(6, 8), layout="constrained" if layout == "constrained" else None)
    if layout == "by hand":
        ax, neighbour = figure.add_axes((0.1, 0.5, 0.8, 0.4)), figure.add_axes((0.1, 0, 0.8, 0.45))
    else:
        ax, neighbour = figure.subplots(2)
    result.plot(ax, curve=0)
    rendered(result.plot(ax, curve=1))
    (strip,) = set(figure.axes) - {ax, neighbour}
    assert neighbour.get_position().y1 < strip.get_position().y0
    assert strip.get_position().y1 < ax.get_position().y0
    assert strip.get_xlim() == ax.get_xlim()
    assert strip.get_xlabel() == "Separation (nm)"


def test_the_strip_can_be_left_off(result):
    assert len(result.plot(new_axes(), residuals=False).figure.axes) == 1


@pytest.mark.parametrize("name", ["deflection", "raw", "calibration", "speed_over_force"])
def test_a_name_stays_plain_text(troubled, name):
    ax = rendered(getattr(plots, name)(troubled, new_axes(), curve=ODD_NAME))
    assert (
        ax.get_title("left").replace("\n", " ")
        == f"{ODD_NAME}, 40 µm/s, left out of the fit, synthetic"
    )


def test_a_curve_without_a_model_is_refused_but_its_raw_signal_is_drawn(troubled):
    for name in ("deflection", "speed_over_force", "calibration", "lever_shape", "drag"):
        for key in ("far", "broken"):
            with pytest.raises(afmslip.DataError, match=key):
                getattr(plots, name)(troubled, new_axes(), curve=key)
    ax = plots.raw(troubled, new_axes(), curve="far")
    np.testing.assert_array_equal(
        line(ax, "Approach")[:, 1], troubled.curves[5].curve.extend.voltage
    )


def test_speed_over_force_meets_zero_at_the_sum_of_the_slip_lengths(result):
    ax = plots.speed_over_force(result, new_axes(), max_separation=150e-9)
    gap, ratio = line(ax, "Approach").T
    slope, offset = np.polyfit(gap[gap > 30], ratio[gap > 30], 1)
    # The piezo's speed in place of the gap's would give several times this intercept.
    assert offset / slope == pytest.approx(2 * SLIP * 1e9, abs=3)
    assert slope == pytest.approx(1e-12 / (6 * np.pi * 0.05 * LEVER.radius**2), rel=0.06)
    assert line(ax, "Asymptote")[0] == pytest.approx([-2e9 * result.slip_length, 0])
    assert any("sum over both surfaces" in text.get_text() for text in ax.get_legend().get_texts())


def test_the_intercept_of_unlike_surfaces_holds_the_probes_slip(result):
    unlike = result.refit(probe_slip=2e-9)
    intercept = line(plots.speed_over_force(unlike, new_axes()), "Asymptote")[0, 0]
    assert intercept == pytest.approx(-2 - unlike.slip_length * 1e9)


def test_the_non_linear_calibration_leaves_the_smallest_residuals(result):
    strip = plots.calibration(result, new_axes()).figure.axes[1]
    nonlinear, tangent, average = (np.abs(each.get_ydata()).max() for each in strip.lines[1:])
    assert nonlinear < 0.5 < 3 < min(tangent, average)


def test_first_contact_is_drawn_up_and_adhesion_down(result):
    ax, table = plots.contact_and_adhesion(result, new_axes()), result.to_dataframe()
    np.testing.assert_allclose(
        line(ax, "First contact"), table[["speed", "first_contact"]] * [1e6, 1e9]
    )
    np.testing.assert_allclose(line(ax, "Adhesion")[:, 1], -1e9 * table["adhesion"])


def test_a_far_outlier_is_marked_at_the_edge(troubled):
    ax = plots.slip_against_speed(troubled, new_axes())
    assert ax.get_ylim()[1] < 12
    assert line(ax, "above the scale")[:, 0] == pytest.approx([40], rel=0.01)


def test_time_is_used_where_it_is_known(curves, result):
    assert "not known" in plots.slip_against_time(result, new_axes()).get_xlabel()
    timed = [replace(c, metadata={"acquired": 1e9 + 600 * i}) for i, c in enumerate(curves)]
    ax = plots.slip_against_time(afmslip.fit(timed, LEVER, 0.05), new_axes())
    assert ax.get_xlabel().endswith("(min)")
    assert list(ax.containers[0].lines[0].get_xdata()) == [0, 10, 20, 30]


def test_the_budget_adds_up(result):
    ax = plots.budget(result, new_axes(), name="k_eff")
    total, *parts = (bar.get_width() for bar in ax.patches)
    assert total == pytest.approx(result.uncertainty("k_eff"))
    assert np.linalg.norm(parts) == pytest.approx(total)
    assert ax.get_xlabel().endswith("(N/m)")


def test_the_methods_are_each_fitted(result):
    ax = plots.methods(result, new_axes())
    drawn = [container.lines[0].get_xdata()[0] for container in ax.containers]
    fits = [result.refit(method=method) for method in ("joint", "attard", "linear")]
    assert drawn == pytest.approx([fit.slip_length * 1e9 for fit in fits])


def test_a_planned_lever_bends_away_on_approach_and_towards_the_wall_on_retraction():
    ax = plots.lever_shape(LEVER, new_axes(), viscosity=0.05, speed=50e-6, slip_length=SLIP)
    contact, far, pull = (line(ax, words) for words in ("first contact", "approaching", "pull"))
    assert contact[0] == pytest.approx([0, 0], abs=1e-6)
    assert contact[-1, 1] > far[-1, 1] > 0 > pull[-1, 1]
    with pytest.raises(afmslip.DataError, match="viscosity= and speed="):
        plots.drag(LEVER, new_axes())
    with pytest.raises(afmslip.DataError, match="colour"):
        plots.drag(LEVER, new_axes(), viscosity=0.05, speed=50e-6, colour="red")


def test_variable_drag_matters_more_to_a_soft_lever():
    def largest_difference(k_eff):
        probe = afmslip.Probe(10e-6, 200e-6, k_eff=k_eff, drag_length=150e-6)
        ax = plots.drag(probe, new_axes(), viscosity=0.05, speed=10e-6, slip_length=SLIP)
        return np.nanmax(np.abs(line(ax.figure.axes[1], "Difference, in")[:, 1]))

    assert largest_difference(0.1) > 10 * largest_difference(2.0) > 0
