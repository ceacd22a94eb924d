"""The method of rays, against closed forms and the DUGKS."""

from pathlib import Path

import numpy as np
import pytest
from harness import (
    assert_same_bits,
    command,
    environment,
    execute,
    history,
    near,
    needs_mpi,
    run,
    settings,
    summary,
    summary_of_run,
)

from studies import number, read_csv, read_json, study

BAR = Path(__file__).with_name("clean_bar.toml")
NECK = Path(__file__).with_name("neck.msh")
CLEAN = Path(__file__).parents[1] / "cases" / "clean"
CHANNEL, FILM = CLEAN / "channel_zero_field.toml", CLEAN / "film_thin.toml"
CHARGE, HBAR, SPEED, DENSITY = 1.602176634e-19, 1.054571817e-34, 1e6, 1e16  # Of the bar and the channel
MOMENTUM = HBAR * np.sqrt(np.pi * DENSITY)
SHARVIN = 2 * DENSITY * CHARGE**2 / (np.pi * MOMENTUM)  # Per width
RAYS, FEW = "solver.method=rays", "solver.ray_density=0.125"
NO_FIELD = "drive.magnetic_field=0"


def solved(out, *pairs, case=BAR, **options):
    return summary_of_run(out, "solver.estimate_errors=false", *pairs, case=case, **options)


def voltages(report):
    contacts = [contact["voltage"] for contact in report["contacts"].values()]
    return np.array([number(value) for value in (*contacts, report["probes"]["middle"]["potential"])])


def channel_current(out, *pairs, case=CHANNEL):
    return number(solved(out, *pairs, case=case)["mean"]["current_density"][1])


def conductance(out, *pairs):
    study("conductance", out, "--overwrite", *settings(*pairs), case=BAR)
    return np.array([list(map(number, row)) for row in read_json(out / "conductance.json")["conductance"]])


@pytest.mark.parametrize(
    "physics",
    [
        ["material.band.0.mfp_mr=0.4 um", NO_FIELD],
        ["material.band.0.mfp_mc=0.4 um", NO_FIELD],
        ["material.band.0.mfp_mr=0.4 um"],
        ["material.band.0.mfp_mc=0.4 um"],
    ],
    ids=["MR", "MC", "MR in a field", "MC in a field"],
)
def test_the_two_methods_agree(out, physics):
    rays = solved(out, *physics, RAYS, "mesh.cells=[30,15]")
    dugks = solved(out, *physics, "mesh.cells=[50,25]", "momentum.azimuthal=48")
    assert (rays["method"], dugks["method"]) == ("rays", "implicit")
    assert rays["warnings"] == dugks["warnings"] == []
    assert voltages(rays) == pytest.approx(voltages(dugks), rel=3e-3, abs=1e-3 * voltages(dugks)[0])
    for name, tolerance in (("shear_force", 0.01), ("slip_velocity", 0.02)):
        assert rays["walls"]["edges"][name][0] == near(dugks["walls"]["edges"][name][0], tolerance)


def test_the_two_methods_agree_on_warm_electrons_and_holes(out):
    holes = '{dispersion="parabolic", carrier="hole", effective_mass=0.3, edge="130 meV", mfp_mr="0.4 um"}'
    physics = (
        'material={dimension=2, temperature="150 K", chemical_potential="0.1 eV"}',
        'material.band.0={dispersion="linear", fermi_velocity="1e6 m/s", mfp_mr="1 um", mfp_mc="1 um"}',
        f"material.band.1={holes}",
        "momentum.energies=8",
        'drive={temperature_gradient=[0, "1 K/m"], magnetic_field="0.1 T"}',
    )
    rays, dugks = (
        solved(out, *physics, *method, case=CHANNEL)["mean"]
        for method in ((RAYS,), ("momentum.azimuthal=64",))
    )
    for name in ("current_density", "heat_flux"):
        assert rays[name][1] == near(dugks[name][1], 3e-3)


def test_a_sweep_has_no_step_where_the_method_changes(out):
    paths = [0.30, 0.32, 0.34, 0.36]
    common = (NO_FIELD, "mesh.cells=[30,15]")
    reports = [solved(out, *common, f"material.band.0.mfp_mr={path} um") for path in paths]
    assert [report["method"] for report in reports] == ["implicit", "implicit", "rays", "rays"]
    values = ",".join(f"{path} um" for path in paths)
    study("sweep", out, "--vary", f"material.band.0.mfp_mr={values}", *settings(*common), case=BAR)
    swept = np.array([float(row["contacts.source.voltage"]) for row in read_csv(out / "sweep.csv")])
    assert swept == near([report["contacts"]["source"]["voltage"] for report in reports], 1e-5)
    # The resistance is nearly linear in 1 / path, so a step is what the slopes on both sides do not explain.
    gaps = np.diff(1 / np.array(paths))
    slopes = np.diff(swept) / gaps
    assert abs((slopes[1] - (slopes[0] + slopes[2]) / 2) * gaps[1]) < 2e-3 * swept[1]


