#!/usr/bin/env python3
"""Turns result files of run.py into Markdown tables and a plot, to compare machines and back ends."""

import argparse
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1

Record = dict[str, Any]
Column = tuple[str, Callable[[Record], str]]

STEP_COLUMNS: list[Column] = [
    ("Ranks x threads", lambda run: f"{run['ranks']} x {run['threads']}"),
    ("Updates/s", lambda run: f"{run['updates_per_second']:.2e}"),
    ("Copy rate", lambda run: f"{run['copy_rate']:.2e}"),
    ("Ratio", lambda run: f"{run['ratio']:.1%}"),
    ("Bytes per unknown", lambda run: f"{run['bytes_per_unknown']:.1f}"),
]
SOLVE_COLUMNS: list[Column] = [
    ("Iterations", lambda run: str(run["iterations"])),
    ("Seconds", lambda run: f"{run['seconds']:.2f}"),
    ("At a copy rate of 2e9", lambda run: f"{run['scaled_seconds']:.2f}"),
    ("MB", lambda run: f"{run['bytes'] / 1e6:.0f}"),
]


def load(path: Path) -> Record:
    try:
        results: Record = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise SystemExit(f"cannot read {path}: {error}") from error
    if (
        not isinstance(results, dict)
        or results.get("format_version") != FORMAT_VERSION
        or "steps" not in results
    ):
        raise SystemExit(f"{path} is not a result file of perf/run.py in format {FORMAT_VERSION}")
    if results["tiny"]:
        results["label"] += " (tiny)"
    return results


def table(machines: Sequence[Record], sections: Sequence[str], columns: Sequence[Column]) -> str:
    rows = [["Workload", "Machine", *(title for title, _ in columns)], ["---"] * (2 + len(columns))]
    rows += [
        [run["name"], machine["label"].replace("|", r"\|"), *(text(run) for _, text in columns)]
        for section in sections
        for machine in machines
        for run in machine[section]
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plot(machines: Sequence[Record], path: Path) -> None:
    # Imported here, so that the tables need nothing installed.
    from matplotlib.figure import Figure

    series: list[tuple[str, list[Record]]] = [
        (
            f"{machine['label']}, {threads} thread{'s' * (threads > 1)}",
            [run for run in machine["steps"] if run["threads"] == threads],
        )
        for machine in machines
        for threads in sorted({run["threads"] for run in machine["steps"]})
    ]
    names = list(dict.fromkeys(run["name"] for _, runs in series for run in runs))
    figure = Figure(figsize=(9, 2 + 0.2 * len(names) * len(series)), layout="constrained")
    speed, ratio = figure.subplots(1, 2, sharey=True)
    height = 0.8 / len(series)
    for index, (label, runs) in enumerate(series):
        places = [names.index(run["name"]) + (index + 0.5) * height - 0.4 for run in runs]
        speed.barh(
            places, [run["updates_per_second"] / 1e6 for run in runs], height, label=label.replace("$", r"\$")
        )
        ratio.barh(places, [100 * run["ratio"] for run in runs], height)
    speed.set_yticks(range(len(names)), names)
    speed.invert_yaxis()
    speed.set_xlabel("Million updates per second")
    ratio.set_xlabel("Share of the copy rate (%)")
    speed.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, nargs="+")
    parser.add_argument("--plot", type=Path, help="a picture to write, such as speeds.png; needs Matplotlib")
    arguments = parser.parse_args()
    machines = [load(path) for path in arguments.results]
    print(table(machines, ["steps", "ranks", "growth"], STEP_COLUMNS), end="\n\n")
    print(table(machines, ["solves"], SOLVE_COLUMNS))
    if arguments.plot:
        plot(machines, arguments.plot)


if __name__ == "__main__":
    main()
