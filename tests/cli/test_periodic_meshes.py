"""Runs on meshes with periodic sides, against periodic boxes and Rayleigh's formula."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import needs_mpi, run, settings, snapshots, summary

MESHES = Path(__file__).parents[1] / "io" / "meshes"
CASE = """
[material]
dimension = {dimension}
temperature = "0 K"
chemical_potential = "20 meV"
[[material.band]]
dispersion = "parabolic"
effective_mass = 0.067
mfp_mr = "0.3 um"
[mesh]
file = '{mesh}'
unit = "um"
[momentum]
azimuthal = 8
[solver]
response = "linear"
tolerance = 1e-9
estimate_errors = false
[drive]
electric_field = ["1 V/m"]
[wall.rest]
"""


def solve(out, mesh, *pairs, **options):
    case = out.with_name("periodic.toml")
    case.write_text(CASE.format(dimension=2 if mesh == "antidot.msh" else 3, mesh=MESHES / mesh))
    result = run(out, "--overwrite", *settings(*pairs), case=case, **options)
    return result.stderr if result.returncode else summary(out)


@pytest.mark.parametrize(
    "more",
    [
        ["drive.magnetic_field=0.2 T"],
        ["solver.mode=harmonic", "solver.frequency=100 GHz"],
        ["material.temperature=20 K", "momentum.energies=6", "drive.temperature_gradient=[0, '1e4 K/m']"],
    ],
)
def test_a_periodic_film_is_the_periodic_box(out, more):
    # A field of 0 gives the box the angles that a mesh file has.
    common = ["momentum.polar=4", "drive.magnetic_field=0", *more]
    box = "mesh={size=['2 um', '0.5 um', '1 um'], cells=[2, 1, 4], periodic=['x', 'y']}"
    expected = solve(out, "", box, "probe.p.at=['0.25 um', '0.1 um', '0.375 um']", *common)
    found = solve(out, "film_41_binary.msh", "probe.p.at=['1.25 um', '2.1 um', '3.375 um']", *common)
    assert found["warnings"] == []

    def numbers(value):
        return np.array([[v["re"], v["im"]] if isinstance(v, dict) else v for v in np.ravel(value)])

    for name in ("current_density", "heat_flux", "potential", "temperature"):
        ours, theirs = (numbers(results["probes"]["p"][name]) for results in (found, expected))
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-6 * abs(theirs).max())


@pytest.mark.parametrize("ranks", [0, pytest.param(2, marks=needs_mpi)])
def test_an_antidot_cell_has_rayleighs_conductivity(out, ranks):
    ohmic = ["material.band.0.mfp_mr=1 nm", "momentum.azimuthal=16", "wall.rest.specularity=1"]
    bulk = solve(out, "antidot.msh", "mesh={size=['1 um'], cells=[1], periodic=['x']}", *ohmic)
    probes = ["probe.a.at=['3 um', '-1.8 um']", "probe.b.at=['4 um', '-1.8 um']"]
    found = solve(out, "antidot.msh", *ohmic, *probes, ranks=ranks)
    with h5py.File(out / "fields.h5") as file:
        volumes = file["mesh/volumes"][()]
    hole = 1 - volumes.sum() * 1e12
    # Rayleigh's series for a square lattice of insulating cylinders.
    expected = 1 - 2 * hole / (1 + hole - 0.3058 * hole**4)
    ratio = (1 - hole) * found["mean"]["current_density"][0] / bulk["mean"]["current_density"][0]
    assert ratio == pytest.approx(expected, rel=0.005)
    drop = found["probes"]["a"]["potential"] - found["probes"]["b"]["potential"]
    assert drop == pytest.approx(1e-6, rel=0.01)
    assert abs(np.average(snapshots(out)[-1]["potential"], weights=volumes)) < 1e-14


def test_mirror_antidots_take_out_the_momentum(out):
    viscous = ["material.band.0.mfp_mr=inf", "material.band.0.mfp_mc=0.1 um", "wall.rest.specularity=1"]
    current = solve(out, "antidot.msh", *viscous)["mean"]["current_density"][0]
    nearly = solve(out, "antidot.msh", *viscous, "material.band.0.mfp_mr=1 m")
    assert current == pytest.approx(nearly["mean"]["current_density"][0], rel=1e-4)


def test_sides_that_a_contact_names_are_not_joined(out):
    contacts = ["contact.a={on='left', voltage='1 mV'}", "contact.b.on=right", "momentum.polar=4"]
    assert "along x, which is not periodic" in solve(out, "film_22_text.msh", *contacts, status=2)
    found = solve(out, "film_22_text.msh", *contacts, "drive.electric_field=[0]")["contacts"]
    assert found["a"]["current"] > 0
    assert found["b"]["current"] == pytest.approx(-found["a"]["current"], rel=1e-6)
