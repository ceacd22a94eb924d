"""fermiflux conductance."""

import numpy as np
import pytest
from harness import SHEET, contents, file_size_limit, needs_mpi, run, settings, summary

from studies import AWKWARD, HARMONIC, SLAB, awkward_case, cold_case, number, read_csv, read_json, study

# A field makes the matrices asymmetric, so that rows cannot pass for columns.
HALL = settings("contact.side.on=ymax", "drive.magnetic_field=20 mT")


def conductance(out, *arguments, **options):
    study("conductance", out, *arguments, **options)
    return read_json(out / "conductance.json")


@pytest.mark.parametrize(
    ("case", "arguments", "units"),
    [
        (SLAB, HARMONIC, ["S/m", "A/(K m)", "W/(V m)", "W/(K m)"]),
        (SHEET, HALL, ["S", "A/K", "W/V", "W/K"]),
    ],
)
def test_a_column_is_what_a_run_gives(out, case, arguments, units):
    printed = study("conductance", out, *arguments, case=case).stdout
    report = read_json(out / "conductance.json")
    assert report["units"] == dict(
        zip(["conductance", "thermoelectric", "peltier", "thermal"], units, strict=True)
    )
    assert (report["format_version"], report["converged"]) == (1, True)

    solved = out.with_name("solved.toml")
    solved.write_text(report["input"])
    warmer = f"{301 if case == SLAB else 11} K"
    for key, blocks in [
        ("voltage=1 V", ["conductance", "peltier"]),
        (f"temperature={warmer}", ["thermoelectric", "thermal"]),
    ]:
        run(out, "--overwrite", *settings(f"contact.{report['contacts'][1]}.{key}"), case=solved)
        for block, flow in zip(blocks, ["current", "heat_current"], strict=True):
            flows = [number(contact[flow]) for contact in summary(out)["contacts"].values()]
            np.testing.assert_allclose([number(row[1]) for row in report[block]], flows, rtol=1e-6)

    rows = read_csv(out / "conductance.csv")
    assert len(rows) == 4 * len(report["contacts"]) ** 2
    for row in rows:
        i, j = (report["contacts"].index(row[key]) for key in ("contact", "driven_contact"))
        entry = number(report[row["block"]][i][j])
        assert entry == (
            complex(float(row["value.re"]), float(row["value.im"])) if case == SLAB else float(row["value"])
        )
        assert (row["unit"], row["status"]) == (report["units"][row["block"]], "done")
        assert f"{entry.real:.6g}" in printed


def test_a_fermi_surface_has_one_block(tmp_path, out):
    report = conductance(out, case=cold_case(tmp_path))
    assert list(report["units"]) == ["conductance"]
    assert "thermal" not in report
    assert len(read_csv(out / "conductance.csv")) == 4


def test_a_case_without_contacts_is_refused(tmp_path, out):
    case = tmp_path / "closed.toml"
    case.write_text(SLAB.read_text().split("[contact")[0] + "[wall.all]")
    assert "needs contacts" in study("conductance", out, case=case, status=2).stderr
    assert not out.exists()


def test_earlier_results_stay_until_there_are_new_ones(tmp_path, out):
    report = conductance(out, case=awkward_case(tmp_path))
    assert report["title"] == report["contacts"][0] == AWKWARD
    assert read_csv(out / "conductance.csv")[0]["contact"] == "'" + AWKWARD
    before = contents(out)
    assert "--overwrite" in study("conductance", out, status=2).stderr
    study("conductance", out, "--overwrite", status=1, preexec_fn=file_size_limit(500))
    assert contents(out) == before

    result = study("conductance", out, "--overwrite", "--quiet", *settings("solver.max_steps=2"), status=3)
    assert (result.stdout, result.stderr[:13]) == ("", "not converged")
    assert not read_json(out / "conductance.json")["converged"]
    assert read_csv(out / "conductance.csv")[0]["status"] == "not_converged"


@needs_mpi
def test_ranks_agree(tmp_path, out):
    assert study("conductance", out, ranks=2).stdout.count("dI/dV") == 1
    alone = conductance(tmp_path / "alone")
    np.testing.assert_allclose(read_json(out / "conductance.json")["thermal"], alone["thermal"], rtol=1e-7)
