"""Tells what a directory holds, and reads it."""

import os
import warnings
from pathlib import Path

from ._errors import InputError, SolverWarning
from ._result import Result, read_result


def load(directory: str | os.PathLike[str]) -> Result:
    """Reads the directory that `fermiflux run` wrote."""
    path = Path(directory)
    if not any((path / name).exists() for name in ("summary.json", "history.csv", "fields.h5")):
        raise InputError(f"{path} is not a directory with results of Fermiflux")
    result = read_result(path)
    if not result.converged:
        warnings.warn(f"the run in {path} is unfinished", SolverWarning, stacklevel=2)
    return result
