"""From a setup to the curves that a microscope would save."""

from dataclasses import asdict, dataclass

import afmslip
import numpy as np

from . import motion, piezo, signals
from .settings import Setup

TICKS = 4  # to a sample, so that the filters act on what happens between samples
SETTLING = 20  # delays of the slower filter, run before and after the record


@dataclass(frozen=True)
class Series:
    curves: list
    setup: Setup
    truth: dict  # the setup's fields, `lag`, and under "curves" what was drawn for each

    @property
    def probe(self):
        """What an experimenter would know of it."""
        return afmslip.Probe(self.setup.radius, self.setup.length, tilt_deg=self.setup.tilt_deg)

    @property
    def viscosity(self):
        return self.setup.viscosity

    def fit(self, **options):
        given = {"roughness": 0.0, "probe_slip": self.setup.probe_slip}
        return afmslip.fit(self.curves, self.probe, self.viscosity, **given | options)


def series(seed=0, **changes):
    """The paper's silica series, with ``changes`` to the fields of `Setup`.

    One seed gives the same noise whichever faults are added.
    """
    setup = Setup(**changes)
    if setup.dropout_shape not in signals.DROPOUT_SHAPES:
        raise KeyError(setup.dropout_shape)
    fringe_phase = np.random.default_rng(seed).uniform(0, 2 * np.pi)
    curves, drawn = [], []
    for index in range(len(setup.speeds)):
        rng = np.random.default_rng([seed, 1, index])
        own = {
            "offset": rng.normal(setup.offset, setup.offset_scatter),
            "drift": rng.normal(0, setup.drift_scatter),
            "gain": rng.normal(1, setup.gain_scatter),
            "wall": rng.normal(0, setup.wall_scatter),
            "adhesion": setup.adhesion * (1 + setup.adhesion_spread * rng.uniform(-1, 1)),
            "fringe_phase": fringe_phase,
        }
        curve, touched = record(setup, index, own, rng)
        curves.append(curve)
        drawn.append(own | {"touched": touched})
    lag = setup.deflection_filter.delay - (0.0 if setup.open_loop else setup.piezo_filter.delay)
    filters = {name: tuple(getattr(setup, name)) for name in ("piezo_filter", "deflection_filter")}
    return Series(curves, setup, asdict(setup) | filters | {"lag": lag, "curves": drawn})


def record(setup, index, own, rng):
    speed, depth = setup.speeds[index], setup.of_curve("depth", index)
    samples = setup.of_curve("samples", index)
    tick = piezo.branch_time(setup, speed, depth) / samples / TICKS
    slowest = max(abs(setup.piezo_filter.delay), abs(setup.deflection_filter.delay))
    margin = TICKS + int(SETTLING * slowest / tick)
    time = tick * np.arange(-margin, 2 * samples * TICKS + margin + 1)

    told = piezo.drive(setup, time, speed, depth, rng)
    height = piezo.follow(setup, time, told) if setup.open_loop else told
    gap, deflection = motion.move(setup, index, time, height - own["wall"], own["adhesion"])
    deflection = deflection + own["offset"] + own["drift"] * time
    deflection += setup.virtual_deflection * height + signals.bow(setup, height)
    deflection += setup.fringe * np.sin(2 * np.pi * gap / setup.fringe_period + own["fringe_phase"])
    voltage = own["gain"] * signals.detector(setup, deflection)
    voltage = signals.filtered(voltage, tick, setup.deflection_filter)
    position = told if setup.open_loop else signals.filtered(height, tick, setup.piezo_filter)

    time, position, voltage = (x[margin:-margin:TICKS].copy() for x in (time, position, voltage))
    count = len(time)
    position += rng.normal(0, 0.0 if setup.open_loop else setup.piezo_noise, count)
    added = signals.noise(setup, time, rng) + signals.spikes(setup, index, count, rng)
    voltage += signals.volts_per_metre(setup) * added
    inward = np.arange(count) <= samples - setup.late_turn
    position[~inward] += setup.branch_shift

    kept = ~signals.lost_samples(setup, index, count, rng)
    if setup.dropout_shape == "held":
        latest = np.maximum.accumulate(np.arange(count) * kept)
        position, voltage, kept = position[latest], voltage[latest], np.ones(count, bool)
    branches = (
        afmslip.Branch(time[rows], position[rows], voltage[rows])
        for rows in (kept & inward, kept & ~inward)
    )
    metadata = {"piezo_measured": not setup.open_loop}
    curve = afmslip.Curve(f"curve-{index + 1}", *branches, speed, metadata)
    return curve, bool(gap.min() < motion.CONTACT)
