"""Holds each case under tests/cases against the expected.json of its folder.

That file maps a case's name to its checks, and each check from a key to [value, absolute tolerance].
"""

import pytest
from acceptance import FOLDERS, expectations, figures, number, samples, solved


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_every_case_has_checks(folder):
    checked = {name for name, checks in expectations(folder).items() if checks}
    assert checked == {path.stem for path in folder.glob("*.toml")}


@pytest.mark.parametrize(
    ("case", "checks"),
    [
        pytest.param(folder / f"{name}.toml", checks, id=f"{folder.name}/{name}")
        for folder in FOLDERS
        for name, checks in expectations(folder).items()
    ],
)
def test_case(case, checks):
    results = solved(case)
    found = {key: number(results, key) for key in checks}
    assert found == {key: pytest.approx(value, abs=tolerance) for key, (value, tolerance) in checks.items()}


def test_error_bars_hold_the_true_errors_and_are_not_far_above_them():
    found = figures(samples())
    assert found["values"] > 200
    assert found["within twice"] >= 0.95
    assert found["largest"] < 5
    assert found["median overestimate"] < 5
