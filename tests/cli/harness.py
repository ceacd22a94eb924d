"""Runs the program as a user would, and reads what it writes."""

import csv
import json
import math
import os
import resource
import subprocess
import time
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pytest

BINARY = str(Path(os.environ["FERMIFLUX_BINARY"]).resolve())
MPIEXEC = os.environ.get("FERMIFLUX_MPIEXEC", "")
SHEET = Path(__file__).with_name("sheet.toml")
RESULT_FILES = ["checkpoint.h5", "fields.h5", "fields.xdmf", "history.csv", "summary.json"]
PATIENCE = 120

needs_mpi = pytest.mark.skipif(not MPIEXEC, reason="built without MPI")


def settings(*pairs: str) -> list[str]:
    return [word for pair in pairs for word in ("--set", pair)]


ENDLESS = settings("solver.end_time=1 us")
# Twelve energies cannot represent this distribution, so the Newton solve fails.
DIVERGING = settings("contact.source.voltage=29 mV", "solver.limiter=none", "solver.cfl=1")


def command(*arguments: object, ranks: int = 0) -> list[str]:
    launcher = [MPIEXEC, "-n", str(ranks)] if ranks else []
    return [*launcher, BINARY, *map(str, arguments)]


def environment() -> dict[str, str]:
    return {**os.environ, "OMP_NUM_THREADS": "1"}


def execute(words: Sequence[str], status: int | None = 0, **options: Any) -> subprocess.CompletedProcess[str]:
    options.setdefault("env", environment())
    result = subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE, **options)
    assert status in (None, result.returncode), f"status {result.returncode}: {result.stderr}"
    return result


def run(
    out: Path, *arguments: object, case: Path = SHEET, ranks: int = 0, **options: Any
) -> subprocess.CompletedProcess[str]:
    return execute(command("run", case, "--output", out, *arguments, ranks=ranks), **options)


@contextmanager
def running(out: Path, *arguments: object, ranks: int = 0) -> Iterator[subprocess.Popen[str]]:
    """A run that does not end by itself."""
    words = command("run", SHEET, "--output", out, "--quiet", *ENDLESS, *arguments, ranks=ranks)
    with subprocess.Popen(words, env=environment(), stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def wait_until(condition: Callable[[], bool], process: subprocess.Popen[str]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process.poll() is None, process.communicate()[1]
        assert time.monotonic() < deadline
        time.sleep(0.002)


def file_size_limit(size: int) -> Callable[[], None]:
    """For preexec_fn. Writes then fail part of the way through, as on a full disk."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def contents(directory: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in sorted(directory.iterdir())}


def summary(out: Path) -> Any:
    return json.loads((out / "summary.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)


def summary_of_run(out: Path, *pairs: str, **options: Any) -> Any:
    run(out, "--overwrite", *settings(*pairs), **options)
    return summary(out)


def near(expected: Any, tolerance: float) -> Any:
    return pytest.approx(expected, rel=tolerance, abs=0)


def history(out: Path) -> list[dict[str, float]]:
    with (out / "history.csv").open(newline="", encoding="utf-8") as file:
        return [{name: float(text) for name, text in row.items()} for row in csv.DictReader(file)]


def snapshots(out: Path) -> list[dict[str, Any]]:
    """Also checks that all that the XDMF file names is there, in the shape that it states."""
    with h5py.File(out / "fields.h5") as file:
        for item in ET.parse(out / "fields.xdmf").iter("DataItem"):
            name, path = str(item.text).split(":")
            assert name == "fields.h5"
            assert file[path].shape == tuple(map(int, item.attrib["Dimensions"].split()))
        return [
            {**group.attrs, **{name: data[()] for name, data in group.items()}}
            for group in file["snapshots"].values()
        ]


def checkpoint(out: Path) -> dict[str, Any]:
    with h5py.File(out / "checkpoint.h5") as file:
        stamp = {name: file.attrs[name] for name in ("step", "time")}
        return {**stamp, "header": file["header"][()], "records": file["records"][()]}


def assert_same_bits(one: Path, other: Path) -> None:
    np.testing.assert_equal(checkpoint(one), checkpoint(other))
    np.testing.assert_equal(snapshots(one), snapshots(other))
    for name in ("history.csv", "fields.xdmf"):
        assert (one / name).read_bytes() == (other / name).read_bytes()
    for key in ("status", "steps", "time", "residual", "contacts", "probes", "mean"):
        assert summary(one)[key] == summary(other)[key]


def finish_and_compare(out: Path, *arguments: object) -> None:
    """Takes an endless run a little beyond its checkpoint, and holds it against one that never broke off."""
    snapshots_to_end = math.floor(checkpoint(out)["time"] / 2e-12) + 2
    end = settings(f"solver.end_time={2 * snapshots_to_end} ps")
    unbroken = out.with_name("unbroken")
    run(out, *arguments, *end, "--restart")
    run(unbroken, *arguments, *end, "--overwrite")
    assert list(contents(out)) == RESULT_FILES
    np.testing.assert_equal(checkpoint(out)["records"], checkpoint(unbroken)["records"])

    # The spacing of the rows follows end_time, and the residual is taken between rows.
    def without_residual(entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [{**entry, "residual": None} for entry in entries]

    shots = snapshots(out)
    np.testing.assert_equal(without_residual(shots), without_residual(snapshots(unbroken)))
    assert np.all(np.diff([row["step"] for row in history(out)]) > 0)
    steps = [shot["step"] for shot in shots]
    ours, theirs = ([row for row in history(path) if row["step"] in steps] for path in (out, unbroken))
    assert len(ours) == len(steps)
    assert without_residual(ours) == without_residual(theirs)
