"""Rates for each harmonic, against the eigenmodes of a channel, and Soffer's wall, against his integrals."""

from pathlib import Path

import numpy as np
import pytest
from couplings import (
    BOLTZMANN,
    CHARGE,
    GRAPHENE,
    HBAR,
    QUANTUM_CAPACITANCE,
    SPEED,
    WAVE_NUMBER,
    Bench,
    amplitude,
)
from harness import needs_mpi

WIDTH = 1e-6
CHANNEL = f"""{GRAPHENE}
[mesh]
size = ["1 um"]
cells = [60]
[wall.edges]
specularity = 0
[drive]
electric_field = [0, "1 V/m"]
[solver]
response = "linear"
"""
METHODS = {"implicit": ("solver.method=implicit",), "rays": ("solver.method=rays", "solver.ray_density=0.25")}
BAND = "material.band.0"
ELLIPSE = "material.band=[{dispersion='parabolic', effective_mass=[0.1, 0.4], tau_mr='1 ps'}]"
TOMOGRAPHIC = (f"{BAND}.tau_mr=20 ps", f"{BAND}.tau_mc=0.2 ps", f"{BAND}.tau_odd=10 ps")
SMALL_ANGLES = (
    f"{BAND}.tau_mr=inf",
    f"{BAND}.harmonic_rates=['0.2 ps^-1', '0.8 ps^-1', '1.8 ps^-1', '3 ps^-1']",
)


@pytest.fixture
def channel(tmp_path):
    return Bench(tmp_path, CHANNEL)


def conductivity(found, axis=1):
    return found["mean"]["current_density"][axis]


def tomographic_rates(order):
    return 0.05 + np.where(order == 1, 0, np.where(order % 2 == 1, np.minimum(5, (order / 3) ** 4 / 10), 5))


def small_angle_rates(order):
    return np.minimum(0.2 * order**2, 3)


def by_eigenmodes(rates, field=0.0, count=200):
    """The mean conductivity between diffuse walls, exact in space. Lengths are in um and times in ps."""
    angles = 2 * np.pi * (np.arange(count) + 0.5) / count
    orders = np.fft.fftfreq(count, 1 / count)
    turning = 1e-12 * CHARGE * field * SPEED / (HBAR * WAVE_NUMBER) * orders * (np.abs(orders) < count / 2)
    factors = np.where(orders == 0, 0, rates(np.abs(orders))) + 1j * turning
    collisions = np.fft.ifft(factors[:, None] * np.fft.fft(np.eye(count), axis=0), axis=0).real
    across, along = np.cos(angles), np.sin(angles)
    bulk = np.linalg.lstsq(collisions, along, rcond=None)[0]
    decays, modes = np.linalg.eig(collisions / across[:, None])
    kept = np.argsort(np.abs(decays))[2:]  # The other two are a constant, and a current across the channel.
    decays, modes = decays[kept], modes[:, kept]
    signs = np.sign(decays.real)
    # A half turn reverses the solution, so the walls emit opposite shifts, and the mean shift is 0.
    left = modes * np.where(signs > 0, 1, np.exp(-signs * decays))
    right = modes * np.where(signs > 0, np.exp(-signs * decays), 1)
    ones = np.ones((count, 1))
    matrix = np.where(across[:, None] > 0, np.hstack([left, -ones]), np.hstack([right, ones]))
    # Between the walls, a Hall field cancels the current across the channel.
    slope = np.linalg.lstsq(collisions, -across, rcond=None)[0]
    hall = -(across @ bulk) / (across @ slope)
    bulk = bulk + hall * slope
    weights = np.linalg.lstsq(matrix, -(bulk - hall * np.sign(across) / 2), rcond=None)[0][:-1]
    mean = bulk + (modes @ (weights * (1 - np.exp(-signs * decays)) / (signs * decays))).real
    return QUANTUM_CAPACITANCE * SPEED**2 * 1e-12 * (along * mean).mean()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("field", [0, 0.15])
