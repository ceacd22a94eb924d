"""Tiny cases, as dictionaries, and the Gmsh files that they need."""

import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).resolve().parents[2] / "inputs/examples"
FILM = EXAMPLES / "gold_film.toml"
COARSE = {"mesh.cells": [8], "momentum": {"polar": 8, "energies": 8}}
GRATING = COARSE | {"solver.end_time": "40 fs"}
ODD_NAME = '_a "$\\x$", <b>.1'
ODD_TITLE = '=1+$\\frac$, "µ" <i>'


def program(*arguments, **options):
    command = [sys.executable, "-m", "fermiflux", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def sheet(**tables):
    """An ohmic strip of graphene, 3 by 2 um."""
    return {
        "material": {
            "dimension": 2,
            "temperature": "0 K",
            "density": "1e12 cm^-2",
            "band": [
                {"dispersion": "linear", "fermi_velocity": "1e6 m/s", "degeneracy": 4, "tau_mr": "0.1 ps"}
            ],
        },
        "mesh": {"size": ["3 um", "2 um"], "cells": [6, 4]},
        "momentum": {"azimuthal": 8},
        "contact": {"in": {"on": "xmin", "voltage": "1 mV"}, "out": {"on": "xmax"}},
        "wall": {"edges": {}},
        "solver": {"response": "linear"},
    } | tables


def block(**tables):
    """A piece of gold, 30 by 20 by 10 nm."""
    band = {"dispersion": "parabolic", "effective_mass": 1, "tau_mr": "10 fs"}
    gold = {
        "material": {"dimension": 3, "temperature": "0 K", "chemical_potential": "5.5 eV", "band": [band]},
        "mesh": {"size": ["30 nm", "20 nm", "10 nm"], "cells": [4, 3, 2]},
        "momentum": {"polar": 4, "azimuthal": 4},
    }
    return sheet(**(gold | tables))


def write_gmsh(path, dimension, cells, ends):
    """Cells and the faces of the groups xmin and xmax are lists of corners."""
    types = {(1, 2): 1, (2, 3): 2, (2, 4): 3, (3, 4): 4, (3, 8): 5, (3, 6): 6, (3, 5): 7}
    elements = [(dimension - 1, group + 1, face) for group in (0, 1) for face in ends[group]]
    elements += [(dimension, 3, cell) for cell in cells]
    nodes = {point: at + 1 for at, point in enumerate(dict.fromkeys(itertools.chain(*cells)))}
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", "3"]
    lines += [f'{dimension - 1} 1 "xmin"', f'{dimension - 1} 2 "xmax"', f'{dimension} 3 "device"']
    lines += ["$EndPhysicalNames", "$Nodes", str(len(nodes))]
    lines += [" ".join(map(str, [number, *point])) for point, number in nodes.items()]
    lines += ["$EndNodes", "$Elements", str(len(elements))]
    for number, (rank, group, corners) in enumerate(elements):
        fields = [number + 1, types[rank, len(corners)], 2, group, group, *map(nodes.get, corners)]
        lines.append(" ".join(map(str, fields)))
    path.write_text("\n".join([*lines, "$EndElements", ""]))
    return path


def frame_mesh(folder):
    """A square of side 6 with a hole of side 2 in its middle, in quadrilaterals and triangles."""
    cells = []
    for x, y in itertools.product(range(6), repeat=2):
        a, b, c, d = (x, y, 0), (x + 1, y, 0), (x + 1, y + 1, 0), (x, y + 1, 0)
        if not (x in (2, 3) and y in (2, 3)):
            cells += [[a, b, c, d]] if (x + y) % 2 else [[a, b, c], [a, c, d]]
    ends = [[[(x, y, 0), (x, y + 1, 0)] for y in range(6)] for x in (0, 6)]
    return write_gmsh(folder / "frame.msh", 2, cells, ends)


def bar_mesh(folder, mirrored=False):
    """Three cubes of side 2 along x: a hexahedron, five pyramids with two tetrahedra, and two wedges."""

    def cube(x):
        return [
            (x + dx, y, z)
            for z in ((2, 0) if mirrored else (0, 2))
            for dx, y in ((0, 0), (2, 0), (2, 2), (0, 2))
        ]

    def pick(corners, *lists):
        return [[corners[int(digit)] for digit in digits] for digits in lists]

    middle = [*cube(2), (3, 1, 1)]
    cells = [cube(0), *pick(middle, "01238", "04518", "15628", "26738", "37408", "4768", "4658")]
    cells += pick(cube(4), "012456", "023467")
    return write_gmsh(folder / "bar.msh", 3, cells, [pick(cube(0), "0374"), pick(cube(4), "1265")])


def rows(result, name):
    """A field in the order of the files."""
    values = result.fields[name]
    return np.reshape(values, (-1, *values.shape[len(result.mesh.shape) :]), order="F")
