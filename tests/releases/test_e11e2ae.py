"""The files of release e11e2ae open and continue, and its commands give its numbers."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import fermiflux
import meshio
import numpy as np
import pytest
from fermiflux._program import find_program

STORED = Path(__file__).with_name("e11e2ae")
UNBROKEN = json.loads((STORED / "unbroken.json").read_text())
TRANSIENT = {"solver.mode": "transient", "output.interval": "1 ps"}
SWEEP = ["sweep", "sheet.toml", "--vary", "contact.left.voltage=0.1 mV,0.2 mV"]
CURRENT = "contacts.left.current"

os.environ |= {"MPLBACKEND": "agg", "OMP_NUM_THREADS": "1"}


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "copy", copy_function=shutil.copyfile))


def program(*words):
    result = subprocess.run([find_program(), *words], capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    # The stored case is coarse, which the release did not say.
    assert all("may be off by" in line for line in result.stderr.splitlines())
    return result.stdout


def near(expected, tolerance):
    return pytest.approx(expected, rel=tolerance, abs=0)


def stored(name):
    return json.loads((STORED / name).read_text())


def keys_of(value):
    """All paths in a JSON document."""
    items = value.items() if isinstance(value, dict) else ()
    return {(name, *rest) for name, item in items for rest in keys_of(item) | {()}}


@pytest.mark.filterwarnings("ignore:the run in unfinished.out")
@pytest.mark.parametrize(("name", "steps"), [("transient.out", [0, 8, 16]), ("unfinished.out", [3])])
def test_a_run_loads(name, steps):
    result = fermiflux.load(name)
    assert result.converged == (name == "transient.out")
    assert result.title == result.case["title"] == "Stored by release e11e2ae"
    assert [snapshot.step for snapshot in result.snapshots] == steps
    assert result.history[CURRENT][-1] == result.summary["contacts"]["left"]["current"]
    assert result.fields["potential"].mean() == near(result.summary["mean"]["potential"], 1e-12)
    with meshio.xdmf.TimeSeriesReader(Path(name, "fields.xdmf")) as reader:
        reader.read_points_cells()
        (potential,) = reader.read_data(len(steps) - 1)[2]["potential"]
    assert np.array_equal(potential, result.fields["potential"].ravel(order="F"))
    assert fermiflux.plot(result).axes


def test_the_studies_load():
    sweep = fermiflux.load("studies.out", "sweep")
    assert list(sweep.table["contact.left.voltage"]) == [1e-4, 2e-4]
    assert list(sweep.table[CURRENT]) == [5.015423079551642e-08, 9.982688776198581e-08]
    assert fermiflux.load("studies.out", "conductance").matrices["conductance"][0, 0] == 0.0005030786269177653
    assert fermiflux.load("studies.out", "converge").values[CURRENT]["error"] == 2.378442540242805e-10


@pytest.mark.parametrize(
    ("name", "overrides", "tolerance"),
    [
        ("transient", TRANSIENT | {"solver.end_time": "4 ps"}, 1e-9),
        ("unfinished", {"solver.tolerance": 1e-11}, 1e-8),
    ],
)
def test_a_checkpoint_continues(name, overrides, tolerance):
    rows = Path(f"{name}.out/history.csv").read_text()
    result = fermiflux.run("sheet.toml", overrides, output=f"{name}.out", restart=True)
    assert Path(f"{name}.out/history.csv").read_text().startswith(rows)
    for contact, expected in UNBROKEN[name].items():
        assert {key: result.summary["contacts"][contact][key] for key in expected} == near(
            expected, tolerance
        )
    # A solve that began afresh would reach the same state, but from far away.
    if name == "unfinished":
        assert result.history["residual"][3] < 0.1 * result.history["residual"][0]


def test_a_checkpoint_with_a_field_of_zero_keeps_its_even_angles():
    overrides = {"drive.magnetic_field": 0, "solver.tolerance": 1e-11}
    result = fermiflux.run("sheet.toml", overrides, output="zero_field.out", restart=True)
    expected = stored("zero_field.json")["left"]["current"]
    assert result.summary["contacts"]["left"]["current"] == near(expected, 1e-8)
    assert expected != near(UNBROKEN["unfinished"]["left"]["current"], 1e-5)


def test_a_sweep_continues():
    table = Path("studies.out/sweep.csv")
    kept = "".join(table.read_text().splitlines(keepends=True)[:2])
    table.write_text(kept)
    assert "1 of them finished" in program(*SWEEP, "--output", "studies.out", "--restart", "--walltime", "1h")
    assert table.read_text().startswith(kept)
    assert fermiflux.load("studies.out").table[CURRENT][1] == near(9.982688776198581e-08, 1e-5)


def test_a_run_with_every_flag_gives_the_stored_results():
    settings = [f"--set={key}={value}" for key, value in (TRANSIENT | {"solver.end_time": "2 ps"}).items()]
    flags = ["--overwrite", "--quiet", "--walltime", "1:30:00", "--task-graph", "step.dot"]
    assert program("run", "sheet.toml", *settings, *flags, "--kokkos-num-threads=1") == ""
    assert Path("step.dot").read_text().startswith("digraph")
    summary = json.loads(Path("sheet.out/summary.json").read_text())
    assert keys_of(summary) >= keys_of(stored("transient.out/summary.json"))
    ours, theirs = fermiflux.load("sheet.out"), fermiflux.load("transient.out")
    assert ours.history.keys() >= theirs.history.keys()
    assert ours.history[CURRENT] == near(theirs.history[CURRENT], 1e-9)
    for name, values in theirs.fields.items():
        np.testing.assert_allclose(ours.fields[name], values, rtol=0, atol=1e-9 * np.abs(values).max())


def test_the_studies_give_the_stored_results():
    for words in (SWEEP, ["converge", "sheet.toml"], ["conductance", "sheet.toml"]):
        flags = ["--set", "mesh.cells=[6,4]", "--output", "studies.out", "--overwrite", "--quiet"]
        flags += ["--set", "solver.slope_order=2"]  # The release had no other.
        assert program(*words, *flags) == ""
        name = f"studies.out/{words[0]}.json"
        assert keys_of(json.loads(Path(name).read_text())) >= keys_of(stored(name))

    ours, theirs = (fermiflux.load(path / "studies.out", "sweep").table for path in (Path(), STORED))
    assert ours.keys() >= theirs.keys()
    assert ours[CURRENT] == near(theirs[CURRENT], 1e-5)
    for name, matrix in fermiflux.load(STORED / "studies.out", "conductance").matrices.items():
        assert fermiflux.load("studies.out", "conductance").matrices[name] == near(matrix, 1e-7)
    errors = json.loads(Path("studies.out/converge.json").read_text())["values"][CURRENT]["errors"]
    assert errors["mesh"] == near(
        stored("studies.out/converge.json")["values"][CURRENT]["errors"]["mesh"], 1e-3
    )


def test_the_other_commands_work():
    assert program("--version").startswith("fermiflux ")
    assert "conductance" in program("--help")
    assert "# Unknowns: 3072 " in program("check", "sheet.toml", "--set", "mesh.cells=[3,4]")
    names = (
        "constriction copper_wire corbino focusing gold_film graphene_sheet hall_bar thermal_grating vicinity"
    )
    assert set(program("example").split()) >= set(names.split())
    program("example", "gold_film", "--output", "start")
    assert Path("start/gold_film.toml").is_file()


def test_a_stored_input_is_a_case():
    result = fermiflux.run(fermiflux.load("transient.out").case)
    assert result.history[CURRENT][-1] == near(
        stored("transient.out/summary.json")["contacts"]["left"]["current"], 1e-9
    )
