"""Runs on meshes from files: what they write, and how they restart."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import contents, needs_mpi, run, settings, snapshots, summary

MESHES = Path(__file__).parents[1] / "io" / "meshes"
CASE = """
[material]
dimension = {dimension}
temperature = "0 K"
chemical_potential = "20 meV"
[[material.band]]
dispersion = "table"
file = "band.csv"
tau_mr = "1 ps"
[mesh]
file = "device.msh"
unit = "um"
[momentum]
azimuthal = 8
[contact.'a "b"']
on = 1
voltage = "1 mV"
[contact.drain]
on = 2
[wall.rest]
[solver]
response = "linear"
mode = "transient"
end_time = "0.2 ps"
"""
# For each XDMF shape: its corners, and the neighbours of corner 0 that make a right-handed set in VTK.
SHAPES = {
    4: (3, [1, 2]),
    5: (4, [1, 3]),
    6: (4, [1, 2, 3]),
    7: (5, [1, 3, 4]),
    8: (6, [1, 2, 3]),
    9: (8, [1, 3, 4]),
}


def make_case(folder, mesh, dimension):
    folder.mkdir()
    shutil.copy(MESHES / mesh, folder / "device.msh")
    (folder / "band.csv").write_text("k (1/nm);E (meV)\r\n0,1;65,8\r\n0;0\r\n", encoding="utf-16")
    (folder / "case.toml").write_text(CASE.format(dimension=dimension))
    return folder / "case.toml"


@pytest.mark.parametrize(
    ("name", "dimension", "codes", "volume", "areas"),
    [("sheet_22_binary.msh", 2, {4, 5}, 2, [1, 1, 4]), ("solid_41_text.msh", 3, {6, 7, 8, 9}, 3, [2, 1, 11])],
)
def test_fields_hold_every_shape_and_the_boundary(tmp_path, out, name, dimension, codes, volume, areas):
    run(out, case=make_case(tmp_path / "case", name, dimension))
    assert len(snapshots(out)) == 2
    with h5py.File(out / "fields.h5") as file:
        mesh = file["mesh"]
        assert "box_cells" not in mesh
        points, topology = mesh["points"][:, :dimension], list(mesh["topology"])
        found = set()
        for centre in mesh["centres"][:, :dimension]:
            count, neighbours = SHAPES[topology[0]]
            found.add(topology[0])
            corners, topology = points[topology[1 : 1 + count]], topology[1 + count :]
            assert np.linalg.det(corners[neighbours] - corners[0]) > 0
            assert np.all((corners.min(axis=0) < centre) & (centre < corners.max(axis=0)))
        assert (found, topology) == (codes, [])

        boundary = mesh["boundary"]
        assert json.loads(boundary.attrs["names"]) == ['a "b"', "drain", "rest"]
        assert boundary.attrs["contacts"] == 2
        sizes = boundary["areas"][()] * 1e6 ** (dimension - 1)
        np.testing.assert_allclose(np.bincount(boundary["owners"], sizes), areas)
        # Gauss's theorem for the position vector.
        outflow = sizes @ np.sum(1e6 * boundary["centres"][()] * boundary["normals"][()], axis=1)
        assert outflow == pytest.approx(dimension * volume)


def test_restart_follows_a_moved_folder_and_refuses_changed_files(tmp_path):
    run(tmp_path / "old" / "out", case=make_case(tmp_path / "old", "sheet_22_text.msh", 2))
    folder = (tmp_path / "old").rename(tmp_path / "new place é")
    later = [*settings("solver.end_time=0.4 ps"), "--restart"]

    before = contents(folder / "out")
    for name, text, change, key in [
        ("device.msh", b"14 1.5 2.5", b"14 1.5 2.6", "mesh.file"),
        ("band.csv", b"8", b"9", "material.band.0.file"),
    ]:
        original = (folder / name).read_bytes()
        (folder / name).write_bytes(original.replace(text, change))
        message = run(folder / "out", *later, case=folder / "case.toml", status=2).stderr
        assert f"{key} had other contents" in message
        assert name in message
        assert contents(folder / "out") == before
        (folder / name).write_bytes(original)

    run(Path("out"), *later, case=Path("case.toml"), cwd=folder)
    assert summary(folder / "out")["time"] == 0.4e-12
    assert len(snapshots(folder / "out")) == 3


STRIPS = """
[material]
dimension = 2
temperature = "0 K"
chemical_potential = "20 meV"
[[material.band]]
dispersion = "parabolic"
effective_mass = 0.067
mfp_mr = "0.3 um"
[solver]
response = "linear"
method = "implicit"  # Whose grids are the same in equal pieces.
tolerance = 1e-9
[wall.rest]
[mesh]
"""


def run_strips(out, mesh, *pairs, **options):
    case = out.with_name("strips.toml")
    case.write_text(STRIPS + mesh)
    result = run(out, "--overwrite", *settings(*pairs, "solver.estimate_errors=false"), case=case, **options)
    return result.stderr if result.returncode else summary(out)


@pytest.mark.parametrize("ranks", [0, pytest.param(2, marks=needs_mpi)])
def test_pieces_conduct_apart_and_in_series(out, ranks):
    def currents(*pairs):
        mesh = f"file = '{MESHES / 'strips.msh'}'\nunit = 'um'"
        found = run_strips(out, mesh, "contact.a={on=4, voltage='1 mV'}", *pairs, ranks=ranks)
        assert len(found["warnings"]) == ("solver.mode=harmonic" in pairs)
        assert all("gate: is not given" in warning for warning in found["warnings"])
        return {name: contact["current"] for name, contact in found["contacts"].items()}

    apart = currents("contact.b.on=2", "contact.c={on=8, voltage='3 mV'}", "contact.d={on=6, voltage='5 mV'}")
    one = apart["a"]
    assert apart == pytest.approx({"a": one, "b": -one, "c": -2 * one, "d": 2 * one}, rel=1e-7, abs=0)
    series = currents("contact.b={on=[2, 6], current=0}", "contact.c.on=8")
    assert series["a"] == pytest.approx(one / 2, rel=1e-7, abs=0)
    island = currents("contact.b.on=2", "solver.mode=harmonic", "solver.frequency=1 kHz")
    assert island["a"]["re"] == pytest.approx(one, rel=1e-7, abs=0)


def test_an_island_and_an_unknown_curve_are_refused_by_name(out):
    mesh = f"file = '{MESHES / 'strips.msh'}'\nunit = 'um'"
    assert "with surface 2, has no contact" in run_strips(out, mesh, "contact.a.on=4", status=2)
    assert "elementary curves: 1, 2, 3, 4, 5, 6, 7, 8" in run_strips(out, mesh, "contact.a.on=9", status=2)
