"""Reads GDSII and OASIS."""

import re
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import gdstk
import numpy as np
import shapely

from .._errors import InputError
from .shapes import Drawing, Label, Request, filled, listed, missing_layer


def _numbers(layer: str) -> tuple[int, int]:
    if (found := re.fullmatch(r"\s*(\d{1,9})\s*(?:/\s*(\d{1,9})\s*)?", layer)) is None:
        raise InputError(f'a layer of this format is a number and a datatype, such as 1/0, not "{layer}"')
    return int(found[1]), int(found[2] or 0)


def _top_cell(cells: list[Any], request: Request) -> Any:  # noqa: ANN401
    by_name = {cell.name: cell for cell in cells}
    if request.cell is not None:
        if request.cell not in by_name:
            raise InputError(f'there is no cell "{request.cell}", only {listed(by_name, 40)}')
        return by_name[request.cell]
    used = {reference.cell_name for cell in cells for reference in cell.references}
    tops = [cell for cell in cells if cell.name not in used]
    layer, datatype = _numbers(request.layers[0])
    if len(tops) > 1:
        tops = [cell for cell in tops if cell.get_polygons(layer=layer, datatype=datatype)] or tops
    if len(tops) != 1:
        raise InputError(f"choose a cell with --cell; those at the top are {listed(c.name for c in tops)}")
    return tops[0]


def _require_whole(cell: Any, above: tuple[str, ...], checked: set[str]) -> None:  # noqa: ANN401
    if cell.name in above:
        raise InputError(f'the cell "{cell.name}" contains itself')
    if cell.name not in checked:
        for reference in cell.references:
            if isinstance(reference.cell, str):
                raise InputError(f'the cell "{cell.name}" refers to "{reference.cell}", which the file lacks')
            _require_whole(reference.cell, (*above, cell.name), checked)
        checked.add(cell.name)


def _require_sound_oasis(path: Path) -> None:
    """A damaged file can crash the library, so another process tries it first."""
    words = [sys.executable, "-c", "import gdstk, sys; gdstk.read_oas(sys.argv[1])", str(path)]
    if subprocess.run(words, capture_output=True, check=False).returncode < 0:
        raise InputError("it is damaged or cut short")


def read_gds(path: Path, request: Request, is_oasis: bool) -> Drawing:
    if request.unit is not None:
        raise InputError("this format states its own unit, so --unit does not apply")
    if is_oasis:
        _require_sound_oasis(path)
    with warnings.catch_warnings():
        warnings.simplefilter(
            "ignore"
        )  # Of records that hold no shapes, and of cells that may not be needed.
        library = (gdstk.read_oas if is_oasis else gdstk.read_gds)(str(path), unit=1e-6)
    # KLayout notes in this cell where the others came from, and refers to them all.
    top = _top_cell([cell for cell in library.cells if cell.name != "$$$CONTEXT_INFO$$$"], request)
    _require_whole(top, (), set())
    drawing = Drawing()
    for name in request.layers:
        layer, datatype = _numbers(name)
        polygons = top.get_polygons(layer=layer, datatype=datatype)
        if not polygons:
            present = sorted({(polygon.layer, polygon.datatype) for polygon in top.get_polygons()})
            raise missing_layer(name, (f"{layer}/{datatype}" for layer, datatype in present))
        drawing.layers[name] = shapely.union_all([filled([np.array(polygon.points)]) for polygon in polygons])
    names = {_numbers(name)[0]: name for name in request.layers}  # Labels often have a datatype of their own.
    for label in top.get_labels():
        drawing.labels.append(Label(label.text, shapely.Point(label.origin), names.get(label.layer, "")))
    return drawing
