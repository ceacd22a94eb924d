"""The lattice, heat sources and the noise temperature, against the two-temperature model."""

from pathlib import Path

import numpy as np
import pytest
from couplings import BOLTZMANN, CHARGE, HBAR, Bench, amplitude, column
from harness import history, needs_mpi, snapshots
from scipy.integrate import solve_bvp, solve_ivp

# Free electrons with a mean free path of 14 nm, on cells of 45 of those.
MASS, LEVEL, TAU, LENGTH = 9.1093837015e-31, 5.51 * CHARGE, 1e-14, 40e-6
DENSITY = (2 * MASS * LEVEL / HBAR**2) ** 1.5 / (3 * np.pi**2)
CONDUCTIVITY = DENSITY * CHARGE**2 * TAU / MASS
LORENZ = (np.pi * BOLTZMANN / CHARGE) ** 2 / 3
SOMMERFELD = np.pi**2 / 2 * DENSITY * BOLTZMANN**2 / LEVEL
METAL = """
[material]
dimension = 3
temperature = "30 K"
chemical_potential = "5.51 eV"
[[material.band]]
dispersion = "parabolic"
effective_mass = 1
tau_mr = "10 fs"
cooling = { coefficient = "2e4 W/(m^3 K^5)", exponent = 5 }
[mesh]
size = ["40 um"]
cells = [64]
[momentum]
polar = 8
[probe.middle]
at = ["20 um"]
"""
WIRE = f"""{METAL}
[contact.left]
on = "xmin"
[contact.right]
on = "xmax"
"""
BIAS = ("contact.left.voltage=-15 mV", "contact.right.voltage=15 mV")
LATTICE = ("lattice.conductivity=20 W/(m K)", "lattice.substrate=3e11 W/(m^3 K)")
CAPACITY = "lattice.heat_capacity=2e4 J/(m^3 K)"


@pytest.fixture
def wire(tmp_path):
    return Bench(tmp_path, WIRE)


def two_temperatures(heating, loss, conductivity=20.0, substrate=3e11):
    """Both temperatures along the wire, each followed by the heat flux that it carries, over 1e7 W/m^2."""

    def slopes(_, state):
        electrons, flux, lattice, lattice_flux = state
        lost = loss(electrons, lattice)
        return LENGTH * np.array(
            [
                -1e7 * flux / (LORENZ * CONDUCTIVITY * electrons),
                (heating - lost) / 1e7,
                -1e7 * lattice_flux / conductivity,
                (lost - substrate * (lattice - 30)) / 1e7,
            ]
        )

    places = np.linspace(0, 1, 201)
    start = np.outer([30.0, 0, 30, 0], np.ones_like(places))
    found = solve_bvp(
        slopes, lambda a, b: np.r_[a[::2], b[::2]] - 30, places, start, tol=1e-5, max_nodes=20000
    )
    assert found.success
    return found.sol


def test_wide_cells_give_the_two_temperature_model(wire):
    found = wire.run(*BIAS, *LATTICE, "solver.estimate_errors=true")
    exact = two_temperatures(CONDUCTIVITY * (0.03 / LENGTH) ** 2, lambda hot, cold: 2e4 * (hot**5 - cold**5))
    middle, errors = found["probes"]["middle"], found["errors"]
    assert middle["temperature"] - 30 == pytest.approx(exact(0.5)[0] - 30, rel=3e-3)
    assert middle["lattice_temperature"] - 30 == pytest.approx(exact(0.5)[2] - 30, rel=5e-3)
    left = found["contacts"]["left"]
    assert left["lattice_heat_current"] == pytest.approx(1e7 * exact(0)[3], rel=1e-2)
    noise = exact(np.linspace(0, 1, 4001)[1::2])[0].mean()
    assert found["noise_temperature"] - 30 == pytest.approx(noise - 30, rel=5e-3)
    assert 0 < errors["noise_temperature"] < 0.02 * (noise - 30)
    assert 0 < errors["probes"]["middle"]["lattice_temperature"] < 0.02 * (exact(0.5)[2] - 30)

    # All the Joule heat leaves by the contacts or the substrate.
    leaving = -sum(
        contact["heat_current"] + contact["lattice_heat_current"] for contact in found["contacts"].values()
    )
    leaving += 3e11 * LENGTH * (found["mean"]["lattice_temperature"] - 30)
    assert leaving == pytest.approx(-0.03 * left["current"], rel=1e-4)
    assert snapshots(wire.out)[-1]["lattice_temperature"].mean() == pytest.approx(
        found["mean"]["lattice_temperature"]
    )


