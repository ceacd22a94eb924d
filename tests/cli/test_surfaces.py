"""Transport on anisotropic Fermi surfaces, against isotropic bands and exact relations."""

import h5py
import numpy as np
import pytest
from crystals import (
    BANDS,
    CHARGE,
    ELECTRON_MASS,
    HBAR,
    bulk,
    check,
    on_grid,
    rectangular,
    solve,
    uniform,
    write_bxsf,
    write_case,
    write_contour,
)
from harness import needs_mpi

from studies import number, read_json, study

METHODS = pytest.mark.parametrize("method", ["implicit", "rays"])
HEXAGON = {"dispersion": "contour", "file": str(BANDS / "hexagon.csv"), "tau_mr": 1e-12, "tau_mc": 2e-12}
COPPER = {
    "dispersion": "grid",
    "file": str(BANDS / "fcc.bxsf"),
    "units": ["1/angstrom", "eV"],
    "tau_mr": 36e-15,
}


def ellipse(masses, **laws):
    return {"dispersion": "parabolic", "effective_mass": masses, "tau_mr": 4e-12, **laws}


def sheet(band, **material):
    level = {"density": 1e16} if "effective_mass" in band else {}
    return {"dimension": 2, "temperature": 0, "band": [band], **level, **material}


def corner_device(material, size=(1e-6, 1e-6), specularity=0, field=0, cells=(16, 16)):
    return {
        "material": material,
        "mesh": {"size": list(size), "cells": list(cells)},
        "contact": {"a": {"on": "xmin", "voltage": 1e-3}, "b": {"on": "ymax"}, "c": {"on": "xmax"}},
        "wall": {"edge": {"specularity": specularity}},
        "drive": {"magnetic_field": field},
    }


def channel(material, width=1e-6, specularity=0, field=0):
    return {
        "material": material,
        "mesh": {"size": [width], "cells": [40]},
        "wall": {"edge": {"specularity": specularity}},
        "drive": {"electric_field": [0, 100], "magnetic_field": field},
    }


def currents(results):
    return np.array([number(contact["current"]) for contact in results["contacts"].values()])


def mean_current(results):
    return np.array([number(part) for part in results["mean"]["current_density"]])


def assert_close(found, expected, share):
    np.testing.assert_allclose(found, expected, rtol=0, atol=share * np.abs(expected).max())


@METHODS
@pytest.mark.parametrize("field", [0, 0.15])
def test_an_ellipse_is_a_circle_in_the_stretched_device(tmp_path, method, field):
    # x' = x sqrt(mx / m) and y' = y sqrt(my / m) keep areas, and with them the density and the field's flux.
    pair = [
        corner_device(sheet(ellipse(masses, tau_mc=3e-12)), size, specularity=1, field=field, cells=(24, 24))
        for masses, size in [([0.05, 0.2], (1e-6, 0.5e-6)), (0.1, (1e-6 / 2**0.5, 1e-6 / 2**0.5))]
    ]
    found, expected = (currents(solve(tmp_path, case, f"solver.method={method}")) for case in pair)
    assert_close(found, expected, 3e-3)


@METHODS
@pytest.mark.parametrize("field", [0, 3])
def test_turning_crystal_and_device_together_changes_nothing(tmp_path, method, field):
    case = corner_device(sheet(HEXAGON, rotation="17 deg"), (1e-6, 0.6e-6), 0.5, field, (20, 12))
    turned = corner_device(sheet(HEXAGON, rotation="107 deg"), (0.6e-6, 1e-6), 0.5, field, (12, 20))
    for contact, side in zip(turned["contact"].values(), ["ymin", "xmin", "ymax"], strict=True):
        contact["on"] = side
    found, expected = (currents(solve(tmp_path, one, f"solver.method={method}")) for one in (turned, case))
    assert_close(found, expected, 2e-3)


def test_the_bulk_conductivity_turns_with_the_crystal(tmp_path):
    masses, x, y = np.array([0.2, 0.5, 1.3]), np.array([1, 1, 1]), np.array([1, -1, 0])
    axes = np.array([row / np.linalg.norm(row) for row in (x, y, np.cross(x, y))])
    band = ellipse(masses.tolist(), tau_mr=1e-13)
    case = uniform(band, 3, density=1e26, axes={"x": x.tolist(), "y": y.tolist()})
    drude = axes @ np.diag(1e26 * CHARGE**2 * 1e-13 / (ELECTRON_MASS * masses)) @ axes.T
    assert_close(bulk(tmp_path, case)["Bulk conductivity without a field"], drude.ravel(), 1e-4)
    assert_close(mean_current(solve(tmp_path, case)), 100 * drude[0], 1e-4)


