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


def nova_export(*sources):
    columns = {"X": sources[0].piezo[1] * 1e9 - 200}
    for number, source in enumerate(sources, 1):
        columns |= {f"Y{number}F": source.voltage[0][::-1], f"Y{number}B": source.voltage[1]}
    header = f"File Format = ASCII\nND = {len(sources)}\nScale X = 5.0000\nUnit X = nm\n"
    header += "Unit Data = V\nDataScaleNeeded = No\nStart of Data : \n"
    return header + "\tFwSize1 = 400\tBkSize1 = 400\n" + side_by_side(columns)


def nanosurf_export(source, unit="V", per_volt=1.0, backward=-1, settings=""):
    """The backward phase is stored from far to near, unless ``backward`` is 1."""
    text = f"#Filename=a.nid\n#Spring-Constant={SPRING_CONSTANT}N/m\n"
    text += f"#Deflection-Sensitivity={SENSITIVITY}m/V\n{settings}"
    phases = [("forward", 0, slice(None)), ("fwd pause", 0, [-1, -1])]
    for name, index, rows in [*phases, ("backward", 1, slice(None, None, backward))]:
        text += f"\n#Spec-Name=Spec {name}\n"
        text += f"#Spec-Data=Z-Axis Sensor [m];Deflection [{unit}];Z-Axis-Out [m]\n"
        height = 1e-7 - source.piezo[index]
        table = np.transpose([height, source.voltage[index] * per_volt, 1.1 * height])
        text += csv(pd.DataFrame(table[rows]), sep=";", header=False)
    return text


def park_export(source, micron="µm"):
    frame = source.frame()
    table = pd.concat([frame.piezo * 1.1e6, frame.piezo * 1e6, frame.voltage], axis=1)
    header = f"point 1\nIndex\tZ Scan\tZ Detector\tForce\n \t{micron}\t{micron}\tV\n"
    return header + csv(table, sep="\t", header=False, index=True)


def park_xy_export(source):
    frame = source.frame()
    columns = {"X": frame.piezo * 1e6, "Y": frame.voltage * 1e3}
    return "X Unit : um\nY Unit : mV\n\n" + side_by_side(columns)


def nanonis_export(source, sensor=False):
    columns = {"Z rel (m)": source.piezo[0] * (1.1 if sensor else 1)}
    for mark, index, order in (("", 0, 1), ("[bwd] ", 1, -1)):
        columns[f"Horiz. Deflection {mark}(V)"] = source.voltage[index] ** 2
        columns[f"Vert. Deflection {mark}(V)"] = source.voltage[index][::order]
        columns |= {f"Z {mark}(m)": source.piezo[index][::order]} if sensor else {}
    return "Experiment\tZ spectroscopy\t\nX (m)\t1E-6\t\n\n[DATA]\n" + side_by_side(columns)
