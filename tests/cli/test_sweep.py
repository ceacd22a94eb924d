"""fermiflux sweep."""

import signal
import subprocess
import tomllib

import pytest
from harness import (
    DIVERGING,
    PATIENCE,
    SHEET,
    command,
    contents,
    environment,
    file_size_limit,
    history,
    needs_mpi,
    run,
    settings,
    summary,
    wait_until,
)

from studies import AWKWARD, HARMONIC, SLAB, awkward_case, read_csv, read_json, study

TAU = "material.band.0.tau_mr"
CURRENT = "contacts.left.current"


def vary(*options):
    return [word for option in options for word in ("--vary", option)]


def sweep(out, *arguments, **options):
    study("sweep", out, *arguments, **options)
    return read_csv(out / "sweep.csv")


def column(rows, name, kind=str):
    return [kind(row[name]) for row in rows]


@pytest.mark.parametrize("mode", [[], HARMONIC])
def test_each_row_is_what_a_run_gives(tmp_path, out, mode):
    tight = [*mode, *settings("solver.tolerance=1e-10", "solver.estimate_errors=false")]
    rows = sweep(out, *tight, *vary("mesh.cells=[4],[6]", f"{TAU}=100 fs:0.3 ps:3"))
    assert column(rows, "point", int) == list(range(6))
    assert column(rows, "mesh.cells") == ["[4]"] * 3 + ["[6]"] * 3
    assert column(rows, f"{TAU} (s)", float) == [1e-13, 2e-13, 3e-13] * 2
    assert {(row["status"], row["format_version"]) for row in rows} == {("done", "1")}
    assert all("Coulomb force" in row["message"] if mode else row["message"] == "" for row in rows)

    single = tmp_path / "single"
    run(single, *tight, *settings("mesh.cells=[6]", f"{TAU}=0.2 ps"), case=SLAB)
    results = dict(list(history(single)[-1].items())[3:-1])
    opening = ["point", "mesh.cells", f"{TAU} (s)", "status", "steps", "residual"]
    errors = dict.fromkeys(name.removesuffix(".re").removesuffix(".im") + ".error" for name in results)
    assert list(rows[4]) == [*opening, *results, "message", "format_version", *errors]
    for name, value in results.items():
        if name.startswith(("contacts.", "probes.quarter.potential")):
            assert float(rows[4][name]) == pytest.approx(value, rel=1e-6, abs=1e-12)

    description = read_json(out / "sweep.json")
    assert description["keys"] == [
        {"key": "mesh.cells", "unit": "", "column": "mesh.cells"},
        {"key": TAU, "unit": "s", "column": f"{TAU} (s)"},
    ]
    assert description["units"] == summary(single)["units"]
    assert (description["format_version"], description["title"]) == (1, "Small slab")
    assert tomllib.loads(description["input"])["solver"]["tolerance"] == 1e-10


@pytest.mark.parametrize(
    ("option", "name", "cells"),
    [
        ("contact.left.voltage=-0.3 V:100 mV:5", "contact.left.voltage (V)", "-0.3 -0.2 -0.1 0 0.1"),
        ("contact.left.voltage=1 µV:0:3, '2 mV'", "contact.left.voltage (V)", "1e-06 5e-07 0 0.002"),
        (f"{TAU}=10 fs:10 ps:4:LOG", f"{TAU} (s)", "1e-14 1e-13 1e-12 1e-11"),
        (f'{TAU}=["1 ps", inf]', f"{TAU} (s)", "1e-12 inf"),
        ("material.density=1e12 cm-2,2E16 m^-2", "material.density (m^-2)", "1e+16 2e+16"),
        ("drive.magnetic_field=-0.1 T:100 mT:3", "drive.magnetic_field (T)", "-0.1 0 0.1"),
        ("contact.left.current=0:2 A/m:3", "contact.left.current (A/m)", "0 1 2"),
        ("mesh.cells.0=2:16:4:log", "mesh.cells.0", "2 4 8 16"),
        ("mesh.cells=[[2],[3]]", "mesh.cells", "[2] [3]"),
        ('solver.method = implicit, "march"', "solver.method", "implicit march"),
    ],
)
def test_lists_and_ranges(out, option, name, cells):
    assert column(sweep(out, *vary(option)), name) == cells.split()


