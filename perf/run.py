#!/usr/bin/env python3
"""Runs the benchmark suite on a build and writes the results as JSON. Run nothing else meanwhile."""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1
ROOT = Path(__file__).resolve().parents[1]
WORKLOADS = ROOT / "perf" / "workloads"
CASES = ROOT / "tests" / "cases"
# Whole-process times are also given as on a machine that copies this many doubles per second.
STANDARD_COPY_RATE = 2e9

Record = dict[str, Any]


@dataclass(frozen=True)
class Workload:
    name: str
    case: Path
    settings: tuple[str, ...] = ()
    tiny: tuple[str, ...] = ()


def graphene(name: str, cells: str, angles: int, energies: int, *more: str) -> Workload:
    sizes = (f"mesh.cells=[{cells}]", f"momentum.azimuthal={angles}", f"momentum.energies={energies}")
    return Workload(
        name, WORKLOADS / "graphene.toml", sizes + more, ("mesh.cells=[4,20]", "momentum.azimuthal=16")
    )


STEPS = (
    graphene("graphene", "80,160", 128, 32),
    graphene("graphene in a field", "80,160", 64, 32, "drive.magnetic_field=10 mT"),
    Workload("gold slab", WORKLOADS / "gold_slab.toml", tiny=("mesh.cells=[6]",)),
    Workload("drifting metal", WORKLOADS / "drifting_metal.toml", tiny=("mesh.cells=[6]",)),
    Workload("gold cube", WORKLOADS / "gold_cube.toml", tiny=("mesh.cells=[3,3,3]",)),
    Workload(
        "gold cube with N",
        WORKLOADS / "gold_cube.toml",
        ("material.band.0.tau_mc=100 fs",),
        ("mesh.cells=[3,3,3]",),
    ),
)
GROWTH = (
    graphene("base", "40,80", 64, 32),
    graphene("10 x cells", "128,250", 64, 32),
    graphene("10 x angles", "40,80", 640, 32),
    graphene("10 x energies", "40,80", 64, 320),
)
SQUARE = ("momentum.polar=8", "momentum.azimuthal=32")
FEW_RAYS = ("solver.ray_density=0.1",)
SOLVES = (
    *(
        Workload(name, CASES / "linear" / f"{name}.toml", ("momentum.azimuthal=64",), ("mesh.cells=[4,20]",))
        for name in ("graphene_dc", "graphene_harmonic")
    ),
    *(
        Workload(case.stem, case, SQUARE, ("mesh.cells=[6,6]",))
        for case in sorted((CASES / "linear").glob("gray_square_*.toml"))
    ),
    Workload(
        "graphene_dc_vortices", CASES / "paper" / "graphene_dc_vortices.toml", tiny=("mesh.cells=[4,20]",)
    ),
    *(
        Workload(case.stem, case, tiny=("mesh.cells=[6]",))
        for pattern in ("cross_plane_*.toml", "thermoelectric_*.toml")
        for case in sorted((CASES / "paper").glob(pattern))
    ),
    *(
        Workload(case.stem, case, tiny=("momentum.azimuthal=8", "solver.tolerance=0.5"))
        for case in sorted((CASES / "devices").glob("*.toml"))
    ),
    *(
        Workload(f"clean/{case.stem}", case, tiny=FEW_RAYS)
        for case in sorted((CASES / "clean").glob("*.toml"))
    ),
)
# It takes seconds, and is timed on one thread and on all.
THREADED = Workload(
    "clean/focusing_third_peak, 8 x rays",
    CASES / "clean" / "focusing_third_peak.toml",
    ("solver.ray_density=8",),
    FEW_RAYS,
)


