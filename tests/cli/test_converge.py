"""fermiflux converge."""

import math

import pytest
from harness import SHEET, contents, history, needs_mpi, run, settings

from studies import AWKWARD, HARMONIC, SLAB, awkward_case, cold_case, number, read_json, study

CURRENT = "contacts.left.current"
FINE = ["mesh.cells=64", "momentum.azimuthal=32", "momentum.energies=8"]
# Snapshots so close that they, and not the cells, limit the step.
TRANSIENT = settings("solver.mode=transient", "solver.end_time=2 ps", "output.interval=25 fs")


def converge(out, *arguments, **options):
    study("converge", out, *arguments, **options)
    return read_json(out / "converge.json")


def results(out, *arguments):
    run(out, "--overwrite", *arguments, case=SLAB)
    row = history(out)[-1]
    return row | {
        name[:-3]: complex(row[name], row[name[:-2] + "im"]) for name in row if name.endswith(".re")
    }


def names_of_runs(report):
    return [entry["name"] for entry in report["runs"]]


@pytest.mark.parametrize(
    ("source", "coarse", "paths"),
    [
        ("mesh", ["mesh.cells=16"], [CURRENT, "probes.quarter.potential"]),
        ("mesh", ["mesh.cells=16", "contact.left.temperature=300.001 K"], ["probes.quarter.temperature"]),
        ("mesh", ["mesh.cells=16", *HARMONIC[1::2]], [CURRENT]),
        ("angles", ["momentum.azimuthal=8"], [CURRENT]),
        ("solver", ["solver.tolerance=0.1"], [CURRENT]),
    ],
)
def test_an_estimate_is_near_the_true_error(out, source, coarse, paths):
    arguments = settings(*FINE, *coarse)
    report = converge(out, *arguments)
    as_given = results(out, *arguments)
    exact = results(out, *arguments, *settings(*FINE, "mesh.cells=256", "solver.tolerance=1e-10"))
    for path in paths:
        found = report["values"][path]
        assert number(found["value"]) == as_given[path]
        assert 0.8 < found["error"] / abs(as_given[path] - exact[path]) < 2
        assert found["error"] == pytest.approx(sum(found["errors"].values()), rel=1e-6, abs=0)
        assert found["limited_by"] == source


def test_a_narrow_energy_window_is_found(out):
    arguments = settings(*FINE, "mesh.cells=32", "momentum.energy_window=4")
    found = converge(out, *arguments)["values"][CURRENT]
    exact = results(out, *settings(*FINE))[CURRENT]
    assert found["limited_by"] == "energies"
    assert 0.8 < found["error"] / abs(found["value"] - exact) < 2


def test_given_values_and_zeros_have_no_relative_error(out):
    result = study(
        "converge", out, *settings("contact.right.temperature=299.99 K", "contact.left.temperature=300.01 K")
    )
    report = read_json(out / "converge.json")
    values = report["values"]
    assert (report["format_version"], report["complete"]) == (1, True)
    assert report["limited_by"] == values[report["worst"]]["limited_by"]
    for path, kind in [
        ("contacts.left.voltage", "given"),
        ("mean.potential", "zero"),
        ("mean.temperature", "zero"),
        ("mean.current_density.1", "zero"),
    ]:
        assert [values[path][key] for key in ("kind", "relative_error", "limited_by")] == [kind, None, None]
        assert path not in result.stdout
    probe = values["probes.quarter.temperature"]
    assert probe["relative_error"] == pytest.approx(
        probe["error"] / abs(probe["value"] - 300), rel=1e-6, abs=0
    )
    assert f"{probe['error']:.1e}" in result.stdout


def test_a_fermi_surface_has_no_energies_and_odd_cells_no_order(tmp_path, out):
    report = converge(out, *settings("mesh.cells=7"), case=cold_case(tmp_path))
    assert names_of_runs(report) == ["as given", "lower tolerance", "finer mesh", "finer angles"]
    assert (report["values"][CURRENT]["errors"]["energies"], report["values"][CURRENT]["order"]) == (0, None)
    assert "assumes second order" in report["warnings"][0]


def test_the_time_step_is_halved_with_the_cells(out):
    steps = {entry["name"]: entry["steps"] for entry in converge(out, *TRANSIENT)["runs"]}
    assert (steps["as given"], steps["finer mesh"]) == (80, 160)
    assert "coarser mesh" not in steps


def test_spans_stay_where_the_given_mesh_has_them(tmp_path, out):
    short = settings("solver.end_time=2 ps")
    moved = converge(out, *short, *settings('contact.source.span=["0.3 um", "2 um"]'), case=SHEET)
    on_edges = converge(tmp_path / "edges", *short, case=SHEET)
    assert moved["values"] == on_edges["values"]
    assert any("that error is not included" in warning for warning in moved["warnings"])
    assert "coarser mesh" not in names_of_runs(on_edges)


