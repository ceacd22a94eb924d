#!/usr/bin/env python3
"""Times steady solves of this build against another program, such as a release, in alternating runs.

Error estimates are off. It prints a Markdown table of medians. Run nothing else meanwhile.
"""

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LINEAR = ROOT / "tests" / "cases" / "linear"
HALL_BAR = ROOT / "inputs" / "examples" / "hall_bar.toml"
NO_ESTIMATE = "solver.estimate_errors=false"


@dataclass(frozen=True)
class Solve:
    name: str
    case: Path
    settings: tuple[str, ...] = ()
    threads: int = 1
    varied: str | None = None  # Makes it a sweep.
    is_long: bool = False  # It runs once, on this build alone, and only if --only names it.


def sheet(name: str, *settings: str, threads: int = 1, is_long: bool = False) -> Solve:
    return Solve(name, LINEAR / "graphene_dc.toml", settings, threads, is_long=is_long)


FINE = ("momentum.azimuthal=64", "mesh.cells=[160,320]")
CLEANER = ("material.band.0.tau_mr=10 ps", "material.band.0.tau_mc=0.5 ps", "momentum.azimuthal=32")
HOT = ("material.temperature=4 K", "solver.response=nonlinear", "contact.source.current=10 uA")
SOLVES = (
    sheet("graphene_dc", "momentum.azimuthal=64"),
    Solve("graphene_harmonic", LINEAR / "graphene_harmonic.toml", ("momentum.azimuthal=64",)),
    *(Solve(case.stem, case) for case in sorted(LINEAR.glob("gray_square_*.toml"))),
    Solve("devices/hall_bar", ROOT / "tests" / "cases" / "devices" / "hall_bar.toml"),
    sheet("160 x 320, 1 thread", *FINE),
    sheet("160 x 320, 2 threads", *FINE, threads=2),
    sheet("cleaner sheet, 80 x 160", *CLEANER),
    sheet("cleaner sheet, 320 x 640", *CLEANER, "mesh.cells=[320,640]", is_long=True),
    Solve("Hall bar, 41 fields", HALL_BAR, varied="drive.magnetic_field=-0.5 T:0.5 T:41"),
    Solve("Hall bar, 10 uA at 4 K", HALL_BAR, HOT, is_long=True),
    Solve("via", ROOT / "perf" / "workloads" / "via.toml", is_long=True),
    Solve("graphene_dc_50ps", ROOT / "inputs" / "paper" / "graphene_dc_50ps.toml", threads=2, is_long=True),
)


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    iterations: int | None


def copy_case(case: Path, folder: Path) -> Path:
    """With its mesh, and without the named resistances, which the first release does not know."""
    mesh, drawing = case.with_suffix(".msh"), case.with_suffix(".geo")
    if mesh.exists():
        shutil.copy(mesh, folder)
    elif drawing.exists():
        if not shutil.which("gmsh"):
            raise SystemExit(f"{case.name} needs gmsh to make its mesh")
        subprocess.run(["gmsh", "-3", drawing, "-o", folder / mesh.name, "-v", "1"], check=True)
    copy = folder / case.name
    copy.write_text(re.sub(r"(?m)^\[resistance\..*\n(\w.*\n)*", "", case.read_text("utf-8")), "utf-8")
    return copy


def run_once(program: Path, solve: Solve, case: Path) -> Timing:
    trial = subprocess.run([program, "check", case, "--set", NO_ESTIMATE], capture_output=True, check=False)
    settings = [*solve.settings, *([NO_ESTIMATE] if b"unknown key" not in trial.stderr else [])]
    with tempfile.TemporaryDirectory() as output:
        words = [str(program), "sweep" if solve.varied else "run", str(case), "--quiet", "--output", output]
        words += [word for setting in settings for word in ("--set", setting)]
        words += ["--vary", solve.varied] if solve.varied else []
        environment = {**os.environ, "OMP_NUM_THREADS": str(solve.threads)}
        start = time.perf_counter()
        _, status, usage = os.wait4(os.posix_spawn(words[0], words, environment), 0)
        seconds = time.perf_counter() - start
        if status != 0:
            raise SystemExit(f"{' '.join(words)} ended with status {os.waitstatus_to_exitcode(status)}")
        summary = Path(output) / "summary.json"
        iterations = json.loads(summary.read_text("utf-8"))["iterations"] if summary.exists() else None
    return Timing(seconds, 1024 * usage.ru_maxrss / 1e6, iterations)


def row(solve: Solve, programs: list[Path], repeats: int) -> str:
    if solve.is_long:
        programs, repeats = programs[:1], 1
    with tempfile.TemporaryDirectory() as folder:
        case = copy_case(solve.case, Path(folder))
        rounds = [[run_once(program, solve, case) for program in programs] for _ in range(repeats)]
    cells = [solve.name]
    for runs in zip(*rounds, strict=True):
        seconds = statistics.median(run.seconds for run in runs)
        cells += [f"{seconds:.3g}", f"{runs[0].megabytes:.0f}", str(runs[0].iterations or "")]
    if len(programs) > 1:
        cells.append(f"{statistics.median(theirs.seconds / ours.seconds for ours, theirs in rounds):.1f}")
    return f"| {' | '.join(cells + [''] * (8 - len(cells)))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, nargs="?", help="the fermiflux to compare with")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument(
        "--only", metavar="TEXT", help="times the solves with this in their name, long ones too"
    )
    arguments = parser.parse_args()
    programs = [arguments.build / "bin" / "fermiflux", *([arguments.other] if arguments.other else [])]
    for program in programs:
        if not os.access(program, os.X_OK):
            parser.error(f"{program} is not a program")
    chosen = [
        solve for solve in SOLVES if (arguments.only in solve.name if arguments.only else not solve.is_long)
    ]
    if not chosen:
        parser.error(f"no solve has {arguments.only!r} in its name")
    print("| Solve | Seconds | MB | Iterations | Their seconds | Their MB | Their iterations | Speed-up |")
    print("|" + " --- |" * 8)
    for solve in chosen:
        print(row(solve, [program.resolve() for program in programs], max(1, arguments.repeats)), flush=True)


if __name__ == "__main__":
    main()
