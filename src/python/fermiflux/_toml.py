"""Writes Python values as a case file and as arguments of --set."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ._errors import InputError


def _key(name: object) -> str:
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
        return {str(name): _plain(item, f"{key}.{_key(name)}") for name, item in value.items()}
    raise InputError(f"{key}: expected text, a real number, a list or a dictionary, not {value!r}")


def document(case: Mapping[str, Any]) -> str:
    return str(tomli_w.dumps({str(name): _plain(value, _key(name)) for name, value in case.items()}))


def assignments(overrides: Mapping[str, Any]) -> Iterator[str]:
    """A dictionary changes the keys that it has and keeps the rest, unless it is one law of scattering."""
    for key, value in overrides.items():
        if isinstance(value, Mapping) and not re.fullmatch(r"material\..*\.(tau|mfp)_\w+", key):
            yield from assignments({f"{key}.{_key(name)}": item for name, item in value.items()})
        else:
            # Within a list of lists every value is written inline.
            nested = re.sub(r"\n *", "", tomli_w.dumps({"v": [[_plain(value, key)]]}))
            yield key + "=" + re.sub(r"^v = \[\[|,?\],?\]$", "", nested)
