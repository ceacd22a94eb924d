"""Steady and harmonic solves as a user meets them."""

from pathlib import Path

import numpy as np
import pytest
from harness import SHEET, command, execute, history, needs_mpi, run, settings, snapshots, summary

STEADY = settings("solver.mode=steady", "mesh.cells=[12,8]")
HARMONIC = settings("solver.mode=harmonic", "solver.frequency=80 GHz", "mesh.cells=[12,8]")
TIGHT = settings("solver.tolerance=1e-11")
BOTH = pytest.mark.parametrize("mode", [STEADY, HARMONIC], ids=["steady", "harmonic"])


def source_current(out):
    current = summary(out)["contacts"]["source"]["current"]
    return complex(current["re"], current["im"]) if isinstance(current, dict) else current


def test_harmonic_results_are_amplitudes(out):
    run(out, *HARMONIC)
    results = summary(out)
    assert results["contacts"]["source"]["voltage"] == {"re": 1e-4, "im": 0}
    probe = results["probes"]["middle"]
    assert abs(probe["temperature"]["re"]) < 0.1
    assert set(probe["current_density"][0]) == {"re", "im"}
    # The device takes in power, and stores some energy.
    assert source_current(out).real > 0
    assert source_current(out).imag != 0

    rows = history(out)
    assert len(rows) == results["iterations"] > 0
    assert rows[-1]["probes.middle.potential.im"] == probe["potential"]["im"]
    (fields,) = snapshots(out)
    for part in ("re", "im"):
        assert np.mean(fields[f"potential_{part}"]) == pytest.approx(
            results["mean"]["potential"][part], rel=1e-10, abs=0
        )


@BOTH
def test_an_unfinished_solve_is_marked_and_can_go_on(out, mode):
    result = run(out, *mode, *TIGHT, *settings("solver.max_steps=3"), status=3)
    assert "--restart" in result.stderr
    assert (summary(out)["converged"], summary(out)["iterations"]) == (False, 3)
    run(out, *mode, *TIGHT, "--restart")
    unbroken = out.with_name("unbroken")
    run(unbroken, *mode, *TIGHT)
    assert source_current(out) == pytest.approx(source_current(unbroken), rel=1e-9, abs=0)
    # It goes on from where it was, so its residual is already small.
    assert history(out)[3]["residual"] < 0.1 * history(unbroken)[0]["residual"]


@BOTH
def test_restarting_a_finished_solve_changes_nothing(out, mode):
    run(out, *mode)
    before = (source_current(out), summary(out)["iterations"])
    run(out, *mode, "--restart")
    assert (source_current(out), summary(out)["iterations"]) == pytest.approx(before, rel=1e-10, abs=0)


def test_a_tolerance_below_rounding_ends_with_advice(out):
    result = run(out, *STEADY, *settings("solver.tolerance=1e-30"), status=3)
    assert "stopped falling" in result.stderr
    assert summary(out)["status"] == "not_converged"


@needs_mpi
@BOTH
def test_ranks_agree(out, mode):
    run(out, *mode, *TIGHT)
    spread = out.with_name("spread")
    run(spread, *mode, *TIGHT, ranks=3)
    assert source_current(spread) == pytest.approx(source_current(out), rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        (["material.temperature=0 K"], "momentum.energies"),
        (["solver.mode=harmonic"], "solver.frequency"),
        (["solver.mode=harmonic", "solver.frequency=1 GHz", "solver.response=nonlinear"], "solver.response"),
        (["solver.mode=harmonic", "solver.frequency=1 GHz", "solver.limiter=van_leer"], "solver.limiter"),
        (["solver.mode=harmonic", "solver.frequency=1 GHz", "initial.potential=1 mV"], "initial"),
    ],
)
def test_refusals(overrides, key):
    assert key in execute(command("check", SHEET, *settings(*overrides)), status=2).stderr


def test_a_bias_that_leads_astray_is_reached_in_stages(out):
    case = Path(__file__).parents[2] / "inputs/examples/hall_bar.toml"
    bias = settings("material.temperature=100 K", "solver.response=nonlinear", "contact.source.voltage=0.1 V")
    grids = settings("momentum.azimuthal=8", "momentum.energies=32", "solver.max_steps=80")
    run(out, *bias, *grids, case=case)
    assert sum(row["residual"] == 1 for row in history(out)) > 3
    contacts = summary(out)["contacts"]
    assert contacts["source"]["current"] == pytest.approx(-contacts["drain"]["current"], rel=1e-5, abs=0)
