"""Resistances, walls and errors load and plot. Made-up errors replace the program's, to be known."""

import csv
import json

import fermiflux
import numpy as np
import pytest
from devices import sheet

CONTACTS = {"in": {"on": "xmin", "current": "1 uA"}, "out": {"on": "xmax"}}
CASE = sheet(contact=CONTACTS, resistance={"two.point": {"plus": "in", "minus": "out", "source": "in"}})


def set_errors(path, errors):
    path.write_text(json.dumps(json.loads(path.read_text()) | {"errors": errors}))


def test_a_run(tmp_path):
    result = fermiflux.run(CASE, {"solver.estimate_errors": False}, output=tmp_path)
    assert result.resistances == {"two.point": pytest.approx(result.resistance("in", "out", "in"))}
    assert result.walls["edges"]["shear_force"][0] == result.history["walls.edges.shear_force.0"][-1] != 0
    assert result.errors == {}
    set_errors(
        tmp_path / "summary.json", {"mean": {"heat_flux": [1, None, 0]}, "resistances": {"two.point": 2}}
    )
    result = fermiflux.load(tmp_path)
    np.testing.assert_equal(result.errors["mean"]["heat_flux"], [1, np.nan, 0])
    assert " ± 2 ohm" in repr(result)
    assert " ± 2</td><td>ohm" in result._repr_html_()


@pytest.mark.parametrize(("points", "mode"), [(3, "steady"), (26, "steady"), (3, "harmonic")])
def test_a_sweep(tmp_path, points, mode):
    harmonic = {"solver.mode": mode, "solver.frequency": "100 GHz"} if mode == "harmonic" else {}
    fermiflux.sweep(CASE, {"wall.edges.specularity": f"0:1:{points}"}, harmonic, output=tmp_path)
    with (tmp_path / "sweep.csv").open(newline="") as file:
        rows = [row | {"resistances.two.point.error": 50} for row in csv.DictReader(file)]
    with (tmp_path / "sweep.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)

    sweep = fermiflux.load(tmp_path)
    values = sweep.resistances["two.point"]
    np.testing.assert_allclose(values, sweep.resistance("in", "out", "in"))
    assert list(sweep.errors["resistances.two.point"]) == [50] * points
    assert sweep.walls["edges"]["slip_velocity"].shape == (points, 3)

    axes = fermiflux.plot(sweep).axes
    assert "resistance" in axes[0].get_ylabel()
    factor = 1e3 if "kΩ" in axes[0].get_ylabel() else 1
    drawn = np.concatenate([path.vertices[:, 1] for path in axes[0].collections[0].get_paths()]) * factor
    assert [drawn.min(), drawn.max()] == pytest.approx([abs(values).min() - 50, abs(values).max() + 50])
    assert bool(axes[0].containers) == (points == 3)
    if harmonic:
        (_, low), (_, high) = axes[1].collections[0].get_segments()[0]
        assert np.sin(np.radians(high - low) / 2) == pytest.approx(50 / abs(values[0]))
    assert len(fermiflux.plot(sweep, "walls.*").axes) == (14 if harmonic else 7)


def test_a_conductance(tmp_path):
    matrix = fermiflux.conductance(CASE, output=tmp_path).matrices["conductance"]
    set_errors(tmp_path / "conductance.json", {"conductance": [[matrix[0, 0] / 10, None], [None, None]]})
    loaded = fermiflux.load(tmp_path)
    assert loaded.resistances["two.point"] == pytest.approx(1 / matrix[0, 0])
    assert loaded.units["resistance"] == "ohm"
    texts = fermiflux.plot(loaded, "conductance").axes[0].texts
    assert ["±" in text.get_text() for text in texts] == [True, False, False, False]
