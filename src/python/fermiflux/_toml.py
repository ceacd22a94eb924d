"""Writes Python values as a case file and as arguments of --set."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import InputError


def _string(text: str) -> str:
    # TOML's escapes are JSON's, but it also forbids a bare DEL.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: object) -> str:
    return str(name) if re.fullmatch(r"[A-Za-z0-9_-]+", str(name)) else _string(str(name))


def _value(value: object, key: str) -> str:
    """`key` is the value's dotted path."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    # The program would look beside the case file, whereas Python's paths start in the working directory.
    if isinstance(value, os.PathLike) or (isinstance(value, str) and key.endswith(".file")):
        return _string(str(Path(value).absolute()))
    if isinstance(value, str):
        return _string(value)
    if isinstance(value, bool | int | float):
        return repr(value).lower()
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(_value(item, f"{key}.{index}") for index, item in enumerate(value)) + "]"
    if isinstance(value, Mapping):
        items = (f"{_key(name)} = {_value(item, f'{key}.{_key(name)}')}" for name, item in value.items())
        return "{" + ", ".join(items) + "}"
    raise InputError(f"{key}: expected text, a real number, a list or a dictionary, not {value!r}")


def document(case: Mapping[str, Any]) -> str:
    return "".join(f"{_key(name)} = {_value(value, _key(name))}\n" for name, value in case.items())


def assignments(overrides: Mapping[str, Any]) -> Iterator[str]:
    """A dictionary changes the keys that it has and keeps the rest, unless it is one law of scattering."""
    for key, value in overrides.items():
        if isinstance(value, Mapping) and not re.fullmatch(r"material\..*\.(tau|mfp)_\w+", key):
            yield from assignments({f"{key}.{_key(name)}": item for name, item in value.items()})
        else:
            yield f"{key}={_value(value, key)}"
