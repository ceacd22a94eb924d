"""Writes Python values as a case file and as arguments of --set and --vary."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ._errors import InputError


def quoted_key(name: object) -> str:
    return str(tomli_w.dumps({str(name): 0})).rpartition(" = ")[0]


def _plain(value: object, key: str) -> object:
    """In the types that TOML has. `key` is the value's dotted path."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    # The program would look beside the case file, whereas Python's paths start in the working directory.
    if isinstance(value, os.PathLike) or (isinstance(value, str) and key.endswith(".file")):
        return str(Path(value).absolute())
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple | range):
        return [_plain(item, f"{key}.{index}") for index, item in enumerate(value)]
    if isinstance(value, Mapping):
        return {str(name): _plain(item, f"{key}.{quoted_key(name)}") for name, item in value.items()}
    raise InputError(f"{key}: expected text, a real number, a list or a dictionary, not {value!r}")


def document(case: Mapping[str, Any]) -> str:
    return str(tomli_w.dumps({str(name): _plain(value, quoted_key(name)) for name, value in case.items()}))


def inline(value: object, key: str = "") -> str:
    """Within a list of lists every value is written on one line."""
    nested = re.sub(r"\n *", "", tomli_w.dumps({"v": [[_plain(value, key)]]}))
    return re.sub(r"^v = \[\[|,?\],?\]$", "", nested)


def assignments(overrides: Mapping[str, Any]) -> Iterator[str]:
    """A dictionary changes the keys that it has and keeps the rest, unless it is one law of scattering."""
    for key, value in overrides.items():
        if isinstance(value, Mapping) and not re.fullmatch(r"material\..*\.(tau|mfp)_\w+", key):
            yield from assignments({f"{key}.{quoted_key(name)}": item for name, item in value.items()})
        else:
            yield f"{key}={inline(value, key)}"


def variation(key: str, values: str | Iterable[Any]) -> str:
    """The argument of --vary."""
    if isinstance(values, str):
        return f"{key}={values}"
    if not isinstance(values, Iterable):
        raise InputError(f"{key}: expected a list of values or a range as text, not {values!r}")
    return f"{key}=[{','.join(inline(value, key) for value in values)}]"


def value_at(case: Mapping[str, Any], key: str) -> Any:  # noqa: ANN401
    """What a dotted key stands for, or None."""
    found: Any = case
    try:
        path = tomllib.loads(f"{key} = 0")
        while isinstance(path, dict):
            ((name, path),) = path.items()
            found = found[int(name)] if isinstance(found, list) else found[name]
    except (ValueError, LookupError, TypeError):
        return None
    return found
