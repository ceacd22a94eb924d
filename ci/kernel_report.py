"""Usage: kernel_report.py cuda|hip BUILD_FOLDER

Checks that bin/fermiflux holds device code for every functor named *Kernel in the sources, and prints the
registers and spills that the compiler reported for each (cmake/gpu-compiler.sh keeps its reports).
"""

import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Backend:
    entry: str  # Starts a kernel's part of the report, and captures its symbol.
    columns: dict[str, str]  # Each heading with the pattern that captures its number.
    device_symbol: str  # Occurs in device code only; the bare symbol also names the host's launch stub.


BACKENDS = {
    "cuda": Backend(
        entry=r"Compiling entry function '(\w+)'",
        columns={
            "Registers": r"Used (\d+) registers",
            "Stack bytes": r"(\d+) bytes stack frame",
            "Spill store bytes": r"(\d+) bytes spill stores",
            "Spill load bytes": r"(\d+) bytes spill loads",
        },
        device_symbol=".nv.info.{}",
    ),
    "hip": Backend(
        entry=r"Function Name: (\S+)",
        columns={
            "Vector registers": r" VGPRs: (\d+)",
            "Scalar registers": r"SGPRs: (\d+)",
            "Scratch bytes": r"ScratchSize \[bytes/\w+\]: (\d+)",
            "Vector spills": r"VGPRs Spill: (\d+)",
            "Scalar spills": r"SGPRs Spill: (\d+)",
        },
        device_symbol="{}.kd",
    ),
}


def declared_kernels() -> set[str]:
    files = [file for folder in ("include", "src") for file in (ROOT / folder).rglob("*.[ch]pp")]
    definition = re.compile(r"^\s*(?:struct|class) (\w+Kernel)\b[^;{]*\{", re.MULTILINE)
    return {name for file in files for name in definition.findall(file.read_text(encoding="utf-8"))}


def functor_name(symbol: str) -> str | None:
    """The *Kernel functor that a device function launches, with its template arguments."""
    text = subprocess.check_output(["c++filt", "--no-recurse-limit", symbol], text=True)
    text = text.replace("(anonymous namespace)::", "")
    match = re.search(r"fermiflux::(?:\w+::)*(\w+Kernel)\b", text)
    if not match:
        return None
    end = match.end()
    if text[end] == "<":
        end += 1
        while text.count("<", match.end(), end) > text.count(">", match.end(), end):
            end += 1
    return text[match.start(1) : end].replace("fermiflux::", "")


def read_figures(backend: Backend, name: str, report: str) -> list[int]:
    figures = []
    for heading, pattern in backend.columns.items():
        match = re.search(pattern, report)
        if not match:
            sys.exit(f"error: the compiler's report on {name} lacks '{heading}'")
        figures.append(int(match[1]))
    return figures


def linked_kernels(backend: Backend, build: Path) -> dict[str, list[int]]:
    """Kokkos compiles a functor once for each way to launch it; this keeps the largest figures."""
    binary = (build / "bin" / "fermiflux").read_bytes()
    kernels: dict[str, list[int]] = {}
    for log in build.rglob("*.o.log"):
        parts = re.split(backend.entry, log.read_text(errors="replace"))
        for symbol, report in zip(parts[1::2], parts[2::2], strict=True):
            if backend.device_symbol.format(symbol).encode() in binary and (name := functor_name(symbol)):
                figures = read_figures(backend, name, report)
                kernels[name] = list(map(max, figures, kernels.get(name, figures)))
    return kernels


def main() -> None:
    if len(sys.argv) != 3 or sys.argv[1] not in BACKENDS:
        sys.exit(__doc__)
    backend = BACKENDS[sys.argv[1]]
    kernels = linked_kernels(backend, Path(sys.argv[2]))

    print("| Kernel |", " | ".join(backend.columns), "|")
    print("| --- |" + " ---: |" * len(backend.columns))
    for name, figures in sorted(kernels.items()):
        print(f"| `{name}` |", " | ".join(map(str, figures)), "|")

    missing = declared_kernels() - {name.partition("<")[0] for name in kernels}
    if missing or not kernels:
        sys.exit(
            f"error: bin/fermiflux holds no device code for {', '.join(sorted(missing)) or 'any kernel'}"
        )


if __name__ == "__main__":
    main()
