"""Keeps the benchmark suite working. At this size its times mean nothing."""

import json
import sys
from pathlib import Path

import pytest
from harness import BINARY, MPIEXEC, execute

PERF = Path(__file__).parents[2] / "perf"


def test_suite_and_comparison(tmp_path):
    results, picture = tmp_path / "results.json", tmp_path / "speeds.png"
    build = Path(BINARY).parents[1]
    execute(
        [
            sys.executable,
            PERF / "run.py",
            results,
            "--build",
            build,
            "--tiny",
            "--repeats",
            "1",
            "--label",
            "a|b",
        ]
    )
    found = json.loads(results.read_text())
    assert bool(found["ranks"]) == (bool(MPIEXEC) and found["hardware"]["cores"] > 1)
    for run in found["steps"] + found["ranks"] + found["growth"]:
        assert run["ratio"] == pytest.approx(run["updates_per_second"] / run["copy_rate"], rel=0.01, abs=0)
        assert run["unknowns"] == run["cells"] * run["directions"] * run["energies"]
        assert {"transport", "boundary", "close faces", "update cells"} <= set(run["tasks"])
        assert (run["halo_bytes"] > 0) == (run["ranks"] > 1)
    assert all(solve["iterations"] > 0 for solve in found["solves"])

    tables = execute([sys.executable, PERF / "compare.py", results, results, "--plot", picture]).stdout
    assert tables.count(r"| graphene_dc | a\|b (tiny) |") == 2
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_comparison_refuses_other_files(tmp_path):
    other = tmp_path / "other.json"
    other.write_text("[1]")
    assert "not a result file" in execute([sys.executable, PERF / "compare.py", other], status=1).stderr


def test_alternating_runs():
    command = [sys.executable, PERF / "against.py", BINARY, "--build", Path(BINARY).parents[1]]
    lines = execute([*command, "--only", "devices/hall_bar", "--repeats", "1"]).stdout.splitlines()
    name, _, _, ours, _, _, theirs, _ = (cell.strip() for cell in lines[2].strip("|").split("|"))
    assert name == "devices/hall_bar"
    assert int(ours) == int(theirs) > 0
    assert "no solve has" in execute([*command, "--only", "nothing"], status=2).stderr