def test_stiff_relaxation_locks_the_two_temperatures(wire):
    """A step takes thirty times tau_lattice, which is the only collision."""
    keys = ("material.band.0.tau_lattice=10 fs", "material.band.0.tau_mr=inf", "material.temperature=30 K")
    found = wire.run(*keys, *LATTICE, "contact.left.voltage=-10 mV", "contact.right.voltage=10 mV")
    heating = CONDUCTIVITY * (0.02 / LENGTH) ** 2

    def slopes(_, state):
        flow = -1e7 * state[1] / (LORENZ * CONDUCTIVITY * state[0] + 20)
        return LENGTH * np.array([flow, (heating - 3e11 * (state[0] - 30)) / 1e7])

    places = np.linspace(0, 1, 101)
    exact = solve_bvp(
        slopes, lambda a, b: [a[0] - 30, b[0] - 30], places, np.outer([30.0, 0], places + 1), tol=1e-6
    )
    for name in ("temperature", "lattice_temperature"):
        assert found["probes"]["middle"][name] - 30 == pytest.approx(exact.sol(0.5)[0] - 30, rel=5e-3)
    assert found["contacts"]["right"]["current"] == pytest.approx(CONDUCTIVITY * 0.02 / LENGTH, rel=3e-3)


def test_without_cooling_the_noise_is_that_of_kohlrausch(tmp_path):
    found = Bench(tmp_path, WIRE.replace("cooling =", "#")).run(*BIAS, "mesh.cells=[128]")
    places = np.linspace(0, 1, 4001)[1::2]
    exact = np.sqrt(30**2 + 0.03**2 / LORENZ * places * (1 - places)).mean()
    assert found["noise_temperature"] == pytest.approx(exact, rel=3e-3)


def test_a_modulated_source_drives_a_wave_of_two_temperatures(wire):
    keys = ("solver.mode=harmonic", "solver.frequency=30 MHz", "source.laser.power=1e6 W/m^2")
    found = wire.run(*keys, *LATTICE, CAPACITY)["probes"]["middle"]
    waves = np.arange(1, 4000, 2)
    squares, omega, coupling = (waves * np.pi / LENGTH) ** 2, 2j * np.pi * 30e6, 5 * 2e4 * 30**4
    following = coupling / (coupling + omega * 2e4 + 20 * squares + 3e11)
    losses = omega * SOMMERFELD * 30 + LORENZ * CONDUCTIVITY * 30 * squares + coupling * (1 - following)
    terms = 4e6 / (LENGTH * np.pi * waves) * np.sin(waves * np.pi / 2) / losses
    assert amplitude(found["temperature"]) == pytest.approx(terms.sum(), rel=3e-3)
    assert amplitude(found["lattice_temperature"]) == pytest.approx((terms * following).sum(), rel=3e-3)


def test_a_pulse_heats_the_electrons_and_then_the_lattice(tmp_path):
    pulse = 'source.laser.waveform={ shape = "pulse", duration = "20 ps", rise_time = "20 ps" }'
    keys = ("solver.mode=transient", "solver.end_time=300 ps", "source.laser.power=4e11 W/m^2", pulse)
    bench = Bench(tmp_path, METAL)
    bench.run(*keys, "mesh.cells=[40]", "wall.faces.specularity=0", "lattice.conductivity=0", CAPACITY)

    def rates(time, state):
        power = 4e11 / LENGTH * np.sin(np.pi * time / 40) ** 2 * (time < 40)
        lost = 2e4 * (state[0] ** 5 - state[1] ** 5)
        return [1e-12 * (power - lost) / (SOMMERFELD * state[0]), 1e-12 * lost / 2e4]

    rows = history(bench.out)
    times = 1e12 * column(rows, "time")
    exact = solve_ivp(rates, (0, times[-1]), [30, 30], t_eval=times, rtol=1e-8, max_step=2).y
    for name, values in zip(("temperature", "lattice_temperature"), exact, strict=True):
        assert column(rows, f"mean.{name}") == pytest.approx(values, abs=3e-3 * (values.max() - 30))


def test_a_spot_is_absorbed_as_its_keys_say(tmp_path):
    spot = (
        "source.a.power=1 W/m",
        "source.a.width=3 um",
        "source.a.centre=[0, '15 um']",
        "source.a.depth=5 um",
    )
    keys = (
        "mesh.size=['40 um', '40 um']",
        "mesh.cells=[20, 20]",
        "probe.middle.at=[0, 0]",
        "wall.all.specularity=1",
    )
    bench = Bench(tmp_path, METAL.replace("2e4 W", "2e12 W"))
    bench.run(
        *keys,
        *spot,
        "source.a.on=xmax",
        "solver.response=linear",
        "momentum.azimuthal=8",
        "momentum.energies=4",
    )
    x, y = np.meshgrid(*2 * [np.arange(1, 40, 2)])
    profile = np.exp(x / 5 - (y - 15) ** 2 / 18).ravel()
    expected = profile / profile.sum() / 4e-12 / (5 * 2e12 * 30**4)
    assert snapshots(bench.out)[-1]["temperature"] - 30 == pytest.approx(expected, abs=1e-3 * expected.max())


def test_the_lattice_conducts_rightly_on_triangles(tmp_path):
    """It is all but free of the electrons, so its temperature is logarithmic across a ring."""
    ring = Path(__file__).parents[1] / "cases" / "devices" / "corbino_ohmic.toml"
    text = ring.read_text(encoding="utf-8").replace("corbino_ohmic.msh", str(ring.with_suffix(".msh")))
    keys = (
        "material.temperature=10 K",
        "material.band.0.cooling={coefficient=1e-6, exponent=1}",
        "momentum.energies=4",
    )
    found = Bench(tmp_path, text).run(
        *keys, "lattice.conductivity=1 W/K", "momentum.azimuthal=8", "contact.inner.temperature=11 K"
    )
    assert found["contacts"]["inner"]["lattice_heat_current"] == pytest.approx(
        2 * np.pi / np.log(3), rel=3e-3
    )


