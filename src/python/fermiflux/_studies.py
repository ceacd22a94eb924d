"""The results of `fermiflux sweep`, `conductance` and `converge`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ._files import Array, NamedArrays, nan_for_null, read_csv, read_json, reading
from ._readings import readings_of, resistance


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The results of a sweep, in SI units. Those of a failed point are NaN.

    Attributes:
        directory: Where the files are.
        title: Of the case.
        varied: The keys that were varied.
        points: How many were asked for. The table has fewer if the sweep is under way or was stopped.
        table: The columns of sweep.csv, one entry for each point. A varied key's column has the key's name.
        units: Of each quantity and varied key, by name.
    """

    directory: Path
    title: str
    varied: tuple[str, ...]
    points: int
    table: NamedArrays
    units: dict[str, str]

    @property
    def errors(self) -> NamedArrays:
        """Estimated absolute errors, by the column of the result. NaN if unknown; empty without any."""
        errors = {
            name.removesuffix(".error"): values
            for name, values in self.table.items()
            if name.endswith(".error")
        }
        return errors if any(np.isfinite(values).any() for values in errors.values()) else {}

    @property
    def resistances(self) -> NamedArrays:
        """Those that the case names, at each point."""
        return {name: one["resistance"] for name, one in readings_of(self.table, "resistances").items()}

    @property
    def walls(self) -> dict[str, NamedArrays]:
        """The "slip_velocity", "temperature" and "shear_force" of each wall, with a row for each point."""
        return readings_of(self.table, "walls")

    def resistance(self, plus: str, minus: str, source: str) -> Array:
        """The voltage of contact `plus` less that of `minus`, over the current into `source`."""
        values: Array = resistance(self.table, plus, minus, source)
        return values

    def __repr__(self) -> str:
        status = self.table["status"]
        return (
            f"Sweep {self.title!r} over {', '.join(self.varied)}: "
            f"{(status == 'done').sum()} of {self.points} points done"
        )


def read_sweep(directory: Path) -> Sweep:
    description = read_json(directory / "sweep.json")
    table = read_csv(directory / "sweep.csv")
    with reading(directory / "sweep.json"):
        keys = {key["column"]: key["key"] for key in description["keys"]}
        units = {**description["units"], **{key["key"]: key["unit"] for key in description["keys"]}}
        table = {keys.get(column, column): values for column, values in table.items()}
        return Sweep(
            directory, description["title"], tuple(keys.values()), description["points"], table, units
        )


@dataclass(frozen=True, eq=False, repr=False)
class Conductance:
    """How what flows in through contact i responds to contact j, in SI units.

    Attributes:
        directory: Where the files are.
        title: Of the case.
        converged: Whether every column met its tolerance.
        contacts: Their names, in the order of the rows and columns.
        matrices: "conductance" (dI/dV), and above 0 K "thermoelectric" (dI/dT), "peltier" (dQ/dV) and
            "thermal" (dQ/dT). They are complex in harmonic mode.
        units: Of each matrix, and under "resistance" of the resistances, if there are any.
        resistances: Those that the case names. One whose source carries no current is NaN.
        errors: Estimated absolute errors: of each matrix by its name, and under "resistances" of those.
            NaN if unknown; empty without an estimate.
    """

    directory: Path
    title: str
    converged: bool
    contacts: tuple[str, ...]
    matrices: NamedArrays
    units: dict[str, str]
    resistances: dict[str, Any] = field(default_factory=dict)
    errors: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        lines = [f"Conductance {self.title!r} between {', '.join(self.contacts)}"]
        lines += [f"{name} ({self.units[name]}):\n{matrix}" for name, matrix in self.matrices.items()]
        return "\n".join(lines + ([] if self.converged else ["not converged"]))


def read_conductance(directory: Path) -> Conductance:
    path = directory / "conductance.json"
    content = read_json(path)
    with reading(path):
        matrices = {name: content[name] for name in content["units"]}
        contacts = tuple(content["contacts"])
        resistances, errors = (nan_for_null(content.get(key, {})) for key in ("resistances", "errors"))
        units = content["units"] | ({"resistance": content["resistance_unit"]} if resistances else {})
        return Conductance(
            directory, content["title"], content["converged"], contacts, matrices, units, resistances, errors
        )


@dataclass(frozen=True, eq=False)
class ErrorEstimates:
    """The results of a case with their errors, in SI units.

    Attributes:
        directory: Where the files are.
        title: Of the case.
        complete: Whether every source of error has its estimate.
        values: The entries of converge.json, by the name of the result: "value", "error", "errors" and more.
        units: Of each result, by that name.
    """

    directory: Path
    title: str
    complete: bool
    values: dict[str, dict[str, Any]]
    units: dict[str, str]


def read_error_estimates(directory: Path) -> ErrorEstimates:
    content = read_json(directory / "converge.json")
    with reading(directory / "converge.json"):
        units = {name: entry["unit"] for name, entry in content["values"].items()}
        return ErrorEstimates(directory, content["title"], content["complete"], content["values"], units)
