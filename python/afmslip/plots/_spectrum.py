"""A thermal spectrum with its fit."""

import numpy as np
from matplotlib.axes import Axes

from .._plumbing.digits import plus_minus
from .._presenting.thermal import SIGNALS
from .._results.thermal import ThermalRecord
from . import _style

_KILO = 1e3
# The view is this many times as wide as the range that was fitted, on a logarithmic axis.
_VIEW = 2.2
_DATA: _style.Style = {"linewidth": 0.5, "rasterized": True}
_LINES: _style.Style = _style.LEFT_OUT | {"markersize": 4}
_NOISE: _style.Style = _style.SLIP | {"linestyle": ":"}


def spectrum(tune: ThermalRecord, ax: Axes | None = None) -> Axes:
    signal, size = SIGNALS[tune.spectrum.metadata["unit"]]
    low, high = tune.frequency_range
    margin = (high / low) ** ((_VIEW - 1) / 2)
    frequency, density = tune.spectrum.frequency, tune.spectrum.density
    shown = (frequency >= low / margin) & (frequency <= high * margin) & (density > 0)
    frequency, density = frequency[shown], density[shown] / size**2
    is_line = np.zeros(len(frequency), bool)
    for first, last in tune._outcome.left_out:
        is_line |= (frequency >= first) & (frequency <= last)
    is_fitted = (frequency >= low) & (frequency <= high) & ~is_line
    nodes, model, noise = (np.array(tune._outcome.curve) / [_KILO, size**2, size**2]).T
    frequency = frequency / _KILO

    ax = _style.axes(ax)
    fitted, rest = (np.where(it, density, np.nan) for it in (is_fitted, ~is_fitted & ~is_line))
    ax.plot(frequency, fitted, color=_style.SKY, label="Measured", **_DATA)
    if not np.isnan(rest).all():
        ax.plot(frequency, rest, color=_style.GREY, alpha=0.5, label="Out of range", **_DATA)
    if is_line.any():
        ax.plot(frequency[is_line], density[is_line], label="Spurious lines", **_LINES)
    ax.plot(nodes, model, label="Fit", **_style.SLIP)
    ax.set_yscale("log")
    # A floor that the spectrum never comes near would leave the peak no room.
    ax.set_ylim(ax.get_ylim())
    if noise.max() > ax.get_ylim()[0]:
        ax.plot(nodes, noise, label="Detector's noise", **_NOISE)
    if high > 2 * low:
        _style.logarithmic(ax, "x")
    else:
        ax.ticklabel_format(axis="x", useOffset=False)
    ax.set_xlim(frequency[0], frequency[-1])
    ax.set_xlabel("Frequency (kHz)")
    ax.set_ylabel(f"Density ({signal}²/Hz)")
    if tune.sensitivity:
        _style.title(ax, f"k_eff = {plus_minus(*tune.known['k_eff'])} N/m (standard uncertainty)")
    _style.legend(ax)

    strip = _style.strip_below(ax)
    ratio = fitted / np.exp(np.interp(frequency, nodes, np.log(model)))
    strip.plot(frequency, 100 * (ratio - 1), color=_style.SKY, **_DATA)
    strip.set_ylabel("Residual\n(%)")
    return ax
