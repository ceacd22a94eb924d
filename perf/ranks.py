#!/usr/bin/env python3
"""Solves a steady case on several counts of ranks, and prints the iterations and the memory of a rank.

Memory is in MB, of the rank that has most and on average. It needs Linux, but no core for each rank.
"""

import argparse
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHEET = ROOT / "tests" / "cases" / "linear" / "graphene_dc.toml"
SHEET_SETTINGS = ["mesh.cells=[160,320]", "momentum.azimuthal=64"]
WATCH = "--watch-rank"


def is_iterating(results: Path) -> bool:
    history = results / "history.csv"
    has_row = history.exists() and history.read_bytes().count(b"\n") > 1
    return has_row and not (results / "summary.json").exists()


def watch_rank(folder: Path, words: list[str]) -> int:
    """Runs one rank, and leaves its peak and its median while it iterates in the folder."""
    samples = []
    # The launcher may talk to the rank through an open file.
    with subprocess.Popen(words, close_fds=False) as rank:
        while rank.poll() is None:
            if is_iterating(folder / "results"):
                pages = int(Path(f"/proc/{rank.pid}/statm").read_text().split()[1])
                samples.append(pages * resource.getpagesize())
            time.sleep(0.02)
    peak = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    found = {"peak": peak, "iterating": statistics.median(samples) if samples else None}
    with tempfile.NamedTemporaryFile("w", suffix=".rank", dir=folder, delete=False) as file:
        json.dump(found, file)
    return rank.returncode


def most_and_mean(sizes: list[float | None]) -> list[str]:
    known = [size / 1e6 for size in sizes if size is not None]
    if len(known) < len(sizes):
        return ["too brief"] * 2
    return [f"{max(known):.0f}", f"{statistics.mean(known):.0f}"]


def measure(launcher: str, ranks: int, run: list[str]) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        words = [launcher, "-n", str(ranks), sys.executable, __file__, WATCH, name]
        words += [*run, "--output", str(folder / "results")]
        # Open MPI otherwise refuses more ranks than cores.
        crowding = {
            "OMPI_MCA_rmaps_base_oversubscribe": "1",
            "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
            "KOKKOS_DISABLE_WARNINGS": "1",
        }
        if subprocess.run(words, env={**crowding, **os.environ, "OMP_NUM_THREADS": "1"}).returncode != 0:
            raise SystemExit(f"the run on {ranks} ranks failed")
        summary = json.loads((folder / "results" / "summary.json").read_text(encoding="utf-8"))
        found = [json.loads(path.read_text()) for path in folder.glob("*.rank")]
    if summary["ranks"] != ranks:
        raise SystemExit("the ranks did not find each other; build with the MPI of this mpiexec")
    sizes = [text for key in ("peak", "iterating") for text in most_and_mean([rank[key] for rank in found])]
    return [str(ranks), str(summary["iterations"]), *sizes]


def main() -> None:
    if sys.argv[1:2] == [WATCH]:
        sys.exit(watch_rank(Path(sys.argv[2]), sys.argv[3:]))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, nargs="?", help="by default the graphene sheet on 160 x 320 cells")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="overrides a key")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2, 4, 8])
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="the build folder")
    arguments = parser.parse_args()
    program = arguments.build.resolve() / "bin" / "fermiflux"
    if not program.exists():
        parser.error(f"there is no {program}; run cmake --build {arguments.build} first")
    launcher = shutil.which("mpiexec")
    if launcher is None:
        parser.error("mpiexec is not on the PATH")
    settings = ["solver.estimate_errors=false", *([] if arguments.case else SHEET_SETTINGS), *arguments.set]
    run = [str(program), "run", str(arguments.case or SHEET), "--quiet"]
    run += [word for setting in settings for word in ("--set", setting)]
    print("| Ranks | Iterations | Peak, most | Peak, mean | Iterating, most | Iterating, mean |")
    print("| --- " * 6 + "|", flush=True)
    for ranks in arguments.ranks:
        print(f"| {' | '.join(measure(launcher, ranks, run))} |", flush=True)


if __name__ == "__main__":
    main()
