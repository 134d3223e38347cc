"""The plots, on synthetic curves."""

import io
import re
from dataclasses import replace

import afmslip
import matplotlib as mpl
import microscope
import numpy as np
import pandas as pd
import pytest
from afmslip import plots
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from matplotlib.text import Text

LEVER = afmslip.Probe(10e-6, 110e-6, k_eff=1.7, drag_length=85e-6)
SPEEDS = [15e-6, 30e-6, 45e-6, 60e-6]
SLIP = 5e-9
COLUMN = (8.5 / 2.54, 7 / 2.54)
OF_A_STUDY = ("surfaces", "surface_forces", "conditions")
OF_A_RESULT = [name for name in plots.__all__ if name not in OF_A_STUDY]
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


def assert_legible(ax):
    """The legend is clear of every axes and of the title, and no text is off the page."""
    figure = ax.figure
    figure.draw_without_rendering()
    texts = [text for text in ax.get_children() if isinstance(text, Text) and text.get_text()]
    boxes = [text.get_window_extent() for text in texts]
    if legend := ax.get_legend():
        box = legend.get_window_extent().padded(-1)
        assert not box.count_overlaps([*boxes, *(each.bbox for each in figure.axes)])
        boxes.append(box)
    page = figure.bbox.padded(1)
    assert all(page.contains(*box.min) and page.contains(*box.max) for box in boxes)


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("name", sorted({*OF_A_RESULT} - {"static_force", "damping"}))
def test_every_plot_fits_a_column_with_its_units(name, any_result):
    ax = Figure(figsize=COLUMN, layout="constrained").add_subplot()
    before = repr(mpl.rcParams)
    assert getattr(plots, name)(any_result, ax=ax) is ax
    assert_legible(ax)
    assert "k_eff" not in ax.get_title("left")
    assert re.search(r"[nµ]m\)|\(V\)", ax.get_xlabel() + ax.get_ylabel())
    assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()
    assert repr(mpl.rcParams) == before


def test_the_damping_fits_a_column() -> None:
    drive = {"frequency": [68.26, 136.5, 273], "drive_amplitude": 2e-9, "start": 0.7e-6}
    driven = afmslip.synthesize(LEVER, 0.05, [0.15e-6] * 3, depth=1e-7, samples=1000, **drive)
    ax = Figure(figsize=COLUMN, layout="constrained").add_subplot()
    assert_legible(plots.damping(afmslip.fit(driven, LEVER, 0.05), ax=ax))


@pytest.mark.parametrize("name", OF_A_RESULT)
def test_every_plot_refuses_what_is_not_a_result(name):
    with pytest.raises(afmslip.DataError, match="result"):
        getattr(plots, name)("day1/", ax=new_axes())


def test_without_axes_a_figure_is_made(result):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    ax = result.plot()
    assert plt.gca() is ax
    ax.figure.set_size_inches(COLUMN)
    ax.set_title("The user's own")
    assert_legible(ax)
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


@pytest.mark.parametrize("layout", ["constrained", "none", "tight", "by hand"])
def test_the_residual_strip_stays_within_the_room_of_the_users_axes(result, layout):
    figure = Figure(figsize=(6, 8), layout="constrained" if layout == "constrained" else None)
    if layout == "by hand":
        ax, neighbour = figure.add_axes((0.1, 0.5, 0.8, 0.4)), figure.add_axes((0.1, 0, 0.8, 0.45))
    else:
        ax, neighbour = figure.subplots(2)
    result.plot(ax, curve=0)
    rendered(result.plot(ax, curve=1))
    if layout == "tight":
        figure.tight_layout()
    (strip,) = set(figure.axes) - {ax, neighbour}
    assert neighbour.get_position().y1 < strip.get_position().y0
    assert strip.get_position().y1 < ax.get_position().y0
    assert strip.get_xlim() == ax.get_xlim()
    assert_legible(ax)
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


@pytest.mark.parametrize("name", ["deflection", "speed_over_force", "force_over_speed", "raw"])
def test_several_curves_are_each_drawn_and_named(troubled, name):
    ax = getattr(plots, name)(troubled, new_axes(), curve=[0, "synthetic-2", ODD_NAME])
    assert labels(ax)[:3] == ["15 µm/s", "45 µm/s", "40 µm/s, left out"]
    assert len({each.get_color() for each in ax.lines if "µm/s" in each.get_label()[:8]}) == 3
    ax = getattr(plots, name)(troubled, new_axes(), curve="all")
    assert labels(ax)[:4] == ["15 µm/s", "30 µm/s", "45 µm/s", "60 µm/s"]


def test_curves_of_one_speed_are_told_apart_by_name(curves):
    twins = [curves[0], replace(curves[0], name=ODD_NAME)]
    ax = rendered(afmslip.fit(twins, LEVER, 0.05).plot(new_axes(), curve=[0, 1]))
    assert labels(ax)[:2] == ["15 µm/s, synthetic-0", f"15 µm/s, {ODD_NAME}"]


