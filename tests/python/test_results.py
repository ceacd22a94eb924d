"""fermiflux.run and fermiflux.load."""

import fcntl
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import fermiflux
import h5py
import numpy as np
import pytest
from devices import COARSE, EXAMPLES, FILM, GRATING, ODD_NAME, ODD_TITLE, block, frame_mesh, program, sheet
from fermiflux._program import find_program
from fermiflux._toml import assignments, document


def test_a_run_leaves_no_files_unless_asked(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    result = fermiflux.run(FILM, COARSE)
    assert result.converged
    assert result.directory is None
    assert not list(tmp_path.iterdir())
    assert capfd.readouterr() == ("", "")
    assert result.mesh.axes[0] == pytest.approx((np.arange(8) + 0.5) * 70e-9 / 8, rel=1e-12, abs=0)
    assert result.units["heat_current"] == result.units["heat_flux"] == "W/m^2"
    heat = result.summary["contacts"]["hot"]["heat_current"]
    assert heat == result.history["contacts.hot.heat_current"][-1]
    assert result.fields["heat_flux"][:, 0] == pytest.approx(heat, rel=0.02, abs=0)
    assert pickle.loads(pickle.dumps(result)).fields["temperature"][0] == result.fields["temperature"][0]

    again = fermiflux.run(result.case, quiet=False)
    assert np.array_equal(again.fields["temperature"], result.fields["temperature"])
    assert "Converged" in capfd.readouterr().out


def test_fields_are_indexed_by_x_y_and_z():
    result = fermiflux.run(block(), {"mesh.grading": 2})
    assert result.fields["potential"].shape == result.mesh.volumes.shape == (4, 3, 2)
    assert result.fields["current_density"].shape == (4, 3, 2, 3)
    grid = np.stack(np.meshgrid(*result.mesh.axes, indexing="ij"), axis=-1)
    assert result.mesh.centres == pytest.approx(grid, rel=1e-12, abs=0)
    assert (np.diff(result.fields["potential"], axis=0) < 0).all()
    assert (result.fields["current_density"][..., 0] > 0).all()


def test_odd_names_and_numpy_values_reach_the_program(box):
    assert box.title == ODD_TITLE
    current = box.summary["contacts"][ODD_NAME]["current"]
    assert box.history[f"contacts.{ODD_NAME}.current"][-1] == current
    assert box.resistance(ODD_NAME, "out", ODD_NAME) == pytest.approx(1e-3 / current)

    title = "line\nbreak \x7f \U0001f600"
    overrides = {
        "title": title,
        "mesh.cells": np.array([3, 2]),
        "wall.edges.specularity": np.float32(0.5),
        "solver": {"max_steps": np.int64(99)},
        "contact": {ODD_NAME: {"voltage": "2 mV"}},
        "material.band.0.tau_mr": {"value": "1 ps", "at": "1 eV", "exponent": np.float64(1)},
    }
    case = fermiflux.run(box.case, overrides).case
    assert (case["title"], case["mesh"]["cells"], case["wall"]["edges"]["specularity"]) == (
        title,
        [3, 2],
        0.5,
    )
    assert (case["solver"]["max_steps"], case["solver"]["response"]) == (99, "linear")
    assert case["contact"][ODD_NAME]["voltage"] == "2 mV"
    assert case["material"]["band"][0]["tau_mr"]["exponent"] == 1
    with pytest.raises(fermiflux.InputError, match="solver.cfl: .* not None"):
        fermiflux.run(sheet(), {"solver.cfl": None})


def test_paths_start_in_the_working_directory(tmp_path, monkeypatch, frame):
    monkeypatch.chdir(tmp_path)
    result = fermiflux.run(sheet(mesh={"file": frame_mesh(Path()).name, "unit": "um"}))
    assert result.mesh.axes is None
    assert result.mesh.centres.shape == (48, 3)
    assert np.array_equal(result.fields["potential"], frame.fields["potential"])


def test_harmonic_results_are_complex(tmp_path):
    contacts = {"re": {"on": "xmin", "voltage": "1 mV"}, "im": {"on": "xmax"}}
    solver = {"mode": "harmonic", "frequency": "100 GHz"}
    result = fermiflux.run(sheet(contact=contacts, solver=solver), output=tmp_path)
    written = json.loads((tmp_path / "summary.json").read_text())["contacts"]["re"]["current"]
    current = complex(written["re"], written["im"])
    assert result.summary["contacts"]["re"]["current"] == result.history["contacts.re.current"][-1] == current
    assert current.imag != 0
    mean = result.fields["current_density"].mean(axis=(0, 1))
    assert mean[0] == pytest.approx(result.summary["mean"]["current_density"][0], rel=1e-9, abs=0)
    assert result.units["potential"] == "V"


def test_snapshots_are_never_those_of_another_run(tmp_path):
    case = EXAMPLES / "thermal_grating.toml"
    in_memory, on_disk = fermiflux.run(case, GRATING), fermiflux.run(case, GRATING, output=tmp_path)
    assert [snapshot.time for snapshot in on_disk.snapshots] == pytest.approx(np.arange(5) * 1e-14, abs=1e-20)
    assert np.array_equal(in_memory.snapshots[1]["temperature"], on_disk.snapshots[1]["temperature"])
    with pytest.raises(fermiflux.InputError, match="overwrite"):
        fermiflux.run(case, GRATING, output=tmp_path)
    fermiflux.run(case, GRATING | {"initial.temperature_change": "1 K"}, output=tmp_path, overwrite=True)
    assert np.array_equal(in_memory.fields["temperature"], on_disk.fields["temperature"])
    with pytest.raises(fermiflux.InputError, match="another run has replaced"):
        on_disk.snapshots[0]["temperature"]


def test_errors_have_the_message_of_the_program():
    printed = program("run", FILM, "--set", "solver.max_step=3")
    with pytest.raises(fermiflux.InputError) as raised:
        fermiflux.run(FILM, {"solver.max_step": 3})
    assert (printed.returncode, printed.stderr) == (2, f"error: {raised.value}\n")
    with pytest.raises(fermiflux.InputError, match="^solver.max_step: unknown key"):
        fermiflux.run(sheet(solver={"max_step": 3}))


def use_script(folder, monkeypatch, body):
    script = folder / "wrapper"
    script.write_text(f"#!/bin/sh\n{body}\n")
    script.chmod(0o755)
    monkeypatch.setenv("FERMIFLUX_BINARY", str(script))


def test_messages_do_not_come_from_stderr(tmp_path, monkeypatch, recwarn):
    noise = "echo 'warning: from a launcher' >&2; echo 'error: from a launcher' >&2"
    use_script(tmp_path, monkeypatch, f'{noise}; exec "{find_program()}" "$@" 2>/dev/null')
    with pytest.raises(fermiflux.InputError, match="^solver.max_step: unknown key[^\n]*$"):
        fermiflux.run(sheet(solver={"max_step": 3}))
    with pytest.raises(fermiflux.NotConvergedError, match="^not converged: after 2 iterations"):
        fermiflux.run(sheet(), {"solver.max_steps": 2, "contact.in.span": [0, "0.9 um"]})
    (warning,) = (str(caught.message) for caught in recwarn if caught.category is fermiflux.SolverWarning)
    assert "contact.in.span" in warning


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("echo 'no such library' >&2; exit 127", "^no such library$"),
        ("kill -9 $$", "signal 9 .*lack of memory"),
        ("""echo '{"format_version": 2}' >"$FERMIFLUX_MESSAGES"; exit 1""", "install a newer fermiflux"),
    ],
)
def test_a_program_that_leaves_no_usable_message_is_explained(tmp_path, monkeypatch, body, message):
    use_script(tmp_path, monkeypatch, body)
    with pytest.raises(fermiflux.SolverError, match=message):
        fermiflux.run(sheet())


