"""Force against separation, made as an instrument's own software would."""

from dataclasses import dataclass

import afmslip
import numpy as np
import pandas as pd

from .recording import Series
from .settings import NM

BRANCHES = {"both": ("extend", "retract"), "approach": ("extend",)}
NEAREST = 2 * NM  # that a table without contact comes to the wall


@dataclass(frozen=True)
class Processed:
    tables: list
    raw: Series

    @property
    def truth(self):
        return self.raw.truth

    @property
    def curves(self):
        stiffness = self.raw.setup.k_eff
        return [
            afmslip.Curve.from_forces(
                table, speed=raw.speed, spring_constant=stiffness, name=raw.name
            )
            for table, raw in zip(self.tables, self.raw.curves, strict=True)
        ]

    def fit(self, **options):
        return Series(self.curves, self.raw.setup, self.truth).fit(**options)


def process(raw, branches, contact):
    """One contact slope, from the slowest approach, and a line off the far half of each branch."""
    setup = raw.setup

    def levelled(branch):
        # Nobody would draw a baseline through a pull-off.
        pull_off = branch.piezo[branch.voltage.argmin()] * (branch.piezo[-1] > branch.piezo[0])
        nearest = np.clip(1.3 * pull_off, 0.5 * setup.start, 0.8 * setup.start)
        far = (branch.piezo > nearest) & (branch.piezo < 0.9 * setup.start)
        line = np.polynomial.Polynomial.fit(branch.piezo[far], branch.voltage[far], 1)
        return branch.voltage - line(branch.piezo)

    def pressed(branch):
        return branch.piezo < 0.5 * branch.piezo.min()

    slowest = min(raw.curves, key=lambda curve: curve.speed).extend
    slope = -np.polyfit(slowest.piezo[pressed(slowest)], levelled(slowest)[pressed(slowest)], 1)[0]

    def table(curve):
        parts = [getattr(curve, name) for name in BRANCHES[branches]]
        deflection = np.concatenate([levelled(part) for part in parts]) / slope
        separation = np.concatenate([part.piezo for part in parts]) + deflection
        separation -= separation[: len(curve.extend)][pressed(curve.extend)].mean()
        rows = np.ones(len(separation), bool)
        if not contact:
            touching = np.flatnonzero(separation < NEAREST)
            rows[touching[0] : touching[-1] + 1 if len(parts) == 2 else None] = False
        columns = {
            "Separation (nm)": separation / NM,
            "Force (nN)": setup.k_eff * deflection / 1e-9,
        }
        return pd.DataFrame({name: values[rows] for name, values in columns.items()})

    return Processed([table(curve) for curve in raw.curves], raw)