@pytest.mark.parametrize("name", ["calibration", "lever_shape", "drag"])
def test_a_plot_of_one_curve_drops_none_in_silence(result, name):
    with pytest.raises(afmslip.DataError, match="one curve, not 2"):
        getattr(plots, name)(result, new_axes(), curve=[0, 1])


def test_force_over_speed_collapses_on_the_drainage_law():
    viscosities = [0.03, 0.04, 0.06, 0.05]
    made = afmslip.synthesize(LEVER, viscosities, SPEEDS, slip_length=SLIP, hamaker=2e-21)
    ax = plots.force_over_speed(afmslip.fit(made, LEVER, viscosities), new_axes())
    assert "scaled to 50 mPa s" in ax.get_title("left")
    for speed in ("15", "30", "45", "60"):
        gap, ratio = line(ax, f"{speed} µm/s").T
        # Beyond a few slip lengths, slip only moves the wall back by the sum of both.
        law = 6 * np.pi * 0.05 * LEVER.radius**2 / (gap * 1e-9 + 2 * SLIP) * 1e3
        assert np.median((ratio / law)[(gap > 30) & (gap < 100)]) == pytest.approx(1, abs=0.05)


def test_a_logarithmic_axis_shows_the_approach_alone(result):
    ax, trace = result.plot(new_axes(), log=True), result.curve().trace
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")
    assert "Retraction" not in labels(ax)
    assert len(line(ax, "stick")) == np.sum(~trace.retracting)
    assert result.plot(new_axes(), log="y").get_ylim()[0] > 0
    assert "Approach" not in labels(result.plot(new_axes(), branch="retraction"))
    with pytest.raises(afmslip.DataError, match="retraction"):
        result.plot(new_axes(), log="xy", branch="both")


@pytest.mark.parametrize("key", [3, ODD_NAME])
def test_every_residual_in_view_is_on_the_strip_and_in_the_legend(troubled, key):
    ax, trace = troubled.plot(new_axes(), curve=key), troubled.curve(key).trace
    strip, (left, right) = ax.figure.axes[1], ax.get_xlim()
    seen = (trace.separation * 1e9 >= left) & (trace.separation * 1e9 <= right)
    drawn = np.concatenate([each.get_ydata() for each in strip.lines[1:]])
    np.testing.assert_allclose(np.sort(drawn), np.sort(trace.residual[seen]) * 1e9)
    assert strip.get_ylim()[0] < drawn.min() < drawn.max() < strip.get_ylim()[1]
    assert "Not fitted" in labels(ax)


def test_raw_zooms_in_on_contact_with_or_without_a_fit(result):
    chosen = result.curve()
    for source in (result, chosen.curve):
        left, right = plots.raw(source, new_axes(), zoom=100e-9).get_xlim()
        assert [left, right] == pytest.approx(chosen.wall * 1e6 + np.array([-0.1, 0.1]), abs=0.01)
        left, right = plots.raw(source, new_axes(), zoom=True).get_xlim()
        assert left < chosen.curve.extend.piezo.min() * 1e6 < chosen.wall * 1e6 < right < left + 2


def test_colours_can_be_chosen(result):
    ax = result.plot(new_axes(), colors={"data": ["k", "#ff0000"], "stick": "navy"})
    drawn = {each.get_label(): each.get_color() for each in ax.lines}
    for label, colour in (("Approach", "k"), ("Retraction", "r"), ("No slip (stick)", "navy")):
        assert same_color(drawn[label], colour)
    first = plots.force_over_speed(result, new_axes(), colors="magma").lines[0]
    assert same_color(first.get_color(), mpl.colormaps["magma"](0.0))
    assert same_color(plots.budget(result, new_axes(), colors="g").patches[1].get_facecolor(), "g")
    with pytest.raises(afmslip.DataError, match="nvy"):
        result.plot(new_axes(), colors=["k", "nvy"])


def test_the_map_holds_each_spots_mean(troubled):
    ax = plots.slip_map(troubled, new_axes())
    own = np.array([curve.slip_length for curve in troubled.curves[:4]]) * 1e9
    np.testing.assert_allclose(ax.collections[0].get_offsets(), [[0, 2], [10, 2]])
    np.testing.assert_allclose(ax.collections[0].get_array(), own.reshape(2, 2).mean(axis=1))
    assert "no position for 3 of 7" in ax.get_title("left").replace("\n", " ")
    crossed = plots.slip_map(troubled.refit(exclude=[2, 3]), new_axes())
    np.testing.assert_allclose(line(crossed, "Left out"), [[10, 2]])