@dataclass(frozen=True)
class Suite:
    programs: Path
    launcher: str | None
    repeats: int
    is_tiny: bool

    def settings(self, workload: Workload) -> tuple[str, ...]:
        return workload.settings + (workload.tiny if self.is_tiny else ())

    def time_steps(self, workload: Workload, threads: int, ranks: int = 1) -> Record:
        """The fastest of the repeats, since whatever else a machine does can only slow a run down."""
        words = [str(self.programs / "fermiflux-benchmark"), str(workload.case), *self.settings(workload)]
        if self.is_tiny:
            words += ["--seconds=0", "--copy-megabytes=1"]
        if ranks > 1 and self.launcher:
            words = [self.launcher, "-n", str(ranks), *words]
        runs: list[Record] = [
            json.loads(subprocess.check_output(words, env=with_threads(threads))) for _ in range(self.repeats)
        ]
        best = {"name": workload.name, **max(runs, key=lambda run: run["updates_per_second"])}
        speed = f"{best['updates_per_second']:.3g} updates/s, {best['ratio']:.1%} of the copy rate"
        say(f"{workload.name}, {ranks} x {threads}: {speed}")
        return best

    def solve_once(self, workload: Workload, threads: int) -> Record:
        with tempfile.TemporaryDirectory() as output:
            words = [
                str(self.programs / "fermiflux"),
                "run",
                str(workload.case),
                "--quiet",
                "--output",
                output,
            ]
            words += [word for setting in self.settings(workload) for word in ("--set", setting)]
            start = time.perf_counter()
            _, status, usage = os.wait4(os.posix_spawn(words[0], words, with_threads(threads)), 0)
            seconds = time.perf_counter() - start
            if status != 0:
                raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), words)
            summary = json.loads((Path(output) / "summary.json").read_text(encoding="utf-8"))
        return {"iterations": summary["iterations"], "seconds": seconds, "bytes": 1024 * usage.ru_maxrss}

    def time_solve(self, workload: Workload, copy_rate: float, threads: int = 1) -> Record:
        best = min(
            (self.solve_once(workload, threads) for _ in range(self.repeats)), key=lambda run: run["seconds"]
        )
        name = workload.name + (f", {threads} threads" if threads > 1 else "")
        say(f"{name}: {best['iterations']} iterations in {best['seconds']:.2f} s")
        return {
            "name": name,
            **best,
            "scaled_seconds": best["seconds"] * copy_rate / STANDARD_COPY_RATE,
        }


def say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def with_threads(threads: int) -> dict[str, str]:
    return {**os.environ, "OMP_NUM_THREADS": str(threads)}


def describe_hardware() -> Record:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return {
        "processor": models[0] if models else platform.machine(),
        "cores": len(os.sched_getaffinity(0)),
        "memory_bytes": os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
    }


def measure(suite: Suite, label: str | None, only: str) -> Record:
    hardware = describe_hardware()
    version = subprocess.check_output([suite.programs / "fermiflux", "--version"], text=True)
    cores = hardware["cores"]
    thread_counts = sorted({1, cores}) if "OpenMP" in version else [1]
    # The first workload gives the copy rate.
    stepped = (
        [(STEPS[0], 1)] if only else [(workload, threads) for threads in thread_counts for workload in STEPS]
    )
    steps = [suite.time_steps(workload, threads) for workload, threads in stepped]
    solves = [*((workload, 1) for workload in SOLVES), *((THREADED, threads) for threads in thread_counts)]
    has_ranks = not only and suite.launcher and "no MPI" not in version and len(thread_counts) > 1
    return {
        "format_version": FORMAT_VERSION,
        "label": label or hardware["processor"],
        "hardware": hardware,
        "backend": steps[0]["backend"],
        "compiler": steps[0]["compiler"],
        "tiny": suite.is_tiny,
        "steps": steps,
        "ranks": [suite.time_steps(STEPS[0], 1, min(cores, 2) if suite.is_tiny else cores)]
        if has_ranks
        else [],
        "growth": [suite.time_steps(workload, 1) for workload in GROWTH if not only],
        "solves": [
            suite.time_solve(workload, steps[0]["copy_rate"], threads)
            for workload, threads in solves
            if only in workload.name
        ],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the JSON file to write")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="the build folder of any back end")
    parser.add_argument("--label", help="names the results in comparisons; by default the processor")
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument(
        "--only", metavar="TEXT", default="", help="times only the solves with this in their name"
    )
    parser.add_argument("--tiny", action="store_true", help="only checks that the suite works")
    arguments = parser.parse_args()
    programs = arguments.build.resolve() / "bin"
    if not (programs / "fermiflux-benchmark").exists():
        parser.error(f"{programs} has no fermiflux-benchmark; run cmake --build {arguments.build} first")
    if not arguments.output.parent.is_dir():
        parser.error(f"there is no folder {arguments.output.parent} to write to")
    if not any(arguments.only in workload.name for workload in (*SOLVES, THREADED)):
        parser.error(f"no solve has {arguments.only!r} in its name")
    suite = Suite(programs, shutil.which("mpiexec"), max(arguments.repeats, 1), arguments.tiny)
    results = measure(suite, arguments.label, arguments.only)
    arguments.output.write_text(json.dumps(results, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
