"""Physics out of range, as each command reports it."""

import math

import pytest
from harness import command, execute, needs_mpi, run, settings, summary

from studies import SLAB, read_json, study

NONLINEAR = settings("solver.response=nonlinear", "momentum.energies=32", "solver.estimate_errors=false")
DEPLETED = settings("contact.left.voltage=60 mV")

BULK = """
[material]
dimension = 3
temperature = "300 K"
density = "5.9e22 cm^-3"
[[material.band]]
dispersion = "parabolic"
effective_mass = 1
tau_mr = "30 fs"
[mesh]
size = ["100 nm"]
cells = [4]
periodic = ["x"]
[drive]
electric_field = ["1 V/m"]
"""


@pytest.mark.parametrize("ranks", [0, pytest.param(2, marks=needs_mpi)])
@pytest.mark.parametrize("method", ["implicit", "march"])
def test_a_run_warns_of_a_moved_density(out, method, ranks):
    result = run(out, *NONLINEAR, *DEPLETED, *settings(f"solver.method={method}"), case=SLAB, ranks=ranks)
    (warning,) = summary(out)["warnings"]
    assert "Poisson" in warning
    assert warning in result.stderr


def test_studies_warn_of_a_moved_density(out):
    study("converge", out, *NONLINEAR, *DEPLETED)
    assert "Poisson" in read_json(out / "converge.json")["warnings"][0]
    swept = out.with_name("swept")
    study("sweep", swept, *NONLINEAR, "--vary", "contact.left.voltage=1 mV,60 mV")
    rows = (swept / "sweep.csv").read_text().splitlines()[1:]
    assert ["Poisson" in row for row in rows] == [False, True]


def test_a_cold_case_reads_back_from_check(out, tmp_path):
    case = tmp_path / "cold.toml"
    case.write_text(SLAB.read_text().replace("energies = 6", "").replace("300 K", "50 mK"))
    checked = tmp_path / "checked.toml"
    checked.write_text(execute(command("check", case, *settings("solver.response=nonlinear"))).stdout)
    # The checked case names its method, which then needs no reason.
    expected = checked.read_text().replace(', as rays need solver.response = "linear"', "")
    assert execute(command("check", checked)).stdout == expected
    run(out, *settings("solver.estimate_errors=false"), case=checked)
    result = summary(out)
    assert result["warnings"] == []
    assert result["contacts"]["left"]["temperature"] == 0.05
    # Kohlrausch: L T^2 is the product of the differences to the two contacts' voltages.
    probe = result["probes"]["quarter"]
    lorenz = (math.pi * 8.617333e-5) ** 2 / 3
    expected = math.sqrt((1e-6 - probe["potential"] ** 2) / lorenz)
    assert probe["temperature"] == pytest.approx(expected, rel=0.01)


def test_converge_refines_the_periodic_bulk(out, tmp_path):
    case = tmp_path / "bulk.toml"
    case.write_text(BULK)
    execute(command("converge", case, "--output", out))
    report = read_json(out / "converge.json")
    assert report["warnings"] == []
    assert {"finer mesh", "coarser mesh"} <= {entry["name"] for entry in report["runs"]}
