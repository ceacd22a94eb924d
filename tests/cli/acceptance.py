"""Runs the cases under tests/cases, and holds their error bars against their true errors.

As a program it prints those figures, and draws them into the file that it is given.
"""

import json
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from harness import command, execute, settings, summary

CASES = Path(__file__).parents[1] / "cases"
SECONDS_FOR_A_CASE = 900
FOLDERS = sorted(path for path in CASES.iterdir() if path.is_dir())


def expectations(folder):
    return json.loads((folder / "expected.json").read_text(encoding="utf-8"))


@cache
def solved(case, *keys):
    """Unlike the small cases of the other tests, these use all cores."""
    with tempfile.TemporaryDirectory() as out:
        words = command("run", case, "--output", out, "--quiet", *settings(*keys))
        result = subprocess.run(words, capture_output=True, text=True, timeout=SECONDS_FOR_A_CASE)
        assert result.returncode == 0, result.stderr
        return summary(Path(out))


def number(results, key):
    """A key is a dotted path in summary.json, or the difference of two as 'a - b'."""
    path, minus, other = key.partition(" - ")
    value = results
    for name in path.split("."):
        value = value[int(name) if isinstance(value, list) else name]
    return value - number(results, other) if minus else value


def grids_of(case):
    """The case as it is; with a half and a quarter of its cells; and with fewer angles or rays."""
    filled_in = tomllib.loads(execute(command("check", case)).stdout)
    cells = np.array(filled_in["mesh"].get("cells", [0]))
    coarser = [
        (f"mesh.cells={np.maximum(cells // n, np.minimum(cells, 2)).tolist()}",)
        for n in (2, 4)
        if cells.max() >= 2 * n
    ]
    if solved(case)["method"] == "rays":
        fewer = ["solver.ray_density=0.25"]
    else:
        counts = filled_in["momentum"]
        fewer = [
            f"momentum.{key}={max(counts[key] // 16 * 8, 4)}"
            for key in ("polar", "azimuthal")
            if key in counts
        ]
    return [(), *coarser, (*(coarser[0] if coarser else ()), *fewer)]


@dataclass
class Sample:
    """Both errors are relative to the value."""

    name: str
    method: str
    true: float
    estimate: float


def samples_of(case, sharpness, keys):
    results = solved(case, *keys)
    if any(".span" in warning for warning in results["warnings"]):
        return  # Those cells hold another device.
    checks = expectations(case.parent)[case.stem]
    for key, (value, tolerance) in checks.items():
        # An error bar belongs to one whole result. A tolerance beyond the value says that it is zero.
        if " - " in key or key.endswith(".im") or tolerance > abs(value):
            continue
        path = key.removesuffix(".re")
        miss = number(results, key) - value
        if path != key:
            value = complex(value, checks[path + ".im"][0])
            miss = complex(number(results, key), number(results, path + ".im")) - value
        size = abs(value - 300 if key.endswith("temperature") else value)
        doubt = max(sharpness * size, 0.5 * 10 ** (np.floor(np.log10(abs(value))) - 6))  # It has 7 digits.
        estimate = number(results["errors"], path)
        if max(abs(miss), estimate) > 4 * doubt:
            yield Sample(f"{case.stem} {keys} {path}", results["method"], abs(miss) / size, estimate / size)


def samples():
    sharpness = json.loads((CASES / "sharpness.json").read_text(encoding="utf-8"))
    return [
        sample
        for pattern, share in sharpness.items()
        for case in sorted(CASES.glob(pattern + ".toml"))
        for keys in grids_of(case)
        for sample in samples_of(case, share, keys)
    ]


def figures(found):
    ratios = np.array([sample.true / sample.estimate for sample in found])
    return {
        "values": len(found),
        "within twice": float(np.mean(ratios < 2)),
        "largest": float(ratios.max()),
        "median overestimate": float(1 / np.median(ratios)),
    }


def draw(found, path):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(5, 4.6), layout="constrained")
    span = np.array([1e-7, 1])
    for factor, style, label in [(1, "-", "true = estimate"), (2, "--", "twice"), (5, ":", "five times")]:
        axes.loglog(span, factor * span, style, color="0.4", linewidth=1, label=label)
    for method, label in [("implicit", "DUGKS"), ("rays", "rays")]:
        points = np.array([(sample.estimate, sample.true) for sample in found if sample.method == method])
        axes.loglog(*points.T, ".", label=label, alpha=0.7)
    axes.set(xlabel="Estimated relative error", ylabel="True relative error", xlim=(1e-6, 1), ylim=span)
    axes.legend()
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    everything = samples()
    for one in sorted(everything, key=lambda sample: sample.estimate / sample.true)[:20]:
        print(f"{one.true / one.estimate:5.2f}  {one.true:.1e}  {one.name}")
    print(figures(everything))
    draw(everything, sys.argv[1])
