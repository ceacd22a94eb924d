"""The program under a launcher."""

import os
import re
import signal
import sys

import numpy as np
import pytest
from harness import (
    BINARY,
    DIVERGING,
    MPIEXEC,
    PATIENCE,
    RESULT_FILES,
    SHEET,
    checkpoint,
    command,
    contents,
    execute,
    history,
    needs_mpi,
    run,
    running,
    settings,
    snapshots,
    summary,
    wait_until,
)

pytestmark = needs_mpi


def test_a_run_continues_on_any_number_of_ranks(tmp_path, out):
    run(out, *settings("solver.end_time=2 ps"), ranks=3)
    run(out, "--restart", "--walltime", "1 us", status=4)
    result = run(out, "--restart", ranks=2)
    assert result.stdout.count("Results are in") == 1
    assert list(contents(out)) == RESULT_FILES
    assert summary(out)["ranks"] == 2

    run(tmp_path / "alone", *settings("solver.end_time=2 ps"))
    run(tmp_path / "alone", "--restart")
    assert [row["step"] for row in history(out)] == [row["step"] for row in history(tmp_path / "alone")]
    for ours, theirs in zip(snapshots(out)[1:], snapshots(tmp_path / "alone")[1:], strict=True):
        for name, values in theirs.items():
            np.testing.assert_allclose(ours[name], values, rtol=0, atol=1e-10 * np.abs(values).max())


def test_a_signal_stops_all_ranks_at_one_step(out):
    with running(out, ranks=2) as launcher:
        wait_until((out / "fields.xdmf").exists, launcher)
        launcher.send_signal(signal.SIGUSR1)
        message = launcher.communicate(timeout=PATIENCE)[1]
    assert launcher.returncode == 4
    assert message.count("stopped by SIGUSR1") == 1
    assert checkpoint(out)["step"] == summary(out)["steps"]


@pytest.mark.parametrize("arguments", [["--frobnicate"], settings("mesh.cells=[0,4]"), ["--restart"]])
def test_bad_input_is_printed_once(out, arguments):
    assert run(out, *arguments, ranks=3, status=2).stderr.count("error: ") == 1
    assert not out.exists()


def test_a_failed_solve_is_printed_once(out):
    assert run(out, *DIVERGING, ranks=3, status=1).stderr.count("error: ") == 1
    assert not (out / "summary.json").exists()


def test_a_failure_on_some_ranks_ends_all_with_one_message(tmp_path, out):
    others = [":", "-n", "2", BINARY, "run", str(tmp_path / "absent.toml")]
    result = execute([*command("run", SHEET, "--output", out, ranks=1), *others], status=2)
    assert result.stderr.count("error: ") == 1
    assert "absent.toml" in result.stderr
    assert not out.exists()


def test_ranks_share_the_cores(out):
    bare = {name: value for name, value in os.environ.items() if not name.startswith(("OMP_", "KOKKOS_"))}
    run(out, ranks=2, env={**bare, "OMPI_MCA_hwloc_base_binding_policy": "none"})
    assert summary(out)["threads"] <= max(1, len(os.sched_getaffinity(0)) // 2)


# Linux counts in KiB.
PRINT_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], close_fds=False)
sys.stdout.write(f"peak {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024}\\n")
"""


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_memory_estimate_is_near_the_measured_peak(out, ranks):
    case = settings(
        "mesh.cells=[40,80]", "momentum.energies=32", "momentum.azimuthal=128", "solver.max_steps=1"
    )
    report = execute(command("check", SHEET, *case, ranks=ranks)).stdout
    if "GPU" in report:
        pytest.skip("the peak on a GPU is not measured")
    estimate = 1e6 * float(re.findall(r"# Memory: (\S+) MB", report)[0])
    words = command("run", SHEET, *case, "--output", out, "--quiet")
    peaks = execute([MPIEXEC, "-n", str(ranks), sys.executable, "-c", PRINT_PEAK, *words]).stdout
    assert summary(out)["ranks"] == ranks
    assert 0.7 < sum(map(int, re.findall(r"peak (\d+)", peaks))) / estimate < 1.1
