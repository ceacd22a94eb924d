"""Another project's reader opens fields.xdmf, and finds the cells and values that fields.h5 holds."""

import fermiflux
import meshio
import numpy as np
import pytest
from devices import EXAMPLES, GRATING, rows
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
    assert volumes == pytest.approx(result.mesh.volumes.ravel(order="F") / size**dimension, rel=1e-9)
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


def test_snapshots_in_time(tmp_path):
    result = fermiflux.run(EXAMPLES / "thermal_grating.toml", GRATING, output=tmp_path)
    assert len(result.snapshots) == 5
    for step, snapshot in enumerate(result.snapshots):
        _, _, time, data = read(tmp_path, step)
        assert time == snapshot.time
        assert np.array_equal(data["temperature"], snapshot["temperature"])
