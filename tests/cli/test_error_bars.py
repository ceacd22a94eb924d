"""The error bars of every command, and solver.accuracy."""

import json
import re
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import SHEET, needs_mpi, run, settings, summary, summary_of_run

from studies import HARMONIC, SLAB, number, read_csv, read_json, study

CASES = Path(__file__).parents[1] / "cases"
IMPLICIT = ["solver.method=implicit"]
FINE = [*IMPLICIT, "mesh.cells=128", "momentum.azimuthal=64", "momentum.energies=16"]
EXACT = [*FINE, "mesh.cells=256", "momentum.azimuthal=128", "solver.estimate_errors=false"]
STEADY = ["solver.mode=steady", "solver.response=linear"]
RESISTANCE = ["resistance.r.plus=left", "resistance.r.minus=right", "resistance.r.source=left"]


solved = partial(summary_of_run, case=SLAB)


def current(results):
    return number(results["contacts"]["left"]["current"])


def current_error(results):
    return results["errors"]["contacts"]["left"]["current"]


@pytest.mark.parametrize("mode", [[], HARMONIC[1::2]], ids=["steady", "harmonic"])
@pytest.mark.parametrize(
    "coarse",
    [
        "mesh.cells=4",
        "mesh.cells=1",
        "momentum.azimuthal=8",
        "momentum.azimuthal=4",
        "momentum.energy_window=4",
    ],
)
def test_each_grid_is_covered(out, mode, coarse):
    exact = current(solved(out, *EXACT, *mode))
    results = solved(out, *FINE, *mode, coarse)
    assert 0.5 < current_error(results) / abs(current(results) - exact) < 30
    assert results["errors"]["contacts"]["left"]["voltage"] == 0


def test_a_loose_tolerance_is_covered(out):
    exact = current(solved(out, *EXACT))
    results = solved(out, *FINE, "solver.tolerance=0.01")
    assert abs(current(results) - exact) < current_error(results) < 0.01 * exact
    assert current_error(results) > 10 * current_error(solved(out, *FINE))


@pytest.mark.parametrize(
    ("coarse", "key"),
    [
        (["mesh.cells=2", "material.band.0.tau_mr=0.1 ps"], "mesh.cells"),
        (["momentum.azimuthal=4"], "momentum.azimuthal"),
        (["momentum.energy_window=3"], "momentum.energies"),
    ],
)
def test_a_warning_names_what_to_refine(out, coarse, key):
    assert solved(out, *FINE)["warnings"] == []
    assert [w for w in solved(out, *FINE, *coarse)["warnings"] if re.search(f"{key}.* may be off by", w)]


def test_the_estimate_changes_no_result_and_can_be_left_out(out):
    assert "+-" in run(out, case=SLAB).stdout
    with_errors = summary(out)
    without = solved(out, "solver.estimate_errors=false")
    assert "errors" not in without
    assert all(without[key] == with_errors[key] for key in ("contacts", "probes", "mean", "steps"))


def test_sweeps_and_conductances_have_the_errors_of_a_run(out):
    results = solved(out, *RESISTANCE)
    error = results["errors"]["resistances"]["r"]
    assert error / results["resistances"]["r"] == pytest.approx(
        current_error(results) / current(results), rel=0.2
    )
    study("sweep", out, *settings(*RESISTANCE), "--vary", "material.band.0.tau_mr=0.4 ps,0.5 ps")
    assert float(read_csv(out / "sweep.csv")[1]["resistances.r.error"]) == pytest.approx(error, rel=0.02)
    study("conductance", out, *settings(*RESISTANCE))
    errors = read_json(out / "conductance.json")["errors"]
    assert errors["resistances"]["r"] == pytest.approx(error, rel=0.02)
    assert errors["conductance"][0][0] == pytest.approx(current_error(results) / 2e-3, rel=0.02)


