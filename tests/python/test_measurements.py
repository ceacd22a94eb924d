"""Data files give the same curves, however they were saved."""

import fermiflux
import numpy as np
import pytest
from fermiflux._fitting.measurements import read_curves
from fermiflux._units import split_quantity

FIELD, XX = "drive.magnetic_field", "resistances.xx"
PLAIN = f"{FIELD} (T),{XX}\n-0.5,1250.5\n0,1300\n0.25,1275\n"
NAMES = {"Magnetic Field": FIELD, "r": XX}


def curves_of(tmp_path, content, renames=None, case=None):
    (path := tmp_path / "data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_curves([path], renames or {}, case or {})[0]


@pytest.mark.parametrize(
    ("content", "renames"),
    [
        (PLAIN.replace(" (T)", ""), {}),
        (PLAIN.replace("\n", "\r\n").encode("utf-8-sig"), {}),
        (PLAIN.replace(",", "\t").replace(" (T)", "（T）").encode("utf-16"), {}),
        (PLAIN.replace("\n", "\r").encode("utf-16-be"), {}),
        (f"sep=;\n{FIELD} [µT];{XX} [kOhm];\n-5e5;1,2505;\n;;\n0;1,3;\n2,5E+05;1,275;".encode("cp1252"), {}),
        (f'"{FIELD}\n(mT)","{XX} / Ω"\n−500,"1,250.5"\n0,"1,300"\n250,"1,275"\n1,#N/A\n', {}),
        (
            f"# Its {XX}\n# {FIELD} (G)  {XX} (mV/mA)\n -5D3  1250.5\n0 1300\n# up\n2500 1275\nend\n",
            {},
        ),
        ("Magnetic Field\tR\nT\tkΩ\nSample 3\tcold\n-0.5\t1.2505\n0\t1.3\n0.25\t1.275\n1\t--\n", NAMES),
        (
            "[Header]\nINFO,1.5,mass\n[Data]\nComment,Time (sec),Magnetic Field (Oe),R (Ohms),Status\n"
            "start,1,,,\n,2,-5000,1250.5,ok\n,3,0,1300,ok\n,4,100,9.9E37,over\n,5,2500,1275,ok\n",
            NAMES,
        ),
        (PLAIN.replace(XX, f"{XX},mean.a,mean.a.error").replace("\n0,1300", "\n0,1300,1,0"), {"mean.*": ""}),
        ("B,R\n-500,1250.5\n0,1300\nB,R\n250,1275\n", {"B": f"{FIELD} (mT)", "R": XX}),
    ],
)
def test_forms_of_one_curve(tmp_path, content, renames):
    (curve,) = curves_of(tmp_path, content, renames)
    (series,) = curve.series
    assert (curve.key, curve.units[FIELD], series.result) == (FIELD, "T", XX)
    np.testing.assert_allclose([series.x, series.values], [[-0.5, 0, 0.25], [1250.5, 1300, 1275]])


def test_other_keys_part_the_curves(tmp_path):
    rows = [f"{t},{b},{100 + b},2,{'' if b else 5}" for t in (-270, -200) for b in (0, 1, 2)]
    header = f"material.temperature (°C),{FIELD},{XX},{XX}.error (%),contacts.a.voltage (uV)"
    cold, warm = curves_of(tmp_path, "\n".join([header, *rows]))
    assert [curve.fixed["material.temperature"] for curve in (cold, warm)] == pytest.approx([3.15, 73.15])
    resistance, voltage = warm.series
    assert resistance.errors == pytest.approx([2, 2.02, 2.04])
    assert (list(voltage.x), list(voltage.values), voltage.errors) == ([0], [pytest.approx(5e-6)], None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("B (T),R (ohm)\n0,1\n1,2\n", r"headings are: B \(T\), R \(ohm\).*--column"),
        (f"B (T),{XX}\n0,1\n1,2\n", "no column is a key of the case"),
        (PLAIN.replace("1300", "13o0"), 'line 3: "13o0" is no number'),
        (PLAIN.replace("0,1300", ",1300"), f"line 3 has no value of {FIELD}"),
        (PLAIN.replace(".5", ",5"), "line 2 has 4 cells"),
        (PLAIN.replace("(T)", "(Tessla)"), '"Tessla" is not a known unit'),
        (f"{FIELD}\t{XX}\n1\t1,250\n", 'line 2: the comma in "1,250"'),
        (f"{FIELD};{XX}\n0,5;1.25\n", "decimal point, but"),
        (f"{FIELD},{XX},{XX}.error\n1,2,0\n", "line 2: the error of resistances.xx must be above 0"),
        (f"{FIELD},{XX} (kohm),{XX}.error\n1,2,1\n", "its error needs one too"),
        (f"{FIELD},{XX},{XX}\n1,2,3\n", "heads two columns"),
        (PLAIN + PLAIN.replace("(T)", "(mT)"), "line 5 starts another table"),
        (b"PK\x03\x04", "save its sheet as CSV"),
        ("", "no row of headings"),
    ],
)
def test_doubtful_files_are_refused(tmp_path, content, message):
    with pytest.raises(fermiflux.InputError, match=f"data.csv: .*{message}"):
        curves_of(tmp_path, content)


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("2 10^12 cm⁻²", 2e16, "m^-2"),
        ("3 1/cm^2", 3e4, "1/m^2"),
        ("1e4 cm²/Vs", 1, "m^2/(V s)"),
        ("2 µΩ·cm", 2e-8, "ohm m"),
        ("5 kOhm/sq", 5e3, "ohm"),
        ("1 meV", 1.602176634e-22, "J"),
        ("2 GHz", 2e9, "Hz"),
        ("2 kG", 0.2, "T"),
        ("3 mS", 3e-3, "S"),
        ("3 ms", 3e-3, "s"),
        ("180 deg", np.pi, "rad"),
    ],
)
def test_units(text, value, unit):
    found, its_unit = split_quantity(text)
    assert (found, its_unit.si) == (pytest.approx(value, rel=1e-12, abs=0), unit)
