"""Gates, against plasma waves in an ideal fluid and the RC line."""

import numpy as np
import pytest
from couplings import CHARGE, GRAPHENE, HBAR, QUANTUM_CAPACITANCE, SPEED, Bench, amplitude, column
from harness import history, needs_mpi

TRANSISTOR = f"""{GRAPHENE}
tau_mc = "0.1 ps"
[mesh]
size = ["1 um"]
cells = [40]
[momentum]
azimuthal = 16
[contact.source]
on = "xmin"
[contact.drain]
on = "xmax"
[gate.top]
capacitance = "{QUANTUM_CAPACITANCE / 30} F/m^2"
voltage = "1 mV"
[solver]
mode = "harmonic"
response = "linear"
frequency = "500 GHz"
[probe.inside]
at = ["0.3 um"]
"""
SINE = (
    "solver.mode=transient",
    "solver.slope_order=3",
    'gate.top.waveform={ shape = "sine", frequency = "500 GHz" }',
)
SECOND_GATE = ("gate.back.distance=100 nm", "gate.back.permittivity=3.9")


@pytest.fixture
def transistor(tmp_path):
    return Bench(tmp_path, TRANSISTOR)


@pytest.mark.parametrize(
    ("tau_mc", "squared_speed", "share"),
    [
        ("0.1 fs", lambda r: (1 + r) / 2, lambda _: 1),
        ("inf", lambda r: (1 + r) ** 2 / (1 + 2 * r), lambda r: 2 * r / (1 + 2 * r)),
    ],
    ids=["fluid", "collisionless"],
)
@pytest.mark.parametrize("stiffening", [3, 200])
def test_a_plasma_wave_has_its_speed_even_at_ten_times_the_carriers(
    tmp_path, stiffening, tau_mc, squared_speed, share
):
    """Without collisions, only a share of the start is in the wave, and the rest dephases."""
    period = 1e-6 / (SPEED * np.sqrt(squared_speed(stiffening)))
    bench = Bench(
        tmp_path,
        f"""{GRAPHENE}
        tau_mc = "{tau_mc}"
        [mesh]
        size = ["1 um"]
        cells = [96]
        periodic = ["x"]
        [gate.top]
        capacitance = "{QUANTUM_CAPACITANCE / stiffening} F/m^2"
        [initial]
        shape = "grating"
        wavelength = ["1 um"]
        potential = "1 mV"
        [solver]
        mode = "transient"
        response = "linear"
        end_time = "{10 * period} s"
        [probe.crest]
        at = [0]
        """,
    )
    bench.run("material.band.0.tau_mr=inf")
    rows = history(bench.out)
    time, wave = column(rows, "time"), column(rows, "probes.crest.potential")
    before = np.flatnonzero(wave[:-1] * wave[1:] < 0)
    zeros = time[before] + np.diff(time)[before] * wave[before] / (wave[before] - wave[before + 1])
    assert 2 * np.polyfit(np.arange(len(zeros)), zeros, 1)[0] == pytest.approx(period, rel=2e-3)
    assert np.abs(wave[time > 9 * period]).max() == pytest.approx(1e-3 * share(stiffening), rel=0.03)


def rc_line(*keys):
    """Its cells are 300 mean free paths wide. Also returns its resistance and its capacitance."""
    line = (
        "mesh.size=['100 um']",
        "mesh.cells=[32]",
        "material.band.0.tau_mr=10 fs",
        "material.band.0.tau_mc=inf",
    )
    conductivity = QUANTUM_CAPACITANCE * SPEED**2 * 1e-14 / 2
    return (*line, *keys), 1e-4 / conductivity, 1e-4 * QUANTUM_CAPACITANCE / 31


def test_wide_cells_give_the_admittance_of_an_rc_line(transistor):
    keys, resistance, capacitance = rc_line("solver.frequency=20 MHz")
    found = transistor.conductance(*keys)
    assert found["contacts"] == ["source", "drain", "top"]
    depth = np.sqrt(2j * np.pi * 20e6 * resistance * capacitance)
    own, across = depth / np.tanh(depth) / resistance, -depth / np.sinh(depth) / resistance
    gate = -own - across
    expected = np.array([[own, across, gate], [across, own, gate], [gate, gate, -2 * gate]])
    matrix = np.array([[amplitude(entry) for entry in row] for row in found["conductance"]])
    assert matrix == pytest.approx(expected, rel=3e-3)
    assert np.abs(matrix.sum(axis=0)).max() < 1e-6 * abs(own)


def test_wide_cells_charge_in_time_as_an_rc_line(transistor):
    _, resistance, capacitance = rc_line()
    decay_time = resistance * capacitance / np.pi**2
    keys = rc_line("solver.mode=transient", f"solver.end_time={2 * decay_time} s")[0]
    found = transistor.run(*keys)
    assert found["gates"]["top"]["current"] == pytest.approx(8e-3 / resistance * np.exp(-2), rel=1e-2)
    charge = 1e-3 * capacitance * (1 - 8 / np.pi**2 * np.exp(-2))
    assert (found["mean"]["density"] - 1e16) * CHARGE * 1e-4 == pytest.approx(charge, rel=2e-3)