@pytest.mark.parametrize("position", [None, "here", (1, 2, 3), (np.nan, 0), [[0, 1], [2, 3]]])
def test_a_map_needs_positions(curves, position):
    lost = afmslip.fit(replace(curves[0], metadata={"position": position}), LEVER, 0.05)
    with pytest.raises(afmslip.DataError, match="position"):
        plots.slip_map(lost, new_axes())


def test_the_methods_can_be_compared_on_a_sample(result):
    ax = plots.methods(result, new_axes(), max_curves=2)
    drawn = [container.lines[0].get_xdata()[0] for container in ax.containers]
    ends = [result.curves[0].curve, result.curves[3].curve]
    fits = [afmslip.fit(ends, LEVER, 0.05, method=m) for m in ("joint", "attard", "linear")]
    assert drawn == pytest.approx([fit.slip_length * 1e9 for fit in fits])
    assert ax.get_title("left") == "A sample of 2 of the 4 curves used"


@pytest.mark.parametrize(
    ("faults", "lag", "shift", "tolerance"),
    [
        ({"friction": 0.2, "friction_travel": 20e-9}, 0, 0, 1.0),
        ({"friction": 0.2, "friction_travel": 60e-9}, 0, 0, 3.5),
        ({"branch_shift": 3e-9}, 0, 3e-9, 0.7),
        ({"deflection_filter": microscope.Filter(100e-6)}, 100e-6, 0, 1.0),
        ({"piezo_filter": microscope.Filter(100e-6), "branch_shift": 3e-9}, -100e-6, 3e-9, 1.0),
    ],
)
def test_contact_lines_part_with_a_delay_or_a_shift_but_not_friction(faults, lag, shift, tolerance):
    found = microscope.series(1, speeds=(10e-6, 40e-6, 80e-6), **faults).fit()
    ax = plots.contact_lines_against_speed(found, new_axes())
    for words, near in (("Measured", tolerance), ("Delay of", 0.3)):
        speeds, drawn = line(ax, words).T
        assert drawn == pytest.approx((2e-6 * speeds * lag + shift) * 1e9, abs=near)
    assert line(ax, "Whole model") == pytest.approx(line(ax, "Measured"), abs=0.25)
    assert "\N{MINUS SIGN}0 " not in " ".join(labels(ax))


def test_the_model_of_the_contact_lines_does_not_follow_what_it_lacks():
    made = microscope.series(1, speeds=(40e-6,), branch_shift=3e-9)
    found, table = made.fit(), afmslip._results.outcome.TRACE_COLUMNS
    (trace,) = (each.copy() for each in found._traces)
    # A contact line 2 nm further in has 2 nm less deflection at each position of the piezo.
    trace[:, table.index("model_deflection")] -= 2e-9 * trace[:, table.index("retracting")]
    ax = plots.contact_lines_against_speed(replace(found, _traces=[trace]), new_axes())
    assert line(ax, "Measured")[0, 1] - line(ax, "Whole")[0, 1] == pytest.approx(2, abs=0.2)


def test_a_pull_off_that_was_not_fitted_has_its_model_drawn_apart():
    found = microscope.series(1, speeds=(30e-6, 50e-6, 80e-6), adhesion=200e-9).fit()
    ax, trace = found.plot(new_axes()), found.curve().trace
    assert "pull-off not van der Waals" in ax.get_title("left").replace("\n", " ")
    for words in ("Joint fit", "stick"):
        assert list(np.isnan(line(ax, words)[:, 1])) == list(trace.retracting & ~trace.fitted)
    assert line(ax, "van der Waals pull-off")[:, 1] == pytest.approx(trace.model_deflection * 1e9)
    assert "Adhesion\n(not van der Waals)" in labels(plots.contact_and_adhesion(found, new_axes()))


def test_the_static_force_is_drawn_with_its_band(result):
    with pytest.raises(afmslip.DataError, match="static_force=True"):
        plots.static_force(result, new_axes())
    layered = result.refit(known={"debye_length": 10e-9})
    ax = plots.static_force(layered, Figure(figsize=COLUMN, layout="constrained").add_subplot())
    assert_legible(ax)
    table = layered.static_force().query("separation >= 3e-9") * 1e9
    np.testing.assert_allclose(line(ax, "Double layer"), table[["separation", "force"]])
    edge = ax.collections[0].get_paths()[0].vertices[:, 1]
    # As in every interval of the extension: Student's t, with at most 10,000 degrees of freedom.
    assert edge.max() == pytest.approx((table.force + 1.9602012 * table.uncertainty).max())


def test_a_constant_slip_length_is_shown_to_be_an_assumption(result):
    ax = plots.slip_against_shear_rate(result, new_axes())
    assert line(ax, "Assumed constant")[:, 1] == pytest.approx(result.slip_length * 1e9)
    own = ax.containers[0].lines[0].get_ydata()
    assert own == pytest.approx(result.to_dataframe().slip_length.to_numpy() * 1e9)
    assert "not fitted" in ax.get_title("left")