@METHODS
@pytest.mark.parametrize(("carrier", "field"), [("electron", 0), ("electron", 0.2), ("hole", 0.2)])
def test_a_circle_as_a_contour_is_the_built_in_band(tmp_path, method, carrier, field):
    radius, angles = np.sqrt(2 * np.pi * 1e16), np.linspace(0, 2 * np.pi, 48)
    points = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    laws = {"tau_mr": 4e-12, "tau_mc": 3e-12, "carrier": carrier}
    speed = HBAR * radius / (0.1 * ELECTRON_MASS)
    contour = write_contour(tmp_path / "circle.csv", points, np.full(48, speed)) | laws
    cases = [
        channel(sheet(band), 1e-6, 0.3, field) | {"probe": {"p": {"at": [2e-7]}}}
        for band in (contour, ellipse(0.1, **laws))
    ]
    found = solve(tmp_path, cases[0], f"solver.method={method}")
    expected = solve(tmp_path, cases[1], "solver.method=implicit")
    assert_close(mean_current(found), mean_current(expected), 2e-3)
    potentials = [results["probes"]["p"]["potential"] for results in (found, expected)]
    assert potentials[0] == pytest.approx(
        potentials[1], abs=3e-3 * 100 * 1e-6
    )  # Of the field times the width.


@pytest.mark.parametrize(("temperature", "field"), [(0, 0), (0, 20), (300, 0)])
def test_a_parabola_as_a_grid_is_the_built_in_band(tmp_path, temperature, field):
    def energy(k):
        return (HBAR * 1e10) ** 2 / (2 * 0.5 * ELECTRON_MASS * CHARGE) * (((k + 0.5) % 1 - 0.5) ** 2).sum(-1)

    grid = write_bxsf(
        tmp_path / "free.bxsf", np.eye(3), [on_grid(energy, np.eye(3), [np.linspace(0, 1, 25)] * 3)]
    )
    results = []
    for band in (grid, ellipse(0.5)):
        band |= {"tau_mr": 1e-13, "tau_mc": 2e-13}
        material = {
            "dimension": 3,
            "temperature": temperature,
            "chemical_potential": "0.4 eV",
            "band": [band],
        }
        results.append(solve(tmp_path, channel(material, 5e-8, 0.3, field), "solver.method=implicit")["mean"])
    assert results[0]["density"] == pytest.approx(results[1]["density"], rel=1e-3)
    assert_close(results[0]["current_density"], results[1]["current_density"], 3e-3)
    if temperature:
        assert_close(results[0]["heat_flux"], results[1]["heat_flux"], 3e-3)


@METHODS
def test_onsagers_relations_hold(tmp_path, out, method):
    matrices = []
    for field in (3, -3):
        case = corner_device(sheet(HEXAGON, rotation="17 deg"), specularity=0.5, field=field)
        study(
            "conductance",
            out,
            "--overwrite",
            case=write_case(tmp_path, case | {"solver": {"method": method}}),
        )
        matrices.append(np.array(read_json(out / "conductance.json")["conductance"]))
    assert np.abs(matrices[0] - matrices[0].T).max() > 0.05 * matrices[0].max()
    assert_close(matrices[0], matrices[1].T, 2e-3)


def test_kelvins_relation_holds_on_a_lattice(tmp_path):
    band = rectangular(tmp_path, 0.3, 0.2) | {"tau_mr": 1e-13}
    case = channel(sheet(band, temperature=300, chemical_potential="-0.3 eV", rotation="20 deg"), 1e-7)
    heat = solve(tmp_path, case)["mean"]["heat_flux"][1] / 100
    case["drive"] = {"temperature_gradient": [0, -1]}
    assert 300 * mean_current(solve(tmp_path, case))[1] == pytest.approx(heat, rel=1e-4)


