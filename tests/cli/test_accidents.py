"""Kills, full disks and damaged files."""

import random
import re
import time

import h5py
import numpy as np
import pytest
from harness import (
    DIVERGING,
    ENDLESS,
    RESULT_FILES,
    checkpoint,
    contents,
    file_size_limit,
    finish_and_compare,
    history,
    run,
    running,
    settings,
    snapshots,
    summary,
    wait_until,
)


def test_a_kill_at_any_moment_loses_only_what_follows_the_checkpoint(out):
    # Such a run spends nearly all its time writing.
    busy = settings("output.checkpoint_interval=1 us")
    moments = random.Random(1)
    run(out, *ENDLESS, *busy, "--walltime", "1 us", status=4)
    for _ in range(20):
        before = checkpoint(out)["step"]
        (out / "summary.json").write_text("removed once the restart has begun")
        with running(out, *busy, "--restart") as process:
            wait_until(lambda: not (out / "summary.json").exists(), process)
            time.sleep(moments.uniform(0, 0.05))
            process.kill()
        assert checkpoint(out)["step"] >= before
        assert len(snapshots(out)) > int(checkpoint(out)["time"] / 2e-12)
    finish_and_compare(out)


@pytest.mark.parametrize(
    ("victim", "arguments"),
    [
        ("checkpoint.h5", settings("momentum.azimuthal=64", "output.checkpoint_interval=1 us")),
        ("fields.h5", []),
    ],
)
def test_a_full_disk_spares_the_checkpoint_and_the_snapshots(out, victim, arguments):
    run(out, *ENDLESS, *arguments, "--walltime", "1 us", status=4)
    saved = (out / "checkpoint.h5").read_bytes()
    first_snapshot = snapshots(out)[0]
    size = (out / victim).stat().st_size
    limits = [size - 1, size // 2] if victim == "checkpoint.h5" else range(3000, 3 * size, size // 7)
    for limit in limits:
        result = run(out, *ENDLESS, *arguments, "--restart", status=1, preexec_fn=file_size_limit(limit))
        assert result.stderr.startswith(f"error: cannot write {out / victim}: File too large")
        assert result.stderr.count("\n") == 1
        assert list(contents(out)) == RESULT_FILES[:-1]
        assert (out / "checkpoint.h5").read_bytes() == saved
        np.testing.assert_equal(snapshots(out)[0], first_snapshot)
    finish_and_compare(out, *arguments)


def test_a_full_disk_leaves_whole_rows_in_the_history(tmp_path, out):
    probes = settings(*(f'probe.p{index}.at=["1 um","1 um"]' for index in range(20)), "output.interval=inf")
    result = run(
        out, *probes, *settings("solver.end_time=1 ns"), status=1, preexec_fn=file_size_limit(40_000)
    )
    assert "history.csv: File too large" in result.stderr
    header, *_, last = (out / "history.csv").read_text().splitlines(keepends=True)
    assert last.endswith("\n")
    assert last.count(",") == header.count(",")
    assert len(history(out)) > 1


def test_results_stand_if_only_the_last_checkpoint_does_not_fit(out):
    result = run(out, *settings("momentum.azimuthal=128"), preexec_fn=file_size_limit(150_000))
    assert result.stderr.startswith("warning: cannot write")
    assert summary(out)["status"] == "done"
    assert list(contents(out)) == RESULT_FILES[1:]


def test_a_failed_solve_leaves_no_summary(out):
    run(out)
    result = run(out, "--overwrite", *DIVERGING, status=1)
    assert re.fullmatch(r"error: .* in cell \d+ .* t = .*\n", result.stderr)
    assert list(contents(out)) == ["fields.h5", "fields.xdmf", "history.csv"]
    assert np.isfinite([list(row.values()) for row in history(out)]).all()


def test_a_damaged_checkpoint_is_refused(out):
    run(out)
    path = out / "checkpoint.h5"
    whole = path.read_bytes()
    with h5py.File(path) as file:
        starts = [file[name].id.get_offset() for name in ("header", "checksums", "records")]

    def flipped(at):
        return whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]

    middle = starts[2] + 8000
    damages = [b"", b"not HDF5", whole[:100], whole[:-1], (out / "fields.h5").read_bytes()]
    damages += [whole[:middle] + bytes(4096) + whole[middle + 4096 :]]
    damages += [flipped(at) for at in (*starts, middle, 9, 60, whole.index(b"fermi_velocity"))]
    for damaged in damages:
        path.write_bytes(damaged)
        before = contents(out)
        assert f"error: {path} is damaged" in run(out, "--restart", status=2).stderr
        assert contents(out) == before


def test_no_flipped_bit_in_a_checkpoint_changes_a_result(out):
    run(out)
    expected = checkpoint(out)
    whole = (out / "checkpoint.h5").read_bytes()
    with h5py.File(out / "checkpoint.h5") as file:
        metadata_size = file["records"].id.get_offset()
    places = random.Random(2)
    for _ in range(40):
        damaged = bytearray(whole)
        damaged[places.randrange(metadata_size)] ^= 1 << places.randrange(8)
        (out / "checkpoint.h5").write_bytes(damaged)
        result = run(out, "--restart", status=None)
        if result.returncode == 0:  # The bit was padding.
            np.testing.assert_equal(checkpoint(out), expected)
        else:
            assert (result.returncode, "is damaged" in result.stderr) == (2, True)


@pytest.mark.parametrize("name", ["fields.h5", "history.csv"])
def test_a_restart_does_not_write_over_a_file_that_it_cannot_read(out, name):
    run(out)
    (out / name).write_text("something else")
    before = contents(out)
    assert f"error: {out / name}" in run(out, "--restart", status=2).stderr
    assert contents(out) == before
