"""The pictures of single runs show the right numbers in the right places."""

import io
import shutil
from xml.etree import ElementTree

import fermiflux
import h5py
import matplotlib.pyplot as plt
import numpy as np
import pytest
from devices import COARSE, EXAMPLES, FILM, GRATING, ODD_NAME, ODD_TITLE, block, program, rows, sheet
from fermiflux._drawing.labels import scale_for
from fermiflux._drawing.streamlines import streamlines
from fermiflux._units import parse_quantity
from matplotlib.collections import LineCollection


def pixel(axes, x, y):
    image = axes.images[0]
    left, right, bottom, top = image.get_extent()
    values = np.ma.filled(image.get_array(), np.nan)
    return values[
        int((y - bottom) / (top - bottom) * len(values)), int((x - left) / (right - left) * values.shape[1])
    ]


def strokes(axes):
    """The segments of the streamlines, of the outline, and of each contact."""
    groups = [np.array(item.get_segments()) for item in axes.collections if isinstance(item, LineCollection)]
    outline = len(groups) - len(axes.texts) - 1
    return (
        groups[:outline],
        groups[outline],
        dict(zip((text.get_text() for text in axes.texts), groups[outline + 1 :], strict=True)),
    )


def length(segments):
    return np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).sum()


def test_profiles_have_readable_units():
    result = fermiflux.run(FILM, COARSE)
    temperature, heat, *_ = fermiflux.plot(result).axes
    assert (temperature.get_ylabel(), heat.get_ylabel()) == ("temperature (K)", "heat flux along x (GW/m²)")
    assert heat.lines[0].get_xdata() == pytest.approx(result.mesh.axes[0] * 1e9)
    assert heat.lines[0].get_ydata() == pytest.approx(result.fields["heat_flux"][:, 0] / 1e9)
    assert np.array_equal(
        fermiflux.plot(result, "convergence").axes[0].lines[0].get_ydata(), result.history["residual"]
    )


@pytest.mark.parametrize(
    ("values", "unit", "label", "shown"),
    [
        ([0, 2e-7], "V", "f (nV)", [0, 200]),
        ([1e-3], "A/m", "f (mA/m)", [1]),
        ([1500, 3000], "K", "f (K)", [1500, 3000]),
        ([299.99, 300.02], "K", "f − 300 K (mK)", [-10, 20]),
        ([1.602176634e-21], "J", "f (meV)", [10]),
        ([1e16, 3e16], "m^-2", "f (10¹⁶ m⁻²)", [1, 3]),
        ([0, 0], "W/m^2", "f (W/m²)", [0, 0]),
    ],
)
def test_scales(values, unit, label, shown):
    scale = scale_for(np.array(values), unit)
    assert (scale.label("f"), list(scale(np.array(values)))) == (label, pytest.approx(shown))


def test_times_and_traces():
    result = fermiflux.run(EXAMPLES / "thermal_grating.toml", GRATING)
    (line,) = fermiflux.plot(result, "temperature", time="0.021 ps").axes[0].lines
    assert np.array_equal(line.get_ydata(), result.snapshots[2]["temperature"])
    assert [axes.get_ylabel() for axes in fermiflux.plot(result, "traces").axes] == [
        "potential (µV)",
        "temperature (K)",
    ]
    (axes,) = fermiflux.plot(result, "probes.*.temperature").axes
    assert axes.lines[1].get_xdata()[-1] == pytest.approx(40)
    assert np.array_equal(axes.lines[1].get_ydata(), result.history["probes.trough.temperature"])
    assert parse_quantity("2µm", "m") == parse_quantity("2E-3 mm", "m") == 2e-6
    for time in ("20", "20 nm", "1 ps"):
        with pytest.raises(fermiflux.InputError, match=time):
            fermiflux.plot(result, time=time)


def test_a_mesh_with_a_hole(frame):
    (axes,) = fermiflux.plot(frame).axes
    shown = [pixel(axes, x, y) for x, y, _ in frame.mesh.centres * 1e6]
    assert shown == pytest.approx(frame.fields["potential"] * 1e6)
    assert np.isnan(axes.images[0].get_array().filled(np.nan)).mean() == pytest.approx(1 / 9, abs=0.005)
    lines, outline, contacts = strokes(axes)
    assert length(outline) == pytest.approx(32)
    assert {name: (length(ends), *np.unique(ends[..., 0])) for name, ends in contacts.items()} == {
        "in": pytest.approx((6, 0)),
        "out": pytest.approx((6, 6)),
    }
    assert np.abs(np.concatenate(lines) - 3).max(axis=2).min() > 0.98
    assert sum(line[0, 0, 0] < 0.1 and line[-1, 1, 0] > 5.9 for line in lines) >= 8


