"""Contours, Hamiltonians and grids, as their writers produce them and as they get damaged."""

import gzip
import itertools

import numpy as np
import pytest
from crystals import (
    BANDS,
    CHARGE,
    FCC,
    HBAR,
    bulk,
    check,
    on_grid,
    rectangular,
    uniform,
    write_bxsf,
    write_contour,
    write_frmsf,
    write_hr,
)

ZONE = 2 * np.pi * np.linalg.inv(FCC).T
STEPS = [s for s in itertools.product((-1, 0, 1), repeat=3) if np.isclose(np.sum((s @ FCC) ** 2), 2 * 1.8**2)]
HOPPINGS = {step: [[-0.5]] for step in STEPS}
CONDUCTIVITY = "Bulk conductivity without a field"


def energy(k):
    return -0.5 * np.cos(k @ (STEPS @ FCC).T).sum(-1)


def metal(band):
    return uniform(band, 3, chemical_potential="0.3 eV")


def grid_of(points):
    return on_grid(energy, ZONE, [np.linspace(0, 1, points + 1)] * 3)


@pytest.fixture(scope="module")
def conductivity():
    """By a sum over the zone with a smooth stand-in for the delta function, whose second moment is zero."""
    phases = on_grid(lambda k: k @ (STEPS @ FCC).T, ZONE, [(np.arange(72) + 0.5) / 72] * 3)
    x = (-0.5 * np.cos(phases).sum(-1) - 0.3) / 0.15
    speeds = 0.5 * CHARGE * 1e-10 / HBAR * np.sin(phases) @ (STEPS @ FCC)[:, 0]
    delta = (1.5 - x**2) * np.exp(-(x**2)) / (np.sqrt(np.pi) * 0.15 * CHARGE)
    return 2 * CHARGE**2 * 1e-12 * np.mean(speeds**2 * delta) / (np.linalg.det(FCC) * 1e-30)


def hr_with_win(folder):
    rows = "\n".join(" ".join(f"{part / 0.529177210903:.8f}d0" for part in row) for row in FCC)
    (folder / "m.win").write_text(
        f"num_wann = 1 ! s\nBegin Unit_Cell_Cart\nBohr\n{rows}\nEnd Unit_Cell_Cart\n"
    )
    return write_hr(folder / "m_hr.dat", HOPPINGS, degeneracy=2)


def hr_with_shifts(folder):
    """The file holds each hop at three times its step, and _wsvec.dat brings it back."""
    blocks = [f"{3 * i} {3 * j} {3 * k} 1 1\n1\n{-2 * i} {-2 * j} {-2 * k}\n" for i, j, k in STEPS]
    (folder / "m_wsvec.dat").write_text("## written with use_ws_distance=.true.\n" + "".join(blocks))
    far = {tuple(3 * np.array(step)): hop for step, hop in HOPPINGS.items()}
    return write_hr(folder / "m_hr.dat", far) | {"lattice": (FCC * 1e-10).tolist()}


def mixed_orbitals(folder):
    """The band and five empty ones, in a complex basis that mixes them."""
    turn = np.fft.fft(np.eye(6), norm="ortho")
    diagonals = {step: [-0.5, 0.1, 0, 0, 0.1, 0] for step in STEPS} | {(0, 0, 0): [0, 9, 9, 10, 11, 12]}
    hoppings = {step: turn @ np.diag(energies) @ turn.conj().T for step, energies in diagonals.items()}
    return write_hr(folder / "m_tb.dat", hoppings, FCC)


def kramers_pair(folder):
    return write_bxsf(folder / "m.bxsf", ZONE, [grid_of(20)] * 2) | {"degeneracy": 1}


def gzipped_in_rydbergs(folder):
    bands = [(grid_of(20) + shift) / 13.605693123 for shift in (-20, 0, 20)]
    band = write_bxsf(folder / "m.bxsf", ZONE * 0.529177210903 / (2 * np.pi), bands, labels=[7, 8, 9])
    (folder / "m.bxsf.gz").write_bytes(gzip.compress((folder / "m.bxsf").read_bytes()))
    return band | {"file": str(folder / "m.bxsf.gz"), "units": ["2pi/bohr", "Ry"]}


def frmsf(kind):
    places = (np.arange(20) + (0 if kind == 1 else 0.5)) / 20 - (0.5 if kind == 0 else 0)
    return lambda folder: write_frmsf(folder / "m.frmsf", ZONE, on_grid(energy, ZONE, [places] * 3), kind)


