"""The script for the paper's figures runs, and its reference curves describe what the solver finds."""

import importlib
import tomllib

import fermiflux
import numpy as np
import pytest
from devices import EXAMPLES, FILM


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES.parent / "paper/figures")
    return importlib.import_module


def test_the_fredholm_equation(script):
    result = fermiflux.run(FILM, {"solver.response": "linear"})
    slab = script("theory").Slab(script("gold").GOLD.shells(count=50), 70e-9, 10, 41)
    heating, _ = slab.profiles()
    assert result.summary["contacts"]["hot"]["heat_current"] == pytest.approx(
        slab.heat_flux(), rel=1e-3, abs=0
    )
    assert result.fields["temperature"] - 300 == pytest.approx(
        np.interp(result.mesh.axes[0], slab.nodes, heating), abs=0.02
    )


def test_navier_stokes(script):
    case = tomllib.loads((EXAMPLES / "graphene_sheet.toml").read_text()) | {"momentum": {"azimuthal": 8}}
    overrides = {
        "material.temperature": "0 K",
        "material.band.0.tau_mr": "1 ps",
        "solver": {"mode": "harmonic", "frequency": "10 GHz"},
    }
    y, ours, theory = script("graphene")._along_edge(fermiflux.run(case, overrides), 1, 10e9)
    # The series neglects the kinetic layers at the contacts, a mean free path of 0.17 um wide.
    assert ours[y > 7] == pytest.approx(theory[y > 7], rel=0.05, abs=0)


def test_finished_runs_are_reused_only_for_the_same_input(script, tmp_path, capsys):
    runs = script("draw").Runs(tmp_path, reuse=True)
    for cells in (4, 4, 5):
        result = runs.solve("cross_plane_70nm_10_cells", {"mesh.cells": [cells], "momentum.polar": 4})
        assert result.mesh.shape == (cells,)
    assert capsys.readouterr().out.count("solved") == 2
