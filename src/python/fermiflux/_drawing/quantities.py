"""Chooses the fields worth showing, and reads one by its name, such as potential or current_density.2."""

from dataclasses import dataclass

import numpy as np

from .._derivatives import hall_field, vorticity
from .._errors import InputError
from .._files import Array
from .._result import Result, Snapshot

_VOLTS_PER_KELVIN = 8.617e-5  # k / e
_DERIVED = {"vorticity": (vorticity, "s^-1"), "hall_field": (hall_field, "V/m")}


@dataclass(frozen=True)
class Quantity:
    key: str
    label: str
    unit: str
    values: Array  # One row for each cell, in the order of the file.


def component_label(quantity: str, axis: int | None) -> str:
    return quantity.replace("_", " ").replace("hall", "Hall") + (
        "" if axis is None else f" along {'xyz'[axis]}"
    )


def read_quantity(result: Result, snapshot: Snapshot, name: str) -> Quantity:
    key, dot, index = name.partition(".")
    if key in snapshot:
        field, unit = snapshot[key], result.units[key]
    elif key in _DERIVED:
        derive, unit = _DERIVED[key]
        field = derive(result, time=None if snapshot is result.fields else snapshot.time)
    else:
        raise InputError(
            f"nothing is named {name}; choose convergence, traces, a column of history.csv, "
            f"or one of the fields {', '.join([*snapshot, *_DERIVED])} and stray_field"
        )
    rows = result.mesh._rows(field)
    if dot and (rows.ndim == 1 or index not in ("0", "1", "2")):
        raise InputError(f"{name}: only vectors have components, and these are .0, .1 and .2")
    axis = int(index) if dot else None
    return Quantity(key, component_label(key, axis), unit, rows[:, axis] if dot else rows)


def strong_axes(vectors: Array) -> list[int]:
    """The components that are more than the solver's error."""
    largest = np.abs(vectors).max(axis=0)
    return np.flatnonzero(largest > 1e-4 * largest.max()).tolist() or [0]


def has_drive(result: Result, key: str) -> bool:
    """The resolved case writes a zero without a unit."""
    return any(
        part != 0 for part in np.ravel(np.array(result.case.get("drive", {}).get(key, 0), dtype=object))
    )


def is_driven(result: Result) -> bool:
    return has_drive(result, "temperature_gradient") or has_drive(result, "electric_field")


def is_thermal(result: Result) -> bool:
    """Whether differences of temperature drive the carriers more than those of the potential."""
    if is_driven(result):
        return not has_drive(result, "electric_field")

    def spread(name: str) -> float:
        ends = (result.snapshots[0][name], result.fields[name])
        return max(float(np.abs(values - values.mean()).max()) for values in ends)

    return _VOLTS_PER_KELVIN * spread("temperature") > spread("potential")


def default_fields(result: Result) -> list[str]:
    """With the most telling first."""
    names = ["potential", "current_density", "temperature", "heat_flux"]
    if not result.fields["temperature"].any():
        names = names[:2]  # At 0 K.
    elif is_thermal(result):
        names = names[2:] + names[:2]
    lattice = ["lattice_temperature"] if "lattice_temperature" in result.fields else []
    # A uniform drive leaves the potential and the temperature all but flat, except for a Hall voltage.
    if is_driven(result):
        return names[1::2] + (["potential"] if has_drive(result, "magnetic_field") else []) + lattice
    return names + lattice
