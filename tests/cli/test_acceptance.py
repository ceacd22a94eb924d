"""Holds each case under tests/cases against the expected.json of its folder.

That file maps a case's name to its checks, and each check from a key to [value, absolute tolerance].
"""

import json
import subprocess
from pathlib import Path

import pytest
from harness import command, summary

CASES = Path(__file__).parents[1] / "cases"
SECONDS_FOR_A_CASE = 900
FOLDERS = sorted(path for path in CASES.iterdir() if path.is_dir())


def expectations(folder):
    return json.loads((folder / "expected.json").read_text(encoding="utf-8"))


def number(results, key):
    """A key is a dotted path in summary.json, or the difference of two as 'a - b'."""
    path, minus, other = key.partition(" - ")
    value = results
    for name in path.split("."):
        value = value[int(name) if isinstance(value, list) else name]
    return value - number(results, other) if minus else value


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
def test_case(out, case, checks):
    # Unlike the small cases of the other tests, these use all cores.
    words = command("run", case, "--output", out, "--quiet")
    result = subprocess.run(words, capture_output=True, text=True, timeout=SECONDS_FOR_A_CASE)
    assert result.returncode == 0, result.stderr
    results = summary(out)
    found = {key: number(results, key) for key in checks}
    assert found == {key: pytest.approx(value, abs=tolerance) for key, (value, tolerance) in checks.items()}
