"""From a setup to the curves that a microscope would save."""

from dataclasses import asdict, dataclass, replace

import afmslip
import numpy as np

from . import lock_in, motion, piezo, signals, track, unrest, walls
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
        if self.setup.salt and self.setup.salt_is_known:
            given |= {"salt": self.setup.salt, "temperature": self.setup.temperature}
        if self.setup.no_drag_is_known:
            given["known"] = {"electroviscous_share": 0}
        return afmslip.fit(self.curves, self.probe, self.viscosity, **given | options)


def series(seed=0, **changes):
    """The paper's silica series, with ``changes`` to the fields of `Setup`.

    One seed gives the same noise whichever faults are added.
    """
    setup = Setup(**changes)
    if setup.porous_layer or setup.film:
        setup = replace(setup, slip_length=walls.distant_slip(setup), probe_slip=0.0)
    if setup.dropout_shape not in signals.DROPOUT_SHAPES:
        raise KeyError(setup.dropout_shape)
    fringe_phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, 2).tolist()
    curves, drawn = [], []
    for index in range(len(setup.speeds)):
        rng = stream(seed, 1, index)
        own = {
            "offset": rng.normal(setup.offset, setup.offset_scatter),
            "drift": rng.normal(0, setup.drift_scatter),
            "gain": rng.normal(1, setup.gain_scatter),
            "wall": rng.normal(0, setup.wall_scatter),
            "adhesion": setup.adhesion * (1 + setup.adhesion_spread * rng.uniform(-1, 1)),
            "fringe_phases": fringe_phases,
        }
        recorder = record_driven if setup.of_curve("frequency", index) else record
        curve, touched = recorder(setup, seed, index, own, rng)
        curves.append(curve)
        drawn.append(own | {"touched": touched})
    lag = setup.deflection_filter.delay - (0.0 if setup.open_loop else setup.piezo_filter.delay)
    filters = {name: tuple(getattr(setup, name)) for name in ("piezo_filter", "deflection_filter")}
    return Series(curves, setup, asdict(setup) | filters | {"lag": lag, "curves": drawn})


def trigger_time(setup, index, wall):
    """When an approach that went on would bend the lever by the trigger."""
    speed = setup.speeds[index]
    time = np.linspace(0, (setup.start - wall + 2 * setup.trigger) / speed, 2000)
    time = np.r_[-time[2:0:-1], time]
    height = piezo.triggered(setup, time, speed, 2 * time[-1]) - wall
    return time[np.argmax(motion.move(setup, index, time, height)[1] > setup.trigger)]


def ramp(setup, index, wall, rng):
    """The ticks and the drive, the ticks to spare at each end, and the samples in the pause."""
    speed, depth = setup.speeds[index], setup.of_curve("depth", index)
    samples = setup.of_curve("samples", index)
    if setup.trigger:
        turn = trigger_time(setup, index, wall)
        paused, back = int(samples * setup.pause / turn), round(samples / setup.retraction)
    else:
        turn, paused, back = piezo.branch_time(setup, speed, depth), 0, samples
    tick = turn / samples / TICKS
    slowest = max(abs(setup.piezo_filter.delay), abs(setup.deflection_filter.delay))
    margin = TICKS + int(SETTLING * slowest / tick)
    time = tick * np.arange(-margin, (samples + paused + back) * TICKS + margin + 1)
    if setup.trigger:
        return tick, time, piezo.triggered(setup, time, speed, turn), margin, paused
    return tick, time, piezo.drive(setup, time, speed, depth, rng), margin, paused


def bend(setup, seed, index, own, time, height):
    """The gap, and the deflection with what the track and the room add to it."""
    height = height - own["wall"] - setup.wall_drift * time
    bumps, grip = track.under(setup, height, [seed, 3, 0 if setup.shared_track else index])
    gap, deflection = motion.move(setup, index, time, height, own["adhesion"], grip)
    deflection = deflection + track.ridden(setup, gap, bumps)
    if setup.brownian:
        deflection += unrest.brownian(setup, index, time, gap, stream(seed, 4, index))
    if setup.vibration:
        deflection += unrest.vibration(setup, index, time, gap, stream(seed, 5, index))
    return gap, deflection


def stream(*key):
    return np.random.default_rng(key)


def detected(setup, seed, index, own, time, height):
    """The gap, and the detector's voltage before any filter."""
    gap, deflection = bend(setup, seed, index, own, time, height)
    deflection = deflection + own["offset"] + own["drift"] * time
    deflection += setup.virtual_deflection * height + signals.bow(setup, height)
    deflection += signals.fringes(setup, gap, own["fringe_phases"])
    deflection += signals.swells_and_steps(setup, index, time, stream(seed, 6, index))
    return gap, own["gain"] * signals.detector(setup, deflection)


def record_driven(
    setup: Setup, seed: int, index: int, own: dict, rng: np.random.Generator
) -> tuple[afmslip.Curve, bool]:
    speed, frequency = setup.speeds[index], setup.of_curve("frequency", index)
    time, sampled = lock_in.ticks(setup, index)
    ramp = piezo.drive(setup, time, speed, setup.of_curve("depth", index), rng)
    reference = np.exp(2j * np.pi * frequency * time)
    drive = setup.drive_amplitude * setup.of_curve("drive_share", index) * reference
    drive *= np.exp(1j * setup.of_curve("drive_phase", index))
    gap, voltage = detected(setup, seed, index, own, time, ramp + drive.real)
    added = signals.noise(setup, time, rng) + (setup.pickup * drive).real
    voltage += signals.volts_per_metre(setup) * added
    output = lock_in.demodulated(setup, voltage, reference, time[1] - time[0])
    mean = lock_in.over_a_cycle(voltage, setup.centred_mean)
    position, mean, output = (
        np.interp(sampled, time, it) for it in (piezo.sensed(setup, ramp), mean, output)
    )
    position += rng.normal(0, setup.piezo_noise, len(sampled))
    curve = afmslip.Curve(
        f"curve-{index + 1}",
        *lock_in.branches(setup, [sampled, position, mean], output),
        speed,
        {"piezo_measured": True} if setup.owns_up else {},
        frequency=frequency,
        drive_amplitude=setup.drive_amplitude,
    )
    return curve, bool(gap.min() < motion.CONTACT)


def record(setup, seed, index, own, rng):
    speed, samples = setup.speeds[index], setup.of_curve("samples", index)
    tick, time, told, margin, paused = ramp(setup, index, own["wall"], rng)
    height = piezo.follow(setup, time, told) if setup.open_loop else told
    gap, voltage = detected(setup, seed, index, own, time, height)
    voltage = signals.filtered(voltage, tick, setup.deflection_filter)
    sensed = signals.filtered(piezo.sensed(setup, height), tick, setup.piezo_filter)
    position = told if setup.open_loop else sensed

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
    if not setup.pause_recorded:
        kept[samples + 1 : samples + 1 + paused] = False
    branches = (
        afmslip.Branch(time[rows], position[rows], voltage[rows])
        for rows in (kept & inward, kept & ~inward)
    )
    metadata = {"piezo_measured": not setup.open_loop} if setup.owns_up else {}
    curve = afmslip.Curve(f"curve-{index + 1}", *branches, speed, metadata)
    return curve, bool(gap.min() < motion.CONTACT)
