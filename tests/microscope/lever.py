"""The lever as a sum of three powers of the position along it, uncoupled into three modes."""

from types import SimpleNamespace

import numpy as np
from scipy.linalg import eigh


def modes(setup, viscosity):
    """Each amplitude a obeys  time × da/dt + a = (pushed + µ rubbed) F + dragged × dz/dt.

    The sphere rises by the sum of the amplitudes, and the detector sees ``seen`` @ a.
    """
    tilt = np.radians(setup.tilt_deg)
    c, s = np.cos(tilt), np.sin(tilt)
    arm = setup.radius * np.sqrt(2 + 2 * c) / setup.length
    n = np.arange(2.0, 5.0)
    rises = c + (s + c * tilt - s * s * tilt / (2 + 2 * c)) * arm * n
    pushed, rubbed = c + arm * s * n, s - arm * c * n

    bending = np.outer(n * (n - 1), n * (n - 1)) / (n[:, None] + n - 3)
    bent = np.linalg.solve(bending, pushed)
    stiffness = bending * setup.k_eff * (rises @ bent)
    damping = 12 * np.pi * viscosity * setup.drag_length * (1.5 + 3 * arm * s / c)
    times, shapes = eigh(damping / (n[:, None] + n + 1), stiffness)
    rise = rises @ shapes
    return SimpleNamespace(
        times=times,
        pushed=rise * (pushed @ shapes),
        rubbed=rise * (rubbed @ shapes),
        dragged=rise * (-damping * c / (n + 1) @ shapes),
        seen=(n @ shapes) / rise * (rises @ bent) / (n @ bent),
    )
