"""Thermal spectra as instruments and people save them."""

import gzip
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import afmslip
import numpy as np
import pandas as pd
import pytest
from afmslip import DataError, Spectrum
from scipy.signal import welch

Reader = Callable[..., Spectrum]
FREQUENCY = np.arange(1.0, 201) * 250
DENSITY = 1e-10 / (1 + (FREQUENCY / 2e3 - 10) ** 2) + 1e-12


@pytest.fixture
def read(tmp_path: Path) -> Reader:
    def read(content: str | bytes, **options: Any) -> Spectrum:
        path = tmp_path / "lever.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return afmslip.read_spectrum(path, **options)

    return read


def table(heading: str, *columns: Iterable[float], delimiter: str = ",") -> str:
    rows = zip(*(columns or (FREQUENCY, DENSITY)), strict=True)
    return "\n".join([heading, *(delimiter.join(f"{it:.9g}" for it in row) for row in rows), ""])


def assert_is_ours(spectrum: Spectrum, unit: str = "V") -> None:
    np.testing.assert_allclose(spectrum.frequency, FREQUENCY, rtol=1e-6)
    np.testing.assert_allclose(spectrum.density, DENSITY, rtol=1e-6)
    assert spectrum.metadata["unit"] == unit


UNITS = {
    **dict.fromkeys(
        ["PSD (V^2/Hz)", "PSD [V²/Hz]", "psd_V2_per_Hz", "S (V**2 Hz^-1)", "Vrms^2/Hz"],
        ("V", DENSITY),
    ),
    "PSD (mV²/kHz)": ("V", DENSITY * 1e9),
    "PSD (nm^2/Hz)": ("m", DENSITY * 1e18),
    "PSD (Å²/Hz)": ("m", DENSITY * 1e20),
    "PSD ((pm/√Hz)²)": ("m", DENSITY * 1e24),
    **dict.fromkeys(
        ["ASD (µV/√Hz)", "PSD (uV/sqrt(Hz))", "uV/rtHz", "Noise (µV Hz^-1/2)", "A [uV/Hz^0.5]"],
        ("V", DENSITY**0.5 * 1e6),
    ),
    "Amplitude (fm/sqrt(Hz))": ("m", DENSITY**0.5 * 1e15),
    **dict.fromkeys(["dBV/√Hz", "PSD (dB re 1 V²/Hz)"], ("V", 10 * np.log10(DENSITY))),
}


@pytest.mark.parametrize("heading", UNITS)
def test_any_usual_unit(heading: str, read: Reader) -> None:
    unit, values = UNITS[heading]
    assert_is_ours(read(table(f"Frequency (kHz),{heading}", FREQUENCY / 1e3, values)), unit)
    assert_is_ours(Spectrum.from_dataframe(pd.DataFrame({heading: values, "f": FREQUENCY})), unit)


PLAIN = table("Frequency (Hz),PSD (V^2/Hz)")
SAVED = {
    "German": PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "Latin-1": PLAIN.replace("^2", "²").encode("latin-1"),
    "gzipped": gzip.compress(PLAIN.encode()),
    "a title": "Thermal tune of lever 3\n\n" + PLAIN,
    "a row of units": table("Frequency,PSD\nHz,V^2/Hz"),
    "units twice": table("Frequency (Hz),PSD (V^2/Hz)\nHz,V^2/Hz"),
    "falling": table("Hz,V^2/Hz", FREQUENCY[::-1], DENSITY[::-1]),
    "from 0 Hz": table("f (Hz) PSD (V2/Hz)", [0, *FREQUENCY], [1, *DENSITY], delimiter=" "),
    "a fit": table(
        ",Frequency (Hz),Fit (V²/Hz),Data (V²/Hz)", range(200), *[FREQUENCY] * 2, DENSITY
    ),
}


@pytest.mark.parametrize("kind", SAVED)
def test_however_it_was_saved(kind: str, read: Reader) -> None:
    assert_is_ours(read(SAVED[kind]))


