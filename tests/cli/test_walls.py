"""Slip, temperature and shear at walls, against kinetic theory."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import SHEET, history, near, needs_mpi, run, settings, summary

from studies import number

CASES = Path(__file__).parents[1] / "cases"
CHANNEL, FILM = CASES / "linear/channel_viscous.toml", CASES / "linear/film_partly_specular.toml"
CHARGE, HBAR, MASS = 1.602176634e-19, 1.054571817e-34, 9.1093837015e-31
DENSITY, FIELD, WIDTH = 1e16, 100, 1e-6  # Of the channel
MOMENTUM = HBAR * np.sqrt(np.pi * DENSITY)
PUSH = -CHARGE * FIELD * DENSITY * WIDTH
POISEUILLE = ("material.band.0.tau_mr=inf", "material.band.0.tau_mc=0.05 ps", "mesh.grading=10")


def solved(out, case, *pairs, **options):
    """The summary, and its only wall."""
    run(out, "--overwrite", *settings(*pairs), case=case, **options)
    (wall,) = summary(out)["walls"].values()
    return summary(out), wall


@pytest.mark.parametrize(("carrier", "sign"), [("electron", 1), ("hole", -1)])
def test_poiseuille_flow_hands_its_drive_to_the_walls(out, carrier, sign):
    narrow_layer = ("material.band.0.tau_mc=0.01 ps", "mesh.grading=30")
    report, wall = solved(out, CHANNEL, *POISEUILLE, *narrow_layer, f"material.band.0.carrier={carrier}")
    assert wall["shear_force"] == [0, near(sign * PUSH, 1e-5), 0]
    assert report["units"]["shear_force"] == "N/m"
    # Kramers's problem has u = l u' / 2 at a diffuse wall in 2D, and the stress is n p l u' / 4.
    # The curvature of the profile adds a share of the order of l / width, which is 0.01.
    assert wall["slip_velocity"] == [0, near(sign * PUSH / (DENSITY * MOMENTUM), 0.01), 0]


@pytest.mark.parametrize("specularity", [0, 0.5])
def test_a_film_loses_at_its_walls_what_fuchs_says(out, specularity):
    _, wall = solved(out, FILM, f"wall.surfaces.specularity={specularity}")
    momentum = np.sqrt(2 * MASS * 5.51 * CHARGE)
    density, time, thickness = (momentum / HBAR) ** 3 / (3 * np.pi**2), 27.7e-15, 20e-9
    depth = thickness / (time * momentum / MASS)
    cosine = (np.arange(4000) + 0.5) / 4000
    decay = np.exp(-depth / cosine)
    lacking = (1 - specularity) / (1 - specularity * decay)  # Of the bulk's drift, on leaving a wall
    loss = 1.5 / depth * np.mean(cosine * (1 - cosine**2) * lacking * (1 - decay))
    slip = 0.75 * np.mean((1 - cosine**2) * (2 - lacking * (1 + decay)))
    assert wall["shear_force"][1] == near(-CHARGE * 1e3 * density * thickness * loss, 2e-3)
    assert wall["slip_velocity"][1] == near(-CHARGE * 1e3 * time / MASS * slip, 5e-3)


def test_a_mirror_feels_no_shear(out):
    _, wall = solved(out, CHANNEL, "wall.edges.specularity=1")
    assert np.abs(wall["shear_force"]).max() < 1e-12 * abs(PUSH)
    assert wall["slip_velocity"][1] == near(-CHARGE * FIELD * 10e-12 * 1e6 / MOMENTUM, 1e-5)


def test_amplitudes_balance_the_inertia(out):
    report, wall = solved(out, CHANNEL, *POISEUILLE, "solver.mode=harmonic", "solver.frequency=30 GHz")
    held = DENSITY * WIDTH * MOMENTUM / 1e6 * number(report["mean"]["drift_velocity"][1])
    assert number(wall["shear_force"][1]) == near(PUSH - 2j * np.pi * 30e9 * held, 1e-4)
    assert abs(number(wall["shear_force"][1]).imag) > 0.2 * abs(PUSH)


def test_a_transient_balances_the_inertia(out):
    solved(out, CHANNEL, *POISEUILLE[:2], "solver.mode=transient", "solver.end_time=4 ps")
    time, drift, shear = (
        np.array([row[name] for row in history(out)])
        for name in ("time", "mean.drift_velocity.1", "walls.edges.shear_force.1")
    )
    gain = DENSITY * WIDTH * MOMENTUM / 1e6 * np.gradient(drift, time)
    np.testing.assert_allclose((gain + shear)[5:-1], PUSH, rtol=2e-3)
    assert shear[-1] / PUSH > 0.3


def test_a_round_wire_balances_its_drive(out):
    lossless = ("material.band.0.tau_mr=inf", "material.band.0.tau_mc=30 fs")
    report, wall = solved(
        out,
        CASES / "devices/wire_round.toml",
        *lossless,
        'drive.electric_field=[0, 0, "1e3 V/m"]',
        "momentum.azimuthal=16",
    )
    with h5py.File(out / "fields.h5") as file:
        area = file["mesh/volumes"][()].sum()
    assert wall["shear_force"][2] == near(-CHARGE * 1e3 * report["mean"]["density"] * area, 1e-4)
    assert 0 < wall["slip_velocity"][2] / report["mean"]["drift_velocity"][2] < 1


@pytest.mark.parametrize("response", ["linear", "nonlinear"])
def test_a_wall_has_the_temperature_of_a_uniform_state(out, response):
    contacts = [
        f"contact.{name}.{key}"
        for name in ("source", "drain")
        for key in ("temperature=14 K", "voltage=1 mV")
    ]
    steady = ("solver.mode=steady", f"solver.response={response}", "momentum.energies=48")
    _, wall = solved(out, SHEET, *steady, *contacts)
    assert wall["temperature"] == near(14, 1e-5)


def test_a_small_bias_gives_the_linear_values(out):
    """On so coarse a mesh, the cells beside the wall are far from them."""
    drives = ("contact.source.voltage=10 nV", "contact.source.temperature=10.0001 K")
    common = (
        "solver.mode=steady",
        "solver.limiter=none",
        "solver.tolerance=1e-9",
        "momentum.energies=48",
        *drives,
    )
    (_, linear), (_, full) = (
        solved(out, SHEET, *common, f"solver.response={r}") for r in ("linear", "nonlinear")
    )
    assert full["temperature"] - 10 == near(linear["temperature"] - 10, 1e-4)
    assert full["slip_velocity"] == near(linear["slip_velocity"], 1e-4)


def test_marching_iterating_and_restarting_agree(out):
    steady = ("solver.mode=steady", "solver.tolerance=1e-9")
    _, iterated = solved(out, SHEET, *steady)
    _, marched = solved(out, SHEET, *steady, "solver.method=march")
    for name, value in marched.items():
        assert value == near(iterated[name], 1e-6)
    for pairs in (steady, (*steady, "solver.method=march"), ()):
        before, _ = solved(out, SHEET, *pairs)
        run(out, "--restart", *settings(*pairs))
        for name, value in before["walls"]["edges"].items():
            assert summary(out)["walls"]["edges"][name] == near(value, 1e-7)


@needs_mpi
@pytest.mark.parametrize("pairs", [(), ("solver.mode=steady", "solver.tolerance=1e-10")])
def test_ranks_agree(out, pairs):
    (_, alone), (_, shared) = (solved(out, SHEET, *pairs, ranks=ranks) for ranks in (0, 3))
    for name, value in shared.items():
        assert value == near(alone[name], 1e-7)
