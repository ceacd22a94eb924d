"""The stray field, the vorticity and the Hall field agree with their formulas."""

import fermiflux
import numpy as np
import pytest
from devices import block, sheet, write_gmsh

MU0 = 4e-7 * np.pi
MIRRORS = {"edges": {"specularity": 1}}
PUSHED = {"contact": {}, "wall": MIRRORS, "drive": {"electric_field": [0, "1 V/m"]}}

pytestmark = pytest.mark.filterwarnings("ignore::fermiflux.SolverWarning")


def strip(current, width, across, height):
    """Of an endless strip along x, whose sides are at y = 0 and y = width."""
    factor, other = MU0 * current / (2 * np.pi * width), across - width
    along_y = -factor * (np.arctan(across / height) - np.arctan(other / height))
    along_z = factor / 2 * np.log((across**2 + height**2) / (other**2 + height**2))
    return np.stack([0 * across, along_y, along_z], axis=-1)


def assert_close(found, expected, share):
    np.testing.assert_allclose(found, expected, rtol=0, atol=share * np.abs(expected).max())


@pytest.fixture(scope="module")
def rough_mesh(tmp_path_factory):
    """3 by 2, in uneven triangles."""
    grid = np.stack(np.meshgrid(np.linspace(0, 3, 19), np.linspace(0, 2, 13), [0], indexing="ij"), axis=-1)[
        :, :, 0
    ]
    grid[1:-1, 1:-1, :2] += np.random.default_rng(0).uniform(-0.04, 0.04, (17, 11, 2))
    at = [[tuple(point) for point in column] for column in grid.tolist()]
    cells = []
    for i, j in np.ndindex(18, 12):
        cells += [[at[i][j], at[i + 1][j], at[i + 1][j + 1]], [at[i][j], at[i + 1][j + 1], at[i][j + 1]]]
    ends = [[at[i][j : j + 2] for j in range(12)] for i in (0, 18)]
    return {"file": write_gmsh(tmp_path_factory.mktemp("rough") / "a.msh", 2, cells, ends), "unit": "um"}


@pytest.mark.parametrize("kind", ["box", "triangles", "harmonic"])
def test_a_strip_with_its_leads(rough_mesh, kind):
    changes = {
        "triangles": {"mesh": rough_mesh},
        "harmonic": {"solver": {"mode": "harmonic", "frequency": "100 kHz"}},
    }
    result = fermiflux.run(sheet(wall=MIRRORS, **changes.get(kind, {})))
    current, y = result.summary["contacts"]["in"]["current"], np.linspace(-1e-6, 3e-6, 41)
    for height in (50e-9, 1e-6, 1e-4):
        assert_close(fermiflux.stray_field(result, height, 1.3e-6, y), strip(current, 2e-6, y, height), 0.003)
    slanted = fermiflux.stray_field(result, "0.2 um", [[0], [3e-6]], y, axis=(0, 3, 4))
    assert_close(slanted, np.tile(strip(current, 2e-6, y, 0.2e-6) @ (0, 0.6, 0.8), (2, 1)), 0.02)
    # From afar, the device alone is a short piece of wire.
    alone = fermiflux.stray_field(result, "1 mm", axis="y", leads=False)
    assert alone.shape == result.mesh.shape
    assert_close(alone, np.full(alone.shape, -1e-7 * current * 3e-6 / 1e-6), 0.003)


@pytest.mark.parametrize(
    "mesh",
    [{"size": ["2 um"], "cells": [8]}, {"size": ["2 um", "0.3 um"], "cells": [8, 2], "periodic": ["y"]}],
)
def test_an_endless_channel(mesh):
    result = fermiflux.run(sheet(mesh=mesh, **PUSHED))
    current, x = 2e-6 * result.summary["mean"]["current_density"][1], np.linspace(-1e-6, 3e-6, 41)
    turned = strip(current, 2e-6, x, 1e-7)[:, [1, 0, 2]] * (-1, 1, -1)
    assert_close(fermiflux.stray_field(result, "100 nm", x, 5e-6), turned, 0.002)


def test_a_solid_is_a_stack_of_strips(bar):
    result = fermiflux.run(
        block(wall=MIRRORS, mesh={"size": ["30 nm", "20 nm", "10 nm"], "cells": [4, 8, 4]})
    )
    y, layers = np.linspace(-1e-8, 3e-8, 21), 2e-9 + (np.arange(200) + 0.5) * 5e-11
    expected = np.mean(
        [strip(result.summary["contacts"]["in"]["current"], 2e-8, y, z) for z in layers], axis=0
    )
    assert_close(fermiflux.stray_field(result, "2 nm", 1.5e-8, y), expected, 0.003)

    # Cells of every shape, with one current density, against a sum over many points.
    uniform = bar.fields["current_density"].copy()
    bar.fields["current_density"][:] = (1, 2, 3)
    found = fermiflux.stray_field(bar, "0.5 nm", 2.5e-9, 0.3e-9, leads=False)
    bar.fields["current_density"][:] = uniform
    points = (np.mgrid[:120, :40, :40].reshape(3, -1).T + 0.5) * 5e-11
    offsets = (2.5e-9, 0.3e-9, 2.5e-9) - points
    integral = (offsets / np.linalg.norm(offsets, axis=1, keepdims=True) ** 3).sum(axis=0) * 5e-11**3
    assert_close(found, 1e-7 * np.cross((1, 2, 3), integral), 0.003)


