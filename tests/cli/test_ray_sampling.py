"""Too few steps in a cell make rays conduct too little. The DUGKS has no such bias."""

from functools import partial
from pathlib import Path

import pytest
from harness import summary_of_run

CHANNEL = Path(__file__).with_name("long_channel.toml")
VIA = Path(__file__).parents[2] / "inputs" / "examples" / "via.toml"
RAYS, DUGKS, NO_BARS = "solver.method=rays", "solver.method=implicit", "solver.estimate_errors=false"


solved = partial(summary_of_run, case=CHANNEL)


def voltage(report):
    return report["contacts"]["source"]["voltage"]


@pytest.fixture(scope="module")
def exact(tmp_path_factory):
    return voltage(solved(tmp_path_factory.mktemp("dugks"), DUGKS, NO_BARS))


def test_a_long_rough_channel_is_right_on_a_fine_mesh(out, exact):
    assert voltage(solved(out, RAYS, NO_BARS)) == pytest.approx(exact, rel=5e-3)


@pytest.mark.parametrize("density", [0.25, 0.5, 1])
def test_the_error_bar_covers_the_bias(out, exact, density):
    report = solved(out, RAYS, f"solver.ray_density={density}")
    error = abs(voltage(report) - exact)
    assert error < voltage(report["errors"]) < 5 * error


def test_a_conserved_current_has_no_bias(out):
    assert solved(out, RAYS)["errors"]["contacts"]["drain"]["current"] < 1e-3 * 1e-6


def test_both_methods_agree_on_a_rough_via(out):
    pairs = NO_BARS, "interface.barrier.transmission=1"
    dugks = solved(out, DUGKS, *pairs, "momentum.polar=8", "momentum.azimuthal=16", case=VIA)
    assert voltage(solved(out, RAYS, *pairs, case=VIA)) == pytest.approx(voltage(dugks), rel=1e-2)
