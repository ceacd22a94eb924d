"""What the result files hold, and who may replace them."""

import json
import tomllib
import xml.etree.ElementTree as ET

import h5py
import numpy as np
import pytest
from harness import (
    RESULT_FILES,
    SHEET,
    contents,
    history,
    run,
    running,
    settings,
    snapshots,
    summary,
    wait_until,
)

BULK = """
[material]
dimension = 3
temperature = "300 K"
chemical_potential = "1 eV"
[[material.band]]
dispersion = "parabolic"
effective_mass = 1
tau_mr = "10 fs"
[momentum]
energies = 12
polar = 4
azimuthal = 4
[contact.hot]
on = "xmin"
temperature = "310 K"
[wall.rest]
[solver]
mode = "transient"
end_time = "5 fs"
"""


def test_the_files_agree_with_each_other(out):
    run(out)
    result, rows, shots = summary(out), history(out), snapshots(out)
    assert (result["format_version"], result["status"], result["converged"]) == (1, "done", True)
    assert result["time"] == rows[-1]["time"] == shots[-1]["time"] == 8e-12
    assert result["steps"] == rows[-1]["step"] == shots[-1]["step"]
    assert result["updates_per_second"] * result["wall_time"] > result["steps"] * result["unknowns"]
    assert result["contacts"]["source"]["current"] > 0

    assert rows[0]["time"] == 0
    assert np.all(np.diff([row["step"] for row in rows]) > 0)
    for column, value in rows[-1].items():
        found = result
        for part in column.replace("step", "steps").split("."):
            found = found[int(part) if part.isdigit() else part]
        assert found == value

    np.testing.assert_allclose([shot["time"] for shot in shots], [0, 2e-12, 4e-12, 6e-12, 8e-12], rtol=1e-12)
    shown_times = [float(time.attrib["Value"]) for time in ET.parse(out / "fields.xdmf").iter("Time")]
    assert shown_times == [shot["time"] for shot in shots]
    cell_of_probe = 1 * 6 + 2
    for name, value in result["probes"]["middle"].items():
        scale = np.abs(shots[-1][name]).max()
        np.testing.assert_allclose(shots[-1][name][cell_of_probe], value, rtol=0, atol=1e-10 * scale)


def test_fields_carry_their_units_and_their_origin(out):
    run(out, *settings("solver.cfl=0.5"))
    with h5py.File(out / "fields.h5") as file:
        assert file.attrs["format_version"] == 1
        assert file.attrs["program_version"] == summary(out)["program_version"]
        assert tomllib.loads(file.attrs["input"])["solver"]["cfl"] == 0.5
        assert {name: data.attrs["units"] for name, data in file["snapshots/000000"].items()} == {
            "temperature": "K",
            "chemical_potential": "J",
            "potential": "V",
            "density": "m^-2",
            "drift_velocity": "m/s",
            "current_density": "A/m",
            "heat_flux": "W/m",
        }


@pytest.mark.parametrize(
    ("cells", "shape_code", "current_unit"),
    [([5], [2, 2], "A/m^2"), ([5, 3], [5], "A/m"), ([5, 3, 2], [9], "A")],
)
def test_the_mesh_is_drawn_in_every_dimension(tmp_path, out, cells, shape_code, current_unit):
    case = tmp_path / "bulk.toml"
    case.write_text(f"{BULK}[mesh]\nsize = {json.dumps(['10 nm'] * len(cells))}\ncells = {cells}\n")
    run(out, case=case)
    assert summary(out)["units"]["current"] == current_unit
    assert snapshots(out)[-1]["heat_flux"].shape == (np.prod(cells), 3)
    with h5py.File(out / "fields.h5") as file:
        mesh = {name: data[()] for name, data in file["mesh"].items() if name != "boundary"}
    assert list(mesh["box_cells"]) == cells
    rows = mesh["topology"].reshape(np.prod(cells), -1)
    assert np.all(rows[:, : len(shape_code)] == shape_code)
    corners = mesh["points"][rows[:, len(shape_code) :]]
    np.testing.assert_allclose(corners.mean(axis=1), mesh["centres"], rtol=0, atol=1e-20)
    np.testing.assert_allclose(mesh["volumes"].sum(), 1e-8 ** len(cells), rtol=1e-12)


def test_names_stay_plain_text(tmp_path):
    name = '=1+1, "µ" <&>'
    case = tmp_path / "café case.toml"
    text = SHEET.read_text().replace('"Small sheet"', f"'{name}'")
    case.write_text(text.replace(".drain]", f".'{name}']").replace(".middle]", f".'{name}']"), "utf-8")
    out = tmp_path / "<résultats> & co"
    run(out, case=case)
    run(out, "--restart", *settings("solver.end_time=10 ps"), case=case)
    assert summary(out)["title"] == name
    assert history(out)[-1][f"contacts.{name}.current"] == summary(out)["contacts"][name]["current"]
    assert history(out)[-1][f"probes.{name}.potential"] == summary(out)["probes"][name]["potential"]
    assert len(snapshots(out)) == 6
    with h5py.File(out / "fields.h5") as file:
        assert file.attrs["title"] == name


def test_results_are_replaced_only_on_request_and_nothing_else_is(tmp_path, out):
    out.mkdir()
    (out / "notes.txt").write_text("mine")
    run(out)
    before = contents(out)
    assert "--overwrite" in run(out, status=2).stderr
    run(out, "--overwrite", *settings("mesh.cells=[0,4]"), status=2)
    assert contents(out) == before

    (out / "history.csv").rename(tmp_path / "kept.csv")
    (out / "history.csv").symlink_to(tmp_path / "kept.csv")
    run(out, "--overwrite", *settings("solver.end_time=2 ps"))
    assert list(contents(out)) == sorted([*RESULT_FILES, "notes.txt"])
    assert (out / "notes.txt").read_text() == "mine"
    assert (tmp_path / "kept.csv").read_bytes() == before["history.csv"]
    assert len(snapshots(out)) == 2


def test_two_runs_cannot_share_a_directory(out):
    with running(out) as first:
        wait_until((out / "fields.xdmf").exists, first)
        for flags in ([], ["--overwrite"], ["--restart"]):
            assert "another run" in run(out, *flags, status=2).stderr
    assert first.returncode == 4
    assert list(contents(out)) == RESULT_FILES


def test_an_open_viewer_does_not_stop_the_run(out):
    with running(out) as process:
        wait_until((out / "fields.xdmf").exists, process)
        with h5py.File(out / "fields.h5"):
            size = (out / "fields.xdmf").stat().st_size
            wait_until(lambda: (out / "fields.xdmf").stat().st_size > size + 10_000, process)
    assert process.returncode == 4