def test_energies_are_round_in_electronvolts(out):
    result = study("sweep", out, *vary("material.chemical_potential=100 meV:0.4 eV:4"))
    assert "material.chemical_potential=300 meV " in result.stdout
    energies = column(read_csv(out / "sweep.csv"), "material.chemical_potential (J)", float)
    assert energies == [tenths / 10 * 1.602176634e-19 for tenths in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["solver.cfl"], "KEY=VALUES"),
        (["solver.cfl="], "missing"),
        (["solver.cfl=0.1,,0.2"], "missing"),
        (["solver.clf=0.1,0.2"], "--vary solver.clf: unknown key; did you mean cfl"),
        (["solver.cfl=0.1:0.2"], "FIRST:LAST:COUNT"),
        (["solver.cfl=0.1:0.2:0.05"], "count of points"),
        (["solver.cfl=0.1:0.2:99999999999999999999"], "count of points"),
        (["solver.cfl=0:1:3:log"], "same sign"),
        (["solver.cfl=0.1,0.2", "solver.cfl=0.3"], "twice"),
        (["solver.cfl=0.1:1:1000", "solver.tolerance=0.1:0.2:1000"], "limit"),
        ([f"{TAU}=1 K:2 K:3"], "unit is of another kind"),
        ([f"{TAU}=1:2:3"], "no unit"),
        ([f"{TAU}=1,2,5 ps"], "give each its unit"),
        ([f"{TAU}=1 Ps:2 Ps:3"], "did you mean ps"),
        ([f"{TAU}=1 ps:inf:3"], "finite"),
        (["mesh.cells=[2]:[8]:3"], "mesh.cells.0"),
        (["mesh.cells=[2,[3]"], "brackets"),
    ],
)
def test_a_mistake_that_spoils_every_point_is_refused(out, options, cause):
    assert cause in study("sweep", out, *vary(*options), status=2).stderr
    assert not out.exists()


def test_a_point_starts_from_the_last_that_converged(out):
    rows = sweep(out, *vary("solver.max_steps=100,100,100", f"{TAU}=1 ps,-1 ps"), status=1)
    first, *later = column(rows[::2], "steps", int)
    assert first > 4
    assert later == [1, 1]


def test_failed_points_are_marked_and_passed(out):
    rows = sweep(out, *vary("solver.max_steps=0,2,100"), status=1)
    assert column(rows, "status") == ["failed", "not_converged", "done"]
    assert "--vary solver.max_steps: must be" in rows[0]["message"]
    assert [name for name, cell in rows[0].items() if cell][3:] == ["message", "format_version"]
    assert "max_steps" in rows[1]["message"]
    assert float(rows[1][CURRENT]) > 0
    study("sweep", out, *vary("solver.max_steps=0,2,100"), "--restart", status=1)
    study("sweep", out, *vary("solver.max_steps=2,100"), "--overwrite", status=3)


@pytest.mark.parametrize("ranks", [0, pytest.param(2, marks=needs_mpi)])
def test_a_numerical_failure_costs_one_point(out, ranks):
    options = vary("contact.source.voltage=0.1 mV,29 mV,0.1 mV")
    rows = sweep(out, *DIVERGING, *options, case=SHEET, ranks=ranks, status=1)
    assert column(rows, "status") == ["done", "failed", "done"]
    assert " in cell " in rows[1]["message"]
    assert {**rows[0], "point": "2"} == rows[2]


def test_points_with_other_units_or_too_large_fail(out):
    rows = sweep(out, *vary("material.dimension=2,3", "mesh.cells=4,2000000000"), status=1)
    assert column(rows, "status") == ["done", "failed", "failed", "failed"]
    assert "memory" in rows[1]["message"]
    assert "other columns or units" in rows[2]["message"]


def test_results_are_replaced_only_on_request(out):
    run(out, case=SLAB)
    of_the_run = contents(out)
    study("sweep", out, *vary("solver.cfl=0.5,0.6"))
    before = contents(out)
    assert "--overwrite" in study("sweep", out, *vary("solver.cfl=0.4"), status=2).stderr
    study("sweep", out, *vary("solver.cfl=2"), "--overwrite", status=2)
    run(out, "--restart", "--set", "mesh.cells=4", case=SLAB, status=2)
    assert contents(out) == before
    assert study("sweep", out, *vary("solver.cfl=0.4"), "--overwrite", "--quiet").stdout == ""
    assert len(read_csv(out / "sweep.csv")) == 1
    assert contents(out).items() >= of_the_run.items()


