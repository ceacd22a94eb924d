"""Cases with anisotropic bands, and their files as other programs write them."""

import itertools
import json
import re
from pathlib import Path

import numpy as np
from harness import command, execute, run, settings, summary

CHARGE, HBAR, ELECTRON_MASS = 1.602176634e-19, 1.054571817e-34, 9.1093837015e-31
BANDS = Path(__file__).parents[1] / "cases" / "bands"
ANGSTROMS = ["1/angstrom", "eV"]
UNITS = {
    **dict.fromkeys(["size", "at", "lattice"], "m"),
    **dict.fromkeys(["tau_mr", "tau_mc", "end_time"], "s"),
    **{"temperature": "K", "voltage": "V", "frequency": "Hz", "magnetic_field": "T"},
    **{"electric_field": "V/m", "temperature_gradient": "K/m"},
}
FCC = 1.8 * (1 - np.eye(3))


def inline(value, units, unit=None):
    """As TOML, with the SI unit that each key asks for."""
    if isinstance(value, dict):
        pairs = (f"{key} = {inline(item, units, units.get(key))}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(inline(item, units, unit) for item in value) + "]"
    return json.dumps(f"{value} {unit}" if unit and not isinstance(value, str) else value)


def write_case(folder, tables):
    tables = {
        **tables,
        "solver": {"response": "linear", "estimate_errors": False, **tables.get("solver", {})},
    }
    units = UNITS | {"density": f"m^-{tables['material']['dimension']}"}
    path = folder / "case.toml"
    path.write_text("".join(f"{name} = {inline(table, units)}\n" for name, table in tables.items()))
    return path


def solve(folder, tables, *keys, ranks=0):
    run(folder / "out", "--overwrite", *settings(*keys), case=write_case(folder, tables), ranks=ranks)
    return summary(folder / "out")


def check(folder, tables, status=0):
    return execute(command("check", write_case(folder, tables)), status=status)


def bulk(folder, tables):
    """The numbers of each line that `check` prints about the material."""
    lines = re.findall(r"^# ([A-Z][^:\n]*): \[*(-?\d[-+\d.e, \[\]]*)", check(folder, tables).stdout, re.M)
    return {name: np.array(re.findall(r"-?\d[-+\d.e]*", text), float) for name, text in lines}


def uniform(band, dimension, **material):
    return {
        "material": {
            "dimension": dimension,
            "temperature": 0,
            "band": [{"tau_mr": 1e-12, **band}],
            **material,
        },
        "mesh": {"size": [1e-6], "cells": [4], "periodic": ["x"]},
        "drive": {"electric_field": [100, 0]},
    }


def write_contour(path, wave_vectors, speeds):
    header = "kx (1/m),ky (1/m),speed (m/s)"
    np.savetxt(path, np.column_stack([wave_vectors, speeds]), delimiter=",", header=header, comments="")
    return {"dispersion": "contour", "file": str(path)}


def on_grid(energy, zone, places):
    """`places` count in the rows of `zone`, with one list for each."""
    return energy(np.stack(np.meshgrid(*places, indexing="ij"), -1) @ zone)


def write_bxsf(path, zone, bands, fermi_energy=0.0, labels=None):
    lines = ["BEGIN_INFO", " # Fermi Energy: 99 in a comment", f" Fermi Energy: {fermi_energy}", "END_INFO"]
    lines += ["BEGIN_BLOCK_BANDGRID_3D", "band_energies", "BANDGRID_3D_BANDS", str(len(bands))]
    lines += [" ".join(map(str, row)) for row in (bands[0].shape, [0, 0, 0], *zone)]
    for label, band in zip(labels or itertools.count(1), bands, strict=False):
        lines += [
            f"BAND: {label}",
            *(" ".join(f"{e:.9E}" for e in row) for row in band.reshape(-1, band.shape[2])),
        ]
    path.write_text("\n".join([*lines, "END_BANDGRID_3D", "END_BLOCK_BANDGRID_3D\n"]))
    return {"dispersion": "grid", "file": str(path), "units": ANGSTROMS}


def write_frmsf(path, zone, band, kind):
    head = [" ".join(map(str, row)) for row in (band.shape, [kind], [1], *zone)]
    path.write_text("\n".join([*head, *map(str, band.ravel()), *["0"] * band.size]) + "\n")
    return {"dispersion": "grid", "file": str(path), "units": ANGSTROMS}


def write_hr(path, hoppings, lattice=None, degeneracy=1):
    """`hoppings` maps each lattice step to its matrix in eV. With a lattice, the file is a _tb.dat."""
    size = len(next(iter(hoppings.values())))
    lines = ["written on 1Jan2026 at 00:00:00"]
    lines += [] if lattice is None else [" ".join(map(str, row)) for row in lattice]
    lines += [str(size), str(len(hoppings))]
    lines += [f"{degeneracy:5}" * min(15, len(hoppings) - i) for i in range(0, len(hoppings), 15)]
    for step, matrix in hoppings.items():
        where = "".join(f"{part:5}" for part in step)
        lines += [] if lattice is None else ["", where]
        for column, row in itertools.product(range(size), repeat=2):
            h = degeneracy * complex(matrix[row][column])
            lines.append(
                f"{where if lattice is None else ''}{row + 1:5}{column + 1:5}{h.real:12.6f}{h.imag:12.6f}"
            )
    path.write_text("\n".join(lines) + "\n")
    return {"dispersion": "wannier", "file": str(path)}


def rectangular(folder, along_x, along_y):
    """E = -2 tx cos(kx a) - 2 ty cos(ky a), with a = 4 angstroms."""
    hoppings = {(s, 0, 0): [[-along_x]] for s in (1, -1)} | {(0, s, 0): [[-along_y]] for s in (1, -1)}
    return write_hr(folder / "sheet_hr.dat", hoppings) | {"lattice": [[4e-10, 0], [0, 4e-10]]}