def test_a_thermal_conductance_includes_the_lattice(wire):
    found = wire.conductance("lattice.conductivity=20 W/(m K)")["thermal"]
    assert found[0][0] == pytest.approx((LORENZ * CONDUCTIVITY * 30 + 20) / LENGTH, rel=2e-3)


def test_iterations_stay_within_twice_those_without_the_lattice(tmp_path, wire):
    (tmp_path / "bare").mkdir()
    bare = Bench(tmp_path / "bare", WIRE.replace("cooling =", "#")).run(*BIAS)["iterations"]
    for keys in ((), LATTICE, ("material.band.0.tau_lattice=1 ps", *LATTICE)):
        assert wire.run(*BIAS, *keys)["iterations"] <= 2 * bare


def test_a_march_finds_the_same_steady_state(wire):
    keys = (
        "mesh.size=['0.1 um']",
        "mesh.cells=[8]",
        "probe.middle.at=['50 nm']",
        "material.band.0.tau_lattice=50 fs",
    )
    keys += ("contact.left.voltage=5 mV", *LATTICE)
    implicit, marched = (
        wire.run(*keys, f"solver.method={method}")["probes"]["middle"] for method in ("implicit", "march")
    )
    for name in ("temperature", "lattice_temperature"):
        assert marched[name] - 30 == pytest.approx(implicit[name] - 30, rel=1e-3)


@pytest.mark.parametrize(
    ("mode", "steps"),
    [(("solver.mode=transient", "solver.end_time=30 ps"), 40), (("solver.tolerance=1e-11",), 3)],
)
def test_the_lattice_restarts_on_other_ranks(wire, mode, steps):
    keys = (*BIAS, *LATTICE, CAPACITY, "source.laser.power=1e8 W/m^2", "mesh.cells=[32]", *mode)
    whole, restarted = wire.run(*keys), wire.restarted(steps, *keys)
    assert restarted["contacts"]["left"] == pytest.approx(whole["contacts"]["left"], rel=1e-7)
    rise = [found["probes"]["middle"]["lattice_temperature"] - 30 for found in (restarted, whole)]
    assert rise[0] == pytest.approx(rise[1], rel=1e-7)


@needs_mpi
def test_ranks_share_a_harmonic_lattice(wire):
    keys = (
        "solver.mode=harmonic",
        "solver.frequency=30 MHz",
        "contact.left.temperature=31 K",
        *LATTICE,
        CAPACITY,
    )
    one, two = (wire.run(*keys, ranks=ranks)["contacts"]["right"]["lattice_heat_current"] for ranks in (0, 2))
    assert amplitude(two) == pytest.approx(amplitude(one), rel=1e-4)


def test_a_mobility_includes_the_lattice(wire):
    mobility = CHARGE * TAU / MASS
    keys = (
        f"material.band.0.mobility={mobility} m^2/Vs",
        "solver.response=linear",
        "contact.left.voltage=1 mV",
    )
    found = wire.run(*keys, "material.band.0.tau_lattice=20 fs")
    assert found["contacts"]["left"]["current"] == pytest.approx(CONDUCTIVITY * 1e-3 / LENGTH, rel=2e-3)
    assert "out of reach" in wire.refusal(*keys, "material.band.0.tau_lattice=5 fs")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            ("material.temperature=0 K", "solver.response=linear"),
            "cooling: needs a material.temperature above 0",
        ),
        ((*LATTICE, "solver.mode=transient", "solver.end_time=1 ps"), "lattice.heat_capacity: is missing"),
        ((*LATTICE, "contact.left.heat_current=0"), "cannot be shared with a lattice"),
        (("material.band.0.effective_mass=[1, 1, 2]",), "cooling: needs all bands to be isotropic"),
        (("lattice.conductivity=1 W/K",), "W/(m K)"),
        (("material.band.0.cooling={coefficient='1 W/(m^3 K^4)', exponent=5}",), "W/(m^3 K^5)"),
        (("solver.response=linear", "solver.method=rays"), "rays have no lattice"),
        (("source.a.power=1e30 W/m^2",), "beyond 100000 K"),
        (("source.a.power=1 W/m^2", "source.a.depth=1 um", "source.a.on=ymin"), "is no side of the mesh"),
        ((*BIAS, "material.temperature=0.1 K", "material.band.0.tau_lattice=1 ps"), "Give `cooling` instead"),
    ],
)
def test_refusals(wire, keys, words):
    assert words in wire.refusal(*keys)


def test_heat_that_has_nowhere_to_go_is_refused(tmp_path):
    closed = ("wall.faces.specularity=0", "source.a.power=1 W/m^2", "lattice.conductivity=1 W/(m K)")
    assert "nothing takes heat out" in Bench(tmp_path, METAL).refusal(*closed)