@pytest.mark.parametrize(
    ("response", "field"), [("linear", 0), ("linear", 1), ("nonlinear", 0), ("nonlinear", 1)]
)
def test_a_closed_device_keeps_its_particles(tmp_path, response, field):
    band = ellipse([0.05, 0.2], tau_mr=1e-12, tau_mc=1e-12)
    case = corner_device(
        sheet(band, temperature=100, rotation="30 deg"), specularity=0.5, field=field, cells=(4, 4)
    )
    del case["contact"]
    case["mesh"]["periodic"] = ["x"]
    case["drive"]["electric_field"] = [3e3, 0]
    case["momentum"] = {"azimuthal": 16}
    case["solver"] = {"mode": "transient", "end_time": 1e-12, "response": response}
    results = solve(tmp_path, case)
    assert np.abs(mean_current(results)).max() > 1
    early = solve(tmp_path, case, "solver.end_time=1 fs")
    assert results["mean"]["density"] == pytest.approx(early["mean"]["density"], rel=1e-12)


@METHODS
def test_the_currents_of_a_device_balance(tmp_path, method):
    case = corner_device(sheet(HEXAGON, rotation="17 deg"), specularity=0.7, field=2, cells=(8, 8))
    found = currents(solve(tmp_path, case, f"solver.method={method}", "solver.tolerance=1e-12"))
    assert abs(found.sum()) < 1e-10 * found[0]


def test_an_ellipsoid_at_full_bias_is_a_sphere_in_the_stretched_device(tmp_path):
    def slab(masses, length):
        band = ellipse(masses, tau_mr=2e-13, tau_mc=1e-13)
        return {
            "material": {"dimension": 3, "temperature": 300, "chemical_potential": "0.1 eV", "band": [band]},
            "mesh": {"size": [length], "cells": [12]},
            "contact": {"a": {"on": "xmin", "voltage": -0.04, "temperature": 400}, "b": {"on": "xmax"}},
            "probe": {"p": {"at": [length / 2]}},
            "solver": {"response": "nonlinear"},
        }

    found, expected = solve(tmp_path, slab([0.8, 0.1, 0.1], 1e-7)), solve(tmp_path, slab(0.2, 2e-7))
    assert_close(2 * currents(found), currents(expected), 2e-3)
    assert found["probes"]["p"]["temperature"] == pytest.approx(
        expected["probes"]["p"]["temperature"], abs=0.2
    )


def test_open_orbits_carry_a_current_that_no_field_stops(tmp_path):
    case = uniform(rectangular(tmp_path, 0.5, 0.1), 2, chemical_potential="0.2 eV")
    case["drive"] = {"electric_field": [100, 100], "magnetic_field": 30}
    # On the branch with kx > 0, Chambers's integral is a sum over the harmonics of v in the orbit's time.
    ky = np.linspace(-np.pi, np.pi, 2048, endpoint=False)
    kx = np.arccos(-(0.2 + 0.2 * np.cos(ky)))
    v = CHARGE * 4e-10 / HBAR * np.array([np.sin(kx), 0.2 * np.sin(ky)])
    steps = HBAR * 2 * np.pi / (2048 * 4e-10) / (CHARGE * 30 * v[0])
    period, times = steps.sum(), np.cumsum(steps) - steps / 2
    rates = 2 * np.pi * np.arange(-12, 13) / period
    harmonics = (v * steps) @ np.exp(-1j * np.outer(times, rates)) / period
    states = 4 * period * CHARGE * 30 / (2 * np.pi * HBAR) ** 2
    sigma = CHARGE**2 * states * (harmonics.conj() @ (harmonics / (1e12 + 1j * rates)).T).real
    np.testing.assert_allclose(mean_current(solve(tmp_path, case))[:2], sigma @ [100, 100], rtol=3e-3)


def test_the_two_methods_agree_on_open_orbits_along_a_channel(tmp_path):
    band = rectangular(tmp_path, 0.5, 0.1) | {"tau_mr": 1e-12}
    case = channel(sheet(band, chemical_potential="0.2 eV", rotation="90 deg"), 3e-7, field=30)
    # The DUGKS needs fine cells for the thin layers in which orbits meet the walls.
    found = mean_current(
        solve(tmp_path, case, "solver.method=implicit", "mesh.cells=[160]", "mesh.grading=[4]")
    )
    expected = mean_current(solve(tmp_path, case, "solver.method=rays"))
    assert_close(found, expected, 5e-3)