@pytest.mark.parametrize(
    ("keys", "rates"),
    [(TOMOGRAPHIC, tomographic_rates), (SMALL_ANGLES, small_angle_rates)],
    ids=["odd", "small angles"],
)
def test_a_channel_has_the_conductivity_of_its_eigenmodes(channel, keys, rates, field, method):
    found = channel.run(*keys, *METHODS[method], f"drive.magnetic_field={field} T")
    assert conductivity(found) == pytest.approx(by_eigenmodes(rates, field), rel=3e-3)


@pytest.mark.parametrize("keys", [(), ("material.temperature=100 K", "drive.magnetic_field=0.1 T")])
def test_odd_harmonics_as_fast_as_the_even_give_callaways_result(channel, keys):
    keys = (
        *keys,
        f"{BAND}.tau_mc=0.2 ps",
        "momentum.azimuth_rule=even",
        "momentum.azimuthal=32",
        "solver.tolerance=1e-11",
    )
    callaway = conductivity(channel.run(*keys))
    assert conductivity(channel.run(*keys, f"{BAND}.tau_odd=0.2 ps")) == pytest.approx(callaway, rel=1e-9)
    assert conductivity(channel.run(*keys, f"{BAND}.mfp_odd=10 um")) != pytest.approx(callaway, rel=1e-3)


@pytest.mark.parametrize(("rates", "time"), [("['100 ps^-1']", "tau_mr"), ("[0, '100 ps^-1']", "tau_mc")])
def test_stiff_rates_are_right_on_wide_cells(channel, rates, time):
    """Each cell is 17 mean free paths wide."""
    keys = ("mesh.size=['10 um']", f"{BAND}.tau_mr=inf")
    callaway = conductivity(channel.run(*keys, f"{BAND}.{time}=10 fs"))
    assert conductivity(channel.run(*keys, f"{BAND}.harmonic_rates={rates}")) == pytest.approx(
        callaway, rel=3e-3
    )


def test_iterations_stay_within_twice_those_of_callaways_model(channel):
    callaway = channel.run(*TOMOGRAPHIC[:2])["iterations"]
    assert channel.run(*TOMOGRAPHIC)["iterations"] <= 2 * callaway


def test_the_methods_agree_at_many_energies_and_in_time(channel):
    keys = (
        *TOMOGRAPHIC,
        "material.temperature=200 K",
        "momentum.energies=4",
        "solver.mode=harmonic",
        "solver.frequency=50 GHz",
        "mesh.cells=[30]",
    )
    dugks, rays = (amplitude(conductivity(channel.run(*keys, *method))) for method in METHODS.values())
    assert rays == pytest.approx(dugks, rel=3e-3)


def test_a_transient_with_harmonics_and_rough_walls_restarts_and_settles(channel):
    keys = (
        *SMALL_ANGLES,
        "wall.edges.roughness=5 nm",
        "mesh.cells=[16]",
        "momentum.azimuthal=32",
        "solver.slope_order=3",
    )
    steady = conductivity(channel.run(*keys))
    found = channel.restarted(30, *keys, "solver.mode=transient", "solver.end_time=40 ps")
    assert conductivity(found) == pytest.approx(steady, rel=1e-3)


def soffers_share(dimension, wave_number, roughness, free_path):
    """Of the bulk's conductivity."""
    roots = (np.arange(2000) + 0.5) / 2000
    angles = np.pi / 2 * roots**2  # From the wall.
    normal, along = np.sin(angles), np.cos(angles)
    mirrored, uncollided = (
        np.exp(-((2 * wave_number * normal * roughness) ** 2)),
        np.exp(-WIDTH / free_path / normal),
    )
    lost = free_path * normal / WIDTH * (1 - mirrored) * (1 - uncollided) / (1 - mirrored * uncollided)
    weights = roots * along**dimension
    return 1 - (weights * lost).sum() / weights.sum()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("roughness", [1, 10])
def test_a_rough_channel_follows_soffer(channel, method, roughness):
    found = channel.run(*METHODS[method], f"{BAND}.tau_mr=10 ps", f"wall.edges.roughness={roughness} nm")
    bulk = QUANTUM_CAPACITANCE * SPEED**2 * 1e-11 / 2
    assert conductivity(found) == pytest.approx(
        bulk * soffers_share(2, WAVE_NUMBER, 1e-9 * roughness, 1e-5), rel=3e-3
    )