@pytest.mark.parametrize(
    "physics",
    [[], ["material.band.0.mfp_mc=2 um"], ["solver.mode=harmonic", "solver.frequency=300 GHz"]],
    ids=["MR", "MC", "harmonic"],
)
def test_reversing_the_field_transposes_the_conductance(out, physics):
    forward, backward = (conductance(out, FEW, *physics, f"drive.magnetic_field={b} T") for b in (0.3, -0.3))
    largest = np.abs(forward).max()
    assert np.abs(forward - forward.T).max() > 0.1 * largest
    assert np.abs(forward - backward.T).max() < 1e-4 * largest


@pytest.mark.parametrize("specularity", [0, 0.9])
def test_a_clean_channel_has_fuchss_current_slip_and_shear(out, specularity):
    report = solved(out, f"wall.edges.specularity={specularity}", case=CHANNEL)
    assert report["method"] == "rays"
    path, width = 100e-6, 1e-6
    angle = (np.arange(200_000) + 0.5) / 200_000 * np.pi / 2  # Above the wall
    depth = width / (path * np.sin(angle))
    lacking = (1 - specularity) / (1 - specularity * np.exp(-depth))  # Of the bulk's drift, on leaving a wall
    loss = 2 * np.mean(np.cos(angle) ** 2 * lacking * -np.expm1(-depth) / depth)
    slip = np.mean(np.cos(angle) ** 2 * (2 - lacking * (1 + np.exp(-depth))))
    drift = -CHARGE * path / MOMENTUM
    assert report["mean"]["current_density"][1] == near(-CHARGE * DENSITY * drift * (1 - loss), 1e-3)
    assert report["walls"]["edges"]["shear_force"][1] == near(-CHARGE * DENSITY * width * loss, 1e-3)
    assert report["walls"]["edges"]["slip_velocity"][1] == near(drift * slip, 3e-3)


def test_a_periodic_strip_is_the_channel(out):
    physics = (RAYS, "wall.edges.specularity=0.5", "drive.magnetic_field=0.1 T")
    strip = 'mesh={size=["1 um", "0.4 um"], cells=[10, 2], periodic=["y"]}'
    assert channel_current(out, *physics, strip, FEW) == near(channel_current(out, *physics), 3e-3)


def test_a_fast_drive_keeps_its_phase_between_mirrors(out):
    """A carrier takes 20 radians or more to pass the bar, and two for a cell."""
    guide = ('contact={source={on="xmin"}, drain={on="xmax"}}', "wall.edges.specularity=1", NO_FIELD)
    frequency = 10 / 1e-6 * SPEED / (2 * np.pi)
    fast = ("solver.mode=harmonic", f"solver.frequency={frequency} Hz", "material.band.0.mfp_mr=inf")
    found = conductance(out, *guide, *fast)
    sine = (np.arange(200_000) + 0.5) / 200_000
    passed = np.mean(np.exp(-20j / np.sqrt(1 - sine**2)))
    assert found[0, 0] == near(SHARVIN * 1e-6, 1e-4)
    assert -found[1, 0] / found[0, 0] == near(passed, 0.01)


def test_a_neck_has_sharvins_conductance(out):
    """Its mirrors open out on both sides, so they turn no carrier back."""
    horn = (
        f"mesh={{file='{NECK}', unit='um'}}",
        'contact={source={on="left"}, drain={on="right"}}',
        "wall.edges.specularity=1",
        "material.band.0.mfp_mr=inf",
    )
    assert conductance(out, *horn, NO_FIELD)[0, 0] == near(SHARVIN * 20e-9, 5e-3)


def test_more_rays_give_a_smaller_error(out):
    """The error is irregular, so one density may be good by chance."""
    expected = read_json(CLEAN / "expected.json")["channel_peak"]["mean.current_density.1"][0]

    def worst(*densities):
        case = CLEAN / "channel_peak.toml"
        currents = [channel_current(out, f"solver.ray_density={density}", case=case) for density in densities]
        return np.abs(np.array(currents) / expected - 1).max()

    assert worst(2, 3, 4) < min(1e-3, worst(1 / 8, 3 / 16, 1 / 4) / 4)


