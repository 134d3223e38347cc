"""Plots. Each draws on ``ax``, or on a new figure, and returns the axes.

``curve`` is a name or a position. `deflection`, `force_over_speed`, `speed_over_force` and `raw`
also take a list of them, or ``"all"`` that were used. ``colors`` is a colour, a list or a colour
map for the data; or a dict of ``"data"``, ``"fit"`` and ``"stick"``. ``max_separation`` is the end
of the view, in m. With several curves the no-slip line is the fastest one's, and the two ratios
of force and speed are scaled to its viscosity.

A plot that the data do not allow raises a `DataError` with the reason. None changes rcParams. A
name is drawn in any installed font that has its characters.
"""

from ._calibration import calibration
from ._conditions import conditions
from ._contact_lines import contact_lines_against_speed
from ._deflection import deflection
from ._estimates import budget, methods, windows
from ._lever import drag, lever_shape
from ._map import slip_map
from ._raw import raw
from ._series import contact_and_adhesion, slip_against_speed, slip_against_time
from ._shear import slip_against_shear_rate
from ._speed_over_force import force_over_speed, speed_over_force
from ._static_force import static_force
from ._study import surface_forces, surfaces

__all__ = [
    "budget",
    "calibration",
    "conditions",
    "contact_and_adhesion",
    "contact_lines_against_speed",
    "deflection",
    "drag",
    "force_over_speed",
    "lever_shape",
    "methods",
    "raw",
    "slip_against_shear_rate",
    "slip_against_speed",
    "slip_against_time",
    "slip_map",
    "speed_over_force",
    "static_force",
    "surface_forces",
    "surfaces",
    "windows",
]
