"""Stopping a run in good order, and continuing it."""

import shutil
import signal

import pytest
from harness import (
    ENDLESS,
    PATIENCE,
    SHEET,
    assert_same_bits,
    checkpoint,
    contents,
    finish_and_compare,
    history,
    run,
    running,
    settings,
    snapshots,
    summary,
    wait_until,
)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGUSR1"])
def test_a_signal_stops_a_run_that_continues_bit_for_bit(out, name):
    with running(out) as process:
        wait_until((out / "fields.xdmf").exists, process)
        process.send_signal(getattr(signal, name))
        message = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 4
    assert f"stopped by {name}" in message
    assert (summary(out)["status"], summary(out)["converged"]) == ("stopped", False)
    assert summary(out)["steps"] == checkpoint(out)["step"]
    finish_and_compare(out)


def test_the_walltime_stops_a_run(out):
    assert "stopped by --walltime" in run(out, *ENDLESS, "--walltime", "0.3 s", status=4).stderr
    finish_and_compare(out)


def test_a_run_stopped_after_every_step_equals_an_unbroken_one(tmp_path, out):
    short = settings("solver.end_time=3 ps")
    run(out, *short, "--walltime", "1 us", status=4)
    stops = 1
    while (status := run(out, *short, "--restart", "--walltime", "1 us", status=None).returncode) == 4:
        stops += 1
    assert status == 0
    assert stops == summary(out)["steps"] - 1
    run(tmp_path / "unbroken", *short)
    assert_same_bits(out, tmp_path / "unbroken")


def test_a_state_of_several_ranges_of_records_continues_alike(tmp_path, out):
    large = settings("mesh.cells=[42,40]", "momentum.azimuthal=256", "solver.end_time=0.1 ps")
    run(out, *large, "--walltime", "1 us", status=4)
    assert checkpoint(out)["records"].size > 2**21
    run(out, *large, "--restart")
    run(tmp_path / "unbroken", *large)
    assert_same_bits(out, tmp_path / "unbroken")


def test_a_stopped_march_converges_at_the_same_step(tmp_path, out):
    case = tmp_path / "steady.toml"
    case.write_text(SHEET.read_text().split("[solver]")[0] + '[solver]\nmethod = "march"\n')
    run(out, "--walltime", "1 us", case=case, status=4)
    run(out, "--restart", case=case)
    run(tmp_path / "unbroken", case=case)
    assert_same_bits(out, tmp_path / "unbroken")


def test_a_finished_run_can_be_extended(tmp_path, out):
    run(out, *settings("solver.end_time=4 ps"))
    run(out, "--restart")
    run(tmp_path / "unbroken")
    assert [shot["time"] for shot in snapshots(out)] == [s["time"] for s in snapshots(tmp_path / "unbroken")]
    for name, contact in summary(tmp_path / "unbroken")["contacts"].items():
        assert summary(out)["contacts"][name] == pytest.approx(contact, rel=1e-10, abs=0)


def test_restarting_a_finished_run_changes_no_result(tmp_path, out):
    run(out)
    shutil.copytree(out, tmp_path / "before")
    run(out, "--restart")
    assert_same_bits(out, tmp_path / "before")


def test_what_is_later_than_the_checkpoint_is_dropped(tmp_path, out):
    run(out, *settings("solver.end_time=4 ps"))
    shutil.copytree(out, tmp_path / "early")
    run(out, "--restart")
    shutil.copy(tmp_path / "early/checkpoint.h5", out)
    run(out, "--restart", *settings("solver.end_time=4 ps"))
    assert_same_bits(out, tmp_path / "early")


def test_a_checkpoint_alone_is_enough(tmp_path, out):
    run(tmp_path / "first", *settings("solver.end_time=4 ps"))
    out.mkdir()
    shutil.copy(tmp_path / "first/checkpoint.h5", out)
    run(out, "--restart", *settings('probe.extra.at=["1 um","1 um"]'))
    assert len(snapshots(out)) == 2
    assert history(out)[0]["time"] > 4e-12
    assert "extra" in summary(out)["probes"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("mesh.cells=[6,8]", "mesh.cells was [6, 4] and is now [6, 8]"),
        ("contact.source.voltage=0.2 mV", "contact.source.voltage"),
        ("material.band.0.tau_mr=6 ps", "material.band.0.tau_mr"),
        ("solver.end_time=1 ps", "solver.end_time"),
        ('probe.middle.at=["1 um","1 um"]', "other probes"),
    ],
)
def test_another_problem_is_refused_and_nothing_is_lost(out, change, cause):
    run(out)
    before = contents(out)
    assert cause in run(out, "--restart", *settings(change), status=2).stderr
    assert contents(out) == before


def test_a_transient_run_stops_at_max_steps_and_can_go_on(out):
    result = run(out, *settings("solver.max_steps=5"), status=3)
    assert "solver.max_steps" in result.stderr
    assert (summary(out)["steps"], summary(out)["converged"]) == (5, False)
    run(out, "--restart")
    unbroken = out.with_name("unbroken")
    run(unbroken)
    assert summary(out)["contacts"] == summary(unbroken)["contacts"]