def test_a_mesh_file_is_refined_like_the_box_that_it_holds(tmp_path, out):
    points = [f"{i + 1} {i % 17 / 16} {i // 17 / 16} 0" for i in range(17 * 9)]
    cells = [f"3 2 9 1 {i} {i + 1} {i + 18} {i + 17}" for i in range(1, 17 * 8) if i % 17]
    sides = [
        f"1 2 {side} {side} {i} {i + 17}"
        for side, first in [(1, 1), (2, 17)]
        for i in range(first, 17 * 8 + 1, 17)
    ]
    elements = [f"{tag + 1} {element}" for tag, element in enumerate(sides + cells)]
    sections = {
        "MeshFormat": ["2.2 0 8"],
        "PhysicalNames": ["2", '1 1 "xmin"', '1 2 "xmax"'],
        "Nodes": [str(len(points)), *points],
        "Elements": [str(len(elements)), *elements],
    }
    lines = [line for name, body in sections.items() for line in (f"${name}", *body, f"$End{name}")]
    (tmp_path / "box.msh").write_text("\n".join(lines) + "\n")
    case = cold_case(tmp_path)
    wall = settings("wall.edges.specularity=0", "solver.slope_order=2")
    in_box = converge(out, *wall, *settings('mesh={size=["1 um","0.5 um"],cells=[16,8]}'), case=case)
    report = converge(out, "--overwrite", *wall, *settings('mesh={file="box.msh",unit="um"}'), case=case)
    cells = {entry["name"]: entry["cells"] for entry in report["runs"]}
    assert (cells["as given"], cells["finer mesh"]) == (128, 512)
    assert 128 / 5 < cells["coarser mesh"] <= 128 / 4
    assert report["values"][CURRENT]["error"] == pytest.approx(
        in_box["values"][CURRENT]["error"], rel=0.3, abs=0
    )
    assert "polygonal outline" in report["warnings"][0]


def test_a_given_current_has_no_error_and_its_voltage_has(out):
    values = converge(out, *settings("contact.left.current=1 A/m"))["values"]
    assert [values[path]["kind"] for path in (CURRENT, "contacts.left.voltage")] == ["given", "computed"]


def test_a_grid_that_cannot_be_refined_is_coarsened(out):
    report = converge(
        out,
        *settings(
            "mesh.cells=2",
            "momentum.energies=2000",
            "momentum.energy_rule=trapezoid",
            "momentum.azimuthal=4",
            "solver.tolerance=0.1",
            "momentum.energy_window=17",
        ),
    )
    assert "coarser energies" in names_of_runs(report)
    assert any("coarser grid alone" in warning for warning in report["warnings"])


def test_earlier_results_stay_until_there_are_new_ones(tmp_path, out):
    report = converge(out, case=awkward_case(tmp_path))
    assert report["title"] == AWKWARD
    assert f"contacts.{AWKWARD}.current" in report["values"]
    before = contents(out)
    assert "--overwrite" in study("converge", out, status=2).stderr
    result = study("converge", out, "--overwrite", *settings("solver.max_steps=2"), status=3)
    assert "cannot be estimated" in result.stderr
    assert contents(out) == before
    assert study("converge", out, "--overwrite", "--quiet").stdout == ""
    assert read_json(out / "converge.json")["title"] == "Small slab"


@needs_mpi
def test_ranks_agree(tmp_path, out):
    ours, alone = converge(out, ranks=2)["values"], converge(tmp_path / "alone")["values"]
    assert ours[CURRENT]["error"] == pytest.approx(alone[CURRENT]["error"], rel=1e-3, abs=0)
    assert [value["kind"] for value in ours.values()] == [value["kind"] for value in alone.values()]


@pytest.mark.parametrize("solver", [[], ["solver.mode=transient", "solver.end_time=1 ps"]])
def test_a_bulk_sample_has_only_the_error_of_its_time_step(tmp_path, out, solver):
    case = cold_case(tmp_path)
    case.write_text(case.read_text().split("[contact")[0])
    bulk = ["mesh.cells=1", 'mesh.periodic=["x"]', 'drive.electric_field=["1 V/m"]', "solver.response=linear"]
    report = converge(out, *settings(*bulk, *solver, "solver.cfl=0.1"), case=case)
    assert report["warnings"] == []
    # Drude: e^2 mu tau / (pi hbar^2) in graphene, which is reached as 1 - exp(-t / tau).
    exact = 1.602176634e-19**3 * 0.2 * 0.5e-12 / (math.pi * 1.054571817e-34**2)
    found = report["values"]["mean.current_density.0"]
    if solver:
        assert 0.8 < found["error"] / abs(found["value"] - exact * (1 - math.exp(-2))) < 2
    else:
        assert found["value"] == pytest.approx(exact, rel=1e-6, abs=0)
        assert found["relative_error"] < 1e-6


def test_the_order_is_measured_on_triangles(out):
    case = SLAB.parents[1] / "cases" / "devices" / "corbino_ohmic.toml"
    found = converge(out, *settings("momentum.azimuthal=8"), case=case)["values"]["mean.potential"]
    assert 1.5 < found["order"] < 3.5
    exact = 1e-3 * (1 / (2 * math.log(3)) - 1 / 8)  # Ohm's law in a ring whose radii are as 3 to 1.
    assert 0.8 < found["error"] / abs(found["value"] - exact) < 2
