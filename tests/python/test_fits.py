"""Fits find known times, with the errors that the data allows."""

import json
import os
import re
import signal
import subprocess
import sys

import fermiflux
import numpy as np
import pytest
from devices import sheet
from fermiflux._commands import fit as fit_command
from fermiflux._toml import document
from scipy.optimize import curve_fit

TAU_MR, TAU_MC, FIELD = "material.band.0.tau_mr", "material.band.0.tau_mc", "drive.magnetic_field"
ALONG_X, ALONG_Y = "mean.current_density.0", "mean.current_density.1"
CHARGE, HBAR = 1.602176634e-19, 1.054571817e-34

BULK = sheet(mesh={"size": ["1 um"], "cells": [1], "periodic": ["x"]}, contact={}, wall={})
BULK["drive"] = {"electric_field": ["1 V/m"]}
CHANNEL = sheet(mesh={"size": ["1 um"], "cells": [24]}, contact={}, momentum={"azimuthal": 24})
CHANNEL["drive"] = {"electric_field": [0, "1 V/m"]}

pytestmark = pytest.mark.filterwarnings("ignore::fermiflux.SolverWarning")


def drude(field, tau, density=1e16):
    """The current along the electric field, in the graphene of these cases."""
    mobility = CHARGE * tau * 1e6 / (HBAR * np.sqrt(np.pi * density))
    return CHARGE * density * mobility / (1 + (mobility * field) ** 2)


def noisy(values, noise, seed=0):
    return values + np.random.default_rng(seed).normal(0, noise, len(values))


def test_two_times_from_two_curves(tmp_path):
    truth = {TAU_MR: 2e-12, TAU_MC: 0.15e-12}
    varied = {"material.density": ["1e12 cm^-2", "2e12 cm^-2"], FIELD: "0:0.8 T:3"}
    table = fermiflux.sweep(CHANNEL, varied, {key: f"{value} s" for key, value in truth.items()}).table
    data = {key: table[key] for key in varied} | {
        ALONG_Y: noisy(table[ALONG_Y], 5e-5),
        f"{ALONG_Y}.error": 5e-5,
    }
    fit = fermiflux.fit(CHANNEL, data, {TAU_MR: "1.3 ps", TAU_MC: 0.25e-12}, output=tmp_path)
    assert fit.converged
    for key, value in truth.items():
        found = fit.parameters[key]
        assert abs(found["value"] - value) < 2.5 * found["error"] < 0.2 * value
    assert (fit.degrees_of_freedom, len(fit.curves)) == (4, 2)
    assert 0.5 < fit.correlations[TAU_MR][TAU_MC] == fit.correlations[TAU_MC][TAU_MR] < 0.95

    written = json.loads((tmp_path / "fit.json").read_text())
    assert written["parameters"] == fit.parameters == fermiflux.load(tmp_path).parameters
    assert written["parameters"][TAU_MR]["unit"] == "s"
    again = fermiflux.run(CHANNEL, fit.overrides).summary["mean"]["current_density"][1]
    assert fit.curves[0].fitted[0] == pytest.approx(again, rel=1e-5)
    above, _ = fermiflux.plot(fit).axes
    assert [text.get_text()[:11] for text in above.get_legend().get_texts()] == ["density = 1", "density = 2"]
    assert TAU_MC in fit._repr_html_()


@pytest.mark.parametrize(("count", "weighted"), [(201, True), (5, False)])
def test_values_and_errors_are_those_of_drudes_formula(tmp_path, count, weighted):
    """The long curve has a peak that nine evenly spaced nodes would not resolve."""
    field = np.linspace(-0.2, 0.8, count)
    measured = noisy(drude(field, 1e-12), 1e-4)
    errors = {"sigma": np.full(count, 1e-4), "absolute_sigma": True} if weighted else {}
    (tau,), ((variance,),) = curve_fit(lambda b, ps: drude(b, 1e-12 * ps), field, measured, [1], **errors)
    data = {FIELD: field, ALONG_X: measured} | ({f"{ALONG_X}.error (mA/m)": 0.1} if weighted else {})
    fit = fermiflux.fit(BULK, data, {TAU_MR: "0.95 ps"}, {"momentum.azimuthal": 16}, output=tmp_path)
    found = fit.parameters[TAU_MR]
    assert found["error"] == pytest.approx(1e-12 * variance**0.5, rel=0.03, abs=0)
    assert abs(found["value"] - 1e-12 * tau) < 0.4 * found["error"]
    solved = set(re.findall(r'magnetic_field\\": \\"(\S+)', (tmp_path / "fit.journal").read_text()))
    assert 5 <= len(solved) <= max(5, count / 4)


def test_keys_that_the_data_cannot_tell_apart():
    data = {ALONG_X: noisy(np.full(6, drude(0, 3e-13)), 5e-5)}
    with pytest.warns(fermiflux.SolverWarning) as caught:
        fit = fermiflux.fit(BULK, data, {TAU_MR: None, "material.density": None, TAU_MC: "1 ps"})
    assert [str(warning.message) for warning in caught] == fit.warnings
    assert caught[0].filename == __file__
    assert f"cannot tell {TAU_MR} from material.density" in fit.warnings[0]
    assert any(f"hardly determines {TAU_MC}" in warning for warning in fit.warnings)