@pytest.mark.parametrize(
    "value", [[], [[]], [[1, 2], [3]], "]],\n [[", float("inf"), [{"a b": "x" * 200, "c": [1, {"d": True}]}]]
)
def test_an_override_is_one_line_of_toml(value):
    (line,) = assignments({"key": value})
    assert "\n" not in line
    assert tomllib.loads(line) == {"key": value}


def test_warnings_are_passed_on():
    with pytest.warns(fermiflux.SolverWarning) as caught:
        result = fermiflux.run(FILM, COARSE | {"momentum": {"polar": 4, "energies": 4, "energy_window": 3}})
    assert [str(warning.message) for warning in caught] == result.summary["warnings"]
    assert caught[0].filename == __file__


def test_an_unfinished_run_raises_and_can_be_continued(tmp_path):
    with pytest.raises(fermiflux.NotConvergedError, match="^not converged: after 2 iterations") as raised:
        fermiflux.run(FILM, COARSE | {"solver.max_steps": 2}, output=tmp_path)
    assert pickle.loads(pickle.dumps(raised.value)).result.summary["steps"] == 2
    with pytest.warns(fermiflux.SolverWarning, match="unfinished"):
        assert not fermiflux.load(tmp_path).converged
    assert fermiflux.run(FILM, COARSE, output=tmp_path, restart=True).converged


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_an_interrupt_leaves_a_checkpoint(tmp_path, send):
    endless = COARSE | {"solver.end_time": "1 us", "output.interval": "inf"}
    script = f"""
import fermiflux, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
fermiflux.run({str(EXAMPLES / "thermal_grating.toml")!r}, {endless!r}, output={str(tmp_path)!r}, quiet=False)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], start_new_session=True, **pipes) as python:
        python.stdout.readline()
        send(python.pid, signal.SIGINT)
        stderr = python.communicate(timeout=60)[1]
    assert "KeyboardInterrupt\nThe run has left a checkpoint" in stderr
    assert json.loads((tmp_path / "summary.json").read_text())["status"] == "stopped"
    assert (tmp_path / "checkpoint.h5").exists()


@pytest.mark.parametrize("name", ["summary.json", "history.csv", "fields.h5"])
def test_newer_and_damaged_files_are_refused(tmp_path, box, name):
    path = shutil.copytree(box.directory, tmp_path / "copy") / name
    if name == "fields.h5":
        with h5py.File(path, "r+") as file:
            file.attrs["format_version"] = 2
    else:
        path.write_text(path.read_text().replace('version": 1', 'version": 2').replace(",1,", ",2,"))
    with pytest.raises(fermiflux.InputError, match=f"{name} has format version 2"):
        fermiflux.load(path.parent)
    path.write_bytes(path.read_bytes()[:50])
    with pytest.raises(fermiflux.InputError, match=f"cannot read .*{name}"):
        fermiflux.load(path.parent)


def test_a_run_under_way_loads(tmp_path, box):
    (tmp_path / "history.csv").write_bytes((box.directory / "history.csv").read_bytes()[:-20])
    with pytest.warns(fermiflux.SolverWarning):
        result = fermiflux.load(tmp_path)
    assert np.array_equal(result.history["residual"], box.history["residual"][:-1])
    with pytest.raises(fermiflux.InputError, match="not a directory with results"):
        fermiflux.load(tmp_path / "nowhere")


def test_the_command_never_starts_itself(tmp_path):
    shutil.copytree(
        Path(fermiflux.__file__).parent, tmp_path / "site/fermiflux", ignore=shutil.ignore_patterns("bin")
    )
    script = tmp_path / "fermiflux"
    script.write_text(f"#!{sys.executable}\nfrom fermiflux.__main__ import main\nraise SystemExit(main())\n")
    script.chmod(0o755)
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "PATH": str(tmp_path)}
    (tmp_path / "later").mkdir()
    (tmp_path / "later/fermiflux").symlink_to(find_program())
    environment.pop("FERMIFLUX_BINARY", None)

    def version(**changes):
        return program("--version", env=environment | changes, timeout=60)

    assert "cannot find the compiled program" in version().stderr
    assert "own script" in version(FERMIFLUX_BINARY=str(script)).stderr
    assert version(PATH=f"{tmp_path}:{tmp_path}/later").stdout.startswith("fermiflux ")


@pytest.fixture
def live(tmp_path):
    """Yields a function that waits until a run in tmp_path has added some snapshots."""
    overrides = assignments(COARSE | {"solver.end_time": "1 us", "solver.max_steps": 10**12})
    words = [find_program(), "run", EXAMPLES / "thermal_grating.toml", "--output", tmp_path, "--quiet"]
    xdmf = tmp_path / "fields.xdmf"

    def snapshots():
        return xdmf.read_text().count("<Time") if xdmf.exists() else 0

    def wait_for(count):
        wanted, deadline = snapshots() + count, time.monotonic() + 120
        while snapshots() < wanted:
            assert process.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.002)

    with subprocess.Popen([*words, *(f"--set={word}" for word in overrides)]) as process:
        try:
            wait_for(3)
            yield wait_for
        finally:
            process.kill()


@pytest.mark.parametrize("locks", [False, True])
def test_a_run_never_changes_a_file_under_its_reader(tmp_path, live, locks):
    with (tmp_path / "fields.h5").open("rb") as stream:
        if locks:
            fcntl.flock(stream, fcntl.LOCK_SH)
        before = stream.read()
        live(4)
        stream.seek(0)
        assert stream.read() == before


@pytest.mark.filterwarnings("ignore:the run in")
def test_a_live_run_loads_again_and_again(tmp_path, live):
    first = fermiflux.load(tmp_path)
    for _ in range(5):
        live(1)
        later = fermiflux.load(tmp_path).snapshots
        assert len(later) > len(first.snapshots)
        assert np.array_equal(later[len(first.snapshots) - 1]["temperature"], first.fields["temperature"])


@pytest.mark.parametrize("options", [{"mode": "r"}, {"mode": "r+"}, {"mode": "r", "locking": False}])
def test_a_file_that_is_open_in_h5py_loads(tmp_path, box, options):
    folder = shutil.copytree(box.directory, tmp_path / "copy")
    with h5py.File(folder / "fields.h5", **options) as file:
        assert np.array_equal(fermiflux.load(folder).fields["potential"], box.fields["potential"])
        assert file.attrs["title"] == ODD_TITLE


def test_a_stopped_solve_knows_its_case(tmp_path, box):
    (tmp_path / "case.toml").write_text(document(box.case), encoding="utf-8")
    assert program("run", tmp_path / "case.toml", "--output", tmp_path, "--walltime=1 us").returncode == 4
    with pytest.warns(fermiflux.SolverWarning, match="unfinished"):
        stopped = fermiflux.load(tmp_path)
    assert (stopped.snapshots, stopped.case) == ((), box.case)
    assert fermiflux.run(stopped.case, output=tmp_path, restart=True).converged
