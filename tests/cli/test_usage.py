"""Arguments, exit statuses and what is printed."""

import os
import pty
import re
import subprocess
import tomllib

import pytest
from harness import (
    RESULT_FILES,
    SHEET,
    command,
    contents,
    environment,
    execute,
    history,
    run,
    settings,
    summary,
)

STEADY_TEXT = SHEET.read_text().split("[solver]")[0]
HUGE = settings("mesh.cells=[10000,10000]", "momentum.azimuthal=1000", "momentum.energies=200")


def test_help_and_version():
    commands = re.findall(r"^  ([a-z]+) ", execute(command("--help")).stdout, re.MULTILINE)
    assert commands == ["example", "check", "run", "sweep", "converge", "conductance"]
    assert "--walltime" in execute(command("run", "--help")).stdout
    version = execute(command("--version")).stdout
    assert re.fullmatch(r"fermiflux \d+\.\d+\.\d+\n\w+ back end, Kokkos \d.*MPI.*, HDF5 [\d.]+\n", version)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "command is required"),
        (["solve", SHEET], "solve"),
        (["run"], "case is required"),
        (["run", "absent.toml"], "absent.toml"),
        (["run", SHEET, "--frobnicate"], "--frobnicate"),
        (["run", SHEET, "--kokkos-frobnicate"], "--kokkos-frobnicate"),
        (["run", SHEET, "--kokkos-num-threads=many"], "count of threads"),
        (["run", SHEET, "--overwrite", "--restart"], "excludes"),
        (["run", SHEET, "--restart"], "no checkpoint"),
        (["run", SHEET, "--walltime", "soon"], "--walltime"),
        (["run", SHEET, "--output", ""], "--output"),
        (["run", SHEET, "--output", SHEET / "below_a_file"], "Not a directory"),
        (["run", SHEET, "--output", "a/b/c", "--task-graph", "absent/graph.dot"], "absent/graph.dot"),
        (["run", SHEET, "--set", "mesh.cels=[4,4]"], "cells"),
        (["run", SHEET, "--set", "material.temperature=10"], "material.temperature"),
        (["run", SHEET, "--set", "contact.drain.on=xmin"], "sheet.toml"),
        (["run", SHEET, *HUGE], "mesh.cells: the run needs"),
        (["check", SHEET, "--restart"], "--restart"),
        (["example", "gold"], "gold_film"),
        (["example", "--output", "a"], "requires name"),
        (["converge", SHEET, "--restart"], "fermiflux converge --help"),
        (["converge", SHEET, *HUGE], "mesh.cells: the run needs"),
        (["conductance", SHEET, *HUGE], "mesh.cells: the run needs"),
        (["sweep", SHEET], "--vary is required"),
        (["sweep", SHEET, "--vary", "solver.cfl=0.5,0.6", "--restart"], "no sweep"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(tmp_path, arguments, cause):
    result = execute(command(*arguments), status=2, cwd=tmp_path)
    assert result.stderr.count("error: ") == 1
    assert cause in result.stderr
    assert result.stdout == ""
    assert list(tmp_path.iterdir()) == []


def test_check_prints_a_case_that_runs_alike(tmp_path):
    report = execute(command("check", SHEET, *settings("mesh.cells=[3,4]")), cwd=tmp_path).stdout
    assert list(tmp_path.iterdir()) == []
    assert tomllib.loads(report)["mesh"]["cells"] == [3, 4]
    assert "cfl" in tomllib.loads(report)["solver"]
    for topic in ("Knudsen numbers", "Time step", "Unknowns", "Memory"):
        assert f"\n# {topic}" in report

    (tmp_path / "resolved.toml").write_text(report)
    run(tmp_path / "a", case=tmp_path / "resolved.toml")
    run(tmp_path / "b", *settings("mesh.cells=[3,4]"))
    assert history(tmp_path / "a") == history(tmp_path / "b")
    assert f"# Unknowns: {summary(tmp_path / 'a')['unknowns']} " in report


def test_check_reports_and_then_refuses_a_case_too_large():
    result = execute(command("check", SHEET, *HUGE), status=2)
    needed = re.findall(r"# Memory: (.*B)", result.stdout)[0]
    assert f"needs {needed} of memory" in result.stderr


def test_a_run_with_nothing_set_is_silent_on_stderr(tmp_path):
    bare = {name: value for name, value in os.environ.items() if not name.startswith(("OMP_", "KOKKOS_"))}
    result = execute(command("run", SHEET), cwd=tmp_path, env=bare)
    assert result.stderr == ""
    assert list(contents(tmp_path / "sheet.out")) == RESULT_FILES
    assert re.search(r"^step 1 .*residual .* left", result.stdout, re.MULTILINE)
    assert "\033" not in result.stdout
    assert f"{summary(tmp_path / 'sheet.out')['contacts']['drain']['current']:.6g}" in result.stdout


def test_quiet_keeps_only_warnings(out):
    result = run(out, "--quiet", *settings('contact.source.span=["0.4 um","2 um"]'))
    assert result.stdout == ""
    assert result.stderr.count("warning: ") == 1
    assert "contact.source.span" in result.stderr
    assert summary(out)["warnings"] == [result.stderr.removeprefix("warning: ").strip()]


@pytest.mark.parametrize(
    ("variables", "flags"),
    [({"OMP_NUM_THREADS": "3"}, []), ({}, ["--kokkos-num-threads=3"]), ({}, ["--kokkos-threads=3"])],
)
def test_the_count_of_threads_can_be_chosen(out, variables, flags):
    run(out, *flags, *settings("solver.end_time=0.1 ps"), env={**environment(), **variables})
    assert summary(out)["threads"] == (3 if summary(out)["backend"].startswith("OpenMP") else 1)


def test_progress_rewrites_one_line_on_a_terminal(out):
    ours, theirs = pty.openpty()
    words = command("run", SHEET, "--output", out)
    subprocess.run(words, stdout=theirs, env={**environment(), "TERM": "xterm"}, check=True)
    os.close(theirs)
    assert re.search(rb"\r\x1b\[Kstep 1 [^\n]*left\r\x1b\[K", os.read(ours, 4096))
    os.close(ours)


def test_a_closed_pipe_does_not_end_the_run(out):
    reader, writer = os.pipe()
    os.close(reader)
    subprocess.run(command("run", SHEET, "--output", out), stdout=writer, env=environment(), check=True)
    os.close(writer)
    assert summary(out)["status"] == "done"


def test_a_run_that_does_not_converge_is_marked_and_can_go_on(tmp_path, out):
    case = tmp_path / "steady.toml"
    case.write_text(STEADY_TEXT)
    result = run(out, *settings("solver.max_steps=7"), case=case, status=3)
    assert "solver.max_steps" in result.stderr
    assert [summary(out)[key] for key in ("status", "converged", "steps")] == ["not_converged", False, 7]
    assert list(contents(out)) == RESULT_FILES

    run(out, "--restart", *settings("solver.tolerance=1e-3"), case=case)
    assert summary(out)["converged"]
    assert summary(out)["residual"] <= 1e-3


def test_a_residual_that_stops_falling_is_not_blamed_on_the_steps(tmp_path, out):
    case = tmp_path / "steady.toml"
    case.write_text(STEADY_TEXT)
    result = run(out, *settings("solver.tolerance=1e-300"), case=case, status=3)
    assert "stopped falling" in result.stderr


def test_the_task_graph_is_written(tmp_path, out):
    run(out, "--task-graph", tmp_path / "step.dot")
    assert re.fullmatch(r"digraph .*label=.* -> .*}\n", (tmp_path / "step.dot").read_text(), re.DOTALL)
