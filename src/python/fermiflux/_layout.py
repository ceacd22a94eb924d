"""From a layout to a mesh, a case and a picture."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import InputError, optional_imports, warn
from ._files import replace_file
from ._units import NUMBER, parse_quantity

if TYPE_CHECKING:
    from ._layouts.device import Device

Layers = Any  # With a file, the name of a layer or a list of such. Without one, polygons.

_MICROMETRE = 1e-6
_MOST_CELLS = 2e6


@dataclass(frozen=True)
class Layout:
    """What `layout` has made. A notebook shows its picture.

    Attributes:
        case: The case file, which `run` takes.
        mesh: The mesh file.
        picture: The mesh with the names of the contacts.
        contacts: Those names.
        cells: How many the mesh has.
        size: Of the largest ones, in metres.
    """

    case: Path
    mesh: Path
    picture: Path
    contacts: tuple[str, ...]
    cells: int
    size: float

    def _repr_png_(self) -> bytes:
        return self.picture.read_bytes()


def _micrometres(name: str, length: str | float) -> float:
    try:
        return parse_quantity(length, "m") / _MICROMETRE
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _positive(name: str, length: str | float) -> float:
    if not 0 < (value := _micrometres(name, length)) < np.inf:
        raise InputError(f"{name}: expected a length above 0, not {length}")
    return value


def _names(layers: Layers) -> list[str]:
    names = [layers] if isinstance(layers, str | int) else list(layers)
    if isinstance(layers, Mapping) or not all(isinstance(name, str | int) for name in names):
        raise InputError(f'with a file, expected layers such as "1/0", not {layers!r}')
    return list(map(str, names))


def _device(
    file: Path | None,
    parts: Mapping[str, Layers],
    regions: Mapping[str, Layers],
    window: Sequence[str | float] | None,
    unit: float | None,
    cell: str | None,
    fill_nested: bool,
    warnings: list[str],
) -> "Device":
    """`parts` has the sheet, the contacts and the holes."""
    import shapely

    from ._layouts.device import cut_device
    from ._layouts.reading import from_python, read_drawing
    from ._layouts.shapes import Drawing, Request, Shape

    drawing = Drawing()
    if file is not None:
        wanted = [name for layers in (*parts.values(), *regions.values()) for name in _names(layers)]
        drawing = read_drawing(file, Request(list(dict.fromkeys(wanted)), unit, cell, fill_nested))
        warnings += drawing.warnings

    def shape(role: str, layers: Layers) -> Shape:
        if file is None:
            return from_python(layers, unit or 1, role)
        return shapely.union_all([drawing.layers[name] for name in _names(layers)])

    contacts = parts["contacts"]
    metal_layers = [] if file is None else _names(contacts)
    corners = None if window is None else [_micrometres("window", corner) for corner in window]
    if corners is not None and len(corners) != 4:
        raise InputError("window: expected the x and y of one corner, and those of the opposite one")
    return cut_device(
        shape("sheet", parts["sheet"]).difference(shape("holes", parts["holes"])),
        {str(name): shape(name, one) for name, one in contacts.items()}
        if isinstance(contacts, Mapping)
        else shape("contacts", contacts),
        [label if label.layer in metal_layers else label._replace(layer="") for label in drawing.labels],
        {name: shape(name, layers) for name, layers in regions.items()},
        None if corners is None else shapely.box(*corners),
        warnings,
    )


def layout(
    file: str | os.PathLike[str] | None = None,
    *,
    sheet: Layers,
    contacts: Layers,
    output: str | os.PathLike[str],
    holes: Layers = (),
    regions: Mapping[str, Layers] | None = None,
    size: str | float | None = None,
    unit: str | float | None = None,
    cell: str | None = None,
    window: Sequence[str | float] | None = None,
    fill_nested: bool = False,
    overwrite: bool = False,
) -> Layout:
    """Meshes a device, and writes a case for it. Lengths are texts such as "0.1 um", or numbers of metres.

    Args:
        file: A GDSII, OASIS, DXF or SVG file. Without one, polygons take the place of layers: lists of
            corners, or those of Shapely or gdstk. They are in micrometres unless `unit` says otherwise.
        sheet: The layer of the conducting sheet, such as "1/0", or a list of layers.
        contacts: Those of the metal. Polygons may come in a dictionary that names them.
        output: The name of the files, to which .toml, .msh and .png are added.
        holes: What is etched out of the sheet.
        regions: By name, the parts of the sheet that get a group of cells of their own.
        size: Of the largest cells. By default an eighth of the device's width.
        unit: What 1 means in a DXF or SVG file or a polygon, such as "um" or "10 nm".
        cell: The cell or block to read, in place of the top one.
        window: The x and y of two opposite corners of the part to take.
        fill_nested: Whether a bare outline within another is filled, and not a hole.
        overwrite: Replace the three files.
    """
    with optional_imports("layout"):
        import shapely
    if not hasattr(shapely, "STRtree"):
        raise InputError(f"layouts need Shapely 2, and this is {shapely.__version__}")

    from ._layouts import case, grading, meshing, picture
    from ._layouts.device import width_of
    from ._layouts.outline import trace_outline

    stem = Path(output).with_suffix("") if Path(output).suffix in (".toml", ".msh") else Path(output)
    case_path, mesh_path, picture_path = paths = [Path(f"{stem}.{end}") for end in ("toml", "msh", "png")]
    if not overwrite and (present := [str(path) for path in paths if path.exists()]):
        raise InputError(f"{', '.join(present)} would be replaced; choose another name, or overwrite")
    if isinstance(unit, str) and not re.match(rf"\s*{NUMBER}", unit):
        unit = f"1 {unit}"
    scale = None if unit is None else _positive("unit", unit)
    parts = {"sheet": sheet, "contacts": contacts, "holes": holes}
    warnings: list[str] = []
    try:
        path = None if file is None else Path(file)
        device = _device(path, parts, regions or {}, window, scale, cell, fill_nested, warnings)
    finally:
        warn(warnings)  # They may explain an error.

    width = width_of(device.area)
    largest = float(f"{width / grading.ACROSS:.2g}") if size is None else _positive("size", size)
    if (count := 2.3 * device.area.area / largest**2) > _MOST_CELLS:
        raise InputError(
            f"cells of {largest:g} um would number {count:.1g}, as the device covers "
            f"{device.area.area:.3g} um^2; check the size and the unit"
        )
    outline = trace_outline(device, largest)
    mesh = meshing.make_mesh(outline, *grading.fine_places(outline, largest, width), largest)
    triangles = meshing.triangles_of(mesh)
    edges = {
        name: [edge for edge, owner in outline.boundary.items() if owner == name] for name in device.contacts
    }
    places = {name: complex(*shapely.MultiLineString(its).centroid.coords[0]) for name, its in edges.items()}
    has_wall = "" in outline.boundary.values()

    stem.parent.mkdir(parents=True, exist_ok=True)
    replace_file(mesh_path, mesh)
    replace_file(case_path, case.case_text(stem.name, mesh_path.name, places, device.regions, has_wall))
    picture.draw_layout(stem.name, device, outline, triangles).savefig(
        picture_path, dpi=150, bbox_inches="tight"
    )
    return Layout(case_path, mesh_path, picture_path, tuple(places), len(triangles), largest / 1e6)
