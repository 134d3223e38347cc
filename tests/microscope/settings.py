"""Everything that decides a synthetic series. Quantities are SI."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

NM, UM, US = 1e-9, 1e-6, 1e-6


class Filter(NamedTuple):
    """A low-pass filter, by the time that it delays a steady ramp."""

    delay: float = 0.0
    shape: str = "one pole"


NO_FILTER = Filter()


class Inertia(NamedTuple):
    """What gives mass to a lever, its sphere and the liquid: silicon, glass and water."""

    width: float = 35 * UM  # at the base
    thickness: float = 1 * UM
    lever_density: float = 2330.0
    sphere_density: float = 2500.0
    liquid_density: float = 1000.0
    added_mass: float = 1.0  # over that in an ideal liquid; viscosity and the wall raise it


@dataclass(frozen=True)
class Setup:
    """The paper's silica experiment on a faultless microscope, unless changed.

    The viscosity, slip length, gap, samples, depth, spikes, steps and dropouts take one value, or
    one for each curve. A ``…_scatter`` is a standard deviation between curves. `SHAPES` lists the
    choices for each ``…_shape``.
    """

    # The probe and the liquid
    radius: float = 10.11 * UM
    length: float = 110 * UM
    tilt_deg: float = -11.0
    k_eff: float = 1.69
    drag_length: float = 85 * UM  # at the wall
    wall_share: float = 0.0  # of that drag, lost far from the wall
    wall_shape: str = "hyperbola"
    tip_drag: float = 0.0  # the drag at the tip is greater than its mean by this fraction
    taper: float = 0.0  # the share of its width that a V-shaped lever has lost at the tip
    inertia: Inertia | None = None  # Brownian motion and vibration stay overdamped
    laser: float = 1.0  # its place, as a share of the length
    viscosity: float = 0.052
    temperature: float = 298.15
    brownian: bool = False
    brownian_shape: str = "local"
    salt: float = 0.0  # NaCl in water, which makes a double layer and its electroviscous drag
    salt_is_known: bool = True  # whether the fit is told of it
    no_drag_is_known: bool = False  # whether it is told that there is no electroviscous drag
    surface_potential: float = 0.0  # of unlike walls, the geometric mean
    # With a regulation the force is Poisson and Boltzmann's, and without one an exponential.
    regulation: float | None = None
    potential_ratio: float = 1.0  # the wall's potential over the sphere's

    # The surfaces
    slip_length: float = 3 * NM
    probe_slip: float | None = None  # None for like surfaces
    shear_exponent: float = 0.0
    gap: float = 0.0  # liquid left at contact, by asperities or a particle
    # Either layer takes the place of slip, on a probe that does not slip.
    porous_layer: tuple = ()  # its thickness and penetration length
    film: tuple = ()  # its thickness, and its viscosity over the liquid's
    hamaker: float = 1.3e-21
    static_force: tuple = ()  # pairs of force and decay length, over the liquid's gap
    friction: float = 0.0
    friction_travel: float = 60 * NM
    friction_shape: str = "relaxing"
    friction_variation: float = 0.0  # its rms along the track, as a fraction
    bumps: float = 0.0  # the rms height of the track on which the sphere slides
    bump_length: float = 300 * NM  # of the piezo's travel, from crest to crest
    bump_shape: str = "Gaussian"
    shared_track: bool = False  # whether every ramp slides over the same one
    contact_modulus: float = np.inf  # Hertz's, of the two solids together
    adhesion: float = 0.0  # a force that holds the sphere once it has touched
    adhesion_spread: float = 0.5  # each curve's is within this fraction of it
    adhesion_range: float = 1 * NM

    # The ramps
    speeds: tuple = (10 * UM, 20 * UM, 35 * UM, 50 * UM, 65 * UM, 80 * UM)
    samples: int = 4000  # each way
    start: float = 5 * UM
    depth: float = 600 * NM
    trigger: float = 0.0  # if there is one, the piezo starts from rest and turns at this deflection
    pause: float = 0.0  # after a trigger
    pause_recorded: bool = False  # as the start of the retraction
    retraction: float = 1.0  # its speed over the approach's, after a trigger
    wall_scatter: float = 0.0
    wall_drift: float = 0.0  # a second
    vibration: float = 0.0  # the amplitude of a motion that the height sensor does not see
    vibration_frequency: float = 80.0
    vibration_shape: str = "steady"
    sensor_bend: float = 0.0  # the height sensor's largest error, as a share of the travel
    rounding: float = 0.01  # the share of a branch in which the piezo gathers speed
    unevenness: float = 0.0  # of the speed, at its peak
    hysteresis: float = 0.0  # if there is any, the piezo's channel holds only the drive
    hysteresis_shape: str = "parabola"
    creep: float = 0.0  # for each decade of time
    owns_up: bool = True  # whether the curves say if the piezo was measured
    late_turn: int = 0  # samples from the segments' boundary to the turn
    branch_shift: float = 0.0  # added to the retraction's piezo

    # An oscillating drive, with one frequency or one for each curve; a ramp has none
    frequency: float = 0.0
    drive_amplitude: float = 2 * NM  # as typed
    drive_share: float = 1.0  # the true amplitude over that, for one curve or for each
    drive_phase: float = 0.0  # in radians, for one curve or for each
    lock_in_poles: int = 2
    lock_in_time: float = 0.01  # of each pole
    phase_sign: int = 1
    pickup: complex = 0.0  # of the drive by the detector, as a share of it
    centred_mean: bool = True  # whether the mean deflection is of the cycle about each sample

    # The optics, as deflections
    detector_range: float = 1.3 * UM  # the spot's 1/e half-width
    offset: float = -60 * NM
    offset_scatter: float = 5 * NM
    drift_scatter: float = 2 * NM  # a second
    virtual_deflection: float = 3e-4
    gain_scatter: float = 0.0
    bow: float = 0.0  # the furthest that the baseline strays from its chord
    bow_shape: str = "parabola"
    fringe: float = 0.0
    fringe_period: float = 330 * NM
    second_fringe: float = 0.0
    second_fringe_period: float = 480 * NM
    fringe_reach: float = np.inf  # the gap at which both have faded to a half
    fringe_chirp: float = 0.0  # the fraction by which both quicken in each micrometre
    swell: float = 0.0  # amplitude
    swell_frequency: float = 3.0
    swell_shape: str = "steady"
    steps: int = 0  # of the baseline, at random times
    step_height: float = 2 * NM

    # The electronics; sizes are deflections at the detector's centre
    piezo_filter: Filter = NO_FILTER
    deflection_filter: Filter = NO_FILTER
    noise: float = 0.15 * NM
    noise_correlation: float = 0.0  # between neighbouring samples of the deflection
    piezo_noise: float = 0.15 * NM
    hum: float = 0.0  # amplitude
    hum_frequency: float = 50.0
    hum_shape: str = "sine"
    random_walk: float = 0.0  # for each root second
    flicker: float = 0.0  # the rms of 1/f noise in each decade
    spikes: int = 0
    spike_height: float = 30 * NM
    dropouts: int = 0  # runs of up to `dropout_length` lost samples
    dropout_length: int = 8
    dropout_shape: str = "missing"

    @property
    def open_loop(self):
        return bool(self.hysteresis or self.creep)

    def of_curve(self, name, index):
        return np.broadcast_to(getattr(self, name), len(self.speeds))[index].item()
