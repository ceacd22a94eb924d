"""Rays through regions, interfaces and contacts that reflect, against closed forms and the DUGKS."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from crystals import CHARGE, HBAR, rectangular, solve, write_contour
from harness import near, needs_mpi, run, settings, summary, summary_of_run
from junctions import bar, conductance

from studies import number, read_json, study

BAR = Path(__file__).with_name("split_bar.toml")
DENSITY, WIDTH, BIAS = 1e16, 1e-6, 1e-3
SHARVIN = 2 * DENSITY * CHARGE**2 / (np.pi * HBAR * np.sqrt(np.pi * DENSITY))  # Per width
BALLISTIC = ("material.band.0.mfp_mr=1 m", "wall.edges.specularity=1")
ALIKE = "region.second.density=1e12 cm^-2"
HOLES = 'region.second.band=[{carrier = "hole"}]'
PARTIAL = ("interface.joint.transmission=0.6", "interface.joint.specularity=0.7")
FEW, FIELD = "solver.ray_density=0.125", "drive.magnetic_field=0.4 T"
WARM = ("material.temperature=100 K", "momentum.energies=6")
PROFILE = 'profile.ramp={quantity = "density", points = [[0, "1e10 cm^-2"], ["1 um", "1e12 cm^-2"]]}'
TWIN = "region.second.rotation=50 deg"
GATE = 'gate.top={distance = "30 nm", permittivity = 4}'
ANISOTROPIC = 'material.band=[{dispersion = "parabolic", effective_mass = [0.1, 0.3], mfp_mr = "1 um"}]'


solved = partial(summary_of_run, case=BAR)


def current(report, contact="source"):
    return number(report["contacts"][contact]["current"])


def readings(report):
    joint = report["interfaces"]["joint"]
    values = (joint["current"], joint["voltage_drop"], report["probes"]["middle"]["potential"])
    return np.array([current(report), *map(number, values)])


@pytest.mark.parametrize(
    ("pairs", "transmission", "tolerance"),
    [
        (["region.second.density=1e9 cm^-2"], 1e-3**0.5, 1e-3),
        ([ALIKE, "interface.joint.transmission=0.01"], 0.01, 5e-3),
        (["interface.joint.transmission=0.5", "interface.joint.specularity=0"], 0.25, 1e-3),
        ([ALIKE, "contact.source.transmission=0.5", "contact.drain.transmission=0.5"], 1 / 3, 5e-3),
    ],
    ids=["step", "barrier", "diffuse step", "contacts"],
)
def test_a_ballistic_bar_has_landauers_conductance(out, pairs, transmission, tolerance):
    report = solved(out, *BALLISTIC, *pairs, "solver.ray_density=0.25")
    assert current(report) == near(transmission * SHARVIN * WIDTH * BIAS, tolerance)


def test_turned_ellipses_pass_the_narrower_shadow(out):
    report = solved(out, ANISOTROPIC, *BALLISTIC, ALIKE, "region.second.rotation=90 deg", FEW)
    # The degeneracy is 2, and the short half axis is 3^(-1/4) of the circle's radius.
    assert current(report) == near(SHARVIN / np.sqrt(2) / 3**0.25 * WIDTH * BIAS, 2e-3)


@pytest.mark.parametrize("shape", ["open", "one valley"])
def test_the_two_methods_agree_on_surfaces_from_files(tmp_path, shape):
    if shape == "open":
        first = {"chemical_potential": "-0.3 eV", "band": [rectangular(tmp_path, 1, 0.4)]}
    else:
        angles = np.linspace(0, 2 * np.pi, 180, endpoint=False)
        radii = 2e8 * (1 + 0.15 * np.cos(3 * angles))
        points = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        first = {"band": [write_contour(tmp_path / "valley.csv", points, np.full(180, 1e6))]}
    first["band"][0]["tau_mr"] = 1e-12
    case = bar(first, {"rotation": "70 deg"}, {"transmission": 0.8}, solver={"tolerance": 1e-6})
    rays = solve(tmp_path, case, "solver.method=rays", FEW)
    assert conductance(rays) == near(conductance(solve(tmp_path, case)), 3e-3)


def test_a_p_n_junction_focuses_all_that_reaches_it(out):
    spans = [f'contact.{name}.span=["0.45 um", "0.55 um"]' for name in ("source", "drain")]
    sides = 'contact.sides={on = ["ymin", "ymax"], voltage = 0}'
    report = solved(out, BALLISTIC[0], ALIKE, HOLES, *spans, sides, "mesh.cells=[8,20]")
    heights = np.linspace(0.45, 0.55, 101)
    assert -current(report, "drain") / current(report) == near(np.mean(np.sin(np.arctan(heights))), 5e-3)


def test_snake_states_carry_the_hall_current_of_both_sides(out):
    along = 'region.second.span=[[0, "2 um"], ["0.5 um", "1 um"]]'
    report = solved(out, BALLISTIC[0], ALIKE, HOLES, along, "drive.magnetic_field=0.6 T", FEW)
    assert current(report) == near(2 * DENSITY * CHARGE / 0.6 * BIAS, 3e-3)


def test_circles_drift_along_a_weak_step(out):
    weak = ("region.second.density=0.95e12 cm^-2", FIELD)
    dugks = solved(out, *weak, "solver.method=implicit", "mesh.cells=[36,18]", "momentum.azimuthal=48")
    assert current(solved(out, *weak, "solver.ray_density=0.5")) == near(current(dugks), 5e-3)


@pytest.mark.parametrize(
    "pairs",
    [
        [HOLES, *PARTIAL, "material.band.0.mfp_mc=0.5 um"],
        [*PARTIAL, "solver.mode=harmonic", "solver.frequency=100 GHz"],
        [
            *PARTIAL,
            "solver.mode=harmonic",
            "solver.frequency=100 GHz",
            GATE,
            "gate.top.region=second",
            "gate.top.voltage=5 mV",
        ],
        [*PARTIAL, ANISOTROPIC, TWIN, "material.band.0.mfp_mc=0.5 um", "contact.drain.transmission=0.5"],
        [ANISOTROPIC, TWIN, HOLES, "drive.magnetic_field=0.1 T", "wall.edges.specularity=0.5"],
    ],
    ids=["p-n", "harmonic", "gate", "ellipses", "ellipses in a field"],
)
def test_the_two_methods_agree(out, pairs):
    rays = solved(out, *pairs, "solver.ray_density=0.25")
    dugks = solved(out, *pairs, "solver.method=implicit", "mesh.cells=[36,18]", "momentum.azimuthal=64")
    assert readings(rays) == near(readings(dugks), 0.01)


def test_few_rays_conserve_particles_and_heat_and_keep_an_equilibrium(out):
    device = (*PARTIAL, *WARM, FIELD, PROFILE, "mesh.cells=[6,3]", "solver.ray_density=0.02")
    device += ("solver.tolerance=1e-12", "drive.magnetic_field=0.05 T")
    report = solved(out, *device)
    for flow in ("current", "heat_current"):
        entering = number(report["contacts"]["source"][flow])
        assert number(report["interfaces"]["joint"][flow]) == near(entering, 1e-9)
        assert number(report["contacts"]["drain"][flow]) == near(-entering, 1e-9)
    at_rest = readings(solved(out, *device, "contact.drain.voltage=1 mV")) - [0, 0, 0, BIAS]
    assert np.abs(at_rest / readings(report)).max() < 1e-9


def test_the_peltier_heat_of_a_junction_obeys_kelvins_relation(out):
    device = (*PARTIAL, *WARM, "solver.ray_density=0.05", "solver.tolerance=1e-10")
    heat = number(solved(out, *device)["contacts"]["source"]["heat_current"])
    heated = solved(out, *device, "contact.source.voltage=0", "contact.source.temperature=101 K")
    assert heat / BIAS == near(100 * current(heated), 1e-3)


def test_reversing_the_field_transposes_the_conductance(out):
    third = 'contact.side={on = "ymax", span = ["1 um", "1.5 um"], voltage = 0, transmission = 0.5}'
    matrices = []
    for field in ("0.4 T", "-0.4 T"):
        pairs = settings(*PARTIAL, third, FEW, f"drive.magnetic_field={field}")
        study("conductance", out, "--overwrite", *pairs, case=BAR)
        rows = read_json(out / "conductance.json")["conductance"]
        matrices.append(np.array([list(map(number, row)) for row in rows]))
    scale = np.abs(matrices[0]).max()
    assert np.abs(matrices[0] - matrices[1]).max() > 0.1 * scale
    assert np.abs(matrices[0] - matrices[1].T).max() < 2e-4 * scale


@pytest.mark.parametrize("ranks", [0, pytest.param(3, marks=needs_mpi)])
def test_a_restart_on_any_ranks_reaches_the_same_state(out, ranks):
    exact = (*PARTIAL, FIELD, "solver.ray_density=0.05", "solver.tolerance=1e-10")
    alone = solved(out, *exact)
    solved(out, *exact, "solver.max_steps=4", status=3)
    run(out, "--restart", *settings(*exact), case=BAR, ranks=ranks)
    assert readings(summary(out)) == near(readings(alone), 1e-8)


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        ([ANISOTROPIC, 'region.second.band=[{tau_mc = "1 ps"}]'], "not one of each"),
        ([ANISOTROPIC, GATE, "solver.mode=harmonic", "solver.frequency=1 GHz"], "no gates"),
        (['region.second.band=[{mfp_mr = "0.1 nm"}]'], "too many cells"),
    ],
)
def test_rays_refuse_what_they_cannot_solve(out, pairs, cause):
    assert cause in run(out, *settings(*pairs), case=BAR, status=2).stderr


@pytest.mark.parametrize(
    ("pairs", "method"),
    [
        ([], "rays"),
        (['region.second.band=[{mfp_mr = "30 nm"}]'], "implicit"),
        ([*BALLISTIC, "interface.joint.transmission=0.01"], "implicit"),
        ([PROFILE, FIELD], "implicit"),
    ],
)
def test_the_default_method_is_judged_by_all_media(out, pairs, method):
    cheap = ("solver.method=auto", "solver.max_steps=1", "solver.ray_density=0.05")
    assert solved(out, *pairs, *cheap, status=None)["method"] == method
