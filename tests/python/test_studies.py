"""Studies run, load and plot."""

import fermiflux
import numpy as np
import pytest
from devices import COARSE, FILM, ODD_NAME, program, sheet


def test_resistance_against_one_key_for_each_value_of_another(tmp_path):
    contacts = {ODD_NAME: {"on": "xmin", "current": "1 uA"}, "out": {"on": "xmax"}}
    varied = {"wall.edges.specularity": np.array([0, 2, 1]), "material.band.0.tau_mr": "1 ps:10 fs:4:log"}
    with pytest.warns(fermiflux.SolverWarning, match="4 points failed") as caught:
        fermiflux.sweep(sheet(contact=contacts), varied, output=tmp_path)
    assert caught[0].filename == __file__
    with pytest.warns(fermiflux.SolverWarning, match="4 of the 12 points"):
        sweep = fermiflux.load(tmp_path)
    assert sweep.varied == ("wall.edges.specularity", "material.band.0.tau_mr")
    assert sweep.units["material.band.0.tau_mr"] == "s"
    assert list(sweep.table["status"][3:5]) == ["done", "failed"]
    assert "specularity" in sweep.table["message"][4]

    names = (ODD_NAME, "out", ODD_NAME)
    resistance = sweep.resistance(*names)
    single = fermiflux.run(sheet(contact=contacts), {"material.band.0.tau_mr": "1 ps"})
    assert resistance[0] == pytest.approx(single.resistance(*names), rel=1e-5, abs=0)
    assert list(np.isnan(resistance)) == [False] * 4 + [True] * 4 + [False] * 4

    figure = fermiflux.plot(sweep, resistance=names)
    (axes,) = figure.axes
    assert (axes.get_xlabel(), axes.get_xscale()) == ("material.band.0.tau_mr (ps)", "log")
    assert axes.get_ylabel() == "resistance (kΩ)"
    assert axes.lines[0].get_xdata()[[0, -1]] == pytest.approx([0.01, 1])
    assert axes.lines[-1].get_ydata() == pytest.approx(resistance[:7:-1] / 1e3)
    figure.canvas.draw()
    with pytest.raises(fermiflux.InputError, match="no contact is named 'nobody'"):
        sweep.resistance("nobody", "out", "out")


def test_a_harmonic_sweep_over_text():
    case = sheet(solver={"mode": "harmonic", "frequency": "100 GHz"})
    sweep = fermiflux.sweep(case, {"title": ["=$a^$", "<b>, c:d"]})
    assert sweep.directory is None
    assert "<td>&lt;b&gt;, c:d</td>" in sweep._repr_html_()
    assert list(sweep.table["title"]) == ["=$a^$", "<b>, c:d"]
    figure = fermiflux.plot(sweep, "contacts.in.current")
    assert figure.axes[1].lines[0].get_ydata() == pytest.approx(
        np.angle(sweep.table["contacts.in.current"], deg=True)
    )
    figure.canvas.draw()


def test_a_conductance_beside_a_run(tmp_path):
    overrides = COARSE | {"solver.response": "linear"}
    run = fermiflux.run(FILM, overrides, output=tmp_path)
    assert "thermal (W/(K m^2))" in fermiflux.conductance(FILM, overrides, output=tmp_path)._repr_html_()
    assert isinstance(fermiflux.load(tmp_path), fermiflux.Result)
    with pytest.raises(fermiflux.InputError, match="no results of sweep, only of run and conductance"):
        fermiflux.load(tmp_path, "sweep")

    conductance = fermiflux.load(tmp_path, "conductance")
    assert conductance.contacts == ("hot", "cold")
    heat = [run.summary["contacts"][name]["heat_current"] for name in conductance.contacts]
    assert conductance.matrices["thermal"] @ [10, -10] == pytest.approx(heat, rel=1e-5, abs=0)
    (axes,) = fermiflux.plot(conductance, "thermal").axes
    assert axes.get_title() == "thermal (GW/(K m²))"
    assert axes.texts[0].get_text().startswith(f"{heat[0] / 20e9:.3g}\n±")


def test_error_estimates_load(tmp_path):
    case = sheet(solver={"mode": "harmonic", "frequency": "100 GHz"})
    assert "<td>contacts.in.current</td>" in fermiflux.converge(case, output=tmp_path)._repr_html_()
    estimates = fermiflux.load(tmp_path)
    assert (type(estimates), estimates.complete) == (fermiflux.ErrorEstimates, True)
    with pytest.raises(fermiflux.InputError, match="no picture"):
        fermiflux.plot(tmp_path)

    run = fermiflux.run(case, output=tmp_path)
    current = fermiflux.load(tmp_path, "converge").values["contacts.in.current"]
    assert current["value"] == run.summary["contacts"]["in"]["current"]
    assert 0 < current["errors"]["mesh"] < current["error"] < abs(current["value"])
    assert estimates.units["contacts.in.current"] == "A"
    assert program("plot", tmp_path).returncode == 0


def test_lists_of_lists_and_a_restart(tmp_path):
    for _ in range(2):
        sweep = fermiflux.sweep(
            sheet(), {"mesh.cells": [(3, 2)]}, output=tmp_path, restart=any(tmp_path.iterdir())
        )
        assert sweep.table["mean.potential"] == pytest.approx([5e-4])
    with pytest.raises(fermiflux.InputError, match="overwrite"):
        fermiflux.sweep(sheet(), {"mesh.cells": [(3, 2)]}, output=tmp_path)
    with pytest.raises(fermiflux.InputError, match="expected a list"):
        fermiflux.sweep(sheet(), {"solver.cfl": 0.5})


def test_unfinished_studies_raise():
    with pytest.raises(fermiflux.NotConvergedError) as raised:
        fermiflux.conductance(sheet(), {"solver.max_steps": 1})
    assert raised.value.result.converged is False
    with pytest.raises(fermiflux.NotConvergedError) as raised:
        fermiflux.converge(sheet(), {"solver.max_steps": 1})
    assert raised.value.result is None