def test_a_restart_takes_only_the_same_sweep(out):
    options = vary(f"{TAU}=1 ps:3 ps:3")
    assert "--restart" in study("sweep", out, *options, "--walltime", "1 us", status=4).stderr
    before = contents(out)
    for arguments, cause in [
        (vary(f"{TAU}=1 ps:4 ps:3"), "other values"),
        (vary("material.band.0.tau_mc=1 ps:3 ps:3"), "other keys"),
        ([*options, *settings("mesh.cells=4")], "mesh.cells was [8] and is now [4]"),
        ([*options, *settings("solver.tolerance=1e-3")], "tolerance = 1e-6"),
    ]:
        assert cause in study("sweep", out, *arguments, "--restart", status=2).stderr
        assert contents(out) == before
    for name, damaged in [
        ("sweep.json", b"[" * 100_000),
        ("sweep.json", b'{"format_version": 2}'),
        ("sweep.csv", b"other"),
        ("sweep.csv", before["sweep.csv"].replace(b"\n0,", b"\n1,")),
    ]:
        (out / name).write_bytes(damaged)
        assert name in study("sweep", out, *options, "--restart", status=2).stderr
        assert contents(out) == {**before, name: damaged}
        (out / name).write_bytes(before[name])

    (out / "sweep.csv").write_bytes(before["sweep.csv"] + b"1,2e-12,done,7,0.00")
    assert column(sweep(out, *options, "--restart"), f"{TAU} (s)") == ["1e-12", "2e-12", "3e-12"]
    assert (out / "sweep.csv").read_bytes().startswith(before["sweep.csv"])


def test_a_restart_knows_files_by_their_contents(tmp_path):
    folder = tmp_path / "first"
    folder.mkdir()
    (folder / "tau.csv").write_text("energy (eV),tau (ps)\n0,0.5\n0.5,0.6\n1,0.7\n")
    (folder / "case.toml").write_text(SLAB.read_text().replace('"0.5 ps"', '{ file = "tau.csv" }'))

    def go(*flags, status):
        return study(
            "sweep", "out", *vary("solver.cfl=0.5:0.7:3"), *flags, case="case.toml", cwd=folder, status=status
        )

    go("--walltime", "1 us", status=4)
    folder = folder.rename(tmp_path / "moved")
    go("--restart", status=0)
    assert column(read_csv(folder / "out/sweep.csv"), "status") == ["done"] * 3
    (folder / "tau.csv").write_text("energy (eV),tau (ps)\n0,0.5\n0.5,0.6\n1,0.8\n")
    assert "other contents" in go("--restart", status=2).stderr


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 4), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_signal_loses_only_the_point_under_way(out, number, status):
    options = [*vary("solver.end_time=1 ps,1 us"), *settings("solver.max_steps=1000000000"), "--quiet"]
    table = out / "sweep.csv"
    words = command("sweep", SHEET, "--output", out, *options)
    with subprocess.Popen(words, env=environment(), stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: table.exists() and table.read_text().count("\n") == 2, process)
            assert "another run" in run(out, status=2).stderr
            process.send_signal(number)
            assert process.wait(PATIENCE) == status
        finally:
            process.kill()
    assert column(read_csv(table), "status") == ["done"]


def test_a_full_disk_leaves_whole_rows_to_go_on_from(out):
    options = vary(f"{TAU}=1 ps:2 ps:12")
    kept = sweep(out, *options, status=1, preexec_fn=file_size_limit(4000))
    assert 0 < len(kept) < 12
    rows = sweep(out, *options, "--restart")
    assert rows[: len(kept)] == kept
    assert column(rows, "point", int) == list(range(12))


def test_names_and_titles_stay_plain_text(tmp_path, out):
    awkward_case(tmp_path).rename(tmp_path / "=a.toml")
    key = f"contact.'{AWKWARD}'.temperature"
    options = [*vary(f"title='{AWKWARD}',\"@a\\nb\"", f"{key}=301 K,-1 K"), "--overwrite"]
    rows = sweep(out, *options, case="=a.toml", cwd=tmp_path, status=1)
    assert column(rows[::2], "title") == ["'" + AWKWARD, "'@a b"]
    assert rows[0][f"{key} (K)"] == rows[0][f"contacts.{AWKWARD}.temperature"] == "301"
    assert rows[1]["message"].startswith("'=a.toml")
    assert read_json(out / "sweep.json")["title"] == AWKWARD
    assert sweep(out, *options[:-1], "--restart", case="=a.toml", cwd=tmp_path, status=1) == rows


@needs_mpi
def test_ranks_go_on_with_a_sweep_and_agree(tmp_path, out):
    options = [*vary(f"{TAU}=1 ps:3 ps:3"), *settings("solver.tolerance=1e-10")]
    study("sweep", out, *options, "--walltime", "1 us", status=4)
    assert study("sweep", out, *options, "--restart", ranks=2).stdout.count("point 2") == 1
    alone = column(sweep(tmp_path / "alone", *options), CURRENT, float)
    assert column(read_csv(out / "sweep.csv"), CURRENT, float) == pytest.approx(alone, rel=1e-8, abs=0)