@METHODS
@pytest.mark.parametrize("field", [0, 0.5])
def test_an_ellipse_follows_drudes_law_at_a_frequency(tmp_path, method, field):
    case = uniform(ellipse([0.05, 0.2], tau_mr=1e-12, tau_mc=1e-12), 2, density=1e16)
    case["drive"]["magnetic_field"] = field
    case["solver"] = {"mode": "harmonic", "frequency": 2e11, "method": method}
    friction = ELECTRON_MASS * (1e12 + 2j * np.pi * 2e11) * np.diag([0.05, 0.2])
    drift = np.linalg.solve(friction + CHARGE * field * np.array([[0, 1], [-1, 0]]), [-CHARGE * 100, 0])
    assert_close(mean_current(solve(tmp_path, case))[:2], -CHARGE * 1e16 * drift, 1e-3)


@METHODS
@pytest.mark.parametrize(("band", "dimension", "width"), [(HEXAGON, 2, 1e-6), (COPPER, 3, 1e-8)])
def test_mirrors_on_a_plane_of_symmetry_add_no_resistance(tmp_path, method, band, dimension, width):
    case = channel({"dimension": dimension, "temperature": 0, "band": [band]}, width, specularity=1)
    conductivity = bulk(tmp_path, case)["Bulk conductivity without a field"][dimension + 1]
    found = mean_current(solve(tmp_path, case, f"solver.method={method}"))[1]
    assert found == pytest.approx(100 * conductivity, rel=2e-3)


@pytest.mark.parametrize(
    "case",
    [
        channel(sheet(HEXAGON, rotation="17 deg"), specularity=1),
        channel(sheet(HEXAGON, rotation="17 deg"), specularity=0.6, field=3),
        channel({"dimension": 3, "temperature": 0, "band": [COPPER]}, 1e-8, field=100),
        channel(
            {"dimension": 3, "temperature": 0, "band": [COPPER], "axes": {"x": [1, 1, 1], "y": [1, -1, 0]}},
            1e-8,
            1,
        ),
    ],
    ids=["slanted mirror", "mixed wall in a field", "necks in a field", "(111) mirror"],
)
def test_the_two_methods_agree(tmp_path, case):
    found, expected = (
        mean_current(solve(tmp_path, case, f"solver.method={m}")) for m in ("implicit", "rays")
    )
    assert_close(found, expected, 5e-3)


@needs_mpi
def test_ranks_change_nothing(tmp_path):
    case = corner_device(sheet(HEXAGON, rotation="17 deg"), specularity=0.5, field=2, cells=(8, 8))
    case["solver"] = {"mode": "transient", "end_time": 1e-12}
    assert_close(currents(solve(tmp_path, case, ranks=2)), currents(solve(tmp_path, case)), 1e-11)


def test_the_fields_hold_the_fermi_surface_in_the_devices_axes(tmp_path, out):
    solve(tmp_path, uniform(ellipse([0.05, 0.2]), 2, density=1e16, rotation="90 deg"))
    with h5py.File(out / "fields.h5") as file:
        k, v = (file["fermi_surface"][name][()][:, :2] for name in ("wave_vector", "velocity"))
    assert_close(v, HBAR * k / (ELECTRON_MASS * np.array([0.2, 0.05])), 1e-9)
    assert np.prod(k.max(axis=0)) == pytest.approx(2 * np.pi * 1e16, rel=1e-3)


@pytest.mark.parametrize(
    ("band", "edit", "words"),
    [
        (HEXAGON, {"material": {"temperature": 4}}, 'must be "0 K" with a contour'),
        (HEXAGON, {"material": {"density": 1e18}}, "give chemical_potential instead"),
        (COPPER, {"material": {"temperature": 300}, "solver": {"response": "nonlinear"}}, "only ellipsoids"),
        (COPPER | {"tau_mc": 1e-12}, {}, "tau_mc: the Fermi surface is open"),
        (COPPER, {"material": {"chemical_potential": "50 eV"}}, "50 eV lies outside the bands"),
        (COPPER, {"material": {"axes": {"x": [1, 0, 0], "y": [1, 1, 0]}}}, "45 degrees apart"),
        (
            COPPER,
            {"material": {"axes": {"x": [1, 0, 0], "y": [0, 1, 0.377]}}, "drive": {"magnetic_field": 1}},
            "never repeat",
        ),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(tmp_path, band, edit, words):
    case = uniform(band, 2 if band is HEXAGON else 3) | {"solver": {"method": "implicit"}}
    for table, keys in edit.items():
        case[table] |= keys
    assert words in check(tmp_path, case, status=2).stderr
