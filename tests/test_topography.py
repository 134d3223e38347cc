"""`contact_gap` on synthetic surfaces whose answer is known."""

import _thread
from contextlib import nullcontext

import numpy as np
import pytest
from afmslip import DataError, contact_gap, topography
from scipy import ndimage

NM = 1e-9
RADIUS, PIXEL = 10e-6, 5 * NM
Y, X = np.mgrid[:400, :400] * PIXEL


def near(expected, rel):
    return pytest.approx(expected, rel=rel, abs=1e-6 * NM)


def rough(shape=(400, 400), seed=0, rms=NM):
    noise = np.random.default_rng(seed).standard_normal(shape)
    heights = ndimage.gaussian_filter(noise, 2, mode="wrap")
    return (heights - heights.mean()) * rms / heights.std()


def spikes(period=80, height=8 * NM):
    heights = np.zeros(X.shape)
    heights[period // 2 :: period, period // 2 :: period] = height
    return heights


def test_a_flat_wall_leaves_no_gap_at_any_tilt():
    assert contact_gap(0 * X, PIXEL, RADIUS) == (0, 0)
    assert contact_gap(3e-6 + 0.02 * X - 0.01 * Y, PIXEL, RADIUS) == near((0, 0), 0)


def test_a_lattice_of_spikes():
    # The sphere hangs (x² + y²)/2R below a spike, with x and y even over a cell.
    cell = (80 * PIXEL) ** 2 / (2 * RADIUS)
    expected = (8 * NM - cell / 6, cell / 90**0.5)
    assert contact_gap(spikes(), PIXEL, RADIUS) == near(expected, 2e-3)


@pytest.mark.parametrize("place", [(200, 200), (0, 399)], ids=["middle", "corner"])
def test_one_spike_counts_the_same_anywhere(place):
    heights, height = 0 * X, 4 * NM
    heights[place] = height
    share = 2 * np.pi * RADIUS * height / (400 * PIXEL) ** 2
    expected = (height * share / 2, height * (share / 3 - share**2 / 4) ** 0.5)
    assert contact_gap(heights, PIXEL, RADIUS) == near(expected, 2e-3)


def test_ridges_too_close_for_the_sphere_to_enter():
    amplitude, period = 3 * NM, 200 * NM
    ridges = amplitude * np.cos(2 * np.pi * (X + PIXEL / 2) / period)
    crest_radius = (period / (2 * np.pi)) ** 2 / amplitude
    cell = period**2 / (2 * (RADIUS + crest_radius))
    expected = (amplitude - cell / 12, cell / 180**0.5)
    assert contact_gap(ridges, PIXEL, RADIUS) == near(expected, 0.03)
    assert contact_gap(ridges, PIXEL, RADIUS).mean == near(expected[0], 3e-3)


def test_waves_so_gentle_that_the_sphere_follows_them():
    amplitude, wavenumber, radius = 5 * NM, 2 * np.pi / 2e-6, 2e-6
    waves = amplitude * np.cos(wavenumber * (Y + PIXEL / 2))
    # On a slope s its lowest point is R s²/2 above the surface.
    expected = (radius * (amplitude * wavenumber) ** 2 / 4, amplitude / 2**0.5)
    assert contact_gap(waves, PIXEL, radius) == near(expected, 0.01)


@pytest.mark.parametrize("shape", [(31, 48), (40, 27)])
def test_a_search_of_every_pixel_with_a_true_sphere_agrees(shape):
    heights, pixel, radius = rough(shape), (12 * NM, 7 * NM), 1e-6
    heights[np.random.default_rng(1).random(shape) < 0.2] = np.nan
    heights[5] = heights[:, 9] = np.nan
    rows, columns = np.nonzero(~np.isnan(heights))
    plane = np.c_[np.ones(len(rows)), rows, columns]
    level = heights[rows, columns] - plane @ np.linalg.lstsq(plane, heights[rows, columns], None)[0]
    squares = 0
    for index, count, step in zip((rows, columns), shape, pixel, strict=True):
        apart = np.abs(index[:, None] - index)
        squares += (np.minimum(apart, count - apart) * step) ** 2
    gaps = (level - radius + np.sqrt(radius**2 - squares)).max(axis=1)
    assert contact_gap(heights, pixel, radius) == near((gaps.mean(), gaps.std()), 1e-3)


def test_the_array_may_be_laid_out_in_any_way():
    heights = rough((300, 400))
    expected = contact_gap(heights, PIXEL, RADIUS)
    for same in (heights.T, heights[::-1], heights.tolist(), heights.astype(">f4")):
        assert contact_gap(same, PIXEL, RADIUS) == near(expected, 1e-6)


def test_masked_dirt_is_left_out():
    clean, dirt = rough(), np.hypot(X - 1e-6, Y - 1e-6) < 100 * NM
    masked = np.ma.array(clean + 50 * NM * dirt, mask=dirt)
    assert contact_gap(masked, PIXEL, RADIUS) == near(contact_gap(clean, PIXEL, RADIUS), 0.03)


def test_a_rough_probe_on_a_flat_wall_is_the_same_as_the_reverse():
    cap = np.sqrt(RADIUS**2 - (X - 0.6e-6) ** 2 - (Y - 1.1e-6) ** 2)
    assert contact_gap(0 * X, PIXEL, RADIUS, cap) == near((0, 0), 0)
    expected = contact_gap(spikes(), PIXEL, RADIUS)
    for probe in (spikes(), spikes() + cap):
        assert contact_gap(0 * X[:50, :90], PIXEL, RADIUS, probe) == near(expected, 0.01)


def test_crossed_ridges_add_their_gaps_and_their_variances():
    ridges = 3 * NM * np.cos(2 * np.pi * (X + PIXEL / 2) / (100 * NM))
    mean, spread = contact_gap(ridges, PIXEL, RADIUS)
    both = contact_gap(ridges, PIXEL, RADIUS, ridges.T)
    assert both.mean == near(2 * mean, 1e-3)
    assert both.spread == near(2**0.5 * spread, 0.1)


def test_parallel_ridges_meet_at_every_phase():
    # Their sum has the amplitude 2A |cos(phase/2)|, and the sphere rides on its crests.
    ridges = 3 * NM * np.cos(2 * np.pi * (X + PIXEL / 2) / (100 * NM))
    expected = (6 * NM * 2 / np.pi, 6 * NM * (0.5 - 4 / np.pi**2) ** 0.5)
    assert contact_gap(ridges, PIXEL, RADIUS, ridges) == near(expected, 0.05)


def test_two_random_surfaces_act_as_one_with_both_variances():
    wall, probe = rough((700, 700), 1), rough((300, 500), 2)
    both = contact_gap(wall, PIXEL, RADIUS, probe, threads=1)
    assert both == contact_gap(wall, PIXEL, RADIUS, probe, threads=2)
    one = contact_gap(rough((1000, 1000), 3, 2**0.5 * NM), PIXEL, RADIUS)
    assert both.mean == near(one.mean, 0.04)
    assert both.spread == near(one.spread, 0.15)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"heights": rough() * 1e9}, "heights are in metres"),
        ({"heights": rough() * 1e6}, "heights are in metres"),
        ({"heights": rough() * 1e3}, "too rough"),
        ({"probe_heights": spikes() * 1e9}, "probe_heights spans"),
        ({"heights": rough()[:20]}, "0.100 µm across"),
        ({"probe_heights": rough()[:20]}, "probe_heights is 0.100 µm across"),
        ({"heights": spikes()[:80, :80]}, "rests on one peak"),
        ({"heights": rough()[0]}, "rows and columns"),
        ({"heights": np.zeros((64, 64, 3))}, "rows and columns"),
        ({"heights": np.zeros((0, 5))}, "0 × 5 pixels"),
        ({"heights": np.where(X > 0.5e-6, np.nan, 0)}, "most pixels are missing"),
        ({"heights": np.where(X > 0, 0, -np.inf)}, "infinity"),
        ({"heights": "wall.png"}, "array of heights"),
        ({"heights": X * 1j}, "array of heights"),
        ({"heights": [[0, 0], [0]]}, "array of heights"),
        ({"pixel": 5}, "5 nm is 5e-9"),
        ({"pixel": 0}, "pixel = 0"),
        ({"pixel": (PIXEL,) * 3}, "one width, or two"),
        ({"pixel": RADIUS, "radius": 20 * NM}, "no smaller than radius"),
        ({"radius": 10}, "10 µm is 10e-6"),
    ],
)
def test_what_cannot_give_a_gap_is_refused(changes, words):
    with pytest.raises(DataError, match=words):
        contact_gap(**{"heights": 0 * X, "pixel": PIXEL, "radius": RADIUS} | changes)


def test_pixels_that_miss_the_peaks_are_refused():
    heights = np.random.default_rng(0).normal(0, NM, (64, 64))
    for pixel in (1e-6, (20 * NM, 1e-6), (1e-6, 20 * NM)):
        with pytest.raises(DataError, match=r"pixels of 1000 nm .* well under 14\d nm"):
            contact_gap(heights, pixel, 10e-6)
    assert contact_gap(0.01 * heights, 1e-6, 10e-6).mean < 0.01 * NM


def test_ctrl_c_stops_the_work(monkeypatch):
    shares = []

    def report(done, total):
        shares.append(done / max(total, 1))
        _thread.interrupt_main()

    monkeypatch.setattr(topography, "progress_bar", lambda *_: nullcontext(report))
    flat = np.zeros((2000, 2000))
    with pytest.raises(KeyboardInterrupt):
        contact_gap(flat, PIXEL, RADIUS, flat, threads=1)
    assert len(shares) == 1