def test_a_finer_mesh_keeps_its_rays(out):
    expected = read_json(CLEAN / "expected.json")["channel_peak"]["mean.current_density.1"][0]
    found = channel_current(out, "mesh.cells=[320]", case=CLEAN / "channel_peak.toml")
    assert found == near(expected, 3e-3)


def test_any_count_of_threads_gives_the_same_bits(tmp_path):
    if "OpenMP" not in execute(command("--version")).stdout:
        pytest.skip("built without threads")
    for threads in (1, 3):
        # There may be fewer cores than threads, so none may spin.
        variables = {**environment(), "OMP_NUM_THREADS": str(threads), "OMP_WAIT_POLICY": "passive"}
        assert solved(tmp_path / str(threads), FEW, env=variables)["threads"] == threads
    assert_same_bits(tmp_path / "1", tmp_path / "3")


@pytest.mark.parametrize("ranks", [0, pytest.param(3, marks=needs_mpi)])
def test_a_restart_on_any_ranks_reaches_the_same_state(out, ranks):
    exact = (FEW, "solver.tolerance=1e-10")
    alone = solved(out, *exact)
    solved(out, *exact, "solver.max_steps=4", status=3)
    run(out, "--restart", *settings(*exact), case=BAR, ranks=ranks)
    assert summary(out)["method"] == "rays"
    assert voltages(summary(out)) == near(voltages(alone), 1e-8)
    # A solve that began afresh would take all its iterations again.
    assert history(out)[-1]["step"] < alone["iterations"] + 4


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        (["solver.response=nonlinear", "material.temperature=10 K"], 'solver.response = "linear"'),
        (["material.band.0.mfp_mr=0.1 nm"], "too many cells to resolve a mean free path"),
        (["solver.mode=harmonic", "solver.frequency=1000 THz"], "too many cells to resolve a flight"),
    ],
)
def test_rays_refuse_what_they_cannot_solve(out, pairs, cause):
    assert cause in run(out, *settings(RAYS, *pairs), case=BAR, status=2).stderr


@pytest.mark.parametrize(
    ("name", "pairs", "cause"),
    [
        ("channel_closed_orbits", ["solver.method=implicit"], "cyclotron orbits"),
        ("channel_closed_orbits", ["solver.mode=transient", "solver.end_time=1 ns"], "cyclotron orbits"),
        (
            "channel_peak",
            ["solver.method=implicit", "wall.edges.specularity=0.5", "drive.magnetic_field=0.2 T"],
            "orbits",
        ),
        ("hall_bar", ["solver.response=nonlinear", "material.temperature=10 K"], "cyclotron orbits"),
        ("focusing_first_peak", ["momentum.azimuthal=128"], "the cells cannot resolve the flights"),
        ("focusing_first_peak", ["momentum.azimuthal=32", NO_FIELD], "the angles cannot resolve the flights"),
        ("channel_closed_orbits", [], ""),
        ("channel_closed_orbits", ["solver.method=implicit", "material.band.0.mfp_mr=1 um"], ""),
        ("channel_closed_orbits", ["solver.mode=transient", "solver.end_time=1 ps"], ""),
        ("channel_peak", ["solver.method=implicit"], ""),
        ("focusing_first_peak", ["solver.method=implicit", "material.band.0.mfp_mr=0.2 um"], ""),
    ],
)
def test_the_dugks_warns_of_orbits_that_it_smears(name, pairs, cause):
    warnings = execute(command("check", CLEAN / f"{name}.toml", *settings(*pairs))).stderr
    assert cause in warnings if cause else warnings == ""


def test_the_default_angles_of_the_dugks_resolve_a_thin_film(out):
    expected = read_json(CLEAN / "expected.json")["film_thin"]["mean.current_density.1"][0]
    assert channel_current(out, "solver.method=implicit", case=FILM) == near(expected, 3e-3)
    assert summary(out)["warnings"] == []
    assert channel_current(out, "momentum.polar=16", case=FILM) < 0.98 * expected
    assert "graze" in str(summary(out)["warnings"])


@pytest.mark.parametrize("method", ["implicit", "rays"])
def test_a_field_of_zero_is_no_field(out, method):
    zero = channel_current(out, f"solver.method={method}")
    assert channel_current(out, f"solver.method={method}", 'drive={electric_field=[0, "1 V/m"]}') == zero
    assert zero == near(
        read_json(CLEAN / "expected.json")["channel_zero_field"]["mean.current_density.1"][0], 3e-3
    )
