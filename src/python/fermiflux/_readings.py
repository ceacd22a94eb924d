"""The columns of history.csv and sweep.csv, such as contacts.hot.current and mean.heat_flux.0."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ._errors import InputError

GROUPS = ("contacts.", "probes.", "mean.", "resistances.", "walls.", "regions.", "interfaces.", "gates.")


class Reading(NamedTuple):
    group: str  # One of GROUPS, without its dot.
    name: str
    quantity: str
    axis: int | None


def parse_reading(column: str) -> Reading | None:
    """Names may hold dots, but quantities do not. The column of an error is no reading."""
    if column.endswith(".error"):
        return None
    if column.startswith("resistances."):
        return Reading("resistances", column.partition(".")[2], "resistance", None)
    if column == "noise_temperature":
        return Reading("mean", "device", column, None)
    found = re.fullmatch(r"(?:mean|(\w+)\.(.*))\.([a-z_]+)(?:\.([012]))?", column, flags=re.S)
    if found is None or not column.startswith(GROUPS):
        return None
    group, name, quantity, axis = found.groups()
    return Reading(group or "mean", name if group else "mean", quantity, int(axis) if axis else None)


def readings_of(table: Mapping[str, Any], group: str) -> dict[str, dict[str, Any]]:
    """By name and then quantity. The components of a vector become its last axis."""
    found: dict[str, dict[str, Any]] = {}
    for column, values in table.items():
        reading = parse_reading(column)
        if reading is None or reading.group != group or reading.axis:
            continue
        if reading.axis == 0:
            values = np.stack([table[f"{column[:-1]}{axis}"] for axis in range(3)], axis=-1)
        found.setdefault(reading.name, {})[reading.quantity] = values
    return found


def resistance(columns: Mapping[str, Any], plus: str, minus: str, source: str) -> Any:  # noqa: ANN401
    """It is NaN where no current flows."""
    readings = filter(None, map(parse_reading, columns))
    contacts = list(dict.fromkeys(reading.name for reading in readings if reading.group == "contacts"))
    for name in (plus, minus, source):
        if name not in contacts:
            raise InputError(f"no contact is named {name!r}; there are {', '.join(contacts) or 'none'}")
    voltage = columns[f"contacts.{plus}.voltage"] - columns[f"contacts.{minus}.voltage"]
    current = columns[f"contacts.{source}.current"]
    with np.errstate(invalid="ignore"):
        return voltage / np.where(current == 0, np.nan, current)
