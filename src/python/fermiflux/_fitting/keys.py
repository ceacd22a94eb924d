"""The units of a case's keys, and the scale of each free one, on which a step of 1 is a large one."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._errors import InputError
from .._toml import value_at
from .._units import as_quantity, parse_quantity, split_quantity

Start = str | float | Sequence[str | float] | None

_REACH = 1e3  # Without limits of its own, a key stays within this factor of its start.
_SHARES = ("specularity", "transmission")
_SIGNED = (
    *("voltage", "current", "heat_current", "potential", "temperature_change", "drift_velocity"),
    *("magnetic_field", "electric_field", "temperature_gradient"),
    *("chemical_potential", "edge", "exponent", "rotation", "at", "centre", "delay"),
)
# For keys that a case may lack, or give as a bare 0.
_USUAL_UNITS = {"magnetic_field": "T", "voltage": "V", "temperature": "K", "frequency": "Hz", "current": "A"}
_USUAL_UNITS |= {"tau_mr": "s", "tau_mc": "s", "mfp_mr": "m", "mfp_mc": "m", "rotation": "rad"}


@dataclass(frozen=True)
class FreeKey:
    """Its position is the logarithm of its value, or if it has a `scale`, its value over that."""

    key: str
    unit: str
    start: float
    low: float
    high: float
    scale: float | None

    def position(self, value: float) -> float:
        return math.log(value) if self.scale is None else value / self.scale

    def value(self, position: float) -> float:
        return math.exp(position) if self.scale is None else position * self.scale

    def slope(self, position: float) -> float:
        return math.exp(position) if self.scale is None else self.scale

    def setting(self, position: float) -> str | float:
        return as_quantity(self.value(position), self.unit)


def si_unit_of(key: str, case: Mapping[str, Any]) -> str:
    """Empty for a pure number, and where nothing tells it."""
    if isinstance(given := value_at(case, key), str) and re.match(r"-?\d", given):
        return split_quantity(given)[1].si
    return _USUAL_UNITS.get(key.rpartition(".")[2], "")


def _given(key: str, start: Start, case: Mapping[str, Any]) -> list[str | float]:
    """The start alone, or between its limits."""
    if start is None:
        start = value_at(case, key)
        if isinstance(start, list | dict):
            raise InputError(
                f"it holds several values; name one, as in {key}.{0 if isinstance(start, list) else 'value'}"
            )
        if start is None or start == "inf":
            raise InputError(
                f'the case gives it no finite value. Check its name, or give a start: "{key}=VALUE"'
            )
    parts = start.split(":") if isinstance(start, str) else start if isinstance(start, Sequence) else [start]
    if len(parts) not in (1, 3):
        raise InputError("expected a start, or LOW:START:HIGH")
    return list(parts)


def _free_key(key: str, start: Start, case: Mapping[str, Any]) -> FreeKey:
    given = _given(key, start, case)
    units = (split_quantity(text)[1].si for text in given if isinstance(text, str))
    unit = next(filter(None, units), "") or si_unit_of(key, case)
    values = [parse_quantity(part, unit) for part in given]
    first, name = values[len(values) // 2], key.rstrip(".0123456789").rpartition(".")[2]
    is_signed = name in _SIGNED
    if len(values) == 3:
        low, _, high = values
        if not (-math.inf < low <= first <= high < math.inf and low < high):
            raise InputError("the start must lie between two finite limits, the low one first")
        is_linear = low <= 0 or is_signed or name in _SHARES
        return FreeKey(key, unit, first, low, high, high - low if is_linear else None)
    if name in _SHARES:
        return FreeKey(key, unit, first, 0, 1, 1)
    if first == 0:
        raise InputError(f'0 does not tell its size; give another start, "{key}=VALUE", or LOW:START:HIGH')
    if is_signed or first < 0:
        return FreeKey(key, unit, first, -_REACH * abs(first), _REACH * abs(first), abs(first))
    return FreeKey(key, unit, first, first / _REACH, first * _REACH, None)


def free_keys(starts: Mapping[str, Start], case: Mapping[str, Any]) -> list[FreeKey]:
    if not starts:
        raise InputError("no key is free")
    keys = []
    for key, start in starts.items():
        try:
            keys.append(_free_key(key, start, case))
        except InputError as error:
            raise InputError(f"the free key {key}: {error}") from None
    return keys