REFUSED = {
    "empty": "",
    "no table": "a few words",
    "density_unit=": table("Frequency (Hz),Amplitude"),
    "no known unit in .*V/Hz": table("Frequency (Hz),PSD (V/Hz)"),
    "no known unit in .*1e-12": table("Frequency (Hz),PSD (1e-12 V^2/Hz)"),
    "no known unit in .*dBm": table("Frequency (Hz),PSD (dBm/Hz)"),
    "unit of frequency": table("Frequency (rad/s),PSD (V^2/Hz)"),
    "density=": table("Hz,a (V²/Hz),b (V²/Hz)", FREQUENCY, DENSITY, DENSITY),
    "frequency_unit=": table(""),
    "one-sided": table("Hz,V²/Hz", FREQUENCY - 1000, DENSITY),
    "decibels": table("Hz,V²/Hz", FREQUENCY, np.log10(DENSITY)),
    "twice": PLAIN + PLAIN,
    "force curve": table("Time (s),Z (nm),Deflection (V)", FREQUENCY, FREQUENCY, DENSITY),
    "evenly": table("Time (s),Deflection (V)", FREQUENCY**2, DENSITY),
    "too short": table("Time (s),Deflection (V)"),
    "export the spectrum": b"\x89PNG" + bytes(50),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(cause: str, read: Reader) -> None:
    with pytest.raises(DataError, match=rf"lever\.txt: .*{cause}"):
        read(REFUSED[cause])


def test_options_describe_a_table(read: Reader) -> None:
    bare = table("", FREQUENCY / 1e3, DENSITY**0.5 * 1e12)
    assert_is_ours(read(bare, frequency_unit="kHz", density_unit="pm/sqrt(Hz)"), "m")
    two = table("Hz,a (V²/Hz),b (V²/Hz)", FREQUENCY, 2 * DENSITY, DENSITY)
    assert_is_ours(read(two, density="b"))
    assert_is_ours(read(two, density=3))


def test_a_unit_that_is_assumed_is_said(read: Reader) -> None:
    tune = afmslip.fit_spectrum(read(table("frequency,density")), 2e-4, medium="air")
    assert "taken to be in V²/Hz" in tune.warnings[0]
    frame = pd.DataFrame({"frequency": FREQUENCY, "density": DENSITY})
    assert not afmslip.fit_spectrum(Spectrum.from_dataframe(frame), 2e-4, medium="air").warnings


JPK = """# thermal noise data
# sensitivity: 21.5 nm/V
# spring constant: 145.0 mN/m
# parameter.f: 20.01 kHz
# parameter.Q: 5.000
# settings.method: Contact-based
# settings.temperature: 21.5 ℃
# settings.environment density: 1.185 kg/m³
# settings.environment viscosity: 18.37 µPa·s
# cantilever.width: 35.0 µm
# cantilever.angle: 10° + 2.0 °
# Channels: 'Frequency' 'Vertical Deflection' 'average' 'fit-data'
# Units: 'Hz' 'V²/Hz' 'V²/Hz' 'V²/Hz'
"""


def test_jpk_gives_its_average_and_its_settings(read: Reader) -> None:
    spectrum = read(table(JPK, FREQUENCY, 2 * DENSITY, DENSITY, 3 * DENSITY, delimiter=" "))
    assert_is_ours(spectrum)
    assert spectrum.metadata["spring_constant"] == pytest.approx(0.145)
    tune = afmslip.fit_spectrum(spectrum, 2e-4)
    used = tune.to_dict()
    names = ("temperature", "width", "tilt_deg")
    assert [tune.sensitivity, *used["medium"], *(used[it] for it in names)] == pytest.approx(
        [21.5e-9, 1.185, 18.37e-6, 294.65, 35e-6, -12], rel=1e-9, abs=0
    )
    assert "stored_sensitivity" in [it.code for it in tune.findings]


def nanosurf() -> bytes:
    top = 2 * DENSITY.max() ** 0.5
    header = f"""[DataSet]
[DataSet-Info]
Cantilever temperature=22 °C
Q Factor:=1.46k
Measurement environment=Liquid
[DataSet-0:0]
Points=200
Lines=1
Frame=Spectrum FFT
Dim0Unit=Hz
Dim0Min=250
Dim0Range=49750
Dim2Unit=m/sqrt(Hz)
Dim2Min={-top}
Dim2Range={2 * top}
SaveBits=32
#!"""
    return header.encode() + np.round(DENSITY**0.5 / top * 2**31).astype("<i4").tobytes()


def test_nanosurf_gives_its_first_block(read: Reader) -> None:
    spectrum = read(nanosurf())
    assert_is_ours(spectrum, "m")
    assert (spectrum.metadata["temperature"], spectrum.metadata["quality"]) == (295.15, 1460)
    assert "medium" not in spectrum.metadata
    with pytest.raises(DataError, match="truncated"):
        read(nanosurf()[:-10])
    with pytest.raises(DataError, match="without a thermal spectrum"):
        read(nanosurf().replace(b"Spectrum FFT", b"Spec forward"))


def test_a_record_is_averaged_as_scipy_does(read: Reader) -> None:
    voltage = 2 + np.random.default_rng(0).normal(size=4096)
    frequency, density = (it[2:-1] for it in welch(voltage, 1e5, nperseg=512))
    text = table("Time (ms),Deflection (mV)", np.arange(4096) / 100, voltage * 1e3)
    for spectrum in (Spectrum.from_samples(voltage, 1e5), read(text)):
        np.testing.assert_allclose(spectrum.frequency, frequency)
        np.testing.assert_allclose(spectrum.density, density, rtol=1e-6)
