"""Runs the commands that solve a case many times, and reads what they write."""

import csv
import json
import subprocess
from pathlib import Path
from typing import Any

import pytest
from harness import command, execute

SLAB = Path(__file__).with_name("slab.toml")
HARMONIC = ["--set", "solver.mode=harmonic", "--set", "solver.frequency=200 GHz"]
AWKWARD = '=1+1, "a" <b>'


def study(
    name: str, out: Path, *arguments: object, case: Path = SLAB, ranks: int = 0, **options: Any
) -> subprocess.CompletedProcess[str]:
    return execute(command(name, case, "--output", out, *arguments, ranks=ranks), **options)


def awkward_case(folder: Path) -> Path:
    """With AWKWARD as its title and as the name of a contact."""
    case = folder / "awkward.toml"
    text = SLAB.read_text().replace('"Small slab"', f"'{AWKWARD}'")
    case.write_text(text.replace("contact.left", f"contact.'{AWKWARD}'"))
    return case


def cold_case(folder: Path) -> Path:
    case = folder / "cold.toml"
    case.write_text(SLAB.read_text().replace("300 K", "0 K").replace("energies = 6", ""))
    return case


def number(entry: float | dict[str, float]) -> complex:
    return complex(entry["re"], entry["im"]) if isinstance(entry, dict) else entry


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)


def read_csv(path: Path) -> list[dict[str, str]]:
    """Also checks that the rows are whole, and that no cell but a number starts like a formula."""
    with path.open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file, strict=True)
    for cell in (cell for row in (header, *rows) for cell in row):
        if cell.lstrip().startswith(("=", "+", "-", "@")):
            float(cell)
    return [dict(zip(header, row, strict=True)) for row in rows]
