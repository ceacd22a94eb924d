"""A bulk that is given its mobility or its resistivity shows it when solved."""

import pytest
from harness import command, execute, run, settings, summary

CHARGE = 1.602176634e-19
PARABOLIC = 'dispersion = "parabolic"\neffective_mass = 0.3'
LINEAR = 'dispersion = "linear"\nfermi_velocity = "1e6 m/s"'
TABLE = 'dispersion = "table"\nfile = "band.csv"'


def bulk(folder, dimension, temperature, filling, *bands):
    rows = "".join(f"{k / 20},{(1 + k * k / 400) ** 0.5 - 1}\n" for k in range(61))
    (folder / "band.csv").write_text("k (1/nm),E (eV)\n" + rows)
    case = folder / "bulk.toml"
    case.write_text(
        f'[material]\ndimension = {dimension}\ntemperature = "{temperature}"\n{filling}\n'
        + "".join(f"[[material.band]]\n{band}\n" for band in bands)
        + '[mesh]\nsize = ["1 um"]\ncells = [1]\nperiodic = ["x"]\n'
        + '[solver]\nresponse = "linear"\n[drive]\nelectric_field = ["1 V/m"]\n'
    )
    return case


def conductivity(case, *overrides):
    out = case.with_suffix(".out")
    run(out, "--overwrite", *settings(*overrides), case=case)
    assert summary(out)["warnings"] == []
    return summary(out)["mean"]["current_density"][0]


@pytest.mark.parametrize(
    ("dimension", "temperature", "density", "band"),
    [
        (3, "27 degC", 1e21, PARABOLIC),
        (3, "0 K", 1e25, PARABOLIC + '\ncarrier = "hole"'),
        (3, "77 K", 1e24, TABLE),
        (2, "4 K", 1e16, LINEAR),
        (2, "300 K", 1e14, LINEAR),
        (2, "300 K", 1e14, LINEAR + '\ntau_mc = "10 fs"'),
        (2, "300 K", 1e16, TABLE + '\nmfp_mc = "20 nm"'),
    ],
)
def test_the_bulk_has_the_given_value(tmp_path, dimension, temperature, density, band):
    filling = f'density = "{density} m^-{dimension}"'
    case = bulk(tmp_path, dimension, temperature, filling, band + '\nmobility = "1400 cm^2/Vs"')
    assert conductivity(case) == pytest.approx(CHARGE * density * 0.14, rel=1e-3, abs=0)
    resistivity = "500 ohm" if dimension == 2 else "50 ohm cm"
    found = conductivity(case, f"material.band.0.resistivity={resistivity}")
    assert found == pytest.approx(1 / 500 if dimension == 2 else 2, rel=1e-3, abs=0)


def test_several_bands_each_take_a_mobility_and_nothing_ambiguous(tmp_path):
    electrons = LINEAR + '\nmobility = "1 m^2/Vs"'
    holes = LINEAR + '\ncarrier = "hole"\nmobility = "2 m^2/Vs"'
    case = bulk(tmp_path, 2, "300 K", "chemical_potential = 0", electrons, holes)
    # Each cone of degeneracy 2 holds (pi / 12) (kT / hbar v)^2 carriers.
    each = 0.2617994 * (1.380649e-23 * 300 / 1.054571817e-28) ** 2
    assert conductivity(case) == pytest.approx(CHARGE * each * 3, rel=1e-3, abs=0)
    for overrides, cause in [
        (["material.band.0.resistivity=1 ohm"], "several bands share"),
        (["material.band.1.tau_mc=1 ps"], "drag each other"),
        (["material.band.0.mobility=1 m^2/Vs", "material.band.0.mfp_mr=1 um"], "not both"),
        (["material.temperature=0", "material.chemical_potential=9 meV"], "no carriers"),
    ]:
        assert cause in execute(command("check", case, *settings(*overrides)), status=2).stderr
