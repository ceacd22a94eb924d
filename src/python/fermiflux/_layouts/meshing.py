"""Has Gmsh fill an outline with triangles. It runs as a program of its own."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from .._errors import InputError, SolverError
from .._files import Array
from .grading import GROWTH
from .outline import Edge, Outline, Point

_STEP = 1.25  # Sizes within this factor share a field.
_SETTINGS = """\
Geometry.AutoCoherence = 0;
Mesh.Algorithm = 6;
Mesh.Binary = 0;
Mesh.LcIntegrationPrecision = 1e-4;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFactor = 1;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = 1;
Mesh.RecombineAll = 0;
Mesh.SaveAll = 0;
Mesh.Smoothing = 3;"""


def _braced(numbers: Iterable[float]) -> str:
    return "{" + ", ".join(f"{number:.15g}" for number in numbers) + "}"


def _geometry(outline: Outline, places: Array, sizes: Array, size: float) -> Iterator[str]:
    """In Gmsh's own language."""
    points: dict[Point, int] = {}
    lines: dict[Edge, int] = {}
    groups: dict[tuple[str, str], list[int]] = {}
    yield _SETTINGS
    loops = 0
    for number, face in enumerate(outline.faces, start=1):
        for ring in face.rings:
            for point in ring:
                if point not in points:
                    yield f"Point({points.setdefault(point, len(points) + 1)}) = {_braced((*point, 0))};"
            for start, end in pairwise(ring):
                if (start, end) not in lines:
                    line = len(lines) // 2 + 1
                    lines |= {(start, end): line, (end, start): -line}
                    yield f"Line({line}) = {_braced((points[start], points[end]))};"
            loops += 1
            yield f"Curve Loop({loops}) = {_braced(map(lines.__getitem__, pairwise(ring)))};"
        yield f"Plane Surface({number}) = {_braced(range(loops + 1 - len(face.rings), loops + 1))};"
        groups.setdefault(("Surface", face.region or "sheet"), []).append(number)
    for edge, contact in outline.boundary.items():
        if contact:
            groups.setdefault(("Curve", contact), []).append(abs(lines[edge]))
    for (kind, name), members in groups.items():
        yield f'Physical {kind}("{name}") = {_braced(members)};'

    yield f"Mesh.MeshSizeMax = {size};"
    for number, place in enumerate(places, start=len(points) + 1):
        yield f"Point({number}) = {_braced((*place, 0))};"
    levels = np.round(np.log(sizes / size) / np.log(_STEP))
    fields: list[int] = []
    for level in np.unique(levels[levels < 0]):
        fields.append(field := 2 * len(fields) + 2)
        least = size * _STEP**level
        yield f"Field[{field - 1}] = Distance;"
        yield f"Field[{field - 1}].PointsList = {_braced(len(points) + 1 + np.flatnonzero(levels == level))};"
        yield f"Field[{field}] = Threshold;"
        values = {"InField": field - 1, "SizeMin": least, "SizeMax": size, "DistMin": 0}
        for name, value in (values | {"DistMax": (size - least) / GROWTH}).items():
            yield f"Field[{field}].{name} = {value};"
    if fields:
        yield f"Field[1000] = Min; Field[1000].FieldsList = {_braced(fields)}; Background Field = 1000;"


def _gmsh() -> list[str]:
    if importlib.util.find_spec("gmsh"):
        return [
            sys.executable,
            "-c",
            "import gmsh, sys; gmsh.initialize(sys.argv, False, True); gmsh.finalize()",
        ]
    if program := shutil.which("gmsh"):
        return [program]
    raise SolverError("cannot find Gmsh. Install it with: pip install 'fermiflux[layout]'")


def make_mesh(outline: Outline, places: Array, sizes: Array, size: float) -> str:
    """The text of the mesh file."""
    with tempfile.TemporaryDirectory(prefix="fermiflux-") as scratch:
        Path(scratch, "device.geo").write_text(
            "\n".join([*_geometry(outline, places, sizes, size), ""]), "utf-8"
        )
        words = [*_gmsh(), "device.geo", "-2", "-format", "msh22", "-v", "2", "-o", "device.msh"]
        done = subprocess.run(
            words, cwd=scratch, capture_output=True, text=True, errors="replace", check=False
        )
        said = (done.stdout + done.stderr).strip().splitlines()
        if errors := [line for line in said if line.startswith("Error")]:
            raise InputError(
                f"Gmsh cannot mesh this outline; a smaller --size may help. It says: {errors[0]}"
            )
        if done.returncode != 0:
            hint = ". Gmsh needs the system's OpenGL and X11 libraries" if ".so" in "".join(said[-1:]) else ""
            raise SolverError(f"Gmsh failed with status {done.returncode}: {''.join(said[-1:])}{hint}")
        return Path(scratch, "device.msh").read_text("utf-8")


def triangles_of(mesh: str) -> Array:
    """The x and y of the corners of each."""

    def rows(section: str) -> list[list[str]]:
        lines = mesh.partition(f"\n${section}\n")[2].partition(f"\n$End{section}")[0].splitlines()
        return [line.split() for line in lines[1:]]

    nodes = {row[0]: (float(row[1]), float(row[2])) for row in rows("Nodes")}
    return np.array([[nodes[node] for node in row[-3:]] for row in rows("Elements") if row[1] == "2"])
