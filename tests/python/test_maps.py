"""Colour scales, solids, regions and Fermi surfaces. Files are given what only some cases write."""

import csv
import json
import shutil

import fermiflux
import h5py
import numpy as np
import pytest
from devices import EXAMPLES, sheet
from fermiflux._commands import plot as plot_command
from fermiflux._drawing.scene import EYE, project
from fermiflux._drawing.streamlines import streamlines
from matplotlib.colors import Normalize, SymLogNorm

pytestmark = pytest.mark.filterwarnings("ignore::fermiflux.SolverWarning")


def with_datasets(result, folder, datasets, **attributes):
    shutil.copytree(result.directory, folder, dirs_exist_ok=True)
    with h5py.File(folder / "fields.h5", "r+") as file:
        for name, values in datasets.items():
            file.create_dataset(name, data=values).attrs.update(attributes)
    return fermiflux.load(folder)


def colour_at(axes, x, y):
    (image,) = axes.images
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_array().shape
    return image.to_rgba(
        image.get_array()[
            int((y - bottom) / (top - bottom) * rows), int((x - left) / (right - left) * columns)
        ]
    )


def test_the_negative_spot_of_the_vicinity_example_is_blue():
    quick = {"momentum.azimuthal": 16, "solver.estimate_errors": False}
    result = fermiflux.run(EXAMPLES / "vicinity.toml", quick)
    (axes,) = fermiflux.plot(result, lines="none").axes
    spot, far, jet = (colour_at(axes, *place) for place in ((0.4, 0.03), (4, 2), (0, 0.1)))
    assert spot[2] - spot[0] > 0.2
    assert abs(far[2] - far[0]) < 0.05
    assert jet[0] - jet[2] > 0.2
    assert axes.child_axes[0].get_ylabel().startswith("potential − 3")
    assert type(fermiflux.plot(result, lines="none", scale="linear").axes[0].images[0].norm) is Normalize


def test_a_range_and_a_scale(box):
    (axes,) = fermiflux.plot(box, lines="none", range=("-0.1 mV", 3e-4)).axes
    (image,) = axes.images
    assert (type(image.norm), *image.get_clim()) == (Normalize, pytest.approx(-100), pytest.approx(300))
    assert min(image.to_rgba(0.0)) > 0.95
    (axes,) = fermiflux.plot(box, "current_density.1", lines="none", scale="symlog").axes
    assert type(axes.images[0].norm) is SymLogNorm
    for options in ({"range": ("1 mV", "0")}, {"range": ("0", "1 K")}, {"scale": "log"}, {"height": "1 um"}):
        with pytest.raises(fermiflux.InputError, match="higher one|unit like V|symlog|does not apply"):
            fermiflux.plot(box, **options)


def test_streamlines_that_spiral_inwards_stay_apart():
    offsets = np.arange(400) - 199.5
    around = offsets + 1j * offsets[:, None]
    lines = streamlines(np.where(np.abs(np.abs(around) - 110) < 90, around * (0.15 + 1j), np.nan))
    assert len(lines) >= 4
    assert min(np.abs(a[:, None] - b).min() for at, a in enumerate(lines) for b in lines[:at]) > 4


def test_a_solid_shows_its_three_near_sides(bar):
    axes = fermiflux.plot(bar, lines="none").axes[0]
    polygons = [path.vertices for path in axes.collections[-1].get_paths()]
    area = sum(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 for x, y in (corners.T for corners in polygons))
    assert area == pytest.approx(np.abs(EYE) @ (4, 12, 12))
    assert axes.get_title() == "6 × 2 × 2 nm"
    names = {text.get_text(): text.get_position() for text in axes.texts}
    assert names["out"] == pytest.approx(project(np.array([6, 1, 1])))
    assert {"in", "x", "y", "z"} < set(names)


def test_regions_are_outlined(tmp_path, frame):
    is_right = frame.mesh.centres[:, 0] > 3e-6
    result = with_datasets(frame, tmp_path, {"mesh/region": is_right.astype(int)}, names="material\nµ well")
    assert np.array_equal(result.mesh.regions["µ well"], is_right)
    (axes,) = fermiflux.plot(result, lines="none").axes
    border = np.array(axes.collections[-1].get_segments())
    assert (np.ptp(border, axis=1).sum(axis=0), border[..., 0].mean()) == (
        pytest.approx([0, 4]),
        pytest.approx(3),
    )
    assert [text.get_position()[0] > 3 for text in axes.texts if text.get_text() in result.mesh.regions] == [
        False,
        True,
    ]
    # A jump between regions is no vorticity.
    result.fields["drift_velocity"][:] = np.outer(is_right, (0, 1, 0))
    assert not fermiflux.vorticity(result).any()


