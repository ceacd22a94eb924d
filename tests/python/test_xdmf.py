"""Another project's reader opens fields.xdmf, and finds the cells and values that fields.h5 holds."""

import xml.etree.ElementTree as ET

import fermiflux
import meshio
import numpy as np
import pytest
from devices import EXAMPLES, GRATING, bar_mesh, block, rows
from scipy.spatial import ConvexHull


def read(directory, step):
    with meshio.xdmf.TimeSeriesReader(directory / "fields.xdmf") as reader:
        points, blocks = reader.read_points_cells()
        time, _, data = reader.read_data(step)
    return points, blocks, time, {name: np.concatenate(parts) for name, parts in data.items()}


@pytest.mark.parametrize(
    ("device", "shapes"),
    [
        ("box", {"quad"}),
        ("frame", {"quad", "triangle"}),
        ("bar", {"hexahedron", "pyramid", "tetra", "wedge"}),
    ],
)
def test_cells_and_values(request, device, shapes):
    result = request.getfixturevalue(device)
    points, blocks, _, data = read(result.directory, 0)
    assert {block.type for block in blocks} == shapes
    size, dimension = np.abs(points).max(), result.mesh.dimension
    cells = [points[corners, :dimension] / size for block in blocks for corners in block.data]
    volumes = np.array([ConvexHull(corners).volume for corners in cells])
    assert volumes == pytest.approx(result.mesh.volumes.ravel(order="F") / size**dimension, rel=1e-9, abs=0)
    centres = result.mesh.centres.reshape(-1, 3, order="F")[:, :dimension] / size
    for corners, centre in zip(cells, centres, strict=True):
        assert (ConvexHull(corners).equations @ [*centre, 1] < 0).all()
    assert data.keys() == result.fields.keys()
    for name, values in data.items():
        assert np.array_equal(values, rows(result, name))


@pytest.mark.parametrize("device", ["frame", "bar"])
def test_the_cells_are_those_of_the_gmsh_file(request, device):
    result = request.getfixturevalue(device)
    points, blocks, _, _ = read(result.directory, 0)
    source = meshio.read(result.directory / f"{device}.msh", "gmsh")

    def corner_sets(points, blocks):
        whole = np.rint(6 * points / points.max()).astype(int)
        kinds = [block for block in blocks if block.dim == result.mesh.dimension]
        return {frozenset(map(tuple, whole[corners])) for block in kinds for corners in block.data}

    assert len(corner_sets(points, blocks)) == result.mesh.volumes.size
    assert corner_sets(points, blocks) == corner_sets(source.points, source.cells)


@pytest.mark.parametrize("mirrored", [False, True])
def test_every_cell_has_a_positive_volume_in_vtk(tmp_path, mirrored):
    fermiflux.run(block(mesh={"file": bar_mesh(tmp_path, mirrored), "unit": "nm"}), output=tmp_path)
    points, blocks, _, _ = read(tmp_path, 0)
    # The edges from corner 0 to these are right-handed. vtkCellSizeFilter of VTK 9.7 agrees.
    neighbours = {"tetra": [1, 2, 3], "pyramid": [1, 3, 4], "wedge": [1, 2, 3], "hexahedron": [1, 3, 4]}
    assert {cells.type for cells in blocks} == neighbours.keys()
    for cells in blocks:
        corners = points[cells.data]
        assert (np.linalg.det(corners[:, neighbours[cells.type]] - corners[:, :1]) > 0).all()


@pytest.mark.parametrize(
    ("interval", "end", "times"),
    [("0.2 fs", "0.8 fs", [0, 0.2, 0.4, 0.6, 0.8]), ("10 fs", "30.1 fs", [0, 10, 20, 30, 30.1])],
)
def test_close_snapshots_are_in_femtoseconds(tmp_path, interval, end, times):
    overrides = GRATING | {"output.interval": interval, "solver.end_time": end}
    fermiflux.run(EXAMPLES / "thermal_grating.toml", overrides, output=tmp_path)
    tree = ET.parse(tmp_path / "fields.xdmf")
    assert tree.find(".//Information[@Name='time_unit']").get("Value") == "fs"
    assert [float(time.get("Value")) for time in tree.iter("Time")] == pytest.approx(times, rel=1e-12, abs=0)


def test_snapshots_in_time(tmp_path):
    result = fermiflux.run(EXAMPLES / "thermal_grating.toml", GRATING, output=tmp_path)
    assert len(result.snapshots) == 5
    for step, snapshot in enumerate(result.snapshots):
        _, _, time, data = read(tmp_path, step)
        assert time == snapshot.time
        assert np.array_equal(data["temperature"], snapshot["temperature"])
