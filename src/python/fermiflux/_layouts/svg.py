"""Reads SVG. Its y points down, so the device has the opposite y, and looks the same."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely
import svgelements

from .._errors import InputError
from .._files import Array
from .._units import NUMBER
from .shapes import ARC_STEPS, Drawing, Label, Request, Sketch, filled, place, stroked

Element = Any

# A pixel is a length on a screen, and says nothing of the device.
_MICROMETRES = {
    "mm": 1e3,
    "cm": 1e4,
    "in": 25400,
    "pt": 25400 / 72,
    "pc": 25400 / 6,
    "um": 1,
    "µm": 1,
    "nm": 1e-3,
}
_PIXEL = 25400 / 96
_NAMES = ("{http://www.inkscape.org/namespaces/inkscape}label", "data-name", "id")
_NOT_DRAWN = ("marker", "mask", "metadata")
_HAIRLINE = 0.02  # An unfilled ring whose stroke is a smaller share of its size is an outline.


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _user_unit(root: ElementTree.Element, box: list[float]) -> float:
    scales = []
    for side, size in zip(("width", "height"), box[2:] or (None, None), strict=True):
        found = re.fullmatch(rf"\s*({NUMBER})\s*(\w+)\s*", root.get(side, ""))
        if found and found[2] in _MICROMETRES:
            scales.append(float(found[1]) * _MICROMETRES[found[2]] / size if size else _PIXEL)
    if not scales:
        raise InputError("its width has no unit such as mm; say what one user unit is, as in --unit um")
    if root.get("preserveAspectRatio") == "none" and not np.isclose(min(scales), max(scales), rtol=1e-4):
        raise InputError("its page stretches the drawing; say what one user unit is, as in --unit um")
    return min(scales)


def _prepared(path: Path, request: Request) -> tuple[Element, float]:
    """The drawing in its user units, and the length of one."""
    try:
        root = ElementTree.parse(path).getroot()
    except ElementTree.ParseError as error:
        raise InputError(f"it is no valid SVG: {error}") from error
    box = [float(number) for number in re.findall(NUMBER, root.attrib.pop("viewBox", ""))]
    scale = request.unit or _user_unit(root, box)
    root.set("width", str(box[2]) if box else "1000")
    root.set("height", str(box[3]) if box else "1000")
    for element in root.iter():
        element[:] = [child for child in element if _tag(child) not in _NOT_DRAWN]
        if _tag(element) == "symbol":
            element.tag = element.tag.replace("symbol", "g")
            if "viewBox" in element.attrib:  # That scales the symbol, and clips it.
                element.set("mask", "viewBox")
        if _tag(element) == "g" and any(element.get(key) in request.layers for key in _NAMES):
            element.set("style", element.get("style", "") + ";display:inline")  # A hidden layer counts too.
        if _tag(element) == "text":  # Inkscape puts the words into spans.
            for axis in "xy":
                given = next(
                    (part.attrib[axis] for part in reversed(list(element.iter())[:2]) if axis in part.attrib),
                    "0",
                )
                element.set(axis, given.replace(",", " ").split()[0])
            element.text, element[:] = " ".join("".join(element.itertext()).split()), []
    document = svgelements.SVG.parse(io.BytesIO(ElementTree.tostring(root)), reify=False, on_error="raise")
    return document, scale


def _flattened(
    group: Element, names: tuple[str, ...], is_clipped: bool
) -> Iterator[tuple[Element, tuple[str, ...], bool]]:
    """Each element with its names and those of the groups around it."""
    for element in group:
        own = element.values.get("attributes", {})
        all_names = (*names, *(own[key] for key in _NAMES if key in own))
        clipped = is_clipped or any(own.get(key, "none") != "none" for key in ("clip-path", "mask"))
        if isinstance(element, svgelements.Group | svgelements.Use):
            yield from _flattened(element, all_names, clipped)
        elif element.values.get("visibility") not in ("hidden", "collapse"):
            yield element, all_names, clipped


def _subpaths(shape: Element) -> list[tuple[Array, bool]]:
    """The points of each, before any transform, and whether it is closed."""
    runs: list[list[Any]] = []
    for segment in shape.segments(transformed=False):
        if isinstance(segment, svgelements.Move):
            runs.append([tuple(segment.end)])
        elif isinstance(segment, svgelements.Linear):
            runs[-1].append(tuple(segment.end))
            runs += [[tuple(segment.end)]] if isinstance(segment, svgelements.Close) else []
        else:
            steps = ARC_STEPS * (round(abs(getattr(segment, "sweep", 0)) / (np.pi / 2)) or 1)
            runs[-1] += [*map(tuple, segment.npoint(np.linspace(0, 1, steps + 1)[1:-1])), tuple(segment.end)]
    subpaths = [np.array(run, dtype=float) for run in runs if len(run) > 1]
    return [
        (run, bool(np.abs(run[0] - run[-1]).max() <= 1e-5 * np.ptp(run, axis=0).max())) for run in subpaths
    ]


def _is_painted(colour: Any) -> bool:  # noqa: ANN401
    return colour is not None and colour.value is not None and colour.alpha > 0


def _add(sketch: Sketch, shape: Element, matrix: Array, warnings: list[str]) -> None:
    def moved(points: Array) -> Array:
        result: Array = points @ matrix[:2] + matrix[2]
        return result

    subpaths, style = _subpaths(shape), shape.values
    width = shape.stroke_width if _is_painted(shape.stroke) else 0
    if style.get("vector-effect") == "non-scaling-stroke":  # Inkscape's hairline.
        width = 0
    if _is_painted(shape.fill) or style.get("fill", "").startswith("url("):
        area = filled([points for points, _ in subpaths], even_odd=style.get("fill-rule") == "evenodd")
        if area.area > 0:
            sketch.areas.append(shapely.transform(area, moved))
            if width * area.length / 2 > 0.1 * area.area:
                warnings.append(
                    f"the wide stroke of the filled shape at {place(sketch.areas[-1])} is left out"
                )
            return
    for points, is_closed in subpaths:
        size = np.ptp(points, axis=0).max()
        is_ring = np.linalg.norm(points[0] - points[-1]) < 0.1 * size
        if width == 0 or (is_ring and width < _HAIRLINE * size):
            if is_closed:
                sketch.outlines.append(filled([moved(points[:-1])]))
            else:
                sketch.lines.append(moved(points))
        else:
            cap = {"round": "round", "square": "square"}.get(style.get("stroke-linecap"), "flat")
            join = {"round": "round", "bevel": "bevel"}.get(style.get("stroke-linejoin"), "mitre")
            sketch.areas.append(shapely.transform(stroked(points, width, is_closed, cap, join), moved))


def read_svg(path: Path, request: Request) -> Drawing:
    if request.cell is not None:
        raise InputError("this format has no cells, so --cell does not apply")
    document, scale = _prepared(path, request)
    drawing, sketches = Drawing(), [Sketch(name) for name in request.layers]
    present: dict[str, None] = {}
    for element, names, is_clipped in _flattened(document, (), False):
        if not isinstance(element, svgelements.Shape | svgelements.Text):
            continue
        m = element.transform
        matrix = np.array([[m.a, m.b], [m.c, m.d], [m.e, m.f]], dtype=float) * (scale, -scale)
        mine = [sketch for sketch in sketches if sketch.name in names]
        if isinstance(element, svgelements.Text):
            point = shapely.Point((element.x, element.y, 1) @ matrix)
            drawing.labels.append(Label(element.text or "", point, mine[0].name if mine else ""))
            continue
        present |= dict.fromkeys(names[:1])
        for sketch in mine:
            if is_clipped:
                raise InputError(
                    f'"{names[-1]}" on the layer "{sketch.name}" is clipped or masked; cut it instead'
                )
            _add(sketch, element, matrix, drawing.warnings)
    for sketch in sketches:
        sketch.add_to(drawing, request.fill_nested, present)
    return drawing
