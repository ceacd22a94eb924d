"""Tells the format of a layout from its first bytes, and takes polygons from Python."""

import gzip
import tempfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from .._errors import InputError, optional_imports
from .shapes import Drawing, Request, Shape, filled

# What the libraries raise for a damaged file.
_FAULTS = (OSError, EOFError, MemoryError, RuntimeError, ValueError, LookupError, zlib.error, ShapelyError)


def _read(path: Path, request: Request) -> Drawing:
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"\x1f\x8b"):
        with tempfile.NamedTemporaryFile() as plain:
            plain.write(gzip.decompress(path.read_bytes()))
            plain.flush()
            return _read(Path(plain.name), request)
    is_oasis, is_binary_dxf = start.startswith(b"%SEMI-OASIS"), start.startswith(b"AutoCAD Binary DXF")
    if is_oasis or start.startswith(b"\x00\x06\x00\x02"):
        from .gds import read_gds

        return read_gds(path, request, is_oasis)
    if start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
        from .svg import read_svg

        return read_svg(path, request)
    if is_binary_dxf or b"SECTION" in start:
        from .dxf import read_dxf

        return read_dxf(path, request, is_binary_dxf)
    hint = "; save this DWG as DXF" if start.startswith(b"AC10") else ""
    raise InputError(f"it is not GDSII, OASIS, DXF or SVG{hint}")


def read_drawing(path: Path, request: Request) -> Drawing:
    try:
        with optional_imports("layout"):
            return _read(path, request)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except _FAULTS as error:
        raise InputError(f"cannot read {path}: {error}") from error


def from_python(given: Any, scale: float, name: str) -> Shape:  # noqa: ANN401
    """Takes a list of corners, a polygon of Shapely or gdstk, or a list of any of these."""
    if isinstance(given, shapely.Geometry):
        return shapely.transform(shapely.make_valid(given), lambda points: points * scale)
    given = getattr(given, "points", given)
    if isinstance(given, str) or not hasattr(given, "__len__"):
        raise InputError(
            f"{name}: without a file, expected polygons such as [(0, 0), (1, 0), (0, 1)], not {given!r}"
        )
    try:
        corners = np.array(given, dtype=float)
    except (TypeError, ValueError):
        corners = np.empty(0)
    if corners.ndim != 2:
        return shapely.union_all([from_python(part, scale, name) for part in given])
    if corners.shape[1] != 2 or len(corners) < 3 or not np.isfinite(corners).all():
        raise InputError(f"{name}: a polygon needs three or more corners, each with a finite x and y")
    return filled([corners * scale])
