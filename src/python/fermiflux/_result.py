"""The results of one run."""

import fcntl
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py

from ._errors import InputError
from ._files import Array, NamedArrays, nan_for_null, paired, read_csv, read_json, reading, require_version
from ._mesh import Mesh, read_mesh, shaped
from ._readings import resistance


@contextmanager
def _open(path: Path) -> Iterator[h5py.File]:
    """HDF5 gets a stream, as it refuses a path that the user has open with other settings."""
    while True:
        with reading(path), path.open("rb") as stream:
            with suppress(OSError):
                fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)  # A run leaves a locked copy alone.
            if os.path.samestat(os.fstat(stream.fileno()), path.stat()):  # Else the lock came too late.
                with h5py.File(stream, "r") as file:
                    yield file
                return


def _text(attribute: str | bytes) -> str:
    return attribute.decode() if isinstance(attribute, bytes) else str(attribute)


def _stamp(group: h5py.Group) -> tuple[int, float, float]:
    return int(group.attrs["step"]), float(group.attrs["time"]), float(group.attrs["residual"])


@dataclass(frozen=True)
class _Source:
    path: Path
    case_text: str
    shape: tuple[int, ...]


class Snapshot(Mapping[str, Array]):
    """The fields at one `time` and `step`, by name. Each has the mesh's shape; vectors add an axis of 3."""

    def __init__(self, source: _Source, group: h5py.Group) -> None:
        self._source, self._name, self._stamp = source, group.name, _stamp(group)
        self.step: int = self._stamp[0]
        self.time: float = self._stamp[1]

    @cached_property
    def _fields(self) -> NamedArrays:
        source = self._source
        with _open(source.path) as file:
            same = _text(file.attrs["input"]) == source.case_text and self._name in file
            if not same or _stamp(file[self._name]) != self._stamp:
                raise InputError(f"another run has replaced {source.path}; load it again")
            fields = {name: shaped(rows[()], source.shape) for name, rows in file[self._name].items()}
            return paired(fields, "_")

    def __getitem__(self, name: str) -> Array:
        if name not in self._fields:
            raise KeyError(f"{name} is not among the fields: {', '.join(self)}")
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __repr__(self) -> str:
        return f"<Snapshot at step {self.step}, time {self.time:g} s>"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The results of a run, in SI units. In harmonic mode they are complex amplitudes.

    Attributes:
        directory: Where the files are; None if they were not kept.
        title: Of the case.
        case: The case with every default filled in, which `run` accepts. Empty before the first snapshot
            or checkpoint.
        summary: summary.json, with arrays for vectors. Empty if the run is under way or has failed.
        history: The columns of history.csv, by name.
        snapshots: The fields in the order of time. All but the last are read when first used.
        units: Of each quantity, by name.
    """

    directory: Path | None
    title: str
    case: dict[str, Any]
    summary: dict[str, Any]
    history: NamedArrays
    snapshots: tuple[Snapshot, ...]
    units: dict[str, str]
    _mesh: Mesh | None

    @property
    def converged(self) -> bool:
        """Whether the tolerance or the end time was reached."""
        return bool(self.summary.get("converged"))

    @property
    def mesh(self) -> Mesh:
        """The coordinates of the fields."""
        if self._mesh is None:
            raise InputError("the run has written no fields yet")
        return self._mesh

    @property
    def fields(self) -> Snapshot:
        """The last snapshot."""
        if not self.snapshots:
            raise InputError("the run has written no fields yet")
        return self.snapshots[-1]

    @property
    def errors(self) -> dict[str, Any]:
        """Estimated absolute errors, arranged as in `summary`. NaN if unknown; empty without an estimate."""
        return dict(nan_for_null(self.summary.get("errors", {})))

    @property
    def resistances(self) -> dict[str, Any]:
        """Those that the case names. One whose source carries no current is NaN."""
        return dict(nan_for_null(self.summary.get("resistances", {})))

    @property
    def walls(self) -> dict[str, dict[str, Any]]:
        """The "slip_velocity", "temperature" and "shear_force" of each wall."""
        return dict(nan_for_null(self.summary.get("walls", {})))

    def resistance(self, plus: str, minus: str, source: str) -> Any:  # noqa: ANN401
        """The last voltage of contact `plus` less that of `minus`, over the current into `source`."""
        readings = {
            f"contacts.{name}.{quantity}": value
            for name, contact in self.summary.get("contacts", {}).items()
            for quantity, value in contact.items()
        }
        return resistance(readings, plus, minus, source)

    def __repr__(self) -> str:
        status = self.summary.get("status", "under way or failed").replace("_", " ")
        lines = [f"Result {self.title!r}: {status}"]
        if self.snapshots:
            lines.append(f"  mesh: {self.mesh}")
            lines.append(f"  fields: {', '.join(self.fields)}")
            lines.append(f"  snapshots: {len(self.snapshots)}")
        for name, contact in self.summary.get("contacts", {}).items():
            values = (f"{quantity} {value:.6g} {self.units[quantity]}" for quantity, value in contact.items())
            lines.append(f"  contact {name!r}: {', '.join(values)}")
        for name, value in self.resistances.items():
            error = f" +- {self.errors['resistances'][name]:.2g}" if self.errors else ""
            lines.append(f"  resistance {name!r}: {value:.6g}{error} {self.units['resistance']}")
        if probes := self.summary.get("probes"):
            lines.append(f"  probes: {', '.join(map(repr, probes))}")
        return "\n".join(lines)


def read_result(directory: Path, temporary: bool = False) -> Result:
    """A temporary directory is about to go, so all of it is read at once."""
    summary_path, history_path, path = (
        directory / name for name in ("summary.json", "history.csv", "fields.h5")
    )
    summary = read_json(summary_path) if summary_path.exists() else {}
    history = read_csv(history_path) if history_path.exists() else {}
    units = {"time": "s", **summary.get("units", {})}
    case: dict[str, Any] = {}
    mesh = None
    snapshots: list[Snapshot] = []
    if path.exists():
        with _open(path) as file:
            require_version(int(file.attrs["format_version"]), path)
            mesh = read_mesh(file["mesh"])
            source = _Source(path.absolute(), _text(file.attrs["input"]), mesh.shape)
            case = tomllib.loads(source.case_text)
            groups = [file["snapshots"][name] for name in sorted(file["snapshots"], key=int)]
            snapshots = [Snapshot(source, group) for group in groups]
            for name, rows in groups[-1].items():
                units[re.sub("_(re|im)$", "", name)] = _text(rows.attrs["units"])
    elif (directory / "checkpoint.h5").exists():
        with _open(directory / "checkpoint.h5") as file:
            case = tomllib.loads(_text(file.attrs["input"]))
    for snapshot in snapshots if temporary else snapshots[-1:]:
        len(snapshot)  # Reads it.
    title = summary.get("title", case.get("title", ""))
    return Result(
        None if temporary else directory, title, case, summary, history, tuple(snapshots), units, mesh
    )