def test_streamlines_close_around_a_vortex():
    offsets = np.arange(200) - 99.5
    lines = streamlines(1j * (offsets + 1j * offsets[:, None]))
    loops = [line for line in lines if line[0] == line[-1]]
    assert len(loops) >= 2
    for loop in loops:
        around = loop - (99.5 + 99.5j)
        assert np.ptp(np.abs(around)) < 0.1
        assert np.angle(around[1:] / around[:-1]).sum() == pytest.approx(2 * np.pi)


def test_planes_through_every_shape(bar):
    flat, upright, across = fermiflux.plot(bar, plane=["z=0.5 nm", "y", "x=6 nm"], lines="none").axes
    potential = rows(bar, "potential") * 1e6
    # Under z = 0.5 lie the hexahedron, five pyramids and the wedges; the tetrahedra are at the top.
    places = [(1, 1), (3, 1), (3, 0.2), (3.8, 1), (3, 1.8), (2.2, 1), (5.5, 0.5), (4.5, 1.5)]
    inside = [
        (1, 1, 1),
        (3, 1, 0.25),
        (3, 0.25, 1),
        (3.75, 1, 1),
        (3, 1.75, 1),
        (2.25, 1, 1),
        (5.3, 0.7, 1),
        (4.7, 1.3, 1),
    ]
    cells = [np.linalg.norm(bar.mesh.centres * 1e9 - centre, axis=1).argmin() for centre in inside]
    assert [pixel(flat, *place) for place in places] == pytest.approx(potential[cells])
    for axes, perimeter in ((flat, 16), (upright, 16), (across, 8)):
        assert np.isfinite(axes.images[0].get_array().filled(np.nan)).all()
        assert length(strokes(axes)[1]) == pytest.approx(perimeter)
    assert {name: length(ends) for name, ends in strokes(flat)[2].items()} == pytest.approx(
        {"in": 2, "out": 2}
    )
    with pytest.raises(fermiflux.InputError, match="misses the mesh"):
        fermiflux.plot(bar, plane="x=7 nm")


def test_a_wire_shows_its_current_out_of_the_plane():
    mesh = {"size": ["30 nm", "20 nm"], "cells": [4, 3]}
    result = fermiflux.run(block(mesh=mesh, contact={}, drive={"electric_field": [0, 0, "1 kV/m"]}))
    (axes,) = fermiflux.plot(result).axes
    assert axes.child_axes[0].get_ylabel() == "current density along z (GA/m²)"
    assert pixel(axes, 10, 10) == pytest.approx(result.fields["current_density"][1, 1, 2] / 1e9)
    assert not strokes(axes)[0]


def test_amplitude_and_phase():
    result = fermiflux.run(sheet(solver={"mode": "harmonic", "frequency": "100 GHz"}))
    amplitude, phase = fermiflux.plot(result, lines="none").axes
    drawn = pixel(amplitude, 2.2, 0.7) * np.exp(1j * np.radians(pixel(phase, 2.2, 0.7)))
    assert drawn == pytest.approx(result.fields["potential"][4, 1] * 1e6)


def test_names_stay_plain_text(box):
    written = []
    for figure in (fermiflux.plot(box, lines="none"), fermiflux.plot(box, "contacts.*.current")):
        file = io.BytesIO()
        with plt.rc_context({"svg.fonttype": "none"}):
            figure.savefig(file, format="svg")
        written.append({element.text for element in ElementTree.fromstring(file.getvalue()).iter()})
    assert all({ODD_TITLE, ODD_NAME, "out"} <= texts for texts in written)


def test_the_command_draws_files_without_a_boundary(tmp_path, box):
    folder = shutil.copytree(box.directory, tmp_path / "é 1.out")
    with h5py.File(folder / "fields.h5", "r+") as file:
        del file["mesh/boundary"]
    done = program("plot", folder)
    assert (done.returncode, done.stdout) == (0, f"{folder}/fields.png\n{folder}/convergence.png\n")
    assert plt.imread(folder / "fields.png")[..., :3].std() > 0.1
    refused = program("plot", tmp_path)
    assert (refused.returncode, refused.stderr[:7], refused.stderr.count("\n")) == (2, "error: ", 1)


@pytest.mark.parametrize(
    ("what", "options", "message"),
    [
        (["voltage"], {}, "nothing is named voltage"),
        (["potential.0"], {}, "only vectors"),
        (["contacts.nobody.current"], {}, "no column"),
        (["potential", "convergence"], {}, "cannot show both"),
        ([], {"plane": "z"}, "plane does not apply"),
        ([], {"lines": "potential"}, "streamlines follow"),
        ([], {"resistance": ("a", "b", "c")}, "resistance does not apply"),
    ],
)
def test_wrong_requests_are_named(box, what, options, message):
    with pytest.raises(fermiflux.InputError, match=message):
        fermiflux.plot(box, *what, **options)