@pytest.mark.parametrize(
    "write",
    [hr_with_win, hr_with_shifts, mixed_orbitals, kramers_pair, gzipped_in_rydbergs, *map(frmsf, range(3))],
)
def test_every_format_gives_the_conductivity_of_its_band(tmp_path, write, conductivity):
    found = bulk(tmp_path, metal(write(tmp_path)))[CONDUCTIVITY]
    np.testing.assert_allclose(found, conductivity * np.eye(3).ravel(), atol=2e-3 * conductivity)


def test_the_error_of_a_grid_falls_as_it_is_refined(tmp_path, conductivity):
    bands = (write_bxsf(tmp_path / "m.bxsf", ZONE, [grid_of(points)]) for points in (4, 6, 12))
    errors = [abs(bulk(tmp_path, metal(band))[CONDUCTIVITY][0] / conductivity - 1) for band in bands]
    assert errors[0] > 3 * errors[1] > 9 * errors[2]


def test_a_small_pocket_between_the_samples_is_found(tmp_path):
    case = uniform(rectangular(tmp_path, 0.5, 0.5), 2, chemical_potential="-1.99999 eV")
    found = bulk(tmp_path, case)
    assert found["Density of states"][0] == pytest.approx(1 / (2 * np.pi * 0.5 * 4e-10**2), rel=1e-3)
    speed = CHARGE * 4e-10 / HBAR * np.sqrt(1e-5 / 0.5)
    assert found["Mean speed"][0] == pytest.approx(speed, rel=1e-3)
    product = speed * 1e-12 / found[CONDUCTIVITY][0]
    assert found["Resistivity x mean free path along each axis"] == pytest.approx([product] * 2, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("fcc.bxsf", lambda text: text[: len(text) // 2], "truncated"),
        ("fcc.bxsf", lambda text: text[: text.index("END_BANDGRID")], "truncated"),
        ("fcc.bxsf", lambda text: text.replace("25 25 25", "999 999 999"), "the limit is"),
        ("fcc.bxsf", lambda text: text.replace("25 25 25", "25 25 24"), "more here than the counts"),
        ("fcc_hr.dat", lambda text: text[: text.rindex("\n", 0, -2)], "truncated"),
        ("fcc_hr.dat", lambda text: text[: text.rindex("0.000000")] + "0.1\n", "not Hermitian"),
        ("fcc_hr.dat", lambda text: text[: text.rindex("0.000000")] + "****\n", "is not a number"),
        ("fcc_hr.dat", lambda _: "comment\n5000\n1\n1\n", "the limit of 128"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, name, damage, words):
    (tmp_path / name).write_text(damage((BANDS / name).read_text()))
    band = {"dispersion": "grid", "units": ["1/angstrom", "eV"]}
    if name.endswith("dat"):
        band = {"dispersion": "wannier", "lattice": (FCC * 1e-10).tolist()}
    message = check(tmp_path, metal(band | {"file": name}), status=2).stderr
    assert name in message
    assert words in message


def test_a_grid_too_coarse_for_its_surface_says_so(tmp_path):
    for points, is_coarse in [(5, True), (16, False)]:
        band = write_bxsf(tmp_path / "m.bxsf", ZONE, [grid_of(points)])
        assert ("too coarse" in check(tmp_path, metal(band)).stderr) == is_coarse


def test_a_grid_needs_its_units_and_a_hamiltonian_its_lattice(tmp_path):
    band = {"dispersion": "grid", "file": str(BANDS / "fcc.bxsf")}
    assert "units: is missing" in check(tmp_path, metal(band), status=2).stderr
    band = write_hr(tmp_path / "m_hr.dat", HOPPINGS)
    assert "does not give its lattice" in check(tmp_path, metal(band), status=2).stderr


def test_a_contour_must_go_once_round(tmp_path):
    for angles in (np.linspace(0, np.pi, 40), np.random.default_rng(1).uniform(0, 2 * np.pi, 40)):
        points = 1e9 * np.column_stack([np.cos(angles), np.sin(angles)])
        band = write_contour(tmp_path / "c.csv", points, np.full(40, 1e6))
        assert "c.csv: " in check(tmp_path, uniform(band, 2), status=2).stderr