@pytest.mark.parametrize("kind", ["box", "triangles"])
def test_the_hall_field_is_drudes(rough_mesh, kind):
    changes = (
        {"mesh": rough_mesh}
        if kind == "triangles"
        else {"mesh": {"size": ["3 um", "2 um"], "cells": [18, 12]}}
    )
    result = fermiflux.run(sheet(drive={"magnetic_field": "0.5 T"}, **changes), {"momentum.azimuthal": 16})
    inner = np.abs(result.mesh.centres[..., :2] - (1.5e-6, 1e-6)).max(axis=-1) < 0.5e-6
    expected = -0.5 * np.linalg.norm(result.fields["current_density"], axis=-1) / (1e16 * 1.602176634e-19)
    assert_close(fermiflux.hall_field(result)[inner], expected[inner], 0.03)

    # A rigid rotation and a shear have a known curl.
    x, y, _ = np.moveaxis(result.mesh.centres, -1, 0)
    result.fields["drift_velocity"][:] = np.stack([-2 * y, 2 * x, 5 * y], axis=-1)
    assert_close(fermiflux.vorticity(result), np.broadcast_to((5, 0, 4), result.mesh.centres.shape), 1e-9)


def test_poiseuille_flow_has_a_linear_vorticity():
    band = {
        "dispersion": "linear",
        "fermi_velocity": "1e6 m/s",
        "degeneracy": 4,
        "tau_mr": "inf",
        "tau_mc": "10 fs",
    }
    case = sheet(mesh={"size": ["2 um"], "cells": [40]}, **PUSHED | {"wall": {"edges": {}}})
    result = fermiflux.run(case, {"material.band": [band], "momentum.azimuthal": 32})
    mass, viscosity = 1.054571817e-34 * np.sqrt(np.pi * 1e16) / 1e6, 1e12 * 1e-14 / 4
    expected = 1.602176634e-19 / (mass * viscosity) * (result.mesh.axes[0] - 1e-6)
    assert_close(fermiflux.vorticity(result)[4:-4, 2], expected[4:-4], 0.01)
    (axes,) = fermiflux.plot(result, "vorticity").axes
    assert axes.get_ylabel().startswith("vorticity along z")
    (axes,) = fermiflux.plot(result, "stray_field", height="50 nm", axis="x").axes
    x, shown = axes.lines[0].get_data()
    assert shown * 1e-6 == pytest.approx(
        fermiflux.stray_field(result, "50 nm", x * 1e-6, axis="x"), rel=1e-9, abs=0
    )


def test_the_picture_of_a_stray_field(box, monkeypatch):
    monkeypatch.setattr("fermiflux._drawing.scans._PIXELS", 64)
    (axes,) = fermiflux.plot(box, "stray_field", height="0.3 um", axis="1,0,1", range=("-1 uT", 2e-6)).axes
    (image,) = axes.images
    (left, right, bottom, top), (rows, columns) = image.get_extent(), image.get_array().shape
    x, y = left + 30.5 / columns * (right - left), bottom + 50.5 / rows * (top - bottom)
    expected = fermiflux.stray_field(box, 0.3e-6, x * 1e-6, y * 1e-6, axis=(1, 0, 1))
    assert image.get_array()[50, 30] == pytest.approx(expected * 1e6)
    assert image.get_clim() == pytest.approx((-1, 2))


def test_what_has_no_stray_field_is_refused(box):
    wire = fermiflux.run(block(mesh={"size": ["30 nm", "20 nm"], "cells": [4, 3]}))
    lattice = fermiflux.run(sheet(**PUSHED | {"wall": {}}), {"mesh.periodic": ["x", "y"]})
    for result, options, message in [
        (wire, {}, "endless along z"),
        (lattice, {}, "of periodic devices"),
        (box, {"height": 0}, "above 0"),
        (box, {"axis": "w"}, "an axis is"),
        (box, {"x": 0}, "both x and y"),
    ]:
        with pytest.raises(fermiflux.InputError, match=message):
            fermiflux.stray_field(result, **{"height": "1 um"} | options)
    with pytest.warns(fermiflux.SolverWarning, match="10 times as wide"):
        fermiflux.stray_field(box, "50 nm")
