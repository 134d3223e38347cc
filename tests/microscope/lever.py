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

    def drag_moment(size, power):
        """The integral of size × x^power, over a drag that rises evenly towards the tip."""
        return size / (power + 1) * (1 + setup.tip_drag * power / (power + 2))

    order = n[:, None] + n - 3
    bending = np.outer(n * (n - 1), n * (n - 1)) / order * (1 - setup.taper * order / (order + 1))
    bent = np.linalg.solve(bending, pushed)
    stiffness = bending * setup.k_eff * (rises @ bent)
    damping = 12 * np.pi * viscosity * setup.drag_length * (1.5 + 3 * arm * s / c)
    times, shapes = eigh(drag_moment(damping, n[:, None] + n), stiffness)
    rise, slopes = rises @ shapes, n * setup.laser ** (n - 1)
    return SimpleNamespace(
        times=times,
        pushed=rise * (pushed @ shapes),
        rubbed=rise * (rubbed @ shapes),
        dragged=rise * (drag_moment(-damping * c, n) @ shapes),
        seen=(slopes @ shapes) / rise * (rises @ bent) / (slopes @ bent),
    )