@pytest.mark.parametrize(
    "keys",
    [(), ("contact.drain.current=0", "drive.magnetic_field=0.2 T", *SECOND_GATE)],
    ids=["plain", "open drain, field and two gates"],
)
def test_a_transient_ends_in_the_harmonic_state(transistor, keys):
    keys = (*keys, "material.band.0.tau_mr=0.3 ps")
    harmonic = transistor.run(*keys)
    transistor.run(*keys, *SINE, "solver.end_time=8 ps")
    rows = [row for row in history(transistor.out) if row["time"] > 6e-12]
    turn = np.exp(2j * np.pi * 500e9 * column(rows, "time"))
    for group, name, quantity in [
        ("contacts", "source", "current"),
        ("probes", "inside", "potential"),
        *(("gates", gate, "current") for gate in harmonic["gates"]),
    ]:
        expected = amplitude(harmonic[group][name][quantity])
        found = column(rows, f"{group}.{name}.{quantity}")
        assert found == pytest.approx((expected * turn).imag, abs=5e-3 * abs(expected))


def test_rays_agree_with_the_dugks(transistor):
    keys = ("material.band.0.tau_mc=1 ps", "drive.magnetic_field=0.1 T", "contact.source.voltage=0.3 mV")
    dugks = transistor.run(*keys, "mesh.cells=[160]", "momentum.azimuthal=128")
    rays = transistor.run(*keys, "solver.method=rays", "solver.ray_density=0.25")
    for group, name in (("gates", "top"), ("contacts", "drain")):
        assert amplitude(rays[group][name]["current"]) == pytest.approx(
            amplitude(dugks[group][name]["current"]), rel=5e-3
        )


def test_an_anisotropic_sheet_is_an_rc_line_too(transistor):
    band = "material.band=[{dispersion='parabolic', effective_mass=[0.1, 0.4], tau_mr='0.1 ps'}]"
    keys = (band, "mesh.size=['100 um']", "mesh.cells=[32]", "momentum.azimuthal=32")
    mass = 9.1093837015e-31
    resistance = 1e-4 * 0.1 * mass / (1e16 * CHARGE**2 * 1e-13)
    capacitance = 1e-4 / (30 / QUANTUM_CAPACITANCE + np.pi * HBAR**2 / (CHARGE**2 * 0.2 * mass))
    depth = np.sqrt(2j * np.pi * 50e6 * resistance * capacitance)
    found = transistor.run(*keys, "solver.frequency=50 MHz")["gates"]["top"]["current"]
    assert amplitude(found) == pytest.approx(2e-3 * depth * np.tanh(depth / 2) / resistance, rel=5e-3)
    decay_time = resistance * capacitance / np.pi**2
    found = transistor.run(*keys, "solver.mode=transient", f"solver.end_time={decay_time} s")["gates"]["top"]
    assert found["current"] == pytest.approx(8e-3 / resistance / np.e, rel=1e-2)
    assert "rays have no gates" in transistor.refusal(band, "solver.method=rays")


def test_a_gate_changes_nothing_but_the_density_of_a_steady_state(tmp_path):
    text = TRANSISTOR.replace('"harmonic"', '"steady"').replace('frequency = "500 GHz"', "")
    gated = Bench(tmp_path, text).run("contact.source.voltage=1 mV")
    start, end = text.index("[gate.top]"), text.index("[solver]")
    (tmp_path / "bare").mkdir()
    bare = Bench(tmp_path / "bare", text[:start] + text[end:]).run("contact.source.voltage=1 mV")
    assert gated["contacts"] == bare["contacts"]
    assert gated["gates"] == {"top": {"voltage": 1e-3, "current": 0}}
    assert (gated["mean"]["density"] - 1e16) * CHARGE == pytest.approx(0.5e-3 * QUANTUM_CAPACITANCE / 31)


def test_an_ac_run_without_a_gate_says_what_it_leaves_out(tmp_path, transistor):
    gated = transistor.run("contact.source.voltage=1 mV", "solver.estimate_errors=true")
    assert not any("Coulomb" in warning for warning in gated["warnings"])
    assert (
        0
        < gated["errors"]["gates"]["top"]["current"]
        < 0.1 * abs(amplitude(gated["gates"]["top"]["current"]))
    )
    start, end = TRANSISTOR.index("[gate.top]"), TRANSISTOR.index("[solver]")
    (tmp_path / "bare").mkdir()
    bare = Bench(tmp_path / "bare", TRANSISTOR[:start] + TRANSISTOR[end:]).run("contact.source.voltage=1 mV")
    assert any("leaves out the Coulomb force" in warning for warning in bare["warnings"])
    assert gated["iterations"] <= 2 * bare["iterations"]


def test_a_gated_transient_restarts_on_other_ranks(transistor):
    keys = (*SINE, "solver.end_time=0.5 ps", "output.interval=0.2 ps", "contact.drain.current=0")
    whole = transistor.run(*keys)
    assert transistor.restarted(50, *keys)["gates"]["top"] == pytest.approx(whole["gates"]["top"], rel=1e-9)


@needs_mpi
def test_ranks_share_a_gated_harmonic_state(transistor):
    one, two = (amplitude(transistor.run(ranks=ranks)["gates"]["top"]["current"]) for ranks in (0, 2))
    assert two == pytest.approx(one, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            ("material.temperature=4 K", "solver.mode=steady", "solver.response=nonlinear"),
            "gate.top: needs solver",
        ),
        (("material.dimension=3", "material.density=1e18 cm^-3"), "gate.top: needs material.dimension"),
        ((*SINE, "solver.end_time=1 ps", "solver.limiter=van_leer"), "under a gate"),
        (("gate.source.capacitance=1 mF/m^2",), "has the name of a contact"),
        (("gate.back.distance=30 nm",), "gate.back.permittivity: is missing"),
    ],
)
def test_refusals(transistor, keys, words):
    assert words in transistor.refusal(*keys)