@pytest.mark.parametrize("method", METHODS)
def test_each_energy_of_a_film_meets_the_wall_with_its_own_wave_number(channel, method):
    band = "material.band=[{dispersion='parabolic', effective_mass=0.1, mfp_mr='3 um'}]"
    material = ("material.dimension=3", "material.temperature=300 K", "material.chemical_potential=0", band)
    found = channel.run(*material, *METHODS[method], "wall.edges.roughness=1 nm", "mesh.cells=[30]")
    energies = np.linspace(0, 30, 301)[1::2]
    waves = np.sqrt(2 * 0.1 * 9.1093837015e-31 * energies * BOLTZMANN * 300) / HBAR
    shares = np.array([soffers_share(3, wave, 1e-9, 3e-6) for wave in waves])
    sharvin = CHARGE**2 * waves**2 / (3 * np.pi**2 * HBAR) * 0.2 / (4 * np.cosh(energies / 2) ** 2)
    assert conductivity(found) == pytest.approx(3e-6 * (sharvin * shares).sum(), rel=4e-3)


def test_slanted_rough_walls_keep_the_particles_beyond_linear_response(tmp_path):
    neck = Path(__file__).with_name("neck.msh")
    device = f"""{GRAPHENE.replace('"0 K"', '"30 K"')}
    tau_mc = "0.1 ps"
    [mesh]
    file = "{neck}"
    unit = "1 um"
    [momentum]
    azimuthal = 16
    [contact.left]
    on = "left"
    voltage = "2 mV"
    [contact.right]
    on = "right"
    """
    bench = Bench(tmp_path, device)
    diffuse, rough = (
        bench.run(f"wall.edges.{wall}", f"{BAND}.tau_mr=0.2 ps")["contacts"]
        for wall in ("specularity=0", "roughness=3 nm")
    )
    assert rough["left"]["current"] > 1.01 * diffuse["left"]["current"]
    assert rough["right"]["current"] == pytest.approx(-rough["left"]["current"], rel=2e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_wall_without_roughness_is_a_mirror(channel, method):
    found = channel.run(*METHODS[method], "wall.edges.roughness=0")
    assert found["mean"] == channel.run(*METHODS[method], "wall.edges.specularity=1")["mean"]


@needs_mpi
@pytest.mark.parametrize("method", METHODS)
def test_ranks_share_harmonics_and_rough_walls(channel, method):
    keys = (*TOMOGRAPHIC, *METHODS[method], "wall.edges.roughness=5 nm")
    one, two = (conductivity(channel.run(*keys, ranks=ranks)) for ranks in (0, 2))
    assert two == pytest.approx(one, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (TOMOGRAPHIC[2:], "give tau_mc too"),
        ((ELLIPSE, *TOMOGRAPHIC), "tau_odd: needs all bands to be isotropic"),
        ((ELLIPSE, "wall.edges.roughness=1 nm"), "roughness: needs all bands to be isotropic"),
        (
            (*TOMOGRAPHIC, "material.dimension=3", "material.density=1e18 cm^-3"),
            "tau_odd: needs material.dimension = 2",
        ),
        (
            (*SMALL_ANGLES, "material.temperature=4 K", "solver.response=nonlinear"),
            "harmonic_rates: needs solver",
        ),
        ((*TOMOGRAPHIC, SMALL_ANGLES[1]), "not both"),
        ((f"{BAND}.harmonic_rates=['1 ps']",), "give a rate"),
        ((*TOMOGRAPHIC[:2], f"{BAND}.tau_odd={{file='a.csv'}}"), "takes no table"),
        ((*TOMOGRAPHIC, f"{BAND}.tau_odd=1 us", "solver.method=rays"), "rays take up to 8 harmonics"),
        ((f"{BAND}.harmonic_rates=['1 ps^-1', 0]", "solver.method=rays"), "to be above 0"),
    ],
)
def test_refusals(channel, keys, words):
    assert words in channel.refusal(*keys)
