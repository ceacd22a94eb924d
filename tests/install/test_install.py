"""Uses an installed tree: that of $FERMIFLUX_PREFIX, or else $FERMIFLUX_BUILD installed and then moved."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
CMAKE = os.environ.get("FERMIFLUX_CMAKE", "cmake")
MPIEXEC = os.environ.get("FERMIFLUX_MPIEXEC", "")
COARSE, FINE = "mesh.cells=[8]", "mesh.cells=[12]"
PATIENCE = 120


def execute(*words, **variables):
    result = subprocess.run(
        list(map(str, words)), env=os.environ | variables, capture_output=True, text=True, timeout=PATIENCE
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def summary(directory):
    return json.loads(Path(directory, "summary.json").read_text())


def heat_current(directory):
    return summary(directory)["contacts"]["hot"]["heat_current"]


@pytest.fixture(autouse=True)
def _away_from_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.delenv("FERMIFLUX_BINARY", raising=False)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    if "FERMIFLUX_PREFIX" in os.environ:
        return Path(os.environ["FERMIFLUX_PREFIX"])
    folder = tmp_path_factory.mktemp("prefix")
    execute(CMAKE, "--install", os.environ["FERMIFLUX_BUILD"], "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


@pytest.fixture(scope="module")
def case(prefix):
    return prefix / "share/fermiflux/inputs/examples/gold_film.toml"


@pytest.fixture(scope="module")
def outside(prefix, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outside")
    shutil.copytree(HERE / "outside", folder / "source")
    execute(CMAKE, "-S", folder / "source", "-B", folder, f"-DCMAKE_PREFIX_PATH={prefix}")
    execute(CMAKE, "--build", folder)
    assert f"Fermiflux_DIR:PATH={prefix}/" in (folder / "CMakeCache.txt").read_text()
    return folder / "outside"


def test_the_tree_holds_the_manual_and_one_header(prefix):
    for name in ["LICENSE", "README.md", "docs/input.md", "inputs/examples/gold_film.toml"]:
        assert (prefix / "share/doc/fermiflux" / name).is_file()
    assert [file.name for file in (prefix / "include").rglob("*.hpp")] == ["fermiflux.hpp"]


def test_the_library_exports_only_the_public_names(prefix):
    (library,) = prefix.rglob("libfermiflux.so")
    symbols = execute("nm", "--dynamic", "--defined-only", "--demangle", library).splitlines()
    ours = sorted(line.split(maxsplit=2)[2] for line in symbols if "fermiflux" in line or "Kokkos" in line)
    assert [name.split("(")[0].split("[")[0] for name in ours] == ["fermiflux::run", "fermiflux::version"]


def test_an_outside_project_gets_the_results_of_the_program(prefix, case, outside):
    version, *outcomes = execute(outside, case, "a", "refuse", COARSE, "b", "refuse", FINE).splitlines()
    assert outcomes == ["done", "done"]
    assert execute(prefix / "bin/fermiflux", "--version").startswith(f"fermiflux {version}\n")
    execute(prefix / "bin/fermiflux", "run", case, "--output", "program", "--set", FINE)
    assert heat_current("b") == heat_current("program") != heat_current("a")


def test_the_library_reports_faults_and_carries_on(case, outside):
    runs = [
        ("a", "refuse", "mesh.cels=[8]", "bad input: "),
        ("", "refuse", COARSE, "bad input: the path"),
        ("a", "refuse", "solver.max_steps=1", "not_converged"),
        ("a", "refuse", COARSE, "bad input: a holds results already"),
        ("a", "restart", "solver.max_steps=1000", "done"),
        ("thread", "refuse", COARSE, "failed: fermiflux::run must always be called from the same thread"),
        ("a", "overwrite", COARSE, "done"),
    ]
    lines = execute(outside, case, *(word for run in runs for word in run[:3])).splitlines()[1:]
    assert "mesh.cels" in lines[0]
    for line, run in zip(lines, runs, strict=True):
        assert line.startswith(run[3])


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_saves_the_run_and_then_reaches_the_caller(case, outside, number):
    endless = 'solver={mode="transient", end_time="1 us"}'
    words = [outside, case, "a", "refuse", endless, "b", "refuse", COARSE]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            deadline = time.monotonic() + PATIENCE
            while not Path("a/history.csv").exists() and process.poll() is None:
                assert time.monotonic() < deadline
                time.sleep(0.01)
            process.send_signal(number)
            lines = process.communicate(timeout=PATIENCE)[0].splitlines()[1:]
        finally:
            process.kill()
    if number == signal.SIGTERM:
        assert process.returncode == -signal.SIGTERM
    else:
        assert lines == ["stopped", "done", "signals: 1"]
    assert summary("a")["status"] == "stopped"
    assert Path("a/checkpoint.h5").is_file()


@pytest.mark.skipif(not MPIEXEC, reason="built without MPI")
@pytest.mark.parametrize("name", ["outside", "outside_mpi"])
def test_the_library_runs_on_several_ranks(case, outside, name):
    output = execute(
        MPIEXEC, "-n", 2, outside.with_name(name), case, "a", "refuse", COARSE, "b", "refuse", FINE
    )
    assert output.count("done\n") == 4
    assert summary("b")["ranks"] == 2


def test_the_python_package_runs_the_program_installed_with_it(prefix, case):
    (marker,) = prefix.rglob("fermiflux/py.typed")
    packages = str(marker.parent.parent)
    execute(sys.executable, "-m", "fermiflux", "run", case, "--set", COARSE, PYTHONPATH=packages, PATH="")
    assert summary("gold_film.out")["status"] == "done"
