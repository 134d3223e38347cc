"""Draw the README's figure, from the synthetic series of `afmslip demo`."""

from pathlib import Path

import afmslip
import matplotlib.pyplot as plt
from afmslip import plots

lever = afmslip.Probe(10.11e-6, 110e-6, k_eff=1.69, drag_length=85e-6)
speeds = [10e-6, 20e-6, 35e-6, 50e-6, 65e-6, 80e-6]
surfaces = {"slip_length": 3e-9, "hamaker": 1.3e-21, "friction": 0.12}
curves = afmslip.synthesize(
    lever, 0.052, speeds, instrument=afmslip.Instrument.ordinary(), **surfaces
)
demo = afmslip.fit(curves, afmslip.Probe(lever.radius, lever.length), viscosity=0.052)

figure, (left, right) = plt.subplots(
    1, 2, figsize=(10, 4), layout="constrained", width_ratios=[3, 2]
)
demo.plot(left).set_title("One of six synthetic curves, at 80 µm/s", loc="left", size=10)
plots.methods(demo, right).set_title(
    "All six by each method; the truth is 3 nm", loc="left", size=10
)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=120)
