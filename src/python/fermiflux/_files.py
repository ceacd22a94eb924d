"""Reads the program's JSON and CSV files, and names any file that cannot be read."""

import csv
import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._readings import GROUPS

Array = NDArray[Any]
NamedArrays = dict[str, Array]

FORMAT_VERSION = 1


def require_version(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this package reads up to {FORMAT_VERSION}; "
            "install a newer fermiflux"
        )


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Names the file in whatever goes wrong."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, csv.Error) as error:
        raise InputError(f"cannot read {path}: {type(error).__name__}: {error}") from error


def replace_file(path: Path, text: str) -> None:
    """A full disk or a kill leaves the earlier file as it was."""
    unfinished = path.with_name(f".{path.name}.part")
    try:
        unfinished.write_text(text, encoding="utf-8")
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def as_text(attribute: str | bytes) -> str:
    """HDF5 has both kinds of string."""
    return attribute.decode() if isinstance(attribute, bytes) else str(attribute)


def _decoded(value: Any) -> Any:  # noqa: ANN401
    if isinstance(value, dict):
        # Two contacts may be named re and im as well.
        if value.keys() == {"re", "im"} and not isinstance(value["re"], dict):
            return _decoded(value["re"]) + 1j * _decoded(value["im"])
        return {name: _decoded(item) for name, item in value.items()}
    if isinstance(value, list):
        items = [_decoded(item) for item in value]
        numeric = items and all(isinstance(item, int | float | complex | np.ndarray) for item in items)
        return np.array(items) if numeric and len(set(map(np.shape, items))) == 1 else items
    return value


def nan_for_null(value: Any) -> Any:  # noqa: ANN401
    """For a part of a JSON file that holds only numbers."""
    if isinstance(value, dict):
        return {name: nan_for_null(item) for name, item in value.items()}
    if isinstance(value, list):
        return np.array([nan_for_null(item) for item in value])
    return np.nan if value is None else value


def read_json(path: Path) -> dict[str, Any]:
    """Lists of numbers become arrays, and { re, im } complex numbers."""
    with reading(path):
        content = json.loads(path.read_bytes())
        require_version(content["format_version"], path)
        return dict(_decoded(content))


def _column(name: str, cells: list[str]) -> Array:
    if name in ("step", "steps", "point") and all(cells):
        return np.array([int(cell) for cell in cells], dtype=int)
    if name != "message":
        try:
            return np.array([float(cell) if cell else np.nan for cell in cells])
        except ValueError:
            if name.startswith(GROUPS):
                raise
    # An apostrophe keeps spreadsheets from taking text for a formula.
    return np.array([re.sub(r"^'(?=\s*[-=+@])", "", cell) for cell in cells], dtype=str)


def read_csv(path: Path) -> NamedArrays:
    """Empty numbers become NaN, and each pair of columns in .re and .im a complex one."""
    with reading(path):
        content = path.read_bytes()
        whole_lines = content[: content.rfind(b"\n") + 1]  # A run may be writing the last one.
        header, *rows = csv.reader(io.StringIO(whole_lines.decode("utf-8-sig"), newline=""))
        if any(len(row) != len(header) for row in rows):
            raise ValueError("a row is not as long as the header")
        table = {name: _column(name, [row[at] for row in rows]) for at, name in enumerate(header)}
        require_version(int(table.pop("format_version").max(initial=0)), path)
        return paired(table, ".")


def paired(table: NamedArrays, separator: str) -> NamedArrays:
    """Joins NAME.re and NAME.im, written with this separator, into a complex NAME."""
    joined = {}
    for name, values in table.items():
        stem, _, part = name.rpartition(separator)
        if part == "re":
            joined[stem] = values + 1j * table[f"{stem}{separator}im"]
        elif part != "im":
            joined[name] = values
    return joined
