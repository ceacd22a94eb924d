"""The same results from any number of threads or ranks."""

import numpy as np
import pytest
from harness import (
    assert_same_bits,
    command,
    environment,
    execute,
    needs_mpi,
    run,
    settings,
    snapshots,
    summary,
)

# Both contacts run the length of the periodic axis, along which ranks divide the mesh.
RING = settings(
    "mesh.cells=[30,4]",
    'mesh.periodic=["x"]',
    "contact.source.on=ymin",
    'contact.source.span=["0.1 um", "2.9 um"]',
    "contact.drain.on=ymax",
    'drive.electric_field=["50 V/m"]',
    "solver.end_time=2 ps",
)
SEVERAL_TILES = settings("mesh.cells=[24,20]", "solver.end_time=1 ps")


@pytest.mark.parametrize("case", [RING, SEVERAL_TILES], ids=["ring", "several tiles"])
def test_any_count_of_threads_gives_the_same_bits(tmp_path, case):
    if "OpenMP" not in execute(command("--version")).stdout:
        pytest.skip("built without threads")
    for threads in (1, 2, 3):
        # There may be fewer cores than threads, so none may spin.
        variables = {**environment(), "OMP_NUM_THREADS": str(threads), "OMP_WAIT_POLICY": "passive"}
        run(tmp_path / str(threads), *case, env=variables)
        assert summary(tmp_path / str(threads))["threads"] == threads
    assert_same_bits(tmp_path / "1", tmp_path / "2")
    assert_same_bits(tmp_path / "1", tmp_path / "3")


@needs_mpi
@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_any_count_of_ranks_gives_the_same_results(tmp_path, out, ranks):
    alone = tmp_path / "alone"
    run(alone, *RING)
    run(out, *RING, ranks=ranks)
    assert summary(out)["ranks"] == ranks
    for name, values in snapshots(alone)[-1].items():
        np.testing.assert_allclose(
            snapshots(out)[-1][name], values, rtol=0, atol=1e-10 * np.abs(values).max()
        )
    for name, contact in summary(alone)["contacts"].items():
        assert summary(out)["contacts"][name] == pytest.approx(contact, rel=1e-10, abs=0)