def test_a_profile_with_regions_and_a_lattice(tmp_path):
    case = sheet(mesh={"size": ["3 um"], "cells": [6]}, wall={})
    line = fermiflux.run(case, output=tmp_path / "run")
    datasets = {"mesh/region": [0, 0, 1, 0, 0, 0], "snapshots/000000/lattice_temperature": np.arange(4.0, 10)}
    with_datasets(line, tmp_path, datasets, names=np.bytes_(b"material\nbarrier"), units="K")
    added = {
        "gates": {"top": {"current": 2.5}},
        "interfaces": {"pn": {"voltage_drop": 0.5}},
        "noise_temperature": 7,
    }
    summary = json.loads((tmp_path / "summary.json").read_text()) | added
    summary["units"] |= {"voltage_drop": "V", "lattice_heat_current": "W/m"}
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    columns = [
        "gates.top.current",
        "interfaces.pn.voltage_drop",
        "contacts.in.lattice_heat_current",
        "noise_temperature",
    ]
    with (tmp_path / "history.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["step", "time", "format_version", *columns], [1, 0, 1, 1, 2, 3, 4]])

    result = fermiflux.load(tmp_path)
    top, *_, lattice = fermiflux.plot(result).axes
    assert lattice.get_ylabel() == "lattice temperature (K)"
    assert [edge.get_xdata()[0] for edge in lattice.lines[1:]] == pytest.approx([1, 1.5])
    assert {text.get_text(): text.get_position()[0] for text in top.texts} == pytest.approx(
        {"material": 2.25, "barrier": 1.25}
    )
    labels = [axes.get_ylabel().replace("\n", " ") for axes in fermiflux.plot(result, *columns).axes]
    assert labels == [
        "gate current (A/m)",
        "interface voltage drop (V)",
        "contact lattice heat current (W/m)",
        "noise temperature (K)",
    ]
    assert all(
        text in repr(result) for text in ("top.current: 2.5 A/m", "drop: 0.5 V", "noise_temperature: 7 K")
    )


def ellipsoid(dimension, count):
    """As a soup. Its axes are 2, 1 and 1.5 per nanometre, and the energy is quadratic."""
    around = np.linspace(0, 2 * np.pi, 2 * count + 1)
    up = np.linspace(-np.pi / 2, np.pi / 2, count + 1)[:, None] if dimension == 3 else np.zeros((1, 1))
    grid = np.stack(
        np.broadcast_arrays(np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)), axis=-1
    )
    if dimension == 2:
        units = np.stack([grid[0, :-1], grid[0, 1:]], axis=1).reshape(-1, 3)
    else:
        a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
        units = np.stack([a, b, c, a, d, c], axis=2).reshape(-1, 3)
    surface = {"wave_vector": units * (2e9, 1e9, 1.5e9), "velocity": 1e5 * units / (2, 1, 1.5)}
    surface |= {
        "band": np.zeros(len(units), dtype=int),
        "elements": np.arange(len(units)).reshape(-1, dimension),
    }
    return {f"fermi_surface/{name}": values for name, values in surface.items()}


def test_a_fermi_contour(tmp_path, box, capsys):
    with pytest.raises(fermiflux.InputError, match="no Fermi surface"):
        fermiflux.plot(box, "fermi_surface")
    line = fermiflux.run(sheet(mesh={"size": ["3 um"], "cells": [6]}, wall={}), output=tmp_path / "run")
    (line.directory / "history.csv").unlink()
    result = with_datasets(line, tmp_path, ellipsoid(2, 40))
    assert result.fermi_surface.elements.shape == (80, 2)
    (axes,) = fermiflux.plot(result, "fermi_surface").axes
    contour, arrows = axes.collections
    assert np.ptp(contour.get_segments(), axis=(0, 1)) == pytest.approx([4, 2])
    assert np.angle((arrows.U + 1j * arrows.V) / (arrows.X / 4 + 1j * arrows.Y)) == pytest.approx(0, abs=1e-9)
    assert (axes.child_axes[0].get_ylim(), axes.child_axes[0].get_ylabel()[:12]) == (
        pytest.approx((50, 100)),
        "speed (km/s)",
    )
    slow, fast = contour.get_colors()[[0, 20], :3].sum(axis=1)
    assert slow < fast
    plot_command.main([str(tmp_path)])
    assert capsys.readouterr().out == f"{tmp_path}/fields.png\n{tmp_path}/fermi_surface.png\n"


def test_a_fermi_surface_is_drawn_from_back_to_front(tmp_path, box):
    result = with_datasets(box, tmp_path, ellipsoid(3, 12))
    (axes,) = fermiflux.plot(result, "fermi_surface").axes
    triangles = result.fermi_surface.wave_vector.reshape(-1, 3, 3) * 1e-9
    drawn = [path.vertices[:3].tobytes() for path in axes.collections[0].get_paths()]
    depths = triangles.mean(axis=1) @ EYE
    far, near = (drawn.index(project(triangles)[at].tobytes()) for at in (depths.argmin(), depths.argmax()))
    assert far < 0.2 * len(drawn) < 0.8 * len(drawn) < near
    assert axes.get_title() == "k spans 4 × 2 × 3 nm⁻¹"
