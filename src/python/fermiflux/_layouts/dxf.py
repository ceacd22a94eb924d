"""Reads DXF."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import ezdxf.filemanagement
import ezdxf.path
import ezdxf.recover
import numpy as np
import shapely
from ezdxf.lldxf.const import DXFError
from ezdxf.render.trace import TraceBuilder

from .._errors import InputError
from .._files import Array
from .shapes import Drawing, Label, Request, Shape, Sketch, filled, stroked

Entity = Any

# By the codes of $INSUNITS.
_MICROMETRES = {
    1: 25400,
    2: 304800,
    4: 1e3,
    5: 1e4,
    6: 1e6,
    8: 0.0254,
    9: 25.4,
    11: 1e-4,
    12: 1e-3,
    13: 1,
    14: 1e5,
}
_CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
_AREAS = ("HATCH", "MPOLYGON", "SOLID", "TRACE", "3DFACE")
_TEXTS = ("TEXT", "MTEXT", "ATTRIB")
_UNREADABLE = ("REGION", "3DSOLID", "BODY", "SURFACE", "MESH", "MLINE", "ACAD_PROXY_ENTITY")
_KLAYOUT = re.compile(r"L(\d+)D(\d+)(?:_(.+))?")  # Its layer 1/0 is L1D0, or with a name L1D0_name.
_IS_MESH = 16 | 64  # Among the flags of a polyline.


def _points(path: ezdxf.path.Path) -> Array:
    corners = np.array([(vertex.x, vertex.y) for vertex in path.control_vertices()]).reshape(-1, 2)
    if not path.has_curves:
        return corners
    return np.array([(v.x, v.y) for v in path.flattening(1e-4 * np.ptp(corners, axis=0).max(), segments=16)])


def _widths(entity: Entity) -> set[float]:
    if entity.dxftype() == "LWPOLYLINE":
        pairs, defaults = entity.get_points("se"), (entity.dxf.const_width,) * 2
    elif entity.dxftype() == "POLYLINE":
        pairs = [(vertex.dxf.start_width, vertex.dxf.end_width) for vertex in entity.vertices]
        defaults = entity.dxf.default_start_width, entity.dxf.default_end_width
    else:
        return {0}
    pairs = pairs if entity.is_closed else pairs[:-1]  # The last vertex starts no segment.
    return {float(width) for pair in pairs for width in (pair if any(pair) else defaults)} or {0}


def _tapered(entity: Entity) -> Shape:
    faces = TraceBuilder.from_polyline(entity, segments=128).faces_wcs(entity.ocs(), 0)
    return shapely.union_all([filled([np.array([(v.x, v.y) for v in face])]) for face in faces])


def _moved(points: Array, matrix: Array) -> Array:
    moved: Array = points @ matrix[:2, :2] + matrix[3, :2]
    return moved


def _is_named(layer: str, wanted: str) -> bool:
    names = [layer]
    if found := _KLAYOUT.fullmatch(layer):
        names += [f"{found[1]}/{found[2]}", found[3] or layer]
    return wanted.casefold() in map(str.casefold, names)


def _flattened(
    entities: Iterable[Entity], matrix: Array, inherited: str = "0", above: tuple[str, ...] = ()
) -> Iterator[tuple[Entity, Array, str]]:
    """Each with its transform and its layer. Within a block, the layer 0 stands for that of the reference."""
    for entity in entities:
        layer = entity.dxf.layer if entity.dxf.hasattr("layer") and entity.dxf.layer != "0" else inherited
        if entity.dxftype() != "INSERT":
            yield entity, matrix, layer
            continue
        name, block = entity.dxf.name, entity.block()
        if block is None or block.block_record.is_xref or name in above:
            raise InputError(f'the block "{name}" is missing, is in another file, or contains itself')
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            yield from _flattened(
                block, np.array(list(copy.matrix44().rows())) @ matrix, layer, (*above, name)
            )
            yield from _flattened(copy.attribs, matrix, layer, above)


def _add(sketch: Sketch, entity: Entity, matrix: Array) -> None:
    kind = entity.dxftype()
    area = None
    if kind in ("HATCH", "MPOLYGON"):
        paths = (part for path in ezdxf.path.from_hatch(entity) for part in path.sub_paths())
        area = filled([_points(path) for path in paths], even_odd=True)
    elif kind in _AREAS:
        area = filled([np.array([(vertex.x, vertex.y) for vertex in entity.wcs_vertices()])])
    elif len(widths := _widths(entity)) > 1:
        area = _tapered(entity)
    elif len(points := _points(path := ezdxf.path.make_path(entity))) < 2:
        return
    elif width := widths.pop():
        area = stroked(points, width, path.is_closed)
    elif path.is_closed and _KLAYOUT.fullmatch(entity.dxf.layer):  # Its holes are cut open, never nested.
        area = filled([points[:-1]])
    elif path.is_closed:
        sketch.outlines.append(filled([_moved(points[:-1], matrix)]))
    else:
        sketch.lines.append(_moved(points, matrix))
    if area is not None:
        sketch.areas.append(shapely.transform(area, lambda points: _moved(points, matrix)))


def _open(path: Path, is_binary: bool) -> Any:  # noqa: ANN401
    try:
        # The second mends the small faults of many writers, and finds the encoding.
        return ezdxf.filemanagement.readfile(path) if is_binary else ezdxf.recover.readfile(path)[0]
    except DXFError as error:
        raise InputError(f"it is no valid DXF: {error}") from error


def read_dxf(path: Path, request: Request, is_binary: bool) -> Drawing:
    document = _open(path, is_binary)
    # Before release 2000 the format had no unit, and the library makes one up if there is no header.
    is_stated = b"$INSUNITS" in path.read_bytes()
    scale = request.unit or (_MICROMETRES.get(document.header.get("$INSUNITS")) if is_stated else None)
    if scale is None:
        raise InputError("its header states no unit in $INSUNITS; give one, as in --unit um")
    if request.cell is not None and request.cell not in document.blocks:
        raise InputError(f'there is no block "{request.cell}"')
    entities = document.modelspace() if request.cell is None else document.blocks[request.cell]
    drawing, sketches, present = Drawing(), [Sketch(name) for name in request.layers], set()
    for entity, matrix, layer in _flattened(entities, np.diag([scale, scale, scale, 1])):
        kind = entity.dxftype()
        mine = [sketch for sketch in sketches if _is_named(layer, sketch.name)]
        if kind in _TEXTS:
            anchor = entity.dxf.insert if kind == "MTEXT" else entity.ocs().to_wcs(entity.get_placement()[1])
            point = shapely.Point(_moved(np.array([anchor.x, anchor.y]), matrix))
            drawing.labels.append(Label(entity.plain_text(), point, mine[0].name if mine else ""))
        elif mine and (kind in _UNREADABLE or (kind == "POLYLINE" and entity.dxf.flags & _IS_MESH)):
            raise InputError(f'the layer "{layer}" has a {kind} (handle {entity.dxf.handle}); explode it')
        elif kind in _CURVES + _AREAS:
            present.add(layer)
            for sketch in mine:
                _add(sketch, entity, matrix)
    for sketch in sketches:
        sketch.add_to(drawing, request.fill_nested, sorted(present))
    return drawing