def test_the_error_of_a_coarse_mesh_is_owned_up_to():
    case = CHANNEL | {"mesh": {"size": ["1 um"], "cells": [8]}}
    viscous = {TAU_MC: "0.1 ps"}
    fine = fermiflux.run(case, viscous | {TAU_MR: "1 ps", "mesh.cells": [128], "momentum.azimuthal": 64})
    data = {ALONG_Y: fine.summary["mean"]["current_density"][1], f"{ALONG_Y}.error": 1e-7}
    fit = fermiflux.fit(case, data, TAU_MR, viscous)
    found = fit.parameters[TAU_MR]
    assert 10 * found["error"] < abs(found["value"] - 1e-12) < 1.5 * found["solver_error"]
    assert "the solver's own error may move" in fit.warnings[0]


def test_a_limit_and_a_bad_model_are_named():
    data = {ALONG_Y: np.full(3, 1.02 * drude(0, 1e-13)), f"{ALONG_Y}.error": 1e-6}
    fit = fermiflux.fit(CHANNEL, data, "wall.edges.specularity")
    assert 0.99 < fit.parameters["wall.edges.specularity"]["value"] <= 1
    assert "does not describe the data" in fit.warnings[0]
    assert any("reached a limit" in warning for warning in fit.warnings)


def test_a_complex_result():
    frequency = np.array([0.1e12, 0.3e12, 1e12])
    current = drude(0, 3e-13) / (1 + 2j * np.pi * frequency * 3e-13)
    data = {"solver.frequency": frequency, f"{ALONG_X}.re": current.real, f"{ALONG_X}.im": current.imag}
    fit = fermiflux.fit(BULK, data, TAU_MR, {"solver": {"mode": "harmonic", "frequency": "1 GHz"}})
    assert fit.parameters[TAU_MR]["value"] == pytest.approx(3e-13, rel=2e-3, abs=0)


def test_a_transient():
    times = np.array([0.1e-12, 0.5e-12])
    data = {"solver.end_time": times, ALONG_X: drude(0, 3e-13) * (1 - np.exp(-times / 3e-13))}
    changes = {"solver": {"mode": "transient", "end_time": "1 ps"}, "mesh.size": ["20 nm"]}
    fit = fermiflux.fit(BULK, data, {TAU_MR: "0.25 ps"}, changes)
    assert fit.parameters[TAU_MR]["value"] == pytest.approx(3e-13, rel=2e-3, abs=0)
    assert np.isnan(fit.parameters[TAU_MR]["solver_error"])
    assert ["no estimate" in fit.warnings[0], "so few values" in fit.warnings[-1]] == [True, True]


def test_the_command_is_stopped_and_continued(tmp_path, capsys):
    (case := tmp_path / "bulk.toml").write_text(document(BULK))
    rows = [f"{1e3 * b};{1e3 * j}".replace(".", ",") for b, j in [(0, 0.0139), (0.1, 0.0078), (0.2, 0.0035)]]
    (data := tmp_path / "data.csv").write_text("\n".join(["B (mT);j (mA/m)", *rows]))
    words = [
        "fit",
        case,
        data,
        "--free",
        f"{TAU_MR}=0.7 ps",
        "--column",
        f"B={FIELD}",
        "--column",
        f"j={ALONG_X}",
    ]
    command = [sys.executable, "-m", "fermiflux", *words]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        for _ in range(3):
            line = process.stdout.readline()
        os.kill(process.pid, signal.SIGTERM)
        assert "--restart" in process.communicate(timeout=60)[1]
    assert (process.returncode, "chi squared" in line) == (4, True)
    journal = tmp_path / "bulk.out/fit.journal"
    kept = journal.read_text()
    journal.write_text(kept + '["cut sh')

    same = {"columns": {"B": FIELD, "j": ALONG_X}, "output": journal.parent}
    with pytest.raises(fermiflux.InputError, match="holds a fit already"):
        fermiflux.fit(case, data, TAU_MR, **same)
    with pytest.raises(fermiflux.InputError, match="the case has changed"):
        fermiflux.fit(case, data, TAU_MR, {"material.density": "2e12 cm^-2"}, restart=True, **same)
    assert fit_command.main([*map(str, words[1:]), "--restart", "--output", str(journal.parent)]) == 0
    assert capsys.readouterr().out.splitlines()[2].split()[:2] == ["0", "solves"]
    assert set(kept.splitlines()) < set(journal.read_text().splitlines())
    assert (journal.parent / "fit.png").exists()
    value = fermiflux.load(journal.parent).parameters[TAU_MR]["value"]
    assert value == pytest.approx(1e-12, rel=0.03, abs=0)
    with pytest.raises(fermiflux.InputError, match="no result"):
        fermiflux.fit(case, {"resistances.xx": [1, 2]}, TAU_MR, output=journal.parent, overwrite=True)
    assert fermiflux.load(journal.parent).parameters[TAU_MR]["value"] == value


@pytest.mark.parametrize(
    ("free", "data", "message"),
    [
        (TAU_MC, {}, "no finite value.*give a start"),
        ({"material.band.0.tau": "1 ps"}, {}, "unknown key"),
        ({TAU_MR: "2 ps:1 ps:3 ps"}, {}, "between two finite limits"),
        ({TAU_MR: "1 um"}, {}, "tau_mr"),
        ({FIELD: "1 T"}, {}, "is free, but the data has a column"),
        (TAU_MR, {"mean.current_density.1 (V)": [1, 2]}, "is in A/m, but its heading"),
        (TAU_MR, {"mean.current.0": [1, 2]}, "no result mean.current.0; it has such as mean.current_density"),
        (TAU_MR, {"material.density (K)": [1, 1]}, "material.density"),
        ([TAU_MR, "material.density"], {}, "2 values cannot determine 2 keys"),
    ],
)
def test_wrong_requests_are_named(free, data, message):
    with pytest.raises(fermiflux.InputError, match=message):
        fermiflux.fit(BULK, {FIELD: [0, 1], ALONG_X: [1, 2]} | data, free)
