"""Writers of a made-up ramp as each program's text."""

import numpy as np
import pandas as pd
from instrument_files import SENSITIVITY, SPRING_CONSTANT, ramp

RAMP = ramp()
FRAME = RAMP.frame()


def csv(frame=FRAME, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def side_by_side(columns):
    return csv(
        pd.DataFrame({name: pd.Series(values) for name, values in columns.items()}), sep="\t"
    )


def nanoscope_columns(source=RAMP, unit="V", per_volt=1.0):
    heights = [(source.piezo[0][0] - z) * 1e9 for z in source.piezo]
    signals = [voltage * per_volt for voltage in source.voltage]
    names = ["Calc_Ramp_Ex_nm", "Calc_Ramp_Rt_nm", f"Defl_{unit}_Ex", f"Defl_{unit}_Rt"]
    return dict(zip(names, heights + signals, strict=True))


def jpk_export(source, height="measuredHeight", clock="seriesTime"):
    text = "# TEXT EXPORT\n"
    for index, style in ((0, "extend"), (None, "pause"), (1, "retract")):
        text += f"# pauseAtEnd: 0.5\n#\n# segment: {style}\n"
        if index is None:
            text += "# columns: vDeflection time\n# units: N s\n1e-9 0.1\n1e-9 0.2\n\n"
            continue
        text += f"# recorded-num-points: 400\n# columns: vDeflection {height} {clock}\n"
        text += (
            f"# sensitivity: {SENSITIVITY}\n# springConstant: {SPRING_CONSTANT}\n# units: N m s\n"
        )
        force = source.voltage[index] * SENSITIVITY * SPRING_CONSTANT
        time = source.time[index if clock == "seriesTime" else 0]
        table = pd.DataFrame(np.transpose([force, source.piezo[index], time]))
        text += "#\n" + csv(table, sep=" ", header=False) + "\n"
    return text


def old_jpk_export(source):
    count = len(source.time[0])
    seconds = f"{count * source.interval:.9g}"
    text = f"# kLength: {count}\n# traceScanTime: {seconds}\n# retraceScanTime: {seconds}\n"
    for index, direction in enumerate(("trace", "retrace")):
        text += (
            f"# direction: {direction}\n# columns: strainGaugeHeight vDeflection\n# units: m V\n"
        )
        table = pd.DataFrame(np.transpose([source.piezo[index], source.voltage[index]]))
        text += csv(table[:: -1 if index else 1], sep=" ", header=False) + "\n"
    return text


def workshop_export(source, signal="T-B(V)", per_volt=1):
    columns = {}
    for index, branch in enumerate(("Extend", "Retract")):
        columns[f"{branch} Z-Sense(nm)"] = 4000 - source.piezo[index] * 1e9
        columns[f"{branch} {signal}"] = source.voltage[index] * per_volt
    settings = {"Light Lever Gain, mV/nm": 20.0, "Force Constant, nN/nm": 0.2}
    settings |= {"Z Rate, nm/s": 20000.0, "Hold at Surface": "No", "Hold Time, s": 1.5}
    header = "".join(f"{key}:\t{value}\n" for key, value in settings.items())
    return f"Force-Distance Curve\n{header}\n{csv(pd.DataFrame(columns))}"


def nt_mdt_export(source):
    signals = [np.pad(v, (30, 0), "edge") for v in (source.voltage[0][::-1], source.voltage[1])]
    height = np.concatenate([np.arange(-30, 0) * 5.0, source.piezo[1] * 1e9]) - 2850
    return csv(pd.DataFrame(np.transpose([height, *signals])), sep="\t", decimal=",", header=False)