def test_every_command_refines_to_an_accuracy(out):
    exact = solved(out, *EXACT, *RESISTANCE)["resistances"]["r"]
    keys = [*RESISTANCE, "solver.accuracy=3e-4"]
    assert abs(solved(out, *RESISTANCE)["resistances"]["r"] / exact - 1) > 1e-3
    results = solved(out, *keys)
    found = [(results["resistances"]["r"], results["errors"]["resistances"]["r"])]
    study("conductance", out, *settings(*keys))
    matrix = read_json(out / "conductance.json")
    found.append((matrix["resistances"]["r"], matrix["errors"]["resistances"]["r"]))
    study("sweep", out, *settings(*keys), "--vary", "contact.left.voltage=1 mV,2 mV")
    found += [
        (float(row["resistances.r"]), float(row["resistances.r.error"]))
        for row in read_csv(out / "sweep.csv")
    ]
    for value, error in found:
        assert max(abs(value - exact), error) < 3e-4 * exact


def test_cells_crowd_at_the_end_of_a_contact(out):
    solved(out, *STEADY, *IMPLICIT, "solver.accuracy=0.02", case=SHEET)
    with h5py.File(out / "fields.h5") as file:
        edges = np.unique(file["mesh/points"][:, 1])
    widths = np.diff(edges)
    end = np.argmin(abs(edges - 0.5e-6))
    assert edges[end] == pytest.approx(0.5e-6, rel=1e-12, abs=0)
    assert widths[end] < 0.6 * widths.max()


def test_a_mesh_file_is_refined(out):
    case = CASES / "devices" / "corbino_ohmic.toml"
    coarse, fine = (solved(out, *keys, case=case) for keys in ([], ["solver.accuracy=0.008"]))
    exact = 1e-3 * (1 / (2 * np.log(3)) - 1 / 8)  # Ohm's law in a ring whose radii are as 3 to 1.
    misses = [abs(results["mean"]["potential"] / exact - 1) for results in (coarse, fine)]
    assert misses[1] < misses[0] / 2
    assert misses[1] * exact < 2 * fine["errors"]["mean"]["potential"] < 0.016 * exact


def test_the_walltime_leaves_the_best_result_with_its_error(out):
    words = settings(*STEADY, *IMPLICIT, "solver.accuracy=1e-9")
    assert "solver.accuracy is not met" in run(out, *words, "--walltime", "4 s", status=3).stderr
    results = summary(out)
    assert results["status"] == "not_converged"
    assert (
        0
        < results["errors"]["contacts"]["source"]["current"]
        < 0.2 * results["contacts"]["source"]["current"]
    )


def test_rays_are_refined(out):
    case = CASES / "clean" / "channel_peak.toml"
    results = solved(out, "solver.accuracy=5e-4", "mesh.cells=4", "solver.ray_density=0.02", case=case)
    exact = json.loads(case.with_name("expected.json").read_text())[case.stem]["mean.current_density.1"][0]
    assert results["method"] == "rays"
    assert results["mean"]["current_density"][1] == pytest.approx(exact, rel=1e-3)


@needs_mpi
@pytest.mark.parametrize("keys", [[], ["solver.accuracy=0.1"]])
def test_ranks_agree(out, keys):
    alone, ours = (solved(out, *STEADY, *IMPLICIT, *keys, case=SHEET, ranks=ranks) for ranks in (0, 2))
    assert ours["unknowns"] == alone["unknowns"]
    errors = [results["errors"]["contacts"]["source"]["current"] for results in (ours, alone)]
    assert errors[0] == pytest.approx(errors[1], rel=0.01, abs=0)


def test_viscous_flow_is_within_a_percent_on_the_given_mesh(out):
    times = ["material.band.0.tau_mr=100 ps", "material.band.0.tau_mc=0.1 ps", "solver.estimate_errors=false"]
    results = solved(out, *times, case=CASES / "linear" / "graphene_dc.toml")
    converged = 7.303e-6  # Extrapolated from 160 and 320 cells across, with either order of slopes.
    assert results["probes"]["axis"]["current_density"][0] == pytest.approx(converged, rel=0.01)


@pytest.mark.parametrize("name", ["clean/film_thin", "devices/corbino_ballistic"])
def test_a_result_that_is_zero_by_symmetry_sets_off_no_warning(out, name):
    assert solved(out, case=CASES / f"{name}.toml")["warnings"] == []
